//! Plans an escape from its first frame: its start, its products, and how high to fill.

use super::fill::{Fill, ROUNDING};
use super::start::{FirstRun, LEAST_DEPTH, MARGIN};
use crate::data::features::Feature;
use crate::simulation::atlas::{Portrait, likeliest};
use crate::support::error::{Result, fail};
use serde::{Deserialize, Serialize};

/// A frame lies on a barrier if it is within this of the top, and over halfway up.
const NEAR_TOP: f64 = 1.5;

/// What the input asks for.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Wishes {
    /// `BARRIER`, in the unit of the run.
    pub barrier: Option<f64>,
    /// `PRODUCTS`, counted from 1.
    pub products: Vec<usize>,
}

#[derive(Serialize, Deserialize)]
pub struct Route {
    /// The names of the states that count as the start.
    pub start: Vec<String>,
    products: Vec<Portrait>,
    detours: Vec<Portrait>,
    pub fill: Fill,
    /// Why the time may be wrong, however many escapes there are.
    pub doubts: Vec<String>,
}

impl Route {
    /// `values` are the features of the first frame. `thermal_energy` is kT in the unit of the run.
    pub fn plan(first: &FirstRun, values: &[f64], wishes: &Wishes, thermal_energy: f64) -> Result<Self> {
        let states = &first.atlas.states;
        if states.len() < 2 {
            fail!(Data, "that run has found only one state; go on with it, or repeat it with a higher `BARRIER`");
        }
        let start = first.choose_start(first.state_of(values)?, &wishes.products)?;
        let (filled, level_for_mixing) = first.choose_filled(&start);
        let rows = first.rows_of(&filled.states);
        let samples = rows.iter().map(|&row| first.samples.values.row(row));
        let mut fill = Fill::without_level(first.exits(&filled, &start)?, samples);
        check_start(&fill, values)?;
        fill.level = choose_level(&fill, wishes.barrier, level_for_mixing, thermal_energy)?;

        let mut route = Self { start: Vec::new(), products: Vec::new(), detours: Vec::new(), fill, doubts: Vec::new() };
        for (number, state) in states.iter().enumerate() {
            if !start.states.contains(&number) {
                route.products.push(state.portrait.clone());
                continue;
            }
            route.start.push(state.portrait.name.clone());
            if !filled.states.contains(&number) {
                route.detours.push(state.portrait.clone());
            }
        }
        if let Some(reason) = &first.atlas.doubt {
            route.doubts.push(format!("The first run has not converged, and may have missed a way out. {reason}"));
        }
        if route.fill.level > level_for_mixing {
            route.doubts.push("`BARRIER` is too high for the states of the start to mix. Leave it out.".into());
        }
        route.doubts.extend(doubt_about_shoulder(&route.fill, &first.samples.features));
        if wishes.products.is_empty() {
            route.doubts.extend(first.doubt_about_twins(&start));
        }
        Ok(route)
    }

    /// The name of the product that a frame is in, which has passed the goal of this exit. There is none in a detour.
    pub fn product_at(&self, features: &[Feature], values: &[f64], exit: usize) -> Option<&str> {
        match likeliest(&Vec::from_iter(self.products.iter().chain(&self.detours)), features, values) {
            Some(state) => self.products.get(state).map(|product| product.name.as_str()),
            None => Some(&self.fill.exits[exit].product),
        }
    }

    /// Lines for the log.
    pub fn describe(&self, thermal_energy: f64) -> Vec<String> {
        let mut lines = vec![format!("the escape starts in: {}", self.start.join("; "))];
        for exit in &self.fill.exits {
            let height = exit.height() * thermal_energy;
            let kind = if exit.is_detour { "a detour" } else { "an exit" };
            lines.push(format!("{kind} of {height:.3} leads along {} to: {}", exit.coordinate.name, exit.product));
        }
        if self.fill.level > 0.0 {
            lines.push(format!("the start is filled to {:.3}", self.fill.level * thermal_energy));
        } else {
            lines.push("the lowest exit is so low that no bias is used".into());
        }
        lines
    }

    /// Whether the input's level is nearer to a barrier than the default would be.
    pub fn is_filled_high(&self) -> bool {
        self.fill.level > default_level(&self.fill)
    }

    /// Whether one that came from a file can be used with this many features.
    pub fn is_valid(&self, features: usize) -> bool {
        let fits = |product: &Portrait| product.means.len() == features && product.spreads.len() == features;
        let has_products = !self.products.is_empty() && self.products.iter().chain(&self.detours).all(fits);
        has_products && !self.fill.exits.is_empty() && self.fill.exits.iter().all(|exit| exit.is_valid(features))
    }
}

/// Without a barrier before the product, the time grows steeply with the place at which an arrival counts. That does not
/// hold for a free ligand, whose free energy has levelled off.
fn doubt_about_shoulder(fill: &Fill, features: &[Feature]) -> Option<String> {
    let lowest = fill.exits.iter().find(|exit| !exit.is_detour)?;
    let is_shoulder = lowest.depth_of_product < LEAST_DEPTH && Feature::ligand_among(features).is_none();
    is_shoulder.then(|| {
        format!(
            "No barrier holds a run in '{}', so the time depends on where an arrival is counted. Name a deeper state in \
             `PRODUCTS`, or give this time only with its definition.",
            lowest.product
        )
    })
}

fn default_level(fill: &Fill) -> f64 {
    (fill.lowest_exit() - MARGIN).max(0.0)
}

fn choose_level(fill: &Fill, wanted: Option<f64>, level_for_mixing: f64, thermal_energy: f64) -> Result<f64> {
    let Some(energy) = wanted else { return Ok(default_level(fill).min(level_for_mixing)) };
    let level = energy / thermal_energy;
    if level + ROUNDING > fill.lowest_exit() {
        fail!(
            Usage,
            "`BARRIER` would put a bias on the lowest exit, which is {:.3} high and leads to {}, and the time would be \
             too long; leave it out, or give at most {:.3}",
            fill.lowest_exit() * thermal_energy,
            fill.exits[0].product,
            default_level(fill) * thermal_energy
        );
    }
    Ok(level)
}

fn check_start(fill: &Fill, values: &[f64]) -> Result<()> {
    for exit in &fill.exits {
        let place = exit.coordinate.value(values);
        let foot_of_top = (exit.height() - NEAR_TOP).max(exit.height() / 2.0);
        if exit.is_past_top(place) || exit.free_energy(place).value > foot_of_top.max(NEAR_TOP) {
            fail!(
                Data,
                "the first frame lies in no known state, but on the barrier to {}; start from a frame that lowlearner \
                 states --trajectory writes",
                exit.product
            );
        }
    }
    Ok(())
}
