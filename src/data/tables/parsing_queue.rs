//! Pieces of text that other threads parse, and that come back in the order in which they were given.

use super::pieces::Piece;
use crate::support::numerics::threads::available_cores;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{Builder, Scope};

/// More threads would only wait for the one that reads the file and keeps the rows.
const MAX_HELPERS: usize = 3;

struct Helper {
    unparsed: Sender<Piece>,
    parsed: Receiver<Piece>,
}

enum Place {
    Here(Piece),
    WithHelper(usize),
}

#[derive(Default)]
pub struct ParsingQueue {
    helpers: Vec<Helper>,
    places: VecDeque<Place>,
    given: usize,
}

impl Helper {
    /// The thread ends when the helper is dropped.
    fn start<'scope>(scope: &'scope Scope<'scope, '_>) -> Option<Self> {
        let ((unparsed, inbox), (outbox, parsed)) = (channel::<Piece>(), channel());
        let work = move || {
            inbox.into_iter().try_for_each(|mut piece| {
                piece.parse();
                outbox.send(piece).ok()
            })
        };
        Builder::new().spawn_scoped(scope, work).ok().map(|_| Self { unparsed, parsed })
    }
}

impl ParsingQueue {
    pub fn length(&self) -> usize {
        self.places.len()
    }

    /// Without a layout, or if no thread can be had, the work is left to [`Self::pop`].
    pub fn push<'scope>(&mut self, piece: Piece, scope: &'scope Scope<'scope, '_>) {
        if piece.layout.is_none() {
            return self.places.push_back(Place::Here(piece));
        }
        if self.given == 0 {
            self.helpers.extend((1..available_cores()).take(MAX_HELPERS).filter_map(|_| Helper::start(scope)));
        }
        self.given += 1;
        self.places.push_back(match self.given.checked_rem(self.helpers.len()) {
            Some(turn) => {
                self.helpers[turn].unparsed.send(piece).expect("a helper lives as long as its queue");
                Place::WithHelper(turn)
            }
            None => Place::Here(piece),
        });
    }

    pub fn pop(&mut self) -> Option<Piece> {
        Some(match self.places.pop_front()? {
            Place::WithHelper(turn) => self.helpers[turn].parsed.recv().expect("a helper returns every piece"),
            Place::Here(mut piece) => {
                piece.parse();
                piece
            }
        })
    }
}
