//! From the wanted transitions between landmarks to a trained network whose outputs are the CVs.
//!
//! Transitions are the probabilities of jumps from each landmark to the others. This file prepares the data and a
//! network to start from, runs the gradient descent, and hands the result on. A refit is a fit that starts from the
//! network of the previous model.
//! Training is in single precision, on whitened inputs: principal components of like variance.

use super::adam::Adam;
use super::backpropagation::Layout;
use super::descent::descend;
use super::loss::{LatentKernel, Loss};
use super::objective::Objective;
use super::options::NetworkOptions;
use super::transitions::Transitions;
use super::whitening::Whitening;
use crate::learning::method::{Embedding, Training};
use crate::model::{Activation, Diagnostics, Layer, LossCurve, Mapping, Network};
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::busy_wait::keeping_threads_awake;
use crate::support::numerics::random::{Generator, Purpose, stream};
use crate::support::numerics::simd::{scale, softmax};
use crate::support::numerics::weights::largest;
use rand::Rng;

const MAX_PARAMETERS: usize = 20_000_000;
/// A random weight is drawn evenly from within `+-sqrt(WEIGHT_GAIN / inputs)`. With 3, a layer would keep the variance
/// of its inputs. A little less makes the map start out smooth.
const WEIGHT_GAIN: f64 = 2.0;
const LARGEST_RANDOM_BIAS: f64 = 0.1;
const PRETRAINING_STEPS: usize = 200;
const PRETRAINING_BATCH: usize = 256;
const PRETRAINING_RATE: f32 = 3e-3;

/// The number of the network's inputs, and then of each layer's outputs.
///
/// A method calls this before any costly step, since it refuses a network that is too large.
pub fn layer_widths(training: &Training) -> Result<Vec<usize>> {
    let mut widths = vec![training.coordinates.columns()];
    widths.extend(NetworkOptions::read(training.given)?.hidden);
    widths.push(training.options.dim);
    // The size is the same with any activation.
    let size = Layout::new(&widths, Activation::Tanh).size();
    if size > MAX_PARAMETERS {
        fail!(Usage, "the network has {size} parameters, past the limit of {MAX_PARAMETERS}; make `HIDDEN` smaller");
    }
    Ok(widths)
}

/// Trains a network of these `widths`, so that the jumps between its outputs match the `transitions`. `kernel` says how
/// the weight of such a jump falls with the distance between the outputs.
pub fn train(
    training: &Training,
    widths: &[usize],
    kernel: LatentKernel,
    mut transitions: Transitions,
) -> Result<Embedding> {
    let options = NetworkOptions::read(training.given)?;
    let activation = options.activation.expect("each embedding has a default");
    let mut generator = stream(training.options.seed, Purpose::Training, 0);
    let coordinates = rescale_for_single_precision(training.coordinates, &mut transitions);
    let whitening = Whitening::new(training.coordinates);
    let inputs = in_single_precision(&whitening.inputs(training.coordinates));

    let previous = previous_network(training, widths, activation);
    let is_refit = previous.is_some();
    // `enter` changes a network that reads coordinates into one that reads whitened inputs. `leave` changes it back.
    let start = match previous {
        Some(network) => whitening.enter(network),
        None => random_network(widths, activation, &mut generator),
    };
    // Training sees all weights and biases as one vector of parameters, and the layout says where each lies.
    let layout = Layout::new(widths, activation);
    let mut parameters = layout.flatten(&start);
    let mut objective = Objective {
        layout: &layout,
        inputs: &inputs,
        coordinates: &coordinates,
        transitions: &transitions,
        loss: Loss { kernel, divergence: options.loss },
        passes: Vec::new(),
    };
    if !is_refit && let Some(components) = whitening.leading_components(training.coordinates, training.options.dim) {
        pretrain(&mut objective, &mut parameters, &in_single_precision(&components), &mut generator);
    }
    // The parallel jobs of a step are short, so the threads wait for the next one without going to sleep.
    let trained = keeping_threads_awake(|| {
        descend(objective, parameters, &options, is_refit, &mut generator, training.progress)
    })?;
    let network = whitening.leave(layout.unflatten(&trained.parameters));
    Ok(embedding_of(training, network, trained.curve, is_refit))
}

fn in_single_precision(matrix: &Matrix) -> Matrix<f32> {
    // `scaled` also converts to the type of the result, and the factor 1 leaves only that.
    matrix.scaled(1.0)
}

/// Gives the coordinates in a unit that makes them of order 1, and changes the `transitions` to that unit.
/// Their largest reweighting factor becomes 1 too. No probability changes.
fn rescale_for_single_precision(coordinates: &Matrix, transitions: &mut Transitions) -> Matrix<f32> {
    let sum_of_squares: f64 = coordinates.values().iter().map(|value| value * value).sum();
    let unit = (sum_of_squares / coordinates.values().len() as f64).sqrt();
    // These are inverse bandwidths, which multiply squared distances.
    scale(transitions.precisions.values_mut(), unit * unit);
    let heaviest = largest(&transitions.log_factors);
    for log_factor in &mut transitions.log_factors {
        *log_factor -= heaviest;
    }
    coordinates.scaled(unit.recip())
}

/// The network of the previous model, if it has the wanted shape, changed to read the coordinates of this fit.
fn previous_network(training: &Training, widths: &[usize], activation: Activation) -> Option<Network> {
    let previous = training.previous?;
    let Mapping::Network(network) = &previous.mapping else { return None };
    if network.widths() != widths || network.activation != activation {
        return None;
    }
    let mut network = network.clone();
    network.change_coordinates(&previous.preprocessing, &training.points.preprocessing);
    Some(network)
}

/// A network with random weights and biases, for a fit that has no previous one to start from.
fn random_network(widths: &[usize], activation: Activation, generator: &mut Generator) -> Network {
    let mut layers = Vec::new();
    for pair in widths.windows(2) {
        let inputs = pair[0];
        let outputs = pair[1];
        let mut weights = Matrix::zeros(outputs, inputs);
        fill_at_random(weights.values_mut(), (WEIGHT_GAIN / inputs as f64).sqrt(), generator);
        let mut biases = vec![0.0; outputs];
        fill_at_random(&mut biases, LARGEST_RANDOM_BIAS, generator);
        layers.push(Layer { weights, biases });
    }
    Network { activation, layers }
}

fn fill_at_random(values: &mut [f64], bound: f64, generator: &mut Generator) {
    for value in values {
        *value = generator.random_range(-bound..bound);
    }
}

/// Teaches a new network to give the `targets`, which are the leading principal components of each landmark.
/// From a random map, training often folds or tears the data.
fn pretrain(objective: &mut Objective<f32>, parameters: &mut [f32], targets: &Matrix<f32>, generator: &mut Generator) {
    let no_weight_decay = vec![0.0; parameters.len()];
    let mut adam = Adam::new(no_weight_decay);
    let mut gradient = vec![0.0; parameters.len()];
    let batch_size = PRETRAINING_BATCH.min(targets.rows());
    for _ in 0..PRETRAINING_STEPS {
        let batch = rand::seq::index::sample(generator, targets.rows(), batch_size).into_vec();
        objective.differentiate_pretraining(parameters, &batch, targets, &mut gradient);
        adam.step(parameters, &gradient, PRETRAINING_RATE);
    }
}

/// The trained network, with all else that a method returns.
fn embedding_of(training: &Training, network: Network, curve: LossCurve, is_refit: bool) -> Embedding {
    // The equilibrium probability of a landmark is its share of the weight.
    let mut stationary = training.landmarks.training_log_weights(training.options);
    // This turns the logarithms of the weights into shares that add up to 1.
    softmax(&mut stationary);
    let mut warnings = Vec::new();
    // A refit may well keep the network that it started from, but a new network should have learned something.
    if !is_refit && curve.best_epoch == 0 {
        warnings.push("training never improved on the first guess; change `LEARNING_RATE`, or add samples".into());
    }
    Embedding {
        mapping: Mapping::Network(network),
        outputs: None,
        // The loss depends on distances alone, so any rotation of all CVs is as good as another.
        blocks: vec![training.options.dim],
        stationary,
        diagnostics: Diagnostics { loss: Some(curve), ..Diagnostics::default() },
        warnings,
    }
}
