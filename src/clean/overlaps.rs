//! Gives each face that several parts cover to one of them.

use std::cmp::Ordering;

use super::Coverage;
use crate::choice::choose;
use crate::error::Result;
use crate::faces::{HalfEdge, NOBODY};
use crate::geometry::{Bounds, compare_xy};
use crate::graph::Traversal;
use crate::layer::RowId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum OverlapRule {
    LongestBorder,
    MaxArea,
    MinArea,
    First,
}

impl OverlapRule {
    pub fn named(name: &str) -> Result<Self> {
        let choices = [
            ("longest_border", Self::LongestBorder),
            ("max_area", Self::MaxArea),
            ("min_area", Self::MinArea),
            ("first", Self::First),
            ("merge_longest_border", Self::LongestBorder),
            ("merge_max_area", Self::MaxArea),
            ("merge_min_area", Self::MinArea),
            ("merge_min_index", Self::First),
        ];
        choose("overlap_rule", name, &choices)
    }
}

/// The owner of each face.
pub fn assign(coverage: &Coverage, rule: OverlapRule) -> Result<Vec<u32>> {
    let Coverage { linework, faces, cover, runtime, .. } = coverage;
    let sole = |face| if let &[part] = cover.of(face) { part } else { NOBODY };
    let mut owners = runtime.collect((0..faces.count()).map(sole))?;
    let mut contested =
        runtime.collect((0..faces.count()).filter(|&face| cover.of(face).len() > 1))?;
    let mut has_own_face = runtime.filled(linework.parts.len(), || false)?;
    owners
        .iter()
        .filter(|&&owner| owner != NOBODY)
        .for_each(|&owner| has_own_face[owner as usize] = true);
    let sizes = Sizes::of(coverage, contested.iter().flat_map(|&face| cover.of(face)).copied())?;
    let smaller = |a: &&u32, b: &&u32| sizes.compare(**a, **b).then(a.cmp(b));
    let larger = |a: &&u32, b: &&u32| sizes.compare(**b, **a).then(a.cmp(b));
    for &face in &contested {
        runtime.check()?;
        let parts = cover.of(face).iter();
        let winner = match rule {
            OverlapRule::First => parts.min(),
            OverlapRule::MaxArea => parts.min_by(larger),
            OverlapRule::MinArea => parts.min_by(smaller),
            // A part with no face of its own is an enclave, and would otherwise vanish.
            OverlapRule::LongestBorder => {
                parts.filter(|&&part| !has_own_face[part as usize]).min_by(smaller)
            }
        };
        owners[face] = winner.copied().unwrap_or(NOBODY);
    }
    contested.retain(|&face| owners[face] == NOBODY);
    spread(coverage, &sizes, runtime.collect(contested.iter().copied())?, &mut owners)?;
    for face in contested {
        if owners[face] == NOBODY {
            owners[face] = cover.of(face).iter().min_by(larger).copied().unwrap_or(NOBODY);
        }
    }
    Ok(owners)
}

/// Decides the faces beside owned ones, then those beside these, and so on. Each wave sees only the
/// waves before it, so the order of the faces does not matter.
fn spread(
    coverage: &Coverage,
    sizes: &Sizes,
    mut wave: Vec<usize>,
    owners: &mut [u32],
) -> Result<()> {
    let Coverage { faces, cover, runtime, .. } = coverage;
    while !wave.is_empty() {
        let mut decided = Vec::new();
        for face in wave.drain(..) {
            let borders = borders_by_owner(coverage, face, owners)?;
            let claims =
                borders.iter().filter(|(owner, _)| cover.of(face).binary_search(owner).is_ok());
            let best =
                claims.max_by(|a, b| a.1.total_cmp(&b.1).then_with(|| sizes.compare(a.0, b.0)));
            runtime.extend(&mut decided, best.map(|&(owner, _)| (face, owner)))?;
        }
        decided.iter().for_each(|&(face, owner)| owners[face] = owner);
        let beside = decided
            .iter()
            .flat_map(|&(face, _)| faces.border_of(face))
            .map(|&half| faces.right_of(half));
        runtime.extend(
            &mut wave,
            beside.filter(|&face| owners[face] == NOBODY && !cover.of(face).is_empty()),
        )?;
        runtime.sort_unique(&mut wave)?;
    }
    Ok(())
}

/// The owners of the faces beside `face`, each with the length of its border.
pub fn borders_by_owner(
    coverage: &Coverage,
    face: usize,
    owners: &[u32],
) -> Result<Vec<(u32, f64)>> {
    let Coverage { faces, runtime, .. } = coverage;
    runtime.check()?;
    let beside = faces.border_of(face).iter().map(|&half| (owners[faces.right_of(half)], half));
    let mut borders = runtime.collect(
        beside
            .filter(|&(owner, _)| owner != NOBODY)
            .map(|(owner, half)| (owner, coverage.length_of(half))),
    )?;
    runtime.sum_by_key(&mut borders)?;
    Ok(borders)
}

/// Orders parts by area, and equal ones by place, so that the order of the rows decides nothing.
pub struct Sizes(Vec<Option<(f64, Bounds)>>);

impl Sizes {
    pub fn of(coverage: &Coverage, parts: impl Iterator<Item = u32>) -> Result<Self> {
        let Coverage { linework, faces, runtime, .. } = coverage;
        let mut sizes = runtime.filled(linework.parts.len(), || None)?;
        for part in parts {
            runtime.check()?;
            if sizes[part as usize].is_none() {
                let row = RowId(part);
                let halves = linework.layer.paths_of(row).flat_map(|path| {
                    let is_backwards = linework.inside_turn(path) < 0;
                    let half = move |traversal: &Traversal| {
                        HalfEdge::new(traversal.edge, traversal.is_reversed != is_backwards)
                    };
                    faces.graph.traversals_of(path).iter().map(half)
                });
                let bounds =
                    Bounds::around(&linework.layer.coords()[linework.layer.positions_of(row)]);
                sizes[part as usize] = Some((coverage.area_within(halves)?, bounds));
            }
        }
        Ok(Self(sizes))
    }

    pub fn compare(&self, a: u32, b: u32) -> Ordering {
        let (Some(a), Some(b)) = (self.0[a as usize], self.0[b as usize]) else {
            return Ordering::Equal;
        };
        a.0.total_cmp(&b.0).then(compare_xy(b.1.min, a.1.min)).then(compare_xy(b.1.max, a.1.max))
    }
}
