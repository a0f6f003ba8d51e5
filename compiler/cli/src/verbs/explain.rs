//! `linc explain`.

use linc_lang::CODES;

use crate::{Outcome, Stopped, print};

const LINE_LENGTH: usize = 80;

pub fn explain(code: Option<&str>) -> Outcome {
    let mut entries = CODES.iter().map(|code| code.entry());
    let Some(code) = code else {
        return print(&entries.map(|(code, title, _)| format!("{code}  {title}\n")).collect::<String>());
    };
    let unknown = || Stopped::Trouble(format!("there is no code {code:?}; `linc explain` lists them"));
    let (code, title, explanation) = entries.find(|entry| entry.0.eq_ignore_ascii_case(code)).ok_or_else(unknown)?;
    let lines = linc_emit::wrapped(explanation.split(' '), "", LINE_LENGTH);
    print(&format!("{code}: {title}\n\n{}\n", lines.join("\n")))
}
