//! `seam_repair`, its two lenient forms, and `seam_defects`.

use crate::base::{NoOptions, Result};
use crate::layer::codec::lenient::{parse_wkb, parse_wkt};
use crate::layer::{Curves, Layer, Member, RowId, Shape};
use crate::ops::repair::{Orientation, Repair, Rule, defects, has_sound_paths};
use crate::ops::{Operation, Workspace};
use crate::pg::boundary::{Call, Geometry, NewGeometry, RawText, Table, sql_function};

const ONLY_ROW: RowId = RowId::new(0);

sql_function!(
    fn seam_repair<'a>(
        call: &Call,
        geom: Option<Geometry<'a>>,
        rule: Rule,
        orientation: Option<Orientation>,
        _options: NoOptions,
    ) -> Result<Option<NewGeometry<'a>>> {
        let Some(geom) = geom else { return Ok(None) };
        let mut layer = Layer::admitting_non_finite();
        call.push_geometry(Some(geom), &mut layer)?;
        let has_arcs = !layer.arcs().is_empty();
        let verdict = verdict_on_arcs(call, &layer, NewGeometry::Unchanged(geom))?;
        let changed = repaired(call, layer, verdict, rule, orientation)?;
        if has_arcs && changed.is_some() {
            call.tell_of_arcs_once();
        }
        Ok(changed.or(Some(NewGeometry::Unchanged(geom))))
    }
);

sql_function!(
    fn seam_repair_wkb<'a>(
        call: &Call,
        wkb: Option<&'a [u8]>,
        rule: Rule,
        orientation: Option<Orientation>,
        _options: NoOptions,
    ) -> Result<Option<NewGeometry<'a>>> {
        let Some(wkb) = wkb else { return Ok(None) };
        let parsed = parse_wkb(wkb, &call.runtime)?;
        repair_parsed(call, parsed, || NewGeometry::Wkb(wkb), rule, orientation).map(Some)
    }
);

sql_function!(
    fn seam_repair_wkt<'a>(
        call: &Call,
        wkt: Option<RawText<'a>>,
        rule: Rule,
        orientation: Option<Orientation>,
        _options: NoOptions,
    ) -> Result<Option<NewGeometry<'a>>> {
        let Some(RawText(wkt)) = wkt else { return Ok(None) };
        let parsed = parse_wkt(wkt, &call.runtime)?;
        repair_parsed(call, parsed, || NewGeometry::Wkt(wkt), rule, orientation).map(Some)
    }
);

sql_function!(
    #[table]
    fn seam_defects(
        call: &Call,
        table: &Table<(&str, &Shape)>,
        geom: Option<Geometry>,
    ) -> Result<()> {
        let Some(geom) = geom else { return Ok(()) };
        let mut layer = Layer::admitting_non_finite();
        call.push_argument(Some(geom), &mut layer)?;
        if verdict_on_arcs(call, &layer, NewGeometry::Unchanged(geom))? == Some(true) {
            return Ok(());
        }
        let srid = layer.srid().unwrap_or_default();
        for defect in defects(&layer, ONLY_ROW, &call.runtime)? {
            let place = Shape::flat(srid, Member::Point, defect.place.as_slice(), &call.runtime)?;
            table.push((defect.kind.name(), &place))?;
        }
        Ok(())
    }
);

/// A shape holds no curves, so a sound curved geometry is left to PostGIS to read `as_it_came`.
fn repair_parsed<'a>(
    call: &Call,
    (shape, curves): (Shape, Curves),
    as_it_came: impl Fn() -> NewGeometry<'a>,
    rule: Rule,
    orientation: Option<Orientation>,
) -> Result<NewGeometry<'a>> {
    let mut layer = Layer::admitting_non_finite();
    layer.push_shape(&shape, &call.runtime)?;
    layer.note_curves(ONLY_ROW, &curves, &call.runtime)?;
    let verdict = verdict_on_arcs(call, &layer, as_it_came())?;
    let result = match repaired(call, layer, verdict, rule, orientation)? {
        Some(changed) => changed,
        None if curves.is_curved && !curves.is_broken => return Ok(as_it_came()),
        None => NewGeometry::of(&shape, call)?,
    };
    if !curves.arcs.is_empty() {
        call.tell_of_arcs_once();
    }
    Ok(result)
}

/// Where arcs are tangent, one way of drawing them as segments can cross and another not. Users ask
/// `ST_IsValid`, so that decides, where it can be asked without an error. `layer` holds `curved`.
fn verdict_on_arcs(call: &Call, layer: &Layer, curved: NewGeometry) -> Result<Option<bool>> {
    if !layer.has_plain_arcs(ONLY_ROW) || !has_sound_paths(layer, ONLY_ROW, &call.runtime)? {
        return Ok(None);
    }
    curved.validity(call)
}

/// `None` if the row needs no change. `is_valid_curve` is the [`verdict_on_arcs`].
fn repaired(
    call: &Call,
    layer: Layer,
    is_valid_curve: Option<bool>,
    rule: Rule,
    orientation: Option<Orientation>,
) -> Result<Option<NewGeometry<'static>>> {
    let runtime = &call.runtime;
    let turned = || orientation.map_or(Ok(Vec::new()), |way| way.turned_parts(&layer, runtime));
    if is_valid_curve == Some(true) && turned()?.is_empty() {
        return Ok(None);
    }
    let mut workspace = Workspace::new(layer);
    if is_valid_curve.is_some() {
        workspace.mark_changed(ONLY_ROW, runtime)?;
    }
    Repair::all(rule).run(&mut workspace, runtime)?;
    if let Some(orientation) = orientation {
        orientation.run(&mut workspace, runtime)?;
    }
    Ok(call.encode_only_row(workspace)?.map(NewGeometry::Encoded))
}
