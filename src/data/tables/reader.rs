//! Gathers the rows of one file into a table. Columns are found by name under each header, and only chosen ones are parsed.

use super::fields::Fields;
use super::header::Header;
use super::{Choose, Columns, RowFilter, Table, restarts, selection};
use crate::data::samples::check_size;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::matrix::retain_positions;
use std::collections::HashMap;
use std::path::Path;

/// Where a field of a row goes.
#[derive(Clone, Copy, Default)]
struct Target {
    column: Option<usize>,
    is_time: bool,
    /// An earlier field has the same name, so this one must agree with it.
    is_repeat: bool,
}

impl Target {
    fn is_wanted(&self) -> bool {
        self.is_time || self.column.is_some()
    }
}

#[derive(Default)]
struct State {
    header: Header,
    /// Worked out at the first row under a header, when its SET lines are known.
    targets: Option<Vec<Target>>,
    row: Vec<f64>,
    /// The number of digits after the point in the last field of the previous row.
    last_decimals: usize,
    /// A row with too few fields, which is an error unless the run was cut off there.
    short_row: Option<(usize, usize)>,
    after_header: bool,
    row_lines: Vec<usize>,
    follows_header: Vec<bool>,
}

pub struct Reader<'a, 'b> {
    /// The number of the current line, or of the current row of an array.
    pub line: usize,
    table: &'a mut Table,
    path: &'a Path,
    choose: Choose<'b>,
    first_row: usize,
    is_array: bool,
    state: State,
}

impl<'a, 'b> Reader<'a, 'b> {
    pub fn new(table: &'a mut Table, path: &'a Path, choose: Choose<'b>) -> Self {
        Self { line: 0, first_row: table.times.len(), table, path, choose, is_array: false, state: State::default() }
    }

    pub fn place(&self, line: usize) -> String {
        format!("{}, {} {line}", self.path.display(), if self.is_array { "row" } else { "line" })
    }

    pub fn take_header(&mut self, names: Vec<String>) {
        self.drop_short_row();
        self.state.header = Header { names, ..Header::default() };
        (self.state.targets, self.state.after_header) = (None, true);
    }

    pub fn take_setting(&mut self, key: &str, value: &str) {
        self.state.header.settings.insert(key.into(), value.into());
        self.state.targets = None;
    }

    pub fn take_array(&mut self, array: &Matrix) -> Result<()> {
        self.is_array = true;
        self.take_header((0..array.columns()).map(|column| format!("x{column}")).collect());
        let targets = self.find_targets()?;
        for (row, values) in array.each_row().enumerate() {
            self.line = row;
            let chosen = targets.iter().zip(values).filter_map(|(target, &value)| Some((target.column?, value)));
            chosen.for_each(|(column, value)| self.state.row[column] = value);
            self.keep_row(row as f64)?;
        }
        Ok(())
    }

    fn drop_short_row(&mut self) {
        if let Some((line, _)) = self.state.short_row.take() {
            log::warn!("{}: the row is cut short, and is left out", self.place(line));
        }
    }

    fn find_targets(&mut self) -> Result<Vec<Target>> {
        let columns = self.state.header.columns()?;
        let mut positions: HashMap<&str, Vec<usize>> = HashMap::new();
        columns.iter().enumerate().for_each(|(field, column)| positions.entry(&column.name).or_default().push(field));
        let fields = |name: &str| positions.get(name).ok_or_else(|| selection::missing(name, &columns));
        if self.table.columns.is_empty() {
            let Columns { required, optional } = (self.choose)(&columns)?;
            (self.table.required, self.table.settings) = (required.len(), self.state.header.settings.clone());
            let chosen = [required, optional].concat();
            self.table.columns =
                chosen.iter().map(|name| Ok(columns[fields(name)?[0]].clone())).collect::<Result<_>>()?;
            self.table.values = Matrix::zeros(0, chosen.len());
        }
        let mut targets = vec![Target::default(); columns.len()];
        if let Some(time) = columns.iter().position(|column| column.name.eq_ignore_ascii_case("time")) {
            targets[time].is_time = true;
        }
        for (index, wanted) in self.table.columns.iter().enumerate() {
            if index >= self.table.required {
                fields(&wanted.name).into_iter().for_each(|fields| targets[fields[0]].column = Some(index));
                continue;
            }
            for (copy, &field) in fields(&wanted.name)?.iter().enumerate() {
                // A header that merely omits the SET lines changes nothing.
                if columns[field].period.is_some() && !wanted.has_period_of(&columns[field]) {
                    let (now, before) = (columns[field].describe_period(), wanted.describe_period());
                    fail!(Data, "'{}' has {now} here, but had {before}; make the SET lines agree", wanted.name);
                }
                (targets[field].column, targets[field].is_repeat) = (Some(index), copy > 0);
            }
        }
        self.state.row = vec![f64::NAN; self.table.columns.len()];
        Ok(targets)
    }

    pub fn take_row(&mut self, data: &[u8], terminated: bool) -> Result<()> {
        let targets = match self.state.targets.take() {
            Some(targets) => targets,
            None => self.find_targets()?,
        };
        let outcome = self.parse_row(&targets, data, terminated);
        self.state.targets = Some(targets);
        outcome?.map_or(Ok(()), |time| self.keep_row(time))
    }

    fn keep_row(&mut self, time: f64) -> Result<()> {
        check_size(self.table.times.len() + 1, self.table.columns.len())?;
        let lists = [
            self.table.times.try_reserve(1),
            self.state.row_lines.try_reserve(1),
            self.state.follows_header.try_reserve(1),
        ];
        if lists.iter().any(std::result::Result::is_err) || !self.table.values.reserve_row() {
            fail!(Data, "the rows so far fill the memory; thin the file, or choose fewer columns");
        }
        self.table.times.push(time);
        self.table.values.extend(&self.state.row);
        self.state.row_lines.push(self.line);
        self.state.follows_header.push(std::mem::take(&mut self.state.after_header));
        Ok(())
    }

    /// Fills `row` and returns its time, unless it is cut short.
    fn parse_row(&mut self, targets: &[Target], data: &[u8], terminated: bool) -> Result<Option<f64>> {
        let state = &mut self.state;
        let expected = targets.len();
        if let Some((line, found)) = state.short_row {
            fail!(Data, "the row before, on line {line}, has {found} of {expected} fields; complete or remove it");
        }
        let (mut time, mut found, mut last, mut unreadable) = (state.row_lines.len() as f64, 0, &data[..0], None);
        let mut fields = Fields::new(data);
        loop {
            let target = targets.get(found).copied().unwrap_or_default();
            let Some((field, number)) = fields.next(target.is_wanted()) else { break };
            if target.is_wanted() {
                let value = number.unwrap_or_else(|| {
                    if target.is_time || target.column.is_some_and(|column| column < self.table.required) {
                        unreadable.get_or_insert((found, field));
                    }
                    f64::NAN
                });
                time = if target.is_time { value } else { time };
                if let Some(column) = target.column {
                    if target.is_repeat && terminated && state.row[column] != value {
                        let name = &self.table.columns[column].name;
                        fail!(Data, "two columns are called '{name}', and they differ; rename one in the header");
                    }
                    state.row[column] = value;
                }
            }
            (found, last) = (found + 1, field);
        }
        if found > expected {
            fail!(Data, "the row has {found} fields, but the header names {expected}; correct one of them");
        }
        // Without a newline, a last number with fewer digits than the one above it may have lost some.
        let decimals = last.iter().rposition(|&byte| byte == b'.').map_or(0, |point| last.len() - point);
        let last_matters = targets.last().is_some_and(Target::is_wanted);
        let looks_cut = decimals < std::mem::replace(&mut state.last_decimals, decimals) || unreadable.is_some();
        if found < expected || (!terminated && last_matters && looks_cut) {
            state.short_row = Some((self.line, found));
            return Ok(None);
        }
        if let Some((position, field)) = unreadable {
            let text = String::from_utf8_lossy(&field[..field.len().min(40)]);
            fail!(
                Data,
                "'{text}' in the column '{}' is not a number; correct or remove the row",
                state.header.names[position]
            );
        }
        if !time.is_finite() {
            fail!(Data, "the time is {time}; correct or remove the row");
        }
        Ok(Some(time))
    }

    /// Applies the filter, and only then checks the values: what is left out does no harm.
    pub fn finish(mut self, filter: RowFilter) -> Result<()> {
        self.drop_short_row();
        let (first_row, path) = (self.first_row, self.path.display());
        let times = &self.table.times[first_row..];
        if times.is_empty() {
            fail!(Data, "{path} has no rows of data; check the name, and that the simulation has written some");
        }
        let mut kept = restarts::rows_to_keep(times, &self.state.follows_header, filter.overlap);
        if kept.dropped > 0 {
            log::warn!(
                "{path}: dropped {} rows that a restart abandoned or repeated; --overlap keep keeps them",
                kept.dropped
            );
        }
        if let Some(row) = kept.unexplained {
            let place = self.place(self.state.row_lines[row]);
            log::warn!(
                "{place}: the time goes back without a new header; all rows are kept, unless you give --overlap drop"
            );
        }
        let mut eligible = 0;
        for (row, keep) in kept.keep.iter_mut().enumerate() {
            *keep &= times[row] >= filter.from;
            if *keep {
                *keep = eligible % filter.stride == 0;
                eligible += 1;
            }
            let values = &self.table.values.row(first_row + row)[..self.table.required];
            if *keep && let Some(column) = values.iter().position(|value| !value.is_finite()) {
                let (place, name) = (self.place(self.state.row_lines[row]), &self.table.columns[column].name);
                fail!(Data, "{place}: '{name}' is {}; remove the row, or leave the column out", values[column]);
            }
        }
        let keep = |row: usize| row < first_row || kept.keep[row - first_row];
        self.table.values.retain_rows(keep);
        retain_positions(&mut self.table.times, keep);
        Ok(())
    }
}
