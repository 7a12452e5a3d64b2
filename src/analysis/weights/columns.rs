//! Decides from a file's header which columns are read, in two stages.
//!
//! [`Names::choose`] names the columns, by what each is needed for. [`Names::place`] then gives each its position in
//! the table that will be read, where a column that is needed for several things stands only once.
//!
//! The *features* are the columns that will be analysed. The others serve to weigh the rows, and to *match* several
//! files, which is to put their weights on one scale. A *run* is the state file of a LOWLEARNER action, and a *window*
//! is a file of umbrella sampling.

use super::inputs::Inputs;
use super::metadynamics::Companions;
use super::request::Request;
use super::terms::count_actions_once;
use super::umbrella::restrained_names;
use crate::analysis::hills::{Hills, is_header_of_hills};
use crate::analysis::runs::{Matching, WindowList};
use crate::data::features::{Feature, Role, check_features};
use crate::data::tables::{Columns, expand_features, expand_names, is_applied_force};
use crate::support::error::{Result, fail};

/// The most columns that are read without being asked for, to find what was biased or to check the weights.
pub const MOST_EXTRA_COLUMNS: usize = 64;

/// Picks the features from a header, as the required columns, and any optional ones to be read beside them. The columns
/// that the user has named as weights have that role in the header, so that no glob takes them.
pub type ChooseFeatures<'a> = &'a dyn Fn(&[Feature]) -> Result<Columns>;

/// A request, with what has been read for it before the rows are.
pub struct Setup<'a> {
    pub request: &'a Request,
    pub inputs: &'a Inputs,
    pub window_list: Option<WindowList>,
    pub hills: Vec<Hills>,
    /// kT in the files' energy unit, or 1 if no energy has to be divided by it.
    pub thermal_energy: f64,
    /// The same, if it is known.
    pub known_thermal_energy: Option<f64>,
}

/// The names of the columns to read.
pub struct Names {
    features: Vec<String>,
    biases: Vec<String>,
    log_weights: Vec<String>,
    /// For each file, the column with its bias at the rows of all files.
    run_biases: Vec<String>,
    /// The coordinates that the biases are known to have acted on.
    biased: Vec<String>,
    /// The biases and forces that the user means to leave in.
    kept: Vec<String>,
    /// All columns that look like a bias, and like the force of one. The weights are checked against them.
    printed_biases: Vec<String>,
    applied_forces: Vec<String>,
    /// Columns that help, but are read only if the file has them.
    optional: Vec<String>,
    /// Coordinates that are no features, but that the biases may have acted on.
    maybe_biased: Vec<String>,
}

/// The positions in the table of the columns in [`Names`]. The features come first.
#[derive(Default)]
pub struct Positions {
    pub feature_count: usize,
    pub biases: Vec<usize>,
    pub log_weights: Vec<usize>,
    pub run_biases: Vec<usize>,
    pub biased: Vec<usize>,
    pub kept: Vec<usize>,
    pub printed_biases: Vec<usize>,
    pub applied_forces: Vec<usize>,
    pub maybe_biased: Vec<usize>,
}

impl Names {
    /// Expands the names and globs of the request against the header, and adds the columns that are needed unasked.
    pub fn choose(setup: &Setup, choose_features: ChooseFeatures, header: &[Feature]) -> Result<Self> {
        let request = setup.request;
        let mut biases = expand_names(&request.biases, header)?;
        let mut log_weights = expand_names(&request.log_weights, header)?;
        let run_biases = expand_names(&request.run_biases, header)?;
        let kept = expand_names(&request.kept_biases, header)?;
        count_actions_once(&mut biases, &mut log_weights, !setup.hills.is_empty());
        if log_weights.is_empty() && setup.inputs.has_own_weights() {
            log_weights.push("logweight".into());
        }
        let weights = [biases.as_slice(), &log_weights, &run_biases].concat();
        if weights.is_empty() && setup.window_list.is_none() && is_header_of_hills(header) {
            fail!(Usage, "these rows are hills, which cannot be read from a pipe; give the HILLS file by its name");
        }
        // Runs and hills bring their own weights, which need no check.
        let checked = if setup.inputs.deposit.is_some() || !setup.inputs.runs.is_empty() { &[] } else { header };
        let mut printed_biases = names_likely_in(Role::Weight, checked);
        printed_biases.truncate(MOST_EXTRA_COLUMNS);
        let applied_forces = applied_forces(checked);

        let header_with_weights = with_role_of_weight(header, &weights);
        let biased = match &setup.window_list {
            Some(list) => restrained_names(request, list, header)?,
            None => expand_features(&request.biased, &header_with_weights)?,
        };
        let Columns { required: features, mut optional } = choose_features(&header_with_weights)?;
        // The list of features is checked by their names, before any row is read.
        let unread_features: Vec<Feature> = features.iter().map(|name| Feature::new(name)).collect();
        check_features(&unread_features)?;
        optional.extend(helpful_names(setup, &biases));
        optional.retain(|name| header.iter().any(|column| column.name == *name));

        // To match several biased files, one must know what they were biased on.
        let may_match = setup.inputs.paths.len() > 1 && !weights.is_empty() && request.matching != Matching::Never;
        let must_search = may_match && biased.is_empty() && run_biases.is_empty();
        let maybe_biased = if must_search { other_coordinates(&header_with_weights, &features) } else { Vec::new() };
        Ok(Self {
            features,
            biases,
            log_weights,
            run_biases,
            biased,
            kept,
            printed_biases,
            applied_forces,
            optional,
            maybe_biased,
        })
    }

    /// Returns the columns in the order in which the table will have them, and where each will be.
    pub fn place(self) -> (Columns, Positions) {
        let feature_count = self.features.len();
        let mut columns = self.features;
        let biases = place_among(&mut columns, self.biases);
        let log_weights = place_among(&mut columns, self.log_weights);
        let run_biases = place_among(&mut columns, self.run_biases);
        let biased = place_among(&mut columns, self.biased);
        let required_count = columns.len();
        place_among(&mut columns, self.optional);
        let kept = place_among(&mut columns, self.kept);
        let printed_biases = place_among(&mut columns, self.printed_biases);
        let applied_forces = place_among(&mut columns, self.applied_forces);
        let maybe_biased = place_among(&mut columns, self.maybe_biased);

        let optional = columns.split_off(required_count);
        let positions = Positions {
            feature_count,
            biases,
            log_weights,
            run_biases,
            biased,
            kept,
            printed_biases,
            applied_forces,
            maybe_biased,
        };
        (Columns { required: columns, optional }, positions)
    }
}

/// The position of each name among the columns, to which it is added if it is not there.
fn place_among(columns: &mut Vec<String>, names: Vec<String>) -> Vec<usize> {
    let mut positions = Vec::new();
    for name in names {
        if let Some(position) = columns.iter().position(|column| *column == name) {
            positions.push(position);
        } else {
            positions.push(columns.len());
            columns.push(name);
        }
    }
    positions
}

/// A copy of the header in which the columns that are named in `weights` have that role.
fn with_role_of_weight(header: &[Feature], weights: &[String]) -> Vec<Feature> {
    let mut columns = header.to_vec();
    for column in &mut columns {
        if weights.iter().any(|name| name.eq_ignore_ascii_case(&column.name)) {
            column.role = Role::Weight;
        }
    }
    columns
}

/// The names of the columns that probably have this role.
fn names_likely_in(role: Role, header: &[Feature]) -> Vec<String> {
    let mut names = Vec::new();
    for column in header {
        if column.likely_role() == role {
            names.push(column.name.clone());
        }
    }
    names
}

/// The names of the first columns that hold the force of a bias.
fn applied_forces(header: &[Feature]) -> Vec<String> {
    let forces = header.iter().filter(|column| is_applied_force(&column.name));
    forces.take(MOST_EXTRA_COLUMNS).map(|column| column.name.clone()).collect()
}

/// The columns that help to correct the biases: what their actions print beside them, and the CVs of the hills. The
/// header need not have them.
fn helpful_names(setup: &Setup, biases: &[String]) -> Vec<String> {
    let mut names = Vec::new();
    for bias in biases {
        if let Some(Companions { rbias, rct, logweight }) = Companions::of(bias) {
            names.append(&mut vec![rbias, rct, logweight]);
        }
    }
    if let Some(hills) = setup.hills.first() {
        for cv in &hills.cvs {
            names.push(cv.name.clone());
        }
    }
    names
}

/// The first coordinates of the header that are no features.
fn other_coordinates(header: &[Feature], features: &[String]) -> Vec<String> {
    let mut names = Vec::new();
    for name in names_likely_in(Role::Coordinate, header) {
        if names.len() < MOST_EXTRA_COLUMNS && !features.contains(&name) {
            names.push(name);
        }
    }
    names
}
