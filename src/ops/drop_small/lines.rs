//! Finds the short lines that link nothing.

use super::network::Network;
use crate::base::Result;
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
