//! Finds the small polygons that cleaning has cut off, and gives them to their neighbours.
//!
//! Each polygon that a row came with goes on as the one that has most of its ground. Only the others
//! can be crumbs, so an island stays however small it is.

use super::ledger::Ledger;
use super::reasons::Reason;
use super::settings::CrumbSize;
use super::shares::{Fate, Shares, spread};
use super::sizes::Sizes;
use crate::base::{IdRange, Result, Runtime};
use crate::layer::{Layer, PartId, PathId, RowId, Ruler, TieBreaker};
use crate::ops::repair::valid_shape;
use crate::planar::{Coverage, FaceId, HalfEdge, Linework};

pub struct Crumbs<'a> {
    /// The rows as they came.
    pub came: &'a Layer,
    pub size: CrumbSize,
    pub ruler: &'a Ruler,
    pub runtime: &'a Runtime,
}

struct Polygon {
    rings: IdRange<PathId>,
    area: f64,
    tie_breaker: TieBreaker,
}

impl Crumbs<'_> {
    /// The shells of the crumbs that the row has in `layer`, ascending, each with its area.
    pub fn of_row(&self, layer: &Layer, row: RowId) -> Result<Vec<(PathId, f64)>> {
        let Self { came, ruler, runtime, .. } = *self;
        if self.size == CrumbSize::NONE || layer.polygons_in(row).nth(1).is_none() {
            return Ok(Vec::new());
        }
        let polygons = runtime.try_collect(layer.polygons_in(row).map(|rings| {
            let area = ruler.polygon_area(layer, rings.clone());
            Ok(Polygon { tie_breaker: layer.tie_breaker_of(rings.clone()), rings, area })
        }))?;
        let limit = match self.size {
            CrumbSize::Area(area) => area.get(),
            CrumbSize::ShareOfRow(share) => {
                share * polygons.iter().map(|one| one.area).sum::<f64>()
            }
        };
        let mut stays = runtime.collect(polygons.iter().map(|polygon| polygon.area >= limit))?;
        let areas = polygons.iter().map(|polygon| polygon.area).enumerate();
        greatest(areas, &polygons).into_iter().for_each(|index| stays[index] = true);
        if stays.contains(&false) && came.polygons_in(row).nth(1).is_some() {
            self.mark_successors(layer, row, &polygons, &mut stays)?;
        }
        let crumbs = polygons.iter().zip(stays).filter(|(_, stays)| !stays);
        runtime.collect(crumbs.map(|(polygon, _)| (polygon.rings.start, polygon.area)))
    }

    /// Marks the polygon that has most of the ground of each that the row came with.
    fn mark_successors(
        &self,
        layer: &Layer,
        row: RowId,
        polygons: &[Polygon],
        stays: &mut [bool],
    ) -> Result<()> {
        let Self { came, ruler, runtime, .. } = *self;
        let copy = |layer: &Layer, rings: IdRange<PathId>| {
            let mut shape = layer.blank_shape(row);
            layer.copy_into(&mut shape, rings, runtime).map(|()| shape)
        };
        let mut by_shape =
            runtime.collect(polygons.iter().map(|one| one.tie_breaker).zip(0usize..))?;
        runtime.sort_by(&mut by_shape, Ord::cmp)?;
        let mut is_whole = runtime.filled(polygons.len(), || false)?;
        // First the old polygons that have changed, and then the new ones.
        let mut both = Layer::admitting_non_finite();
        for rings in came.polygons_in(row) {
            runtime.check()?;
            match by_shape.binary_search_by_key(&came.tie_breaker_of(rings.clone()), |one| one.0) {
                Ok(found) => is_whole[by_shape[found].1] = true,
                Err(_) => {
                    both.push_shape(&valid_shape(&copy(came, rings)?, runtime)?, runtime)?;
                }
            }
        }
        let old_count = both.row_count();
        let new = runtime.collect((0..polygons.len()).filter(|&index| !is_whole[index]))?;
        for &index in &new {
            both.push_shape(&copy(layer, polygons[index].rings.clone())?, runtime)?;
        }
        stays.iter_mut().zip(is_whole).for_each(|(stays, is_whole)| *stays |= is_whole);
        let coverage = Coverage::new(Linework::of_polygons(&both, runtime)?, ruler, runtime)?;
        let lists = coverage.cover.lists(runtime)?;
        let mut shared = Vec::new();
        for face in coverage.faces.ids() {
            runtime.check()?;
            let rows = lists.of(face).iter().map(|&part| coverage.linework.row_of(part).index());
            if let Some(last) = rows.clone().next_back().filter(|&last| last >= old_count) {
                let area = coverage.area_of(face)?;
                let old = rows.filter(|&old| old < old_count);
                runtime.extend(&mut shared, old.map(|old| ((old, new[last - old_count]), area)))?;
            }
        }
        runtime.sum_by_key(&mut shared)?;
        for same in shared.chunk_by(|a, b| a.0.0 == b.0.0) {
            let areas = same.iter().map(|&((_, index), area)| (index, area));
            greatest(areas, polygons).into_iter().for_each(|index| stays[index] = true);
        }
        Ok(())
    }
}

/// Of some of `polygons`, each with an area, the one with the greatest.
fn greatest(areas: impl Iterator<Item = (usize, f64)>, polygons: &[Polygon]) -> Option<usize> {
    let tie_breaker = |index: usize| polygons[index].tie_breaker;
    let best =
        areas.max_by(|a, b| a.1.total_cmp(&b.1).then(tie_breaker(a.0).cmp(&tie_breaker(b.0))));
    best.map(|(index, _)| index)
}

/// Gives each crumb to the neighbour with the longest border, or to nobody. `crumbs` are those of the
/// linework's source, in order.
pub fn give_away(
    coverage: &Coverage,
    crumbs: &[(PathId, f64)],
    ledger: &mut Ledger,
    Shares { owners, fates }: &mut Shares,
) -> Result<()> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let mut wave = Vec::new();
    for (path, origin) in linework.origins.entries().filter(|_| !crumbs.is_empty()) {
        runtime.tick(path)?;
        let Ok(found) = crumbs.binary_search_by_key(&origin.path, |&(shell, _)| Some(shell)) else {
            continue;
        };
        let part = linework.part_of(path);
        let account = &mut ledger.accounts[linework.row_of(part)];
        account.crumbled += crumbs[found].1;
        let was_snapped_off =
            account.reasons.has(Reason::Snapped) && !account.reasons.has(Reason::Overlap);
        let reason = if was_snapped_off { Reason::Snapped } else { Reason::Overlap };
        ledger.add_footprint(linework.layer.chain(path), runtime)?;
        let inside = faces.graph.traversals_of(path).iter().map(|&traversal| {
            let half = HalfEdge::from(traversal);
            faces.left_of(if linework.inside_turn(path) > 0 { half } else { half.twin() })
        });
        for face in inside.filter(|&face| cover.only(face) == Some(part)) {
            if owners[face].take().is_some() {
                fates[face] = Fate::Given(reason);
                runtime.push(&mut wave, face)?;
            }
        }
    }
    let beside = |face: FaceId| faces.border_of(face).iter().map(|&half| faces.right_of(half));
    let neighbours = wave.iter().flat_map(|&face| beside(face)).filter_map(|face| owners[face]);
    let sizes = Sizes::of(coverage, ledger, neighbours)?;
    let is_free = |_, part: PartId| !ledger.rank(linework.row_of(part)).is_pinned();
    let given = runtime.collect(wave.iter().copied())?;
    spread(coverage, &sizes, wave, |face| fates[face] != Fate::AsItWas, is_free, owners)?;
    let dropped = given.into_iter().filter(|&face| owners[face].is_none());
    for (face, part) in dropped.filter_map(|face| Some((face, cover.only(face)?))) {
        let account = &mut ledger.accounts[linework.row_of(part)];
        account.dropped += coverage.area_of(face)?.max(0.0);
        if account.reasons.has(Reason::Invalid) {
            fates[face] = Fate::Given(Reason::Invalid);
        }
    }
    Ok(())
}
