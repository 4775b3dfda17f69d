//! The area between a chain and its shortcut.
//!
//! ```text
//!       __---__
//!      /   *   \        * would change sides
//!     o---------o
//! ```

use std::cell::{Cell, OnceCell};

use crate::base::{Result, Runtime};
use crate::geometry::index::GrowingIndex;
use crate::geometry::{Bounds, Coord, Loop, Segment, cross, dot, in_triangle, on_segment};

/// How many points are tested against a whole chain before it is worth an index.
const TESTS_WITHOUT_INDEX: u32 = 4;

/// The sides of a triangle seldom rule out more than they cost, until a search has met this many boxes.
const BOXES_FOR_A_TRIANGLE: usize = 16;

pub struct Pocket<'a> {
    hull: Hull,
    old: Loop<'a>,
    tests: u32,
}

/// A box cut down to a strip along the line between the ends of a chain. It holds some chains, with a margin
/// for rounding.
#[derive(Clone, Copy)]
pub struct Hull {
    bounds: Bounds,
    origin: Coord,
    direction: Coord,
    /// The range of `cross(direction, point - origin)`.
    rightmost: f64,
    leftmost: f64,
}

impl Hull {
    #[inline]
    pub fn new(chains: &[&[Coord]]) -> Self {
        let origin = chains[0][0];
        let direction = chains[0][chains[0].len() - 1] - origin;
        let mut bounds = Bounds::EMPTY;
        let mut rightmost = 0.0;
        let mut leftmost = 0.0;
        for chain in chains {
            for &point in *chain {
                bounds = bounds.union(Bounds::at(point));
                let offset = cross(direction, point - origin);
                rightmost = if offset < rightmost { offset } else { rightmost };
                leftmost = if offset > leftmost { offset } else { leftmost };
            }
        }
        let size = bounds.size();
        let margin =
            16.0 * f64::EPSILON * (direction.x.abs() * size.y + direction.y.abs() * size.x);
        Self {
            bounds,
            origin,
            direction,
            rightmost: rightmost - margin,
            leftmost: leftmost + margin,
        }
    }

    #[inline]
    pub fn meets(&self, other: &Bounds) -> bool {
        if !self.bounds.meets(other) {
            return false;
        }
        // Near the root of a tree most boxes hold the whole shortcut, and the strip cannot help.
        if other.contains(self.origin) {
            return true;
        }
        let common = self.bounds.intersection(*other);
        let low = common.min - self.origin;
        let high = common.max - self.origin;
        let Bounds { min, max } = Bounds::between(
            Coord { x: self.direction.y * low.x, y: self.direction.x * low.y },
            Coord { x: self.direction.y * high.x, y: self.direction.x * high.y },
        );
        (min.y - max.x <= self.leftmost) & (max.y - min.x >= self.rightmost)
    }

    #[inline]
    pub fn contains(&self, point: Coord) -> bool {
        self.bounds.contains(point)
            && (self.rightmost..=self.leftmost)
                .contains(&cross(self.direction, point - self.origin))
    }
}

/// The three half-planes of a triangle, with a margin for rounding.
struct Sides([(Coord, Coord, f64); 3]);

impl Sides {
    fn of([a, b, c]: [Coord; 3], bounds: Bounds) -> Self {
        let size = bounds.size();
        let turn = cross(b - a, c - a).signum();
        Self([[a, b, c], [b, c, a], [c, a, b]].map(|[from, to, third]| {
            let inward = Coord { x: from.y - to.y, y: to.x - from.x } * turn;
            let margin = 16.0 * f64::EPSILON * (inward.x.abs() * size.x + inward.y.abs() * size.y);
            (from, inward, dot(inward, third - from).min(0.0) - margin)
        }))
    }

    /// For a box within that of the triangle.
    #[inline]
    fn may_hold(&self, Bounds { min, max }: &Bounds) -> bool {
        self.0.iter().fold(true, |may_hold, &(from, inward, least)| {
            let pick = |inward: f64, low: f64, high: f64| if inward < 0.0 { low } else { high };
            let innermost =
                Coord { x: pick(inward.x, min.x, max.x), y: pick(inward.y, min.y, max.y) };
            may_hold & (dot(inward, innermost - from) >= least)
        })
    }
}

impl<'a> Pocket<'a> {
    #[inline]
    pub fn of_shortcut(old: &'a [Coord]) -> Self {
        Self { hull: Hull::new(&[old]), old: Loop::new(old), tests: 0 }
    }

    /// Whether one of the `points` lies in the pocket or on the shortcut, its ends aside. None is on the old chain.
    #[inline]
    pub fn holds_any(&mut self, points: &GrowingIndex<Coord>, runtime: &Runtime) -> Result<bool> {
        let may_hold = self.sieve();
        let ends = self.ends();
        let hull = self.hull;
        points.any(
            |bounds| Ok(may_hold(bounds)),
            |&point| {
                Ok(hull.contains(point) && !ends.contains(&point) && self.holds(point, runtime)?)
            },
        )
    }

    /// Whether a point, which is neither of its ends, lies in the pocket or on the shortcut.
    #[inline]
    pub fn holds_point(&mut self, point: Coord, runtime: &Runtime) -> Result<bool> {
        Ok(self.hull.contains(point) && self.holds(point, runtime)?)
    }

    /// Of the `vertices` that `count` and that the pocket holds, the nearest to the middle of the old chain.
    #[inline]
    pub fn find_outermost<T: Copy + Send>(
        &mut self,
        vertices: &GrowingIndex<T>,
        place_of: impl Fn(&T) -> Coord,
        counts: impl Fn(&T) -> bool,
        runtime: &Runtime,
    ) -> Result<Option<T>> {
        let may_hold = self.sieve();
        let ends = self.ends();
        let tip = self.old.chain()[self.old.chain().len() / 2];
        let distance = |point: Coord| dot(point - tip, point - tip);
        let to_box = |bounds: &Bounds| {
            // Thousands of edges may end where the shortcut does.
            let is_end = bounds.min == bounds.max && ends.contains(&bounds.min);
            if may_hold(bounds) && !is_end {
                distance(bounds.nearest_to(tip))
            } else {
                f64::INFINITY
            }
        };
        let mut found = None;
        let mut least = f64::MAX;
        vertices.visit_nearest(least, to_box, |vertex| {
            let point = place_of(vertex);
            if distance(point) < least
                && !ends.contains(&point)
                && self.hull.contains(point)
                && counts(vertex)
                && self.holds(point, runtime)?
            {
                (found, least) = (Some(*vertex), distance(point));
            }
            Ok(least)
        })?;

        Ok(found)
    }

    /// Lets through each box that reaches into the pocket, in one search.
    #[inline]
    fn sieve(&self) -> impl Fn(&Bounds) -> bool + use<'a> {
        let hull = self.hull;
        let chain = self.old.chain();
        let boxes = Cell::new(0);
        let sides = OnceCell::new();
        move |bounds| {
            let &[a, b, c] = chain else { return hull.meets(bounds) };
            boxes.set(boxes.get() + 1);
            hull.bounds.meets(bounds)
                && (boxes.get() <= BOXES_FOR_A_TRIANGLE
                    || sides
                        .get_or_init(|| Sides::of([a, b, c], hull.bounds))
                        .may_hold(&hull.bounds.intersection(*bounds)))
        }
    }

    #[inline]
    fn ends(&self) -> Segment {
        [self.old.chain()[0], self.old.chain()[self.old.chain().len() - 1]]
    }

    fn holds(&mut self, point: Coord, runtime: &Runtime) -> Result<bool> {
        runtime.check()?;
        self.tests = self.tests.saturating_add(1);
        if self.tests == TESTS_WITHOUT_INDEX {
            self.old.index(runtime)?;
        }
        Ok(match self.old.chain() {
            &[a, b, c] => in_triangle([a, b, c], point),
            _ => on_segment(self.ends(), point) || self.old.winding(point) != 0,
        })
    }
}
