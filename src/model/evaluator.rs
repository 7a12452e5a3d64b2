//! CVs and their derivatives at one point: what runs on every step of a simulation.
//!
//! The preprocessing turns features into coordinates, the mapping turns those into raw CVs, and the scaling brings
//! these into their range. The derivatives follow by the chain rule.

use super::mapping::{Mapping, MappingEvaluator, ReducedMap};
use super::{Model, Scaling};
use crate::data::features::{Feature, check_values};
use crate::data::samples::{Expansion, Preprocessing, origins};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{all_finite, vectorized};

/// Evaluates a [`Model`] without allocating. Each thread needs its own.
pub struct Evaluator {
    features: Vec<Feature>,
    expansion: Expansion,
    preprocessing: Preprocessing,
    mapping: MappingEvaluator,
    scaling: Scaling,
    /// The features, with a sine and a cosine for each periodic one. This and what follows is work space.
    expanded: Vec<f64>,
    by_expanded: Vec<f64>,
    coordinates: Vec<f64>,
    /// A row for each raw CV, with its derivatives with respect to the coordinates.
    by_coordinate: Matrix,
    cvs: Vec<f64>,
    /// A row for each final CV, with its derivatives with respect to the features.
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
        let (expansion, preprocessing, mapping) = match without_angles(model) {
            Some((preprocessing, mapping)) => (Expansion::default(), preprocessing, mapping.evaluator()),
            None => (Expansion::of(&model.features), model.preprocessing.clone(), model.mapping.evaluator()),
        };
        let width = preprocessing.width();
        Self {
            features: model.features.clone(),
            expansion,
            preprocessing,
            mapping,
            scaling: model.scaling.clone(),
            expanded: vec![0.0; width],
            by_expanded: vec![0.0; width],
            coordinates: vec![0.0; width],
            by_coordinate: Matrix::zeros(model.dim(), width),
            cvs: vec![0.0; model.dim()],
            jacobian: Matrix::zeros(model.dim(), model.features.len()),
        }
    }

    /// Gives the CVs and their derivatives, from one value per feature. It fails if the values cannot be used, or if a
    /// result is not finite.
    pub fn evaluate(&mut self, values: &[f64]) -> Result<Evaluation<'_>> {
        check_values(&self.features, values)?;
        let has_angles = !self.expansion.is_trivial();
        vectorized!({
            if has_angles {
                self.expansion.expand(values, &mut self.expanded);
            }
            self.preprocessing.normalize(if has_angles { &self.expanded } else { values }, &mut self.coordinates);
        });
        self.mapping.evaluate(&self.coordinates, &mut self.cvs, &mut self.by_coordinate);
        let mut is_finite = true;
        for (index, (cv, by_feature)) in self.cvs.iter_mut().zip(self.jacobian.each_row_mut()).enumerate() {
            // The raw CV is checked, since the scaling would hide an overflow.
            is_finite &= cv.is_finite();
            let scaled = self.scaling.apply(index, *cv);
            *cv = scaled.value;
            // The chain rule turns derivatives with respect to coordinates into those with respect to features.
            let by_coordinate = self.by_coordinate.row(index);
            is_finite &= vectorized!({
                if has_angles {
                    self.preprocessing.pull_back(scaled.slope, by_coordinate, &mut self.by_expanded);
                    self.expansion.pull_back(&self.expanded, &self.by_expanded, by_feature);
                } else {
                    self.preprocessing.pull_back(scaled.slope, by_coordinate, by_feature);
                }
                all_finite(by_feature)
            });
        }
        if !is_finite {
            fail!(Data, "the CVs overflow: the features are far outside the range that the model was fitted to");
        }
        Ok(Evaluation { cvs: &self.cvs, jacobian: self.jacobian.values() })
    }
}

/// The same model with one coordinate for each feature, if it reads no angle. The fits of a protein are such, and so
/// need no sines.
fn without_angles(model: &Model) -> Option<(Preprocessing, Mapping)> {
    let Mapping::Reduced(ReducedMap { axes, inner }) = &model.mapping else { return None };
    let mut kept = vec![0; model.features.len()];
    for (coordinate, feature) in origins(&model.features).enumerate() {
        let is_read = axes.each_row().any(|axis| axis[coordinate] != 0.0);
        if is_read && model.features[feature].period.is_some() {
            return None;
        }
        kept[feature] = coordinate;
    }
    let keep = |numbers: &[f64]| kept.iter().map(|&coordinate| numbers[coordinate]).collect();
    let preprocessing =
        Preprocessing { centers: keep(&model.preprocessing.centers), factors: keep(&model.preprocessing.factors) };
    Some((preprocessing, Mapping::Reduced(ReducedMap { axes: axes.select_columns(&kept), inner: inner.clone() })))
}
