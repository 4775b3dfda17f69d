//! Cuts off what lies outside a box.

use super::chains::{Chain, at_x, push_new, transposed};
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord, Segment, compare_along};

pub struct Window {
    pub bounds: Bounds,
    /// Moves a new vertex to where it may stand, along the side of the box.
    pub place: fn(Coord) -> Coord,
}

impl Window {
    /// A ring that winds round each point of the box as `ring` does. It runs along the sides where
    /// `ring` is outside, perhaps there and back. `None` if nothing is left.
    pub fn ring(&self, ring: &[Coord], runtime: &Runtime) -> Result<Option<Chain>> {
        let mut clamped = Chain::new();
        let mut add = |point: Coord| {
            let point = self.bounds.nearest_to(point);
            while let [.., a, b] = clamped[..]
                && (b == point || self.are_on_one_side([a, b, point]))
            {
                clamped.pop();
            }
            push_new(&mut clamped, point, runtime)
        };
        for (index, ends) in ring.windows(2).enumerate() {
            runtime.tick(index)?;
            add(ends[0])?;
            self.visit_crossings([ends[0], ends[1]], &mut add)?;
        }
        let mut open = &clamped[..];
        while let [first, second, .., before, last] = *open {
            open = match () {
                () if first == last || self.are_on_one_side([before, last, first]) => {
                    &open[..open.len() - 1]
                }
                () if self.are_on_one_side([last, first, second]) => &open[1..],
                () => break,
            };
        }
        let has_area = |three: [Coord; 3]| three[0] != three[2] && !self.are_on_one_side(three);
        let is_left = open.len() > 3 || open.try_into().is_ok_and(has_area);
        is_left.then(|| runtime.collect(open.iter().chain(&open[..1]).copied())).transpose()
    }

    /// Adds the stretches of `line` that are in the box.
    pub fn line(&self, line: &[Coord], pieces: &mut Vec<Chain>, runtime: &Runtime) -> Result<()> {
        let mut piece = Chain::new();
        let mut add = |point: Option<Coord>| match point.filter(|&own| self.bounds.contains(own)) {
            Some(inside) => push_new(&mut piece, inside, runtime),
            None if piece.len() > 1 => runtime.push(pieces, std::mem::take(&mut piece)),
            None => {
                piece.clear();
                Ok(())
            }
        };
        for (index, ends) in line.windows(2).enumerate() {
            runtime.tick(index)?;
            add(Some(ends[0]))?;
            self.visit_crossings([ends[0], ends[1]], &mut |point| add(Some(point)))?;
        }
        add(line.last().copied())?;
        add(None)
    }

    /// Where the segment crosses the lines of the box's sides, in order; nowhere if it passes by.
    #[inline]
    fn visit_crossings(
        &self,
        segment: Segment,
        visit: &mut impl FnMut(Coord) -> Result<()>,
    ) -> Result<()> {
        let own = Bounds::between(segment[0], segment[1]);
        if self.bounds.encloses(&own) || !self.bounds.meets(&own) {
            return Ok(());
        }
        let Bounds { min, max } = self.bounds;
        let across = [min.x, max.x].into_iter().filter(|&x| own.min.x < x && x < own.max.x);
        let down = [min.y, max.y].into_iter().filter(|&y| own.min.y < y && y < own.max.y);
        let mut crossings: Vec<_> = (across.map(|x| at_x(segment, x)))
            .chain(down.map(|y| transposed(at_x(segment.map(transposed), y))))
            .map(self.place)
            .collect();
        crossings.sort_unstable_by(|&a, &b| compare_along(segment, a, b));
        crossings.into_iter().try_for_each(visit)
    }

    pub fn are_on_one_side(&self, [a, b, c]: [Coord; 3]) -> bool {
        let Bounds { min, max } = self.bounds;
        (a.x == b.x && b.x == c.x && (a.x == min.x || a.x == max.x))
            || (a.y == b.y && b.y == c.y && (a.y == min.y || a.y == max.y))
    }
}
