//! Gives each word of the job a unit and a step: the earliest that its operands and the unit allow.

use std::collections::BTreeMap;

use linc_circuit::{Op, PerWord, WordId};
use linc_machine::Folding;

use super::Foldable;
use super::views::is_wires;

/// Where a word is made.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Place {
    Prologue,
    Job {
        unit: usize,
        step: usize,
    },
    /// Wires on words of the job, which each reader makes for itself.
    Wires,
    Epilogue,
}

/// A cell of the job.
#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Unit {
    pub name: String,
    /// What it makes, by rising step.
    pub tasks: Vec<(usize, WordId)>,
    /// Whether its operands go into registers, in the step before.
    pub is_latched: bool,
    /// Whether only a register may read it.
    pub is_registered: bool,
    /// The units that it reads within a step.
    pub reads: Vec<usize>,
}

#[derive(PartialEq, Eq)]
pub(crate) struct Timetable {
    pub places: PerWord<Place>,
    pub units: Vec<Unit>,
    pub steps: usize,
}

impl Timetable {
    /// `limit` is the most adders, products and tables in a row within a step. `None` where nothing would be shared.
    pub fn new(foldable: &Foldable, folding: Folding, limit: Option<usize>) -> Option<Self> {
        let words = &foldable.circuit.words;
        let mut planner = Planner {
            foldable,
            folding,
            limit,
            timetable: Self { places: words.iter().map(|_| Place::Prologue).collect(), units: Vec::new(), steps: 0 },
            depths: words.iter().map(|_| 0).collect(),
            turns: Vec::new(),
        };
        let choices = planner.shared_units();
        planner.place_all(&choices);
        planner.read_tables_late();
        let timetable = planner.timetable;
        timetable.units.iter().any(|unit| unit.tasks.len() > 1).then_some(timetable)
    }

    /// That in which a word's operands are read.
    pub fn reading_step(&self, word: WordId) -> Option<usize> {
        let Place::Job { unit, step } = self.places[word] else { return None };
        Some(step - usize::from(self.units[unit].is_latched))
    }

    /// Each unit that has work, after those that it reads.
    pub fn units_in_order(&self) -> Vec<usize> {
        let mut order: Vec<usize> = Vec::new();
        let is_next = |unit: usize, order: &[usize]| {
            !order.contains(&unit) && self.units[unit].reads.iter().all(|read| order.contains(read))
        };
        while let Some(unit) = (0..self.units.len()).find(|&unit| is_next(unit, &order)) {
            order.push(unit);
        }
        order.retain(|&unit| !self.units[unit].tasks.is_empty());
        order
    }

    /// Whether one unit reads another within a step, at once or through others.
    fn reaches(&self, reader: usize, source: usize) -> bool {
        let mut is_seen = vec![false; self.units.len()];
        let mut pending = vec![reader];
        while let Some(unit) = pending.pop() {
            if !std::mem::replace(&mut is_seen[unit], true) {
                pending.extend(&self.units[unit].reads);
            }
        }
        is_seen[source]
    }

    fn add_unit(&mut self, unit: Unit) -> usize {
        self.units.push(unit);
        self.units.len() - 1
    }

    fn is_free(&self, unit: usize, step: usize) -> bool {
        self.units[unit].tasks.iter().all(|task| task.0 != step)
    }

    fn assign(&mut self, word: WordId, unit: usize, step: usize) {
        self.places[word] = Place::Job { unit, step };
        self.steps = self.steps.max(step + 1);
        let tasks = &mut self.units[unit].tasks;
        tasks.insert(tasks.partition_point(|task| task.0 < step), (step, word));
    }
}

struct Planner<'a> {
    foldable: &'a Foldable<'a>,
    folding: Folding,
    limit: Option<usize>,
    timetable: Timetable,
    /// For each word of the job: what `limit` counts, up to and with that word.
    depths: PerWord<usize>,
    /// For each turn of the rounds' hardware: the step after its last so far.
    turns: Vec<usize>,
}

impl Planner<'_> {
    /// For each word: the shared units that may make it.
    fn shared_units(&mut self) -> PerWord<Vec<usize>> {
        let Foldable { circuit, rounds, .. } = self.foldable;
        let mut choices: PerWord<Vec<usize>> = circuit.words.iter().map(|_| Vec::new()).collect();
        let count = self.folding.multipliers.unwrap_or(0);
        let multiplier = |number: usize| Unit {
            name: if count == 1 { "product".into() } else { format!("product{number}") },
            is_latched: self.folding.product_registers > 1,
            is_registered: self.folding.product_registers > 0,
            ..Unit::default()
        };
        self.timetable.units.extend((0..count).map(multiplier));

        let mut groups: BTreeMap<(usize, usize), Vec<WordId>> = BTreeMap::new();
        for (id, word) in circuit.words.iter_enumerated() {
            match (&word.op, rounds.members[id].zip(self.folding.rounds)) {
                (Op::Product(..), _) => choices[id].extend(0..count),
                (Op::Table { .. }, _) | (_, None) => {}
                (_, Some((member, copies))) => {
                    groups.entry((member.round % copies, member.family)).or_default().push(id)
                }
            }
        }
        for ((copy, family), words) in groups.into_iter().filter(|(_, words)| words.len() > 1) {
            let name = rounds.name(family, (self.folding.rounds > Some(1)).then_some(copy));
            let unit = self.timetable.add_unit(Unit { name, ..Unit::default() });
            words.into_iter().for_each(|word| choices[word].push(unit));
        }
        choices
    }

    fn place_all(&mut self, choices: &PerWord<Vec<usize>>) {
        let circuit = self.foldable.circuit;
        let mut is_needed: PerWord<bool> = choices.iter().map(|units| !units.is_empty()).collect();
        for (id, word) in circuit.words.iter_enumerated().rev() {
            if is_needed[id] {
                word.op.operands().for_each(|operand| is_needed[operand] = true);
            }
        }
        for (id, word) in circuit.words.iter_enumerated() {
            let reads = |place: Place| word.op.operands().any(|operand| self.timetable.places[operand] == place);
            let follows = word.op.operands().any(|operand| self.timetable.places[operand] != Place::Prologue);
            self.timetable.places[id] = match word.op {
                _ if !choices[id].is_empty() => self.place(id, &choices[id]),
                _ if reads(Place::Epilogue) => Place::Epilogue,
                _ if follows && is_wires(&word.op) => Place::Wires,
                _ if !is_needed[id] && (follows || self.is_wide_table(id)) => Place::Epilogue,
                _ if follows => {
                    let unit = self.timetable.add_unit(self.own_unit(id));
                    self.place(id, &[unit])
                }
                _ => Place::Prologue,
            };
        }
    }

    /// Whether it is a table whose address is cheaper to keep than its entry.
    fn is_wide_table(&self, word: WordId) -> bool {
        let own = &self.foldable.circuit.words[word];
        matches!(&own.op, Op::Table { entries, .. } if own.format.width > entries.len().ilog2() as usize)
    }

    fn own_unit(&self, word: WordId) -> Unit {
        let own = &self.foldable.circuit.words[word];
        let is_block = matches!(own.op, Op::Product(..) | Op::Table { .. });
        Unit { name: own.name.clone(), is_registered: is_block && self.limit.is_some(), ..Unit::default() }
    }

    fn place(&mut self, word: WordId, units: &[usize]) -> Place {
        let Foldable { circuit, views, rounds, .. } = self.foldable;
        let op = &circuit.words[word].op;
        let in_job = |source: WordId| match self.timetable.places[source] {
            Place::Job { unit, step } => Some((source, unit, step)),
            _ => None,
        };
        let sources: Vec<(WordId, usize, usize)> = views.sources(op).into_iter().filter_map(in_job).collect();
        let is_latched = self.timetable.units[units[0]].is_latched;
        let ready =
            |&(_, unit, step): &(WordId, usize, usize)| step + usize::from(self.timetable.units[unit].is_registered);
        let mut step = sources.iter().map(ready).max().unwrap_or(0) + usize::from(is_latched);
        step = step.max(self.folding.loads_first.into());

        // A turn waits for those before it, so that all turns are alike and the multiplexers few.
        let turn = rounds.members[word].zip(self.folding.rounds).map(|(member, copies)| member.round / copies);
        step = self.turns.iter().take(turn.unwrap_or(0)).fold(step, |step, &end| step.max(end));
        loop {
            let chained = || sources.iter().filter(|source| source.2 == step);
            let before = chained().map(|source| self.depths[source.0]).max().unwrap_or(0);
            let depth = before + usize::from(op.takes_time());
            // Two units that read each other would be a loop in the logic, even in different steps.
            let is_open = |&unit: &usize| {
                self.timetable.is_free(unit, step) && chained().all(|source| !self.timetable.reaches(source.1, unit))
            };
            let is_in_time = self.limit.is_none_or(|most| depth <= most.max(1));
            if let Some(unit) = units.iter().copied().find(is_open).filter(|_| is_in_time) {
                self.timetable.units[unit].reads.extend(chained().map(|source| source.1));
                self.timetable.assign(word, unit, step);
                self.depths[word] = depth;
                if let Some(turn) = turn {
                    self.turns.resize(self.turns.len().max(turn + 1), 0);
                    self.turns[turn] = self.turns[turn].max(step + 1);
                }
                return Place::Job { unit, step };
            }
            step += 1;
        }
    }

    /// Moves the prologue's tables to the steps that need them, and makes one table of each family.
    fn read_tables_late(&mut self) {
        let Foldable { circuit, views, rounds, .. } = self.foldable;
        let mut is_read_elsewhere: PerWord<bool> =
            circuit.words.indices().map(|id| circuit.outputs.contains(&id)).collect();
        let mut readers: PerWord<Vec<WordId>> = circuit.words.iter().map(|_| Vec::new()).collect();
        for (id, word) in circuit.words.iter_enumerated().rev() {
            if let Place::Job { .. } = self.timetable.places[id] {
                views.sources(&word.op).into_iter().for_each(|source| readers[source].push(id));
            } else if is_read_elsewhere[id] || !is_wires(&word.op) {
                word.op.operands().for_each(|operand| is_read_elsewhere[operand] = true);
            }
        }
        let mut families: BTreeMap<Result<usize, WordId>, Vec<(usize, WordId)>> = BTreeMap::new();
        for id in circuit.words.indices().filter(|&id| self.is_wide_table(id) && !is_read_elsewhere[id]) {
            let needed_in = readers[id].iter().filter_map(|&reader| self.timetable.reading_step(reader)).min();
            let family = self.folding.rounds.and(rounds.members[id]).map(|member| member.family).ok_or(id);
            if let Some(step) = needed_in.filter(|_| self.timetable.places[id] == Place::Prologue) {
                families.entry(family).or_default().push((step, id));
            }
        }
        for (family, mut tables) in families {
            // The later ones come first, since they are the likelier to be alike.
            tables.sort_unstable_by_key(|&table| std::cmp::Reverse(table));
            let name = family.map_or_else(|word| circuit.words[word].name.clone(), |family| rounds.name(family, None));
            self.read_late(name, &tables, &readers);
        }
    }

    /// `tables` has the first step that needs each.
    fn read_late(&mut self, name: String, tables: &[(usize, WordId)], readers: &PerWord<Vec<WordId>>) {
        let words = &self.foldable.circuit.words;
        let width = tables.iter().map(|table| words[table.1].format.width).max().unwrap_or(0);
        let Op::Table { entries, .. } = &words[tables[0].1].op else { unreachable!("they are tables") };
        let is_memory = Op::<WordId>::is_worth_block_ram(entries.len() * tables.len().next_power_of_two(), width);
        let is_registered = is_memory || self.limit.is_some();
        let shared = self.timetable.add_unit(Unit { name, is_registered, ..Unit::default() });
        for &(needed_in, word) in tables {
            let Some(step) = needed_in.checked_sub(is_registered.into()) else { continue };
            let has_company = !self.timetable.units[shared].tasks.is_empty();
            let unit = match self.timetable.is_free(shared, step) {
                true if step > 0 || has_company => shared,
                _ if step == 0 => continue,
                _ => self.timetable.add_unit(Unit { name: words[word].name.clone(), is_registered, ..Unit::default() }),
            };
            self.timetable.assign(word, unit, step);
            for &reader in &readers[word] {
                if let Place::Job { unit: reading, step: own } = self.timetable.places[reader]
                    && own == step
                {
                    self.timetable.units[reading].reads.push(unit);
                }
            }
        }
    }
}
