//! `lowlearner fes`: free-energy surfaces, and differences between regions.

use super::arguments::{check_output, flag, json_argument, output_argument, path_argument, values};
use super::inputs::Inputs;
use super::terminal::Terminal;
use super::{data, grid, weights};
use crate::analysis::{Axis, AxisRequest, Difference, Ensemble, Region, Surface, parse_range, running_difference};
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::data::samples::with_history;
use crate::data::tables::{ColvarWriter, Table, bound, expand_features, expand_names, parse_bound};
use crate::model::Model;
use crate::simulation::load_model;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::weights::effective_size;
use clap::{Arg, ArgAction, ArgMatches, Command, value_parser};
use std::path::PathBuf;

const TIMES: usize = 100;

pub fn command() -> Command {
    let command = Command::new("fes")
        .about("Compute a reweighted free-energy surface, or the difference between two regions")
        .after_help("Energies are in the files' unit, or in kT if no temperature is given.")
        .args(data::row_arguments())
        .arg(data::names_argument("arg", "The axes: up to three columns, or CVs of --model [default: all of its CVs]"))
        .arg(path_argument("model", "A model, whose CVs become the columns cv-0, cv-1 and so on").long("model"))
        .arg(
            flag("bins", "N,...", "Bins on each axis")
                .value_parser(value_parser!(u32).range(2..))
                .value_delimiter(',')
                .default_value("100"),
        )
        .arg(
            flag("range", "LOW:HIGH,...", "The range of each axis that is not periodic")
                .value_parser(parse_range)
                .value_delimiter(',')
                .allow_hyphen_values(true),
        )
        .arg(
            flag("bandwidth", "WIDTH,...", "The kernel's standard deviation on each axis [default: from the data]")
                .value_parser(data::positive)
                .value_delimiter(','),
        )
        .arg(
            flag("blocks", "N", "Blocks of time for the errors [default: from the correlation in time]")
                .value_parser(value_parser!(u32).range(2..=1000)),
        )
        .arg(Arg::new("no-errors").long("no-errors").action(ArgAction::SetTrue).help("Leave out the column of errors"))
        .arg(flag(
            "external",
            "LABEL",
            "Write the free energy as the grid that an EXTERNAL action with this label reads",
        ))
        .arg(output_argument("Where to write the surface [default: the standard output, unless --region is given]"))
        .arg(flag("region", "COLUMN=LOW:HIGH,...", "Print F(this region) - F(the other)").value_parser(Region::parse))
        .arg(
            flag("versus", "COLUMN=LOW:HIGH,...", "The other region [default: the rest]")
                .value_parser(Region::parse)
                .requires("region"),
        )
        .arg(
            path_argument("over-time", "Write that difference as it developed over the run")
                .long("over-time")
                .requires("region"),
        )
        .arg(json_argument().requires("region"));
    weights::with_weights(command)
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let [output, over_time] = ["output", "over-time"].map(|name| matches.get_one::<PathBuf>(name));
    let inputs = [weights::inputs(matches)?, values(matches, "model")].concat();
    [output, over_time].into_iter().flatten().try_for_each(|file| check_output(file, &inputs))?;
    let inputs = Inputs::open(weights::files(matches)?)?;
    let model =
        matches.get_one::<PathBuf>("model").map(|path| load_model(path)).transpose()?.or(inputs.model().cloned());
    let cv_names = Vec::from_iter(model.iter().flat_map(|model| Model::cv_names(model.dim())));
    let patterns = if matches.contains_id("arg") { values(matches, "arg") } else { cv_names.clone() };
    let regions = [values::<Region>(matches, "region"), values(matches, "versus")].concat();
    let draws_surface = output.is_some() || regions.is_empty();
    if draws_surface && patterns.is_empty() {
        fail!(Usage, "a surface needs axes; give --arg or --model, or ask for a --region");
    }

    let choose = |header: &[Feature], weights: &[String]| {
        let available = Vec::from_iter(header.iter().cloned().chain(cv_names.iter().map(|name| Feature::new(name))));
        let conditions =
            Vec::from_iter(regions.iter().flat_map(|region| &region.0).map(|condition| condition.0.clone()));
        let mut names = model.as_ref().map_or(Vec::new(), Model::input_names);
        for name in [expand_features(&patterns, &available, weights)?, expand_names(&conditions, &available)?].concat()
        {
            if !names.contains(&name) && !cv_names.contains(&name) {
                names.push(name);
            }
        }
        Ok(names.into())
    };
    let weights::Weighted { samples, ensemble, table, thermal_energy, .. } =
        weights::read_samples(matches, &inputs, &choose, None, terminal)?;
    let columns = all_columns(&samples, model.as_ref())?;
    let column = |name: &str| {
        columns
            .iter()
            .rfind(|column| column.0.name == name || column.0.title() == name)
            .cloned()
            .unwrap_or((Feature::new(name), Vec::new()))
    };
    let blocks = matches.get_one::<u32>("blocks").map(|&count| count as usize);
    let thermal_energy = thermal_energy.unwrap_or(1.0);

    if draws_surface {
        let names = expand_features(&patterns, &Vec::from_iter(columns.iter().map(|column| column.0.clone())), &[])?;
        let chosen = Vec::from_iter(names.iter().map(|name| column(name)));
        let axes = axes(matches, &chosen, &samples.log_weights, &table)?;
        let values = Matrix::from_fn(samples.count(), chosen.len(), |row, axis| chosen[axis].1[row]);
        let surface = Surface::estimate(&axes, &values, &ensemble, blocks)?;
        surface.doubts.iter().for_each(|doubt| log::warn!("{doubt}"));
        let label = matches.get_one::<String>("external");
        let column = label.map_or("file.free".into(), |label| format!("{label}.bias"));
        let with_errors = label.is_none() && !matches.get_flag("no-errors");
        terminal.deliver(&grid::text(&axes, &surface, &table, thermal_energy, &column, with_errors), output)?;
    }
    let Some(first) = regions.first().map(|region| region.contains(column)) else { return Ok(()) };
    let second =
        regions.get(1).map_or_else(|| first.iter().map(|inside| !inside).collect(), |region| region.contains(column));
    let difference = Difference::new(&ensemble, [&first, &second], blocks)?;
    difference.doubt.iter().for_each(|doubt| log::warn!("{doubt}"));
    if over_time.is_some() {
        let mut writer = ColvarWriter::new(["difference".into()]);
        let history = running_difference(&ensemble, [&first, &second], &table.times, TIMES);
        for (time, value) in history.into_iter().filter(|(time, value)| (time + value).is_finite()) {
            writer.row(time, [value * thermal_energy]);
        }
        terminal.deliver(&writer.finish(), over_time)?;
    }
    terminal.deliver(&difference_text(&difference, &ensemble, thermal_energy, matches.get_flag("json")), None)
}

fn difference_text(difference: &Difference, ensemble: &Ensemble, thermal_energy: f64, as_json: bool) -> String {
    let (value, error) = (difference.value * thermal_energy, difference.error.map(|error| error * thermal_energy));
    let (blocks, effective) = (difference.blocks(), effective_size(&ensemble.log_weights));
    if as_json {
        let mut object = ensemble.describe(thermal_energy);
        (object["difference"], object["error"], object["blocks"]) = (value.into(), error.into(), blocks.into());
        return format!("{object}\n");
    }
    match error {
        Some(error) => format!(
            "free-energy difference {value:.3} +- {error:.3} ({blocks} blocks, {effective:.0} effective samples)\n"
        ),
        None => format!(
            "free-energy difference {value:.1}, which is not to be trusted: see the warning ({effective:.0} effective samples)\n"
        ),
    }
}

/// The columns that were read, of which the model's features are the first, and then the model's CVs.
fn all_columns(samples: &Samples, model: Option<&Model>) -> Result<Vec<(Feature, Vec<f64>)>> {
    let mut columns = Vec::from_iter(
        samples.features.iter().enumerate().map(|(index, feature)| (feature.clone(), samples.values.column(index))),
    );
    if let Some(model) = model {
        data::check_columns(model, &samples.features[..model.inputs().len()], &samples.values)?;
        let mut inputs = samples.values.clone();
        inputs.truncate_columns(model.inputs().len());
        let trajectories = Vec::from_iter(samples.sources.iter().map(|source| source.walker));
        let inputs = with_history(&inputs, &trajectories, model.delays())?;
        let cvs = with_threads(None, || Ok(model.project(&inputs)))?;
        columns
            .extend(Model::cv_names(model.dim()).enumerate().map(|(cv, name)| (Feature::new(&name), cvs.column(cv))));
    }
    Ok(columns)
}

/// An option's value for one axis: the only one given, or its own.
fn for_axis<T: Clone + Send + Sync + 'static>(
    matches: &ArgMatches,
    name: &str,
    axis: usize,
    count: usize,
) -> Result<Option<T>> {
    match values::<T>(matches, name).as_slice() {
        [] => Ok(None),
        [only] => Ok(Some(only.clone())),
        each if each.len() == count => Ok(Some(each[axis].clone())),
        each => fail!(Usage, "--{name} has {} values for {count} axes; give one, or one for each", each.len()),
    }
}

fn axes(matches: &ArgMatches, chosen: &[(Feature, Vec<f64>)], log_weights: &[f64], table: &Table) -> Result<Vec<Axis>> {
    let count = chosen.len();
    let axis = |(index, (feature, values)): (usize, &(Feature, Vec<f64>))| {
        let request = AxisRequest {
            bins: for_axis::<u32>(matches, "bins", index, count)?.unwrap_or_default() as usize,
            range: for_axis(matches, "range", index, count)?.unwrap_or((f64::NAN, f64::NAN)),
            start: bound(&table.settings, "min", &feature.name).and_then(parse_bound),
            bandwidth: for_axis(matches, "bandwidth", index, count)?,
        };
        let axis = request.axis(feature, values, log_weights, count)?;
        log::info!("the bandwidth of {} is {:.4}", axis.name, axis.bandwidth);
        Ok(axis)
    };
    chosen.iter().enumerate().map(axis).collect()
}
