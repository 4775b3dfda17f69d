//! Takes from lines what polygons cover, and from points what either does.

use super::land::Land;
use crate::base::{Result, Runtime};
use crate::layer::{Layer, Member, PathId, PathKind, Shape};
use crate::planar::{Linework, NodeFinder, Traversal};

/// What is left of the lines and of the points. All three have single geometries for members.
pub fn of(shapes @ [polygons, ..]: [&Shape; 3], runtime: &Runtime) -> Result<[Shape; 2]> {
    let mut source = Layer::default();
    shapes.into_iter().try_for_each(|shape| source.push_shape(shape, runtime).map(drop))?;
    let land = Land::of(Linework::copy(&source, source.parts(), |_| true, runtime)?, runtime)?;
    let Land { linework: Linework { layer, .. }, faces, has } = &land;
    let nodes = NodeFinder::new(&faces.graph, runtime)?;
    let mut lines = Shape::new(polygons.srid, polygons.dimensions);
    let mut points = lines.clone();
    for (path, own) in layer.paths().entries() {
        runtime.check()?;
        let is_free = |node| {
            faces.rotation.around(node).is_empty() && !faces.around(node).any(|face| has[face])
        };
        match own.kind {
            PathKind::Line => push_stretches(&land, path, &mut lines, runtime)?,
            PathKind::Point if nodes.at_ends_of(layer.chain(path)).all(is_free) => {
                layer.copy_into(&mut points, path.until(path + 1), runtime)?;
            }
            _ => {}
        }
    }
    Ok([lines, points])
}

/// Those off the land, without the vertices that noding has put inside them.
fn push_stretches(land: &Land, path: PathId, lines: &mut Shape, runtime: &Runtime) -> Result<()> {
    let layer = &land.linework.layer;
    let graph = &land.faces.graph;
    let is_covered = |own: &Traversal| land.touches(own.edge);
    let stretches = graph.traversals_of(path).chunk_by(|a, b| is_covered(a) == is_covered(b));
    for stretch in stretches.filter(|stretch| !is_covered(&stretch[0])) {
        runtime.check()?;
        let last = stretch[stretch.len() - 1];
        let ends = [stretch[0].start, last.start + (graph.chain(last.edge).len() - 1)];
        let kept =
            ends[0].until(ends[1] + 1).filter(|at| ends.contains(at) || !layer.is_inserted(*at));
        runtime.push(&mut lines.members, Member::Line)?;
        lines.push_path(kept.map(|position| layer.vertex(position)), runtime)?;
    }
    Ok(())
}
