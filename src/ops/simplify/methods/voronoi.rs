//! As `optimal`, with the shortcuts that stay in their edge's Voronoi region: no point of one is
//! nearer to another edge than to its own (Mustafa and others, 2001).

use super::Task;
use super::optimal::{Effort, shortest_path};
use crate::base::{Error, Result};
use crate::geometry::index::ChainIndex;
use crate::geometry::{Bounds, Chord, Coord, Scale, Segment, dot, length};
use crate::planar::{EdgeId, Slot};

/// A piece of a shortcut that is still in doubt after this many halvings counts against it.
const MAX_HALVINGS: u32 = 14;
/// Distances count as equal within this share of the shortcut's length.
const ROUNDING: f64 = 1e-10;
/// Between dense lines, most shortcuts are refused for their middle alone, before all rivals are found.
const MANY_RIVALS: usize = 32;

pub fn thin(task: &Task, kept: &mut Vec<usize>) -> Result<()> {
    let index = task.surroundings.ok_or_else(|| Error::internal("the edges have no index"))?;
    let mut rivals = Vec::new();
    shortest_path(task, &Effort { exact_len: 32, beam: 3 }, kept, |start, end| {
        let chain = &task.chain[start..=end];
        let ends = [chain[0], chain[chain.len() - 1]];
        let scale = task.gauge.scale_over(chain);
        let reach = Chord::of(chain, scale).farthest(chain).1.sqrt();
        let slack = ROUNDING * length(scale.offset(ends[0], ends[1]));
        rivals.clear();
        // No point of the shortcut is farther than `reach` from its own edge.
        let region = Bounds::around(&ends).grown(reach, scale);
        let shortcut = Chord::of(chain, scale);
        let is_near = |bounds: &Bounds| {
            bounds.meets(&region)
                && length(shortcut.offset_of(bounds.centre()))
                    <= reach + slack + length(scale.offset(bounds.min, bounds.max)) / 2.0
        };
        let is_refused = index.any_where(is_near, task.runtime, |run| {
            let earlier = rivals.len();
            if run.chain != task.edge && is_near(&index.bounds(run)) {
                let chord = |[from, to]: Segment| Chord::new(from, to, scale);
                task.runtime
                    .extend(&mut rivals, run.starts().map(|start| chord(index.segment(start))))?;
            }
            let has_become_many = earlier <= MANY_RIVALS && MANY_RIVALS < rivals.len();
            Ok(has_become_many
                && is_astray((ends[0] + ends[1]) * 0.5, reach, slack, scale, task, index)?)
        })?;
        Ok(!is_refused
            && Region { task, index, scale, slack, rivals: &mut rivals }
                .holds(ends, reach, 0, 0)?)
    })
}

/// Whether another edge is nearer to `point` than the task's own.
fn is_astray(
    point: Coord,
    reach: f64,
    slack: f64,
    scale: Scale,
    &Task { edge, runtime, .. }: &Task,
    index: &ChainIndex<Slot, EdgeId>,
) -> Result<bool> {
    let Some((_, apart)) = index.nearest(point, reach, scale, runtime, |chain| chain != edge)?
    else {
        return Ok(false);
    };
    Ok(index.nearest(point, apart + 2.0 * slack, scale, runtime, |chain| chain == edge)?.is_none())
}

struct Region<'a> {
    task: &'a Task<'a>,
    index: &'a ChainIndex<'a, Slot, EdgeId>,
    scale: Scale,
    slack: f64,
    /// A stack: each piece puts those still in doubt on top of the ones that it was given.
    rivals: &'a mut Vec<Chord>,
}

impl Region<'_> {
    /// Along a piece, the distance to a segment is convex: it stays below its chord, and above its
    /// tangent. So the piece is safe from a rival whose tangent is above the own edge's chord.
    fn holds(
        &mut self,
        piece: Segment,
        reach: f64,
        first_rival: usize,
        halvings: u32,
    ) -> Result<bool> {
        let Self { task, index, scale, slack, .. } = *self;
        let middle = (piece[0] + piece[1]) * 0.5;
        let given = first_rival..self.rivals.len();
        if given.is_empty() {
            return Ok(true);
        }
        let is_own = |chain| chain == task.edge;
        let nearest = index.nearest(middle, reach + slack, scale, task.runtime, is_own)?;
        let Some((start, own)) = nearest.filter(|_| halvings < MAX_HALVINGS) else {
            return Ok(false);
        };
        let [from, to] = index.segment(start);
        let half = scale.offset(middle, piece[1]);
        let most = piece.map(|end| length(Chord::new(from, to, scale).offset_of(end)));
        let reach = reach.min(most[0].max(most[1]));
        let half_length = length(half);
        for rival in given.clone() {
            let away = self.rivals[rival].offset_of(middle);
            if dot(away, away) > (reach + half_length).powi(2) {
                continue;
            }
            let distance = length(away);
            if distance + slack < own {
                return Ok(false);
            }
            let change = if distance > 0.0 { dot(away, half) / distance } else { 0.0 };
            let least = [distance - change + slack, distance + change + slack];
            if (least[0] < most[0] || least[1] < most[1]) && least[0].min(least[1]) < reach {
                let doubtful = self.rivals[rival];
                task.runtime.push(self.rivals, doubtful)?;
            }
        }
        let holds = self.holds([piece[0], middle], reach, given.end, halvings + 1)?
            && self.holds([middle, piece[1]], reach, given.end, halvings + 1)?;
        self.rivals.truncate(given.end);
        Ok(holds)
    }
}
