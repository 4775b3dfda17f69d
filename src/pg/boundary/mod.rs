//! PostgreSQL's C interface.

pub mod aggregate;
pub mod allocator;
pub mod argument;
pub mod call;
pub mod column;
pub mod geometry_type;
pub mod host;
pub mod ids;
pub mod interrupts;
pub mod outbox;
pub mod query;
pub mod remarks;
pub mod report;
pub mod scratch;
pub mod settings;
pub mod spatial_ref;
pub mod spi;
pub mod table;
pub mod window;
