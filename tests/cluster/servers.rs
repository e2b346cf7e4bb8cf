//! `coordinator`, `cluster` and `worker`: starting, stopping and finding each other.

use crate::support::{
    Cluster, Scratch, assert_optimal,
    models::{KNAPSACK, KNAPSACK_OPTIMUM},
    process::signal,
    run, start,
};

/// A loopback port that refuses connections, and that nobody else can take while this lives.
fn closed_port() -> (tokio::net::TcpSocket, String) {
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let address = socket.local_addr().unwrap().to_string();
    (socket, address)
}

#[test]
fn a_server_prints_only_its_url_and_stops_on_sigterm() {
    for Cluster { process, url } in [Cluster::without_workers(), Cluster::with_workers(1)] {
        for spelling in [&url, url.strip_prefix("http://").unwrap()] {
            run(&["jobs", "--coordinator", spelling]).expect(0);
        }
        signal(process.id(), libc::SIGTERM);
        assert_eq!(process.finish().expect(0).stdout, format!("{url}\n"));
    }
}

#[test]
fn a_port_in_use_is_a_failure() {
    let cluster = Cluster::without_workers();
    let address = cluster.url.strip_prefix("http://").unwrap();
    let failed = run(&["coordinator", "--listen", address]).expect(1);
    assert!(failed.stderr.contains(&format!("cannot listen on {address}")), "{failed:#?}");
}

#[test]
fn an_unreachable_coordinator_is_named() {
    let (_socket, address) = closed_port();
    let failed = run(&["jobs", "--coordinator", &address]).expect(1);
    let message = format!("cannot reach the coordinator at http://{address}");
    assert!(failed.stderr.contains(&message), "{failed:#?}");
}

#[test]
fn a_waiting_client_fails_when_its_coordinator_dies() {
    let (cluster, scratch) = (Cluster::without_workers(), Scratch::new());
    let mut client = cluster.start(&["submit", &scratch.file("knapsack.lp", KNAPSACK)]);
    client.wait_for_log(|line| line.contains("queued"));
    drop(cluster);
    let failed = client.finish().expect(1);
    assert!(failed.stdout.is_empty() && failed.stderr.contains("coordinator"), "{failed:#?}");
}

#[test]
fn a_worker_waits_for_its_coordinator_and_for_the_next() {
    let (scratch, (socket, address)) = (Scratch::new(), closed_port());
    let model = scratch.file("knapsack.lp", KNAPSACK);
    let mut worker = start(&["worker", "--coordinator", &address]);
    worker.wait_for_log(|line| line.contains("retrying"));
    drop(socket);
    for _ in 0..2 {
        let cluster = Cluster::serve(&["coordinator", "--listen", &address]);
        assert_optimal(&cluster.run(&["submit", &model, "--json"]).json(), KNAPSACK_OPTIMUM);
    }
    signal(worker.id(), libc::SIGTERM);
    worker.finish().expect(0);
}
