//! The hills of a HILLS file: the Gaussians that metadynamics has added to its bias, in the space of its CVs.

use super::hill::{CUTOFF, Hill, MAX_CVS};
use crate::data::features::Feature;
use crate::data::tables::{Columns, Overlap, RowFilter, Table, first_fields};
use crate::support::error::{Result, fail};
use std::collections::HashMap;
use std::path::{Path, PathBuf};

/// The CVs come early in a header, and are looked for among this many columns.
const SEARCHED_COLUMNS: usize = 100;

/// The factors of the bias V in `c(t) = log(sum exp(numerator V) / sum exp(denominator V))`, where the sums run over
/// the space of the CVs. They follow from the bias factor g of the run.
#[derive(Clone, Copy, PartialEq)]
pub struct Exponents {
    /// g / (g - 1).
    pub numerator: f64,
    /// 1 / (g - 1).
    pub denominator: f64,
}

impl Exponents {
    /// Without tempering, g is infinite, and the file has 1 or less in its place.
    fn of_bias_factor(factor: f64) -> Self {
        if factor > 1.0 {
            Self { numerator: factor / (factor - 1.0), denominator: 1.0 / (factor - 1.0) }
        } else {
            Self { numerator: 1.0, denominator: 0.0 }
        }
    }
}

pub struct Hills {
    pub path: PathBuf,
    pub cvs: Vec<Feature>,
    /// In the order of the file.
    pub(super) hills: Vec<Hill>,
    pub(super) exponents: Exponents,
    /// The keys and values of its `#! SET` lines.
    pub(super) settings: HashMap<String, String>,
    /// Whether it was joined from the files of a parallel bias.
    pub(super) is_parallel: bool,
}

/// Whether these are the columns of a HILLS file.
pub fn is_header_of_hills(header: &[Feature]) -> bool {
    let has = |name: &str| header.iter().any(|column| column.name == name);
    has("height") && has("biasf") && header.iter().any(|column| column.name.starts_with("sigma_"))
}

/// Whether a file begins as a HILLS file does.
pub fn is_hills_file(path: &Path) -> bool {
    is_header_of_hills(&Vec::from_iter(first_fields(path).iter().map(|name| Feature::new(name))))
}

/// The columns that are read from a file: the CVs, the sigmas, the height and the bias factor, in this order.
#[derive(Default)]
struct HillColumns {
    names: Vec<String>,
    cv_count: usize,
    /// For each sigma, its place in [`Hill::shape`].
    places_in_shape: Vec<usize>,
}

impl HillColumns {
    /// A column `x` is a CV if there is a `sigma_x`. Adaptive hills have `sigma_x_x`, `sigma_y_x` and so on.
    fn find(header: &[Feature]) -> Result<Self> {
        let has = |name: String| header.iter().any(|column| column.name == name);
        let mut cvs = Vec::new();
        for Feature { name, .. } in header.iter().take(SEARCHED_COLUMNS) {
            if has(format!("sigma_{name}")) || has(format!("sigma_{name}_{name}")) {
                cvs.push(name.clone());
            }
        }
        if !(1..=MAX_CVS).contains(&cvs.len()) {
            fail!(
                Data,
                "this is no HILLS file of 1 to {MAX_CVS} CVs, each with a sigma; give the file that METAD wrote"
            );
        }
        let mut names = cvs.clone();
        let mut places_in_shape = Vec::new();
        for (row, name) in cvs.iter().enumerate() {
            if has(format!("sigma_{name}")) {
                names.push(format!("sigma_{name}"));
                places_in_shape.push(row * cvs.len() + row);
                continue;
            }
            for (column, other) in cvs[..=row].iter().enumerate() {
                names.push(format!("sigma_{name}_{other}"));
                places_in_shape.push(row * cvs.len() + column);
            }
        }
        names.push("height".into());
        names.push("biasf".into());
        Ok(Self { names, cv_count: cvs.len(), places_in_shape })
    }

    fn height(&self, row: &[f64]) -> f64 {
        row[self.names.len() - 2]
    }

    fn bias_factor(&self, row: &[f64]) -> f64 {
        row[self.names.len() - 1]
    }

    /// The matrix of [`Hill::shape`], from the sigmas in a row of the file.
    fn shape(&self, row: &[f64]) -> Vec<f64> {
        let mut shape = vec![0.0; self.cv_count * self.cv_count];
        for (&place, &sigma) in self.places_in_shape.iter().zip(&row[self.cv_count..]) {
            shape[place] = sigma;
        }
        shape
    }
}

impl Hills {
    /// Reads a HILLS file, and turns its heights into kT. `thermal_energy` is kT in the file's unit of energy.
    pub fn read(path: &Path, thermal_energy: f64) -> Result<Self> {
        let mut columns = HillColumns::default();
        // The reader calls this with the header, to learn which columns to read.
        let mut choose = |header: &[Feature]| {
            columns = HillColumns::find(header)?;
            let clock = header.iter().find(|column| column.name == "clock");
            let optional = clock.map(|column| column.name.clone()).into_iter().collect();
            Ok(Columns { required: columns.names.clone(), optional })
        };
        // PLUMED reads back the hills that a restart abandoned, so they all count.
        let filter = RowFilter { overlap: Overlap::Keep, ..RowFilter::default() };
        let no_progress_bar = &();
        let table = Table::read(&[path.into()], &mut choose, filter, no_progress_bar)?;

        let cv_count = columns.cv_count;
        let bias_factor = columns.bias_factor(table.values.row(0));
        let exponents = Exponents::of_bias_factor(bias_factor);
        let is_stretched = table.settings.get("kerneltype").is_some_and(|kind| kind == "stretched-gaussian");
        let pedestal = if is_stretched { (-CUTOFF).exp() } else { 0.0 };
        let clocks = table.complete_column("clock", 0..table.times.len()).map(|seconds| spread_evenly(&seconds));
        let mut hills = Vec::new();
        for (index, row) in table.values.each_row().enumerate() {
            let time = table.times[index];
            let shape = columns.shape(row);
            let has_widths = (0..cv_count).all(|cv| shape[cv * cv_count + cv] > 0.0);
            if columns.bias_factor(row) != bias_factor || columns.height(row) < 0.0 || !has_widths {
                fail!(
                    Data,
                    "{}, time {time}: the bias factor changes, or a height or a width is not positive; give the hills \
                     of one ordinary run",
                    path.display()
                );
            }
            hills.push(Hill {
                time,
                clock: clocks.as_ref().map(|clocks| clocks[index]),
                job: table.origins[index].job,
                trajectory: table.origins[index].trajectory,
                member: 0,
                center: row[..cv_count].to_vec(),
                shape,
                // The file holds tempered heights multiplied by g / (g - 1).
                height: columns.height(row) / exponents.numerator / thermal_energy,
                pedestal,
            });
        }
        let cvs = table.columns[..cv_count].to_vec();
        Ok(Self { path: path.into(), cvs, hills, exponents, settings: table.settings, is_parallel: false })
    }

    /// How many sums of hills the bias is made of.
    pub(super) fn member_count(&self) -> usize {
        if self.is_parallel { self.cvs.len() } else { 1 }
    }

    /// Whether it is the file of one of several walkers that write a file each.
    pub(super) fn has_clock(&self) -> bool {
        self.hills[0].clock.is_some()
    }
}

/// A clock is printed in whole seconds. This spreads the hills of each second evenly over it.
fn spread_evenly(seconds: &[f64]) -> Vec<f64> {
    let mut clocks = Vec::with_capacity(seconds.len());
    for group in seconds.chunk_by(|second, next| second == next) {
        for (place, second) in group.iter().enumerate() {
            clocks.push(second + (place as f64 + 0.5) / group.len() as f64);
        }
    }
    clocks
}
