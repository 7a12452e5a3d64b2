//! The whole bias: `exp(-V) = share exp(-V_cvs) + (1 - share) exp(-V_angles)`.
//!
//! Each exponential averages about 1 at equilibrium, so the run samples both ensembles in these proportions, and V is
//! the log-weight. A weight is at most 1/share times what one bias alone would give it, so a poor bias costs its share
//! of the time and cannot spoil the other.

use super::angles::Angles;
use super::opes::Opes;
use super::scouts::Scouts;
use super::tuning::{FEWEST_SAMPLES, automatic_width, favor_recent, need_of_help, share_of_cvs};
use crate::data::features::Feature;
use crate::data::samples::Store;
use crate::model::Evaluation;
use crate::support::error::listing;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, vectorized};
use crate::support::numerics::weights::log_add;
use serde::{Deserialize, Serialize};

/// What the bias acts on.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Members {
    All,
    CvsAlone,
    /// Without the CVs and without the states: nothing that is learned.
    ScoutsAlone,
}

/// What the user has chosen.
#[derive(Clone, Copy)]
pub struct Recipe {
    pub barrier: f64,
    /// The kernel width on the CVs, unless it is automatic.
    pub width: Option<f64>,
    pub members: Members,
}

#[derive(Serialize, Deserialize)]
pub struct Bias {
    opes: Opes,
    /// There are none before there are enough samples.
    scouts: Option<Scouts>,
    share_of_cvs: f64,
    angles: Angles,
    /// The angles of the last point, and a gradient with respect to them.
    point: Vec<f64>,
    by_angle: Vec<f64>,
}

/// A sample that the store has kept since the bias was built.
#[derive(Clone)]
pub struct NewSample {
    pub values: Vec<f64>,
    pub log_weight: f64,
    /// Its place in the run, counted from 1.
    pub number: u64,
    /// How many samples it stands for.
    pub multiplicity: u64,
}

pub struct Energy {
    pub bias: f64,
    /// Differs from the bias by a constant, which makes the weights of different times and walkers comparable.
    pub log_weight: f64,
}

impl Bias {
    /// `cvs` has a row for each sample in the store.
    pub fn new(recipe: &Recipe, store: &Store, cvs: &Matrix) -> Self {
        let (samples, multiplicity) = (store.samples(), store.multiplicity());
        let numbered = samples.log_weights.iter().zip(1..);
        let log_weights: Vec<_> =
            numbered.map(|(&log_weight, row)| favor_recent(log_weight, multiplicity.saturating_mul(row))).collect();
        let width = recipe.width.unwrap_or_else(|| automatic_width(cvs.columns(), store.represented_per_walker()));
        let opes = Opes::new(recipe.barrier, cvs, &log_weights, multiplicity, width);

        let angles = Angles::among(&samples.features);
        let has_scouts =
            recipe.members != Members::CvsAlone && angles.count() > 0 && store.represented() >= FEWEST_SAMPLES as u64;
        let learns = recipe.members == Members::All;
        let scouts = has_scouts.then(|| {
            let sources = learns.then_some(samples.sources.as_slice());
            Scouts::new(recipe.barrier, &angles.read_all(&samples.values), &log_weights, sources, multiplicity)
        });
        let share_of_cvs = if learns { share_of_cvs(angles.count(), samples.features.len()) } else { 0.0 };
        let zeros = vec![0.0; angles.count()];
        Self { opes, scouts, share_of_cvs, angles, point: zeros.clone(), by_angle: zeros }
    }

    /// Adds the samples of one step, each with its CVs. Call [`Self::refresh`] before the bias is used again.
    pub fn add<'a>(&mut self, samples: impl Iterator<Item = (&'a NewSample, &'a [f64])>) {
        for (NewSample { values, log_weight, number, multiplicity }, cvs) in samples {
            let log_weight = favor_recent(*log_weight, *number) + (*multiplicity as f64).ln();
            self.opes.add(cvs, log_weight);
            if let Some(scouts) = &mut self.scouts {
                self.angles.read(values, &mut self.point);
                scouts.add(&self.point, log_weight, *multiplicity);
            }
        }
        if let Some(scouts) = &mut self.scouts {
            scouts.level_states();
        }
    }

    pub fn refresh(&mut self) {
        self.opes.normalize();
        if let Some(scouts) = &mut self.scouts {
            scouts.refresh();
        }
    }

    /// The bias at a point, given its features and what the model makes of them. Fills in its gradient.
    pub fn energy(&mut self, values: &[f64], model: &Evaluation, by_feature: &mut [f64]) -> Energy {
        let (on_cvs, by_cv) = self.opes.energy(model.cvs);
        let mut energy = Energy { bias: on_cvs, log_weight: self.opes.log_weight(on_cvs) };
        // The force is the mean of both, each counting as its term does in the sum.
        let mut part_of_cvs = 1.0;
        by_feature.fill(0.0);
        if let Some(scouts) = &mut self.scouts {
            vectorized!(self.angles.read(values, &mut self.point));
            let log_cv_term = self.share_of_cvs.ln() - energy.log_weight;
            let log_angle_term = (1.0 - self.share_of_cvs).ln() - scouts.energy(&self.point, &mut self.by_angle);
            let log_weight = -log_add(log_cv_term, log_angle_term);
            part_of_cvs = (log_cv_term + log_weight).exp();
            self.angles.pull_back(1.0 - part_of_cvs, &self.by_angle, by_feature);
            energy = Energy { bias: log_weight + (on_cvs - energy.log_weight), log_weight };
        }
        vectorized!(for (slope, of_cv) in by_cv.into_iter().zip(model.jacobian.chunks_exact(values.len())) {
            add_scaled(by_feature, part_of_cvs * slope, of_cv);
        });
        energy
    }

    /// What the scouts have found, for the log.
    pub fn describe(&self, features: &[Feature]) -> Option<String> {
        let scouts = self.scouts.as_ref()?;
        let mut barriers = Vec::new();
        for (&feature, barrier) in self.angles.features.iter().zip(scouts.barriers()) {
            if need_of_help(barrier) > 0.0 {
                barriers.push(format!(" {} ({barrier:.0} kT)", features[feature].title()));
            }
        }
        let barriers =
            if barriers.is_empty() { " no angle".into() } else { listing(barriers.iter().map(String::as_str)) };
        let (modes, states) = scouts.learned();
        Some(format!("bias: {modes} slow modes, {states} states; scouts cross known barriers on{barriers}"))
    }
}
