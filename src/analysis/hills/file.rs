//! The hills of a HILLS file.

use crate::data::features::{Feature, wrap};
use crate::data::tables::{Columns, Overlap, RowFilter, Table};
use crate::support::error::{Result, fail};
use std::path::{Path, PathBuf};

/// PLUMED cuts a hill off where half its squared scaled distance reaches this.
pub const CUTOFF: f64 = 6.25;
pub const MAX_CVS: usize = 8;

pub struct Hill {
    pub time: f64,
    /// How often the time has gone back before it.
    pub job: u32,
    pub center: Vec<f64>,
    /// The lower Cholesky factor of its covariance, row by row.
    pub shape: Vec<f64>,
    /// In kT, before the pedestal is taken off.
    height: f64,
    /// What a stretched Gaussian loses, so that it ends at 0.
    pedestal: f64,
}

impl Hill {
    /// The hill's bias at a point.
    pub fn at(&self, point: &[f64], cvs: &[Feature]) -> f64 {
        let (mut scaled, mut distance) = ([0.0; MAX_CVS], 0.0);
        for (cv, row) in self.shape.chunks_exact(cvs.len()).enumerate() {
            let explained: f64 = row[..cv].iter().zip(&scaled).map(|(factor, earlier)| factor * earlier).sum();
            scaled[cv] = (wrap(point[cv] - self.center[cv], cvs[cv].period) - explained) / row[cv];
            distance += 0.5 * scaled[cv] * scaled[cv];
        }
        if distance < CUTOFF { self.height * ((-distance).exp() - self.pedestal) } else { 0.0 }
    }

    /// Its standard deviation along a CV.
    pub fn width(&self, cv: usize) -> f64 {
        self.shape[cv * self.center.len()..][..=cv].iter().map(|factor| factor * factor).sum::<f64>().sqrt()
    }
}

pub struct Hills {
    pub path: PathBuf,
    pub cvs: Vec<Feature>,
    /// In the order of the file.
    pub hills: Vec<Hill>,
    /// g / (g - 1) and 1 / (g - 1), for the bias factor g.
    pub exponents: [f64; 2],
}

/// For each entry of a hill's shape that the file has, its position and its column.
fn shape_columns(cvs: &[String], has: impl Fn(&str) -> bool) -> Vec<(usize, String)> {
    let mut columns = Vec::new();
    for (row, name) in cvs.iter().enumerate() {
        if has(&format!("sigma_{name}")) {
            columns.push((row * cvs.len() + row, format!("sigma_{name}")));
        } else {
            columns.extend((0..=row).map(|other| (row * cvs.len() + other, format!("sigma_{name}_{}", cvs[other]))));
        }
    }
    columns
}

impl Hills {
    pub fn read(path: &Path, thermal_energy: f64) -> Result<Self> {
        let (mut dim, mut entries) = (0, Vec::new());
        let mut choose = |header: &[Feature]| -> Result<Columns> {
            let has = |name: &str| header.iter().any(|column| column.name == name);
            let is_cv = |name: &String| has(&format!("sigma_{name}")) || has(&format!("sigma_{name}_{name}"));
            let cvs = Vec::from_iter(header.iter().take(100).map(|column| column.name.clone()).filter(is_cv));
            if !(1..=MAX_CVS).contains(&cvs.len()) {
                fail!(
                    Data,
                    "this is no HILLS file of 1 to {MAX_CVS} CVs, each with a sigma; give the file that METAD wrote"
                );
            }
            (dim, entries) = (cvs.len(), shape_columns(&cvs, has));
            let widths = entries.iter().map(|entry| entry.1.clone());
            Ok(Vec::from_iter(cvs.into_iter().chain(widths).chain(["height".into(), "biasf".into()])).into())
        };
        // PLUMED reads back the hills that a restart abandoned, so they all count.
        let filter = RowFilter { overlap: Overlap::Keep, ..RowFilter::default() };
        let table = Table::read(&[path.into()], &mut choose, filter, &())?;

        let (height, factor) = (dim + entries.len(), table.values[(0, dim + entries.len() + 1)]);
        // The file holds tempered heights multiplied by g / (g - 1). Without tempering, g is infinite.
        let exponents = if factor > 1.0 { [factor / (factor - 1.0), 1.0 / (factor - 1.0)] } else { [1.0, 0.0] };
        let is_stretched = table.settings.get("kerneltype").is_some_and(|kind| kind == "stretched-gaussian");
        let pedestal = if is_stretched { (-CUTOFF).exp() } else { 0.0 };
        let mut hills = Vec::new();
        for ((row, &time), origin) in table.values.each_row().zip(&table.times).zip(&table.origins) {
            let mut shape = vec![0.0; dim * dim];
            entries.iter().zip(&row[dim..]).for_each(|(entry, &value)| shape[entry.0] = value);
            if row[height + 1] != factor
                || row[height] < 0.0
                || shape.iter().step_by(dim + 1).any(|&width| width <= 0.0)
            {
                fail!(
                    Data,
                    "{}, time {time}: the bias factor changes, or a height or a width is not positive; give the hills \
                     of one ordinary run",
                    path.display()
                );
            }
            let height = row[height] / exponents[0] / thermal_energy / (1.0 - pedestal);
            hills.push(Hill { time, job: origin.job, center: row[..dim].to_vec(), shape, height, pedestal });
        }
        Ok(Self { path: path.into(), cvs: table.columns[..dim].to_vec(), hills, exponents })
    }
}
