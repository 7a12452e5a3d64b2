//! The surface of HILLS files that are given as data: minus the sum of their hills.
//!
//! The reweighted centres of the hills are a second estimate of it. That one has errors from blocks of time, but does
//! not show by how much the last hills have tilted the sum. So the error of the sum is that of the second estimate and
//! the discrepancy between the two, added in quadrature.

use super::axis::Axis;
use super::surface::Surface;
use crate::analysis::hills::{Deposit, Profile};
use crate::support::error::Result;
use crate::support::numerics::domain::Domain;
use crate::support::numerics::order::position_of_smallest;

impl Surface {
    /// Minus the sum of the hills, without errors. There is none if an axis is no CV of theirs.
    pub fn of_hills(axes: &[Axis], deposit: &Deposit) -> Result<Option<Self>> {
        let mut cvs = Vec::new();
        for axis in axes {
            let Some(cv) = deposit.position_of_cv(&axis.name) else { return Ok(None) };
            cvs.push(cv);
        }
        let domains: Vec<Domain> = axes.iter().map(Axis::domain).collect();
        let Profile { free_energies, gradients } = Profile::new(deposit, &cvs, &domains)?;
        let errors = vec![f64::INFINITY; free_energies.len()];
        Ok(Some(Self { free_energies, errors, gradients, doubts: Vec::new() }))
    }

    /// Gives a sum of hills its errors, from the surface of the reweighted centres on the same axes.
    pub fn with_errors_from(mut self, reweighted: Self) -> Self {
        let at_lowest_point = reweighted.free_energies[position_of_smallest(&self.free_energies)];
        for (point, error) in self.errors.iter_mut().enumerate() {
            let discrepancy = reweighted.free_energies[point] - at_lowest_point - self.free_energies[point];
            *error = reweighted.errors[point].hypot(discrepancy);
        }
        self.doubts = reweighted.doubts;
        self
    }
}
