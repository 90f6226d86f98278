/// A formula without negation, whose disjunctive normal form is counted first and then visited
/// one disjunct at a time, so that it is never built whole.
pub(super) enum Formula<T> {
    Leaf(T),
    /// Each with its number of disjuncts, which is at least one and saturates.
    All(Vec<Self>, usize),
    Any(Vec<Self>, usize),
}

impl<T> Formula<T> {
    pub fn all(parts: Vec<Self>) -> Self {
        let count = parts.iter().map(Self::disjuncts).fold(1, usize::saturating_mul);
        Self::All(parts, count)
    }

    /// `parts` must not be empty.
    pub fn any(parts: Vec<Self>) -> Self {
        let count = parts.iter().map(Self::disjuncts).fold(0, usize::saturating_add);
        Self::Any(parts, count)
    }

    pub fn is_empty(&self) -> bool {
        matches!(self, Self::All(parts, _) if parts.is_empty())
    }

    pub fn disjuncts(&self) -> usize {
        match self {
            Self::Leaf(_) => 1,
            Self::All(_, count) | Self::Any(_, count) => *count,
        }
    }

    /// The greatest total weight of the leaves of one disjunct.
    pub fn weight(&self, of: &impl Fn(&T) -> usize) -> usize {
        match self {
            Self::Leaf(leaf) => of(leaf),
            Self::All(parts, _) => parts.iter().map(|part| part.weight(of)).sum(),
            Self::Any(parts, _) => parts.iter().map(|part| part.weight(of)).max().unwrap_or(0),
        }
    }

    /// Visits the leaves of one disjunct. Disjuncts are in written order, the first `or` varying slowest.
    pub fn each_in_disjunct(&self, mut index: usize, visit: &mut impl FnMut(&T)) {
        match self {
            Self::Leaf(leaf) => visit(leaf),
            Self::All(parts, count) => {
                let mut stride = *count;
                for part in parts {
                    stride /= part.disjuncts();
                    part.each_in_disjunct(index / stride, visit);
                    index %= stride;
                }
            }
            Self::Any(parts, _) => {
                for part in parts {
                    match index.checked_sub(part.disjuncts()) {
                        Some(later) => index = later,
                        None => return part.each_in_disjunct(index, visit),
                    }
                }
            }
        }
    }
}
