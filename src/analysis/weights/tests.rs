//! Tiny files, whose weights can be worked out by hand.

use super::growth::grows;
use super::*;
use crate::analysis::runs::Matching;
use crate::data::features::Role;
use crate::support::error::Result;
use std::f64::consts::TAU;
use std::path::PathBuf;
use tempfile::TempDir;

/// A request for files in a folder of its own, with a kT of 2.
struct Case {
    folder: TempDir,
    request: Request,
}

impl Case {
    /// Each text is a file without the `#! FIELDS` at its start.
    fn new(texts: &[&str]) -> Self {
        let request = Request {
            files: Vec::new(),
            rows: RowRequest::default(),
            biases: Vec::new(),
            log_weights: Vec::new(),
            kept_biases: Vec::new(),
            temperature: Some(Temperature::ThermalEnergy(2.0)),
            energy_unit: 1.0,
            hills: Vec::new(),
            hills_ranges: Vec::new(),
            windows: None,
            spring_scale: 1.0,
            run_biases: Vec::new(),
            biased: Vec::new(),
            matching: Matching::Auto,
        };
        let mut case = Self { folder: tempfile::tempdir().unwrap(), request };
        for (number, text) in texts.iter().enumerate() {
            let path = case.write(&format!("COLVAR.{number}"), &format!("#! FIELDS {text}"));
            case.request.files.push(path);
        }
        case
    }

    fn write(&self, name: &str, text: &str) -> PathBuf {
        let path = self.folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        path
    }

    fn with_biases(mut self, list: &str) -> Self {
        self.request.biases = names(list);
        self
    }

    fn read(&self, choice: FeatureChoice) -> Result<Weighted> {
        let inputs = self.request.open_inputs()?;
        read_features(&self.request, &inputs, choice, &[], &())
    }

    fn weighted(&self) -> Weighted {
        self.read(FeatureChoice::All).unwrap()
    }

    fn log_weights(&self) -> Vec<f64> {
        self.weighted().samples.log_weights
    }

    fn error(&self) -> String {
        self.read(FeatureChoice::All).err().expect("it must be refused").to_string()
    }
}

fn names(list: &str) -> Vec<String> {
    list.split(',').map(str::to_owned).collect()
}

fn feature_names(weighted: &Weighted) -> Vec<&str> {
    weighted.samples.features.iter().map(|feature| feature.name.as_str()).collect()
}

#[test]
fn biases_are_summed_and_divided_by_kt_and_log_weights_are_added() {
    let mut case = Case::new(&["time x a.bias b.bias w\n0 0.1 1 3 0.5\n1 0.7 2 -8 0.25\n"]);
    assert_eq!(case.log_weights(), [0.0, 0.0]);
    case.request.biases = names("*.bias");
    assert_eq!(case.log_weights(), [2.0, -3.0]);
    case.request.log_weights = names("w");
    assert_eq!(case.log_weights(), [2.5, -2.75]);
}

#[test]
fn a_temperature_gives_kt_in_the_unit_of_the_files() {
    let mut case = Case::new(&["time x v\n0 0.1 0\n1 0.7 1\n"]).with_biases("v");
    case.request.temperature = Some(Temperature::Kelvin(300.0));
    case.request.energy_unit = energy_unit_named("KCAL/MOL").unwrap();
    let weighted = case.weighted();
    // The gas constant is 1.987204e-3 kcal/(mol K).
    assert!((weighted.samples.log_weights[1] - 1.0 / 0.596_161_2).abs() < 1e-6);
    assert_eq!(weighted.unit, "kcal/mol");

    case.request.temperature = None;
    assert_eq!(case.error(), "--bias needs a temperature; give --temp or --kt");
    case.request.biases.clear();
    assert_eq!(case.weighted().unit, "kT");
    assert_eq!(case.weighted().thermal_energy, None);
}

#[test]
fn the_offset_of_metadynamics_comes_from_rbias_or_else_from_rct() {
    let with_both = Case::new(&["time x m.bias m.rbias m.rct\n0 0.1 4 3 100\n1 0.7 10 2 100\n"]);
    assert_eq!(with_both.with_biases("m.bias").log_weights(), [1.5, 1.0]);
    let with_rct = Case::new(&["time x m.bias m.rct\n0 0.1 4 1\n1 0.7 10 5\n"]);
    assert_eq!(with_rct.with_biases("m.bias").log_weights(), [1.5, 2.5]);
}

#[test]
fn no_offset_is_taken_off_rbias_or_off_a_bias_of_opes() {
    let mut rbias = Case::new(&["time x m.rbias m.rct\n0 0.1 4 1\n1 0.7 10 5\n"]).with_biases("m.rbias");
    assert_eq!(rbias.log_weights(), [2.0, 5.0]);
    rbias.request.hills.push("HILLS".into());
    assert!(rbias.error().starts_with("rbias has c(t) taken off already"));
    let opes = Case::new(&["time x o.bias o.rct\n0 0.1 -4 1\n1 0.7 10 5\n"]);
    assert_eq!(opes.with_biases("o.bias").log_weights(), [-2.0, 5.0]);
}

#[test]
fn each_file_has_its_own_source_of_the_offset() {
    let files = ["time x m.bias m.rct\n0 0.1 4 1\n1 0.7 10 5\n", "time x m.bias\n0 0.2 4\n1 0.6 10\n"];
    let mut case = Case::new(&files).with_biases("m.bias");
    case.request.matching = Matching::Never;
    assert_eq!(case.log_weights(), [1.5, 2.5, 2.0, 5.0]);
}

#[test]
fn only_a_long_steady_rise_of_a_positive_bias_is_growth() {
    let ramp = |rows: u32, start: f64| Vec::from_iter((0..rows).map(|row| start + 0.1 * f64::from(row)));
    // The highest values of the first and the last fifth are 8 apart.
    assert!(grows(&ramp(100, 0.0), 2.6));
    assert!(!grows(&ramp(100, 0.0), 2.7));
    assert!(!grows(&ramp(99, 0.0), 1.0));
    assert!(!grows(&ramp(100, -1.0), 1.0));
}

#[test]
fn a_column_that_is_named_as_a_weight_is_no_feature() {
    let case = Case::new(&["time x v E_pair ll.cv-0 m.work\n0 0.1 1 5 0 0\n1 0.7 2 6 1 0\n"]);
    assert_eq!(feature_names(&case.weighted()), ["x", "v"]);
    assert_eq!(feature_names(&case.with_biases("v").weighted()), ["x"]);
}

#[test]
fn a_column_that_is_named_as_a_feature_is_a_coordinate() {
    let case = Case::new(&["time step x a.bias b.bias\n0 0 0.1 1 3\n1 5 0.7 2 4\n"]).with_biases("a.bias,b.bias");
    let weighted = case.read(FeatureChoice::Named(&names("a.bias,time"))).unwrap();
    assert_eq!(feature_names(&weighted), ["a.bias", "time"]);
    assert!(weighted.samples.features.iter().all(|feature| feature.role == Role::Coordinate));
    assert_eq!(weighted.samples.values.values(), [1.0, 0.0, 2.0, 1.0]);
    assert_eq!(weighted.samples.log_weights, [2.0, 3.0]);
    let other_roles: Vec<Role> = weighted.table.columns.iter().map(|column| column.role).collect();
    assert_eq!(other_roles, [Role::Weight, Role::Recorded]);
    assert_eq!(weighted.table.values.values(), [3.0, 0.0, 4.0, 5.0]);
}

#[test]
fn rows_are_kept_from_a_time_on_and_with_a_stride() {
    let mut case = Case::new(&["time x v\n0 0.1 0\n1 0.7 2\n2 0.3 4\n3 0.2 6\n"]).with_biases("v");
    assert!(!case.request.rows.is_trimmed());
    case.request.rows.filter.from = 1.0;
    case.request.rows.filter.stride = 2;
    assert_eq!(case.log_weights(), [1.0, 3.0]);
    assert!(case.request.rows.is_trimmed());
}

#[test]
fn the_size_of_an_angle_tells_radians_from_degrees() {
    let mut case = Case::new(&["time a b c\n0 -3 -170 500\n1 3 20 1\n"]);
    let periodic = |pattern: &str, period| Periodic { pattern: pattern.into(), period };
    case.request.rows.periodic = vec![periodic("a", None), periodic("b", None), periodic("c", Some(1000.0))];
    let periods = Vec::from_iter(case.weighted().samples.features.iter().map(|feature| feature.period));
    assert_eq!(periods, [Some(TAU), Some(360.0), Some(1000.0)]);
    case.request.rows.periodic = vec![periodic("c", None)];
    assert!(case.error().starts_with("'c' reaches 500, beyond any angle"));
}

#[test]
fn a_window_is_weighed_by_its_restraint_which_counts_once() {
    // The bias is 8 (x - 1)^2 / 2.
    let mut case = Case::new(&["time x r.bias\n0 1 0\n1 1.5 1\n2 0 4\n"]);
    case.request.windows = Some(case.write("windows", "COLVAR.0 1 8\n"));
    assert_eq!(case.log_weights(), [0.0, 0.5, 2.0]);
    case.request.biases = names("r.bias");
    assert_eq!(case.log_weights(), [0.0, 0.5, 2.0]);
    case.request.spring_scale = 0.5;
    assert!(case.error().starts_with("'r.bias' is 2.0000 times the energy of the listed windows"));
}

#[test]
fn the_biases_of_runs_are_one_for_each_file_and_count_once() {
    let mut case = Case::new(&["time x u v\n0 0.1 1 3\n1 0.7 2 4\n"]);
    case.request.run_biases = names("v");
    assert_eq!(case.log_weights(), [1.5, 2.0]);
    case.request.biases = names("v");
    assert_eq!(case.error(), "'v' would count twice; leave it out of --bias");
    case.request.run_biases = names("u,v");
    assert!(case.error().starts_with("--run-biases names 2 columns for 1 files"));
}

#[test]
fn a_bias_grows_although_it_drops_at_a_crossing() {
    // Each basin is filled from 0, at the same pace.
    for crossing in [150, 400, 600] {
        let filling = |rows: u32| (0..rows).map(|row| 0.05 * f64::from(row));
        assert!(grows(&Vec::from_iter(filling(crossing).chain(filling(800 - crossing))), 1.0));
    }
    // A static bias only steps from one level to another, and a wall only has peaks.
    assert!(!grows(&[[1.0; 400], [20.0; 400]].concat(), 1.0));
    let peaks = (0..800).map(|row| if row % 20 == 0 { 0.02 * f64::from(row) } else { 0.0 });
    assert!(!grows(&Vec::from_iter(peaks), 1.0));
}

#[test]
fn the_forms_of_one_bias_count_once() {
    let text = "time x m.bias m.rbias m.rct m.maxbias w.bias w.x_bias\n0 0.1 4 3 1 9 2 2\n1 0.7 10 2 8 12 6 6\n";
    assert_eq!(Case::new(&[text]).with_biases("*bias").log_weights(), [2.5, 4.0]);
    assert_eq!(Case::new(&[text]).with_biases("m.*").log_weights(), [1.5, 1.0]);
}
