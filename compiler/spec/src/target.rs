//! The parts that linc builds for, and what each of them has.

/// A family of FPGAs, or only the size of a LUT.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Target {
    #[default]
    Lut4,
    Lut6,
    /// The HX and LP parts.
    Ice40,
    Ice40Up,
    Ecp5,
    Xilinx,
    Intel,
}

/// The LUT that area is counted in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub enum Lut {
    #[default]
    Four,
    Six,
}

/// The bits of a DSP block's two signed operands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct MultiplierSize {
    pub wide: usize,
    pub narrow: usize,
}

impl Target {
    /// As the language spells it.
    pub const fn word(self) -> &'static str {
        match self {
            Self::Lut4 => "lut4",
            Self::Lut6 => "lut6",
            Self::Ice40 => "ice40",
            Self::Ice40Up => "ice40up",
            Self::Ecp5 => "ecp5",
            Self::Xilinx => "xilinx",
            Self::Intel => "intel",
        }
    }

    pub fn is_part(self) -> bool {
        !matches!(self, Self::Lut4 | Self::Lut6)
    }

    /// The part whose figures stand for a target that names none.
    pub fn typical_part(self) -> Self {
        match self {
            Self::Lut4 => Self::Ice40,
            Self::Lut6 => Self::Xilinx,
            part => part,
        }
    }

    /// Whether the model of its delays was fitted to a placer's results. No open placer takes the other parts.
    pub fn is_timing_checked(self) -> bool {
        matches!(self.typical_part(), Self::Ice40 | Self::Ice40Up | Self::Ecp5)
    }

    /// What the largest part of the family has. `None` where no operator is likely to fill it.
    pub fn capacity(self) -> Option<Capacity> {
        match self {
            Self::Ice40 => Some(Capacity { cells: 7680, block_rams: 32 }),
            Self::Ice40Up => Some(Capacity { cells: 5280, block_rams: 30 }),
            Self::Ecp5 => Some(Capacity { cells: 83_640, block_rams: 208 }),
            _ => None,
        }
    }

    pub fn lut(self) -> Lut {
        match self {
            Self::Lut4 | Self::Ice40 | Self::Ice40Up | Self::Ecp5 => Lut::Four,
            Self::Lut6 | Self::Xilinx | Self::Intel => Lut::Six,
        }
    }

    /// `None` for a part with no DSP block.
    pub fn multiplier(self) -> Option<MultiplierSize> {
        let (wide, narrow) = match self {
            Self::Ice40 => return None,
            Self::Ice40Up => (16, 16),
            Self::Xilinx => (25, 18),
            Self::Lut4 | Self::Lut6 | Self::Ecp5 | Self::Intel => (18, 18),
        };
        Some(MultiplierSize { wide, narrow })
    }

    /// The bits of the adder that synthesis finds behind a DSP block's multiplier, or 0.
    pub fn post_adder_bits(self) -> usize {
        match self {
            Self::Xilinx => 48,
            Self::Ice40Up => 32,
            _ => 0,
        }
    }

    /// Whether its LUTs can serve as small memories.
    pub fn has_distributed_ram(self) -> bool {
        matches!(self, Self::Lut6 | Self::Ecp5 | Self::Xilinx | Self::Intel)
    }
}

impl Lut {
    pub fn inputs(self) -> u32 {
        match self {
            Self::Four => 4,
            Self::Six => 6,
        }
    }
}

impl MultiplierSize {
    /// Whether signed operands of these widths fit, either way round.
    pub fn holds(self, one: usize, other: usize) -> bool {
        one.max(other) <= self.wide && one.min(other) <= self.narrow
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Capacity {
    /// Each is a LUT and a flip-flop.
    pub cells: usize,
    pub block_rams: usize,
}
