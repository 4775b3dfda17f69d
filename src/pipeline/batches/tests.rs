//! Drives operations through the batches, with a vector in place of the job's tables.

use super::{
    Batch, Needs, Overview, Plan, Role, RowFacts, Sample, Save, SimplifyTable, Step, TableOperation,
};
use crate::base::{Result, Runtime};
use crate::geometry::{Bounds, Coord};
use crate::layer::{Distance, Layer, Member, Ruler, Shape};
use crate::ops::Report;
use crate::ops::clean::Rank;
use crate::ops::simplify::{Method, Options};

const EARTH: Ruler = Ruler::Ground {
    semi_major_axis: 6_378_137.0,
    flattening: 1.0 / 298.257,
    radians_per_unit: std::f64::consts::PI / 180.0,
};

struct Row {
    bounds: Bounds,
    points: Vec<Coord>,
    state: Vec<u8>,
}

/// Returns the rows as the last batch left them, and the most that any batch loaded.
fn run(
    operation: &dyn TableOperation,
    lines: &[Vec<Coord>],
    batch_vertices: f64,
    ruler: &Ruler,
) -> (Vec<Row>, usize) {
    let runtime = &Runtime::unlimited(1);
    let new_row = |line: &Vec<Coord>| Row {
        bounds: Bounds::around(line),
        points: line.clone(),
        state: Vec::new(),
    };
    let mut rows: Vec<_> = lines.iter().map(new_row).collect();
    let samples =
        rows.iter().map(|row| Sample { bounds: row.bounds, vertices: row.points.len() as f64 });
    let extent = rows.iter().map(|row| row.bounds).collect();
    let plan = Plan::new(samples.collect(), extent, batch_vertices, runtime).unwrap();
    let table = &Overview::new(*ruler);
    let mut most_loaded = 0;
    for (number, &(tile, _)) in plan.tiles.iter().enumerate() {
        let facts_of = |(row, line): (&Row, &Vec<Coord>)| {
            let tiles = plan.tiles_if_wide(row.bounds, line.len() as f64, runtime).unwrap();
            RowFacts {
                bounds: row.bounds,
                is_deferred: false,
                is_wide: tiles.contains(&number),
                is_finished: false,
                rank: Rank::default(),
            }
        };
        let facts: Vec<_> = rows.iter().zip(lines).map(facts_of).collect();
        let mut batch =
            Batch::new(tile, if facts.iter().any(|row| row.is_wide) { plan.margin } else { 0.0 });
        let loaded = needed_rows(&batch, &facts, operation.reach(table), ruler);
        most_loaded = most_loaded.max(loaded.len());
        let mut layer = Layer::default();
        for &index in &loaded {
            let Row { points, state, .. } = &rows[index];
            layer
                .push_shape(&Shape::flat(0, Member::Line, points, runtime).unwrap(), runtime)
                .unwrap();
            batch.push(facts[index], state.clone(), runtime).unwrap();
        }
        let save: &mut Save = &mut |row, shape, state| {
            let row = &mut rows[loaded[row.index()]];
            row.points = shape.vertices.iter().map(|vertex| vertex.xy).collect();
            row.state = state.to_vec();
            Ok(())
        };
        operation.step(layer, &batch, table, save, runtime).unwrap();
    }
    (rows, most_loaded)
}

/// What the job asks of SQL.
fn needed_rows(batch: &Batch, rows: &[RowFacts], reach: Distance, ruler: &Ruler) -> Vec<usize> {
    let own = || rows.iter().filter(|&&row| batch.role_of(row) == Role::Own).map(|row| row.bounds);
    let Needs { area, reach } = batch.needs(reach, ruler, || Ok(own().collect())).unwrap();
    let grown = own().map(|Bounds { min, max }| Bounds { min: min - reach, max: max + reach });
    let areas: Vec<_> = grown.chain([area]).collect();
    (0..rows.len()).filter(|&row| areas.iter().any(|area| area.meets(&rows[row].bounds))).collect()
}

/// Adds a byte to a row's state for each pair of one of its vertices and a near one of another row.
struct CountNeighbours {
    distance: f64,
    stated_reach: f64,
}

impl TableOperation for CountNeighbours {
    fn arguments(&self) -> Vec<(&'static str, String)> {
        vec![("distance", self.distance.to_string())]
    }

    fn distances(&self) -> Vec<(&'static str, f64)> {
        Vec::new()
    }

    fn reach(&self, _: &Overview) -> Distance {
        Distance::new("reach", self.stated_reach).unwrap()
    }

    fn step(
        &self,
        layer: Layer,
        batch: &Batch,
        Overview { ruler, .. }: &Overview,
        save: &mut Save,
        runtime: &Runtime,
    ) -> Result<Step> {
        let points_of = |row| &layer.coords()[layer.positions_of(row)];
        for row in layer.rows() {
            let role = batch.roles[row];
            let is_due =
                |point: &&Coord| role == Role::Own || role == Role::Wide && batch.holds(**point);
            let mut state = batch.states[row].clone();
            for &point in points_of(row).iter().filter(is_due) {
                let others = layer.rows().filter(|&other| other != row).flat_map(points_of);
                let near = others.filter(|&&other| ruler.length(&[point, other]) <= self.distance);
                state.extend(near.map(|_| 1));
            }
            save(row, &Shape::flat(0, Member::Line, points_of(row), runtime)?, &state)?;
        }
        Ok(Step::Done(Report::default()))
    }
}

/// Short zigzags a unit apart from `south` northwards, whose boxes never meet, and one long diagonal.
fn zigzags(south: f64) -> Vec<Vec<Coord>> {
    let zigzag = |cell: i32| {
        let corner = Coord { x: f64::from(cell % 16), y: south + f64::from(cell / 16) };
        let offset = |step: i32| Coord { x: 0.15 * f64::from(step), y: 0.01 * f64::from(step % 2) };
        (0..5).map(|step| corner + offset(step)).collect()
    };
    let diagonal =
        (0..15).map(f64::from).map(|step| Coord { x: step + 0.3, y: south + step + 0.5 });
    (0..256).map(zigzag).chain([diagonal.collect()]).collect()
}

#[test]
fn an_operation_sees_all_within_its_reach_and_keeps_its_state_across_batches() {
    for (ruler, south, distance) in
        [(Ruler::STORED, 0.0, 1.7), (EARTH, 60.0, 150e3), (EARTH, -75.0, 150e3)]
    {
        let lines = zigzags(south);
        let counts = |stated_reach, batch_vertices| {
            let operation = CountNeighbours { distance, stated_reach };
            let (rows, loaded) = run(&operation, &lines, batch_vertices, &ruler);
            (rows.iter().map(|row| row.state.len()).collect::<Vec<_>>(), loaded)
        };
        let (at_once, _) = counts(distance, 1e9);
        let (in_batches, most_loaded) = counts(distance, 60.0);
        assert!(at_once.iter().all(|&count| count > 0));
        assert_eq!(in_batches, at_once);
        assert!(most_loaded < lines.len() * 3 / 4, "{most_loaded}");
        assert_ne!(counts(0.0, 60.0).0, at_once, "the test must need the reach");
    }
}

#[test]
fn simplifying_goes_through_the_same_batches() {
    let operation = SimplifyTable {
        tolerance: Distance::new("tolerance", 0.05).unwrap(),
        method: Method::DEFAULT,
        simplify_boundary: true,
        options: Options::default(),
    };
    let (rows, _) = run(&operation, &zigzags(0.0), 60.0, &Ruler::STORED);
    let (diagonal, short) = rows.split_last().unwrap();
    assert!(short.iter().all(|row| row.points.len() == 2 && row.state.is_empty()));
    assert!(diagonal.points.len() < 15 && !diagonal.state.is_empty(), "a wide row keeps pins");
}
