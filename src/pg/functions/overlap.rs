//! `seam_overlap_agg`.

use pgrx::pg_sys::{self, Datum};

use crate::base::{Error, Result};
use crate::layer::{Layer, RowId};
use crate::ops::overlap::overlaps;
use crate::pg::boundary::aggregate;
use crate::pg::boundary::call::Call;
use crate::pg::boundary::ids::Ids;
use crate::pg::boundary::remarks::tell_of_arcs;
use crate::pg::boundary::table::{Cell, tuple_of};
use crate::pg::sql_function;

/// An element is a tuple header, two bigints and a boolean, padded to eight bytes.
const ELEMENT_BYTES: usize = 48;
const ARRAY_HEADER_BYTES: usize = 24;
/// An array is one value, of less than 1 GB.
const MOST_PAIRS: usize = ((1 << 30) - 1 - ARRAY_HEADER_BYTES) / ELEMENT_BYTES;

#[derive(Default)]
struct Rows {
    layer: Layer,
    ids: Ids,
    /// Empty in the form without layers.
    layers: Vec<i32>,
}

// SAFETY: as declared in the SQL script.
sql_function!(seam_overlap_step, |call| unsafe {
    aggregate::advance(call, Rows::default, |rows| {
        let index = rows.layer.row_count();
        let id = call.argument(1, "id").map_err(|error| {
            error.in_row(index).naming_row(|index| format!("row {}", index + 1))
        })?;
        rows.ids.push(id, &call.runtime)?;
        let name = |error: Error| rows.ids.name_in(error.in_row(index));
        if (*call.fcinfo).nargs > 3 {
            call.runtime.push(&mut rows.layers, call.argument(3, "layer").map_err(name)?)?;
        }
        call.push_geometry(call.datum(2), &mut rows.layer).map(drop).map_err(name)
    })
});

sql_function!(seam_overlap_result, |call| {
    // SAFETY: as declared in the SQL script.
    let Some(Rows { layer, ids, layers }) = (unsafe { aggregate::state(call) }) else {
        return Ok(None);
    };
    let runtime = &call.runtime;
    let key = |row: RowId| (layers.get(row.index()).copied().unwrap_or_default(), ids.of(row));
    ids.refuse_repeats(layers, runtime)?;
    tell_of_arcs(Some(layer.rows_with_arcs()));
    layer.drop_repeats(runtime)?;
    let own_groups =
        runtime.collect((0..layer.row_count() as i32).filter(|_| layers.is_empty()))?;
    let found =
        overlaps(layer, if layers.is_empty() { &own_groups } else { layers }, MOST_PAIRS, runtime)?;
    let mut pairs = runtime.collect(found.into_iter().map(|overlap| {
        let [a, b] = overlap.rows.map(key);
        (a.min(b).1, a.max(b).1, overlap.touches)
    }))?;
    runtime.sort_by(&mut pairs, Ord::cmp)?;
    // SAFETY: as above.
    unsafe { array_of(&pairs, call) }.map(Some)
});

/// Copies one tuple and fills in its fields, which takes a fraction of the memory and time of making
/// each, and can be interrupted.
///
/// # Safety
/// The function is declared to return `seam_overlap[]`.
unsafe fn array_of(pairs: &[(i64, i64, bool)], call: &Call) -> Result<Datum> {
    let size = ARRAY_HEADER_BYTES + pairs.len() * ELEMENT_BYTES;
    call.runtime.ensure(size)?;
    unsafe {
        let element_type =
            pg_sys::get_element_type(pg_sys::get_func_rettype((*(*call.fcinfo).flinfo).fn_oid));
        if pairs.is_empty() {
            return Ok(pg_sys::construct_empty_array(element_type).into());
        }
        let description = pg_sys::lookup_rowtype_tupdesc_copy(element_type, -1);
        let model = &*tuple_of(
            call,
            description,
            [Cell::BigInt(0), Cell::BigInt(0), Cell::Boolean(false)],
        )?;
        let len = model.t_len as usize;
        let fields = usize::from((*model.t_data).t_hoff);
        if len != fields + 17 || len.next_multiple_of(8) != ELEMENT_BYTES {
            return Err(Error::internal("the type seam_overlap has been altered"));
        }
        let mut element = [0u8; ELEMENT_BYTES];
        element.as_mut_ptr().copy_from_nonoverlapping(model.t_data.cast(), len);
        let array = pg_sys::palloc(size).cast::<pg_sys::ArrayType>();
        array.write(pg_sys::ArrayType {
            vl_len_: 0,
            ndim: 1,
            dataoffset: 0,
            elemtype: element_type,
        });
        pgrx::set_varsize_4b(array.cast(), size as i32);
        array.add(1).cast::<[i32; 2]>().write([pairs.len() as i32, 1]);
        let elements = array.byte_add(ARRAY_HEADER_BYTES).cast::<[u8; ELEMENT_BYTES]>();
        for (index, &(a, b, touches)) in pairs.iter().enumerate() {
            call.runtime.tick(index)?;
            element[fields..fields + 16]
                .copy_from_slice([a, b].map(i64::to_ne_bytes).as_flattened());
            element[fields + 16] = touches.into();
            elements.add(index).write(element);
        }
        Ok(array.into())
    }
}
