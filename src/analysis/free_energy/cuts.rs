//! Cuts across the axes of a surface.
//!
//! A cut divides the samples in two by their value on one axis. The free-energy difference between the two sides shows
//! how slowly the surface converges, and whether the run passes between its parts.

use super::axis::Axis;
use super::difference::Difference;
use crate::analysis::ensemble::Ensemble;
use crate::data::features::wrap;
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::quantile;

/// The sampled range of an axis lies between these quantiles, so that stray samples do not stretch it.
const LOW_QUANTILE: f64 = 0.01;
const HIGH_QUANTILE: f64 = 0.99;
/// Where the cuts lie, as shares of that range.
const PLACES: [f64; 3] = [0.3, 0.5, 0.7];

pub struct Cut {
    /// The position of its axis among the axes, and the value at which that is cut.
    pub axis: usize,
    pub at: f64,
    /// The free energy of the samples above it minus that of those below, with its error and any doubt about it.
    pub difference: Difference,
}

impl Cut {
    /// Cuts each axis at each of the places, and keeps the cuts that have samples on both sides. `values` has a row for
    /// each sample, and a column for each axis.
    pub fn across(axes: &[Axis], values: &Matrix, ensemble: &Ensemble) -> Vec<Self> {
        let mut cuts = Vec::new();
        for (index, axis) in axes.iter().enumerate() {
            let column = values.column(index);
            let low = quantile(&column, LOW_QUANTILE);
            let high = quantile(&column, HIGH_QUANTILE);
            for share in PLACES {
                let at = low + share * (high - low);
                let above: Vec<bool> = column.iter().map(|&value| is_above(axis, at, value)).collect();
                let below: Vec<bool> = above.iter().map(|is_above| !is_above).collect();
                // No number of blocks is given for the error, so that it follows the correlation in time.
                if let Ok(difference) = Difference::new(ensemble, [&above, &below], None) {
                    cuts.push(Self { axis: index, at, difference });
                }
            }
        }
        cuts
    }

    /// Whether a point of the grid lies above this cut. The points are counted with the first axis running fastest.
    pub fn has_above(&self, axes: &[Axis], point: usize) -> bool {
        let axis = &axes[self.axis];
        let stride: usize = axes[..self.axis].iter().map(|earlier| earlier.points).product();
        let point_on_axis = point / stride % axis.points;
        is_above(axis, self.at, axis.position(point_on_axis))
    }
}

/// Whether a value is on the upper side of a cut. On a periodic axis, that side ends half a period above the cut.
fn is_above(axis: &Axis, cut: f64, value: f64) -> bool {
    wrap(value - cut, axis.period()) > 0.0
}
