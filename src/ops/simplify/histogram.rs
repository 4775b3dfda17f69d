//! Finds the grade below which a number of vertices lie.

use super::grading::Grade;

/// Counts vertices by the first 16 bits of their cost, which cut each doubling into 16 steps.
pub struct Histogram(Vec<u64>);

impl Default for Histogram {
    fn default() -> Self {
        Self(vec![0; 1 << 15])
    }
}

impl Histogram {
    #[inline]
    pub fn add(&mut self, grade: Grade, copies: u32) {
        self.0[(grade >> 16) as usize] += u64::from(copies);
    }

    /// At most that many vertices are graded below this.
    pub fn limit_for(mut self, vertices: u64) -> Grade {
        (1..self.0.len()).for_each(|index| self.0[index] += self.0[index - 1]);
        (self.0.partition_point(|&cheaper| cheaper <= vertices).min(0x7ff0) as Grade) << 16
    }
}
