//! The arguments that say how to read the frames of a structure or a trajectory.

use super::arguments::{number_flag, switch};
use super::parsers::positive;
use crate::analysis::frames::FrameRequest;
use crate::data::trajectories::Frame;
use clap::{Arg, ArgMatches};

pub fn frame_arguments() -> Vec<Arg> {
    vec![
        switch("nopbc", "Ignore the periodic box of the frames"),
        number_flag("length-unit", "NM", positive, "The unit of the frames' positions, if it is not their format's"),
    ]
}

/// What the user gave for those arguments.
pub fn frame_request(matches: &ArgMatches) -> FrameRequest {
    FrameRequest { length_unit: matches.get_one("length-unit").copied(), ignores_box: matches.get_flag("nopbc") }
}

/// The unit of a frame's positions in nm, if the user or the format of its file gives one.
pub fn length_unit(matches: &ArgMatches, frame: &Frame) -> Option<f64> {
    frame_request(matches).length_unit_of(frame)
}
