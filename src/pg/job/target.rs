//! The name of the table that a job makes, and what has that name now.

use super::fingerprint::hash_name;
use super::record::{Record, Stage};
use crate::base::{Error, ErrorKind, Result};
use crate::pg::boundary::{Connection, SessionLock, identifier, literal, report};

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
        let text = literal(text);
        let pattern = literal(&format!("^{PART}(\\.{PART})?$"));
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
        Ok(Self::new(schema, table))
    }

    pub fn new(schema: String, table: String) -> Self {
        Self { name: format!("{}.{}", identifier(&schema), identifier(&table)), schema, table }
    }

    /// `TARGET_seam_PART`, qualified and quoted. `part` has four letters at most.
    pub fn name_beside(&self, part: &str) -> String {
        let Self { schema, table, .. } = self;
        let room = MAX_NAME_BYTES - "_seam_part".len();
        // A name that must be cut short stays apart from others by a hash of all of it.
        let hash =
            table.bytes().fold(0u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
        let stem = if table.len() <= room {
            table.clone()
        } else {
            format!("{}_{hash:08x}", &table[..table.floor_char_boundary(room - 9)])
        };
        format!("{}.{}", identifier(schema), identifier(&format!("{stem}_seam_{part}")))
    }

    /// Makes the calls for one target take turns.
    pub fn wait_for_turn(&self, sql: &Connection) -> SessionLock {
        // Each session has its own pg_temp.
        let session = if self.schema == "pg_temp" { std::process::id() } else { 0 };
        let tell =
            || report::notice(format!("waiting for another call that makes {}", self.name), None);
        SessionLock::acquire(hash_name(&self.name) ^ u64::from(session), tell, sql)
    }

    /// The call that made it; `None` if the name is free.
    pub fn record(
        &self,
        stage: Stage,
        procedure: &str,
        sql: &Connection,
    ) -> Result<Option<Record>> {
        let Some(found) = Occupant::of(&self.name, sql)? else { return Ok(None) };
        Record::from_comment(&found.comment, stage, procedure)?
            .map(Some)
            .ok_or_else(|| in_the_way(&self.name))
    }
}

/// The relation that has a name.
pub struct Occupant {
    pub is_table: bool,
    /// Empty if it has none, or is no table.
    pub comment: String,
    /// Whether the caller has its owner's rights.
    pub is_owned: bool,
    /// Their names, with commas between.
    pub columns: String,
}

impl Occupant {
    pub fn of(name: &str, sql: &Connection) -> Result<Option<Self>> {
        let query = format!(
            "SELECT relkind = 'r', CASE relkind WHEN 'r' THEN obj_description(oid, 'pg_class') END, pg_has_role(relowner, 'USAGE'),
                    (SELECT string_agg(attname, ',' ORDER BY attnum) FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0)
             FROM pg_class c WHERE oid = to_regclass({})",
            literal(name)
        );
        let mut found = sql.rows(&query, |row| {
            Ok(Self {
                is_table: row.boolean(0)?,
                comment: row.text(1).unwrap_or_default(),
                is_owned: row.boolean(2)?,
                columns: row.text(3).unwrap_or_default(),
            })
        })?;
        Ok(found.pop())
    }
}

pub fn in_the_way(table: &str) -> Error {
    Error::new(
        ErrorKind::AlreadyExists,
        format!("relation {table} already exists, and is not from this call"),
        "Choose another target, or rename or drop that relation.",
    )
}
