//! How samples reach a learner: its own, those of the replicas that share through MPI, and those of walkers in a
//! folder.

use super::parts::Learner;
use crate::data::samples::{Energies, check_sample};
use crate::simulation::events::{Event, Sample};
use crate::simulation::trials::Trial;
use crate::simulation::walker_files::News;
use crate::support::error::Result;
use crate::support::numerics::simd::all_finite;

/// How many numbers go before the values of a sample, when it is sent to the other replicas.
const NUMBERS_BEFORE_VALUES: usize = 6;

impl Learner {
    /// Stores this step's sample, and that of each replica. `values` has one for each feature, and
    /// `external_log_weight` undoes all but the built-in bias.
    pub(super) fn take_sample(&mut self, step: i64, values: &[f64], external_log_weight: f64) -> Result<()> {
        let built_in = self.built_in_energy(values)?;
        let log_weight = built_in.log_weight + external_log_weight;
        let wall = self.wall.map_or(0.0, |(separation, wall)| wall.energy(values[separation]).value);
        let energies = Energies { built_in: built_in.bias, external: external_log_weight, wall };
        let position = &self.state.position;
        let follows_trial = position.trials.latest_step.is_some_and(|latest| Some(latest) == position.last_sample);
        let swapped = self.exchanges.take_swap() || follows_trial;
        let is_sample = self.state.trial.as_ref().is_none_or(Trial::gives_samples);
        // Every process gets the packed samples of all replicas, one after the other.
        let all_numbers = self.settings.host.group.gather(pack(is_sample, log_weight, swapped, energies, values))?;
        let of_replicas = all_numbers.chunks_exact(NUMBERS_BEFORE_VALUES + values.len());
        let samples: Vec<Option<Sample>> = of_replicas.map(unpack).collect();
        // They are checked after the gathering, so that all replicas stop together.
        for sample in samples.iter().flatten() {
            check_sample(self.features(), &sample.values, sample.log_weight)?;
        }
        // A walker that shares through a folder has no replicas, so the only sample is its own.
        if let Some(files) = &mut self.walker_files
            && let Some(sample) = &samples[0]
        {
            files.publish(step, sample)?;
        }
        let mut rows = Vec::new();
        for (replica, sample) in samples.into_iter().enumerate() {
            rows.extend(sample.map(|sample| self.state.row(step, replica as u32, sample)));
        }
        self.record(Event::Taken { step, rows })?;
        self.steer_trials(step, values, built_in.log_weight, log_weight)
    }

    /// Stores how far the features move in the step after a sample, for as long as the built-in bias wants to know.
    pub(super) fn note_motion(&mut self, step: i64, values: &[f64]) -> Result<()> {
        if self.settings.barrier.is_none() || !self.state.store.motions.wants_more() {
            return Ok(());
        }
        if let Some((_, start)) = self.start_of_motion.take_if(|(began, _)| *began < step) {
            let own_changes: Vec<f64> = values.iter().zip(start).map(|(now, before)| now - before).collect();
            // Replicas that share a bias must build it from the same numbers.
            let changes = self.settings.host.group.share(own_changes)?;
            // What could not be read back must not reach the state file.
            if all_finite(&changes) {
                self.record(Event::Moved { step, changes })?;
            }
        }
        if self.state.position.last_sample == Some(step) {
            self.start_of_motion = Some((step, values.to_vec()));
        }
        Ok(())
    }

    /// Stores what the walkers that share a folder have added, unless their files were read only a short while ago.
    pub(super) fn import_samples(&mut self, step: i64) -> Result<()> {
        let options = &self.settings.options;
        let is_too_soon = self.last_import.is_some_and(|last| step - last < options.walkers_rstride);
        if options.walkers_dir.is_none() || is_too_soon {
            return Ok(());
        }
        self.last_import = Some(step);
        // Only the first rank reads, since the files may grow between the looks of two ranks.
        let own_news = match &mut self.walker_files {
            Some(files) => files.collect(step, &self.state),
            None => News::default(),
        };
        let news = self.settings.host.group.share_with_ranks(own_news)?;
        for trouble in &news.troubles {
            log::warn!("going on without a walker's samples: {trouble}");
        }
        for event in news.events {
            self.record(event)?;
        }
        Ok(())
    }
}

/// A sample as a list of numbers, which is what replicas can gather. A replica in a trial has no true sample.
fn pack(is_sample: bool, log_weight: f64, swapped: bool, energies: Energies, values: &[f64]) -> Vec<f64> {
    let before: [f64; NUMBERS_BEFORE_VALUES] =
        [is_sample.into(), log_weight, swapped.into(), energies.built_in, energies.external, energies.wall];
    [&before, values].concat()
}

/// The inverse of [`pack`].
fn unpack(numbers: &[f64]) -> Option<Sample> {
    let (&[is_sample, log_weight, swapped, built_in, external, wall], values) =
        numbers.split_first_chunk::<NUMBERS_BEFORE_VALUES>().expect("a packed sample has these numbers");
    (is_sample != 0.0).then(|| Sample {
        values: values.to_vec(),
        log_weight,
        swapped: swapped != 0.0,
        energies: Some(Energies { built_in, external, wall }),
        time_step: None,
    })
}
