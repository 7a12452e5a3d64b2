//! `lowlearner fes`: free-energy surfaces, and the difference in free energy between two regions.

use super::arguments::{
    check_output, flag, json_argument, names_flag, number_flag, output_argument, path, path_flag, switch, values,
};
use super::data::{self, Data, TRAJECTORY_AS_DATA};
use super::grid::Grid;
use super::parsers::positive;
use super::subject::given_model;
use super::terminal::Terminal;
use super::unbound::{unbound_arguments, unbound_request};
use crate::analysis::hills::Deposit;
use crate::analysis::weights::{Projection, Weighted};
use crate::analysis::{
    Axis, AxisRequest, Bulk, Difference, Region, Surface, decimals_of_energy, parse_range, running_difference,
};
use crate::data::features::Feature;
use crate::data::tables::{ColvarWriter, bound, expand_features, parse_bound};
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::scale;
use crate::support::numerics::weights::smallest;
use clap::{Arg, ArgMatches, Command, value_parser};
use std::collections::HashMap;

/// How many times `--over-time` gives the difference at.
const TIMES_IN_HISTORY: usize = 100;
const MOST_BLOCKS: i64 = 1000;

pub fn command() -> Command {
    let command = Command::new("fes")
        .about("Compute a reweighted free-energy surface, or the difference between two regions")
        .after_help(
            "Energies are in the files' unit, or in kT if no temperature is known. A HILLS file as the data gives the \
             sum of its hills, along its own CVs.",
        )
        .args(surface_arguments())
        .args(region_arguments())
        .args(unbound_arguments());
    data::with_arguments(command, TRAJECTORY_AS_DATA)
}

fn surface_arguments() -> Vec<Arg> {
    let bins = flag("bins", "N,...", "Bins on each axis");
    let range = flag("range", "LOW:HIGH,...", "The range of each axis that is not periodic");
    let bandwidth = number_flag(
        "bandwidth",
        "WIDTH,...",
        positive,
        "The kernel's standard deviation on each axis [default: from the data]",
    );
    let blocks = flag("blocks", "N", "Blocks of time for the errors [default: from the correlation in time]");
    vec![
        names_flag(
            "arg",
            "The axes: up to three columns, CVs of --model, distances such as distance.1-2, or differences such as d1-d2 [default: a ligand's separation, all CVs, or those of hills]",
        ),
        path_flag("model", "A model, whose CVs become the columns cv-0, cv-1 and so on"),
        bins.value_parser(value_parser!(u32).range(2..)).value_delimiter(',').default_value("100"),
        range.value_parser(parse_range).value_delimiter(',').allow_hyphen_values(true),
        bandwidth.value_delimiter(','),
        blocks.value_parser(value_parser!(u32).range(2..=MOST_BLOCKS)),
        switch("keep-volume", "Leave the volume term in the profile along a ligand's distance"),
        switch("no-errors", "Leave out the column of errors"),
        flag("external", "LABEL", "Write the free energy as the grid that an EXTERNAL action with this label reads"),
        output_argument("Where to write the surface [default: the standard output, unless --region is given]"),
    ]
}

fn region_arguments() -> Vec<Arg> {
    let region = flag("region", "COLUMN=LOW:HIGH,...", "Print F(this region) - F(the other)");
    let versus = flag("versus", "COLUMN=LOW:HIGH,...", "The other region [default: the rest]");
    vec![
        region.value_parser(Region::parse),
        versus.value_parser(Region::parse).requires("region"),
        path_flag("over-time", "Write that difference as it developed over the run").requires("region"),
        json_argument().requires("region"),
    ]
}

/// Reads and weighs the data, and writes a surface, a difference between regions, or both. Without `--model`, a run's
/// own model gives the CVs.
pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let data = Data::named(matches, terminal)?;
    let files_read = [data.all_files()?, values(matches, "model")].concat();
    for name in ["output", "over-time"] {
        if let Some(file) = path(matches, name) {
            check_output(file, &files_read)?;
        }
    }
    let given_model = given_model(matches)?;
    let inputs = data.open(matches, given_model.as_ref(), terminal)?;
    let model = given_model.as_ref().or(inputs.model());

    let mut axes: Vec<String> = values(matches, "arg");
    let unbound = unbound_request(matches);
    if axes.is_empty() && given_model.is_none() {
        let own_distance = unbound.as_ref().map(|unbound| unbound.range.column.clone());
        axes.extend(own_distance.or(inputs.place_of_ligand().into_iter().next()));
    }
    if axes.is_empty()
        && let Some(model) = model
    {
        axes = Model::cv_names(model.dim()).collect();
    }
    if axes.is_empty() && inputs.deposit.is_some() {
        axes = inputs.feature_names().unwrap_or_default();
    }
    let mut regions: Vec<Region> = values(matches, "region");
    regions.append(&mut values(matches, "versus"));
    let wants_surface = matches.contains_id("output") || regions.is_empty();
    if wants_surface && axes.is_empty() {
        fail!(Usage, "a surface needs axes; give --arg or --model, or ask for a --region");
    }

    let deposit = inputs.deposit.as_ref();
    if let Some(deposit) = deposit
        && deposit.thermal_energy.is_none()
        && regions.is_empty()
        && model.is_none()
        && unbound.is_none()
    {
        return write_sum_of_hills(matches, deposit, &axes, terminal);
    }
    let mut projection = Projection::read(&data.request, &inputs, model, &axes, &regions, terminal)?;
    projection.weighted.set_unbound(unbound.as_ref())?;
    let percent_left_out = 100.0 * projection.weighted.ensemble.left_out;
    if percent_left_out > 0.0 {
        log::info!(
            "the first {percent_left_out}% of the run is left out, while its bias was being built; --from overrules that"
        );
    }
    if wants_surface {
        write_surface(matches, &projection, deposit, &axes, terminal)?;
    }
    if !regions.is_empty() {
        write_difference(matches, &projection, &regions, terminal)?;
    }
    Ok(())
}

/// How many blocks of time the errors are to come from, if the user says.
fn given_blocks(matches: &ArgMatches) -> Option<usize> {
    matches.get_one::<u32>("blocks").map(|&count| count as usize)
}

/// What turns kT into the unit of the output.
fn energy_factor(weighted: &Weighted) -> f64 {
    weighted.thermal_energy.unwrap_or(1.0)
}

/// Estimates the free energy on a grid, from a weighted kernel density of the samples, and writes it. `patterns` has
/// the names and globs of the axes. If the data are hills, that estimate only gives their sum its errors.
fn write_surface(
    matches: &ArgMatches,
    projection: &Projection,
    deposit: Option<&Deposit>,
    patterns: &[String],
    terminal: &Terminal,
) -> Result<()> {
    let weighted = &projection.weighted;
    let names = projection.names_of(patterns)?;
    let bulk = bulk_of_profile(matches, weighted, &names);
    let mut axes: Vec<Axis> = Vec::new();
    let mut columns = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let (mut feature, mut values) = projection.quantity(name);
        let mut request = axis_request(matches, &weighted.table.settings, &feature, index, names.len())?;
        if let Some(bulk) = &bulk {
            scale(&mut values, bulk.length_unit);
            feature.name = feature.title().into();
            request.end_within(smallest(&values), bulk.end * bulk.length_unit);
        }
        let axis = request.axis(&feature, &values, &weighted.samples.log_weights, names.len())?;
        log::info!("the bandwidth of {} is {:.4}", axis.name, axis.bandwidth);
        axes.push(axis);
        columns.push(values);
    }
    let points = Matrix::from_fn(weighted.samples.count(), axes.len(), |sample, axis| columns[axis][sample]);
    let with_volume = bulk.filter(|bulk| !bulk.is_cylinder() && !matches.get_flag("keep-volume"));
    if with_volume.is_some() {
        log::info!("the distance is in nm, and the volume term is taken out; --keep-volume leaves it in");
    }
    let mut surface =
        Surface::estimate_per_volume(&axes, &points, &weighted.ensemble, given_blocks(matches), with_volume.as_ref())?;
    if let Some(deposit) = deposit
        && bulk.is_none()
        && let Some(sum) = Surface::of_hills(&axes, deposit)?
    {
        surface = sum.with_errors_from(surface);
    }
    for doubt in &surface.doubts {
        log::warn!("{doubt}");
    }

    let grid = Grid {
        axes: &axes,
        surface: &surface,
        settings: &weighted.table.settings,
        thermal_energy: energy_factor(weighted),
        energy_name: &energy_name(matches),
        with_errors: !matches.contains_id("external") && !matches.get_flag("no-errors"),
    };
    terminal.deliver(&grid.text(), path(matches, "output"))
}

/// The bulk, if the only axis is a ligand's distance. A grid that is to serve as a bias stays as it is.
fn bulk_of_profile(matches: &ArgMatches, weighted: &Weighted, axes: &[String]) -> Option<Bulk> {
    let bulk = weighted.bulk?;
    let distance = &weighted.samples.features[bulk.coordinate];
    let is_profile = matches!(axes, [only] if *only == distance.name || only == distance.title());
    (is_profile && !matches.contains_id("external")).then_some(bulk)
}

/// Writes the sum of hills whose kT is unknown. Their centres cannot be weighed, so it has no errors.
fn write_sum_of_hills(matches: &ArgMatches, deposit: &Deposit, patterns: &[String], terminal: &Terminal) -> Result<()> {
    let settings = deposit.settings();
    let names = expand_features(patterns, deposit.cvs())?;
    let mut axes = Vec::new();
    for (index, name) in names.iter().enumerate() {
        let Some(cv) = deposit.position_of_cv(name) else {
            fail!(Usage, "'{name}' is no CV of the hills; correct --arg")
        };
        let feature = &deposit.cvs()[cv];
        let centers = deposit.centers(cv);
        let request = axis_request(matches, settings, feature, index, names.len())?;
        axes.push(request.axis(feature, &centers, &vec![0.0; centers.len()], names.len())?);
    }
    let surface = Surface::of_hills(&axes, deposit)?.expect("the axes are CVs of the hills");
    for doubt in &deposit.doubts {
        log::warn!("{doubt}");
    }
    log::warn!(
        "the sum of the hills has no errors, since their heights do not tell the temperature; give --temp or --kt"
    );
    let energy_name = &energy_name(matches);
    let grid = Grid { axes: &axes, surface: &surface, settings, thermal_energy: 1.0, energy_name, with_errors: false };
    terminal.deliver(&grid.text(), path(matches, "output"))
}

/// EXTERNAL looks for a column named after its label. `file.free` is the name that `plumed sum_hills` writes.
fn energy_name(matches: &ArgMatches) -> String {
    match matches.get_one::<String>("external") {
        Some(label) => format!("{label}.bias"),
        None => "file.free".into(),
    }
}

/// What the user has chosen for the axis at `index`, of `count` axes.
fn axis_request(
    matches: &ArgMatches,
    settings: &HashMap<String, String>,
    feature: &Feature,
    index: usize,
    count: usize,
) -> Result<AxisRequest> {
    let bins: u32 = for_axis(matches, "bins", index, count)?.expect("it has a default");
    let mut request = AxisRequest::automatic(bins as usize);
    if let Some(range) = for_axis(matches, "range", index, count)? {
        request.range = range;
    }
    // A periodic axis begins where its column does in the file.
    request.start = bound(settings, "min", &feature.name).and_then(parse_bound);
    request.bandwidth = for_axis(matches, "bandwidth", index, count)?;
    Ok(request)
}

/// A flag's value for the axis at `index`, of `count` axes: the only one given, or its own.
fn for_axis<T>(matches: &ArgMatches, name: &str, index: usize, count: usize) -> Result<Option<T>>
where
    T: Copy + Send + Sync + 'static,
{
    let given: Vec<T> = values(matches, name);
    match given.len() {
        0 => Ok(None),
        1 => Ok(Some(given[0])),
        length if length == count => Ok(Some(given[index])),
        length => fail!(Usage, "--{name} has {length} values for {count} axes; give one, or one for each"),
    }
}

/// Compares the first region with the second, or with everything else if there is no second.
fn write_difference(
    matches: &ArgMatches,
    projection: &Projection,
    regions: &[Region],
    terminal: &Terminal,
) -> Result<()> {
    let weighted = &projection.weighted;
    let is_in_first = projection.is_within(&regions[0]);
    let is_in_second = match regions.get(1) {
        Some(region) => projection.is_within(region),
        None => is_in_first.iter().map(|is_inside| !is_inside).collect(),
    };
    let members = [is_in_first.as_slice(), is_in_second.as_slice()];
    let difference = Difference::new(&weighted.ensemble, members, given_blocks(matches))?;
    if let Some(doubt) = &difference.doubt {
        log::warn!("{doubt}");
    }
    if let Some(file) = path(matches, "over-time") {
        terminal.deliver(&history_table(weighted, members), Some(file))?;
    }
    terminal.deliver(&describe_difference(&difference, weighted, matches.get_flag("json")), None)
}

/// The text of a COLVAR file with the difference as it stood at earlier times. `members` says which samples each region
/// has.
fn history_table(weighted: &Weighted, members: [&[bool]; 2]) -> String {
    let mut writer = ColvarWriter::new(vec!["difference".to_owned()]);
    for (time, difference) in running_difference(&weighted.ensemble, members, &weighted.table.times, TIMES_IN_HISTORY) {
        // There is no difference until both regions have been visited.
        if time.is_finite() && difference.is_finite() {
            writer.row(time, vec![difference * energy_factor(weighted)]);
        }
    }
    writer.finish()
}

/// The difference and its error in the unit of the output, as a line of text or of JSON.
fn describe_difference(difference: &Difference, weighted: &Weighted, as_json: bool) -> String {
    let factor = energy_factor(weighted);
    let value = difference.value * factor;
    let error = difference.error.map(|error| error * factor);
    let blocks = difference.blocks();
    if as_json {
        let mut object = weighted.ensemble.describe(factor);
        object["difference"] = value.into();
        object["error"] = error.into();
        object["blocks"] = blocks.into();
        return format!("{object}\n");
    }
    let effective = format!("{:.0} effective samples", weighted.ensemble.effective_samples());
    let decimals = decimals_of_energy(factor, error);
    match error {
        Some(error) => {
            let decimals = decimals + 1;
            format!("free-energy difference {value:.decimals$} +- {error:.decimals$} ({blocks} blocks, {effective})\n")
        }
        None => {
            let decimals = decimals - 1;
            format!(
                "free-energy difference {value:.decimals$}, which is not to be trusted: see the warning ({effective})\n"
            )
        }
    }
}
