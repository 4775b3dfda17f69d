//! As `optimal`, with the shortcuts that stay in their edge's Voronoi region: no point of one is
//! nearer to another edge than to its own (Mustafa and others, 2001).

use super::Job;
use super::optimal::{Effort, shortest_path};
use crate::error::{Error, Result};
use crate::geometry::{Bounds, ChainIndex, Chord, Scale, Segment, dot, length};

/// A piece of a shortcut that is still in doubt after this many halvings counts against it.
const MAX_HALVINGS: u32 = 14;
/// Distances count as equal within this share of the shortcut's length.
const ROUNDING: f64 = 1e-10;

pub fn thin(job: &Job, kept: &mut Vec<usize>) -> Result<()> {
    let index = job.surroundings.ok_or_else(|| Error::internal("the edges have no index"))?;
    shortest_path(job, &Effort { exact_len: 32, beam: 3 }, kept, |start, end| {
        let chain = &job.chain[start..=end];
        let (ends, scale) = ([chain[0], chain[chain.len() - 1]], job.gauge.scale_over(chain));
        let reach = Chord::of(chain, scale).farthest(chain).1.sqrt();
        let (slack, mut rivals) = (ROUNDING * length(scale.offset(ends[0], ends[1])), Vec::new());
        // No point of the shortcut is farther than `reach` from its own edge.
        let region = Bounds::around(&ends).grown(reach, scale);
        index.any_near(region, job.runtime, |run| {
            if run.chain != job.edge.0 && index.bounds(run).meets(&region) {
                job.runtime.extend(&mut rivals, run.starts().map(|start| index.segment(start)))?;
            }
            Ok(false)
        })?;
        Region { job, index, scale, slack }.holds(ends, reach, &rivals, 0)
    })
}

struct Region<'a> {
    job: &'a Job<'a>,
    index: &'a ChainIndex<'a>,
    scale: Scale,
    slack: f64,
}

impl Region<'_> {
    /// Along a piece, the distance to a segment is convex: it stays below its chord, and above its
    /// tangent. So the piece is safe from a rival whose tangent is above the own edge's chord.
    fn holds(&self, piece: Segment, reach: f64, rivals: &[Segment], halvings: u32) -> Result<bool> {
        let Self { job, index, scale, slack } = *self;
        let middle = (piece[0] + piece[1]) * 0.5;
        let half = scale.offset(middle, piece[1]);
        // A rival's distance from the middle, and its least from the two ends by the tangent there.
        let distances = |[from, to]: Segment| {
            let away = Chord::new(from, to, scale).offset_of(middle);
            let distance = length(away);
            let change = if distance > 0.0 { dot(away, half) / distance } else { 0.0 };
            (distance, [distance - change, distance + change])
        };
        let in_reach =
            |rival: &Segment| distances(*rival).1.iter().any(|&least| least + slack < reach);
        let mut rivals = job.runtime.collect(rivals.iter().copied().filter(in_reach))?;
        if rivals.is_empty() {
            return Ok(true);
        }
        let Some((start, own)) =
            index
                .nearest(middle, reach + slack, scale, job.runtime, |chain| chain == job.edge.0)?
        else {
            return Ok(false);
        };
        if halvings == MAX_HALVINGS || rivals.iter().any(|&rival| distances(rival).0 + slack < own)
        {
            return Ok(false);
        }
        let [from, to] = index.segment(start);
        let most = piece.map(|end| Chord::new(from, to, scale).distance_squared(end).sqrt());
        rivals.retain(|&rival| {
            distances(rival).1.iter().zip(most).any(|(least, most)| least + slack < most)
        });
        let reach = reach.min(most[0].max(most[1]));
        Ok(self.holds([piece[0], middle], reach, &rivals, halvings + 1)?
            && self.holds([middle, piece[1]], reach, &rivals, halvings + 1)?)
    }
}
