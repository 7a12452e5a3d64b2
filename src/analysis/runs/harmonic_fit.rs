//! Recognises umbrella windows by their own bias, which then is known at the samples of all runs.

use super::set::{Runs, spread};
use super::windows::Windows;
use crate::data::features::{Feature, wrap};
use crate::support::numerics::Matrix;
use crate::support::numerics::weights::bounds;
use nalgebra::{DMatrix, DVector};
use std::f64::consts::TAU;
use std::ops::Range;

const MAX_AXES: usize = 4;
/// The runs, and the rows of each, on which columns are tried.
const TRIED: (usize, usize) = (16, 100);
/// The root mean square, in kT, by which rounding may make a bias differ from its parabola.
const TOLERANCE: f64 = 0.02;

pub struct Data<'a> {
    pub features: &'a [Feature],
    pub values: &'a Matrix,
    pub log_weights: &'a [f64],
    pub runs: &'a Runs,
}

/// The least-squares parabola of one run.
struct Parabola {
    centers: Vec<f64>,
    springs: Vec<f64>,
    mean_square: f64,
}

impl Data<'_> {
    fn mean(&self, column: usize, rows: &[usize]) -> f64 {
        let values = rows.iter().map(|&row| self.values[(row, column)]);
        let Some(period) = self.features[column].period else { return values.sum::<f64>() / rows.len() as f64 };
        let sum = |turn: fn(f64) -> f64| values.clone().map(|value| turn(value * TAU / period)).sum::<f64>();
        sum(f64::sin).atan2(sum(f64::cos)) * period / TAU
    }

    fn fit(&self, columns: &[usize], rows: Range<usize>, count: usize) -> Option<Parabola> {
        let rows = Vec::from_iter(spread(rows, count));
        let (mut terms, mut scales) = (DMatrix::from_element(rows.len(), 1 + 2 * columns.len(), 1.0), Vec::new());
        for (axis, &column) in columns.iter().enumerate() {
            let (mean, period) = (self.mean(column, &rows), self.features[column].period);
            let offsets = DVector::from_iterator(
                rows.len(),
                rows.iter().map(|&row| wrap(self.values[(row, column)] - mean, period)),
            );
            let scale = offsets.amax().max(1e-100);
            terms.set_column(1 + 2 * axis, &(&offsets / scale));
            terms.set_column(2 + 2 * axis, &offsets.map(|offset| 0.5 * (offset / scale).powi(2)));
            scales.push((mean, scale));
        }
        let biases = DVector::from_iterator(rows.len(), rows.iter().map(|&row| self.log_weights[row]));
        let coefficients = terms.clone().try_svd(true, true, 1e-14, 1000)?.solve(&biases, 1e-9).ok()?;
        let mean_square = (terms * &coefficients - biases).norm_squared() / rows.len() as f64;
        let of_axis = |(axis, &(mean, scale)): (usize, &(f64, f64))| {
            let (slope, spring) = (coefficients[1 + 2 * axis], coefficients[2 + 2 * axis]);
            if spring.abs() < 1e-3 { (mean, 0.0) } else { (mean - scale * slope / spring, spring / (scale * scale)) }
        };
        let (centers, springs) = scales.iter().enumerate().map(of_axis).unzip();
        (rows.len() > 4 * columns.len() + 2).then_some(Parabola { centers, springs, mean_square })
    }

    /// The root mean square that the parabolas of some runs leave of their biases.
    fn misfit(&self, columns: &[usize]) -> f64 {
        let of_run = |rows| self.fit(columns, rows, TRIED.1).map_or(f64::INFINITY, |parabola| parabola.mean_square);
        (self.runs.some(TRIED.0).map(of_run).sum::<f64>() / self.runs.count().min(TRIED.0) as f64).sqrt()
    }

    /// The fewest of the candidates in which the biases are parabolas.
    fn restrained_columns(&self, candidates: &[usize]) -> Option<Vec<usize>> {
        let mut columns = Vec::new();
        while columns.is_empty() || self.misfit(&columns) > TOLERANCE {
            let others = candidates.iter().filter(|column| !columns.contains(*column) && columns.len() < MAX_AXES);
            let trials = others.map(|&column| (self.misfit(&[&columns[..], &[column]].concat()), column));
            columns.push(trials.min_by(|a, b| a.0.total_cmp(&b.0))?.1);
        }
        // A column that merely follows the restrained ones may have been taken first.
        for column in columns.clone() {
            let fewer = Vec::from_iter(columns.iter().copied().filter(|&other| other != column));
            columns = if !fewer.is_empty() && self.misfit(&fewer) <= TOLERANCE { fewer } else { columns };
        }
        Some(columns)
    }

    /// The windows and their columns, if every run's bias is a parabola.
    pub fn windows(&self, candidates: &[usize]) -> Option<(Windows, Vec<usize>)> {
        let columns = self.restrained_columns(candidates)?;
        let parabolas: Vec<_> =
            self.runs.rows.iter().map(|rows| self.fit(&columns, rows.clone(), 1000)).collect::<Option<_>>()?;
        let table = |of: fn(&Parabola) -> &[f64]| {
            Matrix::from_fn(parabolas.len(), columns.len(), |run, axis| of(&parabolas[run])[axis])
        };
        let periods = columns.iter().map(|&column| self.features[column].period).collect();
        let (centers, springs) = (table(|parabola| &parabola.centers), table(|parabola| &parabola.springs));
        let mut windows = Windows::new(self.values.select_columns(&columns), periods, &centers, &springs);

        let [mut lows, mut highs] = [0, 1].map(|_| Matrix::zeros(columns.len(), parabolas.len()));
        for (run, rows) in self.runs.rows.iter().enumerate() {
            let rest = Vec::from_iter(rows.clone().map(|row| self.log_weights[row] - windows.energy(row, run)));
            let constant = rest.iter().sum::<f64>() / rest.len() as f64;
            if rest.iter().map(|rest| (rest - constant).powi(2)).sum::<f64>()
                > TOLERANCE * TOLERANCE * rest.len() as f64
            {
                return None;
            }
            windows.constants[run] = constant;
            // A parabola is known to hold only about where its run went, and a weak one may not have let it go further.
            for axis in 0..columns.len() {
                let (low, high) = bounds(rows.clone().map(|row| windows.offset(row, axis, run)));
                (lows[(axis, run)], highs[(axis, run)]) = (low - 0.15 * (high - low), high + 0.15 * (high - low));
            }
        }
        windows.limits = Some([lows, highs]);
        Some((windows, columns))
    }
}
