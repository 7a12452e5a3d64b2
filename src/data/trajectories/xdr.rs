//! GROMACS's binary trajectories, XTC and TRR.

use super::frame::{Frame, atom_count, damaged, read_more};
use std::io::{self, BufRead};

fn integer(bytes: &[u8], word: usize) -> i64 {
    i32::from_be_bytes(bytes.as_chunks().0[word]).into()
}

/// The bytes of one frame are measured out here, so that the decoder never sizes its memory by a damaged count.
pub fn read_xtc(file: &mut impl BufRead) -> io::Result<Option<Frame>> {
    const HEADER_WORDS: usize = 14;
    if file.fill_buf()?.is_empty() {
        return Ok(None);
    }
    let mut bytes = Vec::new();
    read_more(file, 4 * HEADER_WORDS, &mut bytes)?;
    let (magic, count) = (integer(&bytes, 0), integer(&bytes, 1));
    if ![1995, 2023].contains(&magic) || count != integer(&bytes, HEADER_WORDS - 1) {
        return Err(damaged("it does not begin as in an XTC file"));
    }
    let atoms = atom_count(count)?;
    let mut length = 12 * atoms;
    if atoms > 9 {
        // The precision, the bounds and the first step size come before the length, which has two words since 2023.
        read_more(file, 4 * if magic == 1995 { 9 } else { 10 }, &mut bytes)?;
        let stated = usize::try_from(integer(&bytes, bytes.len() / 4 - 1)).unwrap_or(0);
        if !(atoms / 16..=16 * atoms + 64).contains(&stated) || magic == 2023 && integer(&bytes, HEADER_WORDS + 8) != 0
        {
            return Err(damaged("its length does not fit its number of atoms"));
        }
        length = stated.next_multiple_of(4);
    }
    read_more(file, length, &mut bytes)?;
    let decode = || {
        let mut frame = molly::Frame::default();
        molly::XTCReader::new(bytes.as_slice()).read_frame(&mut frame).ok().map(|()| frame)
    };
    // The decoder panics at some damage, and would print a report of a bug.
    let hook = std::panic::take_hook();
    std::panic::set_hook(Box::new(|_| {}));
    let decoded = std::panic::catch_unwind(decode);
    std::panic::set_hook(hook);
    let frame = decoded.ok().flatten().ok_or_else(|| damaged("its positions cannot be decoded"))?;
    Ok(Some(Frame {
        time: Some(as_written(frame.time)),
        positions: frame.coords().map(|position| position.map(f64::from)).collect(),
        cell: frame.boxvec.map(f64::from),
        length_unit: Some(1.0),
        ..Frame::default()
    }))
}

/// 0.1 in single precision is 0.1, and not 0.10000000149.
fn as_written(time: f32) -> f64 {
    time.to_string().parse().unwrap_or(time.into())
}

/// Frames that have only velocities or forces are passed over.
pub fn read_trr(file: &mut impl BufRead) -> io::Result<Option<Frame>> {
    while !file.fill_buf()?.is_empty() {
        let mut header = Vec::new();
        read_more(file, 4 * 19, &mut header)?;
        if integer(&header, 0) != 1993 || &header[12..24] != b"GMX_trn_file" {
            return Err(damaged("it does not begin as in a TRR file"));
        }
        let atoms = atom_count(integer(&header, 16))?;
        // The box, virial, pressure, positions, velocities and forces, each with its bytes and its count of numbers.
        let counts = [9, 9, 9, 3 * atoms, 3 * atoms, 3 * atoms];
        let sizes = [8, 9, 10, 13, 14, 15].map(|word| integer(&header, word).unsigned_abs() as usize);
        let fits = |width: &usize| sizes.iter().zip(counts).all(|(&size, count)| size == 0 || size == width * count);
        let width = [4, 8].into_iter().find(fits).ok_or_else(|| damaged("its parts do not fit its number of atoms"))?;
        let mut bytes = Vec::new();
        read_more(file, 2 * width + sizes.iter().sum::<usize>(), &mut bytes)?;
        let numbers = |start: usize, size: usize| match (&bytes[start..start + size], width) {
            (part, 4) => Vec::from_iter(part.as_chunks().0.iter().map(|&word| f32::from_be_bytes(word).into())),
            (part, _) => Vec::from_iter(part.as_chunks().0.iter().map(|&word| f64::from_be_bytes(word))),
        };
        if sizes[3] > 0 {
            let time = numbers(0, width)[0];
            return Ok(Some(Frame {
                time: Some(if width == 4 { as_written(time as f32) } else { time }),
                positions: numbers(2 * width + sizes[..3].iter().sum::<usize>(), sizes[3]).as_chunks().0.to_vec(),
                cell: numbers(2 * width, sizes[0]).try_into().unwrap_or_default(),
                length_unit: Some(1.0),
                ..Frame::default()
            }));
        }
    }
    Ok(None)
}
