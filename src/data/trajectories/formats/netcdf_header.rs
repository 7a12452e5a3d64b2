//! Walks through the header of a classic NetCDF file, to see that it holds all that it announces. The crate that decodes
//! it allocates by the counts in there, so a damaged one could end the process.

use super::xdr::WORD_BYTES;
use std::io::{self, Read};

/// The bytes of each type of value, by its number. There is no type 0.
const BYTES_OF_TYPES: [u64; 7] = [0, 1, 1, 2, 4, 4, 8];
/// In this version of the format, the place of a variable takes two words.
const WITH_LONG_OFFSETS: u64 = 2;
const WORD: u64 = WORD_BYTES as u64;

/// Fails if the file ends within its header.
pub fn check_header(file: &mut dyn Read) -> io::Result<()> {
    let version = word(file)? % 256;
    let _record_count = word(file)?;
    for _dimension in 0..length_of_list(file)? {
        skip_counted(file, 1)?;
        let _size = word(file)?;
    }
    skip_attributes(file)?;
    for _variable in 0..length_of_list(file)? {
        // Its name and dimensions come before its attributes, and its type, size and place after them.
        skip_counted(file, 1)?;
        skip_counted(file, WORD)?;
        skip_attributes(file)?;
        skip(file, if version == WITH_LONG_OFFSETS { 4 * WORD } else { 3 * WORD })?;
    }
    Ok(())
}

fn skip_attributes(file: &mut dyn Read) -> io::Result<()> {
    for _attribute in 0..length_of_list(file)? {
        skip_counted(file, 1)?;
        let bytes = BYTES_OF_TYPES.get(word(file)? as usize).filter(|&&bytes| bytes > 0);
        skip_counted(file, *bytes.ok_or(io::ErrorKind::InvalidData)?)?;
    }
    Ok(())
}

fn length_of_list(file: &mut dyn Read) -> io::Result<u64> {
    let _tag = word(file)?;
    word(file)
}

/// Skips a count, and so many values of this size. They fill whole words.
fn skip_counted(file: &mut dyn Read, bytes_of_value: u64) -> io::Result<()> {
    let count = word(file)?;
    skip(file, (count * bytes_of_value).next_multiple_of(WORD))
}

fn skip(file: &mut dyn Read, bytes: u64) -> io::Result<()> {
    let skipped = io::copy(&mut file.take(bytes), &mut io::sink())?;
    if skipped == bytes { Ok(()) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
}

fn word(file: &mut dyn Read) -> io::Result<u64> {
    let mut bytes = [0; WORD_BYTES];
    file.read_exact(&mut bytes)?;
    Ok(u32::from_be_bytes(bytes).into())
}
