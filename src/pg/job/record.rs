//! The call that a job belongs to, as the comment that marks the job's tables and its target.

use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value};

use super::fingerprint::Fingerprint;
use super::version::Version;
use crate::base::{Error, ErrorKind, Result};

/// That of a plan of changes, whose format `changes/mod.rs` describes.
const PLAN_VERSION: &str = "1";

#[derive(Clone, Copy, PartialEq)]
pub enum Stage {
    Unfinished,
    Finished,
    /// A finished plan of changes.
    Plan,
}

impl Stage {
    fn heading(self, procedure: &str) -> String {
        match self {
            Self::Unfinished => format!("Unfinished job of {procedure}, version "),
            Self::Finished => format!("Made by {procedure}, version "),
            Self::Plan => format!("Plan of changes by {procedure}, version "),
        }
    }
}

/// What tells one call from another.
pub struct Identity {
    pub procedure: &'static str,
    pub version: Version,
    /// By name, as JSON, in the order that they are saved and compared in.
    pub arguments: Vec<(&'static str, String)>,
}

/// What a comment says.
#[derive(Deserialize)]
pub struct Record {
    #[serde(skip)]
    pub version: Version,
    pub fingerprint: String,
    #[serde(default)]
    pub other_columns: Vec<String>,
    #[serde(flatten)]
    arguments: Map<String, Value>,
}

pub fn to_json(value: &impl Serialize) -> Result<String> {
    serde_json::to_string(value).map_err(Error::internal)
}

impl Identity {
    pub fn to_comment(&self, stage: Stage, fingerprint: &Fingerprint) -> Result<String> {
        let mut fields = self.arguments.clone();
        fields.push(("fingerprint", to_json(&fingerprint.rows)?));
        if matches!(stage, Stage::Finished) && !fingerprint.other_columns.is_empty() {
            fields.push(("other_columns", to_json(&fingerprint.other_columns)?));
        }
        let fields: Vec<_> =
            fields.iter().map(|(name, json)| format!("\"{name}\":{json}")).collect();
        let heading = stage.heading(self.procedure);
        let version = if stage == Stage::Plan { PLAN_VERSION } else { self.version.name() };
        Ok(format!("{heading}{version}: {{{}}}", fields.join(",")))
    }
}

impl Record {
    /// `None` if the comment is not one of that procedure's.
    pub fn from_comment(comment: &str, stage: Stage, procedure: &str) -> Result<Option<Self>> {
        let rest = comment.strip_prefix(&stage.heading(procedure));
        let Some((version, json)) = rest.and_then(|rest| rest.split_once(": ")) else {
            return Ok(None);
        };
        let version = match stage {
            Stage::Plan if version == PLAN_VERSION => Version::Two,
            Stage::Plan => {
                return Err(Error::new(
                    ErrorKind::WrongState,
                    format!("the plan of changes has the unknown format version {version}"),
                    "It is from a later release of pg_seam; use it with that one.",
                ));
            }
            Stage::Unfinished | Stage::Finished => Version::named(version)?,
        };
        Ok(serde_json::from_str(json).ok().map(|record| Self { version, ..record }))
    }

    pub fn argument<T: DeserializeOwned>(&self, name: &str) -> Option<T> {
        T::deserialize(self.arguments.get(name)?).ok()
    }

    /// The first argument in which the call `given` differs from this one, in words.
    pub fn other_argument(&self, given: &Identity) -> Option<String> {
        given.arguments.iter().find_map(|(name, json)| {
            difference(&self.arguments, name, serde_json::from_str(json).unwrap_or_default())
        })
    }
}

/// In words, if an argument is not as it was `saved`.
pub fn difference(saved: &Map<String, Value>, name: &str, given: Value) -> Option<String> {
    let [saved, given] = [saved.get(name).cloned().unwrap_or_default(), given].map(in_words);
    (saved != given).then(|| format!("its {name} is {saved}, not {given}"))
}

/// An option that is null was not given, so a later release may add options.
fn in_words(value: Value) -> String {
    match value {
        Value::String(text) => text,
        Value::Object(mut keys) => {
            keys.retain(|_, value| !value.is_null());
            Value::Object(keys).to_string()
        }
        other => other.to_string(),
    }
}
