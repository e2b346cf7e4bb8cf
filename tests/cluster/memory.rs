//! Inputs that would take all of a coordinator's memory.

use std::{
    io::{Read, Write},
    net::TcpStream,
    os::unix::process::CommandExt,
};

use coppice_model::Model;
use coppice_proto::{
    Submission,
    v1::{self, solver_client::SolverClient},
};
use tonic::{Code, codec::CompressionEncoding};

use crate::support::{
    Cluster, Running, Scratch, assert_optimal, command, metric,
    models::{KNAPSACK, KNAPSACK_OPTIMUM, MarketSplit},
    wait_for,
};

/// The binary, with so many MiB for its data.
fn capped(mebibytes: u64, arguments: &[&str]) -> Running {
    let limit = libc::rlimit { rlim_cur: mebibytes << 20, rlim_max: mebibytes << 20 };
    let mut command = command(arguments);
    // SAFETY: `setrlimit` may be called between `fork` and `exec`, and gets a valid pointer.
    unsafe {
        command.pre_exec(move || {
            libc::setrlimit(libc::RLIMIT_DATA, &limit);
            Ok(())
        })
    };
    Running::start(&mut command)
}

fn many_rows(count: usize) -> String {
    format!("Minimize\n x\nSubject To\n{}End\n", "x>1\n".repeat(count))
}

fn small_cluster(workers: &str, options: &[&str]) -> Cluster {
    let common = ["cluster", "--workers", workers, "--listen", "127.0.0.1:0", "--memory", "200MB"];
    Cluster::serve(&[&common, options].concat())
}

fn assert_works(cluster: &Cluster) {
    let scratch = Scratch::new();
    assert_optimal(
        &cluster.result(&cluster.detach(&scratch.file("k.lp", KNAPSACK))),
        KNAPSACK_OPTIMUM,
    );
}

#[test]
fn a_reader_refuses_what_the_process_cannot_hold() {
    let scratch = Scratch::new();
    let header = "g3 1 1 0\n 9000000 0 1 0 0\n 0 0\n 0 0\n 0 0 0\n 0 0 0 1\n 0 0 0 0 0\n 0 0\n 0 0\n 0 0 0 0 0\n";
    let columns = scratch.file("columns.nl", &format!("{header}{}", "\n".repeat(9_000_000)));
    for model in [scratch.file("rows.lp", &many_rows(5_000_000)), columns] {
        capped(400, &["check", &model, &model]).finish().assert_refused("MiB of memory");
    }
}

#[tokio::test]
async fn small_requests_that_would_grow_large_are_refused_by_name() {
    let cluster = small_cluster("1", &[]);
    let client = SolverClient::connect(cluster.url.clone()).await.unwrap();
    let mut client = client.send_compressed(CompressionEncoding::Gzip);
    let mut model = Model::default();
    (0..1000).for_each(|_| _ = model.add_column(1.0, 0.0, 1.0, false));
    let mut wide = Submission { model, ..Default::default() }.parts().remove(0);
    wide.model.as_mut().unwrap().first_stage_columns = 1;
    wide.scenarios = vec![v1::Scenario { probability: 1e-5, ..Default::default() }; 100_000];
    let named = |column_names| v1::SubmitRequest {
        model: Some(v1::Model { column_names, ..Default::default() }),
        ..Default::default()
    };
    for part in [wide, named(vec![String::new(); 3_000_000]), named(vec!["x".repeat(20 << 20)])] {
        let error = client.submit(tokio_stream::once(part)).await.unwrap_err();
        assert!(
            error.code() == Code::ResourceExhausted && error.message().contains("--memory"),
            "{error}"
        );
    }
    assert_works(&cluster);
}

#[test]
fn an_upload_is_refused_while_it_is_parsed() {
    for (size, limit) in [("2MiB", "--max-model-size"), ("1GiB", "--memory")] {
        let mut cluster = small_cluster("1", &["--web", "127.0.0.1:0", "--max-model-size", size]);
        let mut socket =
            TcpStream::connect(cluster.process.logged_address("serving the web page")).unwrap();
        // The fault at its end would show if it were read that far.
        let body = many_rows(500_000).replace("End", ">>");
        let head = format!(
            "POST /api/jobs HTTP/1.0\r\nhost: localhost\r\nx-coppice: {{}}\r\ncontent-length: {}",
            body.len()
        );
        write!(socket, "{head}\r\n\r\n{body}").unwrap();
        let mut answer = String::new();
        socket.read_to_string(&mut answer).unwrap();
        assert!(answer.contains(limit), "{answer}");
        assert_works(&cluster);
    }
}

#[test]
fn queued_models_beyond_the_budget_wait_on_disk() {
    let scratch = Scratch::new();
    let model = scratch.file("rows.lp", &many_rows(100_000));
    let mut cluster = small_cluster("0", &["--metrics", "127.0.0.1:0"]);
    let (metrics, jobs) =
        (cluster.process.metrics_address(), [(); 12].map(|()| cluster.detach(&model)));
    assert!(metric(&metrics, "coppice_budget_bytes") < 30e6);
    let _worker = cluster.start(&["worker"]);
    jobs.iter().for_each(|job| assert_optimal(&cluster.result(job), 1.0));
    wait_for("the memory", || (metric(&metrics, "coppice_budget_bytes") < 1e5).then_some(()));
}

#[test]
fn listed_solutions_that_a_client_has_seen_outlive_a_kill() {
    let (scratch, model) = (Scratch::new(), MarketSplit::endless().model());
    let (folder, file) = (scratch.path("state"), scratch.model("m.mps", &model));
    let cluster = Cluster::durable(&folder, &["--checkpoint-interval", "1000"]);
    let worker = cluster.start(&["worker"]);
    let job = cluster.run(&["submit", &file, "--detach", "--solutions", "100000"]).expect(0).stdout;
    let listed =
        |cluster: &Cluster| cluster.status(job.trim())["solutions"].as_array().unwrap().clone();
    wait_for("a list", || (listed(&cluster).len() > 20).then_some(()));
    drop(worker);
    let seen = listed(&cluster);
    let kept = listed(&cluster.restart(&folder, &[]));
    assert!(
        seen.iter().take(20).all(|solution| kept.contains(solution)) && kept.len() >= seen.len()
    );
}

#[test]
fn a_job_that_crashes_the_coordinator_twice_is_failed_and_the_others_go_on() {
    let scratch = Scratch::new();
    let folder = scratch.path("state");
    let cluster = Cluster::durable(&folder, &[]);
    let models = [scratch.file("rows.lp", &many_rows(5_000_000)), scratch.file("k.lp", KNAPSACK)];
    let [large, small] = models.map(|model| cluster.detach(&model));
    drop(cluster);
    let start = || capped(150, &["coordinator", "--state", &folder, "--listen", "127.0.0.1:0"]);
    for _ in 0..2 {
        assert_eq!(start().finish().code, None);
    }
    let mut process = start();
    let cluster = Cluster { url: process.first_line(), process };
    let failed = cluster.run(&["status", &large]).expect(1);
    assert!(failed.stdout.contains("crashed the coordinator 2 times"), "{failed:#?}");
    let _worker = cluster.start(&["worker"]);
    assert_optimal(&cluster.result(&small), KNAPSACK_OPTIMUM);
}

#[test]
fn a_long_list_is_streamed_from_the_disk_before_a_kill_and_after() {
    let (scratch, mut model) = (Scratch::new(), Model::default());
    for column in 0..12 {
        model.add_column(0.0, 0.0, 1.0, true);
        model.column_names.push(format!("{}{column}", "long".repeat(60)));
    }
    model.add_row(0.0, (0..12).map(|column| (column, 1.0)), 12.0);
    let (folder, file) = (scratch.path("state"), scratch.model("ties.mps", &model));
    let cluster = Cluster::durable(&folder, &[]);
    let _worker = cluster.start(&["worker"]);
    let job = cluster.run(&["submit", &file, "--detach", "--solutions", "all"]).expect(0).stdout;
    let result = cluster.result(job.trim());
    assert_eq!(
        (result["solutions"].as_array().unwrap().len(), &result["complete"]),
        (4096, &true.into())
    );
    assert!(cluster.restart(&folder, &[]).status(job.trim()) == result);
}
