//! The table that a job reads: which columns are its key and its geometry, and how to read them.

use pgrx::pg_sys::{self, Oid};

use super::fingerprint::{Fingerprint, Hasher};
use super::key::{Key, shown};
use super::record::{Identity, to_json};
use super::relation::{Column, Kind, Relation};
use super::request::{ColumnNames, Product, Request};
use super::version::Version;
use crate::base::{Error, ErrorKind, Result};
use crate::layer::Units;
use crate::pg::boundary::{Call, Connection, RegClass, Row};

pub const NUMBER_TYPES: [Oid; 6] = [
    pg_sys::INT2OID,
    pg_sys::INT4OID,
    pg_sys::INT8OID,
    pg_sys::FLOAT4OID,
    pg_sys::FLOAT8OID,
    pg_sys::NUMERICOID,
];

pub struct Source {
    pub relation: Relation,
    /// The format of the job that reads it.
    pub version: Version,
    pub keys: Vec<Key>,
    /// These four are places among the columns.
    pub geometry: usize,
    pub defer: Option<usize>,
    pub pinned: Option<usize>,
    pub priority: Option<usize>,
    /// Whether the target gets the columns that no batch reads.
    is_copied: bool,
    /// Whether a batch can look its rows up. If not, they are copied once.
    pub is_indexed: bool,
}

impl Source {
    pub fn look_up(request: &Request, version: Version, sql: &Connection) -> Result<Self> {
        let Request { call, source, ref columns, product, .. } = *request;
        Self::open(source, columns, product == Product::Copy, version, call, sql)
    }

    pub fn open(
        RegClass(oid): RegClass,
        given: &ColumnNames,
        is_copied: bool,
        version: Version,
        call: &Call,
        sql: &Connection,
    ) -> Result<Self> {
        let Some(relation) = Relation::lock(oid, call.geometry_type().oid(), sql)? else {
            let name = sql.texts(&format!("SELECT {}::oid::regclass", oid.to_u32()))?.concat();
            return Err(Error::invalid_argument(
                format!("source {name} is no table"),
                "Pass the name of a table or a view.",
            ));
        };
        let has_geometry = relation.columns.iter().any(|column| column.base.kind == Kind::Geometry);
        let takes_geography = given.geometry.is_some() || !has_geometry;
        let geometry = choose(
            &relation,
            ["geom_column", "type geometry or geography"],
            given.geometry,
            |column| {
                column.base.kind == Kind::Geometry
                    || column.base.kind == Kind::Geography && takes_geography
            },
        )?;
        let key_names = match given.id {
            Some(given) => vec![given.to_owned()],
            None => relation.primary_key(sql)?,
        };
        let key = |name: &String| {
            let place = choose(&relation, ["id_column", "any type"], Some(name), |_| true)?;
            Key::new(place, &relation.columns[place], place == geometry, version, sql)
        };
        let keys = key_names.iter().map(key).collect::<Result<Vec<_>>>()?;
        let Some(first_key) = keys.first() else {
            return Err(Error::invalid_argument(
                format!("source {} has no primary key", relation.name),
                r#"Name a unique column in options, as {"id_column": "gid"}."#,
            ));
        };
        let is_indexed = keys.iter().all(|key| !key.is_digested)
            && relation.is_indexed_on(&relation.columns[first_key.place], sql)?;
        let is_boolean = |column: &Column| column.base.oid == pg_sys::BOOLOID;
        let is_number = |column: &Column| NUMBER_TYPES.contains(&column.base.oid);
        let optional = |option, given: Option<&str>, fits: fn(&Column) -> bool| {
            given.map(|given| choose(&relation, option, Some(given), fits)).transpose()
        };
        let source = Self {
            defer: optional(["defer_column", "type boolean"], given.defer, is_boolean)?,
            pinned: optional(["pinned_column", "type boolean"], given.pinned, is_boolean)?,
            priority: optional(["priority_column", "a numeric type"], given.priority, is_number)?,
            is_copied,
            relation,
            version,
            keys,
            geometry,
            is_indexed,
        };
        source.expect_rights().map(|()| source)
    }

    fn expect_rights(&self) -> Result<()> {
        let mut columns = self.relation.columns.iter().enumerate();
        let Some((_, column)) =
            columns.find(|&(place, column)| self.is_read(place) && !column.is_readable)
        else {
            return Ok(());
        };
        Err(Error::new(
            ErrorKind::NotPermitted,
            format!("permission denied for column {} of source {}", column.quoted(), self.name()),
            if self.is_copied {
                "The target gets all columns. Ask for SELECT on it, or pass a view of the columns that you may read."
            } else {
                "Ask for SELECT on it."
            },
        ))
    }

    pub fn name(&self) -> &str {
        &self.relation.name
    }

    pub fn null_id(&self) -> Error {
        Error::new(
            ErrorKind::NullArgument,
            format!("source {} has a row whose id is NULL", self.name()),
            "Name another id_column.",
        )
    }

    pub fn repeated_id(&self, id: &str) -> Error {
        Error::invalid_argument(
            format!("source {} has the id {id} more than once", self.name()),
            "Name a unique column as id_column.",
        )
    }

    /// Distances on a geography are metres, as they are in PostGIS.
    pub fn units(&self, request: &Request) -> Units {
        if self.geometry_column().base.kind == Kind::Geography {
            Units::Metres
        } else {
            request.units
        }
    }

    pub fn identity(&self, request: &Request) -> Result<Identity> {
        let units = if self.units(request) == Units::Metres { "metres" } else { "srid" };
        let mut arguments = vec![("source", to_json(&self.name())?)];
        for (name, text) in request.operation.arguments() {
            arguments.push((name, to_json(&text)?));
        }
        arguments.extend([
            ("units", to_json(&units)?),
            ("batch_vertices", to_json(&request.batch_vertices.0)?),
            ("options", request.options.clone()),
        ]);
        if !self.is_copied {
            let key: Vec<_> = self.key_columns().map(|column| &column.name).collect();
            arguments.extend([
                ("key", to_json(&key)?),
                ("geom_column", to_json(&self.geometry_column().name)?),
            ]);
        }
        Ok(Identity { procedure: request.procedure, version: self.version, arguments })
    }

    pub fn key_columns(&self) -> impl Iterator<Item = &Column> {
        self.keys.iter().map(|key| &self.relation.columns[key.place])
    }

    pub fn geometry_column(&self) -> &Column {
        &self.relation.columns[self.geometry]
    }

    /// The geometry of the source as `s`, of the type `geometry` whatever its column's is.
    pub fn geometry_value(&self, call: &Call) -> String {
        format!("s.{}::{}.geometry", self.geometry_column().quoted(), call.geometry_type().schema())
    }

    pub fn is_key(&self, place: usize) -> bool {
        self.keys.iter().any(|key| key.place == place)
    }

    /// Whether the work of the batches follows from that column.
    fn batches_read(&self, place: usize) -> bool {
        [Some(self.geometry), self.defer, self.pinned, self.priority].contains(&Some(place))
            || self.is_key(place)
    }

    fn is_read(&self, place: usize) -> bool {
        self.is_copied || self.batches_read(place)
    }

    /// Joins the source as `s` to the job's rows as `r`.
    pub fn same_key(&self) -> String {
        let term = |(key, number): (&Key, usize)| key.is_same_as(&format!("r.key{number}"));
        self.keys.iter().zip(1..).map(term).collect::<Vec<_>>().join(" AND ")
    }

    /// The id of the row with that number in the job's table `rows`. It comes from the source, since what
    /// is saved may be a digest.
    pub fn id_of(
        &self,
        number: impl std::fmt::Display,
        rows: &str,
        sql: &Connection,
    ) -> Result<String> {
        let columns: Vec<_> =
            self.key_columns().map(|column| format!("s.{}", column.quoted())).collect();
        let id = sql.texts(&format!(
            "SELECT {} FROM {} s JOIN {rows} r ON {} WHERE r.number = {number} LIMIT 1",
            shown(&columns),
            self.name(),
            self.same_key(),
        ))?;
        Ok(id.concat())
    }

    /// Reads the source once, as `s`, with `joins` after it. Each row has its columns, then `extras`.
    /// A column that the job does not read is NULL.
    pub fn scan(
        &self,
        extras: &[String],
        joins: &str,
        call: &Call,
        sql: &Connection,
        mut visit: impl FnMut(&Row) -> Result<()>,
    ) -> Result<Fingerprint> {
        let value = |(place, column): (usize, &Column)| {
            format!("{}{}", if self.is_read(place) { "" } else { "NULL AS " }, column.quoted())
        };
        let columns: Vec<_> = self.relation.columns.iter().enumerate().map(value).collect();
        let extras: String = extras.iter().map(|extra| format!(", {extra}")).collect();
        // OFFSET 0 has a view compute each column once, however often it is used.
        let query = format!(
            "SELECT s.*{extras} FROM (SELECT {} FROM {} OFFSET 0) s {joins}",
            columns.join(", "),
            self.name()
        );
        let mut hasher = Hasher::new(
            &self.relation,
            self.version,
            |place| self.is_read(place),
            |place| self.batches_read(place),
        );
        sql.each_row(&query, |row| {
            hasher.add(row, &call.runtime)?;
            visit(row)
        })?;
        Ok(hasher.finish())
    }
}

/// The place of the column that an option names, or of the only one that `fits`.
pub fn choose(
    relation: &Relation,
    [option, kind]: [&str; 2],
    given: Option<&str>,
    fits: impl Fn(&Column) -> bool,
) -> Result<usize> {
    let fitting = relation.columns.iter().enumerate().filter(|(_, column)| fits(column));
    let (places, names): (Vec<_>, Vec<_>) =
        fitting.map(|(place, column)| (place, column.name.as_str())).unzip();
    let found = match given {
        None => (names.len() == 1).then_some(0),
        Some(given) => place_among(&names, given),
    };
    found.map(|choice| places[choice]).ok_or_else(|| {
        let problem = given.map_or("no single column to take as".to_owned(), |given| {
            format!("no column \"{given}\" that can be")
        });
        let hint = match names[..] {
            [] => format!("It has no column of {kind}."),
            _ => format!(
                "Name one in options, as {{\"{option}\": ...}}. The choices are: {}.",
                names.join(", ")
            ),
        };
        Error::invalid_argument(
            format!("source {} has {problem} its {option}", relation.name),
            hint,
        )
    })
}

/// That of the very name, or else of one that differs in case or in the spaces round it.
pub fn place_among(names: &[&str], given: &str) -> Option<usize> {
    let exact = names.iter().position(|&name| name == given);
    exact.or_else(|| names.iter().position(|name| name.eq_ignore_ascii_case(given.trim())))
}
