//! State folders that are old, in use, damaged or full.

use std::{fs, path::Path};

use crate::support::{
    Cluster, Scratch, assert_optimal,
    models::{KNAPSACK, KNAPSACK_OPTIMUM},
    number, run, solve, wait_for,
};

const FIXTURE: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/../tests/fixtures/state-1");
const SPLIT_OPTIMUM: f64 = 10.625;
const FILES: [&str; 2] = ["FORMAT", "state.db"];

/// A copy of the folder in format 1. See `tests/fixtures/README.md` for what it holds.
fn fixture(scratch: &Scratch) -> String {
    copy(Path::new(FIXTURE), scratch)
}

fn copy(source: &Path, scratch: &Scratch) -> String {
    let folder = scratch.path("state");
    fs::create_dir(&folder).unwrap();
    for file in FILES {
        fs::write(Path::new(&folder).join(file), fs::read(source.join(file)).unwrap()).unwrap();
    }
    folder
}

fn contents(folder: &str) -> [Option<Vec<u8>>; 2] {
    FILES.map(|file| fs::read(Path::new(folder).join(file)).ok())
}

#[track_caller]
fn assert_unusable(folder: &str, words: &str) {
    let before = contents(folder);
    let failed = run(&["coordinator", "--listen", "127.0.0.1:0", "--state", folder]).expect(1);
    assert!(failed.stderr.contains(words) && failed.stderr.contains(folder), "{failed:#?}");
    assert!(contents(folder) == before, "the folder was changed");
}

#[test]
fn a_folder_of_format_1_opens_whole() {
    let scratch = Scratch::new();
    let folder = fixture(&scratch);
    let resumed = solve(&format!("{FIXTURE}/split.lp"), &["--state", &folder]);
    assert_optimal(&resumed, SPLIT_OPTIMUM);

    let cluster = Cluster::durable(&folder, &[]);
    let listing = cluster.run(&["jobs"]).expect(0).stdout;
    let jobs: Vec<&str> = listing.lines().skip(1).filter_map(|it| it.split(' ').next()).collect();
    let [solved, searching, queued, earlier_run] = jobs[..] else { panic!("{listing}") };
    assert_eq!(resumed["job"], earlier_run);
    assert_optimal(&cluster.status(solved), KNAPSACK_OPTIMUM);
    assert_eq!(
        cluster.status(solved)["solution"],
        serde_json::json!({"b": 1.0, "c": 1.0, "d": 1.0})
    );
    let restored = cluster.status(searching);
    assert!(number(&restored, "open_nodes") > 100.0 && restored["objective"].is_number());
    let knapsack = scratch.file("knapsack.lp", KNAPSACK);
    let again = cluster.run(&["submit", &knapsack, "--detach", "--key", "fixture"]).expect(0);
    assert_eq!(again.stdout.trim(), queued);
    let _worker = cluster.start(&["worker"]);
    assert_optimal(&cluster.result(searching), SPLIT_OPTIMUM);
    assert_optimal(&cluster.result(queued), KNAPSACK_OPTIMUM);
}

#[test]
fn a_folder_of_format_2_opens_whole() {
    let scratch = Scratch::new();
    let cluster =
        Cluster::durable(&copy(&Path::new(FIXTURE).with_file_name("state-2"), &scratch), &[]);
    let listing = cluster.run(&["jobs", "--owner", "planning"]).expect(0).stdout;
    let jobs: Vec<&str> = listing.lines().skip(1).filter_map(|it| it.split(' ').next()).collect();
    let [solved, searching] = jobs[..] else { panic!("{listing}") };
    let values = |result: serde_json::Value| {
        Vec::from_iter(
            result["solutions"].as_array().unwrap().iter().map(|it| number(it, "objective")),
        )
    };
    assert_eq!(values(cluster.status(solved)), [21.0, 19.0, 18.0]);
    let restored = cluster.status(searching);
    assert!(number(&restored, "open_nodes") > 10.0 && values(restored).len() == 5);
    let _worker = cluster.start(&["worker"]);
    let anew = solve(&format!("{FIXTURE}/split.lp"), &["--solutions", "5"]);
    let pairs = values(cluster.result(searching)).into_iter().zip(values(anew));
    assert_eq!(pairs.filter(|(one, other)| (one - other).abs() < 1e-6).count(), 5);
}

#[test]
fn a_second_coordinator_is_refused() {
    let scratch = Scratch::new();
    let folder = scratch.path("state");
    let _first = Cluster::durable(&folder, &[]);
    assert_unusable(&folder, "in use by another coordinator");
}

#[test]
fn a_later_format_is_refused_by_its_number() {
    let scratch = Scratch::new();
    let folder = fixture(&scratch);
    scratch.file("state/FORMAT", "coppice state format 99\n");
    assert_unusable(&folder, "format version 99");
}

#[test]
fn a_damaged_folder_is_refused_and_left_alone() {
    type Damage = fn(Vec<u8>) -> Option<Vec<u8>>;
    let damages: [(&str, Damage); 8] = [
        ("FORMAT", |_| None),
        ("FORMAT", |_| Some(b"?".into())),
        ("state.db", |_| None),
        ("state.db", |_| Some(Vec::new())),
        ("state.db", |bytes| Some(bytes[..bytes.len() / 2].into())),
        ("state.db", |bytes| Some(vec![0x55; bytes.len()])),
        ("state.db", |bytes| Some([&bytes[..200], &vec![0; bytes.len() - 200]].concat())),
        // One bit in a stored name, which leaves the database itself intact.
        ("state.db", |mut bytes| {
            let place = bytes.windows(7).position(|window| window == b"fixture")?;
            bytes[place] ^= 1;
            Some(bytes)
        }),
    ];
    for (file, damage) in damages {
        let scratch = Scratch::new();
        let folder = fixture(&scratch);
        let path = Path::new(&folder).join(file);
        match damage(fs::read(&path).unwrap()) {
            Some(bytes) => fs::write(&path, bytes).unwrap(),
            None => fs::remove_file(&path).unwrap(),
        }
        assert_unusable(&folder, "is damaged");
    }
}

/// Lets a process write no byte of a file beyond this offset.
fn limit_file_size(process: i32, bytes: u64) {
    let limit = libc::rlimit { rlim_cur: bytes, rlim_max: libc::RLIM_INFINITY };
    // SAFETY: the pointers are to `limit` and null, as the call allows.
    let code = unsafe { libc::prlimit(process, libc::RLIMIT_FSIZE, &limit, std::ptr::null_mut()) };
    assert_eq!(code, 0);
}

#[test]
fn a_disk_that_takes_no_more_refuses_jobs_and_loses_nothing() {
    let scratch = Scratch::new();
    let (folder, model) = (scratch.path("state"), scratch.file("knapsack.lp", KNAPSACK));
    let cluster = Cluster::durable(&folder, &[]);
    let job = cluster.detach(&model);
    limit_file_size(cluster.process.id(), 0);
    let refused = cluster.run(&["submit", &model, "--detach"]).expect(1);
    assert!(refused.stderr.contains("cannot be stored"), "{refused:#?}");

    let _worker = cluster.start(&["worker"]);
    let result = cluster.result(&job);
    assert_optimal(&result, KNAPSACK_OPTIMUM);
    assert!(result["warning"].as_str().unwrap().contains("cannot store"), "{result}");

    limit_file_size(cluster.process.id(), libc::RLIM_INFINITY);
    let stored = wait_for("the disk to catch up", || {
        Some(cluster.status(&job)).filter(|status| status.get("warning").is_none())
    });
    let cluster = cluster.restart(&folder, &[]);
    assert_eq!(cluster.status(&job), stored);
    assert_eq!(cluster.run(&["jobs"]).stdout.lines().count(), 2);
}
