//! Each format gives its exact values or an error, and no spoilt file gives a panic.

use linc_data::{Options, read};

fn npy(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

/// The extension, the content, and the rows or the start of the error.
fn samples() -> Vec<(&'static str, Vec<u8>, &'static str)> {
    let texts = [
        ("csv", "Low pass, order 2\n\nh\n0.25\n,,\n-1e-1\n", "1/4; -1/10"),
        ("csv", "\u{feff}1;2,5\r3;4\r", "1 5/2; 3 4"),
        ("csv", "\"0,5\",\"1,25\"\n", "1/2 5/4"),
        ("csv", "a,b\n1,2\n3,4\n", "1 2; 3 4"),
        ("txt", "# two rows\n1\t2 # first\n3\t4", "1 2; 3 4"),
        ("txt", "1, 2, 3,\n4, 5", "1 2 3 4 5"),
        ("csv", "restype,fir\nntaps,2\ntaps,0.5,1.5\n", "1/2 3/2"),
        ("txt", "# name: a\n# type: matrix\n# rows: 1\n# columns: 2\n 1 2\n", "1 2"),
        ("coe", "radix=2; bits\ncoefficient_width=3;\ncoefdata=011,\n101;", "3 -3"),
        ("fcf", "% Coefficient Format: Hexadecimal\n% Numerator : s8,4 -> x\nNumerator:\nf8\n18\n", "-1/2 3/2"),
        ("h", "int n = 2; /* {9} */\nconst float m[2][2] = {{1.5f, -2}, // 7\n{3, 4},};", "3/2 -2; 3 4"),
        ("csv", "1,5\n2,5\n", "error 1: `1,5` may be"),
        ("csv", "1,250;2,500\n", "error 1: the comma"),
        ("csv", "1,2,3\n4,5\n", "error 2: this row"),
        ("csv", "1.5,,3\n", "error 1: a cell"),
        ("csv", "nan\n1\n", "error 1: `nan`"),
        ("csv", "h\nn/a\n1\n", "error 2: `n/a`"),
        ("csv", "about 0.25\n0.5\n", "error 1: this line may be"),
        ("csv", "1\n#N/A\n2\n", "error 2: `#N/A`"),
        ("csv", "Y,0.5,0.25\n0.1,0.2\n", "error 1: this line may be"),
        ("coe", "radix=16;\ncoefdata=ff;", "error 2: no coefficient width"),
        ("coe", "radix=10;\ncoefdata=1,2", "error 2: it ends"),
        ("h", "int h[3] = {1, 2};", "error 1: this array has not"),
        ("h", "int h[] = {010};", "error 1: `010` is octal"),
        ("h", "int NUM[] = {1};\nint DEN[] = {2};", "error 2: it has the arrays"),
    ];
    let binaries = [
        (
            "npy",
            npy("{'descr': '>i2', 'fortran_order': True, 'shape': (2, 2), }", &[0, 1, 0, 3, 255, 254, 0, 4]),
            "1 -2; 3 4",
        ),
        ("npy", npy("{'descr': '<f2', 'fortran_order': False, 'shape': (2,), }", &[0, 0xbe, 1, 0]), "-3/2 1/16777216"),
        (
            "npy",
            npy("{'descr': '<f4', 'fortran_order': False, 'shape': (), }", &f32::NAN.to_le_bytes()),
            "error 0: entry",
        ),
        (
            "npy",
            npy("{'descr': '<i1', 'fortran_order': False, 'shape': (9999999, 9999999), }", &[]),
            "error 0: it passes",
        ),
        ("txt", [0xff, 0xfe, b'7', 0, b'\n', 0].into(), "7"),
    ];
    texts.into_iter().map(|(extension, text, rows)| (extension, text.into(), rows)).chain(binaries).collect()
}

fn spelt(bytes: &[u8], extension: &str, options: &Options) -> String {
    match read(bytes, extension, options) {
        Ok(rows) => rows
            .iter()
            .map(|row| row.iter().map(ToString::to_string).collect::<Vec<_>>().join(" "))
            .collect::<Vec<_>>()
            .join("; "),
        Err(error) => format!("error {}: {}", error.line.unwrap_or(0), error.message),
    }
}

#[test]
fn each_sample_reads_as_it_should() {
    for (extension, bytes, wanted) in samples() {
        let found = spelt(&bytes, extension, &Options::default());
        assert!(
            if wanted.starts_with("error") { found.starts_with(wanted) } else { found == wanted },
            "{}: {found}",
            String::from_utf8_lossy(&bytes)
        );
    }
}

#[test]
fn options_settle_what_a_file_leaves_open() {
    let none = Options::default;
    assert_eq!(spelt(b"1,5\n2,5", "csv", &Options { decimal_comma: Some(true), ..none() }), "3/2; 5/2");
    assert_eq!(spelt(b"1,5\n2,5", "csv", &Options { decimal_comma: Some(false), ..none() }), "1 5; 2 5");
    assert_eq!(spelt(b"3 taps\n1\n", "txt", &Options { skip: 1, ..none() }), "1");
    assert_eq!(
        spelt(b"radix=16;\ncoefdata=ff;", "coe", &Options { width: Some(8), fraction: Some(1), ..none() }),
        "-1/2"
    );
    assert_eq!(spelt(b"int a[] = {1}; int b[] = {2};", "h", &Options { array: Some("b".into()), ..none() }), "2");
}

/// `LINC_FUZZ` sets the number of rounds.
#[test]
fn spoilt_files_give_rows_or_an_error() {
    let (samples, mut rng) = (samples(), fastrand::Rng::with_seed(1));
    let pieces = [
        "\"", ",", ";", "\n", "\t", "é", "{", "}", "[", "]", "=", "/*", "#", "%", "-", "0x", "e999", "\u{2212}",
        "\u{a0}", ":",
    ];
    for _ in 0..std::env::var("LINC_FUZZ").map_or(60_000, |rounds| rounds.parse().unwrap()) {
        let (extension, mut bytes, _) = rng.choice(&samples).unwrap().clone();
        for _ in 0..rng.u8(1..4) {
            let (start, piece) = (
                rng.usize(..=bytes.len()),
                if rng.u8(..4) == 0 { vec![rng.u8(..)] } else { rng.choice(pieces).unwrap().into() },
            );
            bytes.splice(start..bytes.len().min(start + rng.usize(..3)), piece);
        }
        let outcome = std::panic::catch_unwind(|| read(&bytes, extension, &Options::default()));
        let outcome = outcome.unwrap_or_else(|_| panic!("{:?}", String::from_utf8_lossy(&bytes)));
        assert!(outcome.iter().all(|rows| !rows[0].is_empty() && rows.iter().all(|row| row.len() == rows[0].len())));
    }
}
