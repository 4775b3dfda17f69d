//! Sets aside, quickly, the polygons that are plainly sound and out of reach of any that are not.
//!
//! It only ever clears polygons. Rings that so much as touch are left to the full inspection.

use std::ops::Range;

use crate::base::{DisjointSets, Result, Runtime};
use crate::geometry::index::{PackedTree, visit_box_pairs};
use crate::geometry::{Bounds, Contact, Coord, Loop, contact, dot};
use crate::layer::{Layer, Part, PathKind};

/// With more boxes than this to look at for each ring, the full inspection is the quicker one.
const BOXES_PER_RING: usize = 256;

/// The paths of each polygon that needs no inspection, in order. All vertices must be finite, and
/// all rings long enough.
pub fn sound_polygons(layer: &Layer, part: &Part, runtime: &Runtime) -> Result<Vec<Range<usize>>> {
    let mut polygons = runtime.collect(layer.polygons_of(part))?;
    let is_plain =
        |path: usize| layer.paths()[path].kind == PathKind::Ring && !layer.chain(path).is_empty();
    let paths: usize = polygons.iter().map(Range::len).sum();
    if paths != part.paths.len() || !part.paths.clone().all(is_plain) {
        return Ok(Vec::new());
    }
    let Some(mut suspects) = touching_rings(layer, part, runtime)? else { return Ok(Vec::new()) };
    if paths == 1 {
        return Ok(if suspects.is_empty() { polygons } else { Vec::new() });
    }
    let mut rings = Rings::new(layer, part, &polygons, runtime)?;
    if !rings.find_misplaced(&mut suspects)? {
        return Ok(Vec::new());
    }
    if !suspects.is_empty() {
        let Some(mut clusters) = rings.clusters()? else { return Ok(Vec::new()) };
        let mut is_suspect = runtime.filled(paths, || false)?;
        suspects.into_iter().for_each(|ring| is_suspect[clusters.find(ring)] = true);
        polygons.retain(|own| !is_suspect[clusters.find(own.start - part.paths.start)]);
    }
    Ok(polygons)
}

/// A ring of each two segments that meet and are not neighbours, counted from the part's first.
fn touching_rings(layer: &Layer, part: &Part, runtime: &Runtime) -> Result<Option<Vec<usize>>> {
    let paths = &layer.paths()[part.paths.clone()];
    let (Some(first), Some(last)) = (paths.first(), paths.last()) else { return Ok(None) };
    let offset = first.positions().start;
    let points = &layer.coords()[offset..last.positions().end];
    let ring_at =
        |start: usize| paths.partition_point(|path| path.positions().end <= start + offset);
    let range =
        |ring: usize| paths[ring].positions().start - offset..paths[ring].positions().end - offset;
    let inspect = |found: &mut Vec<usize>, a: usize, b: usize| {
        let first = [points[a], points[a + 1]];
        let second = [points[b], points[b + 1]];
        let has_common_end = first.iter().any(|end| second.contains(end));
        let is_apart = match contact(first, second) {
            _ if first[0] == first[1] || second[0] == second[1] => true,
            Contact::None if has_common_end => {
                let ring = range(ring_at(a));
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
    let found = visit_box_pairs(points, (0..paths.len()).map(range), runtime, |found, a, b| {
        let [a, b] = [a.min(b), a.max(b)];
        let goes_on = b == a + 1 && dot(points[b] - points[a], points[b + 1] - points[b]) >= 0.0;
        if goes_on { Ok(()) } else { inspect(found, a, b) }
    })?;
    found.map(|found| runtime.concat(found)).transpose()
}

struct Rings<'a> {
    loops: Vec<Loop<'a>>,
    shells: Vec<usize>,
    boxes: Vec<Bounds>,
    tree: PackedTree<u32>,
    starts: Vec<Coord>,
    runtime: &'a Runtime,
}

impl<'a> Rings<'a> {
    fn new(
        layer: &'a Layer,
        part: &Part,
        polygons: &[Range<usize>],
        runtime: &'a Runtime,
    ) -> Result<Self> {
        let chains = part.paths.clone().map(|path| layer.chain(path));
        let boxes = runtime.collect(chains.clone().map(Bounds::around))?;
        Ok(Self {
            loops: runtime.collect(chains.clone().map(Loop::new))?,
            shells: runtime.collect(
                polygons.iter().flat_map(|own| own.clone().map(|_| own.start - part.paths.start)),
            )?,
            tree: PackedTree::new(runtime.collect(0..boxes.len() as u32)?, &boxes, runtime)?,
            starts: runtime.collect(chains.map(|chain| chain[0]))?,
            boxes,
            runtime,
        })
    }

    /// Adds the holes that are not in their shell alone, and the shells that are in a polygon.
    /// False if that takes too long.
    fn find_misplaced(&mut self, suspects: &mut Vec<usize>) -> Result<bool> {
        let Self { loops, shells, boxes, tree, starts, runtime } = self;
        let mut patience = BOXES_PER_RING * boxes.len();
        for (ring, &start) in starts.iter().enumerate() {
            runtime.check()?;
            let is_hole = shells[ring] != ring;
            let mut depth = 0;
            let gave_up = tree.any(
                |bounds| Ok(bounds.contains(start)),
                |&other| {
                    let other = other as usize;
                    if other != ring
                        && boxes[other].contains(start)
                        && (!is_hole || shells[other] == shells[ring])
                    {
                        loops[other].index(runtime)?;
                        depth += i32::from(loops[other].winding(start) != 0)
                            * if shells[other] == other { 1 } else { -1 };
                    }
                    patience -= 1;
                    Ok(patience == 0)
                },
            )?;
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
    fn clusters(&self) -> Result<Option<DisjointSets>> {
        let Self { shells, boxes, tree, runtime, .. } = self;
        let mut clusters = DisjointSets::new(boxes.len(), runtime)?;
        let mut patience = BOXES_PER_RING * boxes.len();
        for (ring, own) in boxes.iter().enumerate() {
            runtime.check()?;
            clusters.join(ring, shells[ring]);
            let gave_up = tree.any(
                |bounds| Ok(bounds.meets(own)),
                |&other| {
                    if boxes[other as usize].meets(own) {
                        clusters.join(ring, other as usize);
                    }
                    patience -= 1;
                    Ok(patience == 0)
                },
            )?;
            if gave_up {
                return Ok(None);
            }
        }
        Ok(Some(clusters))
    }
}
