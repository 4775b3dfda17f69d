//! The area between a shortcut and the chain that it replaces.
//!
//! ```text
//!       __---__
//!      /   *   \        * would change sides
//!     o---------o
//! ```

use crate::base::{Result, Runtime};
use crate::geometry::index::GrowingIndex;
use crate::geometry::{Bounds, Coord, Loop, cross, on_segment};

/// How many points are tested against a whole chain before it is worth an index.
const TESTS_WITHOUT_INDEX: u32 = 4;

pub struct Pocket<'a> {
    hull: Hull,
    ends: [Coord; 2],
    outline: Loop<'a>,
    tests: u32,
}

/// A box cut down to a strip along the shortcut. It holds the chain, with a margin for rounding.
#[derive(Clone, Copy)]
struct Hull {
    bounds: Bounds,
    origin: Coord,
    direction: Coord,
    /// The range of `cross(direction, point - origin)`.
    rightmost: f64,
    leftmost: f64,
}

impl Hull {
    #[inline]
    fn new(chain: &[Coord]) -> Self {
        let origin = chain[0];
        let direction = chain[chain.len() - 1] - chain[0];
        let mut bounds = Bounds::EMPTY;
        let mut rightmost = 0.0;
        let mut leftmost = 0.0;
        for &point in chain {
            bounds = bounds.union(Bounds::at(point));
            let offset = cross(direction, point - origin);
            rightmost = if offset < rightmost { offset } else { rightmost };
            leftmost = if offset > leftmost { offset } else { leftmost };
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
    fn meets(&self, other: &Bounds) -> bool {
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
    fn contains(&self, point: Coord) -> bool {
        self.bounds.contains(point)
            && (self.rightmost..=self.leftmost)
                .contains(&cross(self.direction, point - self.origin))
    }
}

impl<'a> Pocket<'a> {
    #[inline]
    pub fn new(chain: &'a [Coord]) -> Self {
        Self {
            hull: Hull::new(chain),
            ends: [chain[0], chain[chain.len() - 1]],
            outline: Loop::new(chain),
            tests: 0,
        }
    }

    /// Whether one of `points`, the shortcut's own ends aside, lies in the pocket or on the shortcut.
    pub fn holds_any(&mut self, points: &GrowingIndex<Coord>, runtime: &Runtime) -> Result<bool> {
        let hull = self.hull;
        let [from, to] = self.ends;
        points.any(
            |bounds| Ok(hull.meets(bounds)),
            |&point| {
                Ok(hull.contains(point)
                    && point != from
                    && point != to
                    && self.holds(point, runtime)?)
            },
        )
    }

    fn holds(&mut self, point: Coord, runtime: &Runtime) -> Result<bool> {
        runtime.check()?;
        self.tests = self.tests.saturating_add(1);
        if self.tests == TESTS_WITHOUT_INDEX {
            self.outline.index(runtime)?;
        }
        Ok(on_segment(self.ends, point) || self.outline.winding(point) != 0)
    }
}
