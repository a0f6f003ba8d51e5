//! Turns plans into a circuit: tables, the rows that they form, and the adders that all segments share.

use linc_circuit::{Builder, Circuit, Operand, PARAMETER, WordId};
use linc_numbers::FixedType;
use linc_prove::function::Window;
use linc_spec::{OUTPUT, port_name};

use crate::fold::Fold;
use crate::peel::Term;
use crate::permitted::GUARD;
use crate::segments::Plan;
use crate::wiring::Wiring;
use crate::{Objective, Target};

/// A word, and the weight of its last bit in the sum.
#[derive(Clone, Copy)]
struct Row {
    word: WordId,
    low: u32,
}

pub(crate) fn assemble(
    targets: &[&Target],
    window: Window,
    fold: Option<&Fold>,
    plans: &[Plan],
    objective: Objective,
) -> Circuit {
    let mut wiring = Wiring::new(targets[0].input, if let Objective::Area(lut) = objective { Some(lut) } else { None });
    let index = index(&mut wiring, window);
    let folded = fold.map(|fold| Folded::new(&mut wiring, index, fold));
    let index = folded.as_ref().map_or(index, |folded| folded.index);
    let mut values = Vec::new();
    for (port, (target, plan)) in targets.iter().zip(plans).enumerate() {
        let prefix = if targets.len() == 1 { String::new() } else { format!("y{port}_") };
        let bits = if folded.is_some() { wiring.width(index) } else { window.bits };
        let mut summer = Summer { wiring: &mut wiring, index, prefix, is_divided: false, segments: 0, choices: 0 };
        let rows = summer.rows(plan, bits);
        values.push(summer.add_up(rows, target.output.width as u32 + GUARD));
    }
    for (port, target) in targets.iter().enumerate() {
        let name = port_name(OUTPUT, port, targets.len());
        let (word, shift) = match &folded {
            Some(folded) => (folded.unfold(&mut wiring, &values, port, target.output, &name), 0),
            None => (values[port].word, values[port].low as isize - GUARD as isize),
        };
        wiring.builder.output(word, shift, target.output, name);
    }
    wiring.builder.finish()
}

/// A word whose low bits are an input's place in the window.
fn index(wiring: &mut Wiring, window: Window) -> WordId {
    if !window.flips_top_bit() {
        return Builder::input(0);
    }
    let top = wiring.field(Builder::input(0), window.bits - 1, 1);
    let mut parts = vec![wiring.complement(top, format!("{PARAMETER}_top_flipped"))];
    parts.extend((window.bits > 1).then(|| wiring.field(Builder::input(0), 0, window.bits - 1)));
    wiring.join(parts, format!("{PARAMETER}_biased"))
}

struct Summer<'a> {
    wiring: &'a mut Wiring,
    index: WordId,
    prefix: String,
    is_divided: bool,
    segments: usize,
    choices: usize,
}

impl Summer<'_> {
    fn top(&self, row: Row) -> u32 {
        row.low + self.wiring.width(row.word)
    }

    /// The addends of a run of 2^bits inputs, widest first.
    fn rows(&mut self, plan: &Plan, bits: u32) -> Vec<Row> {
        match plan {
            Plan::Whole(sum) => self.segment_rows(&sum.terms, bits),
            Plan::Half { plan, .. } => self.rows(plan, bits - 1),
            Plan::Halves(halves, _) => {
                self.is_divided = true;
                let [lower, upper] = [0, 1].map(|half| self.rows(&halves[half], bits - 1));
                let condition = self.wiring.field(self.index, bits - 1, 1);
                self.choices += 1;
                let choose = |row: usize| {
                    let name = format!("{}choice{}_row{row}", self.prefix, self.choices - 1);
                    let sides = [upper.get(row), lower.get(row)];
                    let low = sides.iter().flatten().map(|side| side.low).min().unwrap_or(0);
                    let [then, otherwise] = [0, 1].map(|side| match sides[side] {
                        Some(&part) => self.joined(&[part], low, format!("{name}_{}", ["upper", "lower"][side])),
                        None => self.wiring.constant(0, 1),
                    });
                    Row { word: self.wiring.select(condition, then, otherwise, name), low }
                };
                (0..lower.len().max(upper.len())).map(choose).collect()
            }
        }
    }

    /// Tables that share no bit of the sum stand side by side in one row.
    fn segment_rows(&mut self, terms: &[Term], bits: u32) -> Vec<Row> {
        let prefix =
            if self.is_divided { format!("{}segment{}_", self.prefix, self.segments) } else { self.prefix.clone() };
        self.segments += 1;
        let look_up = |(number, term): (usize, &Term)| {
            let kind = match (number, term.field.bits) {
                (0, 0) => "base".into(),
                (_, 0) => format!("correction{number}"),
                _ => format!("offset{number}"),
            };
            Row { word: self.look_up(term, bits, format!("{prefix}{kind}")), low: term.low }
        };
        let mut parts: Vec<Row> = terms.iter().enumerate().map(look_up).collect();
        parts.sort_by_key(|part| part.low);
        let mut lines: Vec<Vec<Row>> = Vec::new();
        for part in parts {
            match lines.iter().position(|line| self.top(line[line.len() - 1]) <= part.low) {
                Some(line) => lines[line].push(part),
                None => lines.push(vec![part]),
            }
        }
        lines.sort_by_key(|line| std::cmp::Reverse(self.top(line[line.len() - 1])));
        let join = |(number, line): (usize, &Vec<Row>)| Row {
            word: self.joined(line, line[0].low, format!("{prefix}row{number}")),
            low: line[0].low,
        };
        lines.iter().enumerate().map(join).collect()
    }

    /// The parts, lowest first, as one word that starts at bit `low`, with zeros between.
    fn joined(&mut self, parts: &[Row], mut low: u32, name: String) -> WordId {
        let mut words = Vec::new();
        for &part in parts {
            words.extend((part.low > low).then(|| self.wiring.constant(0, part.low - low)));
            words.push(part.word);
            low = self.top(part);
        }
        words.reverse();
        self.wiring.join(words, name)
    }

    fn look_up(&mut self, term: &Term, bits: u32, name: String) -> WordId {
        let wiring = &mut *self.wiring;
        let field = term.field;
        let mut address =
            Vec::from_iter((term.prefix > 0).then(|| wiring.field(self.index, bits - term.prefix, term.prefix)));
        if !term.mirrored {
            address.extend((field.bits > 0).then(|| wiring.field(self.index, field.position, field.bits)));
            return wiring.table(address, &term.entries, term.width, name);
        }
        let is_upper = wiring.field(self.index, field.position + field.bits - 1, 1);
        if field.bits > 1 {
            let step = wiring.field(self.index, field.position, field.bits - 1);
            address.push(wiring.mirror(step, is_upper, format!("{name}_step")));
        }
        let half = wiring.table(address, &term.entries, term.width, format!("{name}_half"));
        wiring.mirror(half, is_upper, name)
    }

    /// A balanced tree, which pairs the narrowest rows first.
    fn add_up(&mut self, mut rows: Vec<Row>, sum_width: u32) -> Row {
        let mut adders = 0;
        while rows.len() > 1 {
            rows.sort_by_key(|&row| self.top(row));
            let add = |pair: &[Row]| {
                let &[left, right] = pair else { return pair[0] };
                let low = left.low.min(right.low);
                let [left, right] =
                    [left, right].map(|row| Operand { word: row.word, shift: (row.low - low) as usize });
                adders += 1;
                Row { word: self.wiring.sum(left, right, sum_width - low, format!("{}sum{adders}", self.prefix)), low }
            };
            rows = rows.chunks(2).map(add).collect();
        }
        rows.pop().unwrap_or_else(|| Row { word: self.wiring.constant(0, 1), low: GUARD })
    }
}

/// The input, folded into the first part.
struct Folded<'a> {
    fold: &'a Fold,
    index: WordId,
    part: WordId,
    on_seam: Option<WordId>,
}

impl<'a> Folded<'a> {
    fn new(wiring: &mut Wiring, whole: WordId, fold: &'a Fold) -> Self {
        let bits = fold.bounds[0].len().trailing_zeros();
        let part = wiring.field(whole, bits, fold.part_bits);
        let place = wiring.field(whole, 0, bits);
        let backward = wiring.field(whole, bits, 1);
        let forward = wiring.complement(backward, format!("{PARAMETER}_forward"));
        let mirrored = wiring.mirror(place, forward, format!("{PARAMETER}_mirrored"));
        if !fold.negates_index {
            return Self { fold, index: mirrored, part, on_seam: None };
        }
        let negated = wiring.sum(mirrored.into(), backward.into(), bits + 1, format!("{PARAMETER}_folded"));
        let on_seam = if fold.all_begin_with_seams { wiring.is_zero(place) } else { wiring.field(negated, bits, 1) };
        Self { fold, index: wiring.field(negated, 0, bits), part, on_seam: Some(on_seam) }
    }

    fn unfold(&self, wiring: &mut Wiring, values: &[Row], port: usize, format: FixedType, name: &str) -> WordId {
        let sources = &self.fold.sources[port];
        let width = format.width as u32;
        let per_part = |value: &dyn Fn(usize) -> i64| (0..sources.len()).map(value).collect::<Vec<_>>();
        let in_ulp = |wiring: &mut Wiring, row: Row, name: String| {
            wiring.rescaled(row.word, row.low as isize - GUARD as isize, width, name)
        };
        let mut value = in_ulp(wiring, values[port], format!("{name}_own"));
        if sources.iter().any(|source| source.output != port) {
            let swaps = per_part(&|part| i64::from(sources[part].output != port));
            let swapped = wiring.choice(self.part, &swaps, 1, format!("{name}_swaps"));
            let other = in_ulp(wiring, values[port ^ 1], format!("{name}_other"));
            value = wiring.select(swapped, other, value, format!("{name}_chosen"));
        }
        if sources.iter().any(|source| source.subtracted_from.is_some()) {
            let keeps = per_part(&|part| i64::from(sources[part].subtracted_from.is_none()));
            let keeps = wiring.choice(self.part, &keeps, 1, format!("{name}_keeps_sign"));
            value = wiring.mirror(value, keeps, format!("{name}_mirrored"));
        }
        if self.fold.adds_to(port) {
            let addends = per_part(&|part| sources[part].subtracted_from.map_or(0, |total| total + 1));
            let addend = wiring.choice(self.part, &addends, width, format!("{name}_addend"));
            value = wiring.sum(value.into(), addend.into(), width, format!("{name}_unfolded"));
        }
        let Some(on_seam) = self.on_seam else { return value };
        let seam = wiring.choice(self.part, &self.fold.seams[port], width, format!("{name}_seam"));
        wiring.select(on_seam, seam, value, format!("{name}_whole"))
    }
}
