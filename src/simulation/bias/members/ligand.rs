//! The member that leads a ligand out of its site and back in.
//!
//! Its first two terms push along the ligand's separation from the site. Each count of solvent adds three, which earn
//! their time by the barrier that they find. All have a soft *funnel* around the way out. A *term* is one of the biases
//! that the built-in bias mixes, in kT.

use crate::data::features::{Feature, Funnel, solvation};
use crate::data::samples::pairs_across_intervals;
use crate::simulation::bias::member::{
    Arrival, Gradient, Ingredients, Member, MemberKind, Point, Probe, RelativeWeights, bounded_weight,
};
use crate::simulation::bias::passage::{Displacement, TERMS_PER_COUNT, Way};
use crate::simulation::bias::shares::Need;
use crate::simulation::bias::tuning::{FEWEST_SAMPLES, PARTS_OF_WAY, SHARE_OF_PASSAGE, parts_of_solvent};
use serde::{Deserialize, Serialize};

pub const ENTRY: MemberKind = MemberKind::of::<Ligand>();

const TERMS_OF_WAY: usize = 2;

#[derive(Serialize, Deserialize)]
struct Ligand {
    /// The highest barrier to cross.
    barrier: f64,
    funnel: Funnel,
    way: Way,
    displacements: Vec<Displacement>,
    /// The log-weight that counts as the weight 1 here.
    reference: f64,
    /// The weight of all samples at equilibrium.
    total: f64,
    /// How many samples each walker had given when it was built.
    samples: f64,
    /// The features at the last point.
    last_point: Vec<f64>,
}

impl Member for Ligand {
    /// There is no member without a ligand, if single features are not to be pushed on, or with too few samples.
    fn build(ingredients: &Ingredients) -> Option<Self> {
        let Ingredients { recipe, store, .. } = *ingredients;
        let samples = store.samples();
        let (separation, wall) = Feature::ligand_among(&samples.features)?;
        if !matches!(recipe.probe, Probe::All | Probe::ScoutsAlone) || store.represented() < FEWEST_SAMPLES {
            return None;
        }
        let RelativeWeights { weights, reference } = ingredients.relative_weights();
        let mut member = Self {
            barrier: recipe.barrier,
            funnel: Funnel::among(&samples.features, wall),
            way: Way::new(separation, wall, store),
            displacements: Vec::new(),
            reference,
            total: 0.0,
            samples: store.represented_per_walker(),
            last_point: vec![0.0; samples.features.len()],
        };
        let mut in_funnel = Vec::new();
        for (features, weight) in samples.values.each_row().zip(weights) {
            in_funnel.push(member.add_weighted(features, weight));
        }
        member.refresh();

        let pairs = pairs_across_intervals(&samples.sources, 1);
        for (position, feature) in samples.features.iter().enumerate() {
            if feature.is_of(&solvation::KIND) {
                member.displacements.extend(Displacement::new(position, &member.way, store, &in_funnel, &pairs));
            }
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
        self.way.refresh(self.barrier);
        for displacement in &mut self.displacements {
            displacement.refresh(self.barrier);
        }
    }

    fn needs(&self) -> Vec<Need> {
        let mut parts = PARTS_OF_WAY.to_vec();
        for displacement in &self.displacements {
            parts.extend(parts_of_solvent(self.samples, displacement.track.barrier()));
        }
        let total: f64 = parts.iter().sum();
        parts.into_iter().map(|part| Need::Fixed(SHARE_OF_PASSAGE * part / total)).collect()
    }

    fn evaluate(&mut self, point: &Point, terms: &mut [f64]) {
        self.last_point.copy_from_slice(point.features);
        let (of_way, of_counts) = terms.split_at_mut(TERMS_OF_WAY);
        of_way.copy_from_slice(&self.way.evaluate(point.features, self.total));
        for (displacement, terms) in self.displacements.iter_mut().zip(of_counts.chunks_exact_mut(TERMS_PER_COUNT)) {
            terms.copy_from_slice(&displacement.evaluate(point.features, self.total));
        }
        let restraint = self.funnel.energy(point.features);
        for term in terms {
            *term += restraint;
        }
    }

    fn add_gradient(&mut self, parts: &[f64], gradient: &mut Gradient) {
        self.funnel.add_gradient(&self.last_point, parts.iter().sum(), gradient.by_feature);
        self.way.add_gradient([parts[0], parts[1]], gradient.by_feature);
        let (of_counts, _) = parts[TERMS_OF_WAY..].as_chunks();
        for (displacement, &parts) in self.displacements.iter().zip(of_counts) {
            displacement.add_gradient(parts, gradient.by_feature);
        }
    }

    fn describe(&self, _: &[Feature]) -> Option<String> {
        let mut counts = Vec::new();
        for Displacement { track, .. } in &self.displacements {
            counts.push(format!("{} ({:.1} kT)", track.name(), track.barrier()));
        }
        (!counts.is_empty())
            .then(|| format!("bias: the solvent's time follows the barriers of {}", counts.join(" and ")))
    }
}

impl Ligand {
    /// Adds a sample that has this weight at equilibrium, and gives its weight in the funnel.
    fn add_weighted(&mut self, features: &[f64], weight: f64) -> f64 {
        let in_funnel = weight * (-self.funnel.energy(features)).exp();
        self.total += weight;
        self.way.add(features, in_funnel);
        for displacement in &mut self.displacements {
            displacement.add(features, in_funnel);
        }
        in_funnel
    }
}
