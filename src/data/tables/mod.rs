//! Reads data files as they come, and writes COLVAR files.

mod source;
mod array;
mod names;
mod fields;
mod pieces;
mod parsing_queue;
mod header;
mod selection;
mod table;
mod clock;
mod sieve;
mod kept_rows;
mod reader;
mod delimited;
mod programs;
mod preamble;
mod text;
mod files;
mod writer;
#[cfg(test)]
mod tests;

pub use header::{bound, parse_bound};
pub use names::{is_bias, looks_like_bookkeeping};
pub use selection::{expand_features, expand_names};
pub use source::{Lines, Source, read_lines};
pub use table::{Choose, Columns, NamedRows, Overlap, RowFilter, Table};
pub use writer::{ColvarWriter, one_word};
