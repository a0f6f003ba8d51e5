//! The frame of a page, and the pieces that its sections are made of. An argument is HTML unless it says otherwise.

/// On a narrow screen, a table with more columns gives each row a paragraph.
const MOST_NARROW_COLUMNS: usize = 4;
/// A longer name may break anywhere.
const LONGEST_WHOLE_NAME: usize = 16;

pub(super) fn escape(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

/// A whole file, which loads nothing and runs no script. The title is text.
pub(super) fn document(title: &str, body: &str) -> String {
    let title = escape(title);
    let mut out = String::new();
    line!(out, "<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">");
    line!(
        out,
        "<meta http-equiv=\"Content-Security-Policy\" content=\"default-src 'none'; style-src 'unsafe-inline'\">"
    );
    line!(out, "<meta name=\"viewport\" content=\"width=device-width, initial-scale=1\">\n<title>{title}</title>");
    line!(out, "<style>\n{}</style>\n</head>\n<body>\n<main>\n<h1>{title}</h1>", include_str!("style.css"));
    out + body + "</main>\n</body>\n</html>\n"
}

/// What stands under one heading.
pub(super) struct Section {
    pub heading: String,
    pub body: String,
}

impl Section {
    pub fn new(heading: &str, body: String) -> Self {
        Self { heading: heading.into(), body }
    }

    /// The same section, for one part of something larger.
    pub fn of(self, owner: &str) -> Self {
        Self { heading: format!("{} of {owner}", self.heading), ..self }
    }

    pub fn html(&self) -> String {
        format!("<h3>{}</h3>\n{}", self.heading, self.body)
    }
}

/// From text.
pub(super) fn code(text: &str) -> String {
    let class = if text.len() > LONGEST_WHOLE_NAME { " class=\"long\"" } else { "" };
    format!("<code{class}>{}</code>", escape(text))
}

pub(super) fn note(html: &str) -> String {
    format!("<p class=\"note\">{html}</p>\n")
}

pub(super) fn table(heads: &[&str], rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let is_wide = heads.len() > MOST_NARROW_COLUMNS;
    let mut out = String::from(if is_wide { "<table class=\"wide\">" } else { "<table>" });
    if !heads.is_empty() {
        line!(out, "<thead><tr><th>{}</th></tr></thead>", heads.join("</th><th>"));
    }
    let cell = |(column, html): (usize, String)| match is_wide {
        true => format!("<td data-head=\"{}\">{html}</td>", heads[column]),
        false => format!("<td>{html}</td>"),
    };
    for row in rows {
        line!(out, "<tr>{}</tr>", row.into_iter().enumerate().map(cell).collect::<String>());
    }
    out + "</table>\n"
}

/// As many in a row as there is room for.
pub(super) fn side_by_side(figures: impl IntoIterator<Item = String>) -> String {
    format!("<div class=\"beside\">\n{}</div>\n", figures.into_iter().collect::<String>())
}

/// What the reader can open and close. It is printed only if it is open.
pub(super) fn folding(summary: &str, is_open: bool, body: &str) -> String {
    let open = if is_open { " open" } else { "" };
    format!("<details{open}><summary>{summary}</summary>\n{body}</details>\n")
}

/// Each entry is a symbol and its meaning.
pub(super) fn legend(entries: impl IntoIterator<Item = (String, String)>) -> String {
    let items: String = entries.into_iter().map(|(symbol, meaning)| format!("<li>{symbol} {meaning}</li>")).collect();
    if items.is_empty() { items } else { format!("<ul class=\"legend\">{items}</ul>\n") }
}
