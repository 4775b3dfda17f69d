//! The columns and indexes that a target gets.
//!
//! Of the source a copy takes names, types, collations, NOT NULL and generated columns. A default or an
//! identity would tie it to the source's sequences, and simplified rows may fail another constraint.

use super::geometry_column::GeometryColumn;
use super::relation::Column;
use super::request::{Product, Request};
use super::source::Source;
use crate::base::{Error, Result};
use crate::pg::boundary::Connection;

/// Those of a plan of changes, after the source's key.
const PLAN_COLUMNS: [&str; 6] =
    ["reasons", "area_before", "area_gained", "area_lost", "old_geom", "new_geom"];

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

impl Layout {
    pub fn of(source: &Source, request: &Request, sql: &Connection) -> Result<Self> {
        match request.product {
            Product::Copy => Self::of_copy(source, request, sql),
            Product::Changes => Self::of_changes(source, request),
        }
    }

    /// The geometries get their types once they are there.
    fn of_changes(source: &Source, request: &Request) -> Result<Self> {
        let target = &request.target.name;
        let geometry = format!("{}.geometry", request.call.geometry_type().schema());
        let types = ["text[]", "float8", "float8", "float8", &geometry, &geometry];
        let is_usable = |column: &&Column| {
            !PLAN_COLUMNS.contains(&column.name.as_str()) && *column != source.geometry_column()
        };
        if let Some(column) = source.key_columns().find(|column| !is_usable(column)) {
            return Err(Error::invalid_argument(
                format!(
                    "column {} of source {} cannot be the key of a plan",
                    column.quoted(),
                    source.name()
                ),
                format!(
                    "Name an id_column other than the geometry and {}.",
                    PLAN_COLUMNS.join(", ")
                ),
            ));
        }
        let keys = source
            .key_columns()
            .map(|column| format!("{} {}", column.quoted(), column.declared_type));
        let own =
            PLAN_COLUMNS.iter().zip(types).map(|(name, declared)| format!("{name} {declared}"));
        let definitions: Vec<_> = keys.chain(own).map(|column| column + " NOT NULL").collect();
        Ok(Self {
            target: target.clone(),
            create: format!("CREATE TABLE {target} ({})", definitions.join(", ")),
            index: index_command(target, source, &["old_geom", "new_geom"]),
            copied: source.keys.iter().map(|key| key.place).collect(),
            unchanged_geometry: source.geometry_value(request.call),
        })
    }

    /// Spelt out, since `LIKE` needs a right on the whole table.
    fn of_copy(source: &Source, request: &Request, sql: &Connection) -> Result<Self> {
        let target = &request.target.name;
        let postgis = request.call.geometry_type().schema();
        let columns = &source.relation.columns;
        let typed = GeometryColumn::of(source.geometry_column(), request.call, sql)?;
        // Stands in for a column that takes only one curved type.
        let twin = typed.linear_twin().filter(|_| !typed.is_geography);
        let mut definitions = Vec::new();
        let mut copied = Vec::new();
        for (place, column) in columns.iter().enumerate() {
            let is_geometry = place == source.geometry;
            let declared_type = match twin {
                Some(twin) if is_geometry => typed.declared_as(twin),
                _ => column.declared_type.clone(),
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
        let index = index_command(target, source, &[&geometry]);
        let unchanged_geometry = match twin {
            Some(twin) => {
                let empty_value = typed.empty_value(twin);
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

fn index_command(target: &str, source: &Source, geometries: &[&str]) -> String {
    let keys: Vec<_> = source.key_columns().map(Column::quoted).collect();
    let primary = source
        .keys
        .iter()
        .all(|key| key.can_be_primary)
        .then(|| format!("ALTER TABLE {target} ADD PRIMARY KEY ({})", keys.join(", ")));
    let spatial =
        geometries.iter().map(|name| format!("CREATE INDEX ON {target} USING gist ({name})"));
    primary.into_iter().chain(spatial).collect::<Vec<_>>().join("; ")
}
