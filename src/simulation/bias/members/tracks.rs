//! The member that pushes along features that are not periodic, and along sums of them.
//!
//! Each such coordinate has a *track*, with one term for exploring and one for crossing from state to state. A *term* is
//! one of the biases that the built-in bias mixes, in kT.
//!
//! The tracks earn their shares of the time. A coordinate that tells two states apart well shows a high barrier between
//! them. A poor one lets them overlap and shows a low one, and a useless one shows none.

use crate::data::features::Feature;
use crate::data::samples::pairs_across_intervals;
use crate::simulation::bias::member::{
    Arrival, Gradient, Ingredients, Member, MemberKind, Point, RelativeWeights, bounded_weight,
};
use crate::simulation::bias::shares::Need;
use crate::simulation::bias::tracking::{Track, directions};
use crate::simulation::bias::tuning::{
    FEWEST_SAMPLES, UNEARNED_SHARE, exploring_share_of_tracks, help_of_tracks, merit, need_of_help,
};
use crate::support::error::listing;
use crate::support::numerics::order::descending;
use crate::support::numerics::simd::vectorized;
use crate::support::numerics::weights::largest;
use serde::{Deserialize, Serialize};

pub const ENTRY: MemberKind = MemberKind::of::<Tracks>();

/// The log names a track that has at least this share of what the tracks earn.
const SHARE_WORTH_NAMING: f64 = 0.1;

#[derive(Serialize, Deserialize)]
struct Tracks {
    /// The highest barrier to cross.
    barrier: f64,
    tracks: Vec<Track>,
    /// The log-weight that counts as the weight 1 here.
    reference: f64,
    /// How many samples each walker had given when it was built.
    samples: f64,
}

impl Member for Tracks {
    /// There is no member if the run is to have no tracks, or with too few samples.
    fn build(ingredients: &Ingredients) -> Option<Self> {
        let Ingredients { recipe, store, .. } = *ingredients;
        if !recipe.has_tracks(&store.samples().features) || store.represented() < FEWEST_SAMPLES {
            return None;
        }
        let RelativeWeights { weights, reference } = ingredients.relative_weights();
        let pairs = pairs_across_intervals(&store.samples().sources, 1);
        let mut tracks = Vec::new();
        for direction in directions(ingredients, &weights) {
            tracks.extend(Track::new(direction, store, &weights, &pairs));
        }
        if tracks.is_empty() {
            return None;
        }
        let mut member = Self { barrier: recipe.barrier, tracks, reference, samples: store.represented_per_walker() };
        member.refresh();
        Some(member)
    }

    fn add(&mut self, samples: &[Arrival]) {
        for sample in samples {
            let weight = bounded_weight(sample.log_weight - self.reference);
            for track in &mut self.tracks {
                track.add(sample.point.features, weight);
            }
        }
    }

    fn refresh(&mut self) {
        for track in &mut self.tracks {
            track.refresh(self.barrier);
        }
    }

    /// The exploring and the crossing term of each track, in turn.
    fn needs(&self) -> Vec<Need> {
        let barriers: Vec<f64> = self.tracks.iter().map(Track::barrier).collect();
        let highest = largest(&barriers);
        let help = help_of_tracks(highest);
        let exploring = exploring_share_of_tracks(self.samples, help);
        let mut needs = Vec::new();
        for (unearned, earned) in self.shares_by(Track::softness).into_iter().zip(self.earned_shares()) {
            let own_part = UNEARNED_SHARE * unearned + (1.0 - UNEARNED_SHARE) * earned;
            needs.push(Need::Exploring(exploring * own_part));
            needs.push(Need::Leading { help: help * earned, clarity: need_of_help(highest) });
        }
        needs
    }

    fn evaluate(&mut self, point: &Point, terms: &mut [f64]) {
        let (of_tracks, _) = terms.as_chunks_mut::<2>();
        vectorized!(for (track, terms) in self.tracks.iter_mut().zip(of_tracks) {
            *terms = track.evaluate(point.features);
        });
    }

    fn add_gradient(&mut self, parts: &[f64], gradient: &mut Gradient) {
        let (of_tracks, _) = parts.as_chunks::<2>();
        vectorized!(for (track, &[exploring, crossing]) in self.tracks.iter().zip(of_tracks) {
            track.add_gradient(exploring, crossing, gradient.by_feature);
        });
    }

    fn describe(&self, _: &[Feature]) -> Option<String> {
        let shares = self.earned_shares();
        let mut leading = Vec::new();
        for (rank, index) in descending(&shares).into_iter().enumerate() {
            let track = &self.tracks[index];
            if rank == 0 || shares[index] >= SHARE_WORTH_NAMING {
                leading.push(format!(" {} ({:.0}%, {:.1} kT)", track.name(), 100.0 * shares[index], track.barrier()));
            }
        }
        Some(format!("bias: the tracks' time goes to{}", listing(leading.iter().map(String::as_str))))
    }
}

impl Tracks {
    fn earned_shares(&self) -> Vec<f64> {
        self.shares_by(|track| track.softness() * merit(track.barrier()))
    }

    /// One for each track, in proportion to its claim. They add up to 1.
    fn shares_by(&self, claim: impl Fn(&Track) -> f64) -> Vec<f64> {
        let total: f64 = self.tracks.iter().map(&claim).sum();
        self.tracks.iter().map(|track| claim(track) / total).collect()
    }
}
