//! Random steps and detours on small grids, against the judge.

use pg_seam::geometry::index::hash_pair;
use pg_seam::geometry::{Coord, cross};
use pg_seam::layer::Layer;
use pg_seam::planar::{EdgeId, Slot};
use pg_seam::reshape::{ConstrainedGraph, Freedom, Guard, Mesh};

use crate::judge::{Point, Segment, is_allowed, segments_of};
use crate::steps::{effort, with_detour, with_guard};
use crate::wkt::{layer_of, text_of};

struct Dice {
    seed: u64,
    throws: u64,
}

impl Dice {
    fn below(&mut self, limit: usize) -> usize {
        self.throws += 1;
        (hash_pair(self.seed, self.throws) % limit as u64) as usize
    }

    fn near(&mut self, point: Coord, reach: usize) -> Coord {
        let mut offset = || self.below(2 * reach + 1) as f64 - reach as f64;
        point + Coord { x: offset(), y: offset() }
    }

    fn walk(&mut self, mut from: Coord, count: usize, reach: usize) -> Vec<Coord> {
        let step = |_| {
            from = self.near(from, reach);
            from
        };
        (0..count).map(step).collect()
    }
}

fn random_rows(dice: &mut Dice) -> Vec<String> {
    let mut row = |_| {
        // Rings from one place make loops that have other edges at their node.
        let reach = [0, 3, 3][dice.below(3)];
        let start = dice.near(Coord::zero(), reach);
        let count = 2 + dice.below(5);
        let points = dice.walk(start, count, 2);
        match dice.below(5) {
            0 => format!("POINT({})", text_of([start])),
            1 | 2 => format!("LINESTRING({})", text_of(points)),
            _ => format!("POLYGON(({}))", text_of([&[start], &points[..], &[start]].concat())),
        }
    };
    (0..3).map(&mut row).collect()
}

fn whole(point: Coord) -> Point {
    [point.x as i64, point.y as i64]
}

/// All that the mesh has, but for the segments that start at `left_out`.
fn segments(mesh: &Mesh, left_out: &[Slot]) -> Vec<Segment> {
    let slots = mesh.slots().filter(|slot| !mesh.is_removed(*slot) && !left_out.contains(slot));
    let ends = slots.filter_map(|slot| match (mesh.previous(slot), mesh.next(slot)) {
        (None, None) => Some([slot; 2]),
        (_, next) => Some([slot, next?]),
    });
    ends.map(|ends| ends.map(|slot| whole(mesh.point(slot)))).collect()
}

fn distinct(segments: impl IntoIterator<Item = Segment>) -> Vec<Segment> {
    let with_length = segments.into_iter().filter(|[a, b]| a != b);
    let mut all: Vec<_> = with_length.map(|[a, b]| [a.min(b), a.max(b)]).collect();
    all.sort_unstable();
    all.dedup();
    all
}

fn segments_in(layer: &Layer) -> Vec<Segment> {
    let chains = layer
        .paths()
        .ids()
        .map(|path| Vec::from_iter(layer.chain(path).iter().copied().map(whole)));
    distinct(chains.flat_map(|chain| Vec::from_iter(segments_of(&chain))))
}

fn layer_from(rows: &[String]) -> Layer {
    layer_of(&Vec::from_iter(rows.iter().map(String::as_str)))
}

/// Tries to remove one vertex. Tells whether that was allowed, if there was one to try.
fn try_step(guard: &mut Guard, dice: &mut Dice, rows: &[String]) -> Option<bool> {
    let mesh = guard.mesh();
    let slot = Slot::new(dice.below(mesh.slots().len()));
    let span = [mesh.previous(slot)?, slot, mesh.next(slot)?];
    if mesh.freedom(slot) != Freedom::Free {
        return None;
    }
    let old = span.map(|slot| whole(mesh.point(slot)));
    let new = [old[0], old[2]];
    let others = segments(mesh, &span[..2]);

    let is_done = guard.remove(slot).unwrap().is_none();
    assert_eq!(is_done, is_allowed(&old, &new, &others), "{old:?} among {others:?}, from {rows:?}");
    let expected = others.into_iter().chain(segments_of(if is_done { &new } else { &old }));
    assert_eq!(distinct(segments(guard.mesh(), &[])), distinct(expected));
    Some(is_done)
}

#[test]
fn the_guard_allows_just_the_steps_that_the_judge_does_and_the_rows_show_it() {
    // Refused, and allowed.
    let mut counts = [0; 2];
    for seed in 0..3000 * effort() {
        let dice = &mut Dice { seed, throws: 0 };
        let rows = random_rows(dice);
        let mut in_mesh = Vec::new();
        let layer = with_guard(layer_from(&rows), |guard| {
            for is_done in (0..30).filter_map(|_| try_step(guard, dice, &rows)) {
                counts[usize::from(is_done)] += 1;
            }
            in_mesh = distinct(segments(guard.mesh(), &[]));
        });
        assert_eq!(segments_in(&layer), in_mesh, "{rows:?}");
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}

/// A part of a stretch, and points to go between its ends that keep its area.
fn random_detour(edges: &ConstrainedGraph, dice: &mut Dice) -> Option<([Slot; 2], Vec<Coord>)> {
    let ids = edges.graph.edges().ids();
    let stretches = ids.flat_map(|edge: EdgeId| edges.stretches_of(edge));
    let long = Vec::from_iter(stretches.filter(|[start, end]| *end - *start > 1));
    let [start, end] = *long.get(dice.below(long.len().max(1)))?;
    let start = start + dice.below(end - start - 1) * dice.below(2);
    let old = &edges.graph.coords()[start..=end];
    let area = |chain: &[Coord]| chain.windows(2).map(|ends| cross(ends[0], ends[1])).sum::<f64>();
    (0..99).find_map(|_| {
        let (from, count) = (old[dice.below(old.len())], dice.below(4));
        let points = dice.walk(from, count, 2);
        let new = [&old[..1], &points, &old[old.len() - 1..]].concat();
        (area(&new) == area(old) && new != old).then_some(([start, end], points))
    })
}

#[test]
fn the_guard_allows_just_the_detours_that_the_judge_does_and_the_rows_show_it() {
    let mut counts = [0; 2];
    for seed in 0..20_000 * effort() {
        let dice = &mut Dice { seed, throws: 0 };
        let rows = random_rows(dice);
        let mut judged = None;
        let layer = with_detour(layer_from(&rows), |edges| {
            let ([start, end], points) = random_detour(edges, dice)?;
            let coords = edges.graph.coords();
            let old = Vec::from_iter(coords[start..=end].iter().copied().map(whole));
            let new = [&[coords[start]], &points[..], &[coords[end]]].concat();
            let new = Vec::from_iter(new.into_iter().map(whole));
            let others = edges.graph.chains().flat_map(|chain| chain.but_last());
            let others = others.filter(|slot| !(start..end).contains(slot));
            let others = Vec::from_iter(others.map(|slot| coords.segment(slot).map(whole)));
            let is_allowed = is_allowed(&old, &new, &others);
            let expected = distinct(others.into_iter().chain(segments_of(&new)));
            judged = Some((is_allowed.then_some(expected), old, new));
            Some(([start, end], points))
        });
        if let Some((expected, old, new)) = judged {
            counts[usize::from(expected.is_some())] += 1;
            assert_eq!(layer.as_ref().map(segments_in), expected, "{old:?} to {new:?} in {rows:?}");
        }
    }
    assert!(counts.iter().all(|&count| count > 1000), "{counts:?}");
}
