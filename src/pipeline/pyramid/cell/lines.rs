//! The lines of a cell: thinned where the tiles are too heavy, and dissolved into their parents.

use super::sides::chains_along;
use super::strokes::Strokes;
use super::style::luck_of;
use crate::base::{DisjointSets, Groups, IdRange, IdVec, Result, Runtime};
use crate::geometry::index::hash_coord;
use crate::geometry::{Bounds, Scale, hash_chain};
use crate::layer::{PathId, Ruler};
use crate::pipeline::pyramid::chains::Chain;
use crate::pipeline::pyramid::label::{Label, Level};
use crate::pipeline::pyramid::polygons::layer_of_lines;
use crate::pipeline::pyramid::sheet::Entry;
use crate::planar::{Graph, HalfEdge, NodeId};

pub struct Lines {
    /// A path for each chain.
    graph: Graph,
    chains: IdVec<PathId, Chain>,
    /// `None` for a chain that has gone.
    labels: IdVec<PathId, Option<Label>>,
}

impl Lines {
    /// The chains meet only at their vertices.
    pub fn of(entries: Vec<Entry>, runtime: &Runtime) -> Result<Self> {
        let labels =
            entries.iter().flat_map(|own| std::iter::repeat_n(Some(own.label), own.chains.len()));
        let labels = runtime.collect(labels)?.into();
        let chains = runtime.collect(entries.into_iter().flat_map(|entry| entry.chains))?;
        let graph = Graph::of(&layer_of_lines(&chains, runtime)?, runtime)?;
        Ok(Self { graph, chains: chains.into(), labels })
    }

    /// Drops the chains under `least_length` that meet no other.
    pub fn drop_specks(
        &mut self,
        least_length: f64,
        cell: Bounds,
        runtime: &Runtime,
    ) -> Result<()> {
        let network = Network::of(&self.graph, runtime)?;
        for (path, chain) in self.chains.entries() {
            runtime.check()?;
            if network.contacts_of(path) == 0 && is_short(chain, least_length, cell) {
                self.labels[path] = None;
            }
        }
        Ok(())
    }

    /// Of the chains under `least_length`, drops those that link nothing, or only what other short ones
    /// link too. So no network falls apart. The rest merge into their neighbours.
    pub fn thin(&mut self, least_length: f64, cell: Bounds, runtime: &Runtime) -> Result<()> {
        let paths = self.graph.paths();
        let lengths =
            runtime.per(paths.clone(), |path| Ruler::STORED.length(&self.chains[path]))?;
        let ranks = runtime.per(paths.clone(), |path: PathId| {
            (
                lengths[path].to_bits(),
                hash_chain(self.chains[path].iter().copied().map(hash_coord)),
                path,
            )
        })?;
        let mut short = runtime
            .collect(paths.filter(|&path| is_short(&self.chains[path], least_length, cell)))?;
        runtime.sort_by_key(&mut short, |&path| ranks[path])?;
        let mut network = Network::of(&self.graph, runtime)?;

        let mut linked = DisjointSets::new(self.graph.nodes().ids(), runtime)?;
        for &path in short.iter().rev() {
            runtime.check()?;
            let nodes = network.nodes.of(path);
            let links = nodes.windows(2).filter(|pair| linked.join(pair[0], pair[1])).count();
            if links == 0 && network.contacts_of(path) > 0 {
                network.remove(path);
                self.labels[path] = None;
            }
        }
        for &path in &short {
            runtime.check()?;
            let Some(label) = self.labels[path] else { continue };
            let contacts = network.contacts_of(path);
            if contacts == 1 || (contacts == 0 && lengths[path] < least_length * luck_of(&label)) {
                network.remove(path);
                self.labels[path] = None;
            }
        }
        let strokes = Strokes::new(&mut self.labels, lengths, runtime)?;
        strokes.merge_short(
            &short,
            least_length,
            &self.chains,
            &network.nodes,
            self.graph.nodes().ids(),
        )
    }

    /// Each stretch once for each parent on `level`, in a direction that one of its children has.
    pub fn dissolved(&self, level: Level, runtime: &Runtime) -> Result<Vec<Entry>> {
        let mut passes = Vec::new();
        for (path, label) in self.labels.entries() {
            runtime.check()?;
            let Some(parent) = label.map(|label| label.raised(level)) else { continue };
            let halves = self.graph.traversals_of(path).iter().map(|&own| HalfEdge::from(own));
            runtime.extend(&mut passes, halves.map(|half| (parent, half)))?;
        }
        runtime.sort_unique(&mut passes)?;
        passes.dedup_by_key(|(parent, half)| (*parent, half.edge()));
        runtime.try_collect(passes.chunk_by(|a, b| a.0 == b.0).map(|own| {
            let chains = chains_along(own.iter().map(|pass| pass.1), &self.graph, runtime)?;
            Ok(Entry { label: own[0].0, chains })
        }))
    }

    pub fn into_entries(self) -> impl Iterator<Item = Entry> {
        let both = self.labels.into_vec().into_iter().zip(self.chains.into_vec());
        both.filter_map(|(label, chain)| Some(Entry { label: label?, chains: vec![chain] }))
    }
}

/// What reaches the rim of the cell goes on in the next, and is not known to be short.
pub fn is_short(chain: &Chain, least_length: f64, cell: Bounds) -> bool {
    Ruler::STORED.length(chain) < least_length
        && cell.grown(-1.0, Scale::ONE).encloses(&Bounds::around(chain))
}

/// Which chains meet where.
struct Network {
    /// Each once.
    nodes: Groups<PathId, NodeId>,
    users: IdVec<NodeId, u32>,
}

impl Network {
    fn of(graph: &Graph, runtime: &Runtime) -> Result<Self> {
        let paths: IdRange<PathId> = graph.paths();
        let mut visits = runtime.collect(paths.clone().flat_map(|path| {
            let edges = graph.traversals_of(path).iter().map(|own| &graph.edges()[own.edge]);
            edges.flat_map(move |edge| edge.nodes.map(|node| (path, node)))
        }))?;
        runtime.sort_unique(&mut visits)?;
        let mut users = runtime.per(graph.nodes().ids(), |_| 0)?;
        visits.iter().for_each(|&(_, node)| users[node] += 1);
        Ok(Self { nodes: Groups::new(paths, visits.iter().copied(), runtime)?, users })
    }

    /// The places where it meets others.
    fn contacts_of(&self, path: PathId) -> usize {
        self.nodes.of(path).iter().filter(|&&node| self.users[node] > 1).count()
    }

    fn remove(&mut self, path: PathId) {
        self.nodes.of(path).iter().for_each(|&node| self.users[node] -= 1);
    }
}
