//! A `seam_overlap[]`.

use pgrx::pg_sys::{self, Datum};

use super::call::Call;
use super::output::{Columns, Output, checked};
use super::sql_type::SqlType;
use super::text::{c_length, length};
use crate::base::{Error, Result};

type Pair = (i64, i64, bool);

const FIELD_BYTES: usize = 17;
/// An element is a tuple header and its fields, padded to eight bytes.
const ELEMENT_BYTES: usize = 48;
const HEADER_BYTES: usize = 24;

pub struct PairArray(pub Vec<Pair>);

impl PairArray {
    /// An array is one value, of less than 1 GB.
    pub const MOST_PAIRS: usize = ((1 << 30) - 1 - HEADER_BYTES) / ELEMENT_BYTES;
}

// SAFETY: each element is a tuple of the function's own element type, whose columns are checked.
unsafe impl Output for PairArray {
    const TYPE: SqlType = SqlType::Array(&SqlType::Row(Pair::TYPES));

    /// Copies one tuple and fills in its fields, which takes a fraction of the memory and time of
    /// making each, and can be interrupted.
    fn into_datum(self, call: &Call) -> Result<Option<Datum>> {
        let Self(pairs) = self;
        let size = HEADER_BYTES + pairs.len() * ELEMENT_BYTES;
        call.runtime.ensure(size)?;
        // SAFETY: the writes stay within `size`, and the model is no longer than an element.
        unsafe {
            let element_type = pg_sys::get_element_type(pg_sys::get_func_rettype(call.function()));
            if pairs.is_empty() {
                return Ok(Some(pg_sys::construct_empty_array(element_type).into()));
            }
            let description = pg_sys::lookup_rowtype_tupdesc_copy(element_type, -1);
            let model =
                &*Pair::default().into_tuple(checked::<Pair>(Some(description), call)?, call)?;
            let len = length(model.t_len);
            let fields = usize::from((*model.t_data).t_hoff);
            if len != fields + FIELD_BYTES || len.next_multiple_of(8) != ELEMENT_BYTES {
                return Err(Error::internal("a seam_overlap has an unknown layout"));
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
            pgrx::set_varsize_4b(array.cast(), c_length(size));
            array.add(1).cast::<[i32; 2]>().write([c_length(pairs.len()), 1]);
            let elements = array.byte_add(HEADER_BYTES).cast::<[u8; ELEMENT_BYTES]>();
            for (index, &(a, b, touches)) in pairs.iter().enumerate() {
                call.runtime.tick(index)?;
                element[fields..fields + 16]
                    .copy_from_slice([a, b].map(i64::to_ne_bytes).as_flattened());
                element[fields + 16] = touches.into();
                elements.add(index).write(element);
            }
            Ok(Some(array.into()))
        }
    }
}
