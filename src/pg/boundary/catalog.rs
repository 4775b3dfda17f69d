//! Look-ups of types and functions. PostgreSQL raises an error for one that does not exist.

use std::ptr::null_mut;

use pgrx::pg_sys::{self, Oid};

use super::text::{from_server, length};

/// A type's own `=` and `<`, which are invalid where it has none.
pub struct Operators {
    pub equal: Oid,
    pub less: Oid,
}

pub fn operators_of(oid: Oid) -> Operators {
    let wanted = pg_sys::TYPECACHE_EQ_OPR | pg_sys::TYPECACHE_LT_OPR;
    // SAFETY: the entry lives as long as the backend.
    let entry = unsafe { &*pg_sys::lookup_type_cache(oid, wanted.cast_signed()) };
    Operators { equal: entry.eq_opr, less: entry.lt_opr }
}

/// The type under all domains.
pub(super) fn base_type(oid: Oid) -> Oid {
    // SAFETY: any number can be looked up.
    unsafe { pg_sys::getBaseType(oid) }
}

/// A dropped column has the invalid type, which is named `-`.
pub(super) fn type_name(oid: Oid) -> String {
    let flags = u16::try_from(pg_sys::FORMAT_TYPE_ALLOW_INVALID).unwrap_or_default();
    // SAFETY: as above.
    unsafe { from_server(pg_sys::format_type_extended(oid, -1, flags)) }
}

pub(super) fn type_names(oids: &[Oid]) -> String {
    oids.iter().map(|&oid| type_name(oid)).collect::<Vec<_>>().join(", ")
}

/// # Safety
/// `description` is one.
pub(super) unsafe fn column_types(description: pg_sys::TupleDesc) -> Vec<Oid> {
    unsafe {
        (1..=(*description).natts)
            .map(|number| pg_sys::SPI_gettypeid(description, number))
            .collect()
    }
}

/// # Safety
/// `description` is one.
pub(super) unsafe fn base_types_of(description: pg_sys::TupleDesc) -> Vec<Oid> {
    unsafe { column_types(description) }.into_iter().map(base_type).collect()
}

/// Those of its inputs; empty where one has none, and none if no argument has any.
pub(super) fn argument_names(function: Oid) -> Vec<String> {
    let mut types = null_mut();
    let mut names = null_mut();
    let mut modes = null_mut();
    // SAFETY: the entry is released after use. Each list is null, or as long as the count.
    unsafe {
        let entry = pg_sys::SearchSysCache1(
            pg_sys::SysCacheIdentifier::PROCOID.cast_signed(),
            function.into(),
        );
        if entry.is_null() {
            return Vec::new();
        }
        let count = length(pg_sys::get_func_arg_info(entry, &mut types, &mut names, &mut modes));
        pg_sys::ReleaseSysCache(entry);
        let is_input = |&index: &usize| {
            let outputs = [pg_sys::PROARGMODE_OUT, pg_sys::PROARGMODE_TABLE];
            modes.is_null() || !outputs.contains(&(*modes.add(index)).to_ne_bytes()[0])
        };
        let named = (0..count).filter(|_| !names.is_null());
        named.filter(is_input).map(|index| from_server(*names.add(index))).collect()
    }
}
