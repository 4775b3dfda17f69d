//! Decides which polygons collapse.
//!
//! A *reach* is narrow and long enough. A polygon that is narrow but too short is a *joint* if it lies
//! between reaches alone and is hardly wider than they are; else it is a lake, and stays.

use super::Elongation;
use super::contacts::Pair;
use crate::base::{DisjointSets, IdVec, Result};
use crate::layer::{Distance, PartKind, RowId, Ruler};
use crate::ops::centerline::{Skeleton, WEIGHT, mean_width_and_length, skeletons};
use crate::ops::pieces::{PieceId, Pieces};

/// A polygon exactly at a limit collapses, whatever the rounding.
const BENEFIT_OF_DOUBT: f64 = 1.0 + 1e-9;
/// In widths of the widest reach beside it. A confluence is wider than its rivers.
const WIDEST_JOINT: f64 = 2.0;

#[derive(Default)]
pub struct Narrow {
    /// None for a piece that stays as it is; several for an invalid polygon that falls apart.
    pub skeletons: Vec<Skeleton>,
    pub is_short: bool,
    pub width: f64,
}

impl Narrow {
    pub fn collapses(&self) -> bool {
        !self.skeletons.is_empty()
    }

    pub fn is_reach(&self) -> bool {
        self.collapses() && !self.is_short
    }
}

/// The short ones are all among them still.
pub fn find(
    pieces: &Pieces,
    max_widths: &IdVec<RowId, Distance>,
    min_elongation: Elongation,
    ruler: &Ruler,
) -> Result<IdVec<PieceId, Narrow>> {
    let Pieces { source, list, runtime, .. } = pieces;
    runtime.per_in_parallel(list.ids(), WEIGHT * source.coords().len(), |piece| {
        let max_width = max_widths[pieces.row_of(piece)].get();
        if list[piece].kind != PartKind::Polygons || max_width == 0.0 {
            return Ok(Narrow::default());
        }
        let skeletons = skeletons(&pieces.shape(piece)?, ruler, runtime)?;
        let (width, length) = mean_width_and_length(&skeletons, runtime)?;
        // Pointed ends make a lake seem long and narrow; its outline does not.
        let outlines = skeletons.iter().map(Skeleton::elongation_of_outline);
        let elongation = outlines.fold(1.0, f64::max).min(length / width);
        let is_short = elongation * BENEFIT_OF_DOUBT < min_elongation.0;
        let is_narrow = width <= max_width * BENEFIT_OF_DOUBT;
        Ok(if is_narrow { Narrow { skeletons, is_short, width } } else { Narrow::default() })
    })
}

/// Lets the short pieces stay that are no joints. `met` are the pairs that have a point in common.
pub fn spare_lakes(
    narrow: &mut IdVec<PieceId, Narrow>,
    met: &[Pair],
    pieces: &Pieces,
) -> Result<()> {
    let runtime = pieces.runtime;
    let is_short = |piece: PieceId| narrow[piece].is_short;
    let both_ways = || met.iter().flat_map(|&[a, b]| [(a, b), (b, a)]);
    let is_alike = |piece: PieceId, width: f64| narrow[piece].width <= WIDEST_JOINT * width;
    // Several short pieces in a row make one joint.
    let mut runs = DisjointSets::new(narrow.ids(), runtime)?;
    for &[a, b] in met.iter().filter(|&&[a, b]| is_short(a) && is_short(b)) {
        runtime.check()?;
        if is_alike(a, narrow[b].width) && is_alike(b, narrow[a].width) {
            runs.join(a, b);
        }
    }
    let mut beside = runtime.per(narrow.ids(), |_| Reaches::default())?;
    for (piece, reach) in both_ways().filter(|&(a, b)| is_short(a) && narrow[b].is_reach()) {
        runtime.check()?;
        let own = &mut beside[runs.find(piece)];
        own.are_several |= *own.first.get_or_insert(reach) != reach;
        own.width = own.width.max(narrow[reach].width);
    }
    let is_wide = |piece: PieceId| {
        pieces.list[piece].kind == PartKind::Polygons && !narrow[piece].collapses()
    };
    for (piece, _) in both_ways().filter(|&(a, b)| is_short(a) && is_wide(b)) {
        runtime.check()?;
        beside[runs.find(piece)].has_wide_water = true;
    }
    let lakes =
        runtime.collect(narrow.ids().filter(|&piece| is_short(piece)).filter(|&piece| {
            let reaches = &beside[runs.find(piece)];
            !reaches.are_several || reaches.has_wide_water || !is_alike(piece, reaches.width)
        }))?;
    lakes.into_iter().for_each(|lake| narrow[lake] = Narrow::default());
    Ok(())
}

#[derive(Default)]
struct Reaches {
    first: Option<PieceId>,
    are_several: bool,
    /// Whether a polygon that stays lies there too.
    has_wide_water: bool,
    /// Of the widest.
    width: f64,
}
