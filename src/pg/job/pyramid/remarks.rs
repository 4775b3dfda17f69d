//! What the user is told of the rows that a call has read.

use crate::base::Result;
use crate::pg::boundary::remarks::{NAMED_ROWS, first_few, tell_of_arcs};
use crate::pg::boundary::report::{self, counted};

#[derive(Default)]
pub struct Remarks {
    pub rows: usize,
    pub invalid: NamedRows,
    pub cut: NamedRows,
    pub has_unmatched_borders: bool,
    pub rows_with_arcs: usize,
}

#[derive(Default)]
pub struct NamedRows {
    count: usize,
    first: Vec<String>,
}

impl NamedRows {
    pub fn add_if(&mut self, is_one: bool, key: &str) {
        self.count += usize::from(is_one);
        if is_one && self.first.len() < NAMED_ROWS {
            self.first.push(format!("id {key}"));
        }
    }

    /// `None` if there are none.
    pub fn described(self, one: &str, several: &str) -> Result<Option<String>> {
        let names = first_few(self.first.into_iter().map(Ok), self.count)?;
        Ok((self.count > 0).then(|| format!("{}: {names}", counted(self.count, one, several))))
    }
}

impl Remarks {
    pub fn tell(self) -> Result<()> {
        tell_of_arcs(Some(self.rows_with_arcs));
        if let Some(message) = self.cut.described(
            "row reaches beyond the latitudes of Web Mercator, and is cut off there",
            "rows reach beyond the latitudes of Web Mercator, and are cut off there",
        )? {
            report::notice(message, Some("Its map ends at 85.05 degrees north and south."));
        }
        if let Some(message) = self.invalid.described(
            "row is invalid, and is shown repaired",
            "rows are invalid, and are shown repaired",
        )? {
            report::warning(
                message,
                "seam_check lists the faults, and seam_clean_table mends the source.",
            );
        }
        if self.has_unmatched_borders {
            report::warning(
                "some borders have vertices on one side only, and may open in Web Mercator"
                    .to_owned(),
                "seam_clean_table gives both sides the same vertices.",
            );
        }
        Ok(())
    }
}
