//! The files in `examples/` do what they say.

use std::{
    env,
    process::{Command, Stdio},
};

use crate::support::{Cluster, Running, Scratch, assert_optimal, run, solve};

const ROOT: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/..");

#[test]
fn the_production_model_is_solved() {
    let (scratch, model) = (Scratch::new(), format!("{ROOT}/examples/production.lp"));
    let solution = scratch.path("out.sol");
    // HiGHS proves the same optimum.
    assert_optimal(&solve(&model, &["--gap", "0", "--solution", &solution]), 11_620.0);
    run(&["check", &model, &solution]).expect(0);
}

#[test]
fn each_special_model_is_recognised() {
    let classes = [
        ("max-cut", "max_cut"),
        ("serial-lot-sizing", "grid_flow"),
        ("market-matching", "market_matching"),
        ("sell-or-hold", "sell_or_hold"),
        ("knapsack", "knapsack"),
        ("coverage", "coverage"),
        ("cutting-stock", "cutting_stock"),
    ];
    for (name, structure) in classes {
        assert_eq!(
            solve(&format!("{ROOT}/examples/special/{name}.lp"), &[])["structures"][0],
            structure
        );
    }
    assert_optimal(&solve(&format!("{ROOT}/examples/petersen.maxcut"), &[]), 12.0);
    run(&["probability-bounds", &format!("{ROOT}/examples/events.csv"), "-k", "2"]).expect(0);
}

/// Needs `grpcio-tools` in the interpreter that `COPPICE_TEST_PYTHON` names, or else in `python3`.
#[test]
fn the_python_client_solves_its_model() {
    let (cluster, scratch) = (Cluster::with_workers(1), Scratch::new());
    let stubs = scratch.path("");
    let python = |arguments: &[&str]| {
        let mut python =
            Command::new(env::var_os("COPPICE_TEST_PYTHON").unwrap_or("python3".into()));
        python.args(arguments).current_dir(ROOT).env("PYTHONPATH", &stubs);
        // Otherwise gRPC sends even a loopback call to the machine's HTTP proxy.
        python.env("no_grpc_proxy", "127.0.0.1").stdout(Stdio::piped()).stderr(Stdio::piped());
        Running::start(&mut python).finish().expect(0)
    };
    let (messages, services) =
        (format!("--python_out={stubs}"), format!("--grpc_python_out={stubs}"));
    python(&[
        "-m",
        "grpc_tools.protoc",
        "-Iproto",
        &messages,
        &services,
        "coppice/v1/solver.proto",
    ]);
    let printed = python(&["examples/client.py", &cluster.url]).stdout;
    assert_eq!(printed, "status optimal\nobjective 630\nchairs 8\ntables 2\nshelves 6\n");
}
