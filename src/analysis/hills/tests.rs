//! Small files of hills, whose bias and c(t) can be worked out by hand.

use super::offsets::offsets;
use super::sequence::{Order, Rule, Sequence};
use super::*;
use crate::data::tables::{RowFilter, Table};
use crate::support::error::Result;
use std::f64::consts::TAU;
use std::io::Write;
use tempfile::NamedTempFile;

/// One CV, x, with this period. All its hills have this width.
const HEADER: &str = "#! FIELDS time x sigma_x height biasf\n#! SET min_x 0\n#! SET max_x 10\n";
const PERIOD: f64 = 10.0;
const WIDTH: f64 = 0.5;
/// The integrals below take in the tails that PLUMED cuts off, which are 0.04% of a hill.
const TOLERANCE: f64 = 2e-4;

fn file_with(text: &str) -> NamedTempFile {
    let mut file = NamedTempFile::new().unwrap();
    file.write_all(text.as_bytes()).unwrap();
    file
}

fn read_hills(text: &str, thermal_energy: f64) -> Hills {
    Hills::read(file_with(text).path(), thermal_energy).unwrap()
}

/// Untempered hills of 1 kT, all at x = 0.
fn hills_at(times: &[u32]) -> Hills {
    let mut text = HEADER.to_owned();
    for time in times {
        text += &format!("{time} 0 {WIDTH} 1 -1\n");
    }
    read_hills(&text, 1.0)
}

/// The logarithm of the mean of exp(V) over the period, where V is one Gaussian of this height. In the series of the
/// exponential, the term V^n / n! has the integral height^n width sqrt(2 pi / n) / n!.
fn log_mean_exponential(height: f64) -> f64 {
    let mut integral = PERIOD;
    let mut coefficient = 1.0;
    for n in 1..100 {
        coefficient *= height / f64::from(n);
        integral += coefficient * WIDTH * (TAU / f64::from(n)).sqrt();
    }
    (integral / PERIOD).ln()
}

/// c(t) for rows at x = 0 with these times and biases.
fn offsets_for(times_and_biases: &[(u32, u32)], hills: Hills) -> Result<Vec<f64>> {
    let mut text = String::from("#! FIELDS time x bias\n");
    for (time, bias) in times_and_biases {
        text += &format!("{time} 0 {bias}\n");
    }
    let file = file_with(&text);
    let columns = vec!["x".to_owned(), "bias".to_owned()];
    let table = Table::read(&[file.path().into()], &mut |_| Ok(columns.clone().into()), RowFilter::default(), &())?;
    let rows = Rows { table: &table, names: &["COLVAR".into()], biases: &[1], thermal_energy: 1.0 };
    offsets_of_rows(&rows, &[hills], &[])
}

/// The hills lie on top of each other, so some of them are one Gaussian that is as many kT high.
fn assert_felt(offsets: &[f64], counts: &[u32]) {
    assert_eq!(offsets.len(), counts.len());
    for (offset, &count) in offsets.iter().zip(counts) {
        assert!((offset - log_mean_exponential(count.into())).abs() < TOLERANCE, "{offsets:?}");
    }
}

#[test]
fn a_hill_is_a_gaussian_around_the_circle_up_to_its_cutoff() {
    // With a bias factor of 5, the file has 5/4 of the height, which is then 2 kT.
    let file = read_hills(&format!("{HEADER}1 0 0.5 6.25 5\n"), 2.5);
    let at = |x: f64| file.hills[0].at(&[x], &file.cvs);
    assert_eq!(at(0.0), 2.0);
    assert!((at(9.5) - 2.0 * f64::exp(-0.5)).abs() < 1e-14);
    assert!((at(1.75) - 2.0 * f64::exp(-6.125)).abs() < 1e-14);
    assert_eq!(at(1.77), 0.0);
}

#[test]
fn an_adaptive_hill_is_tilted() {
    let text = "#! FIELDS time x y sigma_x_x sigma_y_y sigma_y_x height biasf\n1 0 0 1 4 3 1 -1\n";
    let file = read_hills(text, 1.0);
    let hill = &file.hills[0];
    // The covariance is [[1, 3], [3, 25]], and its inverse [[25, -3], [-3, 1]] / 16.
    assert_eq!([hill.width(0), hill.width(1)], [1.0, 5.0]);
    assert!((hill.at(&[1.0, 3.0], &file.cvs) - f64::exp(-0.5)).abs() < 1e-14);
    assert!((hill.at(&[1.0, -1.0], &file.cvs) - f64::exp(-1.0)).abs() < 1e-14);
}

#[test]
fn the_offset_of_one_tempered_hill_is_the_ratio_of_two_integrals() {
    // It is 1 kT high, and the bias factor of 5 gives the exponents 5/4 and 1/4.
    let expected = log_mean_exponential(1.25) - log_mean_exponential(0.25);
    let file = read_hills(&format!("{HEADER}1 0 0.5 1.25 5\n"), 1.0);
    let found = offsets(&[&file.hills[0]], &file, &[]).unwrap();
    assert_eq!(found[0], 0.0);
    assert!((found[1] - expected).abs() < TOLERANCE, "{found:?} against {expected}");
}

#[test]
fn each_rule_orders_the_hills_of_two_restarted_files() {
    let files = [hills_at(&[1, 5, 3]), hills_at(&[2, 6, 4])];
    let check = |file, rule, times: &[f64], job_lengths: &[usize]| {
        let sequence = Sequence::new(&files, Order::new(file, rule));
        assert_eq!(Vec::from_iter(sequence.hills.iter().map(|hill| hill.time)), times);
        assert_eq!(Vec::from_iter(sequence.jobs.iter().map(|job| job.len())), job_lengths);
    };
    check(None, Rule::JobByJob, &[1., 2., 5., 6., 3., 4.], &[4, 2]);
    check(None, Rule::ByTime, &[1., 2., 3., 4., 5., 6.], &[6]);
    check(None, Rule::FileByFile, &[1., 5., 3., 2., 6., 4.], &[2, 1, 2, 1]);
    check(Some(1), Rule::JobByJob, &[2., 6., 4.], &[2, 1]);
}

#[test]
fn a_row_has_not_felt_the_hill_of_its_own_step() {
    let offsets = offsets_for(&[(0, 0), (1, 0), (2, 1), (3, 2), (4, 3)], hills_at(&[1, 2, 3])).unwrap();
    assert_felt(&offsets, &[0, 0, 1, 2, 3]);
}

#[test]
fn rows_on_another_clock_are_paired_by_their_bias() {
    let counts = [0, 1, 2, 3, 4, 5, 6, 7];
    let rows = counts.map(|count| (1000 + count, count));
    assert_felt(&offsets_for(&rows, hills_at(&[1, 2, 3, 4, 5, 6, 7, 8])).unwrap(), &counts);
}

#[test]
fn hills_of_another_run_are_refused() {
    let error = offsets_for(&[(0, 0), (2, 6), (3, 7)], hills_at(&[1, 2, 3])).unwrap_err();
    assert!(error.to_string().contains("miss it by 5.0 kT"), "{error}");
}
