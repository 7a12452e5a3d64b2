//! The whole built-in bias W, in kT: `exp(-W) = sum_i share_i exp(-term_i)`, over the terms of all its members.
//!
//! Each exponential averages about 1 at equilibrium. So the run samples the ensemble of each term for that term's share
//! of the time, and W is the log-weight. A weight is at most 1/share times what one term alone would give it, so a poor
//! term costs its share of the time and cannot spoil the others.
//!
//! A *member* is one way of biasing, such as OPES on the CVs. It makes one or more *terms*, each a bias in its own
//! right. A term's *share* is the same everywhere, and its *part* is its fraction of the sum at one point.

use super::member::{Arrival, Gradient, Ingredients, Member, Point, Recipe};
use super::members::MEMBER_KINDS;
use super::milestones::Milestones;
use super::opes::MAX_DIM;
use super::pace::{Pace, Weighed};
use super::shares::share_time;
use crate::data::features::{Bonds, Feature};
use crate::data::samples::{Energies, Store};
use crate::model::Evaluation;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::{add_scaled, softmax, vectorized};
use serde::{Deserialize, Deserializer, Serialize, Serializer, de, ser};
use serde_bytes::ByteBuf;
use std::ops::Range;

pub struct Bias {
    seats: Vec<Seat>,
    pace: Pace,
    milestones: Milestones,
    /// The logarithm of each term's share of the time.
    log_shares: Vec<f64>,
    /// At the last point, the part that each term has in the sum. They add up to 1.
    parts: Vec<f64>,
}

/// A member, and its place in the mixture.
struct Seat {
    member: Box<dyn Member>,
    /// Its position in [`MEMBER_KINDS`].
    kind: usize,
    /// The positions of its terms among all.
    terms: Range<usize>,
}

/// A sample that the store has kept since the bias was built.
#[derive(Clone)]
pub struct NewSample {
    pub values: Vec<f64>,
    pub log_weight: f64,
    /// What that is made of. Old files do not say.
    pub energies: Option<Energies>,
    /// Its place in the run, counted from 1.
    pub number: u64,
    /// How many samples it stands for, now that the store is thinned.
    pub multiplicity: u64,
}

/// The bias at one point.
pub struct Energy {
    pub bias: f64,
    /// Differs from the bias by a constant, which makes the weights of different times and walkers comparable.
    pub log_weight: f64,
}

impl Bias {
    /// Builds every member that has a part in this run. `cvs` has a row for each sample in the store.
    pub fn new(recipe: &Recipe, store: &Store, cvs: &Matrix) -> Self {
        let features = &store.samples().features;
        let mut bias = Self::empty(Pace::new(recipe.has_tracks(features)), Milestones::among(features));
        let multiplicity = store.multiplicity();
        let mut log_weights = Vec::with_capacity(cvs.rows());
        for (row, &log_weight) in store.samples().log_weights.iter().enumerate() {
            // Each stored sample stands for `multiplicity` of the run's, which gives its place in the run.
            let number = multiplicity.saturating_mul(row as u64 + 1);
            let values = store.samples().values.row(row);
            log_weights.push(bias.count(values, log_weight, store.energies()[row], [number, multiplicity]));
        }
        let ingredients = Ingredients { recipe, store, cvs, log_weights: &log_weights };
        for (kind, entry) in MEMBER_KINDS.iter().enumerate() {
            if let Some(member) = (entry.build)(&ingredients) {
                bias.seat(kind, member);
            }
        }
        bias.share_time();
        bias
    }

    /// The log-weight in a density of the next sample, which has this number in the run and this multiplicity.
    fn count(
        &mut self,
        values: &[f64],
        log_weight: f64,
        energies: Option<Energies>,
        [number, multiplicity]: [u64; 2],
    ) -> f64 {
        let own_log_weight = own_part(log_weight, energies);
        let is_milestone = self.milestones.pass(values);
        let fading = self.milestones.fading();
        self.pace.count(&Weighed { log_weight, own_log_weight, number, multiplicity, is_milestone, fading })
    }

    fn empty(pace: Pace, milestones: Milestones) -> Self {
        Self { seats: Vec::new(), pace, milestones, log_shares: Vec::new(), parts: Vec::new() }
    }

    /// Adds a member to the mixture. Its terms follow those that are there already.
    fn seat(&mut self, kind: usize, member: Box<dyn Member>) {
        let first_term = self.parts.len();
        let terms = first_term..first_term + member.needs().len();
        self.parts.resize(terms.end, 0.0);
        self.seats.push(Seat { member, kind, terms });
    }

    /// Asks the members what each term needs time for, and divides the time among the terms by that.
    fn share_time(&mut self) {
        let mut needs = Vec::new();
        for seat in &self.seats {
            needs.extend(seat.member.needs());
        }
        self.log_shares = share_time(&needs).into_iter().map(f64::ln).collect();
    }

    /// Adds the samples of one step, each with a row of `cvs`. Call [`Self::refresh`] before the bias is used again.
    pub fn add(&mut self, samples: &[NewSample], cvs: &Matrix) {
        let mut arrivals = Vec::new();
        for (sample, cvs) in samples.iter().zip(cvs.each_row()) {
            let NewSample { log_weight, number, multiplicity, energies, .. } = *sample;
            let counted = self.count(&sample.values, log_weight, energies, [number, multiplicity]);
            arrivals.push(Arrival {
                point: Point { features: &sample.values, cvs },
                multiplicity,
                log_weight: counted + (multiplicity as f64).ln(),
            });
        }
        for seat in &mut self.seats {
            seat.member.add(&arrivals);
        }
    }

    /// Brings the members and their shares up to date with the samples.
    pub fn refresh(&mut self) {
        for seat in &mut self.seats {
            seat.member.refresh();
        }
        self.share_time();
    }

    /// The bias at a point, given its features and what the model makes of them. Fills in its gradient.
    pub fn energy(&mut self, features: &[f64], model: &Evaluation, by_feature: &mut [f64]) -> Energy {
        let log_weight = self.weigh_terms(&Point { features, cvs: model.cvs });
        self.fill_gradient(model, by_feature);
        let offset: f64 = self.seats.iter().map(|seat| seat.member.offset()).sum();
        Energy { bias: log_weight + offset, log_weight }
    }

    /// Works out the part of each term at a point, and gives W.
    fn weigh_terms(&mut self, point: &Point) -> f64 {
        // The one list holds first the terms, then the logarithms of their summands, and at last the parts.
        for seat in &mut self.seats {
            seat.member.evaluate(point, &mut self.parts[seat.terms.clone()]);
        }
        for (term, log_share) in self.parts.iter_mut().zip(&self.log_shares) {
            *term = log_share - *term;
        }
        // This turns the logarithms into fractions that add up to 1, and gives the logarithm of the sum, which is -W.
        let log_sum = vectorized!(softmax(&mut self.parts));
        // Unlike a plain minus, this never gives a negative zero, which would be printed with its sign.
        0.0 - log_sum
    }

    /// The gradient of W is the mean of those of the terms, each counting by its part.
    fn fill_gradient(&mut self, model: &Evaluation, by_feature: &mut [f64]) {
        let mut by_cv = [0.0; MAX_DIM];
        by_feature.fill(0.0);
        let mut gradient = Gradient { by_feature, by_cv: &mut by_cv[..model.cvs.len()] };
        for seat in &mut self.seats {
            seat.member.add_gradient(&self.parts[seat.terms.clone()], &mut gradient);
        }
        // The chain rule carries the slopes by the CVs on to the features.
        let gradients_of_cvs = model.jacobian.chunks_exact(by_feature.len());
        vectorized!(for (slope, of_cv) in by_cv.into_iter().zip(gradients_of_cvs) {
            add_scaled(by_feature, slope, of_cv);
        });
    }

    /// The species of molecules that the members know.
    pub fn species(&self) -> impl Iterator<Item = &Bonds> {
        self.seats.iter().flat_map(|seat| seat.member.species())
    }

    /// What the members have found, as lines for the log.
    pub fn describe(&self, features: &[Feature]) -> Vec<String> {
        self.seats.iter().filter_map(|seat| seat.member.describe(features)).collect()
    }
}

/// The part of a sample's log-weight that undoes the built-in bias. If that is not known, it is taken to be average.
fn own_part(log_weight: f64, energies: Option<Energies>) -> f64 {
    energies.map_or(0.0, |energies| log_weight - energies.external)
}

/// A member on its way from the process that built it to the others. No file holds this.
#[derive(Serialize, Deserialize)]
struct SentMember {
    kind: usize,
    bytes: ByteBuf,
}

impl Serialize for Bias {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut members = Vec::new();
        for seat in &self.seats {
            let bytes = seat.member.to_bytes().map_err(ser::Error::custom)?;
            members.push(SentMember { kind: seat.kind, bytes: bytes.into() });
        }
        (&self.pace, &self.milestones, members).serialize(serializer)
    }
}

impl<'de> Deserialize<'de> for Bias {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let (pace, milestones, members): (Pace, Milestones, Vec<SentMember>) = Deserialize::deserialize(deserializer)?;
        let mut bias = Self::empty(pace, milestones);
        for SentMember { kind, bytes } in members {
            let entry = MEMBER_KINDS.get(kind).ok_or_else(|| de::Error::custom("an unknown member of the bias"))?;
            bias.seat(kind, (entry.from_bytes)(&bytes).map_err(de::Error::custom)?);
        }
        bias.share_time();
        Ok(bias)
    }
}
