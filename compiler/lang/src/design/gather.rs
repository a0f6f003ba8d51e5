//! Joins a trace's linear steps into sums, drops what nothing needs, and shares equal steps.

use std::collections::BTreeMap;

use linc_numbers::{Arithmetic, Real, Refiner};
use linc_spec::Coordinate;
use linc_spec::design::{Node, PerSignal, SignalId, last_bit};
use rustc_hash::FxHashMap;

use super::trace::{Place, Step, Trace};
use crate::Item;
use crate::eval::{Halt, Outcome};

pub(super) struct Gathered {
    pub step: Step,
    pub place: Place,
    /// In a sum: the first constant that is not binary, as it is written.
    pub inexact_constant: Option<(Real, Place)>,
}

pub(super) struct Gathering {
    /// The ports keep their places.
    pub steps: PerSignal<Gathered>,
    /// What has become of each of the trace's steps, unless it is merged or not needed.
    pub of_traced: PerSignal<Option<SignalId>>,
    known: FxHashMap<Step, SignalId>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Dropped,
    /// Into the one sum that reads it.
    Merged,
    Kept,
}

fn fates(trace: &Trace, wanted: &[SignalId]) -> PerSignal<Fate> {
    let is_port = |step: &Step| matches!(step, Step::Node(Node::Port(_)));
    let mut fates: PerSignal<Fate> =
        trace.entries.iter().map(|entry| if is_port(&entry.step) { Fate::Kept } else { Fate::Dropped }).collect();
    wanted.iter().for_each(|&step| fates[step] = Fate::Kept);
    for (id, reader) in trace.entries.iter_enumerated().rev() {
        if fates[id] == Fate::Dropped {
            continue;
        }
        for operand in reader.step.operands() {
            let read = &trace.entries[operand];
            let can_merge =
                reader.step.is_sum() && read.step.is_sum() && !read.is_cut && read.place.call == reader.place.call;
            fates[operand] = if can_merge && fates[operand] == Fate::Dropped { Fate::Merged } else { Fate::Kept };
        }
    }
    fates
}

/// A binary fraction as a rational, however it was worked out.
fn settled(refiner: &mut Refiner, number: Real) -> Outcome<Real> {
    if number.as_rational().is_some() {
        return Ok(number);
    }
    Ok(refiner.binary_fraction(&number)?.map_or(number, Real::from))
}

/// A sum while its terms come in.
#[derive(Default)]
struct OpenSum {
    terms: BTreeMap<SignalId, Real>,
    offset: Real,
}

impl OpenSum {
    fn close(self, refiner: &mut Refiner) -> Outcome<Node> {
        let mut terms = Vec::with_capacity(self.terms.len());
        for (signal, weight) in self.terms {
            let weight = settled(refiner, weight)?;
            terms.extend((weight != Real::ZERO).then_some((signal, weight)));
        }
        let offset = settled(refiner, self.offset)?;
        Ok(if terms.is_empty() { Node::Constant(offset) } else { Node::Sum { terms, offset } })
    }
}

impl Gathering {
    pub fn new(trace: &Trace, wanted: &[SignalId], refiner: &mut Refiner, design: &Item) -> Outcome<Self> {
        let fates = fates(trace, wanted);
        let mut gathering = Self { steps: PerSignal::new(), of_traced: PerSignal::new(), known: FxHashMap::default() };
        for (id, entry) in trace.entries.iter_enumerated() {
            let gathered = (fates[id] == Fate::Kept).then(|| gathering.gather(trace, &fates, id, refiner));
            let gathered = gathered.transpose().map_err(|halt: Halt| halt.at(design, entry.place.node))?;
            gathering.of_traced.push(gathered);
        }
        Ok(gathering)
    }

    pub fn kept(&self, traced: SignalId) -> SignalId {
        self.of_traced[traced].expect("what is wanted or read is kept")
    }

    fn gather(
        &mut self,
        trace: &Trace,
        fates: &PerSignal<Fate>,
        id: SignalId,
        refiner: &mut Refiner,
    ) -> Outcome<SignalId> {
        let entry = &trace.entries[id];
        let (step, inexact_constant) = match entry.step.is_sum() {
            true => self.whole_sum(trace, fates, id, refiner)?,
            false => (self.simplified(entry.step.clone().map(|operand| self.kept(operand)), refiner)?, None),
        };
        let step = match step {
            Step::Node(Node::Sum { terms, offset }) => {
                let terms = self.with_scaled_coordinates(terms, &entry.place, refiner)?;
                match terms[..] {
                    [(only, ref weight)] if *weight == Real::ONE && offset == Real::ZERO => return Ok(only),
                    _ => Node::Sum { terms, offset }.into(),
                }
            }
            other => other,
        };
        Ok(self.shared(Gathered { step, place: entry.place.clone(), inexact_constant }))
    }

    /// Adds a step, unless an equal one is there.
    fn shared(&mut self, gathered: Gathered) -> SignalId {
        if matches!(gathered.step, Step::Node(Node::Port(_))) {
            return self.steps.push(gathered);
        }
        *self.known.entry(gathered.step.clone()).or_insert_with(|| self.steps.push(gathered))
    }

    /// An angle or a length takes in a weight that is not binary, since it is scaled by such a constant anyway.
    fn with_scaled_coordinates(
        &mut self,
        terms: Vec<(SignalId, Real)>,
        place: &Place,
        refiner: &mut Refiner,
    ) -> Outcome<Vec<(SignalId, Real)>> {
        let mut scaled: BTreeMap<SignalId, Real> = BTreeMap::new();
        for (mut signal, mut weight) in terms {
            let source = &self.steps[signal];
            if let Step::Node(Node::Polar { operands, coordinate }) = &source.step
                && last_bit(&weight).is_none()
                && source.place.call == place.call
            {
                let factor = refiner.combine(Arithmetic::Multiply, &coordinate.factor, &weight)?;
                let step = Node::Polar { operands: *operands, coordinate: Coordinate { factor, ..*coordinate } }.into();
                signal = self.shared(Gathered { step, place: source.place.clone(), inexact_constant: None });
                weight = Real::ONE;
            }
            scaled.entry(signal).and_modify(|total| *total = total.plus(&weight)).or_insert(weight);
        }
        Ok(scaled.into_iter().collect())
    }

    /// A sum with all that is merged into it. Each merged step is visited once.
    fn whole_sum(
        &self,
        trace: &Trace,
        fates: &PerSignal<Fate>,
        id: SignalId,
        refiner: &mut Refiner,
    ) -> Outcome<(Step, Option<(Real, Place)>)> {
        let mut sum = OpenSum::default();
        let mut first_inexact: Option<(SignalId, &Real)> = None;
        let mut pending = vec![(id, Real::ONE)];
        while let Some((part, scale)) = pending.pop() {
            let Step::Node(Node::Sum { terms, offset }) = &trace.entries[part].step else { continue };
            let inexact = terms.iter().map(|term| &term.1).chain([offset]).find(|number| last_bit(number).is_none());
            if let Some(number) = inexact.filter(|_| first_inexact.is_none_or(|first| part < first.0)) {
                first_inexact = Some((part, number));
            }
            let offset = refiner.combine(Arithmetic::Multiply, offset, &scale)?;
            sum.offset = refiner.combine(Arithmetic::Add, &sum.offset, &offset)?;
            for (operand, weight) in terms {
                let weight = refiner.combine(Arithmetic::Multiply, weight, &scale)?;
                match fates[*operand] {
                    Fate::Merged => pending.push((*operand, weight)),
                    _ => self.add_term(&mut sum, self.kept(*operand), weight, refiner)?,
                }
            }
        }
        let inexact = first_inexact.map(|(part, number)| (number.clone(), trace.entries[part].place.clone()));
        Ok((sum.close(refiner)?.into(), inexact))
    }

    fn add_term(&self, sum: &mut OpenSum, signal: SignalId, weight: Real, refiner: &mut Refiner) -> Outcome<()> {
        let (total, addend) = match self.steps[signal].step.constant() {
            Some(constant) => (&mut sum.offset, refiner.combine(Arithmetic::Multiply, constant, &weight)?),
            None => (sum.terms.entry(signal).or_default(), weight),
        };
        *total = refiner.combine(Arithmetic::Add, total, &addend)?;
        Ok(())
    }

    /// With its operands in a fixed order where theirs does not matter. Terms that cancel leave constants, which fold.
    fn simplified(&self, step: Step, refiner: &mut Refiner) -> Outcome<Step> {
        let constant = |operand: SignalId| self.steps[operand].step.constant();
        let in_order = |[one, other]: [SignalId; 2]| [one.min(other), one.max(other)];
        let folded = match step {
            Step::Node(Node::Constant(value)) => value,
            Step::Node(Node::Product([one, other])) => {
                let scaled = constant(one).zip(Some(other)).or(constant(other).zip(Some(one)));
                let Some((factor, signal)) = scaled else { return Ok(Node::Product(in_order([one, other])).into()) };
                let mut sum = OpenSum::default();
                self.add_term(&mut sum, signal, factor.clone(), refiner)?;
                return Ok(sum.close(refiner)?.into());
            }
            Step::Node(Node::Extreme { operands, is_greater }) => {
                return Ok(Node::Extreme { operands: in_order(operands), is_greater }.into());
            }
            _ => {
                let constants: Option<Vec<&Real>> = step.operands().into_iter().map(constant).collect();
                match (&step, constants.as_deref()) {
                    (Step::Reciprocal(_), Some([x])) => refiner.combine(Arithmetic::Divide, &Real::ONE, x)?,
                    (Step::Apply(function, _), Some([x])) => refiner.apply(*function, x)?,
                    (Step::Combine(op, _), Some([one, other])) => refiner.combine(*op, one, other)?,
                    _ => return Ok(step),
                }
            }
        };
        Ok(Node::Constant(settled(refiner, folded)?).into())
    }
}
