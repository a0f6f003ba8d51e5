//! The text formats, read with no arguments.

use crate::{check, load, spelt};

/// The extension, the content, and the values.
pub const READABLE: &[(&str, &str, &str)] = &[
    ("csv", "Low pass, order 2\n\nh\n0.25\n,,\n-1e-1\n", "1/4 -1/10"),
    ("csv", "\u{feff}1;2,5\r3;4\r", "1 5/2; 3 4"),
    ("csv", "\"0,5\",\"1,25\"\n", "1/2 5/4"),
    ("csv", "\"0,5\"\n\"1,25\"\n", "1/2 5/4"),
    ("csv", "a,b\n1,2\n3,4\n", "1 2; 3 4"),
    ("csv", "Taps\n\"\"\nh\n1\n2\n", "1 2"),
    ("csv", "b0,b1,a0,a1\n1,2,1,0\n", "1 2 1 0"),
    ("h", "int h[] = {0x11, 0x7fff};", "17 32767"),
    ("csv", "b\n1\n2\n", "1 2"),
    ("csv", "1,2,\n3,4,\n", "1 2; 3 4"),
    ("csv", ",x,y\n0,0.5,1\n1,2,3\n", "1/2 1; 2 3"),
    ("csv", ",0\n0,0.5\n1,2\n", "1/2 2"),
    ("csv", "\"\",\"x\"\n\"1\",0.5\n\"2\",7\n", "1/2 7"),
    ("txt", "\"V1\" \"V2\"\n\"1\" 0.5 7\n\"2\" 0.25 8\n\"3\" 1 9\n", "1/2 7; 1/4 8; 1 9"),
    ("txt", "\"x\"\n\"1\" 5\n\"2\" 8\n", "5 8"),
    ("csv", "\"left\",\"right\"\n\"1\",5,7\n", "5 7"),
    ("tsv", "left\tright\n1\t0.5\t7\n2\t2\t8\n3\t1\t9\n", "1/2 7; 2 8; 1 9"),
    ("txt", "a b\n0 0.5 7\n1 0.25 8\n", "1/2 7; 1/4 8"),
    ("txt", "V1 V2\n1 5 7\n2 3 8\n", "5 7; 3 8"),
    ("txt", "taps\n0 5\n1 3\n2 5\n", "5 3 5"),
    ("txt", "   gain\n0  0.50\n1  0.25\n", "1/2 1/4"),
    ("txt", "   a\n0  5\n1  7\n", "5 7"),
    ("txt", "   0  1\n0  5  3\n1  8  4\n", "5 3; 8 4"),
    ("txt", "Swap\n0 1\n1 0\n", "0 1; 1 0"),
    ("txt", "Filter taps\n1 2 1\n", "1 2 1"),
    ("txt", "Hankel matrix\n1 2 3\n2 3 4\n3 4 5\n", "1 2 3; 2 3 4; 3 4 5"),
    ("txt", "M =\n1 0.5 3\n2 3 4\n3 4 5\n", "1 1/2 3; 2 3 4; 3 4 5"),
    ("txt", "x y\n4 0.5 7\n1 0.25 8\n", "4 1/2 7; 1 1/4 8"),
    ("txt", "x\n1\n2\n", "1 2"),
    ("txt", "h0\n12\n13\n", "12 13"),
    ("h", "const int h[] = {2.0, 1e3, -4};", "2 1000 -4"),
    ("h", "const long double h[] = {2.5};", "5/2"),
    ("hpp", "template <int N> constexpr float h[] = {2.5};", "5/2"),
    ("h", "const uint8_t h[] = {-1, 2};", "-1 2"),
    ("coe", "radix=10; coefficient_width=8; coefdata=200,2;", "200 2"),
    ("h", "const unsigned char h[] = {255, 0};", "255 0"),
    ("coe", "radix=10; coefficient_width=8; coefdata=-128,+127;", "-128 127"),
    ("csv", "b,0.5,-1,2\n", "1/2 -1 2"),
    ("csv", "b,1,2,1\n", "1 2 1"),
    ("csv", "restype,fir\nntaps,2\ntaps,0.5,1.5\n", "1/2 3/2"),
    ("csv", "restype,fir\nntaps,2\ntaps,0.5,1.5,0.5\n", "1/2 3/2 1/2"),
    ("txt", "# two rows\n1\t2 # first\n3\t4", "1 2; 3 4"),
    ("txt", "\t1\n\t2\n", "1 2"),
    ("txt", "1, 2, 3,\n4, 5", "1 2 3 4 5"),
    ("txt", "1, 2, 3,\n4, 5,", "1 2 3 4 5"),
    ("txt", "fs = 48000\nBank 1\n-----\n0.5\n0.25\n", "1/2 1/4"),
    ("txt", "| x | y |\n|---|---|\n| 1 | -2 |\n| 3 | 4 |\n", "1 -2; 3 4"),
    ("txt", "1e3\n2e3\n", "1000 2000"),
    ("txt", "1\n10\n100\n1000000\n", "1 10 100 1000000"),
    ("txt", "0xff\n0b11\n-0x2\n", "255 3 -2"),
    ("mem", "-3\n17\n", "-3 17"),
    ("txt", "# name: a\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n", "1 2"),
    ("mat", "# name: a\n# type: int16 matrix\n# ndims: 2\n 2 2\n 1\n 3\n -2\n 4\n", "1 -2; 3 4"),
    ("coe", "radix=2; bits\ncoefficient_width=3;\ncoefdata=011,\n101;", "3 -3"),
    ("coe", "radix=16; coefficient_width=6; coefdata=fd,3d,1f; three taps", "-3 -3 31"),
    ("coe", "; radix=2;\nradix=10;\ncoefficient_width=4;\ncoefdata=12 0.5\n;", "12 1/2"),
    ("fcf", "% Coefficient Format: Hexadecimal\n% Numerator : s8,4 -> x\nNumerator:\nf8\n18\n", "-1/2 3/2"),
    ("fcf", "% Coefficient Format: Binary\n% Numerator : u4,4 -> x\nNumerator:\n1000\n0100\n", "1/2 1/4"),
    ("fcf", "% Coefficient Format: Hexadecimal\nNumerator:\nbff8000000000000\n", "-3/2"),
    ("fcf", "% Coefficient Format: Hexadecimal\n% Arithmetic: single\nNumerator:\n3e800000\n", "1/4"),
    ("h", "int n = 2; /* {9} */\nconst float m[2][2] = {{1.5f, -2}, // 7\n{3, 4},};", "3/2 -2; 3 4"),
    ("h", "static short h[2][2] __attribute__((aligned(4))) = {0xfffe, - 1, (2), 3L};", "-2 -1; 2 3"),
    ("h", "const uint16_t h[] = {0xfffe, (uint16_t)1};", "65534 1"),
    ("h", "int32_t h[N] = {(int16_t)0xfffe, (int16_t)(1)};", "-2 1"),
    ("h", "#ifndef H\n#define Z \\\n int z[] = {0};\nint h[] = {1,\n#if 0\n2,\n#else\n3,\n#endif\n};\n#endif", "1 3"),
    ("h", "#if 0\n#if 1\nint h[] = {1};\n#endif\n#elif 1\nint h[] = {2};\n#else\nint h[] = {3};\n#endif", "2"),
    ("hpp", "constexpr std::array<float, 2> h = {0.5f, 1.f};\nstate s = {2, h};", "1/2 1"),
    ("mif", "-- rom\nDEPTH=5; WIDTH=6; % a\nb %\nCONTENT BEGIN\n[0..4]: 0;\n1: 3f 2;\n[3..4]: 1;\nEND;", "0 -1 2 1 1"),
    ("mif", "width=4; depth=2; address_radix=bin; data_radix=uns; content begin 1:15; 0:3; end;", "3 15"),
    ("mif", "WIDTH=6;DEPTH=1;DATA_RADIX=OCT;CONTENT BEGIN 0:75; END;", "-3"),
    ("json", "[[0.1, -2], [3e2, 12345678901234567890123]]", "1/10 -2; 300 12345678901234567890123"),
    ("json", "{\"rate\": 8000, \"fir\": {\"taps\": [1, 10, 11]}}", "1 10 11"),
];

/// The extension, the content, and the start of the error. No argument would make any of them right.
pub const UNREADABLE: &[(&str, &str, &str)] = &[
    ("csv", "", "error 0: it holds no numbers"),
    ("csv", "1,2,3\n4,5\n", "error 2: this row"),
    ("csv", "1.5,,3\n", "error 1: a cell is empty"),
    ("csv", "h\n1\n\"\"\n2\n", "error 3: a cell is empty"),
    ("csv", "x,y,z\n1,2,\n3,4,\n", "error 2: a cell is empty"),
    ("csv", "x,y,z\n1,2,\n3,4,5\n", "error 2: a cell is empty"),
    ("csv", "1.5,2,\n3,4,5\n", "error 2: this row"),
    ("csv", "nan\n1\n", "error 1: `nan`"),
    ("csv", "-Inf\n1\n", "error 1: `-Inf`"),
    ("csv", "h\nn/a\n1\n", "error 2: `n/a`"),
    ("csv", "1\n#N/A\n2\n", "error 2: `#N/A`"),
    ("csv", "O.25\n0.5\n", "error 1: `O.25`"),
    ("csv", "(1+2j)\n3\n", "error 1: `(1+2j)` is complex"),
    ("csv", "1,2,oops\n3,4,5\n", "error 1: `oops`"),
    ("csv", "about 0.25\n0.5\n", "error 1: this line holds both"),
    ("csv", "Y,0.5,0.25\n0.1,0.2\n", "error 1: this line holds both"),
    ("csv", "lost,0.5,lost\n1,2,3\n", "error 1: this line holds both"),
    ("txt", "h = [1 2]\n3 4\n", "error 1: this line holds both"),
    ("txt", "h = 0.5\n0.25\n", "error 1: this line holds both"),
    ("txt", "h[0] = 1\n0.125\n", "error 1: this line holds both"),
    ("txt", "my taps: 1, 2,\n3, 4,\n5\n", "error 1: this line holds both"),
    ("txt", "48 kHz low pass\n", "error 1: `kHz`"),
    ("csv", "restype,fir\nntaps,3\ntaps,0.5,1.5\n", "error 3: it has not"),
    ("hex", ":020000000123DA\n:00000001FF\n", "error 1: it is in Intel HEX"),
    ("mem", "@0 1a\n@2 2b\n", "error 0: the address @1"),
    ("mem", "1a 2b\n@1 3c\n", "error 2: the address @1"),
    ("mem", "@ffffffff 1a\n", "error 1: its addresses exceed"),
    ("txt", "xxxx\n1000\n2000\n", "error 1: `xxxx` may be a title, or words"),
    ("txt", "FFFG\n1a00\n2000\n", "error 1: `FFFG` may be a title, or words"),
    ("h", "const int h[] = {2.7, 1.5};", "error 1: `2.7` is not a whole number"),
    ("h", "const uint8_t h[] = {1e-1};", "error 1: `1e-1` is not a whole number"),
    ("h", "const uint8_t h[] = {256};", "error 1: `256` does not fit the 8 bits"),
    ("h", "const int h[] = {(unsigned char)300};", "error 1: `300` does not fit the 8 bits"),
    ("mif", "WIDTH=4;DEPTH=1;DATA_RADIX=UNS;CONTENT BEGIN 0:16; END;", "error 1: `16` does not fit"),
    ("mem", "xx\n1a\n", "error 1: `xx`"),
    ("coe", "radix=10;\ncoefdata=1,2", "error 2: it ends"),
    ("coe", "radix=10;\ncoefdata=1,\n,2;", "error 3: a cell is empty"),
    ("coe", "radix=10;\ncoefdata=1;2;3;", "error 2: `2;3;` follows"),
    ("coe", "radix=16; coefficient_width=6; coefdata=7d;", "error 1: `7d` does not fit"),
    ("fcf", "% Coefficient Format: Hexadecimal\nNumerator:\nf8\n", "error 3: no fixed-point format"),
    ("h", "int h[3] = {1, 2};", "error 1: this array has not"),
    ("h", "int h[] = {010};", "error 1: `010` is octal"),
    ("h", "int h[] = {1 + 2};", "error 1: `1 + 2` is not"),
    ("h", "int h[] = {(int)0.5};", "error 1: `( int ) 0.5` is not"),
    ("h", "int h[] = {(short)0xfffe, 40000};", "error 1: the casts"),
    ("h", "int h[] = {1,\n#ifdef LONG\n2,\n#endif\n3};", "error 2: the array's numbers depend"),
    ("h", "#ifdef A\nint h[] = {1};\n#else\nint h[] = {2};\n#endif", "error 4: two arrays"),
    ("mif", "WIDTH=4;DEPTH=2;CONTENT BEGIN 0:1; END;", "error 0: its depth is 2"),
    ("mif", "WIDTH=4;DEPTH=1;CONTENT BEGIN 0:1 2; END;", "error 1: this reaches past"),
    ("mif", "WIDTH=4;DEPTH=1;CONTENT BEGIN 0:1;", "error 0: it has no `END`"),
    ("mif", "WIDTH=4;DEPTH=99999999;", "error 1: `99999999` is not a count"),
    ("json", "[[1, 2], [3]]", "error 0: a row has 1"),
    ("json", "[1, [2]]", "error 0: a list holds both"),
    ("json", "[1, null]", "error 0: at entry [1], `null`"),
    ("json", "{\"h\": [1], \"h\": [2]}", "error 0: an object has two"),
];

/// A remedy, and the values that it gives.
type Reading = (&'static str, &'static str);

/// The extension, the content, and every reading that is offered.
pub const AMBIGUOUS: &[(&str, &str, &[Reading])] = &[
    ("csv", "1,5\n2,5\n", &[("decimal_comma", "3/2 5/2"), ("decimal_point", "1 5; 2 5")]),
    ("csv", "1,5\n2\n", &[("decimal_comma", "3/2 2")]),
    ("csv", "1,250;2,500\n", &[("decimal_comma", "5/4 5/2")]),
    ("csv", "n,h\n0,0.5\n1,0.25\n", &[("column(\"h\")", "1/2 1/4")]),
    ("csv", "name,value\nh0,0.5\nh1,0.25\n", &[("column(1)", "1/2 1/4")]),
    ("csv", "low,0.5,0.5\ntop,1.0,0\n", &[("array(\"low\")", "1/2 1/2"), ("array(\"top\")", "1 0")]),
    ("txt", "48 kHz low pass\n1\n2\n", &[("skip(1)", "1 2")]),
    ("txt", "1101011\n0000101\n", &[("binary, width(7)", "-21 5"), ("binary, unsigned", "107 5")]),
    ("txt", "0012\n0140\n", &[("hexadecimal, width(16)", "18 320"), ("decimal_point", "12 140")]),
    ("txt", "7\n3fd\n11\n", &[("width(12)", "7 1021 17"), ("width(10)", "7 -3 17"), ("unsigned", "7 1021 17")]),
    (
        "txt",
        "E\n2\n7\n",
        &[("hexadecimal, width(4)", "-2 2 7"), ("hexadecimal, unsigned", "14 2 7"), ("skip(1)", "2 7")],
    ),
    ("txt", "ffee\n00ab\n", &[("width(16)", "-18 171"), ("unsigned", "65518 171")]),
    ("hex", "0002\n01E3\n", &[("width(16)", "2 483")]),
    (
        "mem",
        "// rom\n@2 C /* last */\n@0 1_0 2\n",
        &[("width(8)", "16 2 12"), ("width(5)", "-16 2 12"), ("unsigned", "16 2 12")],
    ),
    ("mem", "1a\n4c\n7f\n", &[("width(8)", "26 76 127"), ("width(7)", "26 -52 -1"), ("unsigned", "26 76 127")]),
    ("txt", "\"x\"\n\"2\" 0.5\n\"5\" 7\n", &[("column(\"x\")", "1/2 7")]),
    ("mif", "110\n001\n", &[("width(3)", "-2 1"), ("unsigned", "6 1")]),
    ("coe", "radix=16;\ncoefdata=1,fffe;", &[("width(16)", "1 -2"), ("unsigned", "1 65534")]),
    ("h", "coef_t h[] = {-1, 0xfe};", &[("width(8)", "-1 -2")]),
    ("h", "int LOW[] = {1}, TOP[] = {2};", &[("array(\"LOW\")", "1"), ("array(\"TOP\")", "2")]),
    ("json", "{\"a\": [1], \"b\": {\"c\": [2]}}", &[("array(\"a\")", "1"), ("array(\"b.c\")", "2")]),
];

#[test]
fn readable_files_give_their_values() {
    for (extension, text, values) in READABLE {
        check(text, extension, &[], values);
        check(text.replace('\n', "\r\n"), extension, &[], values);
        let utf16: Vec<u8> =
            format!("\u{feff}{}", text.replace('\u{feff}', "")).encode_utf16().flat_map(u16::to_le_bytes).collect();
        check(utf16, extension, &[], values);
    }
}

#[test]
fn unreadable_files_are_refused_with_no_remedy() {
    for (extension, text, error) in UNREADABLE {
        check(text, extension, &[], error);
        assert_eq!(load(text, extension, &[]).unwrap_err().remedies, [], "{text:?}");
    }
}

#[test]
fn each_remedy_gives_the_values_of_its_reading() {
    for (extension, text, readings) in AMBIGUOUS {
        let error = load(text, extension, &[]).expect_err(text);
        let follow = |remedy: &linc_data::Remedy| (remedy.to_string(), spelt(&load(text, extension, &remedy.0)));
        let found: Vec<(String, String)> = error.remedies.iter().map(follow).collect();
        let found: Vec<(&str, &str)> =
            found.iter().map(|(remedy, values)| (remedy.as_str(), values.as_str())).collect();
        assert_eq!(found, *readings, "{text:?}");
    }
}

/// Whatever the words are, the file is never read as anything else unasked, and one of the remedies is right.
#[test]
fn random_words_are_read_rightly_or_not_at_all() {
    let mut random = fastrand::Rng::with_seed(2);
    for _ in 0..3000 {
        let width = random.usize(6..=20);
        let limit = 1 << (width - 1);
        let mut taps: Vec<i32> =
            (0..random.usize(2..8)).map(|_| random.i32(-limit..limit) >> random.usize(..width)).collect();
        // A word with leading zeros is what shows that the file is not decimal.
        taps.insert(random.usize(..=taps.len()), random.i32(0..16));
        let is_binary = random.bool();
        let line = |tap: &i32| match tap.rem_euclid(1 << width) {
            word if is_binary => format!("{word:0width$b}\n"),
            word => format!("{word:0digits$X}\n", digits = width.div_ceil(4)),
        };
        let text: String = taps.iter().map(line).collect();
        let extension = random.choice(["txt", "mem", "hex", "dat"]).unwrap();
        let wanted = taps.iter().map(i32::to_string).collect::<Vec<_>>().join(" ");
        let error = load(&text, extension, &[]).expect_err(&text);
        let readings: Vec<String> =
            error.remedies.iter().map(|remedy| spelt(&load(&text, extension, &remedy.0))).collect();
        assert!(readings.contains(&wanted), "{text:?} as .{extension}: {readings:?}");
    }
}
