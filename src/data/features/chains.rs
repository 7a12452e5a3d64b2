//! Computes features of chains of atoms, such as distances and torsions, several at a time.
//!
//! A *block* has one feature in each of its *lanes*. Its numbers lie side by side, so that one vector instruction
//! serves all lanes. A formula is written for one feature, and the compiler vectorises the loop over the lanes.

use super::calculator::{Calculator, ChainFormula, Task};
use super::links::{Link, Snapshot, Virial};
use crate::data::atoms::Vector;
use crate::support::numerics::simd::vectorized;
use std::array::from_fn;

const LANES: usize = 8;

/// A vector in each lane: all x, all y and all z.
type Vectors = [[f64; LANES]; 3];

/// A calculator for features of chains, which follow each other among all features. `formula_of` makes the formula of
/// each, with its parameters.
pub fn chain_calculator<const LINKS: usize, Formula: ChainFormula<LINKS>>(
    tasks: &[Task],
    formula_of: fn(&Task) -> Formula,
) -> Box<dyn Calculator> {
    let first_feature = tasks.first().map_or(0, |task| task.feature);
    assert!(tasks.iter().map(|task| task.feature).eq(first_feature..first_feature + tasks.len()));
    let mut blocks = Vec::new();
    for tasks in tasks.chunks(LANES) {
        // Spare lanes repeat the last feature, and nothing comes of them.
        let task_in = |lane: usize| &tasks[lane.min(tasks.len() - 1)];
        blocks.push(Block {
            formulas: from_fn(|lane| formula_of(task_in(lane))),
            starts: from_fn(|lane| task_in(lane).places[0]),
            ends: from_fn(|link| from_fn(|lane| task_in(lane).places[link + 1])),
            vectors: [Vectors::default(); LINKS],
            gradients: [Vectors::default(); LINKS],
        });
    }
    Box::new(Chains { features: first_feature..first_feature + tasks.len(), blocks })
}

struct Chains<const LINKS: usize, Formula> {
    /// Their indices among the values of all features.
    features: std::ops::Range<usize>,
    blocks: Vec<Block<LINKS, Formula>>,
}

struct Block<const LINKS: usize, Formula> {
    formulas: [Formula; LANES],
    /// The place of the atom where each chain starts, and of that where each link ends.
    starts: [usize; LANES],
    ends: [[usize; LANES]; LINKS],
    /// Of each link: its vector, and the derivative of the feature with respect to that.
    vectors: [Vectors; LINKS],
    gradients: [Vectors; LINKS],
}

impl<const LINKS: usize, Formula: ChainFormula<LINKS>> Calculator for Chains<LINKS, Formula> {
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]) {
        // Two short loops are faster than one long one, since the processor overlaps more of their rounds.
        vectorized!(for block in &mut self.blocks {
            block.measure(snapshot);
        });
        vectorized!(
            for (block, values) in self.blocks.iter_mut().zip(values[self.features.clone()].chunks_mut(LANES)) {
                let of_lanes = block.evaluate();
                match values.first_chunk_mut() {
                    Some(all) => *all = of_lanes,
                    None => values.copy_from_slice(&of_lanes[..values.len()]),
                }
            }
        );
    }

    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        let (whole, rest) = by_feature[self.features.clone()].as_chunks::<LANES>();
        let last = from_fn(|lane| rest.get(lane).copied().unwrap_or(0.0));
        let mut products = [Vectors::default(); 3];
        vectorized!(for (index, block) in self.blocks.iter().enumerate() {
            let slopes = whole.get(index).unwrap_or(&last);
            // Features that no bias acts on cost nothing.
            if slopes.iter().fold(false, |any, &slope| any | (slope != 0.0)) {
                block.pull_back(slopes, by_atom, &mut products);
            }
        });
        *virial -= Virial::from_fn(|row, column| products[row][column].iter().sum());
    }
}

impl<const LINKS: usize, Formula: ChainFormula<LINKS>> Block<LINKS, Formula> {
    /// Sets the vectors of the links from the positions.
    #[inline(always)]
    fn measure(&mut self, snapshot: Snapshot) {
        let safe_length = snapshot.lattice.map_or(f64::INFINITY, |lattice| lattice.half_width());
        let mut before = gather(snapshot.positions, &self.starts);
        for (ends, vectors) in self.ends.iter().zip(&mut self.vectors) {
            let after = gather(snapshot.positions, ends);
            let mut may_have_shorter_image = false;
            for lane in 0..LANES {
                let vector = read(&after, lane) - read(&before, lane);
                may_have_shorter_image |= vector.norm_squared() > safe_length * safe_length;
                write(vectors, lane, vector);
            }
            if may_have_shorter_image {
                shorten(vectors, snapshot);
            }
            before = after;
        }
    }

    /// Gives the value in each lane, and sets the gradients.
    #[inline(always)]
    fn evaluate(&mut self) -> [f64; LANES] {
        let mut values = [0.0; LANES];
        for (lane, value) in values.iter_mut().enumerate() {
            let mut links = [Link::new(0, 0); LINKS];
            for (link, vectors) in links.iter_mut().zip(&self.vectors) {
                link.vector = read(vectors, lane);
            }
            *value = self.formulas[lane].evaluate(&mut links);
            for (link, gradients) in links.iter().zip(&mut self.gradients) {
                write(gradients, lane, link.gradient);
            }
        }
        values
    }

    /// The chain rule. `products` gathers, lane by lane, each axis of a gradient times each axis of its link.
    #[inline(always)]
    fn pull_back(&self, slopes: &[f64; LANES], by_atom: &mut [[f64; 3]], products: &mut [Vectors; 3]) {
        // An atom gains from the link that ends in it, and loses by the one that starts there.
        let mut of_earlier_link = Vectors::default();
        let mut starts = &self.starts;
        for link in 0..LINKS {
            let mut of_link = Vectors::default();
            for axis in 0..3 {
                for lane in 0..LANES {
                    of_link[axis][lane] = slopes[lane] * self.gradients[link][axis][lane];
                    of_earlier_link[axis][lane] -= of_link[axis][lane];
                }
                for (products, lengths) in products[axis].iter_mut().zip(&self.vectors[link]) {
                    for lane in 0..LANES {
                        products[lane] += of_link[axis][lane] * lengths[lane];
                    }
                }
            }
            scatter(&of_earlier_link, starts, by_atom);
            of_earlier_link = of_link;
            starts = &self.ends[link];
        }
        scatter(&of_earlier_link, starts, by_atom);
    }
}

#[inline(always)]
fn read(vectors: &Vectors, lane: usize) -> Vector {
    Vector::new(vectors[0][lane], vectors[1][lane], vectors[2][lane])
}

#[inline(always)]
fn write(vectors: &mut Vectors, lane: usize, vector: Vector) {
    [vectors[0][lane], vectors[1][lane], vectors[2][lane]] = [vector.x, vector.y, vector.z];
}

#[inline(always)]
fn gather(positions: &[[f64; 3]], places: &[usize; LANES]) -> Vectors {
    let mut vectors = Vectors::default();
    for (lane, &place) in places.iter().enumerate() {
        [vectors[0][lane], vectors[1][lane], vectors[2][lane]] = positions[place];
    }
    vectors
}

#[inline(always)]
fn scatter(vectors: &Vectors, places: &[usize; LANES], by_atom: &mut [[f64; 3]]) {
    // Lanes often share their atom. Each addition to it in memory would have to wait for the one before.
    let mut sum = Vector::zeros();
    for (lane, &place) in places.iter().enumerate() {
        sum += read(vectors, lane);
        if places.get(lane + 1) != Some(&place) {
            by_atom[place] = (Vector::from(by_atom[place]) + sum).into();
            sum = Vector::zeros();
        }
    }
}

/// Replaces each vector by its shortest image.
#[inline(never)]
fn shorten(vectors: &mut Vectors, snapshot: Snapshot) {
    for lane in 0..LANES {
        write(vectors, lane, snapshot.shortest(read(vectors, lane)));
    }
}
