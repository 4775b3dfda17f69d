//! Carries the free ends of a line on to the boundary.

use super::Routes;
use super::choice::Choice;
use super::routes::Banks;
use super::skeleton::Gate;
use crate::base::Result;
use crate::geometry::{
    Chord, Contact, Coord, Scale, Side, compare_xy, contact, cross, crossing_point, is_in_range,
    length, nudged_from, on_segment, storable,
};
use crate::layer::Vertex;

impl Routes<'_> {
    /// Where the line goes from the last gate of a free end: straight on, as it has run for about half
    /// a width.
    pub(super) fn free_end(
        &self,
        gate: Gate,
        choice: &Choice,
        extend: bool,
        banks: &Banks,
    ) -> Result<Vertex> {
        let skeleton = self.skeleton;
        let end = self.skeleton.crossing(gate);
        let clearance = self.clearance(end.xy, banks)?;
        let onward = |&gate: &Gate| {
            let arrival = skeleton.through(gate);
            let mut others =
                choice.open_gates(arrival.triangle()).filter(|&other| other != arrival);
            others.next().filter(|_| others.next().is_none())
        };
        let mut behind = None;
        for earlier in std::iter::successors(onward(&gate), onward) {
            self.runtime.check()?;
            behind = Some(skeleton.crossing(earlier).xy);
            if skeleton.distance(skeleton.crossing(earlier).xy, end.xy) >= clearance {
                break;
            }
        }
        let [left, right, tip] = skeleton.corners_from(gate);
        let is_alone = choice.open_gates(skeleton.through(gate).triangle()).count() == 1;
        if clearance == 0.0 || end.xy == left.xy || end.xy == right.xy {
            return Ok(if extend || is_alone { tip } else { end });
        }
        let halfway = |to: Vertex| end.towards(to, 0.5, storable((end.xy + to.xy) * 0.5));
        if let Some(tip) = self.sharp_tip(gate) {
            return Ok(if extend { tip } else { halfway(tip) });
        }
        let direction = match behind {
            Some(behind) if !is_alone => end.xy - behind,
            // Each half of a compact polygon's line runs on its own side of the gate.
            _ if is_alone => {
                let axis = skeleton.axis();
                let turn = cross(right.xy - left.xy, axis);
                if turn > 0.0 || (turn == 0.0 && compare_xy(left.xy, right.xy).is_lt()) {
                    axis
                } else {
                    -axis
                }
            }
            _ => end.xy - skeleton.hub(skeleton.through(gate).triangle()).xy,
        };
        if !extend && !is_alone {
            return Ok(end);
        }
        let bank = self.cast(end, direction, clearance, banks)?;
        Ok(if extend { bank } else { halfway(bank) })
    }

    /// The first point of the boundary in that direction, rounded to the inside; `start` if in doubt.
    fn cast(
        &self,
        start: Vertex,
        direction: Coord,
        clearance: f64,
        banks: &Banks,
    ) -> Result<Vertex> {
        let unit = direction / self.skeleton.distance(Coord::zero(), direction);
        let mut reach = 2.0 * clearance;
        while is_in_range((unit * reach).x.abs().max((unit * reach).y.abs()))
            && direction != Coord::zero()
        {
            let ray = [start.xy, storable(start.xy + unit * reach)];
            let mut near = Vec::new();
            banks.any_along(&ray, 0.0, self.runtime, |run| {
                self.runtime.extend(&mut near, run.starts()).map(|()| false)
            })?;
            let hit = |&index: &usize| {
                let bank = banks.segment(index);
                let point = match contact(ray, bank) {
                    Contact::Cross => nudged_from(Side::Right, bank, crossing_point(ray, bank)),
                    _ => bank
                        .into_iter()
                        .find(|&end| on_segment(ray, end))
                        .or(on_segment(bank, ray[1]).then_some(ray[1]))?,
                };
                Some((length(point - start.xy), index, point))
            };
            if let Some((_, index, point)) =
                near.iter().filter_map(hit).min_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)))
            {
                if near.iter().any(|&other| {
                    contact([start.xy, point], banks.segment(other)) == Contact::Cross
                }) {
                    break;
                }
                let [from, to] = [index, index + 1].map(|index| self.skeleton.outline[index]);
                return Ok(from.towards(
                    to,
                    Chord::new(from.xy, to.xy, Scale::ONE).share_at(point).clamp(0.0, 1.0),
                    point,
                ));
            }
            reach *= 4.0;
        }
        Ok(start)
    }
}
