//! A pipeline register that stores only the top of its word, and takes the low bits from another word of its stage.

use linc_circuit::WordId;
use linc_machine::{Cell, Holds, NodeId};

use super::datapath::{Follower, Term};

impl Follower<'_> {
    /// The word that a node is, if it joins the top of that word to low bits which the word shares.
    ///
    /// `regions` has shown that both parts are of one sample, and the structural check that their widths add up.
    pub fn joined_word(&self, id: NodeId, parts: &[NodeId]) -> Option<WordId> {
        let &[top, bottom] = parts else { return None };
        let circuit = self.subject.circuit;
        let shared = self.subject.machine.format(bottom).width;
        let (word, low) = self.field_of_word(top)?;
        let (lender, 0) = self.field_of_word(bottom)? else { return None };
        let is_whole = low == shared && self.has_type_of(id, word);
        let has_same_rate = self.periods[word] == self.periods[lender];
        let has_same_bits =
            || circuit.origins_of_bits(word).get(..shared) == circuit.origins_of_bits(lender).get(..shared);
        (is_whole && has_same_rate && has_same_bits()).then_some(word)
    }

    /// The word whose bits a node has, and the lowest of them. They may have passed pipeline registers, and an even
    /// number of inverters.
    fn field_of_word(&self, mut node: NodeId) -> Option<(WordId, usize)> {
        let mut is_complemented = false;
        loop {
            match self.subject.machine.nodes[node].cell {
                // `regions` has shown that such a register reads an earlier node.
                Cell::Register(Holds::LastCycle) => node = self.subject.update_of(node).next,
                Cell::Not(operand) => (node, is_complemented) = (operand, !is_complemented),
                Cell::Bits { operand, low } if !is_complemented => {
                    let &Term::Word(word) = self.known(operand)? else { return None };
                    return Some((word, low));
                }
                _ => return None,
            }
        }
    }
}
