//! Single and double precision behind one trait, with an exponential that vectorises.

use faer::{Accum, MatMut, MatRef, Par};
use std::ops::{Add, AddAssign, Div, Mul, MulAssign, Neg, Sub, SubAssign};

/// `f32` or `f64`.
pub trait Real:
    Copy
    + Default
    + PartialOrd
    + Send
    + Sync
    + Add<Output = Self>
    + Sub<Output = Self>
    + Mul<Output = Self>
    + Div<Output = Self>
    + Neg<Output = Self>
    + AddAssign
    + SubAssign
    + MulAssign
    + 'static
{
    const ZERO: Self;
    const ONE: Self;
    /// Arguments below this give 0 in [`Real::fast_exp`]. It is far enough from underflow that products
    /// with the result stay clear of the slow subnormal numbers.
    const EXP_CUTOFF: Self;

    /// Converts from double precision.
    fn of(value: f64) -> Self;

    /// Converts to double precision.
    fn double(self) -> f64;

    /// `self * factor + term`, as one instruction with one rounding.
    fn fused(self, factor: Self, term: Self) -> Self;

    /// `exp(self)` for arguments up to 80, to a few units in the last place and without branches.
    fn fast_exp(self) -> Self;

    /// The natural logarithm of a positive normal number, without branches. NaN stays NaN.
    fn fast_ln(self) -> Self;

    /// `out = factor * left * right`, or `+=` with [`Accum::Add`], on the calling thread.
    fn gemm(out: MatMut<Self>, accumulate: Accum, left: MatRef<Self>, right: MatRef<Self>, factor: Self);

    /// The larger of two numbers, as one instruction.
    #[inline(always)]
    fn at_least(self, floor: Self) -> Self {
        if self < floor { floor } else { self }
    }
}

/// 1/n!, the Taylor coefficients of the exponential.
const INVERSE_FACTORIALS: [f64; 13] = {
    let mut table = [1.0; 13];
    let mut order = 1;
    while order < table.len() {
        table[order] = table[order - 1] / order as f64;
        order += 1;
    }
    table
};

/// The same code serves both precisions. `cutoff` is [`Real::EXP_CUTOFF`]. `degree` is the last power in the series of
/// the exponential, and the series of the logarithm has two terms fewer than `degree`.
///
/// A floating-point number is `mantissa * 2^exponent`. Its bits hold the exponent plus a constant, called biased, above
/// those of the mantissa's fraction. Both functions here read or write those bits directly, which needs no branch.
macro_rules! implement_real {
    ($type:ident, cutoff: $cutoff:expr, degree: $degree:expr) => {
        impl Real for $type {
            const ZERO: Self = 0.0;
            const ONE: Self = 1.0;
            const EXP_CUTOFF: Self = $cutoff;

            #[inline(always)]
            fn of(value: f64) -> Self {
                value as Self
            }

            #[inline(always)]
            fn double(self) -> f64 {
                self.into()
            }

            #[inline(always)]
            fn fused(self, factor: Self, term: Self) -> Self {
                self.mul_add(factor, term)
            }

            #[inline(always)]
            fn fast_exp(self) -> Self {
                const FRACTION_BITS: u32 = $type::MANTISSA_DIGITS - 1;
                // Adding this rounds to a whole number, and leaves its biased exponent in the low bits.
                const ROUNDER: $type = (3u64 << (FRACTION_BITS - 1)) as $type + ($type::MAX_EXP - 1) as $type;
                // log(2) in two parts; the first has few digits, so its multiples are exact.
                const LN_2_HIGH: f64 = 0.693359375;
                const LN_2_LOW: f64 = -2.121_944_400_546_905_8e-4;

                // exp(argument) = 2^whole * exp(rest), where the rest is small enough for a short Taylor series.
                let argument = self.at_least(Self::EXP_CUTOFF);
                let shifted = argument.mul_add(std::$type::consts::LOG2_E, ROUNDER);
                let whole = shifted - ROUNDER;
                let rest = whole.mul_add(-LN_2_LOW as Self, whole.mul_add(-LN_2_HIGH as Self, argument));
                let mut series = INVERSE_FACTORIALS[$degree] as Self;
                for order in (0..$degree).rev() {
                    series = series.mul_add(rest, INVERSE_FACTORIALS[order] as Self);
                }
                // This moves the biased exponent to its place, which gives 2^whole.
                let power = Self::from_bits(shifted.to_bits() << FRACTION_BITS);
                if self < Self::EXP_CUTOFF { 0.0 } else { series * power }
            }

            #[inline(always)]
            fn fast_ln(self) -> Self {
                const FRACTION_BITS: u32 = $type::MANTISSA_DIGITS - 1;
                // The low bits of this number count in whole units.
                const COUNTER: $type = (1u64 << FRACTION_BITS) as $type;
                const ONE: $type = 1.0;

                // Split into 2^exponent * mantissa, with the mantissa between 1/sqrt(2) and sqrt(2). Adding the offset
                // carries into the exponent just where the usual mantissa, from 1 to 2, would pass sqrt(2).
                let offset = ONE.to_bits() - std::$type::consts::FRAC_1_SQRT_2.to_bits();
                let biased = self.to_bits().wrapping_add(offset) >> FRACTION_BITS;
                let mantissa =
                    Self::from_bits(self.to_bits().wrapping_sub(biased << FRACTION_BITS).wrapping_add(ONE.to_bits()));
                let exponent = Self::from_bits(COUNTER.to_bits() | biased) - (COUNTER + (Self::MAX_EXP - 1) as Self);
                // log(mantissa) = 2 artanh(ratio) = 2 (ratio + ratio^3 / 3 + ratio^5 / 5 + ...).
                let ratio = (mantissa - 1.0) / (mantissa + 1.0);
                let mut series: Self = 0.0;
                for order in (0..$degree - 2).rev() {
                    series = series.mul_add(ratio * ratio, 2.0 / (2 * order + 1) as Self);
                }
                // The bits of a NaN would give an ordinary number above. This is NaN for it, and 0 otherwise.
                let nan_or_zero = 0.0 * self;
                exponent.mul_add(std::$type::consts::LN_2, ratio.mul_add(series, nan_or_zero))
            }

            fn gemm(out: MatMut<Self>, accumulate: Accum, left: MatRef<Self>, right: MatRef<Self>, factor: Self) {
                faer::linalg::matmul::matmul(out, accumulate, left, right, factor, Par::Seq);
            }
        }
    };
}

implement_real!(f32, cutoff: -60.0, degree: 6);
implement_real!(f64, cutoff: -340.0, degree: 12);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn fast_ln_matches_the_standard_one() {
        for step in -8_000..8_000 {
            let value = (f64::from(step) * 0.009_973).exp();
            assert!((value.fast_ln() - value.ln()).abs() < 4e-16 * (1.0 + value.ln().abs()), "{value}");
            assert!(
                ((value as f32).fast_ln().double() - value.ln()).abs() < 2e-7 * (1.0 + value.ln().abs()),
                "{value}"
            );
        }
        assert!(f32::NAN.fast_ln().is_nan());
    }

    #[test]
    fn fast_exp_matches_the_exponential() {
        for step in -34_000..8_000 {
            let argument = f64::from(step) * 0.009_973;
            assert!((argument.fast_exp() / argument.exp() - 1.0).abs() < 1e-15, "{argument}");
            let single = argument as f32;
            if single > f32::EXP_CUTOFF {
                assert!((single.fast_exp().double() / single.double().exp() - 1.0).abs() < 4e-7, "{single}");
            }
        }
        assert_eq!(f64::NEG_INFINITY.fast_exp(), 0.0);
        assert_eq!(0.0_f32.fast_exp(), 1.0);
        assert!(f64::NAN.fast_exp().is_nan());
    }
}
