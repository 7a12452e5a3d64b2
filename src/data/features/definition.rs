//! What a feature measures. Files hold its name, which spells the definition out.

use std::f64::consts::TAU;
use std::fmt;

/// The most atoms in one set of coordination numbers, whose cost is quadratic.
pub const MAX_CLUSTER: usize = 256;

/// Atoms are given by their numbers in the simulation.
#[derive(Clone, Debug, PartialEq)]
pub enum Definition {
    /// A value that someone else computes: an argument of the action, or a column of a file.
    Argument(String),
    Distance([usize; 2]),
    Torsion([usize; 4]),
    /// `1 / (1 + (r / radius)^6)`.
    Contact {
        atoms: [usize; 2],
        radius: f64,
    },
    /// Of the sums of `1 / (1 + (r / radius)^8)` from each atom to the others, the lowest if `rank` is 1, and so on.
    Coordination {
        rank: usize,
        atoms: Vec<usize>,
        radius: f64,
    },
}

/// To three digits, so that a name stays short.
pub fn rounded(radius: f64) -> f64 {
    format!("{radius:.2e}").parse().unwrap_or(radius)
}

/// Writes runs of numbers as ranges, as in `1-7,9`.
pub fn format_atom_list(atoms: &[usize], separator: &str) -> String {
    let range = |run: &[usize]| match run {
        [first, .., last] => format!("{first}-{last}"),
        _ => run[0].to_string(),
    };
    Vec::from_iter(atoms.chunk_by(|a, b| a + 1 == *b).map(range)).join(separator)
}

/// The inverse of [`format_atom_list`], for up to `most` atoms.
pub fn parse_atom_list(text: &str, separator: char, most: usize) -> Option<Vec<usize>> {
    let mut atoms = Vec::new();
    for range in text.split(separator) {
        let (first, last) = range.split_once('-').unwrap_or((range, range));
        let (first, last) = (first.parse::<u32>().ok()? as usize, last.parse::<u32>().ok()? as usize);
        (first > 0 && last.checked_sub(first)? < most - atoms.len()).then(|| atoms.extend(first..=last))?;
    }
    Some(atoms)
}

impl Definition {
    /// The inverse of [`fmt::Display`]. Whatever is not exactly the name of a feature of atoms is an argument.
    pub fn from_name(name: &str) -> Self {
        let of_atoms = Self::of_atoms(name).filter(|definition| definition.to_string() == name);
        of_atoms.unwrap_or_else(|| Self::Argument(name.to_owned()))
    }

    fn of_atoms(name: &str) -> Option<Self> {
        let (kind, rest) = name.split_once('.')?;
        let (numbers, radius) = rest.split_once('@').unwrap_or((rest, ""));
        let radius = radius.parse().ok().filter(|radius| (1e-30..1e30).contains(radius));
        let chain = || numbers.split('-').map(|number| number.parse().ok()).collect::<Option<Vec<usize>>>();
        match kind {
            "distance" => chain()?.try_into().ok().map(Self::Distance),
            "torsion" => chain()?.try_into().ok().map(Self::Torsion),
            "contact" => Some(Self::Contact { atoms: chain()?.try_into().ok()?, radius: radius? }),
            "coordination" => {
                let (rank, atoms) = numbers.split_once('/')?;
                let atoms = parse_atom_list(atoms, '+', MAX_CLUSTER)?;
                let rank = rank.parse().ok().filter(|rank| (1..=atoms.len()).contains(rank))?;
                Some(Self::Coordination { rank, atoms, radius: radius? })
            }
            _ => None,
        }
    }

    pub fn atoms(&self) -> &[usize] {
        match self {
            Self::Argument(_) => &[],
            Self::Distance(atoms) | Self::Contact { atoms, .. } => atoms,
            Self::Coordination { atoms, .. } => atoms,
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
            Self::Contact { atoms: [a, b], radius } => write!(formatter, "contact.{a}-{b}@{radius}"),
            Self::Coordination { rank, atoms, radius } => {
                write!(formatter, "coordination.{rank}/{}@{radius}", format_atom_list(atoms, "+"))
            }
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
        assert_eq!(Definition::from_name("contact.5-87@0.75"), Definition::Contact { atoms: [5, 87], radius: 0.75 });
        let second = Definition::Coordination { rank: 2, atoms: vec![1, 2, 3, 9], radius: 1.5 };
        assert_eq!(Definition::from_name("coordination.2/1-3+9@1.5"), second);
        let wrong = ["contact.5-87", "contact.5-87@0", "coordination.4/1-3@1", "coordination.1/1-4000000000@1"];
        for name in
            ["phi", "d.1", "distance.2", "distance.02-5", "torsion.1-2-3", "torsion.a-b-c-d"].into_iter().chain(wrong)
        {
            assert_eq!(Definition::from_name(name), Definition::Argument(name.into()));
        }
    }
}
