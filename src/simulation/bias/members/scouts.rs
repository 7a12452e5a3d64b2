//! The member that pushes on single features, and makes all states equally likely.
//!
//! Each feature that can be pushed on has a *scout*, with one bias for exploring and one for crossing known barriers.
//! The *states* are the basins that the slow modes of those features tell apart. Their bias levels them, and is part of
//! every term: the first term is that alone, and each other adds one bias of one scout to it.
//!
//! So one scout acts at a time. A sum of their biases would push on all features at once, and dig traps so deep that
//! their samples weigh nothing.
//!
//! A *term* is one of the biases that the built-in bias mixes, in kT. A scout makes its biases from its *profile*, the
//! density of its feature. A point's *memberships* say how far it belongs to each state. A barrier may be higher in
//! some states, so by *conditioning* on them a scout learns a *gain* for each: how much harder to push there.

use crate::data::features::{Feature, are_of_a_chain};
use crate::data::samples::Samples;
use crate::simulation::bias::member::{
    Arrival, Gradient, Ingredients, Member, MemberKind, Point, Probe, RelativeWeights, bounded_weight,
};
use crate::simulation::bias::scouting::{Line, Scout, SlowModes, States, profile_kernel};
use crate::simulation::bias::shares::Need;
use crate::simulation::bias::tuning::{
    FEWEST_SAMPLES, MAX_STATE_DEPTH, MOST_HELP_BESIDE_LIGAND, exploring_share, part_of_scouts,
};
use crate::support::error::listing;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::vectorized;
use serde::{Deserialize, Serialize};

pub const ENTRY: MemberKind = MemberKind::of::<Scouts>();

#[derive(Serialize, Deserialize)]
struct Scouts {
    /// The highest barrier to cross.
    barrier: f64,
    scouts: Vec<Scout>,
    /// There are none if nothing is slow, if nothing is to be learned, or beside the tracks of a chain.
    states: Option<States>,
    /// The log-weight that counts as the weight 1 here.
    reference: f64,
    /// How many samples it has been given, counting those that they stand for.
    samples: f64,
    /// The part of the usual time for exploring that the scouts get. The tracks need the rest.
    part_of_exploring: f64,
    /// The most help with crossing that all scouts ask for together.
    most_help: f64,
}

impl Member for Scouts {
    /// Finds the states and makes a scout for each periodic feature, from the stored samples. There is no member if
    /// scouts are not wanted, if no feature is periodic, or if there are too few samples yet.
    fn build(ingredients: &Ingredients) -> Option<Self> {
        let Ingredients { recipe, store, .. } = *ingredients;
        let samples = store.samples();
        let has_tracks = recipe.has_tracks(&samples.features);
        // A chain has far more rotamers than a run could visit, and they must not take the time from its fold.
        let serves_fold = has_tracks && are_of_a_chain(&samples.features);
        let mut lines = Line::among(&samples.features);
        if serves_fold {
            lines.retain(|line| !samples.features[line.feature].is_in_side_chain());
        }
        if recipe.probe == Probe::CvsAlone || lines.is_empty() || store.represented() < FEWEST_SAMPLES {
            return None;
        }
        let RelativeWeights { weights, reference } = ingredients.relative_weights();
        let multiplicity = store.multiplicity() as f64;
        let part = if has_tracks { part_of_scouts(lines.len(), samples.features.len()) } else { 1.0 };
        let most_help = if serves_fold {
            part
        } else if has_tracks && Feature::ligand_among(&samples.features).is_some() {
            MOST_HELP_BESIDE_LIGAND
        } else {
            lines.len() as f64
        };
        let mut member = Self {
            barrier: recipe.barrier,
            scouts: lines.iter().map(|&line| Scout::new(line)).collect(),
            states: None,
            reference,
            samples: weights.len() as f64 * multiplicity,
            part_of_exploring: part,
            most_help,
        };
        // Each stage needs the one before: the profiles are taken with the states levelled, and the dependence of a
        // barrier on the state with the profile flattened.
        if recipe.probe != Probe::ScoutsAlone && !serves_fold {
            member.states = find_states(&lines, samples, &weights, recipe.barrier);
        }
        member.fill_profiles(&samples.values, &weights);
        member.condition_on_states(&samples.values, &weights);
        member.refresh();
        Some(member)
    }

    /// Adds the samples of one step to the profiles, the conditioning and the weights of the states.
    fn add(&mut self, samples: &[Arrival]) {
        for sample in samples {
            let features = sample.point.features;
            let weight = bounded_weight(sample.log_weight - self.reference);
            let levelled = self.levelled_weight(features, weight);
            self.add_to_profiles(features, levelled);
            self.add_to_conditioning(features, levelled);
            if let Some(states) = &mut self.states {
                states.add(weight);
            }
            self.samples += sample.multiplicity as f64;
        }
        // This cannot wait for a refresh, since the levelled weight of the next sample depends on it.
        if let Some(states) = &mut self.states {
            states.level();
        }
    }

    /// Works out the biases and the gains of each scout from the samples so far.
    fn refresh(&mut self) {
        self.refresh_profiles();
        if let Some(states) = &self.states {
            let populations = states.levelled_populations();
            for scout in &mut self.scouts {
                scout.refresh_gains(&populations, self.barrier);
            }
        }
    }

    /// What each term wants time for. The term of the states alone comes first, and the two of each scout follow.
    fn needs(&self) -> Vec<Need> {
        let exploring_of_all = self.part_of_exploring * exploring_share(self.samples, self.scouts.len());
        let exploring = exploring_of_all / self.scouts.len() as f64;
        let wanted_help: f64 = self.scouts.iter().map(Scout::need_of_help).sum();
        let granted = self.most_help / wanted_help.max(self.most_help);
        let mut needs = vec![Need::Resting];
        for scout in &self.scouts {
            needs.push(Need::Exploring(exploring));
            needs.push(Need::Crossing(granted * scout.need_of_help()));
        }
        needs
    }

    /// Fills in each term at a point, in the order of [`Self::needs`].
    fn evaluate(&mut self, point: &Point, terms: &mut [f64]) {
        let mut of_states = 0.0;
        let mut memberships: &[f64] = &[];
        if let Some(states) = &mut self.states {
            of_states = states.locate(point.features) - states.offset();
            memberships = states.memberships();
        }
        terms[0] = of_states;
        let (of_scouts, _) = terms[1..].as_chunks_mut::<2>();
        vectorized!(for (scout, [exploring, crossing]) in self.scouts.iter_mut().zip(of_scouts) {
            let biases = scout.evaluate(point.features, memberships);
            *exploring = of_states + biases.exploring;
            *crossing = of_states + biases.crossing;
        });
    }

    /// Adds the gradient of each term at the last point, times its entry in `parts`, which is its part in the mixture.
    fn add_gradient(&mut self, parts: &[f64], gradient: &mut Gradient) {
        let (of_scouts, _) = parts[1..].as_chunks::<2>();
        for (scout, &[exploring, crossing]) in self.scouts.iter().zip(of_scouts) {
            scout.add_slope(exploring, crossing, gradient.by_feature);
        }
        let Some(states) = &mut self.states else { return };
        // The bias of the states is in every term. A crossing bias depends on the state too.
        let by_membership = states.begin_gradient(parts.iter().sum());
        vectorized!(for (scout, &[_, crossing]) in self.scouts.iter().zip(of_scouts) {
            scout.add_slopes_by_membership(crossing, by_membership);
        });
        states.finish_gradient(gradient.by_feature);
    }

    fn describe(&self, features: &[Feature]) -> Option<String> {
        let mut helped = Vec::new();
        for scout in &self.scouts {
            if scout.need_of_help() > 0.0 {
                helped.push(format!(" {} ({:.0} kT)", features[scout.feature()].title(), scout.barrier()));
            }
        }
        let helped = if helped.is_empty() { " no angle".into() } else { listing(helped.iter().map(String::as_str)) };
        let modes = self.states.as_ref().map_or(0, |states| states.modes().count());
        let states = self.states.as_ref().map_or(1, States::count);
        Some(format!("bias: {modes} slow modes, {states} states; scouts cross known barriers on{helped}"))
    }
}

impl Scouts {
    /// Gives the scouts the stored samples, each with a row of `values`. The same pass sets the offset of the states'
    /// bias, so that `exp(-bias)` averages 1 at equilibrium.
    fn fill_profiles(&mut self, values: &Matrix, weights: &[f64]) {
        let mut levelled_total = 0.0;
        for (features, &weight) in values.each_row().zip(weights) {
            let levelled = self.levelled_weight(features, weight);
            self.add_to_profiles(features, levelled);
            levelled_total += levelled;
        }
        if let Some(states) = &mut self.states {
            states.calibrate_offset(weights.iter().sum(), levelled_total);
        }
    }

    /// Lets the scouts on the features that the states are made from learn how their barriers depend on the state.
    fn condition_on_states(&mut self, values: &Matrix, weights: &[f64]) {
        let Some(states) = &self.states else { return };
        let kernel = profile_kernel(self.samples);
        for scout in &mut self.scouts {
            if states.modes().uses(scout.feature()) {
                scout.refresh_profile(&kernel, self.barrier);
                scout.begin_conditioning(states.count());
            }
        }
        for (features, &weight) in values.each_row().zip(weights) {
            let levelled = self.levelled_weight(features, weight);
            self.add_to_conditioning(features, levelled);
        }
    }

    /// A sample's weight under the bias of the states. The states remember where it lies.
    fn levelled_weight(&mut self, features: &[f64], weight: f64) -> f64 {
        match &mut self.states {
            Some(states) => weight * (-states.locate(features)).exp(),
            None => weight,
        }
    }

    fn add_to_profiles(&mut self, features: &[f64], levelled_weight: f64) {
        vectorized!(for scout in &mut self.scouts {
            scout.add_to_profile(features, levelled_weight);
        });
    }

    /// Counts a sample towards the population of its states, overall and along each scout's feature. It must be the
    /// last that went through [`Self::levelled_weight`], whose memberships are used.
    fn add_to_conditioning(&mut self, features: &[f64], levelled_weight: f64) {
        let Some(states) = &mut self.states else { return };
        states.add_levelled(levelled_weight);
        vectorized!(for scout in &mut self.scouts {
            scout.add_to_conditioning(features, states.memberships(), levelled_weight);
        });
    }

    /// Smooths each profile, by a kernel that narrows as samples come in, and makes the scout's two biases from it.
    fn refresh_profiles(&mut self) {
        let kernel = profile_kernel(self.samples);
        for scout in &mut self.scouts {
            scout.refresh_profile(&kernel, self.barrier);
        }
    }
}

/// Finds the slow modes of the features in `lines`, and clusters the samples in them. It gives `None` if none is slow.
fn find_states(lines: &[Line], samples: &Samples, weights: &[f64], barrier: f64) -> Option<States> {
    let modes = SlowModes::find(lines, samples)?;
    Some(States::find(modes, &samples.values, weights, barrier.min(MAX_STATE_DEPTH)))
}
