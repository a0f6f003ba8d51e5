//! Reads a page back: its headings, its tables, and its curves against their axes.

use crate::support::Folder;

pub fn page_of(folder: &Folder) -> String {
    folder.linc("build case.lin -o out --emit html");
    let page = folder.read("out/case.html");
    assert!(!page.contains("NaN") && !page.contains("inf "), "{page}");
    page
}

/// Each stretch of text between two marks.
pub fn between<'a>(text: &'a str, start: &'a str, end: &'a str) -> impl Iterator<Item = &'a str> {
    text.split(start).skip(1).map(move |rest| rest.split(end).next().unwrap())
}

/// The number in the first attribute of this name.
pub fn attribute(element: &str, name: &str) -> f64 {
    number(between(element, &format!(" {name}=\""), "\"").next().unwrap().trim_end_matches('%'))
}

/// What a reader sees of some HTML. Small print, which has a line of its own, comes after a bar.
pub fn text(html: &str) -> String {
    let html = html.replace("<small>", " | ").replace("</div><div>", " | ");
    let plain: String = html.split('<').map(|piece| piece.rsplit('>').next().unwrap()).collect();
    plain.replace("&nbsp;", " ").replace("&lt;", "<").replace("&gt;", ">").replace("&quot;", "\"").replace("&amp;", "&")
}

pub fn headings(page: &str) -> Vec<String> {
    between(page, "<h3>", "</h3>").map(text).collect()
}

pub fn section<'a>(page: &'a str, heading: &str) -> &'a str {
    page.split_once(&format!("<h3>{heading}</h3>")).expect(heading).1.split("<h3>").next().unwrap()
}

/// The rows of all the tables under a heading, without their heads.
pub fn table(page: &str, heading: &str) -> Vec<Vec<String>> {
    let cells = |row| between(row, "<td", "</td>").map(|cell| text(cell.split_once('>').unwrap().1)).collect();
    let rows = between(section(page, heading), "<tr>", "</tr>").filter(|row| row.contains("<td"));
    rows.map(cells).collect()
}

pub fn number(text: &str) -> f64 {
    let (digits, scale) = text.strip_suffix('k').map_or((text, 1.0), |digits| (digits, 1e3));
    digits.trim_end_matches(" Hz").parse::<f64>().expect(text) * scale
}

/// The places of an axis's ticks as percentages, and their values.
pub struct Ticks(pub Vec<(f64, f64)>);

impl Ticks {
    fn new(figure: &str, axis: &str) -> Self {
        let tick = |element: &str| (attribute(element, axis), number(element.rsplit('>').next().unwrap()));
        Self(between(figure, &format!("<text class=\"{axis}\""), "</text>").map(tick).collect())
    }

    pub fn is_logarithmic(&self) -> bool {
        let slope = |step: usize| (self.0[step + 1].1 - self.0[step].1) / (self.0[step + 1].0 - self.0[step].0);
        self.0.len() > 2 && slope(1) / slope(0) > 1.5
    }

    fn value(&self, place: f64) -> f64 {
        let (first, last) = (self.0[0], self.0[self.0.len() - 1]);
        let part = (place - first.0) / (last.0 - first.0);
        if self.is_logarithmic() {
            first.1 * (last.1 / first.1).powf(part)
        } else {
            first.1 + (last.1 - first.1) * part
        }
    }
}

pub struct Plot<'a> {
    pub figure: &'a str,
    pub across: Ticks,
    pub up: Ticks,
    /// Those drawn as lines, without the points at the lower edge, which stand for all that is below it.
    pub curves: Vec<Vec<(f64, f64)>>,
}

impl<'a> Plot<'a> {
    pub fn new(page: &'a str, title: &str) -> Self {
        let figure = page.split_once(&format!("<b>{title}.</b>")).expect(title).1.split("</figure>").next().unwrap();
        let mut plot =
            Self { figure, across: Ticks::new(figure, "x"), up: Ticks::new(figure, "y"), curves: Vec::new() };
        let lowest = plot.up.value(100.0);
        plot.curves = plot.pieces("fill=\"none\"");
        plot.curves.iter_mut().for_each(|curve| curve.retain(|point| point.1 > lowest));
        plot
    }

    /// Each unbroken piece of the paths with this in their style.
    pub fn pieces(&self, style: &str) -> Vec<Vec<(f64, f64)>> {
        let stretched = self.figure.split("</svg>").next().unwrap();
        let paths = between(stretched, "<path d=\"M", "/>").filter(|path| path.contains(style));
        let point = |step: &str| {
            let (x, y) = step.trim_end_matches('z').trim_end_matches("h0").split_once(' ').unwrap();
            (self.across.value(number(x) / 100.0), self.up.value(number(y) / 100.0))
        };
        let pieces = paths.flat_map(|path| path.split('"').next().unwrap().split('M'));
        pieces.map(|piece| piece.split('L').map(point).collect()).collect()
    }

    /// Every curve is within a pixel of the formula.
    pub fn follows(&self, formula: impl Fn(f64) -> f64) {
        let pixel = self.up.value(0.0) - self.up.value(0.4);
        assert!(!self.curves.is_empty());
        for curve in &self.curves {
            assert!(curve.len() > 200);
            for &(at, value) in curve {
                assert!((value - formula(at)).abs() < pixel, "{value} at {at}, and not {}", formula(at));
            }
        }
    }
}
