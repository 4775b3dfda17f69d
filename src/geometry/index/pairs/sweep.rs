//! Sort and sweep over the boxes of one cell, rounded outwards to 16 bits.

use super::item::Item;
use crate::base::{Id, Result, Runtime, steps};
use crate::geometry::{Bounds, Coord};

/// Below this, comparing all pairs is cheaper than a split.
pub(super) const UNSPLIT_SEGMENTS: usize = 64;
/// A sweep that makes more comparisons than this, per segment, is worth a split.
pub(super) const CHEAP_COMPARISONS: usize = 48;

#[derive(Clone, Copy, Default)]
struct Span {
    /// The box along the sweep.
    along: [u16; 2],
    across: [u16; 2],
    item: u32,
}

/// Keeps its buffers from cell to cell.
#[derive(Default)]
pub(super) struct Sweep {
    spans: Vec<Span>,
    spare: Vec<Span>,
    comparisons: usize,
}

impl Sweep {
    pub fn load(
        &mut self,
        points: &[Coord],
        items: &[Item],
        cell: Bounds,
        runtime: &Runtime,
    ) -> Result<()> {
        let bounds_of = |item: &Item| {
            let [from, to] = item.segment(points);
            Bounds::between(from, to)
        };
        let mut frame = Bounds::EMPTY;
        let mut summed = Coord::zero();
        for bounds in items.iter().map(bounds_of) {
            frame = frame.union(bounds);
            summed = summed + bounds.intersection(cell).size();
        }
        let frame = frame.intersection(cell);
        let size = frame.size();
        let steps = |length: f64| if length > 0.0 { f64::from(u16::MAX) / length } else { 0.0 };
        let x_steps = steps(size.x);
        let y_steps = steps(size.y);
        // Rounding keeps the order of coordinates, so boxes that overlapped still do.
        let round = |low: f64, high: f64, origin: f64, steps: f64| {
            [low, high].map(|v| ((v - origin) * steps) as u16)
        };
        let along_x = size.y == 0.0 || (size.x > 0.0 && summed.x * x_steps <= summed.y * y_steps);
        self.spans.clear();
        runtime.extend(
            &mut self.spans,
            items.iter().map(bounds_of).enumerate().map(|(item, Bounds { min, max })| {
                let x = round(min.x, max.x, frame.min.x, x_steps);
                let y = round(min.y, max.y, frame.min.y, y_steps);
                let [along, across] = if along_x { [x, y] } else { [y, x] };
                Span { along, across, item: u32::new(item) }
            }),
        )?;
        self.sort(runtime)
    }

    /// A radix sort by the start of the spans, which also estimates the cost of the sweep.
    fn sort(&mut self, runtime: &Runtime) -> Result<()> {
        self.comparisons = 0;
        if self.spans.len() <= UNSPLIT_SEGMENTS {
            self.spans.sort_unstable_by_key(|span| span.along[0]);
            return Ok(());
        }
        self.spare.truncate(self.spans.len());
        runtime.fill_to(&mut self.spare, self.spans.len(), Span::default)?;
        let mut starts = [[0u32; 257]; 2];
        for span in &self.spans {
            for (digit, byte) in span.along[0].to_le_bytes().into_iter().enumerate() {
                starts[digit][usize::from(byte) + 1] += 1;
            }
        }
        for starts in &mut starts {
            (0..256).for_each(|byte| starts[byte + 1] += starts[byte]);
        }
        let before =
            |position: u16, after: usize| starts[1][usize::from(position >> 8) + after].index();
        self.comparisons =
            self.spans.iter().map(|span| before(span.along[1], 1) - before(span.along[0], 0)).sum();
        for (digit, starts) in starts.iter_mut().enumerate() {
            runtime.check()?;
            for span in &self.spans {
                let next = &mut starts[usize::from(span.along[0].to_le_bytes()[digit])];
                self.spare[next.index()] = *span;
                *next += 1;
            }
            std::mem::swap(&mut self.spans, &mut self.spare);
        }
        Ok(())
    }

    pub fn is_within(&self, comparisons_each: usize) -> bool {
        self.comparisons <= comparisons_each * self.spans.len()
    }

    pub fn visit_pairs(
        &self,
        items: &[Item],
        runtime: &Runtime,
        visit: &mut impl FnMut(usize, usize) -> Result<()>,
    ) -> Result<()> {
        let is_cheap = self.is_within(CHEAP_COMPARISONS);
        for (index, span) in self.spans.iter().enumerate() {
            if is_cheap {
                runtime.tick(index)?
            } else {
                runtime.check()?
            }
            let item = items[span.item.index()];
            for other in
                self.spans[index + 1..].iter().take_while(|other| other.along[0] <= span.along[1])
            {
                steps::count(1);
                if (other.across[0] <= span.across[1]) & (span.across[0] <= other.across[1]) {
                    let other = items[other.item.index()];
                    if item.marks & other.marks == 0 {
                        visit(item.start.index(), other.start.index())?;
                    }
                }
            }
        }
        Ok(())
    }
}
