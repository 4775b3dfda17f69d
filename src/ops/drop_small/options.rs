//! The arguments of `seam_drop_small`.

use std::sync::Arc;

use serde::Deserialize;
use serde_json::Value;

use crate::base::{IdVec, NoOptions, Options};
use crate::layer::{Area, Distance, RowId, Ruler};

pub struct DropSmall<'a> {
    pub min_area: Area,
    pub min_length: Distance,
    /// Whether each row keeps its largest polygon.
    pub keep_rows: bool,
    /// Whether a row that has no polygon keeps its longest line.
    pub keeps_line: &'a dyn Fn(RowId) -> bool,
    pub rows: &'a IdVec<RowId, RowOptions>,
    pub ruler: Ruler,
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct DropOptions {
    pub keep_rows: Option<bool>,
}

impl Options for DropOptions {
    type PerRow = RowOptions;
    const KEYS: &[&str] = &["keep_rows"];
}

#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(default, deny_unknown_fields)]
pub struct RowOptions {
    pub pinned: bool,
    pub group: Group,
}

impl Options for RowOptions {
    type PerRow = NoOptions;
    const KEYS: &[&str] = &["pinned", "group"];
}

impl RowOptions {
    /// Whether area may pass between the two rows.
    pub fn trades_with(&self, other: &Self) -> bool {
        !self.pinned && !other.pinned && self.group == other.group
    }
}

/// A JSON value, as text that is the same where `jsonb` finds the values equal.
#[derive(Clone, Debug, Default, Deserialize, PartialEq)]
#[serde(from = "Value")]
pub struct Group(Option<Arc<str>>);

impl From<Value> for Group {
    fn from(mut value: Value) -> Self {
        let mut pending = vec![&mut value];
        while let Some(inner) = pending.pop() {
            match inner {
                Value::Array(items) => pending.extend(items),
                Value::Object(entries) => pending.extend(entries.values_mut()),
                Value::Number(number) if number.is_f64() => {
                    let real = number.as_f64().unwrap_or_default();
                    if real as i64 as f64 == real {
                        *number = (real as i64).into();
                    }
                }
                _ => {}
            }
        }
        Self(Some(value.to_string().into()))
    }
}
