//! One sample as a simulation takes it, and as its state file holds it.

use serde::{Deserialize, Serialize};
use serde_bytes::ByteBuf;

/// About how many bytes a row takes in a file, beside its values.
const BYTES_BESIDE_VALUES: u64 = 36;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(from = "PackedRow", into = "PackedRow")]
pub struct Row {
    /// The step on its walker's clock.
    pub step: i64,
    pub walker: u32,
    /// How many fits the run had made when the sample reached it.
    pub epoch: u32,
    /// Whether the walker's sample before it is missing, or another replica's configuration has been swapped in since.
    pub follows_gap: bool,
    /// The logarithm of the weight that undoes all the biases together.
    pub log_weight: f64,
    /// Older files have none.
    pub energies: Option<Energies>,
    /// One for each feature.
    pub values: Vec<f64>,
}

/// The layers of energy that were added to the engine's own when a sample was taken, each by itself and in kT.
///
/// The log-weight is a sum, and does not tell them apart. A rate needs the built-in bias alone, and a volume the walls.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "PackedEnergies", into = "PackedEnergies")]
pub struct Energies {
    /// The built-in bias.
    pub built_in: f64,
    /// The walls and biases of other actions, which `BIAS` and `LOGWEIGHTS` name.
    pub external: f64,
    /// The wall around a ligand, which the log-weight does not undo.
    pub wall: f64,
}

impl Row {
    /// About how many bytes one with this many features takes in a file.
    pub fn size(features: usize) -> u64 {
        (features * size_of::<f64>()) as u64 + BYTES_BESIDE_VALUES
    }
}

/// A row in a file: a list without names, which would take more room than the numbers. The values are bytes, which are
/// read many times as fast as a list. Format version 2 ends the list before the energies.
#[derive(Serialize, Deserialize)]
struct PackedRow(i64, u32, u32, bool, f64, ByteBuf, #[serde(default)] Option<Energies>);

impl From<PackedRow> for Row {
    fn from(packed: PackedRow) -> Self {
        let PackedRow(step, walker, epoch, follows_gap, log_weight, bytes, energies) = packed;
        let (numbers, _) = bytes.as_chunks();
        let values = numbers.iter().map(|&number| f64::from_le_bytes(number)).collect();
        Self { step, walker, epoch, follows_gap, log_weight, energies, values }
    }
}

impl From<Row> for PackedRow {
    fn from(row: Row) -> Self {
        let mut bytes = Vec::with_capacity(size_of_val(row.values.as_slice()));
        for value in &row.values {
            bytes.extend(value.to_le_bytes());
        }
        Self(row.step, row.walker, row.epoch, row.follows_gap, row.log_weight, bytes.into(), row.energies)
    }
}

/// The energies in a file, as a list. It may end before the wall.
#[derive(Serialize, Deserialize)]
struct PackedEnergies(f64, f64, #[serde(default, skip_serializing_if = "Option::is_none")] Option<f64>);

impl From<PackedEnergies> for Energies {
    fn from(PackedEnergies(built_in, external, wall): PackedEnergies) -> Self {
        Self { built_in, external, wall: wall.unwrap_or(0.0) }
    }
}

impl From<Energies> for PackedEnergies {
    fn from(Energies { built_in, external, wall }: Energies) -> Self {
        Self(built_in, external, Some(wall).filter(|&wall| wall != 0.0))
    }
}
