//! The species that samples with `REACTIVE` show, and the reactions between them.
//!
//! The samples that have the same bonds are a *cell*. Not every cell is a species: a bond that is merely stretched makes
//! one too. Such a cell is a *flank* of its neighbour, and has its weight at the border to that.

use super::training_set::Samples;
use crate::data::features::{Bonds, Reactants};
use crate::support::numerics::weights::{log_sum, relative};
use std::collections::HashMap;

/// A cell with fewer rows was only passed through.
pub const FEWEST_ROWS_OF_SPECIES: usize = 20;
/// A pair is at the border if its length is within this share of its cut.
const BORDER: f64 = 0.1;
/// It lives there if it is there for this share of a cell's weight.
const COMMON: f64 = 0.25;
/// A bond that is this many cuts long is gone, even if no barrier keeps it from forming again.
const APART: f64 = 1.6;

pub struct Species {
    /// Those of each species, in the order in which they were first seen.
    pub bonds: Vec<Bonds>,
    /// For each row, the species that it is well inside of, if any.
    pub cores: Vec<Option<usize>>,
    /// In the order in which each was first seen.
    pub reactions: Vec<Reaction>,
}

pub struct Reaction {
    /// The two species, the earlier first.
    pub sides: [usize; 2],
    /// How often a walker went from one to the other.
    pub passages: usize,
    pub latest_row: usize,
}

struct Cell {
    bonds: Bonds,
    rows: Vec<usize>,
}

impl Species {
    /// `log_weights` has one for each sample.
    pub fn find(reactants: &Reactants, samples: &Samples, log_weights: &[f64]) -> Self {
        let cells = Cells::new(reactants, samples, log_weights);
        let mut species = Self { bonds: Vec::new(), cores: vec![None; samples.count()], reactions: Vec::new() };
        for cell in &cells.cells {
            let core = cells.core_of(cell);
            if core.len() >= FEWEST_ROWS_OF_SPECIES {
                for row in core {
                    species.cores[row] = Some(species.bonds.len());
                }
                species.bonds.push(cell.bonds.clone());
            }
        }
        species.follow_walkers(samples);
        species
    }

    fn follow_walkers(&mut self, samples: &Samples) {
        let mut latest_of_walker = HashMap::new();
        for (row, source) in samples.sources.iter().enumerate() {
            let Some(now) = self.cores[row] else { continue };
            let Some(before) = latest_of_walker.insert(source.walker, now).filter(|&before| before != now) else {
                continue;
            };
            let sides = [before.min(now), before.max(now)];
            match self.reactions.iter_mut().find(|reaction| reaction.sides == sides) {
                Some(known) => *known = Reaction { sides, passages: known.passages + 1, latest_row: row },
                None => self.reactions.push(Reaction { sides, passages: 1, latest_row: row }),
            }
        }
    }

    pub fn rows_of(&self, species: usize) -> Vec<usize> {
        (0..self.cores.len()).filter(|&row| self.cores[row] == Some(species)).collect()
    }
}

struct Cells<'a> {
    reactants: &'a Reactants,
    samples: &'a Samples,
    log_weights: &'a [f64],
    cells: Vec<Cell>,
    positions: HashMap<Bonds, usize>,
}

impl<'a> Cells<'a> {
    fn new(reactants: &'a Reactants, samples: &'a Samples, log_weights: &'a [f64]) -> Self {
        let mut cells = Vec::new();
        let mut positions = HashMap::new();
        for (row, values) in samples.values.each_row().enumerate() {
            let position = *positions.entry(reactants.bonds(values)).or_insert_with_key(|bonds| {
                cells.push(Cell { bonds: bonds.clone(), rows: Vec::new() });
                cells.len() - 1
            });
            cells[position].rows.push(row);
        }
        Self { reactants, samples, log_weights, cells, positions }
    }

    fn stretch(&self, pair: usize, row: usize) -> f64 {
        self.reactants.pairs[pair].stretch(self.samples.values.row(row))
    }

    /// The rows of a cell that are clear of the ways to other species. A flank has none.
    fn core_of(&self, cell: &Cell) -> Vec<usize> {
        let weights = relative(&Vec::from_iter(cell.rows.iter().map(|&row| self.log_weights[row])));
        let total: f64 = weights.iter().sum();
        let mut core = cell.rows.clone();
        for pair in 0..self.reactants.pairs.len() {
            if core.len() < FEWEST_ROWS_OF_SPECIES {
                break;
            }
            // The weights at the border, and in the strip of the same width beside that.
            let mut strips = [0.0; 2];
            for (&row, weight) in cell.rows.iter().zip(&weights) {
                if let Some(strip) = strips.get_mut(((self.stretch(pair, row) - 1.0).abs() / BORDER) as usize) {
                    *strip += weight;
                }
            }
            let [at_border, beside_it] = strips;
            if at_border < COMMON * total {
                core.retain(|&row| (self.stretch(pair, row) - 1.0).abs() >= BORDER);
            } else if at_border > beside_it && self.has_heavier_neighbour(cell, pair) {
                core.retain(|&row| self.stretch(pair, row) > APART);
            }
        }
        core
    }

    /// Whether the cell that differs from this one in a pair has more weight.
    fn has_heavier_neighbour(&self, cell: &Cell, pair: usize) -> bool {
        let mut bonds = cell.bonds.clone();
        match bonds.binary_search(&pair) {
            Ok(place) => drop(bonds.remove(place)),
            Err(place) => bonds.insert(place, pair),
        }
        let log_weight_of = |cell: &Cell| log_sum(cell.rows.iter().map(|&row| self.log_weights[row]));
        self.positions.get(&bonds).is_some_and(|&other| log_weight_of(&self.cells[other]) > log_weight_of(cell))
    }
}
