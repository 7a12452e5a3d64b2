//! One HTML page on a run's states, and on a model of it.

mod subject;
mod findings;
mod drivers;
mod decorrelation;
mod molecules;
mod page;

pub use page::{MAX_COLUMNS, page};
pub use subject::Subject;
