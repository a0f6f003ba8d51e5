//! Limits that are passed only by many items together.

use crate::support::{Folder, LINC};

/// The one diagnostic of a source that is refused within 2 GiB of address space.
fn refusal(folder: &Folder, files: &str) -> String {
    let script = format!("ulimit -v {}; exec \"$0\" check {files} --jobs 1 --message-format short", 2 << 20);
    let finished = folder.attempt("sh", &["-c", &script, LINC], "");
    assert_eq!((finished.status, finished.err.lines().count()), (1, 1), "{}", finished.err);
    finished.err
}

fn repeated(count: usize, item: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| item(index) + "\n").collect()
}

#[test]
fn long_lists_that_each_need_the_next() {
    let source = repeated(40, |n| format!("let a{n} = [{n}..2^21, [len(a{})]]", n + 1)) + "let a40 = [1]";
    assert!(refusal(&Folder::with(&source), "case.lin").contains("together exceed the limit of 512 MiB"));
}

#[test]
fn long_lists_in_many_files() {
    let folder = Folder::with("");
    let names: Vec<String> = (0..20).map(|n| format!("part{n}.lin")).collect();
    names.iter().for_each(|name| folder.write(name, "let a = 0..2^22"));
    assert!(refusal(&folder, &names.join(" ")).contains("together exceed the limit"));
}

#[test]
fn slow_items() {
    let source = "fn t(n) = if n < 1 then 1 else t(n - 1) + t(n - 1)\n".to_owned()
        + &repeated(500, |n| format!("let a{n} = t(18)"));
    assert!(refusal(&Folder::with(&source), "case.lin").contains("together exceed the limit of 2.5 × 10^8 steps"));
}

#[test]
fn a_list_that_is_shared_counts_once() {
    Folder::with(&("let long = 0..2^20\n".to_owned() + &repeated(100, |n| format!("let a{n} = long"))))
        .linc("check case.lin");
}

#[test]
fn only_the_first_of_many_mistakes_are_drawn() {
    let said = Folder::with(&"let a = 1 +* 2\n".repeat(20_000)).try_linc("check case.lin").err;
    assert!(said.matches("Error:").count() == 30 && said.contains("more are not shown"), "{said}");
}
