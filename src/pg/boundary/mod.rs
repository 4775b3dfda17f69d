//! Safe types over PostgreSQL's C interface, and all of the crate's `unsafe`.
//!
//! A datum leaves this module only inside a type that says what it is, and for how long it is good.

mod aggregate;
mod allocator;
#[cfg(target_os = "linux")]
mod arena;
mod argument;
mod call;
pub mod catalog;
mod column;
mod content;
mod encoded;
mod encoded_rows;
pub mod expansion;
mod export;
mod geometry_type;
#[cfg(target_os = "linux")]
mod heap;
mod host;
mod ids;
mod interrupts;
mod lock;
#[cfg(target_os = "linux")]
mod mappings;
mod output;
mod pair_array;
mod partition;
mod query;
pub mod remarks;
pub mod report;
mod row;
mod scalar;
mod scratch;
pub mod settings;
mod signals;
mod signature;
mod spatial_ref;
mod spi;
mod sql_type;
mod statement;
mod table;
mod text;
mod transactions;
mod window;
mod workers;

pub use aggregate::State;
pub use argument::{Message, Optional, RawText, StoredTree, Unused};
pub use call::Call;
pub use column::PerRow;
pub use content::{Content, ContentReader, Form};
pub use encoded::Encoded;
pub(super) use export::sql_function;
pub use geometry_type::Geometry;
pub use ids::Ids;
pub use lock::SessionLock;
pub use output::{CText, NewGeometry, NewTree, TreeOrBytes};
pub use pair_array::PairArray;
pub use query::Query;
pub use row::{Row, Value};
pub use scalar::{Meaning, RegClass};
pub use spi::Connection;
pub use statement::{Parameter, Statement};
pub use table::Table;
pub use text::{identifier, literal};
pub use transactions::Transactions;
pub use window::DirtyLayer;

use pgrx::pg_guard;

pgrx::pg_module_magic!();

#[pg_guard]
pub extern "C-unwind" fn _PG_init() {
    signals::prepare_handlers();
    // Errors unwind. Under RUST_BACKTRACE, pgrx's hook would spend a tenth of a second on each to put
    // a backtrace in its DETAIL. The hook is this library's own.
    std::panic::set_hook(Box::new(|_| {}));
    settings::define();
}
