//! Lists the faults of a coverage, each with a geometry to look at.

use super::{gaps, repair_polygons};
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, compare_xy};
use crate::layer::{Dimensions, Distance, Draft, Layer, Member, RowId, Ruler, Shape, Vertex};
use crate::ops::repair::defects;
use crate::planar::{
    Coverage, EdgeId, HalfEdge, Linework, NOBODY, Outlines, Pass, Ring, points_round,
};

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

/// Invalid polygons are reported, and then checked as [`super::clean`] would repair them.
pub fn check(
    layer: Layer,
    gap_width: Distance,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<Fault>> {
    ruler.check(&layer, runtime)?;
    let mut faults = invalid_rows(&layer, runtime)?;
    let mut is_invalid = runtime.filled(layer.row_count(), || false)?;
    faults.iter().for_each(|fault| is_invalid[fault.rows[0].index()] = true);
    let mut draft = Draft::new(layer);
    repair_polygons(&mut draft, |row| is_invalid[row.index()], runtime)?;
    let coverage =
        Coverage::new(Linework::of_polygons(draft.layer(runtime)?, runtime)?, ruler, runtime)?;
    areas(&coverage, gap_width, &mut faults)?;
    unmatched(&coverage, &mut faults)?;
    Ok(faults)
}

impl Fault {
    /// Settles the order of faults that have the same kind and rows.
    pub fn compare_places(&self, other: &Self) -> std::cmp::Ordering {
        let bounds = |fault: &Self| {
            fault.shape.vertices.iter().map(|vertex| Bounds::at(vertex.xy)).collect::<Bounds>()
        };
        let a = bounds(self);
        let b = bounds(other);
        compare_xy(a.min, b.min).then(compare_xy(a.max, b.max))
    }
}

fn flat_shape(layer: &Layer) -> Shape {
    Shape::new(layer.srid().unwrap_or_default(), Dimensions::default())
}

fn invalid_rows(layer: &Layer, runtime: &Runtime) -> Result<Vec<Fault>> {
    runtime.gather(layer.row_count(), layer.coords().len(), |row, faults| {
        let row = RowId(row as u32);
        let found = defects(layer, row, runtime)?;
        if found.is_empty() {
            return Ok(());
        }
        let mut shape = flat_shape(layer);
        let places = found.iter().filter_map(|defect| defect.place);
        shape.members.push(Member::MultiPoint(places.clone().count() as u32));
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
    parts: impl Iterator<Item = usize>,
    area: f64,
    shape: Shape,
) -> Result<Fault> {
    let mut rows = coverage.runtime.collect(parts.map(|part| coverage.linework.parts[part].row))?;
    coverage.runtime.sort_unique(&mut rows)?;
    Ok(Fault { kind, rows, area, shape })
}

/// Overlaps and gaps. Each is one face, since every edge bounds a valid polygon.
fn areas(coverage: &Coverage, gap_width: Distance, faults: &mut Vec<Fault>) -> Result<()> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let label = |face| if cover.of(face).len() > 1 { face as u32 } else { NOBODY };
    let mut labels = runtime.collect((0..faces.count()).map(label))?;
    gaps::narrow(coverage, |_| gap_width.get())?
        .into_iter()
        .for_each(|gap| labels[gap] = gap as u32);
    let outlines = Outlines::trace(faces, &labels, runtime)?;
    for rings in outlines.polygons() {
        let face = rings[0].face as usize;
        let mut shape = flat_shape(linework.source);
        shape.members.push(Member::Polygon(rings.len() as u32));
        let points = |ring: &Ring| points_round(outlines.halves_of(ring), faces).map(Vertex::flat);
        rings.iter().try_for_each(|ring| shape.push_path(points(ring), runtime))?;
        let border = faces.border_of(face);
        let covering = cover.of(face);
        let area = coverage.area_of(face)?.max(0.0);
        let fault = if covering.is_empty() {
            let passes = border.iter().flat_map(|half| faces.passes_on(half.edge()));
            fault(
                coverage,
                FaultKind::Gap,
                passes.map(|pass| linework.part_of(pass.path())),
                area,
                shape,
            )?
        } else {
            fault(
                coverage,
                FaultKind::Overlap,
                covering.iter().map(|&part| part as usize),
                area,
                shape,
            )?
        };
        runtime.push(faults, fault)?;
    }
    Ok(())
}

/// Calls `visit` for each vertex that noding gave a part and that another part has too, with the
/// first part, the vertex, and the half-edge by which that part leaves or passes it.
pub fn visit_unmatched_vertices(
    Coverage { linework, faces, runtime, .. }: &Coverage,
    mut visit: impl FnMut(usize, Coord, HalfEdge) -> Result<()>,
) -> Result<()> {
    let layer = &linework.layer;
    for row in layer.rows() {
        for &position in layer.inserted_in(row) {
            runtime.check()?;
            let (position, point) = (position as usize, layer.coords()[position as usize]);
            let Some(traversal) = faces.graph.traversal_at(layer.path_at(position), position)
            else {
                continue;
            };
            let half = HalfEdge::from(traversal);
            let is_other = |pass: &Pass| linework.part_of(pass.path()) != row.index();
            let is_shared = if half.first_segment(&faces.graph)[0] == point {
                faces.passes_from(faces.rotation.origin(half)).any(is_other)
            } else {
                faces.passes_on(half.edge()).iter().any(is_other)
            };
            if is_shared {
                visit(row.index(), point, half)?;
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
    let part_of = |pass: &Pass| linework.part_of(pass.path());
    let insertions = |pass: &Pass| {
        graph
            .positions_along(&layer.paths()[pass.path()], pass.traversal)
            .map(|at| layer.is_inserted(at))
    };
    let is_inside_left =
        |pass: &Pass| (linework.inside_turn(pass.path()) > 0) != pass.traversal.is_reversed;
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
            let covering = cover.of(faces.left_of(half));
            (covering.len() < 2 || !covering.contains(&(part as u32))) && !is_told_by(half.edge())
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
