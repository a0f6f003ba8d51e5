//! A function's domain and value.

use linc_numbers::{FixedType, Range, Rational, Real, Step, scale_of};
use linc_spec::{Curve, Function, Operation, TableMethod};

use super::reader::{Reader, ends};
use super::{Metric, Promise, Types};
use crate::eval::{Evaluator, Halt, Outcome, Routine, expected, number, raise};
use crate::{Code, NodeId, SettingId, Value};

const MAX_OUTPUTS: usize = 256;
/// The most values that are worked out one by one, where the expression is no formula.
const MAX_SAMPLES: usize = 1 << 20;

fn outputs(value: &Value) -> Outcome<&[Value]> {
    match value.items() {
        None => Ok(std::slice::from_ref(value)),
        Some([]) => Err(expected("a number for each output", value)),
        Some(items) if items.len() > MAX_OUTPUTS => Err(raise(Code::Limit, "this exceeds the limit of 256 outputs")),
        Some(items) => Ok(items),
    }
}

fn formulas(evaluator: &mut Evaluator, code: &Routine, node: NodeId) -> Outcome<Vec<Curve>> {
    let parameter = Value::Symbol(evaluator.symbol(Step::Variable)?);
    let value = evaluator.eval_with(code, node, vec![parameter])?;
    let curve = |value: &Value| {
        let step = evaluator.step_of(value)?;
        evaluator.refiner.spend(10 * step as u64)?;
        Ok(Curve::Formula(evaluator.formula.formula(step)))
    };
    outputs(&value)?.iter().map(curve).collect()
}

/// For a value that indexes a list by its parameter, or recurses on it.
fn samples(
    evaluator: &mut Evaluator,
    code: &Routine,
    node: NodeId,
    input: FixedType,
    (first, last): (i128, i128),
) -> Outcome<Vec<Curve>> {
    let mut columns: Vec<Vec<Real>> = Vec::new();
    for integer in first..=last {
        let parameter = Value::Number(input.value_of(&integer.into()).into());
        let value = evaluator.eval_with(code, node, vec![parameter.clone()]).map_err(|mut halt| {
            if let Halt::Placed(problem) = &mut halt
                && matches!(problem.code, Code::Undefined | Code::Shape)
            {
                problem.message += &format!(", at the input {}", parameter.describe());
            }
            halt
        })?;
        let values = outputs(&value)?;
        columns.resize(if integer == first { values.len() } else { columns.len() }, Vec::new());
        if values.len() != columns.len() {
            return Err(raise(
                Code::Shape,
                format!("the number of outputs changes at the input {}", parameter.describe()),
            ));
        }
        evaluator.refiner.spend(10 * values.len() as u64)?;
        for (column, value) in columns.iter_mut().zip(values) {
            column.push(number(value)?.clone());
        }
    }
    Ok(columns.into_iter().map(Curve::Samples).collect())
}

/// The integers of the inputs that lie in a `domain`.
fn domain_in(evaluator: &mut Evaluator, value: &Value, input: FixedType) -> Outcome<Range> {
    let [low, high] = ends(evaluator, value)?.map(|end| end.scaled(&scale_of(input.fraction)));
    let low = evaluator.refiner.ceil(&low)?;
    let high = evaluator.refiner.floor(&high)?;
    let all = input.range();
    let range = Some(Range { low: low.max(all.low), high: high.min(all.high) }).filter(|range| range.low <= range.high);
    range.ok_or_else(|| raise(Code::SettingValue, format!("no value of {input} is in this domain")))
}

/// A template's `domain`. An irrational end moves inwards, by less than any word can show.
fn enclosed_domain(evaluator: &mut Evaluator, value: &Value) -> Outcome<[Rational; 2]> {
    const FRACTION: isize = 128;
    let [low, high] = ends(evaluator, value)?;
    let above_low = evaluator.refiner.enclose(&low, FRACTION)?.high.to_rational();
    let below_high = evaluator.refiner.enclose(&high, FRACTION)?.low.to_rational();
    Ok([low.as_rational().cloned().unwrap_or(above_low), high.as_rational().cloned().unwrap_or(below_high)])
}

impl Reader<'_> {
    pub(super) fn function(&mut self, input: &Types, promises: &[Promise]) -> Option<Operation> {
        let method: TableMethod = self.choice_or_default(SettingId::Method);
        let is_template = self.header.is_template();
        if self.header.output.is_none() && !is_template {
            self.missing("a function needs an output type", "add one after the parameter, as in `-> signed(16, 15)`");
        }
        let input = self.attempt(self.header.input(), |_| match input.for_ports(1, "inputs")?[0] {
            format if format.width > Function::MAX_INPUT_BITS => {
                Err(raise(Code::Limit, format!("an input of {} bits exceeds a function's limit of 64", format.width)))
            }
            format => Ok(format),
        })?;
        let range = match self.node_of(SettingId::Domain) {
            None => input.range(),
            Some(node) if is_template => {
                self.domain = Some(self.read(node, |evaluator, value| enclosed_domain(evaluator, &value))?);
                input.range()
            }
            Some(node) => {
                let range = self.read(node, |evaluator, value| domain_in(evaluator, &value, input))?;
                self.domain = Some([&range.low, &range.high].map(|end| input.value_of(end)));
                range
            }
        };
        self.check_inputs_for_statistics(promises, &range);
        let domain = (i128::try_from(range.low).ok()?, i128::try_from(range.high).ok()?);
        let Some(node) = self.node_of(SettingId::Value) else {
            self.missing(
                "this function has no value",
                &format!("add `value = …`, an expression in `{}`", self.header.parameters[0].name),
            );
            return None;
        };
        let code = self.code;
        let curves = self.attempt(node, |evaluator| match formulas(evaluator, code, node) {
            Err(Halt::Placed(problem)) if is_template && problem.code == Code::Type => {
                Err(problem.note("a function that is worked out input by input needs a type for its parameter").into())
            }
            Err(halt) if is_template => Err(halt),
            Err(halt) if halt != Halt::Reported && domain.1 - domain.0 < MAX_SAMPLES as i128 => {
                samples(evaluator, code, node, input, domain)
            }
            outcome => outcome,
        })?;
        let monotonic = promises.iter().any(|promise| promise.metric == Metric::Monotonic);
        Some(Operation::Function(Function { curves, domain, method, monotonic }))
    }
}
