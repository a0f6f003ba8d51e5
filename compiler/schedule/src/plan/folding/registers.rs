//! Gives a register to each bit that is read in a later step than the one that makes it.

use std::collections::BTreeMap;
use std::ops::Range;

use linc_circuit::{Circuit, WordId};
use linc_numbers::FixedType;

use super::{Bit, Bits, Demand, Place, SharedCell, Timetable};

pub(crate) struct Register {
    pub name: String,
    /// What it takes, and in which steps.
    pub writes: Demand,
    /// For each write: the last step that reads it. The epilogue reads in the step after the last.
    pub last_reads: Vec<usize>,
    /// The writes that it keeps side by side. Each new one goes in at the bottom.
    pub length: usize,
    /// What stands for it in the first step.
    pub bypass: Option<Bits>,
}

impl Register {
    /// What it holds during a step. A row is read only once it is full.
    pub fn contents(&self, step: usize) -> Option<Bits> {
        let done = self.writes.wanted.partition_point(|write| write.0 < step);
        let kept = &self.writes.wanted[done.checked_sub(self.length)?..done];
        (step <= self.last_reads[done - 1]).then(|| kept.iter().rev().flat_map(|write| write.1.clone()).collect())
    }

    /// For each step: whether it must move, where that matters.
    pub fn moves(&self, steps: usize) -> Vec<Option<bool>> {
        let mut moves = vec![None; steps];
        for (&(step, _), &last_read) in self.writes.wanted.iter().zip(&self.last_reads) {
            moves[step + 1..last_read].fill(Some(false));
            moves[step] = Some(true);
        }
        moves
    }
}

/// Some bits of a word, up to some step.
#[derive(Clone)]
struct Need {
    bits: Range<usize>,
    until: usize,
}

impl Need {
    fn with(&self, other: &Self) -> Self {
        let bits = self.bits.start.min(other.bits.start)..self.bits.end.max(other.bits.end);
        Self { bits, until: self.until.max(other.until) }
    }
}

type Needs = BTreeMap<WordId, Need>;

fn note(needs: &mut Needs, word: WordId, place: usize, until: usize) {
    let need = Need { bits: place..place + 1, until };
    needs.entry(word).and_modify(|known| *known = known.with(&need)).or_insert(need);
}

/// One of a unit's tasks, by its number, with what must be kept of it.
type Tenant = (usize, Need);

/// `cells` has one for each unit that has work, and `results` the bits that the epilogue reads.
pub(crate) fn registers(
    circuit: &Circuit,
    timetable: &Timetable,
    cells: &BTreeMap<usize, SharedCell>,
    results: &[Bit],
) -> Vec<Register> {
    let demands: Vec<&Demand> = cells.values().flat_map(|cell| &cell.operands).map(|operand| &operand.1).collect();
    let of_job = demands.iter().flat_map(|demand| &demand.wanted);
    let of_job = of_job.flat_map(|(step, bits)| bits.iter().flatten().map(move |&bit| (*step, bit)));
    let reads: Vec<(usize, Bit)> = of_job.chain(results.iter().map(|&bit| (timetable.steps, bit))).collect();

    let [mut in_job, mut at_end] = [Needs::new(), Needs::new()];
    for &(step, bit) in &reads {
        if let Bit::Of(word, place) = bit
            && matches!(timetable.places[word], Place::Job { step: own, .. } if own < step)
        {
            note(if step < timetable.steps { &mut in_job } else { &mut at_end }, word, place, step);
        }
    }
    let mut registers = Vec::new();
    for (&number, cell) in cells {
        let unit = &timetable.units[number];
        let (homes, homeless) = dealt(&unit.tasks, &in_job, &at_end);
        for (place, tenants) in homes.iter().enumerate() {
            let name = format!("{}_held{}", unit.name, if place == 0 { String::new() } else { place.to_string() });
            let mut register = home(name, cell, tenants);
            // A multiplexer before it would keep it out of its DSP block or its memory.
            if !unit.is_registered {
                seed(&mut register, timetable, &demands);
            }
            registers.push(register);
        }
        registers.extend(rows(&unit.name, cell, homeless, timetable.steps));
    }

    let contents = |step: usize| registers.iter().filter_map(|own| own.contents(step)).flatten().flatten().collect();
    let held: Vec<Vec<Bit>> = (0..=timetable.steps).map(contents).collect();
    let mut of_prologue = Needs::new();
    for &(step, bit) in &reads {
        if let Bit::Of(word, place) = bit
            && timetable.places[word] == Place::Prologue
            && step > 0
            && !held[step].contains(&bit)
        {
            note(&mut of_prologue, word, place, step);
        }
    }
    registers.extend(of_prologue.into_iter().map(|(word, need)| keeper(circuit, word, need)));
    registers
}

/// Deals a unit's words to as few registers as their lives allow. Also gives those that must wait for the epilogue while
/// later ones are made.
fn dealt(tasks: &[(usize, WordId)], in_job: &Needs, at_end: &Needs) -> (Vec<Vec<Tenant>>, Vec<Tenant>) {
    let last = |home: &Vec<Tenant>| home[home.len() - 1].clone();
    let mut homes: Vec<Vec<Tenant>> = Vec::new();
    for (task, (step, word)) in tasks.iter().enumerate() {
        let Some(need) = in_job.get(word).cloned() else { continue };
        match homes.iter_mut().find(|home| last(home).1.until <= *step) {
            Some(home) => home.push((task, need)),
            None => homes.push(vec![(task, need)]),
        }
    }
    let mut homeless = Vec::new();
    for (task, (step, word)) in tasks.iter().enumerate().rev() {
        let Some(need) = at_end.get(word).cloned() else { continue };
        if let Some((_, own)) = homes.iter_mut().filter_map(|home| home.last_mut()).find(|tenant| tenant.0 == task) {
            *own = own.with(&need);
        } else if let Some(home) = homes.iter_mut().find(|home| last(home).1.until <= *step) {
            home.push((task, need));
        } else {
            homeless.insert(0, (task, need));
        }
    }
    (homes, homeless)
}

fn home(name: String, cell: &SharedCell, tenants: &[Tenant]) -> Register {
    let bits = tenants.iter().fold(tenants[0].1.clone(), |all, tenant| all.with(&tenant.1)).bits;
    let format = FixedType { width: bits.len(), ..cell.format };
    let write = |(task, _): &Tenant| (cell.results[*task].0, cell.results[*task].1[bits.clone()].to_vec());
    let writes = Demand { format, wanted: tenants.iter().map(write).collect() };
    Register {
        name,
        writes,
        last_reads: tenants.iter().map(|tenant| tenant.1.until).collect(),
        length: 1,
        bypass: None,
    }
}

/// A shift register for the words of each width, as a quotient's digits need.
fn rows(name: &str, cell: &SharedCell, tenants: Vec<Tenant>, steps: usize) -> Vec<Register> {
    let mut by_width: BTreeMap<usize, Vec<(usize, Bits)>> = BTreeMap::new();
    for (task, Need { bits, .. }) in tenants {
        let (step, result) = &cell.results[task];
        by_width.entry(bits.len()).or_default().push((*step, result[bits].to_vec()));
    }
    let row = |(width, wanted): (usize, Vec<(usize, Bits)>)| Register {
        name: format!("{name}_kept"),
        last_reads: wanted.iter().skip(1).map(|write| write.0).chain([steps]).collect(),
        length: wanted.len(),
        writes: Demand { format: FixedType::unsigned(width), wanted },
        bypass: None,
    };
    by_width.into_iter().map(row).collect()
}

/// Lets a register begin with what its readers take from the prologue, so that their first turn is like the others.
fn seed(register: &mut Register, timetable: &Timetable, demands: &[&Demand]) {
    let (first_step, first) = register.writes.wanted[0].clone();
    let is_early = |bit: &Bit| bit.word().is_none_or(|word| timetable.places[word] == Place::Prologue);
    let mut offers: Vec<Bits> = Vec::new();
    for demand in demands {
        let [(step, before), (next_step, after), ..] = &demand.wanted[..] else { continue };
        let is_in_time = if first_step == 0 { *step == 0 } else { (1..=first_step).contains(step) };
        if !is_in_time || *next_step <= first_step {
            continue;
        }
        let source = |own: &Option<Bit>| {
            let place = after.iter().position(|bit| bit == own).filter(|_| own.and_then(Bit::word).is_some())?;
            before[place].filter(is_early)
        };
        offers.push(first.iter().map(source).collect());
    }
    // A reader that shifts the word sees less of it, and would misplace the seed.
    offers.sort_by_key(|offer| std::cmp::Reverse(offer.iter().flatten().count()));
    let seed: Bits = (0..first.len()).map(|place| offers.iter().find_map(|offer| offer[place])).collect();
    if seed.iter().all(Option::is_none) {
        return;
    }
    if first_step == 0 {
        register.bypass = Some(seed);
    } else {
        register.writes.wanted.insert(0, (0, seed));
        register.last_reads.insert(0, first_step);
    }
}

/// Keeps a word of the prologue.
fn keeper(circuit: &Circuit, word: WordId, need: Need) -> Register {
    let own = &circuit.words[word];
    let format = FixedType { signed: own.format.signed, width: need.bits.len(), fraction: 0 };
    let writes = Demand { format, wanted: vec![(0, need.bits.map(|place| Some(Bit::Of(word, place))).collect())] };
    Register { name: format!("{}_held", own.name), writes, last_reads: vec![need.until], length: 1, bypass: None }
}
