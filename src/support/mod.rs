//! What knows nothing of molecules: errors, progress, arithmetic, files and the machinery of options.

pub mod error;
pub mod progress;
pub mod registry;
pub mod numerics;
pub mod storage;
pub mod options;
