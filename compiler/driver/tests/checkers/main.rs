//! Each checker rejects a sound circuit or machine once one fault is planted in it.

mod circuits;
mod designs;
mod feedback;
mod flows;
mod folded;
mod interpreter;
mod joining;
mod machines;
mod printed;
mod products;
mod rounds;
mod segments;
mod shared;
mod shift_add;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use linc_lang::{Content, Database, Host, Operator};
use linc_numbers::Stop;
use linc_prove::Solution;

struct Source(String);

impl Host for Source {
    fn identity(&self, path: &Path) -> PathBuf {
        path.into()
    }

    fn read(&self, _: &Path) -> Content {
        Ok(self.0.as_bytes().into())
    }
}

/// The one operator of a source, with a quick search.
fn operator(source: &str) -> Arc<Operator> {
    let quick = format!("{}; effort = fast }}", source.trim_end_matches('}'));
    let db = Database::new(Arc::new(Source(quick)));
    let file = db.file(Path::new("case.lin"));
    assert_eq!(linc_lang::check(&db, file, true), [], "{source}");
    linc_lang::operator(&db, &linc_lang::operators(&db, file)[0]).unwrap()
}

fn solved(source: &str) -> (Arc<Operator>, Solution) {
    let operator = operator(source);
    let solution = linc_solve::solve(&operator.spec, &Stop::default(), None).expect(source);
    (operator, solution)
}
