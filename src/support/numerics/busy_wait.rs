//! Parallel phases of under a millisecond. Rayon's threads would fall asleep between them, and on a virtual machine
//! waking one can take as long as the phase.

use std::sync::atomic::{AtomicUsize, Ordering};
use std::time::{Duration, Instant};

/// A thread that has had no job for this long naps between its looks, so that it leaves its core to others.
const SPIN_TIME: Duration = Duration::from_millis(2);
const NAP: Duration = Duration::from_micros(200);

/// Counts down when dropped, so that a panic leaves no thread waiting.
struct CountDown<'a>(&'a AtomicUsize);

impl Drop for CountDown<'_> {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Release);
    }
}

fn help_until_zero(count: &AtomicUsize) {
    let mut last_job = Instant::now();
    while count.load(Ordering::Acquire) > 0 {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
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
    let (absent, working) = (AtomicUsize::new(rayon::current_num_threads()), AtomicUsize::new(1));
    rayon::scope(|scope| {
        let leader = rayon::current_thread_index();
        let (absent, working) = (&absent, &working);
        scope.spawn_broadcast(move |_, context| {
            drop(CountDown(absent));
            if Some(context.index()) != leader {
                help_until_zero(working);
            }
        });
        let _count_down = CountDown(working);
        // A thread that joined from inside one of the jobs could never finish that job.
        help_until_zero(absent);
        work()
    })
}

/// Maps the items in parallel and in order, and stays awake while it waits for the last.
pub fn map<I: Send, T: Send>(items: impl IntoIterator<Item = I>, job: impl Fn(I) -> T + Sync) -> Vec<T> {
    let mut slots = Vec::from_iter(items.into_iter().map(|item| (Some(item), None)));
    // A single job needs no other thread.
    if let [(item, result)] = slots.as_mut_slice() {
        *result = item.take().map(&job);
    } else {
        let pending = AtomicUsize::new(slots.len());
        rayon::scope(|scope| {
            for (item, result) in &mut slots {
                scope.spawn(|_| {
                    let _count_down = CountDown(&pending);
                    *result = item.take().map(&job);
                });
            }
            help_until_zero(&pending);
        });
    }
    slots.into_iter().filter_map(|(_, result)| result).collect()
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
