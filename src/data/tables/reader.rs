//! Gathers the rows of one file into a table. Columns are found by name under each header, and only chosen ones are parsed.

use super::fields::Fields;
use super::header::Header;
use super::kept_rows::KeptRows;
use super::names::{is_walker, rank_as_clock};
use super::pieces::Layout;
use super::selection::Index;
use super::table::{Choose, Columns, NamedRows, RowFilter, Table};
use crate::data::features::Feature;
use crate::data::samples::Source;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use std::path::Path;

/// Where a field of a row goes.
#[derive(Clone, Copy, Default)]
struct Target {
    column: Option<usize>,
    is_time: bool,
    is_walker: bool,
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
    /// The value in the column that names the walker, if there is one.
    walker: Option<f64>,
}

pub struct Reader<'a, 'b> {
    /// The number of the current line, or of the current row of an array.
    pub line: usize,
    table: &'a mut Table,
    path: &'a Path,
    choose: Choose<'b>,
    kept: KeptRows,
    is_array: bool,
    state: State,
}

impl<'a, 'b> Reader<'a, 'b> {
    pub fn new(table: &'a mut Table, path: &'a Path, choose: Choose<'b>, filter: RowFilter) -> Self {
        Self {
            line: 0,
            kept: KeptRows::new(table, filter),
            table,
            path,
            choose,
            is_array: false,
            state: State::default(),
        }
    }

    pub fn place(&self, line: usize) -> String {
        place(self.path, self.is_array, line)
    }

    pub fn path(&self) -> &Path {
        self.path
    }

    pub fn take_header(&mut self, names: Vec<String>) {
        self.drop_short_row();
        self.state.header = Header { names, ..Header::default() };
        (self.state.targets, self.state.walker) = (None, None);
        self.kept.sieve.take_header();
    }

    pub fn take_setting(&mut self, key: &str, value: &str) {
        self.state.header.settings.insert(key.into(), value.into());
        self.state.targets = None;
    }

    pub fn take_array(&mut self, array: &Matrix) -> Result<()> {
        self.is_array = true;
        self.take_header((0..array.columns()).map(|column| format!("x{column}")).collect());
        let columns = self.state.header.columns()?;
        self.take_all(&columns, array, None)
    }

    pub fn take_named(&mut self, rows: NamedRows) -> Result<()> {
        self.is_array = true;
        self.take_header(Vec::new());
        self.take_all(&rows.columns, &rows.values, Some(&rows.sources))
    }

    /// Without `sources`, the time of a row is its number.
    fn take_all(&mut self, columns: &[Feature], array: &Matrix, sources: Option<&[Source]>) -> Result<()> {
        let targets = self.find_targets(columns)?;
        for (row, values) in array.each_row().enumerate() {
            self.line = row;
            let chosen = targets.iter().zip(values).filter_map(|(target, &value)| Some((target.column?, value)));
            chosen.for_each(|(column, value)| self.state.row[column] = value);
            let source = sources.map_or(Source::of_row(row), |sources| sources[row]);
            self.state.walker = sources.map(|_| source.walker.into());
            self.kept.stretch = source.stretch;
            self.keep_row(source.time)?;
        }
        Ok(())
    }

    fn drop_short_row(&mut self) {
        if let Some((line, _)) = self.state.short_row.take() {
            log::warn!("{}: the row is cut short, and is left out", self.place(line));
        }
    }

    fn find_targets(&mut self, columns: &[Feature]) -> Result<Vec<Target>> {
        let positions = Index::new(columns);
        let fields = |name: &str| positions.find(name);
        if self.table.columns.is_empty() {
            let Columns { required, optional } = (self.choose)(columns)?;
            (self.table.required, self.table.settings) = (required.len(), self.state.header.settings.clone());
            let chosen = [required, optional].concat();
            let as_named = |name: &String| {
                let Feature { period, label, role, .. } = &columns[fields(name)?[0]];
                Ok(Feature { label: label.clone(), role: *role, ..Feature::named(name, *period) })
            };
            self.table.columns = chosen.iter().map(as_named).collect::<Result<_>>()?;
            self.table.values = Matrix::zeros(0, chosen.len());
        }
        let mut targets = vec![Target::default(); columns.len()];
        let clocks =
            columns.iter().enumerate().filter_map(|(field, column)| Some((rank_as_clock(&column.name)?, field)));
        if let Some((_, field)) = clocks.min() {
            targets[field].is_time = true;
        }
        if let Some(field) = columns.iter().position(|column| is_walker(&column.name)) {
            targets[field].is_walker = true;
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
            None => self.find_targets(&self.state.header.columns()?)?,
        };
        let outcome = self.parse_row(&targets, data, terminated);
        self.state.targets = Some(targets);
        outcome?.map_or(Ok(()), |time| self.keep_row(time))
    }

    /// How the next row will be read, if that is known and needs no care.
    pub fn layout(&self) -> Option<Layout> {
        let targets = self.state.targets.as_ref().filter(|_| self.state.short_row.is_none())?;
        targets.iter().all(|target| !target.is_walker && !target.is_repeat).then(|| Layout {
            columns: targets.iter().map(|target| target.column).collect(),
            time_field: targets.iter().position(|target| target.is_time),
            width: self.table.columns.len(),
        })
    }

    /// Takes a row that was read by the present layout. Its time is NaN if the file has none.
    pub fn take_parsed(&mut self, row: &[f64], time: f64) -> Result<()> {
        let time = if time.is_nan() { self.kept.sieve.rows as f64 } else { time };
        self.kept.offer(self.table, self.line, time, None, row)
    }

    fn keep_row(&mut self, time: f64) -> Result<()> {
        self.kept.offer(self.table, self.line, time, self.state.walker, &self.state.row)
    }

    /// Fills `row` and returns its time, unless it is cut short.
    fn parse_row(&mut self, targets: &[Target], data: &[u8], terminated: bool) -> Result<Option<f64>> {
        let state = &mut self.state;
        let expected = targets.len();
        if let Some((line, found)) = state.short_row {
            fail!(Data, "the row before, on line {line}, has {found} of {expected} fields; complete or remove it");
        }
        let (mut time, mut found, mut last, mut unreadable) = (self.kept.sieve.rows as f64, 0, &data[..0], None);
        let mut fields = Fields::new(data);
        loop {
            let target = targets.get(found).copied().unwrap_or_default();
            let Some((field, number)) = fields.next(target.is_wanted()) else { break };
            if target.is_walker {
                // Walkers may have words for names.
                state.walker = Some(fast_float2::parse(field).unwrap_or_else(|_| crc32fast::hash(field).into()));
            }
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

    /// Checks the values only now: what is left out does no harm.
    pub fn finish(mut self) -> Result<()> {
        self.drop_short_row();
        let (sieve, path) = (&self.kept.sieve, self.path.display());
        if sieve.rows == 0 {
            fail!(Data, "{path} has no rows of data; check the name, and that the simulation has written some");
        }
        if sieve.dropped > 0 {
            let count = sieve.dropped;
            log::warn!("{path}: dropped {count} rows that a restart abandoned or repeated; --overlap keep keeps them");
        }
        if let Some(place) = sieve.unexplained.map(|line| self.place(line)) {
            log::warn!(
                "{place}: the time goes back without a new header; all rows are kept, unless you give --overlap drop"
            );
        }
        if sieve.is_irregular {
            log::warn!(
                "{path}: times repeat irregularly, so its rows are taken for one trajectory; if they are those of \
                 several walkers, add a column 'walker'"
            );
        } else if sieve.walkers() > 1 && !sieve.stands_still() {
            log::info!("{path} holds {} walkers, which are taken as separate trajectories", sieve.walkers());
        }
        let (is_finite, lines) = (self.kept.is_finite, self.kept.finish(self.table));
        if is_finite {
            return Ok(());
        }
        for (row, &line) in (self.table.times.len() - lines.len()..).zip(&lines) {
            let values = &self.table.values.row(row)[..self.table.required];
            if let Some(column) = values.iter().position(|value| !value.is_finite()) {
                let (place, name) = (place(self.path, self.is_array, line), &self.table.columns[column].name);
                fail!(Data, "{place}: '{name}' is {}; remove the row, or leave the column out", values[column]);
            }
        }
        Ok(())
    }
}

fn place(path: &Path, is_array: bool, line: usize) -> String {
    format!("{}, {} {line}", path.display(), if is_array { "row" } else { "line" })
}
