//! Rows that the LP starts without, the user's lazy ones and a client's, against enumeration.

use std::{
    cell::{Cell, RefCell},
    ops::Range,
    rc::Rc,
    sync::Arc,
};

use coppice_base::prelude::*;
use coppice_model::check;
use coppice_testing::{assert_close, config, disguised, models, optimum, root_of, seeded};
use rand::Rng;

const KINDS: [fn(u64) -> Model; 9] = [
    models::general,
    models::knapsacks,
    models::single_node,
    models::chance_constraint,
    models::integer_vub,
    models::lot_sizing,
    models::packing,
    models::precedences,
    models::vertex_cover,
];

/// A host whose client knows rows that the model lacks.
struct Client {
    /// It keeps the accepted solutions.
    inner: Rc<dyn Host>,
    whole: Model,
    told: RefCell<Vec<(usize, f64)>>,
    open: RefCell<Vec<Vec<f64>>>,
    /// A slow one answers only when it is waited for.
    is_slow: bool,
    waits: Cell<u32>,
}

impl Client {
    /// Tells of the first side that the point violates, and returns whether there is one.
    fn rejects(&self, point: &[f64]) -> bool {
        let mut all = (0..self.whole.num_rows())
            .flat_map(|row| sides(&self.whole, row).map(move |it| (row, it)));
        let found =
            all.find(|&(row, (sign, side))| sign * self.whole.rows.dot(row, point) > side + 1e-6);
        self.told.borrow_mut().extend(found.map(|(row, (sign, _))| (row, sign)));
        found.is_some()
    }

    fn answer(&self) {
        for point in self.open.take() {
            if !self.rejects(&point) && self.whole.objective(&point) < self.incumbent_value() {
                self.inner.submit(point);
            }
        }
    }
}

impl Host for Client {
    fn incumbent_value(&self) -> f64 {
        self.inner.incumbent_value()
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.inner.incumbent()
    }

    fn submit(&self, point: Vec<f64>) {
        self.open.borrow_mut().push(point);
        if !self.is_slow {
            self.answer();
        }
    }

    fn stop_flag(&self) -> &Stop {
        self.inner.stop_flag()
    }

    fn callbacks(&self) -> Option<&dyn Callbacks> {
        Some(self)
    }
}

impl Callbacks for Client {
    fn rows(&self, first: usize) -> Vec<Cut> {
        let cut = |&(row, sign): &(usize, f64)| {
            let mut entries = Vec::from_iter(signed(&self.whole.rows, row, sign));
            entries.sort_by_key(|entry| entry.0);
            let (columns, values) = entries.into_iter().map(|it| (it.0 as u32, it.1)).unzip();
            let side =
                if sign > 0.0 { self.whole.row_upper[row] } else { -self.whole.row_lower[row] };
            Cut::new(CLIENT_ROW, columns, values, side)
        };
        self.told.borrow()[first..].iter().map(cut).collect()
    }

    fn ask_for_cuts(&self, point: Vec<f64>) {
        self.rejects(&point);
    }

    fn has_answered(&self) -> bool {
        self.open.borrow().is_empty()
    }

    fn await_answers(&self) {
        self.waits.set(self.waits.get() + 1);
        self.answer();
    }
}

/// Returns how many rows its LP has started without.
fn search(model: &Model, config: &Config) -> Result<usize> {
    let mut root = root_of(model);
    if let Some((mut search, node)) = root.process(config)? {
        assert!(search.explore(vec![node], Limits::NONE)?.is_empty());
    }
    Ok(root.reduction.lazy_rows)
}

#[test]
fn a_clients_rows_give_the_optimum_of_the_whole_model() {
    let (mut told, mut waits) = (0, 0);
    for (kind, draw) in KINDS.iter().enumerate() {
        for seed in 0..120 {
            let mut random = seeded(seed);
            let whole = disguised(&draw(seed), &mut random);
            let mut model = whole.clone();
            model.truncate_rows(random.random_range(0..=whole.num_rows()));
            let best = optimum(&whole);
            let cuts = ["true", "false"][seed as usize % 2];
            let heuristics = ["none", "default", "none"][seed as usize % 3];
            let pairs = [
                ("structure", "false"),
                ("symmetry", "false"),
                ("cut_callback", cuts),
                ("heuristics", heuristics),
            ];
            let known = best.clone().map(|it| it.1).filter(|_| seed % 5 == 0);
            let mut config = Config { presolve: true, ..config(&model, &pairs, known) };
            let (inner, is_slow) = (config.host, random.random_bool(0.5));
            let (rows, open, count) = Default::default();
            let client = Rc::new(Client { inner, whole, told: rows, open, is_slow, waits: count });
            config.host = client.clone();
            match search(&model, &config) {
                Err(Abort::Unbounded) => continue,
                outcome => {
                    _ = outcome.unwrap_or_else(|it| panic!("kind {kind}, seed {seed}: {it:?}"))
                }
            }
            client.answer();
            client.incumbent().iter().for_each(|point| _ = check(&client.whole, point).unwrap());
            let best = best.map_or(f64::INFINITY, |it| it.0);
            assert_close(client.incumbent_value(), best, format!("kind {kind}, seed {seed}"));
            (told, waits) = (told + client.told.borrow().len(), waits + client.waits.get());
        }
    }
    assert!(told > 1000 && waits > 500, "{told} {waits}");
}

struct WithLazyRows(Rc<dyn Host>, [Range<u32>; 1]);

impl Host for WithLazyRows {
    fn incumbent_value(&self) -> f64 {
        self.0.incumbent_value()
    }

    fn incumbent(&self) -> Option<Arc<Vec<f64>>> {
        self.0.incumbent()
    }

    fn submit(&self, point: Vec<f64>) {
        self.0.submit(point);
    }

    fn stop_flag(&self) -> &Stop {
        self.0.stop_flag()
    }

    fn lazy_rows(&self) -> &[Range<u32>] {
        &self.1
    }
}

#[test]
fn rows_that_are_called_lazy_leave_the_optimum_as_it_is() {
    let mut left_out = 0;
    for (kind, draw) in KINDS.iter().enumerate() {
        for seed in 0..120 {
            let mut random = seeded(seed);
            let model = disguised(&draw(seed), &mut random);
            let mut config =
                config(&model, &[("structure", ["true", "false"][seed as usize % 2])], None);
            let lazy = random.random_range(0..3)..random.random_range(3..30);
            config.host = Rc::new(WithLazyRows(config.host, [lazy]));
            left_out += search(&model, &config).unwrap();
            let best = optimum(&model).map_or(f64::INFINITY, |it| it.0);
            assert_close(config.host.incumbent_value(), best, format!("kind {kind}, seed {seed}"));
        }
    }
    assert!(left_out > 1000, "{left_out}");
}
