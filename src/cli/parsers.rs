//! From the text of an argument to its value. An error says what the text must be, and clap adds which argument it is.

use crate::analysis::weights::{Periodic, energy_unit_named};
use crate::data::tables::parse_bound;
use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

pub type NumberParser = fn(&str) -> Result<f64, &'static str>;

/// Reads a finite number.
pub fn number(text: &str) -> Result<f64, &'static str> {
    match text.parse::<f64>() {
        Ok(value) if value.is_finite() => Ok(value),
        _ => Err("it must be a number"),
    }
}

pub fn positive(text: &str) -> Result<f64, &'static str> {
    match number(text) {
        Ok(value) if value > 0.0 => Ok(value),
        _ => Err("it must be a positive number"),
    }
}

/// Reads the name or the size of a unit, and gives its size in kJ/mol.
pub fn energy_unit(text: &str) -> Result<f64, &'static str> {
    if let Some(size) = energy_unit_named(text) {
        return Ok(size);
    }
    positive(text).map_err(|_| "it must be kJ/mol, kcal/mol, J/mol, eV, Ha, or a number of kJ/mol")
}

/// Reads `COLUMNS` or `COLUMNS=PERIOD`.
pub fn periodic(text: &str) -> Result<Periodic, &'static str> {
    let Some((pattern, period)) = text.rsplit_once('=') else {
        return Ok(Periodic { pattern: text.into(), period: None });
    };
    match parse_bound(period) {
        Some(period) if period > 0.0 => Ok(Periodic { pattern: pattern.into(), period: Some(period) }),
        _ => Err("a period must be a positive number"),
    }
}

/// A word that an argument may be, and the value that it stands for.
pub struct Choice<T> {
    pub word: &'static str,
    pub value: T,
    pub help: &'static str,
}

/// A parser for one of a few words, which the help lists.
pub fn one_of<T: Copy + Send + Sync>(choices: &'static [Choice<T>]) -> impl TypedValueParser<Value = T> {
    let words = choices.iter().map(|choice| PossibleValue::new(choice.word).help(choice.help));
    PossibleValuesParser::new(words).map(|given| {
        let choice = choices.iter().find(|choice| choice.word == given);
        choice.expect("clap has checked the word").value
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use clap::Command;
    use std::f64::consts::TAU;

    #[test]
    fn numbers_are_finite() {
        assert_eq!(number("-2.5e1"), Ok(-25.0));
        for text in ["", "nan", "inf", "1e999", "1,5", "2pi"] {
            assert_eq!(number(text), Err("it must be a number"), "{text}");
        }
    }

    #[test]
    fn positive_numbers_are_above_zero() {
        assert_eq!(positive("0.5"), Ok(0.5));
        for text in ["0", "-1", "inf", "warm"] {
            assert_eq!(positive(text), Err("it must be a positive number"), "{text}");
        }
    }

    #[test]
    fn an_energy_unit_is_a_name_or_a_size() {
        assert_eq!(energy_unit("Kcal/Mol"), Ok(4.184));
        assert_eq!(energy_unit("J/mol"), Ok(0.001));
        assert_eq!(energy_unit("2.5"), Ok(2.5));
        assert!(energy_unit("kcal").is_err());
        assert!(energy_unit("0").is_err());
    }

    #[test]
    fn a_period_follows_the_last_equals_sign() {
        assert_eq!(periodic("phi*"), Ok(Periodic { pattern: "phi*".into(), period: None }));
        assert_eq!(periodic("a=b=2pi"), Ok(Periodic { pattern: "a=b".into(), period: Some(TAU) }));
        for text in ["phi=", "phi=0", "phi=-pi", "phi=turn"] {
            assert_eq!(periodic(text), Err("a period must be a positive number"), "{text}");
        }
    }

    #[test]
    fn a_word_gives_its_value() {
        const CHOICES: &[Choice<u8>] =
            &[Choice { word: "one", value: 1, help: "" }, Choice { word: "two", value: 2, help: "" }];
        let parse = |word: &str| one_of(CHOICES).parse_ref(&Command::new("test"), None, word.as_ref());
        assert_eq!(parse("two").unwrap(), 2);
        assert!(parse("three").is_err());
    }
}
