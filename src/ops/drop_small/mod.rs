//! Drops small polygons, holes and lines, without opening a gap or cutting a network.

mod lines;
mod network;
mod options;
mod polygons;

pub use options::{DropOptions, DropSmall, RowOptions};

use crate::base::{Groups, IdVec, Result, Runtime};
use crate::layer::{
    Cause, Heights, Layer, Loss, Member, Part, PartKind, PathId, Shape, TieBreaker,
};
use crate::ops::pieces::{Piece, PieceId, Pieces};
use crate::ops::repair::{Rule, repair_part};
use crate::ops::{Operation, Workspace};
use crate::planar::Graph;
use network::Network;
use polygons::Receivers;

impl Operation for DropSmall<'_> {
    type Output = ();

    fn run(&self, workspace: &mut Workspace, runtime: &Runtime) -> Result<()> {
        workspace.straighten(runtime)?;
        let (layer, graph) = workspace.open(runtime)?;
        let mut losses = Vec::new();
        let replaced = self.replacements(layer, graph, &mut losses, runtime)?;
        workspace.edit(runtime, |_| Ok(replaced))?;
        workspace.restore(|row| self.rows[row].pinned);
        runtime.extend(&mut losses, workspace.take_emptied(Cause::TooSmall, runtime)?)?;
        workspace.report_losses(losses, runtime)
    }
}

impl DropSmall<'_> {
    /// Adds to `losses` the rows that stay, but give most of their area to others. Leaves the graph of
    /// the layer in `graph` if it has come to know it, and nothing changes.
    fn replacements(
        &self,
        layer: &Layer,
        graph: &mut Option<Graph>,
        losses: &mut Vec<Loss>,
        runtime: &Runtime,
    ) -> Result<Vec<(Part, Shape)>> {
        let Self { min_area, min_length, rows, ref ruler, .. } = *self;
        ruler.check(layer, runtime)?;
        let pieces = Pieces::of(layer, runtime)?;
        // The area of each ring, and the length of each line.
        let sizes = runtime.per_in_parallel(layer.paths().ids(), layer.coords().len(), |path| {
            let chain = layer.chain(path);
            Ok(if layer.paths()[path].bounds_area() {
                ruler.ring_area(chain)
            } else {
                ruler.line_length(chain)
            })
        })?;
        let is_pinned = |path: PathId| rows[layer.paths()[path].row].pinned;
        let is_short = |piece: &Piece| {
            let path = piece.paths.start;
            piece.kind == PartKind::Lines && sizes[path] < min_length.get() && !is_pinned(path)
        };
        if !pieces
            .list
            .iter()
            .any(|piece| is_short(piece) || polygons::has_small_area(piece, &sizes, min_area))
        {
            return Ok(Vec::new());
        }
        let network = Network::new(&pieces, graph.take())?;
        let tie_breakers = pieces.tie_breakers()?;
        let mut receivers = polygons::receivers(&pieces, &network, &sizes, &tie_breakers, self)?;
        let is_filled = polygons::filled_holes(&pieces, &network, &receivers, |path| {
            sizes[path] < min_area.get() && !is_pinned(path)
        })?;
        lines::dispensable(&pieces, &network, is_short)?
            .into_iter()
            .for_each(|piece| receivers[piece] = None);
        for longest in lines::longest_of_rows(&pieces, &sizes, &tie_breakers, self.keeps_line)? {
            receivers[longest] = Some(longest);
        }
        let is_same = receivers.entries().all(|(piece, &receiver)| receiver == Some(piece))
            && !is_filled.contains(&true);
        *graph = network.into_graph_of_layer().filter(|_| is_same);
        runtime.extend(losses, polygons::losses(&pieces, &receivers, &sizes))?;
        rebuild(&pieces, &receivers, &is_filled, &tie_breakers)
    }
}

/// The parts that gain or lose a piece or a hole.
fn rebuild(
    pieces: &Pieces,
    receivers: &Receivers,
    is_filled: &IdVec<PathId, bool>,
    tie_breakers: &IdVec<PieceId, TieBreaker>,
) -> Result<Vec<(Part, Shape)>> {
    let Pieces { source: layer, runtime, .. } = *pieces;
    let received = receivers
        .entries()
        .filter_map(|(piece, &receiver)| Some((pieces.list[receiver?].part, piece)));
    let pieces_by_part = Groups::new(pieces.parts.ids(), received, runtime)?;
    let is_received = |piece: PieceId| receivers[piece] != Some(piece);
    runtime.gather_over(pieces.parts.ids(), layer.coords().len(), |id, replaced| {
        let part = &pieces.parts[id];
        let own = pieces_by_part.of(id);
        let receives_others = own.iter().copied().any(is_received);
        if !receives_others
            && own.len() == pieces.of_part(id).len()
            && !is_filled[part.paths.clone()].contains(&true)
        {
            return Ok(());
        }
        let mut kept = layer.blank_shape(part.row);
        // The part's own come first, so that their rings are the models of the merged ones.
        let mut in_order = runtime.collect(own.iter().copied())?;
        runtime.sort_by_key(&mut in_order, |&piece| {
            (is_received(piece).then(|| tie_breakers[piece]), piece)
        })?;
        let mut heights = None;
        for piece in in_order {
            let start = kept.vertices.len();
            let paths = pieces.list[piece].paths.clone().filter(|&path| !is_filled[path]);
            layer.copy_into(&mut kept, paths, runtime)?;
            let has = layer.dimensions_of(pieces.row_of(piece));
            let needs = kept.dimensions;
            if (needs.z && !has.z) || (needs.m && !has.m) {
                let heights = match &mut heights {
                    Some(heights) => heights,
                    None => heights.insert(Heights::along(layer, part.paths.clone(), runtime)?),
                };
                heights.complete(&mut kept.vertices[start..], has)?;
            }
        }
        let shape = layer.wrap_like(part, part.kind, kept, runtime)?;
        let shape = if receives_others { merged(shape, layer, part, runtime)? } else { shape };
        runtime.push(replaced, (part.clone(), shape))
    })
}

/// The union of the polygons of `shape`, as a single one if it can be and `part` was.
fn merged(shape: Shape, source: &Layer, part: &Part, runtime: &Runtime) -> Result<Shape> {
    let layer = Layer::of_shape(&shape, runtime)?;
    let union = layer
        .parts()
        .next()
        .map(|whole| repair_part(&layer, &whole, Rule::Structure, runtime))
        .transpose()?;
    let mut polygons = union.flatten().unwrap_or(shape);
    polygons.members.retain(|member| matches!(member, Member::Polygon(1..)));
    source.wrap_like(part, PartKind::Polygons, polygons, runtime)
}
