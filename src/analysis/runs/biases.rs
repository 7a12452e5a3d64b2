//! The bias of every run at every sample.

use super::windows::Windows;
use crate::support::numerics::Matrix;

pub enum Biases {
    /// A row per sample and a column per run.
    Given(Matrix),
    Windows(Windows),
    /// A row per cell and a column per run, and the cell of each sample.
    Cells(Matrix, Vec<u32>),
}

impl Biases {
    #[inline(always)]
    pub fn fill(&self, row: usize, energies: &mut [f64]) {
        match self {
            Self::Given(table) => energies.copy_from_slice(table.row(row)),
            Self::Windows(windows) => windows.fill(row, energies),
            Self::Cells(table, cells) => energies.copy_from_slice(table.row(cells[row] as usize)),
        }
    }

    pub fn of_run(&self, row: usize, run: usize) -> f64 {
        match self {
            Self::Given(table) => table[(row, run)],
            Self::Windows(windows) => windows.energy(row, run),
            Self::Cells(table, cells) => table[(cells[row] as usize, run)],
        }
    }
}
