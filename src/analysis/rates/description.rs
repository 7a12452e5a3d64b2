//! The whole way from files to a rate, and its description for people and for scripts.

use super::attempt::Set;
use super::doubts::doubts;
use super::escapes::{Conditions, read_escapes};
use super::estimate::Estimate;
use super::exponential::{Interval, survival};
use super::request::RateRequest;
use super::tables::read_tables;
use crate::simulation::is_escape;
use crate::support::error::{Result, fail};
use crate::support::progress::Progress;
use serde_json::{Value, json};
use std::collections::HashSet;

pub struct Rates {
    pub(super) estimate: Estimate,
    /// There are none if the time is to be trusted.
    pub reasons: Vec<String>,
    /// Those of escapes. Other files do not tell them.
    conditions: Option<Conditions>,
}

impl Rates {
    pub fn read(request: &RateRequest, progress: &dyn Progress) -> Result<Self> {
        check_files(request)?;
        let mut conditions = None;
        let mut sets = Vec::new();
        let mut reasons = Vec::new();
        for paths in &request.groups {
            let mut group = if is_escape(&paths[0]) {
                read_escapes(paths, request, &mut conditions)?
            } else {
                read_tables(paths, request, progress)?
            };
            group.attempts.retain(|attempt| attempt.duration() > 0.0 || attempt.has_arrived());
            sets.extend(Set::by_level(group.attempts));
            reasons.extend(group.doubts);
        }
        sets.retain(|set| set.duration() > 0.0);
        if sets.is_empty() {
            fail!(Data, "no run has got past its first step; try again later");
        }
        let estimate = Estimate::new(sets);
        reasons.extend(doubts(&estimate));
        let mut seen = HashSet::new();
        reasons.retain(|reason| seen.insert(reason.clone()));
        Ok(Self { estimate, reasons, conditions })
    }

    /// Rewrites the names of options in the reasons as the user would type them.
    pub fn respell_reasons(&mut self, spell: fn(&str) -> String) {
        self.reasons.iter_mut().for_each(|reason| *reason = spell(reason));
    }

    /// That of the times, if the files tell it.
    pub(super) fn unit(&self) -> Option<&'static str> {
        let conditions = self.conditions.as_ref()?;
        conditions.units.name_of_time(conditions.has_time_step)
    }

    /// What is infinite, as a time without any arrival is, becomes null.
    pub fn to_json(&self) -> Value {
        let estimate = &self.estimate;
        let mut products = Vec::new();
        for branch in estimate.branches() {
            let mut product = json!({"name": branch.name, "arrivals": branch.arrivals});
            for (key, Interval { value, low, high }) in [("share", branch.share), ("rate", branch.rate)] {
                product[key] = value.into();
                product[format!("{key}_low")] = low.into();
                product[format!("{key}_high")] = high.into();
            }
            products.push(product);
        }
        let mut groups = Vec::new();
        for (number, set) in estimate.sets.iter().enumerate() {
            groups.push(json!({
                "runs": set.attempts.len(),
                "arrivals": set.arrivals(),
                "simulated_time": set.duration(),
                "acceleration": set.acceleration(),
                "time": set.uncorrected_time(),
                "used": number < estimate.sets_used,
            }));
        }
        let time = estimate.rate.inverse();
        let (times, shares): (Vec<f64>, Vec<f64>) = survival(&estimate.waits).into_iter().unzip();
        json!({
            "survival": {"times": times, "shares": shares},
            "time": time.value,
            "low": time.low,
            "high": time.high,
            "unit": self.unit(),
            "trusted": self.reasons.is_empty(),
            "reasons": self.reasons,
            "runs": estimate.waits.len(),
            "arrivals": estimate.arrivals(),
            "efficiency": estimate.efficiency,
            "low_with_any_efficiency": estimate.fitted_rate.map(|rate| rate.inverse().low),
            "p_value": estimate.chance_of_exponential,
            "start": self.conditions.as_ref().map(|conditions| &conditions.start),
            "products": products,
            "groups": groups,
        })
    }

    pub fn to_text(&self) -> String {
        let mut lines = Vec::new();
        lines.extend(self.conditions.iter().map(|conditions| format!("Start: {}", conditions.start.join("; "))));
        lines.push(self.describe_time());
        if let Some(chance) = self.estimate.chance_of_exponential {
            lines.push(format!("Test for exponential times: p = {chance:.2}"));
        }
        if self.estimate.is_corrected() {
            lines.push(format!("Corrected for a CV whose efficiency is {:.2}", self.estimate.efficiency));
        } else if let Some(rate) = self.estimate.fitted_rate {
            let shortest = rate.inverse().low;
            lines.push(format!("That takes the CV to be good. These runs alone allow a time down to {shortest:.2e}."));
        }
        lines.extend(self.table_of_sets());
        lines.extend(self.table_of_products());
        lines.push(String::new());
        lines.push(if self.reasons.is_empty() { "Trusted." } else { "Not to be trusted:" }.into());
        lines.extend(self.reasons.iter().map(|reason| format!("  - {reason}")));
        lines.join("\n") + "\n"
    }

    pub(super) fn describe_time(&self) -> String {
        let Interval { value, low, high } = self.estimate.rate.inverse();
        let unit = self.unit().map(|unit| format!(" {unit}")).unwrap_or_default();
        if value.is_finite() {
            format!("Mean time of escape: {value:.2e}{unit} (95%: {low:.2e} to {high:.2e})")
        } else {
            format!("Mean time of escape: over {low:.2e}{unit}")
        }
    }

    fn table_of_sets(&self) -> Vec<String> {
        let mut lines = vec![String::new(), "Runs  Arrived  Simulated  Acceleration  Uncorrected time".into()];
        for (number, set) in self.estimate.sets.iter().enumerate() {
            let remark = if number < self.estimate.sets_used { "" } else { "  left out: biased too much" };
            let [runs, arrivals] = [set.attempts.len(), set.arrivals()];
            let [duration, acceleration, time] = [set.duration(), set.acceleration(), set.uncorrected_time()];
            lines.push(format!("{runs:4}  {arrivals:7}  {duration:9.2e}  {acceleration:12.2e}  {time:16.2e}{remark}"));
        }
        lines
    }

    fn table_of_products(&self) -> Vec<String> {
        let mut lines = vec![String::new(), format!("{:19}  {:30}  Product", "Share (95%)", "Rate (95%)")];
        for branch in self.estimate.branches() {
            let Interval { value, low, high } = branch.share;
            let share = format!("{value:.2} ({low:.2} to {high:.2})");
            let Interval { value, low, high } = branch.rate;
            let rate = format!("{value:.2e} ({low:.2e} to {high:.2e})");
            lines.push(format!("{share:19}  {rate:30}  {}", branch.name));
        }
        if self.estimate.arrivals() > 0 { lines } else { Vec::new() }
    }
}

fn check_files(request: &RateRequest) -> Result<()> {
    let paths = request.groups.concat();
    let mut seen = HashSet::new();
    if let Some(path) = paths.iter().find(|path| path.canonicalize().is_ok_and(|file| !seen.insert(file))) {
        fail!(Usage, "{} is given twice; give each run once", path.display());
    }
    if paths.iter().any(|path| is_escape(path))
        && let Some(other) = paths.iter().find(|path| !is_escape(path))
    {
        fail!(Usage, "{} is not the state of an escape, but others are; give each kind by itself", other.display());
    }
    Ok(())
}
