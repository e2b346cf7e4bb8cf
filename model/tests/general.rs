//! General constraints and several objectives, in Gurobi's spellings.

mod common;

use coppice_model::{check, io::Reading};

use common::{read, read_all};

fn lp(text: &str) -> Result<Reading, String> {
    read_all("m.lp", text.replace(';', "\n") + "\nEnd\n")
}

fn mps(text: &str) -> Result<Reading, String> {
    read_all("m.mps", format!("NAME;ROWS;{text};ENDATA;").replace(';', "\n"))
}

fn judge(reading: &Reading, values: &[f64]) -> Result<f64, String> {
    let Reading { model, auxiliaries, .. } = reading;
    let point = auxiliaries.point(model, &Vec::from_iter(values.iter().copied().enumerate()));
    check(model, &point).map_err(|violation| auxiliaries.describe(model, &violation))
}

#[test]
fn both_formats_state_the_same_functions() {
    let head = "Min;0 r + 0 x + 0 y;Bounds;r free;x free;y free;General Constraints; g: r = ";
    let columns = " N o;COLUMNS; r o 0; x o 0; y o 0;BOUNDS; FR b r; FR b x; FR b y;GENCONS; ";
    let cases = [
        ("MAX ( x , y , 2.5 )", "MAX g;  r;  x;  y;  2.5", [[2.5, 1.0, -1.0], [7.0, 3.0, 7.0]]),
        ("min(x,y, -3)", "MIN g;  r;  x;  y;  -3", [[-3.0, 1.0, -1.0], [-4.0, -4.0, -4.0]]),
        ("MAX ( x ,; y )", "MAX g;  r;  x;  y", [[1.0, 1.0, -1.0], [-2.0, -3.0, -2.0]]),
        ("ABS ( x )", "ABS g;  r;  x", [[2.0, -2.0, 0.0], [0.0, 0.0, 5.0]]),
        ("AND ( x , y )", "AND g;  r;  x;  y", [[1.0, 1.0, 1.0], [0.0, 1.0, 0.0]]),
        ("OR ( x , y )", "OR g;  r;  x;  y", [[1.0, 0.0, 1.0], [0.0, 0.0, 0.0]]),
        (
            "PWL ( x ) : (0, 1) (1, -1) ;  (3, 5)",
            "PWL g;  x r;  0 1;  1 -1;  3 5",
            [[5.0, -2.0, 0.0], [8.0, 4.0, 0.0]],
        ),
    ];
    for (in_lp, in_mps, points) in cases {
        let reading = lp(&format!("{head}{in_lp}")).unwrap();
        assert_eq!(mps(&format!("{columns}{in_mps}")).unwrap(), reading);
        assert_eq!((reading.model.shown_columns(), reading.model.shown_rows()), (3, 0));
        for [r, x, y] in points {
            assert_eq!(judge(&reading, &[r, x, y]), Ok(0.0), "{in_lp}");
            let error = judge(&reading, &[1.0 - r, x, y]).unwrap_err();
            assert_eq!(error, "the general constraint \"g\" does not hold", "{in_lp}");
        }
    }
}

#[test]
fn an_operand_may_be_named_like_a_keyword_or_have_a_comma() {
    let in_mps = mps(" N o;COLUMNS; r o 0; rows o 0; MAX o 0;GENCONS; MAX g;  r;  rows;  MAX");
    let in_lp = lp("Min;0 r + 0 a,1 + 0 f(1,2);General Constraints; r = MAX ( a,1 , f(1,2) )");
    for reading in [in_mps.unwrap(), in_lp.unwrap()] {
        assert!(
            judge(&reading, &[2.0, 2.0, 1.0]).is_ok() && judge(&reading, &[2.0, 1.0, 2.0]).is_ok()
        );
    }
}

#[test]
fn a_piecewise_cost_replaces_the_linear_one_and_takes_the_better_side_of_a_jump() {
    let jump = "PWLObj; z: (0, 1) (1, 0) (1, 4) (2, 6)";
    let [least, most] = ["Min", "Max"].map(|it| lp(&format!("{it};__pwl(z);{jump}")).unwrap());
    let costs = |reading| [0.5, 1.0, 3.0].map(|z| judge(reading, &[z]).unwrap());
    assert_eq!([costs(&least), costs(&most)], [[0.5, 0.0, 8.0], [0.5, 4.0, 8.0]]);
    let convex = mps(" N o;COLUMNS; z o 5;PWLOBJ; z 0 1; z 1 0; z 2 3").unwrap();
    assert!(convex.model.is_lp());
    assert_eq!(costs(&convex), [0.5, 0.0, 6.0]);
    assert_eq!(lp("Min;__pwl(z)").unwrap().model.column_names, ["__pwl(z)"]);
}

#[test]
fn a_faulty_general_constraint_is_refused_by_cause() {
    for (constraint, cause) in [
        (
            "r = POLY ( 1 x ^ 2 + 3 x ^ 0 )",
            "m.lp:4: general constraints of the type \"POLY\" are not",
        ),
        ("r = NORM ( 2 ) ( x , y )", "\"NORM\""),
        ("r = ABS ( x , y )", "one variable"),
        ("r = AND ( x , 1 )", "variables only"),
        ("r = MAX ( )", "no operand"),
        ("r = MAX ( x , inf )", "infinite"),
        ("r = MAX ( x + y , 2 )", "expected a variable or a number"),
        ("r = MAX ( x , y ) + 1", "the end of the line"),
        ("r = MAX ( x , y", "expected ( and )"),
        ("r = PWL ( x ) : (0, 1)", "two points"),
        ("r = PWL ( x ) : (1, 1) (0, 2)", "fall"),
        ("r = PWL ( x ) : (0, 1) (1, 2) (1, 3)", "a jump at an end"),
    ] {
        let error = lp(&format!("Min;r;General Constraints; g: {constraint}")).unwrap_err();
        assert!(error.contains(cause), "{constraint}: {error}");
    }
    let error = mps(" N o;COLUMNS; x o 1;GENCONS; ABS g;  x;  x; EXP e;  x x").unwrap_err();
    assert!(error.starts_with("m.mps:10: general constraints of the type \"EXP\""), "{error}");
}

#[test]
fn objectives_of_one_priority_are_blended_and_others_need_a_sequence() {
    let texts = |priority: i32| {
        let in_lp = format!(
            "Maximize multi-objectives; a: Priority=1 Weight=2 AbsTol=0 RelTol=0;  x + y + 1; \
             b: Priority={priority} Weight=-0.5;  - x;Subject To;End;"
        );
        let in_mps = format!(
            "NAME;OBJSENSE MAX;ROWS; N a 1 2 0 0; N b {priority} -0.5 0 0;COLUMNS; x a 1 b -1; y a 1;\
             RHS; rhs a -1;ENDATA;"
        );
        [("m.lp", in_lp), ("m.mps", in_mps)].map(|(name, text)| read(name, text.replace(';', "\n")))
    };
    for model in texts(1).map(Result::unwrap) {
        assert_eq!((model.cost, model.offset), (vec![2.5, 2.0], 2.0));
    }
    assert!(texts(0).map(Result::unwrap_err).iter().all(|it| it.contains("different priorities")));
    assert!(lp("Min multi-objectives; a:; [ x^2 ]").unwrap_err().contains("quadratic"));
    assert!(lp("Min multi-objectives; a: Priority=0.5; x").unwrap_err().contains("whole"));
}
