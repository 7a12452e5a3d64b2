//! Quantities that follow from the columns: the distance of two atoms that a feature holds, as in `distance.1-2`, and the
//! difference of two quantities, as in `d1-d2`.

use crate::data::features::Feature;

pub enum Derived {
    Column(Feature),
    /// That of the two atoms of this column.
    Distance(Feature),
    Difference(Box<[Derived; 2]>),
}

impl Derived {
    /// What a name stands for, unless it is one of the `columns` or means nothing.
    pub fn named(name: &str, columns: &[Feature]) -> Option<Self> {
        Self::single(name, columns)
            .or_else(|| Self::difference(name, columns))
            .filter(|found| !matches!(found, Self::Column(_)))
    }

    fn single(name: &str, columns: &[Feature]) -> Option<Self> {
        if let Some(column) = columns.iter().rfind(|column| column.name == name || column.title() == name) {
            return Some(Self::Column(column.clone()));
        }
        let (first, second) = name.strip_prefix("distance.")?.split_once('-')?;
        let [first, second]: [usize; 2] = [first.parse().ok()?, second.parse().ok()?];
        let has_atoms =
            |column: &&Feature| [[first, second], [second, first]].iter().any(|atoms| column.definition.atoms == atoms);
        let column = columns.iter().filter(has_atoms).find(|column| column.distance(0.0).is_some())?;
        Some(Self::Distance(column.clone()))
    }

    /// Names have hyphens of their own, so each is tried as the minus.
    fn difference(name: &str, columns: &[Feature]) -> Option<Self> {
        name.match_indices('-').find_map(|(place, _)| {
            let parts =
                [Self::single(name[..place].trim(), columns)?, Self::single(name[place + 1..].trim(), columns)?];
            (parts[0].period() == parts[1].period()).then(|| Self::Difference(Box::new(parts)))
        })
    }

    pub fn period(&self) -> Option<f64> {
        match self {
            Self::Column(column) => column.period,
            Self::Distance(_) => None,
            Self::Difference(parts) => parts[0].period(),
        }
    }

    /// The names of the columns that it follows from.
    pub fn sources(&self) -> Vec<String> {
        match self {
            Self::Column(column) | Self::Distance(column) => vec![column.name.clone()],
            Self::Difference(parts) => parts.iter().flat_map(Self::sources).collect(),
        }
    }

    /// `values_of` gives the values of a column by its name.
    pub fn values(&self, values_of: &dyn Fn(&str) -> Vec<f64>) -> Vec<f64> {
        match self {
            Self::Column(column) => values_of(&column.name),
            Self::Distance(column) => {
                values_of(&column.name).iter().filter_map(|&value| column.distance(value)).collect()
            }
            Self::Difference(parts) => {
                let [first, second] = parts.each_ref().map(|part| part.values(values_of));
                first.iter().zip(second).map(|(first, second)| first - second).collect()
            }
        }
    }
}
