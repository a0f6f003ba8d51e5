//! A design's blocks as a schematic.

use linc_numbers::{Rational, RationalExt, Resampling, bound_text};

use super::blocks::Block;
use crate::page::schematic::{self, Class, Node, Pin, Sheets, Wire};

const MEANINGS: [(Class, &str); 4] = [
    (Class::Input, "input"),
    (Class::Operation, "part, which linc searches for"),
    (Class::Glue, "other step"),
    (Class::Output, "output"),
];

fn type_and_rate(block: &Block) -> String {
    let widths = || block.formats.iter().map(|format| format.width);
    let format = match (&block.formats[..], widths().min().zip(widths().max())) {
        ([format], _) => format.to_string(),
        (_, Some((least, most))) if least < most => format!("{least} to {most} bits"),
        (_, Some((bits, _))) => format!("{bits} bits"),
        (_, None) => String::new(),
    };
    match block.rate.filter(|&rate| rate != Resampling::NONE) {
        Some(rate) => format!("{format} at {rate}"),
        None => format,
    }
}

fn node(block: &Block, bound: &Rational) -> Node {
    let kind = match block.count {
        1 => block.kind.clone(),
        count if block.kind == "steps" => format!("{count} steps"),
        count => format!("{count} × {}", block.kind),
    };
    let pins = block.sources.iter().map(|&source| Pin { source, label: String::new(), wire: Wire::Plain }).collect();
    let mut node = Node::new(block.class, block.name.clone(), vec![kind, type_and_rate(block)], pins);
    if !block.share.is_zero() {
        node.details.push(format!("adds {} ulp", bound_text(&block.share)));
        node.share = (&block.share / bound.max(&block.share)).approximate();
    }
    node
}

/// `bound` is the whole error in ulp, and `owner` the design's name.
pub(super) fn diagram(blocks: &[Block], bound: &Rational, owner: &str) -> String {
    let mut nodes: Vec<Node> = blocks.iter().map(|block| node(block, bound)).collect();
    // Another sheet knows a block by its name alone.
    for (number, block) in blocks.iter().enumerate() {
        let namesakes = blocks[..number].iter().filter(|earlier| earlier.name == block.name).count();
        if namesakes > 0 && block.class != Class::Output {
            nodes[number].name += &format!(" ({})", namesakes + 1);
        }
    }
    if let Some(figure) = schematic::whole(&nodes, "The whole design") {
        return schematic::key(&nodes, &MEANINGS, false) + &figure;
    }
    let mut order: Vec<usize> = (0..blocks.len()).filter(|&block| nodes[block].class != Class::Input).collect();
    order.sort_by_key(|&block| blocks[block].row);
    schematic::key(&nodes, &MEANINGS, true) + &Sheets::new(&nodes, owner).draw(&order, "Towards the outputs")
}
