//! How long computations report on themselves.

/// Receives progress from any thread. The unit type ignores it.
pub trait Progress: Sync {
    /// A new stage begins; `total` is its number of steps, if known.
    fn start(&self, _stage: &'static str, _total: Option<usize>) {}
    /// Some steps of the current stage are done.
    fn advance(&self, _steps: usize) {}
}

impl Progress for () {}
