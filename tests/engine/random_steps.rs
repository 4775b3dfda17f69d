//! Random replacements on small grids, one after another, against the judge.

use pg_seam::geometry::Coord;
use pg_seam::geometry::index::hash_pair;
use pg_seam::layer::Layer;
use pg_seam::planar::Slot;
use pg_seam::reshape::{Freedom, Guard, Mesh};

use crate::judge::{Point, Segment, is_allowed, segments_of};
use crate::steps::{effort, with_guard};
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

/// Tries one replacement. Tells how many points it had and whether it was allowed, if there was one to try.
fn try_step(guard: &mut Guard, dice: &mut Dice, rows: &[String]) -> Option<(usize, bool)> {
    let mesh = guard.mesh();
    let slots: Vec<_> = mesh.slots().filter(|&slot| !mesh.is_removed(slot)).collect();
    let from = slots[dice.below(slots.len())];
    let mut span = vec![from, mesh.next(from)?];
    for _ in 0..dice.below(6) {
        let last = span[span.len() - 1];
        span.extend(
            mesh.next(last).filter(|_| last != from && mesh.freedom(last) == Freedom::Free),
        );
    }
    let to = span[span.len() - 1];
    let count = dice.below(4).max(usize::from(span.len() == 2));
    let start = span[dice.below(span.len())];
    let points = dice.walk(mesh.point(start), count, 2);
    let old: Vec<_> = span.iter().map(|&slot| whole(mesh.point(slot))).collect();
    let new: Vec<_> = [&[mesh.point(from)], &points[..], &[mesh.point(to)]]
        .concat()
        .into_iter()
        .map(whole)
        .collect();
    let others = segments(mesh, &span[..span.len() - 1]);

    let is_done = guard.replace([from, to], &points).unwrap().is_none();
    assert_eq!(
        is_done,
        is_allowed(&old, &new, &others),
        "{old:?} to {new:?} among {others:?}, from {rows:?}"
    );
    let expected = others.into_iter().chain(segments_of(if is_done { &new } else { &old }));
    assert_eq!(distinct(segments(guard.mesh(), &[])), distinct(expected));
    Some((count, is_done))
}

#[test]
fn the_guard_allows_just_what_the_judge_does_and_the_rows_show_it() {
    // By the number of new points: refused, and allowed.
    let mut counts = [[0; 2]; 4];
    for seed in 0..3000 * effort() {
        let dice = &mut Dice { seed, throws: 0 };
        let rows = random_rows(dice);
        let mut in_mesh = Vec::new();
        let layer =
            with_guard(layer_of(&Vec::from_iter(rows.iter().map(String::as_str))), |guard, _| {
                for (points, is_done) in (0..60).filter_map(|_| try_step(guard, dice, &rows)) {
                    counts[points][usize::from(is_done)] += 1;
                }
                in_mesh = distinct(segments(guard.mesh(), &[]));
            });
        assert_eq!(segments_in(&layer), in_mesh, "{rows:?}");
    }
    assert!(counts.as_flattened().iter().all(|&count| count > 1000), "{counts:?}");
}
