use super::*;
use crate::Options;
use crate::data::samples::{Samples, Source};
use crate::development::test_data::double_well;
use crate::model::Model;
use crate::simulation::Host;
use crate::{Result, fit};
use std::path::Path;

pub fn learner(folder: &Path, options: &str) -> Result<Learner> {
    let host = Host { label: folder.join("ll").display().to_string(), ..Host::default() };
    Learner::new(Options::parse(options).given, double_well(0, 0).features, host)
}

pub fn outputs(learner: &mut Learner, values: &[f64]) -> Vec<f64> {
    let count = learner.components().len();
    let mut outputs = vec![f64::NAN; count];
    let mut jacobian = vec![f64::NAN; count * values.len()];
    learner.evaluate(values, &mut outputs, &mut jacobian).unwrap();
    [outputs, jacobian].concat()
}

/// Drives the learner through some steps, with a sample as each step's features, and returns all its outputs.
fn drive(learner: &mut Learner, samples: &Samples, steps: std::ops::Range<usize>) -> Vec<Vec<f64>> {
    let step = |step: usize| {
        learner.prepare(step as i64).unwrap();
        let values = samples.values.row(step);
        let before = outputs(learner, values);
        learner.update(step as i64, values, samples.log_weights[step]).unwrap();
        learner.prepare(step as i64).unwrap();
        assert_eq!(before, outputs(learner, values), "nothing changes within step {step}");
        before
    };
    steps.map(step).collect()
}

#[test]
fn a_fit_takes_effect_on_the_next_step_and_equals_a_fit_to_the_same_samples() {
    let folder = tempfile::tempdir().unwrap();
    let samples = double_well(102, 1);
    let mut learner = learner(folder.path(), "stride=1 refit=100").unwrap();
    let history = drive(&mut learner, &samples, 0..102);
    assert!(history[..101].iter().flatten().all(|&value| value == 0.0));
    let direct = fit(&double_well(101, 1), &Options::default(), None).unwrap();
    assert_eq!(
        &history[101][..3],
        [direct.evaluator().evaluate(samples.values.row(101)).unwrap().cvs, &[1.0]].concat()
    );
    assert_eq!(Model::load(folder.path().join("ll.model")).unwrap().mapping, direct.mapping);
}

#[test]
fn a_repeated_step_is_sampled_once() {
    let folder = tempfile::tempdir().unwrap();
    let samples = double_well(30, 1);
    let mut learner = learner(folder.path(), "stride=5").unwrap();
    drive(&mut learner, &samples, 0..11);
    drive(&mut learner, &samples, 10..30);
    assert_eq!(learner.state.store.samples().values, samples.values.select_rows(&[0, 5, 10, 15, 20, 25]));
}

#[test]
fn a_sample_knows_its_step_walker_and_epoch_also_after_a_restart() {
    let folder = tempfile::tempdir().unwrap();
    let samples = double_well(60, 1);
    let open = |walker: u32, restart: bool| {
        let pool = folder.path().join("pool");
        let options = format!("stride=2 refit=30 walkers_dir={} walkers_id={walker}", pool.display());
        let host = Host { label: folder.path().join("ll").display().to_string(), restart, ..Host::default() };
        Learner::new(Options::parse(&options).given, samples.features.clone(), host).unwrap()
    };
    drive(&mut open(0, false), &samples, 0..5);
    drive(&mut open(1, false), &samples, 10..51);
    let mut restarted = open(1, true);
    restarted.prepare(50).unwrap();
    let (own, imported): (Vec<Source>, Vec<_>) =
        restarted.state.store.samples().sources.iter().partition(|source| source.walker == 0);
    assert_eq!(Vec::from_iter(imported.iter().map(|source| source.step)), [0, 2, 4]);
    assert!(own.iter().all(|source| source.epoch == u32::from(source.step > 30)));
    assert_eq!(Vec::from_iter(own.iter().map(|source| source.step)), Vec::from_iter((10..51).step_by(2)));
}

#[test]
fn a_failed_fit_keeps_the_previous_model() {
    let folder = tempfile::tempdir().unwrap();
    let samples = double_well(100, 1);
    let start = folder.path().join("start.model");
    fit(&samples, &Options::default(), None).unwrap().save(&start).unwrap();
    let mut learner = learner(folder.path(), &format!("stride=1 refit=5 model={}", start.display())).unwrap();
    learner.prepare(0).unwrap();
    let before = outputs(&mut learner, &[0.1, 0.2]);
    drive(&mut learner, &samples, 0..8);
    assert_eq!(outputs(&mut learner, &[0.1, 0.2]), before, "six samples are too few");
    drive(&mut learner, &samples, 8..12);
    assert_eq!(outputs(&mut learner, &[0.1, 0.2])[2], 1.0, "the next fit works");
}

#[test]
fn later_samples_count_more_in_the_bias_also_after_thinning_and_rebuilding() {
    let folder = tempfile::tempdir().unwrap();
    let start = tempfile::NamedTempFile::new().unwrap();
    fit(&double_well(100, 1), &Options::default(), None).unwrap().save(start.path()).unwrap();
    let basins = [[-1.0, 0.0], [1.0, 0.0]];
    for options in ["refit=5000", "refit=300", "refit=300 sample_memory=0.003"] {
        let fixed = format!("barrier=20 temp=120.272 sigma=0.05 stride=1 freeze=0 model={}", start.path().display());
        let mut learner = learner(folder.path(), &format!("{fixed} state=none probe=periodic {options}")).unwrap();
        for step in 0..1024 {
            let values = &basins[step as usize / 512];
            learner.prepare(step).unwrap();
            // Cancels the built-in bias, so that all samples have the same weight.
            let log_weight = -learner.built_in_energy(values).unwrap().log_weight;
            learner.update(step, values, log_weight).unwrap();
        }
        learner.prepare(1024).unwrap();
        // The numbers in the second half of a run add up to three times those in the first.
        let rise = outputs(&mut learner, &basins[1])[3] - outputs(&mut learner, &basins[0])[3];
        assert!((rise - (1.0 - 1.0 / 20.0) * 3f64.ln()).abs() < 0.02, "{options}: {rise}");
    }
}

#[test]
fn a_bias_needs_a_temperature() {
    let folder = tempfile::tempdir().unwrap();
    assert!(learner(folder.path(), "bias=metad.rbias").err().unwrap().to_string().contains("`TEMP`"));
}

#[test]
fn an_exchange_between_the_steps_of_force_stride_is_refused() {
    let folder = tempfile::tempdir().unwrap();
    let mut learner = learner(folder.path(), "barrier=20 temp=300 force_stride=2 state=none").unwrap();
    let trial = super::Frame { arguments: &[0.0; 2], positions: &[], masses: None, cell: &[0.0; 9], is_trial: true };
    assert!(learner.calculate(2, &trial).is_ok());
    assert!(learner.calculate(3, &trial).unwrap_err().to_string().contains("an exchange needs the bias at its step"));
}
