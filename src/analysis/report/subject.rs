//! What a report is about: a model, and a run whose samples it is applied to.

use crate::analysis::Ensemble;
use crate::analysis::frames::Gallery;
use crate::analysis::rates::Rates;
use crate::analysis::states::Presentation;
use crate::data::samples::Samples;
use crate::data::tables::Table;
use crate::model::Model;

pub struct Subject<'a> {
    pub model: &'a Model,
    /// The name of the file that the page says it is about.
    pub file: &'a str,
    /// An input that biases the model's CVs.
    pub plumed_input: &'a str,
    /// Otherwise the model was fitted only for this page.
    pub is_saved: bool,
    /// The states of the run, and the verdict on it.
    pub states: &'a Presentation<'a>,
    /// The values of the model's features in the run.
    pub samples: &'a Samples,
    /// The weights of the samples, with what their errors depend on.
    pub ensemble: &'a Ensemble,
    /// The times, and the columns that are no features.
    pub table: &'a Table,
    /// kT in the unit of the run's files, if the temperature is known.
    pub thermal_energy: Option<f64>,
    /// The pictures of the states, if there is a trajectory.
    pub gallery: Option<&'a Gallery>,
    /// The time of escape from one of them, if there are such runs.
    pub rates: Option<&'a Rates>,
}
