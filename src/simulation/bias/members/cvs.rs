//! The member that pushes on the learned CVs. Its one term is OPES, which fills the basins that the CVs tell apart.
//!
//! The built-in bias is a mixture of such *members*. Each gives one or more *terms*: biases in kT, offset so that
//! `exp(-term)` averages about 1 at equilibrium. Each term acts for a *share* of the time. Another member has *scouts*,
//! which each push along one periodic feature, called its `Line`.

use crate::data::features::Feature;
use crate::simulation::bias::member::{Arrival, Gradient, Ingredients, Member, MemberKind, Point, Probe};
use crate::simulation::bias::opes::{MAX_DIM, Opes};
use crate::simulation::bias::scouting::Line;
use crate::simulation::bias::shares::Need;
use crate::simulation::bias::tuning::{
    SHARE_OF_CVS_BESIDE_SCOUTS, SHARE_OF_CVS_BESIDE_TRACKS, SHARE_OF_CVS_WITHOUT_TRACKS, automatic_width,
};
use serde::{Deserialize, Serialize};

pub const ENTRY: MemberKind = MemberKind::of::<Cvs>();

#[derive(Serialize, Deserialize)]
struct Cvs {
    opes: Opes,
    /// Its share of the time beside other members. Alone, it has all.
    share: f64,
    /// The gradient at the last point.
    by_cv: [f64; MAX_DIM],
}

impl Member for Cvs {
    /// Builds OPES from the stored samples. Its share is larger if some features have no scout.
    fn build(ingredients: &Ingredients) -> Option<Self> {
        let Ingredients { recipe, store, cvs, log_weights } = *ingredients;
        let width = recipe.width.unwrap_or_else(|| automatic_width(cvs.columns(), store.represented_per_walker()));
        let opes = Opes::new(recipe.barrier, cvs, log_weights, store.multiplicity(), width);

        let features = &store.samples().features;
        let all_have_scouts = Line::among(features).len() == features.len();
        // Nothing bounds the force of this term, and bonds that may break cannot bear that.
        let has_channels = features.iter().any(Feature::is_reactive);
        let share = if recipe.probe == Probe::ScoutsAlone || has_channels {
            0.0
        } else if all_have_scouts {
            SHARE_OF_CVS_BESIDE_SCOUTS
        } else if recipe.has_tracks(features) {
            SHARE_OF_CVS_BESIDE_TRACKS
        } else {
            SHARE_OF_CVS_WITHOUT_TRACKS
        };
        Some(Self { opes, share, by_cv: [0.0; MAX_DIM] })
    }

    fn add(&mut self, samples: &[Arrival]) {
        for sample in samples {
            self.opes.add(sample.point.cvs, sample.log_weight);
        }
    }

    fn refresh(&mut self) {
        self.opes.normalize();
    }

    fn needs(&self) -> Vec<Need> {
        vec![Need::Reserved(self.share)]
    }

    fn evaluate(&mut self, point: &Point, terms: &mut [f64]) {
        let (energy, by_cv) = self.opes.energy(point.cvs);
        terms[0] = energy - self.opes.offset();
        self.by_cv = by_cv;
    }

    /// Adds the gradient at the last point, times the part that this term has in the mixture there.
    fn add_gradient(&mut self, parts: &[f64], gradient: &mut Gradient) {
        for (total, own) in gradient.by_cv.iter_mut().zip(self.by_cv) {
            *total += parts[0] * own;
        }
    }

    /// What was taken off the term, which the component `bias` gets back. So `bias` is just the OPES bias while this
    /// member acts alone, and then never lies below `-BARRIER`.
    fn offset(&self) -> f64 {
        self.opes.offset()
    }
}
