//! `seam_overlay`.

use crate::base::{NoOptions, Result};
use crate::layer::{Distance, Layer, RowId, Shape, Units};
use crate::ops::overlay::{Overlay, Piece};
use crate::pg::boundary::remarks::{Naming, tell_of_arcs, tell_of_losses};
use crate::pg::boundary::{Call, Encoded, Ids, NewGeometry, Query, Table, sql_function};

sql_function!(
    #[table]
    fn seam_overlay(
        call: &Call,
        table: &Table<(&[i64], &[i64], f64, NewGeometry)>,
        query: Query,
        other_query: Option<Query>,
        sliver_width: Distance,
        units: Units,
        _options: NoOptions,
    ) -> Result<()> {
        let runtime = &call.runtime;
        let (layer, ids) = BothIds::read(&query, other_query.as_ref(), call)?;
        let ruler = call.ruler(units, &layer, [("sliver_width", sliver_width.get())])?;
        let mut order = runtime.collect(layer.rows())?;
        runtime.sort_by_key(&mut order, |&row| (ids.is_second(row), ids.of(row)))?;
        let second_layer = other_query.map(|_| ids.second_start);
        let listed = |rows: &[RowId]| runtime.collect(rows.iter().map(|&row| ids.of(row)));
        let encode = |shape: &Shape| Encoded::new(shape, runtime);
        let take = |Piece { rows, area, geometry }: Piece<_>| {
            table.push((&listed(rows[0])?, &listed(rows[1])?, area, NewGeometry::Encoded(geometry)))
        };
        let losses = Overlay { order, second_layer, sliver_width, ruler }
            .run(layer, runtime, encode, take)
            .map_err(|error| error.naming_row(|index| ids.name(RowId::new(index))))?;
        tell_of_losses(losses, &Naming { name: &|row| Ok(ids.name(row)), explanation: "" }, runtime)
    }
);

/// Those of a layer that holds the rows of two queries, one after the other.
struct BothIds {
    first: Ids,
    second: Ids,
    second_start: RowId,
}

impl BothIds {
    fn read(query: &Query, other_query: Option<&Query>, call: &Call) -> Result<(Layer, Self)> {
        let mut layer = Layer::admitting_non_finite();
        let first =
            query.append_to(&mut layer, Ids::in_argument(other_query.map(|_| "query")), call)?;
        let second_start = layer.rows().end;
        let mut second = Ids::in_argument(Some("other_query"));
        if let Some(other_query) = other_query {
            second = other_query.append_to(&mut layer, second, call)?;
        }
        layer.finish_reading();
        tell_of_arcs(Some(layer.rows_with_arcs()));
        Ok((layer, Self { first, second, second_start }))
    }

    fn is_second(&self, row: RowId) -> bool {
        row >= self.second_start
    }

    fn locate(&self, row: RowId) -> (&Ids, RowId) {
        if self.is_second(row) {
            (&self.second, row - self.second_start.index())
        } else {
            (&self.first, row)
        }
    }

    fn of(&self, row: RowId) -> i64 {
        let (ids, own) = self.locate(row);
        ids.of(own)
    }

    fn name(&self, row: RowId) -> String {
        let (ids, own) = self.locate(row);
        ids.name(own)
    }
}
