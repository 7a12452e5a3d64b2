//! Finds what any kind of bias acted on, and whether runs had the same one, by comparing nearest neighbours.
//!
//! Samples that are close in the biased columns have the same bias. If they also do when they come from different
//! runs, those runs share it. The *gap* of two rows is how much their biases differ, in kT. All distances are squared.
//!
//! To save time, only some rows of a run are used. Its *queries* are the rows that look for a neighbour, and a *pool*
//! has the rows among which they look. `spread` picks evenly spaced members of a range.

use super::run_data::{RunData, written_off_below};
use super::set::spread;
use crate::data::features::wrap;
use crate::support::numerics::order::position_of_smallest;
use crate::support::numerics::weights::quantile;
use crate::support::numerics::{Matrix, parallel};

/// Biases that differ by less than this, in kT and beyond their noise, are the same.
pub const SAME_BIAS: f64 = 0.25;
/// Keeps a column that never changes from being divided by 0.
const SMALLEST_SPREAD: f64 = 1e-100;

const MAX_BIASED_COLUMNS: usize = 6;
/// Columns are tried on this many runs, and on this many rows of each.
const TRIED_RUNS: usize = 8;
const TRIED_ROWS: usize = 300;
/// Another column is taken only if it brings the gaps between neighbours below this share of what they were.
const NEEDED_SHRINKAGE: f64 = 0.9;

/// How many rows of each run look for a neighbour.
const QUERIES: usize = 200;
/// Among how many rows of their own run they look, at most.
const OWN_POOL: usize = 4000;
/// Neighbours in other runs are drawn from this many rows of all runs together.
const COMMON_POOL: usize = 2 * OWN_POOL;
/// A run draws as many of those as it has in its own pool, but at least this many.
const FEWEST_FOREIGN_ROWS: usize = 500;
/// A neighbour in time has nearly the same bias, whatever that acts on. So a row's neighbour in its own run must be
/// further away than the run's length divided by this.
const PARTS_OF_RUN: usize = 100;

/// A neighbour in another run is *close* within this factor of a quantile of the distances within the run. The
/// distances being squared, it may be three times as far.
const CLOSE_FACTOR: f64 = 9.0;
const CLOSE_QUANTILE: f64 = 0.9;
/// At least one in so many rows must have a close neighbour in another run, for the biases to be compared at all.
const QUERIES_PER_CLOSE_NEIGHBOUR: usize = 10;
/// The gaps between runs and those within one are compared at this quantile.
const GAP_QUANTILE: f64 = 0.75;
/// Noise alone may make the gaps between runs larger by this factor.
const NOISE_FACTOR: f64 = 1.5;
/// Columns explain the bias if neighbours in them have less than this share of the gap of unrelated rows.
const EXPLAINED_SHARE: f64 = 0.5;

pub struct Neighbours<'a> {
    data: &'a RunData<'a>,
    /// For each run, an even spread of its rows, without those whose weight says nothing of the bias.
    pools: Vec<Vec<usize>>,
    /// One over the spread of each column within the runs, so that all columns count alike in a distance.
    scales: Vec<f64>,
}

pub struct Comparison {
    /// Whether the columns determine the bias within each run.
    pub is_explained: bool,
    /// Whether all runs have the same bias.
    pub is_shared: bool,
}

/// What the neighbours of one run's rows show.
struct RunComparison {
    /// The mean gap to the nearest neighbour in the same run.
    mean_own_gap: f64,
    has_bias_of_others: bool,
}

/// The nearest row that a search has come across so far.
struct Nearest {
    row: Option<usize>,
    distance: f64,
}

impl Nearest {
    const NONE: Self = Self { row: None, distance: f64::INFINITY };

    /// Of rows that are equally near, the first stays.
    #[inline(always)]
    fn consider(&mut self, row: usize, distance: f64) {
        if distance < self.distance || self.row.is_none() {
            *self = Self { row: Some(row), distance };
        }
    }
}

/// Up to `count` of the rows, evenly spread.
fn thin(rows: &[usize], count: usize) -> Vec<usize> {
    spread(0..rows.len(), count).iter().map(|&position| rows[position]).collect()
}

impl<'a> Neighbours<'a> {
    /// Chooses the pool of each run, and measures the scale of each column.
    pub fn new(data: &'a RunData<'a>) -> Self {
        let mut pools = Vec::new();
        for rows in &data.runs.rows {
            // Rows below this floor were given a negligible weight on purpose, which is not their bias.
            let floor = written_off_below(&data.log_weights[rows.clone()]);
            let usable_rows: Vec<usize> = rows.clone().filter(|&row| data.log_weights[row] >= floor).collect();
            pools.push(thin(&usable_rows, OWN_POOL));
        }
        let mut neighbours = Self { data, pools, scales: Vec::new() };
        for column in 0..data.features.len() {
            let spread = neighbours.mean_over_unrelated_rows(&|a, b| neighbours.offset(column, a, b).abs());
            neighbours.scales.push(1.0 / spread.max(SMALLEST_SPREAD));
        }
        neighbours
    }

    /// The difference of two rows in a column, the short way round if that is periodic.
    fn offset(&self, column: usize, a: usize, b: usize) -> f64 {
        wrap(self.data.values[(a, column)] - self.data.values[(b, column)], self.data.features[column].period)
    }

    /// The squared distance of two rows in these columns, each in units of its spread.
    fn distance(&self, columns: &[usize], a: usize, b: usize) -> f64 {
        columns.iter().map(|&column| (self.scales[column] * self.offset(column, a, b)).powi(2)).sum()
    }

    fn gap(&self, a: usize, b: usize) -> f64 {
        (self.data.log_weights[a] - self.data.log_weights[b]).abs()
    }

    /// The gap between a row and the neighbour that was found for it, or 0 if none was.
    fn gap_to(&self, row: usize, nearest: &Nearest) -> f64 {
        match nearest.row {
            Some(neighbour) => self.gap(row, neighbour),
            None => 0.0,
        }
    }

    /// The mean of a measure over pairs of rows of one run that are a third of the run apart.
    fn mean_over_unrelated_rows(&self, measure: &dyn Fn(usize, usize) -> f64) -> f64 {
        let mut sum_of_means = 0.0;
        for pool in &self.pools {
            let positions = spread(0..pool.len(), QUERIES);
            let mut sum = 0.0;
            for &position in &positions {
                let later = (position + pool.len() / 3) % pool.len();
                sum += measure(pool[position], pool[later]);
            }
            sum_of_means += sum / positions.len() as f64;
        }
        sum_of_means / self.pools.len() as f64
    }

    /// The fewest of the candidates that tell the most about the bias. One after the other, the column is added that
    /// leaves the smallest gaps between neighbours. Runs on the current thread pool.
    pub fn biased_columns(&self, candidates: &[usize]) -> Vec<usize> {
        let tried_runs = spread(0..self.pools.len(), TRIED_RUNS);
        let tried: Vec<Vec<usize>> = tried_runs.iter().map(|&run| thin(&self.pools[run], TRIED_ROWS)).collect();
        let mut columns = Vec::new();
        let mut gaps_so_far = f64::INFINITY;
        while columns.len() < MAX_BIASED_COLUMNS {
            let distances: Vec<Matrix> = tried.iter().map(|rows| self.distances_among(rows, &columns)).collect();
            let mut unused = candidates.to_vec();
            unused.retain(|candidate| !columns.contains(candidate));
            let gaps = parallel::map(&unused, |&candidate| self.sum_of_gaps_with(candidate, &tried, &distances));
            let best = position_of_smallest(&gaps);
            let helps = !unused.is_empty() && gaps[best] < NEEDED_SHRINKAGE * gaps_so_far;
            if !helps {
                break;
            }
            gaps_so_far = gaps[best];
            columns.push(unused[best]);
        }
        columns
    }

    /// The matrix of the distances between each two of the rows.
    fn distances_among(&self, rows: &[usize], columns: &[usize]) -> Matrix {
        Matrix::from_fn(rows.len(), rows.len(), |a, b| self.distance(columns, rows[a], rows[b]))
    }

    /// The sum of the gaps from each tried row to its nearest neighbour among those of its run, once `column` is added
    /// to the distances in the columns so far.
    fn sum_of_gaps_with(&self, column: usize, tried: &[Vec<usize>], distances_so_far: &[Matrix]) -> f64 {
        let mut sum = 0.0;
        for (rows, distances) in tried.iter().zip(distances_so_far) {
            for (position, &row) in rows.iter().enumerate() {
                let mut nearest = Nearest::NONE;
                for (&other, so_far) in rows.iter().zip(distances.row(position)) {
                    if other != row {
                        nearest.consider(other, so_far + self.distance(&[column], row, other));
                    }
                }
                sum += self.gap_to(row, &nearest);
            }
        }
        sum
    }

    /// Judges the biases by the neighbours in these columns. Runs on the current thread pool.
    pub fn compare(&self, columns: &[usize]) -> Comparison {
        let common_pool = thin(&self.pools.concat(), COMMON_POOL);
        let runs = parallel::map(0..self.pools.len(), |run| self.compare_run(run, columns, &common_pool));
        let mean_own_gap = runs.iter().map(|run| run.mean_own_gap).sum::<f64>() / runs.len() as f64;
        let unrelated_gap = self.mean_over_unrelated_rows(&|a, b| self.gap(a, b));
        Comparison {
            is_explained: mean_own_gap < SAME_BIAS.max(EXPLAINED_SHARE * unrelated_gap),
            is_shared: runs.iter().all(|run| run.has_bias_of_others),
        }
    }

    /// Finds out whether a run has the bias of the others. It does if enough of its queries have a close neighbour in
    /// another run, and the gaps to those are not much larger than the gaps within the run, which are its noise.
    fn compare_run(&self, run: usize, columns: &[usize], common_pool: &[usize]) -> RunComparison {
        let own_pool = &self.pools[run];
        let own_rows = &self.data.runs.rows[run];
        let mut foreign_rows = common_pool.to_vec();
        foreign_rows.retain(|row| !own_rows.contains(row));
        let foreign_pool = thin(&foreign_rows, own_pool.len().max(FEWEST_FOREIGN_ROWS));
        let queries = thin(own_pool, QUERIES);

        let mut own_distances = Vec::new();
        let mut own_gaps = Vec::new();
        for &row in &queries {
            let nearest = self.nearest(columns, row, own_pool, own_rows.len() / PARTS_OF_RUN);
            own_distances.push(nearest.distance);
            own_gaps.push(self.gap_to(row, &nearest));
        }
        let close_distance = CLOSE_FACTOR * quantile(&own_distances, CLOSE_QUANTILE);
        let no_skipped_rows = 0;
        let mut foreign_gaps = Vec::new();
        for &row in &queries {
            let nearest = self.nearest(columns, row, &foreign_pool, no_skipped_rows);
            if nearest.distance <= close_distance {
                foreign_gaps.push(self.gap_to(row, &nearest));
            }
        }
        let meets_others = QUERIES_PER_CLOSE_NEIGHBOUR * foreign_gaps.len() >= queries.len();
        let allowed_gap = SAME_BIAS + NOISE_FACTOR * quantile(&own_gaps, GAP_QUANTILE);
        RunComparison {
            mean_own_gap: own_gaps.iter().sum::<f64>() / own_gaps.len() as f64,
            has_bias_of_others: meets_others && quantile(&foreign_gaps, GAP_QUANTILE) <= allowed_gap,
        }
    }

    /// The nearest of the rows in `pool` that are more than `skipped_rows` before or after `row`.
    fn nearest(&self, columns: &[usize], row: usize, pool: &[usize], skipped_rows: usize) -> Nearest {
        let mut nearest = Nearest::NONE;
        for &other in pool {
            if other.abs_diff(row) > skipped_rows {
                nearest.consider(other, self.distance(columns, row, other));
            }
        }
        nearest
    }
}
