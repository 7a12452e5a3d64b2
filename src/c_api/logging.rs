//! Forwards `log` records to a callback. Each thread has its own, so hosts in one process do not mix their logs.

use super::guard::{c_text, guard, lowlearner_status_t};
use libc::{c_char, c_void};
use log::{Level, LevelFilter, Log, Metadata, Record};
use once_cell::sync::OnceCell;
use std::cell::Cell;

/// A message that the user should act on.
pub const LOWLEARNER_LOG_WARNING: i32 = 1;
/// A message that reports progress.
pub const LOWLEARNER_LOG_INFO: i32 = 2;

/// Receives one line, without its newline. It must not throw, nor keep `message`.
pub type lowlearner_log_callback_t =
    Option<unsafe extern "C" fn(context: *mut c_void, level: i32, message: *const c_char)>;

/// Where the messages of a thread go.
#[derive(Clone, Copy)]
struct Sink {
    callback: lowlearner_log_callback_t,
    context: *mut c_void,
}

thread_local! {
    static SINK: Cell<Sink> = const { Cell::new(Sink { callback: None, context: std::ptr::null_mut() }) };
}

/// The process's one logger. It hands each record to the sink of the thread that it comes from.
struct Forwarder;

impl Log for Forwarder {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= Level::Info
    }

    fn log(&self, record: &Record) {
        if let Sink { callback: Some(callback), context } = SINK.get() {
            let level = if record.level() <= Level::Warn { LOWLEARNER_LOG_WARNING } else { LOWLEARNER_LOG_INFO };
            // SAFETY: whoever set the callback vouches for it and its context; the text outlives the call.
            unsafe { callback(context, level, c_text(&record.args().to_string()).as_ptr()) }
        }
    }

    fn flush(&self) {}
}

/// Sends the messages of later calls from this thread to `callback`, along with `context`. NULL discards them,
/// which is the default.
///
/// # Safety
/// `callback` and `context` stay valid until they are replaced.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_log_set_callback(
    callback: lowlearner_log_callback_t,
    context: *mut c_void,
) -> lowlearner_status_t {
    guard(|| {
        static INSTALLED: OnceCell<()> = OnceCell::new();
        INSTALLED.get_or_init(|| {
            // A Rust program that has its own logger keeps it.
            if log::set_logger(&Forwarder).is_ok() {
                log::set_max_level(LevelFilter::Info);
            }
        });
        SINK.set(Sink { callback, context });
        Ok(())
    })
}
