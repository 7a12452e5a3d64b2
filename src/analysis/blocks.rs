//! Blocks of time, and how long they must be to count as independent.

use std::ops::Range;

/// The correlation in time is judged from this many blocks, and from each halving down to the second number.
const LEVELS: (usize, usize) = (1024, 16);
/// More blocks would give a steadier error, but could miss a weak slow motion.
const MOST_BLOCKS: usize = 256;

/// The place of each row within its run. The trajectories of a run lie end to end.
pub struct Timeline {
    ranks: Vec<usize>,
    pub runs: Vec<Range<usize>>,
    /// The rows in that order.
    pub order: Vec<usize>,
}

impl Timeline {
    pub fn new(runs: Vec<Range<usize>>, trajectories: &[u32]) -> Self {
        let (mut order, mut ranks) = (Vec::from_iter(0..trajectories.len()), vec![0; trajectories.len()]);
        for rows in &runs {
            order[rows.clone()].sort_by_key(|&row| trajectories[row]);
            order[rows.clone()].iter().zip(0..).for_each(|(&row, rank)| ranks[row] = rank);
        }
        Self { ranks, runs, order }
    }

    /// The block of each row. Every run is cut into `count` parts, and part b of all of them is block b.
    pub fn blocks(&self, count: usize) -> Vec<usize> {
        self.runs
            .iter()
            .flat_map(|rows| self.ranks[rows.clone()].iter().map(move |rank| rank * count / rows.len()))
            .collect()
    }

    /// The sum in each block of what the rows differ by from the mean of their run.
    pub fn sums(&self, values: &[f64], count: usize) -> Vec<f64> {
        let (blocks, mut sums) = (self.blocks(count), vec![0.0; count]);
        for rows in &self.runs {
            let mean = values[rows.clone()].iter().sum::<f64>() / rows.len() as f64;
            rows.clone().for_each(|row| sums[blocks[row]] += values[row] - mean);
        }
        sums
    }

    /// Chooses the blocks for the error of a sum of these values.
    pub fn blocking(&self, values: &[f64]) -> Blocking {
        let finest = 1 << (values.len() / self.runs.len()).clamp(2, LEVELS.0).ilog2();
        let (mut sums, mut coarsest, mut finer) = (self.sums(values, finest), None, None);
        while sums.len() >= LEVELS.1 {
            let products: f64 = sums.windows(2).map(|pair| pair[0] * pair[1]).sum();
            let correlation = products / sums.iter().map(|sum| sum * sum).sum::<f64>() + 1.0 / sums.len() as f64;
            // In standard deviations of chance. A true correlation shows in blocks of half the length too.
            let significance = correlation * (sums.len() as f64).sqrt();
            if significance > 2.5 && significance + finer.unwrap_or(1.5) > 4.4 {
                coarsest = Some((sums.len(), correlation));
            }
            finer = Some(significance);
            sums = sums.chunks(2).map(|pair| pair[0] + pair[1]).collect();
        }
        let Some((level, correlation)) = coarsest else {
            return Blocking::automatic((finest / 4).clamp(finest.min(4), MOST_BLOCKS), 0.0, false);
        };
        // Between blocks that are longer than the correlation time, the correlation falls as one over their length.
        let count = (level / 4).min(MOST_BLOCKS);
        Blocking::automatic(count, correlation * count as f64 / level as f64, level == LEVELS.1)
    }
}

#[derive(Clone, Copy)]
pub struct Blocking {
    pub count: usize,
    /// What the plain standard error of the blocks is multiplied by.
    factor: f64,
    /// Whether even long parts of the run follow each other, so that no blocks are independent.
    pub drifts: bool,
}

impl Blocking {
    pub fn given(count: usize) -> Self {
        Self { count, factor: 1.0, drifts: false }
    }

    fn automatic(count: usize, correlation: f64, drifts: bool) -> Self {
        // Student's t at two standard deviations, over 2. With it, two errors cover 95% however few the blocks are.
        let freedom = (count - 1) as f64;
        let student = 1.0 + 1.25 / freedom + 1.9 / (freedom * freedom);
        Self { count, factor: student * (1.0 + 2.0 * correlation).sqrt(), drifts }
    }

    /// The same with at most `count` blocks.
    pub fn at_most(self, count: usize) -> Self {
        if count < self.count { Self::automatic(count, 0.0, self.drifts) } else { self }
    }

    /// The error of a total, from each block's part of it. The parts add up to 0.
    pub fn error(&self, parts: impl Iterator<Item = f64>) -> f64 {
        let count = self.count as f64;
        self.factor * (parts.map(|part| part * part).sum::<f64>() * count / (count - 1.0)).sqrt()
    }
}
