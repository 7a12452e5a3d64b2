//! Walkers that share samples through a folder.
//!
//! Each appends to a file of its own and reads what is whole in the others'. Nobody waits for anybody, so a walker
//! may be slow, die or join late. Each fits its own CVs to the pooled samples, whose weights need no common bias.

mod reader;
mod listing;
mod sharing;

pub use listing::{Walker, order_of_names, walkers_in};
pub use reader::{Next, Pool, WalkerReader, files_in};
pub use sharing::{News, WalkerFiles, agree_on_features};
