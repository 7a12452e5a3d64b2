//! Which rows count when a file's time goes back.

/// What to do with rows whose times come again later in the same file.
#[derive(Clone, Copy, Debug, PartialEq, clap::ValueEnum)]
pub enum Overlap {
    /// Drop them if a new header shows a restart, unless the time starts over
    Auto,
    /// Drop them whenever the time goes back without starting over
    Drop,
    /// Keep every row
    Keep,
}

#[derive(Default)]
pub struct Verdict {
    pub keep: Vec<bool>,
    /// Rows that a restart from an earlier checkpoint abandoned, or repeated.
    pub dropped: usize,
    /// The first row at which the time goes back with no sign of a restart.
    pub unexplained: Option<usize>,
}

/// `follows_header` says for each row whether it is the first after a header.
pub fn judge(times: &[f64], follows_header: &[bool], overlap: Overlap) -> Verdict {
    let mut verdict = Verdict { keep: vec![true; times.len()], ..Verdict::default() };
    if overlap == Overlap::Keep {
        return verdict;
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
                    verdict.keep[abandoned] = false;
                }
                repeated = run.last().map(|&earlier| times[earlier]).filter(|&earlier| earlier == time);
            } else {
                verdict.unexplained.get_or_insert(row);
            }
        }
        // The earlier row has the bias that the sample was drawn under; the repeat has one hill more.
        if repeated == Some(time) {
            verdict.keep[row] = false;
        } else {
            run.push(row);
            repeated = None;
        }
    }
    verdict.dropped = verdict.keep.iter().filter(|keep| !**keep).count();
    verdict
}
