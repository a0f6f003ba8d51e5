//! Finds the words that are alike in several rounds, by their names. A name is only advice: the checker does not read it.

use std::collections::{BTreeMap, BTreeSet};

use linc_circuit::{Circuit, Op, PerWord, WordId};

const MARK: &str = "_round";

/// The kind of cell that a word needs.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
enum Kind {
    Sum {
        subtract: bool,
    },
    /// Its carry comes in at a fixed place.
    SumWithCarry {
        subtract: bool,
        shift: usize,
    },
    SumOrDifference,
    Negate,
    Xor,
    Mirror,
    Select,
    Table {
        address_widths: Vec<usize>,
    },
}

/// A word's place among the rounds.
#[derive(Clone, Copy)]
pub(crate) struct Member {
    /// The same for all the words that one cell could make.
    pub family: usize,
    /// Counted from 0, with no gaps.
    pub round: usize,
}

pub(crate) struct Rounds {
    pub members: PerWord<Option<Member>>,
    /// For each family: its words' name, before and after the number.
    names: Vec<[String; 2]>,
    pub count: usize,
}

impl Rounds {
    pub fn new(circuit: &Circuit) -> Self {
        let steered = circuit.words.iter().filter(|word| matches!(word.op, Op::SumOrDifference { .. }));
        let steered: BTreeSet<[&str; 2]> = steered.filter_map(|word| Some(split(&word.name)?.0)).collect();
        // A name that stands twice in a round starts another family.
        let mut twins: BTreeMap<_, usize> = BTreeMap::new();
        let mut families: BTreeMap<_, Vec<(WordId, usize)>> = BTreeMap::new();
        for (id, word) in circuit.words.iter_enumerated() {
            let Some(((name, number), kind)) = split(&word.name).zip(kind_of(circuit, &word.op)) else { continue };
            // An adder that can do both also serves the rounds whose sign is known.
            let is_steered = matches!(kind, Kind::Sum { .. }) && steered.contains(&name);
            let kind = if is_steered { Kind::SumOrDifference } else { kind };
            let twin = twins.entry((name, kind.clone(), number)).or_default();
            *twin += 1;
            families.entry((name, kind, *twin)).or_default().push((id, number));
        }
        families.retain(|_, words| words.len() > 1);

        let has_arithmetic = |&&(word, _): &&(WordId, usize)| !matches!(circuit.words[word].op, Op::Table { .. });
        let mut numbers: Vec<usize> = families.values().flatten().filter(has_arithmetic).map(|word| word.1).collect();
        numbers.sort_unstable();
        numbers.dedup();
        let mut members: PerWord<Option<Member>> = circuit.words.iter().map(|_| None).collect();
        for (family, words) in families.values().enumerate() {
            for &(word, number) in words {
                members[word] = Some(Member { family, round: numbers.partition_point(|&other| other < number) });
            }
        }
        let names = families.keys().map(|(name, ..)| name.map(String::from)).collect();
        Self { members, names, count: numbers.len() }
    }

    /// That of a family's cell. `copy` tells several apart.
    pub fn name(&self, family: usize, copy: Option<usize>) -> String {
        let [before, after] = &self.names[family];
        format!("{before}{MARK}{}{after}", copy.map_or(String::new(), |copy| copy.to_string()))
    }
}

/// The name on both sides of its round's number, and that number.
fn split(name: &str) -> Option<([&str; 2], usize)> {
    let (before, rest) = name.rsplit_once(MARK)?;
    let after = rest.trim_start_matches(|letter: char| letter.is_ascii_digit());
    Some(([before, after], rest[..rest.len() - after.len()].parse().ok()?))
}

fn kind_of(circuit: &Circuit, op: &Op) -> Option<Kind> {
    Some(match *op {
        Op::Sum { subtract, carry: false, .. } => Kind::Sum { subtract },
        Op::Sum { subtract, right, .. } => Kind::SumWithCarry { subtract, shift: right.shift },
        Op::SumOrDifference { .. } => Kind::SumOrDifference,
        Op::Negate { .. } => Kind::Negate,
        Op::Xor { .. } => Kind::Xor,
        Op::Mirror { .. } => Kind::Mirror,
        Op::Select { .. } => Kind::Select,
        Op::Table { ref address, .. } => {
            Kind::Table { address_widths: address.iter().map(|&field| circuit.format(field).width).collect() }
        }
        _ => return None,
    })
}
