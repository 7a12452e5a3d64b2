//! The description of the program that runs a learner.
//!
//! A learner collects samples during a simulation and fits CVs to them. `guard` turns an error or a panic into a
//! status. `required` refuses NULL, and `create` hands a new object to C.

use super::guard::{guard, lowlearner_status_t};
use super::pointers::{create, required, text};
use crate::analysis::states::{review, survey};
use crate::data::Units;
use crate::simulation::Host;
use crate::support::error::fail;
use libc::c_char;
use std::mem::MaybeUninit;

/// The most that the keyword THREADS allows.
const MOST_THREADS: usize = 1024;

fn is_positive(value: f64) -> bool {
    value > 0.0 && value.is_finite()
}

/// What a learner needs to know of the simulation around it.
pub struct lowlearner_host_t {
    pub(super) host: Host,
}

/// Describes a host with PLUMED's default units, no temperature and one thread. Default file names start with
/// `label`. `suffix` marks this replica's files, as in ".2", or is empty.
///
/// # Safety
/// `label` and `suffix` are NUL-terminated.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_host_new(
    label: *const c_char,
    suffix: *const c_char,
    host: Option<&mut MaybeUninit<*mut lowlearner_host_t>>,
) -> lowlearner_status_t {
    let make = || {
        // SAFETY: the caller passes NULL or strings that last for the call.
        let label = unsafe { text(label, "label") }?.into();
        // SAFETY: as above.
        let suffix = unsafe { text(suffix, "suffix") }?.into();
        // `review` writes the line for the log that says whether the run's free energies have converged.
        let host = Host { label, suffix, judge: Some(review), surveyor: Some(survey), ..Host::default() };
        Ok(lowlearner_host_t { host })
    };
    guard(|| create(host, "host", make))
}

/// Sets the units, as multiples of kJ/mol, nm and ps, and Boltzmann's constant in them.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_host_set_units(
    host: Option<&mut lowlearner_host_t>,
    energy: f64,
    length: f64,
    time: f64,
    boltzmann: f64,
) -> lowlearner_status_t {
    guard(|| {
        if ![energy, length, time, boltzmann].into_iter().all(is_positive) {
            fail!(Usage, "units and Boltzmann's constant must be positive numbers");
        }
        let host = &mut required(host, "host")?.host;
        host.units = Units { energy, length, time };
        host.boltzmann = boltzmann;
        Ok(())
    })
}

/// Sets the engine's kT. 0 means that it has none.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_host_set_thermal_energy(
    host: Option<&mut lowlearner_host_t>,
    energy: f64,
) -> lowlearner_status_t {
    guard(|| {
        required(host, "host")?.host.thermal_energy = is_positive(energy).then_some(energy);
        Ok(())
    })
}

/// Sets the time of a step, so that the analysis of the run can give times. 0 means that it is not known.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_host_set_time_step(
    host: Option<&mut lowlearner_host_t>,
    time: f64,
) -> lowlearner_status_t {
    guard(|| {
        // An engine in single precision passes 0.002 as 0.0020000000949, so only seven digits are kept.
        let time = format!("{time:.6e}").parse().unwrap_or(0.0);
        required(host, "host")?.host.time_step = is_positive(time).then_some(time);
        Ok(())
    })
}

/// Sets how many threads a fit may use.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_host_set_threads(
    host: Option<&mut lowlearner_host_t>,
    threads: usize,
) -> lowlearner_status_t {
    guard(|| {
        required(host, "host")?.host.threads = threads.clamp(1, MOST_THREADS);
        Ok(())
    })
}

/// Says whether the run continues an earlier one, and so should read its state file.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_host_set_restart(
    host: Option<&mut lowlearner_host_t>,
    restart: bool,
) -> lowlearner_status_t {
    guard(|| {
        required(host, "host")?.host.restart = restart;
        Ok(())
    })
}

/// Says whether features from atoms ignore the periodic box. A restart may not change that.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_host_set_ignores_box(
    host: Option<&mut lowlearner_host_t>,
    ignores_box: bool,
) -> lowlearner_status_t {
    guard(|| {
        required(host, "host")?.host.ignores_box = Some(ignores_box);
        Ok(())
    })
}

/// Frees the description of a host.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_host_free(host: Option<Box<lowlearner_host_t>>) {
    drop(host);
}
