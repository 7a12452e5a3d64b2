//! Our side of `make bench`. Each command prints one JSON object; `jobs.py` runs them.

use lowlearner::measurements::{best_time, kernel_times, machine_limits, read_all, storage_time};
use lowlearner::{Feature, Model, Options, Samples, fit};
use serde_json::{Value, json};
use std::hint::black_box;
use std::io::{BufReader, Read};

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

const FEATURES: usize = 45;

/// Reads rows of the features and a log-weight, as doubles.
fn read_samples(path: &str) -> Outcome<Samples> {
    let mut samples = Samples::new((1..=FEATURES).map(|number| Feature::new(&format!("d{number}"))).collect())?;
    let (mut file, mut row) = (BufReader::new(std::fs::File::open(path)?), [[0; 8]; FEATURES + 1]);
    while file.read_exact(row.as_flattened_mut()).is_ok() {
        let numbers = row.map(f64::from_ne_bytes);
        samples.push(&numbers[..FEATURES], numbers[FEATURES])?;
    }
    Ok(samples)
}

/// Fits `runs` times, and saves the model as `model`.
fn time_fit(path: &str, runs: &str, settings: &[&str]) -> Outcome<Value> {
    let (samples, mut options) = (read_samples(path)?, Options::default());
    for (name, value) in settings.iter().filter_map(|setting| setting.split_once('=')) {
        options.set(name, value)?;
    }
    let mut model = None;
    let seconds = best_time(runs.parse()?, || model = Some(fit(&samples, &options, None)));
    let model = model.ok_or("no run")??;
    model.save("model")?;
    Ok(json!({"seconds": seconds, "model": serde_json::from_str::<Value>(&model.to_json())?}))
}

fn time_evaluation(path: &str) -> Outcome<Value> {
    const CALLS: usize = 20_000;
    let mut evaluator = Model::load(path)?.evaluator();
    let mut call = || evaluator.evaluate(black_box(&[0.3; FEATURES])).map(|point| black_box(point.jacobian[0]));
    call()?;
    Ok(json!({"seconds": best_time(5, || (0..CALLS).filter(|_| call().is_ok()).count()) / CALLS as f64}))
}

fn main() -> Outcome<()> {
    let arguments: Vec<_> = std::env::args().skip(1).collect();
    let result = match *arguments.iter().map(String::as_str).collect::<Vec<_>>() {
        ["fit", path, runs, ref settings @ ..] => time_fit(path, runs, settings)?,
        ["evaluate", path] => time_evaluation(path)?,
        ["read", path] => json!({"numbers": read_all(path)?, "seconds": best_time(15, || read_all(path))}),
        ["kernel", path, epsilon] => json!({"seconds": kernel_times(&read_samples(path)?, epsilon.parse()?)?}),
        ["storage"] => json!({"seconds": storage_times(20_000, FEATURES)}),
        ["limits"] => json!({"limits": machine_limits()?}),
        _ => json!({"hint": "run make bench"}),
    };
    println!("{result}");
    Ok(())
}

/// The seconds that our table, faer's matrix and nalgebra's take for what a store of samples does: to grow sample by
/// sample, to be halved, and to be read sample by sample. Each has a sample per row, and doubles its room when full.
fn storage_times(samples: usize, features: usize) -> [f64; 3] {
    const RUNS: usize = 3;
    let sample = vec![1.0; features];
    let faer = || {
        let mut matrix = faer::Mat::zeros(0, features);
        for row in 0..samples {
            matrix.reserve((row + 1).next_power_of_two(), features);
            matrix.push_row(faer::RowRef::from_slice(&sample));
        }
        let matrix = faer::Mat::from_fn(samples / 2, features, |row, column| matrix[(2 * row, column)]);
        matrix.row_iter().map(|row| row.sum()).sum::<f64>()
    };
    let nalgebra = || {
        let mut matrix = nalgebra::DMatrix::zeros(0, features);
        for row in 0..samples {
            if row == matrix.nrows() {
                matrix.resize_vertically_mut(2 * row + 1, 0.0);
            }
            matrix.row_mut(row).copy_from_slice(&sample);
        }
        let matrix = matrix.select_rows(&Vec::from_iter((0..samples).step_by(2)));
        matrix.row_iter().map(|row| row.sum()).sum::<f64>()
    };
    [storage_time(samples, features), best_time(RUNS, faer), best_time(RUNS, nalgebra)]
}
