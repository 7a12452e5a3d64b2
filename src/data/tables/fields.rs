//! Cuts a row into fields, and reads numbers from them in the same pass.

pub struct Fields<'a> {
    rest: &'a [u8],
}

impl<'a> Fields<'a> {
    pub fn new(row: &'a [u8]) -> Self {
        Self { rest: row }
    }

    /// The next field, and its number if that is wanted and it has one.
    #[inline(always)]
    pub fn next(&mut self, wanted: bool) -> Option<(&'a [u8], Option<f64>)> {
        let text = Some(self.rest.trim_ascii_start()).filter(|text| !text.is_empty())?;
        let ends_field = |&(_, length): &(f64, usize)| text.get(length).is_none_or(u8::is_ascii_whitespace);
        let number = match wanted {
            true => short_decimal(text).or_else(|| fast_float2::parse_partial(text).ok().filter(ends_field)),
            false => None,
        };
        let length = number
            .map_or_else(|| text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()), |number| number.1);
        self.rest = &text[length..];
        Some((&text[..length], number.map(|number| number.0)))
    }
}

/// A field such as `-12.345678`, and its length. Nearly all are of this kind, which needs only one exact division.
#[inline(always)]
fn short_decimal(text: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [f64; 14] = [1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7, 1e8, 1e9, 1e10, 1e11, 1e12, 1e13];
    // Fourteen digits fit a double exactly.
    let text = text.first_chunk::<16>()?;
    let first = usize::from(text[0] == b'-');
    let (mut end, mut digits, mut point) = (first, 0_i64, None);
    loop {
        match *text.get(end)? {
            digit @ b'0'..=b'9' => digits = 10 * digits + i64::from(digit - b'0'),
            b'.' if point.is_none() && end > first => point = Some(end),
            b' ' | b'\n' | b'\t' | b'\r' => break,
            _ => return None,
        }
        end += 1;
    }
    let size = digits as f64 / POWERS.get(end - point? - 1)?;
    Some((if first == 1 { -size } else { size }, end))
}

#[cfg(test)]
mod tests {
    use super::*;
    use proptest::prelude::*;

    proptest! {
        #![proptest_config(ProptestConfig { cases: 20_000, rng_seed: proptest::test_runner::RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn numbers_are_those_of_the_standard_library(field in "-?[0-9]{0,9}[.]{0,2}[0-9]{0,12}(e-2|x|-)?") {
            let found = Fields::new(format!("{field} the_next_field_is_long").as_bytes()).next(true).and_then(|field| field.1);
            prop_assert_eq!(found.map(f64::to_bits), field.parse().ok().map(f64::to_bits));
        }
    }
}
