//! Every number that tunes the built-in bias. Any bias gives right weights, so these only set the pace.

/// The highest barrier in kT. Beyond it the density would underflow.
pub const MAX_BARRIER: f64 = 200.0;
/// The distance between the nodes of a grid, in kernel widths.
pub const SPACING: f64 = 0.75;
/// A model to start from is not replaced automatically by one from fewer samples than it had, up to this many.
pub const ENOUGH_SAMPLES: usize = 2000;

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

/// The share of the time that goes to the bias on the model's CVs, beside the one on the angles.
pub fn share_of_cvs(angles: usize, features: usize) -> f64 {
    // Only the CVs can move a feature that is no angle.
    if angles < features { 0.5 } else { 0.1 }
}

/// With fewer samples than this, the angles are not biased.
pub const FEWEST_SAMPLES: usize = 20;

// The slow modes of the angles.

/// How many samples of one walker lie between the two of a pair, and the autocorrelation across them that makes a mode slow.
pub const LAG: (usize, f64) = (8, 0.6);
/// The same for when the bias has made every mode fast. The states must stay levelled, or the high ones get few samples.
pub const SHORT_LAG: (usize, f64) = (1, 0.5);
/// That is so when no autocorrelation across the first lag is above this.
pub const CLEARLY_SLOW: f64 = 0.7;
/// The fewest pairs that give slow modes, and the most that are used.
pub const PAIRS: (usize, usize) = (90, 20_000);
/// With three harmonics of each angle, a mode can be flat in each state and step from one to the next.
pub const HARMONICS: usize = 3;
/// Added to every variance, so that harmonics that hardly vary cannot seem slow by chance.
pub const RIDGE: f64 = 0.02;
/// The most slow modes, and the most angles that they are made from. These keep the cost of many angles linear.
pub const MAX_MODES: usize = 12;
pub const MAX_MODE_ANGLES: usize = 24;

// The states.

pub const MAX_STATES: usize = 64;
/// A state whose free energy is over this many kT is not told from its neighbours.
pub const HIGHEST_STATE: f64 = 12.0;
/// The width of the border between two states, as a bandwidth over their squared radius.
pub const SOFTNESS: f64 = 0.15;

/// The radius of a state, in standard deviations of the slow modes. Each mode adds its thermal noise to it.
pub fn state_radius(modes: usize) -> f64 {
    (0.5 * modes as f64).sqrt().max(1.4)
}

// The scouts.

/// The nodes round the circle, for an angle's profile and for its dependence on the state.
pub const PROFILE_NODES: usize = 96;
pub const CONDITIONING_NODES: usize = 32;
/// How many kT harder a scout may push in one state than on average.
pub const CONDITIONING_DEPTH: f64 = 6.0;
/// The most time that all scouts together get. The rest samples each state as it is at equilibrium.
pub const MAX_SCOUT_SHARE: f64 = 0.8;
/// The share of the time for crossing known barriers.
pub const CROSSING_SHARE: f64 = 0.7;

/// The kernel width of a profile in radians, after `samples`.
pub fn profile_width(samples: f64) -> f64 {
    (0.3 * (20.0 / samples).sqrt()).clamp(0.12, 0.3)
}

/// The share of the time for pushing angles to where they have not been. It falls once each has had a hundred samples,
/// but never to nothing, since an angle may turn only in a state that is found late.
pub fn exploring_share(samples: f64, angles: usize) -> f64 {
    let exploration = 100.0 * angles.max(10) as f64;
    (0.5 * exploration / samples).clamp(0.03, 0.5)
}

/// From 0 to 1, how much an angle needs help with a barrier of this many kT.
pub fn need_of_help(barrier: f64) -> f64 {
    ((barrier - 3.0) / 5.0).clamp(0.0, 1.0)
}

/// From 0 to 1, how much a point counts as on a barrier if it is this many kT above the basins to both sides.
pub fn on_barrier(height: f64) -> f64 {
    height * height / (height * height + 4.0)
}
