//! How the density follows a run as it grows older. Any bias gives right weights, so these only set the pace.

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
