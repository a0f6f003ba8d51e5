//! A circuit's datapath with its pipeline registers in place, and no control yet.

use index_vec::IndexVec;
use linc_circuit::{Circuit, Op, PerWord, Word, WordId};
use linc_numbers::FixedType;

use crate::loans::Loan;
use crate::stages::Stages;

index_vec::define_index_type! {
    /// The position of a word in a staged datapath.
    pub(crate) struct StagedId = u32;
}

pub(crate) type PerStaged<T> = IndexVec<StagedId, T>;

pub(crate) struct Staged<'a> {
    pub circuit: &'a Circuit,
    /// The inputs come first, and only a delay reads a later word.
    pub words: PerStaged<StagedWord>,
    /// The circuit's results, at `output_stage`.
    pub results: Vec<StagedId>,
    pub latency: usize,
    /// An interpolator's last registers are those that send its phases in turn, so its results stand a stage earlier.
    pub output_stage: usize,
    /// It is empty where no register shares its low bits.
    pub loans: PerStaged<Option<Loan>>,
}

/// One of the circuit's words, as it is in one stage.
pub(crate) struct StagedWord {
    pub source: Source,
    pub word: WordId,
    pub stage: usize,
    /// Whether the word is computed in an earlier stage.
    is_copy: bool,
}

pub(crate) enum Source {
    /// An input, a delay or arithmetic. A change of rate is no hardware of the datapath.
    Op(Op<StagedId>),
    Register(StagedId),
}

impl Source {
    pub fn operands(&self) -> impl Iterator<Item = StagedId> + '_ {
        let (op, stored) = match self {
            Self::Op(op) => (Some(op), None),
            Self::Register(operand) => (None, Some(*operand)),
        };
        op.into_iter().flat_map(Op::operands).chain(stored)
    }

    pub fn is_stored(&self) -> bool {
        matches!(self, Self::Register(_) | Self::Op(Op::Delay(_)))
    }
}

impl<'a> Staged<'a> {
    pub fn new(circuit: &'a Circuit, stages: &Stages) -> Self {
        let mut cutter = Cutter {
            circuit,
            stages,
            words: PerStaged::new(),
            copies: PerWord::new(),
            is_constant: PerWord::new(),
            carried_until: carried_until(circuit, stages),
        };
        circuit.words.indices().for_each(|word| cutter.place(word));
        circuit.words.indices().filter(|&word| circuit.feeds_back(word)).for_each(|delay| cutter.close_loop(delay));
        let interpolates = circuit.phases(0).len() > 1;
        let output_stage = stages.latency.saturating_sub(usize::from(interpolates));
        let results = circuit.results().into_iter().map(|word| cutter.copy_at(word, output_stage)).collect();
        Self { circuit, words: cutter.words, results, latency: stages.latency, output_stage, loans: PerStaged::new() }
            .pruned()
    }

    pub fn format(&self, id: StagedId) -> FixedType {
        self.circuit.format(self.words[id].word)
    }

    pub fn name(&self, id: StagedId) -> String {
        let StagedWord { word, stage, is_copy, .. } = self.words[id];
        let name = &self.circuit.words[word].name;
        if is_copy { format!("{name}_s{stage}") } else { name.clone() }
    }

    pub fn per_word<T: Clone>(&self, value: T) -> PerStaged<T> {
        PerStaged::from_vec(vec![value; self.words.len()])
    }

    pub fn stored_bits(&self) -> usize {
        let stored = self.words.indices().filter(|&id| self.words[id].source.is_stored());
        stored.map(|id| self.format(id).width - self.loan(id).map_or(0, |loan| loan.bits)).sum()
    }

    pub fn loan(&self, id: StagedId) -> Option<Loan> {
        self.loans.get(id).copied().flatten()
    }

    /// The words that only registers read, whole or in slices.
    pub fn registered_words(&self) -> Vec<WordId> {
        let mut feeds_logic = self.per_word(false);
        self.results.iter().for_each(|&result| feeds_logic[result] = true);
        for (id, word) in self.words.iter_enumerated().rev() {
            let is_slice = matches!(word.source, Source::Op(Op::Slice { .. }));
            let is_logic = if is_slice { feeds_logic[id] } else { !word.source.is_stored() };
            if is_logic {
                word.source.operands().for_each(|operand| feeds_logic[operand] = true);
            }
        }
        let registered = self.words.iter_enumerated().filter(|(id, word)| !word.is_copy && !feeds_logic[*id]);
        registered.map(|(_, word)| word.word).collect()
    }

    /// Drops the slices that are read only in later stages, where they are made again.
    fn pruned(self) -> Self {
        let mut is_needed: PerStaged<bool> =
            self.words.iter().map(|word| matches!(word.source, Source::Op(Op::Input))).collect();
        let mut pending = self.results.clone();
        while let Some(id) = pending.pop() {
            if !std::mem::replace(&mut is_needed[id], true) {
                pending.extend(self.words[id].source.operands());
            }
        }
        let mut new_ids: PerStaged<StagedId> = PerStaged::with_capacity(self.words.len());
        let mut count = 0;
        for &is_needed in &is_needed {
            new_ids.push(StagedId::new(count));
            count += usize::from(is_needed);
        }
        let renumbered = |word: StagedWord| {
            let source = match &word.source {
                Source::Op(op) => Source::Op(op.map(|operand| new_ids[operand])),
                Source::Register(operand) => Source::Register(new_ids[*operand]),
            };
            StagedWord { source, ..word }
        };
        let kept = self.words.into_iter().zip(is_needed).filter(|pair| pair.1).map(|pair| renumbered(pair.0)).collect();
        let results = self.results.iter().map(|&result| new_ids[result]).collect();
        Self { words: kept, results, ..self }
    }
}

/// For each word: the last stage in which its slices, all told, would take more registers than it does.
fn carried_until(circuit: &Circuit, stages: &Stages) -> PerWord<usize> {
    let mut last_reads = stages.of_words.clone();
    let mut slices: PerWord<Vec<(usize, usize)>> = circuit.words.iter().map(|_| Vec::new()).collect();
    for (id, word) in circuit.words.iter_enumerated().rev() {
        if let Op::Slice { operand, .. } = word.op {
            slices[operand].push((last_reads[id], word.format.width));
        } else {
            word.op.operands().for_each(|operand| last_reads[operand] = last_reads[operand].max(stages.of_words[id]));
        }
    }
    let until = |(word, mut slices): (&Word, Vec<(usize, usize)>)| {
        slices.sort_unstable_by_key(|&(last_read, _)| std::cmp::Reverse(last_read));
        let mut bits = 0;
        let overfills = |&(_, width): &(usize, usize)| {
            bits += width;
            bits > word.format.width
        };
        slices.into_iter().find(overfills).map_or(0, |(last_read, _)| last_read)
    };
    circuit.words.iter().zip(slices).map(until).collect()
}

struct Cutter<'a> {
    circuit: &'a Circuit,
    stages: &'a Stages,
    words: PerStaged<StagedWord>,
    /// For each word of the circuit: its copy in its own stage, and then those in the later ones.
    copies: PerWord<Vec<StagedId>>,
    /// For each word of the circuit: whether it is made of constants alone, and so is right in every stage.
    is_constant: PerWord<bool>,
    carried_until: PerWord<usize>,
}

impl Cutter<'_> {
    fn place(&mut self, word: WordId) {
        let op = &self.circuit.words[word].op;
        let is_constant = *op != Op::Input && !op.is_delay() && op.operands().all(|operand| self.is_constant[operand]);
        self.is_constant.push(is_constant);
        if matches!(op, Op::Down { .. } | Op::Interleave(_)) {
            self.copies.push(Vec::new());
            return;
        }
        let stage = self.stages.of_words[word];
        let source = match self.circuit.feeds_back(word) {
            true => Source::Op(op.map(|_| self.words.next_idx())),
            false => Source::Op(op.map(|operand| self.copy_at(operand, stage))),
        };
        let own = self.words.push(StagedWord { source, word, stage, is_copy: false });
        self.copies.push(vec![own]);
    }

    /// The delay takes its operand in its own stage, or as soon after as that is ready.
    fn close_loop(&mut self, delay: WordId) {
        let of_words = &self.stages.of_words;
        let op = &self.circuit.words[delay].op;
        let op = op.map(|operand| self.copy_at(operand, of_words[delay].max(of_words[operand])));
        self.words[self.copies[delay][0]].source = Source::Op(op);
    }

    /// The word in a stage no earlier than its own, with registers added as far as they are missing.
    fn copy_at(&mut self, word: WordId, stage: usize) -> StagedId {
        let word = self.circuit.before_decimation(word);
        if self.is_constant[word] {
            return self.copies[word][0];
        }
        let own_stage = self.stages.of_words[word];
        for next_stage in own_stage + self.copies[word].len()..=stage {
            let source = match self.circuit.words[word].op {
                // Wires that add bits belong after the register, and so do slices that overlap.
                Op::Slice { operand, shift }
                    if self.circuit.format(operand).width <= self.circuit.format(word).width
                        || next_stage <= self.carried_until[operand] =>
                {
                    Source::Op(Op::Slice { operand: self.copy_at(operand, next_stage), shift })
                }
                _ => Source::Register(self.copies[word][next_stage - own_stage - 1]),
            };
            let copy = self.words.push(StagedWord { source, word, stage: next_stage, is_copy: true });
            self.copies[word].push(copy);
        }
        self.copies[word][stage - own_stage]
    }
}
