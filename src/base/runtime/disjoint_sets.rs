//! Union-find.

use super::Runtime;
use crate::base::{Id, IdRange, IdVec, Result};

/// Each set is named by its lowest member.
pub struct DisjointSets<I>(IdVec<I, I>);

impl<I: Id> DisjointSets<I> {
    pub fn new(members: IdRange<I>, runtime: &Runtime) -> Result<Self> {
        runtime.per(members, |member| member).map(Self)
    }

    pub fn find(&mut self, mut member: I) -> I {
        while self.0[member] != member {
            self.0[member] = self.0[self.0[member]];
            member = self.0[member];
        }
        member
    }

    /// False if they were in one set already.
    pub fn join(&mut self, a: I, b: I) -> bool {
        let [a, b] = [a, b].map(|member| self.find(member));
        self.0[a.max(b)] = a.min(b);
        a != b
    }
}
