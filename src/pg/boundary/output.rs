//! The values that a function returns, alone or as the columns of a row.

use std::ffi::{CStr, c_char};

use pgrx::IntoDatum;
use pgrx::pg_sys::{self, Datum, HeapTuple, TupleDesc};

use super::argument::StoredTree;
use super::call::Call;
use super::catalog::column_types;
use super::encoded::Encoded;
use super::geometry_type::Geometry;
use super::signature::mismatch;
use super::sql_type::{SqlType, are};
use super::text::c_length;
use crate::base::{Error, Result};
use crate::layer::Shape;

/// # Safety
/// The datum is of the type.
pub unsafe trait Output {
    const TYPE: SqlType;

    /// In the current memory context. `None` is NULL.
    fn into_datum(self, call: &Call) -> Result<Option<Datum>>;
}

/// A geometry that PostGIS has yet to be given.
pub enum NewGeometry<'a> {
    Unchanged(Geometry<'a>),
    Encoded(Encoded),
    /// Any form of well-known binary that PostGIS reads.
    Wkb(&'a [u8]),
    Wkt(&'a [u8]),
}

/// The bytes of a `seam_quadtree`.
pub struct NewTree(pub Vec<u8>);

/// For a C function that is declared twice: to return a `seam_quadtree`, and its `bytea`.
pub struct TreeOrBytes(pub Vec<u8>);

/// A `cstring`, with its zero byte.
pub struct CText(pub Vec<u8>);

macro_rules! output {
    ($type:ty, $sql_type:expr, |$value:pat_param, $call:pat_param| $datum:expr) => {
        // SAFETY: each use pairs a type with PostgreSQL's form of it.
        unsafe impl Output for $type {
            const TYPE: SqlType = $sql_type;

            fn into_datum(self, $call: &Call) -> Result<Option<Datum>> {
                let $value = self;
                $datum
            }
        }
    };
}

output!(bool, SqlType::BuiltIn(pg_sys::BOOLOID), |value, _| Ok(IntoDatum::into_datum(value)));
output!(i32, SqlType::BuiltIn(pg_sys::INT4OID), |value, _| Ok(IntoDatum::into_datum(value)));
output!(i64, SqlType::BuiltIn(pg_sys::INT8OID), |value, _| Ok(IntoDatum::into_datum(value)));
output!(f64, SqlType::BuiltIn(pg_sys::FLOAT8OID), |value, _| Ok(IntoDatum::into_datum(value)));
output!(&str, SqlType::TEXT, |value, _| Ok(IntoDatum::into_datum(value)));
output!(&[i64], SqlType::BuiltIn(pg_sys::INT8ARRAYOID), |values, call| {
    call.runtime.ensure(3 * size_of_val(values)).map(|()| Some(bigint_array(values)))
});
output!(&[u8], SqlType::BYTEA, |bytes, call| varlena(bytes, call));
output!(StoredTree<'_>, SqlType::Quadtree, |StoredTree(bytes), call| varlena(bytes, call));
output!(NewTree, SqlType::Quadtree, |NewTree(bytes), call| varlena(&bytes, call));
output!(TreeOrBytes, SqlType::AnyOf(&[SqlType::Quadtree, SqlType::BYTEA]), |tree, call| {
    varlena(&tree.0, call)
});
output!(CText, SqlType::CSTRING, |CText(bytes), _| {
    let text = CStr::from_bytes_until_nul(&bytes).map_err(Error::internal)?;
    // SAFETY: it is a C string.
    Ok(Some(unsafe { pg_sys::pstrdup(text.as_ptr()) }.into()))
});
output!(&Shape, SqlType::Geometry, |shape, call| {
    call.geometry_type().parse(Encoded::new(shape, &call.runtime)?, &call.runtime).map(Some)
});
output!(NewGeometry<'_>, SqlType::Geometry, |geometry, call| geometry.datum(call).map(Some));

/// pgrx's way makes a memory context for each array.
fn bigint_array(values: &[i64]) -> Datum {
    let mut datums: Vec<Datum> =
        values.iter().filter_map(|&value| IntoDatum::into_datum(value)).collect();
    let is_by_value = size_of::<Datum>() == size_of::<i64>();
    let alignment = c_char::from_ne_bytes([pg_sys::TYPALIGN_DOUBLE]);
    // SAFETY: these are the facts of `bigint`, and the function copies the datums.
    unsafe {
        pg_sys::construct_array(
            datums.as_mut_ptr(),
            c_length(datums.len()),
            pg_sys::INT8OID,
            8,
            is_by_value,
            alignment,
        )
        .into()
    }
}

fn varlena(bytes: &[u8], call: &Call) -> Result<Option<Datum>> {
    call.runtime.ensure(bytes.len()).map(|()| IntoDatum::into_datum(bytes))
}

impl NewGeometry<'_> {
    fn datum(self, call: &Call) -> Result<Datum> {
        let postgis = call.geometry_type();
        match self {
            Self::Unchanged(geometry) => Ok(geometry.datum()),
            Self::Encoded(encoded) => postgis.parse(encoded, &call.runtime),
            Self::Wkb(wkb) => postgis.parse_unchecked(wkb, &call.runtime),
            Self::Wkt(wkt) => postgis.parse_wkt(wkt, &call.runtime),
        }
    }

    pub fn of(shape: &Shape, call: &Call) -> Result<Self> {
        Encoded::new(shape, &call.runtime).map(Self::Encoded)
    }

    /// Whether `ST_IsValid` takes it; `None` if PostGIS cannot be asked. An open ring raises an error.
    pub fn validity(self, call: &Call) -> Result<Option<bool>> {
        // SAFETY: it is a geometry, and nothing frees it during this call.
        let geometry = unsafe { Geometry::new(self.datum(call)?) };
        Ok(call.geometry_type().is_valid(geometry))
    }
}

// SAFETY: as for `T`.
unsafe impl<T: Output> Output for Option<T> {
    const TYPE: SqlType = T::TYPE;

    fn into_datum(self, call: &Call) -> Result<Option<Datum>> {
        self.map_or(Ok(None), |value| value.into_datum(call))
    }
}

/// A tuple of outputs.
pub trait Columns: Sized {
    const TYPES: &'static [SqlType];

    /// Shows `use_them` the datums, which are in the current memory context, and which of them are NULL.
    fn with_datums<T>(
        self,
        call: &Call,
        use_them: impl FnOnce(*mut Datum, *mut bool) -> T,
    ) -> Result<T>;

    /// In the current memory context.
    ///
    /// # Safety
    /// The columns of `description` have these types.
    unsafe fn into_tuple(self, description: TupleDesc, call: &Call) -> Result<HeapTuple> {
        self.with_datums(call, |datums, nulls| unsafe {
            pg_sys::heap_form_tuple(description, datums, nulls)
        })
    }
}

/// A composite type can be altered after its call site was checked.
///
/// # Safety
/// `description` is one.
pub unsafe fn checked<C: Columns>(
    description: Option<TupleDesc>,
    call: &Call,
) -> Result<TupleDesc> {
    description
        .filter(|&description| are(C::TYPES, &unsafe { column_types(description) }, call))
        .map(|description| unsafe { pg_sys::BlessTupleDesc(description) })
        .ok_or_else(|| mismatch("a function's row type has been altered".to_owned()))
}

macro_rules! columns {
    ($($column:ident $index:tt),+) => {
        impl<$($column: Output),+> Columns for ($($column,)+) {
            const TYPES: &'static [SqlType] = &[$($column::TYPE),+];

            fn with_datums<T>(
                self,
                call: &Call,
                use_them: impl FnOnce(*mut Datum, *mut bool) -> T,
            ) -> Result<T> {
                let values = [$(self.$index.into_datum(call)?),+];
                let mut datums = values.map(|value| value.unwrap_or(Datum::null()));
                let mut nulls = values.map(|value| value.is_none());
                Ok(use_them(datums.as_mut_ptr(), nulls.as_mut_ptr()))
            }
        }

        // SAFETY: the tuple is made from the function's own description, which is checked.
        unsafe impl<$($column: Output),+> Output for ($($column,)+) {
            const TYPE: SqlType = SqlType::Row(Self::TYPES);

            fn into_datum(self, call: &Call) -> Result<Option<Datum>> {
                unsafe {
                    let description = checked::<Self>(call.result_description(), call)?;
                    let tuple = self.into_tuple(description, call)?;
                    Ok(Some(pg_sys::HeapTupleHeaderGetDatum((*tuple).t_data)))
                }
            }
        }
    };
}

columns!(A 0, B 1);
columns!(A 0, B 1, C 2);
columns!(A 0, B 1, C 2, D 3);
columns!(A 0, B 1, C 2, D 3, E 4);
columns!(A 0, B 1, C 2, D 3, E 4, F 5);
columns!(A 0, B 1, C 2, D 3, E 4, F 5, G 6);
