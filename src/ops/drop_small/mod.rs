//! Drops small polygons, holes and lines, without opening a gap or cutting a network.

mod lines;
mod polygons;

use serde::Deserialize;

use crate::base::{Groups, Result, Runtime};
use crate::layer::{
    Cause, Distance, Draft, Heights, Layer, Loss, Member, Part, PartKind, Ruler, Shape,
};
use crate::ops::pieces::Pieces;
use crate::ops::repair::{Rule, repair_part};
use crate::planar::{Graph, Linework, Pass, node};

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct DropOptions {
    pub keep_rows: Option<bool>,
}

impl crate::base::Options for DropOptions {
    type PerRow = crate::base::NoOptions;
    const KEYS: &[&str] = &["keep_rows"];
}

pub struct Thresholds {
    pub min_area: Distance,
    pub min_length: Distance,
    /// Whether each row keeps its largest polygon.
    pub keep_rows: bool,
}

/// The lines and rings of all pieces, noded.
pub(super) struct Network<'a> {
    pub linework: Linework<'a>,
    pub graph: Graph,
    passes: Groups<Pass>,
    /// For each path of the linework.
    pieces: Vec<usize>,
}

impl<'a> Network<'a> {
    fn new(pieces: &Pieces<'a>) -> Result<Self> {
        let Pieces { source, runtime, .. } = *pieces;
        let mut linework = Linework::copy(
            source,
            source.parts().filter(|part| part.kind != PartKind::Points),
            |_| true,
            runtime,
        )?;
        let graph = node(&mut linework.layer, runtime)?.graph;
        let passes = Pass::by_edge(&graph, &linework.layer, runtime)?;
        let pieces = runtime
            .collect(linework.origins.iter().map(|origin| pieces.at_path(origin.path as usize)))?;
        Ok(Self { linework, graph, passes, pieces })
    }

    /// The piece and the source's path of each pass along an edge.
    pub fn users_of(&self, edge: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.passes.of(edge).iter().map(|pass| {
            (self.pieces[pass.path()], self.linework.origins[pass.path()].path as usize)
        })
    }
}

pub fn drop_small(
    draft: &mut Draft,
    thresholds: &Thresholds,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<Vec<Loss>> {
    let mut losses = Vec::new();
    draft.edit(runtime, |layer| replacements(layer, thresholds, ruler, &mut losses, runtime))?;
    runtime.extend(&mut losses, draft.take_emptied(Cause::TooSmall, runtime)?)?;
    Ok(losses)
}

/// Adds to `losses` the rows that stay, but give most of their area to others.
fn replacements(
    layer: &Layer,
    thresholds: &Thresholds,
    ruler: &Ruler,
    losses: &mut Vec<Loss>,
    runtime: &Runtime,
) -> Result<Vec<(Part, Shape)>> {
    ruler.check(layer, runtime)?;
    let pieces = Pieces::of(layer, runtime)?;
    // The area of each ring, and the length of each line.
    let sizes = runtime.gather(layer.paths().len(), layer.coords().len(), |path, sizes| {
        let chain = layer.chain(path);
        runtime.push(
            sizes,
            if layer.paths()[path].bounds_area() {
                ruler.ring_area(chain)
            } else {
                ruler.line_length(chain)
            },
        )
    })?;
    let is_short = |piece: usize| {
        pieces.list[piece].kind == PartKind::Lines
            && sizes[pieces.list[piece].paths.start] < thresholds.min_length.get()
    };
    let is_small = |piece: usize| polygons::has_small_area(&pieces.list[piece], &sizes, thresholds);
    if !(0..pieces.list.len()).any(|piece| is_short(piece) || is_small(piece)) {
        return Ok(Vec::new());
    }
    let network = Network::new(&pieces)?;
    let lots = pieces.lots()?;
    let (mut heirs, is_filled) =
        polygons::decide(&pieces, &network, &sizes, &lots, thresholds, ruler)?;
    lines::dispensable(&pieces, &network, is_short)?
        .into_iter()
        .for_each(|piece| heirs[piece] = None);
    drop(network);
    runtime.extend(losses, polygons::losses(&pieces, &heirs, &sizes))?;

    let gifts = heirs
        .iter()
        .enumerate()
        .filter_map(|(piece, &heir)| Some((pieces.list[heir?].part, piece)));
    let estates = Groups::new(pieces.parts.len(), gifts, runtime)?;
    runtime.gather(pieces.parts.len(), layer.coords().len(), |index, replaced| {
        let part = &pieces.parts[index];
        let estate = estates.of(index);
        let has_gifts = estate.iter().any(|&piece| heirs[piece] != Some(piece));
        if !has_gifts
            && estate.len() == pieces.of_part(index).len()
            && !part.paths.clone().any(|path| is_filled[path])
        {
            return Ok(());
        }
        let mut kept = layer.blank_shape(part.row);
        // The part's own come first, so that their rings are the models of the merged ones.
        let mut in_order = runtime.collect(estate.iter().copied())?;
        runtime.sort_by_key(&mut in_order, |&piece| {
            ((heirs[piece] != Some(piece)).then(|| lots[piece]), piece)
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
        runtime.push(
            replaced,
            (part.clone(), if has_gifts { merged(shape, layer, part, runtime)? } else { shape }),
        )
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
