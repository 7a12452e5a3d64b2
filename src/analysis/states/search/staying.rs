//! How long the system stays on either side of a border, and whether that is long enough to make states.
//!
//! The *stay* of a border is the time, in rows, in which the system forgets which side it was on. For a side that is
//! seldom visited, that is the length of a visit. Independent rows give a stay of 1.
//!
//! A border that is about as slow as the slowest always makes states. A fast one must have more to show, or an unfolded
//! chain would fall into ever new pieces.

use super::division::Place;

/// A border is fast if the slowest has a stay that is this many times as long.
const FAST_RATIO: f64 = 3.0;
/// A fast border makes states if its barrier has this height in kT, and its stay this many rows.
const LOWEST_FAST_BARRIER: f64 = 2.0;
const SHORTEST_FAST_STAY: f64 = 2.5;
/// Along a main coordinate of the system, it needs only this stay.
const SHORTEST_STAY_ALONG_MAIN: f64 = 1.6;

/// The stay of a border. `places` has the place of each of `rows`, which are in the order of time, and `trajectories`
/// the trajectory of every row.
///
/// The relaxation time of two cores with a and b rows and n passages between them is 2ab / ((a + b) n).
pub fn stay(rows: &[usize], places: &[Place], trajectories: &[u32]) -> f64 {
    let mut passages = 0_usize;
    let mut in_cores = [0.0_f64; 2];
    // The trajectory and the side of the latest row in a core.
    let mut latest: Option<(u32, u8)> = None;
    for (&row, place) in rows.iter().zip(places) {
        if place.is_in_core {
            in_cores[usize::from(place.side)] += 1.0;
            passages += usize::from(latest == Some((trajectories[row], 1 - place.side)));
            latest = Some((trajectories[row], place.side));
        }
    }
    let [first, second] = in_cores;
    2.0 * first * second / ((first + second).max(1.0) * passages.max(1) as f64)
}

/// What the stay of a border is held against. It changes as the search goes on.
#[derive(Default)]
pub struct Demands {
    /// The longest stay of the cuts that were made so far.
    longest_stay: f64,
    /// No border with a shorter stay counts.
    pub least_stay: f64,
    /// Whether so many states have turned up that main coordinates are treated as all others.
    pub is_crowded: bool,
}

impl Demands {
    pub fn note_cut(&mut self, stay: f64) {
        self.longest_stay = self.longest_stay.max(stay);
    }

    /// From now on, a border with this stay is not fast.
    pub fn count_as_slow(&mut self, stay: f64) {
        self.longest_stay = self.longest_stay.min(FAST_RATIO * stay);
    }

    /// Whether a border with this stay, and a barrier of this height, divides states.
    pub fn are_met(&self, stay: f64, height: f64, is_along_main: bool) -> bool {
        let is_slow = FAST_RATIO * stay >= self.longest_stay;
        let is_high = height >= LOWEST_FAST_BARRIER && stay >= SHORTEST_FAST_STAY;
        let is_main = is_along_main && !self.is_crowded && stay >= SHORTEST_STAY_ALONG_MAIN;
        stay > self.least_stay && (is_slow || is_high || is_main)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn visits_of_equal_length_have_a_stay_of_half_that() {
        let rows = Vec::from_iter(0..1000);
        let places = Vec::from_iter(rows.iter().map(|row| Place { side: (row / 10 % 2) as u8, is_in_core: true }));
        assert_eq!(stay(&rows, &places, &[0; 1000]), 500.0 / 99.0);
    }

    #[test]
    fn a_fast_border_needs_a_high_barrier_or_a_main_coordinate() {
        let mut demands = Demands::default();
        demands.note_cut(60.0);
        assert!(demands.are_met(20.0, 1.0, false));
        assert!(!demands.are_met(19.0, 1.0, false));
        assert!(demands.are_met(3.0, 2.0, false));
        assert!(demands.are_met(2.0, 1.0, true));
        assert!(!demands.are_met(1.0, 9.0, true));
    }
}
