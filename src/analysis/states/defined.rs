//! States that the user defines, each as a name and a region: `folded:q=0.7:1`.

use super::partition::{Members, Partition};
use super::run::Run;
use super::search::{Coordinate, Traces};
use crate::analysis::free_energy::Region;
use crate::data::features::Feature;
use crate::data::samples::Samples;
use crate::support::error::{Result, fail, listing};

/// A single state is compared with all other rows, which get this name.
const NAME_OF_REST: &str = "the rest";
/// The core of a state leaves out this share of its rows at each bound. States may touch, and a run that wavers on
/// their border must not seem to pass between them.
const SHARE_AT_BOUND: f64 = 0.2;

#[derive(Clone)]
pub struct DefinedState {
    pub name: String,
    pub region: Region,
}

impl DefinedState {
    /// Reads `NAME:COLUMN=LOW:HIGH`, with commas between several conditions.
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        match text.split_once(':') {
            Some((name, region)) if !name.is_empty() && !name.contains('=') => {
                Ok(Self { name: name.into(), region: Region::parse(region)? })
            }
            _ => Err("write a state as NAME:COLUMN=LOW:HIGH, such as folded:q=0.7:1".into()),
        }
    }
}

impl Partition {
    /// The rows of the user's states. Their columns must be among the features, and no row may lie in two.
    pub fn of_defined(run: Run, defined: &[DefinedState]) -> Result<Self> {
        let count = run.samples.count();
        let traces = Traces::of(run.samples, run.ensemble);
        let mut partition = Self { in_core: vec![false; count], traces, ..Self::default() };
        let mut owners: Vec<Option<&str>> = vec![None; count];
        for (number, DefinedState { name, region }) in defined.iter().enumerate() {
            if defined[..number].iter().any(|earlier| earlier.name == *name) {
                fail!(Usage, "two states are called {name}; give each its own name");
            }
            let members = partition.members_of(run.samples, name, region)?;
            for &row in &members.rows {
                if let Some(other) = owners[row].replace(name) {
                    fail!(Usage, "the states {other} and {name} overlap; narrow their ranges");
                }
            }
            partition.add(members);
        }
        if partition.states.is_empty() {
            fail!(Data, "no row lies in any of the states; check their ranges");
        }
        if defined.len() == 1 {
            partition.add_rest(&owners);
        }
        partition.give_each_a_core();
        Ok(partition)
    }

    /// The rows in a region, whose core is marked on the way.
    fn members_of(&mut self, samples: &Samples, name: &str, region: &Region) -> Result<Members> {
        let mut coordinates = Vec::new();
        for condition in &region.conditions {
            let Some(feature) = position_of(&samples.features, &condition.column) else {
                let known = listing(samples.features.iter().map(Feature::title));
                fail!(Usage, "the state {name} needs '{}', which is none of {known}", condition.column);
            };
            coordinates.push(Coordinate::of_trace(&self.traces, feature));
        }
        let column = |name: &str| {
            let feature = position_of(&samples.features, name).expect("it was found above");
            (samples.features[feature].clone(), samples.values.column(feature))
        };
        let is_inside = region.contains(column);
        let rows: Vec<usize> = self.traces.order.iter().copied().filter(|&row| is_inside[row]).collect();
        if !rows.is_empty() {
            let is_in_core = region.core(&rows, SHARE_AT_BOUND, column).contains(column);
            for &row in &rows {
                self.in_core[row] = is_in_core[row];
            }
        }
        Ok(Members { rows, coordinates, given_name: Some(name.into()), ..Members::default() })
    }

    fn add(&mut self, members: Members) {
        if members.rows.is_empty() {
            self.never_entered.extend(members.given_name);
        } else {
            self.states.push(members);
        }
    }

    /// Makes a state of the rows that have no owner.
    fn add_rest(&mut self, owners: &[Option<&str>]) {
        let rows = self.traces.order.iter().copied().filter(|&row| owners[row].is_none()).collect();
        self.add(Members { rows, given_name: Some(NAME_OF_REST.into()), ..Members::default() });
    }
}

/// A feature goes by its name or its label.
fn position_of(features: &[Feature], name: &str) -> Option<usize> {
    features.iter().position(|feature| feature.name == name || feature.title() == name)
}
