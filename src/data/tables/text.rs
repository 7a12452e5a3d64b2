//! Reads a text in pieces of many lines, and hands the lines on in their order.
//!
//! Most of the time goes into reading numbers. So once the layout of the rows is known (which field goes to which
//! column of the table), other threads read the numbers of the next pieces ahead of time. They take only *plain* rows,
//! which hold nothing unusual. Every other line goes through the [`LineParser`].

use super::line_parser::LineParser;
use super::parsing_queue::ParsingQueue;
use super::pieces::Piece;
use super::reader::Reader;
use super::source::Lines;
use crate::support::error::Result;
use crate::support::progress::Progress;
use std::thread::Scope;

/// The bytes that a thread parses at a time.
pub(super) const PIECE_BYTES: usize = 1 << 17;
/// With their numbers, this many pieces take a few megabytes, however many cores there are.
const PIECES_AHEAD: usize = 8;

/// Gives all headers and rows of a text to `reader`.
pub fn read(lines: Lines, reader: &mut Reader, progress: &dyn Progress) -> Result<()> {
    progress.start("reading", lines.size);
    let mut parser = LineParser::default();
    std::thread::scope(|scope| read_pieces(lines, &mut parser, reader, progress, scope))?;
    parser.finish(reader)
}

/// Keeps a queue of pieces filled for the threads of `scope`, and takes each piece as it comes out.
fn read_pieces<'scope>(
    mut lines: Lines,
    parser: &mut LineParser,
    reader: &mut Reader,
    progress: &dyn Progress,
    scope: &'scope Scope<'scope, '_>,
) -> Result<()> {
    let mut queue = ParsingQueue::default();
    // Pieces that are done with, whose memory is used again.
    let mut spare_pieces: Vec<Piece> = Vec::new();
    let mut has_ended = false;
    let mut last_outcome = Ok(());
    loop {
        let layout = parser.layout(reader);
        // While the layout is unknown nothing can be read ahead, so pieces come one at a time.
        let wanted_length = if layout.is_some() { PIECES_AHEAD } else { 1 };
        while !has_ended && queue.length() < wanted_length {
            let mut piece = spare_pieces.pop().unwrap_or_default();
            piece.layout = layout.clone();
            last_outcome = lines.read_many(&mut piece.text, PIECE_BYTES);
            has_ended = last_outcome.is_err() || piece.text.len() < PIECE_BYTES;
            queue.push(piece, scope);
        }
        let Some(piece) = queue.pop() else { break };
        take_piece(&piece, parser, reader)?;
        progress.advance(piece.text.len());
        spare_pieces.push(piece);
    }
    // A failure to read counts only now, after the lines before it, and belongs to the next line.
    reader.line += 1;
    last_outcome
}

/// Hands on each line of a parsed piece: as the numbers that were read ahead where they can be trusted, or else as
/// text.
fn take_piece(piece: &Piece, parser: &mut LineParser, reader: &mut Reader) -> Result<()> {
    let mut plain_rows = piece.plain_rows();
    // A header may have changed the layout since the piece was given its own. Only a line that is taken as text can do
    // that, so one comparison holds until the next such line.
    let mut layout_is_confirmed = false;
    let mut start = 0;
    for (index, line) in piece.lines.iter().enumerate() {
        reader.line += 1;
        let numbers = if line.is_plain { plain_rows.next() } else { None };
        // The last of a series of plain rows is taken as text, since the reader compares its digits with those of the
        // next row to tell whether that was cut short.
        let next_is_plain = piece.lines.get(index + 1).is_some_and(|next| next.is_plain);
        if line.is_plain && next_is_plain && !layout_is_confirmed {
            layout_is_confirmed = parser.layout(reader) == piece.layout;
        }
        if let Some([values @ .., time]) = numbers
            && next_is_plain
            && layout_is_confirmed
        {
            reader.take_parsed(values, *time)?;
        } else {
            parser.take(&piece.text[start..line.end], reader)?;
            layout_is_confirmed = false;
        }
        start = line.end;
    }
    Ok(())
}
