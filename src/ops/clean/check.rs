//! Lists the faults of a coverage, each with a geometry to look at.

use super::gaps;
use crate::base::{Id, Result, Runtime};
use crate::geometry::Coord;
use crate::layer::{
    Dimensions, Distance, Layer, Member, Part, PartId, PartKind, RowId, Ruler, Shape, Vertex,
};
use crate::ops::repair::{Repair, Rule, defects};
use crate::ops::{Operation, Workspace};
use crate::planar::{Coverage, EdgeId, HalfEdge, Linework, Outlines, Pass};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum FaultKind {
    Invalid,
    Overlap,
    Gap,
    Unmatched,
}

impl FaultKind {
    pub fn name(self) -> &'static str {
        ["invalid", "overlap", "gap", "unmatched"][self as usize]
    }
}

pub struct Fault {
    pub kind: FaultKind,
    pub rows: Vec<RowId>,
    pub area: f64,
    pub shape: Shape,
}

/// Invalid polygons are reported, and then checked as cleaning would repair them.
pub struct Check {
    pub gap_width: Distance,
    pub ruler: Ruler,
}

impl Operation for Check {
    type Output = Vec<Fault>;

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<Vec<Fault>> {
        let layer = workspace.layer(runtime)?;
        self.ruler.check(layer, runtime)?;
        let mut faults = invalid_rows(layer, runtime)?;
        let mut is_invalid = runtime.per(layer.rows(), |_| false)?;
        faults.iter().for_each(|fault| is_invalid[fault.rows[0]] = true);
        let wanted = |part: &Part| part.kind == PartKind::Polygons && is_invalid[part.row];
        Repair { rule: Rule::Structure, wanted }.run(workspace, runtime)?;
        let linework = Linework::of_polygons(workspace.layer(runtime)?, runtime)?;
        let coverage = Coverage::new(linework, &self.ruler, runtime)?;
        areas(&coverage, self.gap_width, &mut faults)?;
        unmatched(&coverage, &mut faults)?;
        Ok(faults)
    }
}

fn flat_shape(layer: &Layer) -> Shape {
    Shape::new(layer.srid().unwrap_or_default(), Dimensions::default())
}

fn invalid_rows(layer: &Layer, runtime: &Runtime) -> Result<Vec<Fault>> {
    runtime.gather_over(layer.rows(), layer.coords().len(), |row, faults| {
        let found = defects(layer, row, runtime)?;
        if found.is_empty() {
            return Ok(());
        }
        let mut shape = flat_shape(layer);
        let places = found.iter().filter_map(|defect| defect.place);
        shape.members.push(Member::MultiPoint(u32::new(places.clone().count())));
        for place in places {
            runtime.push(&mut shape.members, Member::Point)?;
            shape.push_path([Vertex::flat(place)], runtime)?;
        }
        runtime.push(faults, Fault { kind: FaultKind::Invalid, rows: vec![row], area: 0.0, shape })
    })
}

fn fault(
    coverage: &Coverage,
    kind: FaultKind,
    parts: impl Iterator<Item = PartId>,
    area: f64,
    shape: Shape,
) -> Result<Fault> {
    let mut rows = coverage.runtime.collect(parts.map(|part| coverage.linework.row_of(part)))?;
    coverage.runtime.sort_unique(&mut rows)?;
    Ok(Fault { kind, rows, area, shape })
}

/// Overlaps and gaps. Each is one face, since every edge bounds a valid polygon.
fn areas(coverage: &Coverage, gap_width: Distance, faults: &mut Vec<Fault>) -> Result<()> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let lists = cover.lists(runtime)?;
    let mut labels = runtime.per(faces.ids(), |face| (cover.depth(face) > 1).then_some(face))?;
    gaps::narrow(coverage, |_| gap_width.get())?
        .into_iter()
        .for_each(|gap| labels[gap] = Some(gap));
    let outlines = Outlines::trace(faces, &labels, runtime)?;
    for rings in outlines.polygons() {
        let face = rings[0].face;
        let mut shape = flat_shape(linework.source);
        outlines.push_polygon(rings, faces, &mut shape, runtime)?;
        let covering = lists.of(face);
        let area = coverage.area_of(face)?.max(0.0);
        let fault = if covering.is_empty() {
            let rows = coverage.rows_along(faces.border_of(face).iter().copied())?;
            Fault { kind: FaultKind::Gap, rows, area, shape }
        } else {
            fault(coverage, FaultKind::Overlap, covering.iter().copied(), area, shape)?
        };
        runtime.push(faults, fault)?;
    }
    Ok(())
}

/// Calls `visit` for each vertex that noding gave a part and that another part has too, with the
/// first part, the vertex, and the half-edge by which that part leaves or passes it.
pub fn visit_unmatched_vertices(
    Coverage { linework, faces, runtime, .. }: &Coverage,
    mut visit: impl FnMut(PartId, Coord, HalfEdge) -> Result<()>,
) -> Result<()> {
    let layer = &linework.layer;
    for part in linework.parts.ids() {
        for &position in layer.inserted_in(linework.copy_of(part)) {
            runtime.check()?;
            let point = layer.coords()[position];
            let Some(traversal) = faces.graph.traversal_at(layer.path_at(position), position)
            else {
                continue;
            };
            let half = HalfEdge::from(traversal);
            let is_other = |pass: &Pass| linework.part_of(pass.path) != part;
            let is_shared = if half.first_segment(&faces.graph)[0] == point {
                faces.passes_from(faces.rotation.origin(half)).any(is_other)
            } else {
                faces.passes_on(half.edge()).iter().any(is_other)
            };
            if is_shared {
                visit(part, point, half)?;
            }
        }
    }
    Ok(())
}

/// Borders between two parts whose vertices differ, and vertices that touch a part between two of
/// its own. Where the two parts overlap at that place, the overlap is the fault.
fn unmatched(coverage: &Coverage, faults: &mut Vec<Fault>) -> Result<()> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let layer = &linework.layer;
    let graph = &faces.graph;
    let srid = linework.source.srid().unwrap_or_default();
    let mut edges = Vec::new();
    let mut touches = Vec::new();
    visit_unmatched_vertices(coverage, |part, point, half| {
        let node = faces.rotation.origin(half);
        if graph.nodes()[node] != point {
            return runtime.push(&mut edges, half.edge());
        }
        runtime.extend(&mut edges, faces.rotation.around(node).iter().map(|half| half.edge()))?;
        runtime.push(&mut touches, (node, part))
    })?;
    runtime.sort_unique(&mut edges)?;
    let part_of = |pass: &Pass| linework.part_of(pass.path);
    let insertions = |pass: &Pass| {
        graph
            .positions_along(&layer.paths()[pass.path], pass.traversal)
            .map(|at| layer.is_inserted(at))
    };
    let is_inside_left =
        |pass: &Pass| (linework.inside_turn(pass.path) > 0) != pass.traversal.is_reversed;
    let mut reported = Vec::new();
    for edge in edges {
        runtime.check()?;
        let passes = faces.passes_on(edge);
        if passes.iter().any(|pass| is_inside_left(pass) != is_inside_left(&passes[0]))
            && passes.iter().any(|pass| !insertions(pass).eq(insertions(&passes[0])))
        {
            runtime.push(&mut reported, edge)?;
            let shape = Shape::flat(srid, Member::Line, graph.chain(edge), runtime)?;
            runtime.push(
                faults,
                fault(coverage, FaultKind::Unmatched, passes.iter().map(part_of), 0.0, shape)?,
            )?;
        }
    }
    for (node, part) in touches {
        runtime.check()?;
        let is_told_by = |edge: EdgeId| {
            reported.binary_search(&edge).is_ok()
                && faces.passes_on(edge).iter().any(|pass| part_of(pass) == part)
        };
        let is_plain = faces.rotation.around(node).iter().all(|&half| {
            let face = faces.left_of(half);
            (cover.depth(face) < 2 || !cover.has(face, part)) && !is_told_by(half.edge())
        });
        if is_plain {
            let shape = Shape::flat(srid, Member::Point, &graph.nodes()[node..=node], runtime)?;
            runtime.push(
                faults,
                fault(
                    coverage,
                    FaultKind::Unmatched,
                    faces.passes_from(node).map(part_of),
                    0.0,
                    shape,
                )?,
            )?;
        }
    }
    Ok(())
}
