//! A set of pairs of rows, each of which may be reported many times.

use crate::base::{Error, ErrorKind, Result, Runtime};
use crate::layer::RowId;

const FIRST_TIDYING: usize = 1 << 12;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Overlap {
    pub rows: [RowId; 2],
    /// Whether their interiors have nothing in common.
    pub touches: bool,
}

pub struct Pairs {
    found: Vec<Overlap>,
    tidy_at: usize,
    most: usize,
}

impl Pairs {
    pub fn new(most: usize) -> Self {
        Self { found: Vec::new(), tidy_at: FIRST_TIDYING, most }
    }

    #[inline]
    pub fn add(&mut self, a: RowId, b: RowId, touches: bool, runtime: &Runtime) -> Result<()> {
        let overlap = Overlap { rows: [a.min(b), a.max(b)], touches };
        if self.found.last() != Some(&overlap) {
            runtime.push(&mut self.found, overlap)?;
        }
        if self.found.len() >= self.tidy_at { self.tidy(runtime) } else { Ok(()) }
    }

    pub fn absorb(&mut self, other: Self, runtime: &Runtime) -> Result<()> {
        runtime.extend(&mut self.found, other.found)?;
        if self.found.len() >= self.tidy_at { self.tidy(runtime) } else { Ok(()) }
    }

    /// One place where the interiors meet outweighs all where they do not.
    #[cold]
    fn tidy(&mut self, runtime: &Runtime) -> Result<()> {
        runtime.sort_by(&mut self.found, Ord::cmp)?;
        self.found.dedup_by_key(|overlap| overlap.rows);
        self.tidy_at = (4 * self.found.len())
            .clamp(FIRST_TIDYING, FIRST_TIDYING + self.most.saturating_mul(3) / 2);
        if self.found.len() <= self.most {
            return Ok(());
        }
        Err(Error::new(
            ErrorKind::LimitExceeded,
            format!(
                "there are more than {} overlapping pairs, which is too many for an array",
                self.most
            ),
            "Split the rows with GROUP BY, or compare only between layers.",
        ))
    }

    pub fn into_sorted(mut self, runtime: &Runtime) -> Result<Vec<Overlap>> {
        self.tidy(runtime).map(|()| self.found)
    }
}
