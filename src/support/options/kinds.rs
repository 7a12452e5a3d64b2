//! The kinds of value that an option can take: how each is read, and how its range is described.

pub trait Kind {
    type Value;
    /// A switch needs no value: naming it turns it on.
    const IS_SWITCH: bool = false;
    fn parse(&self, text: &str) -> Option<Self::Value>;
    fn range(&self) -> String;
}

/// A whole number between two bounds, both included.
#[derive(Clone, Copy)]
pub struct Whole<T>(pub T, pub T);

impl<T: Copy + PartialOrd + std::fmt::Display + TryFrom<u64>> Kind for Whole<T> {
    type Value = T;

    fn parse(&self, text: &str) -> Option<T> {
        // People write step counts as 5e4.
        let from_float = || text.parse::<f64>().ok().filter(|v| v.fract() == 0.0 && (0.0..9e15).contains(v));
        let value = text.parse::<u64>().ok().or_else(|| from_float().map(|v| v as u64))?;
        T::try_from(value).ok().filter(|value| (self.0..=self.1).contains(value))
    }

    fn range(&self) -> String {
        format!("a whole number from {} to {}", self.0, self.1)
    }
}

/// A number of steps.
pub struct Steps;

impl Kind for Steps {
    type Value = i64;

    fn parse(&self, text: &str) -> Option<i64> {
        Whole(1, 1 << 53).parse(text)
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
        text.parse().ok().filter(|value| (self.0..=self.1).contains(value))
    }

    fn range(&self) -> String {
        format!("a number from {} to {}", self.0, self.1)
    }
}

pub struct Positive;

impl Kind for Positive {
    type Value = f64;

    fn parse(&self, text: &str) -> Option<f64> {
        Number(1e-100, 1e100).parse(text)
    }

    fn range(&self) -> String {
        "a positive number".into()
    }
}

/// One of a few words, in any case.
pub struct Choice<T: 'static>(pub &'static [(&'static str, T)]);

impl<T: Copy> Kind for Choice<T> {
    type Value = T;

    fn parse(&self, text: &str) -> Option<T> {
        self.0.iter().find(|(word, _)| word.eq_ignore_ascii_case(text)).map(|(_, value)| *value)
    }

    fn range(&self) -> String {
        let words: Vec<_> = self.0.iter().map(|(word, _)| *word).collect();
        format!("one of {}", words.join(", "))
    }
}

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

/// Any text, described as given.
#[derive(Clone, Copy)]
pub struct Text(pub &'static str);

impl Kind for Text {
    type Value = String;

    fn parse(&self, text: &str) -> Option<String> {
        (!text.is_empty()).then(|| text.to_owned())
    }

    fn range(&self) -> String {
        self.0.into()
    }
}

/// A word that stands for "no value", or a value of another kind.
pub struct Or<K>(pub &'static str, pub K);

impl<K: Kind> Kind for Or<K> {
    type Value = Option<K::Value>;

    fn parse(&self, text: &str) -> Option<Self::Value> {
        if text.eq_ignore_ascii_case(self.0) { Some(None) } else { self.1.parse(text).map(Some) }
    }

    fn range(&self) -> String {
        format!("{}, or {}", self.1.range(), self.0)
    }
}

/// One or more values, separated by commas.
pub struct Several<K>(pub K);

impl<K: Kind> Kind for Several<K> {
    type Value = Vec<K::Value>;

    fn parse(&self, text: &str) -> Option<Self::Value> {
        let items = text.split([',', ' ']).filter(|item| !item.is_empty());
        items.map(|item| self.0.parse(item)).collect::<Option<Vec<_>>>().filter(|values| !values.is_empty())
    }

    fn range(&self) -> String {
        format!("a list with commas, each {}", self.0.range())
    }
}

/// Values separated by commas, or `none`.
pub struct List<K>(pub K);

impl<K: Kind + Copy> Kind for List<K> {
    type Value = Vec<K::Value>;

    fn parse(&self, text: &str) -> Option<Self::Value> {
        Or("none", Several(self.0)).parse(text).map(Option::unwrap_or_default)
    }

    fn range(&self) -> String {
        format!("{}; or none", Several(self.0).range())
    }
}

/// Gives meaning to the two cases of an [`Or`].
pub struct Named<K: Kind, T>(pub Or<K>, pub T, pub fn(K::Value) -> T);

impl<K: Kind, T: Copy> Kind for Named<K, T> {
    type Value = T;

    fn parse(&self, text: &str) -> Option<T> {
        Some(self.0.parse(text)?.map_or(self.1, self.2))
    }

    fn range(&self) -> String {
        self.0.range()
    }
}
