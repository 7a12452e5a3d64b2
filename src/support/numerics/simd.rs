//! Loops compiled once per instruction set, and chosen at run time.
//!
//! Kernels are plain loops over fixed-size arrays, so they need no `unsafe`, and they add in the same
//! order on every instruction set.

use super::Real;
use once_cell::sync::Lazy;

/// The width of partial sums: enough to fill two AVX-512 registers in single precision.
pub const LANES: usize = 32;

/// The best of AVX-512, AVX2, NEON and plain code that this processor runs.
static INSTRUCTION_SET: Lazy<pulp::Arch> = Lazy::new(pulp::Arch::new);

/// Runs a closure that has been compiled for each instruction set. Use it through [`vectorized`].
///
/// The `FnOnce` bound matters. For a closure of another kind the compiler would add an adapter, which would not be
/// inlined, and so the loop would use no vector instructions.
#[inline(always)]
pub fn dispatch<R>(kernel: impl FnOnce() -> R) -> R {
    INSTRUCTION_SET.dispatch(kernel)
}

/// Runs an expression with the best instruction set. Whatever it calls must be `#[inline(always)]`.
macro_rules! vectorized {
    ($body:expr) => {
        $crate::support::numerics::simd::dispatch(
            #[inline(always)]
            || $body,
        )
    };
}
pub(crate) use vectorized;

/// Accumulates over two lists: from `start`, `step(total, left[i], right[i])` for each `i`.
///
/// [`LANES`] totals run side by side, since one alone could not use vector instructions. `join` merges two of them.
#[inline(always)]
fn reduce<T: Real>(left: &[T], right: &[T], start: T, step: impl Fn(T, T, T) -> T, join: impl Fn(T, T) -> T) -> T {
    let (left_chunks, left_rest) = left.as_chunks::<LANES>();
    let (right_chunks, right_rest) = right[..left.len()].as_chunks::<LANES>();
    let mut total = start;
    if !left_chunks.is_empty() {
        let mut chains = [start; LANES];
        for (left, right) in left_chunks.iter().zip(right_chunks) {
            for lane in 0..LANES {
                chains[lane] = step(chains[lane], left[lane], right[lane]);
            }
        }
        total = fold_lanes(chains, join);
    }
    for (&left, &right) in left_rest.iter().zip(right_rest) {
        total = step(total, left, right);
    }
    total
}

/// Merges all lanes into one, halving their number at each step. `N` is a power of two, from 8 on.
#[inline(always)]
pub fn fold_lanes<T: Copy, const N: usize>(mut lanes: [T; N], join: impl Fn(T, T) -> T) -> T {
    let mut width = N / 2;
    while width >= 8 {
        for lane in 0..width {
            lanes[lane] = join(lanes[lane], lanes[lane + width]);
        }
        width /= 2;
    }
    // Hidden from the optimiser, which would otherwise narrow the vectors of the loop that filled the lanes. Hiding all
    // lanes would make each step wait for memory, and triple the time of a short sum.
    let eight: [T; 8] = std::hint::black_box(std::array::from_fn(|lane| lanes[lane]));
    let four: [T; 4] = std::array::from_fn(|lane| join(eight[lane], eight[lane + 4]));
    join(join(four[0], four[2]), join(four[1], four[3]))
}

/// The sum of the products of two lists.
#[inline(always)]
pub fn dot<T: Real>(left: &[T], right: &[T]) -> T {
    reduce(left, right, T::ZERO, |sum, a, b| a.fused(b, sum), |a, b| a + b)
}

#[inline(always)]
pub fn sum<T: Real>(values: &[T]) -> T {
    reduce(values, values, T::ZERO, |sum, a, _| sum + a, |a, b| a + b)
}

#[inline(always)]
pub fn maximum<T: Real>(values: &[T]) -> T {
    reduce(values, values, T::of(f64::NEG_INFINITY), |most, a, _| most.at_least(a), T::at_least)
}

#[inline(always)]
pub fn squared_distance<T: Real>(left: &[T], right: &[T]) -> T {
    reduce(left, right, T::ZERO, |sum, a, b| (a - b).fused(a - b, sum), |a, b| a + b)
}

/// Whether no value is infinite or NaN. Without a branch for each value, this is several times as fast as `all`.
#[inline(always)]
pub fn all_finite(values: &[f64]) -> bool {
    values.iter().fold(true, |finite, value| finite & value.is_finite())
}

/// `target += factor * source`.
#[inline(always)]
pub fn add_scaled<T: Real>(target: &mut [T], factor: T, source: &[T]) {
    for (target, &source) in target.iter_mut().zip(source) {
        *target = source.fused(factor, *target);
    }
}

/// `values *= factor`.
#[inline(always)]
pub fn scale<T: Real>(values: &mut [T], factor: T) {
    for value in values {
        *value *= factor;
    }
}

/// Replaces each value by `exp(value - offset)`, and returns their sum.
#[inline(always)]
pub fn exponentiate<T: Real>(values: &mut [T], offset: T) -> T {
    for value in values.iter_mut() {
        *value = (*value - offset).fast_exp();
    }
    sum(values)
}

/// Replaces each value by a probability in proportion to its exponential. Returns `log(sum(exp(values)))` of the values
/// that it was given.
#[inline(always)]
pub fn softmax<T: Real>(values: &mut [T]) -> f64 {
    let largest = maximum(values);
    let total = exponentiate(values, largest);
    scale(values, T::ONE / total);
    largest.double() + total.double().ln()
}
