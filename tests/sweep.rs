//! `linc sweep`.

use std::collections::BTreeMap;

use crate::support::{Folder, LINC};

const SOURCE: &str = "let fraction = 4
let taps = [1, 2, 1] / 3
let most = 100
filter smooth(x: signed(8, 7)) -> signed(fraction + 4, fraction) {
    coefficients = taps
    effort = fast
    require adders <= most
}
design power(x: signed(6, 5)) -> unsigned(fraction + 1, fraction) { value = sqrt(x * x + 1 / 3) }
";

fn records(folder: &Folder, arguments: &str) -> Vec<BTreeMap<String, String>> {
    let printed = folder.linc(&format!("sweep case.lin {arguments} --csv"));
    let reader = "import csv, json, sys; print(json.dumps(list(csv.DictReader(sys.stdin))))";
    serde_json::from_str(&folder.feed("python3", &["-c", reader], &printed)).unwrap()
}

fn column<'a>(rows: &'a [BTreeMap<String, String>], name: &str) -> Vec<&'a str> {
    rows.iter().map(|row| row[name].as_str()).collect()
}

#[test]
fn each_row_is_what_a_build_gives_and_the_best_are_unbeaten() {
    let folder = Folder::with(SOURCE);
    for name in ["smooth", "power"] {
        let flags = format!("{name} -D fraction=3,6 -D taps=[1,2,1]/3,[min(5,7),1,9,3]/19");
        let rows = records(&folder, &flags);
        assert_eq!(rows, records(&folder, &format!("{flags} --jobs 1 --no-cache")));
        assert_eq!(column(&rows, "fraction"), ["3", "3", "6", "6"]);
        assert_eq!(column(&rows, "taps")[..2], ["[1,2,1]/3", "[min(5,7),1,9,3]/19"]);
        let figures = |row: &BTreeMap<String, String>| ["luts", "error"].map(|name| row[name].parse::<f64>().unwrap());
        for row in &rows {
            let alone =
                format!("report case.lin --json --only {name} -D fraction={} -D taps={}", row["fraction"], row["taps"]);
            let report = &serde_json::from_str::<serde_json::Value>(&folder.linc(&alone)).unwrap()["operators"][0];
            assert_eq!(row["adders"], report["adders"].to_string());
            assert_eq!(row["luts"], report["estimate"]["luts"].to_string());
            assert_eq!(row["error"], report["error"]["absolute"].to_string());
            assert_eq!(row["built_taps"], report.get("taps").map_or(String::new(), ToString::to_string));
            let own = figures(row);
            let is_beaten =
                rows.iter().map(figures).any(|rival| rival != own && rival[0] <= own[0] && rival[1] <= own[1]);
            assert_eq!(row["best"] == "0", is_beaten, "{rows:?}");
        }
    }
}

#[test]
fn a_band_that_is_swept_counts_as_accuracy() {
    let folder = Folder::with(
        "let down = 20
        filter band(x: signed(8)) { pass 0 to 0.2 ripple 0.05; stop 0.6 to 1 attenuation down dB; effort = fast }",
    );
    assert_eq!(column(&records(&folder, "band -D down=20,45"), "best"), ["1", "1"]);
    assert_eq!(column(&records(&folder, "band -D down=20,45 --rank adders,error"), "best"), ["1", "0"]);
    let table = folder.linc("sweep case.lin band -D down=20,45");
    let lines: Vec<&str> = table.lines().collect();
    assert!(lines[1].starts_with("* 20") && lines[0].len() == lines[1].len(), "{table}");
    assert!(lines[4].contains("luts") && lines[4].contains("attenuation_db"), "{table}");
}

#[test]
fn a_failure_is_a_row_and_a_value_is_never_a_formula() {
    let folder = Folder::with(SOURCE);
    let rows = records(&folder, "smooth -D most=100,0,-3,-1+101,=1+1,@x,\"a,b\"");
    assert_eq!(column(&rows, "most"), ["100", "0", "-3", "'-1+101", "'=1+1", "'@x", "\"a,b\""]);
    assert_eq!(column(&rows, "status"), ["ok", "failed", "failed", "ok", "failed", "failed", "failed"]);
    assert!(rows[1]["message"].contains("at most 0 is promised") && rows[1]["adders"].is_empty());
    let all_failed = folder.attempt(LINC, &["sweep", "case.lin", "smooth", "-D", "most=0,1\x1b[2J"], "");
    assert_eq!((all_failed.status, all_failed.out.lines().count()), (1, 3));
    assert!(!all_failed.out.contains('\x1b'));
}

#[test]
fn the_page_plots_each_row_that_was_built() {
    let folder = Folder::with(SOURCE);
    let rows = records(&folder, "smooth -D fraction=3,12,\"<b>\" --html out/sweep.html");
    let page = folder.read("out/sweep.html");
    let place = |row: &str| {
        let mark = page.lines().find(|line| line.contains(&format!("<title>row {row}")))?;
        let percentages: Vec<f64> = mark.split('"').filter_map(|word| word.strip_suffix('%')?.parse().ok()).collect();
        Some((percentages[0], percentages[1]))
    };
    let [coarse, fine] = ["1: fraction = 3", "2: fraction = 12"].map(|row| place(row).unwrap());
    let luts = |row: usize| rows[row]["luts"].parse::<usize>().unwrap();
    assert_eq!(fine.0.total_cmp(&coarse.0), luts(1).cmp(&luts(0)));
    assert!(fine.1 > coarse.1, "a smaller error is further from the top");
    assert!(place("3").is_none() && page.contains("&quot;&lt;b&gt;&quot;") && page.contains("error[E"));
    assert_eq!(folder.try_linc("sweep case.lin smooth -D fraction=3 --html ./case.lin").status, 2);
    assert_eq!(folder.read("case.lin"), SOURCE);
}

#[test]
fn wrong_usage_builds_nothing() {
    let folder = Folder::with(SOURCE);
    let many = ["1"; 65].join(",");
    for (arguments, said) in [
        ("smooth -D fractoin=1,2".into(), "did you mean `fraction`?"),
        ("smoth -D fraction=1,2".into(), "there are: smooth, power"),
        ("smooth -D fraction=1,,2".into(), "empty"),
        ("smooth".into(), "--define"),
        (format!("smooth -D fraction={many} -D most={many}"), "limit of 4096"),
    ] {
        let finished = folder.try_linc(&format!("sweep case.lin {arguments}"));
        assert!(finished.status == 2 && finished.out.is_empty() && finished.err.contains(said), "{}", finished.err);
    }
}
