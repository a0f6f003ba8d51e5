//! Follows a drawn circuit from box to box along its wires, as a reviewer would, and must arrive at the coefficients.

use std::collections::BTreeMap;

use super::reading::{attribute, between, number, page_of, section, text};
use crate::support::Folder;

/// The weight of each input, by its name and its age.
type Form = BTreeMap<(String, usize), i64>;
/// A name, its weight and its delay.
type Term = (String, i64, usize);

struct Node {
    name: String,
    /// Left, top, right and bottom.
    edges: [f64; 4],
    /// Each with its place across.
    labels: Vec<(f64, String)>,
}

impl Node {
    fn new(group: &str) -> Self {
        let [left, top, width, height] = ["x", "y", "width", "height"].map(|name| attribute(group, name));
        let texts = || between(group, "<text class=\"", "</text>");
        let content = |element: &str| text(element.split_once('>').unwrap().1);
        let labels = texts().take_while(|element| !element.starts_with("name"));
        Self {
            name: content(texts().find(|element| element.starts_with("name")).unwrap()),
            edges: [left, top, left + width, top + height],
            labels: labels.map(|element| (attribute(element, "x"), content(element))).collect(),
        }
    }

    fn touches(&self, (x, y): (f64, f64)) -> bool {
        let [left, top, right, bottom] = self.edges;
        (left..=right).contains(&x) && (top - 1.0..=bottom + 1.0).contains(&y)
    }
}

/// Where a wire starts, and the tip of its arrow.
fn ends(path: &str) -> [(f64, f64); 2] {
    let is_separator = |character: char| character == ' ' || character.is_ascii_uppercase();
    let numbers: Vec<f64> = path.split('m').next().unwrap().split(is_separator).map(number).collect();
    [(numbers[0], numbers[1]), (numbers[numbers.len() - 3], numbers[numbers.len() - 1])]
}

/// That of "− <<2".
fn weight(label: &str) -> i64 {
    let shift = label.split_once("<<").map_or(0, |(_, bits)| bits.trim_end_matches(')').parse().unwrap());
    if label.starts_with('−') { -1 << shift } else { 1 << shift }
}

/// What each name is the sum of, on the sheets and in the chain's equations.
fn definitions(page: &str) -> BTreeMap<String, Vec<Term>> {
    let circuit = section(page, "Circuit");
    let mut sums: BTreeMap<String, Vec<Term>> = BTreeMap::new();
    for sheet in between(circuit, "<figure class=\"sheet\"", "</figure>") {
        let nodes: Vec<Node> = between(sheet, "<g class", "</g>").map(Node::new).collect();
        for wire in between(sheet, " d=\"M", "\"").map(ends) {
            let [source, reader] = wire.map(|end| nodes.iter().find(|node| node.touches(end)).unwrap());
            let label = reader.labels.iter().find(|label| label.0 == wire[1].0).map_or("", |label| &label.1);
            let term = (source.name.clone(), weight(label), usize::from(label.ends_with("delay")));
            sums.entry(reader.name.clone()).or_default().push(term);
        }
    }
    for equation in between(circuit, "<li><code class=\"long\">", "</li>").map(text) {
        let (name, sum) = equation.split_once(" = ").unwrap();
        let term = |term: &str| {
            let operand = term.trim_start_matches(['−', ' ', '(']).split("<<").next().unwrap();
            let delayed = operand.strip_prefix("z−").and_then(|rest| rest.split_once(' '));
            let (age, name) = delayed.unwrap_or(("0", operand));
            (name.to_owned(), weight(term), age.parse().unwrap())
        };
        sums.insert(name.into(), sum.replace(" − ", " + − ").split(" + ").map(term).collect());
    }
    sums
}

fn followed(sums: &BTreeMap<String, Vec<Term>>, name: &str) -> Form {
    let Some(terms) = sums.get(name) else {
        let (port, age) = name.trim_end_matches(']').split_once("[n−").unwrap_or((name, "0"));
        return [((port.into(), age.parse().unwrap()), 1)].into();
    };
    let mut form = Form::new();
    for (source, weight, delay) in terms {
        for ((port, age), own) in followed(sums, source) {
            *form.entry((port, age + delay)).or_default() += weight * own;
        }
    }
    form.retain(|_, weight| *weight != 0);
    form
}

#[test]
fn a_matrix_can_be_followed_whole_or_an_output_at_a_time() {
    for (size, is_whole) in [(2, true), (7, false)] {
        let entry = |row: usize, column: usize| (37 * row * row + 59 * column + 23 * row * column) as i64 % 201 - 99;
        let rows: Vec<Vec<i64>> = (0..size).map(|row| (0..size).map(|column| entry(row, column)).collect()).collect();
        let source = format!("matrix m(x: signed(6)) {{ coefficients = {rows:?}; effort = fast }}");
        let (folder, other) = (Folder::with(&source), Folder::with(&source));
        let page = page_of(&folder);
        assert!(page == page_of(&other), "the layout differs from run to run");
        assert_eq!(page.contains("The whole circuit"), is_whole);
        assert_eq!(page.matches("<summary>Output ").count(), if is_whole { 0 } else { size });
        assert_eq!(page.matches("\n<g class=\"output\">").count(), size);
        assert_eq!(folder.report()["adders"], page.matches("\n<g class=\"operation\">").count());

        let sums = definitions(&page);
        for (number, row) in rows.iter().enumerate() {
            let expected = row.iter().enumerate().map(|(column, &weight)| ((format!("x_{column}"), 0), weight));
            assert_eq!(followed(&sums, &format!("y_{number}")), expected.filter(|term| term.1 != 0).collect());
        }
    }
}

#[test]
fn a_filter_can_be_followed_in_either_form() {
    let long = [1, -3, 0, 0, 22, 45, -7, 91, 91, -7, 45, 22, 0, 0, -3, 1];
    for (taps, form) in [(&long[..], "transposed"), (&long[4..7], "transposed"), (&long[..], "direct")] {
        let source = format!("filter f(x: signed(6)) {{ coefficients = {taps:?}; form = {form}; effort = fast }}");
        let page = page_of(&Folder::with(&source));
        let sums = definitions(&page);
        let expected = taps.iter().enumerate().map(|(age, &tap)| (("x".into(), age), tap));
        assert_eq!(followed(&sums, "y"), expected.filter(|term| term.1 != 0).collect(), "{source}");

        let is_read = |name: &String| name == "y" || sums.values().flatten().any(|term| term.0 == *name);
        let drawn = between(section(&page, "Circuit"), "\n<g class", "</g>").map(|group| Node::new(group).name);
        assert_eq!(drawn.filter(|name| !is_read(name)).collect::<Vec<_>>(), [""; 0], "stray nodes in {source}");
        assert!(page.contains(&format!("<b>h[2]</b>{}<", taps[2])));
    }
}
