//! Computes features from positions, and carries their derivatives back to the atoms and the box.
//!
//! The work is done by calculators, each of which has features of one kind.

use super::calculator::{Calculator, Task};
use super::feature::Feature;
use super::feature_set::{FeatureSet, Offer};
use super::links::{Snapshot, Virial};
use crate::data::atoms::Lattice;
use crate::support::error::{Result, fail};

/// A list of features of atoms, ready to be computed at each step.
pub struct Geometry {
    /// The atoms whose positions are needed, by their numbers in the simulation, each once and in rising order.
    pub atoms: Vec<usize>,
    pub features: Vec<Feature>,
    calculators: Vec<Box<dyn Calculator>>,
    /// The box vectors of the last step. `lattice` is worked out anew only when they change.
    cell: [f64; 9],
    lattice: Option<Lattice>,
}

/// The features that one calculator gets.
struct Batch<'a> {
    kind: &'static dyn FeatureSet,
    tasks: Vec<Task<'a>>,
}

impl Batch<'_> {
    fn ends_before(&self, feature: usize) -> bool {
        self.tasks.last().is_some_and(|task| task.feature + 1 == feature)
    }
}

impl Geometry {
    /// Prepares to compute the features. It will take the positions of their atoms, and also those of `more_atoms`,
    /// which it does not use.
    pub fn new(features: Vec<Feature>, more_atoms: &[usize]) -> Result<Self> {
        let mut atoms = more_atoms.to_vec();
        for feature in &features {
            atoms.extend_from_slice(feature.definition.atoms());
        }
        atoms.sort_unstable();
        atoms.dedup();
        let mut calculators = Vec::new();
        for batch in batches(&features, &atoms)? {
            calculators.push(batch.kind.calculator(&batch.tasks));
        }
        Ok(Self { atoms, features, calculators, cell: [0.0; 9], lattice: None })
    }

    /// The number of derivatives of one output: three for each atom, then nine for the box.
    pub fn derivatives(&self) -> usize {
        3 * self.atoms.len() + 9
    }

    /// The place among the positions of an atom that it takes.
    pub fn place_of(&self, atom: usize) -> usize {
        self.atoms.partition_point(|&other| other < atom)
    }

    /// The box at the last step.
    pub fn lattice(&self) -> Option<&Lattice> {
        self.lattice.as_ref()
    }

    /// Half the distance to the nearest periodic image at the last step. It is infinite without a box.
    pub fn half_width(&self) -> f64 {
        self.lattice.as_ref().map_or(f64::INFINITY, Lattice::half_width)
    }

    /// Computes the features from a position for each of `atoms`. `cell` has the box vectors, or zeros for no box.
    pub fn compute(&mut self, positions: &[[f64; 3]], cell: &[f64; 9], values: &mut [f64]) {
        if *cell != self.cell {
            self.cell = *cell;
            self.lattice = Lattice::new(cell);
        }
        let snapshot = Snapshot { positions, lattice: self.lattice.as_ref() };
        for calculator in &mut self.calculators {
            calculator.compute(snapshot, values);
        }
    }

    /// Turns derivatives with respect to the features that were last computed into ones with respect to the atoms,
    /// followed by minus the sum of position times gradient, as PLUMED expects for the virial.
    pub fn pull_back(&self, by_feature: &[f64], derivatives: &mut [f64]) {
        derivatives.fill(0.0);
        if by_feature.iter().all(|&slope| slope == 0.0) {
            return;
        }
        let (by_coordinate, by_cell) = derivatives.split_at_mut(3 * self.atoms.len());
        let (by_atom, _) = by_coordinate.as_chunks_mut::<3>();
        let mut virial = Virial::zeros();
        for calculator in &self.calculators {
            calculator.pull_back(by_feature, by_atom, &mut virial);
        }
        by_cell.copy_from_slice(virial.as_slice());
    }
}

/// Shares the features out among calculators, in the order in which their forces are added up.
///
/// Each run of features of one kind is a batch. After those comes one batch for each kind whose features share links.
/// Another order would round the forces differently, and so change the course of a simulation.
fn batches<'a>(features: &'a [Feature], atoms: &[usize]) -> Result<Vec<Batch<'a>>> {
    let mut runs: Vec<Batch> = Vec::new();
    let mut whole_kinds: Vec<Batch> = Vec::new();
    for (index, feature) in features.iter().enumerate() {
        let Some(kind) = feature.kind else {
            fail!(Data, "the feature '{}' cannot be computed from positions", feature.name);
        };
        let task = task_of(feature, index, atoms)?;
        if kind.shares_links() {
            match whole_kinds.iter_mut().find(|batch| batch.kind == kind) {
                Some(batch) => batch.tasks.push(task),
                None => whole_kinds.push(Batch { kind, tasks: vec![task] }),
            }
        } else {
            match runs.last_mut() {
                Some(batch) if batch.kind == kind && batch.ends_before(index) => batch.tasks.push(task),
                _ => runs.push(Batch { kind, tasks: vec![task] }),
            }
        }
    }
    runs.append(&mut whole_kinds);
    Ok(runs)
}

/// What a calculator needs to know of the feature at `index`. The numbers of its atoms become their places in `atoms`.
fn task_of<'a>(feature: &'a Feature, index: usize, atoms: &[usize]) -> Result<Task<'a>> {
    let may_repeat = feature.kind.is_some_and(|kind| kind.offer() == Offer::WithPartners);
    let mut places = Vec::new();
    for &number in feature.definition.atoms() {
        let place = atoms.partition_point(|&other| other < number);
        if !may_repeat && places.contains(&place) {
            fail!(Usage, "{} has one atom twice; name each once", feature.name);
        }
        places.push(place);
    }
    Ok(Task { feature: index, places, parameters: &feature.definition.parameters, period: feature.period })
}
