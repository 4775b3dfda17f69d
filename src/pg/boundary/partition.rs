//! PostgreSQL's view of a window's partition.

use std::ffi::c_void;

use pgrx::pg_sys::ffi::pg_guard_ffi_boundary;
use pgrx::pg_sys::{self, Datum};

use super::call::Call;
use super::text::{c_length, length};

const WINDOW_SEEK_HEAD: i32 = 1;

// pgrx has no bindings for windowapi.h.
unsafe extern "C-unwind" {
    fn WinGetPartitionLocalMemory(window: *mut c_void, size: usize) -> *mut c_void;
    fn WinGetPartitionRowCount(window: *mut c_void) -> i64;
    fn WinGetCurrentPosition(window: *mut c_void) -> i64;
    fn WinGetFuncArgCurrent(window: *mut c_void, argument: i32, is_null: *mut bool) -> Datum;
    fn WinGetFuncArgInPartition(
        window: *mut c_void,
        argument: i32,
        offset: i32,
        seek: i32,
        set_mark: bool,
        is_null: *mut bool,
        is_outside: *mut bool,
    ) -> Datum;
}

#[derive(Clone, Copy)]
pub struct Partition {
    window: *mut c_void,
    function: *mut pg_sys::FmgrInfo,
}

/// Each `unsafe` here rests on the promise made to [`Self::of`].
impl Partition {
    /// # Safety
    /// The call is of a window function with arguments, and outlives the result.
    pub unsafe fn of(call: &Call) -> Self {
        unsafe { Self { window: (*call.fcinfo).context.cast(), function: (*call.fcinfo).flinfo } }
    }

    /// Room for a pointer, which starts as null and is freed with the partition.
    pub fn local_pointer<T>(self) -> *mut *mut T {
        let size = size_of::<*mut T>();
        unsafe { pg_guard_ffi_boundary(|| WinGetPartitionLocalMemory(self.window, size)) }.cast()
    }

    pub fn row_count(self) -> usize {
        length(unsafe { pg_guard_ffi_boundary(|| WinGetPartitionRowCount(self.window)) })
    }

    pub fn current_row(self) -> usize {
        length(unsafe { pg_guard_ffi_boundary(|| WinGetCurrentPosition(self.window)) })
    }

    /// Whether the argument is a constant or a query parameter.
    pub fn is_constant(self, argument: usize) -> bool {
        unsafe { pg_sys::get_fn_expr_arg_stable(self.function, c_length(argument)) }
    }

    /// A planned subquery hides the functions that it calls, so any counts.
    pub fn first_argument_is_volatile(self) -> bool {
        unsafe {
            let expression = (*self.function).fn_expr.cast::<pg_sys::WindowFunc>();
            let first = (*(*(*expression).args).elements).ptr_value.cast();
            pg_sys::contain_volatile_functions(first) || pg_sys::contain_subplans(first)
        }
    }

    /// # Safety
    /// The function has that argument.
    pub unsafe fn in_current_row(self, argument: usize) -> Option<Datum> {
        let mut is_null = false;
        let datum = unsafe {
            pg_guard_ffi_boundary(|| {
                WinGetFuncArgCurrent(self.window, c_length(argument), &mut is_null)
            })
        };
        (!is_null).then_some(datum)
    }

    /// The datum is good until the next fetch.
    ///
    /// # Safety
    /// The function has that argument.
    pub unsafe fn fetch(self, argument: usize, row: usize) -> Option<Datum> {
        let mut is_null = false;
        let mut is_outside = false;
        let datum = unsafe {
            pg_guard_ffi_boundary(|| {
                WinGetFuncArgInPartition(
                    self.window,
                    c_length(argument),
                    c_length(row),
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
