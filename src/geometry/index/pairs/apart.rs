//! Proves that no two of some segments have a contact, however their boxes overlap.
//!
//! This is the sweep of Shamos and Hoey, over *slopes*: chains that lead only eastward, or north where they
//! are vertical. Two slopes can meet first only while they are neighbours, so each two neighbours are compared
//! when they cease to be, in one walk along both. Dense contours thus cost little more than reading them.

use std::cmp::Ordering;

use super::item::Item;
use super::order::Order;
use crate::base::{Id, Result, Runtime, steps};
use crate::geometry::{Contact, Coord, Segment, Side, compare_xy, contact, side};

/// Its points are named by their indexes.
#[derive(Clone, Copy)]
struct Slope {
    first: u32,
    last: u32,
    /// The start of the segment that the sweep was last seen at.
    current: u32,
    /// The starts of its segment and of its upper neighbour's when the two came together.
    since: [u32; 2],
}

impl Slope {
    #[inline]
    fn after(&self, index: u32) -> u32 {
        if self.first < self.last { index + 1 } else { index - 1 }
    }
}

/// In the order in which they happen at one point.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Event {
    End,
    LonePoint,
    Start,
}

/// False also if slopes have a vertex in common that is not an end of both.
pub(super) fn are_apart(points: &[Coord], items: &[Item], runtime: &Runtime) -> Result<bool> {
    let slopes = slopes_of(points, items, runtime)?;
    let mut events = runtime.with_capacity(2 * slopes.len())?;
    for (index, slope) in slopes.iter().enumerate() {
        runtime.tick(index)?;
        let [first, last] = [slope.first, slope.last].map(|end| points[end.index()]);
        if first == last {
            events.push((first, Event::LonePoint, u32::new(index)));
        } else {
            events.extend(
                [(first, Event::Start), (last, Event::End)]
                    .map(|own| (own.0, own.1, u32::new(index))),
            );
        }
    }
    runtime.sort_by(&mut events, |a, b| compare_xy(a.0, b.0).then(a.1.cmp(&b.1)))?;
    let order = Order::new(slopes.len(), runtime)?;
    let mut front = Front { points, slopes, order };
    for (point, event, slope) in events {
        runtime.check()?;
        let outcome = match event {
            Event::End => front.end(slope.index(), point),
            Event::LonePoint => {
                front.insert(slope.index(), point).map(|()| front.order.remove(slope.index()))
            }
            Event::Start => front.start(slope.index(), point),
        };
        if outcome.is_none() {
            return Ok(false);
        }
    }
    Ok(true)
}

/// A longer slope is cut, so that no walk along it goes without a check for interrupts.
const MOST_SEGMENTS: usize = 1 << 14;

fn slopes_of(points: &[Coord], items: &[Item], runtime: &Runtime) -> Result<Vec<Slope>> {
    let direction = |item: &Item| {
        let [from, to] = item.segment(points);
        compare_xy(from, to)
    };
    let goes_on = |a: &Item, b: &Item| a.start + 1 == b.start && direction(a) == direction(b);
    let runs = items.chunks(MOST_SEGMENTS).flat_map(|items| items.chunk_by(goes_on));
    runtime.collect(runs.map(|run| {
        let ends = [run[0].start, run[run.len() - 1].start + 1];
        let [first, last] = if direction(&run[0]).is_gt() { [ends[1], ends[0]] } else { ends };
        Slope { first, last, current: first, since: [0; 2] }
    }))
}

/// The slopes that the sweep passes through, from south to north. `None` from a method ends the proof.
struct Front<'a> {
    points: &'a [Coord],
    slopes: Vec<Slope>,
    order: Order,
}

impl Front<'_> {
    fn start(&mut self, slope: usize, point: Coord) -> Option<()> {
        self.insert(slope, point)?;
        let [lower, upper] = self.order.neighbours(slope);
        self.part(lower, upper, point)?;
        self.join(lower, Some(slope), point);
        self.join(Some(slope), upper, point);
        Some(())
    }

    fn end(&mut self, slope: usize, point: Coord) -> Option<()> {
        let [lower, upper] = self.order.neighbours(slope);
        self.part(lower, Some(slope), point)?;
        self.part(Some(slope), upper, point)?;
        self.order.remove(slope);
        self.join(lower, upper, point);
        Some(())
    }

    fn insert(&mut self, slope: usize, point: Coord) -> Option<()> {
        let Self { points, slopes, order } = self;
        let toward = points[slopes[slope].after(slopes[slope].first).index()];
        order.insert(slope, |other| {
            let [from, to] = segment_at(&mut slopes[other], point, points);
            let starts_here = points[slopes[other].first.index()] == point;
            match side(from, to, if starts_here { toward } else { point }) {
                Side::On => None,
                side => Some(side == Side::Left),
            }
        })
    }

    fn join(&mut self, lower: Option<usize>, upper: Option<usize>, point: Coord) {
        let (Some(lower), Some(upper)) = (lower, upper) else { return };
        self.slopes[lower].since = [lower, upper].map(|slope| {
            segment_at(&mut self.slopes[slope], point, self.points);
            self.slopes[slope].current
        });
    }

    /// Compares two neighbours from where they came together up to `point`.
    fn part(&self, lower: Option<usize>, upper: Option<usize>, point: Coord) -> Option<()> {
        let (Some(lower), Some(upper)) = (lower, upper) else { return Some(()) };
        let slopes = [&self.slopes[lower], &self.slopes[upper]];
        let mut starts = slopes[0].since;
        loop {
            steps::count(1);
            let ends = [0, 1].map(|own| slopes[own].after(starts[own]));
            let [low, high] =
                [0, 1].map(|own| [starts[own], ends[own]].map(|at| self.points[at.index()]));
            let are_last = [0, 1].map(|own| ends[own] == slopes[own].last);
            let order = compare_xy(low[1], high[1]);
            if contact(low, high) != Contact::None
                || (order == Ordering::Equal && are_last != [true; 2])
            {
                return None;
            }
            let behind = usize::from(order.is_gt());
            if are_last[behind] || compare_xy([low, high][behind][1], point).is_ge() {
                return Some(());
            }
            starts[behind] = ends[behind];
        }
    }
}

/// The segment of a slope that reaches up to `point`, or beyond.
#[inline]
fn segment_at(slope: &mut Slope, point: Coord, points: &[Coord]) -> Segment {
    loop {
        steps::count(1);
        let end = slope.after(slope.current);
        if end == slope.last || compare_xy(points[end.index()], point).is_ge() {
            return [points[slope.current.index()], points[end.index()]];
        }
        slope.current = end;
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::geometry::index::hash_pair;

    #[test]
    fn proves_nothing_false_and_most_that_is_true_on_small_grids() {
        let runtime = Runtime::unlimited(1);
        let [mut apart, mut proven] = [0; 2];
        for seed in 0..300_000u64 {
            let random = |salt: u64, below: u64| hash_pair(seed, salt) % below;
            let size = 3 + random(0, 5);
            let count = 3 + random(1, 9);
            let point =
                |n: u64| Coord { x: random(2 + n, size) as f64, y: random(20 + n, size) as f64 };
            let points: Vec<Coord> = (0..count).map(point).collect();
            let starts = (0..count - 1).filter(|&n| random(40 + n, 5) > 1);
            let items: Vec<Item> = starts.map(|start| Item::whole(start as u32)).collect();
            let meet = |a: &Item, b: &Item| {
                contact(a.segment(&points), b.segment(&points)) != Contact::None
            };
            let is_apart = (0..items.len()).all(|a| !items[..a].iter().any(|b| meet(&items[a], b)));
            let is_proven = are_apart(&points, &items, &runtime).unwrap();
            assert!(is_apart || !is_proven, "seed {seed}");
            apart += usize::from(is_apart);
            proven += usize::from(is_proven);
        }
        assert!(apart > 100_000 && 10 * proven > 9 * apart, "{proven} of {apart}");
    }
}
