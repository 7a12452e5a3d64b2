//! Where the features of a run's atoms come from: the input, a saved run or model, or the first frame.

use super::host::Host;
use super::options::RunOptions;
use super::settings::{model_path, state_file};
use super::state_file::read_header;
use super::walker_files::agree_on_features;
use crate::data::atoms::{Atom, Name, Structure, Topology, Vector, check_atom_count, format_bonds};
use crate::data::features::{Definition, Feature, Kinds, Selection, choose_features, listed_features};
use crate::model::Model;
use crate::support::error::{Error, Result, fail};
use crate::support::options::GivenOptions;
use crate::support::storage::{back_up, with_suffix, write_atomically};
use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

/// The atoms of an input, by their numbers in the simulation.
#[derive(Clone, Default)]
pub struct AtomLists {
    pub group: Vec<usize>,
    pub torsions: Vec<usize>,
    pub names: BTreeMap<usize, Name>,
}

/// In the host's units, with an entry for each of [`AtomLists::all`].
pub struct FirstFrame<'a> {
    pub positions: &'a [[f64; 3]],
    /// In Da. NaN where it is not known.
    pub masses: &'a [f64],
    pub cell: &'a [f64; 9],
}

pub enum Source {
    /// All distances, and the torsions that are listed.
    Input(Vec<Feature>),
    Saved(Vec<Feature>, PathBuf),
    FirstFrame,
}

fn sorted(mut atoms: Vec<usize>) -> Vec<usize> {
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}

fn axis(feature: &Feature) -> Option<[usize; 2]> {
    let Definition::Torsion([_, first, second, _]) = feature.definition else { return None };
    Some([first.min(second), first.max(second)])
}

/// The features of the run that this one continues, or else of the model that it starts from.
fn saved_features(options: &RunOptions, host: &Host) -> Result<Option<(Vec<Feature>, PathBuf)>> {
    if let Some(path) = state_file(options, host).filter(|path| host.restart && path.exists()) {
        return Ok(Some((read_header(&path)?.features, path)));
    }
    let model = options.model.as_ref().map(|name| model_path(name, host));
    model.map(|path| Ok((Model::load(&path)?.features, path))).transpose()
}

impl AtomLists {
    /// Each atom once, in rising order.
    pub fn all(&self) -> Vec<usize> {
        sorted([&self.group[..], &self.torsions].concat())
    }

    pub fn sorted_group(&self) -> Vec<usize> {
        sorted(self.group.clone())
    }

    pub fn source(&self, given: &GivenOptions, host: &Host) -> Result<Source> {
        let options = RunOptions::read(given)?;
        let about_bonds = given.contains("bonds") || given.contains("write_bonds");
        if self.group.is_empty() && (about_bonds || !options.features.are_distances()) {
            fail!(Usage, "`FEATURES` and `BONDS` are about the atoms in ATOMS; add ATOMS");
        }
        let saved = if self.group.is_empty() { None } else { saved_features(&options, host)? };
        let were_chosen = saved.as_ref().is_some_and(|saved| saved.0.iter().any(|feature| feature.label.is_some()));
        let kinds = if were_chosen && !given.contains("features") { Kinds::AUTOMATIC } else { options.features };
        match saved {
            _ if kinds.are_distances() && about_bonds => fail!(Usage, "distances need no bonds; add `FEATURES`=auto"),
            _ if kinds.are_distances() => Ok(Source::Input(listed_features(&self.group, &self.torsions)?)),
            Some((features, path)) => {
                let features = self.adopt(features, kinds).map_err(|error| error.at(path.display()))?;
                Ok(Source::Saved(features, path))
            }
            None => {
                check_atom_count(self.group.len())?;
                listed_features(&[], &self.torsions)?;
                Ok(Source::FirstFrame)
            }
        }
    }

    /// Takes over the features that were chosen earlier, and appends the listed torsions.
    fn adopt(&self, mut features: Vec<Feature>, kinds: Kinds) -> Result<Vec<Feature>> {
        let (listed, group) = (listed_features(&[], &self.torsions)?, self.sorted_group());
        features.retain(|feature| !feature.definition.atoms().is_empty() && !listed.contains(feature));
        for Feature { name, definition, .. } in &features {
            if !kinds.include(definition) {
                fail!(Data, "it has the feature {name}, which `FEATURES` does not ask for; give `FEATURES` as it was");
            }
            if let Some(atom) = definition.atoms().iter().find(|atom| group.binary_search(atom).is_err()) {
                fail!(Data, "its feature {name} needs atom {atom}, which is not in ATOMS; give ATOMS as it was");
            }
        }
        if features.is_empty() {
            fail!(Data, "none of its features were made from ATOMS; give the features as they were");
        }
        Ok([features, listed].concat())
    }

    /// Chooses features, and appends the listed torsions. One process does it for all that share a model.
    pub fn choose(&self, frame: &FirstFrame, options: &RunOptions, host: &Host) -> Result<Selection> {
        let own =
            host.group.leads().then(|| self.choose_alone(frame, options, host).map_err(|error| error.to_string()));
        host.group.share(own)?.expect("the leader has chosen").map_err(Error::Data)
    }

    fn choose_alone(&self, frame: &FirstFrame, options: &RunOptions, host: &Host) -> Result<Selection> {
        let topology = Topology::new(self.structure(frame, host.units.length)?, &options.bonds)?;
        if let Some(path) = options.write_bonds.as_ref().map(|name| with_suffix(name, &host.suffix)) {
            back_up(&path)?;
            write_atomically(&path, format_bonds(&topology.structure, &topology.graph).as_bytes())?;
        }
        let Selection { mut features, mut notes } = choose_features(&topology, options.features, host.units.length)?;
        if let Some(folder) = &options.walkers_dir {
            // A walker with another input, or from an earlier run in this folder, has a file of its own.
            let request = format!("{:?} {:?} {}", self.sorted_group(), options.features, host.units);
            let label = Path::new(&host.label).file_name().unwrap_or_default().to_string_lossy();
            let file = Path::new(folder).join(format!("{label}.{:08x}.features", crc32fast::hash(request.as_bytes())));
            let agreed = agree_on_features(&file, features, host.units)?;
            features = AtomLists { group: self.group.clone(), ..Self::default() }
                .adopt(agreed, options.features)
                .map_err(|error| error.at(file.display()))?;
            notes.push(format!("the first walker has chosen the features for all, in {}", file.display()));
        }
        let listed = listed_features(&[], &self.torsions)?;
        features.retain(|feature| axis(feature).is_none() || listed.iter().all(|other| axis(other) != axis(feature)));
        Ok(Selection { features: [features, listed].concat(), notes })
    }

    fn structure(&self, frame: &FirstFrame, length_unit: f64) -> Result<Structure> {
        let all = self.all();
        let atom = |&number: &usize| {
            let place = all.partition_point(|&other| other < number);
            let mass = Some(frame.masses[place]).filter(|mass| mass.is_finite() && *mass >= 0.0);
            let position = Vector::from(frame.positions[place]) * length_unit;
            Atom { number, position, mass, name: self.names.get(&number).cloned() }
        };
        Structure::new(self.group.iter().map(atom).collect(), &frame.cell.map(|length| length * length_unit))
    }
}
