//! The chemical elements, as far as finding bonds needs them.

use super::names::Name;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Element {
    pub symbol: &'static str,
    /// In Da.
    pub mass: f64,
    /// The covalent radius in nm, from Cordero et al., Dalton Trans. 2008, 2832.
    pub radius: f64,
    /// An atom that seems to have more bonds is a sign of a broken structure.
    pub most_bonds: usize,
}

const fn covalent(symbol: &'static str, mass: f64, radius: f64, most_bonds: usize) -> Element {
    Element { symbol, mass, radius, most_bonds }
}

/// Force fields hold metals and noble gases in place without bonds. Their radii serve only reactions.
const fn unbonded(symbol: &'static str, mass: f64, radius: f64) -> Element {
    covalent(symbol, mass, radius, 0)
}

#[rustfmt::skip]
const TABLE: &[Element] = &[
    Element::HYDROGEN, Element::CARBON, Element::NITROGEN, Element::OXYGEN,
    covalent("B", 10.81, 0.084, 4), covalent("F", 18.998, 0.057, 1), covalent("Si", 28.085, 0.111, 6),
    covalent("P", 30.974, 0.107, 6), covalent("S", 32.06, 0.105, 6), covalent("Cl", 35.45, 0.102, 4),
    covalent("Ge", 72.630, 0.120, 6), covalent("As", 74.922, 0.119, 6), covalent("Se", 78.971, 0.120, 6),
    covalent("Br", 79.904, 0.120, 4), covalent("Sb", 121.760, 0.139, 6), covalent("Te", 127.600, 0.138, 6),
    covalent("I", 126.904, 0.139, 6),
    unbonded("He", 4.003, 0.028), unbonded("Li", 6.94, 0.128), unbonded("Be", 9.012, 0.096),
    unbonded("Ne", 20.180, 0.058), unbonded("Na", 22.990, 0.166), unbonded("Mg", 24.305, 0.141),
    unbonded("Al", 26.982, 0.121), unbonded("Ar", 39.948, 0.106), unbonded("K", 39.098, 0.203),
    unbonded("Ca", 40.078, 0.176), unbonded("Sc", 44.956, 0.170), unbonded("Ti", 47.867, 0.160),
    unbonded("V", 50.941, 0.153), unbonded("Cr", 51.996, 0.139), unbonded("Mn", 54.938, 0.139),
    unbonded("Fe", 55.845, 0.132), unbonded("Co", 58.933, 0.126), unbonded("Ni", 58.693, 0.124),
    unbonded("Cu", 63.546, 0.132), unbonded("Zn", 65.38, 0.122), unbonded("Ga", 69.723, 0.122),
    unbonded("Kr", 83.798, 0.116), unbonded("Rb", 85.468, 0.220), unbonded("Sr", 87.620, 0.195),
    unbonded("Y", 88.906, 0.190), unbonded("Zr", 91.224, 0.175), unbonded("Nb", 92.906, 0.164),
    unbonded("Mo", 95.950, 0.154), unbonded("Tc", 97.907, 0.147), unbonded("Ru", 101.070, 0.146),
    unbonded("Rh", 102.906, 0.142), unbonded("Pd", 106.42, 0.139), unbonded("Ag", 107.868, 0.145),
    unbonded("Cd", 112.414, 0.144), unbonded("In", 114.818, 0.142), unbonded("Sn", 118.710, 0.139),
    unbonded("Xe", 131.293, 0.140), unbonded("Cs", 132.905, 0.244), unbonded("Ba", 137.327, 0.215),
    unbonded("La", 138.905, 0.207), unbonded("Ce", 140.116, 0.204), unbonded("Pr", 140.908, 0.203),
    unbonded("Nd", 144.242, 0.201), unbonded("Pm", 144.913, 0.199), unbonded("Sm", 150.360, 0.198),
    unbonded("Eu", 151.964, 0.198), unbonded("Gd", 157.250, 0.196), unbonded("Tb", 158.925, 0.194),
    unbonded("Dy", 162.500, 0.192), unbonded("Ho", 164.930, 0.192), unbonded("Er", 167.259, 0.189),
    unbonded("Tm", 168.934, 0.190), unbonded("Yb", 173.054, 0.187), unbonded("Lu", 174.967, 0.187),
    unbonded("Hf", 178.490, 0.175), unbonded("Ta", 180.948, 0.170), unbonded("W", 183.840, 0.162),
    unbonded("Re", 186.207, 0.151), unbonded("Os", 190.230, 0.144), unbonded("Ir", 192.217, 0.141),
    unbonded("Pt", 195.084, 0.136), unbonded("Au", 196.967, 0.136), unbonded("Hg", 200.592, 0.132),
    unbonded("Tl", 204.380, 0.145), unbonded("Pb", 207.200, 0.146), unbonded("Bi", 208.980, 0.148),
    unbonded("Po", 208.982, 0.140), unbonded("At", 209.987, 0.150), unbonded("Rn", 222.018, 0.150),
    unbonded("Fr", 223.020, 0.260), unbonded("Ra", 226.025, 0.221), unbonded("Ac", 227.028, 0.215),
    unbonded("Th", 232.038, 0.206), unbonded("Pa", 231.036, 0.200), unbonded("U", 238.029, 0.196),
    unbonded("Np", 237.048, 0.190), unbonded("Pu", 244.064, 0.187), unbonded("Am", 243.061, 0.180),
    unbonded("Cm", 247.070, 0.169),
];

/// CHARMM's name for each ion, and its symbol.
const ION_NAMES: &[(&str, &str)] = &[("SOD", "Na"), ("POT", "K"), ("CLA", "Cl"), ("CAL", "Ca"), ("CES", "Cs")];
/// The names of atoms that mean an element of two letters. In any other name, only the first letter counts.
const TWO_LETTER_NAMES: &[&str] = &["CL", "BR", "SI", "SE", "FE", "ZN", "MG", "MN", "CU", "AR", "KR", "XE", "AU", "AG"];
/// A name that starts with one of these is far more often that of a site or a bead than of the metal.
const LETTERS_OF_NO_ELEMENT: [&str; 4] = ["U", "V", "W", "Y"];
/// Elements that are never found without a bond beside molecules. X is an unknown one.
const ALWAYS_BONDED: [&str; 7] = ["H", "B", "C", "N", "P", "S", "X"];
/// Force fields round masses, but not by more than this, in Da.
const MASS_TOLERANCE: f64 = 0.15;
/// A united atom is a carbon that includes its hydrogens: CH, CH2 or CH3.
const MOST_UNITED_HYDROGENS: u8 = 3;
const MASS_OF_DEUTERIUM: f64 = 2.014;

/// The mass of the element with this symbol, in either case.
pub fn mass_of_symbol(symbol: &str) -> Option<f64> {
    if symbol == "D" {
        return Some(MASS_OF_DEUTERIUM);
    }
    Element::from_symbol(symbol).map(|element| element.mass)
}

impl Element {
    pub const HYDROGEN: Self = covalent("H", 1.008, 0.031, 1);
    pub const CARBON: Self = covalent("C", 12.011, 0.076, 4);
    pub const NITROGEN: Self = covalent("N", 14.007, 0.071, 4);
    pub const OXYGEN: Self = covalent("O", 15.999, 0.066, 3);
    /// An atom that is no hydrogen, or a bead. Its radius lets it reach sulphur, and not a second neighbour.
    pub const UNKNOWN: Self = covalent("X", 12.0, 0.0875, 6);
    /// A virtual site or a Drude particle, which is no part of the bond graph.
    pub const SITE: Self = unbonded("site", 0.0, 0.0);

    /// The symbol may be in either case.
    pub fn from_symbol(symbol: &str) -> Option<Self> {
        TABLE.iter().copied().find(|element| element.symbol.eq_ignore_ascii_case(symbol))
    }

    /// A number that no other element has.
    pub fn code(self) -> usize {
        self.symbol.bytes().fold(0, |code, letter| (code << u8::BITS) + usize::from(letter))
    }

    pub fn can_bond(self) -> bool {
        self.most_bonds > 0
    }

    pub fn is_always_bonded(self) -> bool {
        ALWAYS_BONDED.contains(&self.symbol)
    }

    /// Whether it is a real atom other than hydrogen.
    pub fn is_heavy(self) -> bool {
        self != Self::HYDROGEN && self != Self::SITE
    }

    /// The heavy element with the nearest mass, and by how much it misses.
    pub fn nearest_in_mass(mass: f64) -> (Self, f64) {
        let misses =
            TABLE.iter().filter(|element| element.is_heavy()).map(|&element| (element, (element.mass - mass).abs()));
        misses.min_by(|first, second| first.1.total_cmp(&second.1)).expect("the table has heavy elements")
    }

    /// The same, if it is near enough. A united atom counts as its carbon.
    pub fn from_mass(mass: f64) -> Option<Self> {
        let (mut nearest, mut least_miss) = Self::nearest_in_mass(mass);
        for hydrogens in 1..=MOST_UNITED_HYDROGENS {
            let miss = (Self::CARBON.mass + f64::from(hydrogens) * Self::HYDROGEN.mass - mass).abs();
            if miss < least_miss {
                nearest = Self::CARBON;
                least_miss = miss;
            }
        }
        (least_miss < MASS_TOLERANCE).then_some(nearest)
    }

    /// The element that the name of an atom in a PDB or GRO file stands for.
    pub fn from_name(name: &Name) -> Option<Self> {
        let atom = capital_letters(&name.atom);
        // An ion is a residue of its own name. Elsewhere CA is a carbon, and HG a hydrogen.
        if atom == capital_letters(&name.residue)
            && let Some(element) = of_ion(&atom)
        {
            return Some(element);
        }
        let symbol_length = if TWO_LETTER_NAMES.contains(&atom.as_str()) { 2 } else { 1 };
        let symbol = atom.get(..symbol_length)?;
        Element::from_symbol(symbol).filter(|_| !LETTERS_OF_NO_ELEMENT.contains(&symbol))
    }
}

/// The element of an ion, from CHARMM's name for it or from its symbol.
fn of_ion(name: &str) -> Option<Element> {
    for &(charmm_name, symbol) in ION_NAMES {
        if name == charmm_name {
            return Element::from_symbol(symbol);
        }
    }
    Element::from_symbol(name)
}

/// A name without its digits and signs, so that `Na+` becomes `NA`.
fn capital_letters(name: &str) -> String {
    let letters: String = name.chars().filter(char::is_ascii_alphabetic).collect();
    letters.to_uppercase()
}
