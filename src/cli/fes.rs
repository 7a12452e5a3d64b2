//! `lowlearner fes`: free-energy surfaces, and differences between regions.

use super::arguments::{check_output, flag, json_argument, output_argument, path_argument, value, values};
use super::terminal::Terminal;
use super::{data, weights};
use crate::analysis::{Axis, Blocks, Difference, Region, Surface, parse_range};
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::data::tables::{ColvarWriter, Table, expand_features, expand_names, parse_bound};
use crate::model::Model;
use crate::rust_api::Options;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::weights::effective_size;
use clap::{Arg, ArgAction, ArgGroup, ArgMatches, Command, value_parser};
use std::path::PathBuf;

const TIMES: usize = 100;

pub fn command() -> Command {
    Command::new("fes")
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
            flag("blocks", "N", "Blocks of time for the errors")
                .value_parser(value_parser!(u32).range(2..=1000))
                .default_value("4"),
        )
        .arg(
            Arg::new("no-errors")
                .long("no-errors")
                .action(ArgAction::SetTrue)
                .help("Leave out the column of errors, so that PLUMED can read the grid"),
        )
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
        .arg(json_argument().requires("region"))
        .group(ArgGroup::new("subject").args(["arg", "model", "region"]).multiple(true).required(true))
        .args(weights::arguments())
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let [output, over_time] = ["output", "over-time"].map(|name| matches.get_one::<PathBuf>(name));
    let inputs = ["colvar", "model", "hills"].map(|name| values(matches, name)).concat();
    [output, over_time].into_iter().flatten().try_for_each(|file| check_output(file, &inputs))?;
    let model = matches.get_one::<PathBuf>("model").map(Model::load).transpose()?;
    let cv_names = Vec::from_iter(model.iter().flat_map(|model| Model::cv_names(model.dim())));
    let patterns = if matches.contains_id("arg") { values(matches, "arg") } else { cv_names.clone() };
    let regions = [values::<Region>(matches, "region"), values(matches, "versus")].concat();
    let draws_surface = output.is_some() || regions.is_empty();
    if draws_surface && patterns.is_empty() {
        fail!(Usage, "a surface needs axes; give --arg or --model");
    }

    let choose = |header: &[Feature], weights: &[String]| {
        let available = Vec::from_iter(header.iter().cloned().chain(cv_names.iter().map(|name| Feature::new(name))));
        let conditions =
            Vec::from_iter(regions.iter().flat_map(|region| &region.0).map(|condition| condition.0.clone()));
        let mut names = model.as_ref().map_or(Vec::new(), Model::feature_names);
        for name in [expand_features(&patterns, &available, weights)?, expand_names(&conditions, &available)?].concat()
        {
            if !names.contains(&name) && !cv_names.contains(&name) {
                names.push(name);
            }
        }
        Ok(names.into())
    };
    let (samples, table) = weights::read_samples(matches, &choose, &Options::default(), terminal)?;
    let columns = all_columns(&samples, model.as_ref())?;
    let column = |name: &str| {
        columns.iter().rfind(|column| column.0.name == name).cloned().unwrap_or((Feature::new(name), Vec::new()))
    };
    let blocks = Blocks::new(&table.files, *value::<u32>(matches, "blocks") as usize);
    let thermal_energy = weights::thermal_energy(matches).unwrap_or(1.0);

    if draws_surface {
        let names = expand_features(&patterns, &Vec::from_iter(columns.iter().map(|column| column.0.clone())), &[])?;
        let chosen = Vec::from_iter(names.iter().map(|name| column(name)));
        let axes = axes(matches, &chosen, &samples.log_weights, &table)?;
        let values = Matrix::from_fn(samples.count(), chosen.len(), |row, axis| chosen[axis].1[row]);
        let surface = Surface::estimate(&axes, &values, &samples.log_weights, &blocks)?;
        terminal.deliver(&grid_text(&axes, &surface, thermal_energy, !matches.get_flag("no-errors")), output)?;
    }
    let Some(first) = regions.first().map(|region| region.contains(column)) else { return Ok(()) };
    let second =
        regions.get(1).map_or_else(|| first.iter().map(|inside| !inside).collect(), |region| region.contains(column));
    let difference = Difference::new(&samples.log_weights, &first, &second)?;
    if over_time.is_some() {
        terminal.deliver(&history_text(&difference, &table, thermal_energy), over_time)?;
    }
    let (estimate, error) = difference.estimate(&blocks);
    let (estimate, error, effective) =
        (estimate * thermal_energy, error * thermal_energy, effective_size(&samples.log_weights));
    let text = match matches.get_flag("json") {
        true => serde_json::json!({"difference": estimate, "error": error, "samples": samples.count(), "effective_samples": effective}).to_string(),
        false => format!("free-energy difference {estimate:.3} +- {error:.3} ({} blocks, {effective:.0} effective samples)", blocks.count),
    };
    terminal.deliver(&(text + "\n"), None)
}

/// The columns that were read, of which the model's features are the first, and then the model's CVs.
fn all_columns(samples: &Samples, model: Option<&Model>) -> Result<Vec<(Feature, Vec<f64>)>> {
    let mut columns = Vec::from_iter(
        samples.features.iter().enumerate().map(|(index, feature)| (feature.clone(), samples.values.column(index))),
    );
    if let Some(model) = model {
        data::check_columns(model, &samples.features[..model.features.len()])?;
        let mut inputs = samples.values.clone();
        inputs.truncate_columns(model.features.len());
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
        let start = table.settings.get(&format!("min_{}", feature.name)).and_then(|text| parse_bound(text));
        let bins = for_axis::<u32>(matches, "bins", index, count)?.unwrap_or_default() as usize;
        let mut axis = Axis::new(feature, start, values, log_weights, count, bins)?;
        axis.bandwidth = for_axis(matches, "bandwidth", index, count)?.unwrap_or(axis.bandwidth);
        if let Some((low, high)) = for_axis::<(f64, f64)>(matches, "range", index, count)?.filter(|_| !axis.periodic) {
            (axis.low, axis.high) =
                (if low.is_finite() { low } else { axis.low }, if high.is_finite() { high } else { axis.high });
        }
        if axis.low >= axis.high {
            fail!(Usage, "the range of '{}' is empty; correct --range", axis.name);
        }
        log::info!("the bandwidth of {} is {:.4}", axis.name, axis.bandwidth);
        Ok(axis)
    };
    chosen.iter().enumerate().map(axis).collect()
}

/// The grid format of `plumed sum_hills`, with the errors as one more column.
fn grid_text(axes: &[Axis], surface: &Surface, thermal_energy: f64, with_errors: bool) -> String {
    let names = |prefix: &str| Vec::from_iter(axes.iter().map(|axis| format!("{prefix}{}", axis.name))).join(" ");
    let mut text =
        format!("#! FIELDS {} file.free {}{}\n", names(""), names("der_"), if with_errors { " error" } else { "" });
    for Axis { name, low, high, points, periodic, .. } in axes {
        // PLUMED compares these with the period of a torsion as text.
        let [low, high] = [low, high].map(|bound| bound.to_string().replace(&std::f64::consts::PI.to_string(), "pi"));
        text += &format!(
            "#! SET min_{name} {low}\n#! SET max_{name} {high}\n#! SET nbins_{name} {points}\n#! SET periodic_{name} {periodic}\n"
        );
    }
    for (point, free_energy) in surface.free_energies.iter().enumerate() {
        if axes.len() > 1 && point > 0 && point % axes[0].points == 0 {
            text.push('\n');
        }
        let mut rest = point;
        for axis in axes {
            text += &format!(" {:14.9}", axis.position(rest % axis.points));
            rest /= axis.points;
        }
        let energies = [*free_energy]
            .into_iter()
            .chain(surface.gradients.column(point))
            .chain(with_errors.then_some(surface.errors[point]));
        for energy in energies {
            text += &format!(" {:14.9}", energy * thermal_energy);
        }
        text.push('\n');
    }
    text
}

fn history_text(difference: &Difference, table: &Table, thermal_energy: f64) -> String {
    let parts = Blocks::new(&table.files, TIMES);
    let mut ends = [f64::NAN; TIMES];
    parts.of_row.iter().zip(&table.times).for_each(|(&part, &time)| ends[part] = ends[part].max(time));
    let mut writer = ColvarWriter::new(["difference".into()]);
    for (time, value) in
        ends.into_iter().zip(difference.running(&parts)).filter(|(time, value)| (time + value).is_finite())
    {
        writer.row(time, [value * thermal_energy]);
    }
    writer.finish()
}
