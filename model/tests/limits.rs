//! Inputs that would take all the time or memory there is.

use std::{fs, io::Write};

use coppice_model::io::read_model;
use flate2::{Compression, write::GzEncoder};

fn refusal(name: &str, bytes: &[u8]) -> String {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join(name);
    fs::write(&path, bytes).unwrap();
    read_model(&path).unwrap_err().to_string()
}

#[test]
fn a_line_has_a_limit() {
    let text = format!("NAME\n{}", "x".repeat(17 << 20));
    assert!(
        refusal("long.mps", text.as_bytes())
            .contains(":2: cannot read further: the line is longer than 16 MiB")
    );
}

#[test]
fn decompression_has_a_limit() {
    let mut encoder = GzEncoder::new(Vec::new(), Compression::best());
    encoder.write_all(format!("{}\n", " ".repeat(1 << 20)).as_bytes()).unwrap();
    let blanks = encoder.finish().unwrap().repeat(300);
    for name in ["blank.mps.gz", "blank.lp.gz"] {
        assert!(refusal(name, &blanks).contains("decompresses to more than 128 MiB"));
    }
}
