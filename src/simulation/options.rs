//! The options of a simulation.

use super::bias::Probe;
use crate::data::atoms::BondSource;
use crate::data::features::Kinds;
use crate::learning::FIT_OPTIONS;
use crate::support::options::kinds::{Choice, List, MOST_STEPS, Number, Or, Positive, Steps, Switch, Text, Whole};
use crate::support::options::{Declaration, declare_options};
use once_cell::sync::Lazy;

/// Every option that there is.
pub static ALL_OPTIONS: Lazy<Vec<Declaration>> =
    Lazy::new(|| [FIT_OPTIONS.clone(), RunOptions::declarations()].concat());

declare_options! {
    /// What a learner reads, besides the options of its fits.
    pub struct RunOptions {
        /// Which features are made from ATOMS. auto picks among torsions, contacts and coordination from the bonds. With
        /// `MODEL`, and in a restart, the saved features are used. With LIGAND, SOLVENT or REACTIVE, the default is
        /// auto.
        Action features: Kinds = "distances", Kinds::default();
        /// A file of the bonds for `FEATURES`, with the numbers of two atoms on each line. auto finds them in the first
        /// frame, and none says that there are none.
        Action bonds: BondSource = "auto", BondSource::default();
        /// Where to write the bonds from which the features are chosen, in the form that `BONDS` reads.
        Action write_bonds: Option<String> = "none", Or("none", Text("a file"));
        /// How far from the centre of the site the wall for LIGAND begins. auto is just far enough for the ligand to be
        /// free, as far as the box allows. With REACTIVE it is the widest gap between molecules, and auto is 0.4 nm.
        Action reach: Option<f64> = "auto", Or("auto", Number(1e-6, 1e6));
        /// Steps between samples. With REACTIVE, the default is as many as take 10 fs.
        Action stride: i64 = "250", Steps;
        /// Steps between fits. auto starts at 50000 and grows with the run, or is never if `MODEL` is given. Under
        /// `BARRIER`, with or without `MODEL`, auto starts at 20 samples.
        Action refit: Option<i64> = "auto", Or("auto", Steps);
        /// Fit and rebuild the bias on a worker thread while the simulation goes on, and install both this many steps
        /// later. The simulation waits then if it must, so the result never depends on timing. 0 fits at once. auto is
        /// 20 samples under `BARRIER` once two million numbers are stored, without `REFIT` or REACTIVE, and otherwise 0.
        Action fit_delay: Option<i64> = "auto", Or("auto", Whole(0, MOST_STEPS));
        /// Apply the built-in bias and the wall only on every so many steps, with that many times their force. It must
        /// divide `STRIDE`, and the steps between replica exchanges.
        Action force_stride: i64 = "1", Steps;
        /// Read every atom of SOLVENT on every step, and keep no neighbour list. This is for engines whose atoms jump.
        Action all_solvent: bool = "off", Switch;
        /// Bias energies, which are summed and divided by kT to give the log-weight. They may be defined further down.
        Action bias: Vec<String> = "none", List(Text("the name of a value"));
        /// Values that already are log-weights, such as those of the REWEIGHT actions. They add to `BIAS`.
        Action logweights: Vec<String> = "none", List(Text("the name of a value"));
        /// The temperature. auto is the engine's.
        Action temp: Option<f64> = "auto", Or("auto", Positive);
        /// Switches the built-in bias on: the highest barrier to cross, in energy units. It must be 1.5 to 200 kT.
        /// With `ESCAPE` it is the level to which the start is filled, and by default 4 kT under the lowest exit.
        Action barrier: Option<f64> = "none", Or("none", Positive);
        /// The kernel width of the built-in bias on the CVs, in their units. auto starts wide and narrows as the run
        /// goes on. With three CVs it must be 0.035 or more.
        Action sigma: Option<f64> = "auto", Or("auto", Number(0.01, 0.5));
        /// Which features get a bias of their own that finds and crosses their barriers. periodic gives one to the
        /// periodic features alone. none biases only the learned CVs, and the sums of features that follow them. only
        /// leaves out all that is learned, for comparisons.
        Action probe: Probe = "all", Choice(&[
            ("all", Probe::All),
            ("periodic", Probe::Angles),
            ("none", Probe::CvsAlone),
            ("only", Probe::ScoutsAlone),
        ]);
        /// No fit is made after this step, once there is a model.
        Action freeze: Option<i64> = "none", Or("none", Whole(0, MOST_STEPS));
        /// No fit is made once three in a row have changed the CVs by less than this.
        Action freeze_change: Option<f64> = "none", Or("none", Positive);
        /// A saved model to start from. Its options are the defaults of later fits.
        Action model: Option<String> = "none", Or("none", Text("a file"));
        /// The state file of an earlier run. This run then fills only the state that it starts in, and stops once it has
        /// reached another. Many such runs give a rate.
        Action escape: Option<String> = "none", Or("none", Text("a file"));
        /// The states in which an escape ends, by their numbers in lowlearner states. auto is the unbound or unfolded
        /// state, or else all but the start.
        Action products: Option<Vec<usize>> = "auto", Or("auto", List(Whole(1, 100)));
        /// Accept a model that was fitted under other UNITS, because the features do not depend on them.
        Action ignore_units: bool = "off", Switch;
        /// Where each fit is saved. auto is the action's label with .model appended.
        Action file: Option<String> = "auto", Or("auto", Text("a file"));
        /// Where the state is kept for restarts. auto is `FILE` with .state in place of .model; none keeps no state.
        Action state: Option<String> = "auto", Or("auto", Text("a file, none"));
        /// Steps between waits for the state to reach the disk. It is written as it grows, so this matters only if the
        /// whole machine fails.
        Action state_stride: i64 = "50000", Steps;
        /// Pool the samples of all replicas through MPI, and share one model and one bias.
        Action walkers_mpi: bool = "off", Switch;
        /// Pool samples with other walkers through files in this folder.
        Action walkers_dir: Option<String> = "none", Or("none", Text("a folder"));
        /// This walker's name in `WALKERS_DIR`. If given, it is appended to the automatic `FILE` and `STATE`. auto is the name
        /// of the working folder.
        Action walkers_id: Option<String> = "auto", Or("auto", Text("a number or a word"));
        /// The least steps between two readings of the other walkers' files.
        Action walkers_rstride: i64 = "1000", Steps;
        /// Megabytes for the features and weights of stored samples. When they are used up, a random half of the samples
        /// is kept, and later ones are thinned alike. This also bounds the size of `STATE`.
        Action sample_memory: f64 = "256", Number(0.001, 16_000.0);
    }
}

impl RunOptions {
    /// Whether the run takes samples, as opposed to using a fixed model or escaping.
    pub fn learns(&self) -> bool {
        self.escape.is_none() && (self.model.is_none() || self.refit.is_some() || self.barrier.is_some())
    }

    /// Whether there are biases in energy units, which need kT to become weights.
    pub fn uses_temperature(&self) -> bool {
        self.barrier.is_some() || !self.bias.is_empty()
    }
}
