//! The quantities that a free energy can be a function of: the columns of the data, and the CVs of a model.
//!
//! The CVs are called `cv-0`, `cv-1` and so on. They are not read, but computed from the model's features.

use super::derived::Derived;
use super::inputs::Inputs;
use super::reading::{Weighted, read_samples};
use super::request::Request;
use crate::analysis::free_energy::Region;
use crate::data::features::{Feature, check_same_features};
use crate::data::samples::{Samples, warn_of_odd_columns, with_history};
use crate::data::tables::{expand_features, expand_names};
use crate::model::Model;
use crate::support::error::Result;
use crate::support::numerics::Matrix;
use crate::support::numerics::threads::with_threads;
use crate::support::progress::Progress;

/// Weighted samples, with each one's value of the quantities that a surface or a region needs.
pub struct Projection {
    pub weighted: Weighted,
    /// The columns that were read, then the model's CVs, and then what follows from those.
    quantities: Vec<Feature>,
    /// For each quantity, its value in each sample.
    values: Vec<Vec<f64>>,
}

impl Projection {
    /// Reads and weighs the columns that the names and globs in `axes`, the `regions` and the `model` need, and
    /// computes the CVs of the model.
    pub fn read(
        request: &Request,
        inputs: &Inputs,
        model: Option<&Model>,
        axes: &[String],
        regions: &[Region],
        progress: &dyn Progress,
    ) -> Result<Self> {
        let wanted = [axes, &inputs.place_of_ligand()].concat();
        let choose = |header: &[Feature]| Ok(names_to_read(header, model, &wanted, regions)?.into());
        let weighted = read_samples(request, inputs, &choose, progress)?;
        let samples = &weighted.samples;
        let mut quantities = Vec::new();
        let mut values = Vec::new();
        for (column, feature) in samples.features.iter().enumerate() {
            // A bias may have been read for a region. Its name marks it as no coordinate again, so that a glob for the
            // axes does not take it.
            quantities.push(feature.clone().in_role_of_name());
            values.push(samples.values.column(column));
        }
        if let Some(model) = model {
            let cvs = cvs_of(samples, model)?;
            for (cv, name) in Model::cv_names(model.dim()).enumerate() {
                quantities.push(Feature::new(&name));
                values.push(cvs.column(cv));
            }
        }
        let mut projection = Self { weighted, quantities, values };
        for name in axes.iter().chain(&bounded_columns(regions)) {
            if let Some(derived) = Derived::named(name, &projection.quantities) {
                let values = derived.values(&|source| projection.quantity(source).1);
                projection.quantities.push(Feature::named(name, derived.period()));
                projection.values.push(values);
            }
        }
        Ok(projection)
    }

    /// The names of the quantities that the names and globs in `axes` stand for.
    pub fn names_of(&self, axes: &[String]) -> Result<Vec<String>> {
        expand_features(axes, &self.quantities)
    }

    /// The quantity with this name or label, and its values. The last one is taken, so a CV hides a column of its name.
    /// An unknown name has no values.
    pub fn quantity(&self, name: &str) -> (Feature, Vec<f64>) {
        match self.quantities.iter().rposition(|quantity| quantity.name == name || quantity.title() == name) {
            Some(position) => (self.quantities[position].clone(), self.values[position].clone()),
            None => (Feature::new(name), Vec::new()),
        }
    }

    /// For each sample, whether it lies in the region.
    pub fn is_within(&self, region: &Region) -> Vec<bool> {
        region.contains(|name| self.quantity(name))
    }
}

fn bounded_columns(regions: &[Region]) -> Vec<String> {
    regions.iter().flat_map(|region| &region.conditions).map(|condition| condition.column.clone()).collect()
}

/// The model's features, and then whatever else the axes and the regions need from the files.
fn names_to_read(
    header: &[Feature],
    model: Option<&Model>,
    axes: &[String],
    regions: &[Region],
) -> Result<Vec<String>> {
    let mut names = Vec::new();
    let mut cv_names = Vec::new();
    if let Some(model) = model {
        names = model.input_names();
        cv_names = Model::cv_names(model.dim()).collect();
    }
    let mut available = header.to_vec();
    for name in &cv_names {
        available.push(Feature::new(name));
    }
    let with_sources = |names: &[String]| -> Vec<String> {
        let sources =
            |name: &String| Derived::named(name, &available).map_or(vec![name.clone()], |found| found.sources());
        names.iter().flat_map(sources).collect()
    };
    let mut needed = expand_features(&with_sources(axes), &available)?;
    needed.extend(expand_names(&with_sources(&bounded_columns(regions)), &available)?);
    for name in needed {
        if !names.contains(&name) && !cv_names.contains(&name) {
            names.push(name);
        }
    }
    Ok(names)
}

/// The CVs of each sample. The model's features are the first ones of the samples.
fn cvs_of(samples: &Samples, model: &Model) -> Result<Matrix> {
    let input_count = model.inputs().len();
    check_model_columns(model, &samples.features[..input_count], &samples.values)?;
    let mut inputs = samples.values.clone();
    inputs.truncate_columns(input_count);
    let trajectories: Vec<u32> = samples.sources.iter().map(|source| source.walker).collect();
    // A model with delays also takes the features of that many earlier rows of the same trajectory.
    let inputs = with_history(&inputs, &trajectories, model.delays())?;
    let as_many_as_allowed = None;
    with_threads(as_many_as_allowed, || Ok(model.project(&inputs)))
}

/// Checks that the columns which were read for a model have the periods of its features. A file that states no period
/// may still be periodic, so there the values only have to fit the model's.
pub fn check_model_columns(model: &Model, columns: &[Feature], values: &Matrix) -> Result<()> {
    let mut completed = Vec::new();
    let mut with_borrowed_period = Vec::new();
    for (position, (column, feature)) in columns.iter().zip(&model.features).enumerate() {
        let mut column = column.clone();
        if column.period.is_none() && feature.period.is_some() {
            column.period = feature.period;
            with_borrowed_period.push(position);
        }
        completed.push(column);
    }
    // This warns if the values of a column do not fit the period that it got from the model.
    warn_of_odd_columns(&completed, values, with_borrowed_period.into_iter());
    let ignore_names = false;
    check_same_features(model.inputs(), &completed, ignore_names)
}
