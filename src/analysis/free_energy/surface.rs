//! The free-energy surface on a grid, in kT: minus the logarithm of the weighted, smoothed density of the samples.
//!
//! Its errors come from blocks of time. Each block changes the logarithm of the density at a point through its own
//! samples. If several runs are combined, it also moves the free energies by which they were matched to each other.
//! The scatter of those changes gives the error.

use super::axis::Axis;
use super::cuts::Cut;
use super::density::{Density, MAX_VALUES};
use super::matching_error::changes_by_matching;
use super::volume::FreeDensity;
use crate::analysis::blocks::Blocking;
use crate::analysis::bulk::Bulk;
use crate::analysis::ensemble::Ensemble;
use crate::support::error::{Result, fail};
use crate::support::numerics::order::position_of_largest;
use crate::support::numerics::simd::add_scaled;
use crate::support::numerics::weights::kish;
use crate::support::numerics::{Matrix, parallel};

const MAX_AXES: usize = 3;
const FEWEST_BLOCKS: usize = 4;
/// Threads share so many blocks at a time, which limits the memory for their derivatives.
const BLOCKS_AT_ONCE: usize = 16;
/// This keeps the surface finite where no kernel reaches. Its free energy is about 200 kT above a single sample's.
const DENSITY_FLOOR: f64 = 1e-87;
/// The effective number of blocks that must have come near a point. One block alone can show no error.
const FEWEST_BLOCKS_AT_POINT: f64 = 1.5;

/// Values at the points of a grid, with the first axis running fastest. The lowest free energy is 0.
pub struct Surface {
    pub free_energies: Vec<f64>,
    /// The error of the difference to the lowest point. It is infinite where the data cannot tell.
    pub errors: Vec<f64>,
    /// The derivatives of the free energy: a row for each axis, and a column for each point.
    pub gradients: Matrix,
    pub doubts: Vec<String>,
}

/// The density at each point, and each block's part of it.
struct BlockedDensity {
    /// A row for each block, and a column for each point.
    parts: Matrix,
    total: Vec<f64>,
    /// The point with the highest density, and so with the lowest free energy.
    lowest_point: usize,
}

impl Surface {
    /// The surface of the samples in `values`, which has a row for each sample and a column for each axis. `blocks` is
    /// the number of blocks for the errors. Without it, that number follows the correlation in time.
    pub fn estimate(axes: &[Axis], values: &Matrix, ensemble: &Ensemble, blocks: Option<usize>) -> Result<Self> {
        Self::estimate_per_volume(axes, values, ensemble, blocks, None)
    }

    /// The same. With a `bulk`, the one axis is its distance in nm, and the volume term is taken out.
    pub fn estimate_per_volume(
        axes: &[Axis],
        values: &Matrix,
        ensemble: &Ensemble,
        blocks: Option<usize>,
        bulk: Option<&Bulk>,
    ) -> Result<Self> {
        let points = count_points(axes, blocks)?;
        // A cut divides the samples in two at a value on one axis. The free-energy difference between its sides shows
        // how long the blocks must be, and whether the run crosses there often enough.
        let cuts = Cut::across(axes, values, ensemble);
        let blocking = match blocks {
            Some(count) => Blocking::given(count),
            None => blocking_of_slowest(&cuts).at_most(MAX_VALUES / points),
        };

        let rows_of_blocks = rows_of_blocks(ensemble, blocking.count);
        let density = Density { axes, values, weights: &ensemble.weights };
        let (mut blocked, slopes) = BlockedDensity::new(&density, &rows_of_blocks, points);
        // The derivative of the free energy is minus that of the density, over the density itself.
        let mut gradients =
            Matrix::from_fn(axes.len(), points, |axis, point| -slopes[(axis, point)] / blocked.total[point]);
        if let Some(bulk) = bulk {
            blocked.divide_by(&FreeDensity::along(&axes[0], bulk), gradients.values_mut());
        }
        let mut surface = Self {
            free_energies: blocked.free_energies(),
            errors: vec![f64::INFINITY; points],
            gradients,
            doubts: Vec::new(),
        };
        // Blocks measure only noise, and would understate the error of weights that may be wrong.
        if ensemble.doubts.is_empty() {
            surface.errors = blocked.errors(blocking, changes_by_matching(axes, values, ensemble, blocking.count));
        }
        for (error, is_visited) in surface.errors.iter_mut().zip(density.visited_points()) {
            if !is_visited {
                *error = f64::INFINITY;
            }
        }
        for cut in &cuts {
            surface.doubt_beyond(cut, axes, blocked.lowest_point);
        }
        Ok(surface)
    }

    /// If the difference across a cut is in doubt, so is all that lies beyond it from the lowest point.
    fn doubt_beyond(&mut self, cut: &Cut, axes: &[Axis], lowest_point: usize) {
        let Some(doubt) = &cut.difference.doubt else { return };
        let is_lowest_above = cut.has_above(axes, lowest_point);
        for (point, error) in self.errors.iter_mut().enumerate() {
            if cut.has_above(axes, point) != is_lowest_above {
                *error = f64::INFINITY;
            }
        }
        // The first such cut speaks for all.
        if self.doubts.is_empty() {
            let name = &axes[cut.axis].name;
            self.doubts.push(format!("the surface has no errors beyond {name} = {:.3}, since {doubt}", cut.at));
        }
    }
}

/// The number of points of the grid, unless it is too large.
fn count_points(axes: &[Axis], blocks: Option<usize>) -> Result<usize> {
    let mut points: usize = 1;
    for axis in axes {
        points = points.saturating_mul(axis.points);
    }
    if axes.len() > MAX_AXES || points.saturating_mul(blocks.unwrap_or(FEWEST_BLOCKS)) > MAX_VALUES {
        fail!(
            Usage,
            "a surface is past the limit of {MAX_AXES} axes, and {MAX_VALUES} points times blocks; give fewer --arg, --bins or --blocks"
        );
    }
    Ok(points)
}

/// The blocks of the cut that needs the longest ones.
fn blocking_of_slowest(cuts: &[Cut]) -> Blocking {
    match cuts.iter().min_by_key(|cut| cut.difference.blocks()) {
        Some(slowest) => slowest.difference.blocking,
        None => Blocking::given(FEWEST_BLOCKS),
    }
}

/// The rows that lie in each of `count` blocks of time.
fn rows_of_blocks(ensemble: &Ensemble, count: usize) -> Vec<Vec<usize>> {
    let mut rows = vec![Vec::new(); count];
    for (row, block) in ensemble.timeline.blocks(count).into_iter().enumerate() {
        rows[block].push(row);
    }
    rows
}

impl BlockedDensity {
    /// Also gives the derivatives of the whole density, with a row for each axis.
    fn new(density: &Density, rows_of_blocks: &[Vec<usize>], points: usize) -> (Self, Matrix) {
        let mut parts = Matrix::with_room(rows_of_blocks.len(), points);
        let mut slopes = Matrix::zeros(density.axes.len(), points);
        for blocks in rows_of_blocks.chunks(BLOCKS_AT_ONCE) {
            for sums in parallel::map(blocks, |rows| density.of_rows(rows)) {
                parts.extend(&sums.values);
                add_scaled(slopes.values_mut(), 1.0, sums.slopes.values());
            }
        }
        let mut total = Vec::with_capacity(points);
        for point in 0..points {
            let sum: f64 = parts.column(point).iter().sum();
            total.push(sum.max(DENSITY_FLOOR));
        }
        (Self { parts, lowest_point: position_of_largest(&total), total }, slopes)
    }

    /// Also corrects the `slopes` of the free energy. A point that no sample reaches keeps the floor.
    fn divide_by(&mut self, free: &FreeDensity, slopes: &mut [f64]) {
        for (point, slope) in slopes.iter_mut().enumerate() {
            if self.total[point] > DENSITY_FLOOR && free.values[point] > 0.0 {
                self.total[point] /= free.values[point];
                *slope += free.slopes[point] / free.values[point];
                for part in self.parts.each_row_mut() {
                    part[point] /= free.values[point];
                }
            }
        }
        self.lowest_point = position_of_largest(&self.total);
    }

    fn free_energies(&self) -> Vec<f64> {
        let highest_density = self.total[self.lowest_point];
        self.total.iter().map(|density| (highest_density / density).ln()).collect()
    }

    /// The error at each point. `changes` has the shape of `parts`, and comes with what each block does through the
    /// matching of runs. What it does through its own samples is added here.
    fn errors(&self, blocking: Blocking, mut changes: Matrix) -> Vec<f64> {
        let mut errors = vec![f64::INFINITY; self.total.len()];
        if !self.is_seen_by_several_blocks(self.lowest_point) {
            return errors;
        }
        for (changes_of_block, part) in changes.each_row_mut().zip(self.parts.each_row()) {
            for (point, change) in changes_of_block.iter_mut().enumerate() {
                *change += part[point] / self.total[point];
            }
        }
        let mut changes_of_difference = vec![0.0; blocking.count];
        for (point, error) in errors.iter_mut().enumerate() {
            if self.is_seen_by_several_blocks(point) {
                for (change, of_block) in changes_of_difference.iter_mut().zip(changes.each_row()) {
                    *change = of_block[point] - of_block[self.lowest_point];
                }
                *error = blocking.error(&changes_of_difference);
            }
        }
        errors
    }

    /// Whether the density at a point comes from enough blocks. Kish's sum(w)^2 / sum(w^2) is their effective number.
    fn is_seen_by_several_blocks(&self, point: usize) -> bool {
        kish(&self.parts.column(point)) >= FEWEST_BLOCKS_AT_POINT
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn assert_close(found: &[f64], expected: &[f64]) {
        assert_eq!(found.len(), expected.len());
        assert!(found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 1e-13), "{found:?} is not {expected:?}");
    }

    /// A surface on the points 0 and 1, whose kernels are too narrow to reach from one to the other.
    fn on_two_points(values: Vec<f64>, log_weights: &[f64]) -> Surface {
        let axes = [Axis::of_whole_numbers(2, false, 0.01)];
        Surface::estimate(&axes, &Matrix::from_values(1, values), &Ensemble::of_one_trajectory(log_weights), Some(2))
            .unwrap()
    }

    #[test]
    fn one_sample_makes_a_parabola_without_errors() {
        // The sample is at (0, 1), so F = x^2 / 2 + (y - 1)^2 / (2 * 0.5^2).
        let axes = [Axis::of_whole_numbers(3, false, 1.0), Axis::of_whole_numbers(2, false, 0.5)];
        let values = Matrix::from_values(2, vec![0.0, 1.0]);
        let surface = Surface::estimate(&axes, &values, &Ensemble::of_one_trajectory(&[0.0]), None).unwrap();
        assert_close(&surface.free_energies, &[2.0, 2.5, 4.0, 0.0, 0.5, 2.0]);
        assert_close(surface.gradients.row(0), &[0.0, 1.0, 2.0, 0.0, 1.0, 2.0]);
        assert_close(surface.gradients.row(1), &[-4.0, -4.0, -4.0, 0.0, 0.0, 0.0]);
        assert_eq!(surface.errors, [f64::INFINITY; 6]);
    }

    #[test]
    fn a_log_weight_lowers_the_surface_by_as_much() {
        assert_close(&on_two_points(vec![0.0, 1.0], &[0.0, 3.0]).free_energies, &[3.0, 0.0]);
    }

    #[test]
    fn the_error_is_the_scatter_of_the_blocks() {
        // The first half has 30/50 of the first point and 10/30 of the second. So the halves make changes of -+4/15.
        let values = [[0.0, 0.0, 0.0, 1.0].repeat(10), [0.0, 1.0].repeat(20)].concat();
        let surface = on_two_points(values, &[0.0; 80]);
        assert_close(&surface.free_energies, &[0.0, (5.0_f64 / 3.0).ln()]);
        assert_close(&surface.errors, &[0.0, 8.0 / 15.0]);
    }

    #[test]
    fn there_is_no_error_beyond_a_cut_that_the_run_hardly_crosses() {
        let values = [[0.0; 20], [0.0; 20], [1.0; 20], [1.0; 20], [0.0; 20], [0.0; 20]].concat();
        let surface = on_two_points(values, &[0.0; 120]);
        assert_eq!(surface.errors, [0.0, f64::INFINITY]);
        assert!(surface.doubts[0].contains("beyond x = 0.300, since there are too few crossings"));
    }
}
