//! One call of a SQL function, and what its call site remembers between calls.

use std::cell::Cell;

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::panic::pgrx_extern_c_guard;
use pgrx::pg_sys::{self, Datum, FunctionCallInfo};

use super::argument::Argument;
use super::geometry_type::GeometryType;
use super::remarks::{NAMED_ROWS, tell_of_arcs, tell_of_emptied};
use super::report::Failure;
use super::spatial_ref::SpatialRefs;
use super::{argument, host};
use crate::base::{Result, Runtime};
use crate::layer::{Cause, Distance, Draft, Layer, RowId, Ruler, Shape, Units};

/// Lives as long as the query, so that many small partitions pay for look-ups once.
pub struct CallSite {
    pub geometry: GeometryType,
    pub spatial_refs: SpatialRefs,
    has_told_of_arcs: Cell<bool>,
    emptied_rows: Cell<usize>,
}

pub struct Call {
    pub(in crate::pg) fcinfo: FunctionCallInfo,
    pub runtime: Runtime,
}

impl Call {
    /// Runs `body`, whose `None` is SQL's NULL, and raises its error once its data is dropped.
    ///
    /// # Safety
    /// `fcinfo` is the frame of a call in progress, and the caller has nothing to drop.
    pub unsafe fn run(fcinfo: FunctionCallInfo, body: fn(&Self) -> Result<Option<Datum>>) -> Datum {
        let work = || body(&Self { fcinfo, runtime: host::runtime() }).map_err(Failure::new);
        unsafe {
            let result = pgrx_extern_c_guard(work).unwrap_or_else(|failure| failure.raise());
            (*fcinfo).isnull = result.is_none();
            result.unwrap_or(Datum::null())
        }
    }

    pub fn site(&self) -> &CallSite {
        // SAFETY: `fn_extra` is ours, and `fn_mcxt` outlives the call.
        unsafe {
            let info = (*self.fcinfo).flinfo;
            if (*info).fn_extra.is_null() {
                let geometry = GeometryType::look_up((*info).fn_mcxt);
                let site = CallSite {
                    spatial_refs: SpatialRefs::in_schema(geometry.schema.clone()),
                    geometry,
                    has_told_of_arcs: Cell::new(false),
                    emptied_rows: Cell::new(0),
                };
                (*info).fn_extra =
                    PgMemoryContexts::For((*info).fn_mcxt).leak_and_drop_on_delete(site).cast();
            }
            &*(*info).fn_extra.cast()
        }
    }

    /// `None` for NULL, and for an argument that this form of the function does not have.
    pub fn datum(&self, index: usize) -> Option<Datum> {
        // SAFETY: the frame has `nargs` arguments.
        let arguments = unsafe { (*self.fcinfo).args.as_slice((*self.fcinfo).nargs as usize) };
        arguments.get(index).filter(|argument| !argument.isnull).map(|argument| argument.value)
    }

    /// # Safety
    /// The SQL declaration gives argument `index` the type that `T` expects.
    pub unsafe fn argument<T: Argument>(&self, index: usize, name: &str) -> Result<T> {
        Ok(unsafe { argument::read(self.datum(index), name) }?.0)
    }

    /// The bytes of a `bytea` or `text`, or of a type stored like them.
    ///
    /// # Safety
    /// Argument `index` is of such a type.
    pub unsafe fn bytes(&self, index: usize) -> Result<Option<&[u8]>> {
        self.datum(index).map(|datum| unsafe { self.bytes_of(datum) }).transpose()
    }

    /// # Safety
    /// `datum` has a variable length. The bytes live as long as it or the current memory context does.
    pub unsafe fn bytes_of(&self, datum: Datum) -> Result<&[u8]> {
        unsafe {
            self.runtime.ensure(pg_sys::toast_raw_datum_size(datum))?;
            Ok(pgrx::varlena_to_byte_slice(pg_sys::pg_detoast_datum_packed(datum.cast_mut_ptr())))
        }
    }

    /// Adds a geometry to `layer` as a row.
    ///
    /// # Safety
    /// `geometry` is one.
    pub unsafe fn push_geometry(
        &self,
        geometry: Option<Datum>,
        layer: &mut Layer,
    ) -> Result<RowId> {
        Ok(unsafe { self.site().geometry.push(geometry, layer, &self.runtime) }?.0)
    }

    /// [`Self::push_geometry`] for an argument of a function that is called row by row.
    ///
    /// # Safety
    /// Argument `index` is a geometry.
    pub unsafe fn push_argument(&self, index: usize, layer: &mut Layer) -> Result<()> {
        unsafe { self.push_geometry(self.datum(index), layer) }?;
        if !layer.arcs().is_empty() {
            self.tell_of_arcs_once();
        }
        Ok(())
    }

    /// A function that sees one row at a time cannot count them, so it tells of the first.
    pub fn tell_of_arcs_once(&self) {
        if !self.site().has_told_of_arcs.replace(true) {
            tell_of_arcs(None);
        }
    }

    /// The result of a function of one geometry; `None` if that stays as it came.
    pub fn datum_of_only_row(&self, mut draft: Draft) -> Result<Option<Datum>> {
        let told = &self.site().emptied_rows;
        for loss in draft.take_emptied(Cause::NoExtent, &self.runtime)? {
            if told.replace(told.get() + 1) < NAMED_ROWS {
                tell_of_emptied(&loss);
            }
        }
        draft.row(RowId(0), &self.runtime)?.map(|shape| self.datum_of(&shape)).transpose()
    }

    pub fn datum_of(&self, shape: &Shape) -> Result<Datum> {
        self.site().geometry.datum_of(shape, &self.runtime)
    }

    /// The ruler for `units` on the layer's SRID; see [`SpatialRefs::ruler`].
    pub fn ruler(
        &self,
        units: Units,
        layer: &Layer,
        distances: impl IntoIterator<Item = (&'static str, Distance)>,
    ) -> Result<Ruler> {
        layer.srid().map_or(Ok(Ruler::STORED), |srid| {
            self.site().spatial_refs.ruler(units, srid, distances)
        })
    }

    /// Whether the argument is a constant or a query parameter.
    pub fn is_constant(&self, index: usize) -> bool {
        // SAFETY: the frame is valid.
        unsafe { pg_sys::get_fn_expr_arg_stable((*self.fcinfo).flinfo, index as i32) }
    }
}
