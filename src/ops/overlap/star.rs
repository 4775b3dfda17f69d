//! What each row covers just round one vertex, and which rows' interiors meet there.

use std::ops::Range;

use super::dial::{Change, add_interior, add_line, add_sectors, intersect};
use super::input::Input;
use super::pairs::Pairs;
use super::tour::{Tour, TourMap};
use crate::base::{IdVec, Result};
use crate::geometry::index::RingIndex;
use crate::geometry::{Coord, compare_around, on_segment};
use crate::layer::{PathId, PathKind, RowId};

pub struct StarMaker<'a> {
    input: &'a Input<'a>,
    /// Has every path, for it also tells which segments pass a point.
    paths: RingIndex<'a, PathId>,
    /// For each path, the first of its part. The rings of a part are read even-odd, and the parts
    /// united.
    parts: IdVec<PathId, PathId>,
    /// Only where the boxes of the paths are crowded.
    pub tour_map: Option<TourMap<'a>>,
    most_ways: usize,
}

/// A row, and a hub that it has.
pub type AtHub = (RowId, Coord);

#[derive(Clone, Copy)]
struct Ray {
    path: PathId,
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
    /// The paths near the vertex, each with whether it winds round it an odd number of times.
    paths: Vec<(PathId, bool)>,
    rays: Vec<Ray>,
    rows: Vec<Presence>,
    /// Sorted ranges of the dial.
    interiors: Vec<Range<u32>>,
    changes: Vec<Change>,
    tour: Tour,
    /// Of all vertices so far.
    pub hubs: Vec<AtHub>,
}

impl<'a> StarMaker<'a> {
    pub fn new(input: &'a Input, most_ways: usize) -> Result<Self> {
        let Input { layer, runtime, .. } = input;
        let paths = RingIndex::new(layer.paths().ids(), |path| layer.chain(path), runtime)?;
        let tour_map =
            paths.is_crowded(runtime)?.then(|| TourMap::new(layer, runtime)).transpose()?;
        let parts = runtime.collect(
            layer.parts().flat_map(|part| part.paths.clone().map(move |_| part.paths.start)),
        )?;
        Ok(Self { input, paths, parts: parts.into(), tour_map, most_ways })
    }

    /// Tells whether segments of two rows that only touch at the place may cross there.
    pub fn relate_at(&self, place: Coord, star: &mut Star, pairs: &mut Pairs) -> Result<bool> {
        let Input { groups, runtime, .. } = self.input;
        runtime.check()?;
        star.paths.clear();
        match &self.tour_map {
            Some(map) => map.visit(
                &mut star.tour,
                place,
                &self.parts,
                |path| self.input.group_of(path),
                &mut star.paths,
            )?,
            None => self
                .paths
                .visit_around(place, |path| runtime.push(&mut star.paths, (path, false)))?,
        }
        let group = |&(path, _): &(PathId, bool)| self.input.group_of(path);
        if star.paths.iter().all(|path| group(path) == group(&star.paths[0])) {
            return Ok(false);
        }
        if self.tour_map.is_none() {
            runtime.sort_by(&mut star.paths, Ord::cmp)?;
        }
        let dial = self.collect_rays(place, star)?;
        self.collect_rows(place, dial, star)?;
        if dial as usize / 2 > self.most_ways {
            runtime.extend(&mut star.hubs, star.rows.iter().map(|own| (own.row, place)))?;
            return Ok(false);
        }
        let mut is_doubtful = false;
        for (index, a) in star.rows.iter().enumerate().filter(|(_, row)| row.is_passing) {
            runtime.check()?;
            let others =
                star.rows[..index].iter().filter(|b| !b.is_passing).chain(&star.rows[index + 1..]);
            for b in others.filter(|b| groups[b.row] != groups[a.row]) {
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
            let winding = self.paths.ring(*path).survey(place, &mut |piece| {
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
            *is_odd |= self.tour_map.is_none() && winding % 2 != 0;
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
        let Star { paths, rays, rows, interiors, changes, .. } = star;
        let row_of = |path: PathId| self.input.row_of(path);
        let kind_of = |path: PathId| layer.paths()[path].kind;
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
            for part in own.chunk_by(|a, b| self.parts[a.0] == self.parts[b.0]) {
                let count = later.partition_point(|ray| ray.path <= part[part.len() - 1].0);
                let rays;
                (rays, later) = std::mem::take(&mut later).split_at_mut(count);
                let is_here =
                    !rays.is_empty() || part.iter().any(|&(path, _)| layer.chain(path)[0] == place);
                is_passing |= is_here;
                is_mid_segment |= rays.iter().any(|ray| ray.is_mid_segment);
                if kind_of(part[0].0) == PathKind::Ring {
                    runtime.sort_by_key(rays, |ray| ray.direction)?;
                    let is_odd = part.iter().filter(|(_, is_odd)| *is_odd).count() % 2 == 1;
                    add_sectors(
                        is_odd,
                        rays.iter().map(|ray| ray.direction),
                        dial,
                        changes,
                        runtime,
                    )?;
                } else {
                    has_thin_part = has_thin_part || is_here;
                    line_rays += rays.len();
                    rays.iter().try_for_each(|ray| add_line(ray.direction, changes, runtime))?;
                }
            }
            runtime.sort_by(changes, Ord::cmp)?;
            let start = interiors.len();
            let has_area = add_interior(changes, dial, interiors, runtime)?;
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
