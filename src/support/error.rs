//! The one error type.
//!
//! Messages name options as `` `KEYWORD` ``; each front end respells that for its users.

use std::path::Path;

/// What went wrong. The message names the cause and the remedy.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// The request is wrong whatever the data: an unknown option, a value out of range.
    #[error("{0}")]
    Usage(String),
    /// The samples, or the contents of a file, cannot be used.
    #[error("{0}")]
    Data(String),
    /// The system refused to read or write.
    #[error("{0}")]
    Io(String),
}

/// The result of anything that can fail here.
pub type Result<T> = std::result::Result<T, Error>;

impl Error {
    /// Describes a failure to `verb` a file, for use with `map_err`.
    pub(crate) fn io(verb: &str, path: &Path) -> impl Fn(std::io::Error) -> Self + use<> {
        let what = format!("cannot {verb} {}", path.display());
        move |cause| {
            use std::io::ErrorKind::*;
            let remedy = match cause.kind() {
                NotFound => "; check the name and the folder",
                PermissionDenied | ReadOnlyFilesystem => "; check the permissions",
                StorageFull | QuotaExceeded | FileTooLarge => "; free some space and start again",
                _ => "",
            };
            Self::Io(format!("{what}: {cause}{remedy}"))
        }
    }

    /// The message for a panic that was caught. A panic carries its text as either of two types.
    pub(crate) fn describe_panic(panic: &(dyn std::any::Any + Send)) -> String {
        let formatted = panic.downcast_ref::<String>().map(String::as_str);
        let literal = panic.downcast_ref::<&str>().copied();
        format!("a bug in LowLearner, please report it: {}", formatted.or(literal).unwrap_or("no message"))
    }

    /// Says where the error happened.
    pub(crate) fn at(mut self, place: impl std::fmt::Display) -> Self {
        let (Self::Usage(message) | Self::Data(message) | Self::Io(message)) = &mut self;
        *message = format!("{place}: {message}");
        self
    }
}

/// Returns early with an error of the given kind.
macro_rules! fail {
    ($kind:ident, $($message:tt)+) => {
        return Err($crate::support::error::Error::$kind(format!($($message)+)))
    };
}
pub(crate) use fail;

/// A hint to append when `wanted` looks like a misspelling of a known name; else empty.
pub(crate) fn suggestion<'a>(wanted: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    match nearest_name(&wanted.to_lowercase(), &mut known.into_iter()) {
        Some(name) => format!(" (did you mean '{name}'?)"),
        None => String::new(),
    }
}

/// The first of the names that the fewest slips of the hand would turn into `wanted`, unless that takes too many.
fn nearest_name<'a>(wanted: &str, known: &mut dyn Iterator<Item = &'a str>) -> Option<&'a str> {
    const LETTERS_PER_SLIP: usize = 3;
    let most_slips = (wanted.len() / LETTERS_PER_SLIP).max(1) + 1;
    // With as many slips as it has letters, anything would match.
    let mut too_many_slips = wanted.len().min(most_slips + 1);
    let mut nearest = None;
    for name in known {
        let slips = strsim::damerau_levenshtein(wanted, &name.to_lowercase());
        if slips < too_many_slips {
            nearest = Some(name);
            too_many_slips = slips;
        }
    }
    nearest
}

/// Joins names for a message, leaving out the tail of a long list.
pub(crate) fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    shortened_list(&Vec::from_iter(names))
}

fn shortened_list(names: &[&str]) -> String {
    const SHOWN: usize = 12;
    if names.len() <= SHOWN {
        return names.join(",");
    }
    format!("{} and {} more", names[..SHOWN].join(","), names.len() - SHOWN)
}
