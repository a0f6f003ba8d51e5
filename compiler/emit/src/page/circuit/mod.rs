//! An operator's circuit: whole where it fits a sheet, and otherwise an output at a time.

mod chain;
mod steps;

use self::steps::{Kind, Step, Term, steps};
use super::html::{Section, code, folding, note};
use super::schematic::{self, Class, Node, Pin, Sheets, Wire};
use crate::Hardware;

/// Laying out takes time, and a page follows each edit. So no further output is drawn once so many nodes are.
const MOST_DRAWN: usize = 1500;
/// With more words than this, nothing is drawn.
const MOST_WORDS: usize = 50_000;
/// With more sheets, all but the first output start closed.
const MOST_SHEETS_SHOWN: usize = 12;
const AS_TEXT: &str = "<code>linc report --show circuit</code> lists every word.";
const HOW_TO_READ: &str = "A box is one operation on integers, with its result's name and bits. Under each arrow stands what \
     is done to that operand, after its sign: <code>&gt;&gt;</code> drops low bits, <code>+1</code> is a carry, and \
     <code>&lt;&lt;</code> shifts left. Of the words that make an address or are joined, <code>#0</code> is the lowest.";
const MEANINGS: [(Class, &str); 5] = [
    (Class::Input, "input or constant"),
    (Class::Operation, "adder or XOR"),
    (Class::Glue, "other operation"),
    (Class::Tapped, "goes to the chain below"),
    (Class::Output, "output"),
];

/// `None` where hardware is shared, or is in several stages: a drawing of the sums would show nothing that is built.
pub(super) fn section(hardware: Hardware) -> Option<Section> {
    let solution = hardware.solution;
    if solution.form.is_some() || !solution.stages.is_empty() {
        return None;
    }
    if hardware.circuit().words.len() > MOST_WORDS {
        return Some(Section::new("Circuit", note(&format!("It is too large to draw. {AS_TEXT}"))));
    }
    let steps = steps(hardware);
    let mut nodes: Vec<Node> = steps.iter().enumerate().map(|(number, step)| node(number, step)).collect();
    let owner = &hardware.declaration.name;
    let drawing = match schematic::whole(&nodes, "The whole circuit") {
        Some(figure) => schematic::key(&nodes, &MEANINGS, false) + &figure,
        None if steps.iter().any(|step| step.is_in_chain) => block_and_chain(&steps, &mut nodes, owner),
        None => by_outputs(&nodes, owner),
    };
    Some(Section::new("Circuit", note(HOW_TO_READ) + &drawing))
}

fn node(number: usize, step: &Step) -> Node {
    let pin = |term: &Term| {
        let wire = match &*term.role {
            _ if term.step >= number => Wire::Feedback,
            "−" => Wire::Subtracted,
            _ => Wire::Plain,
        };
        let (role, changes) = (term.role.trim_end_matches(':'), term.changes().join(" "));
        let label = if term.has_carry { format!("{role}({changes})") } else { format!("{role} {changes}") };
        Pin { source: term.step, label: label.trim().into(), wire }
    };
    let mut pins: Vec<Pin> = step.terms.iter().map(pin).collect();
    let bits = crate::report::counted(step.format.width, "bit");
    let size = step.stage.map_or_else(|| bits.clone(), |stage| format!("{bits}, stage {stage}"));
    let mut details = vec![size];
    // The operation takes the line of the pins' labels where that is free, which keeps the box low.
    match &mut pins[..] {
        _ if step.operation.is_empty() => {}
        [only] => only.label = format!("{} {}", only.label, step.operation).trim().into(),
        _ => details[0] = format!("{}, {}", step.operation, details[0]),
    }
    let class = match step.kind {
        Kind::Source => Class::Input,
        Kind::Adder => Class::Operation,
        Kind::Delay(_) | Kind::Other => Class::Glue,
        Kind::Output => Class::Output,
    };
    Node::new(class, step.name.clone(), details, pins)
}

fn by_outputs(nodes: &[Node], owner: &str) -> String {
    let mut sheets = Sheets::new(nodes, owner);
    let outputs: Vec<usize> = (0..nodes.len()).filter(|&node| nodes[node].class == Class::Output).collect();
    let mut drawings: Vec<(String, String)> = Vec::new();
    let mut drawn = 0;
    for &output in &outputs {
        let own = sheets.undrawn_behind(&[output]);
        drawn += own.len();
        if drawn > MOST_DRAWN {
            break;
        }
        let (name, first_sheet) = (code(&nodes[output].name), sheets.count() + 1);
        let figures = sheets.draw(&own, &format!("Towards {name}"));
        let numbers = match sheets.count() {
            last if last == first_sheet => format!("sheet {last}"),
            last => format!("sheets {first_sheet} to {last}"),
        };
        drawings.push((format!("Output {name}: {numbers}"), figures));
    }
    if drawings.is_empty() {
        return note(&format!("It is too large to draw. {AS_TEXT}"));
    }
    let mut out = schematic::key(nodes, &MEANINGS, true);
    for (place, (summary, figures)) in drawings.iter().enumerate() {
        out += &folding(summary, place == 0 || sheets.count() <= MOST_SHEETS_SHOWN, figures);
    }
    if drawings.len() < outputs.len() {
        out += &note(&format!("These are the first {} of {} outputs. {AS_TEXT}", drawings.len(), outputs.len()));
    }
    out
}

/// The multiplier block is drawn, and the chain that adds its products is listed.
fn block_and_chain(steps: &[Step], nodes: &mut [Node], owner: &str) -> String {
    let read_by_chain = steps.iter().filter(|step| step.is_in_chain).flat_map(|step| &step.terms).map(|term| term.step);
    let mut ends: Vec<usize> = read_by_chain.filter(|&step| steps[step].kind != Kind::Source).collect();
    ends.iter().for_each(|&step| nodes[step].class = Class::Tapped);
    ends.extend((0..steps.len()).filter(|&step| steps[step].kind == Kind::Output));
    ends.retain(|&step| !steps[step].is_in_chain);
    ends.sort_unstable();
    // The chain's own nodes stay out of the drawing and its key.
    for (node, _) in nodes.iter_mut().zip(steps).filter(|(_, step)| step.is_in_chain) {
        *node = Node::new(Class::Input, String::new(), Vec::new(), Vec::new());
    }

    let mut sheets = Sheets::new(nodes, owner);
    let block = sheets.undrawn_behind(&ends);
    let drawing = match schematic::whole(nodes, "The multiplier block") {
        Some(figure) => schematic::key(nodes, &MEANINGS, false) + &figure,
        None if block.is_empty() => String::new(),
        None if block.len() > MOST_DRAWN => note(&format!("The multiplier block is too large to draw. {AS_TEXT}")),
        None => {
            let figures = sheets.draw(&block, "Of the multiplier block");
            let summary = format!("The multiplier block: sheets 1 to {}", sheets.count());
            schematic::key(nodes, &MEANINGS, true) + &folding(&summary, sheets.count() <= MOST_SHEETS_SHOWN, &figures)
        }
    };
    drawing + &chain::equations(steps)
}
