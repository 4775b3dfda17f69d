#![no_main]

#[allow(dead_code, reason = "each target uses one function")]
#[path = "../../tests/engine/exercise.rs"]
mod exercise;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = exercise::quadtree(bytes);
});
