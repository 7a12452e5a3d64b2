//! The list of umbrella windows that WHAM programs take: a line for each, with its file, centres and force constants.

use crate::data::tables::{parse_bound, read_lines};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use std::path::{Path, PathBuf};

pub struct WindowList {
    path: PathBuf,
    pub files: Vec<PathBuf>,
    /// The number of each window's line, and the numbers on it.
    lines: Vec<(usize, Vec<f64>)>,
}

/// The file's name, and the numbers after it.
fn split(line: &str) -> (&str, Option<Vec<f64>>) {
    let delimiters: &[char] = match line {
        _ if line.contains(';') => &[';'],
        _ if line.contains('\t') && !line.contains(' ') => &['\t'],
        // Between blanks, a comma that has a digit on either side is a decimal mark.
        _ if line.contains(", ") || !line.contains([' ', '\t']) => &[',', ' ', '\t'],
        _ => &[' ', '\t'],
    };
    let (name, rest) = match line.strip_prefix('"') {
        Some(quoted) => quoted.split_once('"'),
        None => line.split_once(delimiters),
    }
    .unwrap_or((line, ""));
    let fields = rest.split(delimiters).map(|field| field.trim().trim_matches('"')).filter(|field| !field.is_empty());
    let numbers: Option<Vec<_>> =
        fields.map(|field| parse_bound(&field.replace(',', ".").replace('\u{2212}', "-"))).collect();
    (name.trim(), numbers.filter(|numbers| numbers.len() >= 2))
}

impl WindowList {
    pub fn read(path: &Path) -> Result<Self> {
        let mut list = Self { path: path.into(), files: Vec::new(), lines: Vec::new() };
        for (line, number) in read_lines(path)?.iter().zip(1..) {
            let line = line.split('#').next().unwrap_or("").trim().trim_end_matches([',', ';']);
            let (name, numbers) = split(line);
            // A name holds from the current folder, as in WHAM, or else from that of the list.
            let beside = path.with_file_name("").join(name);
            let file = if Path::new(name).exists() || !beside.exists() { name.into() } else { beside };
            match numbers {
                Some(_) if name.parse::<f64>().is_ok() && !file.exists() => {
                    fail!(
                        Data,
                        "{} holds data, and is no list of windows; write a line for each: its file, centre and force constant",
                        path.display()
                    )
                }
                Some(numbers) => {
                    list.files.push(file);
                    list.lines.push((number, numbers));
                }
                // Titles and a header may stand above the first window.
                None if line.is_empty() || (list.files.is_empty() && !file.is_file()) => {}
                None => {
                    fail!(Data, "{}, line {number}: write a file, its centres and its force constants", path.display())
                }
            }
        }
        if list.files.is_empty() {
            fail!(
                Data,
                "{} lists no windows; write a line for each: its file, centre and force constant",
                path.display()
            );
        }
        Ok(list)
    }

    /// How many numbers the first window has.
    pub fn numbers(&self) -> usize {
        self.lines[0].1.len()
    }

    /// Whether every window has four numbers, and the same last one, which could be a temperature.
    pub fn may_end_in_temperature(&self) -> bool {
        let is_like = |numbers: &[f64]| {
            numbers.len() == 4 && numbers[3] == self.lines[0].1[3] && numbers[1] == self.lines[0].1[1]
        };
        self.numbers() == 4 && self.lines.iter().all(|(_, numbers)| is_like(numbers))
    }

    /// The centres and the force constants, with a row per window.
    ///
    /// A correlation time and a temperature may follow them. The first is measured here, and the second must be `kelvin`.
    pub fn restraints(&self, dim: usize, kelvin: Option<f64>) -> Result<[Matrix; 2]> {
        for (line, numbers) in &self.lines {
            let place = format!("{}, line {line}", self.path.display());
            if !(2 * dim..=2 * dim + 2).contains(&numbers.len())
                || numbers[dim..2 * dim].iter().any(|&spring| spring < 0.0)
            {
                fail!(
                    Data,
                    "{place}: write {dim} centres and then {dim} force constants, which are not negative; or correct --biased"
                );
            }
            let first = self.lines[0].1.get(2 * dim + 1).copied();
            if let Some((own, all)) = numbers.get(2 * dim + 1).zip(kelvin.or(first))
                && (own - all).abs() > 1e-3 * all
            {
                fail!(
                    Data,
                    "{place}: the temperature is {own}, and not {all}; give windows of one temperature, as in --temp"
                );
            }
        }
        Ok([0, dim]
            .map(|start| Matrix::from_fn(self.lines.len(), dim, |window, axis| self.lines[window].1[start + axis])))
    }
}
