//! What a table and its share of the adders cost, in sixteenths of a bit or of a LUT.

use linc_spec::Lut;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Objective {
    TableBits,
    Area(Lut),
}

/// A table's outline.
#[derive(Clone, Copy)]
pub(crate) struct Outline {
    pub address: u32,
    /// The columns that are not constant.
    pub stored: u32,
    /// The bits that it adds to the sum.
    pub width: u32,
}

const UNIT: u64 = 16;

/// One column of arbitrary bits, in sixteenths. Large tables share more of their leaves.
fn column_cost(lut: Lut, address: u32) -> u64 {
    const BEYOND_FOUR: [u64; 7] = [16, 42, 86, 160, 300, 560, 1040];
    let beyond = address.saturating_sub(lut.inputs()) as usize;
    match lut {
        _ if address <= 1 => 0,
        Lut::Four => BEYOND_FOUR[beyond.min(6)] << beyond.saturating_sub(6),
        Lut::Six => UNIT << beyond,
    }
}

impl Objective {
    pub(crate) fn table(self, outline: Outline) -> u64 {
        let Outline { address, stored, width } = outline;
        match self {
            Self::TableBits => (u64::from(stored) << address) * UNIT + 2 * u64::from(width),
            Self::Area(lut) => u64::from(stored) * column_cost(lut, address) + self.adder(width),
        }
    }

    /// A table of offsets whose field has `field` bits: its cost, and whether it stores only half.
    pub(crate) fn offsets(self, whole: Outline, field: u32, stored_in_half: u32) -> (u64, bool) {
        let half = self.table(Outline { address: whole.address - 1, stored: stored_in_half, ..whole });
        match self {
            Self::TableBits => (half, true),
            Self::Area(_) => {
                let mirrored = half + u64::from(field - 1) * UNIT + u64::from(stored_in_half) * UNIT / 2;
                (mirrored, true).min((self.table(whole), false))
            }
        }
    }

    pub(crate) fn adder(self, width: u32) -> u64 {
        u64::from(width)
            * match self {
                Self::TableBits => 2,
                Self::Area(_) => UNIT,
            }
    }

    /// One more segment: its constants, and its leg of the multiplexers. These are charged even where only tables are
    /// counted, or a function would dissolve into logic that holds its values just the same.
    pub(crate) fn segment(self, width: u32) -> u64 {
        match self {
            Self::TableBits => u64::from(width) * 8 * UNIT,
            Self::Area(_) => u64::from(width) * 3 * UNIT,
        }
    }
}
