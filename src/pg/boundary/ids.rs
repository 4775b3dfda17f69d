//! The ids that users give the rows of a layer.

use crate::base::{Error, Result, Runtime};
use crate::layer::RowId;

#[derive(Default)]
pub struct Ids(Vec<i64>);

impl Ids {
    pub fn push(&mut self, id: i64, runtime: &Runtime) -> Result<()> {
        runtime.push(&mut self.0, id)
    }

    pub fn of(&self, row: RowId) -> i64 {
        self.0[row.index()]
    }

    /// Makes an error name its row by id.
    pub fn name_in(&self, error: Error) -> Error {
        error.naming_row(|index| format!("row with id {}", self.0[index]))
    }

    /// Ids may repeat between `layers`, which has an entry for each row or none.
    pub fn refuse_repeats(&self, layers: &[i32], runtime: &Runtime) -> Result<()> {
        let mut keys = runtime
            .collect(self.0.iter().enumerate().map(|(row, &id)| (id, layers.get(row).copied())))?;
        runtime.sort_by(&mut keys, Ord::cmp)?;
        let Some(&[(id, layer), _]) = keys.windows(2).find(|pair| pair[0] == pair[1]) else {
            return Ok(());
        };
        let place = layer.map(|layer| format!(" in layer {layer}")).unwrap_or_default();
        Err(Error::invalid_argument(
            format!("found the id {id} more than once{place}"),
            "Give every row its own id, with row_number() OVER () if need be.",
        ))
    }
}
