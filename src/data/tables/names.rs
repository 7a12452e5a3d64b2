//! What the name of a column says about it, in PLUMED and in other programs.
//!
//! "Bookkeeping" is whatever describes the simulation and not the molecule: the time, the walker, a bias. Some names
//! leave no doubt of that, and give a column its role. Others only suggest a role, which the user may overrule.

use crate::data::features::{Feature, Role};

const UNITS: &str = "fs ps ns us µs μs ms s step steps nm pm a å ang angstrom angstroms bohr m rad radian radians deg \
    degree degrees ° kj kcal j ev ha hartree kt kbt mol k bar atm e amu debye au a.u.";

/// How well a kind of column serves as the clock. The lowest is the best.
const RANK_OF_TIME: u8 = 0;
const RANK_OF_STEPS: u8 = 1;
const RANK_OF_FRAMES: u8 = 2;

/// The components in which PLUMED's actions give a bias or a log-weight, as in `metad.rbias`.
const WEIGHT_COMPONENTS: &[&str] = &["bias", "rbias", "logweight"];
/// The components in which they report on their own progress, or on a wall.
const PROGRESS_COMPONENTS: &[&str] =
    &["rct", "work", "maxbias", "force2", "zed", "neff", "nker", "acc", "epoch", "change", "wall"];
/// The columns that say when and where a row was taken.
const SOURCE_COLUMNS: &[&str] = &["time", "walker", "step", "after_gap"];
/// What scripts and spreadsheets call the number or the weight of a row.
const SPREADSHEET_COLUMNS: &[&str] = &["", "index", "unnamed: 0", "weight", "weights"];
/// How Colvars begins the names of energies, work, centres and forces.
const COLVARS_PREFIXES: &[&str] = &["E_", "W_", "x0_", "fa_", "ft_"];

/// A name in lower case, and without the unit of `Time (ps)`, `time [ps]` or `time/ps`.
pub fn plain(name: &str) -> String {
    let name = name.to_lowercase();
    let bracket = if name.ends_with([')', ']']) { name.rfind(['(', '[']) } else { None };
    let Some(start_of_unit) = bracket.or(name.find('/')) else { return name };
    let (stem, unit) = name.split_at(start_of_unit);
    if stem.is_empty() || !is_unit(unit.trim_start_matches('/')) {
        return name;
    }
    stem.trim_end_matches([' ', '_']).to_owned()
}

/// Whether a text is a unit, or a product or quotient of units such as `(kJ/mol/nm^2)`.
pub fn is_unit(text: &str) -> bool {
    let text = text.to_lowercase();
    let is_in_exponent = |character: char| character.is_ascii_digit() || "^-²³".contains(character);
    for factor in text.trim_matches(['(', ')', '[', ']']).split(['/', '*', ' ']) {
        let base = factor.trim_end_matches(is_in_exponent);
        if !UNITS.split_whitespace().any(|unit| unit == base) {
            return false;
        }
    }
    true
}

/// How well a column serves as the clock, if it does at all. The lowest rank is the best.
pub fn rank_as_clock(name: &str) -> Option<u8> {
    let plain = plain(name);
    let mut stem = plain.as_str();
    let mut has_unit = plain.len() < name.len();
    // The unit may also follow an underscore, as in `time_ps`.
    if let Some((before, unit)) = plain.rsplit_once('_')
        && is_unit(unit)
        && unit.len() > 1
    {
        stem = before;
        has_unit = true;
    }
    // LAMMPS puts `v_` before the name of a variable.
    match stem.trim_start_matches('#').trim_start_matches("v_") {
        "time" => Some(RANK_OF_TIME),
        // Without a unit, this may as well be a torsion.
        "t" if has_unit => Some(RANK_OF_TIME),
        "step" | "steps" | "timestep" | "time_step" => Some(RANK_OF_STEPS),
        "frame" => Some(RANK_OF_FRAMES),
        _ => None,
    }
}

/// Whether a column says which walker wrote each row.
pub fn is_walker(name: &str) -> bool {
    ["walker", "walker_id", "replica"].contains(&name.to_lowercase().as_str())
}

/// Whether a column looks like a bias or a log-weight.
fn is_bias(name: &str) -> bool {
    let plain = plain(name);
    let mut words = plain.split(['.', '_', ' ', '-']);
    let says_so = words.any(|word| ["bias", "rbias", "logweight", "logweights"].contains(&word));
    // Colvars writes the energy of a bias under its name, which by default is its kind and a number.
    let is_of_colvars = name.starts_with("E_") && name.ends_with(|last: char| last.is_ascii_digit());
    says_so || is_of_colvars || plain.starts_with("log_weight")
}

/// Whether a column is the force that the biases of Colvars apply to a variable.
pub fn is_applied_force(name: &str) -> bool {
    name.starts_with("fa_")
}

/// Whether a column is bookkeeping beyond doubt, since PLUMED or a run of ours gives it that name.
fn is_surely_bookkeeping(name: &str) -> bool {
    let component = name.rsplit('.').next().unwrap_or(name);
    WEIGHT_COMPONENTS.contains(&component)
        || SOURCE_COLUMNS.contains(&name.to_lowercase().as_str())
        || (name.contains('.') && PROGRESS_COMPONENTS.contains(&component))
}

/// Whether a column surely or probably is bookkeeping, as other programs name such columns.
pub fn looks_like_bookkeeping(name: &str) -> bool {
    is_surely_bookkeeping(&name.to_lowercase())
        || is_bias(name)
        || is_walker(name)
        || rank_as_clock(name).is_some()
        || SPREADSHEET_COLUMNS.contains(&plain(name).as_str())
        || COLVARS_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

/// The role that a name suggests.
fn suggested_role(name: &str) -> Role {
    if is_bias(name) {
        Role::Weight
    } else if looks_like_bookkeeping(name) {
        Role::Recorded
    } else {
        Role::Coordinate
    }
}

impl Feature {
    /// This feature with the role that it has as a column of a file: it is a coordinate, unless its name leaves no
    /// doubt that it is bookkeeping.
    pub(crate) fn in_role_of_name(self) -> Self {
        let role = if is_surely_bookkeeping(&self.name) { suggested_role(&self.name) } else { Role::Coordinate };
        self.in_role(role)
    }

    /// What a column is probably for: its role if it is known to be bookkeeping, and else what its name suggests.
    pub(crate) fn likely_role(&self) -> Role {
        if self.role == Role::Coordinate { suggested_role(&self.name) } else { self.role }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use Role::{Coordinate, Recorded, Weight};

    #[test]
    fn a_sure_name_gives_the_role_and_a_doubtful_one_only_suggests_it() {
        let cases = [
            ("phi", Coordinate, Coordinate),
            ("work", Coordinate, Coordinate),
            ("Time", Recorded, Recorded),
            ("metad.rct", Recorded, Recorded),
            ("metad.rbias", Weight, Weight),
            ("Time (ps)", Coordinate, Recorded),
            ("E_pair", Coordinate, Recorded),
            ("E_harmonic1", Coordinate, Weight),
            ("wall_bias", Coordinate, Weight),
        ];
        for (name, role, likely_role) in cases {
            let column = Feature::new(name).in_role_of_name();
            assert_eq!(column.role, role, "{name}");
            assert_eq!(column.likely_role(), likely_role, "{name}");
        }
    }

    #[test]
    fn a_known_role_wins_over_the_name() {
        assert_eq!(Feature::new("wall_bias").in_role(Recorded).likely_role(), Recorded);
        assert_eq!(Feature::new("phi").in_role(Weight).likely_role(), Weight);
    }
}
