//! Finds what any kind of bias acted on, and whether runs had the same one, by comparing nearest neighbours.
//!
//! Samples that are close in the biased columns have the same bias. If they also do when they come from different
//! runs, those runs share it.

use super::cells::written_off_below;
use super::harmonic_fit::Data;
use super::set::spread;
use crate::data::features::wrap;
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::quantile;
use rayon::prelude::*;

const MAX_COLUMNS: usize = 6;
/// The runs, and the rows of each, on which columns are tried.
const TRIED: (usize, usize) = (8, 300);
/// How many rows of each run look for a neighbour, and among how many.
const QUERIES: usize = 200;
const POOL: usize = 4000;
/// Biases that differ by less than this, in kT and beyond their noise, are the same.
pub const SAME_BIAS: f64 = 0.25;

pub struct Neighbours<'a> {
    data: &'a Data<'a>,
    /// Of each run, the rows that count.
    rows: Vec<Vec<usize>>,
    /// One over the spread of each column within the runs.
    scales: Vec<f64>,
}

pub struct Comparison {
    /// Whether the columns determine the bias within each run.
    pub is_explained: bool,
    pub is_shared: bool,
}

fn thin(rows: &[usize], count: usize) -> Vec<usize> {
    spread(0..rows.len(), count).map(|index| rows[index]).collect()
}

impl<'a> Neighbours<'a> {
    pub fn new(data: &'a Data<'a>) -> Self {
        let counting = |range: &std::ops::Range<usize>| {
            let floor = written_off_below(&data.log_weights[range.clone()]);
            thin(&Vec::from_iter(range.clone().filter(|&row| data.log_weights[row] >= floor)), POOL)
        };
        let mut found = Self { data, rows: data.runs.rows.iter().map(counting).collect(), scales: Vec::new() };
        let scale = |column| 1.0 / found.typical(|a, b| found.offset(column, a, b).abs()).max(1e-100);
        found.scales = (0..data.features.len()).map(scale).collect();
        found
    }

    fn offset(&self, column: usize, a: usize, b: usize) -> f64 {
        wrap(self.data.values[(a, column)] - self.data.values[(b, column)], self.data.features[column].period)
    }

    fn distance(&self, columns: &[usize], a: usize, b: usize) -> f64 {
        columns.iter().map(|&column| (self.scales[column] * self.offset(column, a, b)).powi(2)).sum()
    }

    fn gap(&self, a: usize, b: usize) -> f64 {
        (self.data.log_weights[a] - self.data.log_weights[b]).abs()
    }

    /// The mean of a measure over pairs of rows of one run that are far apart in time.
    fn typical(&self, measure: impl Fn(usize, usize) -> f64) -> f64 {
        let of_run = |rows: &Vec<usize>| {
            let pairs = spread(0..rows.len(), QUERIES)
                .map(|index| measure(rows[index], rows[(index + rows.len() / 3) % rows.len()]));
            pairs.sum::<f64>() / rows.len().min(QUERIES) as f64
        };
        self.rows.iter().map(of_run).sum::<f64>() / self.rows.len() as f64
    }

    /// The fewest of the candidates that tell the most about the bias. Runs on the current thread pool.
    pub fn biased_columns(&self, candidates: &[usize]) -> Vec<usize> {
        let tried = Vec::from_iter(spread(0..self.rows.len(), TRIED.0).map(|run| thin(&self.rows[run], TRIED.1)));
        let (mut columns, mut left) = (Vec::new(), f64::INFINITY);
        while columns.len() < MAX_COLUMNS {
            let among = |rows: &Vec<usize>| {
                Matrix::from_fn(rows.len(), rows.len(), |a, b| self.distance(&columns, rows[a], rows[b]))
            };
            let so_far = Vec::from_iter(tried.iter().map(among));
            let unexplained = |&column: &usize| {
                let mut total = 0.0;
                for (rows, so_far) in tried.iter().zip(&so_far) {
                    for (index, &row) in rows.iter().enumerate() {
                        let others = rows.iter().zip(so_far.row(index)).filter(|(other, _)| **other != row);
                        let distances =
                            others.map(|(&other, so_far)| (so_far + self.distance(&[column], row, other), other));
                        total +=
                            distances.min_by(|a, b| a.0.total_cmp(&b.0)).map_or(0.0, |(_, other)| self.gap(row, other));
                    }
                }
                (total, column)
            };
            let trials: Vec<_> =
                candidates.par_iter().filter(|column| !columns.contains(*column)).map(unexplained).collect();
            match trials.into_iter().min_by(|a, b| a.0.total_cmp(&b.0)) {
                Some((total, column)) if total < 0.9 * left => {
                    left = total;
                    columns.push(column);
                }
                _ => break,
            }
        }
        columns
    }

    /// The squared distance to the nearest row of a pool, and the difference in bias.
    fn nearest(&self, columns: &[usize], row: usize, pool: impl Iterator<Item = usize>) -> (f64, f64) {
        let nearest = pool.map(|other| (self.distance(columns, row, other), other)).min_by(|a, b| a.0.total_cmp(&b.0));
        nearest.map_or((f64::INFINITY, 0.0), |(distance, other)| (distance, self.gap(row, other)))
    }

    /// Runs on the current thread pool.
    pub fn compare(&self, columns: &[usize]) -> Comparison {
        let all = thin(&self.rows.concat(), 2 * POOL);
        let of_run = |(rows, range): (&Vec<usize>, &std::ops::Range<usize>)| {
            let others =
                thin(&Vec::from_iter(all.iter().copied().filter(|row| !range.contains(row))), rows.len().max(500));
            let (mut own, mut foreign) = (Vec::new(), Vec::new());
            for row in thin(rows, QUERIES) {
                // A neighbour in time has nearly the same bias, whatever that acts on.
                let apart = rows.iter().copied().filter(|other| other.abs_diff(row) > range.len() / 100);
                own.push(self.nearest(columns, row, apart));
                foreign.push(self.nearest(columns, row, others.iter().copied()));
            }
            let (distances, gaps): (Vec<_>, Vec<_>) = own.into_iter().unzip();
            let reach = 9.0 * quantile(&distances, 0.9);
            let close = Vec::from_iter(foreign.iter().filter(|pair| pair.0 <= reach).map(|pair| pair.1));
            let is_same =
                10 * close.len() >= foreign.len() && quantile(&close, 0.75) <= SAME_BIAS + 1.5 * quantile(&gaps, 0.75);
            (gaps.iter().sum::<f64>() / gaps.len() as f64, is_same)
        };
        let results: Vec<_> = self.rows.par_iter().zip(&self.data.runs.rows).map(of_run).collect();
        let unexplained = results.iter().map(|result| result.0).sum::<f64>() / results.len() as f64;
        Comparison {
            is_explained: unexplained < SAME_BIAS.max(0.5 * self.typical(|a, b| self.gap(a, b))),
            is_shared: results.iter().all(|result| result.1),
        }
    }
}
