//! One program for all targets, since each takes minutes to build. `FUZZ_TARGET` names the one to run.

#![no_main]

#[allow(dead_code, reason = "the seeded tests use the rest")]
#[path = "../tests/engine/exercise/mod.rs"]
mod exercise;

use std::sync::LazyLock;

static TARGET: LazyLock<fn(&[u8]) -> bool> =
    LazyLock::new(|| exercise::target_named(&std::env::var("FUZZ_TARGET").unwrap_or_default()));

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    _ = TARGET(bytes);
});
