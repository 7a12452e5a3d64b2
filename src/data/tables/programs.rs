//! The headers and rows that GROMACS, Colvars and LAMMPS write.

use super::names::rank_as_clock;
use super::numbers::parse_number;
use crate::support::error::{Result, fail};

const MAX_LINES_PER_STEP: usize = 100_000;
const MAX_NUMBERS_PER_STEP: usize = 1_000_000;

/// The words of a line, without a leading `#`.
fn words(line: &str) -> Vec<&str> {
    line.trim_start_matches('#').split_whitespace().collect()
}

/// The names of the `count` columns of an `.xvg` file, from the lines above its data.
///
/// A line `@ xaxis label "Time (ps)"` names the first column, `@ s0 legend "Potential"` the second, and so on.
pub fn xvg_names(above: &[String], count: usize) -> Vec<String> {
    let first_name = match xvg_setting(above, &["xaxis", "label"]) {
        Some(label) if !is_time_label(&label) => label,
        _ => "time".to_owned(),
    };
    let mut names = vec![first_name];
    for set in 0..count.saturating_sub(1) {
        let set_name = format!("s{set}");
        let legend = xvg_setting(above, &[&set_name, "legend"]);
        names.push(legend.unwrap_or(set_name));
    }
    names
}

fn is_time_label(label: &str) -> bool {
    rank_as_clock(label).is_some() || label.to_lowercase().starts_with("time")
}

/// What the last line `@ key "some text"` with the words of `key` has in quotes, as one word: `some_text`.
fn xvg_setting(lines: &[String], key: &[&str]) -> Option<String> {
    for line in lines.iter().rev() {
        let Some(setting) = line.strip_prefix('@') else { continue };
        let Some((before_quote, after_quote)) = setting.split_once('"') else { continue };
        let Some((quoted, _)) = after_quote.rsplit_once('"') else { continue };
        let text = quoted.trim();
        if words(&before_quote.to_lowercase()) == key && !text.is_empty() {
            return Some(words(text).join("_"));
        }
    }
    None
}

/// The names of the columns of a `.colvars.traj` file, if `row` fits `header` and has a vector such as `( 1.0 , 2.0 )`.
/// The components of a vector are called `name.1`, `name.2` and so on.
pub fn colvars_names(header: &str, row: &str) -> Option<Vec<String>> {
    if !row.contains('(') {
        return None;
    }
    let mut names = Vec::new();
    let mut rest = row.trim_start();
    for name in words(header) {
        let is_vector = rest.starts_with('(');
        let length = if is_vector { rest.find(')')? + 1 } else { rest.find(char::is_whitespace).unwrap_or(rest.len()) };
        let (field, after_field) = rest.split_at(length);
        if is_vector {
            for component in 1..=field.split(',').count() {
                names.push(format!("{name}.{component}"));
            }
        } else if parse_number(field).is_some() {
            names.push(name.to_owned());
        } else {
            return None;
        }
        rest = after_field.trim_start();
    }
    if rest.is_empty() { Some(names) } else { None }
}

/// A row of Colvars with blanks for the brackets and commas of its vectors.
pub fn without_vectors(row: &[u8]) -> Vec<u8> {
    row.iter().map(|byte| if b"(),".contains(byte) { b' ' } else { *byte }).collect()
}

/// Whether this is the first line of `fix print` in LAMMPS, which names no columns.
pub fn is_lammps_title(line: &str) -> bool {
    line.to_lowercase().starts_with("# fix print output")
}

/// Joins into one row the lines that LAMMPS's `fix ave/time` writes for a step in its vector mode:
///
/// ```text
/// # TimeStep Number-of-rows
/// # Row c_d
/// 100 2
/// 1 0.15
/// 2 0.24
/// ```
///
/// This becomes the row `100 0.15 0.24`, with the names `TimeStep`, `c_d.1` and `c_d.2`.
pub struct VectorRows {
    pub names: Vec<String>,
    /// How many lines of values follow the line that opens a step.
    lines_per_step: usize,
    /// How many lines of the current step have come, with the one that opened it.
    lines_taken: usize,
    /// The fields of the current step so far.
    row: String,
}

impl VectorRows {
    /// Recognises such a file by the lines above its data, and by the first line of data.
    pub fn detect(above: &[String], first_line: &str) -> Result<Option<Self>> {
        let [.., step_header, value_header] = above else { return Ok(None) };
        let step_names = words(step_header);
        let value_names = words(value_header);
        let [time_name, count_name, ..] = step_names[..] else { return Ok(None) };
        let count_name = count_name.to_lowercase();
        let Some(kind) = count_name.strip_prefix("number-of-") else { return Ok(None) };

        let lines_per_step = whole_number_at(&words(first_line), 1).unwrap_or(0);
        if kind != "rows" || !(1..=MAX_LINES_PER_STEP).contains(&lines_per_step) || value_names.len() < 2 {
            fail!(
                Data,
                "these are blocks of LAMMPS with {kind} for each step, and no samples; write them with fix ave/time"
            );
        }
        if lines_per_step * value_names.len() > MAX_NUMBERS_PER_STEP {
            fail!(Data, "the vectors of fix ave/time are past the limit of 1,000,000 numbers for each step");
        }
        let mut names = vec![time_name.to_owned()];
        for line in 1..=lines_per_step {
            // The first field of a line only counts the lines.
            for name in &value_names[1..] {
                names.push(format!("{name}.{line}"));
            }
        }
        Ok(Some(Self { names, lines_per_step, lines_taken: 0, row: String::new() }))
    }

    /// Takes the next line. If that is the last of its step, it returns the step's row.
    pub fn take(&mut self, line: &str) -> Result<Option<&str>> {
        let fields = words(line);
        let opens_step = self.lines_taken == 0;
        let is_in_order = if opens_step {
            whole_number_at(&fields, 1) == Some(self.lines_per_step)
        } else {
            whole_number_at(&fields, 0) == Some(self.lines_taken)
        };
        if !is_in_order {
            let count = self.lines_per_step;
            fail!(Data, "the vector of fix ave/time no longer has {count} rows; write one of fixed length");
        }
        if opens_step {
            self.row = fields[0].to_owned();
        } else {
            self.row.push(' ');
            self.row.push_str(&fields[1..].join(" "));
        }
        self.lines_taken += 1;
        if self.lines_taken <= self.lines_per_step {
            return Ok(None);
        }
        self.lines_taken = 0;
        Ok(Some(&self.row))
    }

    /// What there is of a step that was cut short.
    pub fn unfinished_row(&self) -> Option<&str> {
        if self.lines_taken > 0 { Some(&self.row) } else { None }
    }
}

fn whole_number_at(fields: &[&str], position: usize) -> Option<usize> {
    fields.get(position)?.parse().ok()
}
