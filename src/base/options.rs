//! The `options` argument: a JSON object, in which an unknown key is an error.

use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value};

use super::{Error, ErrorKind, Result, Runtime};

pub trait Options: DeserializeOwned + Clone + PartialEq {
    /// The options that may differ between the rows of a partition. Its `KEYS` are bare names, and
    /// one that is null counts as not given.
    type PerRow: Options;

    /// The others, as a hint lists them.
    const KEYS: &[&str];

    /// Refuses values that have the right type but make no sense.
    fn validate(&self) -> Result<()> {
        Ok(())
    }

    /// For a function that is no window function, and so takes no per-row keys.
    fn parse(json: &str) -> Result<Self> {
        let keys = [Self::KEYS];
        from_object(object_in(json, &keys)?, &keys)
    }
}

#[derive(Clone, Debug, Deserialize, PartialEq)]
#[serde(deny_unknown_fields)]
pub struct NoOptions {}

impl Options for NoOptions {
    type PerRow = Self;
    const KEYS: &[&str] = &[];
}

/// The options of a window function.
pub struct PartitionOptions<T: Options = NoOptions> {
    pub shared: T,
    /// For each row.
    pub rows: Vec<T::PerRow>,
}

/// Gathers the options of a partition, row by row.
pub struct OptionsReader<T: Options> {
    /// Each with the text that it came from.
    first: Option<(T, String)>,
    latest: Option<(T::PerRow, String)>,
    rows: Vec<T::PerRow>,
}

impl<T: Options> Default for OptionsReader<T> {
    fn default() -> Self {
        Self { first: None, latest: None, rows: Vec::new() }
    }
}

impl<T: Options> OptionsReader<T> {
    /// Takes the options of the rows that are added next. Only their per-row keys may be new.
    pub fn read(&mut self, json: String) -> Result<()> {
        if self.latest.as_ref().is_some_and(|(_, latest)| *latest == json) {
            return Ok(());
        }
        let keys = [T::KEYS, T::PerRow::KEYS];
        let (mut own, others): (Map<_, _>, Map<_, _>) = object_in(&json, &keys)?
            .into_iter()
            .partition(|(key, _)| T::PerRow::KEYS.contains(&key.as_str()));
        own.retain(|_, value| !value.is_null());
        let shared: T = from_object(others, &keys)?;
        match &self.first {
            None => self.first = Some((shared, json.clone())),
            Some((first, text)) if *first != shared => return Err(disagreement::<T>(&json, text)),
            Some(_) => {}
        }
        self.latest = Some((from_object(own, &keys)?, json));
        Ok(())
    }

    pub fn add_row(&mut self, runtime: &Runtime) -> Result<()> {
        let (own, _) =
            self.latest.as_ref().ok_or_else(|| Error::internal("a row has no options"))?;
        runtime.push(&mut self.rows, own.clone())
    }

    pub fn finish(self) -> Result<PartitionOptions<T>> {
        let (shared, _) = self.first.ok_or_else(|| Error::internal("a partition has no rows"))?;
        Ok(PartitionOptions { shared, rows: self.rows })
    }
}

fn disagreement<T: Options>(json: &str, first: &str) -> Error {
    let error = Error::unlike_first_row("options", &format!("'{json}'"), &format!("'{first}'"));
    if T::PerRow::KEYS.is_empty() {
        return error;
    }
    let hint = format!("{} Only these may differ: {}.", error.hint(), T::PerRow::KEYS.join(", "));
    error.hinting(ErrorKind::InvalidArgument, &hint)
}

fn object_in(json: &str, keys: &[&[&str]]) -> Result<Map<String, Value>> {
    match serde_json::from_str(json) {
        Ok(Value::Object(object)) => Ok(object),
        Ok(_) => Err(invalid(&format!("{json} is not a JSON object"), keys)),
        Err(error) => Err(invalid(&error.to_string(), keys)),
    }
}

fn from_object<T: Options>(object: Map<String, Value>, keys: &[&[&str]]) -> Result<T> {
    let options = T::deserialize(&object).map_err(|error| {
        let cause = error.to_string();
        let has_it = |&(key, value): &(&String, &Value)| {
            let alone = Map::from_iter([(key.clone(), value.clone())]);
            T::deserialize(&alone).is_err_and(|own| own.to_string() == cause)
        };
        let key = object.iter().find(has_it).filter(|_| cause.starts_with("invalid"));
        let place = key.map(|(key, _)| format!("for {key}, ")).unwrap_or_default();
        invalid(&format!("{place}{}", cause.replace("expected f64", "expected a number")), keys)
    })?;
    options.validate().map(|()| options)
}

fn invalid(cause: &str, keys: &[&[&str]]) -> Error {
    let hint = match keys.concat().as_slice() {
        [] => "This function has no options; pass '{}'.".to_owned(),
        keys => format!("The options are: {}.", keys.join(", ")),
    };
    Error::invalid_argument(format!("invalid options: {cause}"), hint)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[derive(Clone, Debug, Default, Deserialize, PartialEq)]
    #[serde(default, deny_unknown_fields)]
    struct Shared {
        min_area: f64,
    }

    #[derive(Clone, Debug, Default, Deserialize, PartialEq)]
    #[serde(default, deny_unknown_fields)]
    struct Own {
        pinned: bool,
        priority: i32,
    }

    impl Options for Shared {
        type PerRow = Own;
        const KEYS: &[&str] = &["min_area"];
    }

    impl Options for Own {
        type PerRow = NoOptions;
        const KEYS: &[&str] = &["pinned", "priority"];

        fn validate(&self) -> Result<()> {
            if self.priority < 0 { Err(Error::invalid_argument("negative", "")) } else { Ok(()) }
        }
    }

    fn read<T: Options>(rows: &[&str]) -> Result<PartitionOptions<T>> {
        let mut reader = OptionsReader::default();
        for &json in rows {
            reader.read(json.to_owned())?;
            reader.add_row(&Runtime::unlimited(1))?;
        }
        reader.finish()
    }

    fn refusal<T: Options>(rows: &[&str]) -> String {
        let error = read::<T>(rows).err().unwrap();
        assert_eq!(error.kind(), ErrorKind::InvalidArgument);
        format!("{error} HINT: {}", error.hint())
    }

    #[test]
    fn each_row_has_its_own_keys_and_null_is_the_default() {
        let options = read::<Shared>(&[
            r#"{"min_area": 2, "pinned": true}"#,
            r#"{"min_area": 2, "pinned": true}"#,
            r#"{"min_area": 2.0, "pinned": null, "priority": 7}"#,
            r#"{"min_area": 2}"#,
        ])
        .unwrap();
        let rows: Vec<_> = options.rows.iter().map(|own| (own.pinned, own.priority)).collect();
        assert_eq!(options.shared, Shared { min_area: 2.0 });
        assert_eq!(rows, [(true, 0), (true, 0), (false, 7), (false, 0)]);
    }

    #[test]
    fn the_other_keys_must_agree_in_meaning() {
        assert!(read::<Shared>(&["{}", r#"{"min_area": 0}"#]).is_ok());
        assert_eq!(
            refusal::<Shared>(&["{}", r#"{"pinned": true}"#, r#"{"min_area": 1}"#]),
            "options is '{\"min_area\": 1}', but '{}' in the first row HINT: Give all rows of a \
             partition the same options, or add it to PARTITION BY. Only these may differ: pinned, \
             priority."
        );
    }

    #[test]
    fn a_bad_key_or_value_is_refused_in_any_row() {
        for bad in [r#"{"pined": true}"#, r#"{"pinned": 1}"#, "[]"] {
            let message = refusal::<Shared>(&["{}", bad]);
            assert!(message.ends_with("The options are: min_area, pinned, priority."), "{message}");
        }
        assert!(refusal::<Shared>(&["{}", r#"{"priority": -1}"#]).starts_with("negative"));
    }

    #[test]
    fn per_row_keys_are_unknown_where_they_are_not_named() {
        assert!(refusal::<NoOptions>(&[r#"{"pinned": true}"#]).contains("has no options"));
        assert!(Shared::parse(r#"{"pinned": true}"#).is_err());
    }
}
