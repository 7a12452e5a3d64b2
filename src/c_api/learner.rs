//! Learning inside a simulation.
//!
//! The host is the program that runs the simulation. A learner's outputs, also called components, are its CVs and such
//! values as its built-in bias. A plan is a set of flags that says what the learner needs on a step.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL, and `create` hands a new object to C.
//! `numbers` and `numbers_mut` view a C array of so many rows and columns as a slice.

use super::features::lowlearner_features_t;
use super::guard::{c_text, guard, lowlearner_status_t};
use super::host::lowlearner_host_t;
use super::options::lowlearner_options_t;
use super::pointers::{create, numbers, numbers_mut, required};
use crate::simulation::Learner;
use crate::support::error::fail;
use libc::c_char;
use std::ffi::CString;
use std::mem::MaybeUninit;

/// In a plan: the learner must run on this step, even if nothing uses its outputs.
pub const LOWLEARNER_PLAN_RUN: u32 = 1;
/// In a plan: it takes a sample on this step, so the biases must be up to date.
pub const LOWLEARNER_PLAN_SAMPLE: u32 = 2;
/// In a plan: its CVs may still change, so a bias that remembers them would go wrong.
pub const LOWLEARNER_PLAN_CHANGING: u32 = 4;
/// In a plan: it waits for `lowlearner_learner_choose_features`, which must come before `prepare`.
pub const LOWLEARNER_PLAN_CHOOSE: u32 = 8;
/// In a plan: its escape has reached a product, so the host should end the run.
pub const LOWLEARNER_PLAN_STOP: u32 = 16;

/// Collects samples, refits and gives CVs. On each step, call `lowlearner_learner_step` or its three parts. A host that
/// computes all features itself may instead call `prepare`, then `evaluate` any number of times, then `update`. What a
/// step learns takes effect on a later one. After a failed call, only free it.
pub struct lowlearner_learner_t {
    pub(super) learner: Learner,
    /// The names of the outputs, kept here so that C can point to them.
    components: Vec<CString>,
}

impl From<Learner> for lowlearner_learner_t {
    fn from(learner: Learner) -> Self {
        Self { components: learner.components().iter().map(|name| c_text(name)).collect(), learner }
    }
}

/// Creates a learner. It keeps no reference to its arguments.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_new(
    options: Option<&lowlearner_options_t>,
    features: Option<&lowlearner_features_t>,
    host: Option<&lowlearner_host_t>,
    learner: Option<&mut MaybeUninit<*mut lowlearner_learner_t>>,
) -> lowlearner_status_t {
    let make = || {
        let given = required(options, "options")?.options.given.clone();
        let features = required(features, "features")?.list.clone();
        let host = required(host, "host")?.host.clone();
        Ok(Learner::new(given, features, host)?.into())
    };
    guard(|| create(learner, "learner", make))
}

/// Gives the number of outputs.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_component_count(
    learner: Option<&lowlearner_learner_t>,
    count: Option<&mut MaybeUninit<usize>>,
) -> lowlearner_status_t {
    guard(|| {
        required(count, "count")?.write(required(learner, "learner")?.components.len());
        Ok(())
    })
}

/// Gives the name of an output, such as "cv-0". It lasts as long as the learner.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_component_name(
    learner: Option<&lowlearner_learner_t>,
    index: usize,
    name: Option<&mut MaybeUninit<*const c_char>>,
) -> lowlearner_status_t {
    guard(|| {
        let Some(component) = required(learner, "learner")?.components.get(index) else {
            fail!(Usage, "there is no component at {index}");
        };
        required(name, "name")?.write(component.as_ptr());
        Ok(())
    })
}

/// Gives what the learner needs of a step, as a sum of `LOWLEARNER_PLAN_` constants.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_plan(
    learner: Option<&lowlearner_learner_t>,
    step: i64,
    plan: Option<&mut MaybeUninit<u32>>,
) -> lowlearner_status_t {
    guard(|| {
        let needs = required(learner, "learner")?.learner.plan(step);
        let flags = [
            (needs.run, LOWLEARNER_PLAN_RUN),
            (needs.sample, LOWLEARNER_PLAN_SAMPLE),
            (needs.changing, LOWLEARNER_PLAN_CHANGING),
            (needs.choose, LOWLEARNER_PLAN_CHOOSE),
            (needs.stop, LOWLEARNER_PLAN_STOP),
        ];
        let mut sum = 0;
        for (is_set, flag) in flags {
            if is_set {
                sum += flag;
            }
        }
        required(plan, "plan")?.write(sum);
        Ok(())
    })
}

/// Starts a step: what was learned on earlier steps takes effect.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_prepare(
    learner: Option<&mut lowlearner_learner_t>,
    step: i64,
) -> lowlearner_status_t {
    guard(|| required(learner, "learner")?.learner.prepare(step))
}

/// Computes the outputs from one value per feature. `outputs` takes a number per component, and `jacobian`
/// components x features. It has no side effects. The host applies the force of an output called "bias", and adds
/// `lowlearner_learner_weigh` of other biases to one called "logweight".
///
/// # Safety
/// The arrays have the stated sizes and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_learner_evaluate(
    learner: Option<&mut lowlearner_learner_t>,
    values: *const f64,
    outputs: *mut f64,
    jacobian: *mut f64,
) -> lowlearner_status_t {
    guard(|| {
        let learner = &mut required(learner, "learner")?.learner;
        let components = learner.component_count();
        let features = learner.features().len();
        // SAFETY: the caller passes NULL or separate arrays of these sizes.
        unsafe {
            let values = numbers(values, 1, features, "values")?;
            let outputs = numbers_mut(outputs, components, 1, "outputs")?;
            let jacobian = numbers_mut(jacobian, components, features, "jacobian")?;
            learner.evaluate(values, outputs, jacobian)
        }
    })
}

/// Gives the log-weight that goes with the sums of the values that BIAS and LOGWEIGHTS name.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_weigh(
    learner: Option<&lowlearner_learner_t>,
    bias_sum: f64,
    logweights_sum: f64,
    log_weight: Option<&mut MaybeUninit<f64>>,
) -> lowlearner_status_t {
    guard(|| {
        let log_weight = required(log_weight, "log_weight")?;
        let learner = &required(learner, "learner")?.learner;
        // This is `bias_sum / kT + logweights_sum`.
        log_weight.write(learner.external_log_weight(bias_sum, logweights_sum));
        Ok(())
    })
}

/// Ends a step: takes its sample and makes its fit, if they are due. `log_weight` undoes all biases but the built-in
/// one. A fit that fails is a warning, not an error.
///
/// # Safety
/// `values` has one number per feature.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_learner_update(
    learner: Option<&mut lowlearner_learner_t>,
    step: i64,
    values: *const f64,
    log_weight: f64,
) -> lowlearner_status_t {
    guard(|| {
        let learner = &mut required(learner, "learner")?.learner;
        // SAFETY: the caller passes NULL or an array of this size.
        let values = unsafe { numbers(values, 1, learner.features().len(), "values") }?;
        learner.update(step, values, log_weight)
    })
}

/// Shows the learner the features of a configuration that replica exchange may swap in after this step. It finds out
/// whether that happened, and then does not take the jump for motion.
///
/// # Safety
/// `values` has one number per feature.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_learner_note_exchange(
    learner: Option<&mut lowlearner_learner_t>,
    step: i64,
    values: *const f64,
) -> lowlearner_status_t {
    guard(|| {
        let learner = &mut required(learner, "learner")?.learner;
        // SAFETY: the caller passes NULL or an array of this size.
        let values = unsafe { numbers(values, 1, learner.features().len(), "values") }?;
        learner.note_exchange(step, values);
        Ok(())
    })
}

/// Waits until the state has reached the disk, and keeps what a return to this step needs. Call it when the engine
/// writes a checkpoint. The first rank may call it alone.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_checkpoint(learner: Option<&mut lowlearner_learner_t>) -> lowlearner_status_t {
    guard(|| required(learner, "learner")?.learner.checkpoint())
}

/// Ends the run at its last step. Call it once, before the learner is freed.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_finish(
    learner: Option<&mut lowlearner_learner_t>,
    step: i64,
) -> lowlearner_status_t {
    guard(|| required(learner, "learner")?.learner.finish(step))
}

/// Frees a learner.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_free(learner: Option<Box<lowlearner_learner_t>>) {
    // This waits for a fit that is under way, and no panic of that may reach the host.
    guard(|| {
        drop(learner);
        Ok(())
    });
}
