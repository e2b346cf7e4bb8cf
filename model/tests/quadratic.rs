//! Quadratic terms keep their values when they are lowered, and what is not convex is refused.

mod common;

use coppice_model::{
    Model, QuadraticTerm, check,
    io::{Reading, write_lp, write_mps},
    lower_quadratics,
};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use common::{read, read_all};

const INF: f64 = f64::INFINITY;

type Terms = Vec<(usize, usize, f64)>;

/// Lowers an objective over free columns, with so much memory.
fn lowered(columns: usize, terms: &Terms, most_bytes: u64) -> Result<Reading, String> {
    let mut reading = Reading::from(Model::default());
    (0..columns).for_each(|_| _ = reading.model.add_column(0.0, -INF, INF, false));
    let term = |&(a, b, factor): &(usize, usize, f64)| QuadraticTerm {
        row: None,
        columns: [a as u32, b as u32],
        factor,
    };
    let grant = &mut |bytes| if bytes <= most_bytes { Ok(()) } else { Err("no memory".to_owned()) };
    reading.auxiliaries =
        lower_quadratics(&mut reading.model, terms.iter().map(term).collect(), grant)
            .map_err(|it| it.0)?;
    Ok(reading)
}

/// The objective, if the user's values are feasible.
fn value(reading: &Reading, values: &[f64]) -> Option<f64> {
    let values = Vec::from_iter(values.iter().copied().enumerate());
    check(&reading.model, &reading.auxiliaries.point(&reading.model, &values)).ok()
}

fn sum_of_squares(squares: &[Vec<(usize, f64)>]) -> Terms {
    let pairs = |square: &Vec<(usize, f64)>| {
        Vec::from_iter(square.iter().flat_map(|a| square.iter().map(|b| (a.0, b.0, a.1 * b.1))))
    };
    squares.iter().flat_map(pairs).collect()
}

fn lp(text: &str) -> Result<Reading, String> {
    read_all("m.lp", text.replace(';', "\n") + "\nEnd\n")
}

#[test]
fn semidefinite_forms_of_any_rank_and_scale_keep_their_values() {
    for seed in 0..400 {
        let random = &mut SmallRng::seed_from_u64(seed);
        let columns = random.random_range(1..70);
        let units = Vec::from_iter((0..columns).map(|_| 10f64.powi(random.random_range(-6..7))));
        let length = if seed % 2 == 0 { columns } else { random.random_range(2..4) };
        let squares =
            Vec::from_iter((0..random.random_range(1..=columns + 5)).map(|_| {
                let places = Vec::from_iter((0..length).map(|_| random.random_range(0..columns)));
                Vec::from_iter(places.into_iter().map(|at| {
                    (at, units[at] * random.random_range(0.1..1.0) * [1.0, -1.0][at % 2])
                }))
            }));
        let terms = sum_of_squares(&squares);
        let reading =
            lowered(columns, &terms, u64::MAX).unwrap_or_else(|it| panic!("{seed}: {it}"));
        let point = Vec::from_iter(units.iter().map(|unit| random.random_range(-1.0..1.0) / unit));
        let parts = terms.iter().map(|&(a, b, factor)| factor * point[a] * point[b]);
        let (expected, size): (f64, f64) = (parts.clone().sum(), parts.map(f64::abs).sum());
        assert!((value(&reading, &point).unwrap() - expected).abs() <= 1e-12 * size, "{seed}");

        // With fewer squares than columns, some direction is flat, and the least dent makes it concave.
        if seed % 2 == 0 && squares.len() < columns {
            let dents = (0..columns).map(|at| (at, at, -1e-8 * units[at] * units[at]));
            let dented = terms
                .iter()
                .copied()
                .chain(dents)
                .map(|(a, b, it)| (a, b, it / units[a] / units[b]));
            assert!(lowered(columns, &dented.collect(), u64::MAX).is_err(), "{seed}");
        }
    }
}

#[test]
fn a_small_term_beside_a_large_penalty_counts_with_its_sign() {
    let terms = |small| vec![(0, 0, 1e12 + small), (0, 1, -2e12), (1, 1, 1e12)];
    let kept = value(&lowered(2, &terms(1.0), u64::MAX).unwrap(), &[3.0, 3.0]).unwrap();
    assert!((kept - 9.0).abs() < 1e-2, "{kept}");
    assert!(lowered(2, &terms(-1.0), u64::MAX).unwrap_err().contains("nearly"));
}

#[test]
fn cut_digits_are_forgiven_only_where_they_cannot_matter() {
    let model = |rest| lp(&format!("Min;[ 0.0111111 x^2 + 0.0666667 x * y + 0.1 y^2 ];st;{rest}"));
    assert!(model("x + y = 1").is_ok() && model("x + y = 1e5").is_err());
}

#[test]
fn a_sparse_form_has_a_sparse_factor() {
    let diagonal = lowered(50, &Vec::from_iter((0..50).map(|at| (at, at, 2.0))), u64::MAX).unwrap();
    assert_eq!(
        (diagonal.model.cones[0].members.len(), diagonal.model.cones[0].members.nonzeros()),
        (52, 51)
    );
    let path = Vec::from_iter((1..20_000).map(|at| vec![(at - 1, 1.5), (at, -1.5)]));
    let reading = lowered(20_000, &sum_of_squares(&path), 50 << 20).unwrap();
    assert!(reading.model.cones[0].members.nonzeros() < 41_000);
    let ramp = Vec::from_iter((0..20_000).map(f64::from));
    assert!((value(&reading, &ramp).unwrap() - 2.25 * 19_999.0).abs() < 1e-4);
}

#[test]
fn a_factor_that_fills_in_is_stopped_by_the_memory() {
    let random = &mut SmallRng::seed_from_u64(0);
    let edges = (0..15_000).map(|at| vec![(at % 3000, 1.0), (random.random_range(0..3000), 0.5)]);
    let error = lowered(3000, &sum_of_squares(&Vec::from_iter(edges)), 12 << 20).unwrap_err();
    assert_eq!(error, "the objective has too many quadratic terms: no memory");
}

#[test]
fn rows_that_are_cones_admit_the_same_points() {
    type Holds = fn([f64; 3]) -> bool;
    let cases: [(&str, &str, Holds); 9] = [
        ("[ x^2 - t^2 ] <= 0", "", |[x, t, u]| x * x <= t * t && t.min(u) >= 0.0),
        ("[ t^2 - 3 x^2 - u^2 ] >= 2", "-inf <= t <= 0", |[x, t, u]| {
            t * t >= 3.0 * x * x + u * u + 2.0 && t <= 0.0 && u >= 0.0
        }),
        ("[ x^2 - 2 t * u ] <= 0", "", |[x, t, u]| x * x <= 2.0 * t * u && t.min(u) >= 0.0),
        ("[ x^2 + t * u ] <= 0", "-inf <= u <= 0", |[x, t, u]| {
            x * x <= -t * u && t >= 0.0 && u <= 0.0
        }),
        ("[ t * u ] >= 2", "u free", |[_, t, u]| t * u >= 2.0 && t >= 0.0),
        ("[ x^2 - t * u ] <= 0", "t >= 1;u free", |[x, t, u]| x * x <= t * u && t >= 1.0),
        ("-2 x - 4 t + [ x^2 - t^2 ] <= 3", "t >= -2", |[x, t, u]| {
            (x - 1.0).abs() <= t + 2.0 && u >= 0.0
        }),
        ("- t - 2 u + [ x^2 - t * u ] <= 2", "", |[x, t, u]| {
            x * x <= (t + 2.0) * (u + 1.0) && t.min(u) >= 0.0
        }),
        ("2 x + 2 u + [ x^2 + 2 x * u + u^2 - t^2 ] <= -1", "u free", |[x, t, u]| {
            (x + u + 1.0).abs() <= t
        }),
    ];
    let random = &mut SmallRng::seed_from_u64(0);
    for (row, bounds, holds) in cases {
        let reading =
            lp(&format!("Min;0 x + 0 t + 0 u;st;q: {row};Bounds;x free;{bounds}")).unwrap();
        assert_eq!((reading.model.cones.len(), reading.model.num_columns()), (1, 3), "{row}");
        for _ in 0..500 {
            let point = [(); 3].map(|()| random.random_range(-4.0..4.0));
            assert_eq!(value(&reading, &point).is_some(), holds(point), "{row} at {point:?}");
        }
    }
}

#[test]
fn a_binary_in_a_cone_counts_as_its_square_and_the_cone_is_written_back() {
    let model = |row: &str| lp(&format!("Min;t + 0 a + 0 b;st;cone0: {row};Binary;a b")).unwrap();
    let (squared, linear) =
        (model("[ 3 a^2 + 5 b^2 - t^2 ] <= -4"), model("3 a + 5 b + [ - t^2 ] <= -4"));
    let (mut as_lp, mut as_mps) = (Vec::new(), Vec::new());
    write_lp(&linear.model, &mut as_lp).and(write_mps(&squared.model, &mut as_mps)).unwrap();
    let written = [read_all("m.lp", as_lp).unwrap(), read_all("m.mps", as_mps).unwrap()];
    let falling = model("-3 a + 2 b + [ 3 b^2 - t^2 ] <= -4");
    let rising = written.into_iter().chain([squared, linear]).map(|it| (it, 3.0));
    for (reading, factor) in rising.chain([(falling.clone(), -3.0)]) {
        assert_eq!((reading.model.cones.len(), reading.model.num_columns()), (1, 3));
        for [a, b] in [[0.0, 0.0], [1.0, 0.0], [0.0, 1.0], [1.0, 1.0]] {
            let least = f64::sqrt(4.0 + factor * a + 5.0 * b);
            assert!(value(&reading, &[least, a, b]).is_some());
            assert!(value(&reading, &[least - 1e-5, a, b]).is_none());
        }
    }
    assert!(write_lp(&falling.model, &mut Vec::new()).is_err());
}

#[test]
fn what_is_not_convex_is_refused_with_its_row_and_a_column() {
    for (text, parts) in [
        ("Min;[ x * y ]", ["the objective is not convex", "\"x\""]),
        ("Max;[ x^2 ]", ["not concave", "\"x\""]),
        ("Min;[ x^2 + 2.000001 x * y + y^2 ];Bounds;x free", ["the objective", "nearly"]),
        ("Min;x;st;q: [ x^2 + y^2 ] >= 1", ["row \"q\" is not convex", "\"x\""]),
        ("Min;x;st;q: y + [ x^2 ] = 1", ["row \"q\"", "equation"]),
        ("Min;x;st;q: 1 <= [ x^2 ] <= 2", ["row \"q\"", "range"]),
        ("Min;x;st;q: [ x^2 - t^2 ] <= 0;Bounds;t >= -1", ["no cone", "\"t\""]),
        ("Min;x;st;q: [ x^2 - t^2 ] <= 1", ["no cone", "\"t\""]),
        ("Min;x;st;q: y + [ x^2 - t^2 ] <= 0", ["no cone", "\"t\""]),
        ("Min;x;st;q: [ x^2 - t * u ] <= 0;Bounds;u free", ["no cone", "\"t\""]),
        ("Min;x;st;q: [ t * u ] >= 1;Bounds;1 <= t <= 2;u free;t >= -1", ["no cone", "\"t\""]),
        (
            "Min;x;st;q: [ x^2 - t^2 ] <= -4 ;Bounds;-3 <= t <= -1;Semi;x;Bounds;t <= 1",
            ["no cone", "\"t\""],
        ),
    ] {
        let error = lp(text).unwrap_err();
        assert!(parts.iter().all(|part| error.contains(part)), "{text}: {error}");
    }
}

#[test]
fn products_of_binaries_in_the_objective_need_no_further_column() {
    let model = lp("Min;[ 2 a^2 + 2 a * b + 2 b^2 ] / 2;Binary;a b").unwrap().model;
    assert_eq!((model.cost, model.products.len(), model.cones.len()), (vec![1.0, 1.0], 1, 0));
}

#[test]
fn auxiliary_columns_are_neither_shown_nor_written() {
    let model = lp("Min;[ b * x ];st;c: x >= 1;Bounds;x <= 4;Binary;b").unwrap().model;
    assert!(model.is_linear() && model.num_columns() == 3 && model.num_rows() > 1);
    assert_eq!((model.shown_columns(), model.shown_rows()), (2, 1));
    assert!(write_lp(&model, &mut Vec::new()).is_err());
}

#[test]
fn every_spelling_gives_the_same_values() {
    let mps = |sections: &str| {
        let head = "NAME;ROWS; N obj; L q;COLUMNS; x obj 1; y q 1;RHS; rhs q 20;";
        read_all("m.mps", format!("{head}{sections};ENDATA;").replace(';', "\n"))
    };
    let nl = |segments: &str| {
        let head = "g3 1 1 0;2 1 1 0 0;1 1;0 0;2 2 2;0 0 0 1;0 0 0 0 0;1 1;0 0;0 0 0 0 0;";
        read_all(
            "m.nl",
            format!("{head}{segments};r;1 20;b;2 0;2 0;J0 1;1 1;G0 1;0 1;").replace(';', "\n"),
        )
    };
    for reading in [
        lp("Min;x + [ 2 x ^ 2 + 4 x * y + 6 y ^2 ] / 2;st;q: y + [ x * x + x * y + y^2 ] <= 20"),
        lp("Min;x + [ x^2 + 2 y x + 3 * y^2 ];st;q: -20 <= - y - [ 2 x^2 + 2 x*y + 2 y^2 ]/2"),
        mps("QUADOBJ; x x 2; x y 2; y y 6;QCMATRIX q; x x 1; x y .5; y x .5; y y 1"),
        mps("QMATRIX; x x 2; x y 2; y x 2; y y 6;QSECTION q; x x 2; y x 1; y y 2"),
        nl("C0;o54;3;o5;v0;n2;o2;v0;v1;o77;v1;O0 0;o0;o5;o0;v0;v1;n2;o3;o2;v1;v1;n0.5"),
        nl("V2 1 0;0 1;v1;C0;o1;o2;v2;v2;o2;v0;v1;O0 0;o1;o76;v2;n2;o16;o2;o2;n2;v1;v1"),
    ] {
        let reading = reading.unwrap();
        assert!((value(&reading, &[3.0, 1.0]).unwrap() - 21.0).abs() < 1e-12);
        assert!(
            value(&reading, &[2.0, 2.772]).is_some() && value(&reading, &[2.0, 2.7721]).is_none()
        );
    }
    let cone = mps("CSECTION k 0.0 QUAD; x; y").unwrap();
    assert_eq!([value(&cone, &[2.0, 1.0]), value(&cone, &[1.0, 2.0])], [Some(2.0), None]);
    for body in ["o2;v0;o2;v0;v1", "o3;v0;v1", "o5;v0;n3", "o5;n2;v0", "o44;v0"] {
        assert!(nl(&format!("C0;{body}")).unwrap_err().contains("not quadratic"), "{body}");
    }
    assert!(nl(&format!("C0;{}v0", "o16;".repeat(200_000))).is_ok());
}

#[test]
fn lazy_rows_are_counted_without_the_indicators() {
    let text = "Min;x;st;i: b = 1 -> x <= 1;x >= 0;Lazy Constraints;x >= 1;x >= 2;User Cuts;x >= 3;\
                Lazy Constraints 2;x >= 4;Binary;b";
    assert_eq!(lp(text).unwrap().lazy_rows, [1..3, 4..5]);
    let text = "NAME\nROWS\n N o\n L a\nLAZYCONS\n L b\nUSERCUTS\n L c\nLAZYCONS\n L d\nCOLUMNS\n x b 1\nENDATA\n";
    assert_eq!(read_all("m.mps", text).unwrap().lazy_rows, [1..2, 3..4]);
    assert_eq!(read("m.mps", text).unwrap().row_names, ["a", "b", "c", "d"]);
}
