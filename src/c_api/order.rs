//! For C: where and when the samples of a fit were taken.

use super::pointers::numbers_or;
use crate::data::samples::Source;
use crate::support::error::{Result, fail};

/// Each array has an entry for each sample, or is NULL. The `table` functions give all three for a file.
#[repr(C)]
pub struct lowlearner_order_t {
    /// The trajectory that a sample belongs to. The rows of each are in the order of time. NULL means only one.
    pub walkers: *const u32,
    /// A number that changes wherever that trajectory has a gap. NULL means no gaps.
    pub stretches: *const u32,
    /// The time, in any unit. NULL means even spacing.
    pub times: *const f64,
}

impl lowlearner_order_t {
    /// The source of each of `count` samples. Without times, all have the time 0, which counts as even spacing.
    ///
    /// # Safety
    /// Each array is NULL or has `count` entries.
    pub(super) unsafe fn sources(&self, count: usize) -> Result<Vec<Source>> {
        // SAFETY: by this function's contract.
        let walkers = unsafe { numbers_or(0, self.walkers, count, "walkers") }?;
        // SAFETY: as above.
        let stretches = unsafe { numbers_or(0, self.stretches, count, "stretches") }?;
        // SAFETY: as above.
        let times = unsafe { numbers_or(0.0, self.times, count, "times") }?;
        let mut sources = Vec::with_capacity(count);
        for (row, time) in times.into_iter().enumerate() {
            if !time.is_finite() {
                fail!(Data, "row {row}: the time is {time}; give finite numbers");
            }
            sources.push(Source { time, walker: walkers[row], stretch: stretches[row], ..Source::of_row(row) });
        }
        Ok(sources)
    }
}
