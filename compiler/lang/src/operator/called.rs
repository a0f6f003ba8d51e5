//! Unrolls a design's call of an operator into its trace.

use std::sync::Arc;

use linc_numbers::{FixedType, Real, scale_of};
use linc_spec::design::{Fit, Node, SignalId};
use linc_spec::{Coefficients, Curve, Filter, Function, Operation};

use super::finish::Finish;
use super::{Operator, elaborated};
use crate::body::Header;
use crate::design::{Pinning, Step};
use crate::eval::{Evaluator, Halt, Outcome, check_count, raise};
use crate::lower::Key;
use crate::{Code, Item, Root, Value};

impl Evaluator<'_> {
    pub fn call_operator(&mut self, item: &Item, arguments: &[Value], caller: &Item) -> Outcome {
        if self.trace.is_none() {
            return Err(raise(Code::Type, format!("`{}` is an operator, which only a design can call", item.name)));
        }
        let key = Key::new(self.db, item.clone());
        let code = self.code(key)?;
        let outcome = match &code.body.root {
            Root::Operator(header, statements) if !header.is_broken => {
                let count = header.parameters.len();
                check_count(&item.name, count..=count, arguments.len())?;
                match code.body.is_design() {
                    true => self.as_call(item, None, |this| this.call_design(&code, header, statements, arguments)),
                    // No matrix, filter or function can call back, so the queries form no cycle.
                    false => match &elaborated(self.db, key).operator {
                        Some(operator) => self.call_part(operator.clone(), header, &arguments[0]),
                        None => Err(Halt::Reported),
                    },
                }
            }
            _ => Err(Halt::Reported),
        };
        outcome.map_err(|halt| unless_elsewhere(halt, item, caller))
    }

    fn as_call(
        &mut self,
        item: &Item,
        filter: Option<Arc<Operator>>,
        work: impl FnOnce(&mut Self) -> Outcome,
    ) -> Outcome {
        let outer = self.trace()?.open_call(&item.name, filter)?;
        let outcome = work(self);
        self.trace()?.place = outer;
        outcome
    }

    /// A matrix takes a list at once. A filter or a function runs on each element.
    fn call_part(&mut self, operator: Arc<Operator>, header: &Header, argument: &Value) -> Outcome {
        let (item, spec) = (&operator.item, &operator.spec);
        if spec.parity {
            let mismatch =
                raise(Code::Type, format!("`{}` works on `bit`, and a design's signals are numbers", item.name));
            return Err(mismatch.help("a one-bit number is `unsigned(1)`"));
        }
        let formats = (!header.is_template()).then_some(&spec.inputs[..]);
        let finish = Finish::of(&operator);
        let pinning = match spec.operation() {
            _ if !spec.is_pinned() => Pinning::Never,
            Operation::Function(_) => Pinning::WhereTabulated,
            _ => Pinning::WhereExact,
        };
        let mut call = |this: &mut Self, argument: &Value| {
            this.as_call(item, spec.filter().map(|_| operator.clone()), |this| {
                let operands = this.operands(&item.name, argument, spec.inputs.len(), formats)?;
                let mut results = match spec.operation() {
                    Operation::Matrix(coefficients) => this.matrix_results(coefficients, &operands)?,
                    Operation::Filter(filter) => vec![this.filter_result(filter, operands[0], &operator)?],
                    Operation::Function(function) => this.function_results(function, operands[0], &operator)?,
                    Operation::Product | Operation::Quotient(_) | Operation::Polar(_) | Operation::Design(_) => {
                        unreachable!("no such operator is called here")
                    }
                };
                let results = if results.len() == 1 { results.remove(0) } else { this.list(results)? };
                finish.apply(this, &results, pinning)
            })
        };
        if matches!(spec.operation(), Operation::Matrix(_)) {
            call(self, argument)
        } else {
            self.map_leaves(argument, &mut call)
        }
    }

    /// The signals within an argument, each in its parameter's type where there is one.
    pub(super) fn operands(
        &mut self,
        name: &str,
        argument: &Value,
        count: usize,
        formats: Option<&[FixedType]>,
    ) -> Outcome<Vec<SignalId>> {
        let leaves = if argument.entries() == count { argument.leaves() } else { Vec::new() };
        if leaves.len() != count {
            let wanted = if count == 1 { "one signal".into() } else { format!("a list of {count}") };
            return Err(raise(Code::Shape, format!("`{name}` takes {wanted}, and is given {}", argument.kind())));
        }
        let mut operands = leaves.into_iter().map(|leaf| self.signal_of(leaf)).collect::<Outcome<Vec<_>>>()?;
        for (operand, &format) in operands.iter_mut().zip(formats.unwrap_or_default()) {
            *operand = self.record(Step::Fit {
                operand: *operand,
                fit: Box::new(Fit::plain(format)),
                pinning: Pinning::Never,
            })?;
        }
        Ok(operands)
    }

    /// Coefficients that have a `precision` are rounded to it.
    fn as_built(&mut self, written: &Coefficients) -> Outcome<Coefficients> {
        self.refiner.spend(10 * written.rows.iter().map(Vec::len).sum::<usize>() as u64)?;
        let mut built = written.clone();
        let Some(fraction) = built.precision.take().map(|bits| bits as isize) else { return Ok(built) };
        for number in built.rows.iter_mut().flatten().chain(&mut built.offsets) {
            *number = Real::from(self.refiner.quantise(number, fraction)?).scaled(&scale_of(-fraction));
        }
        Ok(Coefficients { binary: true, ..built })
    }

    fn matrix_results(&mut self, coefficients: &Coefficients, operands: &[SignalId]) -> Outcome<Vec<Value>> {
        let Coefficients { rows, offsets, .. } = self.as_built(coefficients)?;
        let sum = |(row, offset): (Vec<Real>, Real)| {
            self.record(Node::Sum { terms: operands.iter().copied().zip(row).collect(), offset }).map(Value::Signal)
        };
        rows.into_iter().zip(offsets).map(sum).collect()
    }

    fn filter_result(&mut self, filter: &Filter, operand: SignalId, operator: &Arc<Operator>) -> Outcome {
        let taps = filter.taps.as_ref().map(|taps| self.as_built(taps)).transpose()?;
        let filtered = self.record(Node::Filter { operand, filter: Box::new(Filter { taps, ..filter.clone() }) })?;
        self.trace()?.filters.push((filtered, operator.clone()));
        Ok(Value::Signal(filtered))
    }

    fn function_results(&mut self, function: &Function, operand: SignalId, operator: &Operator) -> Outcome<Vec<Value>> {
        let input = operator.spec.inputs[0];
        let listed = [function.domain.0, function.domain.1].map(|end| input.value_of(&end.into()));
        let result = |curve: &Curve| {
            let domain = match curve {
                Curve::Formula(_) => operator.domain.clone(),
                Curve::Samples(values) => {
                    self.refiner.spend(10 * values.len() as u64).map(|()| Some(listed.clone()))?
                }
            };
            self.record(Node::Curve { operand, curve: curve.clone(), domain }).map(Value::Signal)
        };
        function.curves.iter().map(result).collect()
    }
}

/// Nothing else reports the errors of a used file's operators.
fn unless_elsewhere(halt: Halt, called: &Item, caller: &Item) -> Halt {
    if halt != Halt::Reported || called.file == caller.file {
        return halt;
    }
    raise(Code::Import, format!("`{}` has an error", called.name)).help("run `linc check` on the file that defines it")
}
