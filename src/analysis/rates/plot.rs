//! The survival curve with its fit, as an SVG picture.

use super::description::Rates;
use super::exponential::survival;
use crate::support::error::{Error, Result};
use plotters::coord::Shift;
use plotters::prelude::*;

const SIZE: (u32, u32) = (720, 480);
const FONT: (&str, u32) = ("sans-serif", 17);
const ROOM_FOR_LABELS: u32 = 60;
const MARGIN: u32 = 20;
const LENGTH_IN_LEGEND: i32 = 24;
const POINTS_OF_FIT: u32 = 200;
const COLOUR_OF_FIT: RGBColor = RGBColor(0, 114, 178);
const OPACITY_OF_INTERVAL: f64 = 0.2;

type Outcome = std::result::Result<(), DrawingAreaErrorKind<std::io::Error>>;

impl Rates {
    pub fn to_svg(&self) -> Result<String> {
        let mut svg = String::new();
        let outcome = self.draw(SVGBackend::with_string(&mut svg, SIZE).into_drawing_area());
        outcome.map_err(|cause| Error::Io(format!("cannot draw the survival curve: {cause}")))?;
        Ok(svg)
    }

    fn draw(&self, area: DrawingArea<SVGBackend, Shift>) -> Outcome {
        let steps = staircase(&survival(&self.estimate.waits));
        let longest = steps[steps.len() - 1].0;
        let decay = |rate: f64| {
            let times = (0..=POINTS_OF_FIT).map(move |point| longest * f64::from(point) / f64::from(POINTS_OF_FIT));
            times.map(move |time| (time, (-rate * time).exp()))
        };
        let verdict = if self.reasons.is_empty() { "" } else { ", not to be trusted" };
        let unit = self.unit().map(|unit| format!(" ({unit})")).unwrap_or_default();
        area.fill(&WHITE)?;
        let mut chart = ChartBuilder::on(&area)
            .caption(self.describe_time() + verdict, FONT)
            .margin(MARGIN)
            .set_left_and_bottom_label_area_size(ROOM_FOR_LABELS)
            .build_cartesian_2d(0.0..longest, 0.0..1.0)?;
        chart
            .configure_mesh()
            .disable_mesh()
            .label_style(FONT)
            .x_labels(6)
            .x_label_formatter(&|time| format!("{time:.1e}"))
            .x_desc(format!("Time without the bias{unit}"))
            .y_desc("Share that has not escaped")
            .draw()?;

        let rate = self.estimate.rate;
        let outline: Vec<_> = decay(rate.low).chain(decay(rate.high).rev()).collect();
        chart.draw_series([Polygon::new(outline, COLOUR_OF_FIT.mix(OPACITY_OF_INTERVAL))])?;
        let fit = decay(rate.value).collect();
        for (label, points, colour) in [("Runs", steps, BLACK), ("Fit, with its 95% interval", fit, COLOUR_OF_FIT)] {
            let style = colour.stroke_width(2);
            let sample = move |(x, y)| PathElement::new([(x, y), (x + LENGTH_IN_LEGEND, y)], style);
            chart.draw_series(LineSeries::new(points, style))?.label(label).legend(sample);
        }
        chart.configure_series_labels().position(SeriesLabelPosition::UpperRight).label_font(FONT).draw()?;
        area.present()
    }
}

/// The corners of a curve that stays level from each point to the next.
fn staircase(curve: &[(f64, f64)]) -> Vec<(f64, f64)> {
    let mut corners = vec![(0.0, 1.0)];
    for &(time, share) in curve {
        let (_, before) = corners[corners.len() - 1];
        corners.extend([(time, before), (time, share)]);
    }
    corners
}
