//! Decides who receives each small polygon, and which holes are filled.
//!
//! The smallest goes first, to the neighbour with the longest border, which thereby grows. So a
//! cluster of small polygons that is large as a whole survives as one. One whose neighbours are all
//! pinned or in other groups stays, since dropping it would open a gap.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::DropSmall;
use super::network::Network;
use crate::base::{DisjointSets, IdRange, IdVec, Result};
use crate::geometry::index::RingIndex;
use crate::geometry::{Bounds, sum_in_any_order};
use crate::layer::{Area, Cause, Loss, PartKind, PathId, Ruler, TieBreaker, is_over_half};
use crate::ops::pieces::{Piece, PieceId, Pieces};

/// Were all polygons on one edge each other's neighbours, duplicates would take quadratic time.
const TOP_OF_STACK: usize = 16;

/// For each piece, the one that it ends up in: itself, another, or none.
pub type Receivers = IdVec<PieceId, Option<PieceId>>;

fn area_of(polygon: &Piece, areas: &IdVec<PathId, f64>) -> f64 {
    let shell = areas[polygon.paths.start];
    let holes =
        areas[polygon.paths.start + 1..polygon.paths.end].iter().map(|hole| hole.min(shell));
    (shell - sum_in_any_order(holes, shell)).max(0.0)
}

pub fn has_small_area(piece: &Piece, areas: &IdVec<PathId, f64>, min_area: Area) -> bool {
    let least = min_area.get();
    piece.kind == PartKind::Polygons
        && (area_of(piece, areas) < least
            || areas[piece.paths.clone()].iter().any(|&area| area < least))
}

/// The rows that keep some piece, but give over half of their area to other rows.
pub fn losses(
    pieces: &Pieces,
    receivers: &Receivers,
    areas: &IdVec<PathId, f64>,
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

/// For each polygon that may go, the others along each of its edges, with the length of that. In a stack of
/// polygons, only those of the highest `rank` count as neighbours of all.
fn borders_of(
    Pieces { list, runtime, .. }: &Pieces,
    network: &Network,
    is_safe: &IdVec<PieceId, bool>,
    rank: impl Fn(PieceId) -> (u64, TieBreaker),
    ruler: &Ruler,
) -> Result<IdVec<PieceId, Vec<(PieceId, f64)>>> {
    let mut borders = runtime.per(list.ids(), |_| Vec::new())?;
    let mut users = Vec::new();
    for edge in network.graph.edges().ids() {
        runtime.check()?;
        users.clear();
        let pieces = network.users_of(edge).map(|user| user.0);
        runtime
            .extend(&mut users, pieces.filter(|&piece| list[piece].kind == PartKind::Polygons))?;
        if users.iter().all(|&piece| is_safe[piece]) {
            continue;
        }
        if users.len() > TOP_OF_STACK {
            runtime.sort_by_key(&mut users, |&piece| Reverse(rank(piece)))?;
        }
        let length = ruler.length(network.graph.chain(edge));
        for (place, &piece) in users.iter().enumerate().filter(|&(_, &piece)| !is_safe[piece]) {
            runtime.check()?;
            let others = if place < TOP_OF_STACK { &users } else { &users[..TOP_OF_STACK] };
            let others = others.iter().filter(|&&other| other != piece);
            runtime.extend(&mut borders[piece], others.map(|&other| (other, length)))?;
        }
    }
    Ok(borders)
}

/// With `keep_rows`, the largest polygon of each row stays.
pub fn receivers(
    pieces: &Pieces,
    network: &Network,
    ring_areas: &IdVec<PathId, f64>,
    tie_breakers: &IdVec<PieceId, TieBreaker>,
    &DropSmall { min_area, keep_rows, rows, ruler, .. }: &DropSmall,
) -> Result<Receivers> {
    let Pieces { list, runtime, .. } = pieces;
    let least = min_area.get();
    let area = |piece: &Piece| {
        if piece.kind == PartKind::Polygons { area_of(piece, ring_areas) } else { f64::INFINITY }
    };
    let mut areas = runtime.per(list.ids(), |piece| area(&list[piece]))?;
    let options_of = |piece: PieceId| &rows[pieces.row_of(piece)];
    let mut is_safe =
        runtime.per(list.ids(), |piece| areas[piece] >= least || options_of(piece).pinned)?;
    let polygons =
        runtime.collect(list.ids().filter(|&piece| list[piece].kind == PartKind::Polygons))?;
    for row in
        polygons.chunk_by(|&a, &b| pieces.row_of(a) == pieces.row_of(b)).filter(|_| keep_rows)
    {
        row.iter()
            .max_by_key(|&&piece| (areas[piece].to_bits(), tie_breakers[piece]))
            .into_iter()
            .for_each(|&largest| is_safe[largest] = true);
    }

    let rank = |piece: PieceId| (areas[piece].to_bits(), tie_breakers[piece]);
    let mut borders = borders_of(pieces, network, &is_safe, rank, &ruler)?;
    // Each group of merged polygons is named by its first member, and led by the one that received the others.
    let mut groups = DisjointSets::new(list.ids(), runtime)?;
    let mut leaders = runtime.per(list.ids(), Some)?;
    let entry = |piece: PieceId, areas: &IdVec<PieceId, f64>| {
        Reverse((areas[piece].to_bits(), tie_breakers[piece], piece))
    };
    let mut queue =
        BinaryHeap::from(runtime.collect(
            list.ids().filter(|&piece| !is_safe[piece]).map(|piece| entry(piece, &areas)),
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
            .filter(|border| options_of(piece).trades_with(options_of(border.0)))
            .max_by_key(|&&(other, length)| {
                (length.to_bits(), areas[other].to_bits(), tie_breakers[other])
            })
            .map(|border| border.0);
        if let Some(receiver) = receiver {
            groups.join(piece, receiver);
            areas[receiver] += areas[piece];
            runtime
                .extend(&mut borders[receiver], own.into_iter().filter(|_| !is_safe[receiver]))?;
        } else if !own.is_empty() {
            is_safe[piece] = true;
            continue;
        }
        leaders[groups.find(piece)] = receiver;
    }
    runtime.per(list.ids(), |piece| leaders[groups.find(piece)])
}

/// A small hole stays as long as a polygon that does not go to its own is in it.
pub fn filled_holes(
    pieces: &Pieces,
    network: &Network,
    receivers: &Receivers,
    is_small: impl Fn(PathId) -> bool,
) -> Result<IdVec<PathId, bool>> {
    let Pieces { source, list, runtime, .. } = pieces;
    let polygons = || list.ids().filter(|&piece| list[piece].kind == PartKind::Polygons);
    let holes = || {
        polygons()
            .flat_map(|piece| list[piece].paths.clone().skip(1).map(move |path| (piece, path)))
    };
    let mut is_filled = runtime.per(source.paths().ids(), |_| false)?;
    holes()
        .for_each(|(_, path)| is_filled[path] = is_small(path) && !source.chain(path).is_empty());
    if !is_filled.contains(&true) {
        return Ok(is_filled);
    }
    let stays_apart = |other: PieceId, host: PieceId| {
        list[other].kind == PartKind::Polygons
            && receivers[other].is_some()
            && receivers[other] != receivers[host]
    };
    for users in network.graph.edges().ids().map(|edge| network.users_of(edge)) {
        runtime.check()?;
        for (host, path) in users.clone() {
            is_filled[path] =
                is_filled[path] && !users.clone().any(|(other, _)| stays_apart(other, host));
        }
    }
    let small = runtime.collect(holes().filter(|&(_, path)| is_filled[path]))?;
    let index = RingIndex::<usize>::new(
        IdRange::below(small.len()),
        |hole| source.chain(small[hole].1),
        runtime,
    )?;
    for other in polygons().filter(|&piece| receivers[piece].is_some()) {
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
