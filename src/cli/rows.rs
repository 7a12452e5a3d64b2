//! The arguments that name the data files, and say which of their rows to read.

use super::arguments::{flag, names_flag, number_flag, path_argument, value, values};
use super::parsers::{Choice, number, one_of, periodic};
use super::terminal::Terminal;
use crate::analysis::weights::RowRequest;
use crate::data::tables::{Overlap, RowFilter};
use clap::{Arg, ArgMatches, value_parser};

const OVERLAPS: &[Choice<Overlap>] = &[
    Choice {
        word: "auto",
        value: Overlap::Auto,
        help: "Drop them if a new header shows a restart, unless the time starts over",
    },
    Choice { word: "drop", value: Overlap::Drop, help: "Drop them whenever the time goes back without starting over" },
    Choice { word: "keep", value: Overlap::Keep, help: "Keep every row" },
];

pub fn row_arguments() -> Vec<Arg> {
    let files = path_argument(
        "colvar",
        "A run's state file or folder of walkers; files of PLUMED, GROMACS, Colvars or LAMMPS, tables or .npy files, \
         or - for the standard input; or a structure and trajectories, with any of those for their weights",
    );
    let from = number_flag("from", "TIME", number, "Keep rows from this time on");
    let stride = flag("stride", "N", "Keep the first of those rows of each walker, and every Nth after it");
    vec![
        files.value_name("DATA").required(true).num_args(1..),
        periodic_argument(),
        from.allow_negative_numbers(true),
        stride.value_parser(value_parser!(u32).range(1..)).default_value("1"),
        overlap_argument(),
    ]
}

pub fn periodic_argument() -> Arg {
    let columns = names_flag(
        "periodic",
        "Columns that are periodic although the file does not say so; the period is 2 pi, or 360 for degrees, unless \
         given",
    );
    columns.value_name("COLUMNS[=PERIOD]").value_parser(periodic)
}

pub fn overlap_argument() -> Arg {
    let overlap = flag("overlap", "POLICY", "What to do with rows whose times come again later in the file");
    overlap.value_parser(one_of(OVERLAPS)).default_value("auto")
}

/// What the user gave for those arguments, apart from the files.
pub fn row_request(matches: &ArgMatches, terminal: &Terminal) -> RowRequest {
    let filter = RowFilter {
        from: matches.get_one("from").copied().unwrap_or(RowFilter::default().from),
        stride: *value::<u32>(matches, "stride") as usize,
        overlap: *value(matches, "overlap"),
    };
    RowRequest { filter, periodic: values(matches, "periodic"), arrays: terminal.arrays.clone() }
}
