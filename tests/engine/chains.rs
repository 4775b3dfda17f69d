//! Operations one after another on a workspace.

use pg_seam::base::IdVec;
use pg_seam::layer::{Area, Distance, Layer, RowId, Ruler};
use pg_seam::ops::drop_small::{DropSmall, RowOptions};
use pg_seam::ops::simplify::{Method, Settings, Simplify};
use pg_seam::ops::snap::{Lattice, Snap};
use pg_seam::ops::{Operation, Workspace};

use pg_seam::reshape::RowRule;

use crate::wkt::{layer_of, rows_of, runtime};

const NEIGHBOURS: [&str; 3] = [
    "POLYGON((2 0.1,4 0,4.1 2,4.2 4,0 4,0 0,2 0.1))",
    "POLYGON((4 0,8 0,8 4,4.2 4,4.1 2,4 0))",
    "POLYGON((9 9,10 9,9 10,9 9))",
];

fn distance(value: f64) -> Distance {
    Distance::new("distance", value).unwrap()
}

fn drop_small(keep_rows: bool, rows: &IdVec<RowId, RowOptions>) -> DropSmall<'_> {
    let min_area = Area::of_square(distance(1.0));
    DropSmall {
        min_area,
        min_length: Distance::ZERO,
        keep_rows,
        keeps_line: &|_| false,
        rows,
        ruler: Ruler::STORED,
    }
}

fn simplify(pinned: &[bool]) -> Simplify {
    let rules = pinned.iter().map(|&pinned| RowRule { tolerance: distance(0.5), pinned });
    let options = Default::default();
    let settings = Settings {
        method: Method::DEFAULT,
        simplify_boundary: true,
        ruler: Ruler::STORED,
        options,
    };
    Simplify { rules: Vec::from_iter(rules).into(), settings }
}

fn snap() -> Snap<'static> {
    Snap { lattice: Lattice::new(distance(1.0)).unwrap(), stays: &|_| false }
}

/// Whether the graph is known after the operation.
fn keeps_graph(operation: &impl Operation, workspace: &mut Workspace) -> bool {
    operation.run(workspace, &runtime()).unwrap();
    workspace.open(&runtime()).unwrap().1.is_some()
}

#[test]
fn the_graph_is_kept_until_a_step_makes_it_untrue() {
    let workspace = &mut Workspace::new(layer_of(&NEIGHBOURS));
    let rows = &vec![RowOptions::default(); NEIGHBOURS.len()].into();
    assert!(keeps_graph(&drop_small(true, rows), workspace));
    assert!(keeps_graph(&simplify(&[false; 3]), workspace));
    assert!(!keeps_graph(&drop_small(false, rows), workspace));
    assert!(keeps_graph(&simplify(&[false; 3]), workspace));
    assert!(!keeps_graph(&snap(), workspace));
    assert!(keeps_graph(&snap(), workspace));
    assert_eq!(
        rows_of(workspace.layer(&runtime()).unwrap()),
        ["POLYGON((4 0,4 4,0 4,0 0,4 0))", "POLYGON((4 0,8 0,8 4,4 4,4 0))", "POLYGON EMPTY"]
    );
}

#[test]
fn a_pinned_row_comes_through_a_chain_without_the_vertices_of_its_neighbour() {
    let rows =
        ["POLYGON((0 0,2 0,2 2,0 0))", "POLYGON((2 0,4 0,2 2,2 1,2 0))", "LINESTRING(2 1,3 0.5)"];
    let workspace = &mut Workspace::new(layer_of(&rows));
    assert!(!keeps_graph(&simplify(&[true, false, false]), workspace));
    assert_eq!(rows_of(workspace.layer(&runtime()).unwrap()), rows);
}

#[test]
fn snapping_leaves_a_member_that_is_on_the_grid_as_it_came() {
    let mut workspace = Workspace::new(layer_of(&[
        "GEOMETRYCOLLECTION(LINESTRING(0 0,0 0,1 0),POINT(-0 7),POINT(5.1 5))",
    ]));
    snap().run(&mut workspace, &runtime()).unwrap();
    assert_eq!(
        rows_of(workspace.layer(&runtime()).unwrap()),
        ["GEOMETRYCOLLECTION(LINESTRING(0 0,0 0,1 0),POINT(-0 7),POINT(5 5))"]
    );
}

#[test]
fn rows_replaced_in_place_are_as_if_read_anew() {
    let shapes = [
        "POLYGON EMPTY",
        "POINT Z(1 2 3)",
        "LINESTRING(0 0,1 1,2 0,3 1)",
        "MULTIPOLYGON(((0 0,1 0,0 1,0 0)),((5 5,6 5,5 6,5 5)))",
    ];
    let digits =
        |number: usize, base: usize| [1, base, base * base].map(|unit| number / unit % base);
    for (old, new) in (0..64).flat_map(|old| (0..125).map(move |new| (old, new))) {
        let mut rows = digits(old, 4).map(|index| shapes[index]);
        let mut layer = layer_of(&rows);
        let mut replaced = Vec::new();
        for (row, &wkt) in layer
            .rows()
            .zip(digits(new, 5))
            .filter_map(|(row, index)| Some((row, shapes.get(index)?)))
        {
            rows[row.index()] = wkt;
            let own: Layer = layer_of(&[wkt]);
            replaced.push((row, own.shape_with(own.rows().start, &[], &runtime()).unwrap()));
        }
        layer.replace_rows(replaced, &runtime()).unwrap();
        assert_eq!(rows_of(&layer), rows_of(&layer_of(&rows)));
        assert!(
            layer.rows().all(|row| layer.paths_of(row).all(|path| layer.paths()[path].row == row))
        );
    }
}
