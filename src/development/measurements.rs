//! Times inner kernels for `make bench`. It is no part of the Rust API.

use crate::data::features::Feature;
use crate::data::samples::{Points, Samples};
use crate::data::tables::{RowFilter, Table};
use crate::learning::kernel::{BLOCK, GaussianKernel, Kernel};
use crate::support::error::Result;
use crate::support::numerics::simd::{LANES, sum, vectorized};
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::{Matrix, Real, parallel};
use std::hint::black_box;
use std::time::Instant;

/// A list of this many numbers fits into no cache.
const NUMBERS_IN_MEMORY: usize = 1 << 26;
/// A thread reads this many of them at a time.
const NUMBERS_PER_JOB: usize = 1 << 20;
/// How often a short piece of work is timed, and a long one.
const MANY_RUNS: usize = 5;
const FEW_RUNS: usize = 3;

/// The shortest of several runs, in seconds. The others have been disturbed.
pub fn best_time<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let mut best = f64::INFINITY;
    for _ in 0..runs {
        let started = Instant::now();
        // The optimiser must not drop the work, and freeing its result is not to be timed.
        let _result = black_box(work());
        best = best.min(started.elapsed().as_secs_f64());
    }
    best
}

/// Multiply-adds per second on one core, with everything in registers.
///
/// A chain is [`LANES`] numbers that go through vector instructions together. Each of its multiply-adds must wait for
/// the one before, so `CHAINS` independent chains run side by side to keep the core busy.
fn peak_rate<T: Real, const CHAINS: usize>() -> f64 {
    const ROUNDS: usize = 20_000_000;
    let spin = || {
        let mut chains = black_box([[T::ONE; LANES]; CHAINS]);
        let factor = black_box(T::of(0.5));
        vectorized!({
            // A local copy can stay in the registers.
            let mut local = chains;
            for _ in 0..ROUNDS {
                for chain in &mut local {
                    for lane in chain {
                        *lane = lane.fused(factor, factor);
                    }
                }
            }
            chains = local;
        });
        chains
    };
    (ROUNDS * CHAINS * LANES) as f64 / best_time(MANY_RUNS, spin)
}

/// One core's multiply-adds per second in single and double precision, and all cores' bytes per second from memory.
pub fn machine_limits() -> Result<[f64; 3]> {
    let memory = vec![1.0_f64; NUMBERS_IN_MEMORY];
    let read = || parallel::map(memory.chunks(NUMBERS_PER_JOB), |numbers| vectorized!(sum(numbers)));
    let reading_time = with_threads(None, || Ok(best_time(MANY_RUNS, read)))?;
    let bandwidth = size_of_val(memory.as_slice()) as f64 / reading_time;
    // AVX-512 needs many chains to be busy, and AVX2 has registers for only a few.
    let single = peak_rate::<f32, 6>().max(peak_rate::<f32, 3>());
    let double = peak_rate::<f64, 3>().max(peak_rate::<f64, 1>());
    Ok([single, double, bandwidth])
}

/// The seconds that it takes to compute the Gaussian kernel between all samples, and to multiply `BLOCK` vectors by
/// that matrix. `epsilon` is the kernel's bandwidth, as a squared distance.
pub fn kernel_times(samples: &Samples, epsilon: f64) -> Result<[f64; 2]> {
    let standardize = false;
    let points = Points::measure(samples, standardize).gather(0..samples.count());
    let vectors = Matrix::from_fn(BLOCK, points.rows(), |_, _| 1.0);
    let is_single_precision = true;
    let bytes_to_cache = usize::MAX;
    let build = || GaussianKernel::new(&points, epsilon, is_single_precision, bytes_to_cache);
    with_threads(None, || {
        let building = best_time(FEW_RUNS - 1, build);
        let kernel = build();
        let multiplying = best_time(FEW_RUNS, || kernel.multiply(&vectors));
        Ok([building, multiplying])
    })
}

/// Reads every column of a COLVAR file, and returns how many numbers there were.
pub fn read_all(path: &str) -> Result<usize> {
    let mut choose_all = |columns: &[Feature]| {
        let names: Vec<String> = columns.iter().map(|column| column.name.clone()).collect();
        Ok(names.into())
    };
    let no_progress_bar = ();
    let table = Table::read(&[path.into()], &mut choose_all, RowFilter::default(), &no_progress_bar)?;
    Ok(table.values.values().len())
}

/// The seconds that our table takes for what a store of samples does: to grow sample by sample, to be halved, and to be
/// read sample by sample.
pub fn storage_time(samples: usize, features: usize) -> f64 {
    let sample = vec![1.0; features];
    best_time(FEW_RUNS, || {
        let mut table = Matrix::zeros(0, features);
        for _ in 0..samples {
            table.extend(&sample);
        }
        table.retain_rows(|row| row % 2 == 0);
        table.each_row().map(|row| row.iter().sum::<f64>()).sum::<f64>()
    })
}
