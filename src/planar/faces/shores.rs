//! The borders of the uncovered faces, as closed chains with the uncovered side on their left.

use super::{FaceId, HalfEdge, Linework, MeasuredFaces};
use crate::base::{IdRange, IdVec, Result, Runtime, define_ids};
use crate::geometry::index::hash_pair;
use crate::geometry::{Coord, Points, compare_xy, storable};
use crate::layer::Ruler;
use crate::planar::Slot;

define_ids! {
    /// A vertex of a shore, and the segment that starts at it.
    pub Station;
}

pub struct Shore {
    /// The last repeats the first.
    pub stations: IdRange<Station>,
    pub length: f64,
}

#[derive(Clone, Copy)]
pub struct Facts {
    pub shore: usize,
    pub half: HalfEdge,
    /// Of the segment, which runs against the shore if `half` is reversed.
    pub slot: Slot,
    /// The same for segments that bound the same polygons.
    pub polygons: u64,
    /// Along its shore.
    pub distance: f64,
}

/// A point on a segment of a shore.
#[derive(Clone, Copy)]
pub struct Place {
    pub station: Station,
    pub point: Coord,
    /// Along its shore.
    pub distance: f64,
}

pub struct Shores<'a> {
    pub points: Points<Station>,
    pub facts: IdVec<Station, Facts>,
    pub list: Vec<Shore>,
    pub ruler: &'a Ruler,
    pub runtime: &'a Runtime,
}

impl<'a> Shores<'a> {
    /// Each starts at its least node, so that nothing follows from the order of the rows.
    pub fn of(
        linework: &Linework,
        MeasuredFaces { faces, ruler, runtime }: MeasuredFaces<'a>,
        is_open: impl Fn(FaceId) -> bool,
    ) -> Result<Self> {
        let mut starts = runtime
            .collect(faces.rotation.halves().filter(|&half| is_open(faces.left_of(half))))?;
        runtime.sort_by(&mut starts, |a, b| {
            let [a, b] = [a, b].map(|half| half.first_segment(&faces.graph));
            compare_xy(a[0], b[0]).then(compare_xy(a[1], b[1]))
        })?;
        let mut is_seen = runtime.per(faces.rotation.halves(), |_| false)?;
        let mut shores = Self {
            points: Points::default(),
            facts: IdVec::default(),
            list: Vec::new(),
            ruler,
            runtime,
        };
        for mut half in starts {
            let first = shores.points.next_id();
            while !std::mem::replace(&mut is_seen[half], true) {
                runtime.check()?;
                let shells =
                    faces.passes_on(half.edge()).iter().map(|pass| linework.shell_of(pass.path));
                let polygons = shells
                    .fold(0u64, |sum, shell| sum.wrapping_add(hash_pair(shell.index() as u64, 1)));
                let shore = shores.list.len();
                let slots = faces.graph.edges()[half.edge()].slots().but_last();
                let facts = |step: usize| {
                    let slot =
                        if half.is_reversed() { slots.end - 1 - step } else { slots.start + step };
                    Facts { shore, half, slot, polygons, distance: 0.0 }
                };
                runtime.extend(&mut shores.points, faces.points_of(half))?;
                runtime.extend(&mut shores.facts, (0..slots.len()).map(facts))?;
                half = faces.rotation.next(half);
            }
            if first < shores.points.next_id() {
                shores.close(first)?;
            }
        }
        Ok(shores)
    }

    fn close(&mut self, first: Station) -> Result<()> {
        let Self { points, facts, list, ruler, runtime } = self;
        let point = points[first];
        let own = facts[first];
        runtime.push(points, point)?;
        runtime.push(facts, own)?;
        let stations = first.until(points.next_id());
        for station in stations.but_last() {
            runtime.tick(station)?;
            facts[station + 1].distance =
                facts[station].distance + ruler.length(&points.segment(station));
        }
        runtime.push(list, Shore { length: facts[stations.end - 1].distance, stations })
    }

    pub fn shore_of(&self, station: Station) -> &Shore {
        &self.list[self.facts[station].shore]
    }

    /// The segment after this one, round and round.
    pub fn after(&self, station: Station) -> Station {
        let stations = &self.shore_of(station).stations;
        if station + 2 < stations.end { station + 1 } else { stations.start }
    }

    pub fn before(&self, station: Station) -> Station {
        let stations = &self.shore_of(station).stations;
        if station > stations.start { station - 1 } else { stations.end - 2 }
    }

    /// The segment that leads up to a place.
    pub fn arriving_at(&self, &Place { station, point, .. }: &Place) -> Station {
        if point == self.points[station] { self.before(station) } else { station }
    }

    /// The point that is `share` of the way along a segment. A vertex is the start of the next one.
    pub fn place(&self, station: Station, share: f64) -> Place {
        let [from, to] = self.points.segment(station);
        let point = storable(from + (to - from) * share.max(0.0));
        if share >= 1.0 || point == to {
            let station = self.after(station);
            return Place { station, point: to, distance: self.facts[station].distance };
        }
        let [start, end] = [station, station + 1].map(|station| self.facts[station].distance);
        Place { station, point, distance: start + (end - start) * share.max(0.0) }
    }
}
