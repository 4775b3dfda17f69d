//! Draws the chosen chords as lines, to their anchors.

use super::choice::Choice;
use super::locator::Locator;
use super::{LineJoiner, Routes, Style};
use crate::base::Result;
use crate::geometry::{
    Chord, Coord, Segment, Side, TriangleId, compare_xy, length, nudged_from, on_segment, side,
    storable,
};
use crate::layer::{Shape, Vertex};

/// A place in or on the polygon that the line must reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    pub point: Coord,
    /// A segment that the line must touch or cross there, though `point` is only near it.
    pub on: Option<Segment>,
}

impl Routes<'_> {
    /// Adds the lines to `lines`, as members of their own.
    pub fn draw(&self, style: Style, anchors: &[Anchor], lines: &mut Shape) -> Result<()> {
        let Self { skeleton, runtime, .. } = self;
        let banks = self.banks()?;
        let homes = self.homes_of(anchors)?;
        let places =
            runtime.collect(homes.iter().map(|(triangle, anchor)| (*triangle, anchor.point)))?;
        let choice = Choice::new(self, style, &places, &banks)?;
        let mut joiner = LineJoiner::new(runtime);
        let mut homes = &homes[..];
        for triangle in skeleton.triangles.ids() {
            runtime.check()?;
            let own;
            (own, homes) = homes.split_at(homes.partition_point(|home| home.0 == triangle));
            let mut gates = choice.open_gates(triangle);
            let hub = match (gates.next(), gates.next(), gates.next()) {
                (Some(a), Some(b), None) => {
                    self.pass_through(
                        [a, b].map(|gate| skeleton.crossing(gate)),
                        triangle,
                        own,
                        &mut joiner,
                    )?;
                    continue;
                }
                (Some(gate), None, _) if own.is_empty() => {
                    joiner.add(
                        skeleton.crossing(gate),
                        self.free_end(gate, &choice, style.extend, &banks)?,
                    )?;
                    continue;
                }
                (Some(gate), None, _) => skeleton.crossing(gate),
                (None, ..) if !self.main.is_empty() => continue,
                _ => skeleton.hub(triangle),
            };
            choice
                .open_gates(triangle)
                .try_for_each(|gate| joiner.add(hub, skeleton.crossing(gate)))?;
            own.iter()
                .try_for_each(|(_, anchor)| joiner.add(hub, self.reach(hub, anchor, triangle)))?;
        }
        // A polygon that is all delicate may have left a single point.
        if joiner.is_empty() {
            let [a, b, c] = self
                .main
                .first()
                .map_or(skeleton.corners(TriangleId::new(0)), |&gate| skeleton.corners_from(gate));
            let longest = [[a, b], [b, c], [c, a]]
                .into_iter()
                .max_by(|p, q| length(p[1].xy - p[0].xy).total_cmp(&length(q[1].xy - q[0].xy)));
            longest.map_or(Ok(()), |[from, to]| joiner.add(from, to))?;
            anchors
                .iter()
                .try_for_each(|anchor| joiner.add(a, Vertex { xy: anchor.point, ..a }))?;
        }
        joiner.join_into(lines)
    }

    /// Each anchor with the triangle that it is in or nearest to, in order of triangle.
    pub(super) fn homes_of(&self, anchors: &[Anchor]) -> Result<Vec<(TriangleId, Anchor)>> {
        let runtime = self.runtime;
        if anchors.is_empty() {
            return Ok(Vec::new());
        }
        let locator = Locator::new(self.skeleton, runtime)?;
        let mut homes = runtime.try_collect(
            anchors.iter().map(|&anchor| Ok((locator.home_of(anchor.point)?, anchor))),
        )?;
        runtime.sort_by(&mut homes, |a, b| a.0.cmp(&b.0).then(compare_xy(a.1.point, b.1.point)))?;
        Ok(homes)
    }

    /// An anchor beside the line is joined to the nearest point of it.
    fn pass_through(
        &self,
        [from, to]: [Vertex; 2],
        triangle: TriangleId,
        anchors: &[(TriangleId, Anchor)],
        joiner: &mut LineJoiner,
    ) -> Result<()> {
        let chord = Chord::new(from.xy, to.xy, self.skeleton.scale);
        let share = |anchor: &Anchor| {
            if self.skeleton.is_delicate(triangle) {
                0.0
            } else {
                chord.share_at(anchor.point).clamp(0.0, 1.0)
            }
        };
        let mut stops =
            self.runtime.collect(anchors.iter().map(|(_, anchor)| (share(anchor), anchor)))?;
        self.runtime.sort_by(&mut stops, |a, b| {
            a.0.total_cmp(&b.0).then(compare_xy(a.1.point, b.1.point))
        })?;
        let mut previous = from;
        for (share, anchor) in stops {
            let foot = match share {
                1.0 => to,
                _ if on_segment([from.xy, to.xy], anchor.point) => {
                    from.towards(to, share, anchor.point)
                }
                _ => from.towards(to, share, storable(from.xy + (to.xy - from.xy) * share)),
            };
            joiner.add(previous, foot)?;
            joiner.add(foot, self.reach(foot, anchor, triangle))?;
            previous = foot;
        }
        joiner.add(previous, to)
    }

    /// Where a stroke from `start` must end to reach the anchor.
    fn reach(&self, start: Vertex, anchor: &Anchor, triangle: TriangleId) -> Vertex {
        let xy = anchor.on.map_or(anchor.point, |[from, to]| match side(from, to, start.xy) {
            Side::On if on_segment([from, to], start.xy) => start.xy,
            Side::On if on_segment([start.xy, to], from) => from,
            Side::On => to,
            own => nudged_from(own, [from, to], anchor.point),
        });
        self.skeleton.vertex_in(triangle, xy)
    }
}
