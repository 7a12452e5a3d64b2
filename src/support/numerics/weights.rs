//! Sums over weights that are kept as logarithms, and the simplest figures of a list of numbers.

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

/// The plain mean; NaN if there are no values.
pub fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}

/// The smallest and the largest value.
pub fn bounds(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    let mut low = f64::INFINITY;
    let mut high = f64::NEG_INFINITY;
    for value in values {
        low = low.min(value);
        high = high.max(value);
    }
    (low, high)
}

/// `log(sum(exp(values)))`; minus infinity for no values.
pub fn log_sum(values: impl Iterator<Item = f64> + Clone) -> f64 {
    // The largest is taken out first, so that no exponential overflows.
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

/// The weights themselves, divided by the largest. None is smaller than `exp(-LOG_WEIGHT_RANGE)`.
pub fn relative(log_weights: &[f64]) -> Vec<f64> {
    let heaviest = largest(log_weights);
    log_weights.iter().map(|log_weight| (log_weight - heaviest).max(-LOG_WEIGHT_RANGE).exp()).collect()
}

/// How many samples of equal weight would give as steady a mean: Kish's `sum(w)^2 / sum(w^2)`.
pub fn effective_size(log_weights: &[f64]) -> f64 {
    kish(&relative(log_weights))
}

/// As [`effective_size`], from weights that are not logarithms. It is 0 if all weights are 0.
pub fn kish(weights: &[f64]) -> f64 {
    let heaviest = largest(weights);
    if heaviest <= 0.0 {
        return 0.0;
    }
    let mut sum = 0.0;
    let mut sum_of_squares = 0.0;
    for weight in weights {
        // Scaled so that no square of a tiny weight vanishes.
        let scaled = weight / heaviest;
        sum += scaled;
        sum_of_squares += scaled * scaled;
    }
    sum * sum / sum_of_squares
}

/// The value below which `share` of the values lie, so that 0.5 gives the median. `values` must not be empty.
pub fn quantile(values: &[f64], share: f64) -> f64 {
    let rank = (share * (values.len() - 1) as f64).round() as usize;
    let mut copy = values.to_vec();
    let (_, at_rank, _) = copy.select_nth_unstable_by(rank, f64::total_cmp);
    *at_rank
}
