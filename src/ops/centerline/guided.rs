//! Draws a line that follows *guides*, the segments of other lines within the polygon, where they run
//! along it. Elsewhere it takes the middle, as any centerline does.

use super::choice::Choice;
use super::network::Network;
use super::skeleton::Gate;
use super::{Anchor, LineJoiner, Routes, Style};
use crate::base::Result;
use crate::geometry::index::PointSet;
use crate::geometry::{Coord, Segment, TriangleId, dot, is_rounded_onto, length};
use crate::layer::{Member, Shape, Vertex};

/// In widths: the line may end on a guide this far short of the polygon's end, and guides count only
/// if it follows them for this long.
const REACH: f64 = 1.5;
/// The cosine of the widest angle to the channel at which a guide may end the line.
const ALONG: f64 = 0.5;

#[derive(Clone, Copy, PartialEq)]
pub struct Guide {
    pub segment: Segment,
    /// Whether each end is a vertex of the line, and not just a place where that crosses something.
    pub is_own: [bool; 2],
}

/// An end of the main channel.
#[derive(Clone, Copy)]
struct Mouth {
    tip: Vertex,
    last_crossing: Vertex,
}

impl Routes<'_> {
    /// As [`Self::draw`] for the main channel. False, with nothing drawn, if no guide runs along that.
    pub fn draw_guided(
        &self,
        guides: &[Guide],
        anchors: &[Anchor],
        lines: &mut Shape,
    ) -> Result<bool> {
        let Self { skeleton, runtime, .. } = self;
        if guides.is_empty() {
            return Ok(false);
        }
        let banks = self.banks()?;
        let core = self.core(&banks)?;
        let Some((&first, &last)) = core.first().zip(core.last()) else { return Ok(false) };
        let choice = Choice::new(self, Style::MAIN_CHANNEL, &[], &banks)?;
        let mouth = |gate: Gate| -> Result<Mouth> {
            let tip = self.free_end(gate, &choice, true, &banks)?;
            Ok(Mouth { tip, last_crossing: skeleton.crossing(gate) })
        };
        let mouths = [mouth(first)?, mouth(skeleton.through(last))?];
        let homes = self.homes_of(anchors)?;
        let mut strokes = self.strokes(core, guides, &homes)?;
        let to_tips = mouths.map(|mouth| self.stroke([mouth.tip, mouth.last_crossing], 1.0));
        runtime.extend(&mut strokes, to_tips)?;
        let mut network = Network::new(strokes, runtime)?;

        let (width, length) = self.width_and_length()?;
        let [starts, ends] = mouths.map(|mouth| {
            let width = width.max(2.0 * skeleton.distance(mouth.tip.xy, mouth.last_crossing.xy));
            self.ways_to_end(mouth, (REACH * width).min(length / 3.0), guides, anchors, &network)
        });
        let reached = network.reach_from(starts?)?;
        let total = |&(place, cost): &(usize, f64)| reached.cost(place) + cost;
        let end = ends?.into_iter().min_by(|a, b| total(a).total_cmp(&total(b)));
        let guided = end.map_or(Ok(0.0), |(place, _)| network.draw_to(place, &reached))?;
        if guided == 0.0 || guided < (REACH * width).min(length / 4.0) {
            return Ok(false);
        }
        self.finish(network, None, &homes, guides, lines)
    }

    /// Draws only what joins the anchors. False, with nothing drawn, if they are all in one place.
    pub fn draw_joint(
        &self,
        guides: &[Guide],
        anchors: &[Anchor],
        lines: &mut Shape,
    ) -> Result<bool> {
        let homes = self.homes_of(anchors)?;
        let network = Network::new(self.strokes(&[], guides, &homes)?, self.runtime)?;
        let root = homes.first().and_then(|(_, anchor)| network.place_at(anchor.point));
        self.finish(network, root, &homes, guides, lines)
    }

    /// The places at which the line may end there, each with what that costs.
    fn ways_to_end(
        &self,
        Mouth { tip, last_crossing }: Mouth,
        reach: f64,
        guides: &[Guide],
        anchors: &[Anchor],
        network: &Network,
    ) -> Result<Vec<(usize, f64)>> {
        let scale = self.skeleton.scale;
        let outwards = scale.offset(last_crossing.xy, tip.xy);
        let runs_along = |guide: &&Guide| {
            let direction = scale.offset(guide.segment[0], guide.segment[1]);
            dot(direction, outwards).abs() >= ALONG * length(direction) * length(outwards)
        };
        let on_guides = guides.iter().filter(runs_along).flat_map(|guide| {
            guide.segment.into_iter().zip(guide.is_own.map(|is_own| if is_own { 0.0 } else { 0.5 }))
        });
        let anchored = anchors.iter().map(|anchor| (anchor.point, 0.0));
        let others = on_guides.chain(anchored).filter_map(|(point, penalty): (Coord, f64)| {
            let distance = self.skeleton.distance(point, tip.xy);
            (distance <= reach).then_some((point, distance / 2.0 + penalty * reach))
        });
        let all = [(tip.xy, reach)].into_iter().chain(others);
        let mut places = self
            .runtime
            .collect(all.filter_map(|(at, cost)| Some((network.place_at(at)?, cost))))?;
        self.runtime.sort_by(&mut places, |a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)))?;
        Ok(places)
    }

    /// Joins the anchors to what is drawn, or to the `root`.
    fn finish(
        &self,
        mut network: Network,
        root: Option<usize>,
        homes: &[(TriangleId, Anchor)],
        guides: &[Guide],
        lines: &mut Shape,
    ) -> Result<bool> {
        let runtime = self.runtime;
        let drawn = network.drawn_places().chain(root).map(|place| (place, 0.0));
        let reached = network.reach_from(drawn)?;
        for (_, anchor) in homes {
            network
                .place_at(anchor.point)
                .map(|place| network.draw_to(place, &reached))
                .transpose()?;
        }
        let mut joiner = LineJoiner::new(runtime);
        network.add_drawn_to(&mut joiner)?;
        let mut joined = Shape::new(lines.srid, lines.dimensions);
        joiner.join_into(&mut joined)?;
        let ends = guides.iter().flat_map(|guide| guide.segment.into_iter().zip(guide.is_own));
        let own = ends.filter(|&(_, is_own)| is_own).map(|(point, _)| point);
        let needed = PointSet::of(own.chain(homes.iter().map(|home| home.1.point)), runtime)?;
        for (_, path) in joined.paths() {
            let stays = |&index: &usize| {
                let around = path.get(index.wrapping_sub(1)).zip(path.get(index + 1));
                let point = path[index].xy;
                needed.has(point)
                    || !around.is_some_and(|(a, b)| is_rounded_onto([a.xy, b.xy], point))
            };
            runtime.push(&mut lines.members, Member::Line)?;
            lines.push_path((0..path.len()).filter(stays).map(|index| path[index]), runtime)?;
        }
        Ok(joined.path_count() > 0)
    }
}
