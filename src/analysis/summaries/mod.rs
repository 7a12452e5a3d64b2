//! What every front end says of the timescales and of a ranking.

mod timescales;
mod ranking;

pub use ranking::RankingSummary;
pub use timescales::TimescaleSummary;
