//! The Gaussian kernel `G(k, l) = exp(-|x_k - x_l|^2 / epsilon)` of a narrow bandwidth, with only the entries that count.
//!
//! The landmarks are put in an order in which neighbours follow each other, and cut into *patches*. Two patches whose
//! boxes are far apart are never compared. Of the others, the entries above the diagonal are kept row by row.

use super::connectivity::LONGEST_LINK;
use super::tiles::{Entries, multiply_in_shares};
use super::{BLOCK, Kernel, MANY_LANDMARKS, PointCloud};
use crate::support::numerics::matrix::blocks;
use crate::support::numerics::principal::Deviations;
use crate::support::numerics::simd::vectorized;
use crate::support::numerics::weights::bounds;
use crate::support::numerics::{Matrix, Real, parallel};
use std::ops::Range;

const PATCH: usize = 128;
/// A product is cut into so many shares. Each has a result of its own to clear and add up, which more would not repay.
const SHARES: usize = 4;
/// The boxes lie in the space of this many principal components.
const COMPONENTS: usize = 8;
/// An entry is kept if it links its landmarks, or if the ratio of their weights could lift it over `exp(-this)`.
const FAINTEST_WEIGHTED: f64 = 16.0;
/// The kernel counts as sparse up to this share of its entries, which is judged on so many rows.
const FULLEST: f64 = 0.1;
const ROWS_OF_ESTIMATE: usize = 64;
/// Beyond this range of log-weights, an entry that counts could underflow in single precision.
const WIDEST_LOG_RANGE: f64 = 44.0;
/// That of eigenvectors, with entries in single precision.
const ACCURACY: f64 = 1e-7;

pub struct SparseKernel {
    /// The landmarks in the order of the patches. All below is in that order.
    order: Vec<usize>,
    cloud: PointCloud,
    log_weights: Vec<f64>,
    patches: Vec<Patch>,
    /// The entries of each patch, unless they are past the budget. Then they are worked out for each product.
    cached: Vec<Option<Rows>>,
}

struct Patch {
    landmarks: Range<usize>,
    /// The least and the most of each component, and of the log-weights.
    sides: Vec<(f64, f64)>,
    log_weights: (f64, f64),
}

/// For each landmark of a patch, the later ones that it has an entry with.
type Rows = Vec<Vec<Entry>>;

#[derive(Clone, Copy, Default)]
struct Entry {
    column: u32,
    value: f32,
}

/// The squared distance, in bandwidths, up to which an entry is kept.
#[inline(always)]
fn reach(difference_of_log_weights: f64) -> f64 {
    (FAINTEST_WEIGHTED + difference_of_log_weights.abs()).at_least(LONGEST_LINK)
}

impl SparseKernel {
    /// There is none unless the entries are many, and most are negligible. At most about `budget` bytes of the others are cached.
    pub fn new(landmarks: &Matrix, log_weights: &[f64], epsilon: f64, budget: usize) -> Option<Self> {
        let (lightest, heaviest) = bounds(log_weights.iter().copied());
        if landmarks.rows() <= MANY_LANDMARKS || heaviest - lightest > WIDEST_LOG_RANGE {
            return None;
        }
        let points: Matrix = landmarks.scaled(epsilon.sqrt().recip());
        let count = points.rows();
        let filled_share = filled_share(&PointCloud::new(points.clone()), log_weights);
        if filled_share > FULLEST {
            return None;
        }
        let mut order = Vec::from_iter(0..count);
        let fetch = |rows: &[usize]| points.select_rows(rows);
        let scales = vec![1.0; points.columns()];
        let deviations = Deviations::new(&order, &fetch, &scales);
        let components = deviations.along(&deviations.principal_axes(COMPONENTS));
        gather_neighbours(&mut order, &components);

        let log_weights: Vec<f64> = order.iter().map(|&landmark| log_weights[landmark]).collect();
        let patch_of = |landmarks: Range<usize>| Patch {
            sides: sides_of(&order[landmarks.clone()], &components),
            log_weights: bounds(log_weights[landmarks.clone()].iter().copied()),
            landmarks,
        };
        let patches = Vec::from_iter(blocks(count, PATCH).into_iter().map(patch_of));
        let cloud = PointCloud::new(points.select_rows(&order));
        let mut kernel = Self { order, cloud, log_weights, patches, cached: Vec::new() };

        let bytes = filled_share * (count as f64).powi(2) / 2.0 * size_of::<Entry>() as f64;
        let cached_share = (budget as f64 / bytes).min(1.0);
        // The cached patches are spread evenly, so that all threads have as much to work out again.
        let is_cached =
            |patch: usize| (patch as f64 * cached_share).floor() < ((patch + 1) as f64 * cached_share).floor();
        kernel.cached = parallel::map(0..kernel.patches.len(), |patch| is_cached(patch).then(|| kernel.rows_of(patch)));
        Some(kernel)
    }

    fn rows_of(&self, patch: usize) -> Rows {
        let own = &self.patches[patch];
        let mut rows: Rows = vec![Vec::new(); own.landmarks.len()];
        let mut distances = Matrix::default();
        let mut found = [Entry::default(); PATCH];
        for other in self.patches[patch..].iter().filter(|other| own.may_reach(other)) {
            self.cloud.distances(own.landmarks.clone(), &self.cloud, other.landmarks.clone(), &mut distances);
            let log_weights = &self.log_weights[other.landmarks.clone()];
            vectorized!(for ((row, distances), entries) in
                own.landmarks.clone().zip(distances.each_row()).zip(&mut rows)
            {
                let own_log_weight = self.log_weights[row];
                let is_near = |(&distance, log_weight): (&f64, &f64)| distance <= reach(log_weight - own_log_weight);
                if !distances.iter().zip(log_weights).fold(false, |any, pair| any | is_near(pair)) {
                    continue;
                }
                // Each is written, and only one that counts is not written over. That needs no branch.
                let mut count = 0;
                for (column, pair) in other.landmarks.clone().zip(distances.iter().zip(log_weights)) {
                    found[count] = Entry { column: column as u32, value: *pair.0 as f32 };
                    count += usize::from(is_near(pair) & (column > row));
                }
                entries.extend_from_slice(&found[..count]);
            });
        }
        for entries in &mut rows {
            entries.shrink_to_fit();
            vectorized!(for entry in entries {
                entry.value = (-entry.value).fast_exp();
            });
        }
        rows
    }

    /// What every [`SHARES`]th patch adds to the product with a block. Each entry serves for its mirror image too.
    fn multiply_share(&self, input: &[Entries], share: usize) -> Vec<Entries> {
        let mut output = vec![Entries::default(); input.len()];
        for patch in (share..self.patches.len()).step_by(SHARES) {
            let worked_out = if self.cached[patch].is_none() { self.rows_of(patch) } else { Vec::new() };
            let rows = self.cached[patch].as_ref().unwrap_or(&worked_out);
            vectorized!(for (row, entries) in self.patches[patch].landmarks.clone().zip(rows) {
                let own = input[row].lanes;
                let mut sum = [0.0; BLOCK];
                for &Entry { column, value } in entries {
                    let other = input[column as usize].lanes;
                    let mirrored = &mut output[column as usize].lanes;
                    for lane in 0..BLOCK {
                        sum[lane] += other[lane] * value.double();
                        mirrored[lane] = own[lane].mul_add(value.double(), mirrored[lane]);
                    }
                }
                for (total, sum) in output[row].lanes.iter_mut().zip(sum) {
                    *total += sum;
                }
            });
        }
        output
    }
}

impl Kernel for SparseKernel {
    fn accuracy(&self) -> f64 {
        ACCURACY
    }

    fn multiply(&self, vectors: &Matrix) -> Matrix {
        let multiply_share = |input: &[Entries], share: usize| self.multiply_share(input, share);
        let in_order = multiply_in_shares(&vectors.select_columns(&self.order), SHARES, &multiply_share);
        let mut products = Matrix::zeros(vectors.rows(), vectors.columns());
        for (product, in_order) in products.each_row_mut().zip(in_order.each_row()) {
            for (&landmark, &value) in self.order.iter().zip(in_order) {
                product[landmark] = value;
            }
        }
        products
    }
}

impl Patch {
    /// No two of their landmarks are nearer than their boxes.
    fn may_reach(&self, other: &Self) -> bool {
        let gap = |(own, other): (&(f64, f64), &(f64, f64))| (own.0 - other.1).max(other.0 - own.1).max(0.0);
        let squared_distance: f64 = self.sides.iter().zip(&other.sides).map(|sides| gap(sides).powi(2)).sum();
        let widest_difference =
            (self.log_weights.1 - other.log_weights.0).max(other.log_weights.1 - self.log_weights.0);
        squared_distance <= reach(widest_difference)
    }
}

/// About which share of the entries would be kept.
fn filled_share(cloud: &PointCloud, log_weights: &[f64]) -> f64 {
    let count = cloud.count();
    let rows = Vec::from_iter((0..ROWS_OF_ESTIMATE).map(|step| step * count / ROWS_OF_ESTIMATE));
    let chosen = cloud.select(&rows);
    let mut distances = Matrix::default();
    let mut kept = 0;
    for columns in blocks(count, PATCH) {
        chosen.distances(0..rows.len(), cloud, columns.clone(), &mut distances);
        for (&row, distances) in rows.iter().zip(distances.each_row()) {
            let pairs = distances.iter().zip(&log_weights[columns.clone()]);
            kept += pairs.filter(|&(&distance, log_weight)| distance <= reach(log_weight - log_weights[row])).count();
        }
    }
    kept as f64 / (ROWS_OF_ESTIMATE * count) as f64
}

/// Halves the landmarks across the longest side of their box, again and again, until each part is a patch.
fn gather_neighbours(landmarks: &mut [usize], components: &Matrix) {
    let lengths = sides_of(landmarks, components).into_iter().map(|(least, most)| most - least);
    let Some((longest, _)) = lengths.enumerate().max_by(|a, b| a.1.total_cmp(&b.1)) else { return };
    if landmarks.len() <= PATCH {
        return;
    }
    let middle = (landmarks.len() / 2).next_multiple_of(PATCH);
    landmarks.select_nth_unstable_by(middle, |&a, &b| components[(a, longest)].total_cmp(&components[(b, longest)]));
    let (lower, upper) = landmarks.split_at_mut(middle);
    gather_neighbours(lower, components);
    gather_neighbours(upper, components);
}

fn sides_of(landmarks: &[usize], components: &Matrix) -> Vec<(f64, f64)> {
    let side = |component: usize| bounds(landmarks.iter().map(|&landmark| components[(landmark, component)]));
    (0..components.columns()).map(side).collect()
}

#[cfg(test)]
mod tests {
    use super::super::GaussianKernel;
    use super::*;
    use crate::support::numerics::weights::relative;

    #[test]
    fn its_products_are_those_of_the_whole_kernel_whatever_the_weights_and_the_budget() {
        const COUNT: usize = 4200;
        const EPSILON: f64 = 2e-4;
        let points = Matrix::from_fn(COUNT, 3, |row, axis| {
            (row as f64 * [0.71, 1.13, 1.93][axis]).sin() * [1.0, 0.5, 0.1][axis]
        });
        let log_weights = Vec::from_iter((0..COUNT).map(|row| 20.0 * (2.57 * row as f64).sin()));
        let weights = relative(&log_weights);
        let exact = GaussianKernel::new(&points, EPSILON, false, 0).multiply_one(&weights);
        let products = [0, 100_000, usize::MAX]
            .map(|budget| SparseKernel::new(&points, &log_weights, EPSILON, budget).unwrap().multiply_one(&weights));
        assert!(products[0] == products[1] && products[0] == products[2]);
        for (found, exact) in products[0].iter().zip(exact) {
            assert!((found / exact - 1.0).abs() < 3e-6, "{found} is not {exact}");
        }
        assert!(SparseKernel::new(&points, &log_weights, 0.1, 0).is_none());
    }
}
