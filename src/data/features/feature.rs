//! The inputs of a model.
//!
//! A feature is either computed from atoms, and then has a kind and a name that spells out its definition, or it is a
//! value that someone else computes, with any other name.

use super::chemistry::SIDE_CHAIN_TORSION;
use super::choice::Chosen;
use super::definition::Definition;
use super::feature_set::{COMMON_SCALE, FeatureSet, InputForm};
use super::group_kind::GroupKind;
use super::kinds::{KINDS, gap, orders, separation, valence};
use super::role::Role;
use super::skeleton::Skeleton;
use super::wall::Wall;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

/// The share by which two periods may differ and still be the same. People write pi with only a few digits.
const PERIOD_TOLERANCE: f64 = 1e-5;

/// One input, such as a distance or a torsion.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
#[serde(from = "StoredFeature")]
pub struct Feature {
    pub(crate) name: String,
    pub(crate) period: Option<f64>,
    /// What a chemist calls it, if it was chosen from the bond graph.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) label: Option<String>,
    /// The molecules that may react. Only their widest gap has this.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub(crate) skeleton: Option<Box<Skeleton>>,
    /// What it measures. It is empty unless the feature is computed from atoms.
    #[serde(skip_serializing)]
    pub(crate) definition: Definition,
    /// The kind that the definition names, so that it is looked up only once.
    #[serde(skip_serializing)]
    pub(crate) kind: Option<&'static dyn FeatureSet>,
    /// Whether it is a coordinate, a weight or only recorded. Models and runs hold only coordinates, so their files do
    /// not say.
    #[serde(skip_serializing)]
    pub(crate) role: Role,
}

/// A feature as files hold it.
#[derive(Deserialize)]
struct StoredFeature {
    name: String,
    period: Option<f64>,
    #[serde(default)]
    label: Option<String>,
    #[serde(default)]
    skeleton: Option<Box<Skeleton>>,
}

impl From<StoredFeature> for Feature {
    fn from(stored: StoredFeature) -> Self {
        Self { label: stored.label, skeleton: stored.skeleton, ..Self::named(&stored.name, stored.period) }
    }
}

impl Feature {
    /// A feature that is not periodic.
    pub fn new(name: &str) -> Self {
        Self::named(name, None)
    }

    /// A feature that repeats after `period`. It enters a model as its sine and cosine.
    pub fn periodic(name: &str, period: f64) -> Self {
        Self::named(name, Some(period))
    }

    /// The feature with this name. If the name spells a feature of atoms exactly, it gets that definition, and
    /// otherwise it is a value that someone else computes.
    pub(crate) fn named(name: &str, period: Option<f64>) -> Self {
        if let Some(of_atoms) = Self::spelled_by(name) {
            return Self { period, ..of_atoms };
        }
        let name = name.to_owned();
        let definition = Definition::default();
        Self { name, period, label: None, skeleton: None, definition, kind: None, role: Role::default() }
    }

    /// The feature of atoms that has this name, if there is one.
    fn spelled_by(name: &str) -> Option<Self> {
        let (noun, rest) = name.split_once('.')?;
        let kind = *KINDS.iter().find(|kind| kind.noun() == noun)?;
        let feature = Self::defined(kind, kind.parse(rest)?);
        // Each definition has only one name, so `distance.02-5` is none.
        if feature.name == name { Some(feature) } else { None }
    }

    /// A feature of atoms, with the name that spells its definition and the period of its kind.
    pub(super) fn defined(kind: &'static dyn FeatureSet, definition: Definition) -> Self {
        let name = format!("{}.{}", kind.noun(), kind.spell(&definition));
        Self {
            name,
            period: kind.period(),
            label: None,
            skeleton: None,
            definition,
            kind: Some(kind),
            role: Role::default(),
        }
    }

    /// Makes a feature of a choice. A group that looks the same several times in a turn gets a period that much shorter.
    pub(super) fn chosen(kind: &'static dyn FeatureSet, chosen: &Chosen) -> Self {
        let mut feature = Self::defined(kind, chosen.definition.clone());
        feature.label = Some(chosen.label.clone());
        feature.period = kind.period().map(|period| period / chosen.symmetry as f64);
        feature
    }

    pub(crate) fn is_of(&self, kind: &GroupKind) -> bool {
        self.definition.kind == kind.noun
    }

    /// The position of a ligand's separation from its site, and the wall that its name describes.
    pub(crate) fn ligand_among(features: &[Self]) -> Option<(usize, Wall)> {
        let position = features.iter().position(|feature| feature.is_of(&separation::KIND))?;
        Some((position, Wall { reach: features[position].definition.parameters[separation::REACH] }))
    }

    /// The same for whichever feature has a wall: that separation, or the widest gap between molecules that react.
    pub(crate) fn wall_among(features: &[Self]) -> Option<(usize, Wall)> {
        let Some(position) = features.iter().position(|feature| feature.kind == Some(gap::ENTRY)) else {
            return Self::ligand_among(features);
        };
        Some((position, Wall { reach: features[position].definition.parameters[gap::REACH] }))
    }

    /// Whether `REACTIVE` has chosen it.
    pub(crate) fn is_reactive(&self) -> bool {
        self.kind.is_some_and(|kind| [orders::ENTRY, valence::ENTRY, gap::ENTRY].contains(&kind))
    }

    /// The distance between its two atoms if it has this value, unless that does not follow.
    pub(crate) fn distance(&self, value: f64) -> Option<f64> {
        self.kind?.distance(&self.definition, value)
    }

    /// The same feature in another role.
    pub(crate) fn in_role(self, role: Role) -> Self {
        Self { role, ..self }
    }

    /// Its name for people.
    pub(crate) fn title(&self) -> &str {
        self.label.as_deref().unwrap_or(&self.name)
    }

    /// A value on the scale that the search for states uses. A contact, for one, crowds all short distances near 1,
    /// which would look like a well of the free energy, and its kind undoes that. Other values stay as they are.
    pub(crate) fn straightened(&self, value: f64) -> f64 {
        match self.kind {
            Some(kind) => kind.straightened(value),
            None => value,
        }
    }

    /// Whether it is a torsion that was chosen in the side chain of an amino acid.
    pub(crate) fn is_in_side_chain(&self) -> bool {
        self.label.as_ref().is_some_and(|label| label.starts_with(SIDE_CHAIN_TORSION))
    }

    /// Whether it is a contact between atoms.
    pub(crate) fn is_contact(&self) -> bool {
        self.kind.is_some_and(|kind| kind.is_contact())
    }

    /// The name of the group of features that it is scaled with before a fit.
    pub(crate) fn scale_group(&self) -> &'static str {
        match self.kind {
            Some(kind) => kind.scale_group(),
            None => COMMON_SCALE,
        }
    }

    /// How an input of PLUMED gives it to the action, if it is computed from atoms.
    pub(crate) fn input_form(&self) -> Option<InputForm> {
        Some(self.kind?.input_form(self.label.is_some()))
    }

    /// Whether both are of one kind and tell the same, as two torsions about one bond do.
    pub(crate) fn follows_the_motion_of(&self, other: &Self) -> bool {
        let Some(kind) = self.kind else { return false };
        self.kind == other.kind && kind.follow_the_same_motion(&self.definition, &other.definition)
    }

    /// Describes a feature of atoms for scripts. They can rely on the key `radius` for every kind.
    pub(crate) fn to_json(&self) -> Value {
        let mut object = json!({
            "label": self.label,
            "name": self.name,
            "kind": self.definition.kind,
            "atoms": self.definition.atoms,
            "period": self.period,
            "radius": null,
        });
        if let Some(kind) = self.kind {
            kind.add_to_json(&self.definition, &mut object);
        }
        object
    }

    /// Whether both have the same period, or both have none.
    pub(crate) fn has_period_of(&self, other: &Self) -> bool {
        match (self.period, other.period) {
            (Some(own), Some(other)) => (own - other).abs() <= PERIOD_TOLERANCE * own,
            (None, None) => true,
            _ => false,
        }
    }

    /// Words that follow "it has" in a message.
    pub(crate) fn describe_period(&self) -> String {
        match self.period {
            Some(period) => format!("the period {period}"),
            None => "no period".into(),
        }
    }
}

/// Whether the features are those of a chain that may fold. Its contacts are too many to be taken one by one, and far
/// more than the angles of its backbone. In a smaller molecule, the angles lead.
pub fn are_of_a_chain(features: &[Feature]) -> bool {
    const FEW_CONTACTS: usize = 32;
    const CONTACTS_PER_ANGLE: usize = 2;
    let contacts = features.iter().filter(|feature| feature.is_contact()).count();
    let angles = features.iter().filter(|feature| feature.period.is_some() && !feature.is_in_side_chain()).count();
    contacts > FEW_CONTACTS.max(CONTACTS_PER_ANGLE * angles)
}
