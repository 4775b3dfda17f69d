//! The surroundings of a vertex as a dial, and the ranges of it that a row covers.
//!
//! The directions in which linework leaves the vertex are numbered counter-clockwise. Direction `k`
//! is place `2k` on the dial, and the sector after it is place `2k + 1`.

use std::ops::Range;

use crate::base::{Result, Runtime};

/// Areas and lines are counted in one sum, the lines in its upper half.
const LINE: i64 = 1 << 32;

/// A place on the dial, and by how much the count of what covers it changes there.
pub type Change = (u32, i64);

pub fn add_line(direction: u32, changes: &mut Vec<Change>, runtime: &Runtime) -> Result<()> {
    runtime.extend(changes, [(2 * direction, LINE), (2 * direction + 1, -LINE)])
}

/// Adds the closed sectors that one part covers, between the sorted `directions` of its rings.
/// `is_odd` tells of the sector after due east.
pub fn add_sectors(
    is_odd: bool,
    directions: impl Iterator<Item = u32>,
    dial: u32,
    changes: &mut Vec<Change>,
    runtime: &Runtime,
) -> Result<()> {
    let borders = directions.map(|direction| 2 * direction).filter(|&place| place > 0);
    let mut from = 0;
    let mut is_inside = is_odd;
    for to in borders.chain([dial]) {
        if is_inside && from < to {
            runtime.extend(changes, [(from, 1), (to, -1)])?;
        }
        from = to;
        is_inside = !is_inside;
    }
    Ok(())
}

/// Adds a row's interior: its sectors, without the directions that bound them, and its lines away
/// from those. Tells whether it has any sector.
pub fn add_interior(
    changes: &[Change],
    dial: u32,
    interiors: &mut Vec<Range<u32>>,
    runtime: &Runtime,
) -> Result<bool> {
    let covers = |sum: i64| sum % LINE != 0;
    let wraps = changes.contains(&(dial, -1));
    let mut sum = 0;
    let mut has_area = false;
    let first = interiors.len();
    for same in changes.chunk_by(|a, b| a.0 == b.0) {
        let place = same[0].0;
        let was_covered = if same[0].0 == 0 { wraps } else { covers(sum) };
        sum += same.iter().map(|change| change.1).sum::<i64>();
        match (was_covered, covers(sum)) {
            (true, true) if place > 0 => {}
            (was_covered, true) => {
                runtime.push(interiors, place + u32::from(!was_covered)..dial)?
            }
            (true, false) => {
                interiors[first..].last_mut().into_iter().for_each(|open| open.end = place)
            }
            (false, false) if sum > 0 => runtime.push(interiors, place..place + 1)?,
            (false, false) => {}
        }
        has_area |= covers(sum);
    }
    Ok(has_area)
}

/// Whether two sorted lists of ranges have a place in common.
pub fn intersect(a: &[Range<u32>], b: &[Range<u32>]) -> bool {
    let [few, many] = if a.len() <= b.len() { [a, b] } else { [b, a] };
    few.iter().any(|range| {
        many.get(many.partition_point(|other| other.end <= range.start))
            .is_some_and(|other| other.start < range.end)
    })
}
