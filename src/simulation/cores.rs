//! Lets a fit use more of the job's cores than the one that an engine has pinned its own thread to.

use rustix::process::getppid;
use rustix::thread::{sched_getaffinity, sched_setaffinity};

/// Frees this thread, and those that it starts, if it may run on fewer than `wanted` cores.
///
/// The job's cores are taken to be those of the process that launched the engine. The system still keeps every thread
/// within what a batch queue has granted. A refusal only costs time.
pub fn spread_over(wanted: usize) {
    let Ok(own) = sched_getaffinity(None) else { return };
    let job = getppid().and_then(|launcher| sched_getaffinity(Some(launcher)).ok());
    if let Some(job) = job.filter(|job| (own.count() as usize) < wanted && job.count() > own.count()) {
        let _ = sched_setaffinity(None, &job);
    }
}
