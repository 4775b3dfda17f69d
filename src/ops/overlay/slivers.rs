//! Gives each narrow piece to the neighbour with the longest border.
//!
//! That neighbour may be narrow too. So all choose at once, and the groups that have no wide piece yet
//! choose again, which at least halves their number. A group of only narrow pieces goes to its largest.

use super::covers::{CoverId, Covers};
use crate::base::{DisjointSets, IdRange, IdVec, Result, define_ids};
use crate::geometry::compare_xy;
use crate::planar::{Coverage, FaceId, Labels, width};

define_ids! {
    /// A face's place in the order of claims: wide before narrow, large before small.
    Rank;
}

/// The labels afterwards.
pub fn give_away(
    covers: &Covers,
    labels: &Labels<CoverId>,
    areas: &IdVec<FaceId, f64>,
    sliver_width: f64,
) -> Result<Labels<CoverId>> {
    let coverage @ Coverage { faces, runtime, .. } = covers.coverage;
    let is_narrow = runtime.per_in_parallel(faces.ids(), faces.graph.coords().len(), |face| {
        Ok(labels[face].is_some() && !width::exceeds(coverage.measured(), face, sliver_width)?)
    })?;
    let mut by_rank = IdVec::<Rank, _>::from(runtime.collect(faces.ids())?);
    runtime.sort_by(&mut by_rank, |&a, &b| {
        let by_size = is_narrow[a].cmp(&is_narrow[b]).then(areas[b].total_cmp(&areas[a]));
        by_size
            .then(labels[a].cmp(&labels[b]))
            .then_with(|| compare_xy(faces.bounds_of(a).min, faces.bounds_of(b).min))
    })?;
    let mut ranks = runtime.per(faces.ids(), |_| Rank::new(0))?;
    by_rank.entries().for_each(|(rank, &face)| ranks[face] = rank);
    let first_narrow = by_rank.first_not(|&face| !is_narrow[face]);

    let mut borders = Vec::new();
    for half in faces.rotation.halves().filter(|&half| is_narrow[faces.left_of(half)]) {
        runtime.check()?;
        let sides = [faces.left_of(half), faces.right_of(half)];
        if let [Some(own), Some(other)] = sides.map(|face| labels[face])
            && covers.may_trade(own, other)
        {
            // The members of a collection part faces that are one piece.
            let length = if own == other { f64::INFINITY } else { coverage.length_of(half) };
            runtime.push(&mut borders, (sides.map(|face| ranks[face]), length))?;
        }
    }
    let mut groups = DisjointSets::new(IdRange::below(by_rank.len()), runtime)?;
    while !borders.is_empty() {
        runtime.sum_by_key(&mut borders)?;
        for own in borders.chunk_by(|a, b| a.0[0] == b.0[0]) {
            runtime.check()?;
            let longest = own.iter().max_by(|a, b| a.1.total_cmp(&b.1).then(b.0.cmp(&a.0)));
            longest.into_iter().for_each(|&([group, taker], _)| _ = groups.join(group, taker));
        }
        borders.retain_mut(|(sides, _)| {
            *sides = sides.map(|rank| groups.find(rank));
            sides[0] != sides[1] && sides[0] >= first_narrow
        });
    }
    runtime.per(faces.ids(), |face| labels[by_rank[groups.find(ranks[face])]])
}
