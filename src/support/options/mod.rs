//! The machinery of options. Each option is declared once, with [`declare_options`], beside the code that uses it.

pub mod kinds;
mod declaration;
mod given;
mod groups;

pub use declaration::{Declaration, Scope};
pub use given::GivenOptions;
pub(crate) use groups::declare_options;
