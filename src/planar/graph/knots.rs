//! Finds the vertices that a line comes back to by chance, as a track does where it stands still.

use super::vertices::VertexIds;
use crate::base::{Result, Runtime};
use crate::geometry::Segment;
use crate::layer::{Layer, PathKind, Position, RowId};

/// Whether two points are within the tolerance of a row.
pub type IsNear<'a> = &'a dyn Fn(RowId, Segment) -> bool;

/// A line that takes more vertices than this to come back has not stood still.
const LONGEST_KNOT: usize = 256;

/// Sets the visits of each such vertex apart, so that it is no node.
pub fn untie(ids: &VertexIds, layer: &Layer, is_near: IsNear, runtime: &Runtime) -> Result<()> {
    let with_first = layer.coords().ids().map(|position| (ids.at(position).0, position));
    let mut returns = runtime.collect(with_first.filter(|(first, position)| first != position))?;
    runtime.sort_by(&mut returns, Ord::cmp)?;
    let mut visits = Vec::new();
    for own in returns.chunk_by(|a, b| a.0 == b.0) {
        runtime.check()?;
        visits.clear();
        runtime.extend(&mut visits, [own[0].0].into_iter().chain(own.iter().map(|own| own.1)))?;
        if is_by_chance(&visits, layer, is_near, runtime)? {
            visits.iter().for_each(|&visit| ids.set_apart(visit));
        }
    }
    Ok(())
}

/// One line alone has the vertex, and not as an end. It shares no segment with itself there, unless
/// it stays near in between.
fn is_by_chance(
    visits: &[Position],
    layer: &Layer,
    is_near: IsNear,
    runtime: &Runtime,
) -> Result<bool> {
    let coords = layer.coords();
    let path = &layer.paths()[layer.path_at(visits[0])];
    let inner = path.positions().inner();
    if path.kind != PathKind::Line
        || visits[0] < inner.start
        || visits[visits.len() - 1] >= inner.end
    {
        return Ok(false);
    }
    for pair in visits.windows(2) {
        runtime.check()?;
        let [earlier, later] = [pair[0], pair[1]];
        let [came, went] = [earlier, later].map(|visit| [coords[visit - 1], coords[visit + 1]]);
        let shares_segment = came.iter().any(|neighbour| went.contains(neighbour));
        let stays_near = || {
            let mut between = coords[earlier..later].iter();
            later - earlier <= LONGEST_KNOT
                && between.all(|&point| is_near(path.row, [coords[earlier], point]))
        };
        if shares_segment && !stays_near() {
            return Ok(false);
        }
    }
    Ok(true)
}
