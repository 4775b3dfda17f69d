//! What all other modules stand on: errors, the runtime, and the reading of options.

mod choice;
mod error;
pub mod hex;
mod options;
mod runtime;

pub use choice::{choose, position_of};
pub use error::{Error, ErrorKind, Result, sql_number};
pub use options::{NoOptions, Options, OptionsReader, PartitionOptions};
pub use runtime::{
    DisjointSets, Flags, Groups, Host, Interrupt, Runtime, STEPS_PER_CHECK, Standalone, partition,
};
