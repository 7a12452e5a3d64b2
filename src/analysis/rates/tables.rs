//! Reads runs from data files: unbiased ones, and those of infrequent metadynamics and of flooding.

use super::attempt::{Attempt, Group, Span};
use super::request::RateRequest;
use crate::analysis::weights::{Inputs, action_of, is_energy_of_action, is_free_of_offset, read_table};
use crate::data::features::Feature;
use crate::data::tables::{Columns, Table, expand_names};
use crate::support::error::{Result, fail, listing};
use crate::support::numerics::weights::{LOG_WEIGHT_RANGE, bounds, largest, log_add, smallest};
use crate::support::progress::Progress;
use std::collections::BTreeMap;
use std::f64::consts::LN_2;
use std::path::{Path, PathBuf};

/// Where a run ends if the user names no product.
const NAME_OF_PRODUCT: &str = "the product";
/// A bias within this many kT of its lowest value is at its floor. One that varies by less is none.
const NEGLIGIBLE_BIAS: f64 = 0.25;
/// If this many runs are as long as the longest, they have met a limit on their steps.
const FEWEST_AT_LIMIT: usize = 2;
/// Two runs are equally long within this share.
const SAME_LENGTH: f64 = 1e-6;
/// With fewer rows in the usual run, the mean of a bias is not known.
const FEWEST_ROWS: usize = 10;
/// A bias that is 0 in more than this share of the rows is a wall.
const SHARE_CLEAR_OF_WALL: f64 = 0.5;
/// A censored run has ended early if it is shorter than this share of the longest such. It is a doubt if there is more
/// than one for so many arrivals.
const EARLY: f64 = 0.5;
const ARRIVALS_PER_EARLY_END: usize = 4;

/// What the columns of a table are for, by their positions.
#[derive(Default)]
struct Layout {
    biases: Vec<usize>,
    /// Printed biases that the user has not named.
    unnamed: Vec<usize>,
}

pub fn read_tables(paths: &[PathBuf], request: &RateRequest, progress: &dyn Progress) -> Result<Group> {
    if request.thermal_energy.is_none() && !request.biases.iter().all(|name| is_acceleration(name)) {
        fail!(Usage, "--bias needs a temperature; give --temp or --kt");
    }
    let mut group = Group::default();
    for path in paths {
        let (table, layout) = read_file(path, request, progress)?;
        add_runs(&mut group, &table, &layout, request).map_err(|error| error.at(path.display()))?;
    }
    group.doubts.extend(doubt_about_limit(&group.attempts, request));
    let short_runs = group.attempts.iter().filter(|attempt| attempt.spans.len() < FEWEST_ROWS).count();
    if !request.biases.is_empty() && 2 * short_runs > group.attempts.len() {
        group.doubts.push("Most runs have too few rows to show their bias. Print it more often.".into());
    }
    group.doubts.extend(doubt_about_early_ends(&group.attempts));
    Ok(group)
}

fn read_file(path: &Path, request: &RateRequest, progress: &dyn Progress) -> Result<(Table, Layout)> {
    let inputs = Inputs::open(vec![path.to_owned()])?;
    if inputs.has_own_weights() {
        fail!(
            Data,
            "{} has weights, but no bias that is 0 on the barriers; give it to ESCAPE in the action, and then the \
             states of those runs here",
            path.display()
        );
    }
    let mut layout = Layout::default();
    let mut choose = |header: &[Feature]| {
        let mut required = expand_names(&request.biases, header)?;
        if let Some(name) = required.iter().find(|name| is_free_of_offset(name)) {
            fail!(Usage, "{name} has had its growth taken off, and tells no time; give that action's bias");
        }
        if required.len() > 1 && required.iter().any(|name| is_acceleration(name)) {
            fail!(Usage, "an acceleration cannot be added to another bias; give it alone, or give the biases");
        }
        let mut dealt_with = expand_names(&request.kept_biases, header)?;
        dealt_with.extend(required.clone());
        let is_dealt_with = |name: &str| dealt_with.iter().any(|other| action_of(other) == action_of(name));
        layout.biases = Vec::from_iter(0..required.len());
        for condition in request.products.iter().flat_map(|product| &product.region.conditions) {
            if !required.contains(&condition.column) {
                required.push(condition.column.clone());
            }
        }
        let mut optional: Vec<String> = header.iter().map(|column| column.name.clone()).collect();
        optional.retain(|name| shows_bias(name) && !required.contains(name) && !is_dealt_with(name));
        layout.unnamed = Vec::from_iter(required.len()..required.len() + optional.len());
        Ok(Columns { required, optional })
    };
    let table = read_table(&request.rows, &inputs, &mut choose, progress)?;
    Ok((table, layout))
}

/// `METAD` prints the mean of exp(bias / kT) over all steps so far under such a name.
fn is_acceleration(name: &str) -> bool {
    name.ends_with(".acc")
}

/// Walls are part of the system.
fn shows_bias(name: &str) -> bool {
    let is_of_bias = is_energy_of_action(name) || is_free_of_offset(name) || is_acceleration(name) || name == "bias";
    is_of_bias && !name.to_lowercase().contains("wall")
}

/// Each trajectory of a file is a run.
fn add_runs(group: &mut Group, table: &Table, layout: &Layout, request: &RateRequest) -> Result<()> {
    let mut rows_of_trajectories = BTreeMap::<u32, Vec<usize>>::new();
    for (row, trajectory) in table.trajectories().into_iter().enumerate() {
        rows_of_trajectories.entry(trajectory).or_default().push(row);
    }
    if rows_of_trajectories.len() > 1 && request.products.is_empty() {
        let finding = "The time starts over within a file, which may be a restart and no arrival.";
        group.doubts.push(format!("{finding} Say where the product is, with --product."));
    }
    let products = products_of_rows(table, request);
    for mut rows in rows_of_trajectories.into_values() {
        let arrival = rows.iter().position(|&row| products[row].is_some());
        if arrival == Some(0) {
            fail!(Data, "the run starts in the product; check --product");
        }
        rows.truncate(arrival.map_or(rows.len(), |arrival| arrival + 1));
        let mut product = products[rows[rows.len() - 1]];
        if request.products.is_empty() {
            product = Some(NAME_OF_PRODUCT);
        }
        let (spans, level) = spans_of(group, table, &rows, layout, request)?;
        group.attempts.push(Attempt { spans, product: product.map(String::from), level, tally: None });
    }
    group.doubts.extend(doubt_about_unnamed(table, layout, request));
    Ok(())
}

/// The name of the product that each row lies in, if any.
fn products_of_rows<'a>(table: &Table, request: &'a RateRequest) -> Vec<Option<&'a str>> {
    let column = |name: &str| {
        let position = table.columns.iter().position(|column| column.name == name).expect("it was required");
        (table.columns[position].clone(), table.values.column(position))
    };
    let mut names = vec![None; table.times.len()];
    for product in &request.products {
        for (name, is_inside) in names.iter_mut().zip(product.region.contains(column)) {
            if is_inside {
                name.get_or_insert(product.name.as_str());
            }
        }
    }
    names
}

/// The bias of each row in kT, and how far it was raised. OPES prints minus its `BARRIER` where it has laid nothing, as
/// it has at the start. So a bias that is ever negative counts from its lowest value.
fn biases_above_floor(
    group: &mut Group,
    table: &Table,
    rows: &[usize],
    layout: &Layout,
    request: &RateRequest,
) -> Result<(Vec<f64>, f64)> {
    let mut sums = vec![0.0; rows.len()];
    let mut level = 0.0;
    for &column in &layout.biases {
        let thermal_energy = request.thermal_energy.expect("a bias has a temperature");
        let biases: Vec<f64> = rows.iter().map(|&row| table.values[(row, column)] / thermal_energy).collect();
        let floor = smallest(&biases).min(0.0);
        let lower_end = biases[0].min(biases[biases.len() - 1]);
        if floor < -NEGLIGIBLE_BIAS && lower_end > floor + NEGLIGIBLE_BIAS {
            group.doubts.push(format!(
                "A run neither starts nor ends at the lowest value of {}, so its zero is not known. Give the files \
                 from their first step on.",
                table.columns[column].name
            ));
        }
        for (sum, bias) in sums.iter_mut().zip(biases) {
            *sum += bias - floor;
        }
        level -= floor;
    }
    Ok((sums, level))
}

/// Those from each row to the next, and the level of the bias.
fn spans_of(
    group: &mut Group,
    table: &Table,
    rows: &[usize],
    layout: &Layout,
    request: &RateRequest,
) -> Result<(Vec<Span>, f64)> {
    let times: Vec<f64> = rows.iter().map(|&row| table.times[row]).collect();
    if !times.is_sorted() {
        fail!(Data, "the time goes back; if the run was restarted, give --overlap drop");
    }
    let mut spans: Vec<Span> = times.windows(2).map(|pair| Span { duration: pair[1] - pair[0], bias: 0.0 }).collect();
    let mut level = 0.0;
    if let Some(&column) = layout.biases.first().filter(|&&column| is_acceleration(&table.columns[column].name)) {
        let rescaled_at = |row: usize| table.times[row] * table.values[(row, column)];
        for (span, pair) in spans.iter_mut().zip(rows.windows(2)).filter(|(span, _)| span.duration > 0.0) {
            span.bias = ((rescaled_at(pair[1]) - rescaled_at(pair[0])) / span.duration).max(1.0).ln();
        }
    } else {
        let biases;
        (biases, level) = biases_above_floor(group, table, rows, layout, request)?;
        for (span, pair) in spans.iter_mut().zip(biases.windows(2)) {
            span.bias = log_add(pair[0], pair[1]) - LN_2;
        }
    }
    if let Some(span) = spans.iter().find(|span| span.bias > LOG_WEIGHT_RANGE) {
        fail!(Data, "the bias passes {:.0} kT; check --bias, the temperature and --energy-unit", span.bias.floor());
    }
    Ok((spans, level))
}

fn doubt_about_unnamed(table: &Table, layout: &Layout, request: &RateRequest) -> Option<String> {
    let negligible = request.thermal_energy.map_or(0.0, |thermal_energy| NEGLIGIBLE_BIAS * thermal_energy);
    let mut names = Vec::new();
    for &column in &layout.unnamed {
        let values = table.values.column(column);
        let zeros = values.iter().filter(|&&value| value == 0.0).count();
        let is_wall = zeros as f64 > SHARE_CLEAR_OF_WALL * values.len() as f64;
        let (least, most) = bounds(values);
        if most - least > negligible && !is_wall {
            names.push(table.columns[column].name.as_str());
        }
    }
    let advice = "Give it in --keep-bias if it is part of the system, as a wall is, and else in --bias.";
    (!names.is_empty()).then(|| format!("The bias {} is not undone. {advice}", listing(names)))
}

fn doubt_about_limit(attempts: &[Attempt], request: &RateRequest) -> Option<String> {
    let durations: Vec<f64> = attempts.iter().map(Attempt::duration).collect();
    let limit = largest(&durations) * (1.0 - SAME_LENGTH);
    let at_limit = durations.iter().filter(|&&duration| duration >= limit).count();
    let advice = "Say where the product is, with --product.";
    let is_in_doubt = request.products.is_empty() && at_limit >= FEWEST_AT_LIMIT;
    is_in_doubt.then(|| format!("The {at_limit} longest runs end at the same time, and may not have arrived. {advice}"))
}

/// A run that was stopped between two rows shows no arrival, and is then shorter than others that show none.
fn doubt_about_early_ends(attempts: &[Attempt]) -> Option<String> {
    let censored = attempts.iter().filter(|attempt| !attempt.has_arrived());
    let durations: Vec<f64> = censored.map(Attempt::duration).collect();
    let limit = EARLY * largest(&durations);
    let early = durations.iter().filter(|&&duration| duration < limit).count();
    let arrivals = attempts.len() - durations.len();
    (ARRIVALS_PER_EARLY_END * early > arrivals).then(|| {
        format!(
            "{early} runs end early outside the product. If they were stopped on arriving, leave out --product or widen \
             it. Else let them go on."
        )
    })
}
