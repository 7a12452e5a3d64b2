//! Reads the wanted rows of files or runs into one table, and gives columns the periods that the user has declared.

use super::inputs::Inputs;
use super::row_request::{Periodic, RowRequest};
use crate::data::samples::column_bounds;
use crate::data::tables::{Choose, RowFilter, Table, expand_names};
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use std::f64::consts::TAU;

const DEGREES_IN_TURN: f64 = 360.0;
/// An angle may pass a full turn by this factor, since files round their numbers.
const ROUNDING_MARGIN: f64 = 1.01;

impl RowRequest {
    /// Gives the columns of a table the periods that the user has declared.
    pub fn set_periods(&self, table: &mut Table) -> Result<()> {
        for periodic in &self.periodic {
            set_period(table, periodic)?;
        }
        Ok(())
    }
}

/// Reads the columns that `choose` picks from the first header.
pub fn read_table(request: &RowRequest, inputs: &Inputs, choose: Choose, progress: &dyn Progress) -> Result<Table> {
    let in_memory = |position: usize| inputs.rows(position, request);
    // Frames were thinned while they were read.
    let filter = if inputs.frames.is_some() { RowFilter { stride: 1, ..request.filter } } else { request.filter };
    let mut table = Table::read_with(&inputs.paths, &in_memory, choose, filter, progress)?;
    if let Some(deposit) = &inputs.deposit {
        table.settings = deposit.settings().clone();
    }
    request.set_periods(&mut table)?;
    Ok(table)
}

/// Gives the columns that match the pattern their period: the declared one, or else that of angles.
fn set_period(table: &mut Table, periodic: &Periodic) -> Result<()> {
    let patterns = std::slice::from_ref(&periodic.pattern);
    let names = expand_names(patterns, &table.columns).map_err(|error| error.at("--periodic"))?;
    let mut positions = Vec::new();
    for (position, column) in table.columns.iter().enumerate() {
        if names.iter().any(|name| name.eq_ignore_ascii_case(&column.name)) {
            positions.push(position);
        }
    }
    let period = match periodic.period {
        Some(period) => period,
        None => period_of_angles(&periodic.pattern, table, &positions)?,
    };
    for position in positions {
        table.columns[position].period = Some(period);
    }
    Ok(())
}

/// Returns 2 pi or 360. It tells radians from degrees by the size of the values in the columns at `positions`.
fn period_of_angles(pattern: &str, table: &Table, positions: &[usize]) -> Result<f64> {
    let bounds = column_bounds(&table.values);
    let mut largest: f64 = 0.0;
    for &position in positions {
        let (least, most) = bounds[position];
        largest = largest.max(most).max(-least);
    }
    if largest > ROUNDING_MARGIN * DEGREES_IN_TURN {
        fail!(
            Data,
            "'{pattern}' reaches {largest:.0}, beyond any angle; give its period, as in --periodic {pattern}=360"
        );
    }
    if largest > ROUNDING_MARGIN * TAU {
        log::warn!(
            "'{pattern}' reaches {largest:.1}, so it is taken to be in degrees; --periodic {pattern}=2pi overrules that"
        );
        return Ok(DEGREES_IN_TURN);
    }
    Ok(TAU)
}
