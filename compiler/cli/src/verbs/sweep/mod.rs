//! `linc sweep`: one operator, built with every combination of some values.

mod combinations;
mod figures;
mod listing;
mod page;
mod ranking;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;
use linc_driver::{Build, Define, Reply, Request, Snapshot, check_defined_names, write_together};
use linc_emit::Report;
use linc_lang::{Database, Diagnostic};
use linc_numbers::Stop;
use rayon::prelude::*;

use self::figures::{Column, Figures};
use self::ranking::Ranking;
use crate::arguments::Options;
use crate::project::{open, progress_bar, refused};
use crate::{Outcome, Stopped, messages, print, say, trouble};

#[derive(Args)]
#[command(mut_arg("defines", |flag| flag
    .value_name("NAME=A,B,C")
    .required(true)
    .help("The values to try for a top-level `let`; repeat the flag to try every combination")))]
pub struct Sweep {
    /// The source
    file: PathBuf,
    /// The operator or design
    name: String,
    /// Print CSV, with every column
    #[arg(long)]
    csv: bool,
    /// Also write a page with plots of error against cost
    #[arg(long, value_name = "FILE")]
    html: Option<PathBuf>,
    /// The columns that decide which rows are best [default: the resources, and the accuracy figures that vary]
    #[arg(long, value_delimiter = ',', value_name = "LIST")]
    rank: Vec<Column>,
    #[command(flatten)]
    options: Options,
}

/// One combination, and how it has fared.
struct Row {
    /// One for each swept name.
    values: Vec<String>,
    /// `None` where it was not built.
    figures: Option<Figures>,
    /// Why it was not built, or else its first warning.
    message: Option<String>,
}

pub fn sweep(arguments: &Sweep) -> Outcome {
    let options = &arguments.options;
    let combinations = combinations::all(&options.defines).map_err(Stopped::Trouble)?;
    let names: Vec<&str> = options.defines.iter().map(|define| define.name.as_str()).collect();
    // A sweep can take minutes, and an edit meanwhile must not reach some of its rows.
    let files = Arc::new(Snapshot::default());
    arguments.check_names(&files, &names)?;
    let rows = arguments.build_all(&files, &combinations)?;
    let ranking = Ranking::new(&rows, &arguments.rank);
    print(&if arguments.csv {
        listing::csv(&names, &rows, &ranking)
    } else {
        listing::table(&names, &rows, &ranking)
    })?;
    if let Some(path) = &arguments.html {
        let title = format!("Sweep of {}", arguments.name);
        write_page(path, &page::html(title, &names, &rows, &ranking), &files)?;
    }
    if rows.iter().all(|row| row.figures.is_none()) {
        say("linc: no combination could be built; `linc check` with one row's values explains its error");
        return Err(Stopped::Rejected);
    }
    Ok(())
}

fn write_page(path: &Path, page: &str, inputs: &Snapshot) -> Outcome {
    if inputs.has_read(path) {
        return Err(Stopped::Trouble(format!("{} would overwrite an input: use another --html", path.display())));
    }
    write_together(&[(path, page.as_bytes())])
        .map_err(|(path, error)| trouble(format!("write {}", path.display()))(error))
}

impl Sweep {
    /// What is wrong whatever the values are is said once, and not in each row.
    fn check_names(&self, snapshot: &Arc<Snapshot>, names: &[&str]) -> Outcome {
        let db = Database::new(snapshot.clone());
        let files = open(&db, std::slice::from_ref(&self.file))?;
        check_defined_names(&db, &files, names).map_err(|refusal| refused(&db, refusal, &self.options))?;
        let build = Build { db, files, cache: None };
        build.chosen(std::slice::from_ref(&self.name)).map(drop).map_err(Stopped::Trouble)
    }

    fn build_all(&self, files: &Arc<Snapshot>, combinations: &[Vec<Define>]) -> Outcome<Vec<Row>> {
        self.options.start_threads(linc_lang::STACK_BYTES)?;
        let cache = self.options.cache();
        let bar = progress_bar(combinations.len());
        let build = |defines: &Vec<Define>| {
            let values: Vec<String> = defines.iter().map(|define| one_line(&define.expression)).collect();
            let pairs = defines.iter().zip(&values).map(|(define, value)| format!("{}={value}", define.name));
            bar.set_message(pairs.collect::<Vec<_>>().join(" "));
            let only = std::slice::from_ref(&self.name);
            let request = Request { host: files.clone(), path: &self.file, defines, only, cache: cache.clone() };
            let row = request.build(&Stop::default()).map(|reply| self.row(values, &reply));
            bar.inc(1);
            row
        };
        let rows: Result<Vec<Row>, String> = combinations.par_iter().with_max_len(1).map(build).collect();
        bar.finish_and_clear();
        rows.map_err(Stopped::Trouble)
    }

    fn row(&self, values: Vec<String>, Reply { diagnostics, compiled, .. }: &Reply) -> Row {
        let gravest = diagnostics.iter().find(|found| found.is_error()).or(diagnostics.first());
        let is_denied = self.options.deny_warnings && gravest.is_some();
        let built = compiled.first().filter(|_| !is_denied);
        let figures = built.map(|compiled| Figures::new(&Report::with_estimate(compiled.hardware())));
        Row { values, figures, message: gravest.map(headline) }
    }
}

/// "error[E401]: `adders` is 61, and at most 50 is promised"
fn headline(diagnostic: &Diagnostic) -> String {
    let severity = if diagnostic.is_error() { "error" } else { "warning" };
    format!("{severity}[{}]: {}", diagnostic.code.text(), one_line(&diagnostic.message))
}

fn one_line(text: &str) -> String {
    messages::printable(text, &[])
}
