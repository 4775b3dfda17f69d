//! Adds to the land the gaps and channels that are no wider than the gap width.
//!
//! Rungs cut the channels into faces, and every enclosed face that is narrow enough becomes land, by the
//! test with which cleaning fills a gap. A trial with all rungs shows which of them bound such a face.
//! Only those are laid, so no shore keeps a foot for nothing.

use super::land::Land;
use super::rung::Rung;
use super::waters::Waters;
use super::{necks, spans};
use crate::base::{Result, Runtime};
use crate::geometry::{compare_xy, ordered};
use crate::layer::{Insertion, PathId, Ruler};
use crate::planar::{FaceId, Linework, MeasuredFaces, OUTSIDE, PointOnSegment, Shores, width};

pub fn build<'a>(land: Land<'a>, width: f64, ruler: &Ruler, runtime: &Runtime) -> Result<Land<'a>> {
    let measured = MeasuredFaces { faces: &land.faces, ruler, runtime };
    let shores = Shores::of(&land.linework, measured, |face| !land.has[face])?;
    let waters = Waters::new(&shores, &land.faces, width)?;
    let builder = Builder { width, ruler, runtime };
    let mut bodies = land.bodies(runtime)?;
    let mut rungs = builder.without_twins(spans::find(&waters, &bodies)?)?;
    if !rungs.is_empty() {
        let feet = builder.feet(&rungs, &land, &shores)?;
        let trial = builder.lay(&rungs, &{ feet }, land.linework.try_clone(runtime)?)?;
        keep_useful(&mut rungs, &trial, land.linework.origins.next_id());
        bodies = trial.bodies(runtime)?;
    }
    runtime.extend(&mut rungs, necks::find(&waters, &{ bodies })?)?;
    let feet = builder.feet(&rungs, &land, &shores)?;
    drop(waters);
    drop(shores);
    if rungs.is_empty() {
        return builder.filled(land);
    }
    let Land { linework, faces, .. } = land;
    drop(faces);
    builder.lay(&rungs, &feet, linework)
}

/// Leaves the rungs that bound new land in the trial, where the first is that path.
fn keep_useful(rungs: &mut Vec<Rung>, trial: &Land, first: PathId) {
    let mut paths = first.until(trial.linework.origins.next_id());
    let is_useful =
        |path| trial.faces.graph.traversals_of(path).iter().any(|own| trial.touches(own.edge));
    rungs.retain(|rung| !rung.has_length() || paths.next().is_some_and(is_useful));
}

struct Builder<'a> {
    width: f64,
    ruler: &'a Ruler,
    runtime: &'a Runtime,
}

impl Builder<'_> {
    fn without_twins(&self, mut rungs: Vec<Rung>) -> Result<Vec<Rung>> {
        let stations = |rung: &Rung| rung.0.map(|foot| foot.station);
        self.runtime.sort_by(&mut rungs, |a, b| {
            let [one, other] = [a, b].map(|rung| ordered(rung.segment()));
            let by_place = compare_xy(one[0], other[0]).then(compare_xy(one[1], other[1]));
            by_place.then_with(|| stations(a).cmp(&stations(b)))
        })?;
        rungs.dedup_by(|a, b| a.has_length() && ordered(a.segment()) == ordered(b.segment()));
        Ok(rungs)
    }

    /// The new vertices that the land's linework needs for the rungs.
    fn feet(&self, rungs: &[Rung], land: &Land, shores: &Shores) -> Result<Vec<Insertion>> {
        let feet = rungs.iter().flat_map(|rung| rung.0);
        let new = feet.filter(|foot| !shores.points.segment(foot.station).contains(&foot.point));
        let splits = new.map(|foot| PointOnSegment {
            slot: shores.facts[foot.station].slot,
            point: foot.point,
        });
        land.faces.graph.insertions(
            self.runtime.collect(splits)?,
            &land.linework.layer,
            self.runtime,
        )
    }

    fn lay<'a>(
        &self,
        rungs: &[Rung],
        feet: &[Insertion],
        mut linework: Linework<'a>,
    ) -> Result<Land<'a>> {
        linework.layer.insert(feet, self.runtime)?;
        let segments = rungs.iter().filter(|rung| rung.has_length()).map(Rung::segment);
        linework.add_lines(segments, self.runtime)?;
        self.filled(Land::of(linework, self.runtime)?)
    }

    fn filled<'a>(&self, land: Land<'a>) -> Result<Land<'a>> {
        let Self { width, ruler, runtime } = *self;
        let Land { faces, has, .. } = &land;
        let measured = MeasuredFaces { faces, ruler, runtime };
        let is_land = |face: FaceId| {
            Ok(has[face] || (face != OUTSIDE && !width::exceeds(measured, face, width)?))
        };
        let has = runtime.per_in_parallel(faces.ids(), faces.graph.coords().len(), is_land)?;
        Ok(Land { has, ..land })
    }
}
