//! The learned function from coordinates to raw CVs, whatever method has learned it.
//!
//! Coordinates are the features after preprocessing. The outputs are the CVs before they are scaled. To project
//! points is to compute their outputs. Landmarks are the samples that a map was fitted to.

use super::kernel_map::{KernelEvaluator, KernelMap};
use super::local_map::{LocalEvaluator, LocalMap};
use super::network::{Network, NetworkEvaluator};
use super::reducer::Reducer;
use crate::data::samples::Points;
use crate::support::numerics::{Matrix, parallel};
use crate::support::progress::Progress;
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};

/// How many points a thread projects at a time.
const BLOCK: usize = 64;

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Mapping {
    /// An average over landmarks, as a diffusion map gives.
    Kernel(KernelMap),
    /// A neural network, as an embedding gives.
    Network(Network),
    /// An average over landmarks that each measure distances in their own way.
    Local(LocalMap),
    /// One of the others, on a few combinations of the coordinates.
    Reduced(ReducedMap),
}

#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct ReducedMap {
    /// A row for each combination, with its coefficient for each coordinate.
    pub axes: Matrix,
    /// From the combinations to the outputs.
    pub inner: Box<Mapping>,
}

/// A mapping packed for one point at a time, with its work space.
pub enum MappingEvaluator {
    Kernel(KernelEvaluator),
    Network(NetworkEvaluator),
    Local(LocalEvaluator),
    Reduced(Reducer, Box<MappingEvaluator>),
}

/// A function that takes the coordinates of a block of points and some work space, and gives their outputs.
type Projector<'a> = Box<dyn Fn(Matrix, &mut Matrix) -> Matrix + Sync + 'a>;

impl Mapping {
    /// The number of CVs.
    pub fn outputs(&self) -> usize {
        match self {
            Self::Kernel(map) => map.coefficients.rows(),
            Self::Local(map) => map.kernel.coefficients.rows(),
            Self::Network(network) => network.outputs(),
            Self::Reduced(map) => map.inner.outputs(),
        }
    }

    /// Replaces the outputs by linear combinations, one per row of `mixing`.
    pub fn mix(&mut self, mixing: &DMatrix<f64>) {
        match self {
            Self::Kernel(map) => map.mix(mixing),
            Self::Local(map) => map.kernel.mix(mixing),
            Self::Network(network) => network.mix(mixing),
            Self::Reduced(map) => map.inner.mix(mixing),
        }
    }

    /// Whether a mapping that came from a file is consistent, and takes `inputs` coordinates.
    pub fn is_valid(&self, inputs: usize) -> bool {
        match self {
            Self::Kernel(map) => map.is_valid(inputs),
            Self::Local(map) => map.is_valid(inputs),
            Self::Network(network) => network.is_valid(inputs),
            Self::Reduced(ReducedMap { axes, inner }) => {
                let is_nested = matches!(**inner, Self::Reduced(_));
                let has_axes = axes.columns() == inputs && axes.is_valid(axes.rows(), inputs);
                !is_nested && has_axes && inner.is_valid(axes.rows())
            }
        }
    }

    /// The outputs for all points, a row each. Runs on the current thread pool.
    pub fn project(&self, points: &Points, progress: &dyn Progress) -> Matrix {
        let all: Vec<usize> = (0..points.count()).collect();
        self.project_some(points, &all, progress)
    }

    /// As [`Self::project`], for the points with the indices in `chosen`.
    pub fn project_some(&self, points: &Points, chosen: &[usize], progress: &dyn Progress) -> Matrix {
        progress.start("projecting samples", Some(chosen.len()));
        let project_block = self.projector();
        let mut outputs = Matrix::zeros(chosen.len(), self.outputs());
        let blocks = chosen.chunks(BLOCK).zip(outputs.values_mut().chunks_mut(BLOCK * self.outputs()));
        parallel::map_with_space(blocks, |work_space: &mut Matrix, (indices, block_outputs)| {
            let block = points.gather(indices.iter().copied());
            block_outputs.copy_from_slice(project_block(block, work_space).values());
            progress.advance(indices.len());
        });
        outputs
    }

    fn projector(&self) -> Projector<'_> {
        match self {
            Self::Kernel(map) => Box::new(map.projector()),
            Self::Local(map) => Box::new(map.projector()),
            Self::Network(network) => Box::new(network.projector()),
            Self::Reduced(map) => {
                let inner = map.inner.projector();
                Box::new(move |points, work_space| {
                    inner(Matrix::product(points.view(), map.axes.view().transpose()), work_space)
                })
            }
        }
    }

    /// Prepares for one point at a time, with derivatives.
    pub fn evaluator(&self) -> MappingEvaluator {
        match self {
            Self::Kernel(map) => MappingEvaluator::Kernel(map.evaluator()),
            Self::Local(map) => MappingEvaluator::Local(map.evaluator()),
            Self::Network(network) => MappingEvaluator::Network(network.evaluator()),
            Self::Reduced(ReducedMap { axes, inner }) => {
                MappingEvaluator::Reduced(Reducer::new(axes.clone(), inner.outputs()), Box::new(inner.evaluator()))
            }
        }
    }
}

impl MappingEvaluator {
    /// Computes the outputs, and a row of `jacobian` for each, without allocating.
    pub fn evaluate(&mut self, coordinates: &[f64], outputs: &mut [f64], jacobian: &mut Matrix) {
        match self {
            Self::Kernel(evaluator) => evaluator.evaluate(coordinates, outputs, jacobian),
            Self::Local(evaluator) => evaluator.evaluate(coordinates, outputs, jacobian),
            Self::Reduced(reducer, inner) => reducer.evaluate(coordinates, jacobian, &mut |combinations, slopes| {
                inner.evaluate(combinations, outputs, slopes);
            }),
            Self::Network(evaluator) => evaluator.evaluate(coordinates, outputs, jacobian),
        }
    }
}
