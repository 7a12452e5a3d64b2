//! All that the command prints. Results go to standard output; warnings, and on a terminal progress bars, to standard
//! error. Inside another program, results are kept for that, and the rest goes to its log and its monitor.

use crate::analysis::weights::Arrays;
use crate::rust_api::respell;
use crate::support::error::{Error, Result};
use crate::support::progress::Progress;
use crate::support::storage::{Fill, fill_atomically};
use indicatif::{ProgressBar, ProgressStyle};
use log::{Level, LevelFilter, Log, Metadata, Record};
use once_cell::sync::Lazy;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};
use std::sync::Mutex;

/// How a stage is shown if its number of steps is known, and if it is not.
const WITH_BAR: &str = "{msg:20} {bar:40} {percent:>3}% {elapsed}";
const WITH_SPINNER: &str = "{msg:20} {spinner} {elapsed}";

pub struct Terminal {
    /// Draws nothing unless standard error is a terminal.
    bar: ProgressBar,
    /// What stands in for the standard output, inside another program.
    kept_output: Option<Mutex<Vec<u8>>>,
    /// That program's tables.
    pub arrays: Arrays,
}

/// The core writes an option as `` `WEIGHT_POWER` ``. This spells each one in a message as its flag, `--weight-power`.
pub fn with_flags(message: &str) -> String {
    respell(message, |declaration| format!("--{}", declaration.flag()))
}

/// Spells each option in a message as its keyword in a PLUMED input, for advice about the next run.
pub fn with_keywords(message: &str) -> String {
    respell(message, |declaration| declaration.keyword())
}

impl Terminal {
    /// Gives the one terminal of the process, and has the notes and warnings of the core printed on it.
    pub fn install() -> &'static Self {
        static TERMINAL: Lazy<Terminal> =
            Lazy::new(|| Terminal { bar: ProgressBar::no_length(), kept_output: None, arrays: Arrays::new() });
        if log::set_logger(&*TERMINAL).is_ok() {
            log::set_max_level(LevelFilter::Info);
        }
        &TERMINAL
    }

    pub fn embedded(arrays: Arrays) -> Self {
        Self { bar: ProgressBar::hidden(), kept_output: Some(Mutex::default()), arrays }
    }

    /// The results that an embedded terminal has kept.
    pub fn into_output(self) -> String {
        let bytes = self.kept_output.and_then(|output| output.into_inner().ok()).unwrap_or_default();
        String::from_utf8_lossy(&bytes).into_owned()
    }

    /// Takes the progress bar away.
    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }

    /// Writes a result to a file, or else to standard output.
    pub fn deliver(&self, text: &str, file: Option<&PathBuf>) -> Result<()> {
        self.deliver_in_parts(&|output| output.write_all(text.as_bytes()), file)
    }

    /// The same for a result that is too long to be held as one text.
    pub fn deliver_in_parts(&self, fill: Fill, file: Option<&PathBuf>) -> Result<()> {
        self.clear();
        if let Some(file) = file {
            return fill_atomically(file, fill);
        }
        if let Some(output) = &self.kept_output {
            let mut output = output.lock().expect("a panic ends the command");
            return fill(&mut *output).map_err(Error::io("write", Path::new("the result")));
        }
        let mut stdout = std::io::stdout();
        match fill(&mut stdout).and_then(|()| stdout.flush()) {
            // A reader such as `head` has seen enough.
            Err(cause) if cause.kind() == ErrorKind::BrokenPipe => Ok(()),
            outcome => outcome.map_err(Error::io("write", Path::new("the standard output"))),
        }
    }
}

impl Progress for Terminal {
    fn start(&self, stage: &'static str, total: Option<usize>) {
        ().start(stage, total);
        let template = if total.is_some() { WITH_BAR } else { WITH_SPINNER };
        self.bar.reset();
        self.bar.set_length(total.unwrap_or(0) as u64);
        self.bar.set_style(ProgressStyle::with_template(template).expect("the templates are valid"));
        self.bar.set_message(stage);
    }

    fn advance(&self, steps: usize) {
        ().advance(steps);
        self.bar.inc(steps as u64);
    }
}

impl Log for Terminal {
    fn enabled(&self, metadata: &Metadata) -> bool {
        metadata.level() <= Level::Info
    }

    fn log(&self, record: &Record) {
        let label = match record.level() {
            Level::Error => "error",
            Level::Warn => "warning",
            _ => "note",
        };
        let message = with_flags(&record.args().to_string());
        // If standard error is gone, there is nobody to tell.
        let _ = self.bar.suspend(|| writeln!(std::io::stderr(), "{label}: {message}"));
    }

    fn flush(&self) {}
}
