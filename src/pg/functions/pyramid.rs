//! `seam_pyramid`, `seam_stale_tiles`, and `seam_tile_part` for the tile functions.

use crate::base::{Error, Result};
use crate::layer::Layer;
use crate::pg::boundary::{
    Call, Geometry, NewGeometry, RegClass, Table, Transactions, sql_function,
};
use crate::pg::job::pyramid::{self, PyramidOptions, Request};
use crate::pg::job::{BatchVertices, Target};
use crate::pipeline::pyramid::{HIGHEST_TILE_ZOOM, Tile, part_in_tile};

sql_function!(
    #[procedure]
    fn seam_pyramid(
        call: &Call,
        transactions: &Transactions,
        source: RegClass,
        target: String,
        min_zoom: i32,
        max_zoom: i32,
        parents: Vec<String>,
        batch_vertices: BatchVertices,
        options: PyramidOptions,
    ) -> Result<()> {
        let target = transactions.one(|sql| Target::look_up(&target, sql))?;
        let request =
            Request { call, source, target, min_zoom, max_zoom, parents, batch_vertices, options };
        pyramid::run(&request, transactions)
    }
);

sql_function!(
    #[table]
    fn seam_stale_tiles(
        call: &Call,
        table: &Table<(i32, i32, i32)>,
        target: RegClass,
    ) -> Result<()> {
        let tiles = call.connected(|sql| pyramid::stale_tiles(target, call, sql))?;
        let mut tiles = tiles.into_tiles(&call.runtime)?;
        tiles.try_for_each(|Tile { zoom, x, y }| table.push((zoom, x as i32, y as i32)))
    }
);

sql_function!(
    fn seam_tile_part<'a>(
        call: &Call,
        geom: Option<Geometry<'a>>,
        z: i32,
        x: i32,
        y: i32,
    ) -> Result<Option<NewGeometry<'a>>> {
        if !(0..=HIGHEST_TILE_ZOOM).contains(&z)
            || [x, y].iter().any(|own| !(0..1 << z).contains(own))
        {
            return Err(Error::invalid_argument(
                format!("there is no tile {z}/{x}/{y}"),
                format!("z runs from 0 to {HIGHEST_TILE_ZOOM}, and x and y from 0 to 2^z - 1."),
            ));
        }
        let mut layer = Layer::default();
        call.push_argument(geom, &mut layer)?;
        let part = part_in_tile(&layer, Tile { zoom: z, x: x.into(), y: y.into() }, &call.runtime)?;
        part.map(|shape| NewGeometry::of(&shape, call)).transpose()
    }
);
