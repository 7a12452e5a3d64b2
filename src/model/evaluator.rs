//! CVs and their derivatives at one point: what runs on every step of a simulation.

use super::mapping::MappingEvaluator;
use super::{Model, Scaling};
use crate::data::features::{Feature, check_values};
use crate::data::samples::Preprocessing;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{all_finite, scale};

/// Evaluates a [`Model`] without allocating. Each thread needs its own.
pub struct Evaluator {
    features: Vec<Feature>,
    preprocessing: Preprocessing,
    mapping: MappingEvaluator,
    scaling: Scaling,
    expanded: Vec<f64>,
    coordinates: Vec<f64>,
    by_coordinate: Matrix,
    cvs: Vec<f64>,
    jacobian: Matrix,
}

/// The result at one point. Every number in it is finite.
#[non_exhaustive]
pub struct Evaluation<'a> {
    /// The value of each CV.
    pub cvs: &'a [f64],
    /// The derivative of CV `j` with respect to feature `i`, at `j * features + i`.
    pub jacobian: &'a [f64],
}

impl Model {
    /// Prepares to compute CVs and their derivatives.
    pub fn evaluator(&self) -> Evaluator {
        Evaluator::new(self)
    }
}

impl Evaluator {
    fn new(model: &Model) -> Self {
        let width = model.preprocessing.width();
        Self {
            features: model.features.clone(),
            preprocessing: model.preprocessing.clone(),
            mapping: model.mapping.evaluator(),
            scaling: model.scaling.clone(),
            expanded: vec![0.0; width],
            coordinates: vec![0.0; width],
            by_coordinate: Matrix::zeros(model.dim(), width),
            cvs: vec![0.0; model.dim()],
            jacobian: Matrix::zeros(model.dim(), model.features.len()),
        }
    }

    /// Takes one value per feature.
    pub fn evaluate(&mut self, values: &[f64]) -> Result<Evaluation<'_>> {
        check_values(&self.features, values)?;
        self.preprocessing.apply(&self.features, values, &mut self.expanded, &mut self.coordinates);
        self.mapping.evaluate(&self.coordinates, &mut self.cvs, &mut self.by_coordinate);
        let mut finite = true;
        for (index, (cv, by_feature)) in self.cvs.iter_mut().zip(self.jacobian.each_row_mut()).enumerate() {
            finite &= cv.is_finite();
            let slope;
            (*cv, slope) = self.scaling.apply(index, *cv);
            self.preprocessing.pull_back(&self.features, &self.expanded, self.by_coordinate.row(index), by_feature);
            scale(by_feature, slope);
            finite &= all_finite(by_feature);
        }
        if !finite {
            fail!(Data, "the CVs overflow: the features are far outside the range that the model was fitted to");
        }
        Ok(Evaluation { cvs: &self.cvs, jacobian: self.jacobian.values() })
    }
}
