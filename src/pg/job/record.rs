//! The call that a job belongs to, as the comment that marks the job's tables and its target.

use serde::{Deserialize, Serialize};

use super::fingerprint::Fingerprint;
use super::options::Options;
use crate::base::{Error, ErrorKind, Result};

pub const UNFINISHED: &str = "Unfinished job of seam_simplify_table, version ";
pub const FINISHED: &str = "Made by seam_simplify_table, version ";

/// Of the saved format, which [`super::store`] describes. A job keeps the one that it began with.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Version {
    One = 1,
    #[default]
    Two = 2,
}

#[derive(Clone, Deserialize, Serialize)]
pub struct Record {
    #[serde(skip)]
    pub version: Version,
    pub source: String,
    pub tolerance: String,
    pub method: String,
    pub units: String,
    pub batch_vertices: i64,
    pub options: Options,
    pub fingerprint: String,
    #[serde(default, skip_serializing_if = "Vec::is_empty")]
    pub other_columns: Vec<String>,
}

impl Record {
    #[must_use]
    pub fn with(self, fingerprint: Fingerprint) -> Self {
        Self { fingerprint: fingerprint.rows, other_columns: fingerprint.other_columns, ..self }
    }

    pub fn to_comment(&self, heading: &str) -> Result<String> {
        let json = serde_json::to_string(self).map_err(Error::internal)?;
        Ok(format!("{heading}{}: {json}", self.version as u32))
    }

    /// `None` if the comment is not one of ours.
    pub fn from_comment(comment: &str, heading: &str) -> Result<Option<Self>> {
        let parts = comment.strip_prefix(heading).and_then(|rest| rest.split_once(": "));
        let Some((version, json)) = parts else { return Ok(None) };
        let version = match version {
            "1" => Version::One,
            "2" => Version::Two,
            _ => {
                return Err(Error::new(
                    ErrorKind::WrongState,
                    format!("the saved job has the unknown format version {version}"),
                    "It is from a later release of pg_seam; finish it with that one.",
                ));
            }
        };
        Ok(serde_json::from_str(json).ok().map(|record| Self { version, ..record }))
    }

    /// The first argument in which the call `given` differs from this one, in words.
    pub fn other_argument(&self, given: &Self) -> Option<String> {
        let mut pairs = self.arguments().into_iter().zip(given.arguments());
        let ((name, saved), (_, given)) = pairs.find(|(saved, given)| saved != given)?;
        Some(format!("its {name} is {saved}, not {given}"))
    }

    fn arguments(&self) -> [(&'static str, String); 6] {
        let mut options = serde_json::to_value(&self.options).unwrap_or_default();
        if let Some(keys) = options.as_object_mut() {
            keys.retain(|_, value| !value.is_null());
        }
        [
            ("source", self.source.clone()),
            ("tolerance", self.tolerance.clone()),
            ("method", self.method.clone()),
            ("units", self.units.clone()),
            ("batch_vertices", self.batch_vertices.to_string()),
            ("options", options.to_string()),
        ]
    }
}
