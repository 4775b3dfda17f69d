//! The table that a job makes. It comes into being whole, in the job's last transaction.

use super::Job;
use super::store::{FINISHED, Record};
use crate::error::{Error, ErrorKind, Result};
use crate::pg::spi::{Connection, identifier, literal};

/// PostgreSQL would cut a longer name short.
pub const MAX_NAME_BYTES: usize = 63;

pub struct Target {
    /// Both unquoted.
    pub schema: String,
    pub table: String,
    /// Qualified and quoted.
    pub name: String,
}

impl Target {
    /// Reads `text` as SQL would. What is no SQL name, such as `my towns`, is the name itself.
    pub fn look_up(text: &str, sql: &Connection) -> Result<Self> {
        const PART: &str =
            r#"\s*("([^"]|"")+"|([A-Za-z_]|[^\x01-\x7f])([A-Za-z0-9_$]|[^\x01-\x7f])*)\s*"#;
        let (text, pattern) = (literal(text), literal(&format!("^{PART}(\\.{PART})?$")));
        let parts = format!(
            "SELECT unnest(CASE WHEN t ~ {pattern} THEN parse_ident(t) ELSE ARRAY[t] END) FROM (SELECT {text}::text AS t OFFSET 0) given"
        );
        let mut parts = sql.texts(&parts)?;
        let table = parts.pop().unwrap_or_default();
        let is_usable = format!(
            "SELECT 1 WHERE octet_length({}::text) BETWEEN 1 AND {MAX_NAME_BYTES}",
            literal(&table)
        );
        if sql.texts(&is_usable)?.is_empty() {
            return Err(Error::invalid_argument(
                format!("target \"{table}\" is empty or longer than {MAX_NAME_BYTES} bytes"),
                "Choose another name.",
            ));
        }
        let schema = parts.pop().or(sql.texts("SELECT current_schema()")?.pop());
        let schema = schema.ok_or_else(|| {
            Error::invalid_argument(
                format!("target \"{table}\" has no schema, and search_path names none"),
                "Write it as schema.table.",
            )
        })?;
        Ok(Self { name: format!("{}.{}", identifier(&schema), identifier(&table)), schema, table })
    }

    pub fn comment_if_it_exists(&self, sql: &Connection) -> Result<Option<String>> {
        comment_if_it_exists(&self.name, sql)
    }

    pub fn is_in_the_way(&self) -> Error {
        in_the_way(&self.name)
    }
}

pub fn comment_if_it_exists(table: &str, sql: &Connection) -> Result<Option<String>> {
    let query = format!(
        "SELECT coalesce(obj_description(t, 'pg_class'), '') FROM to_regclass({}) t WHERE t IS NOT NULL",
        literal(table)
    );
    Ok(sql.texts(&query)?.pop())
}

pub fn in_the_way(table: &str) -> Error {
    Error::new(
        ErrorKind::AlreadyExists,
        format!("relation {table} already exists, and is not from this call"),
        "Choose another target, or drop that table.",
    )
}

impl Job<'_> {
    pub(super) fn finish(&self, record: &Record, sql: &Connection) -> Result<()> {
        let Self { source, store, target: Target { name: target, .. }, .. } = self;
        let value = |column: &String| {
            if *column == source.geometry {
                format!("coalesce(d.geom, s.{column})")
            } else {
                format!("s.{column}")
            }
        };
        let values: Vec<_> = source.columns.iter().map(value).collect();
        sql.run(&format!("CREATE TABLE {target} (LIKE {})", source.name));
        sql.run(&format!(
            "ANALYZE {done}; INSERT INTO {target} SELECT {} FROM {} s LEFT JOIN ({} r JOIN {done} d USING (number)) ON {}",
            values.join(", "),
            source.name,
            store.rows,
            source.same_key(),
            done = store.done,
        ));
        // After the copy, so that a change during it is noticed too.
        if source.fingerprint(self.call, sql)? != record.fingerprint {
            return Err(store.source_changed(&source.name));
        }
        sql.run(&format!(
            "ALTER TABLE {target} ADD PRIMARY KEY ({}); CREATE INDEX ON {target} USING gist ({}); ANALYZE {target}; COMMENT ON TABLE {target} IS {}; {}",
            source.keys.join(", "),
            source.geometry,
            record.to_comment(FINISHED)?,
            store.drop_command(),
        ));
        Ok(())
    }
}
