//! Spreads jobs over the threads of the current pool, or else over as many as are allowed.
//!
//! The code that hands out jobs is compiled only once, and reaches each job through a pointer. So a job should be a
//! block of work, and not a single number.

use super::threads::{allowed_threads, with_threads};
use crate::support::progress::stop_if_asked;
use std::ops::Range;
use std::sync::{Mutex, MutexGuard, PoisonError};

/// An item that waits for its job, and then the job's result.
struct Slot<I, T> {
    item: Option<I>,
    result: Option<T>,
}

/// The result of `job` for each item, in their order. The number of threads changes nothing.
pub fn map<I: Send, T: Send>(items: impl IntoIterator<Item = I>, job: impl Fn(I) -> T + Sync) -> Vec<T> {
    map_by(run_numbered, items, job)
}

/// Calls a job with each number below a count, on any threads, and returns when all are done.
pub(super) type Runner = fn(usize, &(dyn Fn(usize) + Sync));

/// As [`map`], with another way to run the jobs.
pub(super) fn map_by<I: Send, T: Send>(
    runner: Runner,
    items: impl IntoIterator<Item = I>,
    job: impl Fn(I) -> T + Sync,
) -> Vec<T> {
    let mut slots = Vec::new();
    for item in items {
        slots.push(Mutex::new(Slot { item: Some(item), result: None }));
    }
    runner(slots.len(), &|number| {
        let mut slot = lock(&slots[number]);
        let item = slot.item.take();
        slot.result = item.map(&job);
    });
    let mut results = Vec::with_capacity(slots.len());
    for slot in &slots {
        results.push(lock(slot).result.take().expect("every job has run"));
    }
    results
}

/// As [`map`], and lends each job some work space, which an earlier job may have used. A job must not
/// depend on what it finds there.
pub fn map_with_space<W: Default + Send, I: Send, T: Send>(
    items: impl IntoIterator<Item = I>,
    job: impl Fn(&mut W, I) -> T + Sync,
) -> Vec<T> {
    let spare = Mutex::new(Vec::new());
    map(items, |item| {
        let mut space = lock(&spare).pop().unwrap_or_default();
        let result = job(&mut space, item);
        lock(&spare).push(space);
        result
    })
}

/// Calls `job` with each number below `count`. Any thread may take any number, since jobs differ in length.
fn run_numbered(count: usize, job: &(dyn Fn(usize) + Sync)) {
    if rayon_core::current_thread_index().is_some() {
        return run_halves(0..count, job);
    }
    // Outside a pool, one is made for these jobs. If no thread can be had, this one does them all.
    let in_pool = || {
        run_halves(0..count, job);
        Ok(())
    };
    if count < 2 || allowed_threads() < 2 || with_threads(None, in_pool).is_err() {
        for number in 0..count {
            stop_if_asked();
            job(number);
        }
    }
}

/// Halves the numbers until one is left. An idle thread takes over a half that is waiting.
fn run_halves(numbers: Range<usize>, job: &(dyn Fn(usize) + Sync)) {
    stop_if_asked();
    match numbers.len() {
        0 => {}
        1 => job(numbers.start),
        count => {
            let middle = numbers.start + count / 2;
            rayon_core::join(|| run_halves(numbers.start..middle, job), || run_halves(middle..numbers.end, job));
        }
    }
}

/// Rayon hands the panic of a job on to the caller, so a lock that it has poisoned needs no panic of its own.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(test)]
mod tests {
    use super::super::threads::with_thread_limit;
    use super::*;

    #[test]
    fn a_limit_of_one_thread_holds_for_jobs_and_for_the_pools_that_they_start() {
        let here = std::thread::current().id();
        let threads = with_thread_limit(Some(1), || map(0..64, |_| std::thread::current().id()));
        assert!(threads.iter().all(|&thread| thread == here));
        let sizes = || with_threads(None, || Ok([rayon_core::current_num_threads(), allowed_threads()])).unwrap();
        assert_eq!([1, 3].map(|limit| with_thread_limit(Some(limit), sizes)), [[1, 1], [3, 3]]);
    }

    #[test]
    fn results_keep_their_order_and_jobs_may_change_their_items() {
        for threads in [1, 3] {
            let mut values = [1, 2, 3, 4, 5];
            let double = |space: &mut Vec<i32>, chunk: &mut [i32]| {
                space.push(chunk[0]);
                chunk[0] *= 2;
                chunk.len()
            };
            let lengths = with_threads(Some(threads), || Ok(map_with_space(values.chunks_mut(2), double))).unwrap();
            assert_eq!(lengths, [2, 2, 1]);
            assert_eq!(values, [2, 2, 6, 4, 10]);
        }
    }
}
