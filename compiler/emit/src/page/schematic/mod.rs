//! Boxes and wires, from the top down, on sheets that each fit a printed page.

mod drawing;
mod layout;
mod sheets;

pub(super) use self::sheets::{Sheets, whole};
use super::html::legend;

/// Only a wire that feeds back may come from a later node.
pub(super) type Schematic = [Node];

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Class {
    /// It is drawn anew on each sheet that reads it.
    Input,
    Operation,
    /// An operation whose result goes on to something that is not drawn.
    Tapped,
    /// A lesser operation.
    Glue,
    Output,
    /// It stands for a node on another sheet.
    Elsewhere,
}

/// Its texts are text, and not HTML.
#[derive(Clone)]
pub(super) struct Node {
    pub class: Class,
    pub name: String,
    /// The lines under its name.
    pub details: Vec<String>,
    pub pins: Vec<Pin>,
    /// The length of a bar along its foot, from 0 to 1.
    pub share: f64,
    /// The id of what it leads to.
    pub link: Option<String>,
}

/// Where a wire enters a node.
#[derive(Clone)]
pub(super) struct Pin {
    pub source: usize,
    /// What is done with the word that comes in.
    pub label: String,
    pub wire: Wire,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Wire {
    Plain,
    Subtracted,
    Feedback,
}

impl Node {
    pub fn new(class: Class, name: String, details: Vec<String>, pins: Vec<Pin>) -> Self {
        Self { class, name, details, pins, share: 0.0, link: None }
    }
}

impl Class {
    fn word(self) -> &'static str {
        match self {
            Self::Input => "input",
            Self::Operation => "operation",
            Self::Tapped => "tapped",
            Self::Glue => "glue",
            Self::Output => "output",
            Self::Elsewhere => "elsewhere",
        }
    }

    fn corner(self) -> usize {
        if matches!(self, Self::Input | Self::Output | Self::Elsewhere) { 10 } else { 3 }
    }
}

impl Wire {
    fn word(self) -> &'static str {
        match self {
            Self::Plain => "plain",
            Self::Subtracted => "minus",
            Self::Feedback => "back",
        }
    }
}

/// It explains those of these classes that the schematic has, and its special wires.
pub(super) fn key(schematic: &Schematic, meanings: &[(Class, &str)], has_sheets: bool) -> String {
    let sample = |shape: String| format!("<svg class=\"schematic\" viewBox=\"0 0 24 16\">{shape}</svg>");
    let present = meanings.iter().copied().filter(|(class, _)| schematic.iter().any(|node| node.class == *class));
    let boxes =
        present.chain(has_sheets.then_some((Class::Elsewhere, "from another sheet"))).map(|(class, meaning)| {
            let (word, corner) = (class.word(), class.corner() / 2);
            let shape =
                format!("<g class=\"{word}\"><rect x=\"2\" y=\"2\" width=\"20\" height=\"12\" rx=\"{corner}\"/></g>");
            (sample(shape), meaning.into())
        });
    let has_wire = |wire: Wire| schematic.iter().flat_map(|node| &node.pins).any(|pin| pin.wire == wire);
    let wires = [(Wire::Subtracted, "subtracted"), (Wire::Feedback, "fed back, upwards")].into_iter();
    let wires = wires
        .filter(|&(wire, _)| has_wire(wire))
        .map(|(wire, meaning)| (sample(format!("<path class=\"{}\" d=\"M1 8H23\"/>", wire.word())), meaning.into()));
    legend(boxes.chain(wires))
}
