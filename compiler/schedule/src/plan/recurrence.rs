//! The steps in which a few multipliers work through a recursive filter's sums, one sum after another.

use linc_circuit::{Circuit, Op, Tap, WordId};
use linc_machine::{Method, Pieces, Recurrence};
use linc_numbers::{FixedType, Int};
use linc_spec::Spec;

use super::sums::sum_of;
use super::terms::Term;

/// The checker follows every step of every channel for some rounds.
const MOST_STEPS_A_ROUND: usize = 1 << 16;
const MOST_PRODUCTS: usize = 8;
const MOST_WORDS_IN_DISTRIBUTED_RAM: usize = 256;
/// Each stored word has a ring of 2^this samples.
pub(crate) const RING_BITS: usize = 2;

/// A term's port is a stored word. Word 0 is the input, and word k + 1 is cut from sum k.
pub(crate) struct Rows {
    pub words: Vec<WordId>,
    /// The last is the output's, which is not stored.
    sums: Vec<Vec<Term>>,
    /// The bits of the widest sum.
    pub width: usize,
}

pub(crate) struct Timetable {
    /// For each unit: its term in each step.
    pub units: Vec<Vec<Term>>,
    /// For each step: the sum that it belongs to, and whether it ends that.
    pub steps: Vec<(usize, bool)>,
}

impl Rows {
    pub fn new(circuit: &Circuit, pieces: Option<Pieces>) -> Self {
        let last = sum_of(circuit, circuit.outputs[0]);
        let is_stored = |&word: &WordId| match circuit.words[word].op {
            Op::Slice { operand, .. } => {
                matches!(circuit.words[operand].op, Op::Input | Op::Dot { .. }) && Some(operand) != last
            }
            _ => false,
        };
        let mut rows = Self { words: circuit.words.indices().filter(is_stored).collect(), sums: Vec::new(), width: 0 };
        for word in &circuit.words {
            if let Op::Dot { operands, weights } = &word.op {
                let products = operands.iter().zip(weights.iter()).filter(|(_, weight)| !weight.is_zero());
                let terms =
                    products.flat_map(|(&operand, weight)| rows.terms(circuit, operand, weight, pieces)).collect();
                rows.sums.push(terms);
                rows.width = rows.width.max(word.format.width + usize::from(!word.format.signed));
            }
        }
        rows
    }

    fn terms(&self, circuit: &Circuit, mut operand: WordId, weight: &Int, pieces: Option<Pieces>) -> Vec<Term> {
        let (mut age, mut dropped) = (0, 0);
        while !self.words.contains(&operand) {
            let op = &circuit.words[operand].op;
            match *op {
                Op::Slice { shift, .. } => dropped += shift.unsigned_abs(),
                _ => age += 1,
            }
            operand = op.operands().next().expect("an operand comes from a stored word");
        }
        let port = self.words.binary_search(&operand).expect("it is stored");
        let whole = Term { taps: [Some(Tap { age, port }), None], weight: weight >> dropped, ..Term::default() };
        let Some(pieces @ Pieces { operand_bits, weight_bits }) = pieces else { return whole.digits() };
        let port_values = FixedType { signed: true, width: weight_bits + 1, fraction: 0 }.range();
        let low = (0..)
            .step_by(weight_bits)
            .find(|&low| port_values.contains(&(&whole.weight >> low)))
            .expect("0 and −1 fit");
        let part = |part: usize| Term {
            part,
            weight: &whole.weight >> low,
            shift: low + part * operand_bits,
            ..whole.clone()
        };
        (dropped / operand_bits..pieces.parts(circuit.format(operand).width)).map(part).collect()
    }

    /// A word can be read once more than `wait` steps have passed since the one that wrote it. Step 0 writes the input.
    pub fn timetable(&self, units: usize, wait: usize) -> Timetable {
        let mut table = Timetable { units: vec![Vec::new(); units], steps: Vec::new() };
        let mut readable_from = wait + 1;
        for (number, terms) in self.sums.iter().enumerate() {
            let (newest, older): (Vec<&Term>, Vec<&Term>) = terms.iter().partition(|term| term.newest() == Some(0));
            let (mut older, mut newest) = (older.into_iter(), newest.into_iter());
            while older.len() + newest.len() > 0 || table.steps.len() <= readable_from {
                let is_readable = table.steps.len() >= readable_from;
                for unit in &mut table.units {
                    let term = older.next().or_else(|| if is_readable { newest.next() } else { None });
                    unit.push(term.cloned().unwrap_or_default());
                }
                table.steps.push((number, false));
            }
            readable_from = table.steps.len() + wait;
            table.steps.last_mut().expect("a sum has a step").1 = true;
        }
        table
    }
}

/// The ways to work through a circuit of stored sums that may fit the cycles. Its pipeline's waits are not counted yet.
pub fn recurrence_methods(circuit: &Circuit, spec: &Spec, pieces: Option<Pieces>) -> Vec<Method> {
    let rows = Rows::new(circuit, pieces);
    let cadence = spec.cadence();
    let offered = spec.most_multipliers();
    let most_products = if pieces.is_some() { offered.min(MOST_PRODUCTS) } else { MOST_PRODUCTS / 2 };
    let most_steps = cadence.cycles.min(MOST_STEPS_A_ROUND / cadence.channels);
    let fitting = (1..=most_products).filter(|&products| rows.timetable(products, 0).steps.len() <= most_steps);
    let words = (rows.words.len() * cadence.channels) << RING_BITS;
    let may_be_distributed = spec.target.has_distributed_ram() && words <= MOST_WORDS_IN_DISTRIBUTED_RAM;
    let stored = |products: usize| {
        let storages = [true].into_iter().chain(may_be_distributed.then_some(false));
        storages.map(move |is_in_block_ram| Method::Recurrence(Recurrence { pieces, products, is_in_block_ram }))
    };
    fitting.take(3).flat_map(stored).collect()
}
