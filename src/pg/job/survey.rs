//! Reads every row of the source before the first batch, so that a bad one is found before any work
//! is done.

use super::fingerprint::Fingerprint;
use super::request::Request;
use super::source::Source;
use crate::base::{Error, ErrorKind, Result};
use crate::geometry::Bounds;
use crate::layer::{Layer, Ruler, agree_on_srid};
use crate::pg::boundary::{Connection, Row, Value};

pub struct Survey {
    pub fingerprint: Fingerprint,
    pub ruler: Ruler,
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
    let mut srid = None;
    let mut ruler = Ruler::STORED;
    let mut rows_with_arcs = 0;
    let mut read = |row: &Row| {
        let mut layer = Layer::default();
        call.push_geometry(row.geometry(geometry, call.geometry_type())?, &mut layer)?;
        if srid.is_none() {
            ruler = call.ruler(source.units(request), &layer, request.operation.distances())?;
        }
        agree_on_srid(&mut srid, layer.srid())?;
        ruler.check(&layer, &call.runtime).map(|()| layer)
    };
    let fingerprint = source.scan(&extras, "", call, sql, |row| {
        if source.keys.iter().any(|key| row.value(key.place).is_none()) {
            return Err(Error::new(
                ErrorKind::NullArgument,
                format!("source {} has a row whose id is NULL", source.name()),
                "Name another id_column.",
            ));
        }
        let layer = read(row).map_err(|error| {
            let id: Vec<_> = source.keys.iter().filter_map(|key| row.text(key.place)).collect();
            error.in_row(0).naming_row(|_| format!("row with id {}", id.join(", ")))
        })?;
        rows_with_arcs += layer.rows_with_arcs();
        let points = layer.coords();
        visit(Surveyed {
            keys: (1..=source.keys.len()).map(|number| row.value(geometry + number)).collect(),
            bounds: (!points.is_empty()).then(|| Bounds::around(points)),
            vertices: points.len(),
            is_deferred: source.defer.map_or(Ok(false), |place| row.boolean(place))?,
        })
    })?;
    Ok(Survey { fingerprint, ruler, rows_with_arcs })
}
