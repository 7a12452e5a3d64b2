//! A mapping that reads only a few combinations of the coordinates.

use super::mapping::{Mapping, MappingEvaluator};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, dot, vectorized};
use serde::{Deserialize, Serialize};

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReducedMap {
    /// A row for each combination, with its coefficient for each coordinate.
    pub axes: Matrix,
    /// From the combinations to the outputs.
    pub inner: Box<Mapping>,
}

pub struct ReducedEvaluator {
    axes: Matrix,
    inner: Box<MappingEvaluator>,
    /// Work space: the combinations, and a row for each output with its derivatives by them.
    combinations: Vec<f64>,
    by_combination: Matrix,
}

impl ReducedMap {
    pub(super) fn is_valid(&self, inputs: usize) -> bool {
        let is_nested = matches!(*self.inner, Mapping::Reduced(_));
        let has_axes = self.axes.columns() == inputs && self.axes.is_valid(self.axes.rows(), inputs);
        !is_nested && has_axes && self.inner.is_valid(self.axes.rows())
    }

    /// A row of combinations for each row of coordinates.
    pub(super) fn reduce(&self, coordinates: &Matrix) -> Matrix {
        Matrix::product(coordinates.view(), self.axes.view().transpose())
    }

    pub(super) fn evaluator(&self) -> ReducedEvaluator {
        ReducedEvaluator {
            axes: self.axes.clone(),
            inner: Box::new(self.inner.evaluator()),
            combinations: vec![0.0; self.axes.rows()],
            by_combination: Matrix::zeros(self.inner.outputs(), self.axes.rows()),
        }
    }
}

impl ReducedEvaluator {
    pub(super) fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        vectorized!(for (combination, axis) in self.combinations.iter_mut().zip(self.axes.each_row()) {
            *combination = dot(axis, coordinates);
        });
        self.inner.evaluate(&self.combinations, outputs, &mut self.by_combination);
        vectorized!(for (by_coordinate, slopes) in jacobian.each_row_mut().zip(self.by_combination.each_row()) {
            by_coordinate.fill(0.0);
            for (&slope, axis) in slopes.iter().zip(self.axes.each_row()) {
                add_scaled(by_coordinate, slope, axis);
            }
        });
    }
}
