//! Model files: a signature line and one checksummed record.
//!
//! The signature states the kind of file and the version of its format. The record is the serialized model: the
//! preprocessing of its features, the learned mapping to raw CVs, their scaling, and a table of its landmarks, which
//! are the samples that stood for all in the fit.

use super::{MAX_DIM, Mapping, Model};
use crate::data::features::{Feature, check_features, check_same_features};
use crate::support::error::{Error, Result, fail};
use crate::support::storage::{Format, Record, RecordReader, encode_record, write_atomically};
use std::path::Path;

/// The newest format. Version 2 only adds [`Mapping::Local`], and version 3 [`Mapping::Reduced`].
pub const FORMAT: Format = Format { kind: "model", version: 3 };

impl Model {
    /// The oldest version that can hold this model, so that earlier releases can read what they understand.
    pub(super) fn format_version(&self) -> u32 {
        match self.mapping {
            Mapping::Kernel(_) | Mapping::Network(_) => 1,
            Mapping::Local(_) => 2,
            Mapping::Reduced(_) => 3,
        }
    }

    /// Writes the model. If that fails or is interrupted, an earlier file of the same name stays whole.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<()> {
        let format = Format { version: self.format_version(), ..FORMAT };
        let mut bytes = format.signature();
        encode_record(self, &mut bytes)?;
        write_atomically(path.as_ref(), &bytes)
    }

    /// Whether a file starts as that of a model does.
    pub(crate) fn is_file(path: &Path) -> bool {
        FORMAT.is_kind_of(path)
    }

    /// Reads a model, which gives the same CVs to the last bit as the one that was saved.
    pub fn load(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        let mut reader = RecordReader::open(path, &FORMAT)?;
        let damaged =
            |cause: &str| Error::Data(format!("{} is damaged: {cause}; restore it or fit again", path.display()));
        let model: Self = match reader.read()? {
            Record::Whole(model) => model,
            Record::End | Record::Cut => return Err(damaged("it is cut short")),
            Record::Damaged(cause) => return Err(damaged(&cause)),
        };
        if !reader.is_at_end() {
            return Err(damaged("something follows the model"));
        }
        model.check().map_err(|error| damaged(&error.to_string()))?;
        Ok(model)
    }

    /// Refuses a model from outside whose parts do not fit together, or that cannot take these features. Their number
    /// and periods must be those that it was fitted to, but their names may differ.
    pub(crate) fn check_takes(&self, features: &[Feature]) -> Result<()> {
        self.check()?;
        let ignore_names = true;
        check_same_features(&self.features, features, ignore_names)
    }

    /// Checks a model from outside, so that using it cannot panic.
    fn check(&self) -> Result<()> {
        check_features(&self.features)?;
        // Each landmark has an index among the samples, a log-weight, and an equilibrium (`stationary`) probability.
        let landmarks = &self.landmarks;
        let is_sound = self.preprocessing.is_valid(&self.features)
            && self.mapping.is_valid(self.preprocessing.width())
            && (1..=MAX_DIM).contains(&self.dim())
            && self.scaling.is_valid(self.dim())
            && landmarks.log_weights.len() == landmarks.indices.len()
            && landmarks.stationary.len() == landmarks.indices.len();
        if !is_sound {
            fail!(Data, "the parts of the model do not fit together");
        }
        Ok(())
    }
}
