//! `seam_overlap_agg`.

use crate::base::{Error, IdVec, Result};
use crate::layer::{Layer, RowId};
use crate::ops::overlap::overlaps;
use crate::pg::boundary::remarks::tell_of_arcs;
use crate::pg::boundary::{Call, Geometry, Ids, Optional, PairArray, State, sql_function};

#[derive(Default)]
struct Rows {
    layer: Layer,
    ids: Ids,
    /// Empty in the form without layers.
    layers: IdVec<RowId, i32>,
}

sql_function!(
    #[aggregate]
    fn seam_overlap_step(
        call: &Call,
        state: Option<State<Rows>>,
        id: Result<i64>,
        geom: Option<Geometry>,
        layer: Optional<Result<i32>>,
    ) -> Result<State<Rows>> {
        let state = State::or_new(state, Rows::default, call)?;
        state.get().push(id, geom, layer.0, call)?;
        Ok(state)
    }
);

sql_function!(
    #[aggregate]
    fn seam_overlap_result(call: &Call, state: Option<State<Rows>>) -> Result<Option<PairArray>> {
        state.map(|state| state.get().pairs(call)).transpose()
    }
);

impl Rows {
    fn push(
        &mut self,
        id: Result<i64>,
        geom: Option<Geometry>,
        layer: Option<Result<i32>>,
        call: &Call,
    ) -> Result<()> {
        let index = self.layer.row_count();
        let by_position = |index| format!("row {}", index + 1);
        let id = id.map_err(|error| error.in_row(index).naming_row(by_position))?;
        self.ids.push(id, &call.runtime)?;
        let name = |error: Error| self.ids.name_in(error.in_row(index));
        if let Some(layer) = layer {
            call.runtime.push(&mut self.layers, layer.map_err(name)?)?;
        }
        call.push_geometry(geom, &mut self.layer).map(drop).map_err(name)
    }

    fn pairs(&mut self, call: &Call) -> Result<PairArray> {
        let Self { layer, ids, layers } = self;
        let runtime = &call.runtime;
        let key = |row: RowId| (layers.get(row).copied().unwrap_or_default(), ids.of(row));
        ids.refuse_repeats(layers, runtime)?;
        tell_of_arcs(Some(layer.rows_with_arcs()));
        layer.drop_repeats(runtime)?;
        let groups = if layers.is_empty() {
            &runtime.collect((0..).take(layer.row_count()))?.into()
        } else {
            &*layers
        };
        let found = overlaps(layer, groups, PairArray::MOST_PAIRS, runtime)?;
        let mut pairs = runtime.collect(found.into_iter().map(|overlap| {
            let [a, b] = overlap.rows.map(key);
            (a.min(b).1, a.max(b).1, overlap.touches)
        }))?;
        runtime.sort_by(&mut pairs, Ord::cmp)?;
        Ok(PairArray(pairs))
    }
}
