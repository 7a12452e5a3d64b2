//! The chemical elements, as far as finding bonds needs them.

use super::structure::Name;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element {
    pub symbol: &'static str,
    pub mass: f64,
    /// The covalent radius in nm, from Cordero et al., Dalton Trans. 2008, 2832.
    pub radius: f64,
    pub most_bonds: usize,
}

const fn covalent(symbol: &'static str, mass: f64, radius: f64, most_bonds: usize) -> Element {
    Element { symbol, mass, radius, most_bonds }
}

/// Force fields hold metals and noble gases in place without bonds.
const fn unbonded(symbol: &'static str, mass: f64) -> Element {
    covalent(symbol, mass, 0.0, 0)
}

#[rustfmt::skip]
const TABLE: &[Element] = &[
    Element::HYDROGEN, Element::CARBON, Element::NITROGEN, Element::OXYGEN,
    covalent("B", 10.81, 0.084, 4), covalent("F", 18.998, 0.057, 1), covalent("Si", 28.085, 0.111, 6),
    covalent("P", 30.974, 0.107, 6), covalent("S", 32.06, 0.105, 6), covalent("Cl", 35.45, 0.102, 4),
    covalent("As", 74.922, 0.119, 6), covalent("Se", 78.971, 0.120, 6), covalent("Br", 79.904, 0.120, 4),
    covalent("I", 126.904, 0.139, 6),
    unbonded("He", 4.003), unbonded("Li", 6.94), unbonded("Ne", 20.180), unbonded("Na", 22.990),
    unbonded("Mg", 24.305), unbonded("Al", 26.982), unbonded("K", 39.098), unbonded("Ar", 39.948),
    unbonded("Ca", 40.078), unbonded("Mn", 54.938), unbonded("Fe", 55.845), unbonded("Ni", 58.693),
    unbonded("Co", 58.933), unbonded("Cu", 63.546), unbonded("Zn", 65.38), unbonded("Kr", 83.798),
    unbonded("Rb", 85.468), unbonded("Pd", 106.42), unbonded("Ag", 107.868), unbonded("Cd", 112.414),
    unbonded("Xe", 131.293), unbonded("Cs", 132.905), unbonded("Pt", 195.084), unbonded("Au", 196.967),
    unbonded("Hg", 200.592),
];

/// CHARMM's names for ions.
const ION_NAMES: &[(&str, &str)] = &[("SOD", "Na"), ("POT", "K"), ("CLA", "Cl"), ("CAL", "Ca"), ("CES", "Cs")];
/// Force fields round masses, but not by more than this.
const MASS_TOLERANCE: f64 = 0.15;

fn of_symbol(symbol: &str) -> Option<Element> {
    TABLE.iter().copied().find(|element| element.symbol.eq_ignore_ascii_case(symbol))
}

pub fn mass_of_symbol(symbol: &str) -> Option<f64> {
    of_symbol(symbol).map(|element| element.mass)
}

impl Element {
    pub const HYDROGEN: Self = covalent("H", 1.008, 0.031, 1);
    pub const CARBON: Self = covalent("C", 12.011, 0.076, 4);
    pub const NITROGEN: Self = covalent("N", 14.007, 0.071, 4);
    pub const OXYGEN: Self = covalent("O", 15.999, 0.066, 3);
    /// An atom that is no hydrogen, or a bead. Its radius lets it reach sulphur, and not a second neighbour.
    pub const UNKNOWN: Self = covalent("X", 12.0, 0.0875, 6);
    /// A virtual site or a Drude particle, which is no part of the bond graph.
    pub const SITE: Self = unbonded("site", 0.0);

    pub fn is_heavy(self) -> bool {
        self != Self::HYDROGEN && self != Self::SITE
    }

    /// Of an atom that is no hydrogen. A united atom counts as its carbon.
    pub fn from_mass(mass: f64) -> Option<Self> {
        let united = (1..=3).map(|count| (Self::CARBON, Self::CARBON.mass + f64::from(count) * Self::HYDROGEN.mass));
        let candidates = TABLE[1..].iter().map(|&element| (element, element.mass)).chain(united);
        let misses = candidates.map(|(element, known)| (element, (known - mass).abs()));
        misses.min_by(|a, b| a.1.total_cmp(&b.1)).filter(|nearest| nearest.1 < MASS_TOLERANCE).map(|nearest| nearest.0)
    }

    pub fn from_name(name: &Name) -> Option<Self> {
        let letters = |text: &str| String::from_iter(text.chars().filter(char::is_ascii_alphabetic)).to_uppercase();
        let atom = letters(&name.atom);
        // An ion is a residue of its own name. Elsewhere CA is a carbon, and HG a hydrogen.
        if atom == letters(&name.residue) {
            let symbol = ION_NAMES.iter().find(|ion| ion.0 == atom).map_or(atom.as_str(), |ion| ion.1);
            if let Some(element) = of_symbol(symbol) {
                return Some(element);
            }
        }
        let unambiguous = ["CL", "BR", "SI", "SE", "FE", "ZN", "MG", "MN", "CU", "AR", "KR", "XE", "AU", "AG"];
        let length = if unambiguous.contains(&atom.as_str()) { 2 } else { 1 };
        of_symbol(atom.get(..length)?)
    }
}
