//! What the MPS reader makes of each part of the format.

mod common;

use common::read;
use coppice_model::{Model, Sense};

const INF: f64 = f64::INFINITY;

/// A file with the rows `cap` and `cost` and the column `x`, and `tail` from line 7 on.
fn with_tail(tail: &str) -> Result<Model, String> {
    read(
        "m.mps",
        format!("NAME t\nROWS\n N cost\n L cap\nCOLUMNS\n x cost 1 cap 2\n{tail}\nENDATA\n"),
    )
}

#[test]
fn fixed_files_may_have_spaces_in_names_and_blank_name_fields() {
    let text = "\
NAME          TWO WORDS
ROWS
 N  NET COST  $ a remark that runs over several fields
 G  ROW 1
COLUMNS
    MARK 1    'MARKER'                 'INTORG'
    BIG BOX   NET COST           1.5   ROW 1               2.
    MARK 2    'MARKER'                 'INTEND'
    BOX 2     NET COST         2.5D1
              ROW 1               -3
RHS
              ROW 1                4
BOUNDS
 UP           BIG BOX              9                                    00000140
ENDATA
";
    let model = read("m.mps", text).unwrap();
    assert_eq!(model.name, "TWO WORDS");
    assert_eq!(model.column_names, ["BIG BOX", "BOX 2"]);
    assert_eq!(model.cost, [1.5, 25.0]);
    assert_eq!(model.integer, [true, false]);
    assert_eq!(model.upper, [9.0, INF]);
    assert_eq!(model.rows.row(0).collect::<Vec<_>>(), [(0, 2.0), (1, -3.0)]);
    assert_eq!(model.row_lower, [4.0]);
    let error = read("m.mps", text.replace(" -3", "two")).unwrap_err();
    assert_eq!(error, "m.mps:10: expected a number, found \"two\"");
}

#[test]
fn ranges_follow_the_row_type() {
    for (kind, range, bounds) in [
        ("L", "3", (7.0, 10.0)),
        ("L", "-3", (7.0, 10.0)),
        ("G", "-3", (10.0, 13.0)),
        ("E", "3", (10.0, 13.0)),
        ("E", "-3", (7.0, 10.0)),
        ("G", "1e30", (10.0, INF)),
        ("L", "9.9", (0.1, 10.0)),
    ] {
        let text =
            format!("ROWS\n {kind} r\nCOLUMNS\n x r 1\nRANGES\n s r {range}\nRHS\n r 10\nENDATA");
        let model = read("m.mps", text).unwrap();
        assert_eq!((model.row_lower[0], model.row_upper[0]), bounds, "{kind} {range}");
    }
}

#[test]
fn every_bound_type_has_its_meaning() {
    for (lines, expected) in [
        ("UP b x 4", (0.0, 4.0, false)),
        ("UP x 4", (0.0, 4.0, false)),
        ("UP b x -4", (-INF, -4.0, false)),
        ("LO b x 0\n UP b x -4", (0.0, -4.0, false)),
        ("LO b x -1e30", (-INF, INF, false)),
        ("FX b x 2", (2.0, 2.0, false)),
        ("FR b x", (-INF, INF, false)),
        ("fr x", (-INF, INF, false)),
        ("UP b x 4\n MI b x", (-INF, 4.0, false)),
        ("UP b x 4\n PL b x", (0.0, INF, false)),
        ("BV b x", (0.0, 1.0, true)),
        ("BV x 1", (0.0, 1.0, true)),
        ("LI b x 2", (2.0, INF, true)),
        ("UI b x 7 $ crates", (0.0, 7.0, true)),
    ] {
        let model = with_tail(&format!("BOUNDS\n {lines}")).unwrap();
        assert_eq!((model.lower[0], model.upper[0], model.integer[0]), expected, "{lines}");
    }
}

#[test]
fn marker_integers_are_binary_until_they_get_a_bound() {
    let tail = " m 'MARKER' 'INTORG'\n a cap 1\n b cap 1\n m 'MARKER' 'INTEND'\nBOUNDS\n LO s b 2";
    let model = with_tail(tail).unwrap();
    assert_eq!(model.integer, [false, true, true]);
    assert_eq!(model.upper, [INF, 1.0, INF]);
}

#[test]
fn the_objective_has_a_sense_a_name_and_a_constant() {
    for head in
        ["OBJSENSE MAX\nOBJNAME b", "OBJSENSE\n  MAXIMIZE\nOBJNAME\n b", "OBJNAME b\nOBJSENSE\nMAX"]
    {
        let text =
            format!("NAME\n{head}\nROWS\n N a\n N b\nCOLUMNS\n x a 1 b 2\nRHS\n s b 5\nENDATA");
        let model = read("m.mps", text).unwrap();
        assert_eq!((model.sense, model.cost[0], model.offset), (Sense::Maximize, 2.0, -5.0));
        assert_eq!(model.num_rows(), 0);
    }
}

#[test]
fn repeated_entries_add_up_and_zeros_vanish() {
    let model = with_tail(" RHS cap 0\n z cap 1 cap -1\n x cap 3").unwrap();
    assert_eq!(model.column_names, ["x", "RHS", "z"]);
    assert_eq!(model.rows.row(0).collect::<Vec<_>>(), [(0, 5.0)]);
}

#[test]
fn unsupported_parts_are_refused_by_name_unless_empty() {
    for (tail, name) in [
        ("QCMATRIX nowhere\n x x 1", "quadratic"),
        ("ENDATA\nNAME t\nPWLCON\n x x 1", "piecewise-linear"),
        ("CSECTION k 0.0 PEXP\n x", "PEXP"),
    ] {
        let error = with_tail(tail).unwrap_err();
        assert!(error.contains(name) && error.ends_with("not supported"), "{error}");
    }
    assert_eq!(with_tail("SOS\nQUADOBJ\nINDICATORS"), with_tail(""));
}

#[test]
fn faults_name_their_line_and_cause() {
    for (tail, message) in [
        (" y hat 1", "7: row \"hat\" is not declared"),
        (" y cap nan", "7: expected a number"),
        (" y cap 1,5", "7: expected a number"),
        (" y cap 1e25", "7: the coefficient 1e25 is too large"),
        (" y cap", "7: expected a column name"),
        ("BONDS", "7: unknown section"),
        ("RHS\n s cap 1\n s cap 2", "9: row \"cap\" has two right-hand sides"),
        ("RHS\n s cap -1e30", "8: an upper bound of -1e30"),
        ("SOS\n S1 s\n s y 1", "9: column \"y\" is not in COLUMNS"),
        ("BOUNDS\n UP b x", "8: the UP bound of \"x\" has no value"),
        ("BOUNDS\n XX b x 1", "8: unknown bound type"),
        ("OBJSENSE up", "7: expected MIN or MAX"),
    ] {
        let error = with_tail(tail).unwrap_err();
        assert!(error.starts_with(&format!("m.mps:{message}")), "{error}");
    }
}
