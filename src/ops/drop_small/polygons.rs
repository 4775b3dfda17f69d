//! Decides who inherits each small polygon, and which holes are filled.
//!
//! The smallest goes first, to the neighbour with the longest border, which thereby grows. So a
//! cluster of small polygons that is large as a whole survives as one.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::{Network, Thresholds};
use crate::base::{DisjointSets, Result};
use crate::geometry::index::PackedTree;
use crate::geometry::{Bounds, Loop, sum_in_any_order};
use crate::layer::{Cause, Loss, PartKind, Ruler, TieBreaker, is_over_half};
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
/// a hole that is filled. `tie_breakers` settle ties between pieces.
pub fn decide(
    pieces: &Pieces,
    network: &Network,
    areas: &[f64],
    tie_breakers: &[TieBreaker],
    thresholds: &Thresholds,
    ruler: &Ruler,
) -> Result<(Vec<Option<usize>>, Vec<bool>)> {
    let receivers = receivers(pieces, network, areas, tie_breakers, thresholds, ruler)?;
    let is_filled =
        filled_holes(pieces, network, &receivers, |path| areas[path] < thresholds.min_area.get())?;
    Ok((receivers, is_filled))
}

/// The rows that keep some piece, but give over half of their area to other rows.
pub fn losses(
    pieces: &Pieces,
    receivers: &[Option<usize>],
    areas: &[f64],
) -> impl Iterator<Item = Loss> {
    let same_row = |a: &Piece, b: &Piece| pieces.parts[a.part].row == pieces.parts[b.part].row;
    let mut receivers =
        receivers.iter().map(|receiver| receiver.map(|receiver| pieces.row_of(receiver)));
    pieces.list.chunk_by(same_row).filter_map(move |own| {
        let row = pieces.parts[own[0].part].row;
        let mut whole = 0.0;
        let mut given = 0.0;
        let mut kept = None;
        for (piece, receiver) in own.iter().zip(receivers.by_ref()) {
            let area = if piece.kind == PartKind::Polygons { area_of(piece, areas) } else { 0.0 };
            whole += area;
            match receiver {
                Some(receiver) if receiver == row => *kept.get_or_insert(0.0) += area,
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

fn receivers(
    pieces: &Pieces,
    network: &Network,
    ring_areas: &[f64],
    tie_breakers: &[TieBreaker],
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
            .max_by_key(|&&piece| (areas[piece].to_bits(), tie_breakers[piece]))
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
    let entry =
        |piece: usize, areas: &[f64]| Reverse((areas[piece].to_bits(), tie_breakers[piece], piece));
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
        let receiver = own
            .iter()
            .max_by_key(|&&(other, length)| {
                (length.to_bits(), areas[other].to_bits(), tie_breakers[other])
            })
            .map(|border| border.0);
        if let Some(receiver) = receiver {
            groups.join(piece, receiver);
            areas[receiver] += areas[piece];
            runtime
                .extend(&mut borders[receiver], own.into_iter().filter(|_| !is_safe[receiver]))?;
        }
        leaders[groups.find(piece)] = receiver;
    }
    runtime.collect((0..list.len()).map(|piece| leaders[groups.find(piece)]))
}

/// A small hole stays as long as a polygon that does not go to its own is in it.
fn filled_holes(
    pieces: &Pieces,
    network: &Network,
    receivers: &[Option<usize>],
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
            && receivers[other].is_some()
            && receivers[other] != receivers[host]
    };
    for users in (0..network.graph.edges().len()).map(|edge| network.users_of(edge)) {
        runtime.check()?;
        for (host, path) in users.clone() {
            is_filled[path] =
                is_filled[path] && !users.clone().any(|(other, _)| stays_apart(other, host));
        }
    }
    let boxes = runtime
        .collect(list.iter().map(|piece| Bounds::around(source.chain(piece.paths.start))))?;
    let tree =
        PackedTree::new(runtime.collect(polygons().map(|piece| piece as u32))?, &boxes, runtime)?;
    for (host, path) in holes() {
        runtime.check()?;
        let mut hole = Loop::new(source.chain(path));
        is_filled[path] = is_filled[path] && {
            let bounds = hole.bounds();
            !tree.any(
                |other| Ok(other.meets(&bounds)),
                |&other| {
                    let (other, shell) =
                        (other as usize, source.chain(list[other as usize].paths.start));
                    if !stays_apart(other, host) || bounds.union(boxes[other]) != bounds {
                        return Ok(false);
                    }
                    // Its vertices may all lie on the hole, but then its sides do not.
                    hole.index(runtime)?;
                    Ok(shell
                        .windows(2)
                        .filter(|ends| ends[0] != ends[1])
                        .any(|ends| hole.winding((ends[0] + ends[1]) * 0.5) != 0))
                },
            )?
        };
    }
    Ok(is_filled)
}
