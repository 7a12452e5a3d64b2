//! One HTML page on a model and its data.

mod subject;
mod findings;
mod page;

pub use page::{MAX_COLUMNS, page};
pub use subject::Subject;
