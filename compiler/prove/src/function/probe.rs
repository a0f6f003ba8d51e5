//! Adds outputs to a circuit that show what its last rounding does.
//!
//! A function's circuit adds up its tables with some bits below the ulp, and then drops those. The tables hold the half
//! that turns the drop into a rounding. So the sum stands for itself less the middle of what can be dropped, and the
//! *residue* is that value less the output. It is what the rounding alone moves the output by.

use linc_circuit::{Circuit, Op, PerWord, Role, Word, WordId};
use linc_numbers::{FixedType, Int};

/// A residue counts in units of 2^-RESIDUE_FRACTION ulp.
pub(super) const RESIDUE_FRACTION: usize = 16;
/// A residue is under half an ulp. The spare bits hold a sum of several.
const RESIDUE: FixedType = FixedType { signed: true, width: RESIDUE_FRACTION + 12, fraction: 0 };

pub(super) struct Probed {
    /// The same circuit, with the residues after its own outputs.
    pub circuit: Circuit,
    /// For each of its own outputs: the port of the residue, or `None` where no bit is dropped.
    pub residue_ports: Vec<Option<usize>>,
}

/// `None` where no output drops a bit.
pub(super) fn probed(circuit: &Circuit) -> Option<Probed> {
    let mut prober = Prober::new(circuit);
    let residues: Vec<Option<WordId>> = circuit.outputs.iter().map(|&output| prober.residue(output)).collect();
    if residues.iter().all(Option::is_none) {
        return None;
    }
    let mut circuit = circuit.clone();
    circuit.words.extend(prober.added);
    let mut residue_ports = Vec::new();
    for residue in residues {
        residue_ports.push(residue.map(|_| circuit.outputs.len()));
        circuit.outputs.extend(residue);
    }
    Some(Probed { circuit, residue_ports })
}

struct Prober<'a> {
    circuit: &'a Circuit,
    /// For each word: whether a table feeds it. A slice of any other word is an address, and no rounding.
    reads_table: PerWord<bool>,
    /// For each word: its residue, once that has been sought.
    residues: PerWord<Option<Option<WordId>>>,
    /// The words that go after the circuit's own.
    added: Vec<Word>,
}

impl<'a> Prober<'a> {
    fn new(circuit: &'a Circuit) -> Self {
        let mut reads_table: PerWord<bool> = PerWord::new();
        for word in &circuit.words {
            let is_table = matches!(word.op, Op::Table { .. });
            reads_table.push(is_table || word.op.operands().any(|operand| reads_table[operand]));
        }
        Self { circuit, reads_table, residues: circuit.words.iter().map(|_| None).collect(), added: Vec::new() }
    }

    fn add(&mut self, op: Op, format: FixedType) -> WordId {
        self.added.push(Word { op, format, name: String::new() });
        WordId::new(self.circuit.words.len() + self.added.len() - 1)
    }

    /// The residue of a word that counts in ulp.
    fn residue(&mut self, mut word: WordId) -> Option<WordId> {
        while let Op::Slice { operand, shift: 0 } = self.circuit.words[word].op {
            word = operand;
        }
        if let Some(known) = self.residues[word] {
            return known;
        }
        let residue = self.trace(word);
        self.residues[word] = Some(residue);
        residue
    }

    /// Goes back to the drop, through the selections and negations that unfold a symmetry.
    fn trace(&mut self, word: WordId) -> Option<WordId> {
        match self.circuit.words[word].op {
            Op::Slice { operand, shift: shift @ ..0 } if self.reads_table[operand] => {
                self.residue_of_drop(operand, shift.unsigned_abs())
            }
            Op::Select { condition, then, otherwise } => {
                let then = self.residue(then);
                let otherwise = self.residue(otherwise);
                self.select(condition, then, otherwise)
            }
            Op::Mirror { operand, condition } => {
                let kept = self.residue(operand)?;
                let negated = self.add(Op::Negate { operand: kept, role: Role::Block }, RESIDUE);
                self.select(condition, Some(kept), Some(negated))
            }
            Op::Sum { left, right, subtract: false, .. } if left.shift == 0 && right.shift == 0 => {
                match (self.residue(left.word), self.residue(right.word)) {
                    (Some(left), Some(right)) => Some(self.sum(left, right)),
                    (left, right) => left.or(right),
                }
            }
            _ => None,
        }
    }

    /// The dropped bits, less the middle of their range.
    fn residue_of_drop(&mut self, sum: WordId, bits: usize) -> Option<WordId> {
        // The middle takes one more bit than the dropped ones.
        let shift = RESIDUE_FRACTION.checked_sub(bits).filter(|&shift| shift > 0)?;
        let aligned = Op::Slice { operand: sum, shift: shift as isize };
        let dropped = self.add(aligned, FixedType::unsigned(RESIDUE_FRACTION));
        let middle = ((Int::ONE << bits) - 1u8) << (shift - 1);
        let offset = self.add(Op::Constant(-middle), RESIDUE);
        Some(self.sum(dropped, offset))
    }

    fn sum(&mut self, left: WordId, right: WordId) -> WordId {
        let op = Op::Sum { left: left.into(), right: right.into(), subtract: false, carry: false, role: Role::Block };
        self.add(op, RESIDUE)
    }

    fn select(&mut self, condition: WordId, then: Option<WordId>, otherwise: Option<WordId>) -> Option<WordId> {
        then.or(otherwise)?;
        let [then, otherwise] = [then, otherwise].map(|residue| match residue {
            Some(residue) => residue,
            None => self.add(Op::Constant(Int::ZERO), RESIDUE),
        });
        Some(self.add(Op::Select { condition, then, otherwise }, RESIDUE))
    }
}
