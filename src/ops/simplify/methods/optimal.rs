//! The fewest vertices: a breadth-first search over the allowed shortcuts.
//!
//! A short chain gets the whole search. In a long one, each step goes on only from the few vertices
//! that are farthest along, which makes the time linear.

use super::{Task, cone, sleeve};
use crate::base::Result;

/// How much of the search is done.
pub struct Effort {
    /// The most vertices of a chain that is searched in full.
    pub exact_len: usize,
    /// How many vertices each step of a longer one goes on from.
    pub beam: usize,
}

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let effort = Effort { exact_len: cone::PATIENCE, beam: 24 };
    shortest_path(task, &effort, kept, |_, _| Ok(true))?;
    if task.chain.len() > effort.exact_len {
        let mut greedy = Vec::new();
        sleeve::thin(task, &mut greedy)?;
        if greedy.len() < kept.len() {
            *kept = greedy;
        }
    }
    Ok(())
}

/// Uses the shortcuts that the tolerance allows and that `accepts` takes too. `kept` starts empty.
pub fn shortest_path(
    task: &Task,
    effort: &Effort,
    kept: &mut Vec<usize>,
    mut accepts: impl FnMut(usize, usize) -> Result<bool>,
) -> Result<()> {
    const UNREACHED: u32 = u32::MAX;
    let Task { chain, runtime, .. } = *task;
    let last = chain.len() - 1;
    let is_exact = chain.len() <= effort.exact_len;
    let lookahead = task.lookahead()?;
    let mut came_from = runtime.filled(chain.len(), || UNREACHED)?;
    // Both run from the far end back.
    let mut front = vec![0];
    let mut reached = Vec::<usize>::new();
    let mut offers = Vec::new();
    let mut was_refused = false;
    'search: loop {
        for &start in &front {
            offers.clear();
            offers.push(start + 1);
            for (ahead, gauge) in lookahead.from(start) {
                cone::scan(ahead, &gauge, gauge.scale_over(&ahead[..1]), runtime, |index| {
                    let is_new = offers.last().is_none_or(|&end| end < start + index);
                    if is_new && came_from[start + index] == UNREACHED {
                        runtime.push(&mut offers, start + index)
                    } else {
                        Ok(())
                    }
                })?;
            }
            // Where `accepts` is strict, long shortcuts are costly to ask about and seldom taken.
            if !is_exact && std::mem::take(&mut was_refused) {
                let mut count = 3;
                while count < offers.len() && !was_refused {
                    was_refused =
                        task.allows(start..=offers[count]) && !accepts(start, offers[count])?;
                    count *= if was_refused { 1 } else { 3 };
                }
                offers.truncate(count);
            }
            let mut refusals = 0;
            while let Some(end) = offers.pop() {
                runtime.check()?;
                if !is_exact && end <= *reached.get(effort.beam - 1).unwrap_or(&front[0]) {
                    break;
                }
                if came_from[end] != UNREACHED {
                    continue;
                }
                let is_allowed = task.allows(start..=end);
                let is_taken = end == start + 1 || (is_allowed && accepts(start, end)?);
                was_refused |= is_allowed && !is_taken;
                if is_taken {
                    came_from[end] = start as u32;
                    if end == last {
                        break 'search;
                    }
                    reached.insert(reached.partition_point(|&other| other > end), end);
                } else if !is_exact {
                    // Ever larger strides, down to the next vertex, which needs no shortcut.
                    refusals += 1 + refusals / 2;
                    offers.truncate(offers.len().saturating_sub(refusals / 2).max(1));
                }
            }
        }
        if !is_exact {
            reached
                .drain(effort.beam.min(reached.len())..)
                .for_each(|end| came_from[end] = UNREACHED);
        }
        front = std::mem::take(&mut reached);
    }
    let path = std::iter::successors(Some(last), |&end| {
        Some(came_from[end] as usize).filter(|&start| start > 0)
    });
    runtime.extend(kept, path)?;
    kept.reverse();
    Ok(())
}
