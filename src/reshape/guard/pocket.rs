//! The area between a chain and what replaces it.
//!
//! ```text
//!       __---__
//!      /   *   \        * would change sides
//!     o---------o
//! ```

use crate::base::{Result, Runtime};
use crate::geometry::index::GrowingIndex;
use crate::geometry::{Bounds, Coord, Loop, Segment, cross, in_triangle, on_segment};

/// How many points are tested against a whole chain before it is worth an index.
const TESTS_WITHOUT_INDEX: u32 = 4;

pub struct Pocket<'a> {
    hull: Hull,
    old: Loop<'a>,
    /// `None` for a shortcut.
    new: Option<Loop<'a>>,
    tests: u32,
}

/// A box cut down to a strip along the line between the ends. It holds both chains, with a margin
/// for rounding.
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
    fn new(chains: &[&[Coord]]) -> Self {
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
    pub fn of_shortcut(old: &'a [Coord]) -> Self {
        Self { hull: Hull::new(&[old]), old: Loop::new(old), new: None, tests: 0 }
    }

    /// The two have the same ends.
    pub fn between(old: &'a [Coord], new: &'a [Coord]) -> Self {
        Self { hull: Hull::new(&[old, new]), new: Some(Loop::new(new)), ..Self::of_shortcut(old) }
    }

    pub fn holds_any(&mut self, points: &GrowingIndex<Coord>, runtime: &Runtime) -> Result<bool> {
        Ok(self.find(points, |&point| point, |_| true, runtime)?.is_some())
    }

    /// One of the `vertices` that `count` and lie in the pocket or on the new chain, its ends aside.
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
        // The strip of a triangle seldom rules out more than it costs.
        let is_small = self.old.chain().len() == 3;
        let [from, to] = self.ends();
        let mut found = None;
        vertices.any(
            |bounds| Ok(if is_small { hull.bounds.meets(bounds) } else { hull.meets(bounds) }),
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

    #[inline]
    fn ends(&self) -> Segment {
        [self.old.chain()[0], self.old.chain()[self.old.chain().len() - 1]]
    }

    fn holds(&mut self, point: Coord, runtime: &Runtime) -> Result<bool> {
        runtime.check()?;
        self.tests = self.tests.saturating_add(1);
        if self.tests == TESTS_WITHOUT_INDEX {
            self.new
                .iter_mut()
                .chain([&mut self.old])
                .try_for_each(|chain| chain.index(runtime))?;
        }
        Ok(match (&self.new, self.old.chain()) {
            (None, &[a, b, c]) => in_triangle([a, b, c], point),
            (None, _) => on_segment(self.ends(), point) || self.old.winding(point) != 0,
            (Some(new), _) => {
                let mut is_on = false;
                let winding = new.survey(point, &mut |piece| {
                    is_on |= piece.windows(2).any(|ends| on_segment([ends[0], ends[1]], point));
                });
                is_on || winding != self.old.winding(point)
            }
        })
    }
}
