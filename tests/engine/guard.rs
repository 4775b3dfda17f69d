//! What the guard allows and refuses.

use pg_seam::layer::{Distance, Ruler};
use pg_seam::ops::simplify::{
    Importance, Method, Reduction, RowRule, Settings, Size, reduce, simplify,
};

use crate::wkt::{layer_of, runtime, wkt_of};

/// The first row with every vertex gone that may go: the same all at once as one by one.
fn bare(rows: &[&str]) -> String {
    let rules = || vec![RowRule { tolerance: Distance::INFINITE, pinned: false }; rows.len()];
    let ruler = Ruler::STORED;
    let options = Default::default();
    let settings = Settings { method: Method::DEFAULT, simplify_boundary: true, ruler, options };
    let importance = Importance::Distance;
    let reduction = Reduction { size: Size::Count(0), importance, simplify_boundary: true, ruler };
    let [together, one_by_one] = [
        simplify(layer_of(rows), rules(), &settings, &runtime()).unwrap(),
        reduce(layer_of(rows), rules(), &reduction, &runtime()).unwrap().0,
    ]
    .map(|result| {
        let shape = result.row(pg_seam::layer::RowId(0), &runtime()).unwrap();
        shape.map_or(rows[0].to_owned(), |shape| wkt_of(&shape))
    });
    assert_eq!(together, one_by_one);
    together
}

const ROOF: &str = "LINESTRING(0 0,2 3,4 4,6 3,8 0)";

#[test]
fn a_shortcut_over_nothing_is_allowed() {
    assert_eq!(bare(&[ROOF, "POINT(4 5)", "POINT(4 -1)"]), "LINESTRING(0 0,8 0)");
}

#[test]
fn a_shortcut_passes_over_no_point_and_through_none() {
    assert_eq!(bare(&[ROOF, "POINT(4 1)"]), "LINESTRING(0 0,4 4,8 0)");
    assert_eq!(bare(&[ROOF, "POINT(4 0)"]), "LINESTRING(0 0,4 4,8 0)");
}

#[test]
fn a_shortcut_crosses_no_line() {
    assert_eq!(bare(&[ROOF, "LINESTRING(4 -1,4 1)"]), "LINESTRING(0 0,4 4,8 0)");
}

#[test]
fn a_shortcut_does_not_lie_on_a_segment_or_on_a_piece_of_one() {
    assert_eq!(bare(&[ROOF, "LINESTRING(0 0,8 0)"]), "LINESTRING(0 0,4 4,8 0)");
    assert_eq!(bare(&[ROOF, "LINESTRING(-1 0,9 0)"]), "LINESTRING(0 0,4 4,8 0)");
}

#[test]
fn segments_that_cross_stay_where_they_are() {
    assert_eq!(bare(&[ROOF, "LINESTRING(1 5,1 -5)"]), "LINESTRING(0 0,2 3,8 0)");
}

#[test]
fn a_ring_keeps_three_corners() {
    assert_eq!(bare(&["POLYGON((0 0,4 0,9 0,4 3,2 2,0 0))"]), "POLYGON((0 0,9 0,4 3,0 0))");
}
