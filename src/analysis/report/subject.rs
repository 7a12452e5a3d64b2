//! What a report is about.

use crate::analysis::Ensemble;
use crate::analysis::states::Presentation;
use crate::data::samples::Samples;
use crate::data::tables::Table;
use crate::model::Model;

pub struct Subject<'a> {
    pub model: &'a Model,
    pub file: &'a str,
    /// What a PLUMED input calls the model.
    pub model_file: &'a str,
    pub states: &'a Presentation<'a>,
    pub samples: &'a Samples,
    pub ensemble: &'a Ensemble,
    /// The times, and the columns that are no features.
    pub table: &'a Table,
    pub thermal_energy: Option<f64>,
}
