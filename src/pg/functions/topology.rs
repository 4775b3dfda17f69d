//! `seam_edges`, `seam_nodes` and `seam_faces`.

use pgrx::pg_sys::Datum;

use crate::base::Result;
use crate::layer::{Layer, Member, Shape};
use crate::ops::graph_tables::Topology;
use crate::pg::boundary::call::Call;
use crate::pg::boundary::ids::Ids;
use crate::pg::boundary::query;
use crate::pg::boundary::table::{Cell, Table};
use crate::pg::sql_function;

fn table_of(
    call: &Call,
    rows: impl FnOnce(&Table, &Topology, &Layer, &Ids) -> Result<()>,
) -> Result<Option<Datum>> {
    Table::fill(call, |table| {
        let (layer, ids) = query::read(call, Layer::default())?;
        rows(table, &Topology::new(&layer, |row| ids.of(row), &call.runtime)?, &layer, &ids)
    })
}

sql_function!(seam_edges, |call| table_of(call, |table, topology, layer, ids| {
    topology.edges().try_for_each(|edge| {
        let edge = edge?;
        let runtime = &call.runtime;
        let line =
            Shape::flat(layer.srid().unwrap_or_default(), Member::Line, edge.chain, runtime)?;
        let mut lines = runtime.collect(edge.lines.iter().map(|&row| ids.of(row)))?;
        runtime.sort_unique(&mut lines)?;
        let [left, right] =
            edge.sides.map(|row| row.map_or(Cell::Null, |row| Cell::BigInt(ids.of(row))));
        let [start, end] = edge.nodes.map(Cell::BigInt);
        // SAFETY: as declared in the SQL script.
        unsafe {
            table.push([
                Cell::BigInt(edge.number),
                start,
                end,
                left,
                right,
                Cell::BigInts(&lines),
                Cell::Geometry(&line),
            ])
        }
    })
}));

sql_function!(seam_nodes, |call| table_of(call, |table, topology, layer, _| {
    topology.nodes().try_for_each(|node| {
        let node = node?;
        let point = Shape::flat(
            layer.srid().unwrap_or_default(),
            Member::Point,
            &[node.point],
            &call.runtime,
        )?;
        let degree = Cell::Integer(node.edges.len() as i32);
        // SAFETY: as declared in the SQL script.
        unsafe {
            table.push([
                Cell::BigInt(node.number),
                degree,
                Cell::BigInts(&node.edges),
                Cell::Geometry(&point),
            ])
        }
    })
}));

sql_function!(seam_faces, |call| table_of(call, |table, topology, layer, ids| {
    let mut rows = call.runtime.collect(layer.rows())?;
    call.runtime.sort_by_key(&mut rows, |&row| ids.of(row))?;
    for row in rows {
        for ring in topology.rings_of(row) {
            let ring = ring?;
            let [polygon, number] = [ring.polygon, ring.ring].map(Cell::Integer);
            // SAFETY: as declared in the SQL script.
            unsafe {
                table.push([Cell::BigInt(ids.of(row)), polygon, number, Cell::BigInts(&ring.edges)])
            }?;
        }
    }
    Ok(())
}));
