//! The free energy as minus the sum of the hills, as `plumed sum_hills` gives it.
//!
//! The hills are summed on a grid of all their CVs. Those that are not wanted as axes are then integrated out.

use super::deposit::Deposit;
use super::file::Hills;
use super::grid::{Grid, Patch, resolving_axis};
use super::hill::{CUTOFF, Hill, half_square};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::domain::Domain;
use crate::support::numerics::weights::smallest;

/// Values at the points of a grid, with the first axis running fastest. They are in kT if that is known, and else in
/// the files' unit.
pub struct Profile {
    pub free_energies: Vec<f64>,
    /// The derivatives of the free energy: a row for each axis, and a column for each point.
    pub gradients: Matrix,
}

impl Profile {
    /// The profile along the CVs at the positions `cvs`, each of which has its points in `axes`. Its lowest value is 0.
    pub fn new(deposit: &Deposit, cvs: &[usize], axes: &[Domain]) -> Result<Self> {
        if cvs.len() < deposit.cvs().len() && deposit.thermal_energy.is_none() {
            fail!(
                Usage,
                "the other CVs of the hills cannot be integrated out without a temperature; give --temp or --kt"
            );
        }
        let hills: Vec<&Hill> = deposit.files.iter().flat_map(|file| &file.hills).collect();
        let mut all_axes = Vec::new();
        for (cv, feature) in deposit.cvs().iter().enumerate() {
            match cvs.iter().position(|&wanted| wanted == cv) {
                Some(axis) => all_axes.push(axes[axis]),
                None => all_axes.push(resolving_axis(&hills, cv, feature.period, None)),
            }
        }
        let grid = Grid::new(all_axes)?;
        let mut whole = Self::flat(cvs.len(), grid.node_count);
        for file in &deposit.files {
            whole.subtract_hills(file, &grid, cvs, 1.0 / deposit.runs.len() as f64);
        }
        Ok(whole.integrated(&grid, cvs))
    }

    fn flat(axis_count: usize, point_count: usize) -> Self {
        Self { free_energies: vec![0.0; point_count], gradients: Matrix::zeros(axis_count, point_count) }
    }

    /// Takes this share of each hill of a file off the nodes of the grid. The derivatives are those along `cvs`.
    fn subtract_hills(&mut self, file: &Hills, grid: &Grid, cvs: &[usize], share: f64) {
        // Unlike the bias of an old run, sum_hills stretches the hills of a file that names no kind.
        let is_stretched = file.settings.get("kerneltype").is_none_or(|kind| kind == "stretched-gaussian");
        let pedestal = if is_stretched { (-CUTOFF).exp() } else { 0.0 };
        for hill in &file.hills {
            let height = share * hill.height * file.exponents.numerator / (1.0 - pedestal);
            let patch = Patch::under(hill, grid);
            for index in 0..patch.node_count() {
                let (node, point) = patch.node_and_point(index);
                let scaled = hill.scaled_offset(&point, &file.cvs);
                let exponent = half_square(&scaled);
                if is_stretched && exponent >= CUTOFF {
                    continue;
                }
                let gaussian = (-exponent).exp();
                self.free_energies[node] -= height * (gaussian - pedestal);
                let slopes = hill.slopes_of_half_square(&scaled);
                for (axis, &cv) in cvs.iter().enumerate() {
                    self.gradients.row_mut(axis)[node] += height * gaussian * slopes[cv];
                }
            }
        }
    }

    /// Sums `exp(-free energy)` over all nodes of the grid that have the same values of `cvs`.
    fn integrated(&self, grid: &Grid, cvs: &[usize]) -> Self {
        let point_count = cvs.iter().map(|&cv| grid.axes[cv].nodes()).product();
        let points: Vec<usize> = (0..grid.node_count).map(|node| point_of_node(grid, cvs, node)).collect();
        // The lowest free energy at each point is taken out first, so that no exponential overflows.
        let mut lowest = vec![f64::INFINITY; point_count];
        for (&point, &free_energy) in points.iter().zip(&self.free_energies) {
            lowest[point] = lowest[point].min(free_energy);
        }
        let mut profile = Self::flat(cvs.len(), point_count);
        let mut totals = vec![0.0; point_count];
        for (node, &point) in points.iter().enumerate() {
            let weight = (lowest[point] - self.free_energies[node]).exp();
            totals[point] += weight;
            for axis in 0..cvs.len() {
                profile.gradients.row_mut(axis)[point] += weight * self.gradients[(axis, node)];
            }
        }
        for (point, total) in totals.into_iter().enumerate() {
            profile.free_energies[point] = lowest[point] - total.ln();
            for axis in 0..cvs.len() {
                profile.gradients.row_mut(axis)[point] /= total;
            }
        }
        let bottom = smallest(&profile.free_energies);
        for free_energy in &mut profile.free_energies {
            *free_energy -= bottom;
        }
        profile
    }
}

/// The number that a node of the grid has on the axes of `cvs` alone.
fn point_of_node(grid: &Grid, cvs: &[usize], node: usize) -> usize {
    let mut point = 0;
    for &cv in cvs.iter().rev() {
        let stride: usize = grid.axes[..cv].iter().map(Domain::nodes).product();
        let nodes = grid.axes[cv].nodes();
        point = point * nodes + node / stride % nodes;
    }
    point
}
