//! The version of the saved format, which `store.rs` describes.

use crate::base::{Error, ErrorKind, Result};

/// A job keeps the one that it began with.
#[derive(Clone, Copy, Default, PartialEq)]
pub enum Version {
    One,
    #[default]
    Two,
}

impl Version {
    pub fn named(name: &str) -> Result<Self> {
        [Self::One, Self::Two].into_iter().find(|known| known.name() == name).ok_or_else(|| {
            Error::new(
                ErrorKind::WrongState,
                format!("the saved job has the unknown format version {name}"),
                "It is from a later release of pg_seam; finish it with that one.",
            )
        })
    }

    pub fn name(self) -> &'static str {
        match self {
            Self::One => "1",
            Self::Two => "2",
        }
    }
}
