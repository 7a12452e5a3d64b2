//! What the learner knows of the program that runs it.

use super::atlas::Surveyor;
use super::mpi::Group;
use crate::data::samples::Samples;
use crate::data::{BOLTZMANN, Units};

/// Two values of kT that differ by less than this share are one temperature, written to other digits.
const TEMPERATURE_TOLERANCE: f64 = 1e-5;

/// Gives a line for the log on whether these samples have converged, given the limit of the built-in bias in kT.
pub type Judge = fn(&Samples, Option<f64>) -> String;

/// Whether two values of kT are those of one temperature.
pub fn same_temperature(first: f64, second: f64) -> bool {
    (first / second - 1.0).abs() <= TEMPERATURE_TOLERANCE
}

#[derive(Clone)]
pub struct Host {
    /// The action's label, from which default file names are made.
    pub label: String,
    /// What distinguishes this replica's files, such as `.2`; empty if it is alone.
    pub suffix: String,
    pub units: Units,
    /// Boltzmann's constant in these units.
    pub boltzmann: f64,
    /// kT, if the engine has a thermostat and says so.
    pub thermal_energy: Option<f64>,
    pub time_step: Option<f64>,
    /// How many threads a fit may use, unless `THREADS` says.
    pub threads: usize,
    /// Whether this run continues an earlier one.
    pub restart: bool,
    /// Whether features from atoms ignore the periodic box. It is `None` if there are no such features.
    pub ignores_box: Option<bool>,
    /// The atoms that features were chosen for, if any were.
    pub chosen_for: Option<Vec<usize>>,
    /// Whether there is a wall, around a ligand or around atoms that may react.
    pub has_wall: bool,
    /// The other processes of the run.
    pub group: Group,
    /// What tells whether the run has converged. It belongs to the analysis, which this module may not import, so the
    /// front end hands it in. Without it, no verdict is logged.
    pub judge: Option<Judge>,
    /// What finds the states for an escape. It is handed in likewise.
    pub surveyor: Option<Surveyor>,
}

impl Default for Host {
    fn default() -> Self {
        Self {
            label: "lowlearner".into(),
            suffix: String::new(),
            units: Units::default(),
            boltzmann: BOLTZMANN,
            thermal_energy: None,
            time_step: None,
            threads: 1,
            restart: false,
            ignores_box: None,
            chosen_for: None,
            has_wall: false,
            group: Group::default(),
            judge: None,
            surveyor: None,
        }
    }
}
