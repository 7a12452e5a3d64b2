//! The hills of a HILLS file: the Gaussians that metadynamics has added to its bias, in the space of its CVs.
//!
//! They are read to work out c(t), the general rise of that bias with time.

use crate::data::features::{Feature, wrap};
use crate::data::tables::{Overlap, RowFilter, Table};
use crate::support::error::{Result, fail};
use std::path::{Path, PathBuf};

/// PLUMED cuts a hill off where half its squared scaled distance reaches this.
pub const CUTOFF: f64 = 6.25;
pub const MAX_CVS: usize = 8;
/// The CVs come early in a header, and are looked for among this many columns.
const SEARCHED_COLUMNS: usize = 100;

pub struct Hill {
    pub time: f64,
    /// How often the time has gone back before it, as it does at a restart.
    pub job: u32,
    pub center: Vec<f64>,
    /// The lower Cholesky factor of its covariance, row by row. An ordinary hill has its sigmas on the diagonal.
    shape: Vec<f64>,
    /// In kT, before the pedestal is taken off.
    height: f64,
    /// The share of its height that a stretched Gaussian loses everywhere, so that it ends at 0.
    pedestal: f64,
}

impl Hill {
    /// The hill's bias at a point, in kT.
    pub fn at(&self, point: &[f64], cvs: &[Feature]) -> f64 {
        // Solves `shape * scaled = offset`, one CV after the other. That gives the offset in units of the hill's width.
        let mut scaled = [0.0; MAX_CVS];
        let mut half_square = 0.0;
        for (cv, row) in self.shape.chunks_exact(cvs.len()).enumerate() {
            let offset = wrap(point[cv] - self.center[cv], cvs[cv].period);
            let explained: f64 = row[..cv].iter().zip(&scaled).map(|(factor, earlier)| factor * earlier).sum();
            scaled[cv] = (offset - explained) / row[cv];
            half_square += 0.5 * scaled[cv] * scaled[cv];
        }
        if half_square < CUTOFF { self.height * ((-half_square).exp() - self.pedestal) } else { 0.0 }
    }

    /// Its standard deviation along a CV.
    pub fn width(&self, cv: usize) -> f64 {
        let row_start = cv * self.center.len();
        let row = &self.shape[row_start..=row_start + cv];
        let variance: f64 = row.iter().map(|factor| factor * factor).sum();
        variance.sqrt()
    }
}

/// The factors of the bias V in `c(t) = log(sum exp(numerator V) / sum exp(denominator V))`, where the sums run over
/// the space of the CVs. They follow from the bias factor g of the run.
#[derive(Clone, Copy)]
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
    pub hills: Vec<Hill>,
    pub exponents: Exponents,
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
            Ok(columns.names.clone().into())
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
            // The file holds tempered heights multiplied by g / (g - 1). Dividing by 1 - pedestal gives a stretched
            // hill its full height at the centre.
            let height = columns.height(row) / exponents.numerator / thermal_energy / (1.0 - pedestal);
            let center = row[..cv_count].to_vec();
            hills.push(Hill { time, job: table.origins[index].job, center, shape, height, pedestal });
        }
        Ok(Self { path: path.into(), cvs: table.columns[..cv_count].to_vec(), hills, exponents })
    }
}
