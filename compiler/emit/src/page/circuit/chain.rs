//! A transposed filter's chain of delays and adders, as equations. Drawn, it would be one tap to a hand's breadth.

use super::steps::{Kind, Step, Term};
use crate::page::html::{escape, folding};

/// A longer list starts closed.
const MOST_SHOWN: usize = 48;

/// "z⁻² from_tap3", or "(x_times_5 <<2)". Delays that only pass a word on are counted, and not named.
fn operand(steps: &[Step], term: &Term) -> String {
    let (mut source, mut age) = (&steps[term.step], 0);
    let mut changes = term.changes();
    while let Kind::Delay(samples) = source.kind {
        changes.splice(0..0, source.terms[0].changes());
        age += samples;
        source = &steps[source.terms[0].step];
    }
    let delay = if age == 0 { String::new() } else { format!("z<sup>−{age}</sup>&nbsp;") };
    let name = delay + &escape(&source.name);
    changes.iter().fold(name, |inner, change| format!("({inner}{})", escape(change)))
}

fn equation(steps: &[Step], step: &Step) -> String {
    let term = |(place, term): (usize, &Term)| match &*term.role {
        "" => operand(steps, term),
        "+" | "xor" if place == 0 => operand(steps, term),
        role => format!("{role}&nbsp;{}", operand(steps, term)),
    };
    let terms: Vec<String> = step.terms.iter().enumerate().map(term).collect();
    let value = match step.kind {
        Kind::Other => format!("{} ({})", step.operation, terms.join(", ")),
        _ => terms.join(" "),
    };
    let name = escape(&step.name);
    let name = if step.kind == Kind::Output { format!("<b class=\"holds\">{name}</b>") } else { name };
    format!("<li><code class=\"long\">{name} = {value}</code></li>\n")
}

pub(super) fn equations(steps: &[Step]) -> String {
    let listed = steps.iter().filter(|step| step.is_in_chain && !matches!(step.kind, Kind::Delay(_)));
    let items: Vec<String> = listed.map(|step| equation(steps, step)).collect();
    if items.is_empty() {
        return String::new();
    }
    let summary = "The chain of delays and adders, to the output; z<sup>−k</sup> is a word as it was k samples ago";
    folding(summary, items.len() <= MOST_SHOWN, &format!("<ul class=\"equations\">\n{}</ul>\n", items.concat()))
}
