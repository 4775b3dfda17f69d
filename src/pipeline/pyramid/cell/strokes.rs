//! Merges short lines into the rows that they go straight on in. A row that only crosses or branches off
//! is likely of another kind, and would lend them the wrong properties.

use crate::base::{DisjointSets, Groups, IdRange, IdVec, Result, Runtime};
use crate::geometry::{Coord, compare_xy, dot, length};
use crate::layer::PathId;
use crate::pipeline::pyramid::chains::Chain;
use crate::pipeline::pyramid::label::Label;
use crate::planar::NodeId;

/// The cosine of the sharpest turn, where more than two lines end in one place.
const STRAIGHT: f64 = 0.7;
/// A stroke under this share of the least length joins the longest that it meets, whichever way that goes.
const STUB_SHARE: f64 = 0.25;
/// More than this many ends in one place are a hub, through which nothing goes straight on.
const MOST_ENDS: usize = 16;

#[derive(Clone, Copy)]
struct End {
    place: Coord,
    /// Of length one, into the chain.
    heading: Coord,
    path: PathId,
}

/// Chains that have been merged. The longer keeps its label.
pub struct Strokes<'a> {
    /// These two count at the name of each set, until [`Self::merge_short`] ends.
    labels: &'a mut IdVec<PathId, Option<Label>>,
    lengths: IdVec<PathId, f64>,
    sets: DisjointSets<PathId>,
    runtime: &'a Runtime,
}

impl<'a> Strokes<'a> {
    pub fn new(
        labels: &'a mut IdVec<PathId, Option<Label>>,
        lengths: IdVec<PathId, f64>,
        runtime: &'a Runtime,
    ) -> Result<Self> {
        Ok(Self { sets: DisjointSets::new(labels.ids(), runtime)?, labels, lengths, runtime })
    }

    /// Takes the `short` ones in order, each while its stroke is under `least_length`. `nodes` are those
    /// of each chain, among `all_nodes`.
    pub fn merge_short(
        mut self,
        short: &[PathId],
        least_length: f64,
        chains: &IdVec<PathId, Chain>,
        nodes: &Groups<PathId, NodeId>,
        all_nodes: IdRange<NodeId>,
    ) -> Result<()> {
        let runtime = self.runtime;
        let partners = partners(chains, self.labels, runtime)?;
        for &path in short {
            runtime.check()?;
            partners[path]
                .iter()
                .flatten()
                .for_each(|&partner| self.join(path, partner, least_length));
        }
        let mut longest = runtime.per(all_nodes, |_| None)?;
        for path in chains.ids().filter(|&path| self.labels[path].is_some_and(may_merge)) {
            runtime.check()?;
            let rank = (self.lengths[self.sets.find(path)].to_bits(), path);
            nodes.of(path).iter().for_each(|&node| longest[node] = Some(rank).max(longest[node]));
        }
        for &path in short {
            runtime.check()?;
            let parents = |path: PathId| {
                self.labels[path].filter(|&own| may_merge(own)).map(|own| own.raised(1))
            };
            let met = nodes.of(path).iter().filter_map(|&node| longest[node]);
            if let Some((_, other)) = met.filter(|own| parents(own.1) == parents(path)).max() {
                self.join(path, other, STUB_SHARE * least_length);
            }
        }
        for path in chains.ids() {
            runtime.tick(path)?;
            self.labels[path] = self.labels[self.sets.find(path)];
        }
        Ok(())
    }

    fn join(&mut self, path: PathId, other: PathId, least_length: f64) {
        let both = [path, other].map(|own| self.sets.find(own));
        if self.lengths[both[0]] < least_length && self.sets.join(path, other) {
            let [own, other] = both.map(|own| (self.lengths[own].to_bits(), self.labels[own]));
            let name = self.sets.find(path);
            self.labels[name] = own.max(other).1;
            self.lengths[name] = self.lengths[both[0]] + self.lengths[both[1]];
        }
    }
}

/// A parent's lines would save nothing by merging, and an unseen centerline would show too early.
fn may_merge(label: Label) -> bool {
    label.level == 0 && label.collapses_at.is_none()
}

/// For each chain, those that are its straightest way on, and it theirs. They have the same parents.
fn partners(
    chains: &IdVec<PathId, Chain>,
    labels: &IdVec<PathId, Option<Label>>,
    runtime: &Runtime,
) -> Result<IdVec<PathId, [Option<PathId>; 2]>> {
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
