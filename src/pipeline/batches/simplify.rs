//! Simplifying as the operation of a table job. A row's state is its pins, as pairs of little-endian
//! doubles.

use super::batch::{Batch, Role};
use super::operation::{Overview, Save, Step, TableOperation};
use crate::base::{Result, Runtime, sql_number};
use crate::geometry::Coord;
use crate::layer::{Distance, Layer};
use crate::ops::simplify::{EdgeRole, Method, Options, Settings, SimplifyBatch};
use crate::ops::{Operation, Workspace};
use crate::reshape::RowBuffer;

pub struct SimplifyTable {
    pub tolerance: Distance,
    pub method: Method,
    pub simplify_boundary: bool,
    pub options: Options,
}

impl TableOperation for SimplifyTable {
    fn arguments(&self) -> Vec<(&'static str, String)> {
        vec![
            ("tolerance", sql_number(self.tolerance.get())),
            ("method", self.method.name().to_owned()),
        ]
    }

    fn distances(&self) -> Vec<(&'static str, f64)> {
        vec![("tolerance", self.tolerance.get())]
    }

    /// A shortcut and its pocket lie within the box of its edge. New vertices may leave it by the
    /// tolerance, and so may those of a row nearby.
    fn reach(&self, _: &Overview) -> Distance {
        let reach = if self.method.moves_vertices() { 3.0 * self.tolerance.get() } else { 0.0 };
        Distance::try_from(reach).unwrap_or(Distance::INFINITE)
    }

    fn step(
        &self,
        layer: Layer,
        batch: &Batch,
        table: &Overview,
        save: &mut Save,
        runtime: &Runtime,
    ) -> Result<Step> {
        let rows = layer.rows();
        let operation = SimplifyBatch {
            roles: runtime.per(rows.clone(), |row| role_of_edges(batch.roles[row]))?,
            pins: runtime.collect(batch.states.iter().flat_map(|state| pins_in(state)))?,
            window: batch.window(),
            margin: batch.margin,
            is_in_tile: &|point| batch.holds(point),
            tolerance: self.tolerance,
            settings: Settings {
                method: self.method,
                simplify_boundary: self.simplify_boundary,
                ruler: table.ruler,
                options: self.options.clone(),
            },
        };
        let mut workspace = Workspace::new(layer);
        operation.run(&mut workspace, runtime)?;
        let mut buffer = RowBuffer::default();
        for row in rows {
            let Some(shape) = workspace.row(row, &mut buffer, runtime)? else { continue };
            let mut state = Vec::new();
            // The edges of a finished row can only be reached through other rows, which keep their pins.
            if batch.roles[row] != Role::Own {
                let pins = workspace.pins_of(row, runtime)?.into_iter();
                let bytes = pins.flat_map(|pin| [pin.x, pin.y]).flat_map(f64::to_le_bytes);
                runtime.extend(&mut state, bytes.chain(batch.states[row].iter().copied()))?;
            }
            save(row, shape, &state)?;
        }
        Ok(Step::Done(workspace.report))
    }
}

fn role_of_edges(role: Role) -> EdgeRole {
    match role {
        Role::Own => EdgeRole::Own,
        Role::Wide => EdgeRole::Wide,
        Role::Context | Role::Finished => EdgeRole::Context,
        Role::Deferred => EdgeRole::Deferred,
    }
}

fn pins_in(state: &[u8]) -> impl Iterator<Item = Coord> {
    let pairs = state.as_chunks().0.as_chunks().0.iter();
    pairs.map(|&[x, y]| Coord { x: f64::from_le_bytes(x), y: f64::from_le_bytes(y) })
}
