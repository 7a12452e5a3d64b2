//! The shortest image of a vector in a periodic box of any shape.
//!
//! The images of a vector differ from it by whole multiples of the three edges of the box. Many sets of edges give the
//! same images. With the shortest such set, called reduced, the shortest image is quick to find.

use nalgebra::{Matrix3, Vector3};

pub type Vector = Vector3<f64>;

/// Any real box is reduced in a few rounds. This ends the attempt for one that rounding keeps from settling.
const MOST_ROUNDS: usize = 1000;
/// An edge counts as shortened if its squared length falls by more than this share, which rounding cannot cause.
const LEAST_GAIN: f64 = 1e-12;
/// How many times an edge is added, to reach the boxes that touch one box.
const SHIFTS: [f64; 3] = [-1.0, 0.0, 1.0];

#[derive(Clone)]
pub struct Lattice {
    /// The reduced edges, as columns.
    basis: Matrix3<f64>,
    /// It turns a vector into multiples of the edges.
    inverse: Matrix3<f64>,
    /// The square of half the shortest edge. A vector whose squared length is within this has no shorter image.
    safe_squared_length: f64,
}

impl Lattice {
    /// Takes the three box vectors, one after the other. A box without volume is not periodic, and gives none.
    pub fn new(vectors: &[f64; 9]) -> Option<Self> {
        let cell = Matrix3::from_column_slice(vectors);
        if !cell.determinant().is_normal() {
            return None;
        }
        let edges = reduce([cell.column(0).into(), cell.column(1).into(), cell.column(2).into()]);
        let basis = Matrix3::from_columns(&edges);
        Some(Self { basis, inverse: basis.try_inverse()?, safe_squared_length: edges[0].norm_squared() / 4.0 })
    }

    /// The shortest image of a vector.
    #[inline]
    pub fn shortest(&self, vector: Vector) -> Vector {
        if vector.norm_squared() <= self.safe_squared_length { vector } else { self.search(vector) }
    }

    /// Half the distance from a point to its nearest image.
    pub fn half_width(&self) -> f64 {
        self.safe_squared_length.sqrt()
    }

    /// A vector as multiples of the reduced edges.
    pub fn fractions(&self, vector: Vector) -> Vector {
        self.inverse * vector
    }

    /// For each of those edges, the distance between the two faces that it joins.
    pub fn thicknesses(&self) -> [f64; 3] {
        std::array::from_fn(|edge| 1.0 / self.inverse.row(edge).norm())
    }

    /// At most by which share of its length a shift by whole boxes has changed since an earlier box.
    pub fn strain_since(&self, earlier: &Self) -> f64 {
        ((self.basis - earlier.basis) * earlier.inverse).norm()
    }

    /// The images of a vector in the box around the origin, and in the 26 that touch it.
    pub fn images(&self, vector: Vector) -> impl Iterator<Item = Vector> {
        let wrapped = self.wrapped(vector);
        (0..SHIFTS.len().pow(3)).map(move |neighbour| {
            let shifts = Vector::new(SHIFTS[neighbour % 3], SHIFTS[neighbour / 3 % 3], SHIFTS[neighbour / 9]);
            wrapped + self.basis * shifts
        })
    }

    /// Whether some image of a vector is shorter than `reach`.
    pub fn is_within(&self, vector: Vector, reach: f64) -> bool {
        // In a box that is over twice as thick as the reach, only the wrapped image can be that short. The length of a
        // row of the inverse is one over the thickness between two opposite faces.
        let is_thick = self.inverse.row_iter().all(|row| 4.0 * reach * reach * row.norm_squared() < 1.0);
        let nearest = if is_thick { self.wrapped(vector) } else { self.shortest(vector) };
        nearest.norm_squared() < reach * reach
    }

    /// The image in the box around the origin. In a tilted box, it need not be the shortest.
    fn wrapped(&self, vector: Vector) -> Vector {
        vector - self.basis * (self.inverse * vector).map(f64::round)
    }

    /// Finds the shortest image. With reduced edges, it is the wrapped one, or one in the 26 boxes around it.
    fn search(&self, vector: Vector) -> Vector {
        let wrapped = self.wrapped(vector);
        if wrapped.norm_squared() <= self.safe_squared_length {
            return wrapped;
        }
        let mut shortest = wrapped;
        let mut least_squared_length = f64::INFINITY;
        for third in SHIFTS {
            for second in SHIFTS {
                for first in SHIFTS {
                    let image = wrapped + self.basis * Vector::new(first, second, third);
                    if image.norm_squared() < least_squared_length {
                        least_squared_length = image.norm_squared();
                        shortest = image;
                    }
                }
            }
        }
        shortest
    }
}

/// The shortest image of a vector. Without a box, that is the vector itself.
#[inline]
pub fn shortest_image(vector: Vector, lattice: Option<&Lattice>) -> Vector {
    match lattice {
        Some(lattice) => lattice.shortest(vector),
        None => vector,
    }
}

/// Whether that image is shorter than `reach`.
#[inline]
pub fn has_image_within(vector: Vector, reach: f64, lattice: Option<&Lattice>) -> bool {
    match lattice {
        Some(lattice) => lattice.is_within(vector, reach),
        None => vector.norm() < reach,
    }
}

/// The mean of one or more positions, each of which is taken at its image nearest to the one before.
pub fn center_of(mut positions: impl ExactSizeIterator<Item = Vector>, lattice: Option<&Lattice>) -> Vector {
    let count = positions.len() as f64;
    let mut previous = positions.next().unwrap_or_default();
    let mut image = previous;
    let mut sum = previous;
    for position in positions {
        let step = position - previous;
        image += shortest_image(step, lattice);
        sum += image;
        previous = position;
    }
    sum / count
}

/// Minkowski reduction: shortens edges by whole multiples of shorter ones until none can be. The shortest comes first.
fn reduce(mut edges: [Vector; 3]) -> [Vector; 3] {
    for _ in 0..MOST_ROUNDS {
        sort_by_length(&mut edges);
        let [first, second, third] = edges;
        let new_second = shortened(second, first);
        let mut new_third = shortened(third, first);
        for by in [second, first + second, first - second] {
            let candidate = shortened(third, by);
            if candidate.norm_squared() < new_third.norm_squared() {
                new_third = candidate;
            }
        }
        if is_no_shorter(new_second, second) && is_no_shorter(new_third, third) {
            break;
        }
        edges = [first, new_second, new_third];
    }
    edges
}

/// Three exchanges of neighbours sort three edges, and keep equal ones in their order.
fn sort_by_length(edges: &mut [Vector; 3]) {
    for index in [0, 1, 0] {
        if edges[index].norm_squared() > edges[index + 1].norm_squared() {
            edges.swap(index, index + 1);
        }
    }
}

/// `edge`, less the whole multiple of `by` that leaves it shortest.
fn shortened(edge: Vector, by: Vector) -> Vector {
    edge - by * (edge.dot(&by) / by.norm_squared()).round()
}

fn is_no_shorter(new: Vector, old: Vector) -> bool {
    new.norm_squared() >= old.norm_squared() * (1.0 - LEAST_GAIN)
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn no_image_is_shorter(sides in [1.0..3.0_f64, 1.0..3.0, 1.0..3.0], tilts in [-3.0..3.0_f64, -3.0..3.0, -3.0..3.0],
                               vector in [-9.0..9.0_f64, -9.0..9.0, -9.0..9.0]) {
            let vectors = [sides[0], 0.0, 0.0, tilts[0], sides[1], 0.0, tilts[1], tilts[2], sides[2]];
            let cell = Matrix3::from_column_slice(&vectors);
            let found = Lattice::new(&vectors).unwrap().shortest(vector.into());
            for reach in [0.1, 0.3, 0.6, 1.0] {
                prop_assert_eq!(Lattice::new(&vectors).unwrap().is_within(vector.into(), reach), found.norm() < reach);
            }
            // What was found is an image: a whole number of edges away.
            let steps = cell.try_inverse().unwrap() * (found - Vector::from(vector));
            prop_assert!((steps - steps.map(f64::round)).norm() < 1e-9);
            // No image within seven boxes in any direction is shorter.
            for code in 0..15 * 15 * 15 {
                let shift = Vector::new(f64::from(code % 15), f64::from(code / 15 % 15), f64::from(code / 225)).add_scalar(-7.0);
                prop_assert!((found + cell * shift).norm() >= found.norm() - 1e-9);
            }
        }
    }
}
