//! The bias of every run at every sample, in kT, also at the samples of the other runs. A sample is known by its row.

use super::windows::Windows;
use crate::support::numerics::Matrix;

pub enum Biases {
    /// A table with a row per sample and a column per run.
    Given(Matrix),
    /// Parabolas, which are worked out when they are needed.
    Windows(Windows),
    /// The samples are grouped into small regions, or cells, within which each bias counts as constant.
    Cells {
        /// A row per cell and a column per run.
        table: Matrix,
        cell_of_row: Vec<u32>,
    },
}

impl Biases {
    /// Writes the bias of each run at one sample into `energies`.
    #[inline(always)]
    pub fn fill(&self, row: usize, energies: &mut [f64]) {
        match self {
            Self::Given(table) => energies.copy_from_slice(table.row(row)),
            Self::Windows(windows) => windows.fill(row, energies),
            Self::Cells { table, cell_of_row } => energies.copy_from_slice(table.row(cell_of_row[row] as usize)),
        }
    }

    /// The bias of one run at one sample.
    pub fn of_run(&self, row: usize, run: usize) -> f64 {
        match self {
            Self::Given(table) => table[(row, run)],
            Self::Windows(windows) => windows.energy(row, run),
            Self::Cells { table, cell_of_row } => table[(cell_of_row[row] as usize, run)],
        }
    }
}
