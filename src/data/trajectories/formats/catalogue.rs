//! Tells the format of a file, and opens its reader.

use super::cif::Cif;
use super::dcd::Dcd;
use super::dump::Dump;
use super::gro::Gro;
use super::mol2::Mol2;
use super::netcdf::NetCdf;
use super::pdb::Pdb;
use super::sdf::Sdf;
use super::text::Text;
use super::trr::Trr;
use super::xtc::Xtc;
use super::xyz::Xyz;
use crate::data::trajectories::frame::FrameReader;
use std::fs::File;
use std::io::{self, BufReader, Read};
use std::path::Path;

type Reader = Box<dyn FrameReader>;

/// No signature is longer.
const PEEKED_BYTES: u64 = 8;

pub struct Format {
    /// In lower case, with the usual one first.
    extensions: &'static [&'static str],
    /// How a file may start, if it shows its format whatever it is called. LAMMPS and Amber have no fixed extension.
    signatures: &'static [&'static [u8]],
    pub opener: Opener,
}

pub enum Opener {
    Text(fn(Text) -> Reader),
    Binary(fn(BufReader<File>) -> io::Result<Reader>),
}

const fn text(extensions: &'static [&'static str], open: fn(Text) -> Reader) -> Format {
    Format { extensions, signatures: &[], opener: Opener::Text(open) }
}

const fn binary(extensions: &'static [&'static str], open: fn(BufReader<File>) -> io::Result<Reader>) -> Format {
    Format { extensions, signatures: &[], opener: Opener::Binary(open) }
}

const FORMATS: &[Format] = &[
    text(&["gro"], |text| Box::new(Gro { text })),
    text(&["pdb", "ent"], |text| Box::new(Pdb::new(text))),
    text(&["cif", "mmcif", "pdbx"], |text| Box::new(Cif::new(text))),
    text(&["mol2"], |text| Box::new(Mol2::new(text))),
    text(&["sdf", "sd", "mol"], |text| Box::new(Sdf { text })),
    text(&["xyz", "extxyz"], |text| Box::new(Xyz { text })),
    Format { signatures: &[b"ITEM: "], ..text(&["lammpstrj", "lammpsdump"], |text| Box::new(Dump::new(text))) },
    binary(&["xtc"], |file| Ok(Box::new(Xtc { file }))),
    binary(&["trr"], |file| Ok(Box::new(Trr { file }))),
    binary(&["dcd"], |file| Ok(Box::new(Dcd::open(file)?))),
    Format {
        signatures: &[b"CDF\x01", b"CDF\x02", b"CDF\x05"],
        ..binary(&["nc", "ncdf", "netcdf", "ncrst"], |file| Ok(Box::new(NetCdf::open(file)?)))
    },
];

/// The usual extension of each format, for a message.
pub fn known_extensions() -> String {
    Vec::from_iter(FORMATS.iter().map(|format| format.extensions[0])).join(", ")
}

/// Whether a file has the name of a topology of GROMACS, Amber or CHARMM. People give those where a structure is wanted.
pub fn is_topology(path: &Path) -> bool {
    const ENDINGS: [&str; 5] = [".tpr", ".top", "prmtop", ".parm7", ".psf"];
    ENDINGS.iter().any(|ending| path.to_string_lossy().ends_with(ending))
}

impl Format {
    /// That of a structure or a trajectory. Other files have none.
    pub fn of(path: &Path) -> Option<&'static Self> {
        let start = start_of(path).unwrap_or_default();
        let is_signed = |format: &&Self| format.signatures.iter().any(|signature| start.starts_with(signature));
        FORMATS.iter().find(is_signed).or_else(|| {
            let extension = extension_of(path)?;
            FORMATS.iter().find(|format| format.extensions.contains(&extension.as_str()))
        })
    }
}

/// The extension of a file in lower case, not counting a last `.gz`.
fn extension_of(path: &Path) -> Option<String> {
    let name = path.file_name()?.to_string_lossy().to_lowercase();
    let (_, extension) = name.trim_end_matches(".gz").rsplit_once('.')?;
    Some(extension.to_owned())
}

/// The first bytes of a file, or of the text in it. A pipe is left alone, since reading would use them up.
fn start_of(path: &Path) -> Option<Vec<u8>> {
    if !path.is_file() {
        return None;
    }
    if let Ok(mut text) = Text::open(path) {
        return Some(text.line().ok()??.into_bytes());
    }
    let mut start = Vec::new();
    File::open(path).ok()?.take(PEEKED_BYTES).read_to_end(&mut start).ok()?;
    Some(start)
}
