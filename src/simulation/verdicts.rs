//! The verdict in the log of a run, which says whether it has converged: when one is due, and who works it out.
//!
//! That takes a search for states, which lasts seconds. So only the first rank of a replica makes it, and tells the
//! others. It is a job for a worker, and is logged at the first sample after it is ready. Nothing depends on it.
//!
//! Samples are counted by `Store::represented`, which includes those that were dropped to save memory.

use super::settings::Settings;
use super::worker::{Worker, run_now};
use crate::data::samples::Store;
use crate::support::error::Result;
use crate::support::numerics::threads::with_thread_limit;

/// With fewer samples than this, no verdict is given.
const FEWEST_SAMPLES: u64 = 1000;
/// The next verdict comes when the run is this many times as long.
const GROWTH: u64 = 2;

pub struct Verdicts {
    /// How many samples the run had when the latest verdict was begun.
    judged_samples: u64,
    is_under_way: bool,
    worker: Worker<String>,
}

impl Verdicts {
    /// For a run that has this many samples already, from before a restart.
    pub fn after(samples: u64) -> Self {
        Self { judged_samples: samples, is_under_way: false, worker: Worker::idle() }
    }

    /// Logs a verdict that is ready, and begins one if the run has grown enough. All ranks call it at each sample.
    pub fn update(&mut self, settings: &Settings, store: &Store) -> Result<()> {
        let is_due = store.represented() >= FEWEST_SAMPLES.max(GROWTH * self.judged_samples);
        if self.is_under_way && (is_due || !settings.host.group.share_with_ranks(self.worker.is_busy())?) {
            self.collect(settings)?;
        }
        if is_due { self.launch(settings, store) } else { Ok(()) }
    }

    /// Logs the verdict that is under way, and then one on the whole run.
    pub fn finish(&mut self, settings: &Settings, store: &Store) -> Result<()> {
        self.collect(settings)?;
        if store.represented() >= FEWEST_SAMPLES && store.represented() > self.judged_samples {
            self.judge_now(settings, store)?;
        }
        Ok(())
    }

    /// Works out a verdict while the simulation waits, and logs it. `writes` is true only on the first rank.
    fn judge_now(&mut self, settings: &Settings, store: &Store) -> Result<()> {
        self.judged_samples = store.represented();
        let mut verdict = None;
        if settings.host.group.writes()
            && let Some(judge) = settings.host.judge
        {
            let (threads, barrier) = (settings.threads(), settings.barrier);
            verdict = Some(run_now(threads, || with_thread_limit(Some(threads), || judge(store.samples(), barrier)))?);
        }
        announce(settings, verdict)
    }

    /// Has the first rank start a verdict on a copy of the samples, on one worker thread.
    fn launch(&mut self, settings: &Settings, store: &Store) -> Result<()> {
        self.judged_samples = store.represented();
        self.is_under_way = true;
        if settings.host.group.writes()
            && let Some(judge) = settings.host.judge
        {
            let samples = store.samples().clone();
            let barrier = settings.barrier;
            self.worker = Worker::launch(1, move || with_thread_limit(Some(1), || judge(&samples, barrier)))?;
        }
        Ok(())
    }

    /// Waits for the verdict that is under way, if there is one, and logs it.
    fn collect(&mut self, settings: &Settings) -> Result<()> {
        if !std::mem::take(&mut self.is_under_way) {
            return Ok(());
        }
        announce(settings, self.worker.wait())
    }
}

/// Has all ranks log the verdict of the first, since they must write to PLUMED's log together.
fn announce(settings: &Settings, verdict: Option<String>) -> Result<()> {
    if let Some(verdict) = settings.host.group.share_with_ranks(verdict)? {
        log::info!("{verdict}");
    }
    Ok(())
}
