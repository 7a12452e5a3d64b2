//! Computes features, such as distances and torsions, from the frames of a trajectory.

use super::naming::warn_of_other_atoms;
use crate::data::Units;
use crate::data::features::{Feature, Geometry};
use crate::data::tables::RowFilter;
use crate::data::trajectories::{Frame, NO_CELL, Trajectory, first_frame};
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use std::path::Path;

/// What the user says about the frames. It overrules what their file says.
#[derive(Clone, Copy)]
pub struct FrameRequest {
    /// The unit of the positions, in nm.
    pub length_unit: Option<f64>,
    /// Whether the system is taken as not periodic, even if the frames have a box.
    pub ignores_box: bool,
    /// In ps. It gives a time to frames that have only a step.
    pub time_step: Option<f64>,
}

impl FrameRequest {
    /// The unit of a frame's positions in nm, if the user or the format of its file gives one.
    pub fn length_unit_of(&self, frame: &Frame) -> Option<f64> {
        self.length_unit.or(frame.length_unit)
    }

    /// A copy of a frame with the user's unit and box. `usual_unit` is for a frame whose unit nobody gives.
    pub(super) fn applied_to(&self, frame: &Frame, usual_unit: f64) -> Frame {
        let length_unit = self.length_unit_of(frame).or(Some(usual_unit));
        Frame { length_unit, cell: self.cell_of(frame), ..frame.clone() }
    }

    fn cell_of(&self, frame: &Frame) -> [f64; 9] {
        if self.ignores_box { NO_CELL } else { frame.cell }
    }

    /// In ps, if it is known.
    pub(super) fn time_of(&self, frame: &Frame) -> Option<f64> {
        frame.time.or_else(|| Some(frame.step? as f64 * self.time_step?))
    }
}

/// Computes features from frames, in the units of the run that the features belong to.
pub(super) struct FrameFeatures {
    pub request: FrameRequest,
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

    /// The same, or nothing unless every feature follows from the atoms that this trajectory has.
    pub fn for_file(request: FrameRequest, features: &[Feature], units: Units, path: &Path) -> Result<Option<Self>> {
        let atom_count = first_frame(path)?.positions.len();
        let calculator = Self::new(request, features, units).ok();
        Ok(calculator.filter(|calculator| calculator.geometry.atoms.last() <= Some(&atom_count)))
    }

    pub fn count(&self) -> usize {
        self.values.len()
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
        let cell = self.request.cell_of(frame).map(|length| length * scale);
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
    let mut calculator = FrameFeatures::new(request, model.inputs(), model.units.unwrap_or_default())?;
    if path.is_file() {
        warn_of_other_atoms(model.inputs(), &first_frame(path)?);
    }
    visit_kept_frames(path, &mut calculator, filter, progress, visit).map(|_has_times| ())
}

/// The same for any features. Returns whether the frames have times.
pub(super) fn visit_kept_frames(
    path: &Path,
    calculator: &mut FrameFeatures,
    filter: RowFilter,
    progress: &dyn Progress,
    visit: &mut dyn FnMut(f64, &[f64]) -> Result<()>,
) -> Result<bool> {
    let mut has_times = true;
    let mut trajectory = Trajectory::open(path)?;
    let mut frames_read = 0;
    let mut frames_late_enough = 0;
    progress.start("reading frames", None);
    while let Some(frame) = trajectory.read()? {
        let known_time = calculator.request.time_of(&frame).map(|picoseconds| picoseconds / calculator.units.time);
        has_times &= known_time.is_some();
        let time = known_time.unwrap_or(f64::from(frames_read));
        frames_read += 1;
        if time < filter.from {
            continue;
        }
        if frames_late_enough % filter.stride == 0 {
            visit(time, calculator.of(&frame, path)?)?;
        }
        frames_late_enough += 1;
        progress.advance(1);
    }
    if frames_late_enough == 0 {
        fail!(Data, "{} has no frame that late; lower --from", path.display());
    }
    Ok(has_times)
}
