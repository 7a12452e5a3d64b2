//! Uses every public item of the releases 2382cc0 and fc33c69, as their users may have. Add to it, but change nothing.
//!
//! `cli` and `measurements` are hidden, and no part of the API.

use lowlearner::{Error, Evaluation, Evaluator, Feature, Model, Options, Result, Samples, fit};
use serde::Serialize;
use serde::de::DeserializeOwned;
use serde_json::json;
use std::f64::consts::TAU;
use std::fmt::Debug;
use std::path::{Path, PathBuf};

fn samples() -> Result<Samples> {
    let mut samples = Samples::new(vec![Feature::new("x"), Feature::periodic("angle", TAU)])?;
    for step in 0..100 {
        let x = f64::from(step) / 100.0;
        samples.push(&[x, 2.0 * x], -x)?;
    }
    Ok(samples)
}

fn stored_model(release: &str, name: &str) -> PathBuf {
    let releases = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/compatibility/releases");
    releases.join(release).join("stored/models").join(name)
}

#[test]
fn a_model_is_fitted_saved_and_evaluated() -> Result<()> {
    let mut options = Options::default();
    options.set("dim", "1")?;
    let first: Model = fit(&samples()?, &options, None)?;
    let model = fit(&samples()?, &Options::default(), Some(&first))?;
    let dim: usize = model.dim();
    assert_eq!(dim, 1);
    let json: String = model.to_json();
    assert_eq!(serde_json::from_str::<serde_json::Value>(&json).unwrap()["samples"], 100);

    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("new.model");
    model.save(&path)?;
    assert_eq!(Model::load(path.to_str().unwrap())?, model);

    let mut evaluator: Evaluator = model.evaluator();
    drop(model);
    let Evaluation { cvs, jacobian, .. } = evaluator.evaluate(&[0.9, 1.8])?;
    let (cvs, jacobian): (&[f64], &[f64]) = (cvs, jacobian);
    assert_eq!((cvs.len(), jacobian.len()), (1, 2));
    assert!(cvs[0].abs() > 0.5 && cvs[0].abs() <= 1.0);
    Ok(())
}

#[test]
fn a_stored_model_is_read() -> Result<()> {
    assert_eq!(Model::load(stored_model("2382cc0", "mrse_atoms.model"))?.dim(), 3);
    assert_eq!(Model::load(stored_model("fc33c69", "dmap_mixture.model"))?.dim(), 3);
    assert_eq!(Model::load(stored_model("fc33c69", "mahalanobis_contacts.model"))?.dim(), 1);
    Ok(())
}

/// New in fc33c69, as are the next two.
#[test]
fn other_metrics_are_fitted() -> Result<()> {
    let mut samples = Samples::new(vec![Feature::new("x")])?;
    for step in 0..400 {
        let time = f64::from(step);
        samples.push(&[(time / 20.0).sin() + 0.1 * (time * time).sin()], 0.0)?;
    }
    for metric in ["mahalanobis", "kinetic", "commute"] {
        let mut options = Options::default();
        options.set("dim", "1")?;
        options.set("landmarks", "30")?;
        options.set("metric", metric)?;
        options.set("lag", "2")?;
        let mut evaluator = fit(&samples, &options, None)?.evaluator();
        let left = evaluator.evaluate(&[-1.0])?.cvs[0];
        let right = evaluator.evaluate(&[1.0])?.cvs[0];
        assert!((right - left).abs() > 1.0, "{metric} gives {left} and {right}");
    }
    Ok(())
}

#[test]
fn a_model_with_delays_takes_the_earlier_samples_too() -> Result<()> {
    let mut options = Options::default();
    options.set("dim", "1")?;
    options.set("delays", "1")?;
    let mut evaluator = fit(&samples()?, &options, None)?.evaluator();
    assert_eq!(evaluator.evaluate(&[0.9, 1.8, 0.89, 1.78])?.jacobian.len(), 4);
    assert!(evaluator.evaluate(&[0.9, 1.8]).is_err());
    Ok(())
}

#[test]
fn a_feature_keeps_its_serialized_form() {
    let labelled = json!({"name": "torsion.5-7-9-15", "period": TAU, "label": "phi-2"});
    let feature: Feature = serde_json::from_value(labelled.clone()).unwrap();
    assert_eq!(json!(feature), labelled);
    assert_eq!(json!(Feature::new("x")), json!({"name": "x", "period": null}));
}

#[test]
fn errors_keep_their_kinds() {
    assert!(matches!(Options::default().set("dim", "0"), Err(Error::Usage(_))));
    assert!(matches!(samples().unwrap().push(&[f64::NAN, 0.0], 0.0), Err(Error::Data(_))));
    assert!(matches!(Model::load("absent.model"), Err(Error::Io(_))));
    for kind in [Error::Usage, Error::Data, Error::Io] {
        let error: Box<dyn std::error::Error + Send + Sync> = kind(String::from("the cause")).into();
        assert_eq!(error.to_string(), "the cause");
    }
}

/// This fails by not compiling.
#[test]
fn types_keep_their_traits() {
    fn plain<T: Clone + Debug + Send + Sync + 'static>() {}
    fn stored<T: PartialEq + Serialize + DeserializeOwned>() {}
    fn sendable<T: Send>() {}
    plain::<(Feature, Model, Options, Samples)>();
    stored::<(Feature, Model)>();
    sendable::<(Evaluator, Evaluation<'_>)>();
}
