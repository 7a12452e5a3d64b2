//! The headers that GROMACS, Colvars and LAMMPS write.

use super::names::rank_as_clock;
use crate::support::error::{Result, fail};

fn words(line: &str) -> Vec<&str> {
    line.trim_start_matches('#').split_whitespace().collect()
}

/// The names of `count` columns of an `.xvg` file, from its lines that start with `@`.
pub fn xvg_names(above: &[String], count: usize) -> Vec<String> {
    let quoted = |key: &[&str]| {
        above.iter().rev().find_map(|line| {
            let (before, rest) = line.strip_prefix('@')?.split_once('"')?;
            let text = rest.rsplit_once('"')?.0.trim();
            (words(&before.to_lowercase()) == key && !text.is_empty()).then(|| words(text).join("_"))
        })
    };
    let is_time = |label: &String| rank_as_clock(label).is_some() || label.to_lowercase().starts_with("time");
    let first = quoted(&["xaxis", "label"]).filter(|label| !is_time(label)).unwrap_or("time".into());
    let sets = (0..count.saturating_sub(1)).map(|set| format!("s{set}"));
    [first].into_iter().chain(sets.map(|set| quoted(&[&set, "legend"]).unwrap_or(set))).collect()
}

/// The names of a `.colvars.traj` file, if `row` has a vector. Its components are called `name.1` and on.
pub fn colvars_names(header: &str, row: &str) -> Option<Vec<String>> {
    let (mut fields, mut names) = (row.trim_start(), Vec::new());
    if !row.contains('(') {
        return None;
    }
    for name in words(header) {
        let is_vector = fields.starts_with('(');
        let end =
            if is_vector { fields.find(')')? + 1 } else { fields.find(char::is_whitespace).unwrap_or(fields.len()) };
        match is_vector {
            true => names.extend((1..=fields[..end].split(',').count()).map(|index| format!("{name}.{index}"))),
            false if fields[..end].parse::<f64>().is_ok() => names.push(name.into()),
            false => return None,
        }
        fields = fields[end..].trim_start();
    }
    fields.is_empty().then_some(names)
}

/// A row of Colvars with blanks for the brackets and commas of its vectors.
pub fn without_vectors(row: &[u8]) -> Vec<u8> {
    row.iter().map(|byte| if b"(),".contains(byte) { b' ' } else { *byte }).collect()
}

/// The first line of `fix print` in LAMMPS, which names no columns.
pub fn is_lammps_title(line: &str) -> bool {
    line.to_lowercase().starts_with("# fix print output")
}

/// Joins the lines that `fix ave/time` writes for one step in its vector mode.
pub struct VectorRows {
    /// The value `c_d` in the second line of a step is called `c_d.2`.
    pub names: Vec<String>,
    lines: usize,
    taken: usize,
    row: String,
}

impl VectorRows {
    /// Takes the lines above the data, and the first line of it.
    pub fn detect(above: &[String], first: &str) -> Result<Option<Self>> {
        let mut last = above.iter().rev().map(|line| words(line));
        let (Some(inner), Some(outer)) = (last.next(), last.next()) else { return Ok(None) };
        let count_of = outer.get(1).and_then(|word| word.to_lowercase().strip_prefix("number-of-").map(str::to_owned));
        let Some(kind) = count_of else { return Ok(None) };
        let lines = words(first).get(1).and_then(|word| word.parse::<usize>().ok());
        let Some(lines) = lines.filter(|lines| kind == "rows" && (1..=100_000).contains(lines) && inner.len() > 1)
        else {
            fail!(
                Data,
                "these are blocks of LAMMPS with {kind} for each step, and no samples; write them with fix ave/time"
            );
        };
        if lines * inner.len() > 1_000_000 {
            fail!(Data, "the vectors of fix ave/time are past the limit of 1,000,000 numbers for each step");
        }
        let of_line = |line| inner[1..].iter().map(move |name| format!("{name}.{line}"));
        let names = [outer[0].to_owned()].into_iter().chain((1..=lines).flat_map(of_line)).collect();
        Ok(Some(Self { names, lines, taken: 0, row: String::new() }))
    }

    /// Returns the row of a step with its last line.
    pub fn take(&mut self, line: &str) -> Result<Option<&str>> {
        let fields = words(line);
        let (counter, expected) =
            if self.taken == 0 { (fields.get(1), self.lines) } else { (fields.first(), self.taken) };
        if counter.is_none_or(|counter| counter.parse() != Ok(expected)) {
            fail!(Data, "the vector of fix ave/time no longer has {} rows; write one of fixed length", self.lines);
        }
        if self.taken == 0 {
            self.row = fields[0].to_owned();
        } else {
            self.row = format!("{} {}", self.row, fields[1..].join(" "));
        }
        self.taken = (self.taken + 1) % (self.lines + 1);
        Ok((self.taken == 0).then_some(&self.row))
    }

    /// What there is of a step that was cut short.
    pub fn rest(&self) -> Option<&str> {
        (self.taken > 0).then_some(&self.row)
    }
}
