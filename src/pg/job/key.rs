//! One column of a source's key, and how its values are saved and compared.

use pgrx::pg_sys::{self, Oid};

use super::relation::Column;
use super::version::Version;
use crate::base::Result;
use crate::pg::boundary::Connection;
use crate::pg::boundary::catalog::operators_of;

pub struct Key {
    /// Among the source's columns.
    pub place: usize,
    /// Whether the target can have a primary key on it.
    pub can_be_primary: bool,
    /// Whether a digest of its text is saved in place of its value.
    pub is_digested: bool,
    /// What is saved, from the source as `s`.
    pub value: String,
    pub saved_type: Oid,
    saved_type_name: String,
    /// The type's own equality, which the search path need not have.
    equals: String,
}

impl Key {
    pub fn new(
        place: usize,
        column: &Column,
        is_changed: bool,
        version: Version,
        sql: &Connection,
    ) -> Result<Self> {
        let operators = operators_of(column.base.oid);
        // The operation can make two geometries equal.
        let can_be_primary = operators.less != Oid::INVALID && !is_changed;
        if !can_be_primary && version != Version::One {
            return Ok(Self {
                place,
                can_be_primary,
                is_digested: true,
                value: digest_of(&format!("s.{}", column.quoted())),
                saved_type: pg_sys::BYTEAOID,
                saved_type_name: "bytea".to_owned(),
                equals: "=".to_owned(),
            });
        }
        let equals = sql.texts(&format!(
            "SELECT format('OPERATOR(%s.%s)', oprnamespace::regnamespace, oprname) FROM pg_operator WHERE oid = {}::oid",
            operators.equal.to_u32()
        ))?;
        Ok(Self {
            place,
            can_be_primary,
            is_digested: false,
            // A domain over an enum has no equality of its own.
            value: format!("s.{}::{}", column.quoted(), column.base.name),
            saved_type: column.base.oid,
            saved_type_name: column.base.name.clone(),
            equals: equals.concat(),
        })
    }

    /// Compares the source as `s` with a column that has the key itself, and no digest.
    pub fn is_same_as_plain(&self, plain: &str) -> String {
        if self.is_digested { self.is_same_as(&digest_of(plain)) } else { self.is_same_as(plain) }
    }

    /// Compares the source as `s` with the column `saved`.
    pub fn is_same_as(&self, saved: &str) -> String {
        format!("{} {} {saved}::{}", self.value, self.equals, self.saved_type_name)
    }
}

fn digest_of(value: &str) -> String {
    format!("sha256(convert_to({value}::text, getdatabaseencoding()))")
}

/// SQL for a key as messages show it. One of several columns is in brackets.
pub fn shown(columns: &[String]) -> String {
    match columns {
        [column] => format!("concat({column})"),
        _ => format!("'(' || concat_ws(', ', {}) || ')'", columns.join(", ")),
    }
}
