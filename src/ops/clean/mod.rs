//! Finds the faults of a polygon coverage, and mends them.
//!
//! 1. The result is valid, has no overlap and no narrow gap, and its borders match vertex for vertex.
//!    Only a fault that pinned rows have among themselves stays, and a stretch of a gap between them.
//! 2. A row that has no part in a fault stays as it is, so cleaning twice changes nothing.
//! 3. Beyond the snap distance no area is lost but crumbs, and none is gained but filled gaps and
//!    cracks.
//! 4. A pinned row neither moves, gains nor loses.
//! 5. Every row that loses over half of its area is reported.

mod approaches;
mod arcs;
mod areas;
mod bends;
mod check;
mod contested;
mod cracks;
mod crumbs;
mod detail;
mod feet;
mod gap_feet;
mod gap_triangles;
mod gaps;
mod ledger;
mod loss_tracker;
mod mending;
mod moves;
mod overlaps;
mod pass;
mod pinned;
mod rank;
mod reasons;
mod rebuild;
mod repair_only;
mod settings;
mod share_out;
mod shares;
mod single_types;
mod sizes;
mod spare_vertices;

pub use areas::Areas;
pub use check::{Check, Fault, FaultKind};
pub use crumbs::Crumbs;
pub use detail::{Detail, tiny_distance};
pub use ledger::{Account, Duty, Land, Ledger, Scope};
pub use rank::Rank;
pub use reasons::{Reason, Reasons};
pub use repair_only::repair_only;
pub use settings::{Clean, CrumbSize, OverlapRule};
