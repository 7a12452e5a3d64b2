//! `lowlearner rates`: the mean time of escape, from many runs.

use super::arguments::{check_output, flag, json_argument, output_argument, path_argument, path_flag, value, values};
use super::rows::{overlap_argument, periodic_argument};
use super::terminal::{Terminal, with_keywords};
use super::weights::{bias_arguments, temperature};
use crate::analysis::rates::{Product, RateRequest, Rates};
use crate::analysis::weights::RowRequest;
use crate::data::tables::RowFilter;
use crate::support::error::Result;
use clap::parser::ValueSource;
use clap::{ArgAction, ArgMatches, Command};
use std::path::PathBuf;

pub fn command() -> Command {
    let runs = path_argument("runs", "For each run, the state file of its ESCAPE or a data file");
    let group = path_flag("group", "Runs that share a level of the bias; repeat it for each level");
    let product = flag(
        "product",
        "[NAME:]COLUMN=LOW:HIGH,...",
        "Where a run has arrived; repeat it for several products [default: at its last row]",
    );
    Command::new("rates")
        .about("Estimate the mean time of escape from many runs, and say whether it is to be trusted")
        .arg(runs.value_name("RUN").num_args(1..).required_unless_present("group"))
        .arg(group.value_name("RUN").num_args(1..).action(ArgAction::Append))
        .arg(product.value_parser(Product::parse).action(ArgAction::Append))
        .args(bias_arguments().into_iter().filter(|argument| argument.get_id() != "logweights"))
        .args([periodic_argument(), overlap_argument()])
        .arg(output_argument("The plot of the survival curve, as SVG").default_value("survival.svg"))
        .arg(json_argument())
}

pub fn run(matches: &ArgMatches, terminal: &Terminal) -> Result<()> {
    let request = request(matches, terminal);
    let mut plot = Some(value::<PathBuf>(matches, "output"));
    if let Err(error) = check_output(value::<PathBuf>(matches, "output"), &request.groups.concat()) {
        // A folder that may only be read must not keep anyone from the time.
        if matches.value_source("output") != Some(ValueSource::DefaultValue) {
            return Err(error);
        }
        log::warn!("there is no plot: {error}");
        plot = None;
    }
    let mut rates = Rates::read(&request, terminal)?;
    rates.respell_reasons(with_keywords);
    if plot.is_some() {
        terminal.deliver(&rates.to_svg()?, plot)?;
    }
    let text = if matches.get_flag("json") { format!("{}\n", rates.to_json()) } else { rates.to_text() };
    terminal.deliver(&text, None)
}

fn request(matches: &ArgMatches, terminal: &Terminal) -> RateRequest {
    let mut groups = vec![values(matches, "runs")];
    for paths in matches.get_occurrences::<PathBuf>("group").into_iter().flatten() {
        groups.push(paths.cloned().collect());
    }
    groups.retain(|paths| !paths.is_empty());
    let filter = RowFilter { overlap: *value(matches, "overlap"), ..RowFilter::default() };
    RateRequest {
        groups,
        rows: RowRequest { filter, periodic: values(matches, "periodic"), arrays: terminal.arrays.clone() },
        biases: values(matches, "bias"),
        kept_biases: values(matches, "keep-bias"),
        thermal_energy: temperature(matches).map(|given| given.thermal_energy(*value(matches, "energy-unit"))),
        products: values(matches, "product"),
    }
}
