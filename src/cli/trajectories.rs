//! A model's features from the frames of trajectories.

use super::arguments::{flag, value};
use super::data::positive;
use super::terminal::Terminal;
use crate::data::features::Geometry;
use crate::data::trajectories::{Frame, Trajectory};
use crate::model::Model;
use crate::support::error::{Result, fail};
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

/// Calls `take` with the time and the features of each frame that `--from` and `--stride` keep.
pub fn each_frame(
    matches: &ArgMatches,
    path: &Path,
    model: &Model,
    terminal: &Terminal,
    mut take: impl FnMut(f64, &[f64]) -> Result<()>,
) -> Result<()> {
    let no_atoms = "a trajectory needs a model that was made from ATOMS or TORSIONS, so give a COLVAR file";
    let mut geometry = Geometry::new(model.features.clone(), &[]).map_err(|error| error.at(no_atoms))?;
    let (units, mut values) = (model.units.unwrap_or_default(), vec![0.0; model.features.len()]);
    let (from, stride) = (matches.get_one::<f64>("from"), *value::<u32>(matches, "stride") as usize);
    let (mut trajectory, mut count, mut eligible) = (Trajectory::open(path)?, 0, 0);
    terminal.start("projecting", None);
    while let Some(frame) = trajectory.read()? {
        let time = frame.time.map_or(f64::from(count), |time| time / units.time);
        count += 1;
        if from.is_some_and(|&from| time < from) {
            continue;
        }
        eligible += 1;
        if (eligible - 1) % stride != 0 {
            continue;
        }
        let scale = length_unit(matches, &frame).map_or(1.0, |unit| unit / units.length);
        let position = |number: &usize| Some(frame.positions.get(number.checked_sub(1)?)?.map(|length| length * scale));
        let Some(positions) = geometry.atoms.iter().map(position).collect::<Option<Vec<_>>>() else {
            let (has, needs) = (frame.positions.len(), geometry.atoms.last().unwrap_or(&0));
            fail!(Data, "{} has {has} atoms, and the model needs atom {needs}; give all up to that", path.display());
        };
        let cell = if matches.get_flag("nopbc") { [0.0; 9] } else { frame.cell.map(|length| length * scale) };
        geometry.compute(&positions, &cell, &mut values);
        take(time, &values)?;
        terminal.advance(1);
    }
    if eligible == 0 {
        fail!(Data, "{} has no frame that late; lower --from", path.display());
    }
    Ok(())
}
