//! numpy's and MATLAB's files, built byte by byte.

use std::io::{Cursor, Write};

use flate2::Compression;
use flate2::write::ZlibEncoder;
use linc_data::{Argument, MAX_UNPACKED_BYTES};
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use crate::{check, load};

fn npy_with_header(header: &str, data: &[u8]) -> Vec<u8> {
    [b"\x93NUMPY\x01\x00", &(header.len() as u16).to_le_bytes()[..], header.as_bytes(), data].concat()
}

pub fn npy(kind: &str, shape: &str, data: &[u8]) -> Vec<u8> {
    npy_with_header(&format!("{{'descr': '{kind}', 'fortran_order': False, 'shape': {shape}, }}\n"), data)
}

pub fn npz(arrays: &[(&str, &[u8])]) -> Vec<u8> {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    let options = SimpleFileOptions::default().compression_method(CompressionMethod::Deflated);
    for (name, bytes) in arrays {
        archive.start_file(format!("{name}.npy"), options).unwrap();
        archive.write_all(bytes).unwrap();
    }
    archive.finish().unwrap().into_inner()
}

fn element(kind: u32, content: &[u8]) -> Vec<u8> {
    let mut bytes = [&kind.to_le_bytes()[..], &(content.len() as u32).to_le_bytes(), content].concat();
    bytes.resize(bytes.len().next_multiple_of(8), 0);
    bytes
}

/// The lowest byte of `flags` is the class, and `storage` is the type of the bytes in `data`.
pub fn variable(name: &str, flags: u64, shape: &[u32], storage: u32, data: &[u8]) -> Vec<u8> {
    let sizes: Vec<u8> = shape.iter().flat_map(|size| size.to_le_bytes()).collect();
    let parts =
        [element(6, &flags.to_le_bytes()), element(5, &sizes), element(1, name.as_bytes()), element(storage, data)];
    element(14, &parts.concat())
}

fn compressed(variable: &[u8]) -> Vec<u8> {
    let mut encoder = ZlibEncoder::new(Vec::new(), Compression::fast());
    encoder.write_all(variable).unwrap();
    let packed = encoder.finish().unwrap();
    element(15, &packed)[..8 + packed.len()].to_vec()
}

pub fn mat(variables: &[Vec<u8>]) -> Vec<u8> {
    [format!("{:124}\0\x01IM", "MATLAB 5.0 MAT-file").into_bytes(), variables.concat()].concat()
}

/// The extension, the content, and the values or the start of the error.
pub fn samples() -> Vec<(&'static str, Vec<u8>, &'static str)> {
    let by_column = "{'descr': '>i2', 'fortran_order': True, 'shape': (2L, 2L), }";
    let byte = npy("|i1", "()", &[0xff]);
    let title = variable("title", 4, &[1, 1], 16, b"t");
    let square = variable("m", 6, &[2, 2], 1, &[1, 3, 0xfe, 4]);
    vec![
        ("npy", npy_with_header(by_column, &[0, 1, 0, 3, 255, 254, 0, 4]), "1 -2; 3 4"),
        ("npy", npy("<f2", "(3,)", &[0, 0xbe, 1, 0, 0xff, 0x7b]), "-3/2 1/16777216 65504"),
        ("npy", npy("<u8", "(1, 1)", &[0xff; 8]), "18446744073709551615"),
        ("npy", npy("<f4", "(1,)", &f32::NAN.to_le_bytes()), "error 0: at entry [0], NaN"),
        ("npy", npy("<c8", "(1,)", &[0; 8]), "error 0: it is complex"),
        ("npy", npy("|i1", "(2,)", &[1]), "error 0: it is not a whole"),
        ("npy", npy("|i1", "(2,)", &[1, 2, 3]), "error 0: it is not a whole"),
        ("npy", npy("|i1", "(9999999999, 9999999999, 9999999999)", &[]), "error 0: it exceeds"),
        ("npy", npy("|i1", "(0, 9999999999, 9999999999)", &[]), "error 0: it holds no numbers"),
        ("npy", npy("|i1", &"(".repeat(5000), &[]), "error 0: it is not a whole"),
        ("npz", npz(&[("h", &byte)]), "-1"),
        ("npz", npz(&[("h", &byte), ("g", &byte)]), "error 0: it has several arrays: `h`, `g`"),
        ("mat", mat(&[title, square.clone()]), "1 -2; 3 4"),
        ("mat", mat(&[compressed(&square)]), "1 -2; 3 4"),
        ("mat", mat(&[variable("h", 12, &[1, 1], 5, &(-70_000i32).to_le_bytes())]), "-70000"),
        (
            "mat",
            mat(&[variable("s", 2, &[1, 1], 5, &[0; 4]), square.clone()]),
            "error 0: it has several arrays: `s`, `m`",
        ),
        ("mat", mat(&[variable("z", 0x806, &[1, 1], 2, &[1])]), "error 0: `z` is complex"),
        ("mat", mat(&[variable("h", 6, &[1 << 30, 1 << 30], 2, &[1])]), "error 0: it exceeds"),
        ("mat", mat(&[square[..square.len() - 6].to_vec()]), "error 0: it is not a whole"),
    ]
}

#[test]
fn each_sample_reads_as_it_should() {
    for (extension, bytes, wanted) in samples() {
        check(bytes, extension, &[], wanted);
    }
}

#[test]
fn the_size_limit_holds_after_unpacking() {
    let zeros = vec![0; MAX_UNPACKED_BYTES + 8];
    let entries = zeros.len() as u32 / 8;
    let too_large = "error 0: it exceeds the limit of 16 MiB";
    let archive = npz(&[("big", &npy("<f8", &format!("({entries},)"), &zeros)), ("small", &npy("|i1", "()", &[7]))]);
    let workspace =
        mat(&[compressed(&variable("big", 6, &[1, entries], 9, &zeros)), variable("small", 6, &[1, 1], 2, &[7])]);
    for (extension, bytes) in [("npz", archive), ("mat", workspace)] {
        check(&bytes, extension, &[Argument::Array("big".into())], too_large);
        check(&bytes, extension, &[Argument::Array("small".into())], "7");
    }
}

#[test]
fn more_dimensions_keep_their_order() {
    let by_column = [0, 6, 2, 8, 4, 10, 1, 7, 3, 9, 5, 11];
    let array = load(mat(&[variable("w", 9, &[2, 3, 2], 2, &by_column)]), "mat", &[]).unwrap();
    assert_eq!(array.shape, [2, 3, 2]);
    assert_eq!(array.values, (0..12).map(Into::into).collect::<Vec<_>>());
}
