//! A plan of changes: the table that `seam_clean_table` makes, and `seam_apply` and `seam_revert` read.
//! It is stored data, and every released version must stay readable.
//!
//! Version 1 has the source's key under its own names, then `reasons`, `area_before`, `area_gained`,
//! `area_lost`, `old_geom` and `new_geom`. Its comment is `Plan of changes by seam_clean_table, version 1: `
//! and the call as JSON, with the fingerprint of a job of version 2. Of that, writing the plan needs
//! `source`, `key` and `geom_column`. These are names, so that they outlast a dump and restore.
//!
//! A plan does not know whether it has been applied. The source's geometries tell.

mod filling;
mod saved;
mod summary;
mod writing;

pub use filling::fill;
pub use saved::PROCEDURE;
pub use summary::sum_up;
pub use writing::{Direction, write_plan};
