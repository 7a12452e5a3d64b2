//! A neighbour list of the solvent, so that the host need pass only the molecules near the counts on most steps.
//!
//! On a *look*, the host passes all atoms. The list then takes those within a count's radius plus a *skin*. It is used
//! for as many steps as a molecule and a centre could lately have crossed half the skin in. Samples are always looks.

use crate::data::atoms::{Lattice, Vector, center_of, has_image_within, shortest_image};
use crate::data::features::{Geometry, solvation};
use crate::support::error::Result;

/// A smaller solvent is cheap as it is.
const FEWEST_MOLECULES: usize = 1000;
/// The skin is this many times the smallest radius.
const SKIN_IN_RADII: f64 = 1.5;
/// Atoms are expected to cross this share of it between two looks.
const EXPECTED_SHARE: f64 = 0.5;
/// The steps between looks grow by at most this factor at a time. Under the least number, a list is not worth making.
const FASTEST_GROWTH: f64 = 2.0;
const SHORTEST_INTERVAL: f64 = 4.0;
const LONGEST_INTERVAL: f64 = 500.0;

#[derive(Default)]
pub struct Shortlist {
    /// There is none unless a large solvent is counted.
    skin: Option<f64>,
    /// The step that the host has last asked about. A host that never asks always passes all atoms.
    asked_step: Option<i64>,
    is_in_use: bool,
    /// For how many steps after a look the list holds.
    interval: f64,
    look: Option<Look>,
    has_warned: bool,
}

struct Look {
    step: i64,
    all: Seen,
    /// The same features, with only the near molecules.
    near: Option<(Geometry, Seen)>,
    was_used: bool,
}

/// Where the atoms of a geometry were at a look.
struct Seen {
    positions: Vec<[f64; 3]>,
    /// The places of those that the counts are around.
    centers: Vec<usize>,
}

impl Shortlist {
    pub fn new(all: &Geometry) -> Self {
        Self { skin: skin_of(all), ..Self::default() }
    }

    /// Decides whether a step gets by with the list. A step that comes again is a trial of the engine, which may have
    /// moved the atoms far.
    pub fn ask(&mut self, step: i64, needs_all: bool) {
        let is_later = self.asked_step.replace(step).is_some_and(|earlier| step > earlier);
        let holds = |look: &Look| look.near.is_some() && ((step - look.step) as f64) < self.interval;
        self.is_in_use = is_later && !needs_all && self.look.as_ref().is_some_and(holds);
    }

    /// The geometry of the list, if the present step uses it.
    pub fn near(&self) -> Option<&Geometry> {
        let (geometry, _) = self.look.as_ref().filter(|_| self.is_in_use)?.near.as_ref()?;
        Some(geometry)
    }

    /// Computes the features from the atoms that were asked for, and keeps the list up to date.
    pub fn compute(
        &mut self,
        all: &mut Geometry,
        step: i64,
        positions: &[[f64; 3]],
        cell: &[f64; 9],
        values: &mut [f64],
    ) -> Result<()> {
        if self.is_in_use
            && let Some(skin) = self.skin
            && let Some(look) = &mut self.look
            && let Some((near, seen)) = &mut look.near
        {
            near.compute(positions, cell, values);
            look.was_used = true;
            if seen.drift(positions, near.lattice()) > skin {
                self.distrust(step);
            }
            return Ok(());
        }
        all.compute(positions, cell, values);
        if self.asked_step.is_some() { self.take_look(all, step, positions) } else { Ok(()) }
    }

    /// After another replica's configuration, which may be swapped in, the next step is a look.
    pub fn forget(&mut self) {
        self.interval = 0.0;
    }

    fn take_look(&mut self, all: &Geometry, step: i64, positions: &[[f64; 3]]) -> Result<()> {
        let Some(skin) = self.skin else {
            return Ok(());
        };
        if let Some(earlier) = self.look.take() {
            let farthest = earlier.all.drift(positions, all.lattice());
            let steps = (step - earlier.step).max(1) as f64;
            // Motion is taken to be straight, which overrates how far diffusion gets in a longer time.
            let affordable = steps * EXPECTED_SHARE * skin / farthest;
            self.interval = affordable.min(FASTEST_GROWTH * self.interval.max(1.0)).min(LONGEST_INTERVAL);
            if earlier.was_used && farthest > skin {
                self.distrust(step);
            }
        }
        let mut look = Look { step, all: Seen::new(all, positions.to_vec()), near: None, was_used: false };
        if self.interval >= SHORTEST_INTERVAL {
            let near = near_geometry(all, positions, skin)?;
            let seen = Seen::new(&near, near.atoms.iter().map(|&atom| positions[all.place_of(atom)]).collect());
            look.near = Some((near, seen));
        }
        self.look = Some(look);
        Ok(())
    }

    /// The next step is a look, and the intervals grow afresh.
    fn distrust(&mut self, step: i64) {
        self.interval = 0.0;
        if !std::mem::replace(&mut self.has_warned, true) {
            log::warn!(
                "by step {step}, atoms have jumped farther than the neighbour list of SOLVENT allows for, so a count may \
                 have been wrong since the last sample; if the engine often makes such moves, give `ALL_SOLVENT`"
            );
        }
    }
}

fn counts_of(geometry: &Geometry) -> impl Iterator<Item = solvation::Count<'_>> {
    let counts = geometry.features.iter().filter(|feature| feature.is_of(&solvation::KIND));
    counts.map(|feature| solvation::Count::of(&feature.definition))
}

fn skin_of(geometry: &Geometry) -> Option<f64> {
    if geometry.atoms.len() < FEWEST_MOLECULES {
        return None;
    }
    let radii = counts_of(geometry).filter(|count| count.solvent.len() >= FEWEST_MOLECULES).map(|count| count.radius);
    Some(SKIN_IN_RADII * radii.reduce(f64::min)?)
}

fn near_geometry(all: &Geometry, positions: &[[f64; 3]], skin: f64) -> Result<Geometry> {
    let position = |atom: usize| Vector::from(positions[all.place_of(atom)]);
    let mut features = all.features.clone();
    for feature in features.iter_mut().filter(|feature| feature.is_of(&solvation::KIND)) {
        let count = solvation::Count::of(&feature.definition);
        let center = center_of(count.center.iter().map(|&atom| position(atom)), all.lattice());
        let reach = count.radius + skin;
        let is_near = |atom: &usize| has_image_within(position(*atom) - center, reach, all.lattice());
        let near = Vec::from_iter(count.solvent.iter().copied().filter(is_near));
        feature.definition = solvation::KIND.define(&[count.center, &near], &[count.radius]);
    }
    Geometry::new(features, &[])
}

impl Seen {
    fn new(geometry: &Geometry, positions: Vec<[f64; 3]>) -> Self {
        let centers = counts_of(geometry).flat_map(|count| count.center).map(|&atom| geometry.place_of(atom));
        Self { positions, centers: centers.collect() }
    }

    /// By how much at most a molecule has come nearer to a count since: the longest move of any atom, plus that of any
    /// in a centre. The engine may have put atoms back into the box.
    fn drift(&self, now: &[[f64; 3]], lattice: Option<&Lattice>) -> f64 {
        let longer = |largest_square: f64, place: usize| {
            let step = Vector::from(now[place]) - Vector::from(self.positions[place]);
            if step.norm_squared() <= largest_square {
                return largest_square;
            }
            shortest_image(step, lattice).norm_squared().max(largest_square)
        };
        (0..now.len()).fold(0.0, longer).sqrt() + self.centers.iter().copied().fold(0.0, longer).sqrt()
    }
}
