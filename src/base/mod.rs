//! What all other modules stand on: errors, ids, the runtime, and the reading of options.

mod choice;
mod error;
pub mod hex;
mod id_vec;
mod ids;
mod options;
mod round;
mod runtime;

pub use choice::{choose, position_of};
pub use error::{Error, ErrorKind, Result, sql_number};
pub use id_vec::IdVec;
pub(crate) use ids::define_ids;
pub use ids::{Id, IdRange};
pub use options::{NoOptions, Options, OptionsReader, PartitionOptions};
pub use round::Round;
pub use runtime::{
    DisjointSets, Flags, Groups, Host, Interrupt, Runtime, STEPS_PER_CHECK, Standalone, partition,
    steps,
};
