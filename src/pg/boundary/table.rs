//! The rows that a set-returning function gives back. PostgreSQL stores them, on disk if need be.

use pgrx::pg_sys::{self, Datum};
use pgrx::{IntoDatum, PgMemoryContexts};

use super::call::Call;
use super::scratch::Scratch;
use crate::base::{Error, ErrorKind, Result};
use crate::layer::Shape;

/// One value of a row.
pub enum Cell<'a> {
    Null,
    Boolean(bool),
    Integer(i32),
    BigInt(i64),
    Float(f64),
    Text(&'a str),
    BigInts(&'a [i64]),
    Geometry(&'a Shape),
}

impl Cell<'_> {
    fn datum(&self, call: &Call) -> Result<Option<Datum>> {
        Ok(match *self {
            Self::Null => None,
            Self::Boolean(value) => value.into_datum(),
            Self::Integer(value) => value.into_datum(),
            Self::BigInt(value) => value.into_datum(),
            Self::Float(value) => value.into_datum(),
            Self::Text(value) => value.into_datum(),
            Self::BigInts(values) => {
                call.runtime.ensure(3 * size_of_val(values))?;
                values.into_datum()
            }
            Self::Geometry(shape) => Some(call.datum_of(shape)?),
        })
    }
}

/// Makes a tuple in the current memory context.
///
/// # Safety
/// The cells have the types of the columns of `description`.
pub unsafe fn tuple_of<const N: usize>(
    call: &Call,
    description: pg_sys::TupleDesc,
    cells: [Cell; N],
) -> Result<pg_sys::HeapTuple> {
    if unsafe { (*description).natts } as usize != N {
        return Err(Error::internal("a row type has been altered"));
    }
    let mut datums = [Datum::null(); N];
    let mut nulls = [true; N];
    for (index, cell) in cells.iter().enumerate() {
        if let Some(datum) = cell.datum(call)? {
            datums[index] = datum;
            nulls[index] = false;
        }
    }
    Ok(unsafe { pg_sys::heap_form_tuple(description, datums.as_mut_ptr(), nulls.as_mut_ptr()) })
}

/// The description of the row that the function is declared to return.
pub fn result_description(call: &Call) -> Result<pg_sys::TupleDesc> {
    let mut description = std::ptr::null_mut();
    // SAFETY: the frame is valid, and the description is used only if there is one.
    unsafe {
        pg_sys::get_call_result_type(call.fcinfo, std::ptr::null_mut(), &mut description);
        if description.is_null() {
            return Err(Error::internal("the function is not declared to return a row"));
        }
        Ok(pg_sys::BlessTupleDesc(description))
    }
}

pub struct Table<'a> {
    call: &'a Call,
    store: *mut pg_sys::Tuplestorestate,
    description: pg_sys::TupleDesc,
    scratch: Scratch,
}

impl Table<'_> {
    /// The body of a set-returning function.
    pub fn fill(call: &Call, rows: impl FnOnce(&Table) -> Result<()>) -> Result<Option<Datum>> {
        use pg_sys::SetFunctionReturnMode::{SFRM_Materialize, SFRM_Materialize_Random};
        // SAFETY: `resultinfo` is null or a `ReturnSetInfo`. What it is given lives as long as the query.
        let (store, description) = unsafe {
            let info = (*call.fcinfo).resultinfo.cast::<pg_sys::ReturnSetInfo>().as_mut();
            let info = info
                .filter(|info| info.allowedModes & SFRM_Materialize as i32 != 0)
                .ok_or_else(|| {
                    Error::new(
                        ErrorKind::InvalidArgument,
                        "a set cannot be returned here",
                        "Call the function in FROM.",
                    )
                })?;
            let is_random_access = info.allowedModes & SFRM_Materialize_Random as i32 != 0;
            let description = result_description(call)?;
            let mut query_memory = PgMemoryContexts::For((*info.econtext).ecxt_per_query_memory);
            (info.setResult, info.setDesc) = query_memory.switch_to(|_| {
                (
                    pg_sys::tuplestore_begin_heap(is_random_access, false, pg_sys::work_mem),
                    pg_sys::CreateTupleDescCopy(description),
                )
            });
            info.returnMode = SFRM_Materialize;
            (info.setResult, description)
        };
        rows(&Table { call, store, description, scratch: Scratch::new() })?;
        Ok(Some(Datum::null()))
    }

    /// # Safety
    /// The cells have the types of the declared columns.
    pub unsafe fn push<const N: usize>(&self, cells: [Cell; N]) -> Result<()> {
        self.call.runtime.check()?;
        self.scratch.run(|| unsafe {
            pg_sys::tuplestore_puttuple(self.store, tuple_of(self.call, self.description, cells)?);
            Ok(())
        })
    }
}
