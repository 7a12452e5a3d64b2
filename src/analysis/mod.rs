//! From files to weighted samples, and from those to free energies, states, timescales and the report.
//!
//! Energies here are in units of kT, unless they are said to be in those of the files.

pub mod hills;
pub mod runs;
mod digits;
mod steps;
mod spectral_gap;
mod tails;
mod agreement;
mod visits;
mod start;
mod blocks;
mod ensemble;
mod bulk;
mod free_energy;
pub mod states;
mod timescales;
mod ranking;
pub mod weights;
pub mod rates;
pub mod frames;
mod cv_series;
mod summaries;
pub mod report;

pub use bulk::Bulk;
pub use cv_series::CvSeries;
pub use digits::decimals_of_energy;
pub use ensemble::Ensemble;
pub use free_energy::{Axis, AxisRequest, Difference, Region, Surface, parse_range, running_difference};
pub use ranking::Ranking;
pub use summaries::{RankingSummary, TimescaleSummary};
pub use timescales::Timescales;
