//! Joins loose segments into the longest lines that have no fork.

use crate::base::{Groups, IdRange, Result, Runtime};
use crate::geometry::index::{IdTable, hash_coord};
use crate::geometry::{Side, compare_xy, dot, side};
use crate::layer::{Member, Shape, Vertex};

pub struct LineJoiner<'a> {
    /// Two for each segment.
    ends: Vec<Vertex>,
    runtime: &'a Runtime,
}

impl<'a> LineJoiner<'a> {
    pub fn new(runtime: &'a Runtime) -> Self {
        Self { ends: Vec::new(), runtime }
    }

    pub fn is_empty(&self) -> bool {
        self.ends.is_empty()
    }

    pub fn add(&mut self, from: Vertex, to: Vertex) -> Result<()> {
        if from.xy == to.xy { Ok(()) } else { self.runtime.extend(&mut self.ends, [from, to]) }
    }

    /// Each line runs from its lesser end, and has no vertex that it would pass anyway.
    pub fn join_into(self, lines: &mut Shape) -> Result<()> {
        let Self { ends, runtime } = self;
        let mut table = IdTable::<usize>::for_count(ends.len(), runtime)?;
        let first_at = |end: usize| {
            table.intern(hash_coord(ends[end].xy), end, |other| ends[other].xy == ends[end].xy)
        };
        let places = runtime.collect((0..ends.len()).map(first_at))?;
        let meeting =
            Groups::new(IdRange::below(ends.len()), places.iter().copied().zip(0..), runtime)?;
        let passes_on = |end: usize| {
            if let &[a, b] = meeting.of(places[end]) { Some(a ^ b ^ end) } else { None }
        };
        let mut starts =
            runtime.collect((0..ends.len()).filter(|&end| passes_on(end).is_none()))?;
        runtime.sort_by(&mut starts, |&a, &b| {
            compare_xy(ends[a].xy, ends[b].xy).then(compare_xy(ends[a ^ 1].xy, ends[b ^ 1].xy))
        })?;
        let mut is_drawn = runtime.filled(ends.len() / 2, || false)?;
        // What is left after the lines with ends are loops.
        for start in starts.into_iter().chain(0..ends.len()) {
            if is_drawn[start / 2] {
                continue;
            }
            runtime.push(&mut lines.members, Member::Line)?;
            runtime.push(&mut lines.vertices, ends[start])?;
            let mut next = Some(start);
            while let Some(end) =
                next.filter(|&end| !std::mem::replace(&mut is_drawn[end / 2], true))
            {
                runtime.check()?;
                if let &[.., before, at] = lines.open_path()
                    && is_passed(before, at, ends[end ^ 1])
                {
                    lines.vertices.pop();
                }
                runtime.push(&mut lines.vertices, ends[end ^ 1])?;
                next = passes_on(end ^ 1);
            }
            lines.end_path(runtime)?;
        }
        Ok(())
    }
}

fn is_passed(before: Vertex, at: Vertex, after: Vertex) -> bool {
    let is_level =
        |value: fn(Vertex) -> f64| value(before) == value(at) && value(at) == value(after);
    side(before.xy, at.xy, after.xy) == Side::On
        && dot(at.xy - before.xy, after.xy - at.xy) > 0.0
        && is_level(|vertex| vertex.z)
        && is_level(|vertex| vertex.m)
}
