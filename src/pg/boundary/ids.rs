//! The ids that users give the rows of a layer.

use crate::base::{Error, Result, Runtime};
use crate::layer::RowId;

#[derive(Default)]
pub struct Ids {
    list: Vec<i64>,
    /// The argument that the rows came from, where there are two.
    source: Option<&'static str>,
}

impl Ids {
    pub fn in_argument(source: Option<&'static str>) -> Self {
        Self { list: Vec::new(), source }
    }

    pub fn push(&mut self, id: i64, runtime: &Runtime) -> Result<()> {
        runtime.push(&mut self.list, id)
    }

    pub fn of(&self, row: RowId) -> i64 {
        self.list[row.index()]
    }

    /// Makes an error name its row by id.
    pub fn name_in(&self, error: Error) -> Error {
        error.naming_row(|index| self.name(RowId::new(index)))
    }

    pub fn name(&self, row: RowId) -> String {
        format!("row with id {}{}", self.of(row), self.place())
    }

    fn place(&self) -> String {
        self.source.map(|source| format!(" in {source}")).unwrap_or_default()
    }

    /// Ids may repeat between `layers`, which has an entry for each row or none.
    pub fn refuse_repeats(&self, layers: &[i32], runtime: &Runtime) -> Result<()> {
        let mut keys = runtime.collect(
            self.list.iter().enumerate().map(|(row, &id)| (id, layers.get(row).copied())),
        )?;
        runtime.sort_by(&mut keys, Ord::cmp)?;
        let Some(&[(id, layer), _]) = keys.windows(2).find(|pair| pair[0] == pair[1]) else {
            return Ok(());
        };
        let place = layer.map(|layer| format!(" in layer {layer}")).unwrap_or_else(|| self.place());
        Err(Error::invalid_argument(
            format!("found the id {id} more than once{place}"),
            "Give every row its own id, with row_number() OVER () if need be.",
        ))
    }
}
