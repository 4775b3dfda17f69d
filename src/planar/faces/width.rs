//! Decides whether a circle of more than a given width fits into a face, and finds the least width for
//! which none does.
//!
//! If one does, some point at half that width from the border is no nearer to any other part of it.
//! So probes run along the border at that distance, and round its inward corners, and each is
//! checked for a stretch that no segment comes near.

use std::f64::consts::PI;

use super::{FaceId, MeasuredFaces};
use crate::base::{IdRange, Result, Round, Runtime};
use crate::geometry::index::{ChainIndex, hash_segment};
use crate::geometry::{Bounds, Coord, Points, Segment, cross, dot, length};

/// Probes round a corner in steps of this angle, so they stray by at most 0.1% from their circle.
const ARC_STEP: f64 = PI / 36.0;
/// A face exactly as wide as the width does not exceed it.
const MARGIN: f64 = 1e-9;

/// A search through more runs than this is long.
const FEW_RUNS: usize = 64;
const KEPT_BLOCKERS: usize = 16;

pub fn exceeds(measured: MeasuredFaces, face: FaceId, width: f64) -> Result<bool> {
    let size = Size::of(measured, face)?;
    if let Some(verdict) = size.settles(width) {
        return Ok(verdict);
    }
    let border = Border::of(measured, face)?;
    border.prober(measured.runtime)?.any_fits(width)
}

/// The least round width that the face does not exceed; `None` if it exceeds `limit`.
pub fn of(measured: MeasuredFaces, face: FaceId, limit: f64) -> Result<Option<f64>> {
    let runtime = measured.runtime;
    let size = Size::of(measured, face)?;
    if limit == 0.0 || size.settles(limit) == Some(true) {
        return Ok(None);
    }
    let border = Border::of(measured, face)?;
    let mut prober = border.prober(runtime)?;
    if size.settles(limit).is_none() && prober.any_fits(limit)? {
        return Ok(None);
    }
    let most = Round::above((2.0 * (size.area.max(0.0) / PI).sqrt()).max(border.slack)).next();
    let mut least =
        Round::above((size.area / size.perimeter / 4.0).max(border.slack / 64.0)).min(most);
    // In this order a corner is seldom wider than all before it, so few need a search.
    let mut corners = runtime.collect(border.corners())?;
    runtime.sort_by_key(&mut corners, |corner| hash_segment([corner[0], corner[1]]))?;
    for corner in corners {
        if least < most && prober.fits_at(corner, least.get())? {
            least = least.search(most, |width| prober.fits_at(corner, width))?;
        }
    }
    let mut is_exceeded = |width| size.settles(width).map_or_else(|| prober.any_fits(width), Ok);
    if least < most && is_exceeded(least.get())? {
        least = least.search(most, is_exceeded)?;
    }
    Ok(Some(least.get().min(limit)))
}

struct Size {
    area: f64,
    perimeter: f64,
    corners: usize,
}

impl Size {
    fn of(measured: MeasuredFaces, face: FaceId) -> Result<Self> {
        let faces = measured.faces;
        let border = faces.border_of(face);
        Ok(Self {
            area: measured.area_of(face)?,
            perimeter: border.iter().map(|&half| measured.length_of(half)).sum(),
            corners: border.iter().map(|half| faces.graph.chain(half.edge()).len()).sum(),
        })
    }

    /// The verdict, if the face is too small to hold the circle, or too large for all of it to be near
    /// the border.
    fn settles(&self, width: f64) -> Option<bool> {
        let radius = width / 2.0;
        let near_border = radius * (self.perimeter + PI * radius * self.corners as f64);
        (self.area <= PI * radius * radius || self.area > 2.0 * near_border)
            .then_some(self.area > near_border)
    }
}

/// In the ruler's unit.
struct Border {
    /// Each half-edge, and then the first segment of the next one, for the corner between them.
    points: Points<usize>,
    chains: Vec<IdRange<usize>>,
    /// Covers the rounding of the probes.
    slack: f64,
}

impl Border {
    fn of(MeasuredFaces { faces, ruler, runtime }: MeasuredFaces, face: FaceId) -> Result<Self> {
        let mut points = Points::<usize>::default();
        let mut chains = Vec::new();
        for &half in faces.border_of(face) {
            let start = points.len();
            runtime.extend(
                &mut points,
                faces.points_of(half).chain(faces.rotation.next(half).first_segment(&faces.graph)),
            )?;
            runtime.push(&mut chains, IdRange::of_indexes(start..points.len() - 1))?;
        }
        let bounds = Bounds::around(&points);
        let scale = ruler.scale_over(&[bounds.centre()]);
        points.iter_mut().for_each(|point| *point = scale.offset(bounds.min, *point));
        let slack = 32.0 * f64::EPSILON * length(scale.offset(bounds.min, bounds.max));
        Ok(Self { points, chains, slack })
    }

    /// Each segment, with the vertex after it.
    fn corners(&self) -> impl Iterator<Item = &[Coord]> {
        let all =
            self.chains.iter().flat_map(|chain| self.points[chain.start..=chain.end].windows(3));
        all.filter(|corner| corner[0] != corner[1] && corner[1] != corner[2])
    }

    fn prober<'a>(&'a self, runtime: &'a Runtime) -> Result<Prober<'a>> {
        let index = ChainIndex::of_unnamed(&self.points, self.chains.iter().cloned(), runtime)?;
        Ok(Prober {
            border: self,
            index,
            radius: 0.0,
            free: Vec::new(),
            blockers: Vec::new(),
            runtime,
        })
    }
}

struct Prober<'a> {
    border: &'a Border,
    index: ChainIndex<'a, usize>,
    radius: f64,
    /// Ranges of the probe, which runs from 0 to 1.
    free: Vec<[f64; 2]>,
    /// The segments that last ended a long search, the latest first. In a round or square face, few
    /// segments block a probe, but the same ones block most.
    blockers: Vec<usize>,
    runtime: &'a Runtime,
}

impl Prober<'_> {
    fn any_fits(&mut self, width: f64) -> Result<bool> {
        for corner in self.border.corners() {
            if self.fits_at(corner, width)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Whether a circle of more than `width` can touch the corner's first segment or its vertex.
    fn fits_at(&mut self, corner: &[Coord], width: f64) -> Result<bool> {
        let slack = (width / 2.0 * MARGIN).max(self.border.slack);
        self.radius = width / 2.0 + slack;
        let distance = width / 2.0 + 2.0 * slack;
        let normal = |from: Coord, to: Coord| {
            Coord { x: from.y - to.y, y: to.x - from.x } / length(to - from)
        };
        let before = normal(corner[0], corner[1]);
        let after = normal(corner[1], corner[2]);
        if self.is_partly_free([corner[0] + before * distance, corner[1] + before * distance])? {
            return Ok(true);
        }
        let turn = cross(after, before).atan2(dot(before, after));
        let steps = (turn / ARC_STEP).ceil();
        let spoke = |step: usize| {
            let (sin, cos) = (turn * step as f64 / steps).sin_cos();
            let direction = before * cos + Coord { x: before.y, y: -before.x } * sin;
            corner[1] + direction * (distance / (turn / steps / 2.0).cos())
        };
        for step in 0..steps as usize {
            if self.is_partly_free([spoke(step), spoke(step + 1)])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn is_partly_free(&mut self, probe: Segment) -> Result<bool> {
        let Self { index, radius, free, blockers, runtime, .. } = self;
        runtime.check()?;
        if probe[0] == probe[1] {
            return Ok(false);
        }
        free.clear();
        free.push([0.0, 1.0]);
        let mut ends_it = |start: usize| -> Result<bool> {
            if let Some([from, to]) = near_range(probe, index.segment(start), *radius) {
                let first = free.partition_point(|range| range[1] <= from);
                let end = free.partition_point(|range| range[0] < to);
                if first < end {
                    let rests = [[free[first][0], from], [to, free[end - 1][1]]];
                    runtime.reserve(free, 1)?;
                    free.splice(first..end, rests.into_iter().filter(|rest| rest[0] < rest[1]));
                }
            }
            Ok(free.is_empty())
        };
        for place in 0..blockers.len() {
            if ends_it(blockers[place])? {
                blockers[..=place].rotate_right(1);
                return Ok(false);
            }
        }
        let region = Bounds::around(&probe);
        let is_near = |bounds: &Bounds| {
            let near = bounds.nearest_to(region.centre());
            let apart = near - region.nearest_to(near);
            dot(apart, apart) <= *radius * *radius * (1.0 + MARGIN)
        };
        let mut runs = 0;
        let is_blocked = index.any_where(is_near, runtime, |run| {
            runs += 1;
            for start in run.starts() {
                if ends_it(start)? {
                    if runs > FEW_RUNS {
                        blockers.truncate(KEPT_BLOCKERS - 1);
                        blockers.insert(0, start);
                    }
                    return Ok(true);
                }
            }
            Ok(false)
        })?;
        let middle =
            |range: &[f64; 2]| probe[0] + (probe[1] - probe[0]) * range[0].midpoint(range[1]);
        for range in self.free.iter().filter(|_| !is_blocked) {
            if self.is_inside(middle(range))? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Where the face is thinner than the slack, as at the tip of a needle, a probe is free beyond it.
    fn is_inside(&self, point: Coord) -> Result<bool> {
        let ray = Bounds { min: point, max: Coord { x: f64::INFINITY, ..point } };
        let mut is_inside = false;
        self.index.any_near(ray, self.runtime, |run| {
            for [from, to] in run.starts().map(|start| self.index.segment(start)) {
                is_inside ^= (from.y > point.y) != (to.y > point.y)
                    && (cross(to - from, point - from) > 0.0) == (to.y > from.y);
            }
            Ok(false)
        })?;
        Ok(is_inside)
    }
}

/// The range of the probe's line that is within `radius` of the segment: of its ends or its strip.
fn near_range([start, end]: Segment, [from, to]: Segment, radius: f64) -> Option<[f64; 2]> {
    let step = end - start;
    let size = length(end - start);
    let disc = |centre: Coord| {
        let along = dot(step, centre - start) / size;
        let across = cross(step, centre - start) / size;
        let half = ((radius - across) * (radius + across)).sqrt();
        [(along - half) / size, (along + half) / size]
    };
    let between = |value: f64, change: f64, low: f64, high: f64| match change {
        0.0 if (low..=high).contains(&value) => [f64::NEG_INFINITY, f64::INFINITY],
        0.0 => [1.0, 0.0],
        ..0.0 => [(high - value) / change, (low - value) / change],
        _ => [(low - value) / change, (high - value) / change],
    };
    let strip = (from != to).then(|| {
        let direction = (to - from) / length(to - from);
        let along =
            between(dot(direction, start - from), dot(direction, step), 0.0, length(to - from));
        let across =
            between(cross(direction, start - from), cross(direction, step), -radius, radius);
        [along[0].max(across[0]), along[1].min(across[1])]
    });
    // A disc that is missed gives NaN, which fails the comparison too.
    let ranges =
        [disc(from), disc(to)].into_iter().chain(strip).filter(|range| range[0] <= range[1]);
    ranges.reduce(|a, b| [a[0].min(b[0]), a[1].max(b[1])])
}
