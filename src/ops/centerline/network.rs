//! Strokes that a line may be made of, and the cheapest ways along them.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::LineJoiner;
use crate::base::{Groups, IdRange, Result, Runtime};
use crate::geometry::Coord;
use crate::geometry::index::PointSet;
use crate::layer::Vertex;

#[derive(Clone, Copy)]
pub struct Stroke {
    pub ends: [Vertex; 2],
    pub cost: f64,
    /// Its length if it lies on a guide, else 0.
    pub guided: f64,
}

/// Stroke `k` has the ends `2k` and `2k + 1`. A *place* is named by the first end that is there.
pub struct Network<'a> {
    strokes: Vec<Stroke>,
    points: PointSet,
    places: Vec<usize>,
    ends_at: Groups<usize, usize>,
    is_drawn: Vec<bool>,
    runtime: &'a Runtime,
}

/// For each place, the cost of reaching it and the end by which that is done.
pub struct Reached(Vec<(f64, Option<usize>)>);

impl Reached {
    pub fn cost(&self, place: usize) -> f64 {
        self.0[place].0
    }
}

impl<'a> Network<'a> {
    pub fn new(strokes: Vec<Stroke>, runtime: &'a Runtime) -> Result<Self> {
        let ends = strokes.iter().flat_map(|stroke| stroke.ends).map(|end| end.xy);
        let points = PointSet::of(ends.clone(), runtime)?;
        let places = runtime.collect(ends.map(|end| points.index_of(end).unwrap_or_default()))?;
        let ends_at =
            Groups::new(IdRange::below(places.len()), places.iter().copied().zip(0..), runtime)?;
        let is_drawn = runtime.filled(strokes.len(), || false)?;
        Ok(Self { strokes, points, places, ends_at, is_drawn, runtime })
    }

    pub fn place_at(&self, point: Coord) -> Option<usize> {
        self.points.index_of(point)
    }

    fn vertex_at(&self, place: usize) -> Vertex {
        self.strokes[place / 2].ends[place % 2]
    }

    /// Each of `starts` is a place, with what it costs to start there.
    pub fn reach_from(&self, starts: impl IntoIterator<Item = (usize, f64)>) -> Result<Reached> {
        let Self { strokes, places, runtime, .. } = self;
        let mut best = runtime.filled(places.len(), || (f64::INFINITY, None))?;
        let mut queue = BinaryHeap::from(runtime.with_capacity(2 * places.len())?);
        for (place, cost) in starts {
            if cost < best[place].0 {
                best[place].0 = cost;
                queue.push(Reverse((cost.to_bits(), place)));
            }
        }
        while let Some(Reverse((bits, place))) = queue.pop() {
            runtime.check()?;
            if bits != best[place].0.to_bits() {
                continue;
            }
            for arrival in self.ends_at.of(place).iter().map(|end| end ^ 1) {
                let cost = f64::from_bits(bits) + strokes[arrival / 2].cost;
                if cost < best[places[arrival]].0 {
                    best[places[arrival]] = (cost, Some(arrival));
                    queue.push(Reverse((cost.to_bits(), places[arrival])));
                }
            }
        }
        Ok(Reached(best))
    }

    /// Draws the way to `place`. Returns how much of what is new lies on guides.
    pub fn draw_to(&mut self, mut place: usize, reached: &Reached) -> Result<f64> {
        let mut guided = 0.0;
        while let Some(arrival) = reached.0[place].1.filter(|end| !self.is_drawn[end / 2]) {
            self.runtime.check()?;
            self.is_drawn[arrival / 2] = true;
            guided += self.strokes[arrival / 2].guided;
            place = self.places[arrival ^ 1];
        }
        Ok(guided)
    }

    pub fn drawn_places(&self) -> impl Iterator<Item = usize> {
        (0..self.places.len()).filter(|end| self.is_drawn[end / 2]).map(|end| self.places[end])
    }

    pub fn add_drawn_to(&self, joiner: &mut LineJoiner) -> Result<()> {
        let mut drawn = (0..self.strokes.len()).filter(|&stroke| self.is_drawn[stroke]);
        drawn.try_for_each(|stroke| {
            let [from, to] = [0, 1].map(|end| self.vertex_at(self.places[2 * stroke + end]));
            joiner.add(from, to)
        })
    }
}
