//! An owned thread pool. Rayon's global pool would outlive an unloaded plugin, so it is never used.

use crate::support::error::{Result, fail};
use crate::support::progress::Monitor;
use std::cell::Cell;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};

thread_local! {
    /// The most threads that work begun on this thread may use, if the user has set that.
    static LIMIT: Cell<Option<usize>> = const { Cell::new(None) };
}

/// How many threads may work at once: as many as the user allows, or else one for each core.
pub fn allowed_threads() -> usize {
    LIMIT.get().unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from))
}

/// Runs `work` on this thread. Its readers and pools keep to this many threads.
pub fn with_thread_limit<T>(threads: Option<usize>, work: impl FnOnce() -> T) -> T {
    let earlier = LIMIT.replace(threads);
    let outcome = catch_unwind(AssertUnwindSafe(work));
    LIMIT.set(earlier);
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}

/// Runs `work` in a pool of this many threads, or of as many as are allowed. All of them are joined on return.
pub fn with_threads<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    // The work goes in by a pointer, so that the pool's code is compiled only once.
    let mut work = Some(work);
    let mut outcome = None;
    run_in_pool(threads.unwrap_or_else(allowed_threads), &mut || outcome = work.take().map(|work| work()))?;
    outcome.expect("the work has run")
}

/// Starts a pool, runs `work` in it, and waits until its threads have ended, even if the work panics.
fn run_in_pool(threads: usize, work: &mut (dyn FnMut() + Send)) -> Result<()> {
    // The threads are started here, since rayon would keep no handle by which to join them.
    let mut handles = Vec::new();
    let pool = rayon_core::ThreadPoolBuilder::new()
        .num_threads(threads)
        .spawn_handler(|thread| {
            let monitor = Monitor::of_this_thread();
            handles.push(std::thread::Builder::new().spawn(move || {
                LIMIT.set(Some(threads));
                Monitor::set_for_this_thread(monitor);
                thread.run();
            })?);
            Ok(())
        })
        .build();
    // The pool is dropped at the end of this, which tells its threads to stop. A panic waits until they have.
    let outcome = catch_unwind(AssertUnwindSafe(|| match pool {
        Ok(pool) => {
            pool.install(work);
            Ok(())
        }
        Err(cause) => fail!(Io, "cannot start {threads} threads: {cause}; lower `THREADS`"),
    }));
    for handle in handles {
        // A panic in the work has reached `outcome` already.
        let _ = handle.join();
    }
    outcome.unwrap_or_else(|panic| resume_unwind(panic))
}
