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

    pub(crate) fn describe_panic(panic: &(dyn std::any::Any + Send)) -> String {
        let text = panic.downcast_ref::<String>().map(String::as_str).or(panic.downcast_ref::<&str>().copied());
        format!("a bug in LowLearner, please report it: {}", text.unwrap_or("no message"))
    }

    /// Says where the error happened.
    pub(crate) fn at(self, place: impl std::fmt::Display) -> Self {
        match self {
            Self::Usage(message) => Self::Usage(format!("{place}: {message}")),
            Self::Data(message) => Self::Data(format!("{place}: {message}")),
            Self::Io(message) => Self::Io(format!("{place}: {message}")),
        }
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
    let wanted = wanted.to_lowercase();
    known
        .into_iter()
        .map(|name| (strsim::damerau_levenshtein(&wanted, &name.to_lowercase()), name))
        .filter(|(distance, _)| *distance <= (wanted.len() / 3).max(1) + 1 && *distance < wanted.len())
        .min_by_key(|(distance, _)| *distance)
        .map_or(String::new(), |(_, name)| format!(" (did you mean '{name}'?)"))
}

/// Joins names for a message, leaving out the tail of a long list.
pub(crate) fn listing<'a>(names: impl IntoIterator<Item = &'a str>) -> String {
    const SHOWN: usize = 12;
    let names: Vec<_> = names.into_iter().collect();
    match names.len().checked_sub(SHOWN) {
        Some(rest @ 1..) => format!("{} and {rest} more", names[..SHOWN].join(",")),
        _ => names.join(","),
    }
}
