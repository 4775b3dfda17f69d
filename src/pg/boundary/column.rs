//! The arguments of a window function, which PostgreSQL evaluates for each row.

use std::marker::PhantomData;

use super::partition::Partition;
use super::scalar::{Json, Meaning, Scalar, read_not_null};
use crate::base::{Error, IdVec, Options, OptionsReader, PartitionOptions, Result, Runtime};
use crate::layer::RowId;

/// The row being read.
#[derive(Clone, Copy)]
pub struct WindowRow {
    pub(super) index: usize,
    /// False for NULL and for an empty geometry.
    pub(super) has_vertices: bool,
}

/// One argument, over the rows of a partition.
pub struct Column<T> {
    partition: Partition,
    argument: usize,
    name: &'static str,
    is_constant: bool,
    sql_type: PhantomData<T>,
}

impl<T: Scalar> Column<T> {
    /// # Safety
    /// That argument is of the type `T`.
    pub(super) unsafe fn new(partition: Partition, argument: usize, name: &'static str) -> Self {
        let is_constant = partition.is_constant(argument);
        Self { partition, argument, name, is_constant, sql_type: PhantomData }
    }

    /// Its value, if that is known to be the same in every row.
    fn constant(&self) -> Result<Option<T>> {
        // SAFETY: as promised to `new`.
        let read =
            || unsafe { read_not_null(self.partition.in_current_row(self.argument), self.name) };
        self.is_constant.then(read).transpose()
    }

    fn fetch(&self, row: WindowRow) -> Result<T> {
        // SAFETY: as promised to `new`.
        unsafe { read_not_null(self.partition.fetch(self.argument, row.index), self.name) }
    }
}

/// A type that a window function's parameter may have. A constant is checked before any row is read.
pub trait WindowArgument: Sized {
    type Sql: Scalar;
    type Reader;

    /// # Safety
    /// The result does not outlive the call.
    unsafe fn start(column: Column<Self::Sql>) -> Result<Self::Reader>;
    fn read(reader: &mut Self::Reader, row: WindowRow, runtime: &Runtime) -> Result<()>;
    fn finish(reader: Self::Reader) -> Result<Self>;
}

pub struct SameReader<T: Meaning> {
    column: Column<T::Sql>,
    first: Option<(T, T::Sql)>,
}

/// Must be the same in every row.
impl<T: Meaning> WindowArgument for T {
    type Sql = T::Sql;
    type Reader = SameReader<T>;

    unsafe fn start(column: Column<T::Sql>) -> Result<SameReader<T>> {
        let first = match column.constant()? {
            Some(sql) => Some((T::parse(&sql, column.name)?, sql)),
            None => None,
        };
        Ok(SameReader { column, first })
    }

    fn read(reader: &mut SameReader<T>, row: WindowRow, _: &Runtime) -> Result<()> {
        let SameReader { column, first } = reader;
        if column.is_constant {
            return Ok(());
        }
        let sql = column.fetch(row)?;
        let value = T::parse(&sql, column.name)?;
        match first {
            None => *first = Some((value, sql)),
            Some((first, first_sql)) if *first != value => {
                return Err(Error::unlike_first_row(column.name, &sql.show(), &first_sql.show()));
            }
            Some(_) => {}
        }
        Ok(())
    }

    fn finish(reader: SameReader<T>) -> Result<T> {
        reader
            .first
            .map(|(value, _)| value)
            .ok_or_else(|| Error::internal("a partition has no rows"))
    }
}

/// An argument that may differ from row to row. It is not read in a row that has no vertices.
pub struct PerRow<T>(IdVec<RowId, Option<T>>);

impl<T: Copy> PerRow<T> {
    /// A value for each row, which is `unread` where the row has no vertices.
    pub fn or(self, unread: T, runtime: &Runtime) -> Result<IdVec<RowId, T>> {
        runtime.per(self.0.ids(), |row| self.0[row].unwrap_or(unread))
    }
}

pub struct PerRowReader<T: Meaning> {
    column: Column<T::Sql>,
    constant: Option<T>,
    values: Vec<Option<T>>,
}

impl<T: Meaning> WindowArgument for PerRow<T> {
    type Sql = T::Sql;
    type Reader = PerRowReader<T>;

    unsafe fn start(column: Column<T::Sql>) -> Result<PerRowReader<T>> {
        let constant = column.constant()?.map(|sql| T::parse(&sql, column.name)).transpose()?;
        Ok(PerRowReader { column, constant, values: Vec::new() })
    }

    fn read(reader: &mut PerRowReader<T>, row: WindowRow, runtime: &Runtime) -> Result<()> {
        let PerRowReader { column, constant, values } = reader;
        let value = match constant {
            _ if !row.has_vertices => None,
            Some(value) => Some(value.clone()),
            None => Some(T::parse(&column.fetch(row)?, column.name)?),
        };
        runtime.push(values, value)
    }

    fn finish(reader: PerRowReader<T>) -> Result<Self> {
        Ok(Self(reader.values.into()))
    }
}

impl<T: Options> WindowArgument for PartitionOptions<T> {
    type Sql = Json;
    type Reader = (Column<Json>, OptionsReader<T>);

    unsafe fn start(column: Column<Json>) -> Result<Self::Reader> {
        let mut options = OptionsReader::default();
        if let Some(Json(json)) = column.constant()? {
            options.read(json)?;
        }
        Ok((column, options))
    }

    fn read((column, options): &mut Self::Reader, row: WindowRow, runtime: &Runtime) -> Result<()> {
        if !column.is_constant {
            options.read(column.fetch(row)?.0)?;
        }
        options.add_row(runtime)
    }

    fn finish((_, options): Self::Reader) -> Result<Self> {
        options.finish()
    }
}
