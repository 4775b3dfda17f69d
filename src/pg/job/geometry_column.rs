//! What a column's type modifier lets it hold, and how a geometry is made to fit that.

use super::relation::{Column, Kind};
use crate::base::Result;
use crate::pg::boundary::{Call, Connection, literal};

/// Each curved type with its linear twin.
const LINEAR_TWINS: [(&str, &str); 5] = [
    ("CircularString", "LineString"),
    ("CompoundCurve", "LineString"),
    ("CurvePolygon", "Polygon"),
    ("MultiCurve", "MultiLineString"),
    ("MultiSurface", "MultiPolygon"),
];
/// Each single type with its multi.
const MULTIS: [(&str, &str); 5] = [
    ("Point", "MultiPoint"),
    ("LineString", "MultiLineString"),
    ("Polygon", "MultiPolygon"),
    ("CompoundCurve", "MultiCurve"),
    ("CurvePolygon", "MultiSurface"),
];

pub struct GeometryColumn {
    /// Such as `Polygon`, or `Geometry` if it takes any.
    pub shape: String,
    /// `Z`, `M`, `ZM` or nothing.
    pub dimensions: String,
    pub srid: String,
    pub is_geography: bool,
    /// The schema of PostGIS, quoted.
    pub postgis: String,
}

impl GeometryColumn {
    pub fn of(column: &Column, call: &Call, sql: &Connection) -> Result<Self> {
        let postgis = call.geometry_type().schema().to_owned();
        let modifier = column.base.modifier;
        let ask =
            |part: &str| sql.texts(&format!("SELECT {postgis}.postgis_typmod_{part}({modifier})"));
        let name = ask("type")?.concat();
        let (shape, dimensions) = name.split_at(name.trim_end_matches(['Z', 'M']).len());
        Ok(Self {
            shape: shape.to_owned(),
            dimensions: dimensions.to_owned(),
            srid: ask("srid")?.concat(),
            is_geography: column.base.kind == Kind::Geography,
            postgis,
        })
    }

    pub fn linear_twin(&self) -> Option<&'static str> {
        LINEAR_TWINS.iter().find(|(curved, _)| *curved == self.shape).map(|(_, linear)| *linear)
    }

    /// `None` unless it takes only single geometries.
    pub fn multi(&self) -> Option<&'static str> {
        MULTIS.iter().find(|(single, _)| *single == self.shape).map(|(_, multi)| *multi)
    }

    pub fn is_single_polygon(&self) -> bool {
        self.multi().is_some() && self.shape.ends_with("Polygon")
    }

    /// The type of a `geometry` column like this one, with another shape.
    pub fn declared_as(&self, shape: &str) -> String {
        let Self { dimensions, srid, postgis, .. } = self;
        format!("{postgis}.geometry({shape}{dimensions}, {srid})")
    }

    pub fn empty_value(&self, shape: &str) -> String {
        let Self { dimensions, srid, postgis, .. } = self;
        format!("'SRID={srid};{shape} {dimensions} EMPTY'::{postgis}.geometry")
    }

    /// The geometry `value` as this column would hold it. One that needs several parts stays a multi.
    pub fn fitted(&self, value: &str) -> String {
        let postgis = &self.postgis;
        let value = match self.linear_twin() {
            Some(_) => format!("{postgis}.ST_ForceCurve({value})"),
            None => value.to_owned(),
        };
        if self.shape.starts_with("Multi") {
            format!("{postgis}.ST_Multi({value})")
        } else if let Some(multi) = self.multi() {
            format!(
                "CASE WHEN {postgis}.ST_GeometryType({value}) <> 'ST_{multi}' THEN {value}
                      WHEN {postgis}.ST_IsEmpty({value}) THEN {}
                      WHEN {postgis}.ST_NumGeometries({value}) = 1 THEN {postgis}.ST_GeometryN({value}, 1)
                      ELSE {value} END",
                self.empty_value(&self.shape)
            )
        } else {
            value
        }
    }

    /// Whether the geometry `value` has more parts than this column takes.
    pub fn is_too_narrow_for(&self, value: &str) -> String {
        let postgis = &self.postgis;
        self.multi().map_or("false".to_owned(), |multi| {
            format!("{postgis}.ST_GeometryType({}) = 'ST_{multi}'", self.fitted(value))
        })
    }

    /// The command after which the column `name` of `table` takes several parts.
    pub fn widening(&self, table: &str, name: &str, sql: &Connection) -> Result<String> {
        let Self { dimensions, srid, postgis, .. } = self;
        let is_on_path = format!(
            "SELECT 1 WHERE pg_type_is_visible({}::regtype)",
            literal(&format!("{postgis}.geometry"))
        );
        let prefix =
            if sql.texts(&is_on_path)?.is_empty() { format!("{postgis}.") } else { String::new() };
        let name = sql.texts(&format!("SELECT quote_ident({})", literal(name)))?.concat();
        let modifier = format!("({}{dimensions}, {srid})", self.multi().unwrap_or(&self.shape));
        let change = if self.is_geography {
            format!(
                "geography{modifier} USING {prefix}ST_Multi({name}::{prefix}geometry)::{prefix}geography"
            )
        } else {
            format!("geometry{modifier} USING {prefix}ST_Multi({name})")
        };
        Ok(format!("ALTER TABLE {table} ALTER COLUMN {name} TYPE {prefix}{change};"))
    }
}
