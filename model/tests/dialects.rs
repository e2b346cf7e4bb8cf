//! Files as other tools write them, and as people type them.

use coppice_model::io::{Doubt, Reading, read_model_file, read_probabilities};
use coppice_model::{Model, Sense};

const INF: f64 = f64::INFINITY;

fn reading(text: &str) -> Result<Reading, String> {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, text).unwrap();
    read_model_file(file.path(), None).map_err(|error| error.to_string())
}

/// `head` comes before `NAME`, and `tail` after the one column, `x`.
fn mps(head: &str, tail: &str) -> Reading {
    let body = "NAME t\nROWS\n N cost\n L cap\nCOLUMNS\n x cost 1 cap 2";
    reading(&format!("{head}\n{body}\n{tail}\nENDATA\n")).unwrap()
}

/// `tail` starts on line 5.
fn lp(tail: &str) -> Result<Model, String> {
    reading(&format!("Maximize\n x + y\nSubject To\n x + 2 y <= 9\n{tail}\nEnd\n"))
        .map(|it| it.model)
}

#[test]
fn an_mps_bound_keeps_what_earlier_ones_said() {
    for (lines, bounds) in [
        ("FX b x 0\n BV b x", (0.0, 0.0)),
        ("FX b x 1\n BV b x", (1.0, 1.0)),
        ("UP b x 0\n BV b x", (0.0, 0.0)),
        ("LO b x 1\n BV b x", (1.0, 1.0)),
        ("LO b x -3\n UP b x 5\n BV b x", (0.0, 1.0)),
        ("BV b x\n FX b x 1", (1.0, 1.0)),
        ("LO b x -4\n SC b x 0", (-4.0, 0.0)),
        ("SI b x 0\n LO b x -4", (-4.0, 0.0)),
        ("LO b x 2\n SC b x", (2.0, INF)),
        ("LO b x 2\n UP b x 6\n SC b x", (2.0, 6.0)),
        ("SC b x -2", (-INF, -2.0)),
    ] {
        let Reading { model, doubts, .. } = mps("", &format!("BOUNDS\n {lines}"));
        assert_eq!(((model.lower[0], model.upper[0]), doubts), (bounds, vec![]), "{lines}");
    }
    let fixed = mps("", "BOUNDS\n LO b x 2\n SC b x 0");
    assert_eq!(fixed.doubts, [Doubt::SemiContinuousUpToZero { column: "x".into() }]);
    assert_eq!(mps("* FICO Xpress v9", "BOUNDS\n SC b x 8").model.lower, [1.0]);
}

#[test]
fn a_column_may_be_only_in_bounds() {
    for (line, expected) in [
        ("UP b idle 3", (0.0, 3.0, false)),
        ("LI b idle 2", (2.0, INF, true)),
        ("FR b idle", (-INF, INF, false)),
        ("BV idle", (0.0, 1.0, true)),
        ("BV idle 1", (0.0, 1.0, true)),
    ] {
        let Reading { model, doubts, .. } = mps("", &format!("BOUNDS\n {line}"));
        assert_eq!(model.column_names, ["x", "idle"], "{line}");
        assert_eq!((model.lower[1], model.upper[1], model.integer[1]), expected, "{line}");
        assert_eq!(doubts, [Doubt::OnlyInBounds { column: "idle".into() }]);
    }
}

#[test]
fn the_sense_in_a_comment_counts_unless_a_section_states_one() {
    for (head, sense, is_doubtful) in [
        ("*SENSE:Maximize", Sense::Maximize, true),
        ("* sense: MAX", Sense::Maximize, true),
        ("*SENSE:Minimize", Sense::Minimize, false),
        ("* nonsense: max", Sense::Minimize, false),
        ("*SENSE:Maximize\nOBJSENSE MIN", Sense::Minimize, false),
        ("OBJSENSE\n MAX\n*SENSE:Minimize", Sense::Maximize, false),
    ] {
        let Reading { model, doubts, .. } = mps(head, "");
        assert_eq!(
            (model.sense, doubts == [Doubt::SenseInComment]),
            (sense, is_doubtful),
            "{head}"
        );
    }
}

#[test]
fn a_repeated_entry_is_in_doubt() {
    for row in ["cost", "cap"] {
        let doubt = Doubt::RepeatedEntry { column: "x".into(), row: row.into() };
        assert_eq!(mps("", &format!(" x {row} 4")).doubts, [doubt]);
    }
}

#[test]
fn free_keeps_an_upper_bound() {
    for lines in ["x <= -2\n x Free", "x free\n x <= -2", "-5 <= x <= -2\n x FREE"] {
        let model = lp(&format!("Bounds\n {lines}")).unwrap();
        assert_eq!((model.lower[0], model.upper[0]), (-INF, -2.0), "{lines}");
    }
}

#[test]
fn further_rows_may_have_any_heading() {
    let plain = lp(" 3 x <= 4").unwrap();
    assert_eq!(plain.rows.row(1).collect::<Vec<_>>(), [(0, 3.0)]);
    for heading in [
        "Lazy Constraints 2\n",
        "lazy constraints: 3 \\ level\n",
        "Lazy Constraints -1\n",
        "Lazy Constraints",
        "Delayed rows\n",
        "Model Cuts\n",
    ] {
        assert_eq!(lp(&format!("{heading} 3 x <= 4")).as_ref(), Ok(&plain), "{heading}");
    }
}

#[test]
fn xpress_states_sets_as_rows_and_thresholds_as_bounds() {
    let sets = lp("pick: 3 x - 2.5 y + 0 z = S2\n x + 2 z = s1").unwrap();
    let found = Vec::from_iter(sets.ordered_sets.iter().map(|it| (it.is_type_2, &it.columns[..])));
    assert_eq!((sets.num_rows(), found), (1, vec![(true, &[1, 2, 0][..]), (false, &[0, 2])]));
    for (lines, expected) in [
        ("x <= 8\nSemi Continuous\n x > 2.5", (2.5, true, false)),
        ("x <= 8\nSemi Integers\n x >= 3", (3.0, true, true)),
        ("y <= 1\ns.c.\n x >= 3\nBounds\n -2 <= x <= 8", (3.0, true, false)),
        ("1 <= x <= 8\nsemis\n x >= 3", (3.0, false, false)),
    ] {
        let model = lp(&format!("Bounds\n {lines}")).unwrap();
        assert_eq!(
            (model.lower[0], model.semi_continuous == [0], model.integer[0]),
            expected,
            "{lines}"
        );
        assert_eq!(model.upper[0], 8.0, "{lines}");
    }
    assert!(lp("Partial Integers\n x > 4").unwrap_err().contains("partially integer"));
    assert!(lp(" S1 <= 4\n x = S1").unwrap_err().contains("a variable and a type of set"));
}

#[test]
fn a_mark_that_joins_a_name_is_refused_by_name() {
    for (tail, line, cause) in [
        ("Generals\n x, y", 6, "comma"),
        ("Generals\n x,y", 6, "comma"),
        ("Generals\n x , y", 6, "comma"),
        ("Binaries\n x\n y;", 7, "semicolon"),
        ("Generals\n x\nBinaries;\n y", 7, "semicolon"),
        (" 1 <= x + y;", 5, "semicolon"),
        (" x <= 1;", 5, "semicolon"),
        ("Bounds\n 1 <= y;", 6, "semicolon"),
        ("Generals\n x y.", 6, "full stop"),
        (" x\u{2013}y <= 1", 5, "dash"),
        (" z\u{2014}2y <= 1", 5, "dash"),
        (" 2(x + y) <= 1", 5, "parentheses"),
        (" x/2 <= 1", 5, "division"),
        (" y\u{200b} <= 1", 5, "U+200B"),
    ] {
        let error = lp(tail).unwrap_err();
        assert!(error.contains(&format!(":{line}: ")) && error.contains(cause), "{tail}: {error}");
    }
}

#[test]
fn marks_that_belong_to_a_name_stay() {
    let names = ["x(1,2)", "x,1", "Ulm\u{2013}Bonn", "x[a\u{2013}y]", "km/h", "x.1", "Ltd.", "a;"];
    let model =
        lp(&format!(" {} <= 1\nGenerals\n {}", names.join(" + "), names.join(" "))).unwrap();
    assert_eq!(model.column_names[2..], names);
    assert_eq!(model.integer[2..], [true; 8]);
}

#[test]
fn a_dash_before_a_term_is_a_minus() {
    let typeset = lp(" \u{2013}x \u{2013} 2\u{2014}y >= \u{2013}3").unwrap();
    assert_eq!(Ok(typeset), lp(" -x - 2-y >= -3"));
}

#[test]
fn probabilities_may_have_a_decimal_comma_where_that_is_no_separator() {
    let read = |text: &str| {
        let file = tempfile::NamedTempFile::new().unwrap();
        std::fs::write(&file, text).unwrap();
        read_probabilities(file.path()).map_err(|error| error.to_string())
    };
    let plain = read("pump,0.1\nvalve,0.25\npump,valve,0.05\n").unwrap();
    for text in [
        "event;chance\npump;0,10\nvalve;0,25\npump;valve;0,05\n",
        "pump\t0,1\nvalve\t0,25\npump & valve\t5,0E-2\n",
        "pump,\"0,1\"\nvalve,\"0,25\"\npump,valve,\"0,05\"\n",
        "pump;0,1;\nvalve;0.25;\npump;valve;,05\n",
    ] {
        assert_eq!(read(text).as_ref(), Ok(&plain), "{text}");
    }
    for text in ["pump,0,10\n", "pump,0,1\nvalve,0,1\n"] {
        assert!(read(text).unwrap_err().contains("decimal comma"), "{text}");
    }
}
