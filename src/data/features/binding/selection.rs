//! Puts together the site, the wall and the features of a ligand, and says what was chosen.

use super::axis::Axis;
use super::hydration::around_ligand_and_site;
use super::ligand::{contacts, place_and_orientation};
use super::room::Room;
use super::scene::Scene;
use super::site::{check_fits_box, find_site};
use super::turning::turning_features;
use crate::data::features::atom_list::format_with_strides;
use crate::data::features::selection::{Selection, describe_topology};
use crate::support::error::{Result, fail};

/// `site` and `solvent` have the numbers of their atoms, and may be empty.
pub fn choose_for_ligand(scene: &Scene, site: &[usize], solvent: &[usize], reach: Option<f64>) -> Result<Selection> {
    let given_site = site.iter().filter_map(|&number| scene.topology.structure.place_of(number));
    let site = if site.is_empty() { find_site(scene)? } else { given_site.collect() };
    let axis = Axis::find(scene, &site);
    let room = Room::find(scene, &site, axis.as_ref(), reach)?;
    check_fits_box(scene, &site)?;
    check_fits_box(scene, &scene.ligand)?;
    if let Some(Axis { back, front, .. }) = &axis {
        check_fits_box(scene, back)?;
        check_fits_box(scene, front)?;
    }
    let distance = scene.between_centers(&site, &scene.ligand).norm();
    if distance > room.wall.reach {
        fail!(
            Data,
            "the ligand is {distance:.2} nm from the site, and beyond the wall at {:.2} nm; start from the complex, \
             check SITE, or raise `REACH`",
            room.wall.reach
        );
    }

    let mut features = place_and_orientation(scene, &site, axis.as_ref(), &room);
    features.extend(contacts(scene, &site));
    features.extend(turning_features(scene, &site));
    if !solvent.is_empty() {
        features.extend(around_ligand_and_site(scene, &site, solvent));
    }
    let notes = vec![
        describe_topology(scene.topology),
        format!(
            "the ligand is {distance:.2} nm from the centre of SITE={}",
            format_with_strides(&scene.numbers(&site), ",")
        ),
        describe_room(&room),
    ];
    let warnings = scene.topology.warning.iter().chain(&room.warning).cloned().collect();
    Ok(Selection { features, notes, warnings })
}

fn describe_room(room: &Room) -> String {
    let Room { wall, cone, ends, .. } = room;
    let directions = match ends {
        2 => format!(", within {cone} degrees of either end of the site's axis"),
        _ if room.is_open_all_round() => String::new(),
        _ => format!(", within {cone} degrees of the way out"),
    };
    let start = wall.start_of_bulk();
    format!("the wall begins at {:.2} nm, and the ligand counts as free from {start:.2} nm on{directions}", wall.reach)
}
