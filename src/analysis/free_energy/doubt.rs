//! The reasons why the data cannot tell the error of a free-energy difference.

use std::fmt::{self, Display, Formatter};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Doubt {
    /// A region has only this many effective samples.
    FewSamples(f64),
    HeavyTail,
    FewCrossings {
        crossings: f64,
        effective_visits: f64,
    },
    /// The crossings in one direction and in the other.
    OneWay {
        more: f64,
        fewer: f64,
    },
    WalkersDisagree,
    Drift,
}

impl Display for Doubt {
    fn fmt(&self, formatter: &mut Formatter) -> fmt::Result {
        match self {
            Self::FewSamples(effective) => write!(
                formatter,
                "a region has only {effective:.1} effective samples, too few for an error; sample for longer, leave \
                 out the start, and check the temperature and the units of the bias"
            ),
            Self::HeavyTail => formatter.write_str(
                "the weights of a region have a heavy tail, so most of its weight may lie in rows that were not met; \
                 sample for longer, or reweight less far",
            ),
            Self::FewCrossings { crossings, effective_visits } => write!(
                formatter,
                "there are too few crossings between the regions for a free energy: {crossings}, which make \
                 {effective_visits:.1} effective visits; sample for longer, or bias the motion between them"
            ),
            Self::OneWay { more, fewer } => write!(
                formatter,
                "{more} crossings go one way and {fewer} the other, so the walkers are still relaxing from their \
                 start; run each for longer, or leave out the start"
            ),
            Self::WalkersDisagree => formatter.write_str(
                "the walkers disagree, since each stays mostly in a region of its own; run each for longer, or bias \
                 the motion between the regions",
            ),
            Self::Drift => formatter.write_str(
                "the result drifts over the whole run, so it has no error yet; sample for longer, or leave out the \
                 start",
            ),
        }
    }
}
