//! Which sums of the features get a track. Periodic features take no part, since they have scouts.

use super::linear_cvs::linear_cvs;
use crate::data::features::{Feature, solvation};
use crate::data::samples::{Samples, Store};
use crate::model::Model;
use crate::simulation::bias::member::{Ingredients, Probe};
use crate::simulation::bias::tuning::{LEAST_RELATIVE_SPREAD, MOST_SINGLE_TRACKS, SOFT_MOTION, SPREAD_BESIDE_CONTACTS};
use crate::support::numerics::covariance::covariance;
use crate::support::numerics::simd::{add_scaled, vectorized};
use crate::support::numerics::weights::mean;
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub struct Direction {
    /// What the log calls it.
    pub name: String,
    /// One for each feature.
    pub coefficients: Vec<f64>,
}

impl Direction {
    /// Along the feature at this position.
    pub fn of_feature(features: &[Feature], position: usize) -> Self {
        let mut coefficients = vec![0.0; features.len()];
        coefficients[position] = 1.0;
        Self { name: features[position].title().into(), coefficients }
    }
}

/// Each feature by itself if they are few, the contacts of the best state, and the sums that follow the learned CVs.
/// `weights` has one for each sample.
pub fn directions(ingredients: &Ingredients, weights: &[f64]) -> Vec<Direction> {
    let Ingredients { recipe, store, cvs, .. } = *ingredients;
    let samples = store.samples();
    let scales = scales(store);
    let movable: Vec<usize> = (0..scales.len()).filter(|&feature| scales[feature] > 0.0).collect();
    let mut directions = Vec::new();
    let has_plain_tracks = recipe.probe != Probe::CvsAlone;
    if has_plain_tracks && movable.len() <= MOST_SINGLE_TRACKS {
        for &feature in &movable {
            directions.push(Direction::of_feature(&samples.features, feature));
        }
    }
    if has_plain_tracks && samples.features.iter().filter(|feature| feature.is_contact()).count() > 1 {
        directions.push(Direction { name: "all contacts".into(), coefficients: usual_contacts(samples, weights) });
    }
    // A sum of one feature would repeat its track.
    if recipe.probe != Probe::ScoutsAlone && movable.len() > 1 {
        for (name, coefficients) in Model::cv_names(cvs.columns()).zip(linear_cvs(&samples.values, cvs, &scales)) {
            directions.push(Direction { name, coefficients });
        }
    }
    directions
}

/// The factor that makes each feature comparable with the others. It is 0 for one that must not be pushed on.
fn scales(store: &Store) -> Vec<f64> {
    let samples = store.samples();
    let even_weights = vec![1.0; samples.count()];
    let mut scales = vec![0.0; samples.features.len()];
    let has_ligand = Feature::ligand_among(&samples.features).is_some();
    for (position, feature) in samples.features.iter().enumerate() {
        // Other members push on these.
        if feature.is_reactive() || (has_ligand && feature.is_of(&solvation::KIND)) {
            continue;
        }
        if feature.is_contact() {
            // Scaling would magnify those that are hardly ever made.
            scales[position] = 1.0;
        } else if feature.period.is_none() {
            let values = samples.values.column(position);
            let spread = covariance(&values, &values, &even_weights).sqrt();
            // A stiff feature counts less: as if it were as wide as a soft one that moves as fast.
            let spread_if_soft = store.motions.of_feature(position) / SOFT_MOTION;
            let factor = SPREAD_BESIDE_CONTACTS / spread.max(spread_if_soft);
            // A constrained distance varies only by rounding, and a bias on that scale would give huge forces.
            if spread > LEAST_RELATIVE_SPREAD * mean(&values).abs() && factor.is_finite() {
                scales[position] = factor;
            }
        }
    }
    scales
}

/// How far each contact is made at equilibrium. With these as coefficients, the sum is about the number of native
/// contacts. It includes those of the core, which never move until they are pushed, and which no learned CV can know.
fn usual_contacts(samples: &Samples, weights: &[f64]) -> Vec<f64> {
    let total: f64 = weights.iter().sum();
    let mut means = vec![0.0; samples.features.len()];
    vectorized!(for (values, weight) in samples.values.each_row().zip(weights) {
        add_scaled(&mut means, weight / total, values);
    });
    for (mean, feature) in means.iter_mut().zip(&samples.features) {
        if !feature.is_contact() {
            *mean = 0.0;
        }
    }
    means
}
