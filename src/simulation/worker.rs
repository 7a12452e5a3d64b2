//! Long jobs, such as a fit or a verdict, on a thread beside the engine's.

use crate::support::error::{Error, Result};
use rustix::process::getppid;
use rustix::thread::{sched_getaffinity, sched_setaffinity};
use std::panic::resume_unwind;
use std::thread::{Builder, JoinHandle};

/// A job that runs while the simulation goes on, or no job. Its thread is joined before the worker is gone.
pub struct Worker<T> {
    thread: Option<JoinHandle<T>>,
}

impl<T: Send + 'static> Worker<T> {
    pub fn idle() -> Self {
        Self { thread: None }
    }

    /// Starts a job that would like `threads` cores beside the engine's.
    pub fn launch(threads: usize, job: impl FnOnce() -> T + Send + 'static) -> Result<Self> {
        let work = move || {
            spread_over(threads + 1);
            job()
        };
        Ok(Self { thread: Some(Builder::new().spawn(work).map_err(cannot_start)?) })
    }

    /// Whether [`Self::wait`] would have to wait.
    pub fn is_busy(&self) -> bool {
        self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
    }

    /// The result of the job, once it is done. An idle worker has none.
    pub fn wait(&mut self) -> Option<T> {
        Some(passing_on_panic(self.thread.take()?.join()))
    }
}

impl<T> Drop for Worker<T> {
    fn drop(&mut self) {
        if let Some(thread) = self.thread.take() {
            // Nobody wants the result any more, but the thread must not outlive the plugin's code.
            let _ = thread.join();
        }
    }
}

/// Does a job while the simulation waits. It gets a thread of its own, so that the engine's can stay pinned to its
/// core.
pub fn run_now<T: Send>(threads: usize, job: impl FnOnce() -> T + Send) -> Result<T> {
    let work = move || {
        spread_over(threads);
        job()
    };
    std::thread::scope(|scope| {
        let thread = Builder::new().spawn_scoped(scope, work).map_err(cannot_start)?;
        Ok(passing_on_panic(thread.join()))
    })
}

/// A panic of the job goes on in this thread, where the C interface catches it.
fn passing_on_panic<T>(joined: std::thread::Result<T>) -> T {
    joined.unwrap_or_else(|panic| resume_unwind(panic))
}

fn cannot_start(cause: std::io::Error) -> Error {
    Error::Io(format!("cannot start a thread for the fit: {cause}; raise the job's limit on processes"))
}

/// Frees this thread, and those that it starts, if the engine has pinned it to fewer than `wanted` cores.
///
/// It then gets the cores of the process that launched the engine. The system still keeps every thread within what a
/// batch queue has granted. A refusal only costs time, so it is no error.
fn spread_over(wanted: usize) {
    let Ok(own_cores) = sched_getaffinity(None) else { return };
    let Some(launcher) = getppid() else { return };
    let Ok(launchers_cores) = sched_getaffinity(Some(launcher)) else { return };
    if (own_cores.count() as usize) < wanted && launchers_cores.count() > own_cores.count() {
        let _ = sched_setaffinity(None, &launchers_cores);
    }
}
