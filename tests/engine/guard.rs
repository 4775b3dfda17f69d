//! What the guard allows and refuses.

use pg_seam::geometry::Coord;
use pg_seam::layer::{Distance, PathId, Ruler};
use pg_seam::ops::simplify::{Importance, Method, Reduce, Settings, Simplify, Size};
use pg_seam::reshape::RowRule;

use crate::steps::{after, with_guard};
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
        ruler,
    };
    assert_eq!(rows_of(&together), rows_of(&after(&reduce, layer_of(rows))));
    rows_of(&together).remove(0)
}

/// The rows once `new` has replaced what lies between its two ends, on the first row's first edge.
/// `None` if the guard refuses.
fn replaced(rows: &[&str], new: &str) -> Option<Vec<String>> {
    let new = layer_of(&[&format!("LINESTRING({new})")]).coords().to_vec();
    let mut is_done = false;
    let layer = with_guard(layer_of(rows), |guard, edges| {
        let slots = edges.graph.edges()[edges.graph.traversals_of(PathId::new(0))[0].edge].slots();
        let mesh = guard.mesh();
        let slots_at = |point: Coord| {
            slots.clone().filter(move |&slot| !mesh.is_removed(slot) && mesh.point(slot) == point)
        };
        let span =
            [slots_at(new[0]).next(), slots_at(new[new.len() - 1]).next_back()].map(Option::unwrap);
        is_done = guard.replace(span, &new[1..new.len() - 1]).unwrap().is_none();
    });
    is_done.then(|| rows_of(&layer))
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

#[test]
fn vertices_may_be_inserted_and_moved() {
    assert_eq!(
        replaced(&[ROOF], "2 3,2 5,3 6,4 4").unwrap(),
        ["LINESTRING(0 0,2 3,2 5,3 6,4 4,6 3,8 0)"]
    );
    assert_eq!(replaced(&[ROOF], "2 3,4 9,6 3").unwrap(), ["LINESTRING(0 0,2 3,4 9,6 3,8 0)"]);
}

#[test]
fn both_sides_of_a_border_get_the_new_vertices_with_heights_of_their_own() {
    let rows = ["LINESTRING Z(0 0 0,8 0 8)", "POLYGON Z((8 0 50,0 0 10,4 -9 0,8 0 50))"];
    assert_eq!(
        replaced(&rows, "0 0,2 1,6 1,8 0").unwrap(),
        [
            "LINESTRING(0 0 0,2 1 2,6 1 6,8 0 8)",
            "POLYGON((8 0 50,6 1 40,2 1 20,0 0 10,4 -9 0,8 0 50))"
        ]
    );
}

#[test]
fn a_new_chain_crosses_no_segment_even_where_it_passes_over_no_vertex() {
    let rows = [ROOF, "LINESTRING(-9 6,20 6)"];
    assert!(replaced(&rows, "2 3,4 5,6 3").is_some());
    assert_eq!(replaced(&rows, "2 3,4 6,6 3"), None);
    assert_eq!(replaced(&rows, "2 3,4 7,6 3"), None);
}

#[test]
fn a_new_chain_passes_over_no_point_on_either_side() {
    assert_eq!(replaced(&[ROOF, "POINT(4 5)"], "2 3,4 9,6 3"), None);
    assert_eq!(replaced(&[ROOF, "POINT(4 2)"], "2 3,4 1,6 3"), None);
    assert!(replaced(&[ROOF, "POINT(4 2)"], "2 3,3 0,4 3,5 0,6 3").is_some());
}

#[test]
fn a_new_chain_meets_neither_itself_nor_the_rest_of_its_edge() {
    assert_eq!(replaced(&[ROOF], "2 3,6 8,2 8,6 3"), None);
    assert_eq!(replaced(&[ROOF], "2 3,4 8,4 9,4 8,6 3"), None);
    assert_eq!(replaced(&[ROOF], "2 3,9 1,6 3"), None);
}

#[test]
fn a_new_chain_does_not_jump_a_segment_between_its_own_ends() {
    for floor in ["LINESTRING(0 0,8 0)", "LINESTRING(-1 0,9 0)"] {
        assert!(replaced(&[ROOF, floor], "0 0,4 1,8 0").is_some());
        assert_eq!(replaced(&[ROOF, floor], "0 0,4 -1,8 0"), None);
    }
}

#[test]
fn a_whole_ring_may_be_redrawn_but_not_turned_inside_out() {
    let island = ["POLYGON((0 0,4 1,1 3,0 0))"];
    assert_eq!(
        replaced(&island, "0 0,1 5,4 4,5 1,0 0").unwrap(),
        ["POLYGON((0 0,5 1,4 4,1 5,0 0))"]
    );
    assert_eq!(replaced(&island, "0 0,5 1,4 4,1 5,0 0"), None);
}

#[test]
fn a_segment_that_is_crossed_or_touched_is_never_replaced() {
    for other in ["LINESTRING(4 -1,4 1)", "LINESTRING(4 0,4 -1)", "POINT(4 0)"] {
        assert_eq!(replaced(&["LINESTRING(0 0,8 0)", other], "0 0,4 5,8 0"), None);
    }
}

#[test]
fn a_coordinate_out_of_range_is_refused() {
    let layer = with_guard(layer_of(&["LINESTRING(0 0,8 0)"]), |guard, edges| {
        let slots = edges.graph.coords().ids();
        for y in [f64::NAN, f64::INFINITY, 1e-200] {
            assert!(
                guard
                    .replace([slots.start, slots.end - 1], &[Coord { x: 4.0, y }])
                    .unwrap()
                    .is_some()
            );
        }
    });
    assert_eq!(rows_of(&layer), ["LINESTRING(0 0,8 0)"]);
}

#[test]
fn a_loop_does_not_swing_round_its_node_into_another_face() {
    let pond = "POLYGON((0 0,2 4,4 2,0 0))";
    for shore in ["POLYGON((0 0,10 0,10 10,0 10,0 0))", "LINESTRING(-9 0,9 0)"] {
        assert!(replaced(&[pond, shore], "0 0,1 5,5 1,0 0").is_some());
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
        ruler: Ruler::STORED,
    };
    assert_eq!(
        rows_of(&after(&reduce, layer_of(&rows))),
        ["POLYGON((4 0,9 0,4 5,4 0,4 5,9 0,4 0))"]
    );
}
