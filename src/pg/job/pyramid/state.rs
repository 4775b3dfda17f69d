//! How far a pyramid has come. It is stored as JSON, and changes with the transaction that does the work.

use serde::{Deserialize, Serialize};

use crate::pipeline::pyramid::{Plan, Zoom};

#[derive(Default, Deserialize, PartialEq, Serialize)]
pub struct State {
    /// The comment that the target has, or will get.
    pub mark: String,
    /// Counts the transactions that have read changes from the source.
    pub generation: i64,
    /// The last generation whose cells have been marked as dirty.
    pub marked: i64,
    /// The last generation that the target shows; `None` until there is a target.
    pub published: Option<i64>,
    pub plan: Option<Plan>,
    /// Whether all is being drawn anew, so that nothing of the target counts.
    pub is_whole: bool,
    /// The lowest zoom that is ready for the target.
    pub ready: Option<Zoom>,
    /// The bytes of a tile that was too heavy at the last try of the next zoom.
    pub too_heavy: Option<i64>,
}

impl State {
    pub fn is_up_to_date(&self) -> bool {
        self.published == Some(self.generation)
    }
}
