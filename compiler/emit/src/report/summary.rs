//! An operator's chief figures on one line, for the editor's hint and the command's output.

use linc_machine::{Machine, Sharing};
use linc_numbers::{bound_text, decimal_below};
use linc_prove::Solution;
use linc_spec::{AdderBound, Spec, Timing};

use super::counted;
use crate::Hardware;

const MANY_FLIP_FLOPS: usize = 500;

impl Hardware<'_> {
    pub fn summary(&self) -> String {
        summary(&self.declaration.spec, self.solution, self.machine, self.adder_bound)
    }
}

/// "58 adders · depth 6 · error ≤ 0.76 ulp"
pub fn summary(spec: &Spec, solution: &Solution, machine: &Machine, adder_bound: Option<AdderBound>) -> String {
    let figures = solution.figures;
    let is_optimal = adder_bound.is_some_and(|bound| bound.is_optimal);
    let mut parts = vec![counted(figures.adders, "adder") + if is_optimal { " (optimal)" } else { "" }];
    if solution.design.is_some() {
        let resources = machine.resources();
        let counts =
            [(resources.multipliers, "multiplier"), (resources.rams, "RAM"), (figures.table_bits, "table bit")];
        parts.extend(counts.into_iter().filter(|(count, _)| *count > 0).map(|(count, noun)| counted(count, noun)));
        parts.extend((machine.latency > 0).then(|| format!("latency {}", machine.latency)));
    } else if machine.sharing.is_some() || !machine.links.is_empty() {
        let resources = machine.resources();
        parts.extend((resources.multipliers > 0).then(|| counted(resources.multipliers, "multiplier")));
        parts.extend(machine.sharing.as_ref().and_then(Sharing::cycles_in_words));
        parts.extend((resources.rams > 0).then(|| counted(resources.rams, "RAM")));
    } else {
        let multipliers = machine.resources().multipliers;
        parts.extend((multipliers > 0).then(|| counted(multipliers, "multiplier")));
        parts.push(format!("depth {}", figures.depth));
        let taps = spec.filter().and(solution.built.as_ref());
        parts.extend(taps.map(|built| counted(built.rows[0].len(), "tap")));
        parts.extend((figures.table_bits > 0).then(|| counted(figures.table_bits, "table bit")));
        parts.extend((machine.latency > 0).then(|| format!("latency {}", machine.latency)));
    }
    let recursion = solution.recursion.as_ref().filter(|_| solution.design.is_none());
    parts.splice(0..0, recursion.map(|recursion| format!("order {}", recursion.transfer.order())));
    parts.splice(0..0, (!solution.stages.is_empty()).then(|| counted(solution.stages.len(), "stage")));
    let of_design = solution.design.iter().filter(|proved| !proved.parts.is_empty());
    parts.splice(0..0, of_design.map(|proved| counted(proved.parts.len(), "part")));
    // Whoever names a part or lays an operator out in time counts LUTs, and not adders.
    if spec.target.is_part() || spec.timing != Timing::default() || !machine.links.is_empty() {
        let estimate = machine.estimate(spec.target);
        parts.push(format!("about {}", counted(two_figures(estimate.luts), "LUT")));
        // Nearly every part has a flip-flop or two for each LUT, so past that it is they that fill it.
        let is_mostly_registers = estimate.flip_flops > MANY_FLIP_FLOPS.max(2 * estimate.luts);
        parts.extend(is_mostly_registers.then(|| format!("about {} flip-flops", two_figures(estimate.flip_flops))));
        let unchecked = if spec.target.is_timing_checked() { "" } else { " (unchecked)" };
        parts.extend(spec.timing.clock.and(estimate.mhz).map(|mhz| format!("about {} MHz{unchecked}", mhz)));
    }
    parts.push(match &solution.worst_error().bound.ulp {
        zero if zero.is_zero() => "error 0 ulp".into(),
        bound => format!("error ≤ {} ulp", bound_text(bound)),
    });
    parts.extend(solution.sfdr().map(|sfdr| format!("SFDR ≥ {} dB", decimal_below(sfdr, 4))));
    parts.join(" · ")
}

/// Rounded to two significant figures, which is more than an estimate is sure of.
fn two_figures(count: usize) -> usize {
    let step = 10usize.pow(count.checked_ilog10().unwrap_or(0).saturating_sub(1));
    (count + step / 2) / step * step
}
