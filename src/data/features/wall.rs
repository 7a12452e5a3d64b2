//! The wall that keeps a ligand near its site, or reactants together: a harmonic one, which begins at `reach`.
//!
//! Features see the distance as it is up to there, and beyond that as a *separation* that levels off. No bias can then
//! push the ligand through the wall. The levelling can be undone, so the wall's energy follows from the separation.

/// The wall's energy is 1/2 kT at this share of the reach beyond it.
const WIDTH_OVER_REACH: f64 = 0.025;
/// The ligand gets no farther beyond the reach than this many widths, where the wall has 12.5 kT.
const DEEPEST_ENTRY: f64 = 5.0;
/// From this share of the reach on, the ligand is meant to be free.
const START_OF_BULK: f64 = 0.8;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Wall {
    pub reach: f64,
}

/// A function at one point.
pub struct Sloped {
    pub value: f64,
    pub slope: f64,
}

impl Wall {
    fn width(self) -> f64 {
        WIDTH_OVER_REACH * self.reach
    }

    /// How far from the site the ligand can get.
    pub fn farthest(self) -> f64 {
        self.reach + DEEPEST_ENTRY * self.width()
    }

    /// The distance from which on the ligand is meant to be free.
    pub fn start_of_bulk(self) -> f64 {
        START_OF_BULK * self.reach
    }

    /// The separation at a distance. It stays within one width of the reach.
    pub fn separation(self, distance: f64) -> Sloped {
        if distance <= self.reach {
            return Sloped { value: distance, slope: 1.0 };
        }
        let depth = (distance - self.reach) / self.width();
        let damping = depth.hypot(1.0).recip();
        Sloped { value: self.reach + self.width() * depth * damping, slope: damping.powi(3) }
    }

    /// The energy in kT at a separation. That is half the square of the depth in the wall, counted in widths.
    pub fn energy(self, separation: f64) -> Sloped {
        let levelled = ((separation - self.reach) / self.width()).max(0.0);
        let room = (1.0 - levelled * levelled).max(f64::EPSILON);
        Sloped { value: 0.5 * levelled * levelled / room, slope: levelled / (room * room * self.width()) }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::support::numerics::finite_differences::assert_gradient;

    const WALL: Wall = Wall { reach: 2.0 };

    fn energy_at(distance: f64) -> f64 {
        WALL.energy(WALL.separation(distance).value).value
    }

    #[test]
    fn the_wall_is_harmonic_in_the_distance() {
        for (distance, expected) in [(0.0, 0.0), (2.0, 0.0), (2.05, 0.5), (2.25, 12.5)] {
            assert!((energy_at(distance) - expected).abs() < 1e-10, "{distance}");
        }
        for distance in [1.0, 2.01, 2.2] {
            let separation = WALL.separation(distance);
            let slope = WALL.energy(separation.value).slope * separation.slope;
            assert_gradient(&[distance], &[slope], |moved| energy_at(moved[0]));
        }
    }
}
