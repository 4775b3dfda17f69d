//! What `sql_function!` expands to.

pub use super::argument::{Argument, Arguments};
pub use super::column::WindowArgument;
pub use super::export::{argument_name, enter};
pub use super::output::{Columns, Output};
pub use super::scalar::Scalar;
pub use super::signature::{Declared, Kind, Signature};
pub use super::sql_type::SqlType;
pub use super::window::{WindowLayer, run_window};
