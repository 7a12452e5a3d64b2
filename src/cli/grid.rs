//! Writes a surface in the grid format of `plumed sum_hills`.

use crate::analysis::{Axis, Surface};
use crate::data::tables::{Table, bound, one_word, parse_bound};

/// `column` names the free energy. The errors are one more column, which PLUMED does not accept.
pub fn text(
    axes: &[Axis],
    surface: &Surface,
    table: &Table,
    thermal_energy: f64,
    column: &str,
    with_errors: bool,
) -> String {
    let names =
        |prefix: &str| Vec::from_iter(axes.iter().map(|axis| format!("{prefix}{}", one_word(&axis.name)))).join(" ");
    let errors = if with_errors { " error" } else { "" };
    let mut text = format!("#! FIELDS {} {column} {}{errors}\n", names(""), names("der_"));
    for Axis { name, low, high, points, periodic, .. } in axes {
        let [low, high] = [("min", *low), ("max", *high)].map(|(end, value)| spell(table, end, name, value));
        let name = one_word(name);
        text += &format!(
            "#! SET min_{name} {low}\n#! SET max_{name} {high}\n#! SET nbins_{name} {points}\n#! SET periodic_{name} {periodic}\n"
        );
    }
    for (point, free_energy) in surface.free_energies.iter().enumerate() {
        if axes.len() > 1 && point > 0 && point % axes[0].points == 0 {
            text.push('\n');
        }
        let mut rest = point;
        for axis in axes {
            text += &format!(" {:14.9}", axis.position(rest % axis.points));
            rest /= axis.points;
        }
        let energies = [*free_energy]
            .into_iter()
            .chain(surface.gradients.column(point))
            .chain(with_errors.then_some(surface.errors[point]));
        for energy in energies {
            text += &format!(" {:14.9}", energy * thermal_energy);
        }
        text.push('\n');
    }
    text
}

/// PLUMED compares the bounds of a periodic grid with those of its argument as text, so they are kept as they came.
fn spell(table: &Table, end: &str, name: &str, value: f64) -> String {
    let is_same =
        |text: &&str| parse_bound(text).is_some_and(|given| (given - value).abs() <= 1e-12 * (1.0 + value.abs()));
    match bound(&table.settings, end, name).filter(is_same) {
        Some(text) => text.into(),
        None => value.to_string().replace(&std::f64::consts::PI.to_string(), "pi"),
    }
}
