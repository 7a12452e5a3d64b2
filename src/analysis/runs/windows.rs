//! Umbrella windows: `constant + sum spring (x - center)^2 / 2`.

use crate::data::features::wrap;
use crate::support::numerics::Matrix;

/// The matrices have a row per coordinate and a column per window.
pub struct Windows {
    /// A row per sample.
    pub coordinates: Matrix,
    pub periods: Vec<Option<f64>>,
    pub centers: Matrix,
    pub springs: Matrix,
    pub constants: Vec<f64>,
    /// The offsets from the centre between which a window holds. Its bias is infinite beyond them.
    pub limits: Option<[Matrix; 2]>,
}

impl Windows {
    /// `centers` and `springs` have a row per window here.
    pub fn new(coordinates: Matrix, periods: Vec<Option<f64>>, centers: &Matrix, springs: &Matrix) -> Self {
        let constants = vec![0.0; centers.rows()];
        Self {
            coordinates,
            periods,
            centers: centers.transposed(),
            springs: springs.transposed(),
            constants,
            limits: None,
        }
    }

    pub fn offset(&self, row: usize, axis: usize, window: usize) -> f64 {
        wrap(self.coordinates[(row, axis)] - self.centers[(axis, window)], self.periods[axis])
    }

    pub fn energy(&self, row: usize, window: usize) -> f64 {
        let term = |axis| 0.5 * self.springs[(axis, window)] * self.offset(row, axis, window).powi(2);
        self.constants[window] + (0..self.periods.len()).map(term).sum::<f64>()
    }

    /// The bias of every window at a row.
    #[inline(always)]
    pub fn fill(&self, row: usize, energies: &mut [f64]) {
        energies.copy_from_slice(&self.constants);
        for (axis, (&value, &period)) in self.coordinates.row(row).iter().zip(&self.periods).enumerate() {
            let centers = self.centers.row(axis);
            for ((energy, center), spring) in energies.iter_mut().zip(centers).zip(self.springs.row(axis)) {
                *energy += 0.5 * spring * wrap(value - center, period).powi(2);
            }
            let Some([lows, highs]) = &self.limits else { continue };
            for (((energy, center), &low), &high) in
                energies.iter_mut().zip(centers).zip(lows.row(axis)).zip(highs.row(axis))
            {
                let offset = wrap(value - center, period);
                *energy = if offset < low || offset > high { f64::INFINITY } else { *energy };
            }
        }
    }
}
