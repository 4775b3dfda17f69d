//! Adds to the land the gaps and channels that are no wider than the gap width.
//!
//! Rungs cut the channels into faces, and every enclosed face that is narrow enough becomes land, by the
//! test with which cleaning fills a gap. A trial with all rungs shows which of them bound such a face.
//! Only those are laid, so no shore keeps a foot for nothing.

use super::land::Land;
use super::rung::Rung;
use super::waters::Waters;
use super::{cascade, necks, spans, threads};
use crate::base::{IdVec, Result, Runtime};
use crate::geometry::{compare_xy, ordered};
use crate::layer::{Insertion, Layer, PathId, Ruler};
use crate::planar::{Linework, MeasuredFaces, PointOnSegment, Shores};

/// `pile` has the polygons, if the land is made of their unions. Also tells whether all is joined that
/// was meant to be, which rounding can foil.
pub fn build<'a>(
    mut land: Land<'a>,
    pile: Option<&Layer>,
    width: f64,
    ruler: &Ruler,
    runtime: &Runtime,
) -> Result<(Land<'a>, bool)> {
    let rings = land.faces.graph.paths();
    let measured = MeasuredFaces { faces: &land.faces, ruler, runtime };
    let mut shores = Shores::of(&land.linework, measured, |face| !land.has[face])?;
    pile.map(|pile| cascade::trace_back(&mut shores, pile)).transpose()?;
    let (rungs, meant) = choose_rungs(&land, &Waters::new(&shores, &land.faces, width)?)?;
    let feet = feet(&rungs, &land, &{ shores })?;
    if !rungs.is_empty() {
        drop(land.faces);
        land = lay(&rungs, &feet, land.linework, runtime)?;
    }
    land.has = land.filled(width, ruler, runtime)?;
    let is_joined = land.holds_together(|ring| meant[ring], rings, runtime)?;
    Ok((land, is_joined))
}

/// With the body that each ring is meant to be in.
fn choose_rungs(land: &Land, waters: &Waters) -> Result<(Vec<Rung>, IdVec<PathId, PathId>)> {
    let Shores { ruler, runtime, .. } = *waters.shores;
    let bodies = land.bodies(runtime)?;
    let mut rungs = without_twins(spans::find(waters, &bodies)?, runtime)?;
    if rungs.is_empty() {
        return necks::find(waters, &bodies, &mut rungs).map(|meant| (rungs, meant));
    }
    let feet = feet(&rungs, land, waters.shores)?;
    let mut trial = lay(&rungs, &{ feet }, land.linework.try_clone(runtime)?, runtime)?;
    let paths = land.linework.origins.next_id().until(trial.linework.origins.next_id());
    let filled = trial.filled(waters.width, ruler, runtime)?;
    let on_threads = threads::one_rung_each(&trial, &filled, paths.clone(), ruler, runtime)?;
    trial.has = filled;

    let laid = runtime.collect(rungs.extract_if(.., |rung| rung.has_length()))?;
    let is_useful =
        |path| trial.faces.graph.traversals_of(path).iter().any(|own| trial.touches(own.edge));
    let useful = laid.iter().zip(paths).filter(|&(_, path)| is_useful(path));
    runtime.extend(&mut rungs, useful.map(|(&rung, _)| rung))?;
    on_threads
        .into_iter()
        .try_for_each(|index| necks::push_neck(waters, laid[index], &mut rungs))?;
    let bodies = { trial }.bodies(runtime)?;
    necks::find(waters, &bodies, &mut rungs).map(|meant| (rungs, meant))
}

fn without_twins(mut rungs: Vec<Rung>, runtime: &Runtime) -> Result<Vec<Rung>> {
    let stations = |rung: &Rung| rung.0.map(|foot| foot.station);
    runtime.sort_by(&mut rungs, |a, b| {
        let [one, other] = [a, b].map(|rung| ordered(rung.segment()));
        let by_place = compare_xy(one[0], other[0]).then(compare_xy(one[1], other[1]));
        by_place.then_with(|| stations(a).cmp(&stations(b)))
    })?;
    rungs.dedup_by(|a, b| a.has_length() && ordered(a.segment()) == ordered(b.segment()));
    Ok(rungs)
}

/// The new vertices that the land's linework needs for the rungs.
fn feet(rungs: &[Rung], land: &Land, shores: &Shores) -> Result<Vec<Insertion>> {
    let Shores { points, facts, runtime, .. } = shores;
    let all = rungs.iter().flat_map(|rung| rung.0);
    let new = all.filter(|foot| !points.segment(foot.station).contains(&foot.point));
    let splits =
        new.map(|foot| PointOnSegment { slot: facts[foot.station].slot, point: foot.point });
    land.faces.graph.insertions(runtime.collect(splits)?, &land.linework.layer, runtime)
}

fn lay<'a>(
    rungs: &[Rung],
    feet: &[Insertion],
    mut linework: Linework<'a>,
    runtime: &Runtime,
) -> Result<Land<'a>> {
    linework.layer.insert(feet, runtime)?;
    linework
        .add_lines(rungs.iter().filter(|rung| rung.has_length()).map(Rung::segment), runtime)?;
    Land::of(linework, runtime)
}
