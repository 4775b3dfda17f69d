//! The faces of a noded graph, who covers them, and the polygons that they make.

use pg_seam::layer::Ruler;
use pg_seam::planar::{Coverage, Linework};

use crate::wkt::{layer_of, runtime, sorted, wkt_of};

fn with_coverage<T>(rows: &[&str], look: impl FnOnce(&Coverage) -> T) -> T {
    let layer = layer_of(rows);
    let runtime = runtime();
    let linework = Linework::of_polygons(&layer, &runtime).unwrap();
    look(&Coverage::new(linework, &Ruler::STORED, &runtime).unwrap())
}

/// The area of each bounded face, and the rows that cover it.
fn faces(rows: &[&str]) -> Vec<String> {
    with_coverage(rows, |coverage| {
        sorted(coverage.faces.ids().skip(1).map(|face| {
            let parts: Vec<_> = coverage
                .cover
                .lists(coverage.runtime)
                .unwrap()
                .of(face)
                .iter()
                .map(|part| part.index())
                .collect();
            format!("{} in {parts:?}", coverage.area_of(face).unwrap())
        }))
    })
}

/// The rows, once each face has gone to the first that covers it.
fn without_overlaps(rows: &[&str]) -> Vec<String> {
    with_coverage(rows, |coverage| {
        let first = |face| coverage.cover.first(face);
        let owners = runtime().per(coverage.faces.ids(), first).unwrap();
        let rebuilt = coverage.rebuild(&owners, &vec![true; rows.len()].into()).unwrap();
        rebuilt.iter().map(|(_, shape)| wkt_of(shape)).collect()
    })
}

#[test]
fn two_squares_that_overlap_make_three_faces() {
    assert_eq!(
        faces(&["POLYGON((0 0,2 0,2 2,0 2,0 0))", "POLYGON((1 1,4 1,4 4,1 4,1 1))"]),
        ["1 in [0, 1]", "3 in [0]", "8 in [1]"]
    );
}

#[test]
fn islands_belong_to_the_face_round_them() {
    assert_eq!(
        faces(&[
            "POLYGON((0 0,9 0,9 9,0 9,0 0),(1 1,8 1,8 8,1 8,1 1))",
            "POLYGON((2 2,3 2,3 3,2 3,2 2))",
            "POLYGON((5 2,7 2,7 4,5 4,5 2))",
        ]),
        ["1 in [1]", "32 in [0]", "4 in [2]", "44 in []"]
    );
}

#[test]
fn a_row_keeps_its_start_and_direction_when_it_loses_a_corner() {
    assert_eq!(
        without_overlaps(&["POLYGON((0 0,2 0,2 2,0 2,0 0))", "POLYGON((4 4,4 1,1 1,1 4,4 4))"]),
        ["POLYGON((0 0,2 0,2 1,2 2,1 2,0 2,0 0))", "POLYGON((4 4,4 1,2 1,2 2,1 2,1 4,4 4))"]
    );
}

#[test]
fn a_row_may_get_a_hole_fall_apart_or_vanish() {
    let square = "POLYGON((0 0,4 0,4 4,0 4,0 0))";
    let inner = "POLYGON((1 1,2 1,2 2,1 1))";
    assert_eq!(
        without_overlaps(&[inner, square])[1],
        "POLYGON((0 0,4 0,4 4,0 4,0 0),(1 1,2 2,2 1,1 1))"
    );
    assert_eq!(
        without_overlaps(&["POLYGON((1 0,2 0,2 4,1 4,1 0))", square])[1],
        "MULTIPOLYGON(((0 0,1 0,1 4,0 4,0 0)),((2 0,4 0,4 4,2 4,2 0)))"
    );
    assert_eq!(without_overlaps(&[square, inner])[1], "POLYGON EMPTY");
}
