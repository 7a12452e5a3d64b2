//! What the user says about the runs of a rate.

use crate::analysis::free_energy::Region;
use crate::analysis::weights::RowRequest;
use std::path::PathBuf;

#[derive(Default)]
pub struct RateRequest {
    /// The files of each group, whose runs share a level of the bias.
    pub groups: Vec<Vec<PathBuf>>,
    pub rows: RowRequest,
    /// The columns of bias energies, which are summed.
    pub biases: Vec<String>,
    /// Those of biases that are part of the system.
    pub kept_biases: Vec<String>,
    /// kT in the files' energy unit.
    pub thermal_energy: Option<f64>,
    /// Without any, every run has arrived at its last row.
    pub products: Vec<Product>,
}

#[derive(Clone)]
pub struct Product {
    pub name: String,
    pub region: Region,
}

impl Product {
    /// Reads a region, perhaps after a name and a colon. Without a name, the text serves as one.
    pub fn parse(text: &str) -> Result<Self, String> {
        let named = text.split_once(':').filter(|(name, _)| !name.is_empty() && !name.contains('='));
        let (name, region) = named.unwrap_or((text, text));
        Ok(Self { name: name.into(), region: Region::parse(region)? })
    }
}
