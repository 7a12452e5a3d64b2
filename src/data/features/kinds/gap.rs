//! The widest gap among the atoms that may react: the least distance that must be bridged to get from each to all the
//! others. In one molecule it is the longest bond, whatever the shape. It levels off at the wall.
//!
//! Atoms that other bonds hold together are one *piece*, which has no gap. In `gap.1+4/2/3@0.4` there are three pieces,
//! and the wall begins at 0.4.

use crate::data::features::atom_list::{format_with_strides, parse_atom_list};
use crate::data::features::calculator::{Calculator, Task};
use crate::data::features::centers::{Heading, split_into_groups};
use crate::data::features::definition::{Definition, parse_radius};
use crate::data::features::feature_set::{FeatureSet, Offer};
use crate::data::features::links::{Link, Snapshot, Virial};
use crate::data::features::wall::Wall;

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &Gaps;

/// The most atoms that may react. Each pair of them is a feature.
pub const MOST_ATOMS: usize = 64;
/// The index of the reach among the parameters of a definition. The size of each piece follows it.
pub const REACH: usize = 0;

pub fn define(pieces: &[Vec<usize>], reach: f64) -> Definition {
    let mut parameters = vec![reach];
    parameters.extend(pieces.iter().map(|piece| piece.len() as f64));
    Definition::new(ENTRY.noun(), &pieces.concat(), &parameters)
}

fn pieces<'a>(atoms: &'a [usize], parameters: &[f64]) -> Vec<&'a [usize]> {
    split_into_groups(atoms, parameters, parameters.len() - 1)
}

#[derive(Debug)]
struct Gaps;

impl FeatureSet for Gaps {
    fn word(&self) -> &'static str {
        "gap"
    }

    fn noun(&self) -> &'static str {
        "gap"
    }

    fn spell(&self, definition: &Definition) -> String {
        let pieces = pieces(&definition.atoms, &definition.parameters);
        let lists: Vec<String> = pieces.iter().map(|piece| format_with_strides(piece, "+")).collect();
        format!("{}@{}", lists.join("/"), definition.parameters[REACH])
    }

    fn parse(&self, text: &str) -> Option<Definition> {
        let (lists, reach) = text.split_once('@')?;
        let lists = lists.split('/').take(MOST_ATOMS);
        let pieces: Option<Vec<Vec<usize>>> = lists.map(|list| parse_atom_list(list, '+', MOST_ATOMS)).collect();
        Some(define(&pieces?, parse_radius(reach)?))
    }

    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator> {
        Box::new(Vec::from_iter(tasks.iter().map(Gap::new)))
    }

    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str] {
        &["gap.1/2/3/8/9@2", "gap.1+6/3-4/9@0.48"]
    }

    fn offer(&self) -> Offer {
        Offer::WithPartners
    }

    fn add_to_json(&self, definition: &Definition, object: &mut serde_json::Value) {
        object["reach"] = definition.parameters[REACH].into();
    }
}

struct Gap {
    /// Its index among the values of all features.
    feature: usize,
    wall: Wall,
    /// The places of the atoms of each piece.
    pieces: Vec<Vec<usize>>,
    /// Across the widest gap at the last step. A single piece has none.
    widest: Option<Link>,
}

impl Gap {
    fn new(task: &Task) -> Self {
        let pieces = pieces(&task.places, task.parameters).into_iter().map(<[usize]>::to_vec).collect();
        Self { feature: task.feature, wall: Wall { reach: task.parameters[REACH] }, pieces, widest: None }
    }

    /// Prim's method: starting from one piece, the nearest other is joined, until none is left.
    fn find_widest(&self, snapshot: Snapshot) -> Option<Link> {
        let by_length =
            |first: &Link, second: &Link| first.vector.norm_squared().total_cmp(&second.vector.norm_squared());
        let bridge = |from: usize, to: usize| {
            let links = self.pieces[from].iter().flat_map(|&start| {
                self.pieces[to].iter().map(move |&end| {
                    let mut link = Link::new(start, end);
                    link.measure(snapshot);
                    link
                })
            });
            links.min_by(by_length).expect("no piece is empty")
        };
        // Each piece that is not joined yet, with its shortest bridge from those that are.
        let mut waiting: Vec<(usize, Link)> = (1..self.pieces.len()).map(|piece| (piece, bridge(0, piece))).collect();
        let mut taken = Vec::new();
        while let Some(nearest) =
            (0..waiting.len()).min_by(|&one, &other| by_length(&waiting[one].1, &waiting[other].1))
        {
            let (joined, link) = waiting.swap_remove(nearest);
            taken.push(link);
            for (piece, shortest) in &mut waiting {
                *shortest = std::cmp::min_by(*shortest, bridge(joined, *piece), by_length);
            }
        }
        taken.into_iter().max_by(by_length)
    }
}

impl Calculator for Vec<Gap> {
    fn compute(&mut self, snapshot: Snapshot, values: &mut [f64]) {
        for gap in self {
            gap.widest = gap.find_widest(snapshot);
            values[gap.feature] = 0.0;
            if let Some(link) = &mut gap.widest {
                let heading = Heading::of(link.vector);
                let levelled = gap.wall.separation(heading.length);
                link.gradient = heading.direction * levelled.slope;
                values[gap.feature] = levelled.value;
            }
        }
    }

    fn pull_back(&self, by_feature: &[f64], by_atom: &mut [[f64; 3]], virial: &mut Virial) {
        for gap in self {
            if let Some(link) = &gap.widest {
                link.pull_back(by_feature[gap.feature], by_atom, virial);
            }
        }
    }
}
