//! Runs an operation on a table: plans batches, runs each in its own transaction, and only then makes
//! the target. What it saves on the way is described in [`store`].

mod boxes;
mod changes;
mod fingerprint;
mod finished;
mod finishing;
mod geometry_column;
mod key;
mod layout;
mod loading;
mod planning;
mod progress;
pub mod pyramid;
mod record;
mod relation;
mod request;
mod running;
mod source;
mod starting;
mod store;
mod survey;
mod target;
mod version;

pub use changes::{Direction, PROCEDURE, sum_up, write_plan};
pub use record::to_json;
pub use request::{BatchVertices, ColumnNames, Product, Request};
pub use running::run;
pub use target::Target;
