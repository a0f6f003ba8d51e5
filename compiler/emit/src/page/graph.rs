//! Draws the circuit in columns: what stands in one column waits only for those to its left.

use linc_circuit::{Circuit, Op, PARAMETER, Role};

/// A larger graph is a grey blur, so it is not drawn.
const MOST_NODES: usize = 600;
const COLUMN: usize = 92;
const ROW: usize = 26;

struct Node {
    word: usize,
    symbol: &'static str,
    stage: usize,
    level: usize,
    sources: Vec<(usize, bool)>,
}

/// The words that do work. Wires and registers are seen through, and a filter's chain is left out.
fn nodes(circuit: &Circuit) -> Vec<Node> {
    let mut nodes: Vec<Node> = Vec::new();
    // For each word: the nodes behind it, and its stage.
    let mut behind: Vec<(Vec<usize>, usize)> = Vec::new();
    for (id, word) in circuit.words.iter().enumerate() {
        let stage = word.op.operands().map(|operand| behind[operand].1).max().unwrap_or(0)
            + usize::from(matches!(word.op, Op::Register(_)));
        let subtracted = if let Op::Sum { subtract: true, .. } = word.op { 1 } else { usize::MAX };
        let operands = word.op.operands().enumerate();
        let mut sources: Vec<(usize, bool)> = operands
            .flat_map(|(place, operand)| behind[operand].0.iter().map(move |&node| (node, place == subtracted)))
            .collect();
        sources.sort_unstable();
        sources.dedup();
        let symbol = match word.op {
            Op::Input => "in",
            Op::Delay { .. } => "z",
            _ if word.op.role() == Some(Role::Structural) => "Σ",
            Op::Sum { subtract: true, .. } | Op::Negate { .. } => "−",
            Op::Sum { .. } => "+",
            Op::Xor { .. } => "⊕",
            Op::Round { .. } => "≈",
            Op::Clamp { .. } => "⊓",
            Op::Table { .. } => "T",
            Op::Select { .. } => "?",
            _ => "",
        };
        let follows_chain = word
            .op
            .operands()
            .any(|operand| behind[operand].0.is_empty() && !matches!(circuit.words[operand].op, Op::Constant(_)));
        let is_chain =
            matches!(symbol, "z" | "Σ") && (follows_chain || sources.iter().any(|source| nodes[source.0].level > 0));
        if symbol.is_empty()
            || is_chain
            || follows_chain && circuit.words.iter().take(id).any(|word| matches!(word.op, Op::Delay { .. }))
        {
            behind.push((
                if symbol.is_empty() { sources.into_iter().map(|source| source.0).collect() } else { Vec::new() },
                stage,
            ));
            continue;
        }
        let sources = if symbol == "z" { Vec::new() } else { sources };
        let level = sources
            .iter()
            .map(|source| if nodes[source.0].stage == stage { nodes[source.0].level + 1 } else { 1 })
            .max()
            .unwrap_or(0);
        behind.push((vec![nodes.len()], stage));
        nodes.push(Node { word: id, symbol, stage, level, sources });
    }
    nodes
}

pub(super) fn graph(circuit: &Circuit, parameter: &str) -> Option<String> {
    let nodes = Some(circuit)
        .filter(|circuit| circuit.words.len() <= 40 * MOST_NODES)
        .map(nodes)
        .filter(|nodes| nodes.len() <= MOST_NODES)?;
    let mut columns: Vec<(usize, usize)> = nodes.iter().map(|node| (node.stage, node.level)).collect();
    columns.sort_unstable();
    columns.dedup();
    let members = |column: (usize, usize)| {
        (0..nodes.len()).filter(|&node| (nodes[node].stage, nodes[node].level) == column).collect::<Vec<_>>()
    };
    let height = columns.iter().map(|&column| members(column).len()).max()? * ROW + 40;
    let (mut places, mut shapes) = (vec![(0, 0); nodes.len()], String::new());
    for (index, &column) in columns.iter().enumerate() {
        // Each node goes near the middle of its sources, which keeps most edges short.
        let mut members = members(column);
        members.sort_by_key(|&node| {
            nodes[node].sources.iter().map(|source| places[source.0].1).sum::<usize>()
                / nodes[node].sources.len().max(1)
        });
        for (row, &node) in members.iter().enumerate() {
            places[node] = (index * COLUMN + 40, 28 + (2 * row + 1) * (height - 32) / (2 * members.len()));
        }
        if circuit.latency > 0 && (index == 0 || columns[index - 1].0 != column.0) {
            line!(
                shapes,
                "<path class=\"cut\" d=\"M{0} 0V{height}\"/><text class=\"stage\" x=\"{1}\" y=\"14\">stage {2}</text>",
                index * COLUMN + 2,
                index * COLUMN + 8,
                column.0
            );
        }
    }
    for (node, &(x, y)) in nodes.iter().zip(&places) {
        for &(source, is_subtracted) in &node.sources {
            let ((from_x, from_y), class) = (places[source], if is_subtracted { "minus" } else { "plus" });
            line!(
                shapes,
                "<path class=\"{class}\" d=\"M{from_x} {from_y}C{0} {from_y} {0} {y} {x} {y}\"/>",
                (from_x + x) / 2
            );
        }
    }
    for (node, &(x, y)) in nodes.iter().zip(&places) {
        let word = &circuit.words[node.word];
        let name = word.name.replace(PARAMETER, parameter);
        line!(
            shapes,
            "<g><title>{name}: {} bits</title><circle cx=\"{x}\" cy=\"{y}\" r=\"10\"/><text x=\"{x}\" y=\"{}\">{}</text></g>",
            word.format.width,
            y + 4,
            node.symbol
        );
    }
    Some(format!(
        "<svg class=\"graph\" role=\"img\" aria-label=\"The circuit\" width=\"{}\" height=\"{height}\">\n{shapes}</svg>",
        columns.len() * COLUMN
    ))
}
