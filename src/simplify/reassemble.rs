//! Puts rows together again from the vertices that their edges kept.

use super::RowRule;
use crate::error::Result;
use crate::graph::Graph;
use crate::layer::{Layer, PathKind, RowId, Shape};
use crate::runtime::{Flags, Runtime};

pub struct Simplified {
    pub(super) layer: Layer,
    pub(super) graph: Graph,
    /// For each slot of the graph.
    pub(super) kept: Flags,
    pub(super) rules: Vec<RowRule>,
    /// How often the rings of the input cross themselves or each other.
    pub ring_crossings: u64,
}

impl Simplified {
    /// `None` if the row stays as it came.
    pub fn row(&self, row: RowId, runtime: &Runtime) -> Result<Option<Shape>> {
        let Self { layer, graph, kept, .. } = self;
        if self.rules[row.index()].pinned {
            return Ok(None);
        }
        let inserted = layer.inserted_in(row);
        let mut has_new_vertex = false;
        let (mut shape, mut remaining) = (layer.blank_shape(row), 0);
        for index in layer.paths_of(row) {
            let path = &layer.paths()[index];
            let positions = path.positions();
            if graph.traversals_of(index).is_empty() {
                runtime.extend(
                    &mut shape.vertices,
                    positions.map(|position| layer.vertex(position)),
                )?;
            } else {
                for leg in graph.legs_of(layer, index) {
                    runtime.check()?;
                    let mut keep = |slot| {
                        let position = leg.position_of(slot);
                        runtime.tick(shape.vertices.len())?;
                        has_new_vertex |= inserted.binary_search(&(position as u32)).is_ok();
                        runtime.push(&mut shape.vertices, layer.vertex(position))
                    };
                    let mut slots = kept.raised_in(leg.slots.clone());
                    if leg.is_reversed {
                        slots.rev().try_for_each(&mut keep)?
                    } else {
                        slots.try_for_each(&mut keep)?
                    }
                }
                // A ring that keeps its start keeps its own end too, whose M may differ.
                let (first, last) = (shape.open_path()[0], layer.vertex(positions.end - 1));
                let has_new_start = path.kind == PathKind::Ring && first.xy != last.xy;
                runtime.push(&mut shape.vertices, if has_new_start { first } else { last })?;
            }
            remaining += shape.open_path().len();
            shape.end_path_like(path, runtime)?;
        }
        if !has_new_vertex
            && !layer.had_repeats(row)
            && remaining + inserted.len() == layer.positions_of(row).len()
        {
            return Ok(None);
        }
        runtime.extend(&mut shape.members, layer.members_of(row).iter().copied())?;
        Ok(Some(shape))
    }
}
