//! One hill of metadynamics: a Gaussian in the space of its CVs.

use crate::data::features::{Feature, wrap};
use std::ops::Range;

/// PLUMED cuts a hill off where half its squared scaled distance reaches this.
pub const CUTOFF: f64 = 6.25;
pub const MAX_CVS: usize = 8;

pub struct Hill {
    pub time: f64,
    /// The time by the computer's clock, in seconds. Only walkers that write a file each print it.
    pub clock: Option<f64>,
    /// How often the time has gone back before it, as it does at a restart.
    pub job: u32,
    /// Which of the walkers in its file laid it.
    pub trajectory: u32,
    /// A parallel bias has a *member* for each CV, with hills of its own. An ordinary bias has only member 0.
    pub member: usize,
    pub center: Vec<f64>,
    /// The lower Cholesky factor of its covariance, row by row. An ordinary hill has its sigmas on the diagonal.
    pub shape: Vec<f64>,
    /// The bias at its centre, in kT.
    pub height: f64,
    /// The share of a Gaussian's height that is taken off it everywhere, so that it ends at 0. It is then stretched
    /// back to its full height.
    pub pedestal: f64,
}

impl Hill {
    /// The positions of its CVs among those of the whole bias.
    pub fn cvs(&self) -> Range<usize> {
        self.member..self.member + self.center.len()
    }

    /// The hill's bias at a point, in kT. `point` and `cvs` have only its own CVs.
    pub fn at(&self, point: &[f64], cvs: &[Feature]) -> f64 {
        let exponent = half_square(&self.scaled_offset(point, cvs)[..cvs.len()]);
        if exponent >= CUTOFF {
            return 0.0;
        }
        self.height * ((-exponent).exp() - self.pedestal) / (1.0 - self.pedestal)
    }

    /// The offset of a point from the centre, in units of the hill's width.
    #[inline(always)]
    pub fn scaled_offset(&self, point: &[f64], cvs: &[Feature]) -> [f64; MAX_CVS] {
        // Solves `shape * scaled = offset`, one CV after the other.
        let mut scaled = [0.0; MAX_CVS];
        for (cv, row) in self.shape.chunks_exact(cvs.len()).enumerate() {
            let offset = wrap(point[cv] - self.center[cv], cvs[cv].period);
            let explained: f64 = row[..cv].iter().zip(&scaled).map(|(factor, earlier)| factor * earlier).sum();
            scaled[cv] = (offset - explained) / row[cv];
        }
        scaled
    }

    /// The derivatives of [`half_square`] along the CVs, at the point that has this scaled offset.
    pub fn slopes_of_half_square(&self, scaled: &[f64]) -> [f64; MAX_CVS] {
        // Solves `transpose(shape) * slopes = scaled`, from the last CV back.
        let dim = self.center.len();
        let mut slopes = [0.0; MAX_CVS];
        for cv in (0..dim).rev() {
            let explained: f64 = (cv + 1..dim).map(|later| self.shape[later * dim + cv] * slopes[later]).sum();
            slopes[cv] = (scaled[cv] - explained) / self.shape[cv * dim + cv];
        }
        slopes
    }

    /// Its standard deviation along a CV.
    pub fn width(&self, cv: usize) -> f64 {
        let row_start = cv * self.center.len();
        let row = &self.shape[row_start..=row_start + cv];
        let variance: f64 = row.iter().map(|factor| factor * factor).sum();
        variance.sqrt()
    }
}

/// Minus the exponent of a Gaussian at this scaled offset.
#[inline(always)]
pub fn half_square(scaled: &[f64]) -> f64 {
    scaled.iter().map(|offset| 0.5 * offset * offset).sum()
}
