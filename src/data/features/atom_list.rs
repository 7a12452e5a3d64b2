//! Lists of the numbers of atoms as text, in which a run of numbers is a range, as in `1-7,9`.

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

/// The inverse of [`format_atom_list`]. It refuses the number 0, a range that falls, and more than `most` atoms.
pub fn parse_atom_list(text: &str, separator: char, most: usize) -> Option<Vec<usize>> {
    let mut atoms = Vec::new();
    for range in text.split(separator) {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let first = first.parse::<u32>().ok()? as usize;
        let last = last.parse::<u32>().ok()? as usize;
        if first == 0 || last < first {
            return None;
        }
        let count = last - first + 1;
        if count > most - atoms.len() {
            return None;
        }
        atoms.extend(first..=last);
    }
    Some(atoms)
}
