//! HILLS files that are given as the data of an analysis, with no other file.
//!
//! The heights of well-tempered hills tell whether the files are those of one run or of several, whether any are
//! missing, and kT. The centres of the hills then serve as weighted samples.

use super::centers::{log_weights_of_centers, rows_of_centers};
use super::file::Hills;
use super::sequence::Order;
use super::tempering::{Ordering, Tempering, describe_contradiction, is_member_of_parallel, orderings_of_runs};
use crate::data::BOLTZMANN;
use crate::data::features::Feature;
use crate::data::tables::NamedRows;
use crate::support::error::{Result, fail};
use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

/// Walkers that read each other's hills late make the sums miss the heights. Up to this many kT, that is let pass if
/// the heights agree with the given temperature.
const MISS_OF_LATE_WALKERS: f64 = 0.3;
/// Walkers that set out from one place may lay a few equal hills.
const MOST_SHARE_OF_COPIES: f64 = 0.05;
const REMEDY_FOR_MISSING: &str = "give the files of all walkers and of all earlier jobs";

/// All hills that one or more runs have laid.
pub struct Deposit {
    /// Their heights are in kT if that is known, and else in the files' unit.
    pub(super) files: Vec<Hills>,
    /// The order of the hills of each run.
    pub(super) runs: Vec<Order>,
    /// kT in the files' energy unit, as it was given or as the heights show it.
    pub thermal_energy: Option<f64>,
    /// The reasons to think that the hills give a wrong free energy.
    pub doubts: Vec<String>,
    /// For each file, the log-weight of each centre. There are none without kT.
    log_weights: Vec<Vec<f64>>,
}

impl Deposit {
    /// Reads, checks and weighs the hills. `given` is kT in the files' energy unit, if the user has said it.
    pub fn read(paths: &[PathBuf], given: Option<f64>) -> Result<Self> {
        let mut files = Vec::new();
        for path in paths {
            let in_unit_of_file = 1.0;
            let file = Hills::read(path, in_unit_of_file)?;
            check_for_copies(&file)?;
            check_against_earlier(&file, &files)?;
            files.push(file);
        }
        let orderings = orderings_of_runs(&files);
        if orderings.len() > 1 {
            log::info!("the heights show that the {} files are separate runs, which are averaged", files.len());
        }
        let thermal_energy = given.or_else(|| thermal_energy_of_heights(&orderings));
        let doubt = orderings.iter().find_map(|&ordering| doubt_about_run(&files, ordering, thermal_energy));

        let runs: Vec<Order> = orderings.iter().map(|ordering| ordering.order).collect();
        let mut log_weights = Vec::new();
        if let Some(thermal_energy) = thermal_energy {
            for hill in files.iter_mut().flat_map(|file| &mut file.hills) {
                hill.height /= thermal_energy;
            }
            log_weights = log_weights_of_centers(&files, &runs)?;
        }
        Ok(Self { files, runs, thermal_energy, doubts: doubt.into_iter().collect(), log_weights })
    }

    pub fn cvs(&self) -> &[Feature] {
        &self.files[0].cvs
    }

    /// The position of the CV with this name, in any letter case.
    pub fn position_of_cv(&self, name: &str) -> Option<usize> {
        self.cvs().iter().position(|cv| cv.name.eq_ignore_ascii_case(name))
    }

    /// The keys and values of the first file's `#! SET` lines.
    pub fn settings(&self) -> &HashMap<String, String> {
        &self.files[0].settings
    }

    /// The value of one CV at the centre of each hill.
    pub fn centers(&self, cv: usize) -> Vec<f64> {
        self.files.iter().flat_map(|file| &file.hills).map(|hill| hill.center[cv]).collect()
    }

    /// The weighted centres of the file at this position, if kT is known.
    pub fn rows(&self, file: usize) -> Option<NamedRows> {
        Some(rows_of_centers(&self.files[file], self.log_weights.get(file)?))
    }
}

/// Refuses a file that was joined to a copy of itself. A restart may lay one hill again, but the next differs.
fn check_for_copies(file: &Hills) -> Result<()> {
    let mut seen = HashSet::new();
    for pair in file.hills.windows(2) {
        let numbers = pair.iter().flat_map(|hill| hill.center.iter().chain([&hill.time, &hill.height]));
        seen.insert(Vec::from_iter(numbers.map(|number| number.to_bits())));
    }
    let copies = file.hills.len() - 1 - seen.len();
    if copies as f64 > MOST_SHARE_OF_COPIES * file.hills.len() as f64 {
        fail!(Data, "{} holds {copies} hills twice, which would count twice; remove the copy", file.path.display());
    }
    Ok(())
}

/// Refuses a file that has other CVs than the earlier ones, or the same hills.
fn check_against_earlier(file: &Hills, earlier_files: &[Hills]) -> Result<()> {
    let first_hill = &file.hills[0];
    for earlier in earlier_files {
        let names = format!("{} and {}", earlier.path.display(), file.path.display());
        if earlier.cvs != file.cvs {
            fail!(
                Data,
                "{names} have different CVs; give each alone for its own profile, or, if they are of one PBMETAD, \
                 give its COLVAR with --bias and a --hills for each"
            );
        }
        // Walkers may set out from one place, but they soon part.
        let mut side_by_side = earlier.hills.iter().zip(&file.hills);
        if earlier.hills[0].time == first_hill.time && side_by_side.all(|(one, other)| one.center == other.center) {
            fail!(Data, "{names} hold the same hills, which would count twice; give only the longer file");
        }
    }
    Ok(())
}

/// kT as the first run shows it whose hills explain their heights.
fn thermal_energy_of_heights(orderings: &[Ordering]) -> Option<f64> {
    let mut temperings = orderings.iter().filter_map(|ordering| ordering.tempering);
    let thermal_energy = temperings.find(|tempering| tempering.explains_heights())?.ratio;
    log::info!(
        "the heights of the hills give kT = {thermal_energy:.4}, which is {:.0} K if they are in kJ/mol",
        thermal_energy / BOLTZMANN
    );
    Some(thermal_energy)
}

/// Says why the hills of one run may not be all that it felt, or not at this kT.
fn doubt_about_run(files: &[Hills], ordering: Ordering, thermal_energy: Option<f64>) -> Option<String> {
    let files_of_run = match ordering.order.file {
        Some(only) => &files[only..=only],
        None => files,
    };
    let Some(tempering) = ordering.tempering else { return doubt_without_heights(files_of_run) };
    if !tempering.explains_heights() && is_member_of_parallel(&files_of_run[0]) {
        log::info!("the heights rise and fall, so the hills are taken for those of one CV of PBMETAD");
        return doubt_without_heights(files_of_run);
    }
    doubt_about_heights(tempering, thermal_energy)
}

fn doubt_about_heights(tempering: Tempering, thermal_energy: Option<f64>) -> Option<String> {
    if let Some(thermal_energy) = thermal_energy {
        if tempering.agrees_with(thermal_energy) && tempering.miss <= MISS_OF_LATE_WALKERS {
            return None;
        }
        if tempering.explains_heights() {
            return Some(describe_contradiction(tempering.ratio, thermal_energy));
        }
    }
    Some(format!(
        "the heights of the hills show that the run felt other hills than these; {REMEDY_FOR_MISSING}, and a file for each separate run"
    ))
}

/// What can be told of missing or foreign hills when the heights are no help. Only walkers that write a file each print
/// a clock, and only they have several files for the same times.
fn doubt_without_heights(files: &[Hills]) -> Option<String> {
    let first = &files[0];
    let name = first.path.display();
    let is_one_job = first.hills.iter().all(|hill| hill.job == 0 && hill.trajectory == 0);
    if files.len() == 1 && first.has_clock() && is_one_job {
        return Some(format!(
            "{name} has a clock, so its hills are those of one of several walkers; {REMEDY_FOR_MISSING}"
        ));
    }
    let other = files[1..].iter().find(|other| !other.has_clock() && overlap_in_time(first, other))?;
    Some(format!(
        "the hills of {name} and {} are summed, but nothing shows that they felt each other; if these are separate \
         runs, give each alone, and else join the files",
        other.path.display()
    ))
}

fn overlap_in_time(first: &Hills, second: &Hills) -> bool {
    let start = |file: &Hills| file.hills[0].time;
    let end = |file: &Hills| file.hills[file.hills.len() - 1].time;
    start(first) < end(second) && start(second) < end(first)
}
