//! A page of every kind in Chromium, on a narrow screen and in the layout for print.

use super::reading::{between, page_of, text};
use crate::support::Folder;

const SOURCE: &str = "use std.transforms
    use std.codes
    /// A_line_of_the_user's_own_that_has_no_space_to_break_at_and_is_wider_than_a_narrow_screen_by_far
    matrix turn(x: signed(8, 7)) -> signed(11, 8) { coefficients = dct(8); interface = stream; effort = fast }
    matrix check(x: bit) { coefficients = crc_reflected(0x04c11db7, 32, 8); ports = packed; effort = fast }
    filter notch(x: signed(8)) {
        coefficients = [1, 0, 3, 0, 3, 0, 1] / 8; rate = 42.8 MHz
        pass 0 MHz to 1 MHz ripple 1 dB; stop 10.6999 MHz to 10.7001 MHz attenuation 200 dB
    }
    filter smooth(x: signed(6)) -> signed(12) { sections = [[1, 2, 1, 1, -0.9, 0.81]]; effort = fast }
    filter stages(x: signed(8)) -> signed(10) {
        pass 0 to 0.015 ripple 0.02; stop 0.04 to 1 attenuation 40 dB; decimate = 16; method = multistage
    }
    function tone(x: unsigned(8, 8)) -> signed(8, 6) { value = sin(2 * pi * x); require sfdr > 40 dB }
    design polar(i: signed(5), q: signed(5)) -> signed(8, 1) { value = hypot(i, q) + i * q / 16 }";

/// Each frame is as wide as a narrow screen, or as the inside of a sheet of A4.
const FRAMES: &str = r#"<!DOCTYPE html><meta charset="utf-8">
    <iframe src="screen.html" width="400" height="800"></iframe><iframe src="print.html" width="680" height="800"></iframe>
    <script src="inspect.js"></script>"#;

#[test]
fn nothing_overflows_and_every_label_is_legible() {
    let folder = Folder::with(SOURCE);
    let page = page_of(&folder).replace("<details>", "<details open>");
    folder.write("screen.html", &page);
    folder.write("print.html", page.replace("@media print", "@media all"));
    folder.write("frames.html", FRAMES);
    folder.write("inspect.js", include_str!("inspect.js"));

    let offline = "--disable-background-networking --disable-component-update --disable-sync --disable-quic";
    let headless = "--headless --disable-gpu --no-first-run --hide-scrollbars --user-data-dir=profile";
    let mut arguments: Vec<&str> = offline.split(' ').chain(headless.split(' ')).collect();
    // Chromium has no sandbox for root, and will not start unless that is said.
    arguments.extend((folder.run("id", &["-u"]).trim() == "0").then_some("--no-sandbox"));
    arguments.extend(["--allow-file-access-from-files", "--dump-dom", "frames.html"]);
    let inspected = folder.run("chromium", &arguments);
    let findings: Vec<String> = between(&inspected, "<output>", "</output>").map(text).collect();
    assert_eq!(findings, ["screen.html: 7 operators", "print.html: 7 operators"]);
}
