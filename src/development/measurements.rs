//! Times inner kernels for `make bench`. It is no part of the Rust API.

use crate::data::samples::{Points, Samples};
use crate::data::tables::{RowFilter, Table};
use crate::learning::kernel::{BLOCK, GaussianKernel, Kernel};
use crate::support::error::Result;
use crate::support::numerics::simd::{LANES, sum, vectorized};
use crate::support::numerics::threads::with_threads;
use crate::support::numerics::{Matrix, Real};
use rayon::prelude::*;
use std::hint::black_box;
use std::time::Instant;

/// The shortest of several runs, in seconds.
pub fn best_time<T>(runs: usize, mut work: impl FnMut() -> T) -> f64 {
    let time = |_| {
        let started = Instant::now();
        let _result = black_box(work());
        started.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::INFINITY, f64::min)
}

/// Multiply-adds per second on one core, with everything in registers.
fn peak_rate<T: Real, const CHAINS: usize>() -> f64 {
    const ROUNDS: usize = 20_000_000;
    let spin = || {
        let (mut chains, factor) = (black_box([[T::ONE; LANES]; CHAINS]), black_box(T::of(0.5)));
        vectorized!({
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
    (ROUNDS * CHAINS * LANES) as f64 / best_time(5, spin)
}

/// One core's multiply-adds per second in single and double precision, and all cores' bytes per second from memory.
pub fn machine_limits() -> Result<[f64; 3]> {
    let memory = vec![1.0_f64; 1 << 26];
    let read = || memory.par_chunks(1 << 20).map(|chunk| vectorized!(sum(chunk))).sum::<f64>();
    let bandwidth = size_of_val(memory.as_slice()) as f64 / with_threads(None, || Ok(best_time(5, read)))?;
    // AVX-512 needs many chains to be busy, and AVX2 has registers for only a few.
    let single = peak_rate::<f32, 6>().max(peak_rate::<f32, 3>());
    Ok([single, peak_rate::<f64, 3>().max(peak_rate::<f64, 1>()), bandwidth])
}

/// The seconds that it takes to compute the Gaussian kernel of all samples, and to multiply a block of vectors by it.
pub fn kernel_times(samples: &Samples, epsilon: f64) -> Result<[f64; 2]> {
    let points = Points::measure(samples, false).gather(0..samples.count());
    with_threads(None, || {
        let build = || GaussianKernel::new(&points, epsilon, true, usize::MAX);
        let (building, kernel) = (best_time(2, build), build());
        let vectors = Matrix::from_fn(BLOCK, points.rows(), |_, _| 1.0);
        Ok([building, best_time(3, || kernel.multiply(&vectors))])
    })
}

/// Reads every column of a COLVAR file, and returns how many numbers there were.
pub fn read_all(path: &str) -> Result<usize> {
    let table = Table::read(
        &[path.into()],
        &mut |columns| Ok(columns.iter().map(|c| c.name.clone()).collect::<Vec<_>>().into()),
        RowFilter::default(),
        &(),
    )?;
    Ok(table.values.values().len())
}

/// The seconds that our table, faer's matrix and nalgebra's take for what a store of samples does: to grow sample by
/// sample, to be halved, and to be read sample by sample. Each has a sample per row, and doubles its room when full.
pub fn storage_times(samples: usize, features: usize) -> [f64; 3] {
    let sample = vec![1.0; features];
    let ours = || {
        let mut table = Matrix::zeros(0, features);
        (0..samples).for_each(|_| table.extend(&sample));
        table.retain_rows(|row| row % 2 == 0);
        table.each_row().map(|row| row.iter().sum::<f64>()).sum::<f64>()
    };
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
    [best_time(3, ours), best_time(3, faer), best_time(3, nalgebra)]
}
