//! Where the features of a run's atoms come from: the input, a saved run or model, or the first frame.
//!
//! Listed features are those that the input spells out in `TORSIONS`. Chosen ones are picked from the bonds among
//! `ATOMS`. Walkers are separate runs that share a folder, and must all have the same features.

use super::bond_watch::BondWatch;
use super::host::Host;
use super::options::RunOptions;
use super::settings::{model_path, state_file};
use super::state_file::read_header;
use super::walker_files::agree_on_features;
use crate::data::atoms::{Atom, Lattice, Name, Structure, Vector, check_atom_count, format_bonds, shortest_image};
use crate::data::features::{Feature, Kinds, Partners, Selection, listed_features};
use crate::model::Model;
use crate::support::error::{Error, Result, fail};
use crate::support::options::GivenOptions;
use crate::support::storage::{back_up, with_suffix, write_atomically};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The atoms of an input, by their numbers in the simulation.
#[derive(Clone, Default)]
pub struct AtomLists {
    /// Those of `ATOMS`.
    pub group: Vec<usize>,
    /// Those of `TORSIONS`, four for each.
    pub torsions: Vec<usize>,
    /// Those of `LIGAND`, `SITE`, `SOLVENT` and `REACTIVE`.
    pub partners: Partners,
    /// The names that the engine knows, by number.
    pub names: HashMap<usize, Name>,
}

/// The frame that features are chosen from, in the host's units. It has an entry for each of [`AtomLists::all`].
pub struct FirstFrame<'a> {
    pub positions: &'a [[f64; 3]],
    /// In Da. NaN where it is not known.
    pub masses: &'a [f64],
    /// The three box vectors, or zeros for no box.
    pub cell: &'a [f64; 9],
}

/// Where the features of the atoms come from.
pub enum Source {
    /// All distances, and the torsions that are listed.
    Input(Vec<Feature>),
    /// The features of the state file or the model at this path.
    Saved(Vec<Feature>, PathBuf),
    /// They are not known until [`AtomLists::choose`] has seen the positions.
    FirstFrame,
}

/// The features that a file holds.
struct Saved {
    features: Vec<Feature>,
    path: PathBuf,
}

impl AtomLists {
    /// Each atom once, in rising order.
    pub fn all(&self) -> Vec<usize> {
        sorted([&self.group[..], &self.torsions, &self.partners.ligand, &self.partners.solvent].concat())
    }

    /// Each atom of `ATOMS` once, in rising order.
    pub fn sorted_group(&self) -> Vec<usize> {
        sorted(self.group.clone())
    }

    /// Tells where the features come from, and refuses an input that is at odds with itself or with a saved file.
    /// `of_first_run` has those of the run that `ESCAPE` names.
    pub fn source(&self, given: &GivenOptions, host: &Host, of_first_run: Option<&[Feature]>) -> Result<Source> {
        let options = RunOptions::read(given)?;
        let mentions_bonds = given.contains("bonds") || given.contains("write_bonds");
        if self.group.is_empty() && (mentions_bonds || !options.features.are_distances()) {
            fail!(Usage, "`FEATURES` and `BONDS` are about the atoms in ATOMS; add ATOMS");
        }
        let mut kinds = self.kinds(given)?;
        self.partners.check(&self.group, &kinds, options.reach.is_some())?;
        let saved = if self.group.is_empty() { None } else { saved_features(&options, host, of_first_run)? };

        // Only chosen features have labels. An input that takes them from a file need not repeat `FEATURES`.
        if let Some(saved) = &saved
            && !given.contains("features")
            && saved.features.iter().any(|feature| feature.label.is_some())
        {
            kinds = Kinds::Automatic;
        }

        if kinds.are_distances() {
            if mentions_bonds {
                fail!(Usage, "distances need no bonds; add `FEATURES`=auto");
            }
            return Ok(Source::Input(listed_features(&self.group, &self.torsions)?));
        }
        if let Some(Saved { features, path }) = saved {
            self.partners.check_saved(&features, options.reach).map_err(|error| error.at(path.display()))?;
            let features = self.adopt(features, &kinds).map_err(|error| error.at(path.display()))?;
            return Ok(Source::Saved(features, path));
        }
        // What can be refused without the first frame is refused now.
        check_atom_count(self.group.len() + self.partners.ligand.len())?;
        self.listed()?;
        Ok(Source::FirstFrame)
    }

    /// The value of `FEATURES`, whose default with any partners is `auto`.
    fn kinds(&self, given: &GivenOptions) -> Result<Kinds> {
        if given.contains("features") || self.partners.are_absent() {
            return Ok(RunOptions::read(given)?.features);
        }
        Ok(Kinds::Automatic)
    }

    /// The torsions that `TORSIONS` lists. No group is passed, so there are no distances among them.
    fn listed(&self) -> Result<Vec<Feature>> {
        listed_features(&[], &self.torsions)
    }

    /// Takes over the features that were chosen earlier, if this input could have them, and appends the listed ones.
    fn adopt(&self, mut features: Vec<Feature>, kinds: &Kinds) -> Result<Vec<Feature>> {
        let listed = self.listed()?;
        let group = sorted([&self.group[..], &self.partners.ligand, &self.partners.solvent].concat());
        // Only the chosen ones are kept: not those that the host computes, which have no atoms, nor the listed ones.
        features.retain(|feature| !feature.definition.atoms().is_empty() && !listed.contains(feature));
        for feature in &features {
            let name = &feature.name;
            if !kinds.include(feature) {
                fail!(Data, "it has the feature {name}, which `FEATURES` does not ask for; give `FEATURES` as it was");
            }
            if let Some(atom) = feature.definition.atoms().iter().find(|atom| group.binary_search(atom).is_err()) {
                fail!(Data, "its feature {name} needs atom {atom}, which is not in ATOMS; give ATOMS as it was");
            }
        }
        if features.is_empty() {
            fail!(Data, "none of its features were made from ATOMS; give the features as they were");
        }
        features.extend(listed);
        Ok(features)
    }

    /// Chooses features, and appends the listed ones. One process does it for all that share a model.
    pub fn choose(&self, frame: &FirstFrame, given: &GivenOptions, host: &Host) -> Result<(Selection, BondWatch)> {
        let mut own_outcome = None;
        if host.group.leads() {
            // An error is shared too, as its text, or the others would wait for ever.
            own_outcome = Some(self.choose_alone(frame, given, host).map_err(|error| error.to_string()));
        }
        let outcome = host.group.share(own_outcome)?.expect("the leader has chosen");
        outcome.map_err(Error::Data)
    }

    /// Finds the bonds, writes them if `WRITE_BONDS` asks, and chooses features from them, without the other processes.
    ///
    /// A walker takes over the choice of the first in its folder. The listed torsions come last, and each replaces a
    /// chosen one about the same bond.
    fn choose_alone(&self, frame: &FirstFrame, given: &GivenOptions, host: &Host) -> Result<(Selection, BondWatch)> {
        let options = RunOptions::read(given)?;
        let kinds = self.kinds(given)?;
        self.check_solvent(frame, host.units.length)?;
        let topology = self.partners.topology(self.structure(frame, host.units.length)?, &options.bonds)?;
        if let Some(name) = &options.write_bonds {
            let path = with_suffix(name, &host.suffix);
            back_up(&path)?;
            write_atomically(&path, format_bonds(&topology.structure, &topology.graph).as_bytes())?;
        }
        let Selection { mut features, mut notes, warnings } =
            self.partners.choose(&topology, &kinds, options.reach, host.units.length)?;
        if let Some(folder) = &options.walkers_dir {
            let file = Path::new(folder).join(self.name_of_walkers_file(&kinds, options.reach, host));
            let agreed = agree_on_features(&file, features, host.units)?;
            let group_alone = AtomLists { torsions: Vec::new(), ..self.clone() };
            features = group_alone.adopt(agreed, &kinds).map_err(|error| error.at(file.display()))?;
            notes.push(format!("the first walker has chosen the features for all, in {}", file.display()));
        }
        let listed = self.listed()?;
        features.retain(|chosen| !listed.iter().any(|feature| feature.follows_the_motion_of(chosen)));
        features.extend(listed);
        let bond_watch = BondWatch::new(&topology, &self.partners.reactive, host.units.length);
        Ok((Selection { features, notes, warnings }, bond_watch))
    }

    /// The file in which the first walker leaves its choice for the others. Its name has a checksum of what was asked
    /// for, so a walker with another input, or from an earlier run in this folder, has a file of its own.
    fn name_of_walkers_file(&self, kinds: &Kinds, reach: Option<f64>, host: &Host) -> String {
        let mut request = format!("{:?} {} {}", self.sorted_group(), spell_for_walkers(kinds), host.units);
        if !self.partners.are_absent() {
            let Partners { ligand, site, solvent, reactive } = &self.partners;
            request += &format!(" {ligand:?} {site:?} {solvent:?} {reactive:?} {reach:?}");
        }
        let label = Path::new(&host.label).file_name().unwrap_or_default().to_string_lossy();
        format!("{label}.{:08x}.features", crc32fast::hash(request.as_bytes()))
    }

    /// Refuses a solvent of which many atoms are as near to the next as those of one molecule are.
    fn check_solvent(&self, frame: &FirstFrame, length_unit: f64) -> Result<()> {
        const LONGEST_BOND: f64 = 0.17;
        let all = self.all();
        let lattice = Lattice::new(frame.cell);
        let position = |number: usize| Vector::from(frame.positions[all.partition_point(|&other| other < number)]);
        let is_bonded = |pair: &&[usize]| {
            let vector = position(pair[1]) - position(pair[0]);
            shortest_image(vector, lattice.as_ref()).norm() * length_unit < LONGEST_BOND
        };
        let solvent = &self.partners.solvent;
        if 3 * solvent.windows(2).filter(is_bonded).count() > solvent.len() {
            fail!(Usage, "SOLVENT has several atoms of each molecule; give one, as in SOLVENT=141-3000:3 for water");
        }
        Ok(())
    }

    /// The atoms of `ATOMS` and `LIGAND` in the first frame, with lengths in nm. The host's unit is `length_unit` nm.
    fn structure(&self, frame: &FirstFrame, length_unit: f64) -> Result<Structure> {
        let all = self.all();
        let mut atoms = Vec::new();
        for &number in self.group.iter().chain(&self.partners.ligand) {
            let place = all.partition_point(|&other| other < number);
            let mass = frame.masses[place];
            atoms.push(Atom {
                number,
                position: Vector::from(frame.positions[place]) * length_unit,
                mass: if mass.is_finite() && mass >= 0.0 { Some(mass) } else { None },
                name: self.names.get(&number).cloned(),
            });
        }
        Structure::new(atoms, &frame.cell.map(|length| length * length_unit))
    }
}

fn sorted(mut atoms: Vec<usize>) -> Vec<usize> {
    atoms.sort_unstable();
    atoms.dedup();
    atoms
}

/// The features of the run that this one escapes from or continues, or else of the model that it starts from.
fn saved_features(options: &RunOptions, host: &Host, of_first_run: Option<&[Feature]>) -> Result<Option<Saved>> {
    if let Some((name, features)) = options.escape.as_ref().zip(of_first_run) {
        return Ok(Some(Saved { features: features.to_vec(), path: name.into() }));
    }
    if let Some(path) = state_file(options, host)
        && host.restart
        && path.exists()
    {
        return Ok(Some(Saved { features: read_header(&path)?.features, path }));
    }
    let Some(name) = &options.model else { return Ok(None) };
    let path = model_path(name, host);
    Ok(Some(Saved { features: Model::load(&path)?.features, path }))
}

/// The text that stands for `FEATURES` in the checksum that names the walkers' file.
///
/// Walkers of different releases must arrive at one name, so this is a file format. It always states three words, and
/// any other only where the user has listed it.
fn spell_for_walkers(kinds: &Kinds) -> String {
    const ALWAYS_STATED: [&str; 3] = ["torsions", "contacts", "coordination"];
    let wanted = kinds.words();
    let is_automatic = *kinds == Kinds::Automatic;
    let mut fields = String::new();
    for word in ALWAYS_STATED {
        fields += &format!("{word}: {}, ", wanted.contains(&word));
    }
    for word in wanted {
        if !is_automatic && !ALWAYS_STATED.contains(&word) {
            fields += &format!("{word}: true, ");
        }
    }
    format!("Kinds {{ {fields}is_automatic: {is_automatic} }}")
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::options::kinds::Kind;

    #[test]
    fn walkers_spell_their_kinds_as_the_released_versions_do() {
        let spelled = |text: &str| spell_for_walkers(&Kinds::default().parse(text).unwrap());
        assert_eq!(spelled("auto"), "Kinds { torsions: true, contacts: true, coordination: true, is_automatic: true }");
        assert_eq!(
            spelled("coordination,TORSIONS,torsions"),
            "Kinds { torsions: true, contacts: false, coordination: true, is_automatic: false }"
        );
        assert_eq!(
            spelled("contacts"),
            "Kinds { torsions: false, contacts: true, coordination: false, is_automatic: false }"
        );
    }
}
