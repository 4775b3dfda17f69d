//! The planar graph of a layer as three tables: edges, nodes and rings.
//!
//! Lines get a node where they cross. Edges and nodes are numbered from 1 in the order of their
//! coordinates, so the numbers do not depend on the order of the rows.

use crate::base::{Error, Id, IdRange, IdVec, Result, Runtime, sql_number};
use crate::geometry::{Coord, compare_xy};
use crate::layer::{Layer, PartId, PartKind, RowId, Ruler};
use crate::planar::{Coverage, EdgeId, HalfEdge, Linework, NodeId};

pub struct Topology<'a> {
    coverage: Coverage<'a>,
    edges: Numbering<EdgeId>,
    nodes: Numbering<NodeId>,
}

struct Numbering<I> {
    in_order: Vec<I>,
    numbers: IdVec<I, i64>,
}

impl<I: Id> Numbering<I> {
    fn new(
        all: IdRange<I>,
        is_listed: impl Fn(I) -> bool,
        key: impl Fn(I) -> [Coord; 2],
        runtime: &Runtime,
    ) -> Result<Self> {
        let mut in_order = runtime.collect(all.clone().filter(|&id| is_listed(id)))?;
        let mut numbers = runtime.per(all, |_| 0)?;
        runtime.sort_by(&mut in_order, |&a, &b| {
            compare_xy(key(a)[0], key(b)[0]).then_with(|| compare_xy(key(a)[1], key(b)[1]))
        })?;
        in_order.iter().zip(1..).for_each(|(&index, number)| numbers[index] = number);
        Ok(Self { in_order, numbers })
    }
}

pub struct EdgeRow<'a> {
    pub number: i64,
    pub nodes: [i64; 2],
    /// The polygons on its left and right.
    pub sides: [Option<RowId>; 2],
    pub lines: Vec<RowId>,
    pub chain: &'a [Coord],
}

pub struct NodeRow {
    pub number: i64,
    /// Counter-clockwise from due east; negative where the edge arrives.
    pub edges: Vec<i64>,
    pub point: Coord,
}

pub struct RingRow {
    /// Counted from 1 within the row, and from 0 within the polygon, as PostGIS's dumps do.
    pub polygon: i32,
    pub ring: i32,
    /// Negative where the ring runs against the edge.
    pub edges: Vec<i64>,
}

impl<'a> Topology<'a> {
    /// `name` names a row in an error.
    pub fn new(
        layer: &'a Layer,
        name: impl Fn(RowId) -> i64,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let parts = layer.parts().filter(|part| part.kind != PartKind::Points);
        let coverage = Coverage::new(
            Linework::copy(layer, parts, |_| true, runtime)?,
            &Ruler::STORED,
            runtime,
        )?;
        refuse_overlaps(&coverage, name)?;
        let graph = &coverage.faces.graph;
        let rotation = &coverage.faces.rotation;

        let first_segment = |edge: EdgeId| graph.segment(graph.edges()[edge].slots().start);
        let edges = Numbering::new(graph.edges().ids(), |_| true, first_segment, runtime)?;
        let has_edges = |node| !rotation.around(node).is_empty();
        let nodes =
            Numbering::new(rotation.nodes(), has_edges, |node| [graph.nodes()[node]; 2], runtime)?;
        Ok(Self { coverage, edges, nodes })
    }

    fn signed(&self, half: HalfEdge) -> i64 {
        self.edges.numbers[half.edge()] * if half.is_reversed() { -1 } else { 1 }
    }

    pub fn edges(&self) -> impl Iterator<Item = Result<EdgeRow<'_>>> {
        let Coverage { linework, faces, cover, runtime, .. } = &self.coverage;
        self.edges.in_order.iter().map(move |&edge| {
            let half = HalfEdge::along(edge, false);
            let lines = faces
                .passes_on(half.edge())
                .iter()
                .filter(|pass| linework.inside_turn(pass.path) == 0);
            let row_left_of =
                |half| cover.first(faces.left_of(half)).map(|part| linework.row_of(part));
            Ok(EdgeRow {
                number: self.signed(half),
                nodes: [half, half.twin()]
                    .map(|half| self.nodes.numbers[faces.rotation.origin(half)]),
                sides: [half, half.twin()].map(row_left_of),
                lines: runtime
                    .collect(lines.map(|pass| linework.row_of(linework.part_of(pass.path))))?,
                chain: faces.graph.chain(half.edge()),
            })
        })
    }

    pub fn nodes(&self) -> impl Iterator<Item = Result<NodeRow>> {
        let Coverage { faces, runtime, .. } = &self.coverage;
        self.nodes.in_order.iter().map(|&node| {
            let edges = runtime
                .collect(faces.rotation.around(node).iter().map(|&half| self.signed(half)))?;
            Ok(NodeRow {
                number: self.nodes.numbers[node],
                edges,
                point: faces.graph.nodes()[node],
            })
        })
    }

    pub fn rings_of(&self, row: RowId) -> impl Iterator<Item = Result<RingRow>> {
        let Coverage { linework, faces, runtime, .. } = &self.coverage;
        let paths = linework.parts_of(row).flat_map(|part| linework.paths_of(part));
        let mut polygon = 0;
        paths.filter(|&path| linework.inside_turn(path) != 0).map(move |path| {
            polygon += i32::from(linework.is_shell(path));
            let edges = faces
                .graph
                .traversals_of(path)
                .iter()
                .map(|&traversal| self.signed(traversal.into()));
            Ok(RingRow {
                polygon,
                ring: (path - linework.shell_of(path)) as i32,
                edges: runtime.collect(edges)?,
            })
        })
    }
}

fn refuse_overlaps(
    Coverage { linework, faces, cover, .. }: &Coverage,
    name: impl Fn(RowId) -> i64,
) -> Result<()> {
    let name = |part: PartId| name(linework.row_of(part));
    let message = if let Some(part) = cover.tangled {
        format!(
            "row with id {}: the polygon overlaps itself, or has a hole outside its shell",
            name(part)
        )
    } else if let Some(face) = faces.ids().find(|&face| cover.depth(face) > 1) {
        let Coord { x, y } = faces.border_of(face)[0].first_segment(&faces.graph)[0];
        let mut names = linework.parts.ids().filter(|&part| cover.has(face, part)).map(name);
        let [a, b] = [(); 2].map(|()| names.next().unwrap_or_default());
        format!(
            "the polygons with ids {} and {} overlap near ({} {})",
            a.min(b),
            a.max(b),
            sql_number(x),
            sql_number(y)
        )
    } else {
        return Ok(());
    };
    Err(Error::invalid_argument(
        message,
        "An edge can have one polygon on each side. Pass the rows through seam_clean first.",
    ))
}
