//! Where a change of state lies along a coordinate that is not periodic. Energies are in kT.
//!
//! Within one state the free energy is convex. Between two it rises above the straight line that touches both, which is
//! called a *bridge* here. That holds however much higher one of them lies, even if it is only a shoulder with no
//! barrier of its own. All bridges together, with the convex parts, make the lower convex hull.

use std::ops::RangeInclusive;

/// How far the free energy lies above its lower convex hull at each node. It is 0 outside the `visited` nodes.
pub fn heights_above_bridges(log_density: &[f64], visited: RangeInclusive<usize>) -> Vec<f64> {
    let height_over = |node: usize, from: usize, to: usize| {
        let share_of_way = (node - from) as f64 / (to - from) as f64;
        let on_line = log_density[from] + share_of_way * (log_density[to] - log_density[from]);
        on_line - log_density[node]
    };
    // This is Andrew's monotone chain: a corner is dropped once a later node puts it above a line.
    let mut corners: Vec<usize> = Vec::new();
    for node in visited {
        while let [.., before, last] = corners[..]
            && height_over(last, before, node) >= 0.0
        {
            corners.pop();
        }
        corners.push(node);
    }

    let mut heights = vec![0.0; log_density.len()];
    for ends in corners.windows(2) {
        let [from, to] = [ends[0], ends[1]];
        for (node, height) in heights.iter_mut().enumerate().take(to).skip(from + 1) {
            *height = height_over(node, from, to).max(0.0);
        }
    }
    heights
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_tilt_changes_no_height() {
        let level = [-9.0, 0.0, -2.0, -3.0, 0.0, -9.0];
        for slope in [0.0, 5.0, -20.0] {
            let tilted: Vec<f64> = (0..6).map(|node| level[node] + slope * node as f64).collect();
            let heights = heights_above_bridges(&tilted, 0..=5);
            for (height, expected) in heights.into_iter().zip([0.0, 0.0, 2.0, 3.0, 0.0, 0.0]) {
                assert!((height - expected).abs() < 1e-12, "{slope}");
            }
        }
    }

    #[test]
    fn a_single_well_has_no_bridge_to_the_floor_beyond_its_samples() {
        let log_density = [-5.0, -5.0, -4.0, -1.0, 0.0, -1.0, -4.0, -5.0, -5.0];
        assert_eq!(heights_above_bridges(&log_density, 2..=6), [0.0; 9]);
    }
}
