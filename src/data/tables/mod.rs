//! Reads data files as they come, and writes COLVAR files.

mod source;
mod array;
mod delimited;
mod fields;
mod header;
mod restarts;
mod selection;
mod table;
mod reader;
mod text;
mod files;
mod writer;
#[cfg(test)]
mod tests;

pub use header::parse_bound;
pub use restarts::Overlap;
pub use selection::{expand_features, expand_names, is_bias};
pub use table::{Choose, Columns, RowFilter, Table};
pub use writer::ColvarWriter;
