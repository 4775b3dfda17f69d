//! Sets aside, quickly, the polygons that are plainly sound and out of reach of any that are not.
//!
//! It only ever clears polygons. Rings that so much as touch are left to the full inspection.

use crate::base::{DisjointSets, IdRange, IdVec, Result, Runtime, define_ids};
use crate::geometry::index::{RingIndex, visit_box_pairs};
use crate::geometry::{Bounds, Contact, Coord, Side, contact, dot, side, storable};
use crate::layer::{Layer, Part, Path, PathId, PathKind, Position};

/// With more boxes than this to look at for each ring, the full inspection is the quicker one.
const BOXES_PER_RING: usize = 256;

/// A longer ring is seldom star-shaped.
const STAR_VERTICES: usize = 256;

define_ids! {
    /// A ring of one part, counted from its first.
    RingId;
}

/// The paths of each polygon that needs no inspection, in order. All vertices must be finite, and
/// all rings long enough.
pub fn sound_polygons(
    layer: &Layer,
    part: &Part,
    runtime: &Runtime,
) -> Result<Vec<IdRange<PathId>>> {
    let mut polygons = runtime.collect(layer.polygons_of(part))?;
    let is_plain =
        |path: PathId| layer.paths()[path].kind == PathKind::Ring && !layer.chain(path).is_empty();
    let paths: usize = polygons.iter().map(IdRange::len).sum();
    if paths != part.paths.len() || !part.paths.clone().all(is_plain) {
        return Ok(Vec::new());
    }
    if paths == 1 && is_star_shaped(layer.chain(part.paths.start)) {
        return Ok(polygons);
    }
    let Some(mut suspects) = touching_rings(layer, part, runtime)? else { return Ok(Vec::new()) };
    if paths == 1 {
        return Ok(if suspects.is_empty() { polygons } else { Vec::new() });
    }
    let rings = Rings::new(layer, part, &polygons, runtime)?;
    if !rings.find_misplaced(&mut suspects)? {
        return Ok(Vec::new());
    }
    if !suspects.is_empty() {
        let Some(mut clusters) = rings.clusters()? else { return Ok(Vec::new()) };
        let mut is_suspect = runtime.per(IdRange::below(paths), |_| false)?;
        suspects.into_iter().for_each(|ring| is_suspect[clusters.find(ring)] = true);
        polygons
            .retain(|own| !is_suspect[clusters.find(RingId::new(own.start - part.paths.start))]);
    }
    Ok(polygons)
}

/// A ring that goes round the middle of its box once, and never back, does not touch itself. Most parcels do.
fn is_star_shaped(ring: &[Coord]) -> bool {
    if ring.len() > STAR_VERTICES {
        return false;
    }
    let centre = storable(Bounds::around(ring).centre());
    let turn = |ends: &[Coord]| side(centre, ends[0], ends[1]);
    let rises = ring.windows(2).filter(|ends| ends[0].y <= centre.y && centre.y < ends[1].y);
    let first = turn(ring);
    first != Side::On && ring.windows(2).all(|ends| turn(ends) == first) && rises.count() == 1
}

/// A ring of each two segments that meet and are not neighbours.
fn touching_rings(layer: &Layer, part: &Part, runtime: &Runtime) -> Result<Option<Vec<RingId>>> {
    let paths = &layer.paths()[part.paths.clone()];
    let points = layer.coords();
    let ring_at = |start| RingId::new(paths.partition_point(|path| path.positions().end <= start));
    let inspect = |found: &mut Vec<RingId>, a: Position, b: Position| {
        let first = points.segment(a);
        let second = points.segment(b);
        let has_common_end = first.iter().any(|end| second.contains(end));
        let is_apart = match contact(first, second) {
            _ if first[0] == first[1] || second[0] == second[1] => true,
            Contact::None if has_common_end => {
                let ring = paths[ring_at(a).index()].positions();
                let stands_still =
                    |points: &[Coord]| points.iter().all(|&point| point == points[0]);
                b < ring.end
                    && (stands_still(&points[a + 1..=b])
                        || (stands_still(&points[ring.start..=a])
                            && stands_still(&points[b + 1..ring.end])))
            }
            kind => kind == Contact::None,
        };
        if is_apart || found.last() == Some(&ring_at(a)) {
            Ok(())
        } else {
            runtime.push(found, ring_at(a))
        }
    };
    let found =
        visit_box_pairs(points, paths.iter().map(Path::positions), runtime, |found, a, b| {
            let [a, b] = [a.min(b), a.max(b)];
            let goes_on =
                b == a + 1 && dot(points[b] - points[a], points[b + 1] - points[b]) >= 0.0;
            if goes_on { Ok(()) } else { inspect(found, a, b) }
        })?;
    found.map(|found| runtime.concat(found)).transpose()
}

struct Rings<'a> {
    index: RingIndex<'a, RingId>,
    /// For each ring, the shell of its polygon.
    shells: IdVec<RingId, RingId>,
    runtime: &'a Runtime,
}

impl<'a> Rings<'a> {
    fn new(
        layer: &'a Layer,
        part: &Part,
        polygons: &[IdRange<PathId>],
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let first = part.paths.start;
        let index = RingIndex::new(
            IdRange::below(part.paths.len()),
            |ring: RingId| layer.chain(first + ring.index()),
            runtime,
        )?;
        let shells =
            polygons.iter().flat_map(|own| own.clone().map(|_| RingId::new(own.start - first)));
        Ok(Self { index, shells: runtime.collect(shells)?.into(), runtime })
    }

    /// Adds the holes that are not in their shell alone, and the shells that are in a polygon.
    /// False if that takes too long.
    fn find_misplaced(&self, suspects: &mut Vec<RingId>) -> Result<bool> {
        let Self { index, shells, runtime } = self;
        let mut patience = BOXES_PER_RING * shells.len();
        for (ring, &shell) in shells.entries() {
            runtime.check()?;
            let start = index.ring(ring).chain()[0];
            let is_hole = shell != ring;
            let mut depth = 0;
            let gave_up = index.any_near(&Bounds::at(start), |other| {
                if other != ring
                    && (!is_hole || shells[other] == shell)
                    && index.encloses(other, start)
                {
                    depth += if shells[other] == other { 1 } else { -1 };
                }
                patience -= 1;
                Ok(patience == 0)
            })?;
            if gave_up {
                return Ok(false);
            }
            if depth != i32::from(is_hole) {
                runtime.push(suspects, ring)?;
            }
        }
        Ok(true)
    }

    /// Joins the rings of a polygon, and rings whose boxes meet. A repair stays within those boxes.
    fn clusters(&self) -> Result<Option<DisjointSets<RingId>>> {
        let Self { index, shells, runtime } = self;
        let mut clusters = DisjointSets::new(shells.ids(), runtime)?;
        let mut patience = BOXES_PER_RING * shells.len();
        for (ring, &shell) in shells.entries() {
            runtime.check()?;
            clusters.join(ring, shell);
            let own = index.bounds(ring);
            let gave_up = index.any_near(own, |other| {
                if index.bounds(other).meets(own) {
                    clusters.join(ring, other);
                }
                patience -= 1;
                Ok(patience == 0)
            })?;
            if gave_up {
                return Ok(None);
            }
        }
        Ok(Some(clusters))
    }
}
