//! Makes `TARGET_tile(z, x, y)`, with the comment from which a tile server describes it.

use serde_json::{Map, Value, json};

use super::columns::BORDERS;
use super::job::Job;
use crate::base::{Error, ErrorKind, Result};
use crate::geometry::Coord;
use crate::pg::boundary::{Connection, identifier, literal};
use crate::pg::job::boxes::bounds_in;
use crate::pg::job::relation::Column;
use crate::pg::job::source::NUMBER_TYPES;
use crate::pg::job::target::{MAX_NAME_BYTES, Target};
use crate::pipeline::pyramid::{HIGHEST_TILE_ZOOM, to_degrees};

const SUFFIX: &str = "_tile";
/// The first line of its body.
const MARK: &str = "-- Made by seam_pyramid, which replaces it.";
const DESCRIPTION: &str = "Vector tiles by seam_pyramid";

fn name_for(Target { schema, table, .. }: &Target) -> String {
    format!("{}.{}", identifier(schema), identifier(&format!("{table}{SUFFIX}")))
}

/// The body and the comment of the function that an earlier call has made. Fails if the name cannot be had.
pub fn look_up(target: &Target, sql: &Connection) -> Result<Option<[String; 2]>> {
    let room = MAX_NAME_BYTES - SUFFIX.len();
    if sql
        .texts(&format!("SELECT 1 WHERE octet_length({}::text) <= {room}", literal(&target.table)))?
        .is_empty()
    {
        return Err(Error::invalid_argument(
            format!("target \"{}\" is longer than {room} bytes", target.table),
            format!(
                "Choose a shorter name, which leaves room for {SUFFIX} in that of its function."
            ),
        ));
    }
    let signature = format!("{}(integer, integer, integer)", name_for(target));
    let query = format!(
        "SELECT prosrc, obj_description(oid, 'pg_proc'), pg_has_role(proowner, 'USAGE') FROM pg_proc WHERE oid = to_regprocedure({})",
        literal(&signature)
    );
    let found = sql.rows(&query, |row| {
        Ok(([0, 1].map(|own| row.text(own).unwrap_or_default()), row.boolean(2)?))
    })?;
    match found.into_iter().next() {
        Some(([body, _], is_owned)) if !is_owned || !body.starts_with(MARK) => Err(Error::new(
            ErrorKind::AlreadyExists,
            format!("function {signature} already exists, and is not from this call"),
            "Choose another target, or rename or drop that function.",
        )),
        found => Ok(found.map(|own| own.0)),
    }
}

/// Leaves what is right already, and a comment that the user has written.
pub fn create(job: &Job, sql: &Connection) -> Result<()> {
    let target = &job.request.target;
    let [old_body, old_comment] = look_up(target, sql)?.unwrap_or_default();
    let function = format!("FUNCTION {}(z integer, x integer, y integer)", name_for(target));
    let body = body(job);
    if body != old_body {
        // Each zoom has its own index, which only a plan for that zoom can use.
        sql.run(&format!(
            "CREATE OR REPLACE {function} RETURNS bytea LANGUAGE plpgsql STABLE STRICT PARALLEL SAFE COST 5000
             SET plan_cache_mode = force_custom_plan SET enable_seqscan = off SET jit = off
             SET max_parallel_workers_per_gather = 0 AS {}",
            literal(&body)
        ));
    }
    let is_ours = old_comment.is_empty()
        || serde_json::from_str(&old_comment)
            .is_ok_and(|own: Value| own["description"] == DESCRIPTION);
    if is_ours {
        sql.run(&format!(
            "COMMENT ON {function} IS {}",
            literal(&tile_json(job, sql)?.to_string())
        ));
    }
    Ok(())
}

fn body(Job { wishes, store, tile_query, .. }: &Job) -> String {
    let query = tile_query.of(["z", "x", "y"], |near| {
        format!(
            "SELECT * FROM {} t WHERE t.zoom = least(z, {}) AND {near}",
            store.target, wishes.max_zoom
        )
    });
    format!(
        "{MARK}
#variable_conflict use_variable
BEGIN
    IF z NOT BETWEEN 0 AND {HIGHEST_TILE_ZOOM} OR least(x, y) < 0 OR greatest(x, y) >= 1::int8 << z THEN
        RAISE invalid_parameter_value USING MESSAGE = format('there is no tile %s/%s/%s', z, x, y),
            HINT = 'z runs from 0 to {HIGHEST_TILE_ZOOM}, and x and y from 0 to 2^z - 1.';
    ELSIF z < {} THEN
        RETURN '';
    END IF;
    RETURN ({query});
END",
        wishes.min_zoom
    )
}

/// Martin adds this to the TileJSON that it serves.
fn tile_json(job: &Job, sql: &Connection) -> Result<Value> {
    let Job { wishes, columns, .. } = job;
    let field = |column: &Column| {
        let kind = match column.base.oid {
            pgrx::pg_sys::BOOLOID => "Boolean",
            oid if NUMBER_TYPES.contains(&oid) => "Number",
            _ => "String",
        };
        (column.name.clone(), json!(kind))
    };
    let fields = [columns.properties().map(field).collect::<Map<_, _>>()]
        .into_iter()
        .chain(columns.parents().map(|column| Map::from_iter([field(column)])));
    let levels = job.layers.iter().zip(&job.plan()?.first_zooms).zip(fields);
    let shown = levels.filter(|((_, first), _)| **first <= wishes.max_zoom);
    let layers = shown
        .map(|((name, first), fields)| json!({"id": name, "minzoom": first, "fields": fields}));
    let borders = json!({"id": BORDERS, "minzoom": wishes.min_zoom, "fields": {"level": "String"}});
    let mut description = json!({
        "description": DESCRIPTION,
        "minzoom": wishes.min_zoom,
        "maxzoom": wishes.max_zoom,
        "vector_layers": layers.chain([borders]).collect::<Value>(),
    });
    let extent = format!(
        "SELECT min(west), min(south), max(east), max(north) FROM {} HAVING count(west) > 0",
        job.store.copy
    );
    for bounds in sql.rows(&extent, |row| bounds_in(row, 0))? {
        let [Coord { x: west, y: north }, Coord { x: east, y: south }] =
            [bounds.min, bounds.max].map(to_degrees);
        let [west, south] = [west, south].map(|degrees| (degrees * 1e6).floor() / 1e6);
        let [east, north] = [east, north].map(|degrees| (degrees * 1e6).ceil() / 1e6);
        description["bounds"] = json!([west, south, east, north]);
    }
    Ok(description)
}
