//! Cuts a row at its blanks into fields. A field's number is read in the same pass that finds its end.

use super::numbers::leading_number;

/// The fields of a row that have not been taken yet.
pub struct Fields<'a> {
    rest: &'a [u8],
}

pub struct Field<'a> {
    pub text: &'a [u8],
    /// Its value, if that was asked for and it has one.
    pub number: Option<f64>,
}

impl<'a> Fields<'a> {
    pub fn new(row: &'a [u8]) -> Self {
        Self { rest: row }
    }

    /// Takes the next field, and reads its number only if `wants_number`.
    #[inline(always)]
    pub fn next_field(&mut self, wants_number: bool) -> Option<Field<'a>> {
        let before = self.rest;
        if wants_number && let Some(number) = self.next_number() {
            let taken = &before[..before.len() - self.rest.len()];
            return Some(Field { text: taken.trim_ascii_start(), number: Some(number) });
        }
        Some(Field { text: self.next_text()?, number: None })
    }

    /// Takes the next field if it is a number, and otherwise leaves it.
    #[inline(always)]
    pub fn next_number(&mut self) -> Option<f64> {
        let (number, length) = leading_number(self.rest)?;
        self.rest = &self.rest[length..];
        Some(number)
    }

    /// Takes the next field, whatever it holds.
    #[inline(always)]
    pub fn next_text(&mut self) -> Option<&'a [u8]> {
        let text = self.rest.trim_ascii_start();
        if text.is_empty() {
            return None;
        }
        let length = text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len());
        self.rest = &text[length..];
        Some(&text[..length])
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn a_number_does_not_depend_on_the_one_before(row in "( {1,2}-?[0-9:/]{0,2}[.][0-9]{0,7}(e-2|:|-)?){9}\n") {
            let mut fields = Fields::new(row.as_bytes());
            for text in row.split_whitespace() {
                let field = fields.next_field(true).unwrap();
                prop_assert_eq!(field.text, text.as_bytes());
                prop_assert_eq!(field.number.map(f64::to_bits), text.parse().ok().map(f64::to_bits));
            }
            prop_assert!(fields.next_field(true).is_none());
        }
    }
}
