//! Draws the circuit in columns: what stands in one column waits only for those to its left. Feedback returns
//! in tracks below them.

use linc_circuit::{Circuit, Op, PARAMETER, PerWord, Role, WordId};
use linc_machine::{Cell, Holds, Machine, PerNode};

/// A larger graph is a grey blur, so it is not drawn.
const MOST_NODES: usize = 600;
const COLUMN: usize = 92;
const ROW: usize = 26;
/// A circuit with feedback is long and thin. Its columns are closer, and its long edges bow to pass what is between.
const NARROW_COLUMN: usize = 54;
const BOW_FOR_A_COLUMN: usize = 11;
const MOST_BOW: usize = 64;
const TRACK: usize = 7;

struct Node {
    word: WordId,
    symbol: Symbol,
    stage: usize,
    level: usize,
    sources: Vec<(usize, bool)>,
    /// For a delay that closes a loop: the later nodes that it stores.
    fed_back: Vec<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Symbol {
    Delay,
    StructuralAdder,
    Other(&'static str),
}

impl Symbol {
    /// `None` for what is only wires.
    fn of(op: &Op) -> Option<Self> {
        Some(Self::Other(match op {
            _ if op.is_delay() => return Some(Self::Delay),
            _ if op.role() == Some(Role::Structural) => return Some(Self::StructuralAdder),
            Op::Input => "in",
            Op::Sum { subtract: true, .. } | Op::Negate { .. } => "−",
            Op::Sum { .. } => "+",
            Op::SumOrDifference { .. } => "±",
            Op::Xor { .. } => "⊕",
            Op::IsZero(_) => "=0",
            Op::Product(..) => "×",
            Op::Round { .. } => "≈",
            Op::Clamp { .. } => "⊓",
            Op::Table { .. } => "T",
            Op::Select { .. } => "?",
            _ => return None,
        }))
    }

    fn text(self) -> &'static str {
        match self {
            Self::Delay => "z",
            Self::StructuralAdder => "Σ",
            Self::Other(text) => text,
        }
    }
}

/// The pipeline stage in which the machine computes each word.
fn stages(circuit: &Circuit, machine: &Machine) -> PerWord<usize> {
    let mut of_words: PerWord<usize> = circuit.words.iter().map(|_| 0).collect();
    let mut of_nodes: PerNode<usize> = machine.nodes.iter().map(|_| 0).collect();
    let mut stored: PerNode<_> = machine.nodes.iter().map(|_| None).collect();
    machine.updates.iter().for_each(|update| stored[update.register] = Some(update.next));
    for (id, node) in machine.nodes.iter_enumerated() {
        of_nodes[id] = match node.cell {
            Cell::Register(Holds::LastCycle) => stored[id].map_or(0, |next| of_nodes[next] + 1),
            Cell::Register(Holds::History { stage, .. }) => stage,
            ref cell => cell.operands().map(|operand| of_nodes[operand]).max().unwrap_or(0),
        };
        if let Cell::Arithmetic { word, .. }
        | Cell::DigitSum { word, .. }
        | Cell::Register(Holds::History { word, .. }) = node.cell
        {
            of_words[word] = of_nodes[id];
        }
    }
    of_words
}

/// The words that do work. Wires are seen through, and the chain of a filter with no feedback is left out.
fn nodes(circuit: &Circuit, stages: &PerWord<usize>) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::new();
    // For each word: the nodes that it shows, or that stand behind it.
    let mut behind: PerWord<Vec<usize>> = PerWord::new();
    let mut has_seen_delay = false;
    let has_feedback = circuit.has_feedback();
    for (id, word) in circuit.words.iter_enumerated() {
        let subtracted = matches!(word.op, Op::Sum { subtract: true, .. }).then_some(1);
        let mut sources: Vec<(usize, bool)> = Vec::new();
        for (place, operand) in word.op.operands().enumerate().filter(|_| !circuit.feeds_back(id)) {
            sources.extend(behind[operand].iter().map(|&node| (node, Some(place) == subtracted)));
        }
        sources.sort_unstable();
        sources.dedup();
        // Between integrators and combs, the change of rate is worth a node.
        let decimator = (has_feedback && matches!(word.op, Op::Down { .. })).then_some(Symbol::Other("↓"));
        let Some(symbol) = Symbol::of(&word.op).or(decimator) else {
            behind.push(sources.into_iter().map(|(node, _)| node).collect());
            continue;
        };
        let is_hidden =
            |operand: WordId| behind[operand].is_empty() && !matches!(circuit.words[operand].op, Op::Constant(_));
        let follows_chain = !has_feedback && word.op.operands().any(is_hidden);
        let follows_block = sources.iter().any(|&(node, _)| nodes[node].level > 0);
        let is_chain = matches!(symbol, Symbol::Delay | Symbol::StructuralAdder) && (follows_chain || follows_block);
        let is_left_out = is_chain && !has_feedback || follows_chain && has_seen_delay;
        has_seen_delay |= symbol == Symbol::Delay;
        if is_left_out {
            behind.push(Vec::new());
            continue;
        }
        if symbol == Symbol::Delay && !has_feedback {
            sources.clear();
        }
        let stage = stages[id];
        let level_after =
            |&(node, _): &(usize, bool)| if nodes[node].stage == stage { nodes[node].level + 1 } else { 1 };
        let level = sources.iter().map(level_after).max().unwrap_or(0);
        behind.push(vec![nodes.len()]);
        nodes.push(Node { word: id, symbol, stage, level, sources, fed_back: Vec::new() });
    }
    for place in (0..nodes.len()).rev() {
        if circuit.feeds_back(nodes[place].word) {
            let stored = circuit.words[nodes[place].word].op.operands();
            nodes[place].fed_back = stored.flat_map(|operand| &behind[operand]).copied().collect();
            move_to_readers(&mut nodes, place);
        }
    }
    nodes
}

/// Puts a node with no sources just before the first that reads it, which keeps its loop short.
fn move_to_readers(nodes: &mut [Node], place: usize) {
    let readers = nodes.iter().filter(|reader| reader.sources.iter().any(|&(source, _)| source == place));
    let first = readers.map(|reader| (reader.stage, reader.level)).min();
    if let Some((_, level)) = first.filter(|&(stage, _)| stage == nodes[place].stage) {
        nodes[place].level = level.saturating_sub(1);
    }
}

/// The edges that close loops, below `top`, and the height that they take. Short loops lie inside long ones.
fn feedback(nodes: &[Node], places: &[(usize, usize)], top: usize) -> (String, usize) {
    let mut loops: Vec<[(usize, usize); 2]> = Vec::new();
    for (node, &delay) in nodes.iter().zip(places) {
        loops.extend(node.fed_back.iter().map(|&source| [places[source], delay]));
    }
    loops.sort_by_key(|[from, to]| from.0.abs_diff(to.0));
    let mut shapes = String::new();
    // Each track's stretches that are taken.
    let mut tracks: Vec<Vec<[usize; 2]>> = Vec::new();
    for [(from_x, from_y), (x, y)] in loops {
        let [left, right] = [x.min(from_x), x.max(from_x)];
        let is_free = |taken: &Vec<[usize; 2]>| taken.iter().all(|other| other[1] < left || right < other[0]);
        let track = tracks.iter().position(is_free).unwrap_or(tracks.len());
        tracks.resize(tracks.len().max(track + 1), Vec::new());
        tracks[track].push([left, right]);
        let aside = 17 + 3 * (track % 4);
        let (down_at, along, up_at, tip) = (from_x + aside, top + track * TRACK, x - aside, x - 10);
        line!(
            shapes,
            "<path class=\"back\" d=\"M{from_x} {from_y}H{down_at}V{along}H{up_at}V{y}H{tip}m-5 -3l5 3l-5 3\"/>"
        );
    }
    (shapes, tracks.len() * TRACK)
}

pub(super) fn graph(circuit: &Circuit, machine: &Machine, parameter: &str) -> Option<String> {
    let nodes = Some(circuit)
        .filter(|circuit| circuit.words.len() <= 40 * MOST_NODES)
        .map(|circuit| nodes(circuit, &stages(circuit, machine)))
        .filter(|nodes| nodes.len() <= MOST_NODES)?;
    let mut columns: Vec<(usize, usize)> = nodes.iter().map(|node| (node.stage, node.level)).collect();
    columns.sort_unstable();
    columns.dedup();
    let members = |column: (usize, usize)| {
        (0..nodes.len()).filter(|&node| (nodes[node].stage, nodes[node].level) == column).collect::<Vec<_>>()
    };
    let has_feedback = circuit.has_feedback();
    let (spacing, headroom) = if has_feedback { (NARROW_COLUMN, MOST_BOW * 3 / 4) } else { (COLUMN, 0) };
    let rows_height = columns.iter().map(|&column| members(column).len()).max()? * ROW + 40;
    let height = headroom + rows_height;
    let mut places = vec![(0, 0); nodes.len()];
    let mut shapes = String::new();
    for (index, &column) in columns.iter().enumerate() {
        // Each node goes near the middle of its sources, which keeps most edges short.
        let mut members = members(column);
        members.sort_by_key(|&node| {
            nodes[node].sources.iter().map(|source| places[source.0].1).sum::<usize>()
                / nodes[node].sources.len().max(1)
        });
        for (row, &node) in members.iter().enumerate() {
            places[node] =
                (index * spacing + 40, headroom + 28 + (2 * row + 1) * (rows_height - 32) / (2 * members.len()));
        }
        if machine.latency > 0 && (index == 0 || columns[index - 1].0 != column.0) {
            line!(
                shapes,
                "<path class=\"cut\" d=\"M{0} 0V{height}\"/><text class=\"stage\" x=\"{1}\" y=\"14\">stage {2}</text>",
                index * spacing + 2,
                index * spacing + 8,
                column.0
            );
        }
    }
    for (node, &(x, y)) in nodes.iter().zip(&places) {
        for &(source, is_subtracted) in &node.sources {
            let ((from_x, from_y), class) = (places[source], if is_subtracted { "minus" } else { "plus" });
            let passed = if has_feedback { (x.abs_diff(from_x) / spacing).saturating_sub(1) } else { 0 };
            let controls = if passed == 0 {
                format!("{0} {from_y} {0} {y}", (from_x + x) / 2)
            } else {
                let bow = ((passed + 1) * BOW_FOR_A_COLUMN).min(MOST_BOW);
                format!("{} {} {} {}", from_x + spacing / 2, from_y - bow, x - spacing / 2, y - bow)
            };
            line!(shapes, "<path class=\"{class}\" d=\"M{from_x} {from_y}C{controls} {x} {y}\"/>");
        }
    }
    let (loops, tracks_height) = feedback(&nodes, &places, height);
    shapes += &loops;
    for (node, &(x, y)) in nodes.iter().zip(&places) {
        let word = &circuit.words[node.word];
        let name = word.name.replace(PARAMETER, parameter);
        line!(
            shapes,
            "<g><title>{name}: {} bits</title><circle cx=\"{x}\" cy=\"{y}\" r=\"10\"/><text x=\"{x}\" y=\"{}\">{}</text></g>",
            word.format.width,
            y + 4,
            node.symbol.text()
        );
    }
    Some(format!(
        "<svg class=\"graph\" role=\"img\" aria-label=\"The circuit\" width=\"{}\" height=\"{}\">\n{shapes}</svg>",
        (columns.len() - 1) * spacing + COLUMN,
        height + tracks_height
    ))
}
