//! Lets one thread watch and stop the long calls of another.

use super::guard::{guard, lowlearner_status_t};
use super::pointers::{create, required};
use crate::support::progress::Monitor;
use std::mem::MaybeUninit;
use std::sync::Arc;

/// The progress of some calls. Any number of threads may use it at once.
pub struct lowlearner_monitor_t {
    monitor: Arc<Monitor>,
}

/// How far a call has come.
#[repr(C)]
pub struct lowlearner_progress_t {
    /// What it is doing. This text lasts for ever, and has `stage_length` bytes, with no NUL after them.
    pub stage: *const u8,
    pub stage_length: usize,
    /// The steps of that stage. The total is 0 if it is not known.
    pub done: usize,
    pub total: usize,
}

/// Creates a monitor.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_monitor_new(
    monitor: Option<&mut MaybeUninit<*mut lowlearner_monitor_t>>,
) -> lowlearner_status_t {
    guard(|| create(monitor, "monitor", || Ok(lowlearner_monitor_t { monitor: Arc::default() })))
}

/// Has later calls from this thread report to a monitor. NULL ends that.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_monitor_attach(monitor: Option<&lowlearner_monitor_t>) -> lowlearner_status_t {
    guard(|| {
        Monitor::set_for_this_thread(monitor.map(|handle| handle.monitor.clone()));
        Ok(())
    })
}

/// Gives the latest progress.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_monitor_read(
    monitor: Option<&lowlearner_monitor_t>,
    progress: Option<&mut MaybeUninit<lowlearner_progress_t>>,
) -> lowlearner_status_t {
    guard(|| {
        let stage = *required(monitor, "monitor")?.monitor.stage();
        required(progress, "progress")?.write(lowlearner_progress_t {
            stage: stage.name.as_ptr(),
            stage_length: stage.name.len(),
            done: stage.done,
            total: stage.total.unwrap_or(0),
        });
        Ok(())
    })
}

/// Asks the calls that report to it, now or later, to end soon with `LOWLEARNER_STOPPED`. Free any learner that such a
/// call was given.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_monitor_stop(monitor: Option<&lowlearner_monitor_t>) -> lowlearner_status_t {
    guard(|| required(monitor, "monitor").map(|handle| handle.monitor.ask_to_stop()))
}

/// Frees a monitor.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_monitor_free(monitor: Option<Box<lowlearner_monitor_t>>) {
    drop(monitor);
}
