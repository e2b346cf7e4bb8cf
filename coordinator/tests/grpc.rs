//! The gRPC services, on a loopback port and a current-thread runtime.

use std::time::{Duration, Instant};

use coppice_coordinator::{Options, ServeError};
use coppice_model::{Model, Settings};
use coppice_proto::{
    MAX_WORKER_MESSAGE, Submission, SubmissionBuilder, WORKER_PROTOCOL,
    v1::{
        CoordinatorMessage, Hello, JobRequest, Lease, ListRequest, PageRequest, Report, ResultPart,
        ResultRequest, RootOutcome, Solution, State, SubmitRequest, WorkerMessage,
        coordinator_message::Kind as Down, solver_client::SolverClient, worker_message::Kind as Up,
        workers_client::WorkersClient,
    },
};
use tokio::{
    net::TcpListener,
    sync::{mpsc, oneshot},
    task::JoinHandle,
    time::timeout,
};
use tokio_stream::{StreamExt, wrappers::UnboundedReceiverStream};
use tonic::{Code, Streaming, transport::Channel};

/// Far longer than any answer should take, even on a loaded machine.
const PATIENCE: Duration = Duration::from_secs(20);

struct Server {
    address: std::net::SocketAddr,
    channel: Channel,
    solver: SolverClient<Channel>,
    stop: oneshot::Sender<()>,
    task: JoinHandle<Result<(), ServeError>>,
}

impl Server {
    async fn start() -> Self {
        Self::with(|_| {}).await
    }

    async fn with(change: impl FnOnce(&mut Options)) -> Self {
        let mut options = Options::default();
        change(&mut options);
        let server = coppice_coordinator::Server::open(options).unwrap();
        let listener = TcpListener::bind("127.0.0.1:0").await.unwrap();
        let address = listener.local_addr().unwrap();
        let url = format!("http://{address}");
        let (stop, stopped) = oneshot::channel();
        let task =
            tokio::spawn(server.serve(listener, None, async { stopped.await.unwrap_or(()) }));
        let channel = Channel::from_shared(url).unwrap().connect().await.unwrap();
        Self { address, solver: SolverClient::new(channel.clone()), channel, stop, task }
    }

    async fn submit(&mut self, parts: Vec<SubmitRequest>) -> tonic::Result<JobRequest> {
        let job = self.solver.submit(tokio_stream::iter(parts)).await?.into_inner().job;
        Ok(JobRequest { job })
    }

    async fn result(&self, job: &JobRequest, wait: bool) -> tonic::Result<Vec<ResultPart>> {
        let request = ResultRequest { job: job.job.clone(), wait };
        let parts =
            async { self.solver.clone().result(request).await?.into_inner().collect().await };
        timeout(PATIENCE, parts).await.unwrap()
    }

    async fn worker(&self, protocol: u32) -> Worker {
        let (sender, receiver) = mpsc::unbounded_channel();
        let client = WorkersClient::new(self.channel.clone());
        let mut client = client.max_decoding_message_size(MAX_WORKER_MESSAGE);
        let stream = client.work(UnboundedReceiverStream::new(receiver)).await.unwrap();
        let worker = Worker { sender, stream: stream.into_inner() };
        worker.send(Up::Hello(Hello { name: "test".into(), protocol, version: "9.9".into() }));
        worker
    }
}

struct Worker {
    sender: mpsc::UnboundedSender<WorkerMessage>,
    stream: Streaming<CoordinatorMessage>,
}

impl Worker {
    fn send(&self, message: Up) {
        self.sender.send(WorkerMessage { kind: Some(message) }).unwrap();
    }

    async fn next(&mut self) -> Down {
        next(&mut self.stream).await.unwrap().unwrap().kind.unwrap()
    }

    /// Reads a job and its first lease.
    async fn job(&mut self) -> (Submission, Lease) {
        let mut builder = SubmissionBuilder::default();
        loop {
            let Down::JobPart(part) = self.next().await else { panic!("expected a job part") };
            builder.push(part.part.unwrap());
            if part.last {
                let Down::Lease(lease) = self.next().await else { panic!("expected a lease") };
                return (builder.finish().unwrap(), lease);
            }
        }
    }

    fn send_ones(&self, lease: &Lease, columns: usize) {
        let values = vec![1.0; columns];
        self.send(Up::Solution(Solution { job: lease.job, values, objective: 0.0, limit: None }));
    }

    fn close_root(&self, lease: &Lease) {
        self.send(Up::Report(Report {
            job: lease.job,
            lease: lease.id,
            dropped_bound: f64::INFINITY,
            nodes: 1,
            root: Some(RootOutcome::default()),
            ..Default::default()
        }));
    }
}

async fn next<T>(stream: &mut Streaming<T>) -> tonic::Result<Option<T>> {
    timeout(PATIENCE, stream.message()).await.unwrap()
}

/// Minimise the sum of `columns` variables that are at least 1.
fn submission(columns: usize, time_limit: &str) -> Submission {
    let mut model = Model::default();
    for column in 0..columns {
        model.add_column(1.0, 1.0, 2.0, true);
        model.column_names.push(format!("a rather long name {column}"));
    }
    let settings = Settings::from_pairs([("time_limit", time_limit)]).unwrap();
    Submission { model, settings, ..Default::default() }
}

#[tokio::test]
async fn a_malformed_model_is_refused_and_the_coordinator_goes_on() {
    let mut server = Server::start().await;
    let mut nan = submission(2, "none").parts();
    nan[0].model.as_mut().unwrap().cost[1] = f64::NAN;
    let mut long_key = submission(2, "none").parts();
    long_key[0].settings.insert("k".repeat(100_000), "1".into());
    for (parts, cause) in [(nan, "NaN"), (long_key, "unknown setting"), (vec![], "no model")] {
        let error = server.submit(parts).await.unwrap_err();
        assert_eq!(error.code(), Code::InvalidArgument);
        assert!(error.message().contains(cause), "{error}");
    }
    let job = server.submit(submission(2, "1e308").parts()).await.unwrap();
    let jobs = server.solver.list(ListRequest {}).await.unwrap().into_inner().jobs;
    assert_eq!((jobs.len(), &jobs[0].job, jobs[0].state()), (1, &job.job, State::Queued));
    assert_eq!(server.solver.cancel(job).await.unwrap().get_ref().state(), State::Cancelled);
}

#[tokio::test]
async fn no_setting_names_a_path_on_the_server() {
    let mut server = Server::start().await;
    for key in ["debug_solution", "start", "solution", "state"] {
        let mut parts = submission(1, "none").parts();
        parts[0].settings.insert(key.into(), "some.sol".into());
        let error = server.submit(parts).await.unwrap_err();
        assert!(error.message().starts_with("unknown setting"), "{error}");
    }
}

#[tokio::test]
async fn each_limit_refuses_by_name() {
    let mut server = Server::with(|options| {
        (options.max_model_bytes, options.max_jobs, options.max_streams) = (1 << 20, 1, 1);
    })
    .await;
    // An upload without end is refused as soon as it passes the limit.
    let endless = tokio_stream::iter(std::iter::repeat(submission(1000, "none").parts().remove(0)));
    let too_large = server.solver.submit(endless).await.unwrap_err();
    let job = server.submit(submission(1, "none").parts()).await.unwrap();
    let too_many = server.submit(submission(1, "none").parts()).await.unwrap_err();
    let _watcher = server.solver.watch(job.clone()).await.unwrap();
    let second_client = server.solver.watch(job.clone()).await.unwrap_err();
    let _worker = server.worker(WORKER_PROTOCOL).await;
    let mut workers = WorkersClient::new(server.channel.clone());
    let second_worker = workers.work(tokio_stream::pending()).await.unwrap_err();
    for (error, limit) in [
        (too_large, "--max-model-size"),
        (too_many, "--max-jobs"),
        (second_client, "--max-streams"),
        (second_worker, "--max-streams"),
    ] {
        assert!(
            error.code() == Code::ResourceExhausted && error.message().contains(limit),
            "{error}"
        );
    }
    server.solver.cancel(job).await.unwrap();
}

#[tokio::test]
async fn a_deleted_job_is_not_found() {
    let mut server = Server::start().await;
    let job = server.submit(submission(1, "none").parts()).await.unwrap();
    server.solver.delete(job.clone()).await.unwrap();
    let errors = [
        server.solver.status(job.clone()).await.unwrap_err(),
        server.solver.watch(job.clone()).await.unwrap_err(),
        server.solver.cancel(job.clone()).await.unwrap_err(),
        server.solver.delete(job.clone()).await.unwrap_err(),
        server.result(&job, false).await.unwrap_err(),
        server.result(&job, true).await.unwrap_err(),
    ];
    assert_eq!(errors.map(|error| error.code()), [Code::NotFound; 6]);
}

#[tokio::test]
async fn a_model_and_a_result_may_exceed_the_default_message_limit() {
    const COLUMNS: usize = 600_000;
    let mut server = Server::start().await;
    let submitted = submission(COLUMNS, "none");
    let job = server.submit(submitted.parts()).await.unwrap();
    let mut worker = server.worker(WORKER_PROTOCOL).await;
    let (received, lease) = worker.job().await;
    assert!(received == submitted);
    worker.send_ones(&lease, COLUMNS);
    worker.close_root(&lease);

    let parts = server.result(&job, true).await.unwrap();
    let status = parts[0].status.as_ref().unwrap();
    assert_eq!((status.state(), status.objective), (State::Optimal, Some(COLUMNS as f64)));
    assert!(parts.iter().flat_map(|part| &part.names).eq(&submitted.model.column_names));
    assert!(matches!(worker.next().await, Down::Incumbent(_)));
    assert!(matches!(worker.next().await, Down::JobEnd(_)));
}

#[tokio::test]
async fn watch_follows_a_job_through_the_loss_of_its_worker() {
    let mut server = Server::start().await;
    let job = server.submit(submission(3, "none").parts()).await.unwrap();
    let mut updates = server.solver.watch(job).await.unwrap().into_inner();
    assert_eq!(next(&mut updates).await.unwrap().unwrap().state(), State::Queued);

    server.worker(WORKER_PROTOCOL).await.job().await;
    while next(&mut updates).await.unwrap().unwrap().state() != State::Running {}
    let mut heir = server.worker(WORKER_PROTOCOL).await;
    let (_, lease) = heir.job().await;
    heir.send_ones(&lease, 3);
    while next(&mut updates).await.unwrap().unwrap().objective != Some(3.0) {}

    heir.close_root(&lease);
    let rest =
        timeout(PATIENCE, updates.collect::<tonic::Result<Vec<_>>>()).await.unwrap().unwrap();
    let last = rest.last().unwrap();
    assert_eq!((last.state(), last.bound, last.gap), (State::Optimal, Some(3.0), Some(0.0)));
    assert_eq!(last.workers.len(), 2);
}

#[tokio::test]
async fn the_time_limit_ends_a_job_whose_worker_is_silent() {
    let mut server = Server::start().await;
    let _silent = server.worker(WORKER_PROTOCOL).await;
    let submission = Submission { elapsed_seconds: 100.0, ..submission(1, "100.2") };
    let job = server.submit(submission.parts()).await.unwrap();
    let status = server.result(&job, true).await.unwrap().remove(0).status.unwrap();
    assert_eq!((status.state(), status.objective), (State::TimeLimit, None));
    assert!((100.199..101.2).contains(&status.seconds), "{}", status.seconds);
}

#[tokio::test]
async fn a_worker_of_another_protocol_is_refused_by_name() {
    let server = Server::start().await;
    let mut worker = server.worker(999).await;
    let error = next(&mut worker.stream).await.unwrap_err();
    assert_eq!(error.code(), Code::FailedPrecondition);
    assert!(error.message().contains("\"test\" speaks protocol 999 (coppice \"9.9\")"), "{error}");
}

#[tokio::test]
async fn shutdown_ends_open_streams_promptly() {
    let mut server = Server::start().await;
    let job = server.submit(submission(1, "none").parts()).await.unwrap();
    let updates = server.solver.watch(job).await.unwrap().into_inner();
    let mut worker = server.worker(WORKER_PROTOCOL).await;
    worker.job().await;

    let began = Instant::now();
    server.stop.send(()).unwrap();
    timeout(PATIENCE, server.task).await.unwrap().unwrap().unwrap();
    assert!(began.elapsed() < Duration::from_secs(1));
    assert_eq!(next(&mut worker.stream).await.unwrap(), None);
    let rest = timeout(PATIENCE, updates.collect::<tonic::Result<Vec<_>>>()).await.unwrap();
    assert_eq!(rest.unwrap_err().code(), Code::Unavailable);
}

#[tokio::test]
async fn health_checks_answer_serving() {
    use tonic_health::pb::{
        HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
    };
    let server = Server::start().await;
    let mut health = HealthClient::new(server.channel.clone());
    for service in ["", "coppice.v1.Solver", "coppice.v1.Workers"] {
        let answer = health.check(HealthCheckRequest { service: service.into() }).await.unwrap();
        assert_eq!(answer.get_ref().status(), ServingStatus::Serving);
    }
}

#[tokio::test]
async fn both_versions_of_reflection_list_the_services() {
    let server = Server::start().await;
    macro_rules! services {
        ($version:ident) => {{
            use tonic_reflection::pb::$version::{
                ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
                server_reflection_request::MessageRequest,
                server_reflection_response::MessageResponse,
            };
            let message_request = Some(MessageRequest::ListServices(String::new()));
            let request = ServerReflectionRequest { host: String::new(), message_request };
            let mut client = ServerReflectionClient::new(server.channel.clone());
            let answers = client.server_reflection_info(tokio_stream::once(request)).await;
            let answer = next(answers.unwrap().get_mut()).await.unwrap().unwrap();
            let Some(MessageResponse::ListServicesResponse(list)) = answer.message_response else {
                panic!("expected a list of services");
            };
            list.service.into_iter().map(|service| service.name).collect::<Vec<_>>()
        }};
    }
    for names in [services!(v1), services!(v1alpha)] {
        for service in ["coppice.v1.Solver", "coppice.v1.Workers", "grpc.health.v1.Health"] {
            assert!(names.iter().any(|name| name == service), "{names:?}");
        }
    }
}

#[tokio::test]
async fn pages_fit_a_stock_client_and_have_each_job_once() {
    const JOBS: usize = 5000;
    let (mut server, mut named) = (Server::start().await, submission(1, "none"));
    let mut jobs = Vec::new();
    for length in std::iter::once(2 << 20).chain([300; JOBS]) {
        named.model.name = "€".repeat(length);
        jobs.push(server.submit(named.parts()).await.unwrap().job);
    }
    let (mut request, mut listed, mut pages) = (PageRequest::default(), Vec::new(), 0);
    while pages == 0 || !request.page_token.is_empty() {
        let page = server.solver.list_page(request.clone()).await.unwrap().into_inner();
        listed.extend(page.jobs.into_iter().map(|status| status.job));
        (request.page_token, pages) = (page.next_page_token, pages + 1);
    }
    assert!(listed == jobs && pages > 2);
    let newest = PageRequest { page_size: 1, newest_first: true, ..Default::default() };
    assert_eq!(server.solver.list_page(newest).await.unwrap().get_ref().jobs[0].job, jobs[JOBS]);
}

#[tokio::test]
async fn an_expired_deadline_is_named_as_one() {
    let mut server = Server::start().await;
    let job = server.submit(submission(1, "none").parts()).await.unwrap().job;
    // The usual client would time out by itself first.
    let address = server.address;
    let socket = tokio::net::TcpStream::connect(address).await.unwrap();
    let (mut sender, connection) = h2::client::handshake(socket).await.unwrap();
    tokio::spawn(connection);
    let message = prost::Message::encode_to_vec(&ResultRequest { job, wait: true });
    for _ in 0..20 {
        let request =
            axum::http::Request::post(format!("http://{address}/coppice.v1.Solver/Result"));
        let request =
            request.header("content-type", "application/grpc").header("grpc-timeout", "5m");
        let (answer, mut body) = sender.send_request(request.body(()).unwrap(), false).unwrap();
        body.send_data([&[0, 0, 0, 0, message.len() as u8], &message[..]].concat().into(), true)
            .unwrap();
        let status = tonic::Status::from_header_map(answer.await.unwrap().headers()).unwrap();
        assert_eq!(status.code(), Code::DeadlineExceeded);
    }
}
