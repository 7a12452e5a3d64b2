//! A frame, and what the readers of all formats share.

use crate::data::atoms::Name;
use std::io::{self, ErrorKind, Read};

pub const MAX_ATOMS: usize = 50_000_000;
pub const ANGSTROM: f64 = 0.1;

/// The residues of water and its ions, in the common force fields.
const SOLVENT: &[&str] = &[
    "SOL", "HOH", "WAT", "TIP3", "TIP4", "T3P", "T4P", "SPC", "W", "NA", "NA+", "SOD", "K", "K+", "POT", "CL", "CL-",
    "CLA", "ION",
];

#[derive(Clone, Default)]
pub struct Frame {
    /// In ps.
    pub time: Option<f64>,
    pub positions: Vec<[f64; 3]>,
    /// The three box vectors, or zeros.
    pub cell: [f64; 9],
    /// The unit of both in nm. PLUMED's XYZ files have that of the simulation.
    pub length_unit: Option<f64>,
    /// Only text formats have these.
    pub names: Vec<Name>,
    pub masses: Vec<Option<f64>>,
}

impl Frame {
    /// The numbers of the atoms that are neither water nor its ions, or of all if there are no others.
    pub fn solute(&self) -> Vec<usize> {
        let is_solute = |&number: &usize| {
            let name = self.names.get(number - 1);
            name.map_or(self.names.is_empty(), |name| !SOLVENT.contains(&name.residue.to_uppercase().as_str()))
        };
        let all = 1..=self.positions.len();
        if all.clone().any(|number| is_solute(&number)) { all.filter(is_solute).collect() } else { all.collect() }
    }
}

/// Gives the next frame, or none at the end. A frame that is cut short is an unexpected end of the file.
pub type Reader = Box<dyn FnMut() -> io::Result<Option<Frame>>>;

pub fn damaged(cause: impl Into<String>) -> io::Error {
    io::Error::new(ErrorKind::InvalidData, cause.into())
}

pub fn atom_count(count: i64) -> io::Result<usize> {
    let allowed = usize::try_from(count).ok().filter(|count| (1..=MAX_ATOMS).contains(count));
    allowed.ok_or_else(|| damaged(format!("it has {count} atoms, and must have 1 to {MAX_ATOMS}")))
}

/// Appends `count` bytes. Memory grows with what the file holds, not with what it claims to hold.
pub fn read_more(file: &mut impl Read, count: usize, bytes: &mut Vec<u8>) -> io::Result<()> {
    if file.take(count as u64).read_to_end(bytes)? < count { Err(ErrorKind::UnexpectedEof.into()) } else { Ok(()) }
}

/// Box vectors from their lengths and the cosines of alpha, beta and gamma.
pub fn cell_from_cosines([a, b, c]: [f64; 3], cosines: [f64; 3]) -> [f64; 9] {
    let [alpha, beta, gamma] = cosines.map(|cosine| if cosine.abs() < 1e-7 { 0.0 } else { cosine });
    let sine = (1.0 - gamma * gamma).sqrt();
    let tilt = (alpha - beta * gamma) / sine;
    let cell =
        [a, 0.0, 0.0, b * gamma, b * sine, 0.0, c * beta, c * tilt, c * (1.0 - beta * beta - tilt * tilt).sqrt()];
    if a * b * c == 0.0 { [0.0; 9] } else { cell }
}
