//! One batch: which rows it needs, and what each is there for.

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale};
use crate::layer::{Distance, RowId, Ruler};
use crate::ops::clean::Rank;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// This batch does it. All rows within reach of its box are there too.
    Own,
    /// This batch does what lies in its window. All rows within reach of that are there too.
    Wide,
    /// A later batch will do it.
    Context,
    /// An earlier batch has done it.
    Finished,
    /// No batch does it, so it changes only for the sake of other rows.
    Deferred,
}

/// What the plan says of a row.
#[derive(Clone, Copy)]
pub struct RowFacts {
    /// In the source.
    pub bounds: Bounds,
    pub is_deferred: bool,
    /// Whether the plan lists it as wide for this tile.
    pub is_wide: bool,
    /// Whether the batch of the tile that has the middle of its box is done.
    pub is_finished: bool,
    pub rank: Rank,
}

/// The rows to load: those whose boxes meet `area`, or the box of an own row grown by `reach`. That
/// adds rows only for an own row that sticks out of the tile.
pub struct Needs {
    pub area: Bounds,
    /// In stored coordinates.
    pub reach: Coord,
}

pub struct Batch {
    pub tile: Bounds,
    /// How far beyond the tile a wide row may be changed.
    pub margin: f64,
    /// What the operation has asked for beyond its reach. The rows that meet these are loaded too.
    pub wanted: Vec<Bounds>,
    /// Boxes whose rows are all loaded. The first is round the tile.
    pub known: Vec<Bounds>,
    pub facts: IdVec<RowId, RowFacts>,
    pub roles: IdVec<RowId, Role>,
    /// For each row, what the last batch to change it saved. Empty if none has.
    pub states: IdVec<RowId, Vec<u8>>,
}

impl Batch {
    /// With no rows yet.
    pub fn new(tile: Bounds, margin: f64) -> Self {
        Self {
            tile,
            margin,
            wanted: Vec::new(),
            known: Vec::new(),
            facts: IdVec::default(),
            roles: IdVec::default(),
            states: IdVec::default(),
        }
    }

    /// The same batch with no rows, to be loaded again with those in `more` as well.
    pub fn wanting(self, more: Vec<Bounds>, runtime: &Runtime) -> Result<Self> {
        Ok(Self {
            wanted: runtime.concat([self.wanted, more])?,
            ..Self::new(self.tile, self.margin)
        })
    }

    pub fn holds(&self, point: Coord) -> bool {
        tile_holds(self.tile, point)
    }

    pub fn window(&self) -> Bounds {
        self.tile.grown(self.margin, Scale::ONE)
    }

    /// `own_extent` gives a box around the own rows. It is asked for only if latitudes matter.
    pub fn needs(
        &self,
        reach: Distance,
        ruler: &Ruler,
        own_extent: impl FnOnce() -> Result<Bounds>,
    ) -> Result<Needs> {
        let window = self.window();
        let is_on_ground = reach > Distance::ZERO && matches!(ruler, Ruler::Ground { .. });
        let extent = if is_on_ground { window.union(own_extent()?) } else { window };
        // A degree of latitude is shortest at the equator, and one of longitude nearest a pole.
        let scale_at = |latitude| ruler.scale_over(&[Coord { x: 0.0, y: latitude }]);
        let y = reach.get() / scale_at(0.0).y;
        let x = reach.get() / scale_at(extent.max.y.max(-extent.min.y) + y).x;
        let reach = Coord { x, y };
        Ok(Needs { area: Bounds { min: window.min - reach, max: window.max + reach }, reach })
    }

    pub fn role_of(&self, row: RowFacts) -> Role {
        match row {
            RowFacts { is_deferred: true, .. } => Role::Deferred,
            RowFacts { is_wide: true, .. } => Role::Wide,
            RowFacts { bounds, .. } if self.holds(bounds.centre()) => Role::Own,
            RowFacts { is_finished: true, .. } => Role::Finished,
            _ => Role::Context,
        }
    }

    pub fn push(&mut self, row: RowFacts, state: Vec<u8>, runtime: &Runtime) -> Result<()> {
        let role = self.role_of(row);
        runtime.push(&mut self.roles, role)?;
        runtime.push(&mut self.facts, row)?;
        runtime.push(&mut self.states, state)
    }

    /// Once all rows that it `needs` are pushed.
    pub fn finish_loading(
        &mut self,
        Needs { area, reach }: Needs,
        runtime: &Runtime,
    ) -> Result<()> {
        let own = self.facts.entries().filter(|&(row, _)| self.roles[row] == Role::Own);
        let grown = own.map(|(_, RowFacts { bounds, .. })| Bounds {
            min: bounds.min - reach,
            max: bounds.max + reach,
        });
        let beyond = grown.filter(|bounds| !area.encloses(bounds));
        self.known =
            runtime.collect([area].into_iter().chain(beyond).chain(self.wanted.iter().copied()))?;
        Ok(())
    }
}

/// A tile holds its western and southern borders, but not the other two.
pub fn tile_holds(tile: Bounds, point: Coord) -> bool {
    tile.contains(point) && point.x < tile.max.x && point.y < tile.max.y
}
