//! One file a verb.

mod build;
mod compare;
mod explain;
mod fmt;
mod manual;
mod new;
mod report;
mod run;
mod sweep;
mod synth;
mod test;

use clap::CommandFactory;

pub use self::sweep::Sweep;
use crate::arguments::{Arguments, Sources, Verb};
use crate::project::Project;
use crate::{Outcome, print, trouble};

pub fn run(verb: Verb) -> Outcome {
    match verb {
        Verb::Build(arguments) => build::build(&arguments),
        Verb::Check(sources) => Project::load(&sources)?.compile().map(drop),
        Verb::Report { sources, json, show } => report::report(&sources, json, show),
        Verb::Run { file, name, options } => run::run(&Sources { files: vec![file], only: vec![name], options }),
        Verb::Test { sources, simulator } => test::test(&sources, simulator),
        Verb::Synth(arguments) => synth::synth(&arguments),
        Verb::Compare { sources, json } => compare::compare(&sources, json),
        Verb::Sweep(arguments) => sweep::sweep(&arguments),
        Verb::Fmt { files, check, message_format } => fmt::fmt(&files, check, message_format),
        Verb::Explain { code } => explain::explain(code.as_deref()),
        Verb::New { folder } => new::new(&folder),
        Verb::Lsp { .. } => linc_lsp::serve().map_err(trouble("serve")),
        Verb::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "linc", &mut script);
            print(&String::from_utf8_lossy(&script))
        }
        Verb::Manual { page } => manual::manual(page),
    }
}

/// Prints rows as JSON, or as a table whose columns are their fields. The first `labels` columns are text.
fn print_rows<const N: usize>(
    columns: [&str; N],
    labels: usize,
    rows: &[[serde_json::Value; N]],
    json: bool,
) -> Outcome {
    use serde_json::Value;
    if json {
        let object = |row: &[Value; N]| {
            Value::Object(
                columns.iter().map(|column| column.replace(' ', "_").to_lowercase()).zip(row.clone()).collect(),
            )
        };
        return print(&format!(
            "{:#}\n",
            serde_json::json!({"version": 1, "rows": rows.iter().map(object).collect::<Vec<_>>()})
        ));
    }
    let cell = |value: &Value| match value {
        Value::Null => "-".into(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    };
    let lines: Vec<[String; N]> =
        [columns.map(String::from)].into_iter().chain(rows.iter().map(|row| row.each_ref().map(cell))).collect();
    print(&linc_emit::in_columns(&lines, labels))
}
