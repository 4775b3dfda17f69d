//! One call of a SQL function, and what its call site remembers between calls.

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, Datum, FunctionCallInfo};

use super::geometry_type::GeometryType;
use super::spatial_ref::SpatialRefs;
use super::{host, report};
use crate::error::Result;
use crate::runtime::Runtime;

/// Lives as long as the query, so that many small partitions pay for look-ups once.
pub struct CallSite {
    pub geometry: GeometryType,
    pub spatial_refs: SpatialRefs,
}

pub struct Call {
    pub(super) fcinfo: FunctionCallInfo,
    pub runtime: Runtime,
}

impl Call {
    /// Runs `body`, whose `None` is SQL's NULL, and raises its error once its data is dropped.
    ///
    /// # Safety
    /// `fcinfo` is the frame of a call in progress.
    pub unsafe fn run(
        fcinfo: FunctionCallInfo,
        body: impl FnOnce(&Self) -> Result<Option<Datum>>,
    ) -> Datum {
        let result = body(&Self { fcinfo, runtime: host::runtime() })
            .unwrap_or_else(|error| report::raise(error));
        unsafe { (*fcinfo).isnull = result.is_none() };
        result.unwrap_or(Datum::null())
    }

    /// For a function whose first argument is a geometry.
    pub fn site(&self) -> &CallSite {
        // SAFETY: `fn_extra` is ours, and `fn_mcxt` outlives the call.
        unsafe {
            let info = (*self.fcinfo).flinfo;
            if (*info).fn_extra.is_null() {
                let type_oid = pg_sys::getBaseType(pg_sys::get_fn_expr_argtype(info, 0));
                let site = CallSite {
                    geometry: GeometryType::look_up(type_oid, (*info).fn_mcxt),
                    spatial_refs: SpatialRefs::beside(type_oid),
                };
                (*info).fn_extra =
                    PgMemoryContexts::For((*info).fn_mcxt).leak_and_drop_on_delete(site).cast();
            }
            &*(*info).fn_extra.cast()
        }
    }

    /// Whether the argument is a constant or a query parameter.
    pub fn is_constant(&self, index: usize) -> bool {
        // SAFETY: the frame is valid.
        unsafe { pg_sys::get_fn_expr_arg_stable((*self.fcinfo).flinfo, index as i32) }
    }
}

/// A memory context for what PostgreSQL allocates while one row is read.
pub struct Scratch(pg_sys::MemoryContext);

impl Scratch {
    pub fn new() -> Self {
        // SAFETY: a child of the current context, which outlives the call.
        Self(unsafe {
            pg_sys::AllocSetContextCreateInternal(
                pg_sys::CurrentMemoryContext,
                c"pg_seam row".as_ptr(),
                pg_sys::ALLOCSET_DEFAULT_MINSIZE as usize,
                pg_sys::ALLOCSET_DEFAULT_INITSIZE as usize,
                pg_sys::ALLOCSET_DEFAULT_MAXSIZE as usize,
            )
        })
    }

    /// Frees all that `work` allocates, so it must return no datum.
    pub fn run<T>(&self, work: impl FnOnce() -> T) -> T {
        struct Restore(pg_sys::MemoryContext);
        impl Drop for Restore {
            fn drop(&mut self) {
                // SAFETY: that context was current before, and is still alive.
                unsafe { pg_sys::CurrentMemoryContext = self.0 };
            }
        }
        // SAFETY: the context lives as long as `self`.
        unsafe {
            let restore = Restore(pg_sys::MemoryContextSwitchTo(self.0));
            let result = work();
            drop(restore);
            pg_sys::MemoryContextReset(self.0);
            result
        }
    }
}

impl Drop for Scratch {
    fn drop(&mut self) {
        // While an error unwinds, its report may lie in this context; the parent frees it later.
        if !std::thread::panicking() {
            // SAFETY: the context is not current, and nothing points into it.
            unsafe { pg_sys::MemoryContextDelete(self.0) };
        }
    }
}
