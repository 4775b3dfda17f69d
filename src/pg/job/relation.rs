//! What the catalog says of a source: its name, its kind and its columns.

use pgrx::pg_sys::Oid;

use crate::base::Result;
use crate::pg::boundary::{Connection, Form, Row, identifier, literal};

#[derive(PartialEq)]
pub struct Relation {
    pub oid: Oid,
    /// Qualified and quoted.
    pub name: String,
    /// False for a view, and for a table that is foreign or has foreign parts.
    pub is_stored: bool,
    pub columns: Vec<Column>,
}

#[derive(PartialEq)]
pub struct Column {
    /// Unquoted.
    pub name: String,
    pub type_oid: Oid,
    /// As `CREATE TABLE` takes it, with modifier and collation.
    pub declared_type: String,
    /// The type under all domains.
    pub base: BaseType,
    pub is_not_null: bool,
    /// The clause `GENERATED ALWAYS AS ...`, unless it names a relation and so would depend on it.
    pub generation: Option<String>,
    pub is_readable: bool,
}

#[derive(PartialEq)]
pub struct BaseType {
    pub oid: Oid,
    /// As a cast takes it, without a modifier.
    pub name: String,
    pub modifier: i64,
    pub kind: Kind,
    /// The one that survives a dump and restore, which changes OIDs and the box that PostGIS caches.
    pub form: Form,
    /// Whether that form depends on settings such as `DateStyle`.
    pub follows_settings: bool,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Kind {
    Geometry,
    Geography,
    Other,
}

impl Relation {
    /// [`Self::lock`] in a later transaction. Tells whether it is still as it was.
    pub fn lock_again(&self, geometry: Oid, sql: &Connection) -> Result<bool> {
        Ok(Self::lock(self.oid, geometry, sql)?.as_ref() == Some(self))
    }

    /// Keeps it from being altered until the transaction ends. `None` if it has no rows to read.
    pub fn lock(relation: Oid, geometry: Oid, sql: &Connection) -> Result<Option<Self>> {
        sql.lock_relation(relation);
        let oid = relation.to_u32();
        let query = format!(
            "WITH RECURSIVE part(oid) AS (SELECT {oid}::oid UNION SELECT inhrelid FROM pg_inherits JOIN part ON inhparent = oid)
             SELECT format('%I.%I', nspname, relname),
                    NOT EXISTS (SELECT FROM part JOIN pg_class USING (oid) WHERE relkind IN ('v', 'f'))
             FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
             WHERE c.oid = {oid}::oid AND relkind IN ('r', 'p', 'm', 'v', 'f')"
        );
        let found =
            sql.rows(&query, |row| Ok((row.text(0).unwrap_or_default(), row.boolean(1)?)))?;
        let Some((name, is_stored)) = found.into_iter().next() else { return Ok(None) };
        Ok(Some(Self { oid: relation, name, is_stored, columns: columns_of(oid, geometry, sql)? }))
    }

    /// Whether a row is found by `column` without a scan. Under row security, or in the children of
    /// plain inheritance, an index may be of no use.
    pub fn is_indexed_on(&self, column: &Column, sql: &Connection) -> Result<bool> {
        let query = format!(
            "SELECT 1 FROM pg_class c JOIN pg_index ON indrelid = c.oid
             JOIN pg_attribute ON attrelid = c.oid AND attnum = indkey[0] AND attcollation = indcollation[0]
             JOIN pg_opclass class ON class.oid = indclass[0] JOIN pg_am method ON method.oid = opcmethod
             WHERE c.oid = {}::oid AND attname = {} AND indisvalid AND indpred IS NULL AND opcdefault AND amname = 'btree'
               AND NOT row_security_active(c.oid)
               AND (relkind = 'p' OR NOT EXISTS (SELECT FROM pg_inherits WHERE inhparent = c.oid))",
            self.oid.to_u32(),
            literal(&column.name),
        );
        Ok(self.is_stored && !sql.texts(&query)?.is_empty())
    }

    /// The unquoted names of its columns, in order.
    pub fn primary_key(&self, sql: &Connection) -> Result<Vec<String>> {
        sql.texts(&format!(
            "SELECT attname FROM pg_constraint, unnest(conkey) WITH ORDINALITY k(number, place), pg_attribute
             WHERE conrelid = {}::oid AND contype = 'p' AND attrelid = conrelid AND attnum = number ORDER BY place",
            self.oid.to_u32()
        ))
    }
}

impl Column {
    pub fn quoted(&self) -> String {
        identifier(&self.name)
    }
}

/// A relation that an expression names is found by its constant: for the column's own table, `pg_depend`
/// has no entry of its own.
fn columns_of(table: u32, geometry: Oid, sql: &Connection) -> Result<Vec<Column>> {
    let query = format!(
        "SELECT attname, atttypid,
                format_type(atttypid, atttypmod) || coalesce(' COLLATE ' || nullif(attcollation, 0)::regcollation::text, ''),
                attnotnull,
                (SELECT format('GENERATED ALWAYS AS (%s) %s', pg_get_expr(adbin, adrelid),
                               CASE attgenerated WHEN 's' THEN 'STORED' ELSE 'VIRTUAL' END)
                 FROM pg_attrdef WHERE adrelid = attrelid AND adnum = attnum AND attgenerated <> ''
                  AND adbin::text !~ format(':consttype %s ', 'regclass'::regtype::oid)),
                has_column_privilege(attrelid, attnum, 'SELECT'),
                base.oid, format_type(base.oid, -1), modifier::int8,
                base.typname = 'geography' AND base.typnamespace = (SELECT typnamespace FROM pg_type WHERE oid = {geometry}::oid),
                base.typtype <> 'b' OR base.typcategory = 'A' OR base.typname ~ '^(reg|aclitem)',
                item.typtype = 'e' OR item.typcategory IN ('S', 'B') OR item.oid = ANY ('{{int2,int4,int8,numeric,uuid}}'::regtype[])
         FROM pg_attribute, LATERAL (
             WITH RECURSIVE under(oid, modifier) AS (
                 SELECT atttypid, atttypmod
                 UNION ALL SELECT typbasetype, typtypmod FROM under JOIN pg_type USING (oid) WHERE typtype = 'd')
             SELECT * FROM under JOIN pg_type USING (oid) WHERE typtype <> 'd') base
         JOIN pg_type item ON item.oid = coalesce(nullif(base.typelem, 0), base.oid)
         WHERE attrelid = {table}::oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum",
        geometry = geometry.to_u32(),
    );
    sql.rows(&query, |row| {
        Ok(Column {
            name: row.text(0).unwrap_or_default(),
            type_oid: row.oid(1)?,
            declared_type: row.text(2).unwrap_or_default(),
            is_not_null: row.boolean(3)?,
            generation: row.text(4),
            is_readable: row.boolean(5)?,
            base: base_type_in(row, geometry)?,
        })
    })
}

fn base_type_in(row: &Row, geometry: Oid) -> Result<BaseType> {
    let oid = row.oid(6)?;
    let kind = match row.boolean(9)? {
        true => Kind::Geography,
        false if oid == geometry => Kind::Geometry,
        false => Kind::Other,
    };
    let may_hold_oids = row.boolean(10)?;
    let has_one_text = row.boolean(11)?;
    let form = match kind {
        Kind::Geometry | Kind::Geography => Form::Binary,
        Kind::Other if !may_hold_oids => Form::Stored,
        Kind::Other => Form::Text,
    };
    Ok(BaseType {
        oid,
        name: row.text(7).unwrap_or_default(),
        modifier: row.bigint(8)?,
        kind,
        form,
        follows_settings: form == Form::Text && !has_one_text,
    })
}
