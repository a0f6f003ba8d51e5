//! Greedy sharing: the pair of terms that occurs most often becomes an adder, until no pair occurs twice.

use linc_numbers::Stop;
use rustc_hash::FxHashMap;

use crate::Term;
use crate::digits::Row;
use crate::sums::Sums;

/// Counting takes time in the square of a row's length. Rows are cut into lines, so that it stays under this many pairs.
const MAX_PAIRS: usize = 1 << 25;
/// Columns are taken in blocks, so that the table of counts holds no more than the pairs of one block.
const MAX_BLOCK_COLUMNS: usize = 256;

/// Which of the equally frequent pairs is taken.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Ties {
    Oldest,
    Newest,
    Random(u64),
}

/// About how many pairs `share` counts for these rows.
pub(crate) fn work(rows: &[Row]) -> usize {
    rows.iter().map(|row| row.len() * (row.len() + 8) / 2).sum::<usize>().min(MAX_PAIRS)
}

pub(crate) fn share(inputs: usize, rows: &[Row], max_depth: Option<u32>, ties: Ties, stop: &Stop) -> Sums {
    let (distinct, copies) = distinct_rows(rows);
    let digits: usize = distinct.iter().map(Vec::len).sum();
    let longest = distinct.iter().map(Vec::len).max().unwrap_or(0).max(1);
    let line_length = (2 * MAX_PAIRS / digits.max(1)).clamp(8, 1024);
    let block_columns = (inputs * line_length / longest).clamp(1, MAX_BLOCK_COLUMNS);

    let mut sums = Sums::new(inputs);
    let mut room: Option<Vec<u128>> =
        max_depth.map(|depth| distinct.iter().map(|row| (1 << depth) - row.len() as u128).collect());
    let mut left_over: Vec<Row> = vec![Vec::new(); distinct.len()];
    for first in (0..inputs).step_by(block_columns) {
        let mut lines = Vec::new();
        for (row, terms) in distinct.iter().enumerate() {
            let [from, to] =
                [first, first + block_columns].map(|edge| terms.partition_point(|term| term.index() < edge));
            lines.extend(terms[from..to].chunks(2 * line_length).map(|terms| Line { row, terms: terms.to_vec() }));
        }
        for line in Block::new(&mut sums, lines, room.as_mut(), ties).run(stop) {
            left_over[line.row].extend(line.terms);
        }
    }
    let totals: Vec<Option<Term>> = left_over.into_iter().map(|terms| sums.total(terms)).collect();
    sums.outputs = copies.into_iter().map(|copy| totals[copy.index()].map(|total| total.scaled_like(copy))).collect();
    sums
}

/// The rows that differ by more than sign and shift, and each row as a term over those.
fn distinct_rows(rows: &[Row]) -> (Vec<Row>, Vec<Term>) {
    let (mut distinct, mut places) = (Vec::new(), FxHashMap::default());
    let mut place_of = |row: &Row| {
        let shift = row.iter().map(|term| term.shift).min().unwrap_or(0);
        let negative = row.last().is_some_and(|term| term.negative);
        let plain =
            |term: &Term| Term { node: term.node, shift: term.shift - shift, negative: term.negative != negative };
        let place = *places.entry(row.iter().map(plain).collect::<Row>()).or_insert_with_key(|row| {
            distinct.push(row.clone());
            distinct.len() - 1
        });
        Term { shift, negative, ..Term::of(place) }
    };
    let copies = rows.iter().map(&mut place_of).collect();
    (distinct, copies)
}

/// Part of a row. Its terms stay sorted, since each new node has the highest number yet.
struct Line {
    row: usize,
    terms: Vec<Term>,
}

impl Line {
    fn terms_of(&self, node: u32) -> &[Term] {
        let rest = &self.terms[self.terms.partition_point(|term| term.node < node)..];
        &rest[..rest.iter().take_while(|term| term.node == node).count()]
    }
}

/// Two nodes, the shift between them and whether their signs differ, packed into one word.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash)]
struct Pair(u64);

impl Pair {
    const NO_SHIFT: i32 = 1 << 14;

    /// `first` sorts before `second`.
    fn of(first: Term, second: Term) -> Self {
        let shift = (Self::NO_SHIFT + second.shift - first.shift) as u64;
        Self(
            u64::from(second.node) << 40
                | u64::from(first.node) << 16
                | shift << 1
                | u64::from(first.negative != second.negative),
        )
    }

    fn terms(self) -> [Term; 2] {
        let shift = self.0 as i32 >> 1 & 0x7fff;
        [
            Term { node: (self.0 >> 16) as u32 & 0xff_ffff, shift: (Self::NO_SHIFT - shift).max(0), negative: false },
            Term { node: (self.0 >> 40) as u32, shift: (shift - Self::NO_SHIFT).max(0), negative: self.0 & 1 == 1 },
        ]
    }
}

/// Where a pair stands: the line, and its two terms there.
type Match = (usize, [Term; 2]);

struct Block<'a> {
    sums: &'a mut Sums,
    lines: Vec<Line>,
    /// For each row, 2^limit − Σ 2^depth over its terms. A tree within the limit exists while this is not negative.
    room: Option<&'a mut Vec<u128>>,
    /// The lines in which each node has stood.
    lines_of: FxHashMap<u32, Vec<usize>>,
    /// Only pairs that occur twice: a pair's count never rises after the newer of its nodes is made.
    counts: FxHashMap<Pair, u32>,
    /// Pairs by a count that they once had. One whose count has fallen moves down when it comes up.
    queue: Vec<std::collections::VecDeque<Pair>>,
    ties: Ties,
    random: fastrand::Rng,
    fresh: Vec<Pair>,
}

impl<'a> Block<'a> {
    fn new(sums: &'a mut Sums, lines: Vec<Line>, room: Option<&'a mut Vec<u128>>, ties: Ties) -> Self {
        let mut lines_of: FxHashMap<u32, Vec<usize>> = FxHashMap::default();
        for (index, line) in lines.iter().enumerate() {
            for same_node in line.terms.chunk_by(|one, other| one.node == other.node) {
                lines_of.entry(same_node[0].node).or_default().push(index);
            }
        }
        let random = fastrand::Rng::with_seed(if let Ties::Random(seed) = ties { seed } else { 0 });
        let (counts, queue, fresh) = Default::default();
        Self { sums, lines, room, lines_of, counts, queue, ties, random, fresh }
    }

    fn run(mut self, stop: &Stop) -> Vec<Line> {
        self.count_first_pairs(stop);
        while let Some((pair, level)) = self.take().filter(|_| !stop.requested()) {
            let count = self.counts.get(&pair).map_or(0, |&count| count as usize);
            // The count overstates where occurrences overlap, or where a row has no depth to spare.
            let matches = if count >= level { self.matches(pair) } else { Vec::new() };
            match if count >= level { matches.len() } else { count } {
                usable if usable >= level => self.substitute(pair, &matches),
                usable if usable >= 2 => self.queue[usable].push_back(pair),
                _ => drop(self.counts.remove(&pair)),
            }
        }
        self.lines
    }

    /// One node at a time, so that the table in use is small enough for the processor's cache.
    fn count_first_pairs(&mut self, stop: &Stop) {
        let mut nodes: Vec<u32> = self.lines_of.keys().copied().collect();
        nodes.sort_unstable();
        let mut counts: FxHashMap<Pair, u32> = FxHashMap::default();
        for node in nodes.into_iter().take_while(|_| !stop.requested()) {
            for line in self.lines_of[&node].iter().map(|&index| &self.lines[index]) {
                for pair in pairs_ending_in(line, node) {
                    *counts.entry(pair).or_default() += 1;
                }
            }
            let mut repeated: Vec<(Pair, u32)> = counts.drain().filter(|&(_, count)| count >= 2).collect();
            repeated.sort_unstable();
            repeated.into_iter().for_each(|(pair, count)| self.enter(pair, count as usize));
        }
    }

    fn enter(&mut self, pair: Pair, count: usize) {
        self.counts.insert(pair, count as u32);
        if self.queue.len() <= count {
            self.queue.resize_with(count + 1, Default::default);
        }
        self.queue[count].push_back(pair);
    }

    fn take(&mut self) -> Option<(Pair, usize)> {
        while self.queue.last()?.is_empty() {
            self.queue.pop();
        }
        let level = self.queue.len() - 1;
        let top = &mut self.queue[level];
        let pair = match self.ties {
            Ties::Oldest => top.pop_front(),
            Ties::Newest => top.pop_back(),
            Ties::Random(_) => top.swap_remove_back(self.random.u32(..top.len() as u32) as usize),
        };
        Some((pair?, level))
    }

    /// What joining two nodes takes from a row's room.
    fn depth_cost(&self, [one, other]: [Term; 2]) -> u128 {
        (1u128 << self.sums.depth_of(one.node)).abs_diff(1 << self.sums.depth_of(other.node))
    }

    /// Occurrences that share no term and fit the depth limit.
    fn matches(&self, pair: Pair) -> Vec<Match> {
        let [first, second] = pair.terms();
        let (one, other) = (&self.lines_of[&first.node], &self.lines_of[&second.node]);
        let mut found: Vec<Match> = Vec::new();
        for &index in if one.len() < other.len() { one } else { other } {
            let line = &self.lines[index];
            let partners = line.terms_of(second.node);
            for &term in line.terms_of(first.node) {
                let shift = term.shift + second.shift - first.shift;
                let partner = Term { node: second.node, shift, negative: term.negative != second.negative };
                if partners.binary_search(&partner).is_err() {
                    continue;
                }
                let in_row = found.iter().rev().take_while(|earlier| self.lines[earlier.0].row == line.row);
                let overlaps = first.node == second.node && in_row.clone().any(|earlier| earlier.1[1] == term);
                let fits = |room: &&mut Vec<u128>| {
                    self.depth_cost([first, second]) * (in_row.count() as u128 + 1) <= room[line.row]
                };
                if !overlaps && self.room.as_ref().is_none_or(fits) {
                    found.push((index, [term, partner]));
                }
            }
        }
        found
    }

    fn substitute(&mut self, pair: Pair, matches: &[Match]) {
        let [first, second] = pair.terms();
        let cost = if self.room.is_some() { self.depth_cost([first, second]) } else { 0 };
        let node = self.sums.add(first, second).node;
        for &(index, terms) in matches {
            terms.into_iter().for_each(|term| self.remove(index, term));
            if let Some(room) = &mut self.room {
                room[self.lines[index].row] -= cost;
            }
        }
        self.counts.remove(&pair);
        let mut lines = Vec::new();
        for &(index, [one, other]) in matches {
            self.lines[index].terms.push(Term { node, shift: one.shift.min(other.shift), negative: one.negative });
            lines.push(index);
        }
        lines.dedup();
        let mut fresh = std::mem::take(&mut self.fresh);
        fresh.clear();
        lines.iter().for_each(|&index| fresh.extend(pairs_ending_in(&self.lines[index], node)));
        fresh.sort_unstable();
        for repeats in fresh.chunk_by(Pair::eq).filter(|repeats| repeats.len() >= 2) {
            self.enter(repeats[0], repeats.len());
        }
        self.fresh = fresh;
        self.lines_of.insert(node, lines);
    }

    fn remove(&mut self, line: usize, term: Term) {
        let terms = &mut self.lines[line].terms;
        let place = terms.partition_point(|other| *other < term);
        terms.remove(place);
        let before = terms[..place].iter().map(|&other| Pair::of(other, term));
        for pair in before.chain(terms[place..].iter().map(|&other| Pair::of(term, other))) {
            if let Some(count) = self.counts.get_mut(&pair) {
                *count -= 1;
                if *count < 2 {
                    self.counts.remove(&pair);
                }
            }
        }
    }
}

fn pairs_ending_in(line: &Line, node: u32) -> impl Iterator<Item = Pair> {
    let start = line.terms.partition_point(|term| term.node < node);
    let places = start..start + line.terms_of(node).len();
    places.flat_map(move |place| line.terms[..place].iter().map(move |&earlier| Pair::of(earlier, line.terms[place])))
}
