//! Which rows count when a file's time goes back.

/// What to do with rows whose times come again later in the same file.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Overlap {
    /// Drop them if a new header shows a restart, unless the time starts over
    Auto,
    /// Drop them whenever the time goes back without starting over
    Drop,
    /// Keep every row
    Keep,
}

#[derive(Default)]
pub struct KeptRows {
    pub keep: Vec<bool>,
    /// Rows that a restart from an earlier checkpoint abandoned, or repeated.
    pub dropped: usize,
    /// The first row at which the time goes back with no sign of a restart.
    pub unexplained: Option<usize>,
}

/// `follows_header` says for each row whether it is the first after a header.
pub fn rows_to_keep(times: &[f64], follows_header: &[bool], overlap: Overlap) -> KeptRows {
    let mut kept = KeptRows { keep: vec![true; times.len()], ..KeptRows::default() };
    if overlap == Overlap::Keep {
        return kept;
    }
    // The surviving rows of the current run, and the time of a restart whose rows repeat some of them.
    let (mut run, mut repeated): (Vec<usize>, _) = (Vec::new(), None);
    for (row, &time) in times.iter().enumerate() {
        let (first, last) = run.first().zip(run.last()).map_or((f64::NAN, f64::NAN), |(&a, &b)| (times[a], times[b]));
        if time < last || (time == last && follows_header[row]) {
            repeated = None;
            if time <= first {
                run.clear();
            } else if follows_header[row] || overlap == Overlap::Drop {
                while let Some(abandoned) = run.pop_if(|earlier| times[*earlier] > time) {
                    kept.keep[abandoned] = false;
                }
                repeated = run.last().map(|&earlier| times[earlier]).filter(|&earlier| earlier == time);
            } else {
                kept.unexplained.get_or_insert(row);
            }
        }
        // The earlier row has the bias that the sample was drawn under; the repeat has one hill more.
        if repeated == Some(time) {
            kept.keep[row] = false;
        } else {
            run.push(row);
            repeated = None;
        }
    }
    kept.dropped = kept.keep.iter().filter(|keep| !**keep).count();
    kept
}
