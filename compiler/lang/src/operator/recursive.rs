//! The sections of a recursive filter, and the settings that it cannot have.

use linc_numbers::polynomial::trimmed;
use linc_numbers::{Arithmetic, Real};
use linc_spec::{Count, MAX_ORDER, Section, Spec};

use super::linear::{numbers, settle};
use super::{Metric, Promise, Reader};
use crate::eval::{Evaluator, Outcome, expected, raise};
use crate::{Code, NodeId, SettingId, Value};

pub(super) const BIQUAD_NUMBERS: usize = 6;
/// Over `bit` nothing decays, so a long recursion costs the proof no more than its length.
const MAX_ORDER_OF_BITS: usize = 4096;

fn list(value: &Value) -> Outcome<Vec<Real>> {
    match value.items() {
        _ if matches!(value, Value::Number(_)) => numbers(std::slice::from_ref(value)),
        Some(items) if !items.is_empty() && value.depth() == 1 => numbers(items),
        _ => Err(expected("a list of numbers", value).help("for biquads, a row each, write `sections = …`")),
    }
}

fn biquads(value: &Value) -> Outcome<Vec<Vec<Real>>> {
    let rows = match value.items() {
        Some(items) if !items.is_empty() && value.depth() == 1 => std::slice::from_ref(value),
        Some(rows) if !rows.is_empty() => rows,
        _ => return Err(expected("a list of sections", value)),
    };
    let biquad = |(place, row): (usize, &Value)| match row.items() {
        Some(items) if items.len() == BIQUAD_NUMBERS && row.depth() == 1 => numbers(items),
        _ => Err(raise(Code::Shape, format!("section {place} is {}, and a biquad has six numbers", row.kind()))
            .help("write each as `[b0, b1, b2, a0, a1, a2]`, where a0 is usually 1")),
    };
    rows.iter().enumerate().map(biquad).collect()
}

/// Both sides over the denominator's first number, with no zeros at their ends.
fn section(evaluator: &mut Evaluator, mut sides: [Vec<Real>; 2], parity: bool) -> Outcome<Section> {
    settle(evaluator, sides.iter_mut().flatten(), parity, None)?;
    let refiner = &mut evaluator.refiner;
    let first = sides[1][0].clone();
    if refiner.sign(&first)?.is_eq() {
        let zero = raise(Code::Undefined, "a denominator starts with 0, so the filter would need future samples");
        return Err(zero.help("its first number, a0, multiplies the present output, and is usually 1"));
    }
    for value in sides.iter_mut().flatten() {
        *value = refiner.combine(Arithmetic::Divide, value, &first)?;
    }
    let [numerator, mut denominator] = sides.map(trimmed);
    denominator[0] = Real::ONE;
    Ok(Section { numerator, denominator })
}

fn check_order(sections: &[Section], parity: bool) -> Outcome<()> {
    let most = if parity { MAX_ORDER_OF_BITS } else { MAX_ORDER };
    let poles: usize = sections.iter().map(|section| section.denominator.len() - 1).sum();
    let zeros: usize = sections.iter().map(|section| section.numerator.len() - 1).sum();
    match poles.max(zeros).max(sections.len()) {
        order if order > most => Err(raise(Code::Limit, format!("an order of {order} exceeds the limit of {most}"))
            .help("split it into two filters")),
        _ => Ok(()),
    }
}

impl Reader<'_> {
    /// From `sections`, or else from `coefficients` and `denominator`.
    pub(super) fn sections(&mut self, parity: bool) -> Option<Vec<Section>> {
        for id in [SettingId::Method, SettingId::Symmetry] {
            self.exclude(
                id,
                &format!("`{id}` applies only to a filter designed from bands, and this filter's response is given"),
            );
        }
        let (node, sides) = match self.node_of(SettingId::Sections) {
            Some(node) => (node, self.sides_of_biquads(node)?),
            None => (self.node_of(SettingId::Denominator)?, vec![self.numerator_and_denominator()?]),
        };
        self.attempt(node, |evaluator| {
            let sections: Vec<Section> =
                sides.into_iter().map(|sides| section(evaluator, sides, parity)).collect::<Outcome<_>>()?;
            check_order(&sections, parity).map(|()| sections)
        })
    }

    fn sides_of_biquads(&mut self, node: NodeId) -> Option<Vec<[Vec<Real>; 2]>> {
        for id in [SettingId::Coefficients, SettingId::Denominator] {
            self.exclude(id, &format!("`sections` give the whole response, so they do not go with `{id}`"));
        }
        let rows = self.read(node, |_, value| biquads(&value))?;
        Some(rows.iter().map(|row| [row[..3].to_vec(), row[3..].to_vec()]).collect())
    }

    fn numerator_and_denominator(&mut self) -> Option<[Vec<Real>; 2]> {
        if self.node_of(SettingId::Coefficients).is_none() {
            self.missing(
                "this filter has a denominator, and no numerator",
                "add `coefficients = […]`, or `coefficients = [1]`",
            );
        }
        let numerator = self.setting(SettingId::Coefficients, |_, value| list(&value));
        let denominator = self.setting(SettingId::Denominator, |_, value| list(&value));
        Some([numerator?, denominator?])
    }

    pub(super) fn check_recursive(&mut self, spec: &Spec, promises: &[Promise]) {
        let Some(filter) = spec.recursive_filter() else { return };
        if spec.outputs.is_none() && !spec.parity && !self.header.is_template() {
            let help = "give an output type, such as `-> signed(18)`";
            self.missing("a recursive filter needs an output type to round to", help);
        }
        self.exclude(
            SettingId::Precision,
            "a recursive filter is never pinned: linc rounds its coefficients within the promise",
        );
        for id in [SettingId::Taps, SettingId::Terms, SettingId::Form, SettingId::Candidate] {
            self.exclude(id, &format!("`{id}` is for an FIR filter, and this one is recursive"));
        }
        if filter.is_designed() {
            self.exclude(SettingId::Symmetry, "a recursive filter has no linear phase, and so no `symmetry`");
        }
        if let Some(node) = self.node_of(SettingId::Interpolate).filter(|_| filter.resampling.up > 1) {
            let problem = self.problem(Code::Conflict, node, "a recursive filter cannot interpolate");
            self.report(
                problem.help("put the zeros in with a filter of its own before this one, or use `method = multistage`"),
            );
        }
        for promise in promises.iter().filter(|promise| matches!(promise.metric, Metric::AtMost(Count::Taps, _))) {
            let problem = self.problem(Code::Conflict, promise.node, "a recursive filter has no last tap");
            self.report(problem.help("promise its `order`"));
        }
    }
}
