//! A learner whose features come from atoms. It may have to see the first frame before it knows them.

use super::parts::{Learner, Request};
use crate::data::features::{Feature, Geometry};
use crate::simulation::feature_choice::{AtomLists, FirstFrame, Source};
use crate::simulation::host::Host;
use crate::simulation::options::RunOptions;
use crate::simulation::settings::choose_walkers;
use crate::support::error::{Result, fail};
use crate::support::options::GivenOptions;

impl Learner {
    pub fn new(given: GivenOptions, features: Vec<Feature>, host: Host) -> Result<Self> {
        Self::with_atoms(given, features, AtomLists::default(), host)
    }

    /// The features of `atoms` follow the `arguments`.
    pub fn with_atoms(given: GivenOptions, arguments: Vec<Feature>, atoms: AtomLists, mut host: Host) -> Result<Self> {
        choose_walkers(&given, &mut host)?;
        let source = atoms.source(&given, &host)?;
        host.chosen_for = (!matches!(source, Source::Input(_))).then(|| atoms.sorted_group());
        let request = Request { given, arguments, atoms, host };
        let learner = match source {
            Source::Input(features) => Self::for_features(&request, features)?,
            Source::Saved(features, path) => {
                let learner = Self::for_features(&request, features)?;
                log::info!("the features are those of {}", path.display());
                learner
            }
            Source::FirstFrame => {
                // With a placeholder, all else in the input is checked now, and the components are known.
                let learner =
                    Self::open_for(request.given.clone(), vec![Feature::periodic("", 1.0)], request.host.clone())?;
                log::info!("the features will be chosen from the first frame");
                return Ok(Self { atoms: request.atoms.all(), waiting: Some(Box::new(request)), ..learner });
            }
        };
        learner.announce();
        Ok(learner)
    }

    fn for_features(request: &Request, of_atoms: Vec<Feature>) -> Result<Self> {
        let features = [request.arguments.clone(), of_atoms.clone()].concat();
        Geometry::new(of_atoms.clone(), &[])?;
        let learner = Self::open_for(request.given.clone(), features, request.host.clone())?;
        Ok(Self { atoms: request.atoms.all(), features_of_atoms: of_atoms.len(), ..learner })
    }

    /// Ends the wait for the first frame.
    pub fn choose_features(&mut self, frame: &FirstFrame) -> Result<()> {
        let Some(request) = &self.waiting else { fail!(Usage, "the learner has its features already") };
        let selection = request.atoms.choose(frame, &RunOptions::read(&request.given)?, &request.host)?;
        *self = Self::for_features(request, selection.features)?;
        selection.notes.iter().for_each(|note| log::info!("{note}"));
        self.announce();
        Ok(())
    }

    pub fn atom_count(&self) -> usize {
        self.atoms.len()
    }

    /// What computes the features of the atoms. It has none while the learner waits.
    pub fn geometry(&self) -> Result<Geometry> {
        let features = self.features();
        Geometry::new(features[features.len() - self.features_of_atoms..].to_vec(), &self.atoms)
    }
}
