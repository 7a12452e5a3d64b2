//! A step of a learner, from positions to forces: in one call, or in its three parts.
//!
//! A learner collects samples during a simulation, fits CVs to them, and may bias them with its built-in bias. Its
//! outputs, also called components, are the CVs and such values as that bias. The host is the program that calls it,
//! and the plan is the set of flags from `lowlearner_learner_plan` that says what it needs on a step.
//!
//! `guard` turns an error or a panic into a status. `required` refuses NULL. `numbers` and `numbers_mut` view a C array
//! of so many rows and columns as a slice.

use super::guard::{guard, lowlearner_status_t};
use super::learner::lowlearner_learner_t;
use super::pointers::{cell_of, numbers, numbers_mut, positions_of, required};
use crate::simulation::{Frame, Learner};
use crate::support::error::Result;
use std::mem::MaybeUninit;

/// One configuration, in the host's units. An array that would have the size 0 may be NULL.
#[repr(C)]
pub struct lowlearner_frame_t {
    /// A value for each of the features that the learner was created with, not counting those of its atoms.
    pub arguments: *const f64,
    /// Three coordinates for each of the learner's atoms, or of those that it has asked for. Each atom counts once, in
    /// the order of their numbers.
    pub positions: *const f64,
    /// The mass of each in Da, or NULL. They are used only while the plan has `LOWLEARNER_PLAN_CHOOSE`.
    pub masses: *const f64,
    /// The three box vectors one after the other, or NULL for no periodicity.
    pub cell: *const f64,
    /// Whether this is another replica's configuration, which replica exchange may swap in after this step.
    pub is_trial: bool,
}

/// Looks at the arrays of a frame, which have the sizes that the learner needs.
///
/// # Safety
/// The arrays are NULL or have the stated sizes, and nothing changes them during `'a`.
unsafe fn read_frame<'a>(frame: Option<&'a lowlearner_frame_t>, learner: &Learner) -> Result<Frame<'a>> {
    const NO_BOX: [f64; 9] = [0.0; 9];
    let frame = required(frame, "frame")?;
    // SAFETY: by this function's contract.
    unsafe {
        Ok(Frame {
            arguments: numbers(frame.arguments, learner.argument_count(), 1, "arguments")?,
            positions: positions_of(frame.positions, learner.atoms_in_frame())?,
            masses: if frame.masses.is_null() {
                None
            } else {
                Some(numbers(frame.masses, learner.atoms_in_frame(), 1, "masses")?)
            },
            cell: if frame.cell.is_null() { &NO_BOX } else { cell_of(frame.cell)? },
            is_trial: frame.is_trial,
        })
    }
}

/// Does all of a step, and must be called on every one: it gives the outputs and the forces, and takes the sample and
/// makes the fit if they are due. `log_weight` undoes all biases but the built-in one, and is 0 if there are none.
///
/// `outputs` takes a number per component, of which "bias" is the energy. `forces` takes the built-in bias's force on
/// each argument. If the learner has atoms, three for each follow, and then the nine sums of position times gradient.
///
/// # Safety
/// The arrays have the stated sizes and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_learner_step(
    learner: Option<&mut lowlearner_learner_t>,
    step: i64,
    frame: Option<&lowlearner_frame_t>,
    log_weight: f64,
    outputs: *mut f64,
    forces: *mut f64,
) -> lowlearner_status_t {
    guard(|| {
        let learner = &mut required(learner, "learner")?.learner;
        // SAFETY: the caller passes NULL or separate arrays of these sizes.
        unsafe {
            let frame = read_frame(frame, learner)?;
            let outputs = numbers_mut(outputs, learner.component_count(), 1, "outputs")?;
            let forces = numbers_mut(forces, learner.input_count(), 1, "forces")?;
            learner.step(step, &frame, log_weight, outputs, forces)
        }
    })
}

/// The first part of `lowlearner_learner_step`, for a host that lets other biases act on the outputs: it gives those.
/// Here "logweight" is that of the built-in bias alone. Steps whose plan lacks `LOWLEARNER_PLAN_RUN` may be left out.
///
/// # Safety
/// The arrays have the stated sizes and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_learner_calculate(
    learner: Option<&mut lowlearner_learner_t>,
    step: i64,
    frame: Option<&lowlearner_frame_t>,
    outputs: *mut f64,
) -> lowlearner_status_t {
    guard(|| {
        let learner = &mut required(learner, "learner")?.learner;
        // SAFETY: the caller passes NULL or separate arrays of these sizes.
        unsafe {
            let frame = read_frame(frame, learner)?;
            let outputs = numbers_mut(outputs, learner.component_count(), 1, "outputs")?;
            outputs.copy_from_slice(learner.calculate(step, &frame)?);
        }
        Ok(())
    })
}

/// The second part: turns a force on each output into forces as `lowlearner_learner_step` gives them, at the frame that
/// was last calculated. For the built-in bias to act, the force on "bias" must be -1, times what
/// `lowlearner_learner_force_factor` gives.
///
/// # Safety
/// The arrays have the stated sizes and do not overlap.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn lowlearner_learner_pull_back(
    learner: Option<&mut lowlearner_learner_t>,
    on_outputs: *const f64,
    forces: *mut f64,
) -> lowlearner_status_t {
    guard(|| {
        let learner = &mut required(learner, "learner")?.learner;
        // SAFETY: the caller passes NULL or separate arrays of these sizes.
        unsafe {
            let on_outputs = numbers(on_outputs, learner.component_count(), 1, "on_outputs")?;
            let forces = numbers_mut(forces, learner.input_count(), 1, "forces")?;
            learner.pull_back(on_outputs, forces)
        }
    })
}

/// The third part: ends the step that was last calculated, as `lowlearner_learner_update` does.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_conclude(
    learner: Option<&mut lowlearner_learner_t>,
    log_weight: f64,
) -> lowlearner_status_t {
    guard(|| required(learner, "learner")?.learner.conclude(log_weight))
}

/// Gives the numbers of the atoms that the frame of a step must have, in rising order. With a large SOLVENT, those are
/// mostly only a few. Frames and forces then have these atoms alone. Call it before each frame, or never.
/// `atoms` lasts until the next call on the learner.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_ask_for_atoms(
    learner: Option<&mut lowlearner_learner_t>,
    step: i64,
    atoms: Option<&mut MaybeUninit<*const usize>>,
    count: Option<&mut MaybeUninit<usize>>,
) -> lowlearner_status_t {
    guard(|| {
        let (atoms, count) = (required(atoms, "atoms")?, required(count, "count")?);
        let numbers = required(learner, "learner")?.learner.ask_for_atoms(step);
        atoms.write(numbers.as_ptr());
        count.write(numbers.len());
        Ok(())
    })
}

/// Gives how many times its force the output `bias` gets on a step, for a host that calls
/// `lowlearner_learner_pull_back`. That is 1, unless FORCE_STRIDE is given.
#[unsafe(no_mangle)]
pub extern "C" fn lowlearner_learner_force_factor(
    learner: Option<&lowlearner_learner_t>,
    step: i64,
    factor: Option<&mut MaybeUninit<f64>>,
) -> lowlearner_status_t {
    guard(|| {
        required(factor, "factor")?.write(required(learner, "learner")?.learner.force_factor(step));
        Ok(())
    })
}
