//! The pairs of samples that slow modes are learned from.

use super::training_set::Source;
use std::collections::{HashMap, VecDeque};

/// The rows of each two samples that one walker took `lag` samples apart, with nothing but its own motion in between.
pub fn lagged_pairs(sources: &[Source], lag: usize) -> Vec<[usize; 2]> {
    let (mut recent, mut pairs) = (HashMap::<u32, VecDeque<usize>>::new(), Vec::new());
    for (index, source) in sources.iter().enumerate() {
        let recent = recent.entry(source.walker).or_default();
        if source.after_gap {
            recent.clear();
        }
        recent.push_back(index);
        if recent.len() > lag {
            pairs.extend(recent.pop_front().map(|earlier| [earlier, index]));
        }
    }
    pairs
}
