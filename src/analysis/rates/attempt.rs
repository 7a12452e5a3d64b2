//! The runs, reduced to what a rate needs.

use crate::simulation::Tally;

/// Two levels of a bias are the same if they differ by less than this.
const SAME_LEVEL: f64 = 0.5;

/// A stretch of time under one bias.
#[derive(Clone, Copy)]
pub struct Span {
    pub duration: f64,
    pub bias: f64,
}

/// One run, from its start to its arrival or its end.
pub struct Attempt {
    pub spans: Vec<Span>,
    /// Where it arrived, if it did.
    pub product: Option<String>,
    /// That of its bias, as far as its file tells. Else it is 0.
    pub level: f64,
    /// The excursions that `ESCAPE` has counted.
    pub tally: Option<Tally>,
}

pub struct Set {
    pub attempts: Vec<Attempt>,
}

/// The runs of one group of the user's, and what their files give reason to doubt.
#[derive(Default)]
pub struct Group {
    pub attempts: Vec<Attempt>,
    pub doubts: Vec<String>,
}

impl Span {
    pub fn rescaled(&self, efficiency: f64) -> f64 {
        self.duration * (efficiency * self.bias).exp()
    }
}

impl Attempt {
    pub fn has_arrived(&self) -> bool {
        self.product.is_some()
    }

    pub fn duration(&self) -> f64 {
        self.spans.iter().map(|span| span.duration).sum()
    }

    /// The time that it stands for, if this share of the bias has helped it to escape.
    pub fn rescaled(&self, efficiency: f64) -> f64 {
        self.spans.iter().map(|span| span.rescaled(efficiency)).sum()
    }
}

impl Set {
    /// Divides runs by the levels of their biases.
    pub fn by_level(mut attempts: Vec<Attempt>) -> Vec<Self> {
        attempts.sort_by(|one, other| one.level.total_cmp(&other.level));
        let mut sets: Vec<Self> = Vec::new();
        for attempt in attempts {
            match sets.last_mut() {
                Some(set) if attempt.level - set.attempts[0].level < SAME_LEVEL => set.attempts.push(attempt),
                _ => sets.push(Self { attempts: vec![attempt] }),
            }
        }
        sets
    }

    pub fn arrivals(&self) -> usize {
        self.attempts.iter().filter(|attempt| attempt.has_arrived()).count()
    }

    pub fn duration(&self) -> f64 {
        self.attempts.iter().map(Attempt::duration).sum()
    }

    /// The time that all its runs stand for, if no bias has acted on a barrier.
    fn rescaled(&self) -> f64 {
        self.attempts.iter().map(|attempt| attempt.rescaled(1.0)).sum()
    }

    /// The mean time of escape from that.
    pub fn uncorrected_time(&self) -> f64 {
        self.rescaled() / self.arrivals() as f64
    }

    pub fn acceleration(&self) -> f64 {
        self.rescaled() / self.duration()
    }
}
