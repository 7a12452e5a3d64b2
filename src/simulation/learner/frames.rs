//! A whole step, from positions to forces.
//!
//! A learner's *inputs* are the host's arguments, then three coordinates for each atom, and then nine numbers for the
//! box if there are any atoms. Its *outputs* are its components: the CVs, `epoch`, and perhaps `bias` and `logweight`.

use super::parts::Learner;
use crate::data::features::Geometry;
use crate::simulation::feature_choice::FirstFrame;
use crate::support::error::{Result, fail};
use crate::support::numerics::simd::{add_scaled, all_finite, vectorized};

/// One configuration, in the host's units.
pub struct Frame<'a> {
    /// The value of each feature that the host computes itself.
    pub arguments: &'a [f64],
    /// One for each of the learner's atoms, or of those that it has asked for, in the order of their numbers.
    pub positions: &'a [[f64; 3]],
    /// The same in Da, if they are known. They serve only to choose features from the first frame.
    pub masses: Option<&'a [f64]>,
    /// The three box vectors, or zeros for no periodicity.
    pub cell: &'a [f64; 9],
    /// Whether this is another replica's configuration, which replica exchange may swap in after this step.
    pub is_trial: bool,
}

impl Learner {
    /// How many features the host computes.
    pub fn argument_count(&self) -> usize {
        self.arguments
    }

    /// How many derivatives or forces there are.
    pub fn input_count(&self) -> usize {
        let of_atoms = if self.atom_count() > 0 { self.geometry_of_frame().derivatives() } else { 0 };
        self.arguments + of_atoms
    }

    /// Settles which atoms the frame of a step is to have, and gives their numbers. From then on the inputs are these
    /// atoms alone, until it is asked again. It must be asked before each frame, or never.
    pub fn ask_for_atoms(&mut self, engine_step: i64) -> &[usize] {
        let options = &self.settings.options;
        if !options.all_solvent {
            let needs_all = engine_step % options.stride == 0 || self.plan(engine_step).sample;
            self.shortlist.ask(engine_step, needs_all);
        }
        &self.geometry_of_frame().atoms
    }

    /// How many positions a frame has.
    pub fn atoms_in_frame(&self) -> usize {
        self.geometry_of_frame().atoms.len()
    }

    fn geometry_of_frame(&self) -> &Geometry {
        self.shortlist.near().unwrap_or(&self.geometry)
    }

    /// Does all of a step: fills in the outputs, and the force of the built-in bias on each input, and learns.
    ///
    /// `external_log_weight` undoes all other biases, and is included in the output `logweight`.
    pub fn step(
        &mut self,
        engine_step: i64,
        frame: &Frame,
        external_log_weight: f64,
        outputs: &mut [f64],
        forces: &mut [f64],
    ) -> Result<()> {
        outputs.copy_from_slice(self.calculate(engine_step, frame)?);
        let mut factors = vec![0.0; outputs.len()];
        if let Some([bias, log_weight]) = self.components_of_bias() {
            // A force is minus the gradient.
            factors[bias] = -self.force_factor(engine_step);
            outputs[log_weight] += external_log_weight;
        }
        self.pull_back(&factors, forces)?;
        if frame.is_trial {
            return Ok(());
        }
        self.conclude(external_log_weight)
    }

    /// Begins a step, and gives the outputs for a frame. The features are chosen first if they have yet to be.
    pub fn calculate(&mut self, engine_step: i64, frame: &Frame) -> Result<&[f64]> {
        if self.waiting.is_some() {
            let unknown_masses = vec![f64::NAN; frame.positions.len()];
            let masses = frame.masses.unwrap_or(&unknown_masses);
            self.choose_features(&FirstFrame { positions: frame.positions, masses, cell: frame.cell })?;
        }
        self.prepare(engine_step)?;

        // Taking it out lets the learner be borrowed beside it. Its lists are reused, so that a step allocates nothing.
        let mut calculation = std::mem::take(&mut self.last_frame);
        calculation.values.resize(self.features().len(), 0.0);
        calculation.outputs.resize(self.component_count(), 0.0);
        calculation.jacobian.resize(self.component_count() * self.features().len(), 0.0);
        let (arguments, of_atoms) = calculation.values.split_at_mut(self.arguments);
        arguments.copy_from_slice(frame.arguments);
        self.shortlist.compute(&mut self.geometry, engine_step, frame.positions, frame.cell, of_atoms)?;
        let has_all_atoms = self.shortlist.near().is_none();
        if frame.is_trial {
            self.shortlist.forget();
        }
        self.check_room_for_wall()?;
        self.evaluate(&calculation.values, &mut calculation.outputs, &mut calculation.jacobian)?;
        if frame.is_trial && self.escape.is_some() {
            fail!(Usage, "replica exchange would break the course of an escape; run each by itself");
        } else if frame.is_trial && self.reactants.is_some() && self.settings.barrier.is_some() {
            fail!(Usage, "the search for reactions cannot be mixed with replica exchange; run the replicas as walkers");
        } else if frame.is_trial && self.settings.applies_forces() && self.force_factor(engine_step) == 0.0 {
            fail!(
                Usage,
                "an exchange needs the bias at its step; give a `FORCE_STRIDE` that divides the steps between them"
            );
        } else if frame.is_trial {
            self.note_exchange(engine_step, &calculation.values);
        } else if has_all_atoms && self.clock % self.settings.options.stride == 0 {
            self.bond_watch.look(engine_step, &self.geometry.atoms, frame.positions, frame.cell);
        }
        calculation.step = Some(engine_step);
        self.last_frame = calculation;
        Ok(&self.last_frame.outputs)
    }

    /// Fails if the ligand could meet an image of its site, which would make the volume within the wall wrong.
    fn check_room_for_wall(&self) -> Result<()> {
        if let Some((_, wall)) = self.wall
            && wall.farthest() > self.geometry_of_frame().half_width()
        {
            let needed = 2.0 * wall.farthest();
            fail!(
                Data,
                "the box is too small for the wall, which needs a width of {needed:.3}; start again in a larger box, or with a lower `REACH`"
            );
        }
        Ok(())
    }

    /// Fills `by_input` with the gradient of `sum_i factors[i] * output[i]` at the last frame. If each factor is the
    /// force on an output, this chain rule gives the force on each input.
    ///
    /// The sum is made among the features. So there is one pass over the atoms, however many outputs have a force on
    /// them. The nine numbers for the box are minus the sum of position times gradient, as PLUMED has it for the
    /// virial.
    pub fn pull_back(&mut self, factors: &[f64], by_input: &mut [f64]) -> Result<()> {
        self.step_of_last_frame()?;
        let last = &mut self.last_frame;
        last.by_feature.clear();
        last.by_feature.resize(last.values.len(), 0.0);
        for (&factor, row) in factors.iter().zip(last.jacobian.chunks_exact(last.values.len())) {
            if factor != 0.0 {
                vectorized!(add_scaled(&mut last.by_feature, factor, row));
            }
        }
        let (by_argument, by_feature_of_atoms) = last.by_feature.split_at(self.arguments);
        by_input[..self.arguments].copy_from_slice(by_argument);
        if !self.geometry.atoms.is_empty() {
            let geometry = self.shortlist.near().unwrap_or(&self.geometry);
            geometry.pull_back(by_feature_of_atoms, &mut by_input[self.arguments..]);
        }
        if !vectorized!(all_finite(by_input)) {
            by_input.fill(0.0);
            fail!(Data, "a force is not finite; check the positions, and what biases the outputs");
        }
        Ok(())
    }

    /// Ends the step of the last frame, which may become a sample. `external_log_weight` undoes all but the built-in
    /// bias.
    pub fn conclude(&mut self, external_log_weight: f64) -> Result<()> {
        let engine_step = self.step_of_last_frame()?;
        let calculation = std::mem::take(&mut self.last_frame);
        self.update(engine_step, &calculation.values, external_log_weight)?;
        self.last_frame = calculation;
        Ok(())
    }

    /// The engine's step at the frame that was last calculated. It fails if there has been none.
    fn step_of_last_frame(&self) -> Result<i64> {
        let Some(step) = self.last_frame.step else {
            fail!(Usage, "the learner has had no frame; calculate one first")
        };
        Ok(step)
    }
}
