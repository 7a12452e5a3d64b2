//! Reads the files, and works out the weight of each row.

use super::arguments::{thermal_energy, unit_name, window_list};
use super::{metadynamics, umbrella};
use crate::analysis::Ensemble;
use crate::analysis::hills::{Hills, Rows};
use crate::analysis::runs::{Biases, Candidates, Matched, Matching, Runs, WindowList, match_known, match_unknown};
use crate::cli::arguments::{value, values};
use crate::cli::data::read;
use crate::cli::inputs::Inputs;
use crate::cli::terminal::Terminal;
use crate::data::features::{Feature, check_features, is_usable};
use crate::data::samples::{Samples, check_sample, warn_of_odd_columns};
use crate::data::tables::{Columns, Table, expand_features, expand_names, is_bias, looks_like_bookkeeping};
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::threads::with_threads;
use clap::ArgMatches;

/// How many of the columns that are no features are read, to find what several runs were biased on.
const MAX_OTHERS: usize = 64;

/// Picks the features, and any optional columns, given the header and the names that make up the weights.
pub type Choose<'a> = &'a dyn Fn(&[Feature], &[String]) -> Result<Columns>;

pub struct Weighted {
    pub samples: Samples,
    pub ensemble: Ensemble,
    /// The times, and the columns that are no features.
    pub table: Table,
    /// If it is known, and the name of its unit. That is kT otherwise.
    pub thermal_energy: Option<f64>,
    pub unit: &'static str,
}

/// The positions in the table of the columns that have a part in the weights. The features come first.
#[derive(Default)]
struct Roles {
    features: usize,
    biases: Vec<usize>,
    log_weights: Vec<usize>,
    run_biases: Vec<usize>,
    biased: Vec<usize>,
    /// Columns that may have been biased.
    others: Vec<usize>,
}

/// What the arguments say about the weights.
struct Request<'a> {
    matches: &'a ArgMatches,
    inputs: &'a Inputs,
    list: Option<WindowList>,
    hills: Vec<Hills>,
    files: usize,
    thermal_energy: f64,
}

/// The position of each name among the columns, to which it is added if it is not there.
fn positions(columns: &mut Vec<String>, names: Vec<String>) -> Vec<usize> {
    let position = |name: String| {
        columns.iter().position(|column| *column == name).unwrap_or_else(|| {
            columns.push(name);
            columns.len() - 1
        })
    };
    names.into_iter().map(position).collect()
}

impl Request<'_> {
    fn choose(&self, choose: Choose, header: &[Feature]) -> Result<(Columns, Roles)> {
        let named = |flag: &str| expand_names(&values(self.matches, flag), header);
        let (biases, mut log_weights, run_biases) = (named("bias")?, named("logweights")?, named("run-biases")?);
        let is_run = !self.inputs.runs.is_empty();
        if log_weights.is_empty()
            && self.inputs.runs.iter().any(|run| run.samples.log_weights.iter().any(|&value| value != 0.0))
        {
            log_weights.push("logweight".into());
        }
        let weights = [&biases[..], &log_weights, &run_biases].concat();
        let names = || header.iter().map(|column| column.name.clone());
        let printed_biases = Vec::from_iter(names().filter(|name| is_bias(name)));
        if weights.is_empty() && self.list.is_none() && !is_run && !printed_biases.is_empty() {
            let names = listing(printed_biases.iter().map(String::as_str));
            log::warn!(
                "the rows are taken to be unbiased, although there is {names}; give --bias or --logweights to reweight them"
            );
        }
        let biased = match &self.list {
            Some(list) => umbrella::restrained_names(self.matches, list, header)?,
            None => expand_features(&values(self.matches, "biased"), header, &weights)?,
        };
        let Columns { required: mut columns, mut optional } = choose(header, &weights)?;
        check_features(&Vec::from_iter(columns.iter().map(|name| Feature::new(name))))?;
        optional.extend(biases.iter().flat_map(|bias| metadynamics::companions(bias)));
        optional.extend(self.hills.iter().take(1).flat_map(|hills| &hills.cvs).map(|cv| cv.name.clone()));
        optional.extend(printed_biases.into_iter().filter(|_| self.list.is_some()).take(MAX_OTHERS));
        optional.retain(|name| names().any(|other| other == *name));

        let must_search = self.files > 1 && !weights.is_empty() && biased.is_empty() && run_biases.is_empty();
        let must_search = must_search && *value::<Matching>(self.matches, "match") != Matching::Never;
        let is_other = |name: &String| {
            must_search && !looks_like_bookkeeping(name) && !weights.contains(name) && !columns.contains(name)
        };
        let others = Vec::from_iter(names().filter(is_other).take(MAX_OTHERS));
        let features = columns.len();
        let [biases, log_weights, run_biases, biased] =
            [biases, log_weights, run_biases, biased].map(|names| positions(&mut columns, names));
        let required = columns.len();
        positions(&mut columns, optional);
        let others = positions(&mut columns, others);
        let optional = columns.split_off(required);
        Ok((
            Columns { required: columns, optional },
            Roles { features, biases, log_weights, run_biases, biased, others },
        ))
    }

    /// The biases of all runs at all rows, if they are given. A column that holds a window's own is no further bias.
    fn known_biases(&self, table: &Table, runs: &Runs, roles: &mut Roles) -> Result<Option<Biases>> {
        if self.list.is_none() && roles.run_biases.is_empty() {
            return Ok(None);
        }
        if let Some(file) = table.files.iter().position(|rows| rows.is_empty()) {
            fail!(Data, "file {} has no rows left; lower --from, or leave the file out", file + 1);
        }
        let Some(list) = &self.list else {
            if roles.run_biases.len() != self.files {
                let (columns, files) = (roles.run_biases.len(), self.files);
                fail!(
                    Usage,
                    "--run-biases names {columns} columns for {files} files; give one for each, in their order"
                );
            }
            if let Some(&twice) = roles.biases.iter().find(|column| roles.run_biases.contains(column)) {
                fail!(Usage, "'{}' would count twice; leave it out of --bias", table.columns[twice].name);
            }
            return Ok(Some(Biases::Given(
                table.values.select_columns(&roles.run_biases).scaled(1.0 / self.thermal_energy),
            )));
        };
        let windows = umbrella::windows(self.matches, list, table, &roles.biased, self.thermal_energy)?;
        let restraints = umbrella::columns_of_restraints(&windows, runs, table, &roles.biases, self.thermal_energy)?;
        roles.biases.retain(|column| !restraints.contains(column));
        Ok(Some(Biases::Windows(windows)))
    }

    fn weigh(&self, table: &Table, mut roles: Roles, names: &[String], threads: Option<usize>) -> Result<Matched> {
        let (runs, thermal_energy) = (Runs::new(&table.files, "file", 1), self.thermal_energy);
        let known = self.known_biases(table, &runs, &mut roles)?;
        let sum = |row: &[f64], columns: &[usize]| columns.iter().fold(0.0, |sum, &column| sum + row[column]);
        let log_weight = |row: &[f64]| sum(row, &roles.biases) / thermal_energy + sum(row, &roles.log_weights);
        let mut log_weights = Vec::from_iter(table.values.each_row().map(log_weight));
        let terms = [&roles.biases[..], &roles.log_weights].concat();
        if !terms.is_empty() && known.is_none() && log_weights.iter().all(|&value| value == log_weights[0]) {
            log::warn!("the bias is constant, so nothing is reweighted; check --bias and --logweights");
        }
        let rows = Rows { table, names, biases: &roles.biases, thermal_energy };
        let has_offset = metadynamics::subtract_offsets(self.matches, &rows, &self.hills, &mut log_weights)?;
        let features = &table.columns[..roles.features];
        for (row, (values, &log_weight)) in table.values.each_row().zip(&log_weights).enumerate() {
            check_sample(features, &values[..roles.features], log_weight)
                .map_err(|error| error.at(format_args!("row {row}")))?;
        }
        if let Some(biases) = known {
            return with_threads(threads, || match_known(runs, biases, log_weights));
        }

        let is_normalized =
            |&column: &usize| [".rbias", ".logweight"].iter().any(|end| table.columns[column].name.ends_with(end));
        let is_complete = |&column: &usize| table.values.each_row().all(|row| is_usable(row[column]));
        let unnamed = || {
            (0..roles.features.min(2 * MAX_OTHERS)).chain(roles.others.iter().copied().filter(is_complete)).collect()
        };
        let candidates = Candidates {
            features: &table.columns,
            values: &table.values,
            columns: if roles.biased.is_empty() { unnamed() } else { roles.biased.clone() },
            are_named: !roles.biased.is_empty(),
            is_normalized: has_offset || self.inputs.barrier().is_some() || terms.iter().any(is_normalized),
        };
        let matching = *value(self.matches, "match");
        with_threads(threads, || match_unknown(runs, log_weights, candidates, matching))
    }
}

/// Returns the features, with weights that are matched between the files.
pub fn read_samples(
    matches: &ArgMatches,
    inputs: &Inputs,
    choose: Choose,
    threads: Option<usize>,
    terminal: &Terminal,
) -> Result<Weighted> {
    let of_run = inputs.runs.first().and_then(|run| Some((run.thermal_energy?, unit_name(run.units.energy))));
    let given = if matches.contains_id("kt") { "energy units" } else { unit_name(*value(matches, "energy-unit")) };
    let (known, unit) = thermal_energy(matches).map(|energy| (energy, given)).or(of_run).unzip();
    let thermal_energy = match (known, ["bias", "windows", "run-biases"].iter().find(|id| matches.contains_id(id))) {
        (Some(energy), _) => energy,
        (None, None) => 1.0,
        (None, Some(flag)) => fail!(Usage, "--{flag} needs a temperature; give --temp or --kt"),
    };
    let (list, paths) = (window_list(matches)?, &inputs.paths);
    let hills = metadynamics::read_hills(matches, thermal_energy)?;
    let (request, mut roles) =
        (Request { matches, inputs, list, hills, files: paths.len(), thermal_energy }, Roles::default());
    let mut choose_all = |header: &[Feature]| {
        let columns;
        (columns, roles) = request.choose(choose, header)?;
        Ok(columns)
    };
    let mut table = read(matches, inputs, &mut choose_all, terminal)?;
    let (features, trajectories) = (roles.features, table.trajectories());
    let checked = (0..features).chain(roles.biased.iter().copied().filter(|&column| column >= features));
    warn_of_odd_columns(&table.columns, &table.values, checked);
    let names = Vec::from_iter(paths.iter().map(|path| path.display().to_string()));
    let ensemble = Ensemble::new(request.weigh(&table, roles, &names, threads)?, trajectories);

    // The features take over the table's memory, and the other columns are copied out.
    let rest = table.values.select_columns(&Vec::from_iter(features..table.columns.len()));
    let mut values = std::mem::replace(&mut table.values, rest);
    values.truncate_columns(features);
    let mut samples =
        Samples::from_parts(table.columns.drain(..features).collect(), values, ensemble.log_weights.clone())?;
    samples.set_sources(table.sources());
    Ok(Weighted { samples, ensemble, table, thermal_energy: known, unit: unit.unwrap_or("kT") })
}
