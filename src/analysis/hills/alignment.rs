//! Finds out which hills each row felt.
//!
//! Times alone do not tell: jobs restart, clocks start over, and walkers share hills. So each way to read the files is
//! tried on some of the rows, and the one is taken whose hills add up to the bias that those rows have.

use super::file::Hills;
use super::offsets::offsets;
use super::pace::even_pace;
use super::sequence::{Order, Rule, Sequence};
use crate::data::tables::Table;
use crate::support::error::{Result, fail, listing};
use std::collections::hash_map::Entry;
use std::collections::{BTreeMap, HashMap};

/// How many rows are checked in all, and at least in each job.
const CHECKED: (usize, usize) = (256, 8);
const FIRST_ROWS: usize = 500;
/// Root mean squares in kT: a bias that is closer than the first is right, and one beyond the second is another bias.
const MISMATCH: (f64, f64) = (0.1, 1.0);

/// The rows to find c(t) for.
pub struct Rows<'a> {
    pub table: &'a Table,
    pub names: &'a [String],
    /// The positions of the columns that may be the bias of the hills.
    pub biases: &'a [usize],
    pub thermal_energy: f64,
}

/// The rows of one job in one file.
struct Job {
    rows: Vec<usize>,
    /// Some positions in `rows`, with the values of the CVs there.
    checks: Vec<(usize, Vec<f64>)>,
    /// The values of the CVs in the first rows.
    first_points: Vec<Vec<f64>>,
}

/// How many hills each row of some jobs felt, and how far their sum then is from the bias.
struct Fit {
    order: Order,
    felt: Vec<usize>,
    mismatch: f64,
}

impl Rows<'_> {
    fn bias(&self, row: usize, column: usize) -> f64 {
        self.table.values[(row, column)] / self.thermal_energy
    }

    fn jobs(&self, file: usize, own: &Hills) -> Vec<Job> {
        let (table, range) = (self.table, self.table.files[file].clone());
        let mut jobs: BTreeMap<u32, Vec<usize>> = BTreeMap::new();
        range.clone().for_each(|row| jobs.entry(table.origins[row].job).or_default().push(row));
        let columns: Option<Vec<_>> = own.cvs.iter().map(|cv| table.complete_column(&cv.name, range.clone())).collect();
        // Without the CVs, the position is still known wherever the run, and no other walker, laid a hill.
        let mut laid = HashMap::new();
        for hill in own.hills.iter().filter(|_| columns.is_none()) {
            laid.entry((hill.job, hill.time.to_bits())).and_modify(|only| *only = None).or_insert(Some(hill));
        }
        let point = |row: usize| match &columns {
            Some(columns) => Some(columns.iter().map(|column| column[row - range.start]).collect()),
            None => Some((*laid.get(&(table.origins[row].job, table.times[row].to_bits()))?)?.center.clone()),
        };
        let wanted = (CHECKED.0 / jobs.len().max(1) / table.files.len()).max(CHECKED.1);
        let job = |rows: Vec<usize>| {
            let known = Vec::from_iter((1..rows.len()).filter(|&position| point(rows[position]).is_some()));
            let checked = known.iter().rev().step_by(known.len().div_ceil(wanted).max(1));
            let checks = checked.filter_map(|&position| Some((position, point(rows[position])?))).collect();
            Job { checks, first_points: rows.iter().take(FIRST_ROWS).map_while(|&row| point(row)).collect(), rows }
        };
        jobs.into_values().map(job).collect()
    }

    /// Pairs each job of the rows with the job of the hills that fits it best.
    fn fit_by_clock(&self, jobs: &[Job], files: &[Hills], order: Order) -> Fit {
        let sequence = Sequence::new(files, order);
        let (mut felt, mut worst) = (Vec::new(), 0.0_f64);
        for (number, job) in jobs.iter().enumerate() {
            let mut squares = vec![0.0; sequence.jobs.len() * self.biases.len()];
            for (position, point) in &job.checks {
                let (row, growth) = (job.rows[*position], sequence.growth(point, &files[0]));
                for (partner, squares) in squares.chunks_mut(self.biases.len()).enumerate() {
                    let sum = growth[sequence.felt(partner, self.table.times[row])];
                    for (square, &column) in squares.iter_mut().zip(self.biases) {
                        *square += (sum - self.bias(row, column)).powi(2) / job.checks.len() as f64;
                    }
                }
            }
            let best = (0..squares.len()).min_by(|&a, &b| squares[a].total_cmp(&squares[b])).unwrap_or(0);
            let partner =
                if job.checks.is_empty() { number.min(sequence.jobs.len() - 1) } else { best / self.biases.len() };
            let start = felt.len();
            felt.extend(job.rows.iter().map(|&row| sequence.felt(partner, self.table.times[row])));
            // A job's first row may repeat the last step of the job before, and then feels that step's hills.
            // A hill of its own step would lie right on it, so if the bias cannot tell, the hill is an earlier job's.
            if let Some(point) = job.first_points.first() {
                let (time, bias) =
                    (self.table.times[job.rows[0]], self.bias(job.rows[0], self.biases[best % self.biases.len()]));
                let after = sequence.felt(partner, time + 1e-9 * time.abs() + 1e-5);
                felt[start] = sequence.best_count(after, felt[start]..=after, point, &files[0], bias);
            }
            worst = worst.max(squares[best].sqrt());
        }
        Fit { order, felt, mismatch: worst }
    }

    /// Ignores the clocks.
    fn fit_by_bias(&self, jobs: &[Job], files: &[Hills], order: Order, column: usize) -> Option<Fit> {
        let sequence = Sequence::new(files, order);
        let (mut felt, mut worst) = (Vec::new(), 0.0_f64);
        for job in jobs {
            let biases = Vec::from_iter(job.rows.iter().map(|&row| self.bias(row, column)));
            let (mut counts, mismatch) = even_pace(&sequence, &files[0], &job.checks, &biases)?;
            // One of the first hills moves c(t) by tenths of kT, so there each row's own bias picks among its neighbours.
            for ((count, point), &bias) in counts.iter_mut().zip(&job.first_points).zip(&biases) {
                if *count < FIRST_ROWS {
                    *count = sequence.best_count(*count, count.saturating_sub(1)..=*count + 1, point, &files[0], bias);
                }
            }
            felt.extend(counts);
            worst = worst.max(mismatch);
        }
        Some(Fit { order, felt, mismatch: worst })
    }

    fn best_fit(&self, file: usize, jobs: &[Job], files: &[Hills]) -> Result<Fit> {
        let own =
            if files.len() == self.table.files.len() || files.len() == 1 { Some(file % files.len()) } else { None };
        let mut orders = Vec::from_iter([Rule::JobByJob, Rule::ByTime].map(|rule| Order { file: own, rule }));
        if files.len() > 1 {
            orders.extend([Rule::JobByJob, Rule::ByTime, Rule::FileByFile].map(|rule| Order { file: None, rule }));
        }
        let mut best = self.fit_by_clock(jobs, files, orders[0]);
        for &order in &orders[1..] {
            if best.mismatch > 0.1 * MISMATCH.0 {
                let fit = self.fit_by_clock(jobs, files, order);
                best = if fit.mismatch < best.mismatch { fit } else { best };
            }
        }
        let (name, hills) = (&self.names[file], files[own.unwrap_or(0)].path.display());
        if jobs.iter().all(|job| job.checks.is_empty()) {
            let cvs = listing(files[0].cvs.iter().map(|cv| cv.name.as_str()));
            log::warn!(
                "{name} lacks {cvs}, so the hills cannot be checked against its bias, and are paired by time alone"
            );
        }
        if best.mismatch <= MISMATCH.0 {
            return Ok(best);
        }
        let ways = orders.iter().flat_map(|&order| self.biases.iter().map(move |&column| (order, column)));
        let by_bias = ways.filter_map(|(order, column)| self.fit_by_bias(jobs, files, order, column));
        let by_bias = by_bias.min_by(|a, b| a.mismatch.total_cmp(&b.mismatch));
        if let Some(fit) = by_bias.filter(|fit| fit.mismatch < (0.5 * best.mismatch).min(0.3 * MISMATCH.1)) {
            log::warn!(
                "{name} and the hills of {hills} have different clocks, so its rows were paired with them by their bias"
            );
            return Ok(fit);
        }
        let (mismatch, remedy) = (best.mismatch, "give the hills of this very run, from all its walkers and jobs");
        if mismatch > MISMATCH.1 {
            fail!(
                Data,
                "the hills of {hills} do not add up to the bias in {name}, but miss it by {mismatch:.1} kT; {remedy}"
            );
        }
        log::warn!(
            "the hills of {hills} miss the bias in {name} by {mismatch:.2} kT, and c(t) may be off as far; {remedy}"
        );
        Ok(best)
    }
}

/// c(t) in kT for each row. There is a HILLS file for each file of rows, or they belong to all of them together.
pub fn offsets_of_rows(rows: &Rows, files: &[Hills], ranges: &[(f64, f64)]) -> Result<Vec<f64>> {
    if let Some(other) = files.iter().find(|file| file.cvs != files[0].cvs) {
        fail!(
            Data,
            "{} and {} have different CVs; analyse each run alone",
            files[0].path.display(),
            other.path.display()
        );
    }
    let (mut known, mut found) = (HashMap::new(), vec![0.0; rows.table.times.len()]);
    for file in 0..rows.table.files.len() {
        let jobs = rows.jobs(file, &files[file % files.len()]);
        let Fit { order, felt, .. } = rows.best_fit(file, &jobs, files)?;
        let kind = &files[order.file.unwrap_or(0)];
        if let Entry::Vacant(entry) = known.entry(order) {
            let offsets = offsets(&Sequence::new(files, order).hills, kind, ranges);
            entry.insert(offsets.map_err(|error| error.at(kind.path.display()))?);
        }
        jobs.iter().flat_map(|job| &job.rows).zip(felt).for_each(|(&row, felt)| found[row] = known[&order][felt]);
    }
    Ok(found)
}
