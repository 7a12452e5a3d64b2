//! The whole way from files to weighted samples: choose the columns, read the rows, weigh them, and split the features
//! off.

use super::columns::{ChooseFeatures, Names, Positions, Setup};
use super::inputs::Inputs;
use super::metadynamics::read_hills;
use super::request::Request;
use super::rows::read_table;
use super::unbound::UnboundRequest;
use super::weighing::weigh;
use crate::analysis::bulk::Bulk;
use crate::analysis::ensemble::Ensemble;
use crate::analysis::states::{Census, Presentation, Run, Verdict};
use crate::data::features::{Feature, Role};
use crate::data::samples::{Samples, warn_of_odd_columns};
use crate::data::tables::Table;
use crate::support::error::Result;
use crate::support::progress::Progress;

/// Samples whose weights undo their biases, and are on one scale in all files.
pub struct Weighted {
    pub samples: Samples,
    /// The same weights, with what their errors depend on.
    pub ensemble: Ensemble,
    /// The times, and the columns that are no features.
    pub table: Table,
    /// kT in the files' energy unit, if it is known.
    pub thermal_energy: Option<f64>,
    /// The name of the unit that energies are reported in. Without a thermal energy, that is kT.
    pub unit: &'static str,
    /// The name of the unit of the times, if it is known.
    pub time_unit: Option<String>,
    /// Whether the wall that the features describe has acted.
    has_wall: bool,
    /// The limit of the built-in bias in kT, if that drove a run.
    barrier: Option<f64>,
    /// Where the ligand counts as free, if there is one.
    pub bulk: Option<Bulk>,
    /// In nm. It is 1 unless the data are runs in another unit.
    length_unit: f64,
}

impl Weighted {
    /// The samples in the form in which states and timescales are looked for.
    pub fn run(&self) -> Run<'_> {
        Run {
            samples: &self.samples,
            ensemble: &self.ensemble,
            barrier: self.barrier,
            bulk: self.bulk,
            has_wall: self.has_wall,
        }
    }

    /// Takes the bulk that the user describes, if any, in the place of a run's own.
    pub fn set_unbound(&mut self, request: Option<&UnboundRequest>) -> Result<()> {
        if let Some(request) = request {
            self.bulk = Some(request.bulk(&self.samples, self.thermal_energy, self.length_unit)?);
        }
        Ok(())
    }

    /// Bundles the states that were found in these samples, and the verdict on their convergence, with the times and
    /// units of the files, so that they can be printed.
    pub fn presentation<'a>(&'a self, census: &'a Census<'a>, verdict: &'a Verdict) -> Presentation<'a> {
        Presentation {
            census,
            verdict,
            table: &self.table,
            thermal_energy: self.thermal_energy,
            unit: self.unit,
            time_unit: self.time_unit.as_deref(),
        }
    }
}

/// Reads the features that `choose_features` picks, and weighs their rows. `inputs` are the request's data files.
pub fn read_samples(
    request: &Request,
    inputs: &Inputs,
    choose_features: ChooseFeatures,
    progress: &dyn Progress,
) -> Result<Weighted> {
    let scale = request.energy_scale(inputs)?;
    let known_thermal_energy = scale.map(|scale| scale.thermal_energy);
    // kT can be unknown only if no energy has to be divided by it.
    let thermal_energy = known_thermal_energy.unwrap_or(1.0);
    let window_list = request.window_list()?;
    let hills = read_hills(request, thermal_energy)?;
    let setup = Setup { request, inputs, window_list, hills, thermal_energy, known_thermal_energy };

    let (mut table, positions) = read_columns(&setup, choose_features, progress)?;
    warn_of_odd_coordinates(&table, &positions);
    let feature_count = positions.feature_count;
    let is_of_action = |&column: &usize| table.columns[column].name.ends_with(".logweight");
    let has_built_in_bias = inputs.barrier().is_some() || positions.log_weights.iter().any(is_of_action);
    // This sums the biases of each row into a log-weight, and puts those of different files on one scale.
    let matched = weigh(&setup, &table, positions)?;
    let mut ensemble = Ensemble::new(matched, table.trajectories());
    if !request.rows.is_trimmed() {
        ensemble.leave_out_transient(has_built_in_bias);
    }
    let samples = split_off_samples(&mut table, feature_count, ensemble.log_weights.clone())?;
    let length_unit = inputs.units().unwrap_or_default().length;
    let has_wall = inputs.has_wall_of(&samples.features);
    let bulk = Bulk::among(&samples.features, has_wall && inputs.barrier().is_some(), length_unit);
    Ok(Weighted {
        bulk: bulk.map(|bulk| Bulk { wall: bulk.wall.filter(|_| has_wall), ..bulk }),
        has_wall,
        time_unit: inputs.time_unit().map(str::to_owned),
        length_unit,
        samples,
        ensemble,
        table,
        thermal_energy: known_thermal_energy,
        unit: scale.map(|scale| scale.unit).unwrap_or("kT"),
        barrier: inputs.barrier(),
    })
}

/// Reads the features and all that their weights need, and says where each of those columns is.
fn read_columns(setup: &Setup, choose_features: ChooseFeatures, progress: &dyn Progress) -> Result<(Table, Positions)> {
    let mut positions = Positions::default();
    // The reader calls this when it has met the first header.
    let mut choose = |header: &[Feature]| {
        let (columns, placed) = Names::choose(setup, choose_features, header)?.place();
        positions = placed;
        Ok(columns)
    };
    let table = read_table(&setup.request.rows, setup.inputs, &mut choose, progress)?;
    Ok((table, positions))
}

/// Looks at the features and the biased columns for signs of a mistake, such as an angle that has no period.
fn warn_of_odd_coordinates(table: &Table, positions: &Positions) {
    let mut coordinates: Vec<usize> = (0..positions.feature_count).collect();
    for &column in &positions.biased {
        if column >= positions.feature_count {
            coordinates.push(column);
        }
    }
    warn_of_odd_columns(&table.columns, &table.values, coordinates.into_iter());
}

/// Moves the first `feature_count` columns out of the table, and makes samples of them.
fn split_off_samples(table: &mut Table, feature_count: usize, log_weights: Vec<f64>) -> Result<Samples> {
    // The features are most of the table, so they take over its memory, and the other columns are copied out.
    let other_columns: Vec<usize> = (feature_count..table.columns.len()).collect();
    let other_values = table.values.select_columns(&other_columns);
    let mut values = std::mem::replace(&mut table.values, other_values);
    values.truncate_columns(feature_count);

    // What the user has named as a feature is a coordinate, whatever the file calls it.
    let features = table.columns.drain(..feature_count).map(|column| column.in_role(Role::Coordinate)).collect();
    let mut samples = Samples::from_parts(features, values, log_weights)?;
    // The sources say where and when each row was taken.
    samples.set_sources(table.sources());
    Ok(samples)
}
