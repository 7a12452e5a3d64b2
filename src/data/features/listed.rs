//! The features that the keywords `ATOMS` and `TORSIONS` spell out, for which no structure is needed.

use super::choice::MAX_FEATURES;
use super::definition::Definition;
use super::feature::Feature;
use super::feature_set::FeatureSet;
use super::kinds::{distances, torsions};
use crate::support::error::{Result, fail};

/// All distances within `group`, and then a torsion for each four of `torsion_atoms`. Both hold the numbers of atoms.
pub fn listed_features(group: &[usize], torsion_atoms: &[usize]) -> Result<Vec<Feature>> {
    let (quartets, left_over) = torsion_atoms.as_chunks::<4>();
    if group.len() == 1 || !left_over.is_empty() {
        fail!(
            Usage,
            "ATOMS needs two or more atoms, and TORSIONS four for each torsion; they have {} and {}",
            group.len(),
            torsion_atoms.len()
        );
    }
    let pair_count = group.len().saturating_mul(group.len().saturating_sub(1)) / 2;
    let count = pair_count + quartets.len();
    if count > MAX_FEATURES {
        fail!(
            Usage,
            "these atoms give {count} features, past the limit of {MAX_FEATURES}; choose fewer, or `FEATURES`=auto"
        );
    }
    let mut features = Vec::with_capacity(count);
    for (index, &first) in group.iter().enumerate() {
        for &second in &group[index + 1..] {
            features.push(feature_of(distances::ENTRY, &[first, second]));
        }
    }
    for quartet in quartets {
        features.push(feature_of(torsions::ENTRY, quartet));
    }
    Ok(features)
}

/// The feature of this kind on these atoms. Distances and torsions have no parameters, so that list is empty.
fn feature_of(kind: &'static dyn FeatureSet, atoms: &[usize]) -> Feature {
    Feature::defined(kind, Definition::new(kind.noun(), atoms, &[]))
}
