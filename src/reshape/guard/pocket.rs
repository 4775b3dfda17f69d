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
const BOXES_FOR_A_TRIANGLE: usize = 64;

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

impl<'a> Pocket<'a> {
    #[inline]
    pub fn of_shortcut(old: &'a [Coord]) -> Self {
        Self { hull: Hull::new(&[old]), old: Loop::new(old), tests: 0 }
    }

    pub fn holds_any(&mut self, points: &GrowingIndex<Coord>, runtime: &Runtime) -> Result<bool> {
        Ok(self.find(points, |&point| point, |_| true, runtime)?.is_some())
    }

    /// Whether a point, which is neither of its ends, lies in the pocket or on the shortcut.
    #[inline]
    pub fn holds_point(&mut self, point: Coord, runtime: &Runtime) -> Result<bool> {
        Ok(self.hull.contains(point) && self.holds(point, runtime)?)
    }

    /// One of the `vertices` that `count` and lie in the pocket or on the shortcut, its ends aside.
    /// None that counts is on the old chain.
    #[inline]
    pub fn find<T: Copy + Send>(
        &mut self,
        vertices: &GrowingIndex<T>,
        place_of: impl Fn(&T) -> Coord,
        counts: impl Fn(&T) -> bool,
        runtime: &Runtime,
    ) -> Result<Option<T>> {
        let hull = self.hull;
        let may_hold = self.sieve();
        let [from, to] = self.ends();
        let mut found = None;
        vertices.any(
            |bounds| Ok(may_hold(bounds)),
            |vertex| {
                let point = place_of(vertex);
                if hull.contains(point)
                    && point != from
                    && point != to
                    && counts(vertex)
                    && self.holds(point, runtime)?
                {
                    found = Some(*vertex);
                }
                Ok(found.is_some())
            },
        )?;
        Ok(found)
    }

    /// As [`Self::find`], for the one that is nearest to the middle of the old chain.
    pub fn find_outermost<T: Copy + Send>(
        &mut self,
        vertices: &GrowingIndex<T>,
        place_of: impl Fn(&T) -> Coord,
        counts: impl Fn(&T) -> bool,
        runtime: &Runtime,
    ) -> Result<Option<T>> {
        let Some(mut found) = self.find(vertices, &place_of, &counts, runtime)? else {
            return Ok(None);
        };
        let may_hold = self.sieve();
        let ends = self.ends();
        let tip = self.old.chain()[self.old.chain().len() / 2];
        let distance = |point: Coord| dot(point - tip, point - tip);
        let to_box = |bounds: &Bounds| {
            if may_hold(bounds) { distance(bounds.nearest_to(tip)) } else { f64::INFINITY }
        };
        let mut least = distance(place_of(&found));
        vertices.visit_nearest(least, to_box, |vertex| {
            let point = place_of(vertex);
            if distance(point) < least
                && !ends.contains(&point)
                && self.hull.contains(point)
                && counts(vertex)
                && self.holds(point, runtime)?
            {
                (found, least) = (*vertex, distance(point));
            }
            Ok(least)
        })?;
        Ok(Some(found))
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
            if boxes.get() <= BOXES_FOR_A_TRIANGLE {
                return hull.bounds.meets(bounds);
            }
            let others = || [[a, c, b], [b, a, c]].map(|corners| Hull::new(&[&corners]));
            hull.meets(bounds) && sides.get_or_init(others).iter().all(|side| side.meets(bounds))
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
