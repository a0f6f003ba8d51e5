//! The page of a sweep: plots of cost against error, and then every row.

use super::chart::{Axis, Chart, GREY, SERIES, Shape, Theme};
use super::html::{Section, code, document, escape, note, table};

/// Where some row's values are longer than this together, a point's label is its row's number.
const LONGEST_LABEL: usize = 16;
/// As parts of a narrow plot's width and height: a label's character, and its line.
const CHARACTER_WIDTH: f64 = 0.025;
const LABEL_HEIGHT: f64 = 0.07;
/// A logarithmic axis goes past its outermost points by this factor.
const LOGARITHMIC_MARGIN: f64 = 1.5;

/// All of it is text, and not HTML.
pub struct SweepPage {
    pub title: String,
    /// What makes a row one of the best.
    pub legend: String,
    /// The swept names, and then those of the figures.
    pub headings: Vec<String>,
    pub rows: Vec<SweepRow>,
    pub plots: Vec<SweepPlot>,
}

pub struct SweepRow {
    pub values: Vec<String>,
    /// Empty where it was not built.
    pub figures: Vec<String>,
    pub is_best: bool,
    /// Its error, or a warning.
    pub message: Option<String>,
}

pub struct SweepPlot {
    pub cost: String,
    pub accuracy: String,
    /// Whether the accuracy is a magnitude, and not in decibels already.
    pub is_logarithmic: bool,
    /// Each has its row's place, its cost and its accuracy.
    pub points: Vec<(usize, (f64, f64))>,
}

impl SweepPage {
    pub fn html(&self) -> String {
        let mut body = note(&escape(&self.legend));
        body.extend(self.plots.iter().filter(|plot| !plot.points.is_empty()).map(|plot| self.figure(plot)));
        document(&self.title, &(body + &self.table() + &self.messages()))
    }

    fn table(&self) -> String {
        let headings: Vec<String> = self.headings.iter().map(|heading| escape(heading)).collect();
        let heads: Vec<&str> = ["row"].into_iter().chain(headings.iter().map(String::as_str)).collect();
        let cells = |(place, row): (usize, &SweepRow)| {
            let mut cells = vec![row.number(place)];
            cells.extend(row.values.iter().map(|value| code(value)));
            cells.extend(row.figures.iter().map(|figure| escape(figure)));
            cells.resize(heads.len(), String::new());
            cells
        };
        format!("<div style=\"overflow-x:auto\">\n{}</div>\n", table(&heads, self.rows.iter().enumerate().map(cells)))
    }

    fn messages(&self) -> String {
        let cells = |(place, row): (usize, &SweepRow)| {
            Some(vec![row.number(place), escape(&self.assignments(row)), escape(row.message.as_ref()?)])
        };
        let rows: Vec<Vec<String>> = self.rows.iter().enumerate().filter_map(cells).collect();
        if rows.is_empty() {
            return String::new();
        }
        Section::new("Errors and warnings", table(&["row", "values", "message"], rows)).html()
    }

    /// "width = 8, floor_db = 30"
    fn assignments(&self, row: &SweepRow) -> String {
        let pairs = self.headings.iter().zip(&row.values).map(|(name, value)| format!("{name} = {value}"));
        pairs.collect::<Vec<_>>().join(", ")
    }

    fn figure(&self, plot: &SweepPlot) -> String {
        let costs = Axis::around(plot.points.iter().map(|(_, point)| point.0), 2.0, &plot.cost).of_integers();
        let mut chart = Chart::new(Theme::Page, costs, plot.accuracy_axis());
        let (best, beaten): (Vec<_>, Vec<_>) = plot.points.iter().partition(|(place, _)| self.rows[*place].is_best);
        for (points, shape, colour, meaning) in
            [(&beaten, Shape::Ring, GREY, "another row is better"), (&best, Shape::Dot, SERIES[0], "best trade-off")]
        {
            for &(place, point) in points {
                chart.mark(
                    shape,
                    colour,
                    point,
                    &format!("row {}: {}", place + 1, self.assignments(&self.rows[place])),
                );
            }
            if !points.is_empty() {
                chart.key((shape, colour), meaning);
            }
        }
        let mut caption = self.label(&mut chart, best.iter().chain(&beaten));
        if plot.points.iter().any(|&(_, point)| !chart.contains(point)) {
            caption += " A row with no error is drawn on the lower edge.";
        }
        chart.finish(&format!("{} against {}", plot.accuracy, plot.cost), &caption)
    }

    /// Labels the points in turn, as far as there is room, and says what the labels are.
    fn label<'a>(&self, chart: &mut Chart, points: impl Iterator<Item = &'a (usize, (f64, f64))>) -> String {
        let values = |row: &SweepRow| row.values.join(", ");
        let are_values_short = self.rows.iter().all(|row| values(row).len() <= LONGEST_LABEL);
        let mut taken: Vec<Room> = Vec::new();
        for &(place, point) in points {
            let text = if are_values_short { values(&self.rows[place]) } else { (place + 1).to_string() };
            let room = Room::of_label(chart.place(point), &text);
            if !taken.iter().any(|other| other.overlaps(&room)) {
                taken.push(room);
                chart.label(point, &text);
            }
        }
        let names = self.headings[..self.rows[0].values.len()].join(", ");
        format!("Points are labelled with {}.", if are_values_short { &names } else { "their rows' numbers" })
    }
}

impl SweepRow {
    /// With how it has fared, as HTML.
    fn number(&self, place: usize) -> String {
        let mark = match self {
            Self { is_best: true, .. } => "&nbsp;<b class=\"holds\">best</b>",
            Self { figures, .. } if figures.is_empty() => "&nbsp;<b class=\"broken\">failed</b>",
            _ => "",
        };
        format!("{}{mark}", place + 1)
    }
}

impl SweepPlot {
    fn accuracy_axis(&self) -> Axis {
        let values = self.points.iter().map(|(_, point)| point.1);
        let positive = values.clone().filter(|value| value.is_normal() && *value > 0.0);
        match positive.clone().reduce(f64::min).zip(positive.reduce(f64::max)) {
            Some((low, high)) if self.is_logarithmic => {
                Axis::logarithmic([low / LOGARITHMIC_MARGIN, high * LOGARITHMIC_MARGIN], &self.accuracy)
            }
            _ => Axis::around(values, 1.0, &self.accuracy),
        }
    }
}

/// About what a label takes of a plot, in parts of its width and height.
struct Room {
    left: f64,
    right: f64,
    middle: f64,
}

impl Room {
    /// The chart sets a label towards its middle, and above the point unless that is at the top.
    fn of_label((x, y): (f64, f64), text: &str) -> Self {
        let width = CHARACTER_WIDTH * text.len() as f64;
        let left = if x < 0.5 { x } else { x - width };
        let lift = if y < 0.1 { -LABEL_HEIGHT } else { LABEL_HEIGHT };
        Self { left, right: left + width, middle: y.min(1.0) - 0.75 * lift }
    }

    fn overlaps(&self, other: &Self) -> bool {
        self.left < other.right && other.left < self.right && (self.middle - other.middle).abs() < LABEL_HEIGHT
    }
}
