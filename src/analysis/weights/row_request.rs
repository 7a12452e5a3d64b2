//! What the user says about the rows of the data.

use crate::data::tables::{NamedRows, RowFilter};
use std::collections::HashMap;
use std::path::PathBuf;
use std::sync::Arc;

/// Tables that a program holds in memory. Each stands in for the file of its name.
pub type Arrays = HashMap<PathBuf, Arc<NamedRows>>;

/// Columns that are periodic, although their file does not say so.
#[derive(Clone, Debug, PartialEq)]
pub struct Periodic {
    /// A name or a glob.
    pub pattern: String,
    /// Without it, the columns are angles, in radians or in degrees.
    pub period: Option<f64>,
}

/// Which rows to keep, and which columns are periodic.
#[derive(Clone, Default)]
pub struct RowRequest {
    pub filter: RowFilter,
    pub periodic: Vec<Periodic>,
    pub arrays: Arrays,
}

impl RowRequest {
    /// Whether the user has left out the start of the data.
    pub(super) fn is_trimmed(&self) -> bool {
        self.filter.from.is_finite()
    }
}
