//! The one parser of the numbers in data files. It gives the same values as the standard library, only sooner.

/// The most bytes of a field that [`small_number`] looks at: a digit, a point, nine decimals and the blank after them.
const FIELD_BYTES: usize = 12;
/// The same, with the space and the sign that come before the digit.
const WINDOW_BYTES: usize = FIELD_BYTES + 2;
const POWERS_OF_TEN: [f64; 10] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9];
/// The factors for no minus sign and for one. Signs vary at random, so looking them up is quicker than an `if`.
const SIGNS: [f64; 2] = [1.0, -1.0];

/// The number in a field that holds nothing else, not even a blank.
pub fn parse_number(field: impl AsRef<[u8]>) -> Option<f64> {
    let field = field.as_ref();
    if field.first()?.is_ascii_whitespace() {
        return None;
    }
    let (value, length) = leading_number(field)?;
    if length == field.len() { Some(value) } else { None }
}

/// The first field of `text`, if all of it is a number, and how many bytes it takes with the blanks before it.
#[inline(always)]
pub fn leading_number(text: &[u8]) -> Option<(f64, usize)> {
    if let Some(found) = small_number(text) {
        return Some(found);
    }
    let from_field = text.trim_ascii_start();
    let blanks = text.len() - from_field.len();
    let (value, length) = fast_float2::parse_partial(from_field).ok()?;
    let ends_field = from_field.get(length).is_none_or(u8::is_ascii_whitespace);
    if ends_field { Some((value, blanks + length)) } else { None }
}

/// A shortcut for one space and a field such as `-1.234567`, with a single digit before the point. Nearly all fields of
/// a COLVAR file look like that, and this reads them in half the time. It gives nothing for any other field.
///
/// The digits make a whole number, 1234567, which is divided by a power of ten. An `f64` holds both exactly, so the
/// only rounding is that of the division, and the result is the correctly rounded one.
#[inline(always)]
fn small_number(text: &[u8]) -> Option<(f64, usize)> {
    // In arrays of a fixed length, no index has to be checked.
    let window: &[u8; WINDOW_BYTES] = text.first_chunk()?;
    let minus_signs = usize::from(window[1] == b'-');
    let field_start = 1 + minus_signs;
    let field: &[u8; FIELD_BYTES] = window[field_start..].first_chunk()?;
    if window[0] != b' ' || !field[0].is_ascii_digit() || field[1] != b'.' {
        return None;
    }
    let mut digits = i64::from(field[0] - b'0');
    for (decimals, &byte) in field[2..].iter().enumerate() {
        if byte.is_ascii_digit() {
            digits = 10 * digits + i64::from(byte - b'0');
        } else if byte.is_ascii_whitespace() {
            let value = digits as f64 / POWERS_OF_TEN[decimals] * SIGNS[minus_signs];
            return Some((value, field_start + 2 + decimals));
        } else {
            return None;
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    /// Bits tell 0 from -0, and let a NaN equal itself.
    fn bits_of_standard_library(field: &str) -> Option<u64> {
        field.parse().ok().map(f64::to_bits)
    }

    #[test]
    fn odd_fields_are_read_as_by_the_standard_library() {
        let fields =
            "|.|-|+1|1.|.5|1e|1e+|1E-3|1e999|-0.0|nan|-NaN|+inf|Infinity|infinit|nan(1)|0x10|1_0|1,5| 1|1 |1 2";
        for field in fields.split('|') {
            assert_eq!(parse_number(field).map(f64::to_bits), bits_of_standard_library(field), "'{field}'");
        }
    }

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn numbers_are_those_of_the_standard_library(field in "-?[0-9]{0,9}[.]{0,2}[0-9]{0,12}(e-2|x|-)?") {
            prop_assert_eq!(parse_number(&field).map(f64::to_bits), bits_of_standard_library(&field));
        }

        #[test]
        fn the_shortcut_changes_no_number(field in "-?[0-9:/][.][0-9]{0,12}(e-2|:|-)?") {
            let found = leading_number(format!(" {field} the_next_field_is_long").as_bytes());
            let expected = bits_of_standard_library(&field).map(|bits| (bits, 1 + field.len()));
            prop_assert_eq!(found.map(|(value, length)| (value.to_bits(), length)), expected);
        }
    }
}
