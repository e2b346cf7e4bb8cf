//! TLS and tokens.

use coppice_proto::{
    Bearer,
    v1::{self, solver_client::SolverClient, workers_client::WorkersClient},
};
use tokio_stream::{empty, once};
use tonic::{Code, transport::Channel};

use crate::support::{
    Cluster, Running, Scratch, assert_optimal, command,
    models::{KNAPSACK, KNAPSACK_OPTIMUM},
    process::signal,
    run,
};

const CLIENT_TOKEN: &str = "secret-of-the-clients";
const WORKER_TOKEN: &str = "secret-of-the-workers";

/// The files of a new certificate for 127.0.0.1 and of its key.
fn certificate(scratch: &Scratch, name: &str) -> [String; 2] {
    let made = rcgen::generate_simple_self_signed(["127.0.0.1".into()]).unwrap();
    [("crt", made.cert.pem()), ("key", made.signing_key.serialize_pem())]
        .map(|(extension, text)| scratch.file(&format!("{name}.{extension}"), &text))
}

/// Starts a server that has both tokens and logs all it can.
fn guarded(arguments: &[&str]) -> Cluster {
    let mut command = command(arguments);
    command.args(["--listen", "127.0.0.1:0"]).env("COPPICE_LOG", "trace");
    command.env("COPPICE_CLIENT_TOKEN", CLIENT_TOKEN).env("COPPICE_WORKER_TOKEN", WORKER_TOKEN);
    let mut process = Running::start(&mut command);
    let url = process.first_line();
    Cluster { process, url }
}

/// Whether each call is refused for its token: those of `Solver`, reflection, and last `Work`.
async fn refusals(channel: &Channel, token: Option<&str>) -> Vec<bool> {
    use tonic_reflection::pb::{
        v1::server_reflection_client::ServerReflectionClient as Reflection,
        v1alpha::server_reflection_client::ServerReflectionClient as OldReflection,
    };
    let with_token = || (channel.clone(), Bearer(token.map(|token| token.parse().unwrap())));
    macro_rules! client {
        ($name:ident) => {{
            let (channel, token) = with_token();
            $name::with_interceptor(channel, token)
        }};
    }
    let (mut solver, job) = (client!(SolverClient), v1::JobRequest::default);
    let errors = [
        solver.submit(once(v1::SubmitRequest::default())).await.err(),
        solver.status(job()).await.err(),
        solver.watch(job()).await.err(),
        solver.result(v1::ResultRequest::default()).await.err(),
        solver.cancel(job()).await.err(),
        solver.list(v1::ListRequest {}).await.err(),
        solver.delete(job()).await.err(),
        client!(Reflection).server_reflection_info(empty()).await.err(),
        client!(OldReflection).server_reflection_info(empty()).await.err(),
        client!(WorkersClient).work(empty()).await.err(),
    ];
    errors.map(|error| error.is_some_and(|error| error.code() == Code::Unauthenticated)).into()
}

#[tokio::test]
async fn every_call_but_health_needs_the_token_of_its_role() {
    use tonic_health::pb::{HealthCheckRequest, health_client::HealthClient};
    let cluster = guarded(&["coordinator"]);
    let channel = Channel::from_shared(cluster.url.clone()).unwrap().connect().await.unwrap();
    for token in
        [None, Some("wrong"), Some(&CLIENT_TOKEN[..9]), Some(CLIENT_TOKEN), Some(WORKER_TOKEN)]
    {
        let mut expected = vec![token != Some(CLIENT_TOKEN); 9];
        expected.push(token != Some(WORKER_TOKEN));
        assert_eq!(refusals(&channel, token).await, expected, "{token:?}");
    }
    HealthClient::new(channel).check(HealthCheckRequest::default()).await.unwrap();
}

#[test]
fn a_job_runs_over_tls_and_no_log_shows_a_token() {
    let scratch = Scratch::new();
    let ([cert, key], [stranger, _]) =
        (certificate(&scratch, "own"), certificate(&scratch, "other"));
    let cluster = guarded(&["cluster", "--workers", "1", "--tls-cert", &cert, "--tls-key", &key]);
    assert!(cluster.url.starts_with("https://"));
    // As an editor on Windows saves it.
    let client_token = scratch.file("client", &format!("\u{feff}{CLIENT_TOKEN}\r\n"));
    let worker_token = scratch.file("worker", WORKER_TOKEN);
    let as_client = ["--tls-ca", &cert, "--token-file", &client_token];
    let mut worker = cluster.start(&["worker", "--tls-ca", &cert, "--token-file", &worker_token]);
    worker.wait_for_log(|line| line.contains("connected"));

    let model = scratch.file("knapsack.lp", KNAPSACK);
    let mut submit = command(&["submit", &model, "--json", "--coordinator", &cluster.url]);
    let client = Running::start(submit.args(as_client).env("COPPICE_LOG", "trace")).finish();
    assert_optimal(&client.object(), KNAPSACK_OPTIMUM);

    let plain = cluster.url.replace("https", "http");
    for (arguments, words) in [
        (&[&["worker"][..], &as_client].concat()[..], "worker token is missing or wrong"),
        (&["submit", &model, "--tls-ca", &cert], "client token is missing or wrong"),
        (&["jobs", "--tls-ca", &stranger, "--token-file", &client_token], "certificate"),
        (&["submit", &model, "--coordinator", &plain], "coordinator at"),
    ] {
        let refused = cluster.run(arguments).expect(1);
        assert!(refused.stderr.contains(words), "{refused:#?}");
    }
    signal(cluster.process.id(), libc::SIGTERM);
    for log in [client.stderr, cluster.process.finish().expect(0).stderr] {
        assert!(log.contains("TRACE") && !log.contains("secret-of"));
    }
}

#[test]
fn a_coordinator_is_never_left_open_by_accident() {
    let scratch = Scratch::new();
    let [cert, key] = certificate(&scratch, "own");
    let [one, two, empty] =
        [("one", "1"), ("two", "2"), ("empty", "\n")].map(|(name, text)| scratch.file(name, text));
    let tokens = |client, worker| ["--client-token-file", client, "--worker-token-file", worker];
    let (anywhere, tls) = (["--listen", "0.0.0.0:0"], ["--tls-cert", &cert, "--tls-key", &key]);
    for (arguments, words) in [
        (anywhere.to_vec(), "needs TLS and tokens"),
        (vec!["--metrics", "0.0.0.0:0"], "--insecure"),
        ([&anywhere[..], &tls].concat(), "needs tokens"),
        ([&anywhere[..], &tokens(&one, &two)].concat(), "needs TLS"),
        (tokens(&one, &two)[..2].to_vec(), "both a client and a worker token"),
        (tokens(&one, &one).to_vec(), "must differ"),
        (tokens(&one, &empty).to_vec(), "a token is 1 to"),
        (vec!["--tls-cert", &cert, "--tls-key", &one], "certificate or key is unusable"),
    ] {
        run(&[&["coordinator"][..], &arguments].concat()).assert_refused(words);
    }
}

#[test]
fn a_forgotten_authority_is_named() {
    let scratch = Scratch::new();
    let [certificate, key] = certificate(&scratch, "server");
    let cluster = guarded(&["coordinator", "--tls-cert", &certificate, "--tls-key", &key]);
    let failed =
        run(&["jobs", "--coordinator", cluster.url.trim_start_matches("https://")]).expect(1);
    assert!(failed.stderr.contains("--tls-ca"), "{failed:#?}");
}
