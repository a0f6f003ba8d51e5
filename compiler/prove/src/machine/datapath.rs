//! Finds which word of the circuit each node of the datapath is.
//!
//! The argument is an induction over samples. Suppose that every history register holds its delay's value for the coming
//! sample. Then each arithmetic node is its word when that sample comes, and a register that moves just then holds the
//! right value for the next one. That it moves just then is a duty of the control, which `run` checks.

use std::collections::BTreeSet;

use linc_circuit::{Fault, Op, PerWord, WordId};
use linc_machine::{Cell, Contents, Holds, NodeId, PerNode, Pin};
use linc_numbers::Int;
use linc_spec::Control;

use super::Subject;

/// What a node is, in a cycle in which a sample, or one of its digits, passes it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Term {
    Word(WordId),
    /// The word with every bit inverted.
    Complement(WordId),
    Sideband,
    /// The present digit of the word times 2^shift.
    Digit {
        word: WordId,
        shift: usize,
    },
    /// The present digit of this number.
    ConstantDigit(Int),
    /// The word's present digit, above `below` of its earlier bits, and perhaps under a carry.
    DigitWithin {
        word: WordId,
        shift: usize,
        below: usize,
    },
    /// A carry, earlier bits, another channel's history or a part of a long delay, which only the cell that they belong to may read.
    Private,
    /// What one of the core's outputs gave, whatever that was.
    Produced(NodeId),
}

/// What the datapath needs of a control signal.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Duty {
    /// It is high just when a sample comes in a round whose number is a multiple of this.
    MarksEvery(usize),
    /// It is high just when a sample of the first round comes, other than the last.
    MarksFilling,
    /// It is high just when a word's last digit comes.
    MarksWordEnd,
    /// It is the number of the digit that comes.
    CountsDigits,
    /// It is the channel of the next sample.
    CountsChannels,
    /// It is the low bits of the number of the sample that comes.
    AddressesSample,
}

pub(super) struct Datapath {
    /// `None` for a node of the control, and for one that the control steers.
    pub terms: PerNode<Option<Term>>,
    pub duties: BTreeSet<(NodeId, Duty)>,
}

/// The proof so far.
pub(super) struct Follower<'a> {
    pub subject: &'a Subject<'a>,
    pub datapath: Datapath,
    pub periods: PerWord<Option<usize>>,
}

pub(super) fn follow(subject: &Subject) -> Result<Datapath, Fault> {
    let datapath = Datapath { terms: PerNode::with_capacity(subject.machine.nodes.len()), duties: BTreeSet::new() };
    let periods = subject.circuit.periods();
    let mut follower = Follower { subject, datapath, periods: periods.clone() };
    for id in subject.machine.nodes.indices() {
        let term = follower.term(id)?;
        follower.datapath.terms.push(term);
    }
    for (id, node) in subject.machine.nodes.iter_enumerated() {
        let period = |word: WordId| periods.get(word).copied().flatten();
        let kept = match node.cell {
            Cell::Register(Holds::History { word, is_complemented, .. }) => {
                period(word).and_then(|period| follower.keeps_history(id, word, is_complemented, period))
            }
            Cell::Arithmetic { word, .. } if subject.is_long_delay(word) => {
                period(word).and_then(|period| follower.is_line(id, word, period))
            }
            _ => continue,
        };
        kept.ok_or_else(|| subject.fault(id, "does not keep the circuit's history"))?;
    }
    let duties = &mut follower.datapath.duties;
    duties.extend(subject.ports.channel.map(|channel| (channel, Duty::CountsChannels)));
    for update in &subject.machine.updates {
        let Some(address) = update.address.filter(|_| subject.contents(update.register) == Some(Contents::Samples))
        else {
            continue;
        };
        let enable = update.enable.ok_or_else(|| subject.fault(update.register, "is written in every cycle"))?;
        duties.extend([(enable, Duty::MarksEvery(1)), (address, Duty::AddressesSample)]);
    }
    Ok(follower.datapath)
}

/// What an output must be for this word of the circuit to leave through it.
pub(super) fn wanted(subject: &Subject, word: WordId) -> Term {
    match subject.digits {
        Some(_) => subject.digit_of(word, 0),
        None => Term::Word(subject.circuit.before_decimation(word)),
    }
}

impl Follower<'_> {
    pub fn known(&self, node: NodeId) -> Option<&Term> {
        self.datapath.terms[node].as_ref()
    }

    fn term(&mut self, id: NodeId) -> Result<Option<Term>, Fault> {
        let subject = self.subject;
        let found = match subject.machine.nodes[id].cell {
            Cell::Input(Pin::Word(number)) => Some(wanted(subject, WordId::new(number))),
            Cell::Input(Pin::Control(Control::InUser)) => Some(Term::Sideband),
            Cell::Register(Holds::LastCycle) => return Ok(self.known(subject.update_of(id).next).cloned()),
            Cell::Register(Holds::History { word, is_complemented, .. }) => {
                let term = if is_complemented { Term::Complement(word) } else { Term::Word(word) };
                self.has_type_of(id, word).then_some(term)
            }
            Cell::Register(Holds::OtherChannel { .. } | Holds::InLine { .. }) => Some(Term::Private),
            Cell::Arithmetic { word, .. } if subject.is_long_delay(word) => {
                self.has_type_of(id, word).then_some(Term::Word(word))
            }
            // What follows from shared hardware is left to `run`.
            Cell::Arithmetic { ref op, .. } if op.operands().any(|operand| self.known(operand).is_none()) => {
                return Ok(None);
            }
            Cell::Arithmetic { ref op, word, .. } if subject.is_folded && !self.computes(id, op, word) => {
                return Ok(None);
            }
            Cell::Arithmetic { ref op, word, .. } => self.computes(id, op, word).then_some(Term::Word(word)),
            Cell::Not(operand) => match self.known(operand) {
                None => return Ok(None),
                Some(Term::Word(word)) => Some(Term::Complement(*word)),
                Some(Term::Complement(word)) => Some(Term::Word(*word)),
                Some(_) => None,
            },
            Cell::Join(ref parts) => return Ok(self.joined_word(id, parts).map(Term::Word)),
            Cell::Bits { operand, .. } if self.known(operand).is_none() || subject.digits.is_none() => return Ok(None),
            Cell::Register(Holds::WithinWord { .. })
            | Cell::Bits { .. }
            | Cell::DigitSum { .. }
            | Cell::DigitWindow { .. }
            | Cell::DigitOfConstant { .. } => self.digit_term(id),
            _ => return Ok(None),
        };
        found.map(Some).ok_or_else(|| subject.fault(id, "is not a word of the circuit"))
    }

    pub fn has_type_of(&self, node: NodeId, word: WordId) -> bool {
        let circuit = self.subject.circuit;
        self.subject.digits.is_none()
            && word < circuit.words.len()
            && circuit.format(word) == self.subject.machine.format(node)
    }

    /// Whether a node does the word's own operation, on nodes that are the word's own operands.
    fn computes(&self, node: NodeId, op: &Op<NodeId>, word: WordId) -> bool {
        let circuit = self.subject.circuit;
        let word_at =
            |operand: NodeId| if let Some(&Term::Word(word)) = self.known(operand) { Some(word) } else { None };
        self.has_type_of(node, word)
            && op.map(word_at) == circuit.words[word].op.map(|operand| Some(circuit.before_decimation(operand)))
    }

    /// A delay starts from zero, and takes its operand at each sample of its own rate, through a register for each channel.
    /// Either reset clears them all, or the last takes zeros until the others are full. A longer delay is so many such rows.
    fn keeps_history(&mut self, register: NodeId, word: WordId, is_complemented: bool, period: usize) -> Option<()> {
        let circuit = self.subject.circuit;
        let (operand, samples) = circuit.words[word].op.as_delay()?;
        let operand = circuit.before_decimation(operand);
        let next = if is_complemented { Term::Complement(operand) } else { Term::Word(operand) };
        let zero = circuit.format(word).wrap(&-Int::from(is_complemented));
        let mut source = register;
        for age in 0..samples {
            let fills = self.subject.updates[source]?.clear;
            self.datapath.duties.extend(fills.map(|fills| (fills, Duty::MarksFilling)));
            for waiting in 0..self.subject.cadence.channels {
                let is_in_line =
                    matches!(self.subject.machine.nodes[source].cell, Cell::Register(Holds::OtherChannel { .. }));
                let update = self.subject.updates[source].filter(|_| age + waiting == 0 || is_in_line)?;
                self.datapath.duties.insert((update.enable?, Duty::MarksEvery(period)));
                let starts_rightly = update.initial.as_ref() == Some(&zero) || waiting > 0 && fills.is_some();
                source = (starts_rightly && (waiting == 0 || update.clear.is_none())).then_some(update.next)?;
            }
        }
        (self.known(source) == Some(&next)).then_some(())
    }
}
