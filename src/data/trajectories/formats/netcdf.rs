//! Amber's trajectories and restarts in NetCDF, which the `netcdf3` crate decodes. Lengths are in angstrom, and times in
//! ps.

use super::netcdf_header::check_header;
use super::quiet_panics::catch_quietly;
use super::xdr::as_written;
use crate::data::trajectories::frame::{
    ANGSTROM, Frame, FrameReader, atom_count, cell_from_degrees, cut_short, damaged,
};
use netcdf3::{DataVector, FileReader};
use std::fs::File;
use std::io::{self, BufRead, BufReader};
use std::panic::AssertUnwindSafe;

/// How the two classic kinds of NetCDF start.
const SIGNATURES: [&[u8]; 2] = [b"CDF\x01", b"CDF\x02"];

pub struct NetCdf {
    file: FileReader,
    /// The size of the file. No variable of a frame can be larger.
    bytes: u64,
    next_frame: usize,
}

impl NetCdf {
    pub fn open(mut file: BufReader<File>) -> io::Result<Self> {
        let start = file.fill_buf()?;
        if !SIGNATURES.iter().any(|signature| start.starts_with(signature)) {
            return Err(damaged("it is not classic NetCDF, which 'nccopy -k nc6' makes of the newer kinds"));
        }
        check_header(&mut file).map_err(|_| damaged("its header cannot be decoded"))?;
        let mut file = file.into_inner();
        let bytes = file.metadata()?.len();
        io::Seek::rewind(&mut file)?;
        let opened = catch_quietly(|| FileReader::open_seek_read("", Box::new(file)));
        let Some(Ok(file)) = opened else { return Err(damaged("its header cannot be decoded")) };
        let dimensions = file.data_set().get_var("coordinates").map(|positions| positions.dim_names());
        if !dimensions.is_some_and(|names| names.ends_with(&["atom".into(), "spatial".into()])) {
            return Err(damaged("it has no coordinates in Amber's convention"));
        }
        atom_count(file.data_set().dim_size("atom").unwrap_or(0) as i64)?;
        Ok(Self { file, bytes, next_frame: 0 })
    }

    /// A restart has one frame, and no dimension for them.
    fn frame_count(&self) -> usize {
        self.file.data_set().dim_size("frame").unwrap_or(1)
    }

    /// The numbers that a variable has for the next frame. There are none if the file lacks that variable.
    fn numbers(&mut self, name: &str) -> io::Result<Vec<f64>> {
        let Some(variable) = self.file.data_set().get_var(name) else { return Ok(Vec::new()) };
        let is_by_frame = variable.dim_names().first().is_some_and(|dimension| dimension == "frame");
        if is_by_frame && !variable.is_record_var() {
            return Err(damaged("its dimension of frames is not the unlimited one"));
        }
        let single_scale = variable.get_attr_f32("scale_factor").and_then(|scale| Some(f64::from(*scale.first()?)));
        let double_scale = variable.get_attr_f64("scale_factor").and_then(|scale| scale.first().copied());
        let scale = single_scale.or(double_scale).unwrap_or(1.0);
        if variable.chunk_len() as u64 > self.bytes {
            return Err(cut_short());
        }
        let record = if is_by_frame { self.next_frame } else { 0 };
        let values = match catch_quietly(AssertUnwindSafe(|| self.file.read_record(name, record))) {
            Some(Ok(DataVector::F32(values))) if name == "time" => values.into_iter().map(as_written).collect(),
            Some(Ok(DataVector::F32(values))) => values.into_iter().map(f64::from).collect(),
            Some(Ok(DataVector::F64(values))) => values,
            Some(Err(_)) => return Err(cut_short()),
            _ => return Err(damaged(format!("its {name} are no real numbers"))),
        };
        Ok(values.into_iter().map(|value| value * scale).collect())
    }
}

impl FrameReader for NetCdf {
    fn read(&mut self) -> io::Result<Option<Frame>> {
        if self.next_frame >= self.frame_count() {
            return Ok(None);
        }
        let mut frame = Frame { length_unit: Some(ANGSTROM), ..Frame::default() };
        frame.positions = self.numbers("coordinates")?.as_chunks().0.to_vec();
        frame.time = self.numbers("time")?.first().copied();
        if let Ok(lengths) = self.numbers("cell_lengths")?.try_into()
            && let Ok(degrees) = self.numbers("cell_angles")?.try_into()
        {
            frame.cell = cell_from_degrees(lengths, degrees);
        }
        self.next_frame += 1;
        Ok(Some(frame))
    }
}
