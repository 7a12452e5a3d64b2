//! Writes a free-energy surface in the grid format of `plumed sum_hills`.
//!
//! After the header, each point of the grid has a line: its position, the free energy, and its derivative along each
//! axis.

use crate::analysis::{Axis, Surface};
use crate::data::tables::{bound, one_word, parse_bound};
use std::collections::HashMap;
use std::f64::consts::PI;

/// Two bounds are the same if they differ by no more than this, relative to their size.
const SAME_BOUND: f64 = 1e-12;

pub struct Grid<'a> {
    pub axes: &'a [Axis],
    pub surface: &'a Surface,
    /// The SET lines of the data's header, which have the bounds of its periodic columns.
    pub settings: &'a HashMap<String, String>,
    /// The surface is in kT, and is multiplied by this.
    pub thermal_energy: f64,
    /// The name of the column of free energies.
    pub energy_name: &'a str,
    /// Whether the errors are written, as one more column. PLUMED does not accept a grid that has it.
    pub with_errors: bool,
}

impl Grid<'_> {
    pub fn text(&self) -> String {
        let mut text = self.header();
        for point in 0..self.surface.free_energies.len() {
            // The first axis runs fastest, and an empty line stands wherever it starts again.
            if self.axes.len() > 1 && point > 0 && point % self.axes[0].points == 0 {
                text.push('\n');
            }
            for number in self.numbers_at(point) {
                text += &format!(" {number:14.9}");
            }
            text.push('\n');
        }
        text
    }

    fn header(&self) -> String {
        let mut text = String::from("#! FIELDS");
        for axis in self.axes {
            text += &format!(" {}", one_word(&axis.name));
        }
        text += &format!(" {}", self.energy_name);
        for axis in self.axes {
            text += &format!(" der_{}", one_word(&axis.name));
        }
        text += if self.with_errors { " error\n" } else { "\n" };
        for axis in self.axes {
            let name = one_word(&axis.name);
            text += &format!("#! SET min_{name} {}\n", self.spell_bound("min", &axis.name, axis.low));
            text += &format!("#! SET max_{name} {}\n", self.spell_bound("max", &axis.name, axis.high));
            text += &format!("#! SET nbins_{name} {}\n", axis.points);
            text += &format!("#! SET periodic_{name} {}\n", axis.periodic);
        }
        text
    }

    /// The text for the bound `value` of an axis, where `end` is `min` or `max`.
    ///
    /// PLUMED compares the bounds of a periodic grid with those of its argument as text. So a bound that the data's
    /// header has too is spelled as it is there.
    fn spell_bound(&self, end: &str, name: &str, value: f64) -> String {
        if let Some(text) = bound(self.settings, end, name)
            && let Some(given) = parse_bound(text)
            && (given - value).abs() <= SAME_BOUND * (1.0 + value.abs())
        {
            return text.into();
        }
        value.to_string().replace(&PI.to_string(), "pi")
    }

    /// The numbers on the line of a point.
    fn numbers_at(&self, point: usize) -> Vec<f64> {
        let mut numbers = Vec::new();
        let mut rest = point;
        for axis in self.axes {
            numbers.push(axis.position(rest % axis.points));
            rest /= axis.points;
        }
        numbers.push(self.surface.free_energies[point] * self.thermal_energy);
        for derivative in self.surface.gradients.column(point) {
            numbers.push(derivative * self.thermal_energy);
        }
        if self.with_errors {
            numbers.push(self.surface.errors[point] * self.thermal_energy);
        }
        numbers
    }
}
