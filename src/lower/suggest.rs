use crate::model::fold;

/// Longer names are not compared, since the cost is the product of their lengths.
const LONGEST: usize = 64;
/// How many candidates are looked at.
const CANDIDATES: usize = 5000;

/// The candidate that `name` is most likely a slip for, if any is close.
pub(crate) fn suggest(name: &str, candidates: impl IntoIterator<Item = impl AsRef<str>>) -> Option<String> {
    let name = fold(name);
    if name.len() > LONGEST {
        return None;
    }
    let bare = name.trim_start_matches(['!', '?']);
    let tolerance = (bare.chars().count() + 1) / 3;
    let distance = |candidate: &str| {
        let candidate = fold(candidate);
        if candidate == name || candidate.len().abs_diff(name.len()) > 2 * tolerance + 2 {
            return None;
        }
        Some(strsim::osa_distance(bare, candidate.trim_start_matches(['!', '?'])))
            .filter(|&edits| edits <= tolerance)
    };
    let close =
        candidates.into_iter().take(CANDIDATES).filter_map(|each| Some((distance(each.as_ref())?, each)));
    close.min_by_key(|&(edits, _)| edits).map(|(_, best)| best.as_ref().to_owned())
}
