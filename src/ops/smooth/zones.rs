//! The parts of a chain that change.

use super::outline::{Ends, Outline};
use super::ramps::Ramps;
use super::reach::Reach;
use crate::base::{Result, Runtime};

/// In reaches: how far a zone goes on beyond a corner, and beyond a ramp.
const PAST_CORNER: f64 = 3.0;
const PAST_RAMP: f64 = 1.5;
/// In reaches. A shorter part does not stay between two zones, or between a zone and an end.
const LEAST_GAP: f64 = 1.0;
/// In reaches. A zone that would end this near to an old vertex ends there.
const SNAPPING: f64 = 0.25;

#[derive(Clone, Copy)]
pub struct Zone {
    pub from: f64,
    pub to: f64,
    /// [`Ends::Apart`] unless it goes all the way round.
    pub ends: Ends,
}

/// In order. On a free ring the first may start before the chain does, or the last end after it.
pub fn zones(
    outline: &Outline,
    ramps: &Ramps,
    reach: &Reach,
    runtime: &Runtime,
) -> Result<Vec<Zone>> {
    let whole = outline.length();
    let reach_at = |place| reach.at(place, outline);
    let grown = |[from, to]: [f64; 2], by: f64| Zone {
        from: from - by * reach_at(from),
        to: to + by * reach_at(to),
        ends: Ends::Apart,
    };
    let corners = outline.corners.iter().map(|&at| grown([outline.places[at]; 2], PAST_CORNER));
    let own = ramps.0.iter().filter(|ramp| (0.0..2.0 * whole).contains(&ramp.places.iter().sum()));
    let mut zones =
        runtime.collect(corners.chain(own.map(|ramp| grown(ramp.places, PAST_RAMP))))?;
    runtime.sort_by(&mut zones, |a, b| a.from.total_cmp(&b.from))?;
    let joins = |end: f64, start: f64| start - end < LEAST_GAP * reach_at(end);
    zones.dedup_by(|next, zone| {
        let is_joined = joins(zone.to, next.from);
        zone.to = if is_joined { zone.to.max(next.to) } else { zone.to };
        is_joined
    });

    for end in zones.iter_mut().flat_map(|zone| [&mut zone.from, &mut zone.to]) {
        runtime.check()?;
        *end = outline.snapped(*end, SNAPPING * reach_at(*end));
    }

    let last = zones.len() - 1;
    if last == 0 && outline.ends != Ends::Apart && joins(zones[0].to, zones[0].from + whole) {
        return Ok(vec![Zone { from: 0.0, to: whole, ends: outline.ends }]);
    } else if outline.ends != Ends::Free {
        zones[0].from = if joins(0.0, zones[0].from) { 0.0 } else { zones[0].from };
        zones[last].to = if joins(zones[last].to, whole) { whole } else { zones[last].to };
        return Ok(zones);
    }
    while let [first, .., last] = zones.as_mut_slice()
        && joins(last.to, first.from + whole)
    {
        (first.from, first.to) = (first.from.min(last.from - whole), first.to.max(last.to - whole));
        zones.pop();
    }
    let overlap = |zones: &[Zone]| zones.windows(2).any(|pair| pair[1].from <= pair[0].to);
    if overlap(&zones) || zones[zones.len() - 1].to >= zones[0].from + whole {
        return Ok(vec![Zone { from: 0.0, to: whole, ends: Ends::Free }]);
    }
    Ok(zones)
}
