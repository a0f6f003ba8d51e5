//! What an edit makes run again.

use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex};

use linc_lang::{Content, Database, Host, check, operator, operators};

const SOURCE: &str = "use \"types.lin\"
let scale = 3
let other = 5
matrix one(x: sample) { coefficients = scale }
matrix two(x: signed(4)) { coefficients = other; require adders <= 9 }
";

struct Memory;

impl Host for Memory {
    fn identity(&self, path: &Path) -> PathBuf {
        path.into()
    }

    fn read(&self, path: &Path) -> Content {
        Ok(if path.ends_with("types.lin") { "let sample = signed(8)" } else { SOURCE }.as_bytes().into())
    }
}

/// How many `let` items and operators are evaluated again, and which operators need a new search.
fn after_edit(name: &str, text: &str) -> (usize, usize, Vec<bool>) {
    let log = Arc::new(Mutex::new(Vec::new()));
    let sink = log.clone();
    let mut db = Database::observed(Arc::new(Memory), move |query| sink.lock().unwrap().push(query));
    let main = db.file(Path::new("main.lin"));
    let keys = |db: &Database| {
        assert_eq!(check(db, main, true), []);
        operators(db, main).iter().map(|item| operator(db, item).unwrap().key).collect::<Vec<_>>()
    };
    let before = keys(&db);
    log.lock().unwrap().clear();
    db.update(db.file(Path::new(name)), Ok(text.as_bytes().into()));
    let changed = keys(&db).iter().zip(before).map(|(now, before)| *now != before).collect();
    let runs = |query: &str| log.lock().unwrap().iter().filter(|run| run.starts_with(query)).count();
    (runs("evaluated("), runs("elaborated("), changed)
}

#[test]
fn comments_spaces_and_new_items_evaluate_nothing_else() {
    assert_eq!(
        after_edit("main.lin", &format!("// A remark.\n{}", SOURCE.replace(" = ", "   = "))),
        (0, 0, vec![false, false])
    );
    assert_eq!(after_edit("main.lin", &format!("let first = 1\n{SOURCE}")), (1, 0, vec![false, false]));
}

#[test]
fn a_value_reaches_only_its_users() {
    assert_eq!(after_edit("main.lin", &SOURCE.replace("scale = 3", "scale = 7")), (1, 1, vec![true, false]));
    assert_eq!(after_edit("main.lin", &SOURCE.replace("scale = 3", "scale = 1 + 2")), (1, 0, vec![false, false]));
    assert_eq!(after_edit("types.lin", "let sample = signed(9)"), (1, 1, vec![true, false]));
}

#[test]
fn a_rename_or_a_checked_promise_needs_no_new_search() {
    assert_eq!(
        after_edit(
            "main.lin",
            &SOURCE.replace("one(x", "renamed(sample_in").replace("<= 9", "<= 8; reset = async_low")
        ),
        (0, 2, vec![false, false])
    );
}

#[test]
fn the_keys_of_renamed_items_are_used_again() {
    let slots = Arc::new(Mutex::new(std::collections::BTreeSet::new()));
    let sink = slots.clone();
    // A query is shown with its key's slot, and after a `g`, how often that slot was reused.
    let note = move |query: String| {
        let slot = query.strip_prefix("let_value(").and_then(|key| key.split(['g', ')']).next());
        sink.lock().unwrap().extend(slot.map(str::to_owned));
    };
    let mut db = Database::observed(Arc::new(Memory), note);
    let main = db.file(Path::new("main.lin"));
    for edit in 0..2000 {
        db.update(main, Ok(SOURCE.replace("scale", &format!("scale{edit}")).as_bytes().into()));
        assert!(operator(&db, &operators(&db, main)[0]).is_some() && check(&db, main, true).is_empty());
    }
    let used = slots.lock().unwrap().len();
    assert!((2..200).contains(&used), "{used}");
}
