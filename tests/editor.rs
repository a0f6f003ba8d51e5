//! `linc lsp`, as a client meets it.

mod client;

use std::io::Write;

use serde_json::{Value, json};

use self::client::Editor;
use crate::support::Folder;

const SOURCE: &str = "use std.transforms
use \"types.lin\"

/// Größe 🎛 [a link](http://example.com)
matrix spin(x: sample) -> signed(12, 2) {
    coefficients = dct(2)
    require error < 1 ulp
}
filter smooth(x: sample) {
    coefficients = load(\"taps.csv\")
}
filter band(x: sample) {
    method = equiripple
    pass 0 to 0.2 ripple 0.05
    stop 0.6 to 1 attenuation 30 dB
}
";

#[test]
fn hints_are_the_builds_figures_and_outlive_a_typo() {
    let mut editor = Editor::new();
    let hints = editor.settled();
    for line in editor.folder.linc("build case.lin --no-cache").lines() {
        assert!(hints.contains(line.split_once("  ").unwrap().1.trim()), "{line}\n{hints}");
    }
    assert!(
        ["-> signed(11)", "reached: 0.", "reached: ripple", "reached: attenuation 3"]
            .iter()
            .all(|hint| hints.contains(hint)),
        "{hints}"
    );
    editor.replace(&SOURCE.replace("dct(2)", "dct(2"));
    let broken = editor.wait_for(|_, diagnostics| diagnostics[0]["code"] == "E103");
    assert!(hints.lines().filter(|hint| hint.contains("adder")).all(|hint| broken.contains(hint)), "{broken}");
    let marked: Vec<&str> = broken.lines().filter(|hint| hint.starts_with("out of date: ")).collect();
    assert_eq!(marked, [format!("out of date: {}", hints.lines().next().unwrap())]);
}

#[test]
fn unsaved_and_changed_files_count() {
    let mut editor = Editor::new();
    editor.settled();
    editor.folder.write("taps.csv", "1\n3\n3\n3\n1\n");
    editor.wait_for(|hints, _| hints.contains("5 taps · latency 1 · error 0") && hints.contains("-> signed(12)"));
    editor.open("types.lin", "let sample = signed(16)\n");
    editor.wait_for(|_, diagnostics| diagnostics[0]["code"] == "E501");
}

#[test]
fn names_lead_somewhere() {
    let mut editor = Editor::new();
    editor.settled();
    assert!(editor.at("definition", "= dc", json!({}))["uri"].as_str().unwrap().ends_with("std/transforms.lin"));
    assert_eq!(
        editor.at("references", "x: sam", json!({"context": {"includeDeclaration": true}})).as_array().unwrap().len(),
        4
    );
    let renamed = editor.at("rename", "x: sam", json!({"newName": "word"}));
    assert_eq!(renamed["changes"][editor.uri("types.lin")][0]["range"]["start"]["character"], 4);
    assert!(editor.at("rename", "x: sam", json!({"newName": "dct"}))["message"].as_str().unwrap().contains("already"));
    let mut hover =
        |before: &str| editor.at("hover", before, json!({}))["contents"]["value"].as_str().unwrap().to_owned();
    assert!(
        hover("x: sam").contains("from -128 to 127")
            && hover("= dc").contains("2 × 2 matrix")
            && hover("    meth").contains("`halfband`")
    );
    assert!(hover("filter ba").contains("data:image/svg+xml") && hover("matrix sp").contains("\\[a link\\]"));
    assert_eq!(editor.at("signatureHelp", "signed(12, ", json!({}))["activeParameter"], 1);
    for (method, length) in [("documentSymbol", 3), ("foldingRange", 3), ("codeLens", 9)] {
        assert_eq!(editor.at(method, "", json!({})).as_array().unwrap().len(), length, "{method}");
    }
    assert!(editor.at("semanticTokens/full", "", json!({}))["data"].as_array().unwrap().len() > 50);
    let preview =
        editor.ask("linc/preview", json!({"uri": editor.uri("case.lin"), "name": "spin", "language": "vhdl"}));
    assert!(preview.as_str().unwrap().contains("entity spin"));
}

#[test]
fn completion_knows_the_place() {
    let mut editor = Editor::new();
    let places = [
        ("use std.", "colour", "pi"),
        ("dct(2)\n    ", "offset", "coefficients"),
        ("    require ", "depth", "taps"),
        ("method = ", "halfband", "table"),
        ("ts = ", "idct", "_cosines"),
        ("0.6 to 1 ", "attenuation", "ripple"),
    ];
    for (before, offered, withheld) in places {
        let labels = editor.labels("completion", before);
        assert!(labels.contains(&offered.into()) && !labels.contains(&withheld.into()), "{before}: {labels:?}");
    }
    for end in (0..SOURCE.len()).filter(|&end| SOURCE.is_char_boundary(end)) {
        editor.replace(&SOURCE[..end]);
        assert!(editor.at("completion", &SOURCE[..end], json!({})).is_array(), "{}", &SOURCE[..end]);
    }
}

#[test]
fn freezing_pins_the_same_taps() {
    let mut editor = Editor::new();
    editor.settled();
    let actions = editor.at("codeAction", "filter band", json!({"context": {"diagnostics": []}}));
    let edit = actions[0]["edit"]["changes"][editor.uri("case.lin")][0]["newText"].as_str().unwrap().to_owned();
    let report = |folder: &Folder| {
        serde_json::from_str::<Value>(&folder.linc("report case.lin --json --only band")).unwrap()["operators"][0]
            .take()
    };
    let designed = report(&editor.folder);
    editor.folder.write("case.lin", SOURCE.replace("method = equiripple", &edit));
    let frozen = report(&editor.folder);
    assert!(frozen["pinned"] == true && frozen["coefficients"] == designed["coefficients"]);
}

#[test]
fn a_rate_above_the_clock_has_a_quick_fix() {
    let mut editor = Editor::new();
    // Three lanes would be fast enough, but they do not suit the decimation.
    let settings = "coefficients = [1, 3, 1]; decimate = 4; input_rate = 120 MHz; clock = 50 MHz";
    let source = |more: &str| format!("filter fast(x: signed(8)) {{ {settings}{more} }}\n");
    editor.replace(&source(""));
    editor.wait_for(|_, diagnostics| diagnostics[0]["code"] == "E406");
    let action = editor.at("codeAction", "clock = 50", json!({"context": {"diagnostics": []}}))[0].take();
    assert_eq!((&action["title"], &action["kind"]), (&json!("Set lanes = 4"), &json!("quickfix")));
    let edit = &action["edit"]["changes"][editor.uri("case.lin")][0];
    assert_eq!(edit["range"]["start"]["character"], source("").find(" }").unwrap());
    editor.replace(&source(edit["newText"].as_str().unwrap()));
    assert!(editor.settled().contains("adders"));
}

#[test]
fn the_hint_of_shared_hardware_gives_its_parts_and_an_estimate() {
    let mut editor = Editor::new();
    let taps = "[round(2000 * sin(k / 3) / k) for k in 1..41]";
    editor.replace(&format!(
        "filter slow(x: signed(12)) {{ coefficients = {taps}; cycles = 64; multipliers = 1; target = ice40up }}\n"
    ));
    let hints = editor.settled();
    assert!(hints.contains("1 adder · 1 multiplier · 40 of 64 cycles · 1 RAM · about "), "{hints}");
    assert!(hints.contains(" LUTs · error 0 ulp"), "{hints}");
}

const RECURSIVE: &str = "use std.iir
filter smooth(x: signed(10)) -> signed(12) {
    rate = 48 kHz
    sections = butterworth_low_pass(2, 2 kHz / nyquist(48 kHz))
    stop 12 kHz to 24 kHz attenuation 30 dB
    require order <= 2
}
filter leak(x: signed(8)) -> signed(12) {
    coefficients = [1]
    denominator = [1, -0.75]
}
filter scramble(x: bit) { coefficients = [1]; denominator = [1, 0, 1, 1] }
";

#[test]
fn a_recursive_filter_has_its_figures_and_plots() {
    let mut editor = Editor::new();
    editor.replace(RECURSIVE);
    let hints = editor.settled();
    for hint in ["order 2 · ", "order 1 · ", "order 3 · ", "reached: attenuation 35.", "reached: 2"] {
        assert!(hints.contains(hint), "{hint}\n{hints}");
    }
    let hover = editor.hover("filter smo");
    assert!(
        hover.contains("**order 2 · ") && hover.contains("data:image/svg+xml") && !hover.contains(" taps"),
        "{hover}"
    );
    let hover = editor.hover("filter scr");
    assert!(hover.contains("recursive, of order 3") && !hover.contains("data:image"), "{hover}");
    // A recursive filter is never pinned, so it cannot be frozen.
    let actions = editor.at("codeAction", "filter smooth", json!({"context": {"diagnostics": []}}));
    assert!(actions.as_array().is_none_or(Vec::is_empty), "{actions}");

    editor.folder.write("case.lin", RECURSIVE);
    editor.folder.linc("build case.lin -o out --emit html");
    let page = editor.preview("", "html");
    assert!(page.contains("<h3>Poles and zeros</h3>") && page == editor.folder.read("out/case.html"));
}

#[test]
fn help_and_completion_know_recursive_filters() {
    let mut editor = Editor::new();
    editor.replace(&format!("{RECURSIVE}filter other(x: signed(8)) {{\n  method = \n}}\n"));
    let places = [
        ("use std.", "iir"),
        ("sections = ", "peaking"),
        ("    require ", "order"),
        ("signed(8)) {\n  ", "sections"),
        ("signed(8)) {\n  ", "denominator"),
        ("method = ", "iir"),
        ("method = ", "multistage"),
        ("std.iir\n", "recursive filter"),
    ];
    for (before, offered) in places {
        assert!(editor.labels("completion", before).contains(&offered.into()), "{before}: {offered}");
    }
    for (before, help) in [
        ("    sect", "biquads"),
        ("    denom", "numerator"),
        ("require or", "transfer function"),
        ("= butt", "Butterworth"),
    ] {
        assert!(editor.hover(before).contains(help), "{before}");
    }
    let signature = editor.at("signatureHelp", "low_pass(2, ", json!({}));
    assert_eq!(signature["signatures"][0]["label"], "butterworth_low_pass(order, corner)");
    assert_eq!(signature["activeParameter"], 1);
    assert!(editor.at("definition", "= butt", json!({}))["uri"].as_str().unwrap().ends_with("std/iir.lin"));
}

#[test]
fn a_recursive_filters_mistakes_have_quick_fixes() {
    let bands = "pass 0 to 0.3 ripple 0.1; stop 0.7 to 1 attenuation 20 dB";
    let cases = [
        ("sections = dc_blocker(0.1)".into(), "dc_bl", "use std.iir"),
        ("coefficients = [1]; denominator = [1, -0.7]; pipeline = every(1)".into(), "every(", "cycles = "),
        (format!("method = iir; {bands}; require order <= 1"), "require order <", "require order <= 2"),
    ];
    let mut editor = Editor::new();
    for (settings, place, mended) in cases {
        editor.replace(&format!("filter top(x: signed(8)) -> signed(12) {{ {settings} }}\n"));
        editor.wait_for(|_, diagnostics| *diagnostics != json!([]));
        let title = editor.fix(place);
        assert!(editor.text.contains(mended), "{title}: {}", editor.text);
        // On one line, the operator's figures follow those of its statements.
        let hints = editor.settled();
        assert!(hints.lines().last().is_some_and(|figures| figures.starts_with("order ")), "{hints}");
    }
}

#[test]
fn an_oscillator_has_its_spurs_and_spectrum() {
    let mut editor = Editor::new();
    let head = "function tone(x: unsigned(8, 8)) -> signed(8) {\n    value = 127 * sin(2 * pi * x)\n";
    editor.replace(&format!("{head}}}\n"));
    editor.settled();
    let plot = |hover: &str| hover.split_once("data:image/svg+xml").unwrap().1.split(')').next().unwrap().to_owned();
    let error_plot = plot(&editor.hover("function to"));

    editor.replace(&format!("{head}    require sfdr > 50 dB\n}}\n"));
    let hints = editor.settled();
    assert!(hints.contains("SFDR ≥ ") && hints.contains("reached: "), "{hints}");
    let hover = editor.hover("function to");
    assert!(hover.contains("SFDR at least") && plot(&hover) != error_plot, "{hover}");
}

#[test]
fn a_cascade_has_its_figures_and_plot() {
    let mut editor = Editor::new();
    let bands = "pass 0 to 0.05 ripple 0.02; stop 0.1 to 1 attenuation 40 dB";
    editor.replace(&format!(
        "filter slow(x: signed(8)) -> signed(10) {{ {bands}; decimate = 8; method = multistage }}\n"
    ));
    let hints = editor.settled();
    assert!(hints.contains(" stages · ") && hints.contains("reached: ripple"), "{hints}");
    let hover = editor.hover("filter sl");
    assert!(["data:image/svg+xml", "stage 1 ", "estimate for"].iter().all(|part| hover.contains(part)), "{hover}");
}

#[test]
fn a_design_shows_each_signal_and_what_each_part_spends() {
    const DESIGN: &str = "filter smooth(x) { coefficients = [1, 2, 1] / 4 }
design top(a: signed(8, 7), b: signed(8, 7)) -> signed(10, 7) {
    let mean = smooth([a, b])
    let mixed = 0.3 * mean[0] + 0.6 * mean[1]
    value = abs(mixed) + a
}
";
    let mut editor = Editor::new();
    editor.replace(DESIGN);
    let hints = editor.settled();
    let [template, total, mean, mixed] = hints.lines().collect::<Vec<_>>()[..] else { panic!("{hints}") };
    assert!(template.starts_with("template") && total.contains("error ≤"), "{hints}");
    assert!(mean.starts_with("2 × ") && mean.ends_with("-1 to 0.9922 · exact"), "{hints}");
    assert!(mixed.starts_with("signed(") && mixed.contains("0.893 · error ≤ 0.00"), "{hints}");

    let mut hover = |before: &str| editor.at("hover", before, json!({}))["contents"]["value"].to_string();
    let (of_design, of_line) = (hover("design top"), hover("let mixed"));
    assert!(
        of_design.contains("a filter on line 3: 0 ulp, about") && of_design.contains("`mixed`, a matrix on line 4"),
        "{of_design}"
    );
    assert!(
        of_line.contains("in steps of") && of_line.contains("a matrix") && !of_line.contains("a filter"),
        "{of_line}"
    );
    let lenses = editor.at("codeLens", "", json!({}));
    assert!(lenses.as_array().unwrap().iter().all(|lens| lens["range"]["start"]["line"] == 1), "{lenses}");

    // With no new search, the figures are final in the very next answer.
    editor.replace(&format!("// A remark.\n{}", DESIGN.replace("mixed", "blend").replace("smooth", "soften")));
    assert_eq!(editor.hints(), hints);
    editor.settled();
    editor.replace(&editor.text.replace("+ a", "+ "));
    assert!(editor.hints().contains(&format!("out of date: {mixed}")));
}

#[test]
fn previews_say_when_they_are_not_what_a_build_gives() {
    let mut editor = Editor::new();
    editor.settled();
    editor.folder.linc("build case.lin -o out --emit verilog,html");
    let built = editor.folder.read("out/spin.v");
    assert_eq!(editor.preview("spin", "verilog"), built);
    assert_eq!(editor.preview("", "html"), editor.folder.read("out/case.html"));

    editor.replace(&SOURCE.replace("dct(2)", "dct(2"));
    let stale = editor.preview("spin", "verilog");
    assert!(stale.starts_with("// Out of date: the source has an error. case.lin, line 6") && stale.ends_with(&built));
    let unexplained = json!({"uri": editor.uri("case.lin"), "name": "spin", "language": "verilog"});
    assert_eq!(editor.ask("linc/preview", unexplained), Value::Null);
    let page = editor.preview("", "html");
    let sections: Vec<bool> = page.split("<section>").skip(1).map(|section| section.contains("Out of date")).collect();
    assert_eq!(sections, [true, false, false]);

    let failures =
        [("signed(12, 2)", "signed(4, 2)", "No circuit."), ("1 ulp", "0.1 ulp", "This circuit does not build.")];
    for (sound, failing, notice) in failures {
        editor.replace(&SOURCE.replace(sound, failing));
        editor.wait_for(|hints, diagnostics| !hints.contains('…') && *diagnostics != json!([]));
        assert!(editor.preview("spin", "vhdl").starts_with(&format!("-- {notice} case.lin, line")), "{failing}");
        let page = editor.preview("", "html");
        assert!(page.contains("id=\"spin\"") && page.contains(notice), "{failing}");
        assert_eq!(page.contains(">broken</b>"), failing == "0.1 ulp");
    }

    editor.replace(&SOURCE.replace("spin", "turn"));
    assert!(editor.preview("spin", "verilog").starts_with("// case.lin has no operator `spin`"));
    editor
        .send(json!({"method": "textDocument/didClose", "params": {"textDocument": {"uri": editor.uri("case.lin")}}}));
    assert!(["verilog", "html"].iter().all(|language| editor.preview("turn", language).contains("case.lin is closed")));
}

#[test]
fn a_rename_finds_its_place_in_closed_files() {
    let mut editor = Editor::new();
    editor.settled();
    let elsewhere = Folder::with("");
    let types = editor.folder.path().join("types.lin");
    elsewhere.write("case.lin", format!("use \"{}\"\r// é\r\n\rlet wide = sample\r", types.display()));
    let added = format!("file://{}", elsewhere.path().display()).replace(" é", "%20%C3%A9");
    let event = json!({"added": [{"uri": added, "name": "elsewhere"}], "removed": []});
    editor.send(json!({"method": "workspace/didChangeWorkspaceFolders", "params": {"event": event}}));
    editor.folder.write("types.lin", "\u{feff}let  sample = signed(8)\n");

    let changes = editor.at("rename", "x: sam", json!({"newName": "word"}))["changes"].take();
    assert_eq!(changes[editor.uri("types.lin")][0]["range"]["start"], json!({"line": 0, "character": 5}));
    assert_eq!(changes[format!("{added}/case.lin")][0]["range"]["start"], json!({"line": 3, "character": 11}));
}

#[cfg(unix)]
#[test]
fn a_file_and_its_symbolic_link_have_a_text_each() {
    let mut editor = Editor::new();
    std::os::unix::fs::symlink("case.lin", editor.folder.path().join("link.lin")).unwrap();
    let hints = editor.settled();
    editor.open("link.lin", "let other = 1\n");
    assert_eq!(editor.hints(), hints);
    assert!(
        editor.at("rename", "x: sam", json!({"newName": "word"}))["message"].as_str().unwrap().contains("two paths")
    );

    editor
        .send(json!({"method": "textDocument/didClose", "params": {"textDocument": {"uri": editor.uri("case.lin")}}}));
    let symbols = editor.ask("textDocument/documentSymbol", json!({"textDocument": {"uri": editor.uri("link.lin")}}));
    assert_eq!(symbols[0]["name"], "other");
}

#[test]
fn no_message_ends_the_server() {
    const PARSE_ERROR: i64 = -32700;
    const INVALID_REQUEST: i64 = -32600;
    const METHOD_NOT_FOUND: i64 = -32601;
    let mut editor = Editor::new();
    let nested = "[".repeat(100_000);
    let bad: [(&[u8], i64); 7] = [
        (b"{not JSON", PARSE_ERROR),
        (b"", PARSE_ERROR),
        (b"\xff\xfe", PARSE_ERROR),
        (nested.as_bytes(), PARSE_ERROR),
        (b"[1, 2]", INVALID_REQUEST),
        (br#"{"jsonrpc": "2.0", "id": 1.5, "method": 7}"#, INVALID_REQUEST),
        (br#"{"jsonrpc": "2.0", "id": 2, "method": "$/unknown"}"#, METHOD_NOT_FOUND),
    ];
    for (body, code) in bad {
        editor.send_bytes(body);
        assert_eq!(editor.answer()["code"], code);
    }
    editor.server.stdin.as_mut().unwrap().write_all(b"no header\r\n\r\nContent-Length: x\r\n\r\n{}").unwrap();

    let document = json!({"uri": editor.uri("case.lin"), "version": 1});
    let params = json!({"textDocument": document, "contentChanges": [{"text": "let half = 1 // HALF"}]});
    let change = json!({"jsonrpc": "2.0", "method": "textDocument/didChange", "params": params});
    editor.send_bytes(change.to_string().replace("HALF", "\\ud83d").as_bytes());
    assert_eq!(editor.at("documentSymbol", "", json!({}))[0]["name"], "half");

    assert_eq!(editor.ask("shutdown", Value::Null), Value::Null);
    editor.send(json!({"method": "exit", "params": null}));
    assert!(editor.server.wait().unwrap().success());
}

#[test]
fn answers_suit_the_client() {
    let completion = json!({"completionItem": {"snippetSupport": true}});
    let document = json!({"inlayHint": {}, "hover": {"contentFormat": ["plaintext"]}, "completion": completion});
    let mut editor = Editor::with_capabilities(json!({"textDocument": document}));
    editor.replace("/// [a] remark\nmatrix m(x: signed(8)) { coefficients = 45 }\n");
    // This client cannot be told to ask again, so its first answer is the final one.
    let hints = editor.hints();
    assert!(hints.contains("2 adders") && !hints.contains('…'), "{hints}");
    let hover = editor.at("hover", "matrix m", json!({}))["contents"].take();
    let help = hover["value"].as_str().unwrap();
    assert!(hover["kind"] == "plaintext" && help.contains("[a] remark") && !help.contains("!["), "{help}");
    assert!(editor.at("completion", "}\n", json!({}))[0]["insertText"].as_str().unwrap().contains("${1:"));
    assert!(Editor::new().at("completion", "", json!({}))[0]["insertText"].is_null());
}

#[test]
fn file_names_complete_and_lead_to_their_files() {
    let mut editor = Editor::new();
    assert!(editor.labels("completion", "load(\"ta").contains(&"taps.csv".into()));
    let sources = editor.labels("completion", "use \"");
    assert!(sources.contains(&"types.lin".into()) && !sources.contains(&"taps.csv".into()));
    assert_eq!(editor.at("definition", "load(\"ta", json!({}))["uri"], editor.uri("taps.csv"));
    assert!(editor.at("hover", "    pa", json!({}))["contents"]["value"].as_str().unwrap().contains("pass band"));

    editor.at("definition", "= dc", json!({}));
    let copy = editor.folder.path().join("cache/linc-library/std/transforms.lin");
    assert!(copy.metadata().unwrap().permissions().readonly());
}
