//! Runs the engine on arbitrary bytes, and panics if a promise is broken. The fuzz targets call these
//! functions too.

pub mod pyramid;
pub mod readers;

use std::cell::Cell;

use pg_seam::base::{ErrorKind, Host, IdVec, Options as _, Result, Runtime};
use pg_seam::geometry::{Coord, length, rounding_margin};
use pg_seam::layer::{
    Area, Dimensions, Distance, Layer, Member, PartKind, RowId, Ruler, Shape, Vertex,
};
use pg_seam::ops::centerline::{Centerline, Style, width};
use pg_seam::ops::clean::{Check, Clean, CrumbSize, FaultKind, OverlapRule, Rank};
use pg_seam::ops::collapse::{Collapse, Elongation, LineUse};
use pg_seam::ops::deviation::deviation;
use pg_seam::ops::dissolve::Dissolve;
use pg_seam::ops::drop_small::{DropSmall, RowOptions};
use pg_seam::ops::gaps::Gaps;
use pg_seam::ops::overlap::overlaps;
use pg_seam::ops::overlay::{Overlay, Piece};
use pg_seam::ops::quadtree::{Grid, Leaves, Tree, may_overlap};
use pg_seam::ops::repair::{Repair, Rule, defects};
use pg_seam::ops::simplify::{
    Contract, Importance, Method, Options, Reduce, Settings, Simplify, Size,
};
use pg_seam::ops::smooth::Smooth;
use pg_seam::ops::snap::{Lattice, Snap};
use pg_seam::ops::{Operation, Workspace};
use pg_seam::pipeline::generalize::{self, Generalize};
use pg_seam::planar::Graph;
use pg_seam::reshape::RowRule;

pub const TARGETS: [(&str, Target); 7] = [
    ("engine", engine),
    ("pyramid", pyramid::pyramid),
    ("quadtree", readers::quadtree),
    ("saved", readers::saved),
    ("stored", readers::stored),
    ("wkb", readers::wkb),
    ("wkt", readers::wkt),
];
/// Tells whether the bytes gave a result.
type Target = fn(&[u8]) -> bool;

pub fn target_named(name: &str) -> Target {
    TARGETS.iter().find(|target| target.0 == name).unwrap_or_else(|| panic!("no target {name}")).1
}

pub const OPERATIONS: u8 = 12;
/// Snapping, the quadtree and generalizing.
pub const WITH_GRID: [u8; 3] = [4, 8, 11];
const RULES: [Rule; 4] = [Rule::Structure, Rule::EvenOdd, Rule::NonZero, Rule::Nesting];
/// The origin and step of the grid that vertices lie on.
const PLACINGS: [(f64, f64); 6] =
    [(0.0, 1.0), (-8.0, 1.0), (1e7, 0.1), (1e-6, 1e-7), (1.0, f64::EPSILON), (-3e120, 1e120)];

/// Inputs are a few hundred bytes, so this many interrupt checks mean that the work has run away.
const MOST_CHECKS: u64 = 20_000_000;

thread_local! {
    static CHECKS: Cell<u64> = const { Cell::new(0) };
}

struct Impatient;

impl Host for Impatient {
    fn poll(&self) -> Result<()> {
        assert!(CHECKS.replace(CHECKS.get() + 1) < MOST_CHECKS, "the work does not end");
        Ok(())
    }
}

/// Tells whether the work gave a result, and not a refusal. An internal error is neither.
fn run(work: impl FnOnce(&Runtime) -> Result<()>) -> bool {
    CHECKS.set(0);
    let outcome = work(&Runtime::new(&Impatient, 1, 64 << 20));
    outcome.inspect_err(|error| assert_ne!(error.kind(), ErrorKind::Internal, "{error}")).is_ok()
}

pub fn engine(bytes: &[u8]) -> bool {
    let &[operation, variant, amount, placing, ref rest @ ..] = bytes else { return false };
    let variant = usize::from(variant);
    let placing = PLACINGS[usize::from(placing) % PLACINGS.len()];
    run(|runtime| {
        let distance = Distance::new("amount", f64::from(amount % 32) / 4.0 * placing.1)?;
        let layer = layer_from(rest, placing, runtime)?;
        let mut matched = layer.try_clone(runtime)?;
        let (graph, _) = Graph::unless_known(None, &mut matched, runtime)?
            .with_borders_matched(&mut matched, runtime)?;
        check_graph(&graph, &matched);
        let valid = repaired(layer.try_clone(runtime)?, RULES[variant % 4], runtime)?;
        let layer = if variant >= 128 { valid } else { layer };
        let was_valid = validity(&layer, runtime)?;
        let result = operate(operation, variant, distance, layer, runtime)?;
        assert!(
            was_valid.iter().zip(validity(&result, runtime)?).all(|(&was, is)| is || !was),
            "a row turned invalid"
        );
        Ok(())
    })
}

fn operate(
    operation: u8,
    variant: usize,
    distance: Distance,
    layer: Layer,
    runtime: &Runtime,
) -> Result<Layer> {
    let ruler = Ruler::STORED;
    let flag = |bit: usize| variant >> bit & 1 == 1;
    let is_pinned = runtime.per(layer.rows(), |row| row.index() == 2 && flag(6))?;
    let rules =
        runtime.per(layer.rows(), |row| RowRule { tolerance: distance, pinned: is_pinned[row] })?;
    let keep_crossings = !flag(5);
    let workspace = &mut Workspace::new(layer.try_clone(runtime)?);
    match operation % OPERATIONS {
        0 => {
            let method = Method::named(Method::names().cycle().nth(variant).unwrap_or_default())?;
            let options = Options { keep_crossings, ..Options::default() };
            let settings = Settings { method, simplify_boundary: true, ruler, options };
            Simplify { rules, settings }.run(workspace, runtime)?;
        }
        1 => {
            let importance =
                [Importance::Distance, Importance::Angle, Importance::Area][variant % 3];
            let size = Size::Count(variant as u64 % 32);
            Reduce { size, importance, is_pinned, simplify_boundary: true, keep_crossings, ruler }
                .run(workspace, runtime)?;
        }
        2 => Contract {
            max_length: distance,
            keep_junctions: flag(0),
            midpoint: flag(1),
            is_pinned,
            ruler,
        }
        .run(workspace, runtime)?,
        3 => clean(&layer, variant, distance, workspace, runtime)?,
        4 => {
            Snap { lattice: Lattice::new(distance)?, stays: &|_| false }.run(workspace, runtime)?
        }
        5 => {
            let min_branch = if flag(0) { distance } else { Distance::INFINITE };
            assert!(width(&layer, &ruler, runtime)?.is_finite());
            Centerline { style: Style { min_branch, extend: flag(1) }, ruler }
                .run(workspace, runtime)?;
        }
        6 => {
            let max_widths = IdVec::from(vec![distance; layer.row_count()]);
            let min_elongation =
                if flag(0) { Elongation::OF_A_RIVER } else { Elongation::default() };
            let line_use = if flag(1) { LineUse::Followed } else { LineUse::Ignored };
            Collapse { max_widths, min_elongation, line_use, ruler }.run(workspace, runtime)?;
            let after = pairs_in(workspace.layer(runtime)?, runtime)?;
            let before = pairs_in(&layer, runtime)?;
            // The rings of an invalid multipolygon cancel each other out, but its pieces do not.
            let is_valid = !validity(&layer, runtime)?.contains(&false);
            assert!(
                !is_valid || before.iter().all(|pair| after.contains(pair)),
                "a contact is lost"
            );
        }
        7 => DropSmall {
            min_area: Area::of_square(distance),
            min_length: distance,
            keep_rows: flag(0),
            keeps_line: &|_| false,
            rows: &runtime.per(layer.rows(), |row| RowOptions {
                pinned: is_pinned[row],
                ..Default::default()
            })?,
            ruler,
        }
        .run(workspace, runtime)?,
        8 => compare_with_quadtrees(layer, Grid::new(distance.get())?, runtime)?,
        10 => Smooth { rules, ruler }.run(workspace, runtime)?,
        11 => {
            let method = ["sleeve", "equal_area"][variant % 2];
            let options = generalize::Options::parse(&format!(r#"{{"method": "{method}"}}"#))?;
            let may_collapse = runtime.per(layer.rows(), |row| flag(1 + row.index() % 2))?;
            let rows = runtime.per(layer.rows(), |row| RowOptions {
                pinned: is_pinned[row],
                ..Default::default()
            })?;
            Generalize { pixel_size: distance, may_collapse, options, rows, ruler }
                .run(workspace, runtime)?;
            let left = workspace.layer(runtime)?;
            let is_valid = validity(&layer, runtime)?;
            let had_area =
                |row: RowId| is_valid[row.index()] && layer.polygons_in(row).next().is_some();
            let is_lost = |row| had_area(row) && left.points_of(row).is_empty();
            assert!(!layer.rows().any(is_lost), "a row is lost");
        }
        _ => {
            combine(&layer, flag(0), distance, runtime)?;
            assert!(
                layer.row_count() != 2 || deviation(layer, &ruler, runtime)?.max_distance >= 0.0
            );
        }
    }
    let (layer, graph) = workspace.open(runtime)?;
    if let Some(graph) = graph {
        check_graph(graph, layer);
        assert_eq!(
            graph.edges().len(),
            Graph::of(layer, runtime)?.edges().len(),
            "a kept graph is untrue"
        );
    }
    layer.try_clone(runtime)
}

fn clean(
    layer: &Layer,
    variant: usize,
    distance: Distance,
    workspace: &mut Workspace,
    runtime: &Runtime,
) -> Result<()> {
    let ruler = Ruler::STORED;
    let flag = |bit: usize| variant >> bit & 1 == 1;
    let gap_width = if flag(2) { distance } else { Distance::ZERO };
    let is_pinned = |row: RowId| flag(6) && row.index() % 3 != 1;
    let priority = |row: RowId| if flag(5) { (row.index() % 3) as f64 } else { 0.0 };
    let clean = Clean {
        gap_width,
        snap_distance: flag(3).then_some(distance),
        overlap_rule: if flag(4) { OverlapRule::First } else { OverlapRule::LongestBorder },
        crumb_size: if flag(1) {
            CrumbSize::Area(Area::of_square(distance))
        } else {
            CrumbSize::NONE
        },
        ranks: runtime.per(layer.rows(), |row| Rank::new(is_pinned(row), priority(row)))?,
        ruler,
    };
    let before = &mut Workspace::new(layer.try_clone(runtime)?);
    for opening in (Gaps { max_width: distance, ruler }).run(before, runtime)? {
        assert!(opening.width > 0.0 && opening.width <= distance.get() && !opening.rows.is_empty());
        assert_eq!(validity(&Layer::of_shape(&opening.shape, runtime)?, runtime)?, [true]);
    }
    clean.run(workspace, runtime)?;
    let keeps_faults = !workspace.report.pinned_faults.is_empty();
    let cleaned = workspace.layer(runtime)?;
    for row in layer.rows().filter(|&row| is_pinned(row)) {
        let has_all =
            layer.points_of(row).iter().all(|point| cleaned.points_of(row).contains(point));
        assert!(has_all, "a pinned row has moved");
    }
    // Off the integers, a pinned row may be too thin to take a rounded vertex.
    if flag(6) && layer.coords().iter().any(|point| point.x % 1.0 != 0.0 || point.y % 1.0 != 0.0) {
        return Ok(());
    }
    let again = &mut Workspace::new(cleaned.try_clone(runtime)?);
    let extent = cleaned.extent_of_polygons();
    let hair = 64.0 * rounding_margin([extent.min, extent.max]) * length(extent.size());
    let mut is_exact = !keeps_faults;
    for fault in (Check { gap_width, ruler }).run(again, runtime)? {
        let may_stay = |&row: &RowId| is_pinned(row) || layer.polygons_in(row).next().is_none();
        let is_held = fault.kind == FaultKind::Gap && fault.rows.iter().any(|&row| is_pinned(row));
        if !fault.rows.iter().all(may_stay) && !is_held {
            // The spike of an invalid pinned row opens by a hair where it takes a vertex.
            let is_rounding = fault.rows.iter().any(|&row| is_pinned(row)) && fault.area <= hair;
            assert!(is_rounding, "{:?} is left", fault.kind);
            is_exact = false;
        }
    }
    clean.run(again, runtime)?;
    let is_same = again.layer(runtime)?.coords() == cleaned.coords();
    let is_untouched = flag(6) || !layer.rows().any(|row| again.is_changed(row));
    assert!(!is_exact || is_same && is_untouched, "cleaning again changes a row");
    Ok(())
}

/// Dissolves the rows in two orders, and overlays their polygons.
fn combine(layer: &Layer, has_two_layers: bool, width: Distance, runtime: &Runtime) -> Result<()> {
    let ruler = Ruler::STORED;
    let mut backwards = Layer::default();
    let mut polygons = Layer::default();
    for row in layer.rows().rev() {
        let shape = layer.shape_with(row, &[], runtime)?;
        backwards.push_shape(&shape, runtime)?;
        if layer.polygons_in(row).next().is_some() {
            polygons.push_shape(&shape, runtime)?;
        }
    }
    let dissolved = |layer| -> Result<_> {
        let Some(result) = Dissolve { gap_width: width, ruler }.run(layer, runtime)? else {
            return Ok(None);
        };
        assert_eq!(
            validity(&Layer::of_shape(&result.shape, runtime)?, runtime)?,
            [true],
            "a union is invalid"
        );
        result.shape.to_ewkb(runtime).map(Some)
    };
    assert_eq!(dissolved(layer)?, dissolved(&backwards)?, "the order of the rows counts");

    let mut pieces = Layer::default();
    let overlay = Overlay {
        order: polygons.rows().collect(),
        second_layer: has_two_layers.then_some(RowId::new(1)),
        sliver_width: width,
        ruler,
    };
    let take = |piece: Piece<Shape>| pieces.push_shape(&piece.geometry, runtime).map(drop);
    overlay.run(polygons, runtime, |shape| Ok(shape.clone()), take)?;
    let faults =
        Check { gap_width: Distance::ZERO, ruler }.run(&mut Workspace::new(pieces), runtime)?;
    assert!(faults.is_empty(), "the pieces are no coverage");
    Ok(())
}

/// Each byte is a vertex on a small grid. Some start a new path, polygon or row instead, and some move
/// the last vertex by one floating-point step.
fn layer_from(bytes: &[u8], (origin, step): (f64, f64), runtime: &Runtime) -> Result<Layer> {
    let mut layer = Layer::default();
    for row in bytes.split(|&byte| byte >= 244).filter(|row| !row.is_empty()) {
        let kind = [
            PartKind::Polygons,
            PartKind::Polygons,
            PartKind::Lines,
            PartKind::Polygons,
            PartKind::Points,
        ][usize::from(row[0]) % 5];
        let mut shape = Shape::new(0, Dimensions { z: row[0] > 200, m: false });
        for piece in row[1..].split(|&byte| byte >= 234) {
            let paths = piece
                .split(|&byte| byte >= 226 && kind == PartKind::Polygons)
                .map(|path| points_from(path, origin, step));
            let paths: Vec<_> = paths.filter(|path| !path.is_empty()).collect();
            shape.members.extend(paths.first().map(|_| match kind {
                PartKind::Polygons => Member::Polygon(paths.len() as u32),
                PartKind::Lines => Member::Line,
                PartKind::Points => Member::Point,
            }));
            for path in paths {
                let len = [1, path.len(), path.len() + 1][kind as usize];
                shape.push_path(
                    path.iter().cycle().take(len).map(|&xy| Vertex { xy, z: xy.x, m: 0.0 }),
                    runtime,
                )?;
            }
        }
        let multi = [Member::MultiPoint, Member::MultiLine, Member::MultiPolygon][kind as usize];
        shape.members.insert(0, multi(shape.members.len() as u32));
        layer.push_shape(&shape, runtime)?;
    }
    Ok(layer)
}

fn points_from(bytes: &[u8], origin: f64, step: f64) -> Vec<Coord> {
    let mut points: Vec<Coord> = Vec::new();
    for &byte in bytes {
        match (byte, points.last_mut()) {
            (196..211, Some(last)) if last.x != 0.0 => last.x = last.x.next_up(),
            (211..226, Some(last)) if last.y != 0.0 => last.y = last.y.next_down(),
            _ => points.push(Coord {
                x: origin + step * f64::from(byte % 14),
                y: origin + step * f64::from(byte / 14),
            }),
        }
    }
    points
}

fn pairs_in(layer: &Layer, runtime: &Runtime) -> Result<Vec<[RowId; 2]>> {
    let mut layer = layer.try_clone(runtime)?;
    layer.drop_repeats(runtime)?;
    let found =
        overlaps(&layer, &Vec::from_iter(0..layer.row_count() as i32).into(), usize::MAX, runtime)?;
    Ok(found.into_iter().map(|overlap| overlap.rows).collect())
}

fn validity(layer: &Layer, runtime: &Runtime) -> Result<Vec<bool>> {
    layer.rows().map(|row| Ok(defects(layer, row, runtime)?.is_empty())).collect()
}

fn repaired(layer: Layer, rule: Rule, runtime: &Runtime) -> Result<Layer> {
    let mut workspace = Workspace::new(layer);
    Repair::all(rule).run(&mut workspace, runtime)?;
    let layer = workspace.into_layer(runtime)?;
    assert!(!validity(&layer, runtime)?.contains(&false), "a repaired row is invalid");
    Ok(layer)
}

/// Every path is its edges, end to end, and no two edges have a segment in common.
fn check_graph(graph: &Graph, layer: &Layer) {
    for (id, path) in layer.paths().entries().filter(|(_, path)| !layer.is_lone_point(path)) {
        let mut segments = 0;
        for &traversal in graph.traversals_of(id) {
            let chain = graph.chain(traversal.edge);
            let own = graph.positions_along(path, traversal);
            assert!(own.map(|position| &layer.coords()[position]).eq(chain));
            let ends = graph.edges()[traversal.edge].nodes.map(|node| graph.nodes()[node]);
            assert_eq!(ends, [chain[0], chain[chain.len() - 1]]);
            assert!(!graph.nodes().iter().any(|node| chain[1..chain.len() - 1].contains(node)));
            segments += chain.len() - 1;
        }
        assert_eq!(segments, path.positions().len().saturating_sub(1));
    }
}

fn compare_with_quadtrees(mut layer: Layer, grid: Grid, runtime: &Runtime) -> Result<()> {
    let mut trees = Vec::new();
    for row in layer.rows() {
        let mut leaves = Leaves::new(grid);
        leaves.add_layer(
            &Layer::of_shape(&layer.shape_with(row, &[], runtime)?, runtime)?,
            grid,
            runtime,
        )?;
        trees.push(leaves.to_bytes(runtime)?);
    }
    layer.drop_repeats(runtime)?;
    for overlap in
        overlaps(&layer, &Vec::from_iter(0..trees.len() as i32).into(), usize::MAX, runtime)?
    {
        let [a, b] = overlap.rows.map(|row| Tree::open(&trees[row.index()]));
        assert!(may_overlap(&a?, &b?, runtime)?, "the quadtrees miss an overlap");
    }
    Ok(())
}
