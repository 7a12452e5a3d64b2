//! Sorted coordination numbers, which do not change when identical atoms swap places.
//!
//! A cluster is a set of identical atoms. The coordination number of one of them is the sum of
//! `1 / (1 + (distance / radius)^8)` over the others. The feature of rank 1 is the lowest of these numbers, whichever
//! atom has it, and so on. `coordination.2/1-3+9@1.5` is the second lowest among the atoms 1, 2, 3 and 9, at a radius
//! of 1.5.
//!
//! A link is the vector between two atoms, and its `switch` gives their term of that sum.

use crate::data::atoms::{Element, Topology};
use crate::data::features::atom_list::{format_atom_list, parse_atom_list};
use crate::data::features::calculator::{Calculator, Task};
use crate::data::features::choice::{Chosen, Request};
use crate::data::features::definition::{Definition, parse_radius, rounded};
use crate::data::features::feature_set::{FeatureSet, Offer};
use crate::data::features::links::{Link, Snapshot, Virial};
use crate::support::error::{Result, fail};

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &Coordination;

/// The indices of the parameters of a definition.
const RANK: usize = 0;
const RADIUS: usize = 1;
/// The power in the switching function.
const POWER: i32 = 8;

/// Two atoms have the same coordination number, which says no more than their distance.
const SMALLEST_CLUSTER: usize = 3;
/// The cost of a cluster grows with the square of its atoms.
const LARGEST_CLUSTER: usize = 256;
/// The radius over the distance to the nearest neighbour. It falls between the first shell and the second.
const RADIUS_OVER_SPACING: f64 = 1.33;
/// In a liquid or a solid, two atoms that touch are no farther apart than this, in nm.
const WIDEST_SPACING: f64 = 0.4;
/// Atoms that are closer than this, in nm, lie on top of each other.
const NARROWEST_SPACING: f64 = 1e-6;

#[derive(Debug)]
struct Coordination;

impl FeatureSet for Coordination {
    fn word(&self) -> &'static str {
        "coordination"
    }

    fn noun(&self) -> &'static str {
        "coordination"
    }

    fn spell(&self, definition: &Definition) -> String {
        let atoms = format_atom_list(&definition.atoms, "+");
        format!("{}/{atoms}@{}", definition.parameters[RANK], definition.parameters[RADIUS])
    }

    fn parse(&self, text: &str) -> Option<Definition> {
        let (rank, rest) = text.split_once('/')?;
        let (atoms, radius) = rest.split_once('@')?;
        let rank: usize = rank.parse().ok()?;
        let atoms = parse_atom_list(atoms, '+', LARGEST_CLUSTER)?;
        if rank == 0 || rank > atoms.len() {
            return None;
        }
        Some(Definition::new(self.noun(), &atoms, &[rank as f64, parse_radius(radius)?]))
    }

    /// Every rank of every cluster.
    fn choose(&self, request: &Request, _: &mut Vec<String>) -> Result<Vec<Chosen>> {
        let mut chosen = Vec::new();
        for cluster in find_clusters(request.topology) {
            let radius = rounded(first_shell_radius(request.topology, &cluster)? / request.length_unit);
            let numbers = request.numbers(&cluster);
            let symbol = request.topology.elements[cluster[0]].symbol;
            for rank in 1..=cluster.len() {
                let definition = Definition::new(self.noun(), &numbers, &[rank as f64, radius]);
                chosen.push(Chosen::new(definition, format!("coordination:{symbol}-{rank}")));
            }
        }
        Ok(chosen)
    }

    fn reason_for_none(&self) -> &'static str {
        "no three free atoms are identical"
    }

    /// Groups the features by their atoms and radius, so that each cluster is worked out once for all its ranks.
    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator> {
        let mut clusters: Vec<Cluster> = Vec::new();
        for task in tasks {
            let radius = task.parameters[RADIUS];
            let known = clusters.iter().position(|cluster| cluster.places == task.places && cluster.radius == radius);
            let index = known.unwrap_or(clusters.len());
            if known.is_none() {
                clusters.push(Cluster::new(&task.places, radius));
            }
            clusters[index].outputs.push(Output { feature: task.feature, rank: task.parameters[RANK] as usize });
        }
        Box::new(ClusterCalculator { clusters })
    }

    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str] {
        &["coordination.3/2+5+7+9@0.7", "coordination.2/1-4@0.9", "coordination.1/2+5+7+9@0.7"]
    }

    fn offer(&self) -> Offer {
        Offer::Automatic
    }

    fn shares_links(&self) -> bool {
        true
    }

    fn interchangeable_atoms(&self, topology: &Topology) -> Vec<usize> {
        find_clusters(topology).concat()
    }

    fn add_to_json(&self, definition: &Definition, object: &mut serde_json::Value) {
        object["radius"] = definition.parameters[RADIUS].into();
    }
}

/// The sets of identical atoms that have no bond to another heavy atom, such as argon or water's oxygen.
fn find_clusters(topology: &Topology) -> Vec<Vec<usize>> {
    let mut clusters: Vec<Vec<usize>> = Vec::new();
    for (atom, element) in topology.elements.iter().enumerate() {
        if !element.is_heavy() || topology.heavy_neighbours(atom).count() > 0 {
            continue;
        }
        match clusters.iter_mut().find(|cluster| topology.are_alike(cluster[0], atom)) {
            Some(cluster) => cluster.push(atom),
            None => clusters.push(vec![atom]),
        }
    }
    clusters.retain(|cluster| cluster.len() >= SMALLEST_CLUSTER);
    clusters
}

/// The radius in nm that takes in the nearest neighbours. It fails for a cluster that is too large or has collapsed.
fn first_shell_radius(topology: &Topology, cluster: &[usize]) -> Result<f64> {
    let name = topology.describe(cluster[0]);
    if cluster.len() > LARGEST_CLUSTER {
        fail!(
            Usage,
            "{} atoms like {name} are past the limit of {LARGEST_CLUSTER} for coordination numbers; leave the solvent out",
            cluster.len()
        );
    }
    let mut spacing = topology.structure.spacing(cluster);
    // Real atoms may start dispersed. Those of unknown element may be in reduced units, of any size.
    if topology.elements[cluster[0]] != Element::UNKNOWN {
        spacing = spacing.min(WIDEST_SPACING);
    }
    if spacing < NARROWEST_SPACING {
        fail!(Data, "the atoms like {name} lie on top of each other; check the structure");
    }
    Ok(RADIUS_OVER_SPACING * spacing)
}

/// One feature of a cluster.
struct Output {
    /// Its index among the values of all features.
    feature: usize,
    rank: usize,
}

/// What the features of one cluster share. An atom's place is its index among the positions of a step.
struct Cluster {
    places: Vec<usize>,
    radius: f64,
    /// One for each pair of its atoms.
    links: Vec<Link>,
    /// The places of its atoms at the last step, from the least coordinated up.
    ranking: Vec<usize>,
    outputs: Vec<Output>,
}

impl Cluster {
    fn new(places: &[usize], radius: f64) -> Self {
        let mut links = Vec::new();
        for (index, &from) in places.iter().enumerate() {
            for &to in &places[index + 1..] {
                links.push(Link::new(from, to));
            }
        }
        Self { places: places.to_vec(), radius, links, ranking: places.to_vec(), outputs: Vec::new() }
    }
}

struct ClusterCalculator {
    clusters: Vec<Cluster>,
}

impl Calculator for ClusterCalculator {
    /// Sums the coordination number of each atom, sorts the atoms by it, and gives each feature the one of its rank.
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]) {
        for cluster in &mut self.clusters {
            for link in &mut cluster.links {
                link.measure(snapshot);
            }
            let radius = cluster.radius;
            let mut coordination = vec![0.0; snapshot.positions.len()];
            for link in &mut cluster.links {
                let contact = link.switch::<POWER>(radius);
                coordination[link.from] += contact;
                coordination[link.to] += contact;
            }
            // Ties go by place, so that the ranking does not depend on that of the step before.
            cluster.ranking.sort_by(|&a, &b| coordination[a].total_cmp(&coordination[b]).then(a.cmp(&b)));
            for output in &cluster.outputs {
                values[output.feature] = coordination[cluster.ranking[output.rank - 1]];
            }
        }
    }

    /// The chain rule: the derivative with respect to a feature goes to the atom that held its rank at the last step,
    /// and from there along that atom's links to the positions and the virial.
    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        // A local copy can stay in the processor's registers.
        let mut sum = *virial;
        for cluster in &self.clusters {
            let mut by_coordination = vec![0.0; by_atom.len()];
            for output in &cluster.outputs {
                by_coordination[cluster.ranking[output.rank - 1]] += by_feature[output.feature];
            }
            // A link counts towards the coordination numbers of both its atoms.
            for link in &cluster.links {
                link.pull_back(by_coordination[link.from] + by_coordination[link.to], by_atom, &mut sum);
            }
        }
        *virial = sum;
    }
}
