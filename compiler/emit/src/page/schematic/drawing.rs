//! One sheet as SVG.

use super::layout::{LINE, Layout, Point};
use super::{Node, Schematic, Wire};
use crate::page::html::escape;

/// A sheet's text is still legible at this scale.
pub(super) const LEAST_SCALE: f64 = 0.82;
const ARROW: f64 = 5.0;
/// A wire that feeds back keeps this far to the right of those that go down.
const ASIDE: f64 = 14.0;

pub(super) fn svg(schematic: &Schematic, layout: &Layout) -> String {
    let Layout { width, height, .. } = layout;
    let mut wires = String::new();
    let mut boxes = String::new();
    for (number, node) in schematic.iter().enumerate() {
        let pin_places = pin_places(node, number, layout);
        for (pin, &x) in pin_places.iter().enumerate() {
            line!(wires, "{}", wire(schematic, layout, number, pin, x));
        }
        line!(boxes, "{}", node_box(node, layout.places[number], &pin_places));
    }
    let least_width = width * LEAST_SCALE;
    format!(
        "<svg class=\"schematic\" viewBox=\"0 0 {width} {height}\" width=\"{width}\" height=\"{height}\" \
         style=\"min-width:{least_width:.0}px\">\n{wires}{boxes}</svg>"
    )
}

/// The pins share the node's width in the order in which their wires arrive, so that those need not cross.
fn pin_places(node: &Node, number: usize, layout: &Layout) -> Vec<f64> {
    let arrives_from =
        |&pin: &usize| layout.passes[number][pin].last().unwrap_or(&layout.places[node.pins[pin].source]).0;
    let mut order: Vec<usize> = (0..node.pins.len()).collect();
    order.sort_by(|one, other| arrives_from(one).total_cmp(&arrives_from(other)));
    let (left, pitch) = (layout.places[number].0 - node.width() / 2.0, node.width() / order.len() as f64);
    let mut places = vec![0.0; order.len()];
    for (rank, pin) in order.into_iter().enumerate() {
        places[pin] = left + pitch * (rank as f64 + 0.5);
    }
    places
}

fn wire(schematic: &Schematic, layout: &Layout, reader: usize, pin: usize, pin_x: f64) -> String {
    let own = &schematic[reader].pins[pin];
    let (mut start, mut end) = (layout.places[own.source], (pin_x, layout.places[reader].1));
    let mut passes = layout.passes[reader][pin].clone();
    if own.wire == Wire::Feedback {
        passes.reverse();
        start.0 += schematic[own.source].width() / 2.0 - ASIDE / 2.0;
        end.0 += ASIDE;
    }
    let down = libm::copysign(1.0, end.1 - start.1);
    let half_row = down * layout.row_height / 2.0;
    let mut path = format!("M{:.0} {:.0}", start.0, start.1 + down * schematic[own.source].height() / 2.0);
    let mut from = start;
    for to in passes.into_iter().chain([end]) {
        let (leaves, arrives) = (from.1 + half_row, to.1 - half_row - down * ARROW);
        let bend = (leaves + arrives) / 2.0;
        path += &format!("V{leaves:.0}C{0:.0} {bend:.0} {1:.0} {bend:.0} {1:.0} {arrives:.0}", from.0, to.0);
        from = to;
    }
    let (tip, back) = (end.1 - down * schematic[reader].height() / 2.0, down * ARROW);
    format!("<path class=\"{}\" d=\"{path}V{tip:.0}m-3 {}l3 {back}l3 {}\"/>", own.wire.word(), -back, -back)
}

fn node_box(node: &Node, (x, y): Point, pin_places: &[f64]) -> String {
    let (width, height) = (node.width(), node.height());
    let (left, top) = (x - width / 2.0, y - height / 2.0);
    let text = |class: &str, x: f64, line: usize, text: &str| {
        let y = top + LINE * (line + 1) as f64;
        format!("<text class=\"{class}\" x=\"{x:.0}\" y=\"{y:.0}\">{}</text>", escape(text))
    };
    let corner = node.class.corner();
    let mut out =
        format!("<rect x=\"{left:.0}\" y=\"{top:.0}\" width=\"{width}\" height=\"{height}\" rx=\"{corner}\"/>");
    for (pin, &pin_x) in node.pins.iter().zip(pin_places).filter(|(pin, _)| !pin.label.is_empty()) {
        out += &text(pin.wire.word(), pin_x, 0, &pin.label);
    }
    let labelled_pins = if node.has_pin_labels() { node.pins.len() } else { 0 };
    for divider in 1..labelled_pins {
        let (x, foot) = (left + width * divider as f64 / labelled_pins as f64, top + LINE + 2.0);
        out += &format!("<line x1=\"{x:.0}\" x2=\"{x:.0}\" y1=\"{top:.0}\" y2=\"{foot:.0}\"/>");
    }
    let name_line = usize::from(node.has_pin_labels());
    out += &text("name", x, name_line, &node.name);
    out.extend(node.details.iter().enumerate().map(|(line, detail)| text("detail", x, name_line + 1 + line, detail)));
    if node.share > 0.0 {
        let (start, foot, length) = (left + 6.0, top + height - 5.0, ((width - 12.0) * node.share).max(2.0));
        out += &format!("<rect class=\"share\" x=\"{start:.0}\" y=\"{foot:.0}\" width=\"{length:.0}\" height=\"3\"/>");
    }
    let group = format!("<g class=\"{}\">{out}</g>", node.class.word());
    node.link.as_ref().map_or_else(|| group.clone(), |id| format!("<a href=\"#{id}\">{group}</a>"))
}
