//! The engine alone, on seeded bytes and on every input that fuzzing has found a fault with.

mod exercise;

use pg_seam::geometry::hash_pair;

#[test]
fn seeded_layers_keep_the_promises() {
    for seed in 0..20_000 {
        let bytes: Vec<u8> = (0..8 + seed % 53).map(|index| hash_pair(seed, index) as u8).collect();
        assert!(std::panic::catch_unwind(|| exercise::engine(&bytes)).is_ok(), "{bytes:?}");
    }
}

/// Each line of the file has a target's name and an input in hexadecimal.
#[test]
fn findings_stay_mended() {
    for line in include_str!("findings.txt").lines().filter(|line| !line.starts_with('#')) {
        let (target, text) = line.split_once(' ').expect("a name and an input");
        let bytes =
            pg_seam::hex::decode(text.as_bytes(), line, &pg_seam::runtime::Runtime::unlimited(1))
                .unwrap();
        let exercise = match target {
            "engine" => exercise::engine,
            "quadtree" => exercise::quadtree,
            "wkb" => exercise::wkb,
            "wkt" => exercise::wkt,
            _ => panic!("no target {target}"),
        };
        assert!(std::panic::catch_unwind(|| exercise(&bytes)).is_ok(), "{line}");
    }
}
