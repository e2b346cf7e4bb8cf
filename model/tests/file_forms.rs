//! Files as people save them give the clean file's result.

mod common;

use std::io::Write;

use common::read;
use coppice_model::io::read_solution;

const MPS: &str = "NAME m\nROWS\n N cost\n L größe\nCOLUMNS\n café cost 1.5E+1 größe 2\n y cost 1\nRHS\n r größe 4\nBOUNDS\n UP b y 3\nENDATA\n";
const LP: &str =
    "MINIMIZE\n cost: 1.5E+1 café + y\nSUBJECT TO\n größe: 2 café <= 4\nBOUNDS\n y <= 3\nEND\n";
const SOLUTION: &str = "café 1.5E+1\ny 2\n";

fn forms(text: &str) -> Vec<(&'static str, Vec<u8>)> {
    let marked = format!("\u{feff}{text}");
    let mut gzip = flate2::write::GzEncoder::new(Vec::new(), Default::default());
    let mut bzip2 = bzip2::write::BzEncoder::new(Vec::new(), Default::default());
    gzip.write_all(marked.as_bytes()).unwrap();
    bzip2.write_all(text.as_bytes()).unwrap();
    vec![
        ("a byte-order mark", marked.clone().into()),
        ("UTF-16 LE", marked.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("UTF-16 BE", marked.encode_utf16().flat_map(u16::to_be_bytes).collect()),
        ("UTF-16 without a mark", text.encode_utf16().flat_map(u16::to_le_bytes).collect()),
        ("Latin-1", text.chars().map(|it| it as u8).collect()),
        ("CRLF", text.replace('\n', "\r\n").into()),
        ("tabs", text.replace(' ', "\t").into()),
        ("lower case", text.to_lowercase().into()),
        ("blank lines", format!("\n{}", text.replace('\n', "\n \n")).into()),
        ("no last newline", text.trim_end().into()),
        ("a Fortran exponent", text.replace("E+1", "D+01").into()),
        ("gzip", gzip.finish().unwrap()),
        ("bzip2", bzip2.finish().unwrap()),
        (
            "zstd",
            ruzstd::encoding::compress_to_vec(
                text.as_bytes(),
                ruzstd::encoding::CompressionLevel::Fastest,
            ),
        ),
    ]
}

#[test]
fn models_are_read_whatever_their_form_and_extension() {
    for text in [MPS, LP] {
        let clean = read("m", text).unwrap();
        assert_eq!((&*clean.cost, &*clean.column_names[0]), (&[15.0, 1.0][..], "café"));
        for (form, bytes) in forms(text) {
            for name in ["m", "m.mps", "m.LP", "m.txt", "m.mps.gz"] {
                assert_eq!(read(name, &bytes).as_ref(), Ok(&clean), "{form} as {name}");
            }
        }
    }
}

#[test]
fn solutions_are_read_whatever_their_form_and_style() {
    let (model, file) = (read("m.mps", MPS).unwrap(), tempfile::NamedTempFile::new().unwrap());
    let styles = [
        ("MIPLIB", "=obj= 227\ncafé 15\ny 2\n"),
        (
            "SCIP",
            "solution status: optimal solution found\nobjective value: 227\ncafé 15 \t(obj:15)\ny 2 \t(obj:1)\n",
        ),
        (
            "HiGHS",
            "Model status\nOptimal\n\n# Primal solution values\nFeasible\nObjective 227\n# Columns 2\ncafé 15\ny 2\n# Rows 1\ngröße 30\n\n# Dual solution values\nNone\n\n# Basis\nHiGHS v1\nNone\n",
        ),
    ];
    for (form, bytes) in
        forms(SOLUTION).into_iter().chain(styles.map(|(name, text)| (name, text.into())))
    {
        std::fs::write(&file, bytes).unwrap();
        assert_eq!(read_solution(file.path(), &model), Ok(vec![(0, 15.0), (1, 2.0)]), "{form}");
    }
}

#[test]
fn a_damaged_archive_is_named() {
    for (form, bytes) in forms(MPS).into_iter().rev().take(3) {
        assert!(
            read("m.mps", &bytes[..bytes.len() / 2]).is_err_and(|error| error.starts_with("m.mps")),
            "{form}"
        );
    }
}
