//! How many decimals an energy is printed with.

/// The most that are ever needed for an error.
const MOST_EXTRA_DECIMALS: usize = 3;

/// Enough decimals to show a hundredth of kT in any unit, and the first digit of the error. `thermal_energy` and
/// `error` are in the unit that is printed.
pub fn decimals_of_energy(thermal_energy: f64, error: Option<f64>) -> usize {
    let decimals_to_show = |size: f64| (-size.log10()).ceil().max(0.0) as usize;
    let usual = decimals_to_show(thermal_energy / 100.0).max(2);
    match error {
        Some(error) if error > 0.0 => decimals_to_show(error).clamp(usual, usual + MOST_EXTRA_DECIMALS),
        _ => usual,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_hartree_needs_more_decimals_than_a_kilojoule() {
        assert_eq!(decimals_of_energy(2.494, Some(0.3)), 2);
        assert_eq!(decimals_of_energy(0.00095, None), 6);
        assert_eq!(decimals_of_energy(2.494, Some(0.0004)), 4);
    }
}
