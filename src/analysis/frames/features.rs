//! Computes features, such as distances and torsions, from the frames of a trajectory.

use crate::data::Units;
use crate::data::features::{Feature, Geometry};
use crate::data::samples::check_size;
use crate::data::tables::RowFilter;
use crate::data::trajectories::{Frame, Trajectory};
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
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

/// A model's features along a trajectory.
pub struct FrameRows {
    /// In the model's unit. A frame without a time has its number.
    pub times: Vec<f64>,
    /// A row for each frame.
    pub values: Matrix,
}

/// Computes a model's features in the frames that the filter keeps.
pub fn read_frames(
    path: &Path,
    request: FrameRequest,
    filter: RowFilter,
    model: &Model,
    progress: &dyn Progress,
) -> Result<FrameRows> {
    let units = model.units.unwrap_or_default();
    let mut features = FrameFeatures::new(request, model.inputs(), units)?;
    let mut trajectory = Trajectory::open(path)?;
    let mut rows = FrameRows { times: Vec::new(), values: Matrix::zeros(0, model.inputs().len()) };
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
            check_size(rows.times.len() + 1, rows.values.columns())?;
            rows.values.extend(features.of(&frame, path)?);
            rows.times.push(time);
        }
        frames_late_enough += 1;
        progress.advance(1);
    }
    if rows.times.is_empty() {
        fail!(Data, "{} has no frame that late; lower --from", path.display());
    }
    Ok(rows)
}
