//! What a feature measures, as plain data, and the pieces from which names are spelled.
//!
//! Files hold a definition as the name of its feature, such as `contact.5-87@0.75`, so a name must lose nothing. It is
//! the noun of the kind, a dot, and the atoms and parameters as that kind spells them.

/// Outside these bounds, the powers of a distance over a radius could overflow.
const SMALLEST_RADIUS: f64 = 1e-30;
const LARGEST_RADIUS: f64 = 1e30;

/// What a feature measures. The default has no kind and no atoms, and stands for a value that someone else computes: an
/// argument of the action, or a column of a file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Definition {
    /// The noun of its kind, such as `torsion`.
    pub kind: &'static str,
    /// By their numbers in the simulation.
    pub atoms: Vec<usize>,
    /// Whatever else the formula needs, such as a radius. The kind says what each entry means.
    pub parameters: Vec<f64>,
}

impl Definition {
    pub fn new(kind: &'static str, atoms: &[usize], parameters: &[f64]) -> Self {
        Self { kind, atoms: atoms.to_vec(), parameters: parameters.to_vec() }
    }

    pub fn atoms(&self) -> &[usize] {
        &self.atoms
    }
}

/// Joins the numbers of atoms with hyphens, as in `5-7-9-15`.
pub fn spell_chain(atoms: &[usize]) -> String {
    let numbers: Vec<String> = atoms.iter().map(usize::to_string).collect();
    numbers.join("-")
}

/// The inverse of [`spell_chain`], for exactly `length` atoms.
pub fn parse_chain(text: &str, length: usize) -> Option<Vec<usize>> {
    let mut atoms = Vec::new();
    for number in text.split('-') {
        atoms.push(number.parse().ok()?);
    }
    if atoms.len() == length { Some(atoms) } else { None }
}

/// Reads the radius in a name, if it is a number that can be computed with.
pub fn parse_radius(text: &str) -> Option<f64> {
    let radius = text.parse().ok()?;
    if (SMALLEST_RADIUS..LARGEST_RADIUS).contains(&radius) { Some(radius) } else { None }
}

/// Rounds to three digits, so that a name stays short.
pub fn rounded(radius: f64) -> f64 {
    format!("{radius:.2e}").parse().unwrap_or(radius)
}

/// Shifts a difference by whole periods until it is within half a period of 0. Without a period, it stays as it is.
#[inline(always)]
pub fn wrap(difference: f64, period: Option<f64>) -> f64 {
    match period {
        Some(period) => difference - period * (difference / period).round_ties_even(),
        None => difference,
    }
}
