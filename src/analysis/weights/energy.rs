//! The thermal energy kT, which turns a bias into a log-weight, and the unit that energies are given in.

use crate::data::BOLTZMANN;
use crate::simulation::Recording;

/// The name of each unit, and its size in kJ/mol.
const ENERGY_UNITS: &[(&str, f64)] =
    &[("kJ/mol", 1.0), ("kcal/mol", 4.184), ("J/mol", 1e-3), ("eV", 96.485_332_12), ("Ha", 2_625.499_639_5)];
/// A size is that of a known unit if it is off by less than this share.
const SAME_UNIT: f64 = 1e-4;
const NAMELESS_UNIT: &str = "energy units";

/// The two ways to give the temperature.
#[derive(Clone, Copy)]
pub enum Temperature {
    Kelvin(f64),
    /// kT in the files' own energy unit, whatever that is.
    ThermalEnergy(f64),
}

/// kT in the files' energy unit, and the name of that unit.
#[derive(Clone, Copy)]
pub(super) struct EnergyScale {
    pub thermal_energy: f64,
    pub unit: &'static str,
}

impl Temperature {
    /// kT in a unit that is `energy_unit` kJ/mol.
    pub fn thermal_energy(self, energy_unit: f64) -> f64 {
        self.scale(energy_unit).thermal_energy
    }

    /// A run's weights are those of its own temperature, so another would only stretch its free energies.
    pub(super) fn warn_unless_that_of(self, run: &Recording) {
        const TOLERANCE: f64 = 0.01;
        let (Self::Kelvin(given), Some(own)) = (self, kelvin_of(run)) else { return };
        if (given / own - 1.0).abs() > TOLERANCE {
            log::warn!("the run was at {own:.0} K, and is not reweighted to {given} K; leave --temp out");
        }
    }

    /// kT at this temperature. `energy_unit` is the size of the files' unit, in kJ/mol.
    pub(super) fn scale(self, energy_unit: f64) -> EnergyScale {
        match self {
            Self::Kelvin(kelvin) => {
                EnergyScale { thermal_energy: kelvin * BOLTZMANN / energy_unit, unit: unit_name(energy_unit) }
            }
            Self::ThermalEnergy(thermal_energy) => EnergyScale { thermal_energy, unit: NAMELESS_UNIT },
        }
    }
}

/// The temperature of a run, if it has recorded one.
pub(super) fn kelvin_of(run: &Recording) -> Option<f64> {
    Some(run.thermal_energy? * run.units.energy / BOLTZMANN)
}

/// The size in kJ/mol of a unit such as `kcal/mol`, in any letter case.
pub fn energy_unit_named(text: &str) -> Option<f64> {
    for &(name, size) in ENERGY_UNITS {
        if name.eq_ignore_ascii_case(text) {
            return Some(size);
        }
    }
    None
}

/// The name of the unit that is this many kJ/mol.
pub(super) fn unit_name(energy_unit: f64) -> &'static str {
    for &(name, size) in ENERGY_UNITS {
        if (size / energy_unit - 1.0).abs() < SAME_UNIT {
            return name;
        }
    }
    NAMELESS_UNIT
}
