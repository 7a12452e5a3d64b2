//! Every number that tunes the built-in bias. Any bias gives right weights, so these only set the pace.

/// The highest barrier in kT. Beyond it the density would underflow.
pub const MAX_BARRIER: f64 = 200.0;
/// The distance between the nodes of a grid, in kernel widths.
pub const SPACING: f64 = 0.75;
/// A model to start from is not replaced automatically by one from fewer samples than it had, up to this many.
pub const ENOUGH_SAMPLES: usize = 2000;
/// How far the log-weights of a probe are lowered, beyond the barrier.
pub const PROBE_PENALTY: f64 = 10.0;
/// The first epochs are too short for an angle to turn.
pub const FIRST_PROBE: u64 = 10;
/// The narrowest kernel of a probe, in radians.
pub const PROBE_WIDTH: f64 = 0.1;

/// How many samples lie between a fit and the next, in a run that has taken `samples` so far.
///
/// Early CVs know little, so they are soon replaced. Later the intervals grow with the run, which keeps the cost of
/// fits per step bounded.
pub fn samples_between_fits(samples: i64) -> i64 {
    (samples / 4).clamp(20, 200).max(samples / 50)
}

/// The narrowest kernel that keeps a grid under 2 million nodes.
pub fn narrowest_width(dim: usize) -> f64 {
    if dim < 3 { 0.01 } else { 0.035 }
}

/// The kernel width after each walker has given `samples`.
///
/// The first CVs span little more than thermal motion, and narrow kernels on them make forces steep enough to blow a
/// simulation up. Later CVs span many basins, and only narrow kernels can fill one of those.
pub fn automatic_width(dim: usize, samples: f64) -> f64 {
    // In three dimensions, narrower kernels would leave holes between the samples.
    let last = if dim < 3 { 0.035 } else { 0.06 };
    (0.85 / samples.max(20.0).sqrt()).max(last)
}

/// The log-weight in the density of a run's `number`th sample, counted from 1.
///
/// Samples count in proportion to their number. The early ones know only the first basin, and at equal weight they
/// would keep the bias from filling a basin that is found late.
pub fn favor_recent(log_weight: f64, number: u64) -> f64 {
    log_weight + (number as f64).ln()
}
