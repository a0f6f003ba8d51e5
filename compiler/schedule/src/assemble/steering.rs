//! The multiplexers of a folded machine: makes a signal that carries the wanted bits in each step.

use linc_machine::{Cell, NodeId};
use linc_numbers::{FixedType, Int, IntExt};

use super::MachineBuilder;
use super::counters::Counter;
use crate::plan::folding::{Bit, Bits, Demand};

/// Where the bits of the circuit are to be had.
pub(super) struct Sources {
    pub step: Counter,
    /// For each step: nodes with what they carry then, the better ones first.
    pub by_step: Vec<Vec<(NodeId, Bits)>>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Wire {
    Constant(bool),
    At(NodeId, usize),
}

/// One way to get a step's bits.
#[derive(Clone, PartialEq, Eq)]
enum Choice {
    Constant(Int),
    /// A node's bits from this place up.
    Window(NodeId, isize),
    Wires(Vec<Wire>),
}

impl Choice {
    /// Even a bit that does not matter must have been set, since one unknown bit spoils a whole sum in a simulator.
    fn is_at_hand(&self, at_hand: &[(NodeId, Bits)]) -> bool {
        let is_set = |node: NodeId| at_hand.iter().any(|source| source.0 == node);
        match *self {
            Self::Constant(_) => true,
            Self::Window(node, _) => is_set(node),
            Self::Wires(ref wires) => wires.iter().all(|wire| !matches!(*wire, Wire::At(node, _) if !is_set(node))),
        }
    }
}

/// Something for some of the steps, by rising step.
type ByStep<T> = Vec<(usize, T)>;

impl MachineBuilder<'_> {
    pub(super) fn steered(&mut self, sources: &Sources, name: &str, demand: &Demand) -> NodeId {
        let choices = self.choices(sources, &demand.wanted);
        let cuts = cuts(demand);
        let is_wired = choices.iter().any(|choice| matches!(choice.1, Choice::Wires(_)));
        let needs_mux = choices.iter().any(|choice| choice.1 != choices[0].1);
        if cuts.len() == 2 || !is_wired || !needs_mux {
            return self.chosen(sources.step, name, &choices, demand.format);
        }
        // The parts of a joined word move in different ways, so each gets a multiplexer of its own.
        let mut parts = Vec::new();
        for ends in cuts.windows(2).rev() {
            let part = |(step, bits): &(usize, Bits)| (*step, bits[ends[0]..ends[1]].to_vec());
            let choices = self.choices(sources, &demand.wanted.iter().map(part).collect::<Vec<_>>());
            let format = FixedType::unsigned(ends[1] - ends[0]);
            parts.push(self.chosen(sources.step, &format!("{name}_from{}", ends[0]), &choices, format));
        }
        self.named_word(name, Cell::Join(parts), demand.format)
    }

    /// A flag with these levels. `None` is a step in which it does not matter.
    pub(super) fn in_steps(&mut self, step: Counter, name: &str, levels: &[Option<bool>]) -> NodeId {
        let value = step.value.expect("a folded job has several steps");
        let steps_at = |level: bool| (0..levels.len()).filter(move |&own| levels[own] == Some(level));
        for level in [true, false] {
            let is_set = |own: usize, place: usize| own >> place & 1 == 1;
            let follows = |&place: &usize| {
                steps_at(level).all(|own| is_set(own, place)) && !steps_at(!level).any(|own| is_set(own, place))
            };
            let flag = match ((0..self.format(value).width).find(follows), &steps_at(level).collect::<Vec<_>>()[..]) {
                (Some(place), _) => Some(self.bit(value, place)),
                (None, &[only]) => self.is_at(step, only),
                _ => None,
            };
            if let Some(flag) = flag {
                return if level { flag } else { self.not(flag) };
            }
        }
        self.is_among(name, step, |own| levels[own] == Some(true)).expect("it is low in some step")
    }

    /// The later steps choose first, since the first one is the likeliest to be irregular.
    fn choices(&self, sources: &Sources, wanted: &[(usize, Bits)]) -> ByStep<Choice> {
        let mut choices: ByStep<Choice> = Vec::new();
        for (step, bits) in wanted.iter().rev() {
            let at_hand = &sources.by_step[*step];
            let gives = |choice: &Choice| {
                let is_right =
                    |(place, bit): (usize, &Option<Bit>)| bit.is_none() || self.given(at_hand, choice, place) == *bit;
                choice.is_at_hand(at_hand) && bits.iter().enumerate().all(is_right)
            };
            let known = choices.iter().map(|choice| choice.1.clone());
            let choice = known.chain(windows(at_hand, bits)).find(gives).unwrap_or_else(|| wired(at_hand, bits));
            choices.insert(0, (*step, choice));
        }
        choices
    }

    /// What a choice gives at one place.
    fn given(&self, at_hand: &[(NodeId, Bits)], choice: &Choice, place: usize) -> Option<Bit> {
        let wire = match *choice {
            Choice::Constant(ref value) => Wire::Constant(value.bit_at(place)),
            Choice::Wires(ref wires) => wires[place],
            Choice::Window(node, low) => {
                let FixedType { signed, width, .. } = self.format(node);
                match usize::try_from(low + place as isize) {
                    Ok(own) if own < width || signed => Wire::At(node, own.min(width - 1)),
                    _ => Wire::Constant(false),
                }
            }
        };
        match wire {
            Wire::Constant(level) => Some(Bit::Constant(level)),
            Wire::At(node, place) => at_hand.iter().find(|source| source.0 == node)?.1[place],
        }
    }

    fn chosen(&mut self, step: Counter, name: &str, choices: &[(usize, Choice)], format: FixedType) -> NodeId {
        // All constants come from one table, and many windows of a node from one shifter.
        let is_shifted = |node: NodeId| {
            let lows: Vec<isize> = choices.iter().filter_map(|choice| low_in(&choice.1, node)).collect();
            Shifter::new(&lows).is_some()
        };
        let are_one_input = |one: &Choice, other: &Choice| match (one, other) {
            (Choice::Constant(_), Choice::Constant(_)) => true,
            (&Choice::Window(node, _), &Choice::Window(same, _)) if node == same => one == other || is_shifted(node),
            _ => one == other,
        };
        let mut inputs: Vec<ByStep<Choice>> = Vec::new();
        for choice in choices {
            match inputs.iter_mut().find(|input| are_one_input(&input[0].1, &choice.1)) {
                Some(input) => input.push(choice.clone()),
                None => inputs.push(vec![choice.clone()]),
            }
        }
        let mut level: Vec<(NodeId, Vec<usize>)> = Vec::new();
        for (number, input) in inputs.iter().enumerate() {
            let own = if inputs.len() == 1 { name.into() } else { format!("{name}_option{number}") };
            level.push((self.input(step, &own, input, format), input.iter().map(|choice| choice.0).collect()));
        }
        while level.len() > 1 {
            level = self.halved_options(step, name, &level);
        }
        level[0].0
    }

    /// One level of a tree of multiplexers. Each option comes with the steps that take it.
    fn halved_options(
        &mut self,
        step: Counter,
        name: &str,
        options: &[(NodeId, Vec<usize>)],
    ) -> Vec<(NodeId, Vec<usize>)> {
        let mut levels = vec![None; step.states];
        for (place, (_, steps)) in options[..options.len() / 2 * 2].iter().enumerate() {
            steps.iter().for_each(|&own| levels[own] = Some(place % 2 == 1));
        }
        let takes_odd = self.in_steps(step, &format!("{name}_choice_of{}", options.len()), &levels);
        let merge = |(place, pair): (usize, &[(NodeId, Vec<usize>)])| {
            let [even, odd] = pair else { return pair[0].clone() };
            let own = if options.len() == 2 { name.into() } else { format!("{name}_{}_{place}", options.len()) };
            (self.mux(own, takes_odd, odd.0, even.0), [&even.1[..], &odd.1].concat())
        };
        options.chunks(2).enumerate().map(merge).collect()
    }

    /// One input of a multiplexer.
    fn input(&mut self, step: Counter, name: &str, choices: &[(usize, Choice)], format: FixedType) -> NodeId {
        let is_fixed = choices.iter().all(|choice| choice.1 == choices[0].1);
        match choices[0].1 {
            Choice::Constant(ref value) if is_fixed => self.constant(value.clone(), format),
            Choice::Constant(ref first) => {
                let address = step.value.expect("a folded job has several steps");
                let mut entries = vec![format.wrap(first); 1 << self.format(address).width];
                for (own, choice) in choices {
                    let Choice::Constant(value) = choice else { unreachable!("constants go together") };
                    entries[*own] = format.wrap(value);
                }
                self.named_word(name, Cell::Rom { address, entries: entries.into(), is_memory: false }, format)
            }
            Choice::Window(node, low) if is_fixed => self.bits_from(node, low, format),
            Choice::Window(node, _) => {
                let lows = choices.iter().filter_map(|(own, choice)| Some((*own, low_in(choice, node)?)));
                self.shifter(step, name, node, &lows.collect::<Vec<_>>(), format)
            }
            Choice::Wires(ref wires) => self.in_runs(wires, format),
        }
    }

    fn bits_from(&mut self, operand: NodeId, low: isize, format: FixedType) -> NodeId {
        if low == 0 && self.format(operand) == format {
            return operand;
        }
        self.word(Cell::Shift { operand, shift: -low }, format)
    }

    /// The long shifts come first, so that the later stages are narrow.
    fn shifter(
        &mut self,
        step: Counter,
        name: &str,
        node: NodeId,
        lows: &[(usize, isize)],
        format: FixedType,
    ) -> NodeId {
        let Shifter { least, stride, stages } =
            Shifter::new(&lows.iter().map(|low| low.1).collect::<Vec<_>>()).expect("a shifter was chosen");
        let source = self.format(node);
        let above = (source.width as isize - least).max(1) as usize;
        let (mut word, mut low) = (node, least);
        for stage in (0..stages).rev() {
            let mut levels = vec![None; step.states];
            lows.iter().for_each(|&(own, low)| levels[own] = Some(((low - least) / stride) >> stage & 1 == 1));
            if !levels.contains(&Some(true)) {
                continue;
            }
            let distance = stride << stage;
            let width = above.min(format.width + (distance - stride) as usize);
            let [near, far] =
                [0, distance].map(|more| self.bits_from(word, low + more, FixedType { width, fraction: 0, ..source }));
            let shifts = self.in_steps(step, &format!("{name}_shifts_by{distance}"), &levels);
            (word, low) = (self.mux(format!("{name}_by{distance}"), shifts, far, near), 0);
        }
        self.bits_from(word, 0, format)
    }

    /// Joins runs of neighbouring bits. A run may end in copies of its last bit.
    fn in_runs(&mut self, wires: &[Wire], format: FixedType) -> NodeId {
        let mut parts: Vec<NodeId> = Vec::new();
        let mut rest = wires;
        while let Some(&first) = rest.first() {
            let (part, length) = match first {
                Wire::Constant(level) => {
                    let length = rest.iter().take_while(|&&wire| wire == first).count();
                    (self.constant(-i8::from(level), FixedType::unsigned(length)), length)
                }
                Wire::At(node, low) => {
                    let rising =
                        (0..rest.len()).take_while(|&place| rest[place] == Wire::At(node, low + place)).count();
                    let length = rising + rest[rising..].iter().take_while(|&&wire| wire == rest[rising - 1]).count();
                    let run = self.bits_from(
                        node,
                        low as isize,
                        FixedType { signed: length > rising, width: rising, fraction: 0 },
                    );
                    (self.bits_from(run, 0, FixedType::unsigned(length)), length)
                }
            };
            parts.insert(0, part);
            rest = &rest[length..];
        }
        if let [only] = parts[..] { self.bits_from(only, 0, format) } else { self.word(Cell::Join(parts), format) }
    }
}

/// It shifts by `least`, and a multiple of `stride`.
struct Shifter {
    least: isize,
    stride: isize,
    stages: u32,
}

impl Shifter {
    /// `None` where a tree of multiplexers would be no larger.
    fn new(lows: &[isize]) -> Option<Self> {
        let mut lows = lows.to_vec();
        lows.sort_unstable();
        lows.dedup();
        let least = *lows.first()?;
        let span = lows[lows.len() - 1] - least;
        let stride = (1..=span).rev().find(|stride| lows.iter().all(|low| (low - least) % stride == 0))?;
        let stages = (span / stride).ilog2() + 1;
        (stages as usize + 1 < lows.len()).then_some(Self { least, stride, stages })
    }
}

fn low_in(choice: &Choice, node: NodeId) -> Option<isize> {
    if let Choice::Window(own, low) = *choice { (own == node).then_some(low) } else { None }
}

/// Those that give the lowest of the bits that is no constant.
fn windows<'a>(at_hand: &'a [(NodeId, Bits)], bits: &'a Bits) -> impl Iterator<Item = Choice> + 'a {
    let lowest = bits.iter().position(|bit| bit.and_then(Bit::word).is_some());
    lowest.into_iter().flat_map(move |lowest| {
        let window = move |(node, place): (NodeId, usize)| Choice::Window(node, place as isize - lowest as isize);
        places_of(at_hand, bits[lowest]).map(window)
    })
}

fn places_of(at_hand: &[(NodeId, Bits)], bit: Option<Bit>) -> impl Iterator<Item = (NodeId, usize)> + '_ {
    at_hand.iter().flat_map(move |(node, bits)| {
        (0..bits.len()).filter(move |&place| bits[place] == bit).map(|place| (*node, place))
    })
}

/// Takes each bit from wherever it is. One that does not matter goes on with the run below it.
fn wired(at_hand: &[(NodeId, Bits)], bits: &Bits) -> Choice {
    if bits.iter().all(|bit| bit.and_then(Bit::word).is_none()) {
        let above = |upper: Int, bit: &Option<Bit>| (upper << 1) + u8::from(*bit == Some(Bit::Constant(true)));
        return Choice::Constant(bits.iter().rev().fold(Int::ZERO, above));
    }
    let mut wires: Vec<Wire> = Vec::new();
    for &bit in bits {
        let below = wires.last().copied().unwrap_or(Wire::Constant(false));
        let next = match below {
            Wire::At(node, place) => {
                let carried = at_hand.iter().find(|source| source.0 == node).and_then(|source| source.1.get(place + 1));
                carried.filter(|&&own| bit.is_none() || own == bit).map(|_| Wire::At(node, place + 1))
            }
            Wire::Constant(_) => None,
        };
        wires.push(match (bit, next) {
            (Some(Bit::Constant(level)), _) => Wire::Constant(level),
            (_, Some(next)) => next,
            (None, None) => below,
            (Some(_), None) => {
                let (node, place) = places_of(at_hand, bit).next().expect("each bit that is read has been kept");
                Wire::At(node, place)
            }
        });
    }
    Choice::Wires(wires)
}

/// The ends of a signal, and the places between at which most steps pass from one word to another.
fn cuts(demand: &Demand) -> Vec<usize> {
    let breaks = |bits: &Bits, place: usize| match [bits[place - 1], bits[place]] {
        [Some(Bit::Of(below, low)), Some(Bit::Of(word, own))] => word != below || own != low && own != low + 1,
        [Some(below), Some(own)] => below.word().is_some() != own.word().is_some(),
        _ => false,
    };
    let is_cut =
        |&place: &usize| 2 * demand.wanted.iter().filter(|step| breaks(&step.1, place)).count() > demand.wanted.len();
    let width = demand.format.width;
    [0].into_iter().chain((1..width).filter(is_cut)).chain([width]).collect()
}
