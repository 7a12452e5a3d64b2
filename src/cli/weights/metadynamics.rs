//! Takes the offset c(t) off a bias that grows with time.

use crate::analysis::hills::{Hills, Rows, offsets_of_rows};
use crate::cli::arguments::values;
use crate::data::tables::Table;
use crate::support::error::{Result, fail};
use clap::ArgMatches;
use std::path::PathBuf;

pub fn read_hills(matches: &ArgMatches, thermal_energy: f64) -> Result<Vec<Hills>> {
    let biases = values::<String>(matches, "bias");
    if matches.contains_id("hills") && biases.iter().all(|name| name.ends_with(".rbias")) {
        fail!(Usage, "rbias has c(t) taken off already; give the plain bias, or leave out --hills");
    }
    values::<PathBuf>(matches, "hills").iter().map(|path| Hills::read(path, thermal_energy)).collect()
}

/// The columns that tell c(t) for a bias, or that show it not to be one of metadynamics.
pub fn companions(bias: &str) -> Vec<String> {
    let label = bias.strip_suffix(".bias");
    label
        .iter()
        .flat_map(|label| ["rbias", "rct", "logweight"].map(|component| format!("{label}.{component}")))
        .collect()
}

/// Returns whether any offset was taken off.
pub fn subtract_offsets(matches: &ArgMatches, rows: &Rows, hills: &[Hills], log_weights: &mut [f64]) -> Result<bool> {
    if !hills.is_empty() {
        let offsets = offsets_of_rows(rows, hills, &values(matches, "hills-range"))?;
        log_weights.iter_mut().zip(offsets).for_each(|(log_weight, offset)| *log_weight -= offset);
        return Ok(true);
    }
    let mut has_offset = false;
    for &column in rows.biases {
        let (name, mut sources) = (&rows.table.columns[column].name, Vec::new());
        for (range, file) in rows.table.files.iter().zip(rows.names).filter(|(range, _)| !range.is_empty()) {
            let bias = Vec::from_iter(range.clone().map(|row| rows.table.values[(row, column)]));
            if let Some((source, offsets)) = printed_offsets(rows.table, name, &bias, range.clone()) {
                range.clone().zip(offsets).for_each(|(row, offset)| log_weights[row] -= offset / rows.thermal_energy);
                sources.push(source);
            } else if grows(&bias, rows.thermal_energy) {
                log::warn!(
                    "{name} in {file} grows with time, which gives late rows nearly all the weight; give --hills, or \
                     the rbias of a run with CALC_RCT"
                );
            }
        }
        if let Some(source) = sources.first() {
            log::info!("c(t) is taken off {name}, as {source} gives it");
            has_offset = true;
        }
        if let Some(own) =
            companions(name).pop().filter(|own| rows.table.columns.iter().any(|column| column.name == *own))
        {
            log::warn!("{name} is offset differently after each fit; use --logweights {own}");
        }
    }
    Ok(has_offset)
}

/// The column that c(t) comes from, and its values.
fn printed_offsets(
    table: &Table,
    name: &str,
    bias: &[f64],
    rows: std::ops::Range<usize>,
) -> Option<(String, Vec<f64>)> {
    let [rbias, rct, _] = <[String; 3]>::try_from(companions(name)).ok()?;
    if let Some(reduced) = table.complete_column(&rbias, rows.clone()) {
        return Some((rbias, bias.iter().zip(reduced).map(|(bias, reduced)| bias - reduced).collect()));
    }
    // OPES prints an rct too, which is not for reweighting. Its bias is mostly negative, and hills never are.
    let offsets = table.complete_column(&rct, rows).filter(|_| bias.iter().all(|&value| value > -1e-3))?;
    Some((rct, offsets))
}

/// Whether the highest bias rises from each fifth of a run to the next, as that of metadynamics does.
fn grows(bias: &[f64], thermal_energy: f64) -> bool {
    let highest =
        Vec::from_iter(bias.chunks(bias.len().div_ceil(5)).map(|part| part.iter().fold(f64::MIN, |a, &b| a.max(b))));
    let rises = highest.windows(2).all(|pair| pair[1] > pair[0] + 0.3 * thermal_energy);
    bias.len() >= 100
        && rises
        && highest[4] > highest[0] + 3.0 * thermal_energy
        && bias.iter().all(|&value| value > -1e-3)
}
