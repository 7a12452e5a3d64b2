//! How a run moved among its states, or between two regions.
//!
//! A visit lasts from entering the core of one state until entering that of another, and that step is a passage. So a
//! run that only wavers on a barrier makes none. Nor does a flicker, which is a visit far shorter than is usual both for
//! its state and for the one before: it is the tail of that one, reaching into this.

use nalgebra::DMatrix;

/// A visit is a flicker if it has under this share of the rows of the visit that a typical row of each state is in.
pub const FLICKER: f64 = 0.05;
pub const NO_FLICKER: f64 = 0.0;
/// Each state has this conductance to the first besides its passages, so that no resistance is infinite.
const LEAK: f64 = 1e-6;

/// Where a row lies.
#[derive(Clone, Copy)]
pub struct Whereabouts {
    pub state: usize,
    pub is_in_core: bool,
}

pub struct Visits {
    /// For each state, the weight of each visit.
    pub weights: Vec<Vec<f64>>,
    /// How often the run went from the state of the row to that of the column.
    pub passages: DMatrix<f64>,
}

/// A stay in one state, which may yet turn out to be a flicker.
struct Stay {
    trajectory: usize,
    state: usize,
    rows: f64,
    weight: f64,
}

impl Visits {
    /// Follows each trajectory, which is a list of rows in the order of time. `whereabouts` places a row in one of so
    /// many `states`, or in none, and `weight` gives its weight. `flicker` is one of the two shares above.
    pub fn count(
        states: usize,
        trajectories: &[&[usize]],
        whereabouts: &dyn Fn(usize) -> Option<Whereabouts>,
        weight: &dyn Fn(usize) -> f64,
        flicker: f64,
    ) -> Self {
        let stays = stays_of(trajectories, whereabouts, weight);
        let usual_lengths = usual_lengths(states, &stays);
        let mut visits = Self { weights: vec![Vec::new(); states], passages: DMatrix::zeros(states, states) };
        let mut latest: Option<&Stay> = None;
        for stay in &stays {
            let coming_from = latest.filter(|before| before.trajectory == stay.trajectory).map(|before| before.state);
            let usual_length = usual_lengths[stay.state].min(usual_lengths[coming_from.unwrap_or(stay.state)]);
            if coming_from != Some(stay.state) && stay.rows < flicker * usual_length {
                continue;
            }
            if coming_from != Some(stay.state) {
                visits.begin(stay.state, coming_from);
            }
            *visits.weights[stay.state].last_mut().expect("a visit has begun") += stay.weight;
            latest = Some(stay);
        }
        visits
    }

    /// Starts a visit to a state. The first of a trajectory comes from none, and is no passage.
    fn begin(&mut self, state: usize, coming_from: Option<usize>) {
        self.weights[state].push(0.0);
        if let Some(before) = coming_from {
            self.passages[(before, state)] += 1.0;
        }
    }

    /// For each state, how many direct passages to the first would link the two as well as all paths together do.
    ///
    /// Paths add up as in an electrical network in which each passage is a conductance of 1. So a group of states that
    /// exchange often among themselves still counts as poorly linked if the run entered the group only once.
    pub fn links(&self) -> Vec<f64> {
        let mut links = vec![0.0; self.weights.len()];
        links[0] = f64::INFINITY;
        if let Some(factorized) = self.grounded_network().cholesky() {
            // The diagonal of the inverse has the resistance from each state to the ground.
            let resistances = factorized.inverse();
            for (other, link) in links[1..].iter_mut().enumerate() {
                *link = resistances[(other, other)].recip();
            }
        }
        links
    }

    /// Kirchhoff's matrix, which turns voltages into currents. The first state is the ground, and has no row or column.
    fn grounded_network(&self) -> DMatrix<f64> {
        let states = self.weights.len();
        let between = |state: usize, other: usize| self.passages[(state, other)] + self.passages[(other, state)];
        let mut network = DMatrix::zeros(states - 1, states - 1);
        for state in 1..states {
            for other in 1..states {
                network[(state - 1, other - 1)] = -between(state, other);
            }
            let all_passages: f64 = (0..states).map(|other| between(state, other)).sum();
            network[(state - 1, state - 1)] = all_passages + LEAK;
        }
        network
    }
}

/// A stay begins in a core, and then has all rows of its state until the next one begins.
fn stays_of(
    trajectories: &[&[usize]],
    whereabouts: &dyn Fn(usize) -> Option<Whereabouts>,
    weight: &dyn Fn(usize) -> f64,
) -> Vec<Stay> {
    let mut stays: Vec<Stay> = Vec::new();
    for (trajectory, &rows) in trajectories.iter().enumerate() {
        for &row in rows {
            let Some(Whereabouts { state, is_in_core }) = whereabouts(row) else { continue };
            match stays.last_mut() {
                Some(stay) if stay.trajectory == trajectory && stay.state == state => {
                    stay.rows += 1.0;
                    stay.weight += weight(row);
                }
                _ if is_in_core => stays.push(Stay { trajectory, state, rows: 1.0, weight: weight(row) }),
                _ => {}
            }
        }
    }
    stays
}

/// For each state, the mean length of its stays if each counts by its rows.
fn usual_lengths(states: usize, stays: &[Stay]) -> Vec<f64> {
    let mut rows = vec![0.0; states];
    let mut squares = vec![0.0; states];
    for stay in stays {
        rows[stay.state] += stay.rows;
        squares[stay.state] += stay.rows * stay.rows;
    }
    squares.iter().zip(rows).map(|(squares, rows)| squares / rows).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each text is a trajectory with a letter for each row. `A` is the core of the first state, and `a` the rest of
    /// it.
    fn visits_of(states: usize, paths: &[&str]) -> Visits {
        let letters = paths.concat().into_bytes();
        let rows = Vec::from_iter(0..letters.len());
        let mut trajectories = Vec::new();
        let mut rest = rows.as_slice();
        for path in paths {
            trajectories.push(&rest[..path.len()]);
            rest = &rest[path.len()..];
        }
        let whereabouts = |row: usize| {
            let state = usize::from(letters[row].to_ascii_lowercase() - b'a');
            Some(Whereabouts { state, is_in_core: letters[row].is_ascii_uppercase() })
        };
        Visits::count(states, &trajectories, &whereabouts, &|_| 1.0, FLICKER)
    }

    /// Takes the links of all states but the first.
    fn assert_links(paths: &[&str], expected: &[f64]) {
        let links = visits_of(1 + expected.len(), paths).links();
        assert_eq!(links[0], f64::INFINITY);
        for (link, expected) in links[1..].iter().zip(expected) {
            assert!((link - expected).abs() < 10.0 * LEAK, "{links:?}");
        }
    }

    #[test]
    fn a_visit_begins_only_in_a_core() {
        let visits = visits_of(2, &["AabaABBbA"]);
        assert_eq!(visits.weights, [vec![4.0, 1.0], vec![3.0]]);
        assert_eq!([visits.passages[(0, 1)], visits.passages[(1, 0)]], [1.0, 1.0]);
    }

    #[test]
    fn a_flicker_is_no_visit() {
        let flickering = "A".repeat(30) + "B" + &"A".repeat(30);
        let visits = visits_of(2, &[&flickering, &"B".repeat(30)]);
        assert_eq!(visits.weights, [vec![60.0], vec![30.0]]);
        assert_eq!(visits.passages.sum(), 0.0);
    }

    #[test]
    fn a_long_first_stay_does_not_make_flickers_of_the_later_ones() {
        assert_eq!(visits_of(2, &[&("A".repeat(200) + &"BBAA".repeat(5))]).passages.sum(), 10.0);
    }

    #[test]
    fn resistances_in_series_add_up() {
        assert_links(&["ABCBA"], &[2.0, 1.0]);
        // Seven passages lie behind a single one: 1 / (1 + 1/7).
        assert_links(&["ABCBCBCBC"], &[1.0, 7.0 / 8.0]);
    }

    #[test]
    fn conductances_in_parallel_add_up() {
        assert_links(&["ABCA"], &[1.5, 1.5]);
        assert_links(&["ABDCA"], &[4.0 / 3.0, 4.0 / 3.0, 1.0]);
    }

    #[test]
    fn walkers_that_stay_where_they_are_link_nothing() {
        assert_links(&["AAA", "BBB"], &[0.0]);
        assert_links(&["AAA"], &[]);
    }
}
