//! An owned thread pool. Rayon's global pool would outlive an unloaded plugin, so it is never used.

use crate::support::error::{Error, Result};

pub fn available_cores() -> usize {
    std::thread::available_parallelism().map_or(1, usize::from)
}

/// Runs `work` with parallel iterators spread over `threads` threads, all of which are joined on return.
pub fn with_threads<T: Send>(threads: Option<usize>, work: impl FnOnce() -> Result<T> + Send) -> Result<T> {
    let threads = threads.unwrap_or_else(available_cores);
    let cannot_start = |cause| Error::Io(format!("cannot start {threads} threads: {cause}; lower `THREADS`"));
    let mut handles = Vec::new();
    let pool = rayon::ThreadPoolBuilder::new()
        .num_threads(threads)
        .spawn_handler(|thread| {
            handles.push(std::thread::Builder::new().spawn(|| thread.run())?);
            Ok(())
        })
        .build();
    let work = std::panic::AssertUnwindSafe(|| pool.map_err(cannot_start)?.install(work));
    let outcome = std::panic::catch_unwind(work);
    for handle in handles {
        // A panic in the work has reached `outcome` already.
        let _ = handle.join();
    }
    outcome.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
