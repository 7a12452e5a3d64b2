//! Checks that every listed kind of feature must pass, on the examples that it gives, and a few exact cases.

use super::definition::Definition;
use super::feature_set::Offer;
use super::kinds::KINDS;
use super::{Feature, Geometry, Kinds, listed_features};
use crate::support::numerics::finite_differences::assert_gradient;
use crate::support::numerics::random::Generator;
use crate::support::options::kinds::Kind;
use rand::{Rng, SeedableRng};

const ATOMS: [usize; 9] = [1, 2, 3, 4, 5, 6, 7, 8, 9];
/// An irregular cluster, far smaller than the box.
const POSITIONS: [[f64; 3]; 9] = [
    [0.31, -0.22, 0.05],
    [0.10, 0.20, 0.30],
    [-0.27, 0.08, -0.33],
    [0.02, -0.41, -0.19],
    [-0.12, 0.47, 0.11],
    [0.44, 0.29, -0.24],
    [0.38, -0.15, 0.46],
    [-0.45, -0.26, 0.17],
    [-0.29, 0.03, 0.52],
];
const CELL: [f64; 9] = [4.0, 0.0, 0.0, 1.4, 3.8, 0.0, -0.8, 1.2, 4.2];

fn geometry_of(names: &[&str]) -> Geometry {
    Geometry::new(names.iter().map(|name| Feature::new(name)).collect(), &ATOMS).unwrap()
}

/// The positions with each atom in another image of the box, so that every link crosses a boundary.
fn scattered_positions() -> Vec<f64> {
    let mut coordinates = Vec::new();
    for (atom, position) in POSITIONS.iter().enumerate() {
        let boxes = [atom % 2, atom / 2 % 2, atom / 4];
        for axis in 0..3 {
            let shift: f64 = (0..3).map(|edge| boxes[edge] as f64 * CELL[3 * edge + axis]).sum();
            coordinates.push(position[axis] + shift);
        }
    }
    coordinates
}

/// A sum of the features with unequal weights, and its derivatives for the atoms and the box.
fn weighted_sum(geometry: &mut Geometry, coordinates: &[f64], cell: &[f64]) -> (f64, Vec<f64>) {
    let weights: Vec<f64> = (0..geometry.features.len()).map(|index| (1.0 + index as f64).cos()).collect();
    let mut values = vec![0.0; weights.len()];
    let mut derivatives = vec![0.0; geometry.derivatives()];
    let (positions, _) = coordinates.as_chunks();
    geometry.compute(positions, cell.try_into().unwrap(), &mut values);
    geometry.pull_back(&weights, &mut derivatives);
    (values.iter().zip(&weights).map(|(value, weight)| value * weight).sum(), derivatives)
}

/// Vectors, one after the other, after a small deformation of space.
fn strained(vectors: &[f64], strain: &[f64]) -> Vec<f64> {
    let mut moved = Vec::new();
    for vector in vectors.chunks(3) {
        for axis in 0..3 {
            let shift: f64 = (0..3).map(|other| vector[other] * strain[3 * other + axis]).sum();
            moved.push(vector[axis] + shift);
        }
    }
    moved
}

fn assert_derivatives_across_the_boundary(names: &[&str]) {
    println!("checking {names:?}");
    let mut geometry = geometry_of(names);
    let coordinates = scattered_positions();
    let (sum, derivatives) = weighted_sum(&mut geometry, &coordinates, &CELL);
    let (sum_without_box, _) = weighted_sum(&mut geometry, POSITIONS.as_flattened(), &[0.0; 9]);
    assert!((sum - sum_without_box).abs() < 1e-12, "the images change the values");

    let (by_atom, virial) = derivatives.split_at(coordinates.len());
    assert!(by_atom.iter().any(|slope| slope.abs() > 1e-3), "the examples are too flat to test a gradient");
    assert_gradient(&coordinates, by_atom, |moved| {
        let (sum, _) = weighted_sum(&mut geometry, moved, &CELL);
        sum
    });
    assert_gradient(&[0.0; 9], virial, |strain| {
        let (sum, _) = weighted_sum(&mut geometry, &strained(&coordinates, strain), &strained(&CELL, strain));
        -sum
    });
}

#[test]
fn every_kind_matches_finite_differences_alone_and_mixed_with_the_others() {
    let mut mixed = Vec::new();
    for kind in KINDS {
        assert_derivatives_across_the_boundary(kind.examples());
        mixed.insert(0, kind.examples()[0]);
        mixed.extend(&kind.examples()[1..]);
    }
    assert_derivatives_across_the_boundary(&mixed);
}

#[test]
fn every_kind_gets_its_features_back_from_their_names() {
    for &kind in KINDS {
        assert!(!kind.examples().is_empty(), "{kind:?} gives no examples");
        let listed = Kinds::default().parse(kind.word()).map(|kinds| kinds.each());
        let expected = if kind.offer() == Offer::WithPartners { None } else { Some(vec![kind]) };
        assert!(listed == expected, "{kind:?} needs a word of its own");
        for &name in kind.examples() {
            let feature = Feature::named(name, kind.period());
            assert_eq!(feature.kind, Some(kind), "{name}");
            assert_eq!(feature.definition.kind, kind.noun());
            assert_eq!(Feature::defined(kind, feature.definition.clone()), feature);
            let stored = serde_json::to_string(&feature).unwrap();
            assert_eq!(serde_json::from_str::<Feature>(&stored).unwrap(), feature);
        }
    }
}

#[test]
fn every_kind_is_finite_for_atoms_on_top_of_each_other() {
    for kind in KINDS {
        let (sum, derivatives) = weighted_sum(&mut geometry_of(kind.examples()), &[0.5; 27], &[0.0; 9]);
        assert!(sum.is_finite() && derivatives.iter().all(|slope| slope.is_finite()), "{kind:?}");
    }
}

#[test]
fn atoms_on_top_of_each_other_feel_no_force() {
    let mut features = listed_features(&[1, 2], &[1, 2, 3, 4]).unwrap();
    features.extend(["contact.1-2@1", "coordination.1/1-4@1", "coordination.4/1-4@1"].map(Feature::new));
    let mut geometry = Geometry::new(features, &[]).unwrap();
    let mut values = [1.0; 5];
    let mut derivatives = [1.0; 21];
    geometry.compute(&[[0.5; 3]; 4], &[0.0; 9], &mut values);
    geometry.pull_back(&[1.0; 5], &mut derivatives);
    assert_eq!(values, [0.0, 0.0, 1.0, 3.0, 3.0]);
    assert_eq!(derivatives, [0.0; 21]);
}

#[test]
fn a_name_gives_its_definition() {
    let definition = |name: &str| Feature::new(name).definition;
    assert_eq!(definition("distance.2-5"), Definition::new("distance", &[2, 5], &[]));
    assert_eq!(definition("torsion.5-7-9-15"), Definition::new("torsion", &[5, 7, 9, 15], &[]));
    assert_eq!(definition("contact.5-87@0.75"), Definition::new("contact", &[5, 87], &[0.75]));
    assert_eq!(definition("coordination.2/1-3+9@1.5"), Definition::new("coordination", &[1, 2, 3, 9], &[2.0, 1.5]));
}

#[test]
fn any_other_name_is_a_value_from_elsewhere() {
    let names = [
        "phi",
        "d.1",
        "distance.2",
        "distance.02-5",
        "torsion.1-2-3",
        "torsion.a-b-c-d",
        "contact.5-87",
        "contact.5-87@0",
        "coordination.4/1-3@1",
        "solvation.1/2-9:0@1",
        "solvation.1/2-4000000000@1",
        "solvation.1/2/3@1",
        "separation.1/2@1",
        "twist.1-5@1",
        "coordination.1/1-4000000000@1",
    ];
    for name in names {
        let feature = Feature::new(name);
        assert_eq!(feature.name, name);
        assert_eq!(feature.kind, None);
        assert_eq!(feature.definition, Definition::default());
    }
}

#[test]
fn a_count_that_has_followed_a_run_equals_a_fresh_one() {
    const CROWD: usize = 300;
    let count = || Geometry::new(vec![Feature::new("solvation.1/2-300@1")], &[]).unwrap();
    let mut generator = Generator::seed_from_u64(1);
    let mut coordinates: Vec<f64> = (0..3 * CROWD).map(|_| generator.random_range(-20.0..20.0)).collect();
    let mut cell = CELL.to_vec();
    let mut following = count();
    let mut total = 0.0;
    for step in 0..2000 {
        // In the second half, the box moves on without the atoms. Now and then an atom leaps.
        let strain = [0; 9].map(|_| generator.random_range(-1e-4..2e-4));
        cell = strained(&cell, &strain);
        if step < 1000 {
            coordinates = strained(&coordinates, &strain);
            coordinates.iter_mut().for_each(|value| *value += generator.random_range(-0.02..0.02));
        }
        coordinates[generator.random_range(3..3 * CROWD)] += generator.random_range(-4.0..4.0);
        let expected = weighted_sum(&mut count(), &coordinates, &cell);
        assert_eq!(weighted_sum(&mut following, &coordinates, &cell), expected, "step {step}");
        total += expected.0;
    }
    assert!(total > 2000.0);
}
