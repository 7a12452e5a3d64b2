//! Which files of a folder are the walkers of one run, and in which order the analysis counts them.
//!
//! A walker's *name* is the label of its action, a point, and its *id*, as in `ll.3`.

use super::reader::{EXTENSION, WalkerHeader, WalkerReader, files_in};
use crate::support::error::{Result, listing};
use crate::support::numerics::order::{descending, rearranged};
use std::collections::HashSet;
use std::path::{Path, PathBuf};

/// Numbers in names are padded to this many digits, so that they sort as text by their size.
const DIGITS: usize = 20;

pub struct Walker {
    pub file: PathBuf,
    pub name: String,
    pub header: WalkerHeader,
}

impl Walker {
    pub fn label(&self) -> &str {
        self.name.split('.').next().unwrap_or_default()
    }

    fn id(&self) -> &str {
        &self.name[self.label().len()..]
    }
}

/// The positions of the names in the order in which people count them, so with `w2` before `w10`.
pub fn order_of_names(names: &[String]) -> Vec<usize> {
    let mut positions = Vec::from_iter(0..names.len());
    positions.sort_by_cached_key(|&position| with_padded_numbers(&names[position]));
    positions
}

fn with_padded_numbers(name: &str) -> Vec<u8> {
    let mut padded = Vec::new();
    for part in name.as_bytes().chunk_by(|byte, next| byte.is_ascii_digit() == next.is_ascii_digit()) {
        if part[0].is_ascii_digit() {
            padded.extend(b"0".repeat(DIGITS.saturating_sub(part.len())));
        }
        padded.extend(part);
    }
    padded
}

/// The walkers in a folder, each once, in the order of their names.
pub fn walkers_in(folder: &Path) -> Result<Vec<Walker>> {
    let any_prefix = "";
    let mut walkers = Vec::new();
    for file in files_in(folder, any_prefix, EXTENSION) {
        let header = WalkerReader::open(&file)?.header;
        if !header.is_in_copy(&file) {
            walkers.push(Walker { name: header.name_at(&file), file, header });
        }
    }
    let names: Vec<String> = walkers.iter().map(|walker| walker.name.clone()).collect();
    let mut walkers = rearranged(walkers, &order_of_names(&names));
    // The copy of an older file shows only by its token.
    let mut tokens = HashSet::new();
    walkers.retain(|walker| tokens.insert(walker.header.token));
    keep_one_action(&mut walkers, folder);
    Ok(walkers)
}

/// Two actions in one input see the same frames, and write them under the same id. If that may have happened, this
/// keeps only the label that has the most walkers.
fn keep_one_action(walkers: &mut Vec<Walker>, folder: &Path) {
    let has_twin = |walker: &Walker| walkers.iter().any(|other| other.id() == walker.id() && other.name != walker.name);
    if !walkers.iter().any(has_twin) {
        return;
    }
    let mut labels = Vec::new();
    let mut counts = Vec::new();
    for of_label in walkers.chunk_by(|walker, next| walker.label() == next.label()) {
        labels.push(of_label[0].label());
        counts.push(of_label.len() as f64);
    }
    let kept = labels[descending(&counts)[0]].to_owned();
    log::warn!(
        "{} has the same walker under several of the labels {}, so only those of {kept} are read; to read another \
         label, move its files to a folder of their own",
        folder.display(),
        listing(labels)
    );
    walkers.retain(|walker| walker.label() == kept);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn numbers_in_names_count_by_their_size() {
        let names = ["ll.run10.1", "ll.run2.10", "ll.run2.9", "ll.run02", "ll.a"].map(String::from);
        assert_eq!(order_of_names(&names), [4, 3, 2, 1, 0]);
    }
}
