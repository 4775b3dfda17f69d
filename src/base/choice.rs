//! Arguments that name one of a few choices. Case and surrounding spaces never matter.

use super::{Error, Result};

pub fn choose<T: Copy>(argument: &str, given: &str, choices: &[(&str, T)]) -> Result<T> {
    position_of(argument, given, choices.iter().map(|&(name, _)| name))
        .map(|index| choices[index].1)
}

pub fn position_of<'a>(
    argument: &str,
    given: &str,
    names: impl Iterator<Item = &'a str> + Clone,
) -> Result<usize> {
    names.clone().position(|name| name.eq_ignore_ascii_case(given.trim())).ok_or_else(|| {
        let names: Vec<_> = names.map(|name| format!("'{name}'")).collect();
        Error::invalid_argument(
            format!("unknown {argument} \"{given}\""),
            format!("Use one of {}.", names.join(", ")),
        )
    })
}
