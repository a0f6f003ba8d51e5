//! Warnings about time and parts: what is likely to miss its clock or overfill its part, and offers that go unused.

use linc_lang::{Code, Mend, Problem, SettingId};
use linc_machine::{Estimate, Machine};
use linc_spec::{Algorithm, Operation, Pipeline};

use super::Judge;
use crate::Solved;

impl Judge<'_> {
    pub(super) fn doubts_about_parts(&self, solved: &Solved, machine: &Machine) -> Vec<Problem> {
        let target = self.spec.target;
        let estimate = target.is_part().then(|| machine.estimate(target));
        let missed_clock = estimate.and_then(|estimate| self.missed_clock(estimate));
        let overfilled = estimate.and_then(|estimate| self.overfilled_part(estimate));
        [missed_clock, overfilled, self.unused_multipliers(solved, machine)].into_iter().flatten().collect()
    }

    fn missed_clock(&self, estimate: Estimate) -> Option<Problem> {
        let wanted_hertz = self.spec.timing.clock?;
        let target = self.spec.target;
        let reached = estimate.mhz.filter(|&mhz| (mhz as u64) * 1_000_000 < wanted_hertz)?;
        let model = if target.is_timing_checked() { "estimate" } else { "unchecked estimate" };
        let message = format!("this clock is likely to be missed: the {model} for {} is {reached} MHz", target.word());
        let help = match self.spec.pipeline {
            Some(Pipeline::Auto) => "lower the clock or narrow the words, or see what `linc synth` reaches",
            _ => "remove `pipeline`, so that linc places the registers for this clock",
        };
        Some(self.problem(Code::MissedClock, self.place_of(&[SettingId::Clock]), message).help(help))
    }

    fn overfilled_part(&self, estimate: Estimate) -> Option<Problem> {
        let target = self.spec.target;
        let (needed, available, things) = estimate.excess(target)?;
        let message =
            format!("this takes an estimated {needed} {things}, and the largest {} has {available}", target.word());
        let problem = self.problem(Code::OverfilledPart, self.place_of(&[SettingId::Target]), message);
        Some(problem.help("allow more `cycles`, ask for less, or target a larger FPGA family"))
    }

    fn unused_multipliers(&self, solved: &Solved, machine: &Machine) -> Option<Problem> {
        let spec = &self.spec;
        if spec.timing.multipliers == 0 || solved.resources.multipliers > 0 {
            return None;
        }
        let unused = |why: &str| {
            let message = format!("no multiplier is used: {why}");
            self.problem(Code::UnusedMultipliers, self.place_of(&[SettingId::Multipliers]), message)
        };
        if let Some(needed) = linc_solve::multipliers_needed(spec, &solved.solution, machine) {
            let problem = unused(&format!("at this rate the products need {needed}"));
            let help = format!("write `multipliers = {needed}`, or allow more `cycles`");
            return Some(problem.help(help).mend(Mend::Set(SettingId::Multipliers, needed.to_string())));
        }
        let setting = match spec.pipeline {
            _ if matches!(spec.operation(), Operation::Function(_)) => return None,
            _ if spec.algorithm != Algorithm::Auto => "algorithm",
            _ if spec.candidate > 0 => "candidate",
            Some(Pipeline::Stages(stages)) if stages < spec.timing.cycles && solved.solution.form.is_none() => {
                "pipeline"
            }
            _ => return None,
        };
        Some(unused(&format!("this `{setting}` leaves only adders in parallel")).help(format!("remove `{setting}`")))
    }
}
