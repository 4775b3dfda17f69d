//! One round of the noder: finds where segments must be split.

use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use crate::base::{IdRange, Result, Runtime};
use crate::geometry::{Contact, Coord, Points, meeting_point};
use crate::planar::graph::{ends_inside, visit_contacts};
use crate::planar::{PointOnSegment, Slot};

/// What a crossing comes to cost in the layer, the graph and the faces.
const BYTES_PER_CROSSING: usize = 400;

#[derive(Default)]
pub struct Meetings {
    pub splits: Vec<PointOnSegment>,
    pub crossings: Vec<Coord>,
}

/// The later the round, the farther a vertex may be from a crossing that it stands in for.
pub fn meetings(
    points: &Points<Slot>,
    chains: impl Iterator<Item = IdRange<Slot>>,
    round: i32,
    runtime: &Runtime,
) -> Result<Meetings> {
    let steps = 2f64.powi(round / 3);
    let count = AtomicUsize::new(0);
    let found = visit_contacts(points, chains, runtime, |found: &mut Meetings, kind, slots| {
        if kind != Contact::Cross {
            let ends = ends_inside(points, slots).map(|(vertex, _)| vertex);
            return runtime.extend(&mut found.splits, ends);
        }
        runtime.ensure(count.fetch_add(1, Relaxed) * BYTES_PER_CROSSING)?;
        let point = meeting_point(points.segment(slots[0]), points.segment(slots[1]), steps);
        for slot in slots.into_iter().filter(|&slot| !points.segment(slot).contains(&point)) {
            runtime.push(&mut found.splits, PointOnSegment { slot, point })?;
        }
        runtime.push(&mut found.crossings, point)
    })?;
    let (splits, crossings): (Vec<_>, Vec<_>) =
        found.into_iter().map(|found| (found.splits, found.crossings)).unzip();
    Ok(Meetings { splits: runtime.concat(splits)?, crossings: runtime.concat(crossings)? })
}
