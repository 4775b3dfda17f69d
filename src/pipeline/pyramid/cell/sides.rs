//! The edges of the areas in a cell, each with the labels on its two sides.

use crate::base::{Groups, IdVec, Result, Runtime, define_ids};
use crate::pipeline::pyramid::chains::{Chain, Strand, link_strands};
use crate::pipeline::pyramid::label::{Label, Level};
use crate::pipeline::pyramid::polygons::layer_of_lines;
use crate::pipeline::pyramid::sheet::Entry;
use crate::planar::{EdgeId, Graph, HalfEdge};

define_ids! {
    /// An index into the labels of a cell, which ascend.
    pub LabelId;
}

/// How much more often each label covers the left of an edge than its right; ascending, and with no
/// zero. In a coverage that is 1 for one label, and -1 for at most one other.
pub type Jump = Vec<(LabelId, i32)>;

pub struct Sides {
    pub labels: IdVec<LabelId, Label>,
    pub jumps: IdVec<EdgeId, Jump>,
}

impl Sides {
    /// `areas` are in order of label, and meet only at their vertices.
    pub fn of(areas: &[Entry], runtime: &Runtime) -> Result<(Self, Graph)> {
        let chains = areas.iter().flat_map(|entry| &entry.chains);
        let graph = Graph::of(&layer_of_lines(chains, runtime)?, runtime)?;
        let mut jumps = runtime.per(graph.edges().ids(), |_| Jump::new())?;
        let owners = areas.iter().enumerate().flat_map(|(index, entry)| {
            std::iter::repeat_n(LabelId::new(index), entry.chains.len())
        });
        for (path, label) in graph.paths().zip(owners) {
            runtime.check()?;
            for traversal in graph.traversals_of(path) {
                let turn = if traversal.is_reversed { -1 } else { 1 };
                add(&mut jumps[traversal.edge], label, turn, runtime)?;
            }
        }
        let labels = runtime.collect(areas.iter().map(|entry| entry.label))?.into();
        Ok((Self { labels, jumps }, graph))
    }

    /// Seen from the left of `half`.
    pub fn jump_at(&self, half: HalfEdge) -> impl Iterator<Item = (LabelId, i32)> + Clone {
        let turn = if half.is_reversed() { -1 } else { 1 };
        self.jumps[half.edge()].iter().map(move |&(label, count)| (label, turn * count))
    }

    /// The labels on the left and the right of `half`; `None` if more than those run along it.
    pub fn plain_sides(&self, half: HalfEdge) -> Option<[Option<LabelId>; 2]> {
        let mut sides = [None; 2];
        for (label, count) in self.jump_at(half) {
            if count.abs() > 1 || sides[usize::from(count < 0)].replace(label).is_some() {
                return None;
            }
        }
        Some(sides)
    }

    /// The same edges between the parents on `level`.
    pub fn raised(&self, level: Level, runtime: &Runtime) -> Result<Self> {
        let mut labels = runtime.collect(self.labels.iter().map(|label| label.raised(level)))?;
        runtime.sort_unique(&mut labels)?;
        let labels = IdVec::<LabelId, Label>::from(labels);
        let parents = runtime.per(self.labels.ids(), |own: LabelId| {
            let parent = self.labels[own].raised(level);
            labels.first_not(|label| *label < parent)
        })?;
        let jumps = runtime.try_collect(self.jumps.iter().map(|own| {
            let mut jump = Jump::new();
            own.iter()
                .try_for_each(|&(child, count)| add(&mut jump, parents[child], count, runtime))?;
            Ok(jump)
        }))?;
        Ok(Self { labels, jumps: jumps.into() })
    }

    /// The edges of each label, with the label on their left.
    pub fn outlines(&self, graph: &Graph, runtime: &Runtime) -> Result<Vec<Entry>> {
        let passes = self.jumps.entries().flat_map(|(edge, jump)| {
            jump.iter().flat_map(move |&(label, count)| {
                let half = HalfEdge::along(edge, count < 0);
                std::iter::repeat_n((label, half), count.unsigned_abs() as usize)
            })
        });
        let halves = Groups::new(self.labels.ids(), passes, runtime)?;
        runtime.try_collect(self.labels.entries().map(|(id, &label)| {
            Ok(Entry {
                label,
                chains: chains_along(halves.of(id).iter().copied(), graph, runtime)?,
            })
        }))
    }
}

/// Linked.
pub fn chains_along(
    halves: impl Iterator<Item = HalfEdge>,
    graph: &Graph,
    runtime: &Runtime,
) -> Result<Vec<Chain>> {
    let strand = |half: HalfEdge| Strand {
        points: graph.chain(half.edge()),
        is_reversed: half.is_reversed(),
    };
    link_strands(halves.map(strand), runtime)
}

pub fn add(jump: &mut Jump, label: LabelId, count: i32, runtime: &Runtime) -> Result<()> {
    match jump.binary_search_by_key(&label, |own| own.0) {
        Ok(index) if jump[index].1 + count == 0 => drop(jump.remove(index)),
        Ok(index) => jump[index].1 += count,
        Err(index) => {
            runtime.reserve(jump, 1)?;
            jump.insert(index, (label, count));
        }
    }
    Ok(())
}
