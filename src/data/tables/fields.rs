//! Cuts a row into fields, and reads numbers from them in the same pass.

pub struct Fields<'a> {
    rest: &'a [u8],
    /// How many digits followed the point when a number last had to be searched for its end.
    decimals: usize,
}

impl<'a> Fields<'a> {
    pub fn new(row: &'a [u8]) -> Self {
        Self { rest: row, decimals: 6 }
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

    /// The next field, if it is a number. This is quickest where it is written like the one before.
    #[inline(always)]
    pub fn number(&mut self) -> Option<f64> {
        if let Some((number, length)) = small_number(self.rest, self.decimals) {
            self.rest = &self.rest[length..];
            return Some(number);
        }
        let (field, number) = self.next(true)?;
        self.decimals = field.iter().rev().take(7).position(|&byte| byte == b'.').unwrap_or(6);
        number
    }
}

const EACH_BYTE: u64 = 0x0101_0101_0101_0101;
const DIVISORS: [[f64; 8]; 2] =
    [[1e0, 1e1, 1e2, 1e3, 1e4, 1e5, 1e6, 1e7], [-1e0, -1e1, -1e2, -1e3, -1e4, -1e5, -1e6, -1e7]];

/// A space and a field such as `-1.234567`, with one digit before the point and just `decimals` after it, which are at
/// most six. Since their length is known beforehand, the processor works on several fields at once.
#[inline(always)]
fn small_number(text: &[u8], decimals: usize) -> Option<(f64, usize)> {
    let text = text.first_chunk::<11>()?;
    let sign = usize::from(text[1] == b'-');
    let (field, length) = (u64::from_le_bytes(*text[1 + sign..].first_chunk()?), 3 + sign + decimals);
    // The first digit takes the place of the point, and zeros come before it.
    let joined = (field & !0xffff) | (field & 0xff) << 8 | 0x30;
    let values = (joined ^ (0x30 * EACH_BYTE)) << (48 - 8 * decimals);
    let is_number = text[0] == b' ' && text[2 + sign] == b'.' && non_digits(values) == 0;
    (is_number && text.get(length)?.is_ascii_whitespace()).then_some(())?;
    Some((join_digits(values) as f64 / DIVISORS[sign][decimals], length))
}

/// A field such as `-12.345678`, and its length. Nearly all are of this kind: with up to seven digits on each side of
/// the point, one division of exact numbers rounds correctly.
#[inline(always)]
fn short_decimal(text: &[u8]) -> Option<(f64, usize)> {
    const POWERS: [i64; 8] = [1, 10, 100, 1000, 10_000, 100_000, 1_000_000, 10_000_000];
    let text = text.first_chunk::<17>()?;
    let first = usize::from(text[0] == b'-');
    let (whole, before) = match text[first..] {
        [digit @ b'0'..=b'9', b'.', ..] => (i64::from(digit - b'0'), 1),
        _ => digits(*text[first..].first_chunk()?, |byte| byte == b'.')?,
    };
    let rest = first + before + 1;
    let (fraction, after) = digits(*text[rest..].first_chunk()?, |byte| byte.is_ascii_whitespace())?;
    Some(((whole * POWERS[after] + fraction) as f64 / DIVISORS[first][after], rest + after))
}

/// The value and the count of one to seven digits before a byte that `ends` them. All are read at once, as one word.
#[inline(always)]
fn digits(bytes: [u8; 8], ends: impl Fn(u8) -> bool) -> Option<(i64, usize)> {
    let values = u64::from_le_bytes(bytes) ^ (0x30 * EACH_BYTE);
    let count = non_digits(values).trailing_zeros() as usize / 8;
    (count > 0 && ends(*bytes.get(count)?)).then_some(())?;
    Some((join_digits(values << (64 - 8 * count)), count))
}

/// The top bit of each byte that is over 9. Adding 118 sets it.
#[inline(always)]
fn non_digits(values: u64) -> u64 {
    (values.wrapping_add(118 * EACH_BYTE) | values) & (0x80 * EACH_BYTE)
}

/// Joins neighbours into numbers of two digits, then four, then eight.
#[inline(always)]
fn join_digits(values: u64) -> i64 {
    let pairs = (values * 10 + (values >> 8)) & 0x00ff_00ff_00ff_00ff;
    let fours = (pairs * 100 + (pairs >> 16)) & 0x0000_ffff_0000_ffff;
    ((fours * 10_000 + (fours >> 32)) & 0xffff_ffff) as i64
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

        #[test]
        fn a_number_does_not_depend_on_the_one_before(row in "( {1,2}-?[0-9:/]{0,2}[.][0-9]{0,7}(e-2|:|-)?){9}\n") {
            let mut fields = Fields::new(row.as_bytes());
            for field in row.split_whitespace() {
                prop_assert_eq!(fields.number().map(f64::to_bits), field.parse().ok().map(f64::to_bits));
            }
        }
    }
}
