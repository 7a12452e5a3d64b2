//! The columns that make up a weight, by what their names say: which action printed each, and whether it is an energy.
//!
//! An action of PLUMED prints its bias in several forms, as `label.bias`, `label.rbias` or `label.logweight`, and other
//! components beside them. Only one of those may count.

use crate::data::tables::looks_like_bookkeeping;

/// Without a unit, kT is 1. A kT that differs from that by more than this shows that energies have one.
const NATURAL_THERMAL_ENERGY_TOLERANCE: f64 = 0.01;
/// The forms of a bias, from the one that is the best to use.
const BEST_FORM_FIRST: [&str; 3] = ["logweight", "rbias", "bias"];
/// The same if c(t) comes from the hills, and so must not have been taken off.
const BEST_FORM_FIRST_WITH_HILLS: [&str; 3] = ["bias", "logweight", "rbias"];

/// The label of the action that printed a column. A bare `bias`, `rbias` or `logweight` has an empty one, and any other
/// name without a label stands for itself.
pub fn action_of(name: &str) -> &str {
    match name.rsplit_once('.') {
        Some((label, _component)) => label,
        None if BEST_FORM_FIRST.contains(&name) => "",
        None => name,
    }
}

/// Whether a column is surely the energy of one bias alone, as PLUMED or Colvars print it. Others may be sums.
pub fn is_energy_of_action(name: &str) -> bool {
    name.ends_with(".bias") || name.ends_with(".rbias") || name.starts_with("E_")
}

/// Whether a column is its action's bias, in any form.
pub fn is_form_of_bias(name: &str) -> bool {
    name.rsplit_once('.').is_some_and(|(_label, component)| BEST_FORM_FIRST.contains(&component))
}

/// Keeps only the best form of each action's bias among the named columns, and says what it leaves out.
pub fn count_actions_once(biases: &mut Vec<String>, log_weights: &mut Vec<String>, has_hills: bool) {
    let forms = if has_hills { BEST_FORM_FIRST_WITH_HILLS } else { BEST_FORM_FIRST };
    let named = [biases.as_slice(), log_weights].concat();
    let counts = |name: &String| {
        let mut names_of_forms = forms.iter().map(|form| format!("{}.{form}", action_of(name)));
        let Some(best) = names_of_forms.find(|form| named.contains(form)) else { return true };
        let is_repeat = *name != best && name.contains('.') && looks_like_bookkeeping(name);
        if is_repeat {
            log::info!("{name} is left out, since {best} holds the whole bias of that action");
        }
        !is_repeat
    };
    biases.retain(counts);
    log_weights.retain(counts);
}

/// Says so if an energy is given as a log-weight, or a log-weight as an energy. That is harmless only if kT is 1.
pub fn doubt_about_units(biases: &[&str], log_weights: &[&str], thermal_energy: Option<f64>) -> Option<String> {
    if thermal_energy.is_some_and(|energy| (energy - 1.0).abs() < NATURAL_THERMAL_ENERGY_TOLERANCE) {
        return None;
    }
    if let Some(name) = log_weights.iter().find(|name| is_energy_of_action(name)) {
        return Some(format!("{name} is an energy, not a log-weight; give it in --bias, with --temp or --kt"));
    }
    let name = biases.iter().find(|name| name.ends_with(".logweight"))?;
    Some(format!("{name} is a log-weight, not an energy; give it in --logweights"))
}
