//! Gradient descent: improves a network's parameters batch by batch, and stops when that no longer helps.
//!
//! A step uses one batch of landmarks, and an epoch is a pass over all batches in a new random order. Some landmarks
//! are held out of the training. Their loss shows whether the network still learns something that holds beyond its
//! training data. The patience is the number of epochs without such progress after which training stops.

use super::adam::Adam;
use super::objective::Objective;
use super::options::NetworkOptions;
use crate::model::LossCurve;
use crate::support::error::{Result, fail};
use crate::support::numerics::random::Generator;
use crate::support::numerics::simd::scale;
use crate::support::progress::Progress;
use rand::seq::SliceRandom;

/// Fewer held-out landmarks than this say too little, and the loss on all landmarks decides instead.
const MIN_HELD_OUT: usize = 20;
/// By default, a new network is trained for this many steps, and one that starts from the previous network for fewer.
const STEPS: usize = 3000;
const REFIT_STEPS: usize = STEPS / 4;
/// In turning those steps into epochs, an epoch counts as at most this many steps. So very many landmarks still get
/// several epochs.
const MOST_COUNTED_STEPS: usize = 150;
/// The default patience lasts for the default steps divided by this, but at least for some epochs.
const PATIENCE_DIVISOR: usize = 10;
const LEAST_PATIENCE: usize = 3;
/// The relative fall of the held-out loss that counts as progress.
const PROGRESS: f64 = 2e-3;
/// Training has diverged if it raises the loss of a training batch by more than this factor and this margin together.
const DIVERGED_FACTOR: f64 = 1.2;
const DIVERGED_MARGIN: f64 = 0.05;

pub struct Trained {
    /// The parameters with the lowest held-out loss, which may be those that training started from.
    pub parameters: Vec<f32>,
    pub curve: LossCurve,
}

/// How long training may last, in epochs.
struct Schedule {
    epochs: usize,
    patience: usize,
}

impl Schedule {
    /// Takes what the options give, and works out the rest.
    fn new(options: &NetworkOptions, steps_per_epoch: usize, is_refit: bool) -> Self {
        let steps = if is_refit { REFIT_STEPS } else { STEPS };
        let default_epochs = steps.div_ceil(steps_per_epoch).max(steps / MOST_COUNTED_STEPS);
        let default_patience = (steps / PATIENCE_DIVISOR).div_ceil(steps_per_epoch).max(LEAST_PATIENCE);
        Self {
            epochs: options.epochs.unwrap_or(default_epochs),
            patience: options.patience.unwrap_or(default_patience),
        }
    }
}

/// Trains from the given `parameters` on, and gives the best ones with the history of the loss. Fails if training
/// diverges.
///
/// `objective` gives the loss of a batch, and its gradient. `is_refit` says that the parameters are those of the
/// previous network.
pub fn descend(
    mut objective: Objective<f32>,
    mut parameters: Vec<f32>,
    options: &NetworkOptions,
    is_refit: bool,
    generator: &mut Generator,
    progress: &dyn Progress,
) -> Result<Trained> {
    let batch_size = options.batch.expect("each embedding has a default");
    let mut landmarks = Vec::from_iter(0..objective.inputs.rows());
    landmarks.shuffle(generator);
    let held_out = hold_out(&mut landmarks, options.validation);
    let schedule = Schedule::new(options, landmarks.len().div_ceil(batch_size), is_refit);
    progress.start("training", Some(schedule.epochs));

    let held_out_batches = batches(&held_out, batch_size);
    let mut curve = LossCurve::default();
    curve.validation.push(mean_loss(&mut objective, &parameters, &held_out_batches));
    // The held-out loss may rise from overfitting alone, so it is a training batch that shows divergence.
    let watched_batch = landmarks[..landmarks.len().min(batch_size)].to_vec();
    let loss_before = objective.measure(&parameters, &watched_batch);

    // Weight decay acts on the weights, and not on the biases.
    let mut penalties = objective.layout.weight_mask();
    scale(&mut penalties, options.weight_decay as f32);
    let mut adam = Adam::new(penalties);
    let mut gradient = vec![0.0; parameters.len()];
    let mut best_parameters = parameters.clone();
    for epoch in 1..=schedule.epochs {
        landmarks.shuffle(generator);
        for (index, batch) in batches(&landmarks, batch_size).into_iter().enumerate() {
            // A loss costs more than its gradient alone, so only the first batch of an epoch reports one.
            let is_reported = index == 0;
            let loss = objective.differentiate(&parameters, batch, &mut gradient, is_reported);
            if is_reported {
                curve.training.push(loss);
            }
            adam.step(&mut parameters, &gradient, options.learning_rate as f32);
        }
        let held_out_loss = mean_loss(&mut objective, &parameters, &held_out_batches);
        curve.validation.push(held_out_loss);
        progress.advance(1);
        if held_out_loss < (1.0 - PROGRESS) * curve.validation[curve.best_epoch] {
            curve.best_epoch = epoch;
            best_parameters.copy_from_slice(&parameters);
        }
        if !held_out_loss.is_finite() || epoch >= curve.best_epoch + schedule.patience {
            break;
        }
    }
    check_not_diverged(loss_before, objective.measure(&parameters, &watched_batch))?;
    Ok(Trained { parameters: best_parameters, curve })
}

/// Removes a share of the landmarks from the end of the list, and gives those. If that would be too few, it removes
/// none, and gives a copy of all.
fn hold_out(landmarks: &mut Vec<usize>, share: f64) -> Vec<usize> {
    let count = (share * landmarks.len() as f64) as usize;
    if count >= MIN_HELD_OUT { landmarks.split_off(landmarks.len() - count) } else { landmarks.clone() }
}

/// Cuts landmarks into batches of nearly equal size, none larger than `size`.
fn batches(landmarks: &[usize], size: usize) -> Vec<&[usize]> {
    let count = landmarks.len().div_ceil(size);
    let mut batches = Vec::with_capacity(count);
    for batch in 0..count {
        let start = batch * landmarks.len() / count;
        let end = (batch + 1) * landmarks.len() / count;
        batches.push(&landmarks[start..end]);
    }
    batches
}

fn mean_loss(objective: &mut Objective<f32>, parameters: &[f32], batches: &[&[usize]]) -> f64 {
    let mut total = 0.0;
    for batch in batches {
        total += objective.measure(parameters, batch);
    }
    (batches.len() as f64).recip() * total
}

/// Fails if training has made the loss of one batch clearly worse than it was `before`.
fn check_not_diverged(before: f64, after: f64) -> Result<()> {
    if !after.is_finite() || after > DIVERGED_FACTOR * before + DIVERGED_MARGIN {
        fail!(Data, "the training diverged: the loss went from {before:.3} to {after:.3e}; lower `LEARNING_RATE`");
    }
    Ok(())
}
