//! A frame as people want to see it: without the solvent, with its bonds, and in one piece.

use super::frame::Frame;
use crate::data::atoms::{BondSource, Name, Topology, Vector, assemble};
use crate::support::error::Result;

pub struct Picture {
    /// In ps.
    pub time: Option<f64>,
    pub topology: Topology,
    /// For each atom of the topology, in nm.
    pub positions: Vec<Vector>,
    /// As the file has them. The topology keeps chains only where labels need them.
    pub names: Vec<Option<Name>>,
}

impl Picture {
    /// Water and its ions are left out if names tell them, except for the atoms with the numbers in `kept`.
    pub fn of(frame: &Frame, kept: &[usize], bonds: &BondSource) -> Result<Self> {
        let mut numbers = [&frame.solute(), kept].concat();
        numbers.retain(|&number| number <= frame.positions.len());
        numbers.sort_unstable();
        numbers.dedup();
        let structure = frame.structure(&numbers)?;
        let topology = Topology::for_picture(structure, bonds)?;
        let names = numbers.iter().map(|number| frame.names.get(number - 1).cloned()).collect();
        Ok(Self { time: frame.time, positions: assemble(&topology), topology, names })
    }
}
