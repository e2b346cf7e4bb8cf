//! What the LP reader makes of each part of the format.

mod common;

use common::read;
use coppice_model::{Model, Sense};

const INF: f64 = f64::INFINITY;

/// A file that minimises `x + y`, with `tail` from line 4 on.
fn with_tail(tail: &str) -> Result<Model, String> {
    read("m.lp", format!("Minimize\n x + y\nSubject To\n{tail}\nEnd\n"))
}

#[test]
fn spellings_of_one_model_agree() {
    let plain = "Maximize\n obj: 2 x + 30 y + 1\nSubject To\n c: x - y <= 4\nGenerals\n y\nEnd";
    let model = read("m.lp", plain).unwrap();
    assert_eq!((model.sense, model.offset), (Sense::Maximize, 1.0));
    assert_eq!((&model.cost[..], &model.integer[..]), (&[2.0, 30.0][..], &[false, true][..]));
    for text in [
        "max: 1+2x+3e1y st c:x-y<4 gen y end",
        "\\ remark\nMAXIMISE\n 1 + 2 * x\n + 30\n y \\ remark\nsuch that\n c : x + - y\n =< + 4\nInteger\ny\nEND",
        "max\nobj:\n+1 x\n+1 x\n+30 y + 1\ns.t.\nc:\n+1 x\n-1 y\n<= 4\nbounds\nbin\ngen\n y\nsemi\nsos\nend",
        "Maximize\n 2 x + 30 y + 1\nSubject To:\n c: 5 >= x - y + 1\nLazy Constraints\nGeneral\n y\nSemi-Continuous\nEnd",
    ] {
        assert_eq!(read("m.lp", text).as_ref(), Ok(&model), "{text}");
    }
}

#[test]
fn rows_take_constants_and_two_sides() {
    for (row, bounds) in [
        ("x - 3 >= 4", (7.0, INF)),
        ("-2 <= x + 1 <= 5", (-3.0, 4.0)),
        ("5 >= - x >= -2", (-2.0, 5.0)),
        ("-inf <= x <= 5", (-INF, 5.0)),
        ("x == 1", (1.0, 1.0)),
        ("x >= -1e30", (-INF, INF)),
        ("empty: >= -1", (-1.0, INF)),
        ("empty: 0 >= -1", (-1.0, INF)),
    ] {
        let model = with_tail(&format!(" {row}\n - y <= 0")).unwrap();
        assert_eq!((model.row_lower[0], model.row_upper[0]), bounds, "{row}");
        assert_eq!(model.rows.row(1).collect::<Vec<_>>(), [(1, -1.0)], "{row}");
    }
}

#[test]
fn every_form_of_bound_has_its_meaning() {
    for (lines, bounds) in [
        ("x <= 4", (0.0, 4.0)),
        ("x <= -4", (0.0, -4.0)),
        ("4 >= x", (0.0, 4.0)),
        ("-Infinity <= x <= +INF", (-INF, INF)),
        ("x Free", (-INF, INF)),
        ("x = 2", (2.0, 2.0)),
        ("1 <= x\n x <= 3", (1.0, 3.0)),
        ("x >= 1\nBinaries\n x", (1.0, 1.0)),
    ] {
        let model = with_tail(&format!("Bounds\n {lines}")).unwrap();
        assert_eq!((model.lower[0], model.upper[0]), bounds, "{lines}");
    }
}

#[test]
fn keywords_and_brackets_can_be_names() {
    let tail =
        " end: bin + 2 end + flow[a-b,1] + e1 >= 1\nBounds\n bin <= 5\nGenerals\n bin\n end\n e1";
    let model = with_tail(tail).unwrap();
    assert_eq!(model.column_names, ["x", "y", "bin", "end", "flow[a-b,1]", "e1"]);
    assert_eq!(model.integer, [false, false, true, true, false, true]);
    assert_eq!(model.upper, [INF, INF, 5.0, INF, INF, INF]);
}

#[test]
fn unsupported_parts_are_refused_by_name() {
    for (tail, name) in [
        (" i: y = 1 -> [ x ^ 2 ] <= 1\nBinary\n y", "quadratic indicator"),
        (" q: x * y <= 1", "quadratic"),
        ("General Constraints\n g: x = EXP ( y )", "general constraints"),
    ] {
        let error = with_tail(tail).unwrap_err();
        assert!(error.contains(name) && error.ends_with("not supported"), "{error}");
    }
}

#[test]
fn faults_name_their_line_and_cause() {
    for (tail, message) in [
        (" x y <= 1", "4: expected +, -, <="),
        (" 1,5x <= 1", "4: expected +, -, <="),
        (" 1.2.3 x <= 1", "4: malformed number"),
        (" x <= y", "4: expected a number"),
        (" x >= 2 + y\n x <= 9", "4: expected the end of the line"),
        (" 1 <= x >= 0", "4: a range needs"),
        (" 1e21 x <= 1", "4: the coefficient 1e21 is too large"),
        ("Bounds\n x >= inf", "5: a lower bound of inf"),
        ("End\n x <= 1", "5: expected nothing after End"),
    ] {
        let error = with_tail(tail).unwrap_err();
        assert!(error.starts_with(&format!("m.lp:{message}")), "{error}");
    }
}
