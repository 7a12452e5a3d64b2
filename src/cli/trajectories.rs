//! A model's features from the frames of trajectories.

use super::arguments::{flag, value};
use super::data::positive;
use super::terminal::Terminal;
use crate::data::Units;
use crate::data::features::{Feature, Geometry};
use crate::data::samples::check_size;
use crate::data::trajectories::{Frame, Trajectory};
use crate::model::Model;
use crate::support::error::{Result, fail};
use crate::support::numerics::Matrix;
use crate::support::progress::Progress;
use clap::{Arg, ArgAction, ArgMatches};
use std::path::Path;

pub fn frame_arguments() -> [Arg; 2] {
    [
        Arg::new("nopbc").long("nopbc").action(ArgAction::SetTrue).help("Ignore the periodic box of the frames"),
        flag("length-unit", "NM", "The unit of the frames' positions, if it is not their format's")
            .value_parser(positive),
    ]
}

pub fn length_unit(matches: &ArgMatches, frame: &Frame) -> Option<f64> {
    matches.get_one("length-unit").copied().or(frame.length_unit)
}

/// Computes features from frames, in the units of the run that they belong to.
pub struct FrameFeatures<'a> {
    matches: &'a ArgMatches,
    geometry: Geometry,
    units: Units,
    values: Vec<f64>,
}

impl<'a> FrameFeatures<'a> {
    pub fn new(matches: &'a ArgMatches, features: &[Feature], units: Units) -> Result<Self> {
        let no_atoms = "a trajectory needs a model that was made from ATOMS or TORSIONS, so give a COLVAR file";
        let geometry = Geometry::new(features.to_vec(), &[]).map_err(|error| error.at(no_atoms))?;
        Ok(Self { matches, geometry, units, values: vec![0.0; features.len()] })
    }

    pub fn of(&mut self, frame: &Frame, path: &Path) -> Result<&[f64]> {
        let scale = length_unit(self.matches, frame).map_or(1.0, |unit| unit / self.units.length);
        let position = |number: &usize| Some(frame.positions.get(number.checked_sub(1)?)?.map(|length| length * scale));
        let Some(positions) = self.geometry.atoms.iter().map(position).collect::<Option<Vec<_>>>() else {
            let (has, needs) = (frame.positions.len(), self.geometry.atoms.last().unwrap_or(&0));
            fail!(Data, "{} has {has} atoms, and the model needs atom {needs}; give all up to that", path.display());
        };
        let cell = if self.matches.get_flag("nopbc") { [0.0; 9] } else { frame.cell.map(|length| length * scale) };
        self.geometry.compute(&positions, &cell, &mut self.values);
        Ok(&self.values)
    }
}

/// The times and a model's features, of the frames that `--from` and `--stride` keep.
pub fn read_frames(
    matches: &ArgMatches,
    path: &Path,
    model: &Model,
    terminal: &Terminal,
) -> Result<(Vec<f64>, Matrix)> {
    let units = model.units.unwrap_or_default();
    let mut features = FrameFeatures::new(matches, model.inputs(), units)?;
    let (from, stride) = (matches.get_one::<f64>("from"), *value::<u32>(matches, "stride") as usize);
    let (mut trajectory, mut count, mut eligible) = (Trajectory::open(path)?, 0, 0);
    let (mut times, mut values) = (Vec::new(), Matrix::zeros(0, model.inputs().len()));
    terminal.start("reading frames", None);
    while let Some(frame) = trajectory.read()? {
        let time = frame.time.map_or(f64::from(count), |time| time / units.time);
        count += 1;
        if from.is_some_and(|&from| time < from) {
            continue;
        }
        if eligible % stride == 0 {
            check_size(times.len() + 1, values.columns())?;
            values.extend(features.of(&frame, path)?);
            times.push(time);
        }
        eligible += 1;
        terminal.advance(1);
    }
    if times.is_empty() {
        fail!(Data, "{} has no frame that late; lower --from", path.display());
    }
    Ok((times, values))
}
