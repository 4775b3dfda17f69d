//! Brings a layer from its SRID into coordinates that the pyramid can project by itself.

use super::job::Job;
use crate::base::{Error, Result};
use crate::layer::{Layer, Member, Shape};
use crate::pg::boundary::{Connection, Parameter};
use crate::pg::job::relation::Kind;
use crate::pipeline::pyramid::{Coordinates, WEB_MERCATOR};

const WGS84: i32 = 4326;
const POINTS_PER_CALL: usize = 1 << 16;

/// Arcs are segments by now, so PostGIS is given only the vertices.
pub fn prepare(job: &Job, layer: &mut Layer, sql: &Connection) -> Result<Coordinates> {
    let Job { postgis, runtime, request, .. } = *job;
    let srid = layer.srid().unwrap_or(WEB_MERCATOR);
    let coordinates = coordinates_of(job, srid, sql)?;
    if [WGS84, WEB_MERCATOR].contains(&srid) {
        return Ok(coordinates);
    }
    let geometry = request.call.geometry_type();
    let query = format!("SELECT {postgis}.ST_Transform($1, {WGS84})");
    let mut transform = job.prepare(&query, &[geometry.oid()], sql);
    for points in layer.coords_mut().chunks_mut(POINTS_PER_CALL) {
        let member = if points.len() > 1 { Member::Line } else { Member::Point };
        let given = Shape::flat(srid, member, points, runtime)?;
        let mut moved = Layer::admitting_non_finite();
        transform.each_row(&[Parameter::Geometry(&given)], |row| {
            request.call.push_geometry(row.geometry(0, geometry)?, &mut moved).map(drop)
        })?;
        for (point, moved) in points.iter_mut().zip(moved.coords().iter()) {
            // PROJ brings every longitude within ±180°, which would tear a shape that runs on beyond.
            let is_torn = coordinates == Coordinates::Degrees && (point.x - moved.x).abs() > 300.0;
            point.x = moved.x + if is_torn { 360f64.copysign(point.x - moved.x) } else { 0.0 };
            point.y = moved.y;
        }
    }
    Ok(coordinates)
}

fn coordinates_of(job: &Job, srid: i32, sql: &Connection) -> Result<Coordinates> {
    let source = &job.columns.source;
    if source.geometry_column().base.kind == Kind::Geography {
        return Ok(Coordinates::DegreesOnGlobe);
    }
    let query = format!(
        r"SELECT srtext ~ '^ *GEOG' OR proj4text ~ 'proj=(longlat|latlong)' FROM {}.spatial_ref_sys WHERE srid = {srid}",
        job.postgis
    );
    match srid {
        WEB_MERCATOR => Ok(Coordinates::WebMercator),
        WGS84 => Ok(Coordinates::Degrees),
        _ => match sql.rows(&query, |row| row.boolean(0))?[..] {
            [true] => Ok(Coordinates::Degrees),
            [false] => Ok(Coordinates::DegreesOnGlobe),
            _ => Err(Error::invalid_argument(
                format!(
                    "source {} has the SRID {srid}, which tells no place on Earth",
                    source.name()
                ),
                "Give its rows their SRID, with UpdateGeometrySRID or ST_SetSRID.",
            )),
        },
    }
}
