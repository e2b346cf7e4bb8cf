use coppice_model::{Cone, generate};
use coppice_presolve::{Structures, minimisation};
use coppice_testing::{INFINITY, assert_close, datum, lp_of, seeded, solve};
use rand::Rng;

use super::*;
use crate::testing::{cuts_in, problem_of, with_view};

#[test]
fn a_cut_holds_at_every_point_and_is_tight_along_its_order() {
    for seed in 0..200 {
        let (mut random, mut model, mut cone) = (seeded(seed), Model::default(), Cone::default());
        (0..6).for_each(|_| _ = model.add_column(datum(&mut random, -3, 1, true), 0.0, 1.0, true));
        let (head, copy) =
            (model.add_column(1.0, 0.0, INFINITY, false), model.add_column(0.0, -9.0, 9.0, false));
        model.add_row(1.0, [(copy, 2.0), (0, 5.0)], 1.0);
        cone.push([(head, 2.0)], -1.0);
        for column in [copy, 1, 2, 3, 4, 5, random.random_range(0..6)] {
            let constant = datum(&mut random, -3, 3, true) * f64::from(seed % 3 == 0);
            cone.push([(column, datum(&mut random, 1, 9, seed % 2 == 0))], constant);
        }
        cone.push([], (seed % 4) as f64);
        model.cones.push(cone.clone());
        let found = Structures(vec![Rc::new(detect(&model).unwrap())]);
        let cuts = with_view(&problem_of(&model), &lp_of(&model), 2, |view| {
            (0..6).for_each(|at| view.values[at] = random.random());
            cuts_in(view, "polymatroid", &found)
        });
        let excess = |cut: &Cut, bits: u32| {
            let mut point = Vec::from_iter((0..8).map(|at| f64::from(bits >> at & 1)));
            point[copy] = (1.0 - 5.0 * point[0]) / 2.0;
            point[head] = (cone.sides(&point).1 + 1.0) / 2.0;
            cut.violation(&point)
        };
        assert!(cuts.iter().all(|cut| (0..64).all(|bits| excess(cut, bits) < 1e-9)), "seed {seed}");
        assert!((0..64).filter(|&bits| excess(&cuts[0], bits) > -1e-9).count() >= 7, "seed {seed}");
    }
}

#[test]
fn small_portfolios_have_the_optimum_of_enumeration() {
    for seed in 0..20 {
        let model = minimisation(generate::mean_risk(10, 1.0 + (seed % 3) as f64 / 4.0, seed));
        let points = (0..1024).map(|bits| {
            let mut point = Vec::from_iter((0..11).map(|at| f64::from(bits >> at & 1)));
            point[10] = model.cones[0].sides(&point).1;
            point
        });
        let fitting = points.filter(|point| model.rows.dot(0, point) <= model.row_upper[0]);
        let best =
            fitting.min_by(|a, b| model.objective(a).total_cmp(&model.objective(b))).unwrap();
        let solved = solve(&model, &[], Some(best.clone())).unwrap();
        assert_close(solved.value, model.objective(&best), seed);
        assert!(solved.cuts.contains_key("polymatroid"), "seed {seed}");
    }
}
