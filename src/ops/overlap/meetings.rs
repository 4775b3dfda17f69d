//! Records what a pair of segments tells: that two rows cross, or a place that needs a star.

use super::input::Input;
use super::pairs::Pairs;
use super::runs::Run;
use crate::base::Result;
use crate::geometry::index::{PackedTree, hash_coord};
use crate::geometry::{Bounds, Contact, Coord, Segment, contact, on_segment};
use crate::layer::Position;

/// Places are remembered in a table of this size, so that few are listed twice.
const RECENT_PLACES: usize = 256;

#[derive(Clone, Copy)]
pub struct RunSegment<'a> {
    pub run: &'a Run,
    /// The position of its first vertex.
    pub start: Position,
}

impl RunSegment<'_> {
    #[inline]
    pub fn ends(self, input: &Input) -> Segment {
        input.layer.coords().segment(self.start)
    }

    /// For two segments with the same last vertex: whether their paths both come to it and go from
    /// it the same ways, so that it tells nothing new.
    #[inline]
    pub fn runs_with(self, other: Self, input: &Input) -> bool {
        let coords = input.layer.coords();
        let goes_on = |segment: Self| {
            segment.start + 2 < input.layer.paths()[segment.run.path].positions().end
        };
        let [a, b] = [self.start, other.start];
        goes_on(self)
            && goes_on(other)
            && [[coords[b + 2], coords[b]], [coords[b], coords[b + 2]]]
                .contains(&[coords[a], coords[a + 2]])
    }
}

pub struct Meetings<'a> {
    pub crossing: Pairs,
    pub places: Vec<Coord>,
    recent: Vec<Option<Coord>>,
    /// The places where a crossing settles nothing.
    doubtful: &'a PackedTree<Coord>,
    input: &'a Input<'a>,
}

impl<'a> Meetings<'a> {
    pub fn new(input: &'a Input, doubtful: &'a PackedTree<Coord>, most: usize) -> Self {
        let recent = vec![None; RECENT_PLACES];
        Self { crossing: Pairs::new(most), places: Vec::new(), recent, doubtful, input }
    }

    #[inline(always)]
    pub fn compare(&mut self, a: RunSegment, b: RunSegment) -> Result<()> {
        let input = self.input;
        let first = a.ends(input);
        let second = b.ends(input);
        // Each vertex ends one segment, or starts a path; so these are all the common vertices.
        if first[1] == second[1] && !a.runs_with(b, input) {
            self.add_place(first[1])?;
        }
        // A shared border has many of these, and they tell nothing more.
        if first == second || first == [second[1], second[0]] {
            return Ok(());
        }
        match contact(first, second) {
            Contact::None => Ok(()),
            Contact::Cross if self.cross_at_a_doubtful_place([first, second])? => Ok(()),
            Contact::Cross => {
                let [a, b] = [a, b].map(|segment| input.row_of(segment.run.path));
                self.crossing.add(a, b, false, input.runtime)
            }
            Contact::Touch | Contact::Overlap => [(first, second[1]), (second, first[1])]
                .into_iter()
                .filter(|(segment, end)| !segment.contains(end) && on_segment(*segment, *end))
                .try_for_each(|(_, end)| self.add_place(end)),
        }
    }

    pub fn add_place(&mut self, place: Coord) -> Result<()> {
        let recent = &mut self.recent[hash_coord(place) as usize % RECENT_PLACES];
        if recent.replace(place) == Some(place) {
            Ok(())
        } else {
            self.input.runtime.push(&mut self.places, place)
        }
    }

    fn cross_at_a_doubtful_place(&self, segments: [Segment; 2]) -> Result<bool> {
        let [first, second] = segments.map(|[from, to]| Bounds::between(from, to));
        let common = first.intersection(second);
        self.doubtful.any(
            |bounds| Ok(bounds.meets(&common)),
            |&place| Ok(segments.iter().all(|&segment| on_segment(segment, place))),
        )
    }
}
