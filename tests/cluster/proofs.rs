//! `--proof` and `coppice verify`.

use std::fs;

use coppice_model::{Model, io::read_model};
use coppice_verify::{Numbers, verify};
use rand::{Rng, SeedableRng, rngs::SmallRng};

use crate::support::{Cluster, Scratch, models::MarketSplit, number, run, solve, wait_for};

const MIXED: &str = "Maximize\n 3 x + 2.1 y - 0.1 z + 5\nSubject To\n a: 0.3 x + 0.7 y - z <= 1.1\n \
                     b: x + y + 3 z <= 6.5\n c: 2 x - y <= 4.5\nBounds\n z free\nGeneral\n x y\nEnd\n";

fn verdict(model: &str, proof: &str) -> String {
    run(&["verify", model, proof]).expect(0).stdout.trim().into()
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
        assert!(verdict(&model, &proof).ends_with(" 13.08"), "{}", verdict(&model, &proof));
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
        let said = verdict(&model, &proof);
        let mut ends = said.split(' ').filter_map(|word| word.parse::<f64>().ok()).peekable();
        assert!(
            ends.peek().is_some() && ends.all(|end| (end - split.optimum()).abs() < 1e-6),
            "{said}"
        );
    }
}
