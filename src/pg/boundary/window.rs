//! The one way a window function reads its partition and hands out its rows.
//!
//! The first call in a partition reads every row, forward only, and computes the result. That is
//! tied to the partition's memory context, so an error, a cancel or a LIMIT frees it.

use std::ffi::c_void;

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::ffi::pg_guard_ffi_boundary;
use pgrx::pg_sys::{self, Datum};

use super::argument::Argument;
use super::call::Call;
use super::column::{Column, Uniform};
use super::outbox::{Outbox, Outcome};
use super::remarks::tell_of_arcs;
use super::scratch::Scratch;
use crate::base::{ErrorKind, Result};
use crate::layer::{Layer, RowId};

type WindowObject = *mut c_void;
const WINDOW_SEEK_HEAD: i32 = 1;
const MEMORY_HINT: &str = "Raise seam.memory_limit if the server can spare it, or split the rows into \
    independent groups with PARTITION BY. CALL seam_simplify_table simplifies a table of any size in batches.";

// pgrx has no bindings for windowapi.h.
unsafe extern "C-unwind" {
    fn WinGetPartitionLocalMemory(window: WindowObject, size: usize) -> *mut c_void;
    fn WinGetPartitionRowCount(window: WindowObject) -> i64;
    fn WinGetCurrentPosition(window: WindowObject) -> i64;
    fn WinGetFuncArgCurrent(window: WindowObject, argument: i32, is_null: *mut bool) -> Datum;
    fn WinGetFuncArgInPartition(
        window: WindowObject,
        argument: i32,
        offset: i32,
        seek: i32,
        set_mark: bool,
        is_null: *mut bool,
        is_outside: *mut bool,
    ) -> Datum;
}

struct State<T> {
    outcome: T,
    outbox: Outbox,
    originals: Option<Vec<Option<Vec<u8>>>>,
}

/// The body of a window function whose first argument is the geometry.
pub fn run<T: Outcome>(
    call: &Call,
    compute: impl FnOnce(&mut Partition) -> Result<T>,
) -> Result<Option<Datum>> {
    // SAFETY: the function is declared WINDOW, so the call's context is a window object. Its local
    // memory starts zeroed, and is freed with the state that it points to.
    unsafe {
        let window: WindowObject = (*call.fcinfo).context.cast();
        let slot: *mut *mut State<T> =
            pg_guard_ffi_boundary(|| WinGetPartitionLocalMemory(window, size_of::<usize>())).cast();
        let mut partition = Partition { call, window, outbox: Outbox::default(), originals: None };
        if (*slot).is_null() {
            let state = State {
                outcome: compute(&mut partition)
                    .map_err(|error| error.hinting(ErrorKind::OutOfMemory, MEMORY_HINT))?,
                outbox: std::mem::take(&mut partition.outbox),
                originals: partition.originals.take(),
            };
            *slot = PgMemoryContexts::For(pg_sys::GetMemoryChunkContext(slot.cast()))
                .leak_and_drop_on_delete(state);
        }
        let State { outcome, outbox, originals } = &mut **slot;
        let row = RowId(pg_guard_ffi_boundary(|| WinGetCurrentPosition(window)) as u32);
        let geometry = &call.site().geometry;
        let runtime = &call.runtime;
        match (outbox.take(row, outcome, runtime)?, originals) {
            (Some(encoded), _) => geometry.parse(encoded, runtime).map(Some),
            (None, None) => Ok(partition.current(0)),
            (None, Some(originals)) => originals[row.index()]
                .as_ref()
                .map(|ewkb| geometry.parse_unchecked(ewkb, runtime))
                .transpose(),
        }
    }
}

pub struct Partition<'a> {
    call: &'a Call,
    window: WindowObject,
    outbox: Outbox,
    /// Every row's EWKB, if evaluating the argument again could give another geometry.
    originals: Option<Vec<Option<Vec<u8>>>>,
}

/// The row being read.
pub struct Row<'a> {
    partition: &'a Partition<'a>,
    id: RowId,
    /// False for NULL and for an empty geometry.
    pub has_vertices: bool,
}

impl Row<'_> {
    /// The datum is good until the next fetch.
    pub fn fetch(&self, index: usize) -> Option<Datum> {
        self.partition.fetch(index, self.id)
    }
}

impl Partition<'_> {
    /// Reads the geometries into `layer`, and lets `read_arguments` read the rest of each row.
    pub fn read_layer(
        &mut self,
        mut layer: Layer,
        mut read_arguments: impl FnMut(&Row) -> Result<()>,
    ) -> Result<Layer> {
        let geometry = &self.call.site().geometry;
        let runtime = &self.call.runtime;
        let scratch = Scratch::new();
        let mut originals = self.geometry_is_volatile().then(Vec::new);
        // SAFETY: the window object is valid during the call.
        let count = unsafe { pg_guard_ffi_boundary(|| WinGetPartitionRowCount(self.window)) };
        // The layer refuses rows long before their number overflows.
        for id in (0..count).map(|position| RowId(position as u32)) {
            let read_row = || {
                // SAFETY: the first argument is a geometry, and its bytes are not used after the row.
                let (_, ewkb) = unsafe { geometry.push(self.fetch(0, id), &mut layer, runtime) }?;
                if let Some(originals) = &mut originals {
                    runtime.push(
                        originals,
                        ewkb.map(|ewkb| runtime.collect(ewkb.iter().copied())).transpose()?,
                    )?;
                }
                read_arguments(&Row {
                    partition: self,
                    id,
                    has_vertices: !layer.paths_of(id).is_empty(),
                })
            };
            scratch.run(read_row).map_err(|error| error.in_row(id.index()))?;
        }
        self.originals = originals;
        layer.finish_reading();
        tell_of_arcs(Some(layer.rows_with_arcs()));
        self.outbox = Outbox::for_rows_of(&layer, runtime)?;
        Ok(layer)
    }

    /// [`Self::read_layer`] for a function with one argument that may differ from row to row. A row
    /// with no vertices gets `unused` for it.
    pub fn read_with<T: Argument>(
        &mut self,
        uniform: &mut impl Uniform,
        varying: &Column<T>,
        unused: T,
    ) -> Result<(Layer, Vec<T>)> {
        let mut values = Vec::new();
        let runtime = &self.call.runtime;
        let layer = self.read_layer(Layer::default(), |row| {
            uniform.expect_same_in(row)?;
            runtime.push(
                &mut values,
                if row.has_vertices { varying.value_in(row)? } else { unused.clone() },
            )
        })?;
        Ok((layer, values))
    }

    /// Prepares to read an argument. A constant one is read, and checked, at once.
    ///
    /// # Safety
    /// The SQL declaration gives argument `index` the type that `T` expects.
    pub unsafe fn column<T: Argument>(
        &self,
        index: usize,
        name: &'static str,
    ) -> Result<Column<T>> {
        unsafe {
            Column::new(index, name, self.call.is_constant(index).then(|| self.current(index)))
        }
    }

    /// A planned subquery hides the functions that it calls, so any counts.
    fn geometry_is_volatile(&self) -> bool {
        // SAFETY: the expression of a window function is a `WindowFunc`, and ours have arguments.
        unsafe {
            let expression = (*(*self.call.fcinfo).flinfo).fn_expr.cast::<pg_sys::WindowFunc>();
            let geometry = (*(*(*expression).args).elements).ptr_value.cast();
            pg_sys::contain_volatile_functions(geometry) || pg_sys::contain_subplans(geometry)
        }
    }

    fn current(&self, index: usize) -> Option<Datum> {
        let mut is_null = false;
        // SAFETY: the window object is valid during the call.
        let datum = unsafe {
            pg_guard_ffi_boundary(|| WinGetFuncArgCurrent(self.window, index as i32, &mut is_null))
        };
        (!is_null).then_some(datum)
    }

    /// The datum is good until the next fetch.
    fn fetch(&self, index: usize, row: RowId) -> Option<Datum> {
        let mut is_null = false;
        let mut is_outside = false;
        // SAFETY: the window object is valid during the call.
        let datum = unsafe {
            pg_guard_ffi_boundary(|| {
                WinGetFuncArgInPartition(
                    self.window,
                    index as i32,
                    row.0 as i32,
                    WINDOW_SEEK_HEAD,
                    false,
                    &mut is_null,
                    &mut is_outside,
                )
            })
        };
        (!is_null).then_some(datum)
    }
}
