//! Joins rungs that follow each other on both shores to ladders, and finds the cracks in those.
//!
//! ```text
//!   ----+-----+------+---+._         A crack is at least ten times as long as its longest rung,
//!       |     |      |   |  '-+      and so ends where the shores part faster than that.
//!   ----+-----+------+---+----+
//! ```

use std::ops::Range;

use super::rungs::{LEAST_ELONGATION, Rung};

use crate::base::{Result, Round, Runtime};
use crate::geometry::{Coord, cross, dot, length};
use crate::layer::{Member, RowId, Ruler, Shape, Vertex};
use crate::ops::repair::valid_layer;
use crate::planar::{HalfEdge, Place, Shores, Station};

/// A notch whose vertices have no rungs ends a ladder if it is longer than this many rungs.
const MOST_RUNGS_SKIPPED: f64 = 4.0;

pub struct Crack {
    pub width: f64,
    /// Closed.
    pub outline: Vec<Coord>,
    /// Those along its two sides.
    pub halves: Vec<HalfEdge>,
}

/// A rung as one of its two shores has it: `ends[0]` is on that one.
#[derive(Clone, Copy)]
struct Step {
    rung: Rung,
    number: usize,
    /// How far both shores go from the step before; `None` at the start of a ladder.
    advance: Option<f64>,
}

pub fn find(shores: &Shores, mut rungs: Vec<Rung>) -> Result<Vec<Crack>> {
    let runtime = shores.runtime;
    let order =
        |a: &Place, b: &Place| a.station.cmp(&b.station).then(a.distance.total_cmp(&b.distance));
    let compare = |a: &Rung, b: &Rung| {
        order(&a.ends[0], &b.ends[0])
            .then_with(|| sweep(a, shores).total_cmp(&sweep(b, shores)))
            .then(order(&b.ends[1], &a.ends[1]))
    };
    rungs.iter_mut().for_each(|rung| rung.ends.sort_unstable_by(order));
    runtime.sort_by(&mut rungs, |a, b| compare(a, b).then(a.length.total_cmp(&b.length)))?;
    rungs.dedup_by(|a, b| compare(a, b).is_eq());
    let mut steps = runtime.collect(rungs.into_iter().enumerate().flat_map(|(number, rung)| {
        let turned = Rung { ends: [rung.ends[1], rung.ends[0]], ..rung };
        [rung, turned].map(|rung| Step { rung, number, advance: None })
    }))?;
    runtime.sort_by(&mut steps, |a, b| compare(&a.rung, &b.rung).then(a.number.cmp(&b.number)))?;
    let shore_of = |step: &Step| shores.facts[step.rung.ends[0].station].shore;
    for own in steps.chunk_by_mut(|a, b| shore_of(a) == shore_of(b)) {
        link(own, shores)?;
    }
    let mut stretches = Vec::new();
    let mut start = 0;
    for ladder in steps.chunk_by(|_, next| next.advance.is_some()) {
        for stretch in best_stretches(ladder, runtime)? {
            let stretch = start + stretch.start..start + stretch.end;
            let length: f64 =
                steps[stretch.clone()][1..].iter().filter_map(|step| step.advance).sum();
            runtime.push(&mut stretches, (length, stretch.start, stretch.end))?;
        }
        start += ladder.len();
    }
    // Each is found from both shores.
    runtime.sort_by(&mut stretches, |a, b| b.0.total_cmp(&a.0).then(a.1.cmp(&b.1)))?;
    let mut is_used = runtime.filled(steps.len() / 2, || false)?;
    let mut cracks = Vec::new();
    for (_, start, end) in stretches {
        runtime.check()?;
        let own = &steps[start..end];
        if 2 * own.iter().filter(|step| is_used[step.number]).count() <= own.len() {
            own.iter().for_each(|step| is_used[step.number] = true);
            if !is_tip_of_wedge(own, shores) {
                runtime.push(&mut cracks, crack_of(own, shores)?)?;
            }
        }
    }
    Ok(cracks)
}

/// Grows with the angle by which a rung is turned from the way back along its shore.
fn sweep(Rung { ends: [near, far], .. }: &Rung, shores: &Shores) -> f64 {
    let back = shores.points[shores.arriving_at(near)] - near.point;
    let across = far.point - near.point;
    let cosine = dot(back / length(back), across / length(across));
    match () {
        () if cosine.is_nan() => 0.0,
        () if cross(back, across) <= 0.0 => -1.0 - cosine,
        () => 1.0 + cosine,
    }
}

/// Sets the advances of one shore's steps, and turns them so that no ladder runs over their end.
fn link(steps: &mut [Step], shores: &Shores) -> Result<()> {
    let mut earlier = steps[steps.len() - 1].rung;
    for step in steps.iter_mut() {
        shores.runtime.check()?;
        step.advance = advance(&earlier, &step.rung, shores);
        earlier = step.rung;
    }
    let first = steps.iter().position(|step| step.advance.is_none());
    steps.rotate_left(first.unwrap_or_default());
    steps[0].advance = None;
    // Where the shores meet, the same rungs follow again from the other side.
    for index in 1..steps.len() {
        if steps[index].number == steps[index - 1].number {
            steps[index].advance = None;
        }
    }
    Ok(())
}

fn advance(earlier: &Rung, later: &Rung, shores: &Shores) -> Option<f64> {
    let width = earlier.length.max(later.length);
    let along = |from: &Place, to: &Place| {
        let shore = shores.shore_of(from.station);
        let forward = (to.distance - from.distance).rem_euclid(shore.length);
        let is_straight = to.station == from.station && to.distance >= from.distance
            || to.station == shores.after(from.station) && to.point == shores.points[to.station];
        match forward {
            _ if shores.facts[from.station].shore != shores.facts[to.station].shore => None,
            // Rungs from the two sides may cross each other.
            _ if shore.length - forward <= width.min(forward) => Some(forward - shore.length),
            _ => (is_straight || forward <= MOST_RUNGS_SKIPPED * width).then_some(forward),
        }
    };
    let near = along(&earlier.ends[0], &later.ends[0])?;
    let far = along(&later.ends[1], &earlier.ends[1])?;
    Some(near.min(far))
}

/// The stretches, apart from each other, with the most length beyond what their widths call for.
/// A stretch is either taken whole, or cut at its longest rung.
fn best_stretches(ladder: &[Step], runtime: &Runtime) -> Result<Vec<Range<usize>>> {
    struct Open {
        start: usize,
        width: f64,
        /// The worth of what was chosen since `start`, and how many stretches came before that.
        worth: f64,
        chosen_before: usize,
    }
    let mut sum = 0.0;
    let reached = runtime.collect(ladder.iter().map(|step| {
        sum += step.advance.unwrap_or_default();
        sum
    }))?;
    let mut chosen = Vec::new();
    let mut open: Vec<Open> = Vec::new();
    for end in 0..=ladder.len() {
        runtime.tick(end)?;
        let width = ladder.get(end).map_or(f64::INFINITY, |step| step.rung.length);
        let mut inner = Open { start: end, width, worth: 0.0, chosen_before: chosen.len() };
        while let Some(outer) = open.pop_if(|outer| outer.width <= width) {
            let whole = reached[end - 1] - reached[outer.start] - LEAST_ELONGATION * outer.width;
            inner = Open { width, worth: outer.worth + inner.worth, ..outer };
            if whole >= inner.worth && outer.width > 0.0 {
                chosen.truncate(outer.chosen_before);
                runtime.push(&mut chosen, outer.start..end)?;
                inner.worth = whole;
            }
        }
        runtime.push(&mut open, inner)?;
    }
    // Rungs that fan out from a corner add nothing.
    for stretch in &mut chosen {
        let is_idle = |index: usize| ladder[index].advance.is_none_or(|advance| advance <= 0.0);
        let slants =
            |index: usize, inner: usize| ladder[index].rung.length > ladder[inner].rung.length;
        while stretch.len() > 2
            && is_idle(stretch.start + 1)
            && !slants(stretch.start + 1, stretch.start)
        {
            stretch.start += 1;
        }
        while stretch.len() > 2
            && is_idle(stretch.end - 1)
            && !slants(stretch.end - 2, stretch.end - 1)
        {
            stretch.end -= 1;
        }
    }
    Ok(chosen)
}

/// Whether it starts where the shores meet and goes on beyond the limit, parting as slowly as before.
fn is_tip_of_wedge(steps: &[Step], shores: &Shores) -> bool {
    let goes_on = |[leaving, arriving]: [Place; 2]| {
        let arriving = shores.arriving_at(&arriving);
        let scale = shores.ruler.scale_over(&[leaving.point]);
        let direction =
            |station: Station| scale.offset(shores.points[station], shores.points[station + 1]);
        let [a, b] = [leaving.station, arriving].map(direction);
        dot(a, b) < 0.0 && LEAST_ELONGATION * cross(a, b).abs() <= length(a) * length(b)
    };
    let [first, last] = [steps[0].rung, steps[steps.len() - 1].rung];
    first.length == 0.0 && goes_on(last.ends)
        || last.length == 0.0 && goes_on([first.ends[1], first.ends[0]])
}

fn crack_of(steps: &[Step], shores: &Shores) -> Result<Crack> {
    let runtime = shores.runtime;
    let [first, last] = [steps[0].rung.ends, steps[steps.len() - 1].rung.ends];
    let mut outline = Vec::new();
    let mut halves = Vec::new();
    for [from, to] in [[first[0], last[0]], [last[1], first[1]]] {
        let mut station = from.station;
        runtime.push(&mut outline, from.point)?;
        while station != to.station {
            runtime.check()?;
            runtime.push(&mut halves, shores.facts[station].half)?;
            station = shores.after(station);
            runtime.push(&mut outline, shores.points[station])?;
        }
        if to.point != shores.points[station] {
            runtime.push(&mut halves, shores.facts[station].half)?;
            runtime.push(&mut outline, to.point)?;
        }
    }
    runtime.push(&mut outline, first[0].point)?;
    outline.dedup();
    halves.dedup();
    let longest = steps.iter().map(|step| step.rung.length).fold(0.0, f64::max);
    Ok(Crack { width: Round::above(longest).get(), outline, halves })
}

/// The valid shape within an outline, and its area.
pub fn polygon(
    outline: &[Coord],
    blank: &Shape,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<(Shape, f64)> {
    let mut shape = blank.clone();
    shape.members.push(Member::polygon(1));
    shape.push_path(outline.iter().copied().map(Vertex::flat), runtime)?;
    let valid = valid_layer(&shape, runtime)?;
    let row = RowId::new(0);
    let area = valid.polygons_in(row).map(|rings| ruler.polygon_area(&valid, rings)).sum();
    Ok((valid.shape_with(row, &[], runtime)?, area))
}
