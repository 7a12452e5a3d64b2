//! Molecular formulas, as in `CH3Cl`.

use super::elements::Element;

/// Without carbon, these follow the hydrogens, as in H2O and HCl. All others come before them, as in NH3.
const AFTER_HYDROGEN: [&str; 7] = ["F", "Cl", "Br", "I", "O", "S", "Se"];

/// With carbon it has Hill's order: carbon, hydrogen, and the rest by the alphabet.
pub fn formula(elements: &[Element]) -> String {
    let has_carbon = elements.contains(&Element::CARBON);
    let place_of = |symbol: &str| match symbol {
        "C" => 0,
        "H" => 2,
        _ if has_carbon || AFTER_HYDROGEN.contains(&symbol) => 3,
        _ => 1,
    };
    let mut symbols: Vec<&str> = elements.iter().map(|element| element.symbol).collect();
    symbols.sort_by_key(|symbol| (place_of(symbol), *symbol));
    let mut text = String::new();
    for alike in symbols.chunk_by(|first, second| first == second) {
        text += alike[0];
        if alike.len() > 1 {
            text += &alike.len().to_string();
        }
    }
    text
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn formulas_are_written_as_chemists_do() {
        for (symbols, expected) in
            [("Cl H C H H", "CH3Cl"), ("O H H", "H2O"), ("Cl H", "HCl"), ("H H H N", "NH3"), ("O Br C C", "C2BrO")]
        {
            let elements: Vec<Element> = symbols.split(' ').filter_map(Element::from_symbol).collect();
            assert_eq!(formula(&elements), expected);
        }
    }
}
