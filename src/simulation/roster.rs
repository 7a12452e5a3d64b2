//! The walkers of a run as users count them, each with the times of its steps.
//!
//! Replicas count in the order of their numbers, and walkers that share a folder in the order of their names. A sample
//! has only a number for its walker, which for one from another walker's file is random.

use super::events::{Position, walker_number};
use super::timetable::Timetable;
use super::walker_files::order_of_names;
use crate::data::samples::Source;
use crate::support::numerics::order::rearranged;
use std::collections::{BTreeSet, HashMap};

/// The number that samples have for a walker itself, or for the first replica.
const OWN_NUMBER: u32 = 0;

pub struct Member {
    /// The number that its samples have.
    pub number: u32,
    pub timetable: Timetable,
}

pub struct Roster {
    /// The walkers that have samples, in their order.
    pub members: Vec<Member>,
    /// Whether users can know that order. Older state files lack the names of the walkers that they took samples from.
    pub is_in_known_order: bool,
}

impl Roster {
    /// The walkers of a state file whose samples have these sources. Its run began with `time_step`.
    pub fn of_state(sources: &[Source], position: &Position, time_step: Option<f64>) -> Self {
        let mut own_timetable = Timetable::starting_with(time_step);
        own_timetable.note_all(&position.changes_of_time_step);
        let mut members = Vec::new();
        let mut names = Vec::new();
        for number in numbers_in(sources) {
            let sender = position.senders.iter().find(|(token, _)| walker_number(**token) == number);
            if let Some((_, sender)) = sender {
                members.push(Member { number, timetable: sender.timetable.clone() });
                names.push(sender.name.clone());
                continue;
            }
            members.push(Member { number, timetable: own_timetable.clone() });
            if number == OWN_NUMBER {
                names.extend(position.senders.values().next().map(|sender| sender.name_of_reader.clone()));
            }
        }
        if names.len() == members.len() {
            return Self { members: rearranged(members, &order_of_names(&names)), is_in_known_order: true };
        }
        Self { members, is_in_known_order: position.read_up_to.is_empty() }
    }

    /// The time of a step of the first walker.
    pub fn time_of(&self, step: i64) -> f64 {
        self.members.first().map_or(0.0, |member| member.timetable.time_of(step))
    }

    /// The sources with times in the run's unit, and with the walkers counted from 0.
    pub fn for_users(&self, sources: &[Source]) -> Vec<Source> {
        let mut places = HashMap::new();
        for (place, member) in self.members.iter().enumerate() {
            places.insert(member.number, place);
        }
        let mut sources = sources.to_vec();
        for source in &mut sources {
            let place = places[&source.walker];
            source.time = self.members[place].timetable.time_of(source.step);
            source.walker = place as u32;
        }
        sources
    }
}

/// The numbers of the walkers, each once and in rising order.
fn numbers_in(sources: &[Source]) -> BTreeSet<u32> {
    let mut numbers = BTreeSet::new();
    for source in sources {
        numbers.insert(source.walker);
    }
    numbers
}
