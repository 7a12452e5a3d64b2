//! Umbrella windows: runs whose bias in kT is `constant + sum spring (x - center)^2 / 2`.
//!
//! The sum is over the restrained coordinates x, which are called *axes* here. A *row* is a sample of any of the runs.

use crate::data::features::wrap;
use crate::support::numerics::Matrix;

pub struct Windows {
    /// A row per sample and a column per axis.
    pub coordinates: Matrix,
    /// The period of each axis that has one.
    pub periods: Vec<Option<f64>>,
    /// A row per axis and a column per window, so that all windows can be worked out at once.
    pub centers: Matrix,
    /// Laid out as `centers`.
    pub springs: Matrix,
    /// One per window.
    pub constants: Vec<f64>,
    /// Without limits, each window's bias holds everywhere.
    pub limits: Option<Limits>,
}

/// The offsets from its centre between which each window's bias is known to hold. Both are laid out as the centres.
pub struct Limits {
    pub lowest: Matrix,
    pub highest: Matrix,
}

impl Windows {
    /// Windows with constants of 0 and no limits. Unlike the fields, `centers` and `springs` have a row per window
    /// here.
    pub fn new(coordinates: Matrix, periods: Vec<Option<f64>>, centers: &Matrix, springs: &Matrix) -> Self {
        Self {
            coordinates,
            periods,
            centers: centers.transposed(),
            springs: springs.transposed(),
            constants: vec![0.0; centers.rows()],
            limits: None,
        }
    }

    /// How far a row is from a window's centre along an axis, the short way round if that is periodic.
    pub fn offset(&self, row: usize, axis: usize, window: usize) -> f64 {
        wrap(self.coordinates[(row, axis)] - self.centers[(axis, window)], self.periods[axis])
    }

    /// The bias of one window at a row, whatever its limits.
    pub fn energy(&self, row: usize, window: usize) -> f64 {
        let mut of_springs = 0.0;
        for axis in 0..self.periods.len() {
            of_springs += 0.5 * self.springs[(axis, window)] * self.offset(row, axis, window).powi(2);
        }
        self.constants[window] + of_springs
    }

    /// Writes the bias of every window at a row into `energies`. Beyond a window's limits it is infinite, which says
    /// that the row cannot have come from that window.
    #[inline(always)]
    pub fn fill(&self, row: usize, energies: &mut [f64]) {
        energies.copy_from_slice(&self.constants);
        for (axis, (&value, &period)) in self.coordinates.row(row).iter().zip(&self.periods).enumerate() {
            let centers = self.centers.row(axis);
            let springs = self.springs.row(axis);
            for ((energy, center), spring) in energies.iter_mut().zip(centers).zip(springs) {
                *energy += 0.5 * spring * wrap(value - center, period).powi(2);
            }
            let Some(limits) = &self.limits else { continue };
            let ranges = limits.lowest.row(axis).iter().zip(limits.highest.row(axis));
            for ((energy, center), (&lowest, &highest)) in energies.iter_mut().zip(centers).zip(ranges) {
                let offset = wrap(value - center, period);
                // Writing in either case lets the processor do several windows at once.
                *energy = if offset < lowest || offset > highest { f64::INFINITY } else { *energy };
            }
        }
    }
}
