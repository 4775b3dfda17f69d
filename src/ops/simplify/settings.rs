//! What `seam_simplify` is asked for, beyond what each row is.

use super::{Method, Options};
use crate::layer::Ruler;

/// What holds for the whole layer.
#[derive(Clone)]
pub struct Settings {
    pub method: Method,
    /// If false, polygon edges that no two rows share stay as they are.
    pub simplify_boundary: bool,
    pub ruler: Ruler,
    pub options: Options,
}
