//! Computes features, such as distances and torsions, from the frames of a trajectory.

use crate::data::Units;
use crate::data::features::{Feature, Geometry};
use crate::data::tables::RowFilter;
use crate::data::trajectories::{Frame, Trajectory};
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use std::path::Path;

/// The three box vectors of a system that is not periodic.
const NO_BOX: [f64; 9] = [0.0; 9];

/// What the user says about the frames. It overrules what their file says.
#[derive(Clone, Copy)]
pub struct FrameRequest {
    /// The unit of the positions, in nm.
    pub length_unit: Option<f64>,
    /// Whether the system is taken as not periodic, even if the frames have a box.
    pub ignores_box: bool,
}

impl FrameRequest {
    /// The unit of a frame's positions in nm, if the user or the format of its file gives one.
    pub fn length_unit_of(&self, frame: &Frame) -> Option<f64> {
        self.length_unit.or(frame.length_unit)
    }
}

/// Computes features from frames, in the units of the run that the features belong to.
pub(super) struct FrameFeatures {
    request: FrameRequest,
    /// It lists the atoms that the features need, and computes the features from their positions.
    geometry: Geometry,
    units: Units,
    /// The values of the features in the latest frame.
    values: Vec<f64>,
}

impl FrameFeatures {
    /// Fails unless every feature is defined by atoms.
    pub fn new(request: FrameRequest, features: &[Feature], units: Units) -> Result<Self> {
        let no_atoms = "a trajectory needs a model that was made from ATOMS or TORSIONS, so give a COLVAR file";
        // The empty list says that no atoms are needed besides those of the features.
        let geometry = Geometry::new(features.to_vec(), &[]).map_err(|error| error.at(no_atoms))?;
        Ok(Self { request, geometry, units, values: vec![0.0; features.len()] })
    }

    /// The value of each feature in a frame. `path` names its file in a message.
    pub fn of(&mut self, frame: &Frame, path: &Path) -> Result<&[f64]> {
        let scale = match self.request.length_unit_of(frame) {
            Some(unit) => unit / self.units.length,
            None => 1.0,
        };
        let mut positions = Vec::with_capacity(self.geometry.atoms.len());
        // Atoms are numbered from 1.
        for &number in &self.geometry.atoms {
            if number == 0 || number > frame.positions.len() {
                let has = frame.positions.len();
                let needs = self.geometry.atoms.last().unwrap_or(&0);
                let file = path.display();
                fail!(Data, "{file} has {has} atoms, and the model needs atom {needs}; give all up to that");
            }
            positions.push(frame.positions[number - 1].map(|length| length * scale));
        }
        let cell = if self.request.ignores_box { NO_BOX } else { frame.cell.map(|length| length * scale) };
        self.geometry.compute(&positions, &cell, &mut self.values);
        Ok(&self.values)
    }
}

/// Computes a model's features in each frame that the filter keeps, and gives them to `visit` after the frame's time.
/// That is in the model's unit, and a frame without a time has its number. Only one frame is held at a time.
pub fn visit_frames(
    path: &Path,
    request: FrameRequest,
    filter: RowFilter,
    model: &Model,
    progress: &dyn Progress,
    visit: &mut dyn FnMut(f64, &[f64]) -> Result<()>,
) -> Result<()> {
    let units = model.units.unwrap_or_default();
    let mut features = FrameFeatures::new(request, model.inputs(), units)?;
    let mut trajectory = Trajectory::open(path)?;
    let mut frames_read = 0;
    let mut frames_late_enough = 0;
    progress.start("reading frames", None);
    while let Some(frame) = trajectory.read()? {
        let time = match frame.time {
            Some(picoseconds) => picoseconds / units.time,
            None => f64::from(frames_read),
        };
        frames_read += 1;
        if time < filter.from {
            continue;
        }
        if frames_late_enough % filter.stride == 0 {
            visit(time, features.of(&frame, path)?)?;
        }
        frames_late_enough += 1;
        progress.advance(1);
    }
    if frames_late_enough == 0 {
        fail!(Data, "{} has no frame that late; lower --from", path.display());
    }
    Ok(())
}
