//! The engine alone, on shapes that show a case, on seeded bytes, and on every input that fuzzing has found a fault with.

mod chains;
mod exercise;
mod faces;
mod graph;
mod growth;
mod guard;
mod judge;
mod random_steps;
mod steps;
mod wkt;

use pg_seam::base::{Runtime, hex};
use pg_seam::geometry::index::hash_pair;

#[test]
fn seeded_layers_keep_the_promises() {
    // For each operation: how often it was tried, and how often it gave a result.
    let mut counts = [(0, 0); exercise::OPERATIONS as usize];
    for seed in 0..20_000 * steps::effort() {
        let bytes: Vec<u8> = (0..8 + seed % 53).map(|index| hash_pair(seed, index) as u8).collect();
        let Ok(has_result) = std::panic::catch_unwind(|| exercise::engine(&bytes)) else {
            panic!("{bytes:?}");
        };
        let (tries, results) = &mut counts[usize::from(bytes[0] % exercise::OPERATIONS)];
        *tries += 1;
        *results += u64::from(has_result);
    }
    // Only grids are ever refused: for cells of size zero, or a few floating-point steps wide.
    for (operation, (tries, results)) in (0..).zip(counts) {
        let least = if exercise::WITH_GRID.contains(&operation) { tries * 3 / 4 } else { tries };
        assert!(tries > 1000 && results >= least, "operation {operation}: {results} of {tries}");
    }
}

#[test]
fn seeded_pyramids_have_valid_features_and_tiles() {
    for seed in 0..2_000 * steps::effort() {
        let bytes: Vec<u8> = (0..8 + seed % 53).map(|index| hash_pair(seed, index) as u8).collect();
        let outcome = std::panic::catch_unwind(|| exercise::pyramid::pyramid(&bytes));
        assert!(outcome.is_ok_and(|has_result| has_result), "{bytes:?}");
    }
}

#[test]
fn the_first_input_of_each_reader_is_sound() {
    for name in ["quadtree", "saved", "stored", "wkb", "wkt"] {
        let (_, bytes) = findings().find(|finding| finding.0 == name).expect("an input");
        assert!(exercise::target_named(name)(&bytes), "{name}");
    }
}

/// Each line of the file has a target's name and an input in hexadecimal.
fn findings() -> impl Iterator<Item = (&'static str, Vec<u8>)> {
    include_str!("findings.txt").lines().filter(|line| !line.starts_with('#')).map(|line| {
        let (target, text) = line.split_once(' ').expect("a name and an input");
        (target, hex::decode(text.as_bytes(), line, &Runtime::unlimited(1)).unwrap())
    })
}

#[test]
fn findings_stay_mended() {
    for (name, bytes) in findings() {
        let outcome = std::panic::catch_unwind(|| exercise::target_named(name)(&bytes));
        assert!(outcome.is_ok(), "{name} {bytes:?}");
    }
}
