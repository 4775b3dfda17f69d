//! The columns and indexes that a target gets.
//!
//! Of the source it takes names, types, collations, NOT NULL and generated columns. A default or an
//! identity would tie it to the source's sequences, and simplified rows may fail another constraint.

use super::relation::{Column, Kind};
use super::request::Request;
use super::source::Source;
use crate::base::Result;
use crate::pg::boundary::Connection;

const LINEAR_TWINS: [(&str, &str); 5] = [
    ("CircularString", "LineString"),
    ("CompoundCurve", "LineString"),
    ("CurvePolygon", "Polygon"),
    ("MultiCurve", "MultiLineString"),
    ("MultiSurface", "MultiPolygon"),
];

pub struct Layout {
    target: String,
    /// Makes the empty table.
    pub create: String,
    /// Adds its primary key and its spatial index.
    pub index: String,
    /// The places of the columns whose values are copied as they are.
    pub copied: Vec<usize>,
    /// The geometry of a row that no batch has changed, from the source as `s`.
    pub unchanged_geometry: String,
}

/// Stands in for a column that takes only one curved type.
struct LinearTwin {
    declared_type: String,
    empty_value: String,
}

impl Layout {
    /// Spelt out, since `LIKE` needs a right on the whole table.
    pub fn of(source: &Source, request: &Request, sql: &Connection) -> Result<Self> {
        let target = &request.target.name;
        let postgis = request.call.geometry_type().schema();
        let columns = &source.relation.columns;
        let twin = LinearTwin::of(source.geometry_column(), postgis, sql)?;
        let mut definitions = Vec::new();
        let mut copied = Vec::new();
        for (place, column) in columns.iter().enumerate() {
            let is_geometry = place == source.geometry;
            let declared_type = match &twin {
                Some(twin) if is_geometry => &twin.declared_type,
                _ => &column.declared_type,
            };
            // Computing these anew would undo the simplification, or give a row another id.
            let generation =
                column.generation.as_deref().filter(|_| !is_geometry && !source.is_key(place));
            // Nothing holds a foreign table to its NOT NULL.
            let not_null =
                if column.is_not_null && source.relation.is_stored { "NOT NULL" } else { "" };
            definitions.push(format!(
                "{} {declared_type} {} {not_null}",
                column.quoted(),
                generation.unwrap_or_default()
            ));
            copied.extend((generation.is_none() && !is_geometry).then_some(place));
        }
        let geometry = source.geometry_column().quoted();
        let mut index = format!("CREATE INDEX ON {target} USING gist ({geometry})");
        if source.keys.iter().all(|key| key.can_be_primary) {
            let keys: Vec<_> = source.keys.iter().map(|key| columns[key.place].quoted()).collect();
            index = format!("ALTER TABLE {target} ADD PRIMARY KEY ({}); {index}", keys.join(", "));
        }
        let unchanged_geometry = match twin {
            Some(LinearTwin { empty_value, .. }) => {
                format!(
                    "CASE WHEN {postgis}.ST_IsEmpty(s.{geometry}) THEN {empty_value} ELSE s.{geometry} END"
                )
            }
            None => format!("s.{geometry}"),
        };
        let create = format!("CREATE TABLE {target} ({})", definitions.join(", "));
        Ok(Self { target: target.clone(), create, index, copied, unchanged_geometry })
    }

    /// Raises now whatever would keep the target from being made after the last batch.
    pub fn try_out(&self, sql: &Connection) {
        sql.run(&format!("{}; {}; DROP TABLE {}", self.create, self.index, self.target));
    }
}

impl LinearTwin {
    fn of(column: &Column, postgis: &str, sql: &Connection) -> Result<Option<Self>> {
        if column.base.kind != Kind::Geometry {
            return Ok(None);
        }
        let modifier = column.base.modifier;
        let ask =
            |part: &str| sql.texts(&format!("SELECT {postgis}.postgis_typmod_{part}({modifier})"));
        let name = ask("type")?.concat();
        let srid = ask("srid")?.concat();
        Ok(LINEAR_TWINS.iter().find_map(|(curved, linear)| {
            let dimensions = name.strip_prefix(curved)?;
            Some(Self {
                declared_type: format!("{postgis}.geometry({linear}{dimensions}, {srid})"),
                empty_value: format!(
                    "'SRID={srid};{linear} {dimensions} EMPTY'::{postgis}.geometry"
                ),
            })
        }))
    }
}
