//! Runs a decoder that may panic at a damaged file, without the report of a bug that a panic prints.
//!
//! That report comes from the *panic hook*, of which a process has one for all its threads. So one hook is installed
//! for good, and hands on every panic to the earlier hook unless its own thread has asked for silence.

use std::cell::Cell;
use std::panic::{self, UnwindSafe};
use std::sync::Once;

thread_local! {
    static IS_SILENT: Cell<bool> = const { Cell::new(false) };
}

static HOOK_INSTALLATION: Once = Once::new();

/// What `job` returns, or nothing if it panics.
pub fn catch_quietly<T>(job: impl FnOnce() -> T + UnwindSafe) -> Option<T> {
    HOOK_INSTALLATION.call_once(install_hook);
    let was_silent = IS_SILENT.replace(true);
    let outcome = panic::catch_unwind(job);
    IS_SILENT.set(was_silent);
    outcome.ok()
}

fn install_hook() {
    let earlier_hook = panic::take_hook();
    panic::set_hook(Box::new(move |report| {
        if !IS_SILENT.get() {
            earlier_hook(report);
        }
    }));
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn silence_holds_only_during_the_job_and_on_its_thread() {
        assert_eq!(catch_quietly(|| IS_SILENT.get()), Some(true));
        assert_eq!(catch_quietly(|| std::thread::spawn(|| IS_SILENT.get()).join().unwrap()), Some(false));
        assert_eq!(catch_quietly(|| -> u8 { panic!("damage") }), None);
        assert!(!IS_SILENT.get());
    }
}
