//! Parallel phases of under a millisecond, such as those of training a network.
//!
//! Rayon's threads would fall asleep between them, and on a virtual machine waking one can take as long as the phase.
//! So here a thread that waits keeps looking for jobs.

use super::parallel::map_by;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// A thread that has had no job for this long naps between its looks, so that it leaves its core to others.
const SPIN_TIME: Duration = Duration::from_millis(2);
const NAP: Duration = Duration::from_micros(200);

/// Counts down when dropped, so that a panic leaves no thread waiting.
struct CountDown<'a>(&'a AtomicUsize);

impl Drop for CountDown<'_> {
    fn drop(&mut self) {
        let Self(count) = self;
        count.fetch_sub(1, Ordering::Release);
    }
}

/// Does the pool's jobs as they come, until others have counted `count` down to 0.
fn help_until_zero(count: &AtomicUsize) {
    let mut last_job = Instant::now();
    while count.load(Ordering::Acquire) > 0 {
        if rayon_core::yield_now() == Some(rayon_core::Yield::Executed) {
            last_job = Instant::now();
        } else if last_job.elapsed() < SPIN_TIME {
            std::thread::yield_now();
        } else {
            std::thread::sleep(NAP);
        }
    }
}

/// Runs `work` while the pool's other threads keep looking for its jobs. The pool must have nothing else to do.
pub fn keeping_threads_awake<T: Send>(work: impl FnOnce() -> T + Send) -> T {
    // The work goes in by a pointer, so that the rest is compiled only once.
    let mut work = Some(work);
    let mut outcome = None;
    lead(&mut || outcome = work.take().map(|work| work()));
    outcome.expect("the work has run")
}

/// Calls all threads of the pool, and then runs `work` on this one while the others help.
fn lead(work: &mut (dyn FnMut() + Send)) {
    let absent_threads = &AtomicUsize::new(rayon_core::current_num_threads());
    let unfinished_work = &AtomicUsize::new(1);
    rayon_core::scope(|scope| {
        let leader = rayon_core::current_thread_index();
        scope.spawn_broadcast(move |_, thread| {
            absent_threads.fetch_sub(1, Ordering::Release);
            if Some(thread.index()) != leader {
                help_until_zero(unfinished_work);
            }
        });
        let _count_down = CountDown(unfinished_work);
        // The work waits until all have answered the call. A thread that answered from inside one of its jobs would
        // help until the work is done, and so could never finish that job.
        help_until_zero(absent_threads);
        work();
    });
}

/// The result of `job` for each item, in their order. This thread stays awake while it waits for the last.
///
/// `map_by` numbers the items and collects the results, and [`run_awake`] runs the job of each number.
pub fn map<I: Send, T: Send>(items: impl IntoIterator<Item = I>, job: impl Fn(I) -> T + Sync) -> Vec<T> {
    map_by(run_awake, items, job)
}

/// Calls `job` with each number below `count`.
fn run_awake(count: usize, job: &(dyn Fn(usize) + Sync)) {
    // A single job needs no other thread.
    if count == 1 {
        return job(0);
    }
    let unfinished = &AtomicUsize::new(count);
    rayon_core::scope(|scope| {
        for number in 0..count {
            scope.spawn(move |_| {
                let _count_down = CountDown(unfinished);
                job(number);
            });
        }
        help_until_zero(unfinished);
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::threads::with_threads;

    #[test]
    fn every_phase_gives_all_its_results_in_order() {
        for threads in [1, 2, 7] {
            let phases = || (0..200).map(|count| map(0..count % 9, |item| item * item)).collect::<Vec<_>>();
            for (count, squares) in
                with_threads(Some(threads), || Ok(keeping_threads_awake(phases))).unwrap().iter().enumerate()
            {
                assert_eq!(squares, &[0, 1, 4, 9, 16, 25, 36, 49][..count % 9]);
            }
        }
    }

    #[test]
    fn a_panic_in_a_job_releases_the_threads() {
        let work = || Ok(keeping_threads_awake(|| map(0..8, |item| assert_ne!(item, 5))));
        assert!(std::panic::catch_unwind(|| with_threads(Some(3), work)).is_err());
    }
}
