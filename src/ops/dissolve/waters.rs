//! The shores of the land with an index, and what any rung between them must satisfy.

use super::rung::{Foot, Rung};
use crate::base::{IdRange, Result};
use crate::geometry::index::{ChainIndex, Run, Strangers};
use crate::geometry::{
    Chord, Contact, Coord, Scale, Side, contact, length, nudged_from, rounding_margin, side,
};
use crate::layer::PathId;
use crate::planar::{Faces, Shores, Station};

/// A segment of a shore, and its distance.
type Nearest = Option<(Station, f64)>;

/// A channel exactly as wide as the gap width is no wider, whatever the rounding.
const MARGIN: f64 = 1e-9;

pub struct Waters<'a> {
    pub shores: &'a Shores<'a>,
    /// Each edge is a chain, named by its first station.
    pub index: ChainIndex<'a, Station, Station>,
    pub width: f64,
    faces: &'a Faces,
}

impl<'a> Waters<'a> {
    pub fn new(shores: &'a Shores, faces: &'a Faces, width: f64) -> Result<Self> {
        let runtime = shores.runtime;
        let chains = edges_of(shores)
            .map(|stations| (stations.start, stations.start.until(stations.end + 1)));
        Ok(Self { index: ChainIndex::new(&shores.points, chains, runtime)?, shores, width, faces })
    }

    /// One of those that run along the segment.
    pub fn ring_at(&self, station: Station) -> PathId {
        self.faces.passes_on(self.shores.facts[station].half.edge())[0].path
    }

    pub fn scale_at(&self, station: Station) -> Scale {
        self.shores.ruler.scale_over(&[self.shores.points[station]])
    }

    /// The most that a rung from there may measure.
    pub fn limit_at(&self, station: Station) -> f64 {
        let scale = self.scale_at(station);
        let rounding = rounding_margin(self.shores.points.segment(station));
        self.width * (1.0 + MARGIN) + rounding * scale.x.max(scale.y)
    }

    pub fn vertex(&self, station: Station) -> Foot {
        Foot { station, point: self.shores.points[station] }
    }

    /// The point `share` of the way along a segment, or an end that is within `snap` of that.
    pub fn foot(&self, station: Station, share: f64, snap: f64) -> Foot {
        let segment @ [from, to] = self.shores.points.segment(station);
        let share = share.clamp(0.0, 1.0);
        let to_end = share.min(1.0 - share) * length(self.scale_at(station).offset(from, to));
        let point = match share < 0.5 {
            true if to_end <= snap => from,
            false if to_end <= snap => to,
            _ => nudged_from(Side::Right, segment, from + (to - from) * share),
        };
        Foot { station, point }
    }

    /// How far along a segment it is nearest to `point`; beyond 0 or 1 if at an end.
    pub fn share_at(&self, station: Station, point: Coord) -> f64 {
        Chord::of(&self.shores.points.segment(station), self.scale_at(station)).share_at(point)
    }

    /// Finds the shore nearest to the vertex at a station, within a limit, that has another label, with its
    /// distance. `label_of` gives all stations of an edge the same.
    pub fn nearest_stranger<'b, T: PartialEq>(
        &'b self,
        label_of: impl Fn(Station) -> T + Copy + Sync + 'b,
    ) -> Result<impl Fn(Station, f64) -> Result<Nearest> + Sync + 'b> {
        let label_of_run = move |run: &Run<Station, Station>| label_of(run.chain);
        let strangers = Strangers::by(label_of_run, &self.index, self.shores.runtime)?;
        Ok(move |station: Station, limit: f64| {
            let point = self.shores.points[station];
            strangers.nearest(
                &label_of(station),
                point,
                limit,
                self.shores.ruler.scale_over(&[point]),
            )
        })
    }

    /// Whether the rung crosses no shore, and leaves both of its own for the water.
    pub fn is_afloat(&self, rung: &Rung) -> Result<bool> {
        let segment = rung.segment();
        let has_foot = |station| rung.0.iter().any(|foot| foot.station == station);
        if !self.leads_off(rung.0[0], segment[1]) || !self.leads_off(rung.0[1], segment[0]) {
            return Ok(false);
        }
        let crosses = self.index.any_along(&segment, 0.0, self.shores.runtime, |run| {
            let mut others = run.starts().filter(|&station| !has_foot(station));
            Ok(others
                .any(|station| contact(segment, self.index.segment(station)) == Contact::Cross))
        })?;
        Ok(!crosses)
    }

    /// The segments on either side of a foot; the same one twice unless it is a vertex.
    pub fn segments_at(&self, Foot { station, point }: Foot) -> [Station; 2] {
        match self.shores.points.segment(station) {
            [from, _] if point == from => [self.shores.before(station), station],
            [_, to] if point == to => [station, self.shores.after(station)],
            _ => [station; 2],
        }
    }

    /// Where rings touch, several shores have a vertex at one place. This is the one on the water that
    /// lies `toward` a point.
    pub fn facing(&self, foot: Foot, toward: Coord) -> Result<Foot> {
        let mut found = None;
        if foot.point != toward && !self.leads_off(foot, toward) {
            self.index.any_along(&[foot.point, toward], 0.0, self.shores.runtime, |run| {
                let mut vertices = run.starts().map(|station| self.vertex(station));
                found =
                    vertices.find(|&own| own.point == foot.point && self.leads_off(own, toward));
                Ok(found.is_some())
            })?;
        }
        Ok(found.unwrap_or(foot))
    }

    fn leads_off(&self, foot: Foot, toward: Coord) -> bool {
        let [before, after] = self.segments_at(foot).map(|own| self.shores.points.segment(own));
        let is_seen = [before, after].map(|[from, to]| side(from, to, toward) == Side::Left);
        if side(before[0], before[1], after[1]) == Side::Left {
            is_seen == [true; 2]
        } else {
            is_seen.contains(&true)
        }
    }
}

/// The segments of each edge of the shores, or of each stretch of one that bounds the same polygons.
pub fn edges_of<'a>(shores: &'a Shores) -> impl Iterator<Item = IdRange<Station>> + 'a {
    shores.list.iter().flat_map(|shore| {
        let mut end = shore.stations.start;
        shores.facts[shore.stations.but_last()]
            .chunk_by(|a, b| (a.half, a.polygons) == (b.half, b.polygons))
            .map(move |edge| {
                end = end + edge.len();
                (end - edge.len()).until(end)
            })
    })
}
