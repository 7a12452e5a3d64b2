//! The offset c(t) of metadynamics after each hill: by how much the bias has grown, as far as weights are concerned.
//!
//! `c(t) = log(sum exp(g V / (g - 1)) / sum exp(V / (g - 1)))`, where V is the bias in kT and g is the bias factor. The
//! sums run over the nodes of a grid of the CVs. This is equation 9 of Rydzewski et al. (2022).
//!
//! A parallel bias has such an offset c_i for each of its members. Its own is `-log(mean(exp(-c_i)))`, since
//! `exp(-c)` is the mean of `exp(-bias)` at equilibrium, and `exp(-bias)` is the mean of the members' `exp(-V_i)`.

use super::file::{Exponents, Hills};
use super::grid::{Grid, Patch};
use super::hill::Hill;
use crate::data::features::Feature;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::{log_add, log_sum};

/// The sum of `exp(exponent * V)` over the grid. It is kept up to date from the few nodes that each hill changes.
struct GridSum {
    exponent: f64,
    /// The logarithm of the sum before the present hill. The sum itself could overflow.
    logarithm: f64,
    /// What the present hill has added so far, as a share of that sum.
    gain: f64,
}

impl GridSum {
    /// Without any bias, each node adds 1.
    fn new(exponent: f64, nodes: usize) -> Self {
        Self { exponent, logarithm: (nodes as f64).ln(), gain: 0.0 }
    }

    /// Notes that the present hill has raised the bias at one node.
    fn raise_node(&mut self, bias_before: f64, bias_after: f64) {
        let share_before = (self.exponent * bias_before - self.logarithm).exp();
        let share_after = (self.exponent * bias_after - self.logarithm).exp();
        self.gain += share_after - share_before;
    }

    /// Multiplies the sum by `1 + gain`, in logarithms, and so gets ready for the next hill.
    fn finish_hill(&mut self) {
        self.logarithm = log_add(self.logarithm, self.logarithm + self.gain.max(0.0).ln());
        self.gain = 0.0;
    }
}

/// A sum of hills on a grid, with its offset, as it grows from hill to hill.
pub struct GrowingBias<'a> {
    cvs: &'a [Feature],
    grid: Grid,
    /// In kT, at each node.
    values: Vec<f64>,
    numerator: GridSum,
    denominator: GridSum,
}

impl<'a> GrowingBias<'a> {
    /// No bias yet, on a grid that is fine enough for the hills that are to come.
    pub fn new(hills: &[&Hill], cvs: &'a [Feature], exponents: Exponents, ranges: &[(f64, f64)]) -> Result<Self> {
        let grid = Grid::resolving(hills, cvs, ranges)?;
        Ok(Self {
            cvs,
            values: vec![0.0; grid.node_count],
            numerator: GridSum::new(exponents.numerator, grid.node_count),
            denominator: GridSum::new(exponents.denominator, grid.node_count),
            grid,
        })
    }

    pub fn add(&mut self, hill: &Hill) -> Result<()> {
        let patch = Patch::under(hill, &self.grid);
        for index in 0..patch.node_count() {
            let (node, point) = patch.node_and_point(index);
            let before = self.values[node];
            self.values[node] += hill.at(&point, self.cvs);
            self.numerator.raise_node(before, self.values[node]);
            self.denominator.raise_node(before, self.values[node]);
        }
        self.numerator.finish_hill();
        self.denominator.finish_hill();
        if !self.offset().is_finite() {
            fail!(Data, "the hills are hundreds of kT high; check the temperature and the energy unit");
        }
        Ok(())
    }

    /// c(t) in kT.
    pub fn offset(&self) -> f64 {
        self.numerator.logarithm - self.denominator.logarithm
    }

    /// The bias at a point, in kT.
    pub fn at(&self, point: &[f64]) -> f64 {
        self.grid.interpolate(&self.values, point)
    }
}

/// c(t) in kT before the first hill, and after each. `file` is any of those that the hills come from, and gives the CVs
/// and the bias factor.
///
/// `ranges` are those of the run's grid. Without them, CVs that are not periodic range as far as the hills reach.
pub fn offsets(hills: &[&Hill], file: &Hills, ranges: &[(f64, f64)]) -> Result<Vec<f64>> {
    check_ranges(ranges, file.cvs.len())?;
    let mut members = Vec::new();
    for member in 0..file.member_count() {
        let own_hills: Vec<&Hill> = hills.iter().copied().filter(|hill| hill.member == member).collect();
        let cvs = own_hills[0].cvs();
        let own_ranges = ranges.get(cvs.clone()).unwrap_or_default();
        members.push(GrowingBias::new(&own_hills, &file.cvs[cvs], file.exponents, own_ranges)?);
    }
    let log_count = (members.len() as f64).ln();
    let mut offsets = vec![0.0];
    for hill in hills {
        members[hill.member].add(hill)?;
        offsets.push(log_count - log_sum(members.iter().map(|member| -member.offset())));
    }
    Ok(offsets)
}

fn check_ranges(ranges: &[(f64, f64)], cv_count: usize) -> Result<()> {
    let are_proper = ranges.iter().all(|(low, high)| high > low && (high - low).is_normal());
    if !ranges.is_empty() && (ranges.len() != cv_count || !are_proper) {
        fail!(Usage, "--hills-range needs a finite range for each of the {cv_count} CVs");
    }
    Ok(())
}
