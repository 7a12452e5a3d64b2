//! A model's CVs along trajectories or tables. They are computed while reading, and wait in a spool, so that
//! memory does not grow with the files.

use super::frames::{FrameRequest, visit_frames};
use super::weights::{Inputs, RowRequest, check_model_columns, read_table};
use crate::data::features::Feature;
use crate::data::samples::{DelayLine, gaps};
use crate::data::tables::{Digest, RowFilter, Spool, Table};
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::progress::Progress;
use std::collections::HashMap;
use std::path::PathBuf;

pub struct CvSeries {
    /// A row of CVs for each time.
    pub rows: Spool,
}

impl CvSeries {
    /// The CVs of the frames that the filter keeps, one trajectory after the other.
    pub fn of_trajectories(
        model: &Model,
        paths: &[PathBuf],
        request: FrameRequest,
        filter: RowFilter,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let mut spool = Spool::new(model.dim());
        let mut evaluator = model.evaluator();
        for path in paths {
            let mut history = DelayLine::new(model.delays());
            visit_frames(path, request, filter, model, progress, &mut |time, features| {
                let point = evaluator.evaluate(history.join(features));
                spool.push(time, 0, point.map_err(|error| error.at(format_args!("time {time}")))?.cvs)
            })?;
        }
        Ok(Self { rows: spool })
    }

    /// The CVs of the wanted rows of tables or runs.
    pub fn of_tables(model: &Model, inputs: &Inputs, rows: &RowRequest, progress: &dyn Progress) -> Result<Self> {
        if model.delays() > 0 {
            return Self::with_delays(model, inputs, rows, progress);
        }
        let mut choose = |_header: &[Feature]| Ok(model.input_names().into());
        let mut evaluator = model.evaluator();
        let mut extremes = Extremes::new(model.inputs().len());
        let mut compute = |features: &[f64], cvs: &mut [f64]| {
            cvs.copy_from_slice(evaluator.evaluate(features)?.cvs);
            extremes.include(features);
            Ok(())
        };
        let mut spool = Spool::new(model.dim());
        let digest = Digest { spool: &mut spool, compute: &mut compute };
        let in_memory = |position: usize| inputs.rows(position, rows);
        let mut table = Table::read_digested(&inputs.paths, &in_memory, &mut choose, rows.filter, digest, progress)?;

        // The extremes of the features are enough to tell their periods, and to check them.
        table.values = extremes.into_rows();
        rows.set_periods(&mut table)?;
        check_model_columns(model, &table.columns, &table.values)?;
        Ok(Self { rows: spool })
    }

    /// For a model that also takes earlier rows. Which those are is known only at the end of a file, since a restart
    /// may abandon rows. So the features are read first.
    fn with_delays(model: &Model, inputs: &Inputs, rows: &RowRequest, progress: &dyn Progress) -> Result<Self> {
        let mut choose = |_header: &[Feature]| Ok(model.input_names().into());
        let table = read_table(rows, inputs, &mut choose, progress)?;
        check_model_columns(model, &table.columns, &table.values)?;

        progress.start("projecting", Some(table.times.len()));
        let mut evaluator = model.evaluator();
        let mut spool = Spool::new(model.dim());
        let follow_gaps = gaps(&table.sources());
        let mut histories = HashMap::new();
        for (row, origin) in table.origins.iter().enumerate() {
            // As in a fit, no history reaches across a gap.
            if follow_gaps[row] {
                histories.remove(&origin.trajectory);
            }
            let history = histories.entry(origin.trajectory).or_insert_with(|| DelayLine::new(model.delays()));
            let point = evaluator.evaluate(history.join(table.values.row(row)));
            let time = table.times[row];
            spool.push(time, origin.trajectory, point.map_err(|error| error.at(format_args!("time {time}")))?.cvs)?;
            progress.advance(1);
        }
        Ok(Self { rows: spool })
    }
}

/// The least and the most of each feature so far.
struct Extremes {
    least: Vec<f64>,
    most: Vec<f64>,
}

impl Extremes {
    fn new(features: usize) -> Self {
        Self { least: vec![f64::INFINITY; features], most: vec![f64::NEG_INFINITY; features] }
    }

    fn include(&mut self, values: &[f64]) {
        for ((least, most), &value) in self.least.iter_mut().zip(&mut self.most).zip(values) {
            *least = least.min(value);
            *most = most.max(value);
        }
    }

    fn into_rows(self) -> Matrix {
        Matrix::from_values(self.least.len(), [self.least, self.most].concat())
    }
}
