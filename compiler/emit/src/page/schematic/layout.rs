//! Places the nodes of one sheet in rows, with dagre. A wire that passes a row has a gap of its own in it.

use dagre::graph::{Graph, GraphOptions};
use dagre::{EdgeLabel, LayoutOptions, NodeLabel};

use super::{Node, Schematic, Wire};

/// In pixels: a character of the monospaced font, and a line of it.
const CHARACTER: f64 = 6.7;
pub(super) const LINE: f64 = 13.0;
const BAR: f64 = 4.0;
const PADDING: f64 = 6.0;
const LEAST_PIN_PITCH: f64 = 16.0;
const NODE_GAP: f64 = 12.0;
const WIRE_GAP: f64 = 8.0;
const ROW_GAP: f64 = 40.0;
const MARGIN: f64 = 3.0;

pub(super) type Point = (f64, f64);

pub(super) struct Layout {
    pub width: f64,
    pub height: f64,
    /// That of the highest node. A wire bends only between the rows, where no node is.
    pub row_height: f64,
    /// Each node's middle.
    pub places: Vec<Point>,
    /// For each node and each of its pins: where the wire passes the rows between its ends, from the top down.
    pub passes: Vec<Vec<Vec<Point>>>,
}

fn text_width(text: &str) -> f64 {
    text.chars().count() as f64 * CHARACTER
}

impl Node {
    pub(super) fn has_pin_labels(&self) -> bool {
        self.pins.iter().any(|pin| !pin.label.is_empty())
    }

    pub(super) fn width(&self) -> f64 {
        let pitch = self.pins.iter().map(|pin| text_width(&pin.label) + 1.5 * PADDING).fold(LEAST_PIN_PITCH, f64::max);
        let lines = self.details.iter().chain([&self.name]).map(|line| text_width(line) + 2.0 * PADDING);
        libm::ceil(lines.fold(pitch * self.pins.len() as f64, f64::max))
    }

    pub(super) fn height(&self) -> f64 {
        let lines = usize::from(self.has_pin_labels()) + 1 + self.details.len();
        lines as f64 * LINE + PADDING + if self.share > 0.0 { BAR } else { 0.0 }
    }
}

/// A wire's name, and its upper and lower node. One that feeds back is laid out from its reader down to its source.
fn edge(schematic: &Schematic, reader: usize, pin: usize) -> [String; 3] {
    let own = &schematic[reader].pins[pin];
    let [upper, lower] = if own.wire == Wire::Feedback { [reader, own.source] } else { [own.source, reader] };
    [format!("{reader}.{pin}"), upper.to_string(), lower.to_string()]
}

impl Layout {
    pub fn new(schematic: &Schematic) -> Self {
        let row_height = schematic.iter().map(Node::height).fold(0.0, f64::max);
        let mut graph = Graph::with_options(GraphOptions { directed: true, multigraph: true, compound: false });
        for (number, node) in schematic.iter().enumerate() {
            let size = NodeLabel { width: node.width(), height: row_height, ..NodeLabel::default() };
            graph.set_node(number.to_string(), Some(size));
        }
        for (reader, node) in schematic.iter().enumerate() {
            for pin in 0..node.pins.len() {
                let [name, upper, lower] = edge(schematic, reader, pin);
                graph.set_edge(upper, lower, Some(EdgeLabel::default()), Some(&name));
            }
        }
        let spacing = LayoutOptions { nodesep: NODE_GAP, edgesep: WIRE_GAP, ranksep: ROW_GAP, ..Default::default() };
        dagre::layout(&mut graph, Some(spacing));

        let place = |number: usize| {
            let label = graph.node(&number.to_string()).expect("it was added");
            (label.x.unwrap_or(0.0), label.y.unwrap_or(0.0))
        };
        let passes = |reader: usize, pin: usize| -> Vec<Point> {
            let [name, upper, lower] = edge(schematic, reader, pin);
            let points = &graph.edge(&upper, &lower, Some(&name)).expect("it was added").points;
            // Between its ends, dagre gives a point in each gap and in each row by turns.
            let between = points.iter().take(points.len().saturating_sub(1));
            between.skip(2).step_by(2).map(|point| (point.x, point.y)).collect()
        };
        let of_node = |reader: usize| (0..schematic[reader].pins.len()).map(|pin| passes(reader, pin)).collect();
        let nodes = 0..schematic.len();
        let (places, passes) = (nodes.clone().map(place).collect(), nodes.map(of_node).collect());
        Self { width: 0.0, height: 0.0, row_height, places, passes }.framed(schematic)
    }

    /// Moved to the origin, with a size that holds the wires as well as the nodes.
    fn framed(mut self, schematic: &Schematic) -> Self {
        let sides = |(node, place): (&Node, &Point)| [place.0 - node.width() / 2.0, place.0 + node.width() / 2.0];
        let wires = self.passes.iter().flatten().flatten().map(|point| point.0);
        let across: Vec<f64> = schematic.iter().zip(&self.places).flat_map(sides).chain(wires).collect();
        let left = across.iter().copied().fold(f64::MAX, f64::min) - MARGIN;
        let top = self.places.iter().map(|place| place.1).fold(f64::MAX, f64::min) - self.row_height / 2.0 - MARGIN;
        for point in self.places.iter_mut().chain(self.passes.iter_mut().flatten().flatten()) {
            *point = (point.0 - left, point.1 - top);
        }
        let bottom = self.places.iter().map(|place| place.1).fold(0.0, f64::max) + self.row_height / 2.0;
        self.width = libm::ceil(across.into_iter().fold(f64::MIN, f64::max) + MARGIN - left);
        self.height = libm::ceil(bottom + MARGIN);
        self
    }
}
