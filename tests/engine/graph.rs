//! The graph of shared edges, and the noder.

use pg_seam::planar::{Contacts, Graph, node};

use crate::wkt::{layer_of, rows_of, runtime, sorted, text_of};

fn edges_of(graph: &Graph) -> Vec<String> {
    sorted(graph.edges().iter().map(|edge| text_of(graph.coords()[edge.slots()].iter().copied())))
}

fn matched(rows: &[&str]) -> (Graph, Contacts) {
    let layer = &mut layer_of(rows);
    let graph = Graph::unless_known(None, layer, &runtime()).unwrap();
    graph.with_borders_matched(layer, &runtime()).unwrap()
}

fn edges(rows: &[&str]) -> Vec<String> {
    edges_of(&matched(rows).0)
}

fn ring_crossings(rows: &[&str]) -> u64 {
    matched(rows).1.ring_crossings
}

fn noded(rows: &[&str]) -> Vec<String> {
    let mut layer = layer_of(rows);
    node(&mut layer, &runtime()).unwrap();
    rows_of(&layer)
}

#[test]
fn a_shared_border_is_one_edge() {
    assert_eq!(
        edges(&["POLYGON((0 0,2 0,3 1,2 2,0 2,0 0))", "POLYGON((2 0,5 0,5 2,2 2,3 1,2 0))"]),
        ["2 0,0 0,0 2,2 2", "2 0,3 1,2 2", "2 0,5 0,5 2,2 2"]
    );
}

#[test]
fn an_island_and_its_hole_are_one_edge_whatever_their_start_and_direction() {
    let lake = "POLYGON((-9 -9,20 0,0 9,-9 -9),(0 0,1 3,4 0,0 0))";
    for island in ["POLYGON((1 3,0 0,4 0,1 3))", "POLYGON((4 0,0 0,0 0,1 3,4 0))"] {
        assert_eq!(edges(&[lake, island]), ["-9 -9,0 9,20 0,-9 -9", "0 0,1 3,4 0,0 0"]);
    }
}

#[test]
fn lines_are_cut_where_they_part_end_or_turn_back() {
    assert_eq!(
        edges(&["LINESTRING(0 0,1 1,2 0,3 1,4 0)", "LINESTRING(2 3,2 0,1 1)"]),
        ["0 0,1 1", "1 1,2 0", "2 0,2 3", "2 0,3 1,4 0"]
    );
    assert_eq!(edges(&["LINESTRING(0 0,1 0,2 1,1 0,1 5)"]), ["0 0,1 0", "1 0,1 5", "1 0,2 1"]);
}

#[test]
fn a_point_on_a_vertex_makes_it_a_node() {
    assert_eq!(edges(&["LINESTRING(0 0,1 1,2 0)", "POINT(1 1)"]), ["0 0,1 1", "1 1,2 0"]);
}

#[test]
fn a_border_gets_the_vertices_that_only_its_other_side_has() {
    assert_eq!(
        edges(&["POLYGON((0 0,2 0,2 2,0 0))", "POLYGON((2 0,4 0,2 2,2 1,2 0))"]),
        ["2 0,0 0,2 2", "2 0,2 1,2 2", "2 0,4 0,2 2"]
    );
}

#[test]
fn rings_cross_between_vertices_and_at_them_but_not_where_they_touch() {
    assert_eq!(ring_crossings(&["POLYGON((0 0,2 2,2 0,0 2,0 0))"]), 1);
    assert_eq!(ring_crossings(&["POLYGON((0 0,1 1,2 2,2 0,1 1,0 2,0 0))"]), 1);
    assert_eq!(ring_crossings(&["POLYGON((0 0,1 1,0 2,0 0))", "POLYGON((2 0,1 1,2 2,2 0))"]), 0);
    assert_eq!(ring_crossings(&["LINESTRING(0 0,2 2)", "LINESTRING(0 2,2 0)"]), 0);
}

#[test]
fn the_noder_splits_at_crossings_touches_and_points() {
    assert_eq!(
        noded(&["LINESTRING(0 0,8 0)", "LINESTRING(1 -1,1 1,3 0)", "POINT(6 0)"]),
        ["LINESTRING(0 0,1 0,3 0,6 0,8 0)", "LINESTRING(1 -1,1 0,1 1,3 0)", "POINT(6 0)"]
    );
}

#[test]
fn the_noder_gives_each_row_its_own_height_at_a_crossing() {
    assert_eq!(
        noded(&["LINESTRING Z(0 0 0,4 0 8)", "LINESTRING Z(1 1 50,1 -1 70)"]),
        ["LINESTRING(0 0 0,1 0 2,4 0 8)", "LINESTRING(1 1 50,1 0 60,1 -1 70)"]
    );
}
