//! Which of two rows gives way to the other.

/// A row's priority, above all of which is a pinned row's. Never NaN.
#[derive(Clone, Copy, Debug, Default, PartialEq, PartialOrd)]
pub struct Rank(f64);

impl Rank {
    pub const PINNED: Self = Self(f64::INFINITY);
    pub const LOWEST: Self = Self(f64::MIN);

    /// A priority that is NaN counts as the lowest.
    pub fn new(is_pinned: bool, priority: f64) -> Self {
        if is_pinned { Self::PINNED } else { Self(f64::MIN.max(priority).min(f64::MAX) + 0.0) }
    }

    pub fn is_pinned(self) -> bool {
        self == Self::PINNED
    }

    /// Whether a border of this rank may move to one of the other.
    pub fn yields_to(self, other: Self) -> bool {
        !self.is_pinned() && self <= other
    }

    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self(self.0.max(other.0))
    }

    pub fn compare(self, other: Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }
}
