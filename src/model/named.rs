use super::same_name;

/// An enum whose values have one word each, which flags, scenarios, traces and journals share.
pub(crate) trait Named: Copy + PartialEq + 'static {
    const NAMES: &'static [(Self, &'static str)];

    fn name(self) -> &'static str {
        Self::NAMES.iter().find(|&&(value, _)| value == self).map_or("", |&(_, name)| name)
    }

    fn named(word: &str) -> Option<Self> {
        Self::NAMES.iter().find(|(_, name)| same_name(name, word)).map(|&(value, _)| value)
    }

    fn names() -> impl Iterator<Item = &'static str> {
        Self::NAMES.iter().map(|&(_, name)| name)
    }
}
