//! Greedy sharing, which is common subexpression elimination after Hartley: the pair of terms that occurs most often
//! becomes an adder, until no pair occurs twice.

use std::collections::VecDeque;

use fastrand::Rng;
use linc_numbers::Stop;
use rustc_hash::FxHashMap;

use crate::Term;
use crate::digits::{DigitRow, digit_total};
use crate::pairs::{PairCounts, Tally, TermPair};
use crate::sums::Sums;

/// Counting takes time in the square of a row's length. Rows are cut into segments, to stay under this many pairs.
const MOST_PAIRS: usize = 1 << 25;
/// Columns are taken in blocks, so that the table of counts holds no more than the pairs of one block.
const MOST_BLOCK_COLUMNS: usize = 256;

/// Which of the equally frequent pairs is taken.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ties {
    Oldest,
    Newest,
    Random(u64),
}

/// About how many pairs `share` counts for these rows.
pub(crate) fn pairs_counted(rows: &[DigitRow]) -> usize {
    let pairs: usize = rows.iter().map(|row| row.len() * (row.len() + 8) / 2).sum();
    pairs.min(MOST_PAIRS)
}

pub(crate) fn share(inputs: usize, rows: &[DigitRow], max_depth: Option<usize>, ties: Ties, stop: &Stop) -> Sums {
    let (distinct, copies) = distinct_rows(rows);
    let longest = distinct.iter().map(Vec::len).max().unwrap_or(0).max(1);
    let usual_length = (2 * MOST_PAIRS / digit_total(&distinct).max(1)).clamp(8, 1024);
    let block_columns = (inputs * usual_length / longest).clamp(1, MOST_BLOCK_COLUMNS);

    let mut sums = Sums::new(inputs);
    let room_within = |depth: usize| distinct.iter().map(|row| (1 << depth) - row.len() as u128).collect();
    let mut room: Option<Vec<u128>> = max_depth.map(room_within);
    let mut left_over = vec![DigitRow::new(); distinct.len()];
    for first_column in (0..inputs).step_by(block_columns) {
        let mut segments = Vec::new();
        for (row, terms) in distinct.iter().enumerate() {
            let start = terms.partition_point(|term| term.index() < first_column);
            let end = terms.partition_point(|term| term.index() < first_column + block_columns);
            for terms in terms[start..end].chunks(2 * usual_length) {
                segments.push(RowSegment { row, terms: terms.to_vec() });
            }
        }
        let sharer = PairSharer::new(&mut sums, segments, room.as_deref_mut(), ties);
        for segment in sharer.run(stop) {
            left_over[segment.row].extend(segment.terms);
        }
    }
    let totals: Vec<Option<Term>> = left_over.into_iter().map(|terms| sums.total(terms)).collect();
    sums.outputs = copies.into_iter().map(|copy| copy.resolved(&totals)).collect();
    sums
}

/// The rows that differ by more than sign and shift, and each row as a term over those.
fn distinct_rows(rows: &[DigitRow]) -> (Vec<DigitRow>, Vec<Term>) {
    let mut distinct = Vec::new();
    let mut copies = Vec::new();
    let mut places = FxHashMap::default();
    for row in rows {
        let shift = row.iter().map(|term| term.shift).min().unwrap_or(0);
        let negative = row.last().is_some_and(|term| term.negative);
        let normalised: DigitRow = row.iter().map(|term| term.scaled_like(Term::scale(-shift, negative))).collect();
        let place = *places.entry(normalised).or_insert_with_key(|new_row| {
            distinct.push(new_row.clone());
            distinct.len() - 1
        });
        copies.push(Term { node: place as u32, shift, negative });
    }
    (distinct, copies)
}

/// Part of a row. Its terms stay sorted, since each new node has the highest number yet.
struct RowSegment {
    row: usize,
    terms: Vec<Term>,
}

impl RowSegment {
    fn start_of(&self, node: u32) -> usize {
        self.terms.partition_point(|term| term.node < node)
    }

    fn terms_of(&self, node: u32) -> &[Term] {
        let rest = &self.terms[self.start_of(node)..];
        let count = rest.iter().take_while(|term| term.node == node).count();
        &rest[..count]
    }

    /// Visits each pair whose later term is of this node.
    fn each_pair_ending_in(&self, node: u32, mut visit: impl FnMut(TermPair)) {
        for place in self.start_of(node)..self.terms.len() {
            let later = self.terms[place];
            if later.node != node {
                return;
            }
            for &earlier in &self.terms[..place] {
                visit(TermPair::of(earlier, later));
            }
        }
    }
}

/// Where a pair stands: the segment, and the pair's two terms there.
struct Occurrence {
    segment: usize,
    terms: [Term; 2],
}

/// Shares the pairs within one block of columns.
struct PairSharer<'a> {
    sums: &'a mut Sums,
    segments: Vec<RowSegment>,
    /// For each row, 2^limit − Σ 2^depth over its terms. A tree within the limit exists while this is not negative.
    room: Option<&'a mut [u128]>,
    /// The segments in which each node has stood.
    segments_of: FxHashMap<u32, Vec<usize>>,
    /// Only pairs that occur twice are counted: a pair's count never rises after the newer of its nodes is made.
    counts: PairCounts,
    /// The pairs, by a count that they once had. One whose count has fallen moves down when it comes up.
    queues: Vec<VecDeque<TermPair>>,
    ties: Ties,
    rng: Rng,
    /// No two terms' shifts differ by more.
    widest: usize,
    tally: Tally,
}

impl<'a> PairSharer<'a> {
    fn new(sums: &'a mut Sums, segments: Vec<RowSegment>, room: Option<&'a mut [u128]>, ties: Ties) -> Self {
        let mut segments_of: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        for (index, segment) in segments.iter().enumerate() {
            for same_node in segment.terms.chunk_by(|one, other| one.node == other.node) {
                segments_of.entry(same_node[0].node).or_default().push(index);
            }
        }
        let terms = || segments.iter().flat_map(|segment| &segment.terms);
        // Each row's lowest shift is zero.
        let widest = terms().map(|term| term.shift as usize).max().unwrap_or(0);
        let first_input = terms().map(|term| term.index()).min().unwrap_or(0);
        let last_input = terms().map(|term| term.index()).max().unwrap_or(0);
        let pairs = segments.iter().map(|segment| segment.terms.len().pow(2) / 2).sum();
        let seed = if let Ties::Random(seed) = ties { seed } else { 0 };
        Self {
            sums,
            segments,
            room,
            segments_of,
            counts: PairCounts::new(first_input..last_input + 1, widest, pairs),
            queues: Vec::new(),
            ties,
            rng: Rng::with_seed(seed),
            widest,
            tally: Tally::default(),
        }
    }

    /// Shares every repeated pair, and returns what is left of the segments.
    fn run(mut self, stop: &Stop) -> Vec<RowSegment> {
        self.count_first_pairs(stop);
        while let Some((pair, queued_count)) = self.pop_most_frequent()
            && !stop.requested()
        {
            let count = self.counts.get(pair) as usize;
            if count < queued_count {
                self.demote(pair, count);
                continue;
            }
            // The count overstates where occurrences overlap, or where a row has no depth to spare.
            let occurrences = self.occurrences(pair);
            if occurrences.len() < queued_count {
                self.demote(pair, occurrences.len());
            } else {
                self.substitute(pair, &occurrences);
            }
        }
        self.segments
    }

    /// Counts one node's pairs at a time, so that the table in use is small enough for the processor's cache.
    fn count_first_pairs(&mut self, stop: &Stop) {
        let mut nodes: Vec<u32> = self.segments_of.keys().copied().collect();
        nodes.sort_unstable();
        for node in nodes {
            if !stop.requested() {
                self.count_pairs_ending_in(node);
            }
        }
    }

    /// Queues the repeated pairs whose later term is of this node.
    fn count_pairs_ending_in(&mut self, node: u32) {
        for &index in &self.segments_of[&node] {
            self.segments[index].each_pair_ending_in(node, |pair| self.tally.pairs.push(pair));
        }
        for (pair, count) in self.tally.take_repeats(self.widest) {
            self.counts.set(pair, count);
            if self.queues.len() <= count as usize {
                self.queues.resize_with(count as usize + 1, VecDeque::new);
            }
            self.queues[count as usize].push_back(pair);
        }
    }

    /// Queues a pair again under a lower count, or forgets it if it no longer repeats.
    fn demote(&mut self, pair: TermPair, count: usize) {
        if count >= 2 {
            self.queues[count].push_back(pair);
        } else {
            self.counts.set(pair, 0);
        }
    }

    /// A pair from the highest queue, with the count that it was queued under.
    fn pop_most_frequent(&mut self) -> Option<(TermPair, usize)> {
        while self.queues.last()?.is_empty() {
            self.queues.pop();
        }
        let count = self.queues.len() - 1;
        let queue = &mut self.queues[count];
        let pair = match self.ties {
            Ties::Oldest => queue.pop_front(),
            Ties::Newest => queue.pop_back(),
            Ties::Random(_) => queue.swap_remove_back(self.rng.u32(..queue.len() as u32) as usize),
        };
        Some((pair?, count))
    }

    /// What joining two nodes takes from a row's room.
    fn room_taken(&self, one: Term, other: Term) -> u128 {
        let load = |term: Term| 1u128 << self.sums.depth_of(term.node);
        load(one).abs_diff(load(other))
    }

    /// The occurrences of a pair that share no term and fit the depth limit.
    fn occurrences(&self, pair: TermPair) -> Vec<Occurrence> {
        let [first, second] = pair.terms();
        let with_first = &self.segments_of[&first.node];
        let with_second = &self.segments_of[&second.node];
        let shorter_list = if with_first.len() < with_second.len() { with_first } else { with_second };
        let mut found: Vec<Occurrence> = Vec::new();
        for &index in shorter_list {
            let segment = &self.segments[index];
            let partners = segment.terms_of(second.node);
            for &term in segment.terms_of(first.node) {
                let shift = term.shift + second.shift - first.shift;
                let partner = Term { node: second.node, shift, negative: term.negative != second.negative };
                if partners.binary_search(&partner).is_err() {
                    continue;
                }
                let in_row = found.iter().rev().take_while(|earlier| self.segments[earlier.segment].row == segment.row);
                let overlaps = first.node == second.node && in_row.clone().any(|earlier| earlier.terms[1] == term);
                let fits = match &self.room {
                    Some(room) => self.room_taken(first, second) * (in_row.count() as u128 + 1) <= room[segment.row],
                    None => true,
                };
                if !overlaps && fits {
                    found.push(Occurrence { segment: index, terms: [term, partner] });
                }
            }
        }
        found
    }

    /// Makes an adder of the pair, and puts it in the place of each occurrence.
    fn substitute(&mut self, pair: TermPair, occurrences: &[Occurrence]) {
        let [first, second] = pair.terms();
        let room_taken = if self.room.is_some() { self.room_taken(first, second) } else { 0 };
        let node = self.sums.add(first, second).node;
        for occurrence in occurrences {
            for term in occurrence.terms {
                self.remove_term(occurrence.segment, term);
            }
            if let Some(room) = &mut self.room {
                room[self.segments[occurrence.segment].row] -= room_taken;
            }
        }
        self.counts.set(pair, 0);

        let mut with_node = Vec::new();
        for &Occurrence { segment, terms: [one, other] } in occurrences {
            self.segments[segment].terms.push(Term { node, shift: one.shift.min(other.shift), negative: one.negative });
            with_node.push(segment);
        }
        with_node.dedup();
        self.segments_of.insert(node, with_node);
        self.count_pairs_ending_in(node);
    }

    /// Takes a term out of a segment, and its pairs out of the counts.
    fn remove_term(&mut self, segment: usize, term: Term) {
        let terms = &mut self.segments[segment].terms;
        let place = terms.partition_point(|other| *other < term);
        terms.remove(place);
        for &earlier in &terms[..place] {
            self.counts.lower(TermPair::of(earlier, term));
        }
        for &later in &terms[place..] {
            self.counts.lower(TermPair::of(term, later));
        }
    }
}
