//! Which columns of the source a pyramid reads, and the SQL that reads them.

use pgrx::pg_sys;

use super::request::Request;
use crate::base::{Error, ErrorKind, Result};
use crate::pg::boundary::{Call, Connection, literal};
use crate::pg::job::relation::{Column, Kind, Relation};
use crate::pg::job::request::ColumnNames;
use crate::pg::job::source::{Source, choose, place_among};
use crate::pg::job::version::Version;
use crate::pipeline::pyramid::MOST_LEVELS;

pub const ROWS: &str = "rows";
pub const BORDERS: &str = "borders";
/// The level of a border that has nothing on its other side.
pub const OUTER: &str = "outer";

pub struct Columns {
    pub source: Source,
    /// These three are places among the source's columns.
    parents: Vec<usize>,
    properties: Vec<usize>,
    collapse: Option<usize>,
}

impl Columns {
    pub fn look_up(request: &Request, sql: &Connection) -> Result<Self> {
        let Request { call, source, ref options, .. } = *request;
        let names = ColumnNames {
            id: options.id_column.as_deref(),
            geometry: options.geom_column.as_deref(),
            ..ColumnNames::default()
        };
        let source = Source::open(source, &names, false, Version::default(), call, sql)?;
        let relation = &source.relation;
        let is_plain = |&place: &usize| relation.columns[place].base.kind == Kind::Other;
        let is_boolean = |column: &Column| column.base.oid == pg_sys::BOOLOID;
        let collapse = options.collapse_column.as_deref();
        let columns = Self {
            parents: places_of(&request.parents, "parents", relation)?,
            properties: match &options.columns {
                Some(names) => places_of(names, "columns", relation)?,
                None => (0..relation.columns.len()).filter(is_plain).collect(),
            },
            collapse: collapse
                .map(|_| {
                    choose(relation, ["collapse_column", "type boolean"], collapse, is_boolean)
                })
                .transpose()?,
            source,
        };
        columns.check().map(|()| columns)
    }

    fn check(&self) -> Result<()> {
        if self.parents.len() >= MOST_LEVELS {
            return Err(Error::invalid_argument(
                format!(
                    "parents has {} columns, and may have {}",
                    self.parents.len(),
                    MOST_LEVELS - 1
                ),
                "Leave some levels out.",
            ));
        }
        if let Some(Column { name, .. }) =
            self.parents().find(|own| [ROWS, BORDERS, OUTER].contains(&own.name.as_str()))
        {
            return Err(Error::invalid_argument(
                format!(
                    "parents has \"{name}\", which is the name of a layer or level of every pyramid"
                ),
                "Pass a view that gives the column another name.",
            ));
        }
        let mut read = self.parents().chain(self.properties()).chain(self.collapse());
        read.find(|column| !column.is_readable).map_or(Ok(()), |column| {
            Err(Error::new(
                ErrorKind::NotPermitted,
                format!(
                    "permission denied for column {} of source {}",
                    column.quoted(),
                    self.source.name()
                ),
                r#"Ask for SELECT on it, or list the others in options, as {"columns": ["name"]}."#,
            ))
        })
    }

    fn at<'a>(&'a self, places: &'a [usize]) -> impl Iterator<Item = &'a Column> {
        places.iter().map(|&place| &self.source.relation.columns[place])
    }

    pub fn parents(&self) -> impl Iterator<Item = &Column> {
        self.at(&self.parents)
    }

    pub fn properties(&self) -> impl Iterator<Item = &Column> {
        self.at(&self.properties)
    }

    pub fn collapse(&self) -> Option<&Column> {
        self.at(self.collapse.as_slice()).next()
    }

    /// The name of each level.
    pub fn layers(&self) -> Vec<String> {
        let parents = self.parents().map(|column| column.name.clone());
        [ROWS.to_owned()].into_iter().chain(parents).collect()
    }

    /// Of the source as `s`, as text. NULL if any of its columns is.
    pub fn key(&self) -> String {
        let columns: Vec<_> = self.source.key_columns().map(of_source).collect();
        let text = match &columns[..] {
            [only] => format!("{only}::text"),
            _ => format!("CASE num_nulls({0}) WHEN 0 THEN ROW({0})::text END", columns.join(", ")),
        };
        format!("{text} COLLATE \"default\"")
    }

    /// A query of the key, the geometry, the properties as JSON, whether the row may collapse, and then
    /// of each parent its key and its properties.
    pub fn query(&self, call: &Call) -> String {
        let properties: Vec<_> = self.properties().map(of_source).collect();
        let parents = self.parents().map(|column| {
            let value = of_source(column);
            format!(
                ", {value}::text AS parent, json_build_object({}, {value})",
                literal(&column.name)
            )
        });
        format!(
            "SELECT {} AS key, {} AS geom, row_to_json(own.*), coalesce({}, false){}
             FROM {} s, LATERAL (SELECT {}) own",
            self.key(),
            self.source.geometry_value(call),
            self.collapse().map_or("false".to_owned(), of_source),
            parents.collect::<String>(),
            self.source.name(),
            properties.join(", "),
        )
    }
}

fn of_source(column: &Column) -> String {
    format!("s.{}", column.quoted())
}

fn places_of(names: &[String], argument: &str, source: &Relation) -> Result<Vec<usize>> {
    let all: Vec<_> = source.columns.iter().map(|column| column.name.as_str()).collect();
    let mut places = Vec::new();
    for name in names {
        let place = place_among(&all, name).ok_or_else(|| {
            Error::invalid_argument(
                format!("{argument} has \"{name}\", which is no column of source {}", source.name),
                format!("The choices are: {}.", all.join(", ")),
            )
        })?;
        if places.contains(&place) {
            let message = format!("{argument} has \"{name}\" twice");
            return Err(Error::invalid_argument(message, "Name each column once."));
        }
        places.push(place);
    }
    Ok(places)
}
