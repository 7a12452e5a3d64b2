//! Reads data files as they come, and writes COLVAR files.
//!
//! `source` opens a file. `text` and `line_parser` take its text apart into headers and rows, and `reader` puts the
//! chosen columns of those into a `Table`. On the way, `sieve` sorts the rows by walker and leaves some out.

mod source;
mod names;
mod numbers;
mod array;
mod fields;
mod pieces;
mod parsing_queue;
mod header;
mod selection;
mod spool;
mod table;
mod clock;
mod sieve;
mod kept_rows;
mod targets;
mod row_scan;
mod reader;
mod delimited;
mod programs;
mod preamble;
mod line_parser;
mod text;
mod files;
mod writer;
#[cfg(test)]
mod tests;

pub use header::{bound, parse_bound};
pub use names::{is_applied_force, looks_like_bookkeeping};
pub use numbers::parse_number;
pub use selection::{expand_features, expand_names};
pub use source::{Lines, Source, first_fields, read_lines, with_plain_spaces};
pub use spool::Spool;
pub use table::{Choose, Columns, Digest, NamedRows, Overlap, RowFilter, Table};
pub use writer::{ColvarWriter, one_word};
