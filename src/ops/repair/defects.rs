//! What makes a geometry invalid, by the rules of Simple Features, with the place of each defect.

use super::findings::Findings;
use super::noded_rings::NodedRings;
use super::{Defect, DefectKind, placement};
use crate::base::{DisjointSets, Groups, IdVec, Result, Runtime};
use crate::geometry::{compare_xy, interleave, is_finite};
use crate::layer::{Layer, Part, PartKind, PathId};
use crate::planar::{HalfEdge, NodeId};

/// The defects that a path has by itself. A non-finite vertex is placed at the finite one before it.
pub(super) fn of_paths(layer: &Layer, part: &Part, runtime: &Runtime) -> Result<Vec<Defect>> {
    let mut found = Vec::new();
    let others = part.paths.clone().filter(|_| part.kind != PartKind::Polygons);
    for chain in layer.polygons_of(part).flatten().chain(others).map(|path| layer.chain(path)) {
        runtime.check()?;
        let first = chain.iter().copied().find(|&point| is_finite(point));
        let mut place = first;
        let mut moves = 0;
        // Once a closed path has moved enough, only non-finite vertices can add anything.
        let is_plain = chain.first() == chain.last()
            && chain.iter().fold(true, |all, &point| all & is_finite(point));
        for (step, &point) in chain.iter().enumerate() {
            if is_plain && moves > 3 {
                place = first;
                break;
            }
            runtime.tick(step + 1)?;
            if is_finite(point) {
                moves += usize::from(place != Some(point));
                place = Some(point);
            } else {
                runtime
                    .push(&mut found, Defect { kind: DefectKind::NonFiniteCoordinate, place })?;
            }
        }
        let is_open = part.kind == PartKind::Polygons && place != first;
        if is_open && [chain[0], chain[chain.len() - 1]].into_iter().all(is_finite) {
            runtime.push(&mut found, Defect { kind: DefectKind::UnclosedRing, place })?;
        }
        let needed = match part.kind {
            PartKind::Points => 0,
            PartKind::Lines => 1,
            PartKind::Polygons => 3,
        };
        if first.is_some() && moves + usize::from(is_open) < needed {
            runtime.push(&mut found, Defect { kind: DefectKind::TooFewPoints, place: first })?;
        }
    }
    Ok(found)
}

/// Adds the defects in how the rings meet and nest. Returns, for each path, whether it is in one.
pub(super) fn of_rings(
    noded_rings: &NodedRings,
    found: &mut Vec<Defect>,
    runtime: &Runtime,
) -> Result<IdVec<PathId, bool>> {
    let NodedRings { linework, faces, crossings, .. } = noded_rings;
    let is_involved = runtime.per(linework.origins.ids(), |_| false)?;
    let mut findings = Findings { list: Vec::new(), is_involved, runtime };
    // Rounding can turn a crossing into a touch, so these are not left to the nodes.
    crossings
        .iter()
        .try_for_each(|&place| findings.add(DefectKind::SelfIntersection, place, []))?;
    for edge in faces.graph.edges().ids() {
        runtime.check()?;
        if let passes @ [_, _, ..] = faces.passes_on(edge) {
            let chain = faces.graph.chain(edge);
            let paths = passes.iter().map(|pass| pass.path);
            findings.add(DefectKind::RepeatedSegment, (chain[0] + chain[1]) * 0.5, paths)?;
        }
    }
    let visits = visits_by_node(noded_rings, runtime)?;
    inspect_nodes(noded_rings, &visits, &mut findings)?;
    let is_tangled = runtime.per(linework.origins.ids(), |path| findings.is_involved[path])?;
    placement::inspect(noded_rings, &is_tangled, &mut findings, runtime)?;
    find_cut_interiors(noded_rings, &visits, &is_tangled, &mut findings)?;

    let Findings { mut list, is_involved, .. } = findings;
    runtime.sort_by(&mut list, |a, b| a.0.cmp(&b.0).then(compare_xy(a.1, b.1)))?;
    list.dedup();
    runtime
        .extend(found, list.into_iter().map(|(kind, place)| Defect { kind, place: Some(place) }))?;
    Ok(is_involved)
}

/// A ring going through a node, by the two half-edges of it that leave there.
#[derive(Clone, Copy)]
struct Visit {
    path: PathId,
    ways: [HalfEdge; 2],
}

/// In order of path, for each node.
fn visits_by_node(
    NodedRings { linework, faces, .. }: &NodedRings,
    runtime: &Runtime,
) -> Result<Groups<NodeId, Visit>> {
    let visits = linework.origins.ids().flat_map(|path| {
        let halves =
            faces.graph.traversals_of(path).iter().map(|&traversal| HalfEdge::from(traversal));
        halves.clone().zip(halves.cycle().skip(1)).map(move |(arriving, leaving)| {
            (faces.rotation.origin(leaving), Visit { path, ways: [arriving.twin(), leaving] })
        })
    });
    Groups::new(faces.rotation.nodes(), visits, runtime)
}

fn inspect_nodes(
    NodedRings { faces, .. }: &NodedRings,
    visits: &Groups<NodeId, Visit>,
    findings: &mut Findings,
) -> Result<()> {
    let runtime = findings.runtime;
    let mut chords = Vec::new();
    let mut open = Vec::new();
    for (node, &place) in faces.graph.nodes().entries() {
        runtime.check()?;
        let visits @ [_, _, ..] = visits.of(node) else { continue };
        chords.clear();
        let toward = |way: HalfEdge| way.first_segment(&faces.graph)[1];
        runtime.extend(&mut chords, visits.iter().map(|visit| visit.ways.map(toward)))?;
        if interleave(place, &mut chords, &mut open, runtime)? {
            findings.add(
                DefectKind::SelfIntersection,
                place,
                visits.iter().map(|visit| visit.path),
            )?;
            continue;
        }
        // The end of a repeated stretch is no further defect.
        let is_single =
            |visit: &Visit| visit.ways.iter().all(|way| faces.passes_on(way.edge()).len() == 1);
        for own in visits.chunk_by(|a, b| a.path == b.path) {
            if own.len() > 1 && own.iter().all(is_single) {
                findings.add(DefectKind::RingSelfTouch, place, [own[0].path])?;
            }
        }
    }
    Ok(())
}

/// The rings of a polygon cut its interior where their touches close a cycle.
fn find_cut_interiors(
    NodedRings { linework, faces, .. }: &NodedRings,
    visits: &Groups<NodeId, Visit>,
    is_tangled: &IdVec<PathId, bool>,
    findings: &mut Findings,
) -> Result<()> {
    let mut touching = DisjointSets::new(linework.origins.ids(), findings.runtime)?;
    for (node, &place) in faces.graph.nodes().entries() {
        findings.runtime.check()?;
        let mut rings =
            visits.of(node).iter().map(|visit| visit.path).filter(|&path| !is_tangled[path]);
        let Some(mut previous) = rings.next() else { continue };
        for ring in rings {
            if linework.shell_of(ring) == linework.shell_of(previous)
                && !touching.join(previous, ring)
            {
                findings.add(DefectKind::DisconnectedInterior, place, [ring])?;
            }
            previous = ring;
        }
    }
    Ok(())
}
