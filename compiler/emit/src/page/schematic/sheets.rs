//! Deals a schematic to sheets. Each node is drawn once, and a later sheet that reads it names it.

use std::collections::{BTreeMap, VecDeque};

use super::drawing::{LEAST_SCALE, svg};
use super::layout::Layout;
use super::{Class, Node, Schematic, Wire};

/// In pixels: what a printed page has room for, beside a caption.
const PRINTED: [f64; 2] = [680.0, 870.0];
/// Inputs aside: the most nodes that are tried on one sheet for the whole, and on one of several.
const MOST_AS_A_WHOLE: usize = 40;
const MOST_ON_A_SHEET: usize = 16;

fn fits(layout: &Layout) -> bool {
    layout.width * LEAST_SCALE <= PRINTED[0] && layout.height * LEAST_SCALE <= PRINTED[1]
}

/// One figure, where it all fits a sheet.
pub(crate) fn whole(schematic: &Schematic, title: &str) -> Option<String> {
    let members: Vec<usize> = (0..schematic.len()).filter(|&node| schematic[node].class != Class::Input).collect();
    if members.is_empty() || members.len() > MOST_AS_A_WHOLE {
        return None;
    }
    let sheet = Sheets::new(schematic, "").excerpt(&members);
    let layout = Some(Layout::new(&sheet)).filter(fits)?;
    Some(format!(
        "<figure class=\"sheet\"><figcaption><b>{title}.</b></figcaption>\n<div>{}</div></figure>\n",
        svg(&sheet, &layout)
    ))
}

pub(crate) struct Sheets<'a> {
    schematic: &'a Schematic,
    /// It makes the sheets' ids unique on the page.
    owner: &'a str,
    /// For each node: the number of its sheet, once it is drawn.
    homes: Vec<Option<usize>>,
    count: usize,
    /// The nodes to try on the next sheet. It follows what has fitted, since each try takes a layout.
    room: usize,
}

impl<'a> Sheets<'a> {
    pub fn new(schematic: &'a Schematic, owner: &'a str) -> Self {
        Self { schematic, owner, homes: vec![None; schematic.len()], count: 0, room: MOST_ON_A_SHEET }
    }

    /// The sheets so far.
    pub fn count(&self) -> usize {
        self.count
    }

    /// The nodes that these depend on and that no sheet has yet, each soon after its sources.
    pub fn undrawn_behind(&self, roots: &[usize]) -> Vec<usize> {
        let is_needless = |node: usize| self.homes[node].is_some() || self.schematic[node].class == Class::Input;
        let mut is_seen: Vec<bool> = (0..self.schematic.len()).map(is_needless).collect();
        let mut order = Vec::new();
        // Each entry says whether its node's sources are done. What is fed back waits under all that is pending.
        let mut pending: VecDeque<(usize, bool)> = roots.iter().map(|&root| (root, false)).collect();
        while let Some((node, is_ready)) = pending.pop_front() {
            if is_ready {
                order.push(node);
            } else if !std::mem::replace(&mut is_seen[node], true) {
                pending.push_front((node, true));
                for pin in self.schematic[node].pins.iter().rev() {
                    match pin.wire {
                        Wire::Feedback => pending.push_back((pin.source, false)),
                        _ => pending.push_front((pin.source, false)),
                    }
                }
            }
        }
        order
    }

    /// These nodes in this order, on as many sheets as they need. The title is HTML.
    pub fn draw(&mut self, mut nodes: &[usize], title: &str) -> String {
        let mut out = String::new();
        while !nodes.is_empty() {
            let mut taken = nodes.len().div_ceil(nodes.len().div_ceil(self.room));
            let (sheet, layout) = loop {
                let sheet = self.excerpt(&nodes[..taken]);
                let layout = Layout::new(&sheet);
                if fits(&layout) || taken == 1 {
                    break (sheet, layout);
                }
                taken = taken * 3 / 4;
                self.room = taken;
            };
            self.room = MOST_ON_A_SHEET.min(self.room + 1);
            self.count += 1;
            nodes[..taken].iter().for_each(|&node| self.homes[node] = Some(self.count));
            nodes = &nodes[taken..];
            let caption = format!("<figcaption><b>Sheet {}.</b> {title}.</figcaption>", self.count);
            let id = self.id(self.count);
            line!(out, "<figure class=\"sheet\" id=\"{id}\">{caption}\n<div>{}</div></figure>", svg(&sheet, &layout));
        }
        out
    }

    fn id(&self, sheet: usize) -> String {
        format!("{}-sheet-{sheet}", self.owner)
    }

    /// What a sheet shows of a node that is not among its own.
    fn stand_in(&self, node: usize) -> Node {
        let own = &self.schematic[node];
        if own.class == Class::Input {
            return own.clone();
        }
        let home = self.homes[node];
        let place = home.map_or("further on".into(), |sheet| format!("sheet {sheet}"));
        let link = home.map(|sheet| self.id(sheet));
        Node { link, ..Node::new(Class::Elsewhere, own.name.clone(), vec![place], Vec::new()) }
    }

    /// These nodes, and then a stand-in for each other one that they read.
    fn excerpt(&self, members: &[usize]) -> Vec<Node> {
        let mut sheet: Vec<Node> = members.iter().map(|&node| self.schematic[node].clone()).collect();
        let mut stand_ins: BTreeMap<usize, usize> = BTreeMap::new();
        let mut others: Vec<Node> = Vec::new();
        for (reader, node) in sheet.iter_mut().enumerate() {
            for pin in &mut node.pins {
                // A wire from a node to itself has no rows to run between.
                let own = members.iter().position(|&member| member == pin.source).filter(|&place| place != reader);
                if own.is_none() && pin.wire == Wire::Feedback {
                    pin.wire = Wire::Plain;
                }
                let add_stand_in = || {
                    others.push(self.stand_in(pin.source));
                    members.len() + others.len() - 1
                };
                pin.source = own.unwrap_or_else(|| *stand_ins.entry(pin.source).or_insert_with(add_stand_in));
            }
        }
        let read: Vec<usize> = sheet.iter().flat_map(|node| &node.pins).map(|pin| pin.source).collect();
        for (_, node) in sheet.iter_mut().enumerate().filter(|(place, _)| !read.contains(place)) {
            if !matches!(node.class, Class::Output | Class::Tapped) {
                node.details.push("to another sheet".into());
            }
        }
        sheet.extend(others);
        sheet
    }
}
