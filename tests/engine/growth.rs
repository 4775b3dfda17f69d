//! No operation takes quadratic time on the shapes that invite it. Steps are counted, so no clock is needed.
#![cfg(debug_assertions)]

use std::f64::consts::TAU;

use pg_seam::base::{IdVec, Result, Runtime, steps};
use pg_seam::geometry::Coord;
use pg_seam::geometry::index::hash_pair;
use pg_seam::layer::{Area, Dimensions, Distance, Layer, Member, Ruler, Shape, Vertex};
use pg_seam::ops::clean::{Check, Clean, CrumbSize, OverlapRule, Rank};
use pg_seam::ops::collapse::{Collapse, Elongation, LineUse};
use pg_seam::ops::dissolve::Dissolve;
use pg_seam::ops::drop_small::{DropSmall, RowOptions};
use pg_seam::ops::gaps::Gaps;
use pg_seam::ops::overlap::overlaps;
use pg_seam::ops::simplify::{
    Contract, Importance, Method, Options, Reduce, Settings, Simplify, Size,
};
use pg_seam::ops::smooth::Smooth;
use pg_seam::ops::snap::{Lattice, Snap};
use pg_seam::ops::{Operation, Workspace};
use pg_seam::reshape::RowRule;

use crate::wkt::runtime;

/// For ten times the size. Quadratic work comes to 100.
const MOST_GROWTH: f64 = 20.0;
/// Where only the larger layer is so dense that its lines get in each other's way.
const MOST_GROWTH_INTO_AVALANCHE: f64 = 50.0;
const RULER: Ruler = Ruler::STORED;

/// Each row is its paths: a line, or the rings of a polygon.
type Rows = Vec<Vec<Vec<Coord>>>;

fn polar(radius: f64, turns: f64) -> Coord {
    Coord { x: radius * (TAU * turns).cos(), y: radius * (TAU * turns).sin() }
}

fn ring(corners: impl IntoIterator<Item = Coord>) -> Vec<Coord> {
    let mut ring = Vec::from_iter(corners);
    ring.push(ring[0]);
    ring
}

fn circle(centre: Coord, radius: f64, corners: usize) -> Vec<Coord> {
    ring((0..corners).map(|corner| centre + polar(radius, corner as f64 / corners as f64)))
}

/// From 0 to 1.
fn random(index: usize, salt: u64) -> f64 {
    hash_pair(index as u64, salt) as f64 / u64::MAX as f64
}

fn layer_of(rows: Rows) -> Layer {
    let mut layer = Layer::default();
    for paths in rows {
        let mut shape = Shape::new(0, Dimensions::default());
        let is_ring = paths[0].first() == paths[0].last();
        shape.members.push(if is_ring { Member::polygon(paths.len()) } else { Member::Line });
        for path in paths {
            shape.push_path(path.into_iter().map(Vertex::flat), &runtime()).unwrap();
        }
        layer.push_shape(&shape, &runtime()).unwrap();
    }
    layer
}

fn run(job: &str, layer: Layer, distance: Distance, runtime: &Runtime) -> Result<()> {
    fn per_row<I, T: Clone>(layer: &Layer, value: T) -> IdVec<I, T> {
        vec![value; layer.row_count()].into()
    }
    let ruler = RULER;
    let rules = per_row(&layer, RowRule { tolerance: distance, pinned: false });
    let is_pinned = per_row(&layer, false);
    let clean = Clean {
        gap_width: distance,
        snap_distance: (job == "clean with snapping").then_some(distance),
        overlap_rule: OverlapRule::LongestBorder,
        crumb_size: CrumbSize::NONE,
        ranks: per_row(&layer, Rank::default()),
        ruler,
    };
    let max_widths = per_row(&layer, distance);
    let mut workspace = Workspace::new(layer);
    let space = &mut workspace;
    match job {
        "ratio" => {
            let (size, importance) = (Size::Share(0.2), Importance::Distance);
            Reduce {
                size,
                importance,
                is_pinned,
                simplify_boundary: true,
                keep_crossings: true,
                ruler,
            }
            .run(space, runtime)
            .map(drop)
        }
        "contract" => Contract {
            max_length: distance,
            keep_junctions: false,
            midpoint: false,
            is_pinned,
            ruler,
        }
        .run(space, runtime),
        "drop_small" => {
            let min_area = Area::new("min_area", distance.get().powi(2))?;
            let rows = &runtime.per(space.layer(runtime)?.rows(), |_| RowOptions::default())?;
            DropSmall {
                min_area,
                min_length: distance,
                keep_rows: false,
                keeps_line: &|_| false,
                rows,
                ruler,
            }
            .run(space, runtime)
        }
        "snap round a row that stays" => {
            let lattice = Lattice::new(Distance::new("size", distance.get() / 1000.0)?)?;
            Snap { lattice, stays: &|row| row.index() == 0 }.run(space, runtime)
        }
        "smooth" => Smooth { rules, ruler }.run(space, runtime),
        "snap" => Snap { lattice: Lattice::new(distance)?, stays: &|_| false }.run(space, runtime),
        "clean" | "clean with snapping" => clean.run(space, runtime),
        "check" => Check { gap_width: distance, ruler }.run(space, runtime).map(drop),
        "gaps" => Gaps { max_width: distance, ruler }.run(space, runtime).map(drop),
        "collapse" => {
            let min_elongation = Elongation::default();
            Collapse { max_widths, min_elongation, line_use: LineUse::Ignored, ruler }
                .run(space, runtime)
        }
        "dissolve" => {
            Dissolve { gap_width: distance, ruler }.run(space.layer(runtime)?, runtime).map(drop)
        }
        "overlaps" => {
            let layer = space.layer(runtime)?;
            let groups = Vec::from_iter(0..layer.row_count() as i32).into();
            overlaps(layer, &groups, usize::MAX, runtime).map(drop)
        }
        method => {
            let (method, options) = (Method::named(method)?, Options::default());
            let settings = Settings { method, simplify_boundary: true, ruler, options };
            Simplify { rules, settings }.run(space, runtime)
        }
    }
}

const FOR_LINES: [&str; 8] =
    ["sleeve", "douglas_peucker", "equal_area", "ratio", "contract", "smooth", "snap", "overlaps"];
const FOR_POLYGONS: [&str; 8] = [
    "drop_small",
    "snap round a row that stays",
    "clean",
    "clean with snapping",
    "check",
    "gaps",
    "collapse",
    "dissolve",
];

/// `sizes` give ten times the vertices, or the crossings. The jobs that are `left_out` have a result that
/// grows faster, or no work.
fn assert_near_linear(
    rows: impl Fn(usize) -> Rows,
    sizes: [usize; 2],
    distance: f64,
    most: f64,
    left_out: &[&str],
) {
    let layers = sizes.map(|size| layer_of(rows(size)));
    let has_polygons = layers[0].paths().iter().all(|path| path.bounds_area());
    let jobs = FOR_LINES.iter().chain(FOR_POLYGONS.iter().filter(|_| has_polygons));
    let distance = Distance::new("distance", distance).unwrap();
    let growths = jobs.filter(|job| !left_out.contains(job)).map(|&job| {
        let [few, many] = layers.each_ref().map(|layer| {
            let layer = layer.try_clone(&runtime()).unwrap();
            let (outcome, taken) = steps::of(|| run(job, layer, distance, &runtime()));
            outcome.map(|()| taken as f64).unwrap()
        });
        (job, many / few)
    });
    let growths = Vec::from_iter(growths);
    assert!(growths.iter().all(|(_, growth)| (2.0..=most).contains(growth)), "{growths:.1?}");
}

#[test]
fn a_distance_far_above_the_detail() {
    let disc = |corners| vec![vec![circle(Coord { x: 0.1, y: 0.2 }, 3.0, corners)]];
    assert_near_linear(disc, [4000, 40_000], 1.0, MOST_GROWTH, &["overlaps", "drop_small"]);
}

#[test]
fn islands_far_closer_than_the_distance() {
    let islands = |side: usize| {
        let centre = |n: usize| Coord {
            x: (n % side * 3) as f64 + random(n, 0),
            y: (n / side * 3) as f64 + random(n, 1),
        };
        Vec::from_iter((0..side * side).map(|n| vec![circle(centre(n), 0.9, 8)]))
    };
    assert_near_linear(islands, [16, 51], 30.0, MOST_GROWTH, &[]);
}

#[test]
fn nested_discs() {
    let discs =
        |count| Vec::from_iter((1..=count).map(|n| vec![circle(Coord::zero(), n as f64, 16)]));
    assert_near_linear(discs, [300, 3000], 2.0, MOST_GROWTH, &["overlaps", "check"]);
}

#[test]
fn rings_within_rings() {
    let annulus =
        |n: usize| [2 * n + 1, 2 * n].map(|radius| circle(Coord::zero(), radius as f64, 16)).into();
    assert_near_linear(
        |count| (1..=count).map(annulus).collect(),
        [150, 1500],
        2.0,
        MOST_GROWTH,
        &[],
    );
}

#[test]
fn stacked_discs() {
    let disc = |n| vec![circle(Coord { x: random(n, 0), y: random(n, 1) } * 20.0, 10.0, 32)];
    assert_near_linear(
        |count| (0..count).map(disc).collect(),
        [80, 253],
        0.5,
        MOST_GROWTH,
        &["check"],
    );
}

#[test]
fn long_diagonals() {
    let strips = |count: usize| {
        let corners = |n| [(n, 0), (n + 1, 0), (n + 1 + count, count), (n + count, count)];
        let strip = |n| vec![ring(corners(n).map(|(x, y)| Coord { x: x as f64, y: y as f64 }))];
        Vec::from_iter((0..count).map(strip))
    };
    assert_near_linear(strips, [1000, 10_000], 2.0, MOST_GROWTH, &[]);
}

#[test]
fn wedges_round_a_point() {
    let wedges = |count: usize| {
        let rim = |n: usize| polar(1000.0, (n % count) as f64 / count as f64);
        Vec::from_iter((0..count).map(|n| vec![ring([Coord::zero(), rim(n), rim(n + 1)])]))
    };
    assert_near_linear(wedges, [1000, 10_000], 10.0, MOST_GROWTH, &["overlaps"]);
}

#[test]
fn stacks_of_duplicates() {
    let disc = |n: usize| vec![circle(Coord { x: (n % 5) as f64 * 30.0, y: 0.0 }, 5.0, 8)];
    assert_near_linear(
        |count| (0..count).map(disc).collect(),
        [2000, 20_000],
        20.0,
        MOST_GROWTH,
        &["overlaps", "collapse"],
    );
}

#[test]
fn parcels_along_a_straight_road() {
    let rectangle = |[west, south, east, north]: [f64; 4]| {
        vec![ring([(west, south), (east, south), (east, north), (west, north)].map(Coord::from))]
    };
    let frontage = |count: usize| {
        let parcels = (0..count)
            .map(|n| [20.0 * n as f64, 0.0, 20.0 * (n + 1) as f64, 30.0 + (n % 5) as f64]);
        parcels.chain([[0.0, -10.0, 20.0 * count as f64, 0.0]]).map(rectangle).collect()
    };
    assert_near_linear(frontage, [500, 5000], 12.0, MOST_GROWTH, &[]);
}

#[test]
fn dense_contours() {
    let contours = |count: usize| {
        let point = |line: usize, step: usize| {
            let turns = (step as f64 + 0.02 * random(line, step as u64)) / 500.0;
            let radius = 100.0 + 100.0 * line as f64 / count as f64;
            polar(radius * (1.0 + 0.1 * (5.0 * TAU * turns).sin()), turns)
        };
        Vec::from_iter(
            (0..count).map(|line| vec![(0..500).map(|step| point(line, step)).collect()]),
        )
    };
    assert_near_linear(contours, [200, 2000], 2.0, MOST_GROWTH_INTO_AVALANCHE, &[]);
}

#[test]
fn a_spiral() {
    let spiral =
        |count| vec![vec![(1..=count).map(|n| polar(n as f64, n as f64 / 40.0 / TAU)).collect()]];
    assert_near_linear(spiral, [70_000, 700_000], 500.0, MOST_GROWTH_INTO_AVALANCHE, &["overlaps"]);
}
