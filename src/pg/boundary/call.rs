//! One call of a SQL function, and what its call site remembers between calls.

use std::cell::{Cell, OnceCell};
use std::ptr::null_mut;

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, FunctionCallInfo, MemoryContext, NodeTag, NullableDatum, Oid};

use super::allocator::Reuse;
use super::encoded::Encoded;
use super::geometry_type::{Geometry, GeometryType};
use super::host;
use super::remarks::{
    IN_WINDOW, NAMED_ROWS, tell_of_arcs, tell_of_emptied, tell_of_losses, warn_of_crossings,
    warn_of_dropped_heights, warn_of_pinned_faults, warn_of_snap_distance,
};
use super::spatial_ref::SpatialRefs;
use super::spi::Connection;
use super::text::length;
use crate::base::{Result, Runtime};
use crate::layer::{Cause, Layer, Loss, RowId, Ruler, Units};
use crate::ops::clean::Detail;
use crate::ops::{Operation, Report, Workspace};

/// Lives as long as the query, so that many rows or small partitions pay for look-ups once.
#[derive(Default)]
struct CallSite {
    argument_count: Cell<usize>,
    geometry_type: OnceCell<GeometryType>,
    spatial_refs: OnceCell<SpatialRefs>,
    has_told_of_arcs: Cell<bool>,
    has_warned_of_snap_distance: Cell<bool>,
    has_warned_of_dropped_heights: Cell<bool>,
    emptied_rows: Cell<usize>,
    _reuse: Reuse,
}

pub struct Call {
    pub(super) fcinfo: FunctionCallInfo,
    site: *const CallSite,
    pub runtime: Runtime,
}

impl Call {
    /// At a new call site, `check` must pass first. It returns the number of arguments.
    ///
    /// # Safety
    /// `fcinfo` is the frame of a call that outlives the result.
    pub(super) unsafe fn begin(
        fcinfo: FunctionCallInfo,
        check: impl FnOnce(&Self) -> Result<usize>,
    ) -> Result<Self> {
        unsafe {
            let info = (*fcinfo).flinfo;
            let mut call = Self { fcinfo, site: (*info).fn_extra.cast(), runtime: host::runtime() };
            if call.site.is_null() {
                let mut memory = PgMemoryContexts::For((*info).fn_mcxt);
                call.site = memory.leak_and_drop_on_delete(CallSite::default());
                call.site().argument_count.set(check(&call)?);
                (*info).fn_extra = call.site.cast_mut().cast();
            }
            Ok(call)
        }
    }

    fn site(&self) -> &CallSite {
        // SAFETY: its memory context outlives the call.
        unsafe { &*self.site }
    }

    pub fn geometry_type(&self) -> &GeometryType {
        // SAFETY: that context holds the site too.
        let look_up = || unsafe { GeometryType::look_up((*(*self.fcinfo).flinfo).fn_mcxt) };
        self.site().geometry_type.get_or_init(look_up)
    }

    /// Lets `work` run SQL in the caller's transaction.
    pub fn connected<T>(&self, work: impl FnOnce(&Connection) -> Result<T>) -> Result<T> {
        Connection::with(work)
    }

    /// Adds a geometry to `layer` as a row.
    pub fn push_geometry(&self, geometry: Option<Geometry>, layer: &mut Layer) -> Result<RowId> {
        self.geometry_type().push(geometry, layer, &self.runtime)
    }

    /// A copy that outlives the row.
    pub fn copy_of(&self, geometry: Geometry) -> Result<Encoded> {
        self.geometry_type().copy(geometry, &self.runtime)
    }

    /// [`Self::push_geometry`] for an argument of a function that is called row by row.
    pub fn push_argument(&self, geometry: Option<Geometry>, layer: &mut Layer) -> Result<()> {
        self.push_geometry(geometry, layer)?;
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

    /// Warns, once a query, of a snap distance that is far above the `detail` of the rows.
    pub fn check_snap_distance(&self, distance: f64, detail: &Detail) {
        if let Some(fitting) = detail.instead_of(distance)
            && !self.site().has_warned_of_snap_distance.replace(true)
        {
            warn_of_snap_distance(distance, fitting);
        }
    }

    /// Runs an operation on the rows of a partition, and tells the user what it reports.
    pub fn run(&self, operation: &impl Operation<Output = ()>, layer: Layer) -> Result<Workspace> {
        Ok(self.run_for_output(operation, layer)?.0)
    }

    pub fn run_for_output<O: Operation>(
        &self,
        operation: &O,
        layer: Layer,
    ) -> Result<(Workspace, O::Output)> {
        let mut workspace = Workspace::new(layer);
        let output = operation.run(&mut workspace, &self.runtime)?;
        let Report { losses, pinned_faults, ring_crossings } =
            std::mem::take(&mut workspace.report);
        warn_of_crossings(ring_crossings);
        warn_of_pinned_faults(&pinned_faults, &IN_WINDOW)?;
        tell_of_losses(losses, &IN_WINDOW, &self.runtime)?;
        Ok((workspace, output))
    }

    /// Tells of the first few of a query.
    pub fn tell_of_first_emptied(&self, losses: &[Loss]) {
        let told = &self.site().emptied_rows;
        for loss in losses {
            if told.replace(told.get() + 1) < NAMED_ROWS {
                tell_of_emptied(loss);
            }
        }
    }

    pub fn warn_of_dropped_heights_once(&self) {
        if !self.site().has_warned_of_dropped_heights.replace(true) {
            warn_of_dropped_heights();
        }
    }

    /// The result of a function of one geometry; `None` if that stays as it came.
    pub fn encode_only_row(&self, mut workspace: Workspace) -> Result<Option<Encoded>> {
        self.tell_of_first_emptied(&workspace.take_emptied(Cause::NoExtent, &self.runtime)?);
        let shape = workspace.shape_of(RowId::new(0), &self.runtime)?;
        shape.map(|shape| Encoded::new(&shape, &self.runtime)).transpose()
    }

    /// The ruler for `units` on the layer's SRID; see [`SpatialRefs::ruler`].
    pub fn ruler(
        &self,
        units: Units,
        layer: &Layer,
        distances: impl IntoIterator<Item = (&'static str, f64)>,
    ) -> Result<Ruler> {
        let Some(srid) = layer.srid() else { return Ok(Ruler::STORED) };
        let new = || {
            SpatialRefs::in_schema(
                self.geometry_type().schema().to_owned(),
                self.aggregate_memory().is_some(),
            )
        };
        self.site().spatial_refs.get_or_init(new).ruler(units, srid, distances)
    }
}

/// What the frame says. Each `unsafe` here reads it, and it is valid while the call lives.
impl Call {
    pub(super) fn function(&self) -> Oid {
        unsafe { (*(*self.fcinfo).flinfo).fn_oid }
    }

    /// All that were passed, which for a type's input function are more than it declares.
    pub(super) fn datums(&self) -> &[NullableDatum] {
        unsafe { (*self.fcinfo).args.as_slice(length((*self.fcinfo).nargs)) }
    }

    pub(super) fn argument_count(&self) -> usize {
        self.site().argument_count.get()
    }

    pub(super) fn context_tag(&self) -> Option<NodeTag> {
        unsafe { (*self.fcinfo).context.as_ref() }.map(|node| node.type_)
    }

    /// A receive function is passed two arguments more than the one that it declares.
    pub(super) fn is_binary_input(&self, argument_count: usize) -> bool {
        self.context_tag().is_none() && argument_count == 1 && self.datums().len() == 3
    }

    /// `None` outside an aggregate.
    pub(super) fn aggregate_memory(&self) -> Option<MemoryContext> {
        let mut memory = null_mut();
        (unsafe { pg_sys::AggCheckCallContext(self.fcinfo, &mut memory) } != 0).then_some(memory)
    }

    /// `None` unless the function is declared to return a row.
    pub(super) fn result_description(&self) -> Option<pg_sys::TupleDesc> {
        let mut description = null_mut();
        let class =
            unsafe { pg_sys::get_call_result_type(self.fcinfo, null_mut(), &mut description) };
        (class == pg_sys::TypeFuncClass::TYPEFUNC_COMPOSITE).then_some(description)
    }
}
