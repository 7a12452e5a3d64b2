//! What a feature measures. Files hold its name, which spells the definition out.

use std::f64::consts::TAU;
use std::fmt;

/// Atoms are given by their numbers in the simulation.
#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    /// A value that someone else computes: an argument of the action, or a column of a file.
    Argument(String),
    Distance([usize; 2]),
    Torsion([usize; 4]),
}

impl Definition {
    /// The inverse of [`fmt::Display`]. Whatever is not exactly the name of a feature of atoms is an argument.
    pub fn from_name(name: &str) -> Self {
        let of_atoms = Self::of_atoms(name).filter(|definition| definition.to_string() == name);
        of_atoms.unwrap_or_else(|| Self::Argument(name.to_owned()))
    }

    fn of_atoms(name: &str) -> Option<Self> {
        let (kind, numbers) = name.split_once('.')?;
        let atoms: Vec<usize> = numbers.split('-').map(|number| number.parse().ok()).collect::<Option<_>>()?;
        match kind {
            "distance" => atoms.try_into().ok().map(Self::Distance),
            "torsion" => atoms.try_into().ok().map(Self::Torsion),
            _ => None,
        }
    }

    pub fn atoms(&self) -> &[usize] {
        match self {
            Self::Argument(_) => &[],
            Self::Distance(atoms) => atoms,
            Self::Torsion(atoms) => atoms,
        }
    }

    /// The period that it has when we compute it.
    pub fn period(&self) -> Option<f64> {
        matches!(self, Self::Torsion(_)).then_some(TAU)
    }
}

impl fmt::Display for Definition {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Argument(name) => formatter.write_str(name),
            Self::Distance([a, b]) => write!(formatter, "distance.{a}-{b}"),
            Self::Torsion([a, b, c, d]) => write!(formatter, "torsion.{a}-{b}-{c}-{d}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_name_gives_its_definition_back() {
        assert_eq!(Definition::from_name("distance.2-5"), Definition::Distance([2, 5]));
        assert_eq!(Definition::from_name("torsion.5-7-9-15"), Definition::Torsion([5, 7, 9, 15]));
        for name in ["phi", "d.1", "distance.2", "distance.02-5", "torsion.1-2-3", "torsion.a-b-c-d"] {
            assert_eq!(Definition::from_name(name), Definition::Argument(name.into()));
        }
    }
}
