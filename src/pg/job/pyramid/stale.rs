//! The tiles that the last call has changed.

use super::store::Store;
use crate::base::{Error, ErrorKind, Result};
use crate::layer::Layer;
use crate::pg::boundary::{Call, Connection, RegClass};
use crate::pg::job::target::Target;
use crate::pipeline::pyramid::{MAX_ZOOM, TileSet, Zoom};

pub fn stale_tiles(target: RegClass, call: &Call, sql: &Connection) -> Result<TileSet> {
    let Store { target, diff, .. } = store_of(target, call, sql)?;
    // A feature that has kept its properties changes only the tiles in which its geometry differs.
    let pair = |which: &str| {
        format!(
            "(SELECT zoom, layer, quote_nullable(key) AS key, properties::text, geom FROM {diff} WHERE {which})"
        )
    };
    let query = format!(
        "SELECT zoom::int8, old.geom, new.geom FROM {} old FULL JOIN {} new USING (zoom, layer, key, properties)
         UNION ALL SELECT zoom, NULL, geom FROM {target} WHERE EXISTS (SELECT FROM {diff} WHERE zoom IS NULL)",
        pair("NOT is_new"),
        pair("is_new"),
    );
    let mut tiles = TileSet::default();
    sql.each_row(&query, |row| {
        let [mut old, mut new] = [Layer::default(), Layer::default()];
        call.push_geometry(row.geometry(1, call.geometry_type())?, &mut old)?;
        call.push_geometry(row.geometry(2, call.geometry_type())?, &mut new)?;
        let zoom = row.bigint(0)?.clamp(0, MAX_ZOOM.into()) as Zoom;
        tiles.add(zoom, [&old, &new], &call.runtime)
    })?;
    Ok(tiles)
}

fn store_of(RegClass(oid): RegClass, call: &Call, sql: &Connection) -> Result<Store> {
    let oid = oid.to_u32();
    let no_pyramid = |name: &str| {
        Error::invalid_argument(
            format!("{name} is no pyramid"),
            "Pass the target of a call of seam_pyramid.",
        )
    };
    let query = format!(
        "SELECT CASE n.oid WHEN pg_my_temp_schema() THEN 'pg_temp' ELSE nspname END, relname
         FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE c.oid = {oid}::oid"
    );
    let mut found =
        sql.rows(&query, |row| Ok([0, 1].map(|column| row.text(column).unwrap_or_default())))?;
    let [schema, table] = found.pop().ok_or_else(|| no_pyramid(&oid.to_string()))?;
    let store = Store::of(&Target::new(schema, table.clone()), call.geometry_type().schema());
    match store.arguments(sql) {
        Err(error) if error.kind() == ErrorKind::AlreadyExists => Err(no_pyramid(&store.target)),
        Ok(Some(arguments))
            if arguments.get("name").is_some_and(|name| *name == table)
                && store.own_parts(sql)?.contains(&store.diff.as_str()) =>
        {
            Ok(store)
        }
        other => other.and(Err(store.broken())),
    }
}
