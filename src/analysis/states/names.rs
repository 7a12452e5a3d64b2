//! Names for states that were found: a few words on what sets each apart, such as `phi negative, d high`.
//!
//! Words are used rather than numbers, so that a state keeps its name as the run grows.

use super::folds::Fold;
use super::traits::Traits;
use crate::data::features::{Feature, wrap};
use crate::support::numerics::order::{position_of_largest, position_of_smallest};
use crate::support::numerics::weights::bounds;

const NAME_OF_ONLY_STATE: &str = "the only state";
/// An angle is cis up to this many degrees from 0, and trans from this many on. Common wells lie far from both.
const CIS: f64 = 30.0;
const TRANS: f64 = 135.0;
const DEGREES_IN_TURN: f64 = 360.0;
/// This many features of one kind, such as the contacts of a protein, are also described together.
const FEWEST_IN_FAMILY: usize = 10;
/// They tell the two extreme states apart if their means differ by this many times the sum of their spreads, on
/// average.
const CONTRAST_OF_FAMILY: f64 = 0.75;

/// A name for each state, of which no two are the same. `marks` has the features that tell each from the others.
pub fn name_states(features: &[Feature], traits: &[&Traits], marks: &[Vec<usize>]) -> Vec<String> {
    if traits.len() == 1 {
        return vec![NAME_OF_ONLY_STATE.into()];
    }
    let describe = |state: usize, describe_mean: &dyn Fn(usize) -> String| {
        let words = marks[state].iter().map(|&mark| format!("{} {}", features[mark].title(), describe_mean(mark)));
        words.collect::<Vec<String>>().join(", ")
    };
    let mut names = Vec::new();
    for state in 0..traits.len() {
        names.push(describe(state, &|mark| word_for(&features[mark], mark, traits, state)));
    }
    if let Some(fold) = Fold::find(features, traits) {
        names[fold.folded] = "folded".into();
        names[fold.unfolded] = "unfolded".into();
    } else {
        name_extremes_of_family(features, traits, &mut names);
    }

    // Where words do not suffice, the means do, and else the number of the state.
    for state in repeated(&names) {
        names[state] = describe(state, &|mark| format!("near {:.3}", traits[state].means[mark]));
    }
    for state in repeated(&names) {
        names[state] += &format!(" ({})", state + 1);
    }
    names
}

/// The names of the states of a ligand, from the lowest on: `unbound`, and `bound`, `bound 2` and so on.
pub fn name_poses(are_unbound: impl Iterator<Item = bool>) -> Vec<String> {
    let mut names = Vec::new();
    let mut poses = 0;
    for is_unbound in are_unbound {
        poses += usize::from(!is_unbound);
        names.push(match (is_unbound, poses) {
            (true, _) => "unbound".into(),
            (false, 1) => "bound".into(),
            (false, rank) => format!("bound {rank}"),
        });
    }
    names
}

/// The positions of the names that stand more than once.
fn repeated(names: &[String]) -> Vec<usize> {
    (0..names.len()).filter(|&state| names.iter().filter(|name| **name == names[state]).count() > 1).collect()
}

/// Where the mean of the feature at position `mark` lies in a state: on its circle, or among the means of all states.
fn word_for(feature: &Feature, mark: usize, traits: &[&Traits], state: usize) -> String {
    let mean = traits[state].means[mark];
    if let Some(period) = feature.period {
        return word_for_angle(wrap(mean, Some(period)) / period * DEGREES_IN_TURN).into();
    }
    let (least, most) = bounds(traits.iter().map(|other| other.means[mark]));
    let words = ["low", "middle", "high"];
    let third = ((mean - least) / (most - least) * words.len() as f64) as usize;
    words[third.min(words.len() - 1)].into()
}

fn word_for_angle(degrees: f64) -> &'static str {
    if degrees.abs() < CIS {
        "cis"
    } else if degrees.abs() > TRANS {
        "trans"
    } else if degrees > 0.0 {
        "positive"
    } else {
        "negative"
    }
}

/// If many features of one kind rise and fall together, the states with the most and the least of them are named for
/// that. Any single one of those features would be a matter of chance.
fn name_extremes_of_family(features: &[Feature], traits: &[&Traits], names: &mut [String]) {
    let noun_of = |feature: &Feature| feature.kind.filter(|_| feature.period.is_none()).map(|kind| kind.noun());
    let Some(noun) = features.iter().find_map(noun_of) else { return };
    let family: Vec<usize> = (0..features.len()).filter(|&other| noun_of(&features[other]) == Some(noun)).collect();
    let sum = |values: &[f64]| family.iter().map(|&feature| values[feature]).sum::<f64>();
    let levels: Vec<f64> = traits.iter().map(|state| sum(&state.means)).collect();
    let lowest = position_of_smallest(&levels);
    let highest = position_of_largest(&levels);
    let spreads = sum(&traits[lowest].spreads) + sum(&traits[highest].spreads);
    if family.len() >= FEWEST_IN_FAMILY && levels[highest] - levels[lowest] > CONTRAST_OF_FAMILY * spreads {
        names[lowest] = format!("{noun}s low");
        names[highest] = format!("{noun}s high");
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// All features mark every state.
    fn names_of(features: &[Feature], means: &[Vec<f64>]) -> Vec<String> {
        let traits: Vec<Traits> =
            means.iter().map(|means| Traits { means: means.clone(), spreads: vec![0.1; means.len()] }).collect();
        let marks = vec![Vec::from_iter(0..features.len()); means.len()];
        name_states(features, &Vec::from_iter(&traits), &marks)
    }

    #[test]
    fn angles_and_distances_get_their_own_words() {
        let features = [Feature::periodic("phi", 360.0), Feature::new("d")];
        let names = names_of(&features, &[vec![280.0, 1.0], vec![175.0, 2.0], vec![60.0, 3.0], vec![-5.0, 3.0]]);
        assert_eq!(names, ["phi negative, d low", "phi trans, d middle", "phi positive, d high", "phi cis, d high"]);
    }

    #[test]
    fn no_two_states_share_a_name() {
        let names = names_of(&[Feature::new("d")], &[vec![1.0], vec![1.5], vec![9.0], vec![9.0]]);
        assert_eq!(names, ["d near 1.000", "d near 1.500", "d near 9.000 (3)", "d near 9.000 (4)"]);
    }

    #[test]
    fn many_contacts_are_named_together() {
        let contacts: Vec<Feature> = (10..20).map(|atom| Feature::new(&format!("contact.1-{atom}@1"))).collect();
        assert_eq!(names_of(&contacts, &[vec![0.9; 10], vec![0.1; 10]]), ["contacts high", "contacts low"]);
    }

    #[test]
    fn contacts_all_over_a_chain_are_a_fold() {
        let pairs = (1..=10).map(|atom| format!("contact.{atom}-{}@1", 30 - atom));
        let contacts: Vec<Feature> = pairs.map(|name| Feature::new(&name)).collect();
        assert_eq!(names_of(&contacts, &[vec![0.1; 10], vec![0.9; 10]]), ["unfolded", "folded"]);
        // A rare variant of the fold does not take its name, nor does a state that is only frayed count as unfolded.
        let names = names_of(&contacts, &[vec![0.9; 10], vec![0.95; 10], vec![0.8; 10], vec![0.1; 10]]);
        assert_eq!([&names[0], &names[3]], ["folded", "unfolded"]);
        // Nor does a rare clump with a third more firm contacts.
        let names = names_of(&contacts, &[vec![0.8; 10], vec![0.9; 10], vec![0.1; 10]]);
        assert_eq!([&names[0], &names[2]], ["folded", "unfolded"]);
        for (most, least) in [(0.9, 0.8), (0.55, 0.1)] {
            assert!(!names_of(&contacts, &[vec![most; 10], vec![least; 10]]).contains(&"unfolded".into()));
        }
    }
}
