//! `--proof` and `coppice verify`.

use std::fs;

use coppice_model::{Model, io::read_model};
use coppice_verify::{Numbers, verify};
use rand::{Rng, SeedableRng, rngs::SmallRng};
use serde_json::Value;

use crate::support::{
    Cluster, Running, Scratch, command, models::MarketSplit, number, run, solve, wait_for,
};

const MIXED: &str = "Maximize\n 3 x + 2.1 y - 0.1 z + 5\nSubject To\n a: 0.3 x + 0.7 y - z <= 1.1\n \
                     b: x + y + 3 z <= 6.5\n c: 2 x - y <= 4.5\nBounds\n z free\nGeneral\n x y\nEnd\n";

fn verdict(model: &str, proof: &str) -> String {
    run(&["verify", model, proof]).expect(0).stdout.trim().into()
}

/// Under `--gap 0`, both ends of the proved range are within the absolute gap.
fn assert_proved(model: &str, proof: &str, optimum: f64) {
    let said = verdict(model, proof);
    let mut ends = said.split(' ').filter_map(|word| word.parse::<f64>().ok()).peekable();
    assert!(ends.peek().is_some() && ends.all(|end| (end - optimum).abs() <= 1e-6), "{said}");
}

#[test]
fn an_optimum_and_an_infeasibility_are_proved_with_any_compression() {
    let scratch = Scratch::new();
    let model = scratch.file("mixed.lp", MIXED);
    for (name, start) in
        [("a.vipr", &b"% The"[..]), ("a.gz", &[0x1f, 0x8b]), ("a.zst", &[0x28, 0xb5])]
    {
        let proof = scratch.path(name);
        let result = solve(&model, &["--proof", &proof, "--gap", "0"]);
        assert!(
            (number(&result, "objective") - number(&solve(&model, &[]), "objective")).abs() < 1e-9
        );
        assert!(fs::read(&proof).unwrap().starts_with(start), "{name}");
        assert_proved(&model, &proof, 13.08);
    }
    let odd = scratch.file(
        "odd.lp",
        "Minimize\n x\nSubject To\n 2 x - 2 y = 1\nBounds\n x <= 9\nGeneral\n x y\nEnd\n",
    );
    let proof = scratch.path("odd.vipr");
    assert_eq!(solve(&odd, &["--proof", &proof])["status"], "infeasible");
    assert_eq!(verdict(&odd, &proof), "proved: the model is infeasible");
    assert!(
        run(&["verify", &model, &proof])
            .expect(1)
            .stdout
            .contains("line 2: the proof has 2 variables")
    );
}

#[test]
fn a_range_between_two_multiples_is_refuted_without_bounds() {
    let (scratch, model) = (
        Scratch::new(),
        "Minimize\n x + y\nSubject To\n -4.5 <= 12 x - 12 y <= -3.5\nGeneral\n x y\nEnd\n",
    );
    let (model, proof) = (scratch.file("range.lp", model), scratch.path("proof"));
    assert_eq!(solve(&model, &["--proof", &proof, "--node-limit", "100"])["status"], "infeasible");
    assert_eq!(verdict(&model, &proof), "proved: the model is infeasible");
}

#[test]
fn a_limit_leaves_a_proof_of_the_bound_reached() {
    let scratch = Scratch::new();
    let (model, proof) = (
        scratch.model("split.mps", &MarketSplit::priced_items(20, 1).model()),
        scratch.path("proof"),
    );
    let result = solve(&model, &["--proof", &proof, "--node-limit", "40"]);
    assert_eq!(result["status"], "node_limit");
    let said = verdict(&model, &proof);
    let lower = said.split(' ').find_map(|word| word.parse::<f64>().ok()).unwrap();
    assert!((lower - number(&result, "bound")).abs() < 1e-6, "{said}: {result}");
}

#[test]
fn what_a_proof_cannot_state_is_refused_by_name() {
    let scratch = Scratch::new();
    let (model, proof) = (scratch.file("model.lp", MIXED), scratch.file("proof", "earlier"));
    let semi =
        scratch.file("semi.lp", &MIXED.replace("z free", "1 <= z <= 2\nSemi-Continuous\n z"));
    run(&["solve", &semi, "--proof", &proof]).assert_refused("semi-continuous");
    run(&["verify", &semi, &proof]).assert_refused("semi-continuous");
    run(&["solve", &model, "--proof", &model]).assert_refused("would overwrite the model");
    run(&["solve", &model, "--proof", &proof, "--solutions", "2"])
        .assert_refused("proof goes with");
    run(&["verify", &model, &scratch.path("missing")]).assert_refused("missing");
    let cluster = Cluster::with_workers(1);
    let job = cluster.detach(&model);
    let answer = cluster.run(&["result", &job, "--wait", "--proof", &proof]).expect(1);
    assert!(
        answer.stderr.contains("has no proof") && answer.stdout.contains("optimal"),
        "{}",
        answer.stderr
    );
    assert_eq!(fs::read_to_string(&proof).unwrap(), "earlier");
}

/// Solves with a proof, which must show the usual optimum. Returns the result and the proof's log.
fn proved(scratch: &Scratch, model: &str, settings: &[&str]) -> (Value, String) {
    let (proof, optimum) =
        (scratch.path("proof"), number(&solve(model, &["--gap", "0"]), "objective"));
    let mut prove = command(&["solve", model, "--json", "--gap", "0", "--proof", &proof]);
    prove.args(settings.iter().flat_map(|it| ["--set", it]));
    let finished =
        Running::start(prove.env("COPPICE_LOG", "coppice_worker_methods=trace")).finish();
    assert_proved(model, &proof, optimum);
    let log = finished.stderr.clone();
    (finished.json(), log)
}

#[test]
fn each_main_cut_family_is_derived() {
    let scratch = Scratch::new();
    let lots = scratch.generated("lots.mps", "lot-sizing --items 2 --periods 6");
    let chance =
        scratch.generated("chance.mps", "transport --suppliers 3 --customers 4 --scenarios 40");
    let packing = scratch.file(
        "packing.lp",
        "Maximize\n 5 a + 6 b + 7 c + 8 d + 9 e + 10 f + 11 g + 3 y - 14 s\nSubject To\n a + b <= 1\n b + c <= 1\n \
         a + c <= 1\n 13 d + 15 e + 16 f + 17 g <= 43\n y - 4 a - 90 s <= 0\n y + 10 a <= 12\n\
         Bounds\n y <= 5\nBinary\n a b c d e f g s\nEnd\n",
    );
    let network = scratch.file(
        "network.lp",
        "Minimize\n 9 a + 5 b + 40 c + 4 d + f + g + h + k\nSubject To\n f - g + k = 3\n g + h - k = 4\n \
         f - 20 a <= 0\n g - 20 b <= 0\n h - 20 c <= 0\n k - 20 d <= 0\nBinary\n a b c d\nEnd\n",
    );
    for (model, families) in [
        (&lots, &["gomory", "mir", "lift_and_project", "flow_cover"][..]),
        (&network, &["cut_set"]),
        (&packing, &["cover", "clique", "zero_half", "implied_bound"]),
        (&chance, &["star"]),
    ] {
        for family in families {
            // A structure is looked for in the presolved model.
            let presolve = format!("presolve={}", *family == "star");
            let (result, _) = proved(&scratch, model, &[&format!("cuts={family}"), &presolve]);
            assert!(result["cuts"][family].as_u64() > Some(0), "{family}: {result}");
        }
    }
}

#[test]
fn presolves_reductions_are_derived() {
    // Probing shows that `a` is 0, and the coefficient of `s` is far too large.
    let scratch = Scratch::new();
    let model = scratch.file(
        "loose.lp",
        "Maximize\n 9 a + b + c + 2 x + 3 y - 8 s\nSubject To\n a - b <= 0\n a - c <= 0\n b + c <= 1\n \
         x + y - 1000 s <= 0\n x + 2 y + b <= 7.5\nBounds\n x <= 3\n y <= 4\nBinary\n a b c s\nEnd\n",
    );
    let (_, log) = proved(&scratch, &model, &["cuts=none", "heuristics=none"]);
    assert!(log.contains("derived presolve's reductions bounds=1 rows=1"), "{log}");
}

#[test]
fn conflicts_close_nodes_and_fix_columns() {
    let scratch = Scratch::new();
    let model = scratch.generated("triples.mps", "steiner-triples --points 27");
    let (_, log) = proved(&scratch, &model, &["cuts=none"]);
    assert!(log.contains("applies closes=true") && log.contains("applies closes=false"));
}

/// Each change is certain to make its line false: a sum is asked for more than it gives, or gets other terms.
#[test]
fn each_of_a_thousand_false_proofs_is_rejected_at_its_line() {
    let scratch = Scratch::new();
    let (file, proof) =
        (scratch.generated("model.mps", "lot-sizing --items 2 --periods 6"), scratch.path("proof"));
    solve(&file, &["--proof", &proof, "--set", "cut_rounds=1"]);
    let (model, text): (Model, _) =
        (read_model(file.as_ref()).unwrap(), fs::read_to_string(&proof).unwrap());
    let lines = Vec::from_iter(text.lines().map(|line| Vec::from_iter(line.split(' '))));
    let check = |text: &str| verify(&model, Numbers::Decimals, text.as_bytes(), |_, _| ());
    assert!(check(&text).is_ok() && text.contains("uns") && text.contains("rnd"));
    let (mut random, mut tried) = (SmallRng::seed_from_u64(1), 0);
    while tried < 1000 {
        let at = random.random_range(0..lines.len());
        let mut words = Vec::from_iter(lines[at].iter().map(|word| word.to_string()));
        let Some(rule) = words.iter().position(|it| it == "{").map(|it| it + 1) else { continue };
        let is_absurd = words[3] == "0";
        let longer = |number: &str| match number.split_once('/') {
            Some((above, below)) => {
                format!("{above}00000000000000000001/{below}00000000000000000000")
            }
            None => format!("{number}.00000000000000000001"),
        };
        match (&*words[rule], random.random_range(0..4)) {
            ("lin" | "rnd", 0) => {
                let weight = rule
                    + 3
                    + 2 * random.random_range(0..words[rule + 1].parse::<usize>().unwrap());
                words[weight] = longer(&words[weight]);
            }
            ("lin" | "rnd" | "uns", 1) if !is_absurd => {
                words[2] = if words[1] == "G" { "1e30" } else { "-1e30" }.into()
            }
            ("lin" | "rnd" | "uns", 2) if !is_absurd && words[3] != "OBJ" => {
                words[5] = longer(&words[5])
            }
            ("uns", 3) => words[rule + 4] = words[rule + 2].clone(),
            _ => continue,
        }
        let line = |(place, own): (usize, &Vec<&str>)| {
            if place == at { words.join(" ") } else { own.join(" ") }
        };
        let rejection =
            check(&Vec::from_iter(lines.iter().enumerate().map(line)).join("\n")).unwrap_err();
        assert_eq!(rejection.line, at as u64 + 1, "{rejection}");
        tried += 1;
    }
}

/// `COPPICE_FAULT_RUNS` asks for more runs.
#[test]
fn killed_workers_and_a_killed_coordinator_leave_the_proof_whole() {
    let runs = std::env::var("COPPICE_FAULT_RUNS").map_or(2, |it| it.parse().unwrap());
    for seed in 0..runs {
        let (scratch, split, mut random) =
            (Scratch::new(), MarketSplit::priced_items(25, seed), SmallRng::seed_from_u64(seed));
        let (folder, proof, model) = (
            scratch.path("state"),
            scratch.path("proof"),
            scratch.model("split.mps", &split.model()),
        );
        let often = ["--checkpoint-interval", "0.05"];
        let mut cluster = Cluster::durable(&folder, &often);
        let job = cluster
            .run(&["submit", &model, "--detach", "--gap", "0", "--set", "proof=true"])
            .expect(0)
            .stdout;
        let job = job.trim();
        for kills_coordinator in [false, true, false, true] {
            let victim = cluster.start(&["worker", "--threads", "2"]);
            let wanted = number(&cluster.status(job), "nodes") + random.random_range(0.0..1500.0);
            wait_for("some nodes", || {
                (number(&cluster.status(job), "nodes") > wanted).then_some(())
            });
            if kills_coordinator {
                cluster = cluster.restart(&folder, &often);
            }
            drop(victim);
        }
        assert_eq!(cluster.status(job)["status"], "running");
        cluster.run(&["result", job, "--proof", &proof]).expect(0);
        assert!(verdict(&model, &proof).contains("between"));
        let workers = cluster.start(&["worker", "--threads", "2"]);
        cluster.result(job);
        drop(workers);
        cluster.restart(&folder, &often).run(&["result", job, "--proof", &proof]).expect(0);
        assert_proved(&model, &proof, split.optimum());
    }
}
