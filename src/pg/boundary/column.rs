//! The arguments of a window function, which PostgreSQL evaluates for each row.

use pgrx::pg_sys::Datum;

use super::argument;
use super::argument::{Argument, SqlValue};
use super::window::Row;
use crate::base::{Error, Result};

/// One argument, over the rows of a partition.
pub struct Column<T: Argument> {
    index: usize,
    name: &'static str,
    is_constant: bool,
    first: Option<(T, T::Sql)>,
}

impl<T: Argument> Column<T> {
    /// `constant` is the argument's datum if it is the same in every row.
    ///
    /// # Safety
    /// The SQL declaration gives argument `index` the type that `T` expects.
    pub unsafe fn new(
        index: usize,
        name: &'static str,
        constant: Option<Option<Datum>>,
    ) -> Result<Self> {
        let first = constant.map(|datum| unsafe { argument::read(datum, name) }).transpose()?;
        Ok(Self { index, name, is_constant: constant.is_some(), first })
    }

    fn fetch(&self, row: &Row) -> Result<(T, T::Sql)> {
        // SAFETY: the caller of `new` vouched for the type.
        unsafe { argument::read(row.fetch(self.index), self.name) }
    }

    /// For an argument that may differ from row to row.
    pub fn value_in(&self, row: &Row) -> Result<T> {
        match &self.first {
            Some((value, _)) if self.is_constant => Ok(value.clone()),
            _ => Ok(self.fetch(row)?.0),
        }
    }
}

/// One argument, or a tuple of them, that must be the same in every row of a partition.
pub trait Uniform {
    type Values;

    fn expect_same_in(&mut self, row: &Row) -> Result<()>;
    fn into_values(self) -> Result<Self::Values>;
}

impl<T: Argument> Uniform for Column<T> {
    type Values = T;

    fn expect_same_in(&mut self, row: &Row) -> Result<()> {
        if self.is_constant {
            return Ok(());
        }
        let (value, sql) = self.fetch(row)?;
        match &self.first {
            None => self.first = Some((value, sql)),
            Some((first, first_sql)) if *first != value => {
                return Err(Error::invalid_argument(
                    format!(
                        "{} is {}, but {} in the first row",
                        self.name,
                        sql.show(),
                        first_sql.show()
                    ),
                    format!(
                        "Give all rows of a partition the same {}, or add it to PARTITION BY.",
                        self.name
                    ),
                ));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn into_values(self) -> Result<T> {
        self.first.map(|(value, _)| value).ok_or_else(|| Error::internal("a partition has no rows"))
    }
}

macro_rules! uniform_tuple {
    ($($column:ident $index:tt),+) => {
        impl<$($column: Uniform),+> Uniform for ($($column,)+) {
            type Values = ($($column::Values,)+);

            fn expect_same_in(&mut self, row: &Row) -> Result<()> {
                $(self.$index.expect_same_in(row)?;)+
                Ok(())
            }

            fn into_values(self) -> Result<Self::Values> {
                Ok(($(self.$index.into_values()?,)+))
            }
        }
    };
}

uniform_tuple!(A 0, B 1);
uniform_tuple!(A 0, B 1, C 2);
uniform_tuple!(A 0, B 1, C 2, D 3);
uniform_tuple!(A 0, B 1, C 2, D 3, E 4);
