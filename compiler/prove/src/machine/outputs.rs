//! Holds one cycle's output to the circuit.

use std::cell::OnceCell;
use std::collections::BTreeMap;

use linc_circuit::{Fault, Op, PerWord, Tap, WordId, ensure};
use linc_machine::NodeId;
use linc_numbers::{Int, IntExt, power_of_two};
use linc_spec::{Control, Output};

use super::Subject;
use super::datapath::{Term, wanted};
use super::logic::Logic;
use super::sum::{Sum, Variable};
use super::value::Value;

/// How far a value is known to be right.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Agreement {
    /// Because the samples before reset are zero.
    SoonAfterReset,
    Always,
}

type Products = Vec<(Tap, Int)>;

pub(super) struct Expected<'a> {
    subject: &'a Subject<'a>,
    periods: PerWord<Option<usize>>,
    taps: PerWord<Option<Tap>>,
    /// What `products_of` gives, once it has been asked.
    products: PerWord<OnceCell<Option<Products>>>,
}

impl<'a> Expected<'a> {
    pub fn new(subject: &'a Subject) -> Self {
        let products = subject.circuit.words.iter().map(|_| OnceCell::new()).collect();
        Self { subject, products, periods: subject.circuit.periods(), taps: subject.circuit.taps() }
    }

    /// How many rounds come for each value of a term. `None` for a constant.
    pub fn period(&self, term: &Term) -> Option<usize> {
        match *term {
            Term::Word(word) | Term::Complement(word) => self.periods[word],
            _ => Some(1),
        }
    }

    pub fn data(&self, term: Term, sample: usize) -> Value {
        Value::Data { sample: self.period(&term).map(|_| sample as i64), term }
    }

    pub fn check(&self, logic: &Logic, due: Option<&Output>) -> Result<Agreement, Fault> {
        let beat = &self.subject.ports.produced;
        let is_marked_rightly = beat.valid.is_none_or(|valid| logic.level(valid) == Some(due.is_some()));
        ensure(is_marked_rightly, || "the output's valid flag is wrong".into())?;
        let Some(output) = due else { return Ok(Agreement::Always) };
        for &(control, node) in &beat.tags {
            let name = self.subject.interface.name_of(control);
            ensure(*logic.value(node) == self.tag(control, output), || format!("`{name}` is not its sample's"))?;
        }
        let agreement = |(port, &node): (usize, &NodeId)| {
            let word = self.subject.circuit.phases(port)[output.phase];
            let agreement = self.is_word(logic, logic.value(node), word, output.sample);
            agreement.ok_or_else(|| Fault(format!("output {port} is not the circuit's")))
        };
        beat.words.iter().enumerate().map(agreement).try_fold(Agreement::Always, |all, own| Ok(all.min(own?)))
    }

    fn tag(&self, control: Control, output: &Output) -> Value {
        let channels = self.subject.cadence.channels;
        let channel = output.sample % channels;
        let in_round = |round: usize| (round * channels + channel) as i64;
        match control {
            Control::OutUser => self.data(Term::Sideband, output.sample),
            Control::OutLast if output.marked_by.is_empty() => Value::of(false),
            Control::OutLast => {
                Value::Marks { first: in_round(output.marked_by.start), last: in_round(output.marked_by.end - 1) }
            }
            _ => Value::Number(channel.into()),
        }
    }

    fn is_word(&self, logic: &Logic, value: &Value, word: WordId, sample: usize) -> Option<Agreement> {
        if *value == self.data(wanted(self.subject, word), sample) {
            return Some(Agreement::Always);
        }
        // A port of a digit-serial machine carries no whole word.
        if self.subject.digits.is_some() {
            return None;
        }
        if self.subject.is_folded {
            return logic.has_bits_of(value, word, sample).then_some(Agreement::Always);
        }
        let word = self.subject.circuit.before_decimation(word);
        let own = &self.subject.circuit.words[word];
        match (&own.op, value) {
            (Op::Constant(wanted), _) => (value.number() == Some(wanted)).then_some(Agreement::Always),
            (op, Value::Applied(applied)) => {
                (applied.op == op.map(drop) && applied.format == own.format).then_some(())?;
                let mut pairs = applied.operands.iter().zip(op.operands());
                pairs.try_fold(Agreement::Always, |all, (value, word)| {
                    Some(all.min(self.is_word(logic, value, word, sample)?))
                })
            }
            _ => {
                let sum = logic.as_sum(value).filter(|sum| own.format.range().covers(&sum.range))?;
                if let Some(wanted) = logic.recurrence.sums.get(&(word, sample)) {
                    let difference = Sum::of([(wanted, Int::ONE), (&sum, Int::NEG_ONE)]);
                    let is_equal = difference.terms_modulo(own.format.width).next().is_none();
                    return (is_equal && difference.constant.low_bits(own.format.width).is_zero())
                        .then_some(Agreement::Always);
                }
                self.is_sum(
                    &sum,
                    self.products[word].get_or_init(|| self.products_of(word)).as_ref()?,
                    own.format.width,
                    sample,
                )
            }
        }
    }

    /// A word as a sum of samples with weights, modulo its own width. `None` for any other word.
    fn products_of(&self, word: WordId) -> Option<Products> {
        let mut factors: BTreeMap<WordId, Int> = BTreeMap::from([(word, Int::ONE)]);
        let mut products = Vec::new();
        while let Some((part, factor)) = factors.pop_last() {
            if let Some(tap) = self.taps[part] {
                products.push((tap, factor));
                continue;
            }
            if part != word && !self.subject.never_wraps {
                return None;
            }
            let mut add = |operand: WordId, weight: Int| *factors.entry(operand).or_default() += weight * &factor;
            match self.subject.circuit.words[part].op {
                Op::Dot { ref operands, ref weights } => {
                    operands.iter().zip(weights.iter()).for_each(|(&operand, weight)| add(operand, weight.clone()));
                }
                Op::Sum { left, right, subtract, carry: false, .. } => {
                    add(left.word, power_of_two(left.shift));
                    add(right.word, if subtract { -power_of_two(right.shift) } else { power_of_two(right.shift) });
                }
                Op::Negate { operand, .. } => add(operand, Int::NEG_ONE),
                _ => return None,
            }
        }
        Some(products)
    }

    /// Two values of one type are equal if they are so modulo 2^width.
    fn is_sum(&self, sum: &Sum, products: &[(Tap, Int)], width: usize, sample: usize) -> Option<Agreement> {
        let operand = |&(Tap { age, port }, _): &(Tap, Int)| {
            let number = sample as i64 - (age * self.subject.cadence.channels) as i64;
            Sum::variable(Variable::Sample { number, port }, self.subject.circuit.inputs[port].range())
        };
        let operands: Vec<Sum> = products.iter().map(operand).collect();
        let weights = products.iter().map(|(_, weight)| weight.clone());
        let difference = Sum::of(operands.iter().zip(weights).chain([(sum, Int::NEG_ONE)]));
        let agreement =
            |(variable, _): (Variable, Int)| variable.is_before_reset().then_some(Agreement::SoonAfterReset);
        let of_terms = difference.terms_modulo(width).try_fold(Agreement::Always, |_, term| agreement(term));
        of_terms.filter(|_| difference.constant.low_bits(width).is_zero())
    }
}
