//! Validates a machine against its circuit: the same values, at the stated latency, after any reset, with any stalls and
//! any legal spacing of samples.
//!
//! The proof has six steps, a file each:
//!
//! 1. `regions`: every path to a node crosses equally many pipeline registers, so those can be read as wires. What is
//!    left has few control states, however deep the pipeline is.
//! 2. `datapath`: each arithmetic node that is not shared computes a word of the circuit, provided that some control
//!    signals are right.
//! 3. `pace`: samples are taken as far apart as promised, and no further.
//! 4. `run`: for every sample those signals are right, and each output is the right word of the right sample. It follows
//!    shared arithmetic as sums of unknown samples, and a folded machine as gates on unknown bits.
//! 5. `stall`: a stream's core stands still while its shell says so, and nothing is taken or given during reset.
//! 6. `shell`: in every state of the shell, each beat of the core leaves once, in order, and unchanged.

mod bank;
mod cells;
mod datapath;
mod digits;
mod folded;
mod gates;
mod line;
mod loans;
mod logic;
mod outputs;
mod pace;
mod ports;
mod ram;
mod recurrence;
mod regions;
mod run;
mod scratch;
mod shell;
mod snapshot;
mod stall;
mod sum;
mod terms;
mod value;

use linc_circuit::{Circuit, Fault, ensure};
use linc_machine::{Cell, Contents, Feed, Machine, Method, Node, NodeId, PerNode, Update};
use linc_spec::{Cadence, Interface, Spec};

use self::logic::Logic;
use self::ports::Ports;
use crate::{BlockOf, Proved, Solution, joined};

/// What every step of the proof looks at.
struct Subject<'a> {
    circuit: &'a Circuit,
    machine: &'a Machine,
    interface: &'a Interface,
    cadence: Cadence,
    /// The cycles that a word takes, in a digit-serial machine.
    digits: Option<usize>,
    /// Whether every word of the circuit has a type that holds all its values.
    never_wraps: bool,
    /// Whether the circuit has feedback, and is made of sums of products.
    is_recurrence: bool,
    /// Whether its shared arithmetic is followed bit by bit.
    is_folded: bool,
    ports: Ports,
    updates: PerNode<Option<&'a Update>>,
}

impl<'a> Subject<'a> {
    fn update_of(&self, register: NodeId) -> &'a Update {
        self.updates[register].expect("the structural check found an update for each register")
    }

    fn contents(&self, node: NodeId) -> Option<Contents> {
        if let Cell::Ram { contents, .. } = self.machine.nodes[node].cell { Some(contents) } else { None }
    }

    fn feed_of(&self, node: NodeId) -> Option<Feed> {
        if let Some(Contents::EarlierSamples(feed)) = self.contents(node) { Some(feed) } else { None }
    }

    fn fault(&self, node: NodeId, what: &str) -> Fault {
        Fault(format!("{} {what}", self.machine.describe(node)))
    }
}

pub fn validate(
    machine: Machine,
    solution: &Solution,
    spec: &Spec,
    interface: &Interface,
) -> Result<Proved<Machine>, Fault> {
    let is_one_block = solution.stages.is_empty() && solution.design.is_none();
    ensure(is_one_block, || "a cascade or a design has a machine for each block".into())?;
    machine.check()?;
    ensure(machine.has_pipeline(spec.pipeline), || "the pipeline is not as specified".into())?;
    check_multipliers(&machine, spec)?;
    // A stream of digits stands for a word only modulo the word length, so no word may wrap before that.
    ensure(interface.serial.is_none() || solution.never_wraps, || "a word that wraps has no digit-serial form".into())?;

    let circuit: &Circuit = &solution.circuit;
    let cadence = spec.cadence();
    ensure(circuit.resampling() == cadence.rate, || "the circuit has another rate than its ports".into())?;
    let digits = interface.digits(circuit.inputs.iter().copied().chain(circuit.output_formats()));
    let keeps_time = cadence.period() * cadence.cycles * cadence.rate.up > 1 || cadence.has_frames;
    let needs_clock = keeps_time || interface.serial.is_some() || interface.sideband > 0;
    ensure(machine.latency > 0 || !needs_clock, || "the module needs a clock, and has none".into())?;
    ensure(machine.intake.is_some() == (machine.latency > 0), || "nothing says when a sample is taken".into())?;
    let mut updates: PerNode<Option<&Update>> = machine.nodes.iter().map(|_| None).collect();
    machine.updates.iter().for_each(|update| updates[update.register] = Some(update));
    let ports = Ports::new(&machine, circuit, interface, &cadence)?;
    let subject = Subject {
        circuit,
        machine: &machine,
        interface,
        cadence,
        digits,
        never_wraps: solution.never_wraps,
        is_recurrence: solution.recursion.is_some() && solution.form.is_some() && spec.timing.lanes == 1,
        is_folded: solution.form.is_some_and(|form| matches!(form.method, Method::Folded(_))),
        ports,
        updates,
    };

    let output_stage = regions::check(&subject)?;
    let datapath = datapath::follow(&subject)?;
    regions::check_parts_are_apart(&subject, &datapath)?;
    pace::check(&subject, &datapath)?;
    let mut logic = Logic::new(&subject, &datapath);
    run::explore(&subject, &mut logic, output_stage)?;
    stall::check(&subject, &mut logic)?;
    shell::explore(&subject, &mut logic)?;
    Ok(Proved(machine))
}

/// Validates a machine for each of a solution's blocks, and joins them.
pub fn validate_blocks(
    machines: Vec<Machine>,
    solution: &Solution,
    spec: &Spec,
    interface: &Interface,
) -> Result<Proved<Machine>, Fault> {
    let blocks = solution.blocks(spec);
    ensure(machines.len() == blocks.len(), || "a block has no machine".into())?;
    let proved =
        |(machine, block): (Machine, &BlockOf)| Ok(validate(machine, block.solution, block.spec, interface)?.0);
    let machines: Vec<Machine> = machines.into_iter().zip(&blocks).map(proved).collect::<Result<_, Fault>>()?;
    let whole = joined(machines, solution, spec, interface)?;
    whole.check()?;
    ensure(whole.has_pipeline(spec.pipeline), || "the pipeline is not as specified".into())?;
    check_multipliers(&whole, spec)?;
    Ok(Proved(whole))
}

fn check_multipliers(machine: &Machine, spec: &Spec) -> Result<(), Fault> {
    let fits = |node: &Node| {
        let Some(factors) = node.cell.factors() else { return true };
        let [one, other] = factors.map(|factor| machine.format(factor).signed_width());
        spec.target.multiplier().is_some_and(|size| size.holds(one, other))
    };
    ensure(machine.nodes.iter().all(fits), || "a product is too wide for one multiplier".into())?;
    ensure(machine.resources().multipliers <= spec.timing.multipliers, || "there are too many multipliers".into())
}
