//! Takes the offset c(t) off a bias that grows with time.
//!
//! Metadynamics adds hills to its bias V, so V rises everywhere. A row's log-weight is `(V - c(t)) / kT`, where c(t) is
//! that general rise. It is worked out from the HILLS files, or read from a column: an action that prints V as
//! `label.bias` may print c(t) as `label.rct`, and `V - c(t)` as `label.rbias`.

use super::growth::{could_be_hills, grows};
use super::request::Request;
use crate::analysis::hills::{Hills, Rows, doubt_about_temperature, join_parallel, offsets_of_rows};
use crate::data::tables::Table;
use crate::support::error::{Result, fail};
use std::ops::Range;

/// Reads the HILLS files that the request names. Those of a parallel bias are joined.
pub fn read_hills(request: &Request, thermal_energy: f64) -> Result<Vec<Hills>> {
    if !request.hills.is_empty() && request.biases.iter().all(|name| name.ends_with(".rbias")) {
        fail!(Usage, "rbias has c(t) taken off already; give the plain bias, or leave out --hills");
    }
    let mut hills = Vec::new();
    for path in &request.hills {
        hills.push(Hills::read(path, thermal_energy)?);
    }
    join_parallel(hills)
}

/// The names of the columns that the action of a bias may have printed beside it.
pub struct Companions {
    pub rbias: String,
    pub rct: String,
    /// Only LOWLEARNER prints this, so it shows that the bias is not one of metadynamics.
    pub logweight: String,
}

impl Companions {
    /// There are none unless the bias is called `label.bias`.
    pub fn of(bias: &str) -> Option<Self> {
        let label = bias.strip_suffix(".bias")?;
        Some(Self {
            rbias: format!("{label}.rbias"),
            rct: format!("{label}.rct"),
            logweight: format!("{label}.logweight"),
        })
    }
}

/// Whether a column has had its offset taken off by the action that printed it.
pub fn is_free_of_offset(name: &str) -> bool {
    name.ends_with(".rbias") || name.ends_with(".logweight")
}

/// Takes c(t) / kT off each row's log-weight, wherever c(t) can be known. Returns whether it could be anywhere, and
/// adds to the `doubts` where it is missing or wrong.
///
/// `ranges` are those of the grid of the hills.
pub fn subtract_offsets(
    rows: &Rows,
    hills: &[Hills],
    ranges: &[(f64, f64)],
    log_weights: &mut [f64],
    doubts: &mut Vec<String>,
) -> Result<bool> {
    if !hills.is_empty() {
        let doubt = doubt_about_temperature(hills, rows.thermal_energy);
        let offsets = offsets_of_rows(rows, hills, ranges).inspect_err(|_| {
            // A wrong kT may be the true cause.
            if let Some(doubt) = &doubt {
                log::warn!("{doubt}");
            }
        })?;
        doubts.extend(doubt);
        for (log_weight, offset) in log_weights.iter_mut().zip(offsets) {
            *log_weight -= offset;
        }
        return Ok(true);
    }
    let mut has_offset = false;
    for &column in rows.biases {
        let name = &rows.table.columns[column].name;
        if let Some(source) = subtract_printed_offsets(rows, column, log_weights, doubts) {
            log::info!("c(t) is taken off {name}, as {source} gives it");
            has_offset = true;
        }
        if let Some(Companions { logweight, .. }) = Companions::of(name)
            && rows.table.columns.iter().any(|other| other.name == logweight)
        {
            log::warn!("{name} is offset differently after each fit; use --logweights {logweight}");
        }
    }
    Ok(has_offset)
}

/// Takes c(t) / kT off the log-weights for the bias in one column, in each file that has printed its c(t). Doubts the
/// other files if their bias grows. Returns the name of the column that gave c(t) first, if any did.
fn subtract_printed_offsets(
    rows: &Rows,
    column: usize,
    log_weights: &mut [f64],
    doubts: &mut Vec<String>,
) -> Option<String> {
    let table = rows.table;
    let name = &table.columns[column].name;
    let mut first_source = None;
    for (rows_of_file, file) in table.files.iter().zip(rows.names) {
        if rows_of_file.is_empty() {
            continue;
        }
        let bias: Vec<f64> = rows_of_file.clone().map(|row| table.values[(row, column)]).collect();
        if let Some(printed) = printed_offsets(table, name, &bias, rows_of_file.clone()) {
            for (row, offset) in rows_of_file.clone().zip(printed.offsets) {
                log_weights[row] -= offset / rows.thermal_energy;
            }
            first_source.get_or_insert(printed.source);
        } else if grows(&bias, rows.thermal_energy) {
            doubts.push(format!(
                "{name} in {file} grows with time, which gives late rows nearly all the weight; give its HILLS file \
                 in --hills, once for each CV if it is PBMETAD, or the rbias of a METAD with CALC_RCT"
            ));
        }
    }
    first_source
}

/// c(t) at each row of a file, in the file's energy unit.
struct PrintedOffsets {
    /// The name of the column that tells it.
    source: String,
    offsets: Vec<f64>,
}

/// c(t) from the `rbias` that was printed beside a bias, or else from its `rct`, if these `rows` have either. `bias`
/// has the values of the column `name` in those rows.
fn printed_offsets(table: &Table, name: &str, bias: &[f64], rows: Range<usize>) -> Option<PrintedOffsets> {
    let companions = Companions::of(name)?;
    if let Some(rbias) = table.complete_column(&companions.rbias, rows.clone()) {
        let offsets = bias.iter().zip(rbias).map(|(bias, rbias)| bias - rbias).collect();
        return Some(PrintedOffsets { source: companions.rbias, offsets });
    }
    // OPES prints an rct too, which is not for reweighting. Its bias is mostly negative, which gives it away.
    if !could_be_hills(bias) {
        return None;
    }
    let offsets = table.complete_column(&companions.rct, rows)?;
    Some(PrintedOffsets { source: companions.rct, offsets })
}
