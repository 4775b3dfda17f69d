//! Decides who inherits each small polygon, and which holes are filled.
//!
//! The smallest goes first, to the neighbour with the longest border, which thereby grows. So a
//! cluster of small polygons that is large as a whole survives as one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Network, Thresholds};
use crate::base::{DisjointSets, Result};
use crate::geometry::index::RingIndex;
use crate::geometry::{Bounds, sum_in_any_order};
use crate::layer::{Cause, Loss, Lot, PartKind, Ruler, is_over_half};
use crate::ops::pieces::{Piece, Pieces};
use crate::planar::EdgeId;

/// `areas` has an entry for each path.
fn area_of(polygon: &Piece, areas: &[f64]) -> f64 {
    let shell = areas[polygon.paths.start];
    let holes =
        areas[polygon.paths.start + 1..polygon.paths.end].iter().map(|hole| hole.min(shell));
    (shell - sum_in_any_order(holes, shell)).max(0.0)
}

pub fn has_small_area(piece: &Piece, areas: &[f64], thresholds: &Thresholds) -> bool {
    let least = thresholds.min_area.get();
    piece.kind == PartKind::Polygons
        && (area_of(piece, areas) < least
            || areas[piece.paths.clone()].iter().any(|&area| area < least))
}

/// For each piece, the one that it ends up in: itself, another, or none. For each path, whether it is
/// a hole that is filled. `lots` settle ties between pieces.
pub fn decide(
    pieces: &Pieces,
    network: &Network,
    areas: &[f64],
    lots: &[Lot],
    thresholds: &Thresholds,
    ruler: &Ruler,
) -> Result<(Vec<Option<usize>>, Vec<bool>)> {
    let heirs = heirs(pieces, network, areas, lots, thresholds, ruler)?;
    let is_filled =
        filled_holes(pieces, network, &heirs, |path| areas[path] < thresholds.min_area.get())?;
    Ok((heirs, is_filled))
}

/// The rows that keep some piece, but give over half of their area to other rows.
pub fn losses(
    pieces: &Pieces,
    heirs: &[Option<usize>],
    areas: &[f64],
) -> impl Iterator<Item = Loss> {
    let same_row = |a: &Piece, b: &Piece| pieces.parts[a.part].row == pieces.parts[b.part].row;
    let mut heirs = heirs.iter().map(|heir| heir.map(|heir| pieces.row_of(heir)));
    pieces.list.chunk_by(same_row).filter_map(move |own| {
        let row = pieces.parts[own[0].part].row;
        let mut whole = 0.0;
        let mut given = 0.0;
        let mut kept = None;
        for (piece, heir) in own.iter().zip(heirs.by_ref()) {
            let area = if piece.kind == PartKind::Polygons { area_of(piece, areas) } else { 0.0 };
            whole += area;
            match heir {
                Some(heir) if heir == row => *kept.get_or_insert(0.0) += area,
                Some(_) => given += area,
                None => {}
            }
        }
        let share_left = Some(kept? / whole);
        let place = pieces.source.place_of(row);
        is_over_half(given, whole).then_some(Loss {
            row,
            place,
            share_left,
            cause: Cause::TooSmall,
        })
    })
}

fn heirs(
    pieces: &Pieces,
    network: &Network,
    ring_areas: &[f64],
    lots: &[Lot],
    thresholds: &Thresholds,
    ruler: &Ruler,
) -> Result<Vec<Option<usize>>> {
    let Pieces { list, runtime, .. } = pieces;
    let least = thresholds.min_area.get();
    let area = |piece: &Piece| {
        if piece.kind == PartKind::Polygons { area_of(piece, ring_areas) } else { f64::INFINITY }
    };
    let mut areas = runtime.collect(list.iter().map(area))?;
    let mut is_safe = runtime.collect(areas.iter().map(|&area| area >= least))?;
    let polygons =
        runtime.collect((0..list.len()).filter(|&piece| list[piece].kind == PartKind::Polygons))?;
    for row in polygons
        .chunk_by(|&a, &b| pieces.row_of(a) == pieces.row_of(b))
        .filter(|_| thresholds.keep_rows)
    {
        row.iter()
            .max_by_key(|&&piece| (areas[piece].to_bits(), lots[piece]))
            .into_iter()
            .for_each(|&largest| is_safe[largest] = true);
    }

    let mut borders: Vec<Vec<(usize, f64)>> = runtime.filled(list.len(), Vec::new)?;
    for edge in 0..network.graph.edges().len() {
        let users = network
            .users_of(edge)
            .map(|user| user.0)
            .filter(|&piece| list[piece].kind == PartKind::Polygons);
        for piece in users.clone().filter(|&piece| !is_safe[piece]) {
            runtime.check()?;
            let length = || ruler.length(network.graph.chain(EdgeId(edge as u32)));
            runtime.extend(
                &mut borders[piece],
                users.clone().filter(|&other| other != piece).map(|other| (other, length())),
            )?;
        }
    }
    // Each group of merged polygons is named by its first member, and led by the one that inherited.
    let mut groups = DisjointSets::new(list.len(), runtime)?;
    let mut leaders = runtime.collect((0..list.len()).map(Some))?;
    let entry = |piece: usize, areas: &[f64]| Reverse((areas[piece].to_bits(), lots[piece], piece));
    let mut queue = BinaryHeap::from(runtime.collect(
        (0..list.len()).filter(|&piece| !is_safe[piece]).map(|piece| entry(piece, &areas)),
    )?);
    while let Some(Reverse((bits, _, piece))) = queue.pop() {
        runtime.check()?;
        if areas[piece] >= least {
            continue;
        } else if bits != areas[piece].to_bits() {
            queue.push(entry(piece, &areas));
            continue;
        }
        let mut own = std::mem::take(&mut borders[piece]);
        own.iter_mut()
            .for_each(|border| border.0 = leaders[groups.find(border.0)].unwrap_or(piece));
        own.retain(|border| border.0 != piece);
        runtime.sum_by_key(&mut own)?;
        let heir = own
            .iter()
            .max_by_key(|&&(other, length)| (length.to_bits(), areas[other].to_bits(), lots[other]))
            .map(|border| border.0);
        if let Some(heir) = heir {
            groups.join(piece, heir);
            areas[heir] += areas[piece];
            runtime.extend(&mut borders[heir], own.into_iter().filter(|_| !is_safe[heir]))?;
        }
        leaders[groups.find(piece)] = heir;
    }
    runtime.collect((0..list.len()).map(|piece| leaders[groups.find(piece)]))
}

/// A small hole stays as long as a polygon that does not go to its own is in it.
fn filled_holes(
    pieces: &Pieces,
    network: &Network,
    heirs: &[Option<usize>],
    is_small: impl Fn(usize) -> bool,
) -> Result<Vec<bool>> {
    let Pieces { source, list, runtime, .. } = pieces;
    let polygons = || (0..list.len()).filter(|&piece| list[piece].kind == PartKind::Polygons);
    let holes = || {
        polygons()
            .flat_map(|piece| list[piece].paths.clone().skip(1).map(move |path| (piece, path)))
    };
    let mut is_filled = runtime.filled(source.paths().len(), || false)?;
    holes()
        .for_each(|(_, path)| is_filled[path] = is_small(path) && !source.chain(path).is_empty());
    if !is_filled.contains(&true) {
        return Ok(is_filled);
    }
    let stays_apart = |other: usize, host: usize| {
        list[other].kind == PartKind::Polygons
            && heirs[other].is_some()
            && heirs[other] != heirs[host]
    };
    for users in (0..network.graph.edges().len()).map(|edge| network.users_of(edge)) {
        runtime.check()?;
        for (host, path) in users.clone() {
            is_filled[path] =
                is_filled[path] && !users.clone().any(|(other, _)| stays_apart(other, host));
        }
    }
    let small = runtime.collect(holes().filter(|&(_, path)| is_filled[path]))?;
    let index = RingIndex::new(small.len(), |hole| source.chain(small[hole].1), runtime)?;
    for other in polygons().filter(|&piece| heirs[piece].is_some()) {
        runtime.check()?;
        let shell = source.chain(list[other].paths.start);
        let bounds = Bounds::around(shell);
        // Its vertices may all lie on a hole, but then its sides do not.
        let sides = shell.windows(2).filter(|ends| ends[0] != ends[1]);
        let middles = sides.map(|ends| (ends[0] + ends[1]) * 0.5);
        index.any_near(&Bounds::at(bounds.min), |hole| {
            let (host, path) = small[hole];
            let room = *index.bounds(hole);
            if is_filled[path] && room.union(bounds) == room && stays_apart(other, host) {
                runtime.check()?;
                is_filled[path] = !middles.clone().any(|middle| index.encloses(hole, middle));
            }
            Ok(false)
        })?;
    }
    Ok(is_filled)
}
