//! What the learner knows of the program that runs it.

use super::mpi::Group;
use crate::data::{BOLTZMANN, Units};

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
    pub threads: usize,
    /// Whether this run continues an earlier one.
    pub restart: bool,
    /// Whether features from atoms ignore the periodic box, if there are any.
    pub ignores_box: Option<bool>,
    /// The atoms that features were chosen for, if any were.
    pub chosen_for: Option<Vec<usize>>,
    pub group: Group,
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
            group: Group::default(),
        }
    }
}
