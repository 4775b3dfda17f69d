//! Who gets each face in one pass.

use super::reasons::Reason;
use super::sizes::Sizes;
use crate::base::{IdVec, Result};
use crate::layer::PartId;
use crate::planar::{Coverage, FaceId, HalfEdge, Labels};

#[derive(Clone, Copy, PartialEq)]
pub enum Fate {
    /// It is its one part's, or nobody's.
    AsItWas,
    /// It changes hands.
    Given(Reason),
    /// An overlap that is not due. All its parts keep it, and its owner is the one that would get it.
    Postponed,
}

pub struct Shares {
    pub owners: Labels<PartId>,
    pub fates: IdVec<FaceId, Fate>,
}

/// The owners of the faces beside `face`, each with the length of its border.
pub fn borders_by_owner(
    coverage: &Coverage,
    face: FaceId,
    owners: &Labels<PartId>,
) -> Result<Vec<(PartId, f64)>> {
    let Coverage { faces, runtime, .. } = coverage;
    runtime.check()?;
    let border = |&half: &HalfEdge| Some((owners[faces.right_of(half)]?, coverage.length_of(half)));
    let mut borders = runtime.collect(faces.border_of(face).iter().filter_map(border))?;
    runtime.sum_by_key(&mut borders)?;
    Ok(borders)
}

/// Gives the faces of `wave` to the neighbour with the longest border that `may_take` them, then those
/// beside these that are `open`, and so on. Each wave sees only the waves before it, so the order of
/// the faces does not matter.
pub fn spread(
    coverage: &Coverage,
    sizes: &Sizes,
    mut wave: Vec<FaceId>,
    is_open: impl Fn(FaceId) -> bool,
    may_take: impl Fn(FaceId, PartId) -> bool,
    owners: &mut Labels<PartId>,
) -> Result<()> {
    let Coverage { faces, runtime, .. } = coverage;
    while !wave.is_empty() {
        let mut decided = Vec::new();
        for face in wave.drain(..) {
            let borders = borders_by_owner(coverage, face, owners)?;
            let claims = borders.iter().filter(|&&(owner, _)| may_take(face, owner));
            let best = claims.max_by(|a, b| {
                a.1.total_cmp(&b.1).then_with(|| sizes.compare(a.0, b.0)).then(b.0.cmp(&a.0))
            });
            runtime.extend(&mut decided, best.map(|&(owner, _)| (face, owner)))?;
        }
        decided.iter().for_each(|&(face, owner)| owners[face] = Some(owner));
        let beside = decided
            .iter()
            .flat_map(|&(face, _)| faces.border_of(face))
            .map(|&half| faces.right_of(half));
        runtime
            .extend(&mut wave, beside.filter(|&face| owners[face].is_none() && is_open(face)))?;
        runtime.sort_unique(&mut wave)?;
    }
    Ok(())
}
