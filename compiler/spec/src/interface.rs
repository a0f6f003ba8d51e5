//! How an operator meets the design around it, and the one table of its control ports.

use linc_numbers::FixedType;

use crate::Cadence;

/// None of this steers a search.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Interface {
    /// AXI4-Stream with back-pressure, in place of the valid flags.
    pub stream: bool,
    pub packed: bool,
    /// Whether a stream's words are joined before they are extended to whole bytes.
    pub is_tight: bool,
    pub sideband: usize,
    pub reset: Reset,
    /// The bits of a digit, in the digit-serial form.
    pub serial: Option<usize>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Reset {
    pub asynchronous: bool,
    pub active_low: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Pipeline {
    /// At most this many adders, tables or saturations between registers. At least 1.
    Every(usize),
    /// Exactly this many cycles. At least 1.
    Stages(usize),
    /// As many cycles as the form of the hardware needs, and the clock where one is given. At least 1.
    Auto,
}

impl Pipeline {
    /// Whether it puts registers between adders by counting them.
    pub fn cuts_by_count(self) -> bool {
        matches!(self, Self::Every(_) | Self::Stages(2..))
    }
}

/// A port of a clocked module that carries no data word.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Control {
    Clock,
    Reset,
    InValid,
    InReady,
    InUser,
    InLast,
    /// The channel whose sample is due.
    InChannel,
    OutValid,
    OutReady,
    OutUser,
    OutLast,
    OutChannel,
}

impl Control {
    /// What travels beside an output's words.
    pub const TAGS: [Self; 3] = [Self::OutUser, Self::OutLast, Self::OutChannel];

    pub fn is_input(self) -> bool {
        matches!(self, Self::Clock | Self::Reset | Self::InValid | Self::InUser | Self::InLast | Self::OutReady)
    }

    /// Whether it is one control bit, as opposed to a vector.
    pub fn is_flag(self) -> bool {
        !matches!(self, Self::InUser | Self::OutUser | Self::InChannel | Self::OutChannel)
    }
}

impl Interface {
    /// A stream's data ports, in and out.
    pub const STREAM_DATA: [&str; 2] = ["s_axis_tdata", "m_axis_tdata"];

    /// The control ports of a clocked module.
    pub fn controls(&self, cadence: &Cadence) -> Vec<Control> {
        let has_sideband = self.sideband > 0;
        let table = [
            (Control::Clock, true),
            (Control::Reset, true),
            (Control::InValid, true),
            (Control::InReady, self.stream || cadence.cycles > 1 || cadence.rate.up > 1),
            (Control::InUser, has_sideband),
            (Control::InLast, cadence.has_frames),
            (Control::InChannel, cadence.channels > 1),
            (Control::OutValid, true),
            (Control::OutReady, self.stream),
            (Control::OutUser, has_sideband),
            (Control::OutLast, cadence.has_frames),
            (Control::OutChannel, cadence.channels > 1),
        ];
        table.into_iter().filter_map(|(control, is_present)| is_present.then_some(control)).collect()
    }

    pub fn name_of(&self, control: Control) -> &'static str {
        let (with_valid_flags, in_stream) = match control {
            Control::Clock => return "clk",
            Control::Reset => return if self.reset.active_low { "rst_n" } else { "rst" },
            Control::InValid => ("in_valid", "s_axis_tvalid"),
            Control::InReady => ("in_ready", "s_axis_tready"),
            Control::InUser => ("in_user", "s_axis_tuser"),
            Control::InLast => ("in_last", "s_axis_tlast"),
            Control::InChannel => return "in_channel",
            Control::OutValid => ("out_valid", "m_axis_tvalid"),
            Control::OutReady => ("out_ready", "m_axis_tready"),
            Control::OutUser => ("out_user", "m_axis_tuser"),
            Control::OutLast => ("out_last", "m_axis_tlast"),
            Control::OutChannel => ("out_channel", "m_axis_tid"),
        };
        if self.stream { in_stream } else { with_valid_flags }
    }

    pub fn format_of(&self, control: Control, cadence: &Cadence) -> FixedType {
        match control {
            Control::InUser | Control::OutUser => FixedType::unsigned(self.sideband),
            Control::InChannel | Control::OutChannel => FixedType::counting(cadence.channels),
            _ => FixedType::BIT,
        }
    }

    /// What a port carries of a word in one cycle: all of it, or one digit.
    pub fn on_port(&self, word: FixedType) -> FixedType {
        self.serial.map_or(word, FixedType::unsigned)
    }

    /// The cycles that a word takes in the digit-serial form, given the types of all the data words.
    pub fn digits(&self, words: impl Iterator<Item = FixedType>) -> Option<usize> {
        let widest = words.map(|format| format.width).max()?;
        Some(widest.div_ceil(self.serial?))
    }
}
