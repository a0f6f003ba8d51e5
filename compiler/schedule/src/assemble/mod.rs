//! Builds the machine around a datapath. Nodes are added in the order in which the HDL declares them.

mod accumulation;
mod control;
mod counters;
mod delays;
mod delivery;
mod distributed;
mod folded;
mod halves;
mod integrators;
mod job;
mod line;
mod nodes;
mod operands;
mod parallel;
mod pipeline;
mod products;
mod program;
mod ram;
mod recurrence;
mod results;
mod serial;
mod serial_graph;
mod shell;
mod steering;
mod streams;

use linc_circuit::Circuit;
use linc_machine::{Form, Machine, Method, NodeId, PerNode, Sharing};
use linc_spec::{Cadence, Interface, Pipeline, Spec};
use rustc_hash::FxHashMap;

use self::control::Front;
use self::pipeline::NodeTiming;
use self::shell::Shell;
use crate::staged::{PerStaged, Staged};

/// The machine with a cell for each word of the circuit.
pub(crate) fn unshared(staged: &Staged, spec: &Spec, interface: &Interface, complemented: &PerStaged<bool>) -> Machine {
    let mut builder = MachineBuilder::new(staged.circuit, spec, interface);
    let results = match interface.serial {
        Some(digit_bits) => builder.serial_datapath(staged, digit_bits),
        None => builder.parallel_datapath(staged, spec, complemented),
    };
    let beat = builder.in_turn_at_ports(results, staged.output_stage);
    builder.deliver(&beat, staged.latency, 0);
    builder.machine
}

/// The machine in which the products of a circuit's sums share hardware.
pub(crate) fn shared(circuit: &Circuit, form: Form, spec: &Spec, interface: &Interface) -> Machine {
    // A recursive filter's steps wait for its pipeline, whose length shows only once it is built.
    let mut wait = 0;
    loop {
        match with_wait(circuit, form, spec, interface, wait) {
            Ok(machine) => return machine,
            Err(needed) => wait = needed,
        }
    }
}

/// Fails with the wait that is needed, where that is longer.
fn with_wait(circuit: &Circuit, form: Form, spec: &Spec, interface: &Interface, wait: usize) -> Result<Machine, usize> {
    let mut builder = MachineBuilder::new(circuit, spec, interface);
    builder.steps_a_stage = form.steps_a_stage;
    builder.halves_wide_sums = form.halves_wide_sums;
    let work = match form.method {
        Method::Accumulation(accumulation) => builder.accumulation(accumulation, spec.target),
        Method::Distributed(distributed) => builder.distributed(distributed),
        Method::DigitSerial { digit_bits } => builder.serial_graph(digit_bits),
        Method::Folded(folding) => return Ok(folded::folded(builder, folding, spec)),
        Method::Integrators => builder.integrators(),
        Method::Recurrence(recurrence) => match builder.recurrence(recurrence, spec.target.lut(), wait) {
            (work, needed) if needed <= wait => work,
            (_, needed) => return Err(needed),
        },
    };
    let beat = builder.finished(&work);
    let delay = work.steps - 1;
    let last_stage = builder.latest_stage(beat.data().chain(beat.valid));
    let ends_in_logic = beat.data().any(|word| builder.stage(word) == last_stage && builder.follows_a_step(word));
    let stage = match spec.pipeline {
        None => 0,
        _ if form.steps_a_stage.is_none() || ends_in_logic => last_stage + 1,
        _ => last_stage.max(1),
    };
    let stage = match spec.pipeline {
        Some(Pipeline::Stages(latency)) => stage.max(latency.saturating_sub(delay)),
        _ => stage,
    };
    builder.deliver(&beat, stage, delay);
    let sharing = Sharing {
        form: work.form,
        is_folded: false,
        figures: builder.shared_figures(),
        busy_cycles: work.busy_cycles,
        available_cycles: work.available_cycles,
    };
    Ok(Machine { sharing: Some(sharing), ..builder.machine })
}

struct MachineBuilder<'a> {
    machine: Machine,
    circuit: &'a Circuit,
    interface: &'a Interface,
    cadence: Cadence,
    /// The steps of shared arithmetic from one register to the next. `None` where one stage holds them all.
    steps_a_stage: Option<usize>,
    halves_wide_sums: bool,
    /// Those that work on samples, in the order of their nodes.
    shared_adders: Vec<NodeId>,
    timing: PerNode<NodeTiming>,
    /// The pipeline register that follows a node.
    copies: FxHashMap<NodeId, NodeId>,
    /// The gates of the control, so that none is built twice.
    gates: Vec<NodeId>,
    inputs: Vec<NodeId>,
    fills_delays: Option<NodeId>,
    shell: Option<Shell>,
    /// `None` in a machine with no clock.
    front: Option<Front>,
}

impl<'a> MachineBuilder<'a> {
    fn new(circuit: &'a Circuit, spec: &Spec, interface: &'a Interface) -> Self {
        let mut builder = Self {
            machine: Machine::default(),
            circuit,
            interface,
            cadence: spec.cadence(),
            steps_a_stage: None,
            halves_wide_sums: false,
            shared_adders: Vec::new(),
            timing: PerNode::new(),
            copies: FxHashMap::default(),
            gates: Vec::new(),
            inputs: Vec::new(),
            fills_delays: None,
            shell: None,
            front: None,
        };
        builder.inputs = builder.input_words();
        if spec.pipeline.is_some() {
            builder.open_front();
        }
        builder
    }
}
