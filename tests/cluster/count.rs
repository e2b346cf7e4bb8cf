//! `coppice count`.

use coppice_model::Model;

use crate::support::{Cluster, Scratch, number, run, wait_for};

fn queens(size: usize) -> Model {
    let mut model = Model::default();
    (0..size * size).for_each(|_| _ = model.add_column(0.0, 0.0, 1.0, true));
    type Line<'a> = &'a dyn Fn(usize, usize) -> usize;
    let lines: [(f64, Line); 4] =
        [(1.0, &|a, _| a), (1.0, &|_, b| b), (0.0, &|a, b| a + b), (0.0, &|a, b| size + a - b)];
    for ((least, line), at) in
        lines.into_iter().flat_map(|it| (0..2 * size).map(move |at| (it, at)))
    {
        let squares =
            Vec::from_iter((0..size * size).filter(|it| line(it / size, it % size) == at));
        if !squares.is_empty() {
            model.add_row(least, squares.into_iter().map(|square| (square, 1.0)), 1.0);
        }
    }
    model
}

#[test]
fn counts_are_exact_and_samples_are_solutions() {
    let scratch = Scratch::new();
    let sum = "Minimize\n a\nSubject To\n 2 a + 3 b + 5 c = 17\nGeneral\n a b c\nEnd\n";
    let text = run(&["count", &scratch.file("sum.lp", sum), "--samples", "30"]).expect(0).stdout;
    let value = |pair: &str| {
        [2, 3, 5][usize::from(pair.as_bytes()[0] - b'a')] * pair[2..].parse::<u32>().unwrap()
    };
    assert_eq!(text.lines().next(), Some("8"));
    assert_eq!(
        Vec::from_iter(text.lines().skip(1).map(|it| it.split(' ').map(value).sum::<u32>())),
        [17; 30]
    );
    let none = run(&["count", &scratch.file("none.lp", &sum.replace("17", "1")), "--json"]).json();
    assert!(
        none["count"] == "0" && none["status"] == "infeasible" && none["complete"] == true,
        "{none}"
    );
    let mut free = Model::default();
    (0..40).for_each(|_| _ = free.add_column(1.0, 0.0, 9.0, true));
    assert_eq!(
        run(&["count", &scratch.model("free.mps", &free)]).expect(0).stdout.trim(),
        format!("1{:040}", 0)
    );
}

#[test]
fn what_has_no_count_is_refused_by_name() {
    let scratch = Scratch::new();
    let text = "Minimize\n a\nSubject To\n a - b = 1\nGeneral\n a b\nEnd\n";
    run(&["count", &scratch.file("endless.lp", text)]).assert_refused("column \"a\"");
    run(&["count", &scratch.file("mixed.lp", &text.replace(" a b", " a"))])
        .assert_refused("\"b\" is continuous");
}

#[test]
fn a_killed_worker_and_a_killed_coordinator_change_no_count() {
    let scratch = Scratch::new();
    let (folder, file) = (scratch.path("state"), scratch.model("queens.mps", &queens(12)));
    let often = ["--checkpoint-interval", "0.05"];
    let cluster = Cluster::durable(&folder, &often);
    let job = cluster
        .run(&["submit", &file, "--detach", "--set", "count=true", "--set", "samples=3"])
        .expect(0)
        .stdout;
    let job = job.trim();
    for nodes in [100.0, 600.0] {
        let victim = cluster.start(&["worker"]);
        wait_for("some nodes", || (number(&cluster.status(job), "nodes") > nodes).then_some(()));
        drop(victim);
    }
    let part = cluster.run(&["result", job, "--json"]).json();
    assert!(
        part["status"] == "running" && part["complete"] == false && part["count"] != "0",
        "{part}"
    );
    let cluster = cluster.restart(&folder, &often);
    let _workers = cluster.start(&["worker", "--threads", "2"]);
    let result = cluster.result(job);
    assert!(result["count"] == "14200" && result["complete"] == true, "{result}");
    assert_eq!(result["solutions"][2]["solution"].as_object().unwrap().len(), 12);
}
