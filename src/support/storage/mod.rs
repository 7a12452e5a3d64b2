//! Files that survive crashes and betray damage.

mod files;
mod records;
mod journal;

pub use files::{
    Fill, back_up, check_writable, fill_atomically, keep_last_copy, with_suffix, write_atomically, write_unless_present,
};
pub use journal::Journal;
pub use records::{Format, Record, RecordReader, decode, encode, encode_record};

/// Limits of memory and of files are given in these.
pub const BYTES_PER_MEGABYTE: f64 = 1e6;
