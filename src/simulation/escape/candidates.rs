//! The coordinates that may lead from the start to one product.

use super::coordinate::{Coordinate, Term};
use crate::data::features::{Change, Feature, Reactants};
use crate::data::samples::{Points, Samples};
use crate::model::Model;
use crate::simulation::atlas::MappedState;
use crate::simulation::bias::linear_cvs;
use crate::support::numerics::Matrix;

/// A sum is fitted to this many rows of the start, and as many of the product.
const ROWS_OF_FIT: usize = 2000;

/// The two ends of an escape.
pub struct Ends<'a> {
    pub samples: &'a Samples,
    /// One for each sample.
    pub weights: &'a [f64],
    /// The state of the first frame, and the rows of all that count as the start.
    pub start: &'a MappedState,
    pub rows_of_start: &'a [usize],
    pub product: &'a MappedState,
}

/// A reaction has its bonds, and a free ligand its separation. Else there are the single features, and sums of them.
pub fn candidates(ends: &Ends, model: Option<&Model>) -> Vec<Coordinate> {
    let features = &ends.samples.features;
    if let Some(reactants) = Reactants::among(features) {
        let change = Change::between(&ends.start.portrait.bonds, &ends.product.portrait.bonds);
        let terms = change.signed_bonds().map(|(bond, sign)| Term::Length { pair: reactants.pairs[bond], sign });
        return vec![Coordinate { name: "the bonds that change".into(), terms: terms.collect() }];
    }
    if let Some((separation, _)) = Feature::ligand_among(features)
        && (ends.start.is_loose || ends.product.is_loose)
    {
        return vec![single_feature(ends, separation)];
    }
    // A contact crowds its values at 0 and 1, which would pass for a barrier.
    let singles = (0..features.len()).filter(|&feature| !features[feature].is_contact());
    let mut candidates: Vec<Coordinate> = singles.map(|feature| single_feature(ends, feature)).collect();
    candidates.extend(contacts_that_differ(ends));
    if features.len() > 1 {
        candidates.extend(fitted_sums(ends, model));
    }
    candidates
}

fn single_feature(ends: &Ends, feature: usize) -> Coordinate {
    let described = &ends.samples.features[feature];
    let term = match described.period {
        Some(period) => Term::Angle { feature, period, cut: ends.product.portrait.means[feature] },
        None => Term::Linear { feature, factor: 1.0 },
    };
    Coordinate { name: described.title().into(), terms: vec![term] }
}

/// Each contact counts by how much more it is made in the product. There is no sum without contacts.
fn contacts_that_differ(ends: &Ends) -> Option<Coordinate> {
    let features = &ends.samples.features;
    let mut terms = Vec::new();
    for feature in (0..features.len()).filter(|&feature| features[feature].is_contact()) {
        let factor = ends.product.portrait.means[feature] - ends.start.portrait.means[feature];
        terms.push(Term::Linear { feature, factor });
    }
    (!terms.is_empty()).then(|| Coordinate { name: "the contacts that differ".into(), terms })
}

/// The sum that best tells the two ends apart, and those that follow the learned CVs between them. The CVs themselves
/// are flat within a state, and so could not fill it.
fn fitted_sums(ends: &Ends, model: Option<&Model>) -> Vec<Coordinate> {
    let rows_of_start = drawn_by_weight(ends.rows_of_start, ends.weights);
    let rows = [rows_of_start.clone(), drawn_by_weight(&ends.product.rows, ends.weights)].concat();
    let samples = ends.samples.select(&rows);
    let cvs = model.map_or(Matrix::zeros(rows.len(), 0), |model| model.project(&samples.values));
    let targets = Matrix::from_fn(rows.len(), 1 + cvs.columns(), |row, column| match column {
        0 => f64::from(row >= rows_of_start.len()),
        _ => cvs[(row, column - 1)],
    });
    // Scaling would magnify the contacts that are hardly ever made.
    let standardize = !samples.features.iter().any(Feature::is_contact);
    let points = Points::measure(&samples, standardize);
    let sums = linear_cvs(&points.gather(0..rows.len()), &targets, &vec![1.0; points.width()]);

    let mut names = vec!["a sum of the features".to_owned()];
    names.extend(Model::cv_names(cvs.columns()).map(|cv| format!("the sum that follows {cv}")));
    let mut coordinates = Vec::new();
    for (name, sum) in names.into_iter().zip(sums) {
        let factors: Vec<f64> = sum.iter().zip(&points.preprocessing.factors).map(|(own, scale)| own * scale).collect();
        coordinates.push(Coordinate { name, terms: terms_of_sum(&samples.features, &factors) });
    }
    coordinates
}

/// Repeats each row in proportion to its weight. As they come, the rows show where the bias happened to linger, which
/// would tilt a sum.
fn drawn_by_weight(rows: &[usize], weights: &[f64]) -> Vec<usize> {
    let total: f64 = rows.iter().map(|&row| weights[row]).sum();
    let mut drawn = Vec::new();
    let mut share = 0.0;
    for &row in rows {
        share += weights[row] / total;
        drawn.resize((share * ROWS_OF_FIT as f64).round() as usize, row);
    }
    drawn
}

/// `factors` has two for each periodic feature, and one for each other.
fn terms_of_sum(features: &[Feature], factors: &[f64]) -> Vec<Term> {
    let mut terms = Vec::new();
    let mut next = 0;
    for (feature, described) in features.iter().enumerate() {
        if let Some(period) = described.period {
            terms.push(Term::Wave { feature, period, factors: [factors[next], factors[next + 1]] });
            next += 2;
        } else {
            terms.push(Term::Linear { feature, factor: factors[next] });
            next += 1;
        }
    }
    terms
}
