//! Positions in a list of numbers, by the size of those numbers.
//!
//! A sort is compiled anew for each comparison that it is given, which is slow. These are compiled once.

/// The positions of the values, from that of the smallest up. Equal values keep their order.
pub fn ascending(values: &[f64]) -> Vec<usize> {
    let mut positions = Vec::from_iter(0..values.len());
    positions.sort_by(|&a, &b| values[a].total_cmp(&values[b]));
    positions
}

/// The positions of the values, from that of the largest down. Equal values keep their order.
pub fn descending(values: &[f64]) -> Vec<usize> {
    let negated: Vec<f64> = values.iter().map(|value| -value).collect();
    ascending(&negated)
}

/// The position of the smallest value, or of the first of several. It is 0 if there are none.
pub fn position_of_smallest(values: &[f64]) -> usize {
    (0..values.len()).min_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

/// The position of the largest value, or of the last of several. It is 0 if there are none.
pub fn position_of_largest(values: &[f64]) -> usize {
    (0..values.len()).max_by(|&a, &b| values[a].total_cmp(&values[b])).unwrap_or(0)
}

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

/// The items in the order of `positions`, which names each of them at most once.
pub fn rearranged<T>(items: Vec<T>, positions: &[usize]) -> Vec<T> {
    let mut left: Vec<Option<T>> = items.into_iter().map(Some).collect();
    positions.iter().filter_map(|&position| left[position].take()).collect()
}

/// At most this many of the items, evenly spread and in their order.
pub fn thinned<T: Copy>(items: &[T], most: usize) -> Vec<T> {
    let stride = items.len().div_ceil(most).max(1);
    items.iter().copied().step_by(stride).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn ties_are_settled_as_stated() {
        let values = [2.0, -1.0, 2.0, -1.0];
        assert_eq!(ascending(&values), [1, 3, 0, 2]);
        assert_eq!(descending(&values), [0, 2, 1, 3]);
        assert_eq!([position_of_smallest(&values), position_of_largest(&values)], [1, 2]);
        assert_eq!(rearranged(vec!['a', 'b', 'c'], &[2, 0]), ['c', 'a']);
    }

    #[test]
    fn ranks_count_from_either_end() {
        let mut values = [5.0, 1.0, 4.0, 2.0];
        assert_eq!(nth_smallest(&mut values, 1), 2.0);
        assert_eq!(nth_largest(&mut values, 0), 5.0);
    }
}
