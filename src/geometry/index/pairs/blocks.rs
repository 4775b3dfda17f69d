//! Compares the boxes of a cell's segments eight by eight, with vector instructions and without sorting.
//!
//! Segments that follow each other lie near each other, so a block of eight has a small box that meets few
//! others. Boxes are rounded to 15 bits, in a way that keeps the order of coordinates.

use wide::{f64x2, i16x8};

use super::cells::{Cell, Runs};
use crate::base::{Id, Result, Runtime};
use crate::geometry::{Bounds, Coord, lanes};

const LANES: usize = 8;
/// All blocks are compared with each other, so a larger cell is left to the sweep.
const MOST_SEGMENTS: usize = 2048;
/// With more pairs than this for each segment, boxes are of little use.
const MOST_PAIRS_EACH: usize = 12;
/// The cell reaches from 0 to here. What lies beyond is one step outside.
const TOP: i16 = i16::MAX - 1;
/// Adding this leaves the nearest whole number in the lowest bits.
const ROUNDER: f64 = 1.5 * (1u64 << 52) as f64;
/// In place of the segment from the end of one chain to the start of the next.
const GAP: u32 = u32::MAX;
/// Of the 64 pairs within a block, those that are two or more lanes apart, each once.
const APART_IN_BLOCK: u64 = 0x0000_80c0_e0f0_f8fc;
/// Of the pairs between a block and the next, all but its last lane with the next one's first.
const APART_IN_NEXT: u64 = !(1 << 56);

/// Eight boxes. One that is outside the cell, or stands for nothing, meets no other.
#[derive(Clone, Copy)]
struct Boxes {
    min: [i16x8; 2],
    max: [i16x8; 2],
}

impl Boxes {
    const NONE: Self = Self { min: [i16x8::splat(i16::MAX); 2], max: [i16x8::splat(-1); 2] };

    #[inline]
    fn only(&self, lane: usize) -> Self {
        let spread = |values: i16x8| i16x8::splat(values.as_array()[lane]);
        Self { min: self.min.map(spread), max: self.max.map(spread) }
    }

    /// A bit for each lane in which the two boxes meet.
    #[inline]
    fn meeting(&self, other: &Self) -> u64 {
        let apart = |axis: usize| {
            self.min[axis].simd_gt(other.max[axis]) | other.min[axis].simd_gt(self.max[axis])
        };
        u64::from((apart(0) | apart(1)).to_bitmask() ^ 0xff)
    }
}

/// Keeps its buffers from cell to cell. A lane is a point, and the segment from there to the next lane.
#[derive(Default)]
pub(super) struct Blocks {
    x: Vec<i16>,
    y: Vec<i16>,
    starts: Vec<u32>,
    segments: Vec<Boxes>,
    /// A lane for each of `segments`.
    outlines: Vec<Boxes>,
    pairs: Vec<[u32; 2]>,
}

impl Blocks {
    /// Visits each pair that has a contact and belongs to the cell once, and others at most once. Visits
    /// none, and returns false, where this is not the way to search.
    pub fn visit_pairs(
        &mut self,
        runs: &Runs,
        cell: &Cell,
        runtime: &Runtime,
        visit: &mut impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<bool> {
        if cell.segments > MOST_SEGMENTS {
            return Ok(false);
        }
        self.load(runs, cell);
        self.draw_boxes();
        let are_few = self.find_pairs(MOST_PAIRS_EACH * cell.segments);
        runtime.check_after(cell.segments + self.pairs.len())?;
        if !are_few {
            return Ok(false);
        }
        for pair in &self.pairs {
            let [a, b] = pair.map(Id::index);
            let box_of = |start: usize| Bounds::between(runs.points[start], runs.points[start + 1]);
            if cell.holds(box_of(a).intersection(box_of(b)).min) {
                visit(a, b)?;
            }
        }
        Ok(true)
    }

    /// Two neighbours in a chain become a pair only if they may fold back on each other.
    fn load(&mut self, runs: &Runs, cell: &Cell) {
        let frame = runs.bounds_in(cell);
        let steps = |length: f64| if length > 0.0 { f64::from(TOP) / length } else { 0.0 };
        let scale = f64x2::from_array([steps(frame.size().x), steps(frame.size().y)]);
        let [lowest, highest] = [-1, TOP + 1].map(|limit| f64x2::splat(limit.into()));
        let round = |point: Coord| {
            let offset = lanes(point) - lanes(frame.min);
            let rounded = (offset * scale).fast_max(lowest).fast_min(highest) + ROUNDER;
            rounded.to_array().map(|value| value.to_bits() as i16)
        };
        let Self { x, y, starts, pairs, .. } = self;
        x.clear();
        y.clear();
        starts.clear();
        pairs.clear();
        for own in runs.chains_in(cell) {
            let chain = &runs.points[own.start.index()..=own.end.index()];
            let first = x.len();
            x.resize(first + chain.len(), 0);
            y.resize(first + chain.len(), 0);
            let mut last = chain[0];
            let mut last_step = Coord::zero();
            let places = x[first..].iter_mut().zip(&mut y[first..]);
            for (((x, y), &point), index) in places.zip(chain).zip(own.start..) {
                [*x, *y] = round(point);
                let step = point - last;
                if may_fold(last_step, step) {
                    pairs.push([index - 2, index - 1]);
                }
                (last, last_step) = (point, step);
            }
            starts.extend(own.start..own.end);
            starts.push(GAP);
        }
        let lanes = starts.len().next_multiple_of(LANES);
        starts.resize(lanes, GAP);
        x.resize(lanes + 1, 0);
        y.resize(lanes + 1, 0);
    }

    fn draw_boxes(&mut self) {
        let Self { x, y, starts, segments, outlines, .. } = self;
        segments.clear();
        outlines.clear();
        outlines.resize(starts.len().div_ceil(LANES * LANES), Boxes::NONE);
        for (block, starts) in starts.as_chunks::<LANES>().0.iter().enumerate() {
            let ends = [&x, &y].map(|values| {
                [0, 1].map(|shift| i16x8::from_slice_unaligned(&values[block * LANES + shift..]))
            });
            let min = ends.map(|[from, to]| from.min(to).max(i16x8::ZERO));
            let max = ends.map(|[from, to]| from.max(to).min(i16x8::splat(TOP)));
            let is_gap = i16x8::from_array(starts.map(|start| -i16::from(start == GAP)));
            let is_void = is_gap | min[0].simd_gt(max[0]) | min[1].simd_gt(max[1]);
            let boxes = Boxes {
                min: min.map(|min| min.max(is_void & Boxes::NONE.min[0])),
                max: max.map(|max| max | is_void),
            };
            let outline = &mut outlines[block / LANES];
            for axis in 0..2 {
                outline.min[axis].as_mut_array()[block % LANES] = boxes.min[axis].reduce_min();
                outline.max[axis].as_mut_array()[block % LANES] = boxes.max[axis].reduce_max();
            }
            segments.push(boxes);
        }
    }

    /// False if there are more than `most`.
    fn find_pairs(&mut self, most: usize) -> bool {
        let Self { starts, segments, outlines, pairs, .. } = self;
        for (block, boxes) in segments.iter().enumerate() {
            let outline = outlines[block / LANES].only(block % LANES);
            let each: [Boxes; LANES] = std::array::from_fn(|lane| boxes.only(lane));
            let first = block - block % LANES;
            for (word, later) in outlines[first / LANES..].chunks(LANES).enumerate() {
                let near = bytes_of(later.iter().map(|later| later.meeting(&outline)));
                let not_earlier = if word == 0 { u64::MAX << (block - first) } else { u64::MAX };
                for other in bits_of(near & not_earlier).map(|bit| first + 64 * word + bit) {
                    let wanted = match other - block {
                        0 => APART_IN_BLOCK,
                        1 => APART_IN_NEXT,
                        _ => u64::MAX,
                    };
                    let met = bytes_of(each.iter().map(|own| own.meeting(&segments[other])));
                    for bit in bits_of(met & wanted) {
                        let lanes = [block * LANES + bit / LANES, other * LANES + bit % LANES];
                        pairs.push(lanes.map(|lane| starts[lane]));
                    }
                }
            }
            if pairs.len() > most {
                return false;
            }
        }
        true
    }
}

/// Whether the second step may lead back along the first, for all that rounding lets one tell.
#[inline]
fn may_fold(first: Coord, second: Coord) -> bool {
    let [left, right] = [first.x * second.y, first.y * second.x];
    let is_straight = (left - right).abs() <= 8.0 * f64::EPSILON * left.abs();
    is_straight & (first.x * second.x + first.y * second.y < 0.0)
}

#[inline]
fn bytes_of(bytes: impl Iterator<Item = u64>) -> u64 {
    bytes.enumerate().fold(0, |all, (index, byte)| all | byte << (8 * index))
}

#[inline]
fn bits_of(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lowest = (bits != 0).then(|| bits.trailing_zeros() as usize)?;
        bits &= bits - 1;
        Some(lowest)
    })
}
