//! Evaluates a function that reads only a few combinations of the coordinates, and gives its derivatives by them all.

use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot, vectorized};

pub struct Reducer {
    /// A row for each combination, with its coefficient for each coordinate.
    axes: Matrix,
    /// Work space: the combinations, and a row for each output with its derivatives by them.
    combinations: Vec<f64>,
    by_combination: Matrix,
}

impl Reducer {
    /// For a function with this many `outputs`.
    pub(super) fn new(axes: Matrix, outputs: usize) -> Self {
        Self { combinations: vec![0.0; axes.rows()], by_combination: Matrix::zeros(outputs, axes.rows()), axes }
    }

    /// `function` gets the combinations, and fills in its derivatives by them. The chain rule then fills `jacobian`.
    pub(super) fn evaluate(
        &mut self,
        coordinates: &[f64],
        jacobian: &mut Matrix,
        function: &mut dyn FnMut(&[f64], &mut Matrix),
    ) {
        vectorized!(for (combination, axis) in self.combinations.iter_mut().zip(self.axes.each_row()) {
            *combination = dot(axis, coordinates);
        });
        function(&self.combinations, &mut self.by_combination);
        vectorized!(for (by_coordinate, slopes) in jacobian.each_row_mut().zip(self.by_combination.each_row()) {
            by_coordinate.fill(0.0);
            for (&slope, axis) in slopes.iter().zip(self.axes.each_row()) {
                add_scaled(by_coordinate, slope, axis);
            }
        });
    }
}
