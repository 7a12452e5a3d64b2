//! What a report is about: a model, and a run whose samples it is applied to.

use crate::analysis::Ensemble;
use crate::analysis::states::Presentation;
use crate::data::samples::Samples;
use crate::data::tables::Table;
use crate::model::Model;

pub struct Subject<'a> {
    pub model: &'a Model,
    /// The name of the file that the page says it is about.
    pub file: &'a str,
    /// What a PLUMED input calls the model.
    pub model_file: &'a str,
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
}
