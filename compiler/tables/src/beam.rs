//! Searches for a segment's tables: peels fields from the bottom, and keeps the best trades of cost against room.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::rc::Rc;

use linc_numbers::Stop;

use crate::MAX_ADDRESS_BITS;
use crate::cost::{Objective, Outline};
use crate::peel::{Field, MAX_FIELD_BITS, Offsets, Peel, Rest, Term, bit_length};
use crate::permitted::Bounds;
use crate::slopes::{Segment, SlopeCache};

/// A candidate is first judged on this many places.
const SAMPLE: usize = 48;
const MAX_PREFIX_BITS: u32 = 14;
const MAX_CORRECTIONS: u32 = 2;

#[derive(Clone, Copy)]
pub(crate) struct Rules<'a> {
    pub objective: Objective,
    /// The sum is taken modulo 2^sum_width.
    pub sum_width: u32,
    /// The most tables that share a bit of the sum. Those that share none are joined, with no adder.
    pub rows: u8,
    pub tables: u32,
    /// How many states of each kind go on.
    pub breadth: usize,
    pub stop: &'a Stop,
}

#[derive(Clone, Debug)]
pub(crate) struct Sum {
    pub terms: Vec<Term>,
    pub cost: u64,
}

/// What the tables so far take up.
#[derive(Clone)]
struct Ledger {
    cost: u64,
    position: u32,
    tables: u32,
    corrections: u32,
    /// Later tables must be multiples of 2^grid.
    grid: u32,
    /// How many tables have each bit of the sum.
    heights: [u8; 64],
}

/// How many sums are permitted.
#[derive(Clone, Copy)]
struct Room {
    least: i64,
    total: i64,
    places: i64,
}

struct Candidate<'a> {
    parent: Rc<Rest<'a>>,
    peel: Peel,
    ledger: Ledger,
    score: i64,
}

struct Search<'a> {
    rules: Rules<'a>,
    bits: u32,
    slopes: SlopeCache<'a>,
    /// By position, corrections and tables, so that every state comes before its children.
    waiting: BTreeMap<(u32, u32, u32), Vec<Candidate<'a>>>,
    bound: u64,
    best: Option<Sum>,
}

/// The cheapest sum found that costs less than `bound`.
pub(crate) fn search(segment: Segment, rules: Rules, bound: u64) -> Option<Sum> {
    let slopes = SlopeCache::new(segment);
    let mut search = Search { rules, bits: segment.bits(), slopes, waiting: BTreeMap::new(), bound, best: None };
    let mut room = Room::NONE;
    segment.bounds.iter().for_each(|&bounds| room.add(bounds));
    let ledger = Ledger { cost: 0, position: 0, tables: 0, corrections: 0, grid: 0, heights: [0; 64] };
    search.visit(Rc::new(Rest { bounds: Cow::Borrowed(segment.bounds), origin: None }), &ledger, room);
    while let Some((_, candidates)) = search.waiting.pop_first().filter(|_| !rules.stop.requested()) {
        search.advance(candidates);
    }
    search.best
}

impl Room {
    const NONE: Self = Self { least: 1 << 40, total: 0, places: 0 };

    fn add(&mut self, bounds: Bounds) {
        if !bounds.is_free() {
            let room = bounds.room().min(1 << 36);
            *self = Self { least: self.least.min(room), total: self.total + room, places: self.places + 1 };
        }
    }

    fn mean(self) -> i64 {
        self.total / self.places.max(1)
    }

    /// The tightest place decides what can follow, but a later table may be lucky there.
    fn score(self) -> i64 {
        16 * self.least + 16 * self.total / self.places.max(1)
    }
}

impl Ledger {
    fn has_space(&self, columns: std::ops::Range<u32>, rules: &Rules) -> bool {
        (columns.start..columns.end.min(rules.sum_width)).all(|column| self.heights[column as usize] < rules.rows)
    }
}

impl<'a> Search<'a> {
    /// Works out in full those candidates that no cheaper one beats, spread over their range of room.
    fn advance(&mut self, mut candidates: Vec<Candidate<'a>>) {
        candidates.retain(|candidate| candidate.ledger.cost < self.bound);
        candidates.sort_by_key(|candidate| (candidate.ledger.cost, -candidate.score));
        let Some(first) = candidates.first() else { return };
        let places = first.parent.bounds.len() >> first.peel.bits();
        let breadth = self.rules.breadth.min(((1 << 21) / first.parent.bounds.len()).max(2));
        let least = first.score;
        let most = candidates.iter().map(|candidate| candidate.score).max().unwrap_or(0);
        let ratio = root(most as f64 / least.max(1) as f64, breadth);
        let mut wanted = if breadth == 1 { (least + 3 * most) / 4 } else { 0 };
        let mut failures = 0;
        for Candidate { parent, peel, ledger, score } in candidates {
            if score < wanted || ledger.cost >= self.bound || failures > 2 * breadth {
                continue;
            }
            let mut left = Vec::with_capacity(places);
            let mut room = Room::NONE;
            let keep = |bounds: Bounds| {
                left.push(bounds);
                room.add(bounds);
            };
            // Most that fail show it in a thin comb, long before a full pass would get there.
            let comb = (0..places).step_by(61).filter(|_| places > 4096);
            if !peel.leaves(&parent.bounds, comb, |_| {}) || !peel.leaves(&parent.bounds, 0..places, keep) {
                failures += 1;
                continue;
            }
            wanted = ((score as f64 * ratio) as i64).max(score + 1);
            self.visit(Rc::new(Rest { bounds: Cow::Owned(left), origin: Some((parent, peel)) }), &ledger, room);
        }
    }

    fn visit(&mut self, rest: Rc<Rest<'a>>, ledger: &Ledger, room: Room) {
        let left = self.bits - ledger.position;
        let after_correction = matches!(rest.origin, Some((_, Peel::Correction { .. })));
        if left <= MAX_ADDRESS_BITS && !after_correction {
            self.finish(&rest, ledger, room);
        }
        let tightest = (0..rest.bounds.len()).min_by_key(|&place| rest.bounds[place].room()).unwrap_or(0);
        let may_add = ledger.tables + 1 < self.rules.tables;
        // What is left must fit in memory many times over.
        let fewest = left.saturating_sub(MAX_ADDRESS_BITS).max(1);
        for bits in fewest..=left.min(MAX_FIELD_BITS) {
            let places = sample(rest.bounds.len() >> bits, tightest >> bits);
            if bits == fewest || after_correction {
                self.offer(&rest, ledger, Peel::Ignore(bits), 0, &places);
            }
            if may_add && !self.offer_offsets(&rest, ledger, room, Field { position: ledger.position, bits }, &places) {
                break;
            }
        }
        if may_add && !after_correction && ledger.corrections < MAX_CORRECTIONS && (1..=MAX_PREFIX_BITS).contains(&left)
        {
            self.offer_corrections(&rest, ledger, room, &sample(rest.bounds.len(), tightest));
        }
    }

    /// Whether a wider field is worth trying.
    fn offer_offsets(
        &mut self,
        rest: &Rc<Rest<'a>>,
        ledger: &Ledger,
        room: Room,
        field: Field,
        places: &[usize],
    ) -> bool {
        let run = field.position + field.bits;
        let reach = (((1u64 << field.bits) - 1) << field.position) as f64;
        let coarsest = bit_length(room.mean()).saturating_sub(1).max(ledger.grid);
        let mut is_affordable = false;
        for prefix in 0..=(self.bits - run).min(MAX_PREFIX_BITS).min(MAX_ADDRESS_BITS - field.bits) {
            let smallest = Outline { address: prefix + field.bits - 1, stored: 1, width: 1 };
            if ledger.cost + self.rules.objective.table(smallest) >= self.bound {
                break;
            }
            let slopes = self.slopes.get(run, prefix);
            let lost = slopes.spread * reach / 2.0;
            if lost > 1.5 * room.mean() as f64 {
                continue;
            }
            is_affordable = true;
            for low in (coarsest.saturating_sub(5).max(ledger.grid)..=coarsest).rev() {
                let offsets = Offsets::new(field, prefix, low, slopes.clone(), self.rules.objective);
                let cost = offsets.cost;
                if offsets.low + offsets.width <= self.rules.sum_width {
                    self.offer(rest, ledger, Peel::Offsets(offsets), cost, places);
                }
            }
            if lost * 48.0 < room.least as f64 {
                break;
            }
        }
        is_affordable || matches!(rest.origin, Some((_, Peel::Correction { .. })))
    }

    fn offer_corrections(&mut self, rest: &Rc<Rest<'a>>, ledger: &Ledger, room: Room, places: &[usize]) {
        let address = self.bits - ledger.position;
        let outline = |width: u32| Outline { address, stored: width, width };
        if ledger.cost + self.rules.objective.table(outline(1)) >= self.bound {
            return;
        }
        let Some((grid, phase)) = coarsest_grid(&rest.bounds, room, ledger.grid, self.rules.sum_width) else { return };
        for width in 1..self.rules.sum_width.saturating_sub(grid).min(16) {
            let cost = self.rules.objective.table(outline(width));
            self.offer(rest, ledger, Peel::Correction { grid, phase, width }, cost, places);
        }
    }

    fn offer(&mut self, rest: &Rc<Rest<'a>>, before: &Ledger, peel: Peel, cost: u64, places: &[usize]) {
        let mut room = Room::NONE;
        if before.cost + cost >= self.bound
            || !before.has_space(peel.columns(), &self.rules)
            || !peel.leaves(&rest.bounds, places.iter().copied(), |bounds| room.add(bounds))
        {
            return;
        }
        let mut ledger = Ledger { cost: before.cost + cost, position: before.position + peel.bits(), ..*before };
        peel.columns().for_each(|column| ledger.heights[column as usize] += 1);
        ledger.tables += u32::from(!matches!(peel, Peel::Ignore(_)));
        if let Peel::Correction { grid, .. } = peel {
            (ledger.corrections, ledger.grid) = (ledger.corrections + 1, grid);
        }
        // A table on every row leaves no row for the last one, unless that can sit above.
        let top_of_full = ledger.heights.iter().rposition(|&height| height >= self.rules.rows);
        if top_of_full.is_some_and(|column| column as u32 + 1 > bit_length(room.mean()) + 1) {
            return;
        }
        let key = (ledger.position, ledger.corrections, ledger.tables);
        self.waiting.entry(key).or_default().push(Candidate {
            parent: rest.clone(),
            peel,
            ledger,
            score: room.score(),
        });
    }

    /// Tries one last table over all the bits that are left.
    fn finish(&mut self, rest: &Rest, ledger: &Ledger, room: Room) {
        let address = self.bits - ledger.position;
        let sum_width = self.rules.sum_width;
        let (highest_low, lowest_high) =
            rest.bounds.iter().fold((i64::MIN, i64::MAX), |(low, high), next| (low.max(next.low), high.min(next.high)));
        let cost_of =
            |stored: u32, width: u32| ledger.cost + self.rules.objective.table(Outline { address, stored, width });
        let fewest = bit_length((highest_low - lowest_high).max(0)).saturating_sub(bit_length(room.least) + 2);
        if cost_of(fewest, fewest) >= self.bound {
            return;
        }
        let Some((grid, phase)) = coarsest_grid(&rest.bounds, room, ledger.grid, sum_width) else { return };
        // Entries stay as close together as they can, so that their leading bits are constant.
        let Bounds { low: most, high: least } = Bounds { low: highest_low, high: lowest_high }.on_grid(grid, phase);
        let (least, most) = if most <= least { (0.clamp(most, least), 0.clamp(most, least)) } else { (least, most) };
        let sum_at = |units: i64| (units << grid) + phase;
        let top = if least < 0 { sum_width } else { bit_length(sum_at(most)).min(sum_width) };
        let columns = grid.min(phase.trailing_zeros()).min(top)..top;
        let cost = cost_of(bit_length(least ^ most).min(sum_width - grid), columns.len() as u32);
        if cost < self.bound && ledger.has_space(columns, &self.rules) {
            let entry = |bounds: &Bounds| sum_at(bounds.on_grid(grid, phase).low.max(least));
            let sums = if least == most {
                vec![sum_at(least); rest.bounds.len()]
            } else {
                rest.bounds.iter().map(entry).collect()
            };
            self.bound = cost;
            self.best = Some(Sum { terms: rest.terms(sums, grid, sum_width), cost });
        }
    }
}

/// The greatest power of two, and a constant below it, such that every place permits a multiple plus that constant.
fn coarsest_grid(bounds: &[Bounds], room: Room, finest: u32, sum_width: u32) -> Option<(u32, i64)> {
    let coarsest = (bit_length(room.least) + 2).min(sum_width - 1).max(finest);
    let phases = |grid: u32| [0, 2, 1, 3].map(|quarters: i64| (grid, (quarters << grid >> 2) >> finest << finest));
    let fits = |&(grid, phase): &(u32, i64)| bounds.iter().all(|bounds| bounds.on_grid(grid, phase).room() > 0);
    (finest..=coarsest).rev().flat_map(phases).find(fits)
}

/// Errors are greatest where a prefix begins and ends, and where room is already short.
fn sample(places: usize, tightest: usize) -> Vec<usize> {
    if places <= SAMPLE {
        return (0..places).collect();
    }
    let ends = (0..16).flat_map(|part| [part * places / 16, (part + 1) * places / 16 - 1]);
    let scattered = (1..SAMPLE - 32).map(|index| (index * 0x9E37_79B1) % places);
    std::iter::once(tightest).chain(ends).chain(scattered).collect()
}

/// About value^(1/degree), by square roots, which every platform rounds alike.
fn root(value: f64, degree: usize) -> f64 {
    (0..degree.next_power_of_two().trailing_zeros()).fold(value, |value, _| value.sqrt())
}
