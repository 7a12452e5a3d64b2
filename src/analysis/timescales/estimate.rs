//! From a run to its slowest relaxation times at equilibrium, for motion that is overdamped.
//!
//! The stages are: measure the diffusion tensor unless it is given, cover the samples with a basis of soft cells, find
//! the slowest modes as combinations of those, and give each mode its time with an error.

use super::averages::Averages;
use super::basis::{Basis, SAMPLES_PER_CELL};
use super::diffusion::{doubt_about_steps, local_tensors, mean_tensor};
use super::relaxation::Relaxation;
use super::steps::Pace;
use crate::analysis::states::Run;
use crate::data::samples::{Pair, Samples, successive_pairs};
use crate::support::error::{Result, fail};
use nalgebra::DMatrix;

/// Cells cannot resolve a barrier in more dimensions.
const MAX_FEATURES: usize = 12;
/// The steps from one sample to the next that a run must have. They are enough for ten cells.
const FEWEST_STEPS: usize = 10 * SAMPLES_PER_CELL;

pub struct Timescales {
    /// The slowest first.
    pub relaxations: Vec<Relaxation>,
    /// The diagonal of the diffusion tensor, averaged over the samples.
    pub diffusion: Vec<f64>,
    /// It says so if a feature does not move as diffusion would.
    pub doubt: Option<String>,
}

/// The basis, with the diffusion tensor in each of its cells.
struct Motion<'a> {
    basis: Basis<'a>,
    tensors: Vec<DMatrix<f64>>,
    /// The diffusion coefficient of each feature, and any doubt that the features diffuse.
    diffusion: Vec<f64>,
    doubt: Option<String>,
}

impl Timescales {
    /// Estimates the slowest times of a run, on the current thread pool. `times` has the time of each sample. `given`
    /// has a diffusion coefficient for each feature, and without it they are measured.
    pub fn estimate(run: Run, times: &[f64], given: Option<&[f64]>) -> Result<Self> {
        let pairs = successive_pairs(&run.samples.sources);
        check_size(run.samples.features.len(), pairs.len())?;
        let motion = match given {
            Some(diffusion) => Motion::given(run.samples, diffusion)?,
            None => Motion::measure(run.samples, &pairs, times)?,
        };
        // A mode's rate is its mean squared gradient, weighted by the diffusion tensor, over its variance. Sharpening
        // finds rough modes from those two averages, and adds cells along them so that the final ones are more exact.
        let mut averages = Averages::new(motion.basis, motion.tensors, &run.counted_weights());
        averages.sharpen_basis();
        let mut relaxations = Vec::new();
        for mode in averages.slowest_modes() {
            relaxations.push(Relaxation::of_mode(&mode, &averages, run.ensemble));
        }
        Ok(Self { relaxations, diffusion: motion.diffusion, doubt: motion.doubt })
    }
}

fn check_size(features: usize, steps: usize) -> Result<()> {
    if features > MAX_FEATURES {
        fail!(
            Usage,
            "timescales take up to {MAX_FEATURES} features, not {features}; name those that lowlearner rank selects in --arg"
        );
    }
    if steps < FEWEST_STEPS {
        fail!(Data, "timescales need {FEWEST_STEPS} samples or more in the order of time; sample for longer");
    }
    Ok(())
}

impl<'a> Motion<'a> {
    /// The motion with the user's coefficients: each feature diffuses by itself, and equally fast everywhere.
    fn given(samples: &'a Samples, diffusion: &[f64]) -> Result<Self> {
        let mut tensor = DMatrix::zeros(diffusion.len(), diffusion.len());
        for (feature, &coefficient) in diffusion.iter().enumerate() {
            tensor[(feature, feature)] = coefficient;
        }
        let basis = cover(samples, diffusion)?;
        Ok(Self { tensors: vec![tensor; basis.cells()], basis, diffusion: diffusion.to_vec(), doubt: None })
    }

    /// Takes the tensors from the steps between the samples of each pair.
    fn measure(samples: &'a Samples, pairs: &[Pair], times: &[f64]) -> Result<Self> {
        let Evidence { paces, doubt } = Evidence::choose(samples, Pace::sort(pairs, times)?);
        let overall = mean_tensor(samples, &paces);
        let diffusion: Vec<f64> = (0..overall.nrows()).map(|feature| overall[(feature, feature)]).collect();
        let basis = cover(samples, &diffusion)?;
        let tensors = local_tensors(&basis, &paces, &overall);
        Ok(Self { basis, tensors, diffusion, doubt })
    }
}

/// The steps that the diffusion is measured from, by the time that they take.
struct Evidence {
    paces: Vec<Pace>,
    doubt: Option<String>,
}

impl Evidence {
    /// Takes the paces that have enough steps to show that they are diffusion, and do. If there are none, it takes all
    /// with a doubt.
    fn choose(samples: &Samples, paces: Vec<Pace>) -> Self {
        let mut diffusive = Vec::new();
        let mut others = Vec::new();
        let mut doubt = None;
        for pace in paces {
            if pace.pairs.len() < FEWEST_STEPS {
                others.push(pace);
            } else if let Some(own_doubt) = doubt_about_steps(samples, &pace) {
                doubt.get_or_insert(own_doubt);
                others.push(pace);
            } else {
                diffusive.push(pace);
            }
        }
        if diffusive.is_empty() {
            let too_uneven =
                "the rows are too unevenly spaced in time to show diffusion; run for longer, or give --diffusion";
            return Self { paces: others, doubt: doubt.or(Some(too_uneven.into())) };
        }
        if doubt.is_some() {
            let intervals: Vec<String> = diffusive.iter().map(|pace| format!("{:.2e}", pace.interval)).collect();
            log::info!(
                "only rows that are {} apart show diffusion, so it is measured on those",
                intervals.join(" or ")
            );
        }
        Self { paces: diffusive, doubt: None }
    }
}

/// The basis, unless it is too small to hold a mode.
fn cover<'a>(samples: &'a Samples, diffusion: &[f64]) -> Result<Basis<'a>> {
    let basis = Basis::cover(samples, diffusion);
    if basis.cells() < 2 {
        fail!(Data, "the features hardly vary; choose others");
    }
    Ok(basis)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::ensemble::Ensemble;
    use crate::data::features::Feature;

    const ROWS: usize = 1000;

    /// Asserts the times for the diffusion coefficient 2, from samples that are evenly spread between -5 and 5.
    fn assert_times(feature: Feature, energy: fn(f64) -> f64, expected: [f64; 3]) {
        let mut samples = Samples::new(vec![feature]).unwrap();
        for row in 0..ROWS {
            let position = 10.0 * (row as f64 + 0.5) / ROWS as f64 - 5.0;
            samples.push(&[position], -energy(position)).unwrap();
        }
        let ensemble = Ensemble::of_one_trajectory(&samples.log_weights);
        let run = Run::new(&samples, &ensemble, None);
        let found = Timescales::estimate(run, &[0.0; ROWS], Some(&[2.0])).unwrap();
        assert_eq!(found.relaxations.len(), expected.len());
        for (relaxation, expected) in found.relaxations.iter().zip(expected) {
            assert!((relaxation.time / expected - 1.0).abs() < 0.01, "{} is not {expected}", relaxation.time);
        }
    }

    #[test]
    fn mode_n_of_a_harmonic_well_has_n_times_the_rate_of_diffusion_times_stiffness() {
        // The stiffness is 2 kT per unit squared.
        assert_times(Feature::new("x"), |position| position * position, [1.0 / 4.0, 1.0 / 8.0, 1.0 / 12.0]);
    }

    #[test]
    fn a_free_rotor_relaxes_as_its_sines_and_cosines() {
        let wave_number = std::f64::consts::TAU / 10.0;
        let slowest = 1.0 / (2.0 * wave_number * wave_number);
        assert_times(Feature::periodic("x", 10.0), |_| 0.0, [slowest, slowest, slowest / 4.0]);
    }
}
