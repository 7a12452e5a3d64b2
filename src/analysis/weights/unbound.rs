//! The bulk of a simulation that had a sphere or a funnel of the user's own.

use crate::analysis::bulk::{Bulk, Shape, area_of_cylinder};
use crate::analysis::free_energy::parse_range;
use crate::data::samples::Samples;
use crate::support::error::{Result, fail};
use crate::support::numerics::weights::bounds;

/// A range that ends more than this share of its length past the farthest row was not sampled.
const LARGEST_EMPTY_SHARE: f64 = 0.1;

/// The range of a column in which the ligand is free.
#[derive(Clone)]
pub struct FreeRange {
    pub column: String,
    start: f64,
    end: f64,
}

/// Lengths and energies are in the units of the data.
pub struct UnboundRequest {
    pub range: FreeRange,
    /// With this, the column is the height in a cylinder. Without it, it is a distance.
    pub funnel_radius: Option<f64>,
    /// That of a soft wall around the cylinder, with the energy `kappa (distance past the radius)^2`.
    pub funnel_kappa: Option<f64>,
    /// In nm, if the user says.
    pub length_unit: Option<f64>,
}

impl FreeRange {
    /// Reads `COLUMN=LOW:HIGH`.
    pub fn parse(text: &str) -> std::result::Result<Self, String> {
        if let Some((column, range)) = text.rsplit_once('=')
            && let (start, end) = parse_range(range)?
            && start < end
            && (end - start).is_finite()
        {
            return Ok(Self { column: column.into(), start, end });
        }
        Err("write it as COLUMN=LOW:HIGH, with both bounds, such as d=1.1:1.4".into())
    }
}

impl UnboundRequest {
    /// `thermal_energy` is kT in the unit of the data, if that is known, and `length_unit` the one that they state.
    pub fn bulk(&self, samples: &Samples, thermal_energy: Option<f64>, length_unit: f64) -> Result<Bulk> {
        let FreeRange { ref column, start, end } = self.range;
        let features = &samples.features;
        let Some(coordinate) = features.iter().position(|feature| feature.name == *column || feature.title() == column)
        else {
            fail!(
                Usage,
                "--unbound is about '{column}', which is not among the columns that are read; add it to --arg"
            );
        };
        let (least, most) = bounds(samples.values.column(coordinate));
        if features[coordinate].period.is_some() || (self.funnel_radius.is_none() && least.min(start) < 0.0) {
            fail!(Usage, "'{column}' is no distance; give one in --unbound, or the height in a funnel with --funnel");
        }
        if start <= 0.0 {
            fail!(Usage, "the range of --unbound must be above 0; give a column that rises as the ligand leaves");
        }
        if most > start && most < end - LARGEST_EMPTY_SHARE * (end - start) {
            fail!(Data, "'{column}' only reaches {most:.3}; let the range of --unbound end before the wall");
        }
        if self.funnel_kappa.is_some() && thermal_energy.is_none() {
            fail!(Usage, "--funnel-kappa needs a temperature; give --temp or --kt");
        }
        let stiffness = self.funnel_kappa.zip(thermal_energy).map(|(kappa, thermal_energy)| kappa / thermal_energy);
        let shape = match self.funnel_radius {
            Some(radius) => Shape::Cylinder { area: area_of_cylinder(radius, stiffness) },
            None => Shape::Sphere,
        };
        Ok(Bulk {
            coordinate,
            start,
            end,
            shape,
            wall: None,
            funnel: None,
            length_unit: self.length_unit.unwrap_or(length_unit),
        })
    }
}
