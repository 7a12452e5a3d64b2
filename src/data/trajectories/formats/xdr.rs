//! What GROMACS's binary trajectories, XTC and TRR, share. They are written in XDR: in big-endian *words* of four
//! bytes.

pub const WORD_BYTES: usize = 4;

/// The integer in the word with this position.
pub fn integer(bytes: &[u8], word: usize) -> i64 {
    let (words, _) = bytes.as_chunks::<WORD_BYTES>();
    i32::from_be_bytes(words[word]).into()
}

/// A time in single precision as the user wrote it: 0.1, and not 0.10000000149.
pub fn as_written(time: f32) -> f64 {
    time.to_string().parse().unwrap_or(time.into())
}
