//! Decides which piece of the line each anchor is joined to.
//!
//! Along a straight bank, one long triangle may have hundreds of anchors. Its own piece passes only half of them,
//! and the strokes to the others would fan out from the end of it.

use super::Routes;
use super::choice::Choice;
use super::locator::Locator;
use crate::base::Result;
use crate::geometry::{Chord, Contact, Coord, Segment, TriangleId, compare_xy, contact};
use crate::layer::Vertex;

/// Fewer anchors in a triangle make no fan.
const LEAST_FAN: usize = 3;
/// Another way to join anchors is taken if it is this many times shorter.
const LEAST_GAIN: f64 = 2.0;

/// A place in or on the polygon that the line must reach.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Anchor {
    pub point: Coord,
    /// A segment that the line must touch or cross there, though `point` is only near it.
    pub on: Option<Segment>,
}

#[derive(Clone, Copy)]
pub struct Stop {
    pub anchor: Anchor,
    /// The triangle that it is in or nearest to.
    pub home: TriangleId,
    /// That whose piece of the line it is joined to: its home, or one beside it.
    pub host: TriangleId,
}

impl Routes<'_> {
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

    /// In order of host.
    pub(super) fn stops_of(
        &self,
        homes: &[(TriangleId, Anchor)],
        choice: &Choice,
    ) -> Result<Vec<Stop>> {
        let stops = homes.chunk_by(|a, b| a.0 == b.0).flat_map(|own| {
            own.iter().map(move |&(home, anchor)| {
                let nearer =
                    (own.len() >= LEAST_FAN).then(|| self.nearer_host(home, anchor.point, choice));
                Stop { anchor, home, host: nearer.flatten().unwrap_or(home) }
            })
        });
        let mut stops = self.runtime.collect(stops)?;
        self.runtime.sort_by(&mut stops, |a, b| {
            a.host.cmp(&b.host).then(compare_xy(a.anchor.point, b.anchor.point))
        })?;
        Ok(stops)
    }

    /// A stroke that goes through the gate stays within the two triangles.
    fn nearer_host(&self, home: TriangleId, point: Coord, choice: &Choice) -> Option<TriangleId> {
        let skeleton = self.skeleton;
        let own = skeleton.distance(point, self.foot_on(self.course_through(home, choice)?, point));
        choice.open_gates(home).find_map(|gate| {
            let host = skeleton.through(gate).triangle();
            let foot = self.foot_on(self.course_through(host, choice)?, point);
            let [a, b, _] = skeleton.corners_from(gate);
            let is_nearer = LEAST_GAIN * skeleton.distance(point, foot) < own;
            (is_nearer && contact([point, foot], [a.xy, b.xy]) == Contact::Cross).then_some(host)
        })
    }

    /// For the stops of a dead end: the way to its tip, if they are better joined to that than to its gate.
    pub(super) fn spine_for(&self, stops: &[Stop], choice: &Choice) -> Option<[Vertex; 2]> {
        let skeleton = self.skeleton;
        let spine @ [start, tip] = self.course_through(stops.get(LEAST_FAN - 1)?.host, choice)?;
        let points = || stops.iter().map(|stop| stop.anchor.point);
        let fan: f64 = points().map(|point| skeleton.distance(start.xy, point)).sum();
        let comb: f64 =
            points().map(|point| skeleton.distance(self.foot_on(spine, point), point)).sum();
        (LEAST_GAIN * (comb + skeleton.distance(start.xy, tip.xy)) < fan).then_some(spine)
    }

    /// From gate to gate, or in a dead end to the tip.
    fn course_through(&self, triangle: TriangleId, choice: &Choice) -> Option<[Vertex; 2]> {
        let skeleton = self.skeleton;
        let mut gates = choice.open_gates(triangle).filter(|_| !skeleton.is_delicate(triangle));
        let first = gates.next()?;
        let end =
            gates.next().map_or(skeleton.corners_from(first)[2], |gate| skeleton.crossing(gate));
        gates.next().is_none().then(|| [skeleton.crossing(first), end])
    }

    fn foot_on(&self, [from, to]: [Vertex; 2], point: Coord) -> Coord {
        let share = Chord::new(from.xy, to.xy, self.skeleton.scale).share_at(point).clamp(0.0, 1.0);
        from.xy + (to.xy - from.xy) * share
    }
}
