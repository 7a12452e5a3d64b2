//! An axis of a surface, and the kernel along it.

use crate::data::features::wrap;

pub struct Axis {
    pub name: String,
    pub low: f64,
    pub high: f64,
    pub periodic: bool,
    pub points: usize,
    pub bandwidth: f64,
}

impl Axis {
    pub fn spacing(&self) -> f64 {
        (self.high - self.low) / (self.points - usize::from(!self.periodic)) as f64
    }

    pub fn position(&self, point: usize) -> f64 {
        self.low + (self.high - self.low) * point as f64 / (self.points - usize::from(!self.periodic)) as f64
    }

    pub fn period(&self) -> Option<f64> {
        self.periodic.then_some(self.high - self.low)
    }

    /// The point that is nearest to a value, unless that is off the axis.
    pub fn nearest(&self, value: f64) -> Option<usize> {
        let point = ((value - self.low) / self.spacing()).round();
        let point = if self.periodic { point.rem_euclid(self.points as f64) } else { point };
        (0.0..self.points as f64).contains(&point).then_some(point as usize)
    }

    /// A kernel around `value` at each point of the axis, or its derivative.
    pub fn profile(&self, value: f64, derivative: bool) -> impl Iterator<Item = f64> {
        (0..self.points).map(move |point| {
            let scaled = wrap(self.position(point) - value, self.period()) / self.bandwidth;
            let kernel = if scaled.abs() < 20.0 { (-0.5 * scaled * scaled).exp() } else { 0.0 };
            if derivative { -scaled / self.bandwidth * kernel } else { kernel }
        })
    }
}
