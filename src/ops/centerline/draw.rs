//! Draws the chosen chords as lines, to their anchors.

use super::choice::Choice;
use super::stops::{Anchor, Stop};
use super::{LineJoiner, Routes, Style};
use crate::base::Result;
use crate::geometry::{
    Chord, Side, TriangleId, compare_xy, length, nudged_from, on_segment, side, storable,
};
use crate::layer::{Shape, Vertex};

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
        let stops = self.stops_of(&homes, &choice)?;
        let mut stops = &stops[..];
        for triangle in skeleton.triangles.ids() {
            runtime.check()?;
            let own;
            (own, stops) = stops.split_at(stops.partition_point(|stop| stop.host == triangle));
            let mut gates = choice.open_gates(triangle);
            let hub = match (gates.next(), gates.next(), gates.next()) {
                (Some(a), Some(b), None) => {
                    let course @ [_, to] = [a, b].map(|gate| skeleton.crossing(gate));
                    let last = self.go_along(course, triangle, own, &mut joiner)?;
                    joiner.add(last, to)?;
                    continue;
                }
                (Some(gate), None, _) if own.is_empty() => {
                    joiner.add(
                        skeleton.crossing(gate),
                        self.free_end(gate, &choice, style.extend, &banks)?,
                    )?;
                    continue;
                }
                (Some(gate), None, _) => {
                    if let Some(spine) = self.spine_for(own, &choice) {
                        self.go_along(spine, triangle, own, &mut joiner)?;
                        continue;
                    }
                    skeleton.crossing(gate)
                }
                (None, ..) if !self.main.is_empty() => continue,
                _ => skeleton.hub(triangle),
            };
            choice
                .open_gates(triangle)
                .try_for_each(|gate| joiner.add(hub, skeleton.crossing(gate)))?;
            own.iter().try_for_each(|stop| joiner.add(hub, self.reach(hub, stop)))?;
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

    /// An anchor beside the line is joined to the nearest point of it. Draws up to the last of those, and returns it.
    fn go_along(
        &self,
        [from, to]: [Vertex; 2],
        triangle: TriangleId,
        stops: &[Stop],
        joiner: &mut LineJoiner,
    ) -> Result<Vertex> {
        let chord = Chord::new(from.xy, to.xy, self.skeleton.scale);
        let share = |anchor: &Anchor| {
            if self.skeleton.is_delicate(triangle) {
                0.0
            } else {
                chord.share_at(anchor.point).clamp(0.0, 1.0)
            }
        };
        let mut stops =
            self.runtime.collect(stops.iter().map(|stop| (share(&stop.anchor), stop)))?;
        self.runtime.sort_by(&mut stops, |a, b| {
            a.0.total_cmp(&b.0).then(compare_xy(a.1.anchor.point, b.1.anchor.point))
        })?;
        let mut previous = from;
        for (share, stop @ Stop { anchor, .. }) in stops {
            let foot = match share {
                1.0 => to,
                _ if on_segment([from.xy, to.xy], anchor.point) => {
                    from.towards(to, share, anchor.point)
                }
                _ => from.towards(to, share, storable(from.xy + (to.xy - from.xy) * share)),
            };
            joiner.add(previous, foot)?;
            joiner.add(foot, self.reach(foot, stop))?;
            previous = foot;
        }
        Ok(previous)
    }

    /// Where a stroke from `start` must end to reach the anchor.
    fn reach(&self, start: Vertex, &Stop { anchor, home, .. }: &Stop) -> Vertex {
        let xy = anchor.on.map_or(anchor.point, |[from, to]| match side(from, to, start.xy) {
            Side::On if on_segment([from, to], start.xy) => start.xy,
            Side::On if on_segment([start.xy, to], from) => from,
            Side::On => to,
            own => nudged_from(own, [from, to], anchor.point),
        });
        self.skeleton.vertex_in(home, xy)
    }
}
