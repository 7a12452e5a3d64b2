//! A picture of each state, and one at the top of each reaction's barrier.

use super::choice::AtomRequest;
use super::features::FrameRequest;
use super::tops::frames_at_tops;
use super::typical::typical_frames;
use crate::analysis::states::{Barrier, Presentation, barriers};
use crate::analysis::weights::Inputs;
use crate::data::atoms::BondSource;
use crate::data::features::Partners;
use crate::data::trajectories::{Frame, Picture};
use crate::support::error::Result;
use crate::support::progress::Progress;
use std::path::PathBuf;

/// There is no picture where the trajectories have no frame.
pub struct Gallery {
    pub of_states: Vec<Option<Picture>>,
    /// Each with the places of its two states, the lower first.
    pub of_barriers: Vec<([usize; 2], Option<Picture>)>,
}

impl Gallery {
    /// `structure` names the atoms of the `trajectories`.
    pub fn of(
        states: &Presentation,
        inputs: &Inputs,
        trajectories: &[PathBuf],
        structure: Option<&Frame>,
        request: FrameRequest,
        atoms: &AtomRequest,
        progress: &dyn Progress,
    ) -> Result<Self> {
        let census = states.census;
        // The atoms of the features are shown even if they are ions, but those that only count as solvent are not.
        let features = &census.run.samples.features;
        let solvent = Partners::of_features(features).solvent;
        let mut kept: Vec<usize> = features.iter().flat_map(|feature| feature.definition.atoms()).copied().collect();
        kept.retain(|atom| solvent.binary_search(atom).is_err());
        let reacts = census.partition.reactants.is_some();
        let picture = |frame: Option<Frame>, title: String| -> Result<Option<Picture>> {
            let Some(mut frame) = frame else {
                log::warn!(
                    "the trajectory has no frame of {title}; write frames more often, and check that it is this run's"
                );
                return Ok(None);
            };
            if let Some(structure) = structure {
                frame.adopt_names(structure);
            }
            let bonds = if reacts { BondSource::Positions } else { atoms.bonds_for(&frame) };
            Picture::of(&frame, &kept, &bonds).map(Some)
        };

        let mut gallery = Self { of_states: Vec::new(), of_barriers: Vec::new() };
        for (state, frame) in typical_frames(trajectories, request, inputs, states, progress)?.into_iter().enumerate() {
            gallery.of_states.push(picture(frame, Self::title_of_state(state))?);
        }
        if reacts {
            let all_barriers = barriers(census);
            let upwards: Vec<&Barrier> = all_barriers.iter().filter(|barrier| barrier.from < barrier.to).collect();
            let tops = frames_at_tops(trajectories, request, inputs.units().unwrap_or_default(), census, &upwards)?;
            for (barrier, frame) in upwards.iter().zip(tops) {
                let pair = [barrier.from, barrier.to];
                gallery.of_barriers.push((pair, picture(frame, Self::title_of_top(pair))?));
            }
        }
        Ok(gallery)
    }

    /// States are counted from 0 here, and from 1 for people.
    pub fn title_of_state(state: usize) -> String {
        format!("state {}", state + 1)
    }

    pub fn title_of_top([from, to]: [usize; 2]) -> String {
        format!("the top between the states {} and {}", from + 1, to + 1)
    }
}
