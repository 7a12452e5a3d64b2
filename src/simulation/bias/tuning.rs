//! Every number that tunes the built-in bias. Any bias gives right weights, so these only set the pace.
//!
//! Energies are in kT, and the CVs span -1 to 1. `docs/internals/bias.md` describes the parts that are named here.
//!
//! The bias mixes several parts, each of which acts for a *share* of the time. One is OPES, a sum of Gaussian *kernels*
//! on the CVs. One *levels* the *states*, which makes them equally likely. They are clusters in the *slow modes*, the
//! combinations of periodic features that change most slowly. And each such feature has a *scout*, which pushes along
//! it by its *profile*, the density of that feature. A *track* does the same along a sum of the other features. The
//! formulas here are rules of thumb.

use std::f64::consts::TAU;

/// The lowest barrier. At 1 kT, the prefactor of the bias would be 0.
pub const MIN_BARRIER: f64 = 1.5;
/// The highest barrier. Beyond it the density would underflow.
pub const MAX_BARRIER: f64 = 200.0;

/// How far a new sample's log-weight may exceed those before it, before sums of weights are in danger of overflowing.
pub const MAX_RISE_OF_LOG_WEIGHT: f64 = 50.0;

// The shares of the time.

/// The share of the bias on the CVs, if every feature has a scout.
pub const SHARE_OF_CVS_BESIDE_SCOUTS: f64 = 0.1;
/// The same if some features have none. It is larger, since only the CVs can bend a path through those.
pub const SHARE_OF_CVS_BESIDE_TRACKS: f64 = 0.2;
/// The same if those features have no tracks either.
pub const SHARE_OF_CVS_WITHOUT_TRACKS: f64 = 0.5;
/// The share for crossing known barriers, once one of them needs all the help that it can get.
pub const CROSSING_SHARE: f64 = 0.7;
/// The most that exploring and crossing get together. The rest samples each state as it is at equilibrium.
pub const MAX_PUSHING_SHARE: f64 = 0.8;

/// The share of all scouts together for pushing their features to where they have not been, after `samples`.
///
/// It falls once each has had its turn, but never to nothing, since an angle may turn only in a state that is found
/// late.
pub fn exploring_share(samples: f64, scouts: usize) -> f64 {
    const FIRST_SHARE: f64 = 0.5;
    const LAST_SHARE: f64 = 0.03;
    const SAMPLES_PER_SCOUT: f64 = 100.0;
    const SHORTEST_EXPLORATION: f64 = 1000.0;
    let exploration = SHORTEST_EXPLORATION.max(SAMPLES_PER_SCOUT * scouts as f64);
    (FIRST_SHARE * exploration / samples).clamp(LAST_SHARE, FIRST_SHARE)
}

/// The part of that share which the scouts keep beside tracks: the part of the features that are angles.
pub fn part_of_scouts(angles: usize, features: usize) -> f64 {
    const LEAST: f64 = 0.1;
    (angles as f64 / features as f64).max(LEAST)
}

/// The most help that all scouts get where the tracks have a ligand to bring in and out. The tracks get up to 1.
pub const MOST_HELP_BESIDE_LIGAND: f64 = 0.3;

/// From 0 to 1, how much a feature needs help with a barrier of this height.
pub fn need_of_help(barrier: f64) -> f64 {
    const CROSSED_UNAIDED: f64 = 3.0;
    const NEEDS_FULL_HELP: f64 = 8.0;
    ((barrier - CROSSED_UNAIDED) / (NEEDS_FULL_HELP - CROSSED_UNAIDED)).clamp(0.0, 1.0)
}

// The bias on the CVs.

/// The distance between the nodes of a grid, in kernel widths.
pub const GRID_SPACING: f64 = 0.75;
/// From this many CVs on, kernels must be wider.
const MANY_CVS: usize = 3;

/// The narrowest kernel that keeps a grid under 2 million nodes.
pub fn narrowest_width(dim: usize) -> f64 {
    const OF_FEW_CVS: f64 = 0.01;
    const OF_MANY_CVS: f64 = 0.035;
    if dim < MANY_CVS { OF_FEW_CVS } else { OF_MANY_CVS }
}

/// The kernel width after each walker has given `samples`. It falls as one over their root.
///
/// The first CVs span little more than thermal motion, and narrow kernels on them make forces steep enough to blow a
/// simulation up. Later CVs span many basins, and only narrow kernels can fill one of those.
pub fn automatic_width(dim: usize, samples: f64) -> f64 {
    const WIDTH_AT_ONE_SAMPLE: f64 = 0.85;
    const LAST_OF_FEW_CVS: f64 = 0.035;
    // Narrower kernels would leave holes between the samples.
    const LAST_OF_MANY_CVS: f64 = 0.06;
    let last = if dim < MANY_CVS { LAST_OF_FEW_CVS } else { LAST_OF_MANY_CVS };
    let falling = WIDTH_AT_ONE_SAMPLE / samples.max(FEWEST_SAMPLES as f64).sqrt();
    falling.max(last)
}

// The tracks.

/// The share of all tracks together for exploring, after each walker has given `samples`. It falls only as far as they
/// have found a barrier to `help` with, and never to nothing, since the far end of a track may be a state.
pub fn exploring_share_of_tracks(samples: f64, help: f64) -> f64 {
    const FIRST_SHARE: f64 = 0.6;
    const LAST_SHARE: f64 = 0.09;
    const SHORTEST_EXPLORATION: f64 = 100.0;
    let beside_crossing = (FIRST_SHARE * SHORTEST_EXPLORATION / samples).clamp(LAST_SHARE, FIRST_SHARE);
    help * beside_crossing + (1.0 - help) * FIRST_SHARE
}

/// This part of that share is divided by softness alone, so that a track can find a barrier to earn more with.
pub const UNEARNED_SHARE: f64 = 0.3;
/// With more features than this, only their sums get tracks.
pub const MOST_SINGLE_TRACKS: usize = 32;
/// A feature whose standard deviation is under this share of its mean is constrained. That of a free bond is 0.02.
pub const LEAST_RELATIVE_SPREAD: f64 = 1e-3;
/// A track reaches this many kernel widths beyond its samples.
pub const MARGIN_OF_TRACK: f64 = 8.0;

/// The sums that follow the CVs are fitted to at most this many samples, in this many principal components.
pub const MOST_SAMPLES_OF_SUMS: usize = 2000;
pub const PRINCIPAL_COMPONENTS: usize = 32;
/// This share of the largest variance is added to that of each component, so that faint ones get no large factor.
pub const RIDGE_OF_SUMS: f64 = 0.01;
/// Features are scaled to this standard deviation, which is about that of a contact that comes and goes.
pub const SPREAD_BESIDE_CONTACTS: f64 = 0.3;

/// A coordinate is soft if it moves by at most this share of its standard deviation in a step. For a vibration, the
/// share is its angular frequency times the time step: 0.6 for a C-H bond at 1 fs.
pub const SOFT_MOTION: f64 = 0.05;

/// Above 0 and up to 1, how soft a coordinate is that has this standard deviation and moves this far in a step.
pub fn softness(spread: f64, step: f64) -> f64 {
    const LEAST: f64 = 1e-6;
    if step <= SOFT_MOTION * spread { 1.0 } else { (SOFT_MOTION * spread / step).powi(2).max(LEAST) }
}

/// A coordinate takes at least this many steps to cross the width of a kernel. A steeper bias would heat the system.
const FEWEST_STEPS_IN_KERNEL: f64 = 5.0;

/// The kernel width of a track whose samples span `range`, after each walker has given `samples`. It falls as one over
/// their root.
pub fn track_width(range: f64, step: f64, samples: f64) -> f64 {
    const SHARE_AT_ONE_SAMPLE: f64 = 0.35;
    const LAST_SHARE: f64 = 0.03;
    let share_of_range = (SHARE_AT_ONE_SAMPLE / samples.max(FEWEST_SAMPLES as f64).sqrt()).max(LAST_SHARE);
    (share_of_range * range).max(FEWEST_STEPS_IN_KERNEL * step)
}

/// How often a profile is corrected for its smoothing. A track's barrier may be steeper than an angle's.
pub const CORRECTIONS_OF_SCOUTS: usize = 1;
pub const CORRECTIONS_OF_TRACKS: usize = 3;

/// How far short of the highest barrier a track's states must lie. Nearer to it, the free energy seems to level off,
/// since the bias ends there, and the far ends of any well would look like states.
pub fn margin_of_states(barrier: f64) -> f64 {
    const WIDEST: f64 = 6.0;
    const SHARE_OF_BARRIER: f64 = 0.25;
    WIDEST.min(SHARE_OF_BARRIER * barrier)
}

/// What a track with this barrier earns, in proportion to the others. The power is high, since a coordinate that
/// misses a third of a barrier leaves that third standing.
pub fn merit(barrier: f64) -> f64 {
    const OF_ANY_TRACK: f64 = 0.1;
    const POWER: i32 = 6;
    OF_ANY_TRACK + barrier.powi(POWER)
}

/// From 0 to 1, how much help the tracks need if this is the highest of their barriers.
pub fn help_of_tracks(barrier: f64) -> f64 {
    const BY_CHANCE: f64 = 0.5;
    const NEEDS_FULL_HELP: f64 = 1.0;
    ((barrier - BY_CHANCE) / (NEEDS_FULL_HELP - BY_CHANCE)).clamp(0.0, 1.0)
}

/// From 0 to 1, how often a track's crossing bias visits a point that is at this share of its barrier's height. The
/// way must be open from one state to the other, and most time goes to the top.
pub fn on_bridge(share_of_height: f64) -> f64 {
    const HALF_OPEN: f64 = 0.1;
    const AT_FOOT: f64 = 1.0 / 3.0;
    let openness = share_of_height.powi(2) / (share_of_height.powi(2) + HALF_OPEN.powi(2));
    openness * (AT_FOOT + (1.0 - AT_FOOT) * share_of_height)
}

// The passage of a ligand. Lengths are shares of the reach of its wall.

/// The share of the time for leading the ligand in and out, and for pushing solvent out of its way.
pub const SHARE_OF_PASSAGE: f64 = 0.7;
/// How that time is divided between exploring and crossing, if no solvent is in the way.
pub const PARTS_OF_WAY: [f64; 2] = [0.65, 0.35];
/// The nodes of the profile along the separation, and how far they go past its ends.
pub const PASSAGE_NODES: usize = 160;
pub const MARGIN_OF_PASSAGE: f64 = 0.05;

/// The kernel width of that profile, after each walker has given `samples`. It ends narrower than that of a track, since
/// a tight site has steep sides.
pub fn passage_width(reach: f64, step: f64, samples: f64) -> f64 {
    const SHARE_AT_ONE_SAMPLE: f64 = 0.25;
    const LAST_SHARE: f64 = 0.01;
    let share = (SHARE_AT_ONE_SAMPLE / samples.max(FEWEST_SAMPLES as f64).sqrt()).max(LAST_SHARE);
    (share * reach).max(FEWEST_STEPS_IN_KERNEL * step)
}

/// What keeps the ligand out of the site while the solvent is pushed on, at this share of the reach.
pub fn keeping_out(separation: f64) -> f64 {
    const MOUTH: f64 = 0.45;
    const AT_CENTER: f64 = 60.0;
    AT_CENTER * (1.0 - separation / MOUTH).max(0.0).powi(2)
}

/// The count of solvent in the bound state is that of the samples within this of the smallest separation.
pub const INNERMOST: f64 = 0.1;
/// The count is held there to this share of its range.
pub const TOLERANCE_OF_COUNT: f64 = 0.1;

/// The time for exploring a count of solvent, for crossing its barrier, and for entering once that is done, beside
/// [`PARTS_OF_WAY`].
pub fn parts_of_solvent(samples: f64, barrier: f64) -> [f64; 3] {
    const FIRST_LOOK: f64 = 0.1;
    const LAST_LOOK: f64 = 0.01;
    const SAMPLES_OF_FIRST_LOOK: f64 = 500.0;
    const EARNED: f64 = 0.5;
    let look = (FIRST_LOOK * SAMPLES_OF_FIRST_LOOK / samples).clamp(LAST_LOOK, FIRST_LOOK);
    let earned = EARNED * need_of_help(barrier);
    [look + earned, earned, 2.0 * earned]
}

/// A run has stalled if it has grown by this factor since its last milestone. Its past then fades with this
/// further power of its length.
pub const GROWTH_IF_STALLED: f64 = 1.2;
pub const FADING_IF_STALLED: f64 = 10.0;

// Reactions. Lengths are in nm. The *cut* of a pair of atoms is the length at which their bond has the order 1/2.

/// The most that the bias pulls on a pair, in kJ/mol/nm. It is just enough to break the usual single bonds.
pub const STRONGEST_FORCE: f64 = 5000.0;
/// The time between samples in ps, unless `STRIDE` is given. A bond vibrates in one to four of these.
pub const INTERVAL_OF_REACTIONS: f64 = 0.01;

/// The share of the time for driving known reactions.
pub fn share_of_reactions(has_other_features: bool) -> f64 {
    if has_other_features { 0.6 } else { 0.95 }
}

/// How a channel's time is divided between exploring and crossing.
pub const PARTS_OF_CHANNEL: [f64; 2] = [0.6, 0.4];

/// What a reaction earns beside the others, if its higher species has this free energy.
pub fn merit_of_reaction(free_energy: f64, passages: usize) -> f64 {
    const PASSAGES_TO_TELL: usize = 4;
    const OF_HIGH_SPECIES: f64 = 0.2;
    if passages >= PASSAGES_TO_TELL && free_energy > HIGHEST_STATE { OF_HIGH_SPECIES } else { 1.0 }
}

pub const MOST_CHANNELS: usize = 16;
pub const CHANNEL_NODES: usize = 160;

/// The kernel width of a channel of this length. `cuts` is the root of the summed squares of its bonds' cuts.
pub fn channel_width(length: f64, cuts: f64) -> f64 {
    const SHARE_OF_LENGTH: f64 = 0.015;
    const SHARE_OF_CUTS: f64 = 0.03;
    (SHARE_OF_LENGTH * length).max(SHARE_OF_CUTS * cuts)
}

/// The orders between which the restraint on a spectator rises.
pub const ORDERS_OF_RESTRAINT: [f64; 2] = [0.35, 0.65];

/// How far it rises: by the barrier, unless it would then be steeper than `steepest`, in kT/nm.
pub fn height_of_restraint(barrier: f64, cut: f64, steepest: f64) -> f64 {
    const STEEPEST_RISE_PER_CUT: f64 = 7.6;
    barrier.min(steepest * cut / STEEPEST_RISE_PER_CUT)
}

/// A bond that goes from under the one order to over the other, or back, is a milestone.
pub const ORDERS_OF_MILESTONE: [f64; 2] = [0.3, 0.7];

/// The further power of its length with which the past of a run fades after so many milestones. The first estimate of a
/// barrier is far too high, and holds the run on the top.
pub fn fading_of_young_reactions(milestones: u64) -> f64 {
    const FIRST_POWER: f64 = 10.0;
    const MILESTONES_TO_HALVE: f64 = 10.0;
    FIRST_POWER / (1.0 + milestones as f64 / MILESTONES_TO_HALVE)
}

/// However far it fades, the past counts as this many samples. A new product would otherwise be filled before the run
/// could leave it.
pub const SHORTEST_MEMORY: f64 = 150.0;

// The trials that look for reactions. Times are counted in samples.

pub const SAMPLES_BEFORE_TRIALS: usize = 100;
/// A trial begins at a sample whose log-weight is within this of the largest among so many recent ones.
pub const TYPICAL_WITHIN: f64 = 1.5;
pub const RECENT_SAMPLES: usize = 500;
/// In kJ/mol/nm^2. It is a sixth of that of a bond.
pub const STIFFNESS_OF_TRIALS: f64 = 50_000.0;
/// How far the spring moves with each sample, and how far the pair must be clear of it to count as let go.
pub const ADVANCE_OF_SPRING: f64 = 0.004;
pub const RETREAT_OF_SPRING: f64 = 0.008;
pub const SLACK_OF_SPRING: f64 = 0.02;
/// At these lengths over its cut, a pair has been bonded, or parted.
pub const STRETCHES_OF_GOAL: [f64; 2] = [0.88, 1.6];
pub const REST_AFTER_FAILURE: usize = 30;
pub const REST_AFTER_REACTION: usize = 100;
/// A new reaction has the run to itself for this long.
pub const SAMPLES_AFTER_REACTION: i64 = 500;

/// What a trial may spend if it starts at this free energy, unless too little of the barrier is left.
pub fn allowance_of_trial(barrier: f64, free_energy: f64) -> Option<f64> {
    const LEAST_SHARE_LEFT: f64 = 1.0 / 3.0;
    const WITH_FRICTION: f64 = 1.15;
    let left = barrier - free_energy.max(0.0);
    (left > LEAST_SHARE_LEFT * barrier).then_some(WITH_FRICTION * left)
}

/// The shares of the time for trials that are made for the first time, and for those that are repeated.
pub fn shares_of_trials(knows_reaction: bool) -> [f64; 2] {
    if knows_reaction { [0.3, 0.03] } else { [0.85, 0.85] }
}

/// A bond is tried as early as a pair that is this many cuts apart.
pub const STRETCH_OF_ANY_BOND: f64 = 3.0;

/// The pair with the least cost is tried next. All are tried once before any is repeated. Those with fewer hydrogens
/// come first and more often, and among equals the nearer ones. `stretch` is the length over the cut.
pub fn cost_of_trial(hydrogens: usize, tries: u32, stretch: f64) -> f64 {
    const BY_HYDROGENS: [f64; 3] = [1.0, 2.5, 6.0];
    const OF_FIRST_TRY: f64 = 0.1;
    const PER_STRETCH: f64 = 1e-3;
    BY_HYDROGENS[hydrogens] * (f64::from(tries) + OF_FIRST_TRY) + PER_STRETCH * stretch
}

// The slow modes.

/// What it takes for a mode to count as slow.
#[derive(Clone, Copy)]
pub struct Slowness {
    /// In sampling intervals.
    pub lag: usize,
    /// The autocorrelation across that lag must be above this.
    pub autocorrelation: f64,
}

pub const SLOW: Slowness = Slowness { lag: 8, autocorrelation: 0.6 };
/// For when the bias has made every mode fast. The states must stay levelled, or the high ones get few samples.
pub const BARELY_SLOW: Slowness = Slowness { lag: 1, autocorrelation: 0.5 };
/// [`BARELY_SLOW`] is used when no autocorrelation across the lag of [`SLOW`] is above this.
pub const CLEARLY_SLOW: f64 = 0.7;
/// The fewest pairs of samples that give slow modes.
pub const FEWEST_PAIRS: usize = 90;
/// More pairs would take longer, and change little.
pub const MOST_PAIRS: usize = 20_000;
/// With three harmonics of each feature, a mode can be flat in each state and step from one to the next.
pub const HARMONICS: usize = 3;
/// Added to every variance, so that harmonics that hardly vary cannot seem slow by chance.
pub const RIDGE: f64 = 0.02;
/// The most slow modes, and the most features that they are made from. These keep the cost of many features linear.
pub const MAX_MODES: usize = 12;
pub const MAX_MODE_FEATURES: usize = 24;

// The states.

pub const MAX_STATES: usize = 64;
/// The most clusters that are followed while the states are looked for. Most of them turn out to be too light.
pub const MAX_CLUSTERS: usize = 3 * MAX_STATES;
/// A state whose free energy is higher than this is not told from its neighbours.
pub const HIGHEST_STATE: f64 = 12.0;
/// The most that the bias favours a state by. It is a little more, so that the highest states are still made level.
pub const MAX_STATE_DEPTH: f64 = HIGHEST_STATE + 2.0;
/// How wide the borders between states are. A point belongs to a state in proportion to `exp(-distance^2 / (SOFTNESS
/// radius^2))`.
pub const SOFTNESS: f64 = 0.15;

/// The radius of a state, in standard deviations of the slow modes. Each mode adds its thermal noise to it.
pub fn state_radius(modes: usize) -> f64 {
    const VARIANCE_PER_MODE: f64 = 0.5;
    const SMALLEST_RADIUS: f64 = 1.4;
    (VARIANCE_PER_MODE * modes as f64).sqrt().max(SMALLEST_RADIUS)
}

// The scouts.

/// With fewer samples than this, there are no scouts, and kernels keep their first width.
pub const FEWEST_SAMPLES: u64 = 20;
/// The nodes along a feature, for its profile and for its dependence on the state.
pub const PROFILE_NODES: usize = 96;
pub const CONDITIONING_NODES: usize = 32;

/// How much harder a scout may push in one state than on average, if the highest barrier to cross is this.
pub fn conditioning_depth(barrier: f64) -> f64 {
    const DEEPEST: f64 = 6.0;
    const SHARE_OF_BARRIER: f64 = 1.0 / 3.0;
    DEEPEST.min(SHARE_OF_BARRIER * barrier)
}

/// The kernel width of a profile in nodes, after `samples`. It falls as one over their root.
pub fn profile_width(samples: f64) -> f64 {
    const FIRST_IN_RADIANS: f64 = 0.3;
    const LAST_IN_RADIANS: f64 = 0.12;
    let falling = FIRST_IN_RADIANS * (FEWEST_SAMPLES as f64 / samples).sqrt();
    falling.clamp(LAST_IN_RADIANS, FIRST_IN_RADIANS) * PROFILE_NODES as f64 / TAU
}

/// From 0 to 1, how much a point counts as on a barrier if it is this far above the basins to both sides. It is a
/// smooth switch, which is 0 in a basin and 1/2 at the height `HALFWAY`.
pub fn on_barrier(height: f64) -> f64 {
    const HALFWAY: f64 = 2.0;
    height * height / (height * height + HALFWAY * HALFWAY)
}
