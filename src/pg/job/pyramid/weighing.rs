//! Makes sure that no tile of a zoom is too heavy, before the target gets it.

use super::columns::ROWS;
use super::job::Job;
use super::planner::with_hash_joins;
use super::store::Store;
use crate::base::{Error, ErrorKind, Result, sql_number};
use crate::geometry::Bounds;
use crate::layer::Layer;
use crate::pg::boundary::{Connection, report};
use crate::pg::job::boxes::{bounds_in, sides_in_sql};
use crate::pipeline::pyramid::{Figure, Remedy, Scales, Tile, Zoom, grid_bounds};

/// A new pyramid leaves this share of the limit free, so that a small edit need not change a whole zoom.
const HEADROOM: f64 = 0.05;
/// Above this many zooms more, a step takes two bytes each way already, so tiles grow no further.
const GROWING_ZOOMS: Zoom = 6;

/// Changes the plan if a tile is too heavy, and tells what must then be drawn. `filled` has all of the
/// zoom's features, if they have passed by already.
pub fn weigh(
    job: &mut Job,
    zoom: Zoom,
    filled: Option<Scales>,
    sql: &Connection,
) -> Result<Option<Remedy>> {
    let limit = (1000.0 * job.request.options.max_tile_kb()).min(i32::MAX.into());
    let aim = (1.0 - HEADROOM) * limit;
    let earlier = job.state.too_heavy.take();
    let most = if job.state.is_whole && earlier.is_none() { aim } else { limit };
    let Some((tile, bytes)) = with_hash_joins(|| heavy_tile(job, zoom, filled, most as i64, sql))?
    else {
        return Ok(None);
    };
    let mut plan = job.plan()?.clone();
    let earlier = earlier.map(|bytes| bytes as f64 / aim);
    let Some(remedy) = plan.lighten(zoom, bytes as f64 / aim, earlier, &job.wishes) else {
        let Tile { zoom, x, y } = tile;
        return Err(Error::new(
            ErrorKind::LimitExceeded,
            format!(
                "tile {zoom}/{x}/{y} has {} kB with all small rows merged, and max_tile_kb is {}",
                kilobytes(bytes),
                sql_number(limit / 1000.0)
            ),
            "Lower zooms may be heavier still. Raise max_tile_kb or min_zoom, or name fewer columns in options.",
        ));
    };
    report::notice(
        format!("zoom {zoom} has a tile of {} kB, and is drawn again with less", kilobytes(bytes)),
        None,
    );
    // Another level is weighed afresh.
    job.state.too_heavy = (plan.first_zooms == job.plan()?.first_zooms).then_some(bytes);
    job.state.plan = Some(plan);
    sql.run(&format!("UPDATE {} SET is_dirty = true WHERE zoom = {zoom}", job.store.cell));
    Ok(Some(remedy))
}

fn kilobytes(bytes: i64) -> String {
    sql_number((bytes as f64 / 100.0).ceil() / 10.0)
}

/// One that has over `most` bytes, and likely the heaviest.
fn heavy_tile(
    job: &Job,
    zoom: Zoom,
    filled: Option<Scales>,
    most: i64,
    sql: &Connection,
) -> Result<Option<(Tile, i64)>> {
    // A tile above the highest zoom has longer steps than its parent, and so up to twice its bytes.
    let is_highest = zoom == job.wishes.max_zoom;
    let harmless = if is_highest { most / 2 } else { most };
    let fill = |scales| fill(scales, zoom, job, sql);
    let scales = match filled {
        Some(scales) => Some(scales),
        None => scales_for_changes(job, zoom, sql)?.map(fill).transpose()?,
    };
    let mut blocks = scales.map(|own| own.blocks_over(most)).unwrap_or_default();
    while let Some([tile, last]) = blocks.pop() {
        if tile != last {
            blocks.extend(fill(Scales::new([tile, last], is_highest))?.blocks_over(most));
            continue;
        }
        let place = [tile.zoom.into(), tile.x, tile.y].map(|number: i64| number.to_string());
        let query = job
            .tile_query
            .of(place.each_ref().map(String::as_str), |near| features(job, zoom, near));
        let bytes = sql.rows(&format!("SELECT length(({query}))::int8"), |row| row.bigint(0))?[0];
        if bytes > most {
            return Ok(Some((tile, bytes)));
        } else if bytes > harmless && tile.zoom < zoom + GROWING_ZOOMS {
            blocks.extend(tile.children().map(|child| [child; 2]));
        }
    }
    Ok(None)
}

fn fill(mut scales: Scales, zoom: Zoom, job: &Job, sql: &Connection) -> Result<Scales> {
    let Job { postgis, request, .. } = job;
    let extent = sides_in_sql(scales.extent()).join(", ");
    let near = format!("geom OPERATOR({postgis}.&&) {postgis}.ST_MakeEnvelope({extent}, 3857)");
    let query = format!(
        "SELECT geom, {} FROM ({}) near",
        job.tile_query.property_bytes(),
        features(job, zoom, &near)
    );
    sql.each_row(&query, |row| {
        let mut layer = Layer::default();
        request.call.push_geometry(row.geometry(0, request.call.geometry_type())?, &mut layer)?;
        scales.add(&Figure::on_grid(&layer, zoom, job.runtime)?, row.bigint(1)?, job.runtime)
    })?;
    Ok(scales)
}

/// Empty ones, for all tiles that may differ from the target's; `None` if none may.
pub fn scales_for_changes(job: &Job, zoom: Zoom, sql: &Connection) -> Result<Option<Scales>> {
    let changed = Some(changed_bounds(job, zoom, sql)?).filter(|&own| own != Bounds::EMPTY);
    Ok(changed.map(|own| Scales::new(Tile::round(own, zoom), zoom == job.wishes.max_zoom)))
}

/// Round all that may differ from the target, on the zoom's grid.
fn changed_bounds(job: &Job, zoom: Zoom, sql: &Connection) -> Result<Bounds> {
    let Job { postgis, store: Store { cell, next, .. }, .. } = job;
    let changes = format!(
        "SELECT min(west), min(south), max(east), max(north) FROM {cell} WHERE zoom = {zoom} HAVING count(west) > 0"
    );
    let bounds = sql.rows(&changes, |row| bounds_in(row, 0))?.into_iter().collect();
    if job.state.is_whole {
        return Ok(bounds);
    }
    // New properties change no cell.
    let sides = ["XMin", "YMin", "XMax", "YMax"].map(|side| format!("{postgis}.ST_{side}(extent)"));
    let query = format!(
        "SELECT {} FROM (SELECT {postgis}.ST_Extent(geom) AS extent FROM {next} WHERE zoom = {zoom} AND layer = '{ROWS}') own
         WHERE extent IS NOT NULL",
        sides.join(", ")
    );
    let rows = sql.rows(&query, |row| Ok(grid_bounds(bounds_in(row, 0)?, zoom)))?;
    Ok(rows.into_iter().fold(bounds, Bounds::union))
}

/// A query of the zoom's features as the target will have them, where they meet a condition.
fn features(job: &Job, zoom: Zoom, condition: &str) -> String {
    let Store { next, target, .. } = &job.store;
    let new = format!("SELECT * FROM {next} WHERE zoom = {zoom} AND {condition}");
    if job.state.is_whole {
        return new;
    }
    format!(
        "{new} UNION ALL SELECT zoom, layer, key, properties, geom FROM {target} t WHERE zoom = {zoom} AND {condition}
         AND NOT EXISTS (SELECT FROM {next} n WHERE n.zoom = {zoom} AND n.layer = t.layer
                         AND coalesce(n.key, '') = coalesce(t.key, '') AND (n.key IS NULL) = (t.key IS NULL))"
    )
}
