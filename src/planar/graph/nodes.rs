//! Finds the nodes: the vertices where paths part, turn back or end.

use super::store::visits;
use super::vertices::VertexIds;
use crate::base::{Flags, IdRange, Result, Runtime};
use crate::layer::{Layer, Path, PathKind, Position};

/// A flag at the first position of each node.
pub fn find(layer: &Layer, ids: &VertexIds, runtime: &Runtime) -> Result<Flags<Position>> {
    let is_node = Flags::lowered(layer.coords().ids(), runtime)?;
    let starts_ring = Flags::lowered(layer.coords().ids(), runtime)?;
    for (step, path) in layer.paths().iter().enumerate() {
        runtime.tick(step)?;
        let positions = path.positions();
        if positions.is_empty() {
            continue;
        }
        if path.kind == PathKind::Ring && !layer.is_lone_point(path) {
            starts_ring.raise(positions.start);
        } else {
            is_node.raise(ids.at(positions.start).0);
            is_node.raise(ids.at(positions.end - 1).0);
        }
    }
    let before_start = |ring: &Path| ring.positions().end - 2;
    runtime.map_ranges(layer.paths().len(), layer.coords().len(), |range| {
        for path in layer.paths()[IdRange::of_indexes(range)]
            .iter()
            .filter(|path| !path.positions().is_empty() && !layer.is_lone_point(path))
        {
            runtime.check()?;
            let (inner, first_previous) = match path.kind {
                PathKind::Ring => (visits(path), before_start(path)),
                _ => (path.positions().inner(), path.positions().start),
            };
            let mut previous = ids.at(first_previous);
            let mut vertex = ids.at(inner.start);
            for position in inner {
                runtime.tick(position)?;
                let next = ids.at(position + 1);
                let first = vertex.0;
                let differs_from_first_visit = || {
                    let before = if starts_ring.is_raised(first) {
                        before_start(&layer.paths()[layer.path_at(first)])
                    } else {
                        first - 1
                    };
                    let neighbours = (ids.at(before), ids.at(first + 1));
                    neighbours != (next, previous) && neighbours != (previous, next)
                };
                // The ends of lines are nodes by now, so a first visit looked at here has two neighbours.
                if previous == next
                    || (first != position
                        && !is_node.is_raised(first)
                        && differs_from_first_visit())
                {
                    is_node.raise(first);
                }
                previous = vertex;
                vertex = next;
            }
        }
        Ok(())
    })?;
    Ok(is_node)
}
