//! Trains a network on batches of landmarks, and stops when held-out ones no longer gain.

use super::adam::Adam;
use super::backpropagation::Layout;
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
use crate::support::numerics::weights::bounds;
use rand::Rng;
use rand::seq::SliceRandom;

pub const MAX_PARAMETERS: usize = 20_000_000;
/// Fewer held-out landmarks than this say too little, and the loss on the others decides instead.
const MIN_HELD_OUT: usize = 20;
/// By default, training ends after this many steps, or after a tenth of them without progress.
const STEPS: usize = 3000;
/// A network that starts from the previous one gets this share of the default steps and patience.
const REFIT_DIVISOR: usize = 4;
/// The relative fall of the loss that counts as progress.
const PROGRESS: f64 = 2e-3;

/// The number of inputs and of each layer's outputs. It is checked before any costly step.
pub fn widths(training: &Training) -> Result<Vec<usize>> {
    let hidden = NetworkOptions::read(training.given)?.hidden;
    let widths = [vec![training.coordinates.columns()], hidden, vec![training.options.dim]].concat();
    let size = Layout::new(&widths, Activation::Tanh).size();
    if size > MAX_PARAMETERS {
        fail!(Usage, "the network has {size} parameters, past the limit of {MAX_PARAMETERS}; make `HIDDEN` smaller");
    }
    Ok(widths)
}

pub fn train(
    training: &Training,
    widths: &[usize],
    kernel: LatentKernel,
    mut transitions: Transitions,
) -> Result<Embedding> {
    let (options, network_options) = (training.options, NetworkOptions::read(training.given)?);
    let activation = network_options.activation.expect("each embedding has a default");
    let mut generator = stream(options.seed, Purpose::Training, 0);

    // Single precision wants distances and factors of order 1.
    let coordinates = training.coordinates.values();
    let spread = (coordinates.iter().map(|value| value * value).sum::<f64>() / coordinates.len() as f64).sqrt();
    scale(transitions.precisions.values_mut(), spread * spread);
    let (_, heaviest) = bounds(transitions.log_factors.iter().copied());
    transitions.log_factors.iter_mut().for_each(|value| *value -= heaviest);

    let previous = previous_network(training, widths, activation);
    let is_refit = previous.is_some();
    let whitening = Whitening::new(training.coordinates);
    let start =
        previous.map_or_else(|| random_network(widths, activation, &mut generator), |network| whitening.enter(network));
    let layout = Layout::new(widths, activation);
    let mut objective = Objective {
        layout: &layout,
        inputs: &whitening.inputs(training.coordinates).scaled(1.0),
        coordinates: &training.coordinates.scaled(spread.recip()),
        transitions: &transitions,
        loss: Loss { kernel, divergence: network_options.loss },
        passes: Vec::new(),
    };
    let mut parameters = layout.flatten(&start);
    if !is_refit && let Some(targets) = whitening.leading_components(training.coordinates, options.dim) {
        pretrain(&mut objective, &mut parameters, &targets.scaled(1.0), &mut generator);
    }
    let (parameters, loss) =
        keeping_threads_awake(|| descend(training, &network_options, objective, parameters, is_refit, &mut generator))?;

    let mut stationary = training.landmarks.training_log_weights(options);
    softmax(&mut stationary);
    let untrained = !is_refit && loss.best_epoch == 0;
    Ok(Embedding {
        mapping: Mapping::Network(whitening.leave(layout.unflatten(&parameters))),
        outputs: None,
        blocks: vec![options.dim],
        stationary,
        diagnostics: Diagnostics { loss: Some(loss), ..Diagnostics::default() },
        warnings: Vec::from_iter(
            untrained
                .then(|| "training never improved on the first guess; change `LEARNING_RATE`, or add samples".into()),
        ),
    })
}

fn previous_network(training: &Training, widths: &[usize], activation: Activation) -> Option<Network> {
    let previous = training.previous?;
    let Mapping::Network(network) = &previous.mapping else { return None };
    let mut network =
        Some(network).filter(|network| network.widths() == widths && network.activation == activation)?.clone();
    network.change_coordinates(&previous.preprocessing, &training.points.preprocessing);
    Some(network)
}

/// Weights that keep the variance from layer to layer, a little short of it, so that the map starts out smooth.
fn random_network(widths: &[usize], activation: Activation, generator: &mut Generator) -> Network {
    let layer = |pair: &[usize]| {
        let bound = (2.0 / pair[0] as f64).sqrt();
        let weights = Matrix::from_fn(pair[1], pair[0], |_, _| generator.random_range(-bound..bound));
        Layer { weights, biases: (0..pair[1]).map(|_| generator.random_range(-0.1..0.1)).collect() }
    };
    Network { activation, layers: widths.windows(2).map(layer).collect() }
}

/// Teaches a new network the principal components. From a random map, training often folds or tears the data.
fn pretrain(objective: &mut Objective<f32>, parameters: &mut [f32], targets: &Matrix<f32>, generator: &mut Generator) {
    const STEPS: usize = 200;
    const BATCH: usize = 256;
    const LEARNING_RATE: f32 = 3e-3;
    let (mut adam, mut gradient) = (Adam::new(vec![0.0; parameters.len()]), parameters.to_vec());
    for _ in 0..STEPS {
        let batch = rand::seq::index::sample(generator, targets.rows(), BATCH.min(targets.rows())).into_vec();
        objective.differentiate_pretraining(parameters, &batch, targets, &mut gradient);
        adam.step(parameters, &gradient, LEARNING_RATE);
    }
}

/// Cuts landmarks into batches of nearly equal size, none larger than `size`.
fn batches(landmarks: &[usize], size: usize) -> impl ExactSizeIterator<Item = &[usize]> {
    let count = landmarks.len().div_ceil(size);
    (0..count).map(move |batch| &landmarks[batch * landmarks.len() / count..(batch + 1) * landmarks.len() / count])
}

/// Returns the parameters with the lowest held-out loss, which may be those that it started from.
fn descend(
    training: &Training,
    options: &NetworkOptions,
    mut objective: Objective<f32>,
    mut parameters: Vec<f32>,
    is_refit: bool,
    generator: &mut Generator,
) -> Result<(Vec<f32>, LossCurve)> {
    let batch_size = options.batch.expect("each embedding has a default");
    let mut landmarks = Vec::from_iter(0..training.coordinates.rows());
    landmarks.shuffle(generator);
    let held_out = match (options.validation * landmarks.len() as f64) as usize {
        count @ MIN_HELD_OUT.. => landmarks.split_off(landmarks.len() - count),
        _ => landmarks.clone(),
    };
    let steps = if is_refit { STEPS / REFIT_DIVISOR } else { STEPS };
    let steps_per_epoch = batches(&landmarks, batch_size).len();
    let epochs = options.epochs.unwrap_or(steps.div_ceil(steps_per_epoch).max(steps / 150));
    let patience = options.patience.unwrap_or((steps / 10).div_ceil(steps_per_epoch).max(3));
    training.progress.start("training", Some(epochs));

    let validate = |objective: &mut Objective<f32>, parameters: &[f32]| {
        let batches = batches(&held_out, batch_size);
        (batches.len() as f64).recip() * batches.map(|batch| objective.measure(parameters, batch)).sum::<f64>()
    };
    let mut curve = LossCurve { validation: vec![validate(&mut objective, &parameters)], ..LossCurve::default() };
    // The held-out loss may rise from overfitting alone, so it is a training batch that shows divergence.
    let probe = landmarks[..landmarks.len().min(batch_size)].to_vec();
    let first = objective.measure(&parameters, &probe);
    let mut penalties = objective.layout.weight_mask();
    scale(&mut penalties, options.weight_decay as f32);
    let (mut adam, mut gradient, mut best) = (Adam::new(penalties), parameters.clone(), parameters.clone());
    for epoch in 1..=epochs {
        landmarks.shuffle(generator);
        for (index, batch) in batches(&landmarks, batch_size).enumerate() {
            let loss = objective.differentiate(&parameters, batch, &mut gradient, index == 0);
            if index == 0 {
                curve.training.push(loss);
            }
            adam.step(&mut parameters, &gradient, options.learning_rate as f32);
        }
        let loss = validate(&mut objective, &parameters);
        curve.validation.push(loss);
        training.progress.advance(1);
        if loss < (1.0 - PROGRESS) * curve.validation[curve.best_epoch] {
            curve.best_epoch = epoch;
            best.copy_from_slice(&parameters);
        }
        if !loss.is_finite() || epoch >= curve.best_epoch + patience {
            break;
        }
    }
    let last = objective.measure(&parameters, &probe);
    if !last.is_finite() || last > 1.2 * first + 0.05 {
        fail!(Data, "the training diverged: the loss went from {first:.3} to {last:.3e}; lower `LEARNING_RATE`");
    }
    Ok((best, curve))
}
