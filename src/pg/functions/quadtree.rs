//! The type `seam_quadtree`, its aggregate and its functions. A value is stored as a `bytea` is.

use std::ffi::CStr;

use pgrx::IntoDatum;
use pgrx::pg_sys::{self, Datum};

use crate::base::{Error, ErrorKind, Result, hex, sql_number};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Member, Shape};
use crate::ops::quadtree::{Grid, Leaves, Tree, may_overlap};
use crate::pg::boundary::aggregate;
use crate::pg::boundary::call::Call;
use crate::pg::boundary::table::{Cell, Table};
use crate::pg::sql_function;

fn stored(bytes: &[u8], call: &Call) -> Result<Option<Datum>> {
    call.runtime.ensure(bytes.len())?;
    Ok(bytes.into_datum())
}

fn verified(bytes: &[u8], call: &Call) -> Result<Option<Datum>> {
    Tree::verify(bytes, &call.runtime)?;
    stored(bytes, call)
}

/// # Safety
/// Argument `index` is a `seam_quadtree`, or its bytes, and the function is strict.
unsafe fn tree(call: &Call, index: usize) -> Result<Tree<'_>> {
    Tree::open(unsafe { call.bytes(index) }?.unwrap_or_default())
}

/// # Safety
/// Argument `index` is a geometry.
unsafe fn add_geometry(call: &Call, index: usize, grid: Grid, leaves: &mut Leaves) -> Result<()> {
    let mut layer = Layer::default();
    unsafe { call.push_argument(index, &mut layer) }?;
    leaves.add_layer(&layer, grid, &call.runtime).map_err(|error| {
        if error.hint().contains("cell_size") {
            return error;
        }
        let hint = format!(
            "Raise seam.memory_limit, or use a cell_size larger than {}.",
            sql_number(grid.cell_size())
        );
        error.hinting(ErrorKind::OutOfMemory, &hint)
    })
}

// SAFETY, for all of these: as declared in the SQL script.

sql_function!(seam_quadtree_in, |call| {
    let text = call
        .datum(0)
        .map(|text| unsafe { CStr::from_ptr(text.cast_mut_ptr()) })
        .unwrap_or_default();
    let bytes = hex::decode(text.to_bytes(), "seam_quadtree", &call.runtime)?;
    verified(&bytes, call).map_err(Error::into_textual)
});

sql_function!(seam_quadtree_out, |call| unsafe {
    let text = hex::encode(call.bytes(0)?.unwrap_or_default(), &call.runtime)?;
    Ok(Some(pg_sys::pstrdup(text.as_ptr().cast()).into()))
});

sql_function!(seam_quadtree_recv, |call| unsafe {
    let Some(buffer) = call.datum(0).map(Datum::cast_mut_ptr::<pg_sys::StringInfoData>) else {
        return Ok(None);
    };
    let len = (*buffer).len - (*buffer).cursor;
    verified(
        std::slice::from_raw_parts(pg_sys::pq_getmsgbytes(buffer, len).cast(), len as usize),
        call,
    )
});

sql_function!(seam_quadtree_send, |call| stored(
    unsafe { call.bytes(0) }?.unwrap_or_default(),
    call
));

sql_function!(seam_quadtree, |call| unsafe {
    let grid = call.argument(1, "cell_size")?;
    let mut leaves = Leaves::new(grid);
    add_geometry(call, 0, grid, &mut leaves)?;
    if call.datum(0).is_none() { Ok(None) } else { stored(&leaves.to_bytes(&call.runtime)?, call) }
});

sql_function!(seam_quadtree_step, |call| unsafe {
    let grid = call.argument(2, "cell_size")?;
    if call.datum(1).is_none() {
        return Ok(call.datum(0));
    }
    aggregate::advance(call, || Leaves::new(grid), |leaves| add_geometry(call, 1, grid, leaves))
});

// Also serves to send a state to another process.
sql_function!(seam_quadtree_result, |call| match unsafe { aggregate::state::<Leaves>(call) } {
    Some(leaves) => stored(&leaves.to_bytes(&call.runtime)?, call),
    None => Ok(None),
});

// A state that has been sent is only ever combined, so it stays in its stored form until then.
sql_function!(seam_quadtree_deserialize, |call| stored(
    unsafe { call.bytes(0) }?.unwrap_or_default(),
    call
));

sql_function!(seam_quadtree_combine, |call| unsafe {
    if call.datum(1).is_none() {
        return Ok(call.datum(0));
    }
    let sent = tree(call, 1)?;
    aggregate::advance(
        call,
        || Leaves::new(sent.grid),
        |leaves| leaves.add_tree(&sent, &call.runtime),
    )
});

sql_function!(seam_may_overlap, |call| unsafe {
    Ok(may_overlap(&tree(call, 0)?, &tree(call, 1)?, &call.runtime)?.into_datum())
});

sql_function!(seam_cells, |call| Table::fill(call, |table| {
    let tree = unsafe { tree(call, 0) }?;
    tree.visit_leaves(&call.runtime, |cell, is_inside| {
        let Bounds { min, max } = tree.grid.bounds(cell);
        let ring = [min, Coord { x: min.x, y: max.y }, max, Coord { x: max.x, y: min.y }, min];
        let square =
            Shape::flat(tree.srid().unwrap_or_default(), Member::Polygon(1), &ring, &call.runtime)?;
        unsafe { table.push([Cell::Geometry(&square), Cell::Boolean(is_inside)]) }
    })
}));
