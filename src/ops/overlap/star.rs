//! What each row covers just round one vertex, and which rows' interiors meet there.
//!
//! The directions in which linework leaves the vertex are numbered counter-clockwise. Direction `k`
//! is place `2k` on a dial, and the sector after it is place `2k + 1`.

use std::ops::Range;

use super::Input;
use super::pairs::Pairs;
use crate::base::Result;
use crate::geometry::index::PackedTree;
use crate::geometry::{Bounds, Coord, Loop, compare_around, on_segment};
use crate::layer::{PathKind, RowId};

pub struct Surveyor<'a> {
    input: &'a Input<'a>,
    /// These three have an entry for each path.
    loops: Vec<Loop<'a>>,
    boxes: Vec<Bounds>,
    /// The first path of its part. The rings of a part are read even-odd, and the parts united.
    parts: Vec<u32>,
    tree: PackedTree<u32>,
}

#[derive(Clone, Copy)]
struct Ray {
    path: u32,
    toward: Coord,
    direction: u32,
    /// Whether its segment runs on through the vertex.
    is_mid_segment: bool,
}

/// A row at the vertex.
struct Presence {
    row: RowId,
    /// Whether its linework passes, as opposed to an area just covering the vertex.
    is_passing: bool,
    is_mid_segment: bool,
    has_vertex_inside: bool,
    /// Into [`Star::interiors`].
    interior: Range<usize>,
}

/// Keeps its buffers from vertex to vertex.
#[derive(Default)]
pub struct Star {
    /// The paths whose boxes hold the vertex, each with whether it winds round it an odd number of times.
    paths: Vec<(u32, bool)>,
    rays: Vec<Ray>,
    rows: Vec<Presence>,
    /// Sorted ranges of the dial.
    interiors: Vec<Range<u32>>,
    /// Places on the dial where the number of parts that cover it changes.
    changes: Vec<(u32, i64)>,
}

impl<'a> Surveyor<'a> {
    pub fn new(input: &'a Input) -> Result<Self> {
        let Input { layer, runtime, .. } = input;
        let indexed =
            runtime.gather(layer.paths().len(), layer.coords().len(), |path, indexed| {
                let mut own = Loop::new(layer.chain(path));
                own.index(runtime)?;
                runtime.push(indexed, own)
            })?;
        let boxes = runtime.collect(indexed.iter().map(Loop::bounds))?;
        let parts = runtime.collect(
            layer.parts().flat_map(|part| part.paths.clone().map(move |_| part.paths.start as u32)),
        )?;
        let paths = runtime.collect(
            (0..boxes.len() as u32).filter(|&path| !layer.chain(path as usize).is_empty()),
        )?;
        Ok(Self {
            tree: PackedTree::new(paths, &boxes, runtime)?,
            loops: indexed,
            boxes,
            parts,
            input,
        })
    }

    /// Tells whether segments of two rows that only touch at the place may cross there.
    pub fn relate_at(&self, place: Coord, star: &mut Star, pairs: &mut Pairs) -> Result<bool> {
        let Input { groups, runtime, .. } = self.input;
        runtime.check()?;
        star.paths.clear();
        self.tree.any(
            |bounds| Ok(bounds.contains(place)),
            |&path| {
                runtime
                    .extend(
                        &mut star.paths,
                        self.boxes[path as usize].contains(place).then_some((path, false)),
                    )
                    .map(|()| false)
            },
        )?;
        let group = |&(path, _): &(u32, bool)| self.input.group_of(path as usize);
        if star.paths.iter().all(|path| group(path) == group(&star.paths[0])) {
            return Ok(false);
        }
        runtime.sort_by(&mut star.paths, Ord::cmp)?;
        let dial = self.collect_rays(place, star)?;
        self.collect_rows(place, dial, star)?;
        let mut is_doubtful = false;
        for (index, a) in star.rows.iter().enumerate().filter(|(_, row)| row.is_passing) {
            runtime.check()?;
            let others =
                star.rows[..index].iter().filter(|b| !b.is_passing).chain(&star.rows[index + 1..]);
            for b in others.filter(|b| groups[b.row.index()] != groups[a.row.index()]) {
                let [first, second] = [a, b].map(|row| &star.interiors[row.interior.clone()]);
                let is_inside =
                    (a.has_vertex_inside && b.has_vertex_inside) || intersect(first, second);
                is_doubtful |= !is_inside && a.is_mid_segment && b.is_mid_segment;
                pairs.add(a.row, b.row, !is_inside, runtime)?;
            }
        }
        Ok(is_doubtful)
    }

    /// Leaves the rays in order of path, and returns the size of the dial. Direction 0 is due east.
    fn collect_rays(&self, place: Coord, Star { paths, rays, .. }: &mut Star) -> Result<u32> {
        let runtime = self.input.runtime;
        rays.clear();
        for (path, is_odd) in paths.iter_mut() {
            let mut outcome = runtime.check();
            let winding = self.loops[*path as usize].survey(place, &mut |piece| {
                let passing = piece.windows(2).filter(|ends| on_segment([ends[0], ends[1]], place));
                let new = passing.flat_map(|ends| {
                    let path = *path;
                    let is_mid_segment = !ends.contains(&place);
                    let ray = move |&toward| Ray { path, toward, direction: 0, is_mid_segment };
                    ends.iter().filter(|&&end| end != place).map(ray)
                });
                if outcome.is_ok() {
                    outcome = runtime.extend(rays, new);
                }
            });
            outcome?;
            *is_odd = winding % 2 != 0;
        }
        runtime.sort_by(rays, |a, b| compare_around(place, a.toward, b.toward))?;
        let mut direction = 0;
        for same in rays.chunk_by_mut(|a, b| compare_around(place, a.toward, b.toward).is_eq()) {
            direction += u32::from(same[0].toward.y != place.y || same[0].toward.x < place.x);
            same.iter_mut().for_each(|ray| ray.direction = direction);
        }
        runtime.sort_by_key(rays, |ray| ray.path)?;
        Ok(2 * direction + 2)
    }

    fn collect_rows(&self, place: Coord, dial: u32, star: &mut Star) -> Result<()> {
        let Input { layer, runtime, .. } = self.input;
        let Star { paths, rays, rows, interiors, changes } = star;
        let row_of = |path: u32| self.input.row_of(path as usize);
        let kind_of = |path: u32| layer.paths()[path as usize].kind;
        rows.clear();
        interiors.clear();
        let mut later = &mut rays[..];
        for own in paths.chunk_by(|a, b| row_of(a.0) == row_of(b.0)) {
            runtime.check()?;
            changes.clear();
            let mut is_passing = false;
            let mut has_thin_part = false;
            let mut line_rays = 0;
            let mut is_mid_segment = false;
            for part in own.chunk_by(|a, b| self.parts[a.0 as usize] == self.parts[b.0 as usize]) {
                let count = later.partition_point(|ray| ray.path <= part[part.len() - 1].0);
                let rays;
                (rays, later) = std::mem::take(&mut later).split_at_mut(count);
                let is_here = !rays.is_empty()
                    || part.iter().any(|&(path, _)| layer.chain(path as usize)[0] == place);
                is_passing |= is_here;
                is_mid_segment |= rays.iter().any(|ray| ray.is_mid_segment);
                if kind_of(part[0].0) == PathKind::Ring {
                    runtime.sort_by_key(rays, |ray| ray.direction)?;
                    let is_odd = part.iter().filter(|(_, is_odd)| *is_odd).count() % 2 == 1;
                    add_sectors(is_odd, rays, dial, changes, self.input)?;
                } else {
                    has_thin_part = has_thin_part || is_here;
                    line_rays += rays.len();
                    runtime.extend(
                        changes,
                        rays.iter().flat_map(|ray| {
                            [(2 * ray.direction, LINE), (2 * ray.direction + 1, -LINE)]
                        }),
                    )?;
                }
            }
            runtime.sort_by(changes, Ord::cmp)?;
            let start = interiors.len();
            let has_area = add_interior(changes, dial, interiors, self.input)?;
            let has_vertex_inside = if has_area {
                matches!(&interiors[start..], [only] if *only == (0..dial))
            } else {
                has_thin_part && line_rays % 2 == 0
            };
            if is_passing || has_area {
                runtime.push(
                    rows,
                    Presence {
                        row: row_of(own[0].0),
                        is_passing,
                        is_mid_segment,
                        has_vertex_inside,
                        interior: start..interiors.len(),
                    },
                )?;
            }
        }
        Ok(())
    }
}

/// Areas and lines are counted in one sum, the lines in its upper half.
const LINE: i64 = 1 << 32;

/// Adds the closed sectors that one part covers. `is_odd` tells of the sector after due east.
fn add_sectors(
    is_odd: bool,
    rays: &[Ray],
    dial: u32,
    changes: &mut Vec<(u32, i64)>,
    input: &Input,
) -> Result<()> {
    let borders = rays.iter().map(|ray| 2 * ray.direction).filter(|&place| place > 0);
    let mut from = 0;
    let mut is_inside = is_odd;
    for to in borders.chain([dial]) {
        if is_inside && from < to {
            input.runtime.extend(changes, [(from, 1), (to, -1)])?;
        }
        from = to;
        is_inside = !is_inside;
    }
    Ok(())
}

/// Adds a row's interior: its sectors, without the directions that bound them, and its lines away
/// from those. Tells whether it has any sector.
fn add_interior(
    changes: &[(u32, i64)],
    dial: u32,
    interiors: &mut Vec<Range<u32>>,
    input: &Input,
) -> Result<bool> {
    let covers = |sum: i64| sum % LINE != 0;
    let wraps = changes.contains(&(dial, -1));
    let mut sum = 0;
    let mut has_area = false;
    let first = interiors.len();
    for same in changes.chunk_by(|a, b| a.0 == b.0) {
        let place = same[0].0;
        let was_covered = if same[0].0 == 0 { wraps } else { covers(sum) };
        sum += same.iter().map(|change| change.1).sum::<i64>();
        match (was_covered, covers(sum)) {
            (true, true) if place > 0 => {}
            (was_covered, true) => {
                input.runtime.push(interiors, place + u32::from(!was_covered)..dial)?
            }
            (true, false) => {
                interiors[first..].last_mut().into_iter().for_each(|open| open.end = place)
            }
            (false, false) if sum > 0 => input.runtime.push(interiors, place..place + 1)?,
            (false, false) => {}
        }
        has_area |= covers(sum);
    }
    Ok(has_area)
}

fn intersect(few: &[Range<u32>], many: &[Range<u32>]) -> bool {
    let (few, many) = if few.len() <= many.len() { (few, many) } else { (many, few) };
    few.iter().any(|range| {
        many.get(many.partition_point(|other| other.end <= range.start))
            .is_some_and(|other| other.start < range.end)
    })
}
