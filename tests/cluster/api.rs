//! The gRPC services of a running coordinator, as a stock client sees them.

use coppice_proto::v1::{Model, SubmitRequest, solver_client::SolverClient};
use tonic::{
    Code,
    transport::{Channel, Endpoint},
};
use tonic_health::pb::{
    HealthCheckRequest, health_check_response::ServingStatus, health_client::HealthClient,
};
use tonic_reflection::pb::v1::{
    ServerReflectionRequest, server_reflection_client::ServerReflectionClient,
    server_reflection_request::MessageRequest, server_reflection_response::MessageResponse,
};

use crate::support::Cluster;

async fn connect(cluster: &Cluster) -> Channel {
    Endpoint::from_shared(cluster.url.clone()).unwrap().connect().await.unwrap()
}

#[tokio::test]
async fn health_and_reflection_answer() {
    let cluster = Cluster::without_workers();
    let channel = connect(&cluster).await;
    let health = HealthClient::new(channel.clone()).check(HealthCheckRequest::default()).await;
    assert_eq!(health.unwrap().into_inner().status(), ServingStatus::Serving);

    let message_request = Some(MessageRequest::ListServices(String::new()));
    let request =
        tokio_stream::once(ServerReflectionRequest { host: String::new(), message_request });
    let answers = ServerReflectionClient::new(channel).server_reflection_info(request).await;
    let answer = answers.unwrap().into_inner().message().await.unwrap().unwrap();
    let Some(MessageResponse::ListServicesResponse(list)) = answer.message_response else {
        panic!("no list of services");
    };
    assert!(list.service.iter().any(|service| service.name == "coppice.v1.Solver"), "{list:?}");
}

#[tokio::test]
async fn a_malformed_model_is_refused_and_the_coordinator_goes_on() {
    let cluster = Cluster::without_workers();
    let mut solver = SolverClient::new(connect(&cluster).await);
    let mut submit = async |model| {
        let request = SubmitRequest { model: Some(model), ..SubmitRequest::default() };
        solver.submit(tokio_stream::once(request)).await
    };
    let sound = Model {
        cost: vec![1.0],
        lower: vec![0.0],
        upper: vec![1.0],
        integer: vec![true],
        row_lower: vec![0.0],
        row_upper: vec![1.0],
        row_lengths: vec![1],
        entry_columns: vec![0],
        entry_values: vec![1.0],
        ..Model::default()
    };
    let malformed = [
        Model { cost: vec![f64::NAN], ..sound.clone() },
        Model { entry_columns: vec![1], ..sound.clone() },
        Model { upper: Vec::new(), ..sound.clone() },
    ];
    for model in malformed {
        assert_eq!(submit(model).await.unwrap_err().code(), Code::InvalidArgument);
    }
    let job = submit(sound).await.unwrap().into_inner().job;
    assert_eq!(cluster.status(&job)["status"], "queued");
}
