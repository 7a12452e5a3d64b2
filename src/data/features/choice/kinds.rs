//! Which kinds of feature a user asks for.

use crate::data::features::definition::Definition;
use crate::support::options::kinds::{Choice, Kind, Several};

/// With none of the three, all distances are meant.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Kinds {
    pub torsions: bool,
    pub contacts: bool,
    pub coordination: bool,
    /// Whether a kind may be left out if the atoms do not call for it.
    pub is_automatic: bool,
}

impl Kinds {
    pub const AUTOMATIC: Self = Self { torsions: true, contacts: true, coordination: true, is_automatic: true };

    pub fn are_distances(self) -> bool {
        self == Self::default()
    }

    pub fn include(self, definition: &Definition) -> bool {
        match definition {
            Definition::Argument(_) => false,
            Definition::Distance(_) => self.are_distances(),
            Definition::Torsion(_) => self.torsions,
            Definition::Contact { .. } => self.contacts,
            Definition::Coordination { .. } => self.coordination,
        }
    }
}

impl Kind for Kinds {
    type Value = Self;

    fn parse(&self, text: &str) -> Option<Self> {
        let listed = || {
            let asked = Several(Choice(&[("torsions", 0), ("contacts", 1), ("coordination", 2)])).parse(text)?;
            let [torsions, contacts, coordination] = [0, 1, 2].map(|kind| asked.contains(&kind));
            Some(Self { torsions, contacts, coordination, is_automatic: false })
        };
        match text.to_lowercase().as_str() {
            "distances" => Some(Self::default()),
            "auto" => Some(Self::AUTOMATIC),
            _ => listed(),
        }
    }

    fn range(&self) -> String {
        "distances, auto, or a list with commas from torsions, contacts and coordination".into()
    }
}
