//! The value that would stand at one place of a sorted list, found without sorting all of it.

/// The value with `rank` values before it in ascending order, so that rank 0 is the smallest.
///
/// It moves that value to the position `rank`, and the smaller ones before it, in no order.
pub fn nth_smallest(values: &mut [f64], rank: usize) -> f64 {
    let (_smaller, value, _larger) = values.select_nth_unstable_by(rank, f64::total_cmp);
    *value
}

/// The same in descending order, so that rank 0 is the largest.
pub fn nth_largest(values: &mut [f64], rank: usize) -> f64 {
    nth_smallest(values, values.len() - 1 - rank)
}
