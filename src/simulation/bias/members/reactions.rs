//! The member that drives the reactions that a run has seen, back and forth. Each has a *channel*, with two terms.
//!
//! Its last term is no bias at all. A *term* is one of the biases that the built-in bias mixes, in kT.

use crate::data::features::{Bonds, Change, Reactants, ReactivePair};
use crate::data::samples::{Reaction, Samples, Species};
use crate::simulation::bias::member::{
    Arrival, Gradient, Ingredients, Member, MemberKind, Point, RelativeWeights, bounded_weight,
};
use crate::simulation::bias::reacting::{BondReading, Channel};
use crate::simulation::bias::shares::Need;
use crate::simulation::bias::tuning::{MOST_CHANNELS, PARTS_OF_CHANNEL, merit_of_reaction, share_of_reactions};
use crate::support::numerics::weights::{largest, quantile};
use serde::{Deserialize, Serialize};

pub const ENTRY: MemberKind = MemberKind::of::<Reactions>();

#[derive(Serialize, Deserialize)]
struct Reactions {
    /// The highest barrier to cross, and the steepest slope of a channel in kT/nm.
    barrier: f64,
    steepest: f64,
    pairs: Vec<ReactivePair>,
    species: Vec<Bonds>,
    channels: Vec<Channel>,
    /// Each channel's share of the time.
    shares: Vec<f64>,
    /// The log-weight that counts as the weight 1 here.
    reference: f64,
    /// The weight of all samples at equilibrium.
    total: f64,
    /// One for each pair, at the last point.
    readings: Vec<BondReading>,
}

impl Member for Reactions {
    /// There is no member without `REACTIVE`.
    fn build(ingredients: &Ingredients) -> Option<Self> {
        let Ingredients { recipe, store, log_weights, .. } = *ingredients;
        let samples = store.samples();
        let reactants = Reactants::among(&samples.features)?;
        let species = Species::find(&reactants, samples, log_weights);
        let RelativeWeights { weights, reference } = ingredients.relative_weights();

        let mut channels = Vec::new();
        let mut merits = Vec::new();
        for (reaction, merit) in most_deserving(&species, &weights) {
            let sides = reaction.sides.map(|side| &species.bonds[side]);
            let change = Change::between(sides[0], sides[1]);
            let bottoms =
                reaction.sides.map(|side| bottom(&change, &reactants, samples, &species.rows_of(side), &weights));
            channels.push(Channel::new(&reactants.pairs, sides, bottoms, recipe));
            merits.push(merit);
        }
        let has_other_features = samples.features.iter().any(|feature| !feature.is_reactive());
        let share_per_merit = share_of_reactions(has_other_features) / merits.iter().sum::<f64>();
        let mut member = Self {
            barrier: recipe.barrier,
            steepest: recipe.steepest,
            readings: vec![BondReading::default(); reactants.pairs.len()],
            pairs: reactants.pairs,
            species: species.bonds,
            channels,
            shares: merits.iter().map(|merit| share_per_merit * merit).collect(),
            reference,
            total: 0.0,
        };
        for (features, weight) in samples.values.each_row().zip(weights) {
            member.add_weighted(features, weight);
        }
        member.refresh();
        Some(member)
    }

    fn add(&mut self, samples: &[Arrival]) {
        for sample in samples {
            self.add_weighted(sample.point.features, bounded_weight(sample.log_weight - self.reference));
        }
    }

    fn refresh(&mut self) {
        for channel in &mut self.channels {
            channel.refresh(self.barrier, self.steepest);
        }
    }

    fn needs(&self) -> Vec<Need> {
        let of_channels = self.shares.iter().flat_map(|share| PARTS_OF_CHANNEL.map(|part| Need::Fixed(share * part)));
        of_channels.chain([Need::Resting]).collect()
    }

    fn evaluate(&mut self, point: &Point, terms: &mut [f64]) {
        self.read(point.features);
        terms.fill(0.0);
        let (of_channels, _) = terms.as_chunks_mut();
        for (channel, terms) in self.channels.iter_mut().zip(of_channels) {
            *terms = channel.evaluate(&self.readings, self.total);
        }
    }

    fn add_gradient(&mut self, parts: &[f64], gradient: &mut Gradient) {
        let (of_channels, _) = parts.as_chunks();
        for (channel, &parts) in self.channels.iter().zip(of_channels) {
            channel.add_gradient(&self.pairs, &self.readings, parts, gradient.by_feature);
        }
    }

    fn species(&self) -> &[Bonds] {
        &self.species
    }
}

impl Reactions {
    fn read(&mut self, features: &[f64]) {
        for (reading, pair) in self.readings.iter_mut().zip(&self.pairs) {
            *reading = BondReading::of(pair, features);
        }
    }

    fn add_weighted(&mut self, features: &[f64], weight: f64) {
        self.read(features);
        self.total += weight;
        for channel in &mut self.channels {
            channel.add(&self.readings, weight);
        }
    }
}

/// The reactions that get a channel, each with its merit. The latest is always among them, since it is the way back.
fn most_deserving<'a>(species: &'a Species, weights: &[f64]) -> Vec<(&'a Reaction, f64)> {
    let weight_of = |one: usize| species.rows_of(one).iter().map(|&row| weights[row]).sum();
    let weights_of_species: Vec<f64> = (0..species.bonds.len()).map(weight_of).collect();
    let heaviest = largest(&weights_of_species);
    let mut reactions = Vec::new();
    for reaction in &species.reactions {
        let [first, second] = reaction.sides.map(|side| weights_of_species[side]);
        reactions.push((reaction, merit_of_reaction((heaviest / first.min(second)).ln(), reaction.passages)));
    }
    reactions.sort_by_key(|(reaction, _)| std::cmp::Reverse(reaction.latest_row));
    if let Some((_, earlier)) = reactions.split_first_mut() {
        earlier.sort_by(|first, second| second.1.total_cmp(&first.1));
    }
    reactions.truncate(MOST_CHANNELS);
    reactions
}

/// The coordinate of a reaction at the bottom of the species that has these rows. The median of the heavier half of
/// them is not thrown off by one early sample.
fn bottom(change: &Change, reactants: &Reactants, samples: &Samples, rows: &[usize], weights: &[f64]) -> f64 {
    let middle_weight = quantile(&Vec::from_iter(rows.iter().map(|&row| weights[row])), 0.5);
    let heavy_rows = rows.iter().filter(|&&row| weights[row] >= middle_weight);
    quantile(&Vec::from_iter(heavy_rows.map(|&row| change.coordinate(&reactants.pairs, samples.values.row(row)))), 0.5)
}
