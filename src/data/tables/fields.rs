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
        let number = wanted.then(|| fast_float2::parse_partial(text).ok().filter(ends_field)).flatten();
        let length = number
            .map_or_else(|| text.iter().position(u8::is_ascii_whitespace).unwrap_or(text.len()), |number| number.1);
        self.rest = &text[length..];
        Some((&text[..length], number.map(|number| number.0)))
    }
}
