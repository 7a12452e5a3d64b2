//! Sums over weights that are kept as logarithms.

/// Weights further than this below the largest, in kT, are raised to it where a product of two must not underflow.
pub const LOG_WEIGHT_RANGE: f64 = 300.0;

/// The smallest value; infinity if there are none.
pub fn smallest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::INFINITY, f64::min)
}

/// The largest value; minus infinity if there are none.
pub fn largest(values: &[f64]) -> f64 {
    values.iter().copied().fold(f64::NEG_INFINITY, f64::max)
}

/// The smallest and the largest value.
pub fn bounds(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values.into_iter().fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), v| (low.min(v), high.max(v)))
}

/// `log(sum(exp(values)))`; minus infinity for no values.
pub fn log_sum(values: impl Iterator<Item = f64> + Clone) -> f64 {
    let (_, largest) = bounds(values.clone());
    if largest.is_infinite() {
        return largest;
    }
    largest + values.map(|value| (value - largest).exp()).sum::<f64>().ln()
}

/// `log(exp(a) + exp(b))`.
pub fn log_add(a: f64, b: f64) -> f64 {
    log_sum([a, b].into_iter())
}

/// The weights divided by the largest, within [`LOG_WEIGHT_RANGE`].
pub fn relative(log_weights: &[f64]) -> Vec<f64> {
    let (_, largest) = bounds(log_weights.iter().copied());
    log_weights.iter().map(|value| (value - largest).max(-LOG_WEIGHT_RANGE).exp()).collect()
}

/// Kish's effective sample size, `sum(w)^2 / sum(w^2)`.
pub fn effective_size(log_weights: &[f64]) -> f64 {
    kish(&relative(log_weights))
}

/// The same from the weights themselves. It is 0 if they all are.
pub fn kish(weights: &[f64]) -> f64 {
    let (_, largest) = bounds(weights.iter().copied());
    let shares = weights.iter().map(|weight| weight / largest);
    if largest > 0.0 { shares.clone().sum::<f64>().powi(2) / shares.map(|w| w * w).sum::<f64>() } else { 0.0 }
}

/// The value below which a share of the values lie. There must be at least one.
pub fn quantile(values: &[f64], share: f64) -> f64 {
    let position = (share * (values.len() - 1) as f64).round() as usize;
    *values.to_vec().select_nth_unstable_by(position, f64::total_cmp).1
}
