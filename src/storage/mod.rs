//! Files that survive crashes and betray damage.

mod files;
mod records;

pub use files::{back_up, check_writable, with_suffix, write_atomically};
pub use records::{Format, Record, RecordReader, encode_record};
