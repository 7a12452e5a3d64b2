//! What the user says about the data: where it is, which rows count, and what biased it.
//!
//! Columns are given as names and globs. A log-weight is the logarithm of a row's weight, such as its bias over kT.

use super::energy::{EnergyScale, Temperature, kelvin_of, unit_name};
use super::inputs::Inputs;
use super::row_request::RowRequest;
use crate::analysis::hills::{Deposit, is_hills_file};
use crate::analysis::runs::{Matching, WindowList};
use crate::data::tables::Source;
use crate::support::error::{Result, fail};
use std::path::PathBuf;

pub struct Request {
    /// Data files or runs. They do not count if `windows` lists the files.
    pub files: Vec<PathBuf>,
    pub rows: RowRequest,
    /// The columns of bias energies, which are summed and divided by kT.
    pub biases: Vec<String>,
    /// The columns that already are log-weights.
    pub log_weights: Vec<String>,
    /// The columns of biases that are part of the system, and are meant to stay in.
    pub kept_biases: Vec<String>,
    /// Without it, the temperature that a run has recorded is used, or that which the heights of hills show.
    pub temperature: Option<Temperature>,
    /// The size of the files' energy unit, in kJ/mol.
    pub energy_unit: f64,
    /// The HILLS files of metadynamics, from which the growth of its bias is worked out.
    pub hills: Vec<PathBuf>,
    /// The low and the high end of the grid of each CV in those files, if it is known.
    pub hills_ranges: Vec<(f64, f64)>,
    /// A list of umbrella windows, with a line for each: its file, centres and force constants.
    pub windows: Option<PathBuf>,
    /// Turns the listed force constants into k of `k x^2 / 2`, in the files' units.
    pub spring_scale: f64,
    /// For each file, the column that has its bias at the rows of all files.
    pub run_biases: Vec<String>,
    /// The columns that the windows restrain, or that several runs were biased on. Without them, they are searched for.
    pub biased: Vec<String>,
    /// When the weights of several files are put on one scale.
    pub matching: Matching,
}

impl Request {
    /// Reads the list of umbrella windows, if there is one.
    pub(super) fn window_list(&self) -> Result<Option<WindowList>> {
        match &self.windows {
            Some(path) => Ok(Some(WindowList::read(path)?)),
            None => Ok(None),
        }
    }

    /// The files that hold the samples.
    pub fn data_files(&self) -> Result<Vec<PathBuf>> {
        match self.window_list()? {
            Some(list) => Ok(list.files),
            None => Ok(self.files.clone()),
        }
    }

    /// Opens the data files.
    pub fn open_inputs(&self) -> Result<Inputs> {
        self.with_deposit(Inputs::open(self.data_files()?)?)
    }

    /// Reads the inputs as hills, if they are HILLS files and no other weights are named.
    pub fn with_deposit(&self, mut inputs: Inputs) -> Result<Inputs> {
        let names_columns = [&self.biases, &self.log_weights, &self.run_biases].iter().any(|names| !names.is_empty());
        if names_columns || self.windows.is_some() {
            return Ok(inputs);
        }
        let Some(hills) = inputs.paths.iter().find(|path| is_hills_file(path)) else { return Ok(inputs) };
        if let Some(other) = inputs.paths.iter().find(|path| !is_hills_file(path)) {
            // A file that cannot be opened is better explained by that.
            Source::open(other)?;
            fail!(
                Usage,
                "{} holds hills, but {} does not; give the hills alone, or in --hills with the other file's --bias",
                hills.display(),
                other.display()
            );
        }
        let thermal_energy = self.temperature.map(|temperature| temperature.thermal_energy(self.energy_unit));
        inputs.deposit = Some(Deposit::read(&inputs.paths, thermal_energy)?);
        Ok(inputs)
    }

    /// Every file that is read for the samples and their weights. No result may be written over one of them.
    pub fn all_files(&self) -> Result<Vec<PathBuf>> {
        let mut files = self.data_files()?;
        files.extend_from_slice(&self.hills);
        files.extend_from_slice(self.windows.as_slice());
        Ok(files)
    }

    /// The temperature that the user gives, or else that of the first run.
    pub fn kelvin(&self, inputs: &Inputs) -> Option<f64> {
        match self.temperature {
            Some(Temperature::Kelvin(kelvin)) => Some(kelvin),
            _ => kelvin_of(inputs.runs.first()?).map(f64::round),
        }
    }

    /// kT as the user gives it, or else as the first run or the hills have it. It may be unknown only if no energy has
    /// to be divided by it.
    pub(super) fn energy_scale(&self, inputs: &Inputs) -> Result<Option<EnergyScale>> {
        if let Some(temperature) = self.temperature {
            if let Some(run) = inputs.runs.first() {
                temperature.warn_unless_that_of(run);
            }
            return Ok(Some(temperature.scale(self.energy_unit)));
        }
        if let Some(run) = inputs.runs.first()
            && let Some(thermal_energy) = run.thermal_energy
        {
            return Ok(Some(EnergyScale { thermal_energy, unit: unit_name(run.units.energy) }));
        }
        if let Some(deposit) = &inputs.deposit {
            let Some(thermal_energy) = deposit.thermal_energy else {
                let doubts: String = deposit.doubts.iter().map(|doubt| format!(". Also, {doubt}")).collect();
                fail!(Usage, "the heights of these hills do not tell the temperature; give --temp or --kt{doubts}")
            };
            return Ok(Some(Temperature::ThermalEnergy(thermal_energy).scale(self.energy_unit)));
        }
        let flag_with_energies = if !self.biases.is_empty() {
            "--bias"
        } else if self.windows.is_some() {
            "--windows"
        } else if !self.run_biases.is_empty() {
            "--run-biases"
        } else {
            return Ok(None);
        };
        fail!(Usage, "{flag_with_energies} needs a temperature; give --temp or --kt")
    }
}
