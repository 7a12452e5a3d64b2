//! The tails that reach far beyond a well, and how often the run entered them.
//!
//! The run may have found the way to a free ligand or an unfolded chain there, and come back before it had seen enough
//! to prove a plateau. Distances count from the bottom of the well, in units of its half width.

use super::density::{DOWN, Density, UP};

/// The half width of a well is taken this many kT above its bottom. That is two standard deviations of a Gaussian.
const DEPTH_OF_WIDTH: f64 = 2.0;
/// A tail begins this many half widths from the bottom.
const FAR: usize = 3;

/// The samples that lie far out on one side of a well.
#[derive(Default)]
pub struct FarTail {
    pub rows: usize,
    pub weight: f64,
    /// How often the run went there from within the well.
    pub entries: usize,
}

/// The tails to both sides of the deepest well. The density is of samples in the order of time.
pub fn far_tails(density: &Density) -> [FarTail; 2] {
    let well = density.densest_bin();
    [DOWN, UP].map(|direction| tail_towards(density, well, direction))
}

fn tail_towards(density: &Density, well: usize, direction: isize) -> FarTail {
    let mut bins = density.beyond(well, direction);
    if density.is_circle() {
        // The other half belongs to the other side.
        bins.truncate(bins.len().div_ceil(2));
    }
    let is_in_well = |bin: &&usize| density.at(**bin) > density.at(well) * (-DEPTH_OF_WIDTH).exp();
    let half_width = 1 + bins.iter().take_while(is_in_well).count();
    let Some(in_tail) = bins.get(FAR * half_width..) else { return FarTail::default() };
    let sums = density.total(in_tail);
    let mut tail = FarTail { rows: sums.count as usize, weight: sums.weight, entries: 0 };
    if tail.rows == 0 {
        return tail;
    }
    // A sample between the well and the tail leaves the run where it last was.
    let mut is_out_in_bin = vec![Some(false); density.sums.len()];
    for &bin in &bins[half_width..] {
        is_out_in_bin[bin] = None;
    }
    for &bin in in_tail {
        is_out_in_bin[bin] = Some(true);
    }
    let mut was_out = false;
    for is_out in density.bins.iter().filter_map(|&bin| is_out_in_bin[usize::from(bin)]) {
        tail.entries += usize::from(is_out && !was_out);
        was_out = is_out;
    }
    tail
}

#[cfg(test)]
mod tests {
    use super::super::super::test_samples::{ROWS, noise};
    use super::*;

    #[test]
    fn a_tail_has_its_rows_its_weight_and_its_entries() {
        // The well reaches from -1 to 1. The run goes to 8 for the last 30 rows of each 500.
        let values: Vec<f64> = (0..ROWS).map(|row| if row % 500 < 470 { noise(row) } else { 8.0 }).collect();
        let [below, above] = far_tails(&Density::new(&values, &[0.5; ROWS], None));
        assert_eq!([below.rows, below.entries], [0, 0]);
        assert_eq!([above.rows, above.entries], [120, 4]);
        assert_eq!(above.weight, 60.0);
    }
}
