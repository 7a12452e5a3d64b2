//! The list of umbrella windows that WHAM programs take.
//!
//! Each window has a line with its file, a centre for each restrained coordinate, and then a force constant for each. A
//! correlation time and a temperature may follow. The list does not say how many coordinates there are.

use crate::data::tables::{parse_bound, parse_number, read_lines};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use std::path::{Path, PathBuf};

/// A centre and a force constant.
const FEWEST_NUMBERS: usize = 2;
/// The correlation time and the temperature.
const OPTIONAL_NUMBERS: usize = 2;
/// Two temperatures are the same if they differ by at most this share.
const TEMPERATURE_TOLERANCE: f64 = 1e-3;
const TYPOGRAPHIC_MINUS: char = '\u{2212}';

pub struct WindowList {
    path: PathBuf,
    /// The file with the samples of each window.
    pub files: Vec<PathBuf>,
    windows: Vec<Window>,
}

struct Window {
    /// Its line in the list, for messages.
    line: usize,
    /// All that follows the name of its file.
    numbers: Vec<f64>,
}

impl Window {
    /// The temperature, if the line has one. It follows the `dim` centres, as many force constants, and the correlation
    /// time.
    fn temperature(&self, dim: usize) -> Option<f64> {
        self.numbers.get(2 * dim + 1).copied()
    }
}

impl WindowList {
    pub fn read(path: &Path) -> Result<Self> {
        let mut list = Self { path: path.into(), files: Vec::new(), windows: Vec::new() };
        for (index, text) in read_lines(path)?.iter().enumerate() {
            list.take_line(index + 1, text)?;
        }
        if list.files.is_empty() {
            let path = path.display();
            fail!(Data, "{path} lists no windows; write a line for each: its file, centre and force constant");
        }
        Ok(list)
    }

    /// Adds the window that a line of the list describes, if it describes one. `line` is its number.
    fn take_line(&mut self, line: usize, text: &str) -> Result<()> {
        let before_comment = text.split('#').next().unwrap_or_default();
        let text = before_comment.trim().trim_end_matches([',', ';']);
        if text.is_empty() {
            return Ok(());
        }
        let delimiters = delimiters_of(text);
        let (name, rest) = split_off_name(text, delimiters);
        let file = self.locate(name);
        let path = self.path.display();
        let Some(numbers) = numbers_of_window(rest, delimiters) else {
            // Titles and a header may stand above the first window.
            if self.files.is_empty() && !file.is_file() {
                return Ok(());
            }
            fail!(Data, "{path}, line {line}: write a file, its centres and its force constants");
        };
        if parse_number(name).is_some() && !file.exists() {
            fail!(
                Data,
                "{path} holds data, and is no list of windows; write a line for each: its file, centre and \
                 force constant"
            );
        }
        self.files.push(file);
        self.windows.push(Window { line, numbers });
        Ok(())
    }

    /// The path of a window's file. It is looked for from the current folder, as in WHAM, and then from that of the
    /// list.
    fn locate(&self, name: &str) -> PathBuf {
        let beside_list = self.path.with_file_name("").join(name);
        if Path::new(name).exists() || !beside_list.exists() { name.into() } else { beside_list }
    }

    /// How many numbers the first window has.
    pub fn numbers(&self) -> usize {
        self.windows[0].numbers.len()
    }

    /// Four numbers may be two centres and two force constants. This says whether they could instead be for a single
    /// coordinate: all windows then agree in the second, the force constant, and in the last, the temperature.
    pub fn may_end_in_temperature(&self) -> bool {
        let [_, first_spring, _, first_temperature] = self.windows[0].numbers[..] else { return false };
        self.windows.iter().all(|window| match window.numbers[..] {
            [_, spring, _, temperature] => spring == first_spring && temperature == first_temperature,
            _ => false,
        })
    }

    /// The centres and the force constants for `dim` coordinates, each with a row per window.
    ///
    /// A correlation time in the list is ignored, since it is measured from the data. A temperature must be `kelvin`,
    /// or without that, the same as the first window's.
    pub fn restraints(&self, dim: usize, kelvin: Option<f64>) -> Result<[Matrix; 2]> {
        let common_temperature = kelvin.or(self.windows[0].temperature(dim));
        for window in &self.windows {
            let place = format!("{}, line {}", self.path.display(), window.line);
            let has_right_count = (2 * dim..=2 * dim + OPTIONAL_NUMBERS).contains(&window.numbers.len());
            if !has_right_count || window.numbers[dim..2 * dim].iter().any(|&spring| spring < 0.0) {
                fail!(
                    Data,
                    "{place}: write {dim} centres and then {dim} force constants, which are not negative; or correct \
                     --biased"
                );
            }
            if let Some(own) = window.temperature(dim)
                && let Some(common) = common_temperature
                && (own - common).abs() > TEMPERATURE_TOLERANCE * common
            {
                fail!(
                    Data,
                    "{place}: the temperature is {own}, and not {common}; give windows of one temperature, as in --temp"
                );
            }
        }
        let mut centers = Matrix::zeros(self.windows.len(), dim);
        let mut springs = Matrix::zeros(self.windows.len(), dim);
        for (row, window) in self.windows.iter().enumerate() {
            centers.row_mut(row).copy_from_slice(&window.numbers[..dim]);
            springs.row_mut(row).copy_from_slice(&window.numbers[dim..2 * dim]);
        }
        Ok([centers, springs])
    }
}

/// The characters that part the fields of a line. Lists are written by hand and by spreadsheets alike.
fn delimiters_of(line: &str) -> &'static [char] {
    if line.contains(';') {
        &[';']
    } else if line.contains('\t') && !line.contains(' ') {
        &['\t']
    } else if line.contains(", ") || !line.contains([' ', '\t']) {
        &[',', ' ', '\t']
    } else {
        // Between blanks, a comma that has a digit on either side is a decimal mark.
        &[' ', '\t']
    }
}

/// The name of the file, which may be in quotes, and the rest of the line.
fn split_off_name<'a>(line: &'a str, delimiters: &[char]) -> (&'a str, &'a str) {
    let parts = match line.strip_prefix('"') {
        Some(after_quote) => after_quote.split_once('"'),
        None => line.split_once(delimiters),
    };
    let (name, rest) = parts.unwrap_or((line, ""));
    (name.trim(), rest)
}

/// The numbers in a text, if it holds nothing else and they are enough for a window. They may be written as `pi/2` is.
fn numbers_of_window(text: &str, delimiters: &[char]) -> Option<Vec<f64>> {
    let mut numbers = Vec::new();
    for field in text.split(delimiters) {
        let field = field.trim().trim_matches('"');
        if !field.is_empty() {
            numbers.push(parse_bound(&field.replace(',', ".").replace(TYPOGRAPHIC_MINUS, "-"))?);
        }
    }
    if numbers.len() >= FEWEST_NUMBERS { Some(numbers) } else { None }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::f64::consts::FRAC_PI_2;

    fn read(text: &str) -> Result<WindowList> {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("windows");
        std::fs::write(&path, text).unwrap();
        WindowList::read(&path)
    }

    #[test]
    fn each_way_to_write_a_list_gives_the_same_windows() {
        let lists = [
            "one -0.5 20\ntwo pi/2 30\n",
            "# a comment\nfile centre spring\n\none -0.5 20 1 300\ntwo pi/2 30 1 300 # the last\n",
            "one,-0.5,20,\ntwo, pi/2, 30\n",
            "\"one\";\u{2212}0,5;20\ntwo\t0,5pi\t30\n",
        ];
        for text in lists {
            let list = read(text).unwrap();
            let [centers, springs] = list.restraints(1, Some(300.0)).unwrap();
            assert_eq!(list.files, [Path::new("one"), Path::new("two")], "{text}");
            assert_eq!(centers.values(), [-0.5, FRAC_PI_2], "{text}");
            assert_eq!(springs.values(), [20.0, 30.0], "{text}");
        }
    }

    #[test]
    fn four_numbers_are_two_coordinates_or_end_in_a_temperature() {
        assert!(read("one 1 20 0 300\ntwo 2 20 0 300\n").unwrap().may_end_in_temperature());
        let list = read("one 1 2 10 20\ntwo 3 4 10 20\n").unwrap();
        assert!(!list.may_end_in_temperature());
        let [centers, springs] = list.restraints(2, None).unwrap();
        assert_eq!(centers.row(1), [3.0, 4.0]);
        assert_eq!(springs.row(1), [10.0, 20.0]);
    }

    #[test]
    fn errors_name_the_line_and_the_cause() {
        let cases = [
            ("a title\n", "lists no windows"),
            ("0.0 1.5 2.5\n", "holds data"),
            ("one 1 20\ntwo 2\n", "line 2: write a file"),
            ("one 1 -20\n", "line 1: write 1 centres"),
            ("one 1 20 0 300\ntwo 2 20 0 310\n", "line 2: the temperature is 310, and not 300"),
        ];
        for (text, expected) in cases {
            let message = read(text).and_then(|list| list.restraints(1, None)).unwrap_err().to_string();
            assert!(message.contains(expected), "{message}");
        }
    }
}
