//! The arguments that say where a ligand is free, in a simulation that had a wall of the user's own.

use super::arguments::{flag, number_flag};
use super::parsers::positive;
use crate::analysis::weights::{FreeRange, UnboundRequest};
use clap::{Arg, ArgMatches};

pub fn unbound_arguments() -> Vec<Arg> {
    let range =
        flag("unbound", "COLUMN=LOW:HIGH", "The distances from the site at which the ligand is free, inside the wall");
    let funnel = number_flag("funnel", "RADIUS", positive, "That column is the height in a funnel with this cylinder");
    let kappa = number_flag(
        "funnel-kappa",
        "KAPPA",
        positive,
        "The cylinder has the soft wall KAPPA (distance past RADIUS)^2, which the weights leave in",
    );
    let unit = number_flag(
        "distance-unit",
        "NM",
        positive,
        "The unit of those lengths: 0.1 for angstroms [default: that of a run, or 1]",
    );
    let arguments = [
        range.value_parser(FreeRange::parse),
        funnel.requires("unbound"),
        kappa.requires("funnel"),
        unit.requires("unbound"),
    ];
    arguments.map(|argument| argument.help_heading("Binding")).into()
}

/// What the user gave for those arguments, if anything.
pub fn unbound_request(matches: &ArgMatches) -> Option<UnboundRequest> {
    Some(UnboundRequest {
        range: matches.get_one::<FreeRange>("unbound")?.clone(),
        funnel_radius: matches.get_one("funnel").copied(),
        funnel_kappa: matches.get_one("funnel-kappa").copied(),
        length_unit: matches.get_one("distance-unit").copied(),
    })
}
