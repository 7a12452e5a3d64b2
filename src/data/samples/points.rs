//! The coordinates of many samples, worked out only when they are asked for, which spares a copy.
//!
//! A point is a sample as a method sees it: with a sine and a cosine for each periodic feature, centred and scaled.

use super::{Expansion, Preprocessing, Samples};
use crate::data::features::Feature;
use crate::support::numerics::Matrix;
use crate::support::numerics::simd::vectorized;
use std::borrow::Cow;

pub struct Points<'a> {
    /// A row for each sample, and a column for each feature.
    values: Cow<'a, Matrix>,
    expansion: Expansion,
    pub preprocessing: Preprocessing,
}

impl<'a> Points<'a> {
    /// Makes points of the samples, of which there must be at least one, and chooses their centre and scale from them.
    /// With `standardize`, each coordinate gets the variance 1.
    pub fn measure(samples: &'a Samples, standardize: bool) -> Self {
        let preprocessing = Preprocessing::measure(&samples.features, &samples.values, standardize);
        Self::new(&samples.features, &samples.values, &preprocessing)
    }

    /// Makes points of rows of values, with the centre and scale that a model already has.
    pub fn new(features: &[Feature], values: &'a Matrix, preprocessing: &Preprocessing) -> Self {
        Self { values: Cow::Borrowed(values), expansion: Expansion::of(features), preprocessing: preprocessing.clone() }
    }

    /// Takes rows of coordinates as they are.
    pub fn of_coordinates(coordinates: Matrix) -> Self {
        let width = coordinates.columns();
        let preprocessing = Preprocessing { centers: vec![0.0; width], factors: vec![1.0; width] };
        Self { values: Cow::Owned(coordinates), expansion: Expansion::default(), preprocessing }
    }

    pub fn count(&self) -> usize {
        self.values.rows()
    }

    /// The number of coordinates of a point.
    pub fn width(&self) -> usize {
        self.preprocessing.width()
    }

    /// Writes the coordinates of one point.
    #[inline(always)]
    pub fn copy_to(&self, index: usize, coordinates: &mut [f64]) {
        if self.expansion.is_trivial() {
            return self.preprocessing.normalize(self.values.row(index), coordinates);
        }
        vectorized!({
            self.expansion.expand(self.values.row(index), coordinates);
            self.preprocessing.normalize_in_place(coordinates);
        });
    }

    /// Reads scattered samples only to bring them into the processor's cache before they are used. With nothing else to
    /// do in this loop, the processor waits for many of them at once.
    pub fn fetch(&self, indices: impl Iterator<Item = usize>) {
        const PER_CACHE_LINE: usize = 8;
        // One number is read from each line of the cache. They are combined so that the compiler keeps the reads.
        let mut bits = 0;
        for index in indices {
            for line in self.values.row(index).chunks(PER_CACHE_LINE) {
                bits ^= line[0].to_bits();
            }
        }
        std::hint::black_box(bits);
    }

    /// The coordinates of some points, a row for each.
    pub fn gather(&self, indices: impl ExactSizeIterator<Item = usize>) -> Matrix {
        let mut coordinates = Matrix::zeros(indices.len(), self.width());
        vectorized!(for (index, row) in indices.zip(coordinates.each_row_mut()) {
            self.copy_to(index, row);
        });
        coordinates
    }
}
