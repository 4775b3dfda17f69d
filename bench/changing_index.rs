//! Times the guard's index of segments against `rstar`'s R*-tree, on the guard's own work: build it,
//! and then at each step search near two segments and replace them by two new ones.

use std::time::{Duration, Instant};

use pg_seam::base::Runtime;
use pg_seam::geometry::index::{GrowingIndex, Located, hash_pair};
use pg_seam::geometry::{Bounds, Coord, Segment};
use rstar::{AABB, RTree, RTreeObject};

const SIZES: [usize; 2] = [100_000, 2_000_000];
const EDGE_VERTICES: usize = 200;

#[derive(Clone, Copy, PartialEq)]
struct Entry {
    ends: Segment,
    start: usize,
}

impl Entry {
    fn at(start: usize, points: &[Coord]) -> Self {
        Self { ends: [points[start], points[start + 1]], start }
    }

    fn is_current(&self, points: &[Coord]) -> bool {
        *self == Self::at(self.start, points)
    }
}

trait Contender {
    fn build(entries: Vec<Entry>) -> Self;
    fn count_in(&self, region: Bounds, points: &[Coord]) -> usize;
    fn swap(&mut self, old: Entry, points: &[Coord]);
}

struct AtItsEnds;

impl Located<Entry> for AtItsEnds {
    fn bounds(&self, entry: &Entry) -> Bounds {
        Bounds::around(&entry.ends)
    }

    fn anchor(&self, entry: &Entry) -> Coord {
        entry.ends[0]
    }
}

impl Contender for (GrowingIndex<Entry>, Runtime) {
    fn build(entries: Vec<Entry>) -> Self {
        let runtime = Runtime::unlimited(1);
        let mut index = GrowingIndex::default();
        index.extend(entries, &AtItsEnds, &runtime).expect("there is no limit");
        (index, runtime)
    }

    fn count_in(&self, region: Bounds, points: &[Coord]) -> usize {
        let mut count = 0;
        let visit = |entry: &Entry| {
            count +=
                usize::from(Bounds::around(&entry.ends).meets(&region) && entry.is_current(points));
            Ok(false)
        };
        self.0.any(|bounds| Ok(bounds.meets(&region)), visit).expect("nothing fails");
        count
    }

    fn swap(&mut self, old: Entry, points: &[Coord]) {
        let is_current = |entry: &Entry| entry.is_current(points);
        self.0
            .push(Entry::at(old.start, points), is_current, &AtItsEnds, &self.1)
            .expect("there is no limit");
    }
}

fn envelope(Bounds { min, max }: Bounds) -> AABB<[f64; 2]> {
    AABB::from_corners([min.x, min.y], [max.x, max.y])
}

impl RTreeObject for Entry {
    type Envelope = AABB<[f64; 2]>;

    fn envelope(&self) -> Self::Envelope {
        envelope(Bounds::around(&self.ends))
    }
}

impl Contender for RTree<Entry> {
    fn build(entries: Vec<Entry>) -> Self {
        Self::bulk_load(entries)
    }

    fn count_in(&self, region: Bounds, _: &[Coord]) -> usize {
        self.locate_in_envelope_intersecting(envelope(region)).count()
    }

    fn swap(&mut self, old: Entry, points: &[Coord]) {
        self.remove(&old).expect("it is there");
        self.insert(Entry::at(old.start, points));
    }
}

fn jitter(index: usize, salt: u64) -> Coord {
    let random = |salt| (hash_pair(index as u64, salt) % 2001) as f64 / 1000.0 - 1.0;
    Coord { x: random(2 * salt), y: random(2 * salt + 1) }
}

/// Wavy edges that run east, side by side in a square.
fn edges(vertices: usize) -> Vec<Coord> {
    let rows = (vertices as f64 / 20.0).sqrt() as usize;
    let place = |index: usize| {
        let edge = index / EDGE_VERTICES;
        let x = edge / rows * EDGE_VERTICES + index % EDGE_VERTICES;
        Coord { x: x as f64, y: (edge % rows * 20) as f64 } + jitter(index, 0)
    };
    (0..vertices).map(place).collect()
}

/// Moves every inner vertex once. Returns the times of building and of the steps, and what was found.
fn race<C: Contender>(vertices: usize) -> ([Duration; 2], usize) {
    let mut points = edges(vertices);
    let is_start = |index: &usize| !(index + 1).is_multiple_of(EDGE_VERTICES);
    let entries = (0..vertices).filter(is_start).map(|start| Entry::at(start, &points)).collect();
    let started = Instant::now();
    let mut index = C::build(entries);
    let built = started.elapsed();
    let mut found = 0;
    for vertex in (1..vertices).filter(|vertex| is_start(vertex) && is_start(&(vertex - 1))) {
        let old = [vertex - 1, vertex].map(|start| Entry::at(start, &points));
        let new = points[vertex] + jitter(vertex, 1) * 0.5 + Coord { x: 1e-4, y: 0.0 };
        for neighbour in [vertex - 1, vertex + 1] {
            found += index.count_in(Bounds::between(points[neighbour], new), &points);
        }
        points[vertex] = new;
        old.into_iter().for_each(|entry| index.swap(entry, &points));
    }
    ([built, started.elapsed() - built], found)
}

fn main() {
    for vertices in SIZES {
        let (own, found) = race::<(GrowingIndex<Entry>, Runtime)>(vertices);
        let (peer, found_by_peer) = race::<RTree<Entry>>(vertices);
        assert_eq!(found, found_by_peer, "the two indexes disagree");
        for (work, (own, peer)) in
            ["Build", "Move every vertex"].into_iter().zip(own.into_iter().zip(peer))
        {
            let ratio = peer.div_duration_f64(own);
            println!(
                "| {work} | {vertices} | {} ms | {} ms | {ratio:.1}× |",
                own.as_millis(),
                peer.as_millis()
            );
        }
    }
}
