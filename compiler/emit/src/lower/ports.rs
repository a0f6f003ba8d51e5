//! Which port carries which word.

use linc_circuit::Rate;
use linc_numbers::FixedType;
use linc_solve::Port;

use super::{Lowering, Source};
use crate::Design;
use crate::rtl::{Expr, Role, SignalId};

/// A data port.
pub(crate) struct Bus {
    pub name: String,
    /// Lowest first.
    pub lanes: Vec<Lane>,
    /// Whether it is one word and nothing more.
    pub is_plain: bool,
}

pub(crate) struct Lane {
    pub name: String,
    /// Of the word, or of one digit.
    pub format: FixedType,
    pub low: usize,
    /// With its extension to whole bytes, in a stream.
    pub width: usize,
}

pub(crate) struct Layout {
    pub inputs: Vec<Bus>,
    pub outputs: Vec<Bus>,
    /// Where there is a clock: valid, ready and sideband, for the input and then for the output.
    pub handshake: Option<[[Option<&'static str>; 3]; 2]>,
    pub reset: &'static str,
}

impl Bus {
    pub fn width(&self) -> usize {
        self.lanes.iter().map(|lane| lane.width).sum()
    }
}

impl Layout {
    pub fn new(design: Design) -> Self {
        let (declaration, circuit) = (design.declaration, design.circuit());
        let interface = declaration.interface;
        let buses = |words: Vec<Port>, stem: &str, stream: &str| {
            let (is_shared, mut next) = (interface.stream || interface.packed && words.len() > 1, 0);
            let lane = |word: Port| {
                let format = interface.serial.map_or(word.format, FixedType::unsigned);
                let width = if interface.stream { format.width.next_multiple_of(8) } else { format.width };
                let low = std::mem::replace(&mut next, 0);
                next = if is_shared { low + width } else { 0 };
                Lane { name: word.name, format, low, width }
            };
            let lanes: Vec<Lane> = words.into_iter().map(lane).collect();
            match is_shared {
                true => vec![Bus { name: if interface.stream { stream } else { stem }.into(), lanes, is_plain: false }],
                false => lanes
                    .into_iter()
                    .map(|lane| Bus { name: lane.name.clone(), lanes: vec![lane], is_plain: true })
                    .collect(),
            }
        };
        let (user, interpolates) =
            (|name| (interface.sideband > 0).then_some(name), matches!(circuit.rate, Rate::Interpolate(_)));
        let handshake = match interface.stream {
            true => [
                [Some("s_axis_tvalid"), Some("s_axis_tready"), user("s_axis_tuser")],
                [Some("m_axis_tvalid"), Some("m_axis_tready"), user("m_axis_tuser")],
            ],
            false => [
                [Some("in_valid"), interpolates.then_some("in_ready"), user("in_user")],
                [Some("out_valid"), None, user("out_user")],
            ],
        };
        Self {
            inputs: buses(declaration.inputs(), &declaration.parameter, "s_axis_tdata"),
            outputs: buses(declaration.outputs(circuit), "y", "m_axis_tdata"),
            handshake: (circuit.latency > 0).then_some(handshake),
            reset: if interface.reset.active_low { "rst_n" } else { "rst" },
        }
    }
}

#[derive(Clone, Copy, Default)]
pub(super) struct Handshake {
    pub valid: Option<SignalId>,
    pub ready: Option<SignalId>,
    pub user: Option<SignalId>,
}

pub(super) struct Ports {
    /// One for each input word.
    pub inputs: Vec<Source>,
    /// One for each output bus.
    pub outputs: Vec<SignalId>,
    pub reset: Option<SignalId>,
    pub incoming: Handshake,
    pub outgoing: Handshake,
}

impl Lowering<'_> {
    pub(super) fn ports(&mut self, layout: &Layout) -> Ports {
        let mut reset = None;
        if layout.handshake.is_some() {
            self.declare("clk".into(), None, Role::Input);
            reset = Some(self.declare(layout.reset.into(), None, Role::Input));
            self.module.reset = Some((self.interface.reset, layout.reset));
        }
        let (incoming, buses) =
            self.side(layout.handshake.map(|sides| sides[0]), &layout.inputs, [Role::Input, Role::Output]);
        let (outgoing, outputs) =
            self.side(layout.handshake.map(|sides| sides[1]), &layout.outputs, [Role::Output, Role::Input]);
        let mut inputs = Vec::new();
        for (bus, signal) in layout.inputs.iter().zip(buses) {
            for lane in &bus.lanes {
                let bits = Expr::Part { signal, low: lane.low as isize, width: lane.format.width };
                inputs.push(Source::Signal(if bus.is_plain {
                    signal
                } else {
                    self.wire(&lane.name, Some(lane.format), bits)
                }));
            }
        }
        Ports { inputs, outputs, reset, incoming, outgoing }
    }

    fn side(
        &mut self,
        names: Option<[Option<&str>; 3]>,
        buses: &[Bus],
        [forward, backward]: [Role; 2],
    ) -> (Handshake, Vec<SignalId>) {
        let [valid, ready, user] = names.unwrap_or_default();
        let valid = valid.map(|name| self.declare(name.into(), None, forward));
        let ready = ready.map(|name| self.declare(name.into(), None, backward));
        let declare = |bus: &Bus| {
            let format = if bus.is_plain { bus.lanes[0].format } else { FixedType::unsigned(bus.width()) };
            let signal = self.declare(bus.name.clone(), Some(format), forward);
            if bus.is_plain && self.interface.serial.is_none() {
                self.module.signals[signal].remark = format.to_string();
            }
            signal
        };
        let data = buses.iter().map(declare).collect();
        let user =
            user.map(|name| self.declare(name.into(), Some(FixedType::unsigned(self.interface.sideband)), forward));
        (Handshake { valid, ready, user }, data)
    }

    /// Puts the output words on their ports.
    pub(super) fn drive(&mut self, layout: &Layout, ports: &Ports, words: &[Source]) {
        let mut words = words.iter();
        for (bus, &signal) in layout.outputs.iter().zip(&ports.outputs) {
            let mut lanes: Vec<Expr> =
                bus.lanes.iter().zip(&mut words).map(|(lane, word)| word.bits(0, lane.width)).collect();
            lanes.reverse();
            self.module.assignments.push((signal, Expr::join(lanes)));
        }
    }
}
