//! The SQL that makes one tile. The tile function runs it, and so does the weighing of tiles.

use super::columns::{BORDERS, Columns};
use crate::base::Result;
use crate::pg::boundary::{Connection, literal};
use crate::pipeline::pyramid::{BUFFER, EXTENT, WORLD_METRES};

pub struct TileQuery {
    /// The schemas, quoted.
    postgis: String,
    seam: String,
    /// Their names, as an array.
    layers: String,
    /// The properties as a tile can hold them.
    properties: String,
}

impl TileQuery {
    pub fn new(columns: &Columns, postgis: &str, sql: &Connection) -> Result<Self> {
        let seam = "SELECT extnamespace::regnamespace FROM pg_extension WHERE extname = 'pg_seam'";
        let layers: Vec<_> =
            columns.layers().iter().map(String::as_str).chain([BORDERS]).map(literal).collect();
        // ST_AsMVT would leave out an array or an object.
        let may_nest = sql.rows(
            "SELECT oid FROM pg_type WHERE typcategory IN ('A', 'C', 'U') AND typname NOT IN ('uuid', 'bytea')",
            |row| row.oid(0),
        )?;
        let nested = columns
            .properties()
            .chain(columns.parents())
            .filter(|own| may_nest.contains(&own.base.oid));
        let as_text = nested.map(|column| {
            let name = literal(&column.name);
            format!(
                " || CASE WHEN jsonb_typeof(properties -> {name}) IN ('array', 'object')
                THEN jsonb_build_object({name}, properties ->> {name}) ELSE '{{}}' END"
            )
        });
        Ok(Self {
            postgis: postgis.to_owned(),
            seam: sql.texts(seam)?.concat(),
            layers: format!("ARRAY[{}]", layers.join(", ")),
            properties: format!("properties{}", as_text.collect::<String>()),
        })
    }

    /// SQL for the size of a feature's properties, as they go into a tile.
    pub fn property_bytes(&self) -> String {
        // Without the last step, it might be the size after compression.
        format!("pg_column_size({} || '{{}}')::int8", self.properties)
    }

    /// `tile` has SQL for z, x and y. `features` makes a query like the target's from a condition on
    /// its `geom`.
    pub fn of(&self, [z, x, y]: [&str; 3], features: impl FnOnce(&str) -> String) -> String {
        let Self { postgis, seam, layers, properties } = self;
        let margin = WORLD_METRES * (BUFFER + 1.0) / EXTENT;
        let features = features(&format!(
            "geom OPERATOR({postgis}.&&) {postgis}.ST_Expand({postgis}.ST_TileEnvelope({z}, {x}, {y}), {margin} / 2::float8 ^ {z})"
        ));
        // A feature has one kind of geometry, so a collection gives several.
        format!(
            "SELECT coalesce(string_agg(bytes, '' ORDER BY array_position({layers}, layer)), '')
    FROM (
        SELECT layer, {postgis}.ST_AsMVT(feature.*, layer, {EXTENT}, 'geom' ORDER BY key COLLATE \"C\", member) AS bytes
        FROM (
            SELECT *, generate_series(least(members, 1), members) AS member
            FROM (
                SELECT *, CASE {postgis}.ST_GeometryType(part) WHEN 'ST_GeometryCollection'
                          THEN {postgis}.ST_NumGeometries(part) ELSE 0 END AS members
                FROM (
                    SELECT layer, key, {properties} AS properties, {seam}.seam_tile_part(geom, {z}, {x}, {y}) AS part
                    FROM ({features}) near OFFSET 0) cut
                WHERE part IS NOT NULL) shown) single,
        LATERAL (SELECT properties, CASE member WHEN 0 THEN part ELSE {postgis}.ST_GeometryN(part, member) END AS geom) feature
        GROUP BY layer) layers"
        )
    }
}
