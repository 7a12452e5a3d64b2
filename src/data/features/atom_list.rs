//! Lists of the numbers of atoms as text, in which a run of numbers is a range, as in `1-7,9`.
//!
//! A range may have a stride, as in PLUMED: `3-12:3` is every third atom.

/// Writes the numbers in their order, with `separator` between the ranges.
pub fn format_atom_list(atoms: &[usize], separator: &str) -> String {
    let mut ranges = Vec::new();
    for run in atoms.chunk_by(|atom, next| atom + 1 == *next) {
        ranges.push(match run {
            [first, .., last] => format!("{first}-{last}"),
            _ => run[0].to_string(),
        });
    }
    ranges.join(separator)
}

/// The same, with a range also for each run of four or more numbers that rise by another even stride.
pub fn format_with_strides(mut atoms: &[usize], separator: &str) -> String {
    const FEWEST_WITH_STRIDE: usize = 4;
    let mut ranges = Vec::new();
    while let Some(&first) = atoms.first() {
        let stride = atoms.get(1).map_or(1, |second| second.saturating_sub(first).max(1));
        let mut length = 1 + atoms.windows(2).take_while(|pair| pair[0] + stride == pair[1]).count();
        if stride > 1 && length >= FEWEST_WITH_STRIDE {
            ranges.push(format!("{first}-{}:{stride}", atoms[length - 1]));
        } else {
            length = if stride == 1 { length } else { 1 };
            ranges.push(format_atom_list(&atoms[..length], separator));
        }
        atoms = &atoms[length..];
    }
    ranges.join(separator)
}

/// The inverse of both. It refuses the number 0, a range that falls, and more than `most` atoms.
pub fn parse_atom_list(text: &str, separator: char, most: usize) -> Option<Vec<usize>> {
    let mut atoms = Vec::new();
    for range in text.split(separator) {
        let (range, stride) = range.split_once(':').unwrap_or((range, "1"));
        let stride = stride.parse::<u32>().ok()? as usize;
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let first = first.parse::<u32>().ok()? as usize;
        let last = last.parse::<u32>().ok()? as usize;
        if first == 0 || stride == 0 || last < first {
            return None;
        }
        let count = (last - first) / stride + 1;
        if count > most - atoms.len() {
            return None;
        }
        atoms.extend((first..=last).step_by(stride));
    }
    Some(atoms)
}
