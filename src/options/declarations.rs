//! Every option, declared once with its default, its range and its help text.

use super::kinds::*;
use super::{Declaration, Scope};
use crate::fit::{METHODS, Method};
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
    /// samples, and is what auto means for a diffusion map.
    Fit epsilon: Option<Bandwidth> = "auto", Or("auto", Named(Or("median", Positive), Bandwidth::Median, Bandwidth::Given));
    /// The anisotropy: 0 gives the graph Laplacian, 0.5 the Fokker-Planck operator, 1 the geometry alone.
    Fit ["DMAP"] alpha: f64 = "0.5", Number(0.0, 1.0);
    /// How the weights enter the transition matrix. approx is the paper's approximation for the diffusion map;
    /// none ignores them.
    Fit reweighting: Reweighting = "exact",
        Choice(&[("exact", Reweighting::Exact), ("approx", Reweighting::Approx), ("none", Reweighting::None)]);
    /// The most landmarks to choose from the samples. auto is 2000.
    Fit landmarks: Option<Count> = "auto", Or("auto", Named(Or("all", Whole(3, 1_000_000)), Count::All, Count::AtMost));
    /// How landmarks are chosen: by weight-tempered random sampling, at a minimum distance, or farthest point
    /// first. auto is farthest.
    Fit select: Option<Selection> = "auto", Or("auto", Choice(&[
        ("tempered", Selection::Tempered), ("distance", Selection::Distance), ("farthest", Selection::Farthest),
    ]));
    /// Tempered selection draws a sample with a probability proportional to weight^(1/tau).
    Fit tau: f64 = "3", Number(1.0, 1e6);
    /// The minimum distance r_c between landmarks. Giving it selects by distance. auto is the largest that yields
    /// `LANDMARKS` of them.
    Fit radius: Option<f64> = "auto", Or("auto", Positive);
    /// The landmarks' weights are raised to this power for the fit: 1 describes equilibrium, 0 treats all
    /// landmarks alike. auto is 1.
    Fit weight_power: Option<f64> = "auto", Or("auto", Number(0.0, 1.0));
    /// Scale every feature to unit variance. This suits features in different units, but it magnifies the noise
    /// of stiff ones.
    Fit standardize: bool = "off", Switch;
    /// bounded maps the training data to [-1, 1] and levels off before +-1.5; none gives the raw coordinates.
    Fit scale: bool = "bounded", Choice(&[("bounded", true), ("none", false)]);
    /// The seed of all random choices.
    Fit seed: u64 = "0", Whole(0, u64::MAX);

    /// The number of threads in a fit. auto is every core, or PLUMED's thread count inside a simulation.
    Resources threads: Option<usize> = "auto", Or("auto", Whole(1, 1024));
    /// Megabytes for cached kernel matrices. What does not fit is recomputed, with the same result.
    Resources kernel_memory: usize = "1024", Whole(0, 1_000_000);

    /// Steps between samples.
    Action stride: i64 = "250", Steps;
    /// Steps between fits. auto is 50000, or never if `MODEL` is given.
    Action refit: Option<i64> = "auto", Or("auto", Steps);
    /// Bias energies, which are summed and divided by kT to give the log-weight. They may be defined further down.
    Action bias: Vec<String> = "none", List(Text("the name of a value"));
    /// Values that already are log-weights, such as those of the REWEIGHT actions. They add to `BIAS`.
    Action logweights: Vec<String> = "none", List(Text("the name of a value"));
    /// The temperature. auto is the engine's.
    Action temp: Option<f64> = "auto", Or("auto", Positive);
    /// A saved model to start from. Its options are the defaults of later fits.
    Action model: Option<String> = "none", Or("none", Text("a file"));
    /// Accept a model whose features have other names, and match them by position.
    Action ignore_names: bool = "off", Switch;
    /// Accept a model that was fitted under other UNITS, because the features do not depend on them.
    Action ignore_units: bool = "off", Switch;
    /// Where each fit is saved. auto is the action's label with .model appended.
    Action file: Option<String> = "auto", Or("auto", Text("a file"));
    /// Megabytes for stored samples. When they are used up, a random half of the samples is kept, and samples are
    /// taken half as often from then on.
    Action sample_memory: f64 = "256", Number(0.001, 16_000.0);
}
