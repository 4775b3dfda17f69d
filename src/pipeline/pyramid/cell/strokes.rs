//! Merges short lines into the rows that they go straight on in. A row that only crosses or branches off
//! is likely of another kind, and would lend them the wrong properties.

use crate::base::{DisjointSets, IdVec, Result, Runtime};
use crate::geometry::{Coord, compare_xy, dot, length};
use crate::layer::PathId;
use crate::pipeline::pyramid::chains::Chain;
use crate::pipeline::pyramid::label::Label;

/// The cosine of the sharpest turn, where more than two lines end in one place.
const STRAIGHT: f64 = 0.7;
/// More than this many ends in one place are a hub, through which nothing goes straight on.
const MOST_ENDS: usize = 16;

#[derive(Clone, Copy)]
struct End {
    place: Coord,
    /// Of length one, into the chain.
    heading: Coord,
    path: PathId,
}

/// Takes the `short` ones in order, each while its stroke is under `least_length`. The longer keeps its label.
pub fn merge_short(
    chains: &IdVec<PathId, Chain>,
    labels: &mut IdVec<PathId, Option<Label>>,
    mut lengths: IdVec<PathId, f64>,
    short: &[PathId],
    least_length: f64,
    runtime: &Runtime,
) -> Result<()> {
    let partners = partners(chains, labels, runtime)?;
    let mut strokes = DisjointSets::new(chains.ids(), runtime)?;
    for &path in short {
        runtime.check()?;
        for &partner in partners[path].iter().flatten() {
            let both = [path, partner].map(|own| strokes.find(own));
            if lengths[both[0]] < least_length && strokes.join(path, partner) {
                let [own, other] = both.map(|own| (lengths[own].to_bits(), labels[own]));
                let name = strokes.find(path);
                labels[name] = own.max(other).1;
                lengths[name] = lengths[both[0]] + lengths[both[1]];
            }
        }
    }
    for path in chains.ids() {
        runtime.tick(path)?;
        labels[path] = labels[strokes.find(path)];
    }
    Ok(())
}

/// For each chain, those that are its straightest way on, and it theirs. They have the same parents.
fn partners(
    chains: &IdVec<PathId, Chain>,
    labels: &IdVec<PathId, Option<Label>>,
    runtime: &Runtime,
) -> Result<IdVec<PathId, [Option<PathId>; 2]>> {
    // A parent's lines would save nothing by merging, and an unseen centerline would show too early.
    let may_merge = |label: Label| label.level == 0 && label.collapses_at.is_none();
    let own = chains.entries().filter(|&(path, _)| labels[path].is_some_and(may_merge));
    let mut ends = runtime.collect(own.flat_map(|(path, chain)| {
        let last = chain.len() - 1;
        [(chain[0], chain[1]), (chain[last], chain[last - 1])].map(|(place, next)| End {
            place,
            heading: (next - place) / length(next - place),
            path,
        })
    }))?;
    runtime.sort_by(&mut ends, |a, b| compare_xy(a.place, b.place).then(a.path.cmp(&b.path)))?;
    let parents = |end: &End| labels[end.path].map(|label| label.raised(1));
    let mut partners = runtime.per(chains.ids(), |_| [None; 2])?;
    for met in ends.chunk_by(|a, b| a.place == b.place).filter(|met| met.len() <= MOST_ENDS) {
        runtime.check()?;
        let way_on = |end: &End| {
            let straightness = |other: &End| -dot(end.heading, other.heading);
            let kin =
                met.iter().filter(|other| other.path != end.path && parents(other) == parents(end));
            let best = kin.max_by(|a, b| straightness(a).total_cmp(&straightness(b)));
            best.filter(|best| met.len() == 2 || straightness(best) >= STRAIGHT)
        };
        for end in met {
            let mutual =
                way_on(end).filter(|other| way_on(other).is_some_and(|own| own.path == end.path));
            let free = usize::from(partners[end.path][0].is_some());
            partners[end.path][free] = mutual.map(|other| other.path);
        }
    }
    Ok(partners)
}
