//! `linc manual`: pages that are made from the compiler's own tables, so that they cannot fall behind.

use std::sync::Arc;

use clap::CommandFactory;
use linc_lang::{BUILTINS, Choice, Database, LIBRARY, LOAD_OPTIONS, METRICS, SETTINGS, library_file, parsed, text};
use linc_syntax::tree::{ItemKind, OperatorKind};

use crate::arguments::{Arguments, Page};
use crate::{Outcome, print, trouble};

pub fn manual(page: Page) -> Outcome {
    print(&match page {
        Page::Command => command().map_err(trouble("make the page"))?,
        Page::Settings => settings(),
        Page::Library => library(),
    })
}

/// One page, with a section for each verb.
fn command() -> std::io::Result<String> {
    let command = Arguments::command().disable_help_subcommand(true);
    let mut page = Vec::new();
    clap_mangen::Man::new(command.clone()).render(&mut page)?;
    let mut page = String::from_utf8_lossy(&page).replace("linc\\-", "linc ").replace("(1)\n", "\n");
    for verb in command.get_subcommands() {
        let mut options = Vec::new();
        clap_mangen::Man::new(verb.clone()).render_options_section(&mut options)?;
        page += &String::from_utf8_lossy(&options)
            .replace(".SH OPTIONS", &format!(".SH \"OPTIONS OF LINC {}\"", verb.get_name().to_uppercase()));
    }
    Ok(page)
}

fn kinds(kinds: &[OperatorKind]) -> String {
    kinds.iter().map(|kind| kind.keyword()).collect::<Vec<_>>().join(", ")
}

fn choices(all: &[Choice], indent: &str) -> String {
    let item = |choice: &Choice| {
        let only = if choice.kinds.len() < 4 { format!(" ({})", kinds(choice.kinds)) } else { String::new() };
        format!("{indent}- `{}`{only}: {}\n{}", choice.spelling(), choice.help, choices(choice.inner, "  "))
    };
    all.iter().map(item).collect()
}

fn settings() -> String {
    let mut page = String::from(
        "# Settings\n\nWrite a setting in an operator's body as `name = value`, at most once. The [glossary](glossary.md) defines linc's terms. `linc manual settings` prints this page.\n",
    );
    for setting in SETTINGS {
        let default = setting.default_sentence();
        page += &format!("\n## `{}`\n\nFor: {}.{default}\n\n{}\n", setting.name, kinds(setting.kinds), setting.help);
        page += &format!("{}{}", if setting.choices.is_empty() { "" } else { "\n" }, choices(setting.choices, ""));
    }
    page + "\n## What `require` takes\n\n" + &choices(METRICS, "")
}

fn library() -> String {
    let mut page = String::from(
        "# The library\n\n`use std.NAME` imports a module. Each example is an expression that evaluates to true. `linc manual library` prints this page.\n",
    );
    page += "\n## Built in\n\nA function of one number applies to each element of a list.\n\n| name | meaning |\n| --- | --- |\n";
    page.extend(BUILTINS.iter().map(|builtin| format!("| `{}` | {} |\n", builtin.signature(), builtin.help)));
    page += "\n## What `load` takes after the file's name\n\n";
    page += &choices(LOAD_OPTIONS, "");
    let db = Database::new(Arc::new(linc_driver::Disk));
    for (name, file) in
        LIBRARY.iter().filter_map(|module| Some((module.0, library_file(&db, &format!("std.{}", module.0))?)))
    {
        let source = text(&db, file);
        page += &format!("\n## `std.{name}`\n\n{}\n", source.lines().next().unwrap_or("").trim_start_matches("// "));
        for item in &parsed(&db, file).items {
            let Some(name) = item.name().map(|name| name.of(source)).filter(|name| !name.starts_with('_')) else {
                continue;
            };
            let signature = match &item.kind {
                ItemKind::Fn { parameters, .. } => {
                    format!("{name}({})", parameters.iter().map(|span| span.of(source)).collect::<Vec<_>>().join(", "))
                }
                _ => name.into(),
            };
            page += &format!("\n### `{signature}`\n\n{}\n", item.doc.join("\n"));
        }
    }
    page
}
