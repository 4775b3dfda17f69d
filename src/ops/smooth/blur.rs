//! Three moving averages, which together are close to a Gaussian one.

use std::ops::{Add, Mul, Sub};

use crate::base::{Result, Runtime};

/// Each average takes in `radius` values on either side. The ends of an open series stay, since it goes
/// on beyond each as if turned round it. A cyclic one has its first value again at its end.
pub fn blur<T>(values: &mut [T], radius: usize, is_cyclic: bool, runtime: &Runtime) -> Result<()>
where
    T: Copy + Add<Output = T> + Sub<Output = T> + Mul<f64, Output = T>,
{
    let last = values.len() - 1;
    let margin = 3 * radius;
    let before = (1..=margin).rev().map(|step| match is_cyclic {
        true => values[last - step % last],
        false => values[0] * 2.0 - values[step.min(last)],
    });
    let after = (1..=margin).map(|step| match is_cyclic {
        true => values[step % last],
        false => values[last] * 2.0 - values[last.saturating_sub(step)],
    });
    let mut padded = runtime.with_capacity(values.len() + 2 * margin)?;
    padded.extend(before.chain(values.iter().copied()).chain(after));
    let share = 1.0 / (2 * radius + 1) as f64;
    for _ in 0..3 {
        let count = padded.len() - 2 * radius;
        let mut sum = padded[1..2 * radius].iter().fold(padded[0], |sum, &value| sum + value);
        for index in 0..count {
            runtime.tick(index + 1)?;
            let leaving = padded[index];
            let entering = padded[index + 2 * radius];
            padded[index] = (sum + entering) * share;
            sum = sum + (entering - leaving);
        }
        padded.truncate(count);
    }
    let kept = usize::from(!is_cyclic);
    values[kept..last].copy_from_slice(&padded[kept..last]);
    values[last] = if is_cyclic { values[0] } else { values[last] };
    Ok(())
}
