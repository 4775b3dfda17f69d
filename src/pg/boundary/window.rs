//! The one way a window function reads its partition and hands out its rows.
//!
//! The first call in a partition reads every row, forward only, and computes the result. That is
//! tied to the partition's memory context, so an error, a cancel or a LIMIT frees it.

use pgrx::PgMemoryContexts;
use pgrx::pg_sys::{self, Datum};

use super::call::Call;
use super::column::{Column, WindowRow};
use super::encoded::Encoded;
use super::encoded_rows::EncodedRows;
use super::geometry_type::Geometry;
use super::partition::Partition;
use super::remarks::tell_of_arcs;
use super::scalar::Scalar;
use super::scratch::Scratch;
use crate::base::{ErrorKind, Result};
use crate::layer::Layer;
use crate::ops::Workspace;

const GEOMETRY: usize = 0;
const MEMORY_HINT: &str = "Raise seam.memory_limit if the server can spare it, or split the rows into \
    independent groups with PARTITION BY. CALL seam_simplify_table and seam_clean_table work through a table of any size in batches.";

/// The first argument of a window function: the geometries of all rows.
pub trait WindowLayer: From<Layer> {
    fn empty() -> Layer;
}

impl WindowLayer for Layer {
    fn empty() -> Layer {
        Self::default()
    }
}

/// A layer that may have non-finite coordinates.
pub struct DirtyLayer(pub Layer);

impl From<Layer> for DirtyLayer {
    fn from(layer: Layer) -> Self {
        Self(layer)
    }
}

impl WindowLayer for DirtyLayer {
    fn empty() -> Layer {
        Layer::admitting_non_finite()
    }
}

/// Every row's geometry, if evaluating the argument again could give another geometry.
type Originals = Option<Vec<Option<Encoded>>>;

struct State {
    workspace: Workspace,
    rows: EncodedRows,
    originals: Originals,
}

/// Returns the current row's geometry.
///
/// # Safety
/// The call is of a window function whose first argument is a geometry.
pub unsafe fn run_window(
    call: &Call,
    compute: impl FnOnce(&mut PartitionReader) -> Result<Workspace>,
) -> Result<Option<Datum>> {
    unsafe {
        let partition = Partition::of(call);
        let pointer = partition.local_pointer::<State>();
        if (*pointer).is_null() {
            let mut reader = PartitionReader {
                call,
                partition,
                last_argument: GEOMETRY,
                rows: EncodedRows::default(),
                originals: None,
            };
            let workspace = compute(&mut reader)
                .map_err(|error| error.hinting(ErrorKind::OutOfMemory, MEMORY_HINT))?;
            let state = State { workspace, rows: reader.rows, originals: reader.originals };
            *pointer = PgMemoryContexts::For(pg_sys::GetMemoryChunkContext(pointer.cast()))
                .leak_and_drop_on_delete(state);
        }
        let State { workspace, rows, originals } = &mut **pointer;
        let row = partition.current_row();
        let postgis = call.geometry_type();
        let runtime = &call.runtime;
        match (rows.take(row, workspace, runtime)?, originals) {
            (Some((encoding, bytes)), _) => postgis.datum_of(encoding, bytes, runtime).map(Some),
            (None, None) => Ok(partition.in_current_row(GEOMETRY)),
            (None, Some(originals)) => {
                originals[row].take().map(|own| postgis.parse(own, runtime)).transpose()
            }
        }
    }
}

pub struct PartitionReader<'a> {
    call: &'a Call,
    partition: Partition,
    last_argument: usize,
    rows: EncodedRows,
    originals: Originals,
}

impl PartitionReader<'_> {
    /// # Safety
    /// The checked signature has `T` as its next argument, and the result does not outlive the call.
    pub unsafe fn next_column<T: Scalar>(&mut self, name: &'static str) -> Column<T> {
        self.last_argument += 1;
        unsafe { Column::new(self.partition, self.last_argument, name) }
    }

    /// Reads the geometries into `layer`, and lets `read_arguments` read the rest of each row.
    pub fn read_layer(
        &mut self,
        mut layer: Layer,
        mut read_arguments: impl FnMut(WindowRow) -> Result<()>,
    ) -> Result<Layer> {
        let Self { call, partition, .. } = *self;
        let runtime = &call.runtime;
        let postgis = call.geometry_type();
        let scratch = Scratch::new();
        self.originals = partition.first_argument_is_volatile().then(Vec::new);
        for index in 0..partition.row_count() {
            let read_row = || {
                // SAFETY: that argument is a geometry, and is not used after the next fetch.
                let geometry =
                    unsafe { partition.fetch(GEOMETRY, index).map(|datum| Geometry::new(datum)) };
                let row = postgis.push(geometry, &mut layer, runtime)?;
                if let Some(originals) = &mut self.originals {
                    let copy = geometry.map(|own| postgis.copy(own, runtime)).transpose()?;
                    runtime.push(originals, copy)?;
                }
                read_arguments(WindowRow { index, has_vertices: !layer.paths_of(row).is_empty() })
            };
            scratch.run(read_row).map_err(|error| error.in_row(index))?;
        }
        layer.finish_reading();
        tell_of_arcs(Some(layer.rows_with_arcs()));
        self.rows = EncodedRows::of(&layer, runtime)?;
        Ok(layer)
    }
}
