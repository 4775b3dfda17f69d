//! The type `seam_quadtree`, its aggregate and its functions. A value is stored as a `bytea` is.

use std::ffi::CStr;

use crate::base::{Error, ErrorKind, Result, hex, sql_number};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Layer, Member, Shape};
use crate::ops::quadtree::{Grid, Leaves, Tree, may_overlap};
use crate::pg::boundary::{
    CText, Call, Geometry, Message, NewTree, State, StoredTree, Table, TreeOrBytes, Unused,
    sql_function,
};

/// A state from another process. It is only ever combined, so it stays in its stored form.
struct Sent(Vec<u8>);

sql_function!(
    fn seam_quadtree_in(call: &Call, text: &CStr) -> Result<NewTree> {
        let bytes = hex::decode(text.to_bytes(), "seam_quadtree", &call.runtime)?;
        Tree::verify(&bytes, &call.runtime).map_err(Error::into_textual)?;
        Ok(NewTree(bytes))
    }
);

sql_function!(
    fn seam_quadtree_out(call: &Call, tree: StoredTree) -> Result<CText> {
        hex::encode(tree.0, &call.runtime).map(CText)
    }
);

sql_function!(
    #[receive]
    fn seam_quadtree_recv<'a>(call: &Call, message: Message<'a>) -> Result<StoredTree<'a>> {
        Tree::verify(message.0, &call.runtime)?;
        Ok(StoredTree(message.0))
    }
);

sql_function!(
    fn seam_quadtree_send<'a>(_call: &Call, tree: StoredTree<'a>) -> Result<&'a [u8]> {
        Ok(tree.0)
    }
);

sql_function!(
    fn seam_quadtree(
        call: &Call,
        geom: Option<Geometry>,
        cell_size: Grid,
    ) -> Result<Option<NewTree>> {
        let Some(geom) = geom else { return Ok(None) };
        let mut leaves = Leaves::new(cell_size);
        add_geometry(call, geom, cell_size, &mut leaves)?;
        Ok(Some(NewTree(leaves.to_bytes(&call.runtime)?)))
    }
);

sql_function!(
    #[aggregate]
    fn seam_quadtree_step(
        call: &Call,
        state: Option<State<Leaves>>,
        geom: Option<Geometry>,
        cell_size: Grid,
    ) -> Result<Option<State<Leaves>>> {
        let Some(geom) = geom else { return Ok(state) };
        let state = State::or_new(state, || Leaves::new(cell_size), call)?;
        add_geometry(call, geom, cell_size, &mut state.get())?;
        Ok(Some(state))
    }
);

// Also serves to send a state to another process.
sql_function!(
    #[aggregate]
    fn seam_quadtree_result(
        call: &Call,
        state: Option<State<Leaves>>,
    ) -> Result<Option<TreeOrBytes>> {
        state.map(|state| state.get().to_bytes(&call.runtime).map(TreeOrBytes)).transpose()
    }
);

sql_function!(
    #[aggregate]
    fn seam_quadtree_deserialize(
        call: &Call,
        bytes: Option<&[u8]>,
        _unused: Unused,
    ) -> Result<State<Sent>> {
        let copy = call.runtime.collect(bytes.unwrap_or_default().iter().copied())?;
        Ok(State::for_one_row(Sent(copy)))
    }
);

sql_function!(
    #[aggregate]
    fn seam_quadtree_combine(
        call: &Call,
        state: Option<State<Leaves>>,
        sent: Option<State<Sent>>,
    ) -> Result<Option<State<Leaves>>> {
        let Some(sent) = sent else { return Ok(state) };
        let sent = sent.get();
        let tree = Tree::open(&sent.0)?;
        let state = State::or_new(state, || Leaves::new(tree.grid), call)?;
        state.get().add_tree(&tree, &call.runtime)?;
        Ok(Some(state))
    }
);

sql_function!(
    fn seam_may_overlap(call: &Call, a: StoredTree, b: StoredTree) -> Result<bool> {
        may_overlap(&Tree::open(a.0)?, &Tree::open(b.0)?, &call.runtime)
    }
);

sql_function!(
    #[table]
    fn seam_cells(call: &Call, table: &Table<(&Shape, bool)>, tree: StoredTree) -> Result<()> {
        let tree = Tree::open(tree.0)?;
        let srid = tree.srid().unwrap_or_default();
        tree.visit_leaves(&call.runtime, |cell, is_inside| {
            let Bounds { min, max } = tree.grid.bounds(cell);
            let ring = [min, Coord { x: min.x, y: max.y }, max, Coord { x: max.x, y: min.y }, min];
            table.push((&Shape::flat(srid, Member::Polygon(1), &ring, &call.runtime)?, is_inside))
        })
    }
);

fn add_geometry(call: &Call, geom: Geometry, grid: Grid, leaves: &mut Leaves) -> Result<()> {
    let mut layer = Layer::default();
    call.push_argument(Some(geom), &mut layer)?;
    leaves.add_layer(&layer, grid, &call.runtime).map_err(|error| {
        let hint = format!(
            "Raise seam.memory_limit, or use a cell_size larger than {}.",
            sql_number(grid.cell_size())
        );
        error.hinting(ErrorKind::OutOfMemory, &hint)
    })
}
