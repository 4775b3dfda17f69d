//! Which way a ring turns, and whether passes through one point cross there.

use super::{Coord, Side, compare_around, compare_xy, side};
use crate::base::{Result, Runtime};

/// Exact for a simple ring; one that crosses itself goes by the sign of its area. `ring` is closed.
pub fn is_counter_clockwise(ring: impl Iterator<Item = Coord> + Clone) -> bool {
    let Some(origin) = ring.clone().next() else { return true };
    let mut area = 0f64;
    let mut size = 0f64;
    let mut steps = 4f64;
    let mut previous = Coord::<f64>::zero();
    for offset in ring.clone().map(|point| point - origin) {
        let first = previous.x * offset.y;
        let second = previous.y * offset.x;
        area += first - second;
        size = size + first.abs() + second.abs();
        steps += 1.0;
        previous = offset;
    }
    if area.abs() > steps * f64::EPSILON * size {
        return area > 0.0;
    }
    let corner = ring.clone().min_by(|a, b| compare_xy(*a, *b)).unwrap_or(origin);
    let segments = || ring.clone().zip(ring.clone().skip(1)).filter(|(from, to)| from != to);
    match (segments().find(|(_, to)| *to == corner), segments().find(|(from, _)| *from == corner)) {
        (Some((before, _)), Some((_, after))) => side(before, corner, after) != Side::Right,
        _ => true,
    }
}

/// Whether the direction pairs fail to nest round `centre` as brackets do.
pub fn interleave(
    centre: Coord,
    chords: &mut [[Coord; 2]],
    open: &mut Vec<Coord>,
    runtime: &Runtime,
) -> Result<bool> {
    let compare = |a, b| compare_around(centre, a, b);
    for chord in chords.iter_mut().filter(|[a, b]| compare(*a, *b).is_gt()) {
        chord.reverse();
    }
    runtime.sort_by(chords, |a, b| compare(a[0], b[0]).then_with(|| compare(b[1], a[1])))?;
    open.clear();
    for &mut [from, to] in chords {
        runtime.check()?;
        while open.pop_if(|end| compare(*end, from).is_le()).is_some() {}
        if open.last().is_some_and(|&end| compare(end, to).is_lt()) {
            return Ok(true);
        }
        runtime.push(open, to)?;
    }
    Ok(false)
}
