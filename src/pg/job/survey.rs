//! Reads every row of the source before the first batch, so that a bad one is found before any work
//! is done.

use super::fingerprint::Fingerprint;
use super::geometry_column::GeometryColumn;
use super::request::Request;
use super::source::Source;
use crate::base::{Error, Result};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, RowId, Ruler, agree_on_srid};
use crate::ops::clean::Detail;
use crate::pg::boundary::{Connection, Row, Value};
use crate::pipeline::batches::Overview;

pub struct Survey {
    pub fingerprint: Fingerprint,
    pub overview: Overview,
    pub srid: Option<i32>,
    pub rows_with_arcs: usize,
}

/// What a plan needs of a row. Its box and its vertices are the layer's, not those of PostGIS, which
/// differ for an arc and for a hole outside its shell.
pub struct Surveyed<'a> {
    /// As they are saved.
    pub keys: Vec<Option<Value<'a>>>,
    /// `None` if it has no vertex.
    pub bounds: Option<Bounds>,
    pub vertices: usize,
    pub is_deferred: bool,
    pub is_pinned: bool,
    pub priority: f64,
}

pub fn survey(
    source: &Source,
    request: &Request,
    sql: &Connection,
    mut visit: impl FnMut(Surveyed) -> Result<()>,
) -> Result<Survey> {
    let call = request.call;
    let mut extras = vec![source.geometry_value(call)];
    extras.extend(source.keys.iter().map(|key| key.value.clone()));
    let geometry = source.relation.columns.len();
    let priority_place = geometry + extras.len();
    extras.push(source.priority.map_or("0::float8".to_owned(), |place| {
        format!("s.{}::float8", source.relation.columns[place].quoted())
    }));
    let mut srid = None;
    let mut overview = Overview {
        is_single_polygon: GeometryColumn::of(source.geometry_column(), call, sql)?
            .is_single_polygon(),
        ..Overview::new(Ruler::STORED)
    };
    let snap_distance = request.operation.snap_distance();
    let mut detail = Detail::default();
    let mut rows_with_arcs = 0;
    let mut read = |row: &Row| {
        let mut layer = empty_layer(request);
        call.push_geometry(row.geometry(geometry, call.geometry_type())?, &mut layer)?;
        if srid.is_none() {
            overview.ruler =
                call.ruler(source.units(request), &layer, request.operation.distances())?;
        }
        agree_on_srid(&mut srid, layer.srid())?;
        overview.ruler.check(&layer, &call.runtime)?;
        if request.operation.mends() {
            overview.extent = overview.extent.union(layer.extent_of_polygons());
        }
        if snap_distance > 0.0 {
            detail.add(&layer, &overview.ruler, &call.runtime)?;
        }
        if row.float(priority_place)?.is_nan() {
            return Err(Error::invalid_argument(
                "the priority is NaN",
                "Give it a number, or NULL.",
            ));
        }
        Ok(layer)
    };
    let fingerprint = source.scan(&extras, "", call, sql, |row| {
        if source.keys.iter().any(|key| row.value(key.place).is_none()) {
            return Err(source.null_id());
        }
        let layer = read(row).map_err(|error| {
            let id: Vec<_> = source.keys.iter().filter_map(|key| row.text(key.place)).collect();
            error.in_row(0).naming_row(|_| format!("row with id {}", id.join(", ")))
        })?;
        rows_with_arcs += layer.rows_with_arcs();
        let flag = |place: Option<usize>| place.map_or(Ok(false), |place| row.boolean(place));
        visit(Surveyed {
            keys: (1..=source.keys.len()).map(|number| row.value(geometry + number)).collect(),
            bounds: box_of(&layer, RowId::new(0)),
            vertices: layer.coords().len(),
            is_deferred: flag(source.defer)?,
            is_pinned: flag(source.pinned)?,
            priority: row.float(priority_place)?,
        })
    })?;
    call.check_snap_distance(snap_distance, &detail);
    Ok(Survey { fingerprint, overview, srid, rows_with_arcs })
}

pub fn empty_layer(request: &Request) -> Layer {
    if request.operation.mends() { Layer::admitting_non_finite() } else { Layer::default() }
}

/// `None` if the row has no vertex. One with none that is finite needs a batch too, and gets the origin's.
pub fn box_of(layer: &Layer, row: RowId) -> Option<Bounds> {
    let origin = || (!layer.points_of(row).is_empty()).then(|| Bounds::at(Coord::zero()));
    layer.bounds_of(row).or_else(origin)
}
