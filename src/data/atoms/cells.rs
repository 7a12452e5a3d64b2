//! Sorts positions into cells, so that those near one of them are found without looking at all.

use super::lattice::{Lattice, Vector};
use std::collections::HashMap;

/// A periodic box is cut into no more cells than this along an edge.
const MOST_CELLS: i64 = 1_000_000;

type Cell = [i64; 3];

pub struct Cells {
    cell_of_position: Vec<Cell>,
    members: HashMap<Cell, Vec<usize>>,
    /// How many cells a periodic box has along each edge.
    counts: Option<[i64; 3]>,
}

impl Cells {
    /// No cell is thinner than `reach`.
    pub fn new(positions: impl Iterator<Item = Vector>, lattice: Option<&Lattice>, reach: f64) -> Self {
        let counts =
            lattice.map(|lattice| lattice.thicknesses().map(|width| ((width / reach) as i64).clamp(1, MOST_CELLS)));
        let mut cells = Self { cell_of_position: Vec::new(), members: HashMap::new(), counts };
        for (index, position) in positions.enumerate() {
            let in_cells = match lattice.zip(counts) {
                Some((lattice, counts)) => {
                    lattice.fractions(position).component_mul(&Vector::from(counts.map(|count| count as f64)))
                }
                None => position / reach,
            };
            let cell = cells.wrapped(in_cells.map(|coordinate| coordinate.floor() as i64).into());
            cells.cell_of_position.push(cell);
            cells.members.entry(cell).or_default().push(index);
        }
        cells
    }

    fn wrapped(&self, cell: Cell) -> Cell {
        let Some(counts) = self.counts else { return cell };
        std::array::from_fn(|axis| cell[axis].rem_euclid(counts[axis]))
    }

    /// The indices of all positions within the reach of the one at `index`, and of some more, in rising order.
    pub fn around(&self, index: usize) -> Vec<usize> {
        let [x, y, z] = self.cell_of_position[index];
        let beside = |place: i64| place.saturating_sub(1)..=place.saturating_add(1);
        let mut candidates = Vec::new();
        for x in beside(x) {
            for y in beside(y) {
                for z in beside(z) {
                    candidates.extend(self.members.get(&self.wrapped([x, y, z])).into_iter().flatten());
                }
            }
        }
        // In a small box, a cell lies on both sides of another.
        candidates.sort_unstable();
        candidates.dedup();
        candidates
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::random::Generator;
    use rand::{Rng, SeedableRng};

    #[test]
    fn no_close_pair_is_missed_in_any_box() {
        let mut generator = Generator::seed_from_u64(1);
        let positions: Vec<Vector> =
            (0..300).map(|_| Vector::from_fn(|_, _| generator.random_range(-2.0..2.0))).collect();
        let tilted = [3.0, 0.0, 0.0, 1.4, 2.5, 0.0, -1.0, 1.2, 0.7];
        for lattice in [None, Lattice::new(&tilted)] {
            let cells = Cells::new(positions.iter().copied(), lattice.as_ref(), 0.5);
            for (index, position) in positions.iter().enumerate() {
                let candidates = cells.around(index);
                assert!(candidates.len() < positions.len());
                for (other, vector) in positions.iter().map(|other| other - position).enumerate() {
                    let distance = lattice.as_ref().map_or(vector, |lattice| lattice.shortest(vector)).norm();
                    assert!(distance >= 0.5 || candidates.contains(&other));
                }
            }
        }
    }
}
