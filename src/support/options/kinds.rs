//! The kinds of value that an option can take: how each is read, and how its range is described.

/// The most that a number of steps may be. A double holds every whole number up to here.
pub const MOST_STEPS: i64 = 1 << 53;
/// A whole number that is written as a decimal one must be below this, or it may have been rounded.
const LARGEST_EXACT_DECIMAL: f64 = 9e15;
/// The range of a positive number. Within it, a product or a ratio of two neither overflows nor vanishes.
const SMALLEST_POSITIVE: f64 = 1e-100;
const LARGEST_POSITIVE: f64 = 1e100;

/// A way to turn the text of an option into a value.
pub trait Kind {
    type Value;
    /// A switch needs no value: naming it turns it on.
    const IS_SWITCH: bool = false;
    /// The value that the text stands for, or `None` if it is malformed or out of range.
    fn parse(&self, text: &str) -> Option<Self::Value>;
    /// What may be given, as words that follow "must be".
    fn range(&self) -> String;
}

/// A whole number between two bounds, both included.
#[derive(Clone, Copy)]
pub struct Whole<T>(pub T, pub T);

impl<T: Copy + PartialOrd + std::fmt::Display + TryFrom<u64>> Kind for Whole<T> {
    type Value = T;

    fn parse(&self, text: &str) -> Option<T> {
        let Self(least, most) = *self;
        let value = T::try_from(parse_whole(text)?).ok()?;
        (least..=most).contains(&value).then_some(value)
    }

    fn range(&self) -> String {
        let Self(least, most) = self;
        format!("a whole number from {least} to {most}")
    }
}

/// Reads a whole number that is not negative. It may also be written as a decimal one, such as 5e4.
fn parse_whole(text: &str) -> Option<u64> {
    if let Ok(whole) = text.parse() {
        return Some(whole);
    }
    let decimal: f64 = text.parse().ok()?;
    let is_whole = decimal.fract() == 0.0 && (0.0..LARGEST_EXACT_DECIMAL).contains(&decimal);
    is_whole.then_some(decimal as u64)
}

/// A number of steps.
pub struct Steps;

impl Kind for Steps {
    type Value = i64;

    fn parse(&self, text: &str) -> Option<i64> {
        Whole(1, MOST_STEPS).parse(text)
    }

    fn range(&self) -> String {
        "a positive number of steps".into()
    }
}

/// A number between two bounds, both included.
pub struct Number(pub f64, pub f64);

impl Kind for Number {
    type Value = f64;

    fn parse(&self, text: &str) -> Option<f64> {
        let Self(least, most) = *self;
        let value = text.parse().ok()?;
        (least..=most).contains(&value).then_some(value)
    }

    fn range(&self) -> String {
        let Self(least, most) = self;
        format!("a number from {least} to {most}")
    }
}

/// A number above 0.
pub struct Positive;

impl Kind for Positive {
    type Value = f64;

    fn parse(&self, text: &str) -> Option<f64> {
        Number(SMALLEST_POSITIVE, LARGEST_POSITIVE).parse(text)
    }

    fn range(&self) -> String {
        "a positive number".into()
    }
}

/// One of a few words, in any case, each with its value.
pub struct Choice<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: Copy> Kind for Choice<T> {
    type Value = T;

    fn parse(&self, text: &str) -> Option<T> {
        let Self(choices) = self;
        let (_, value) = choices.iter().find(|(word, _)| word.eq_ignore_ascii_case(text))?;
        Some(*value)
    }

    fn range(&self) -> String {
        let Self(choices) = self;
        let words: Vec<_> = choices.iter().map(|(word, _)| *word).collect();
        format!("one of {}", words.join(", "))
    }
}

/// On or off.
pub struct Switch;

impl Kind for Switch {
    type Value = bool;
    const IS_SWITCH: bool = true;

    fn parse(&self, text: &str) -> Option<bool> {
        Choice(&[("on", true), ("true", true), ("yes", true), ("off", false), ("false", false), ("no", false)])
            .parse(text)
    }

    fn range(&self) -> String {
        "a switch".into()
    }
}

/// Any text that is not empty. It holds the words that describe its range.
#[derive(Clone, Copy)]
pub struct Text(pub &'static str);

impl Kind for Text {
    type Value = String;

    fn parse(&self, text: &str) -> Option<String> {
        (!text.is_empty()).then(|| text.to_owned())
    }

    fn range(&self) -> String {
        let Self(description) = *self;
        description.into()
    }
}

/// A word that stands for "no value", or a value of another kind. So `Or("auto", Positive)` reads `auto` as the value
/// `None`, and `2` as `Some(2.0)`.
pub struct Or<K>(pub &'static str, pub K);

impl<K: Kind> Kind for Or<K> {
    type Value = Option<K::Value>;

    fn parse(&self, text: &str) -> Option<Self::Value> {
        let Self(word, kind) = self;
        if text.eq_ignore_ascii_case(word) {
            return Some(None);
        }
        let value = kind.parse(text)?;
        Some(Some(value))
    }

    fn range(&self) -> String {
        let Self(word, kind) = self;
        format!("{}, or {word}", kind.range())
    }
}

/// One or more values, separated by commas.
pub struct Several<K>(pub K);

impl<K: Kind> Kind for Several<K> {
    type Value = Vec<K::Value>;

    fn parse(&self, text: &str) -> Option<Self::Value> {
        let Self(kind) = self;
        let mut values = Vec::new();
        for item in split_list(text) {
            values.push(kind.parse(item)?);
        }
        if values.is_empty() { None } else { Some(values) }
    }

    fn range(&self) -> String {
        let Self(kind) = self;
        format!("a list with commas, each {}", kind.range())
    }
}

/// Splits at commas and at spaces, since PLUMED lets a list in braces have spaces between its items.
fn split_list(text: &str) -> Vec<&str> {
    text.split([',', ' ']).filter(|item| !item.is_empty()).collect()
}

/// Values separated by commas, or `none`.
pub struct List<K>(pub K);

impl<K: Kind + Copy> Kind for List<K> {
    type Value = Vec<K::Value>;

    fn parse(&self, text: &str) -> Option<Self::Value> {
        let Self(kind) = *self;
        let values = Or("none", Several(kind)).parse(text)?;
        Some(values.unwrap_or_default())
    }

    fn range(&self) -> String {
        let Self(kind) = *self;
        format!("{}; or none", Several(kind).range())
    }
}

/// An [`Or`] that gives a `T` in both of its cases. The second field is the `T` that its word stands for, and the third
/// makes a `T` of any other value.
pub struct Named<K: Kind, T>(pub Or<K>, pub T, pub fn(K::Value) -> T);

impl<K: Kind, T: Copy> Kind for Named<K, T> {
    type Value = T;

    fn parse(&self, text: &str) -> Option<T> {
        let Self(word_or_value, meaning_of_word, meaning_of_value) = self;
        match word_or_value.parse(text)? {
            None => Some(*meaning_of_word),
            Some(value) => Some(meaning_of_value(value)),
        }
    }

    fn range(&self) -> String {
        let Self(word_or_value, ..) = self;
        word_or_value.range()
    }
}
