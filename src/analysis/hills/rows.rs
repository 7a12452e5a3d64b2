//! The rows of data that are to be paired with the hills of metadynamics, and those of them on which a pairing is
//! checked.
//!
//! A *job* is a part of a run between two restarts. A *point* is the values of the hills' CVs in a row. Where that is
//! known, the hills can be summed there and compared with the bias that the row has. That is a
//! *check* of the *pairing*, which says how many hills were laid before each row. The pairing is needed for c(t), the
//! general rise of the bias up to a row.

use super::file::Hills;
use crate::data::tables::Table;
use std::collections::HashMap;

/// About this many rows are checked in all files together, since each check sums all hills.
const CHECKS_IN_ALL: usize = 256;
const FEWEST_CHECKS_PER_JOB: usize = 8;
/// The points of this many rows at the start of each job are kept. There, a single hill moves c(t) the most.
const FIRST_ROWS: usize = 500;

/// The rows to find c(t) for.
pub struct Rows<'a> {
    pub table: &'a Table,
    /// The name of each of the table's files, for messages.
    pub names: &'a [String],
    /// The positions of the columns that may be the bias of the hills.
    pub biases: &'a [usize],
    /// kT in the unit of those columns.
    pub thermal_energy: f64,
}

/// The rows of one job in one file.
pub struct Job {
    /// Their positions in the table.
    pub rows: Vec<usize>,
    /// Evenly spread, from the last row backwards.
    pub checks: Vec<Check>,
    /// The points of the first rows, up to the first that is unknown.
    pub first_points: Vec<Vec<f64>>,
}

/// A row on which a pairing is checked.
pub struct Check {
    /// Its position among the rows of its job.
    pub position: usize,
    pub point: Vec<f64>,
}

impl Rows<'_> {
    /// A row's value in one of the columns of `biases`, in kT.
    pub(super) fn bias(&self, row: usize, column: usize) -> f64 {
        self.table.values[(row, column)] / self.thermal_energy
    }

    /// The jobs of one of the table's files, in order. `own_hills` is the HILLS file that goes with it.
    pub(super) fn jobs(&self, file: usize, own_hills: &Hills) -> Vec<Job> {
        let mut rows_of_job: Vec<Vec<usize>> = Vec::new();
        for row in self.table.files[file].clone() {
            let job = self.table.origins[row].job as usize;
            if job >= rows_of_job.len() {
                rows_of_job.resize(job + 1, Vec::new());
            }
            rows_of_job[job].push(row);
        }
        rows_of_job.retain(|rows| !rows.is_empty());

        let points = Points::find(self.table, file, own_hills);
        let share_of_checks = CHECKS_IN_ALL / rows_of_job.len().max(1) / self.table.files.len();
        let wanted_checks = share_of_checks.max(FEWEST_CHECKS_PER_JOB);
        let mut jobs = Vec::new();
        for rows in rows_of_job {
            let checks = choose_checks(&rows, wanted_checks, &points);
            let first_points = rows.iter().take(FIRST_ROWS).map_while(|&row| points.of_row(row)).collect();
            jobs.push(Job { rows, checks, first_points });
        }
        jobs
    }
}

/// Up to `wanted` rows of a job whose points are known. The first row is never one, since it may repeat the last step
/// of the job before.
fn choose_checks(rows: &[usize], wanted: usize, points: &Points) -> Vec<Check> {
    let known: Vec<usize> = (1..rows.len()).filter(|&position| points.of_row(rows[position]).is_some()).collect();
    let step = known.len().div_ceil(wanted).max(1);
    let mut checks = Vec::new();
    for &position in known.iter().rev().step_by(step) {
        if let Some(point) = points.of_row(rows[position]) {
            checks.push(Check { position, point });
        }
    }
    checks
}

/// Where the points of a file's rows come from.
enum Points<'a> {
    /// The file has a column for each CV. They begin at `first_row` of the table.
    Printed { columns: Vec<Vec<f64>>, first_row: usize },
    /// Without those, a point is still known wherever the run laid a hill. The key is the job and the bits of the time.
    /// The value has the centres of all hills of that step, end to end. It is a point if it has one number for each CV.
    /// It has more if several walkers laid a hill then, and either could be that of the row.
    UnderHills { table: &'a Table, centers: HashMap<(u32, u64), Vec<f64>>, cv_count: usize },
}

impl<'a> Points<'a> {
    /// Uses the file's columns if it has all CVs of the hills in every row, and else the centres of the hills.
    fn find(table: &'a Table, file: usize, own_hills: &Hills) -> Self {
        let rows = &table.files[file];
        let mut columns = Vec::new();
        for cv in &own_hills.cvs {
            match table.complete_column(&cv.name, rows.clone()) {
                Some(column) => columns.push(column),
                None => return Self::under_hills(table, own_hills),
            }
        }
        Self::Printed { columns, first_row: rows.start }
    }

    /// Lists the hills by job and time. A hill is centred where the run was when it laid it.
    fn under_hills(table: &'a Table, own_hills: &Hills) -> Self {
        let mut centers: HashMap<(u32, u64), Vec<f64>> = HashMap::new();
        for hill in &own_hills.hills {
            let moment = (hill.job, hill.time.to_bits());
            centers.entry(moment).or_default().extend_from_slice(&hill.center);
        }
        Self::UnderHills { table, centers, cv_count: own_hills.cvs.len() }
    }

    /// The point of a row of the table, if it is known.
    fn of_row(&self, row: usize) -> Option<Vec<f64>> {
        match self {
            Self::Printed { columns, first_row } => {
                Some(columns.iter().map(|column| column[row - first_row]).collect())
            }
            Self::UnderHills { table, centers, cv_count } => {
                let moment = (table.origins[row].job, table.times[row].to_bits());
                centers.get(&moment).filter(|point| point.len() == *cv_count).cloned()
            }
        }
    }
}
