use coppice_model::{
    Model, Sense, Violation, check,
    io::{read_model, write_model},
};

/// Maximise x0 + 2 with (x1, x2, x3) in a cone, x0 ≤ 3 and 2 · (x0 + 1) · 2 ≥ x2².
const FILE: &str = "# a comment\nVER\n3\n\nOBJSENSE\nMAX\n\nVAR\n4 2\nL+ 1\nQ 3\n\nINT\n1\n0\n\n\
                    CON\n4 2\nL- 1\nQR 3\n\nOBJACOORD\n1\n0 1\n\nOBJBCOORD\n2\n\n\
                    ACOORD\n3\n0 0 1\n1 0 1\n3 2 1\n\nBCOORD\n3\n0 -3\n1 1\n2 2\n";

fn read(name: &str, text: &str) -> Result<Model, String> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join(name), text).unwrap();
    read_model(&folder.path().join(name)).map_err(|error| error.to_string())
}

#[test]
fn cones_on_variables_and_on_rows_are_read_and_checked() {
    let model = read("m.cbf", FILE).unwrap();
    assert_eq!((model.sense, model.num_rows(), model.cones.len()), (Sense::Maximize, 1, 2));
    assert_eq!(check(&model, &[3.0, 5.0, 4.0, -3.0]), Ok(5.0));
    let cone_at_fault = |point: [f64; 4]| match check(&model, &point) {
        Err(Violation::Cone { cone, .. }) => cone,
        other => panic!("{other:?}"),
    };
    assert_eq!(cone_at_fault([3.0, 4.999, 4.0, -3.0]), 0);
    assert_eq!(cone_at_fault([3.0, -5.0, 4.0, -3.0]), 0);
    assert_eq!(cone_at_fault([2.0, 5.0, 4.0, -3.0]), 1);
}

#[test]
fn the_format_is_recognised_without_its_extension_and_with_windows_line_ends() {
    let saved = format!("\u{feff}{}", FILE.replace('\n', " \r\n"));
    assert_eq!(read("model.txt", &saved), read("m.cbf", FILE));
}

#[test]
fn other_cones_and_malformed_files_are_refused_with_line_and_cause() {
    for (from, to, expected) in [
        ("\nQ 3", "\nEXP 3", ":11: exponential cones (EXP) are not supported"),
        ("QR 3", "@0:POW 3", ":20: power cones"),
        ("INT\n", "PSDVAR\n", ":13: semidefinite cones (PSDVAR) are not supported"),
        ("QR 3", "QR 2", ":20: the cones have 3 members, not 4"),
        ("3 2 1", "3 4 1", ":33: variable 4 is out of range"),
        ("3 2 1", "3 2 nan", ":33: expected a number"),
        ("2 2\n", "", "ends within a section"),
        ("OBJSENSE\nMAX", "", "no OBJSENSE"),
        ("OBJBCOORD\n2", "VAR\n1 1\nF 1", "a second VAR"),
        ("4 2\nL+ 1", "4000000003 2\nL+ 4000000000", "4000000003 variables"),
    ] {
        let error = read("m.cbf", &FILE.replace(from, to)).unwrap_err();
        assert!(error.contains(expected), "{error}");
    }
}

#[test]
fn a_cone_is_never_dropped_in_writing() {
    let (model, folder) = (read("m.cbf", FILE).unwrap(), tempfile::tempdir().unwrap());
    for name in ["m.mps", "m.lp"] {
        let error = write_model(&model, &folder.path().join(name)).unwrap_err();
        assert!(error.to_string().contains("cones"), "{error}");
    }
}
