//! Every option, declared once with its default, its range and its help text.

use super::kinds::*;
use super::{Declaration, Scope};
use crate::fit::{METHODS, Method};
use crate::model::Activation;
use once_cell::sync::Lazy;
use std::collections::BTreeMap;

pub const MAX_DIM: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Reweighting {
    Exact,
    Approx,
    None,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Selection {
    Tempered,
    Distance,
    Farthest,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bandwidth {
    Median,
    Given(f64),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Count {
    All,
    AtMost(usize),
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Divergence {
    KullbackLeibler,
    JensenShannon,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Modes {
    Leading,
    Slow,
}

/// Gives meaning to the two cases of an [`Or`].
struct Named<K: Kind, T>(Or<K>, T, fn(K::Value) -> T);

impl<K: Kind, T: Copy> Kind for Named<K, T> {
    type Value = T;

    fn parse(&self, text: &str) -> Option<T> {
        Some(self.0.parse(text)?.map_or(self.1, self.2))
    }

    fn range(&self) -> String {
        self.0.range()
    }
}

fn kind_is_switch<K: Kind>(_: &K) -> bool {
    K::IS_SWITCH
}

macro_rules! declare {
    ($($(#[doc = $help:literal])+ $scope:ident $([$($method:literal),+])? $name:ident: $type:ty = $default:literal, $kind:expr;)+) => {
        /// The settings of a fit. They are set by name, and listed in `docs/keywords.md`.
        #[derive(Clone, Debug)]
        pub struct Options {
            $(pub(crate) $name: $type,)+
            pub(super) given: BTreeMap<&'static str, String>,
        }

        impl Default for Options {
            fn default() -> Self {
                Self { $($name: $kind.parse($default).expect("defaults are in range"),)+ given: BTreeMap::new() }
            }
        }

        impl Options {
            /// Whether an option has the same value in both, however it was spelt.
            pub(crate) fn agrees_on(&self, other: &Self, name: &str) -> bool {
                match name {
                    $(stringify!($name) => format!("{:?}", self.$name) == format!("{:?}", other.$name),)+
                    _ => true,
                }
            }

            pub(super) fn assign(&mut self, name: &str, text: &str) -> Option<()> {
                match name {
                    $(stringify!($name) => self.$name = $kind.parse(text)?,)+
                    _ => return None,
                }
                Some(())
            }
        }

        pub static DECLARATIONS: Lazy<Vec<Declaration>> = Lazy::new(|| vec![$(Declaration {
            name: stringify!($name),
            default: $default,
            scope: Scope::$scope,
            methods: &[$($($method),+)?],
            is_switch: kind_is_switch(&$kind),
            range: $kind.range(),
            help: concat!($($help),+).trim().to_owned(),
        }),+]);
    };
}

declare! {
    /// The method that learns the CVs.
    Fit method: &'static dyn Method = "DMAP", Choice(METHODS);
    /// The number of CVs.
    Fit dim: usize = "2", Whole(1, MAX_DIM);
    /// The bandwidth in exp(-distance^2 / epsilon). median is the median of the squared distances between
    /// samples, and is what auto means for DMAP; with `MODES`=slow, auto is about the largest of them. For STKE, auto
    /// lets a typical landmark reach 4% of the others.
    Fit ["DMAP", "STKE"] epsilon: Option<Bandwidth> = "auto", Or("auto", Named(Or("median", Positive), Bandwidth::Median, Bandwidth::Given));
    /// The anisotropy: 0 gives the graph Laplacian, 0.5 the Fokker-Planck operator, 1 the geometry alone.
    Fit ["DMAP"] alpha: f64 = "0.5", Number(0.0, 1.0);
    /// Which eigenvectors become CVs. slow, the default under `BARRIER`, takes the independent combinations of the
    /// first twelve that change most slowly from sample to sample, and triples the automatic `EPSILON`.
    Fit ["DMAP"] modes: Modes = "leading", Choice(&[("leading", Modes::Leading), ("slow", Modes::Slow)]);
    /// How the weights enter the transition matrix. approx is the paper's approximation for the diffusion map;
    /// none ignores them.
    Fit reweighting: Reweighting = "exact",
        Choice(&[("exact", Reweighting::Exact), ("approx", Reweighting::Approx), ("none", Reweighting::None)]);
    /// The most landmarks to choose from the samples. auto is 2000 for DMAP, and 5000 for MRSE and STKE.
    Fit landmarks: Option<Count> = "auto", Or("auto", Named(Or("all", Whole(3, 1_000_000)), Count::All, Count::AtMost));
    /// How landmarks are chosen: by weight-tempered random sampling, at a minimum distance, or farthest point
    /// first. auto is farthest for DMAP, tempered for MRSE, and distance for STKE.
    Fit select: Option<Selection> = "auto", Or("auto", Choice(&[
        ("tempered", Selection::Tempered), ("distance", Selection::Distance), ("farthest", Selection::Farthest),
    ]));
    /// Tempered selection draws a sample with a probability proportional to weight^(1/tau).
    Fit tau: f64 = "3", Number(1.0, 1e6);
    /// The minimum distance r_c between landmarks. Giving it selects by distance. auto is the largest that yields
    /// `LANDMARKS` of them.
    Fit radius: Option<f64> = "auto", Or("auto", Positive);
    /// The landmarks' weights are raised to this power for the fit: 1 describes equilibrium, 0 treats all
    /// landmarks alike. auto is 1, or 0 under `BARRIER`.
    Fit weight_power: Option<f64> = "auto", Or("auto", Number(0.0, 1.0));
    /// Scale every feature to unit variance. This suits features in different units, but it magnifies the noise
    /// of stiff ones.
    Fit standardize: bool = "off", Switch;
    /// bounded maps the training data to [-1, 1] and levels off before +-1.5; none gives the raw coordinates.
    Fit scale: bool = "bounded", Choice(&[("bounded", true), ("none", false)]);
    /// The seed of all random choices.
    Fit seed: u64 = "0", Whole(0, u64::MAX);

    /// The perplexities of the Gaussian mixture. They are reduced together if there are too few landmarks.
    Fit ["MRSE"] perplexities: Vec<f64> = "256,128,64,32", Several(Number(1.5, 1e5));
    /// Use the square-root approximation, in which rows are divided by sqrt(density) instead of by their sum.
    Fit ["STKE"] square_root: bool = "off", Switch;
    /// The widths of the hidden layers. none gives a linear map.
    Fit ["MRSE", "STKE"] hidden: Vec<usize> = "64,64,64", List(Whole(1, 10_000));
    /// auto is tanh for MRSE and relu for STKE. relu makes forces jump, so choose silu for CVs that will be biased.
    Fit ["MRSE", "STKE"] activation: Option<Activation> = "auto",
        Or("auto", Choice(&[("tanh", Activation::Tanh), ("relu", Activation::Relu), ("silu", Activation::Silu)]));
    /// The divergence between rows: Kullback-Leibler or Jensen-Shannon.
    Fit ["MRSE", "STKE"] loss: Divergence = "kl",
        Choice(&[("kl", Divergence::KullbackLeibler), ("js", Divergence::JensenShannon)]);
    /// The most landmarks in a batch. auto is 1000 for MRSE and 256 for STKE.
    Fit ["MRSE", "STKE"] batch: Option<usize> = "auto", Or("auto", Whole(8, 20_000));
    /// The most passes over the landmarks. auto makes 3000 steps and at least 20 passes, or a quarter of that
    /// when starting from the previous network.
    Fit ["MRSE", "STKE"] epochs: Option<usize> = "auto", Or("auto", Whole(1, 1_000_000));
    /// Training stops after this many passes in which the held-out loss did not fall by 0.2%. auto is a tenth of the
    /// automatic steps, and at least 3 passes.
    Fit ["MRSE", "STKE"] patience: Option<usize> = "auto", Or("auto", Whole(1, 1_000_000));
    /// The share of the landmarks that is held out. If that is under 20 landmarks, none are.
    Fit ["MRSE", "STKE"] validation: f64 = "0.1", Number(0.0, 0.5);
    /// The learning rate of Adam.
    Fit ["MRSE", "STKE"] learning_rate: f64 = "0.001", Positive;
    /// The penalty on the squares of the network's weights.
    Fit ["MRSE", "STKE"] weight_decay: f64 = "0.001", Number(0.0, 1.0);

    /// The number of threads in a fit. auto is every core, or PLUMED's thread count inside a simulation.
    Resources threads: Option<usize> = "auto", Or("auto", Whole(1, 1024));
    /// Megabytes for cached kernel matrices. What does not fit is recomputed, with the same result.
    Resources ["DMAP"] kernel_memory: usize = "1024", Whole(0, 1_000_000);

    /// Steps between samples.
    Action stride: i64 = "250", Steps;
    /// Steps between fits. auto is 50000, or never if `MODEL` is given. Under `BARRIER`, auto starts at 20 samples
    /// and grows with the run.
    Action refit: Option<i64> = "auto", Or("auto", Steps);
    /// Fit on a worker thread while the simulation goes on, and install the model this many steps later. The simulation
    /// waits then if it must, so the result never depends on timing. 0 fits at once.
    Action fit_delay: i64 = "0", Whole(0, 1_i64 << 53);
    /// Bias energies, which are summed and divided by kT to give the log-weight. They may be defined further down.
    Action bias: Vec<String> = "none", List(Text("the name of a value"));
    /// Values that already are log-weights, such as those of the REWEIGHT actions. They add to `BIAS`.
    Action logweights: Vec<String> = "none", List(Text("the name of a value"));
    /// The temperature. auto is the engine's.
    Action temp: Option<f64> = "auto", Or("auto", Positive);
    /// Switches the built-in bias on: the highest barrier to cross, in energy units.
    Action barrier: Option<f64> = "none", Or("none", Positive);
    /// The kernel width of the built-in bias, in CV units. auto starts wide and narrows as the run goes on. With three
    /// CVs it must be 0.035 or more.
    Action sigma: Option<f64> = "auto", Or("auto", Number(0.01, 0.5));
    /// Which features the built-in bias pushes on now and then, until the CVs are frozen, to find slow motions that the
    /// CVs do not know yet.
    Action probe: bool = "periodic", Choice(&[("periodic", true), ("none", false)]);
    /// No fit is made after this step, once there is a model.
    Action freeze: Option<i64> = "none", Or("none", Whole(0, 1_i64 << 53));
    /// No fit is made once three in a row have changed the CVs by less than this.
    Action freeze_change: Option<f64> = "none", Or("none", Positive);
    /// A saved model to start from. Its options are the defaults of later fits.
    Action model: Option<String> = "none", Or("none", Text("a file"));
    /// Accept a model whose features have other names, and match them by position.
    Action ignore_names: bool = "off", Switch;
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
    /// This walker's name in `WALKERS_DIR`, which is also appended to the automatic `FILE` and `STATE`. auto is the name
    /// of the working folder.
    Action walkers_id: Option<String> = "auto", Or("auto", Text("a number or a word"));
    /// The least steps between two readings of the other walkers' files.
    Action walkers_rstride: i64 = "1000", Steps;
    /// Megabytes for stored samples. When they are used up, a random half of the samples is kept, and samples are
    /// taken half as often from then on.
    Action sample_memory: f64 = "256", Number(0.001, 16_000.0);
}
