//! The whole Gaussian kernel of the landmarks, `G(k, l) = exp(-|x_k - x_l|^2 / epsilon)`,
//! and the precision that it needs.
//!
//! It is equation 12 of Rydzewski et al. (2022). The x are the coordinates of the landmarks, which are centred on 0,
//! and `epsilon` is the bandwidth.

use super::Kernel;
use super::tiles::Tiles;
use crate::support::numerics::Matrix;

/// Past this many landmarks, a fit trades the last digits for speed.
pub const MANY_LANDMARKS: usize = 4096;
/// Single precision blurs the distances of landmarks whose `|x|^2 / epsilon` is larger.
const MAX_SINGLE_REACH: f64 = 30.0;
/// Single precision drops an entry whose `distance^2 / epsilon` is larger.
const SINGLE_CUTOFF: f64 = 60.0;
/// A dropped entry stays negligible while the logarithms of the landmarks' weights, which it is multiplied by, differ
/// by less than this.
const HARMLESS_LOG_RANGE: f64 = 35.0;
/// The relative accuracy of eigenvectors that each precision allows.
const SINGLE_ACCURACY: f64 = 1e-7;
const DOUBLE_ACCURACY: f64 = 1e-10;

/// Multiplies vectors by G. Sums are in double precision even if the entries are not.
pub struct GaussianKernel {
    storage: Storage,
}

enum Storage {
    /// Square pieces of the matrix in single precision, which are cached or recomputed.
    Single(Tiles<f32>),
    /// The same in double precision.
    Double(Tiles<f64>),
    /// All entries, for distances that are not Euclidean.
    Given(Matrix),
}

/// Whether the kernel is large, and single precision neither blurs its distances nor drops an entry that a large weight
/// would bring back. `log_range` is the largest log-weight of a landmark less the smallest.
pub fn suits_single_precision(landmarks: &Matrix, epsilon: f64, log_range: f64) -> bool {
    let mut largest_square: f64 = 0.0;
    for landmark in landmarks.each_row() {
        let squared_length: f64 = landmark.iter().map(|value| value * value).sum();
        largest_square = largest_square.max(squared_length);
    }
    let reach = largest_square / epsilon;
    // Two landmarks are at most twice as far from each other as the outermost is from the centre. So no
    // `distance^2 / epsilon` exceeds 4 times the reach.
    let drops_no_entry = 4.0 * reach < SINGLE_CUTOFF;
    let keeps_what_matters = drops_no_entry || log_range < HARMLESS_LOG_RANGE;
    landmarks.rows() > MANY_LANDMARKS && reach < MAX_SINGLE_REACH && keeps_what_matters
}

impl GaussianKernel {
    /// `is_single` asks for entries in single precision. At most `budget` bytes of them are cached.
    pub fn new(landmarks: &Matrix, epsilon: f64, is_single: bool, budget: usize) -> Self {
        let to_unit_bandwidth = epsilon.sqrt().recip();
        let storage = if is_single {
            Storage::Single(Tiles::new(landmarks.scaled(to_unit_bandwidth), budget))
        } else {
            Storage::Double(Tiles::new(landmarks.scaled(to_unit_bandwidth), budget))
        };
        Self { storage }
    }

    /// Builds the kernel from a table of the squared distance between each two landmarks, and stores all of it.
    pub fn from_distances(distances: &Matrix, epsilon: f64) -> Self {
        let mut entries = distances.clone();
        for entry in entries.values_mut() {
            *entry = (-*entry / epsilon).exp();
        }
        Self { storage: Storage::Given(entries) }
    }
}

impl Kernel for GaussianKernel {
    fn accuracy(&self) -> f64 {
        match self.storage {
            Storage::Single(_) => SINGLE_ACCURACY,
            Storage::Double(_) | Storage::Given(_) => DOUBLE_ACCURACY,
        }
    }

    fn multiply(&self, vectors: &Matrix) -> Matrix {
        match &self.storage {
            Storage::Single(tiles) => tiles.multiply(vectors),
            Storage::Double(tiles) => tiles.multiply(vectors),
            Storage::Given(entries) => Matrix::product(vectors.view(), entries.view()),
        }
    }
}
