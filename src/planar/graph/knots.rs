//! Finds the vertices that lines have in common by chance, as tracks with rounded coordinates do.

use super::vertices::{VertexId, VertexIds};
use crate::base::{Result, Runtime};
use crate::geometry::{Coord, Segment, compare_xy};
use crate::layer::{Layer, PathKind, Position, RowId};

/// Whether two points are within the tolerance of a row.
pub type IsNear<'a> = &'a dyn Fn(RowId, Segment) -> bool;

/// A line that takes more vertices than this to come back has not stood still.
const LONGEST_KNOT: usize = 256;

/// Makes each chance visit a vertex of its own, so that it is no node.
pub fn untie(ids: &VertexIds, layer: &Layer, is_near: IsNear, runtime: &Runtime) -> Result<()> {
    let coords = layer.coords();
    let with_first = coords.ids().map(|position| (ids.at(position).0, position));
    let mut returns = runtime.collect(with_first.filter(|(first, position)| first != position))?;
    runtime.sort_by(&mut returns, Ord::cmp)?;
    let mut visits = Vec::new();
    let mut neighbours = Vec::new();
    for own in returns.chunk_by(|a, b| a.0 == b.0) {
        runtime.check()?;
        visits.clear();
        runtime.extend(&mut visits, [own[0].0].into_iter().chain(own.iter().map(|own| own.1)))?;
        if !visits.iter().all(|&visit| is_inside_a_line(visit, layer)) {
            continue;
        }
        let is_stop = is_stop(&visits, layer, is_near, runtime)?;
        let around = |&visit: &Position| [coords[visit - 1], coords[visit + 1]];
        neighbours.clear();
        runtime.extend(&mut neighbours, visits.iter().flat_map(around))?;
        runtime.sort_by(&mut neighbours, |a, b| compare_xy(*a, *b))?;
        let mut first_tied = None;
        for (step, visit) in visits.iter().enumerate() {
            runtime.tick(step)?;
            let is_tied =
                !is_stop && around(visit).iter().any(|&own| is_repeated(own, &neighbours));
            ids.set(
                *visit,
                VertexId(if is_tied { *first_tied.get_or_insert(*visit) } else { *visit }),
            );
        }
    }
    Ok(())
}

fn is_inside_a_line(visit: Position, layer: &Layer) -> bool {
    let path = &layer.paths()[layer.path_at(visit)];
    let inner = path.positions().inner();
    path.kind == PathKind::Line && inner.start <= visit && visit < inner.end
}

fn is_repeated(point: Coord, sorted: &[Coord]) -> bool {
    sorted.get(sorted.partition_point(|&own| compare_xy(own, point).is_lt()) + 1) == Some(&point)
}

/// Whether one line makes all the visits, and stays near in between.
fn is_stop(visits: &[Position], layer: &Layer, is_near: IsNear, runtime: &Runtime) -> Result<bool> {
    let coords = layer.coords();
    let path = &layer.paths()[layer.path_at(visits[0])];
    for pair in visits.windows(2) {
        runtime.check()?;
        let mut between = coords[pair[0]..pair[1]].iter();
        if pair[1] >= path.positions().end
            || pair[1] - pair[0] > LONGEST_KNOT
            || !between.all(|&point| is_near(path.row, [coords[pair[0]], point]))
        {
            return Ok(false);
        }
    }
    Ok(true)
}
