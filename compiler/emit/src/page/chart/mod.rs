//! Plots as SVG. Everything in one is placed as a percentage of its inside, so it stretches to any width while its text
//! and its strokes keep their size.

mod axis;
mod pen;

pub(crate) use self::axis::Axis;
use self::axis::{CHARACTER, Direction, Tick};
use self::pen::Symbol;
pub(crate) use self::pen::{GREY, Pen, SERIES, Shape};
use super::html::{escape, legend};
pub(crate) use crate::columns::significant;

/// The paths' units, along each side of the inside.
const GRID: f64 = 10_000.0;
/// A stroke that is so far beyond an edge, as a part of the side, does not show.
const OUTSIDE: f64 = 0.01;
/// In pixels: the least room for labels, on the left and on the right.
const LEAST_MARGINS: [f64; 2] = [44.0, 16.0];

type Point = (f64, f64);

/// Where a plot is shown.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Theme {
    Page,
    /// A small picture of its own, with no caption.
    Hover,
}

impl Theme {
    /// The most pixels across a plot's inside.
    pub fn columns(self) -> usize {
        if self == Self::Page { 800 } else { 354 }
    }
}

pub(crate) struct Chart {
    theme: Theme,
    across: Axis,
    up: Axis,
    is_square: bool,
    /// These stretch, and the marks over them do not.
    paths: String,
    marks: String,
    keys: Vec<(Symbol, String)>,
}

fn percent(part: f64) -> String {
    format!("{:.2}%", 100.0 * part.clamp(0.0, 1.0) + 0.0)
}

/// All the texts that it is given are text, and not HTML.
impl Chart {
    pub fn new(theme: Theme, across: Axis, up: Axis) -> Self {
        Self { theme, across, up, is_square: false, paths: String::new(), marks: String::new(), keys: Vec::new() }
    }

    pub fn square(across: Axis, up: Axis) -> Self {
        Self { is_square: true, ..Self::new(Theme::Page, across, up) }
    }

    /// How far a point is from the left and from the top. The inside runs from 0 to 1.
    pub fn place(&self, point: Point) -> Point {
        (self.across.part(point.0), 1.0 - self.up.part(point.1))
    }

    pub fn contains(&self, point: Point) -> bool {
        <[f64; 2]>::from(self.place(point)).iter().all(|part| (0.0..=1.0).contains(part))
    }

    /// A point beyond the axes goes to just outside them, where it is cut off.
    fn steps(&self, points: impl IntoIterator<Item = Point>) -> Vec<String> {
        let on_grid = |part: f64| libm::round(part.clamp(-OUTSIDE, 1.0 + OUTSIDE) * GRID) as i32;
        let places = points.into_iter().map(|point| self.place(point)).filter(|(x, y)| !x.is_nan() && !y.is_nan());
        let mut steps: Vec<String> = places.map(|(x, y)| format!("{} {}", on_grid(x), on_grid(y))).collect();
        steps.dedup();
        steps
    }

    pub fn draw(&mut self, pen: Pen, points: impl IntoIterator<Item = Point>) {
        self.draw_pieces(pen, [points]);
    }

    /// The pen is lifted between the pieces.
    pub fn draw_pieces<Piece: IntoIterator<Item = Point>>(
        &mut self,
        pen: Pen,
        pieces: impl IntoIterator<Item = Piece>,
    ) {
        let (between, end) = match pen {
            Pen::Dots(_) => ("h0M", "h0"),
            Pen::Forbidden | Pen::Fill(..) => ("L", "z"),
            _ => ("L", ""),
        };
        let pieces = pieces.into_iter().map(|piece| self.steps(piece)).filter(|steps| !steps.is_empty());
        let path: String = pieces.map(|steps| format!("M{}{end}", steps.join(between))).collect();
        if !path.is_empty() {
            line!(self.paths, "{}", pen.path(&path));
        }
    }

    fn put(&mut self, point: Point, element: &str) {
        let (x, y) = self.place(point);
        line!(self.marks, "<svg x=\"{}\" y=\"{}\" overflow=\"visible\">{element}</svg>", percent(x), percent(y));
    }

    /// The tooltip may be empty.
    pub fn mark(&mut self, shape: Shape, colour: &'static str, point: Point, tooltip: &str) {
        let title = if tooltip.is_empty() { String::new() } else { format!("<title>{}</title>", escape(tooltip)) };
        self.put(point, &(title + &shape.element(colour)));
    }

    /// Beside a point, on the side that has more room.
    pub fn label(&mut self, point: Point, text: &str) {
        let (x, y) = self.place(point);
        let (aside, anchor) = if x < 0.5 { (8, "start") } else { (-8, "end") };
        let lift = if y < 0.1 { 16 } else { -7 };
        self.put(point, &format!("<text x=\"{aside}\" y=\"{lift}\" text-anchor=\"{anchor}\">{}</text>", escape(text)));
    }

    /// Adds an entry to the legend.
    pub fn key(&mut self, symbol: impl Into<Symbol>, meaning: &str) {
        self.keys.push((symbol.into(), escape(meaning)));
    }

    /// A `<figure>` on a page, and an SVG file for a hover.
    pub fn finish(self, title: &str, caption: &str) -> String {
        let (inside, [left, right]) = self.inside();
        let title = escape(title);
        if self.theme == Theme::Hover {
            return self.picture(&title, &inside, [left, right]);
        }
        let sample = |symbol: Symbol| format!("<svg viewBox=\"-12 -8 24 16\">{}</svg>", symbol.sample());
        let legend = legend(self.keys.into_iter().map(|(symbol, meaning)| (sample(symbol), meaning)));
        let class = if self.is_square { "plot square" } else { "plot" };
        let mut out = String::new();
        line!(out, "<figure class=\"{class}\"><figcaption><b>{title}.</b> {}</figcaption>", escape(caption));
        line!(out, "<div style=\"padding-inline:{left}px {right}px\"><svg role=\"img\" aria-label=\"{title}\">");
        line!(out, "{inside}</svg></div>\n{legend}</figure>");
        out
    }

    /// Only lines are named, and only where there are several.
    fn picture(&self, title: &str, inside: &str, [left, right]: [f64; 2]) -> String {
        const WIDTH: f64 = 420.0;
        let mut out = format!(
            "<svg xmlns=\"http://www.w3.org/2000/svg\" width=\"{WIDTH}\" height=\"184\" role=\"img\" \
             font-family=\"sans-serif\" font-size=\"11\" fill=\"{GREY}\"><title>{title}</title>\n"
        );
        let is_line = |(symbol, _): &&(Symbol, String)| matches!(symbol, Symbol::Pen(Pen::Line(_) | Pen::Dashed(_)));
        let lines: Vec<_> = self.keys.iter().filter(is_line).collect();
        for (place, (symbol, meaning)) in lines.iter().enumerate().filter(|_| lines.len() > 1) {
            let (x, sample) = (220 + 100 * place, symbol.sample());
            line!(out, "<g transform=\"translate({x} 9)\">{sample}<text x=\"16\" y=\"4\">{meaning}</text></g>");
        }
        let width = WIDTH - left - right;
        out + &format!(
            "<svg x=\"{left}\" y=\"24\" width=\"{width}\" height=\"124\" overflow=\"visible\">{inside}</svg></svg>"
        )
    }

    /// The grid, the series and the labels around them, and the pixels that those take on the left and the right.
    fn inside(&self) -> (String, [f64; 2]) {
        let (across, up) = (self.across.ticks(Direction::Across), self.up.ticks(Direction::Up));
        let widest = |ticks: &[Tick]| ticks.iter().map(|tick| tick.label.len()).max().unwrap_or(0) as f64 * CHARACTER;
        let left = LEAST_MARGINS[0].max(widest(&up) + 10.0).max(widest(&across) / 2.0 + 4.0);
        let right = LEAST_MARGINS[1].max(widest(&across) / 2.0 + 4.0);
        let mut out = String::new();
        line!(out, "<svg viewBox=\"0 0 {GRID} {GRID}\" preserveAspectRatio=\"none\">");
        let parts = |ticks: &[Tick]| ticks.iter().map(|tick| tick.part).collect();
        out += &grid_lines(self.across.fine_lines(), self.up.fine_lines(), "#8882");
        out += &grid_lines(parts(&across), parts(&up), "#8884");
        line!(out, "{}</svg>", self.paths);
        line!(out, "<rect width=\"100%\" height=\"100%\" fill=\"none\" stroke=\"#8886\"/>");
        for Tick { part, label } in across {
            let x = percent(part);
            line!(out, "<text class=\"x\" x=\"{x}\" y=\"100%\" dy=\"15\" text-anchor=\"middle\">{label}</text>");
        }
        for Tick { part, label } in up {
            let y = percent(1.0 - part);
            line!(out, "<text class=\"y\" y=\"{y}\" x=\"-6\" dy=\"4\" text-anchor=\"end\">{label}</text>");
        }
        let [across, up] = [&self.across.title, &self.up.title].map(|title| escape(title));
        line!(out, "<text x=\"50%\" y=\"100%\" dy=\"31\" text-anchor=\"middle\">{across}</text>");
        line!(out, "<text x=\"{}\" y=\"-11\">{up}</text>", 2.0 - left);
        (out + &self.marks, [left, right])
    }
}

fn grid_lines(across: Vec<f64>, up: Vec<f64>, colour: &str) -> String {
    let upright = across.into_iter().map(|part| format!("M{:.0} 0V{GRID}", part.abs() * GRID));
    let level = up.into_iter().map(|part| format!("M0 {:.0}H{GRID}", (1.0 - part).abs() * GRID));
    match upright.chain(level).collect::<String>() {
        none if none.is_empty() => none,
        lines => format!("<path d=\"{lines}\" stroke=\"{colour}\" vector-effect=\"non-scaling-stroke\"/>\n"),
    }
}
