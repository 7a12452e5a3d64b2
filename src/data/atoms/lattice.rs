//! The shortest image of a vector in a periodic box of any shape.

use nalgebra::{Matrix3, Vector3};

pub type Vector = Vector3<f64>;

pub struct Lattice {
    /// The shortest vectors that span the lattice, as columns.
    basis: Matrix3<f64>,
    inverse: Matrix3<f64>,
    /// A vector whose squared length is under this has no shorter image.
    safe: f64,
}

impl Lattice {
    /// Takes the three box vectors. A box without volume is not periodic.
    pub fn new(vectors: &[f64; 9]) -> Option<Self> {
        let cell = Matrix3::from_column_slice(vectors);
        cell.determinant().is_normal().then_some(())?;
        let edges = reduce([0, 1, 2].map(|edge| cell.column(edge).into()));
        let basis = Matrix3::from_columns(&edges);
        Some(Self { basis, inverse: basis.try_inverse()?, safe: edges[0].norm_squared() / 4.0 })
    }

    #[inline]
    pub fn shortest(&self, vector: Vector) -> Vector {
        if vector.norm_squared() <= self.safe { vector } else { self.search(vector) }
    }

    /// Whether some image of a vector is shorter than `reach`.
    pub fn is_within(&self, vector: Vector, reach: f64) -> bool {
        // An image that is shorter than half the box is thick is the wrapped one.
        let is_thick = self.inverse.row_iter().all(|row| 4.0 * reach * reach * row.norm_squared() < 1.0);
        let nearest = if is_thick { self.wrapped(vector) } else { self.shortest(vector) };
        nearest.norm_squared() < reach * reach
    }

    fn wrapped(&self, vector: Vector) -> Vector {
        vector - self.basis * (self.inverse * vector).map(f64::round)
    }

    fn search(&self, vector: Vector) -> Vector {
        let wrapped = self.wrapped(vector);
        if wrapped.norm_squared() <= self.safe {
            return wrapped;
        }
        // With a reduced basis, the shortest image is among the neighbours of the wrapped one.
        let shifts = (0..27).map(|code| {
            Vector::new(f64::from(code % 3), f64::from(code / 3 % 3), f64::from(code / 9)).add_scalar(-1.0)
        });
        shortest_of(shifts.map(|shift| wrapped + self.basis * shift))
    }
}

fn shortest_of(vectors: impl Iterator<Item = Vector>) -> Vector {
    vectors.min_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared())).unwrap_or_default()
}

/// Minkowski reduction: shortens edges by whole multiples of shorter ones until none can be. Shortest first.
fn reduce(mut edges: [Vector; 3]) -> [Vector; 3] {
    let reduced = |edge: Vector, by: Vector| edge - by * (edge.dot(&by) / by.norm_squared()).round();
    for _ in 0..1000 {
        edges.sort_by(|a, b| a.norm_squared().total_cmp(&b.norm_squared()));
        let [first, second, third] = edges;
        let others = [first, second, first + second, first - second];
        let shorter = [first, reduced(second, first), shortest_of(others.into_iter().map(|by| reduced(third, by)))];
        if shorter.iter().zip(&edges).all(|(new, old)| new.norm_squared() >= old.norm_squared() * (1.0 - 1e-12)) {
            break;
        }
        edges = shorter;
    }
    edges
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
            let steps = cell.try_inverse().unwrap() * (found - Vector::from(vector));
            prop_assert!((steps - steps.map(f64::round)).norm() < 1e-9);
            for code in 0..15 * 15 * 15 {
                let shift = Vector::new(f64::from(code % 15), f64::from(code / 15 % 15), f64::from(code / 225)).add_scalar(-7.0);
                prop_assert!((found + cell * shift).norm() >= found.norm() - 1e-9);
            }
        }
    }
}
