//! The SQL types that a function may take and return, and how each is recognised.

use std::ffi::CStr;
use std::ptr::null_mut;

use pgrx::pg_sys::{self, Oid};

use super::call::Call;
use super::catalog::{column_types, type_name};

#[derive(Clone, Copy)]
pub enum SqlType {
    BuiltIn(Oid),
    Geometry,
    Quadtree,
    Row(&'static [SqlType]),
    Array(&'static SqlType),
    AnyOf(&'static [SqlType]),
}

impl SqlType {
    pub const BYTEA: Self = Self::BuiltIn(pg_sys::BYTEAOID);
    pub const CSTRING: Self = Self::BuiltIn(pg_sys::CSTRINGOID);
    pub const INTERNAL: Self = Self::BuiltIn(pg_sys::INTERNALOID);
    pub const TEXT: Self = Self::BuiltIn(pg_sys::TEXTOID);
    pub const VOID: Self = Self::BuiltIn(pg_sys::VOIDOID);

    /// A domain over it does not count.
    pub(super) fn is(self, found: Oid, call: &Call) -> bool {
        match self {
            Self::BuiltIn(oid) => found == oid,
            Self::Geometry => found == call.geometry_type().oid(),
            Self::Quadtree => is_quadtree(found),
            Self::Row(columns) => columns_of(found).is_some_and(|own| are(columns, &own, call)),
            // SAFETY: any number can be looked up.
            Self::Array(element) => element.is(unsafe { pg_sys::get_element_type(found) }, call),
            Self::AnyOf(choices) => choices.iter().any(|choice| choice.is(found, call)),
        }
    }

    pub(super) fn name(self) -> String {
        let names = |types: &[Self]| types.iter().map(|one| one.name()).collect::<Vec<_>>();
        match self {
            Self::BuiltIn(oid) => type_name(oid),
            Self::Geometry => "geometry".to_owned(),
            Self::Quadtree => "seam_quadtree".to_owned(),
            Self::Row(columns) => format!("({})", names(columns).join(", ")),
            Self::Array(element) => format!("{}[]", element.name()),
            Self::AnyOf(choices) => names(choices).join(" or "),
        }
    }
}

pub fn are(expected: &[SqlType], found: &[Oid], call: &Call) -> bool {
    expected.len() == found.len()
        && expected.iter().zip(found).all(|(expected, &found)| expected.is(found, call))
}

/// `None` unless it is a composite type.
fn columns_of(oid: Oid) -> Option<Vec<Oid>> {
    // SAFETY: any number can be looked up, and a composite type has a description.
    unsafe {
        (pg_sys::get_typtype(oid).to_ne_bytes() == [pg_sys::TYPTYPE_COMPOSITE])
            .then(|| column_types(pg_sys::lookup_rowtype_tupdesc_copy(oid, -1)))
    }
}

/// By its input function, since the type can be renamed and moved.
fn is_quadtree(oid: Oid) -> bool {
    let mut input = Oid::INVALID;
    let mut symbol = null_mut();
    // SAFETY: any number can be looked up, and the symbol is null or a C string.
    unsafe {
        if pg_sys::get_typlen(oid) != -1 {
            return false;
        }
        pg_sys::getTypeInputInfo(oid, &mut input, &mut Oid::default());
        pg_sys::fmgr_symbol(input, &mut null_mut(), &mut symbol);
        !symbol.is_null() && CStr::from_ptr(symbol) == c"seam_quadtree_in"
    }
}
