//! What reads bytes that a user has written, or that have been stored.

use pg_seam::base::{Result, Runtime};
use pg_seam::layer::Layer;
use pg_seam::layer::codec::lenient::{parse_wkb, parse_wkt};
use pg_seam::ops::quadtree::{Leaves, Tree, may_overlap};
use pg_seam::pipeline::batches::RowChange;
use pg_seam::pipeline::pyramid::Sheet;

use super::{RULES, repaired, run};

pub fn wkb(bytes: &[u8]) -> bool {
    run(|runtime| {
        repaired(
            Layer::of_shape(&parse_wkb(bytes, runtime)?.0, runtime)?,
            RULES[bytes.len() % 4],
            runtime,
        )
        .map(drop)
    })
}

pub fn wkt(bytes: &[u8]) -> bool {
    run(|runtime| {
        repaired(
            Layer::of_shape(&parse_wkt(bytes, runtime)?.0, runtime)?,
            RULES[bytes.len() % 4],
            runtime,
        )
        .map(drop)
    })
}

/// Goes on past a wrong checksum, which chance would never get right.
pub fn quadtree(bytes: &[u8]) -> bool {
    run(|runtime| Tree::verify(bytes, runtime));
    run(|runtime| {
        let tree = Tree::open(bytes)?;
        let other = Tree::open(&bytes[bytes.len() / 2..]);
        other.and_then(|other| may_overlap(&tree, &other, runtime)).ok();
        let mut leaves = Leaves::new(tree.grid);
        leaves.add_tree(&tree, runtime)?;
        let again = leaves.to_bytes(runtime)?;
        Tree::verify(&again, runtime).expect("a tree that was written is sound");
        assert_eq!(may_overlap(&tree, &Tree::open(&again)?, runtime)?, tree.srid().is_some());
        Ok(())
    })
}

/// PostGIS's stored form. What is read must come back the same by that form and by EWKB.
pub fn stored(bytes: &[u8]) -> bool {
    let mut is_read = false;
    run(|runtime| {
        let mut layer = Layer::default();
        let Some(row) = layer.push_stored(bytes, runtime)? else {
            assert!(layer.coords().is_empty(), "a row that was not read has left vertices");
            return Ok(());
        };
        is_read = true;
        let shape = layer.shape_with(row, &[], runtime)?;
        let ewkb = shape.to_ewkb(runtime)?;
        let mut again = Layer::default();
        again.push_row(Some(&ewkb), || 0, runtime)?;
        let mut written = Vec::new();
        if shape.write_stored(&mut written, runtime)? {
            again.push_stored(&written, runtime)?.expect("what was written can be read");
        }
        assert!(as_ewkb(&again, runtime)?.iter().all(|own| *own == ewkb), "a row has changed");
        Ok(())
    }) && is_read
}

fn as_ewkb(layer: &Layer, runtime: &Runtime) -> Result<Vec<Vec<u8>>> {
    layer.rows().map(|row| layer.shape_with(row, &[], runtime)?.to_ewkb(runtime)).collect()
}

/// What a cleaning job and a pyramid save. Tells whether the bytes were a pyramid's.
pub fn saved(bytes: &[u8]) -> bool {
    run(|runtime| RowChange::read(bytes).and(RowChange::row_as_it_came(bytes, runtime)).map(drop));
    run(|runtime| {
        let sheet = Sheet::read(bytes, runtime)?;
        let again = Sheet::read(&sheet.to_bytes(runtime)?, runtime);
        assert!(again.is_ok_and(|again| again == sheet), "a sheet has changed");
        Ok(())
    })
}
