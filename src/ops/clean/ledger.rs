//! What a cleaning knows of each row from pass to pass, and which faults it is to mend.
//!
//! A window has all rows, and mends every fault. A batch has only some, so the rows at its rim have
//! neighbours that it cannot see. It mends the faults that are *due*, leaves the others exactly as they
//! are, and notes where it has acted, so that the job can tell whether it saw all rows there.

use std::cmp::Ordering;

use super::rank::Rank;
use super::reasons::Reasons;
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::index::PointSet;
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, RowId, Shape, TieBreaker};
use crate::planar::{Coverage, FaceId, Linework, Pass};

/// So many vertices of a long border share one footprint.
const FOOTPRINT_VERTICES: usize = 32;

/// When the faults that a row has a part in are due.
#[derive(Clone, Copy, PartialEq)]
pub enum Duty {
    Always,
    /// Its own batch is yet to come.
    Never,
    /// An earlier batch has left it without faults. A change to it, or nearby, can make new ones.
    OnceChangedOrInCore,
    /// It is done piece by piece.
    InCore,
}

pub struct Scope {
    pub duties: IdVec<RowId, Duty>,
    pub core: Bounds,
}

/// What has been done to a row.
#[derive(Clone, Copy, Default)]
pub struct Account {
    /// Of this cleaning alone.
    pub reasons: Reasons,
    /// The area that others got of it once it was snapped, and that it lost as crumbs.
    pub overlapped: f64,
    pub crumbled: f64,
    /// What no row took of those crumbs.
    pub dropped: f64,
    /// Whether it is pinned, and overlaps what is pinned too.
    pub overlaps_pinned: bool,
    /// Whether it came as the duplicate of a row before it, and an earlier batch has changed either.
    /// It would otherwise pass for an enclave in that row.
    pub is_repeat: bool,
}

/// What the rows cover between them, once they are at rest.
pub struct Land {
    pub shape: Shape,
    /// The vertices of its outline at which a gap would be due.
    pub due: PointSet,
}

pub struct Ledger<'a> {
    ranks: &'a IdVec<RowId, Rank>,
    /// Whether any row is pinned, or outranks another.
    pub has_ranks: bool,
    /// For each row as it came.
    pub tie_breakers: IdVec<RowId, TieBreaker>,
    pub accounts: IdVec<RowId, Account>,
    /// `None` in a window, which also leaves the fields below empty.
    scope: Option<Scope>,
    /// Boxes round the borders that have moved, and round the gaps that were filled.
    pub footprints: Vec<Bounds>,
    pub land: Option<Land>,
}

impl<'a> Ledger<'a> {
    pub fn new(
        came: &Layer,
        ranks: &'a IdVec<RowId, Rank>,
        scope: Option<Scope>,
        runtime: &Runtime,
    ) -> Result<Self> {
        Ok(Self {
            ranks,
            has_ranks: ranks.iter().any(|rank| rank.is_pinned() || Some(rank) != ranks.first()),
            tie_breakers: came.tie_breakers(runtime)?,
            accounts: runtime.per(came.rows(), |_| Account::default())?,
            scope,
            footprints: Vec::new(),
            land: None,
        })
    }

    #[inline]
    pub fn rank(&self, row: RowId) -> Rank {
        self.ranks[row]
    }

    pub fn top_rank(&self, passes: &[Pass], linework: &Linework) -> Rank {
        let rank = |pass: &Pass| self.rank(linework.row_of(linework.part_of(pass.path)));
        passes.iter().map(rank).fold(Rank::LOWEST, Rank::max)
    }

    pub fn is_batch(&self) -> bool {
        self.scope.is_some()
    }

    pub fn is_changed(&self, row: RowId) -> bool {
        !self.accounts[row].reasons.is_empty()
    }

    /// Whether a fault of the row at that place is to be mended now.
    #[inline]
    pub fn is_due(&self, row: RowId, place: impl FnOnce() -> Bounds) -> bool {
        self.scope.as_ref().is_none_or(|scope| match scope.duties[row] {
            Duty::Always => true,
            Duty::Never => false,
            Duty::OnceChangedOrInCore => self.is_changed(row) || scope.core.meets(&place()),
            Duty::InCore => scope.core.meets(&place()),
        })
    }

    /// Tells [`Self::is_due`] of any of the rows that cover a face.
    pub fn due_faces<'b>(
        &'b self,
        Coverage { linework, cover, runtime, .. }: &'b Coverage,
    ) -> Result<impl Fn(FaceId, &dyn Fn() -> Bounds) -> bool + Sync + 'b> {
        let due_within = |place: Bounds| {
            linework.parts.ids().filter(move |&part| self.is_due(linework.row_of(part), || place))
        };
        let by_urgency = due_within(Bounds::EMPTY).chain(due_within(Bounds::EVERYTHING));
        let most_due = self.is_batch().then(|| cover.first_of(by_urgency, runtime)).transpose()?;
        Ok(move |face: FaceId, place: &dyn Fn() -> Bounds| {
            let part = most_due.as_ref().map_or(cover.first(face), |parts| parts[face]);
            part.is_some_and(|part| self.is_due(linework.row_of(part), place))
        })
    }

    pub fn mark_repeats(
        &mut self,
        was_changed: impl Fn(RowId) -> bool,
        runtime: &Runtime,
    ) -> Result<()> {
        let Self { ranks, tie_breakers, accounts, .. } = self;
        if !ranks.ids().any(&was_changed) {
            return Ok(());
        }
        let mut rows = runtime.collect(ranks.ids().filter(|&row| !ranks[row].is_pinned()))?;
        runtime.sort_by_key(&mut rows, |&row| (tie_breakers[row], row))?;
        for same in rows.chunk_by(|&a, &b| tie_breakers[a] == tie_breakers[b]) {
            let is_changed = same.iter().copied().any(&was_changed);
            for &row in same[1..].iter().filter(|&&row| ranks[row] == ranks[same[0]]) {
                accounts[row].is_repeat = is_changed;
            }
        }
        Ok(())
    }

    /// The greater gets an overlap, whatever the rule.
    pub fn compare_claims(&self, a: RowId, b: RowId) -> Ordering {
        let is_repeat = |row: RowId| self.accounts[row].is_repeat;
        self.rank(a).compare(self.rank(b)).then(is_repeat(b).cmp(&is_repeat(a)))
    }

    /// Notes a change along `chain`.
    pub fn add_footprint(&mut self, chain: &[Coord], runtime: &Runtime) -> Result<()> {
        let starts = (0..chain.len()).step_by(FOOTPRINT_VERTICES).filter(|_| self.scope.is_some());
        let piece = |start: usize| &chain[start..chain.len().min(start + FOOTPRINT_VERTICES + 1)];
        runtime.extend(&mut self.footprints, starts.map(piece).map(Bounds::around))
    }
}
