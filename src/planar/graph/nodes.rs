//! Finds the nodes: the vertices where paths part, turn back or end.

use super::vertices::VertexIds;
use super::visits;
use crate::base::{Flags, Result, Runtime};
use crate::layer::{Layer, Path, PathKind};

/// A flag for each vertex id.
pub fn find(layer: &Layer, ids: &VertexIds, runtime: &Runtime) -> Result<Flags> {
    let is_node = Flags::lowered(layer.coords().len(), runtime)?;
    let starts_ring = Flags::lowered(layer.coords().len(), runtime)?;
    for (step, path) in layer.paths().iter().enumerate() {
        runtime.tick(step)?;
        let positions = path.positions();
        if positions.is_empty() {
            continue;
        }
        if path.kind == PathKind::Ring && !layer.is_lone_point(path) {
            starts_ring.raise(positions.start);
        } else {
            is_node.raise(ids.at(positions.start).index());
            is_node.raise(ids.at(positions.end - 1).index());
        }
    }
    let before_start = |ring: &Path| ring.positions().end - 2;
    runtime.map_ranges(layer.paths().len(), layer.coords().len(), |range| {
        for path in layer.paths()[range]
            .iter()
            .filter(|path| !path.positions().is_empty() && !layer.is_lone_point(path))
        {
            runtime.check()?;
            let (inner, first_previous) = match path.kind {
                PathKind::Ring => (visits(path), before_start(path)),
                _ => (path.positions().start + 1..path.positions().end - 1, path.positions().start),
            };
            let mut previous = ids.at(first_previous);
            let mut vertex = ids.at(inner.start);
            for position in inner {
                runtime.tick(position)?;
                let next = ids.at(position + 1);
                let first = vertex.index();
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
