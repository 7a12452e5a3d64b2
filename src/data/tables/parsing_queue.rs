//! Pieces of text that other threads parse, and that come back in the order in which they were given.
//!
//! A piece is a run of whole lines. Its *layout* says which field of a row goes to which column, and is unknown until a
//! header has been read. Parsing finds the lines, and with a layout also reads their numbers.

use super::pieces::Piece;
use crate::support::numerics::threads::allowed_threads;
use std::collections::VecDeque;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::{Builder, Scope};

/// More threads would only wait for the one that reads the file and keeps the rows.
const MAX_HELPERS: usize = 3;

/// The two channels to a thread that parses pieces.
struct Helper {
    unparsed: Sender<Piece>,
    parsed: Receiver<Piece>,
}

/// Where a piece in the queue is.
enum Place {
    /// Not parsed yet, and given to no thread.
    Here(Piece),
    /// With the helper that has this position.
    WithHelper(usize),
}

#[derive(Default)]
pub struct ParsingQueue {
    helpers: Vec<Helper>,
    /// One for each piece, the oldest first.
    places: VecDeque<Place>,
    /// How many pieces with a layout have come. The helpers take them in turn.
    pieces_with_layout: usize,
}

impl Helper {
    /// Starts a thread, which ends when the helper is dropped. Gives nothing if the system refuses one.
    fn start<'scope>(scope: &'scope Scope<'scope, '_>) -> Option<Self> {
        let (unparsed, inbox) = channel();
        let (outbox, parsed) = channel();
        Builder::new().spawn_scoped(scope, move || parse_until_closed(inbox, outbox)).ok()?;
        Some(Self { unparsed, parsed })
    }
}

/// The work of a helper's thread: it parses each piece and sends it back, until the queue is gone.
fn parse_until_closed(inbox: Receiver<Piece>, outbox: Sender<Piece>) {
    for mut piece in inbox {
        piece.parse();
        if outbox.send(piece).is_err() {
            return;
        }
    }
}

impl ParsingQueue {
    pub fn length(&self) -> usize {
        self.places.len()
    }

    /// Hands a piece to a helper. A piece without a layout has no numbers to read, so it stays here until
    /// [`Self::pop`] parses it. So do all pieces if no thread can be had.
    pub fn push<'scope>(&mut self, piece: Piece, scope: &'scope Scope<'scope, '_>) {
        if piece.layout.is_none() {
            self.places.push_back(Place::Here(piece));
            return;
        }
        if self.pieces_with_layout == 0 {
            self.start_helpers(scope);
        }
        self.pieces_with_layout += 1;
        if self.helpers.is_empty() {
            self.places.push_back(Place::Here(piece));
            return;
        }
        let turn = self.pieces_with_layout % self.helpers.len();
        self.helpers[turn].unparsed.send(piece).expect("a helper lives as long as its queue");
        self.places.push_back(Place::WithHelper(turn));
    }

    fn start_helpers<'scope>(&mut self, scope: &'scope Scope<'scope, '_>) {
        let spare_cores = allowed_threads().saturating_sub(1);
        for _ in 0..spare_cores.min(MAX_HELPERS) {
            if let Some(helper) = Helper::start(scope) {
                self.helpers.push(helper);
            }
        }
    }

    /// The oldest piece, once it is parsed.
    pub fn pop(&mut self) -> Option<Piece> {
        match self.places.pop_front()? {
            Place::WithHelper(turn) => Some(self.helpers[turn].parsed.recv().expect("a helper returns every piece")),
            Place::Here(mut piece) => {
                piece.parse();
                Some(piece)
            }
        }
    }
}
