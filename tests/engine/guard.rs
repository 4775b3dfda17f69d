//! What the guard allows and refuses.

use pg_seam::layer::{Distance, PathId, Ruler};
use pg_seam::ops::simplify::{Importance, Method, Reduce, Settings, Simplify, Size};
use pg_seam::reshape::RowRule;

use crate::steps::{after, with_detour};
use crate::wkt::{layer_of, rows_of};

/// The first row with every vertex gone that may go: the same all at once as one by one.
fn bare(rows: &[&str]) -> String {
    let ruler = Ruler::STORED;
    let rules = vec![RowRule { tolerance: Distance::INFINITE, pinned: false }; rows.len()].into();
    let options = Default::default();
    let settings = Settings { method: Method::DEFAULT, simplify_boundary: true, ruler, options };
    let together = after(&Simplify { rules, settings }, layer_of(rows));
    let reduce = Reduce {
        size: Size::Count(0),
        importance: Importance::Distance,
        is_pinned: vec![false; rows.len()].into(),
        simplify_boundary: true,
        keep_crossings: true,
        ruler,
    };
    assert_eq!(rows_of(&together), rows_of(&after(&reduce, layer_of(rows))));
    rows_of(&together).remove(0)
}

/// The rows once `new` has replaced the first row's first edge. `None` if the guard refuses.
fn replaced(rows: &[&str], new: &str) -> Option<Vec<String>> {
    let new = layer_of(&[&format!("LINESTRING({new})")]).coords().to_vec();
    let layer = with_detour(layer_of(rows), |edges| {
        let slots = edges.graph.edges()[edges.graph.traversals_of(PathId::new(0))[0].edge].slots();
        Some(([slots.start, slots.end - 1], new[1..new.len() - 1].to_vec()))
    });
    layer.map(|layer| rows_of(&layer))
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

/// It has the area of [`ROOF`].
const TENT: &str = "0 0,4 5,8 0";

#[test]
fn both_sides_of_a_border_get_the_new_vertices_with_heights_of_their_own() {
    let rows =
        ["LINESTRING Z(0 0 0,4 0 4,8 0 8)", "POLYGON Z((8 0 50,4 0 30,0 0 10,4 -9 0,8 0 50))"];
    assert_eq!(
        replaced(&rows, "0 0,2 1,6 -1,8 0").unwrap(),
        [
            "LINESTRING(0 0 0,2 1 2,6 -1 6,8 0 8)",
            "POLYGON((8 0 50,6 -1 40,2 1 20,0 0 10,4 -9 0,8 0 50))"
        ]
    );
}

#[test]
fn a_detour_meets_no_segment_even_where_it_passes_over_no_vertex() {
    assert!(replaced(&[ROOF, "LINESTRING(-9 6,20 6)"], TENT).is_some());
    assert_eq!(replaced(&[ROOF, "LINESTRING(-9 5,20 5)"], TENT), None);
    assert_eq!(replaced(&[ROOF, "LINESTRING(-9 4.5,20 4.5)"], TENT), None);
}

#[test]
fn a_detour_passes_over_no_point_on_either_side_and_through_none() {
    for point in ["POINT(4 4.5)", "POINT(2 2.75)", "POINT(4 5)", "POINT(2 2.5)"] {
        assert_eq!(replaced(&[ROOF, point], TENT), None);
    }
    assert!(replaced(&[ROOF, "MULTIPOINT(4 3,4 6)"], TENT).is_some());
}

#[test]
fn a_loop_does_not_swing_round_its_node_into_another_face() {
    let pond = "POLYGON((0 0,2 4,4 2,0 0))";
    for shore in ["POLYGON((0 0,10 0,10 10,0 10,0 0))", "LINESTRING(-9 0,9 0)"] {
        assert!(replaced(&[pond, shore], "0 0,1 5,3 3,0 0").is_some());
        assert_eq!(replaced(&[pond, shore], "0 0,-2 -4,-4 -2,0 0"), None);
    }
    assert!(replaced(&[pond, "LINESTRING(0 0,9 0)"], "0 0,-2 -4,-4 -2,0 0").is_some());
}

#[test]
fn a_ring_that_goes_round_and_back_keeps_the_vertex_where_it_turns() {
    let rows = ["POLYGON((4 0,9 0,4 5,0 0,4 0,0 0,4 5,9 0,4 0))"];
    let reduce = Reduce {
        size: Size::Count(0),
        importance: Importance::Distance,
        is_pinned: vec![false].into(),
        simplify_boundary: true,
        keep_crossings: true,
        ruler: Ruler::STORED,
    };
    assert_eq!(
        rows_of(&after(&reduce, layer_of(&rows))),
        ["POLYGON((4 0,9 0,4 5,4 0,4 5,9 0,4 0))"]
    );
}
