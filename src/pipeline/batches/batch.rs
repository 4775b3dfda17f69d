//! One batch: which rows it needs, and what each is there for.

use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{Bounds, Coord, Scale};
use crate::layer::{Distance, RowId, Ruler};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Role {
    /// This batch does it. All rows within reach of its box are there too.
    Own,
    /// This batch does what lies in its window. All rows within reach of that are there too.
    Wide,
    /// Another batch has done it, or will.
    Context,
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
    pub roles: IdVec<RowId, Role>,
    /// For each row, what the last batch to change it saved. Empty if none has.
    pub states: IdVec<RowId, Vec<u8>>,
}

impl Batch {
    /// With no rows yet.
    pub fn new(tile: Bounds, margin: f64) -> Self {
        Self { tile, margin, roles: IdVec::default(), states: IdVec::default() }
    }

    /// A tile holds its western and southern borders, but not the other two.
    pub fn holds(&self, point: Coord) -> bool {
        self.tile.contains(point) && point.x < self.tile.max.x && point.y < self.tile.max.y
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
            _ => Role::Context,
        }
    }

    pub fn push(&mut self, row: RowFacts, state: Vec<u8>, runtime: &Runtime) -> Result<()> {
        let role = self.role_of(row);
        runtime.push(&mut self.roles, role)?;
        runtime.push(&mut self.states, state)
    }
}
