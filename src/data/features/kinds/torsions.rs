//! The dihedral angle of four atoms, as in `torsion.5-7-9-15`. One is chosen for each bond that can turn.
//!
//! The axis of a torsion is the bond between its two middle atoms.

use crate::data::features::calculator::{Calculator, ChainFormula, Task};
use crate::data::features::chains::chain_calculator;
use crate::data::features::chemistry::{axis_of, find_rotors, has_straight_beads};
use crate::data::features::choice::{Chosen, Request};
use crate::data::features::definition::{Definition, parse_chain, spell_chain, wrap};
use crate::data::features::feature_set::{COMMON_SCALE, FeatureSet, InputForm, Offer};
use crate::data::features::links::{Link, reciprocal};
use crate::support::error::{Result, fail};
use crate::support::numerics::angles::arc_tangent;
use std::f64::consts::TAU;

/// This kind's entry in the list of kinds.
pub const ENTRY: &dyn FeatureSet = &Torsions;

#[derive(Debug)]
struct Torsions;

impl FeatureSet for Torsions {
    fn word(&self) -> &'static str {
        "torsions"
    }

    fn noun(&self) -> &'static str {
        "torsion"
    }

    fn spell(&self, definition: &Definition) -> String {
        spell_chain(&definition.atoms)
    }

    fn parse(&self, text: &str) -> Option<Definition> {
        Some(Definition::new(self.noun(), &parse_chain(text, 4)?, &[]))
    }

    /// A torsion for each rotor: a bond that can turn, or one that shows how a ring puckers. A coarse-grained chain
    /// whose beads lie in a line gets none.
    fn choose(&self, request: &Request, notes: &mut Vec<String>) -> Result<Vec<Chosen>> {
        if has_straight_beads(request.topology) {
            const CAUSE: &str = "some beads lie in a line, where the force on a torsion diverges";
            if !request.is_automatic {
                fail!(Data, "{CAUSE}; leave torsions out of `FEATURES`, or list safe ones in TORSIONS");
            }
            notes.push(format!("no torsions are taken, since {CAUSE}"));
            return Ok(Vec::new());
        }
        let mut chosen = Vec::new();
        for rotor in find_rotors(request.topology, request.peptides) {
            let definition = Definition::new(self.noun(), &request.numbers(&rotor.atoms), &[]);
            chosen.push(Chosen { definition, label: rotor.label, symmetry: rotor.symmetry });
        }
        Ok(chosen)
    }

    fn reason_for_none(&self) -> &'static str {
        "no bond can turn"
    }

    fn calculator(&self, tasks: &[Task]) -> Box<dyn Calculator> {
        chain_calculator(tasks, |task| Dihedral { period: task.period.unwrap_or(TAU) })
    }

    #[cfg(test)]
    fn examples(&self) -> &'static [&'static str] {
        &["torsion.2-5-7-9", "torsion.9-7-2-5"]
    }

    fn offer(&self) -> Offer {
        Offer::Automatic
    }

    fn period(&self) -> Option<f64> {
        Some(TAU)
    }

    fn follow_the_same_motion(&self, first: &Definition, second: &Definition) -> bool {
        axis_of(&first.atoms) == axis_of(&second.atoms)
    }

    fn scale_group(&self) -> &'static str {
        COMMON_SCALE
    }

    fn input_form(&self, was_chosen: bool) -> InputForm {
        if was_chosen { InputForm::FromModel } else { InputForm::Listed }
    }
}

/// The dihedral angle of three bonds in radians, with IUPAC's sign.
pub struct Dihedral {
    /// A symmetric group, such as phenyl, looks the same before a full turn.
    pub period: f64,
}

impl ChainFormula<3> for Dihedral {
    /// Gives the angle from the vectors of the three bonds, and sets its exact gradient with respect to each.
    #[inline(always)]
    fn evaluate(&self, [first, axis, last]: &mut [Link; 3]) -> f64 {
        // The angle is that between the normals of two planes, which meet in the axis.
        let first_normal = first.vector.cross(&axis.vector);
        let last_normal = axis.vector.cross(&last.vector);
        let axis_length = axis.vector.norm();
        // An outer bond changes the angle only by leaving its plane, at a rate of one over its tip's distance from the
        // axis. That distance is the length of the normal over that of the axis. `reciprocal` gives 0 for 0.
        first.gradient = first_normal * (axis_length * reciprocal(first_normal.norm_squared()));
        last.gradient = last_normal * (axis_length * reciprocal(last_normal.norm_squared()));

        // Turning all three bonds together changes nothing, and that fixes the gradient of the axis.
        let first_along_axis = first.vector.dot(&axis.vector) * reciprocal(axis_length * axis_length);
        let last_along_axis = last.vector.dot(&axis.vector) * reciprocal(axis_length * axis_length);
        axis.gradient = -(first.gradient * first_along_axis) - last.gradient * last_along_axis;

        // Both carry the product of the normals' lengths, which cancels in the arc tangent. `wrap` then shifts the angle to
        // within half a period.
        let scaled_sine = axis_length * first.vector.dot(&last_normal);
        let scaled_cosine = first_normal.dot(&last_normal);
        wrap(arc_tangent(scaled_sine, scaled_cosine), Some(self.period))
    }
}
