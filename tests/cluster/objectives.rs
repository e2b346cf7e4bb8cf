//! Objectives of different priorities.

use crate::support::{Cluster, Scratch, is_close, number, run, solve};

fn model(tolerances: &str, integers: &str) -> String {
    format!(
        "Maximize multi-objectives\n total: Priority=3 Weight=2 {tolerances}\n  x + y + z + 10\n \
         few: Priority=2 Weight=-1\n  x\n some: Priority=2 Weight=-0.5\n  y\n last: Priority=-1\n  w - z\n\
         Subject To\n c: x + y + z <= 10\nBounds\n y <= 4\n z <= 3\n w <= 2\nGeneral\n {integers}\nEnd\n"
    )
}

#[test]
fn each_priority_keeps_the_higher_ones_within_their_tolerances() {
    for (tolerances, integers, values) in [
        ("", "x", [20.0, 3.0, 4.0, -1.0]),
        ("", "", [20.0, 3.0, 4.0, -1.0]),
        ("AbsTol=3", "", [18.5, 1.5, 4.0, -1.0]),
        ("AbsTol=3 RelTol=0.22", "x y z", [16.0, 0.0, 3.0, -1.0]),
    ] {
        let scratch = Scratch::new();
        let result = solve(&scratch.file("m.lp", &model(tolerances, integers)), &[]);
        assert_eq!(result["status"], "optimal", "{result}");
        assert!(is_close(number(&result, "objective"), 2.0 * values[0]), "{result}");
        assert!(is_close(number(&result, "bound"), 40.0) && result.get("duals").is_none());
        for (place, value) in values.into_iter().enumerate() {
            assert!(is_close(number(&result["objectives"][place], "value"), value), "{result}");
            assert_eq!(result["objectives"][place]["status"], "optimal");
        }
    }
}

#[test]
fn a_sequence_ends_at_the_first_job_that_is_not_optimal() {
    let scratch = Scratch::new();
    let result = solve(&scratch.file("m.lp", &model("", "x").replace("<= 10", "<= -1")), &[]);
    assert_eq!([&result["status"], &result["objectives"][0]["status"]], ["infeasible"; 2]);
    assert!(
        result["objectives"][1]["status"].is_null() && result["objectives"][0]["value"].is_null()
    );
    let result = solve(&scratch.file("m.lp", &model("", "x").replace("w <= 2", "")), &[]);
    assert_eq!([&result["status"], &result["objectives"][3]["status"]], ["unbounded"; 2]);
}

#[test]
fn a_key_repeats_the_sequence_and_what_cannot_follow_one_refuses_it() {
    let (cluster, scratch) = (Cluster::with_workers(1), Scratch::new());
    let file = scratch.file("m.lp", &model("", "x"));
    let [first, again] =
        [(); 2].map(|()| cluster.run(&["submit", &file, "--key", "k", "--json"]).json());
    assert_eq!((&first["job"], &first["solution"]), (&again["job"], &again["solution"]));
    cluster.run(&["submit", &file, "--detach"]).assert_refused("different priorities");
    cluster.run(&["submit", &file, "--solutions", "2"]).assert_refused("different priorities");
    run(&["presolve", &file]).assert_refused("different priorities");
    let verdict = run(&["check", &file, &scratch.file("m.sol", "x 1\n")]).expect(0).stdout;
    assert!(verdict.contains("objective 22\nobjective total: 11\nobjective few: 1\n"), "{verdict}");
}
