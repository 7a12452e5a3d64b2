//! Joins the HILLS files of a parallel bias, which PBMETAD writes one for each CV.
//!
//! The hills of each CV add up to a *member* V_i, and the bias is `-log(mean(exp(-V_i)))`, all in kT. The files of all
//! members are joined into one, so that restarts and walkers are dealt with as those of an ordinary bias are.

use super::file::Hills;
use crate::support::error::{Result, fail};

/// Leaves files with the same CVs as they are. Otherwise the first file of each CV goes into one joined file, the
/// second of each into the next, and so on.
pub fn join_parallel(files: Vec<Hills>) -> Result<Vec<Hills>> {
    let Some(other) = files.iter().find(|file| file.cvs != files[0].cvs) else { return Ok(files) };
    let cause = format!("{} and {} have different CVs", files[0].path.display(), other.path.display());
    let are_alike = files.iter().all(|file| file.cvs.len() == 1 && file.exponents == files[0].exponents);
    let members = by_cv(files);
    if !are_alike || members.iter().any(|member| member.len() != members[0].len()) {
        fail!(Data, "{cause}; analyse each run alone, or give as many files for each CV of one PBMETAD");
    }

    let mut joined: Vec<Hills> = Vec::new();
    for (member, files) in members.into_iter().enumerate() {
        for (position, mut file) in files.into_iter().enumerate() {
            for hill in &mut file.hills {
                hill.member = member;
            }
            if member == 0 {
                file.is_parallel = true;
                joined.push(file);
            } else {
                joined[position].cvs.append(&mut file.cvs);
                joined[position].hills.append(&mut file.hills);
            }
        }
    }
    Ok(joined)
}

/// Groups the files that have the same CVs, in the order in which they come.
fn by_cv(files: Vec<Hills>) -> Vec<Vec<Hills>> {
    let mut groups: Vec<Vec<Hills>> = Vec::new();
    for file in files {
        match groups.iter_mut().find(|group| group[0].cvs == file.cvs) {
            Some(group) => group.push(file),
            None => groups.push(vec![file]),
        }
    }
    groups
}
