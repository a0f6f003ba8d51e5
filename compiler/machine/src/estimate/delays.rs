//! A model of each part's delays, in picoseconds. The scheduler places registers by it, so it works on whole words.

use linc_circuit::{Op, Operand};
use linc_numbers::{FixedType, Rounding};
use linc_spec::Target;

use super::memory::is_worth_a_block;

const LEAST_GLOBAL_LOADS: usize = 16;

/// Each delay includes the routing that leads to the cell.
#[derive(Clone, Copy, Debug)]
pub struct Delays {
    part: Target,
    /// From the clock to a flip-flop's output, and the setup of the next.
    register: i64,
    lut: i64,
    /// Into a carry chain and out of it.
    adder: i64,
    /// Before the side that is subtracted, where the chain cannot complement it.
    inverter: i64,
    /// Along it, for each bit.
    carry: i64,
    /// Each address bit of a table beyond those of one LUT.
    table_level: i64,
    /// What a block RAM's output takes beyond a flip-flop's.
    block_ram: i64,
    multiplier: i64,
    /// For each doubling of the cells that one signal drives.
    fanout: i64,
    /// Through a global buffer, on a part whose placer gives one to an enable or a reset with many loads.
    global: Option<i64>,
}

/// An HX8K.
const ICE40_HX: Delays = Delays {
    part: Target::Ice40,
    register: 900,
    lut: 1100,
    adder: 1650,
    inverter: 900,
    carry: 150,
    table_level: 850,
    block_ram: 1900,
    multiplier: 4800,
    fanout: 140,
    global: Some(3700),
};

/// A UP5K. nextpnr does not time a path through its multiplier, so that figure is unchecked.
const ICE40_UP: Delays = Delays {
    part: Target::Ice40Up,
    register: 2400,
    lut: 2900,
    adder: 4200,
    inverter: 2300,
    carry: 370,
    table_level: 2100,
    block_ram: 1500,
    multiplier: 9000,
    fanout: 350,
    global: Some(7400),
};

/// The slowest grade.
const ECP5: Delays = Delays {
    part: Target::Ecp5,
    register: 900,
    lut: 1000,
    adder: 1850,
    inverter: 0,
    carry: 36,
    table_level: 550,
    block_ram: 5300,
    multiplier: 4700,
    fanout: 130,
    global: None,
};

/// A guess at a slow Artix-7 or Cyclone V. No open placer can check it.
const UNCHECKED: Delays = Delays {
    part: Target::Xilinx,
    register: 800,
    lut: 750,
    adder: 1300,
    inverter: 0,
    carry: 29,
    table_level: 400,
    block_ram: 2000,
    multiplier: 4000,
    fanout: 100,
    global: None,
};

/// When a word's bits are ready, from the time at which a flip-flop's are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Arrival {
    /// The latest of them.
    settled: i64,
    /// Bit k is ready k carries after this. So two adders in a row take less than the sum of their times.
    ripple: i64,
    /// The inputs of the LUT that gives it, which later logic may join. Zero where there is none.
    lut_inputs: usize,
}

impl Arrival {
    fn at(settled: i64) -> Self {
        Self { settled, ripple: settled, lut_inputs: 0 }
    }

    fn later(self, by: i64) -> Self {
        Self { settled: self.settled + by, ripple: self.ripple + by, ..self }
    }

    /// Some words side by side.
    pub(super) fn latest(words: impl IntoIterator<Item = Self>) -> Self {
        Self::at(words.into_iter().map(|word| word.settled).max().unwrap_or(0))
    }
}

impl Delays {
    /// The share of a clock's period that a path may fill. The rest is for a placement that is worse than the model.
    pub const SAFE_PERCENT: i64 = 88;

    pub fn of(target: Target) -> Self {
        match target.typical_part() {
            Target::Ice40Up => ICE40_UP,
            Target::Ecp5 => ECP5,
            part @ (Target::Xilinx | Target::Intel) => Self { part, ..UNCHECKED },
            _ => ICE40_HX,
        }
    }

    /// The least estimate with which a clock is likely to be met.
    pub fn megahertz_to_aim_at(hertz: u64) -> usize {
        let with_margin = hertz / (10_000 * Self::SAFE_PERCENT as u64);
        with_margin.max(hertz.div_ceil(1_000_000)) as usize
    }

    fn lut_inputs(&self) -> usize {
        self.part.lut().inputs() as usize
    }

    /// Whether synthesis puts a table into block RAM, if a register follows it at once.
    pub fn takes_block_ram(&self, entries: usize, width: usize) -> bool {
        is_worth_a_block(self.part, entries, width)
    }

    /// The clock period that lets a register take the word.
    pub fn period(&self, word: Arrival) -> i64 {
        self.register + word.settled
    }

    /// A word from a block RAM, whose own register is the one that the machine has after the table.
    pub fn after_block_ram(&self) -> Arrival {
        Arrival::at(self.block_ram)
    }

    /// A word on its way to so many cells.
    pub fn spread(&self, word: Arrival, readers: usize) -> Arrival {
        word.later(self.fanout * i64::from(readers.max(1).ilog2()))
    }

    /// One operation of a circuit, within a stage.
    pub fn op<Id: Copy>(&self, op: &Op<Id>, width: usize, of: impl Fn(Id) -> (Arrival, FixedType)) -> Arrival {
        let time = |word: Id| of(word).0;
        let latest = || Arrival::latest(op.operands().map(time));
        match *op {
            Op::Input | Op::Constant(_) | Op::Delay(_) => Arrival::default(),
            Op::LongDelay { .. } => self.logic(&[self.after_block_ram()]),
            Op::Down { operand, .. } => time(operand),
            Op::Join(_) | Op::Interleave(_) => latest(),
            Op::Slice { operand, shift } => self.shifted(time(operand), shift, width),
            Op::Sum { left, right, subtract, .. } => self.sum([left, right], subtract, width, time),
            Op::SumOrDifference { left, right, condition, .. } => {
                let steering = self.spread(Arrival::at(time(condition).settled), width).later(self.inverter);
                let [one, other] = [left, right].map(|side| self.shifted(time(side.word), side.shift as isize, width));
                self.chain(&[one, other.later(self.inverter), steering], right.shift.min(width - 1), width)
            }
            Op::Negate { operand, .. } => self.chain(&[time(operand).later(self.inverter)], 0, width),
            Op::Round { operand, bits, mode } => {
                let kept = self.shifted(time(operand), -(bits as isize), width);
                let dropped = self.shifted(time(operand), 0, bits + 1);
                let up = match mode {
                    Rounding::Floor | Rounding::Nearest => dropped,
                    Rounding::NearestEven => self.reduction(dropped, bits + 1),
                    Rounding::TowardZero => self.logic(&[self.reduction(dropped, bits), time(operand)]),
                };
                self.chain(&[kept, Arrival::at(up.settled)], 0, width)
            }
            Op::IsZero(operand) => {
                let (word, format) = of(operand);
                self.reduction(word, format.width)
            }
            Op::Xor { left, right, .. } => self.logic(&[time(left), time(right)]),
            Op::Mirror { operand, condition } => self.logic(&[self.spread(time(condition), width), time(operand)]),
            Op::Select { condition, then, otherwise } => {
                self.logic(&[self.spread(time(condition), width), time(then), time(otherwise)])
            }
            Op::Clamp { operand, ref limits } => {
                let (word, format) = of(operand);
                let is_at_powers_of_two = limits.count() == linc_numbers::power_of_two(width);
                let is_outside = match is_at_powers_of_two {
                    true => self.reduction(word, format.width.saturating_sub(width) + 1),
                    false => Arrival::at(self.chain(&[word], 0, format.width).settled),
                };
                self.logic(&[self.spread(is_outside, width), word])
            }
            Op::Table { ref entries, .. } => self.table(latest(), entries.len(), width),
            Op::Product(..) | Op::Dot { .. } => self.product(latest()),
        }
    }

    pub(super) fn shifted(&self, word: Arrival, shift: isize, width: usize) -> Arrival {
        let ripple = (word.ripple - self.carry * shift as i64).min(word.settled);
        let top = ripple + self.carry * (width as i64 - 1);
        Arrival { settled: word.settled.min(top.max(0)), ripple, ..word }
    }

    pub(super) fn sum<Id: Copy>(
        &self,
        [left, right]: [Operand<Id>; 2],
        subtract: bool,
        width: usize,
        time: impl Fn(Id) -> Arrival,
    ) -> Arrival {
        let mut sides = [left, right].map(|side| self.shifted(time(side.word), side.shift as isize, width));
        if subtract {
            sides[1] = sides[1].later(self.inverter);
        }
        self.chain(&sides, Operand::untouched_bits(&left, &right, subtract).min(width - 1), width)
    }

    /// A carry chain from bit `low` to the top.
    pub(super) fn chain(&self, sides: &[Arrival], low: usize, width: usize) -> Arrival {
        let entry = |side: &Arrival| side.ripple.min(side.settled - self.carry * low as i64);
        let ripple = sides.iter().map(entry).max().unwrap_or(0) + self.adder;
        Arrival { settled: ripple + self.carry * (width as i64 - 1), ripple, lut_inputs: 0 }
    }

    /// A gate on one bit of each word. It joins the LUTs before it while their inputs last.
    pub fn logic(&self, words: &[Arrival]) -> Arrival {
        let last = Arrival::latest(words.iter().copied()).settled;
        let is_joined = |word: &Arrival| word.lut_inputs > 0 && word.settled + self.lut > last;
        let inputs = words.iter().map(|word| if is_joined(word) { word.lut_inputs } else { 1 }).sum();
        if inputs > self.lut_inputs() {
            return Arrival { lut_inputs: words.len(), ..Arrival::at(last + self.lut) };
        }
        let ready = |word: &Arrival| if is_joined(word) { word.settled } else { word.settled + self.lut };
        Arrival { lut_inputs: inputs, ..Arrival::at(words.iter().map(ready).max().unwrap_or(0)) }
    }

    /// A tree of gates that makes one bit from so many.
    pub(super) fn reduction(&self, word: Arrival, mut bits: usize) -> Arrival {
        let mut settled = word.settled + self.lut;
        while bits > self.lut_inputs() {
            bits = bits.div_ceil(self.lut_inputs());
            settled += self.lut;
        }
        Arrival { lut_inputs: bits, ..Arrival::at(settled) }
    }

    /// A table in logic.
    pub(super) fn table(&self, address: Arrival, entries: usize, width: usize) -> Arrival {
        let levels = (entries.next_power_of_two().ilog2() as usize).saturating_sub(self.lut_inputs());
        let address = self.spread(address, width << levels);
        Arrival::at(address.settled + self.lut + self.table_level * levels as i64)
    }

    /// The way into a block's pins.
    pub fn routed(&self, words: impl IntoIterator<Item = Arrival>) -> Arrival {
        Arrival::at(Arrival::latest(words).settled + self.lut)
    }

    /// The way to so many flip-flops' enables or resets.
    pub(super) fn steering(&self, flag: Arrival, loads: usize) -> Arrival {
        match self.global.filter(|_| loads >= LEAST_GLOBAL_LOADS) {
            // The module's reset joins the flag on its way.
            Some(global) => self.logic(&[flag, Arrival::default()]).later(global),
            None => self.routed([self.spread(flag, loads)]),
        }
    }

    pub(super) fn product(&self, operands: Arrival) -> Arrival {
        Arrival::at(operands.settled + self.multiplier)
    }
}
