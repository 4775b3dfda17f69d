//! Finds the short lines that link nothing.

use super::network::Network;
use crate::base::{IdVec, Result};
use crate::layer::{PartKind, PathId, RowId, TieBreaker};
use crate::ops::pieces::{Piece, PieceId, Pieces};
use crate::planar::Rotation;

/// A line links others if it meets at least two, in at least two places. All that meet it in one
/// place meet each other there without it.
pub fn dispensable(
    pieces: &Pieces,
    network: &Network,
    is_short: impl Fn(&Piece) -> bool,
) -> Result<Vec<PieceId>> {
    let runtime = pieces.runtime;
    let mut short =
        runtime.collect(pieces.list.ids().filter(|&piece| is_short(&pieces.list[piece])))?;
    if short.is_empty() {
        return Ok(short);
    }
    let rotation = Rotation::new(&network.graph, runtime)?;
    // For each piece: the places where it meets others, and up to two of those.
    let mut contacts = runtime.per(pieces.list.ids(), |_| (0, [None; 2]))?;
    let mut present = Vec::new();
    for node in rotation.nodes() {
        runtime.check()?;
        present.clear();
        runtime.extend(
            &mut present,
            rotation
                .around(node)
                .iter()
                .flat_map(|half| network.users_of(half.edge()))
                .map(|user| user.0),
        )?;
        runtime.sort_unique(&mut present)?;
        for &piece in present.iter().filter(|_| present.len() > 1) {
            let (places, [first, second]) = &mut contacts[piece];
            *places += 1;
            for &other in present.iter().take(3).filter(|&&other| other != piece) {
                if *first.get_or_insert(other) != other {
                    *second = Some(other);
                }
            }
        }
    }
    short.retain(|&piece| contacts[piece].0 < 2 || contacts[piece].1[1].is_none());
    Ok(short)
}

/// Of each row that is `wanted` and has no polygon.
pub fn longest_of_rows(
    pieces: &Pieces,
    lengths: &IdVec<PathId, f64>,
    tie_breakers: &IdVec<PieceId, TieBreaker>,
    wanted: impl Fn(RowId) -> bool,
) -> Result<Vec<PieceId>> {
    let Pieces { list, runtime, .. } = pieces;
    let is_candidate =
        |&piece: &PieceId| list[piece].kind != PartKind::Points && wanted(pieces.row_of(piece));
    let candidates = runtime.collect(list.ids().filter(is_candidate))?;
    let rows = candidates.chunk_by(|&a, &b| pieces.row_of(a) == pieces.row_of(b));
    let of_lines = rows.filter(|own| own.iter().all(|&piece| list[piece].kind == PartKind::Lines));
    let rank = |&piece: &PieceId| (lengths[list[piece].paths.start].to_bits(), tie_breakers[piece]);
    runtime.collect(of_lines.filter_map(|own| own.iter().copied().max_by_key(rank)))
}
