//! Every argument works for every format, or is an error.

use linc_data::Argument::{
    self, Array, Binary, DecimalComma, DecimalPoint, Fraction, Hexadecimal, Skip, Unsigned, Width,
};
use linc_data::{Column, Options};

use crate::binary::{mat, npy, npz, variable};
use crate::check;

fn named(name: &str) -> Argument {
    Argument::Column(Column::Name(name.into()))
}

fn numbered(number: usize) -> Argument {
    Argument::Column(Column::Number(number))
}

/// The list 2, 254 in every format, with its name where the format has one.
fn every_format() -> Vec<(&'static str, Vec<u8>, Option<&'static str>)> {
    let array = npy("|u1", "(2,)", &[2, 254]);
    vec![
        ("csv", "2\n254\n".into(), None),
        ("txt", "# name: h\n# type: matrix\n# rows: 2\n# columns: 1\n2\n254\n".into(), Some("h")),
        ("coe", "radix=10; coefdata=2,254;".into(), None),
        ("fcf", "% Coefficient Format: Decimal\nNumerator:\n2\n254\n".into(), Some("Numerator")),
        ("h", "int h[] = {2, 254};".into(), Some("h")),
        ("mif", "WIDTH=8;DEPTH=2;DATA_RADIX=UNS;CONTENT BEGIN 0: 2 254; END;".into(), None),
        ("json", "[2, 254]".into(), None),
        ("npz", npz(&[("h", &array)]), Some("h")),
        ("npy", array, None),
        ("mat", mat(&[variable("h", 6, &[2, 1], 2, &[2, 254])]), Some("h")),
    ]
}

#[test]
fn no_format_ignores_an_argument() {
    for (extension, bytes, name) in every_format() {
        let check = |arguments: &[Argument], wanted: &str| check(&bytes, extension, arguments, wanted);
        check(&[], "2 254");
        check(&[Fraction(2)], "1/2 127/2");
        check(&[Fraction(-1)], "4 508");
        check(&[Width(8)], "2 -2");
        check(&[Width(8), Fraction(1)], "1 -1");
        check(&[Width(8), Unsigned], "2 254");
        check(&[numbered(0)], "2 254");
        for refused in [Width(7), Binary, numbered(1), named("h"), Array("other".into()), Skip(9)] {
            check(&[refused], "error");
        }
        check(
            &[Array(name.unwrap_or("h").into())],
            if name.is_some() { "2 254" } else { "error 0: `array(\"h\")` does not" },
        );
        let states_no_radix = matches!(extension, "csv" | "json");
        check(&[Hexadecimal, Unsigned], if states_no_radix { "2 596" } else { "error 0" });
        check(
            &[DecimalComma],
            if matches!(extension, "csv" | "fcf") { "2 254" } else { "error 0: `decimal_comma` does not" },
        );
        check(&[DecimalPoint], if matches!(extension, "npy" | "npz" | "mat") { "error 0" } else { "2 254" });
    }
}

#[test]
fn words_take_their_radix_and_sign_from_the_arguments() {
    check("0xFFFD\n0x11\n", "txt", &[Width(16)], "-3 17");
    check("0b101\n0b011\n", "txt", &[Width(3)], "-3 3");
    check("0b10\n0a00\n", "txt", &[Width(16)], "2832 2560");
    check("1101\n0011\n", "mem", &[Width(4)], "-3 3");
    check("1101\n0011\n", "mem", &[Width(16)], "4353 17");
    check("1 2\n3 4\n", "mem", &[Width(3)], "1 2 3 -4");
    check("ff fe\n01\n", "txt", &[Hexadecimal, Width(8)], "-1 -2 1");
    check("ff,fe\n01,02\n", "csv", &[Hexadecimal, Width(8)], "-1 -2; 1 2");
    check("a,b\nff,fe\n01,02\n", "csv", &[Hexadecimal, Width(8)], "-1 -2; 1 2");
    check("1a//first\n2b\n", "txt", &[Hexadecimal, Unsigned], "26 43");
    check("-1\n2\n", "txt", &[Unsigned], "error 1: `-1` is negative");
    check("0.5\n", "txt", &[Width(8)], "error 1: `0.5` is not a whole number");
    check("radix=16; coefficient_width=4; coefdata=f;", "coe", &[Unsigned], "15");
    check("uint16_t h[] = {0xfffd};", "h", &[Hexadecimal, Width(16)], "-3");
    check("% Coefficient Format: Hexadecimal\n% Numerator: u8,8\nNumerator:\nc0\n", "fcf", &[Width(8)], "3/4");
}

#[test]
fn a_bad_first_word_is_not_taken_for_a_title() {
    let hexadecimal = [Hexadecimal, Width(16)];
    for word in ["xxxx", "XXXX", "zzzz", "xx", "ffxx", "FFFG", "O100", "ffffg", "ffff\nlost"] {
        check(format!("{word}\n1000\n2000\n"), "txt", &hexadecimal, "error 1");
    }
    for title in ["coefficients", "taps", "coef", "DATA", "gain", "x", "h0", "Low pass"] {
        check(format!("{title}\n1000\n2000\n"), "txt", &hexadecimal, "4096 8192");
        check(format!("{title}\n1000\n0010\n"), "dat", &[Binary, Width(4)], "-8 2");
    }
    check("taps\nxxxx\n1000\n", "txt", &hexadecimal, "error 2: `xxxx`");
    check("xxxx ffff\n1000 2000\n", "txt", &hexadecimal, "error 1: `xxxx ffff`");
    check("xxxx\n1000\n0010\n", "dat", &[Binary, Width(4)], "error 1: `xxxx`");
    check("x101\n1000\n0010\n", "dat", &[Width(4)], "error 1: `x101`");
    check("x\n1\n2\n", "txt", &[Hexadecimal, Width(4)], "error 1: `x`");
    check("xxxx\n1000\n", "txt", &[Skip(1), Hexadecimal, Width(16)], "4096");
}

#[test]
fn a_column_is_picked_whatever_the_others_hold() {
    let table = "Gains\nstage name,gain,note\ntap 1,0.5,\ntap 2,-2,\"low, flat\"\n";
    check(table, "csv", &[named("gain")], "1/2 -2");
    check(table, "csv", &[numbered(1)], "1/2 -2");
    check(table, "csv", &[numbered(2)], "error 3: a cell is empty");
    check("x,y\n1,2\n3,4\n", "csv", &[named("z")], "error 0: it has no column `z`, only `x`, `y`");
    check("x;y\n1;2,5\n3;4\n", "csv", &[named("y")], "5/2 4");
    check("# x y\n1 2\n3 4\n", "txt", &[named("y")], "2 4");
    check("\"V1\" \"V2\"\n\"1\" 0.5 7\n\"2\" 0.25 8\n", "txt", &[named("V1")], "1/2 1/4");
    check("left right\n0 5 7\n1 3 8\n", "txt", &[named("right")], "7 8");
    check("x,x\n1,2\n", "csv", &[named("x")], "error 0: two columns");
    check("int m[2][2] = {{1, 2}, {3, 4}};", "h", &[numbered(1)], "2 4");
    check("[[[1]]]", "json", &[numbered(0)], "error 0: it has 3 dimensions");
}

#[test]
fn arguments_may_not_contradict_each_other() {
    assert_eq!(Options::new(&[Hexadecimal, Width(8), Binary]), Err(&Binary));
    assert_eq!(Options::new(&[Width(8), Width(8), Width(9)]), Err(&Width(9)));
}
