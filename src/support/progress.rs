//! How long computations report on themselves, and how they are stopped.
//!
//! A thread may have a [`Monitor`], which another thread reads. The pools that it starts share that. A stop unwinds the
//! stack as a panic does, but silently, so no computation needs a way out of its own.

use std::cell::RefCell;
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Receives progress from any thread. The unit type hands it to the thread's monitor, if there is one.
pub trait Progress: Sync {
    /// A new stage begins; `total` is its number of steps, if known.
    fn start(&self, stage: &'static str, total: Option<usize>);
    /// Some steps of the current stage are done.
    fn advance(&self, steps: usize);
}

#[derive(Default)]
pub struct Monitor {
    stage: Mutex<Stage>,
    is_asked_to_stop: AtomicBool,
}

#[derive(Clone, Copy, Default)]
pub struct Stage {
    pub name: &'static str,
    pub done: usize,
    pub total: Option<usize>,
}

/// What a stop unwinds with.
pub struct Stopped;

thread_local! {
    static MONITOR: RefCell<Option<Arc<Monitor>>> = const { RefCell::new(None) };
}

impl Monitor {
    pub fn of_this_thread() -> Option<Arc<Self>> {
        MONITOR.with_borrow(Option::clone)
    }

    pub fn set_for_this_thread(monitor: Option<Arc<Self>>) {
        MONITOR.set(monitor);
    }

    pub fn stage(&self) -> MutexGuard<'_, Stage> {
        self.stage.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn ask_to_stop(&self) {
        self.is_asked_to_stop.store(true, Ordering::Relaxed);
    }
}

/// Unwinds if this thread's monitor has been asked to stop. Long loops call it now and then.
pub fn stop_if_asked() {
    let is_asked = |monitor: &Arc<Monitor>| monitor.is_asked_to_stop.load(Ordering::Relaxed);
    if MONITOR.with_borrow(|monitor| monitor.as_ref().is_some_and(is_asked)) {
        std::panic::resume_unwind(Box::new(Stopped));
    }
}

impl Progress for () {
    fn start(&self, name: &'static str, total: Option<usize>) {
        if let Some(monitor) = Monitor::of_this_thread() {
            *monitor.stage() = Stage { name, done: 0, total };
        }
        stop_if_asked();
    }

    fn advance(&self, steps: usize) {
        if let Some(monitor) = Monitor::of_this_thread() {
            monitor.stage().done += steps;
        }
        stop_if_asked();
    }
}
