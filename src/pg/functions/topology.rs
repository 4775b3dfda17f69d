//! `seam_edges`, `seam_nodes` and `seam_faces`.

use crate::base::{Error, Result};
use crate::layer::{Layer, Member, Shape};
use crate::ops::graph_tables::Topology;
use crate::pg::boundary::{Call, Query, Table, sql_function};

type EdgeColumns<'a> = (i64, i64, i64, Option<i64>, Option<i64>, &'a [i64], &'a Shape);

sql_function!(
    #[table]
    fn seam_edges(call: &Call, table: &Table<EdgeColumns>, query: Query) -> Result<()> {
        let runtime = &call.runtime;
        let (layer, ids) = query.rows(Layer::default(), call)?;
        let srid = layer.srid().unwrap_or_default();
        for edge in Topology::new(&layer, |row| ids.of(row), runtime)?.edges() {
            let edge = edge?;
            let line = Shape::flat(srid, Member::Line, edge.chain, runtime)?;
            let mut line_ids = runtime.collect(edge.lines.iter().map(|&row| ids.of(row)))?;
            runtime.sort_unique(&mut line_ids)?;
            let [left, right] = edge.sides.map(|side| side.map(|row| ids.of(row)));
            let [start, end] = edge.nodes;
            table.push((edge.number, start, end, left, right, &line_ids, &line))?;
        }
        Ok(())
    }
);

sql_function!(
    #[table]
    fn seam_nodes(
        call: &Call,
        table: &Table<(i64, i32, &[i64], &Shape)>,
        query: Query,
    ) -> Result<()> {
        let runtime = &call.runtime;
        let (layer, ids) = query.rows(Layer::default(), call)?;
        let srid = layer.srid().unwrap_or_default();
        for node in Topology::new(&layer, |row| ids.of(row), runtime)?.nodes() {
            let node = node?;
            let point = Shape::flat(srid, Member::Point, &[node.point], runtime)?;
            let degree = i32::try_from(node.edges.len()).map_err(Error::internal)?;
            table.push((node.number, degree, &node.edges, &point))?;
        }
        Ok(())
    }
);

sql_function!(
    #[table]
    fn seam_faces(call: &Call, table: &Table<(i64, i32, i32, &[i64])>, query: Query) -> Result<()> {
        let runtime = &call.runtime;
        let (layer, ids) = query.rows(Layer::default(), call)?;
        let topology = Topology::new(&layer, |row| ids.of(row), runtime)?;
        let mut rows = runtime.collect(layer.rows())?;
        runtime.sort_by_key(&mut rows, |&row| ids.of(row))?;
        for row in rows {
            for ring in topology.rings_of(row) {
                let ring = ring?;
                table.push((ids.of(row), ring.polygon, ring.ring, &ring.edges))?;
            }
        }
        Ok(())
    }
);
