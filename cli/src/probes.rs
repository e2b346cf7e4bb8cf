//! Metrics and health probes over plain HTTP.

use std::{net::SocketAddr, sync::Arc};

use axum::{
    Router,
    extract::State,
    http::{StatusCode, header::CONTENT_TYPE},
    routing::get,
};
use coppice_coordinator::Monitor;

use crate::failure::Failure;

const OPEN_METRICS: &str = "application/openmetrics-text; version=1.0.0; charset=utf-8";

/// A process that can be probed.
pub trait Vitals: Send + Sync {
    fn is_alive(&self) -> bool;
    fn is_ready(&self) -> bool;
    fn metrics(&self) -> String;
}

impl Vitals for Monitor {
    fn is_alive(&self) -> bool {
        self.is_alive()
    }

    fn is_ready(&self) -> bool {
        self.is_ready()
    }

    fn metrics(&self) -> String {
        self.metrics()
    }
}

type Probed = State<Arc<dyn Vitals>>;

/// Serves in the background for as long as the process lives.
pub async fn serve(address: SocketAddr, vitals: Arc<dyn Vitals>) -> Result<(), Failure> {
    let cannot_listen = |error| Failure::because(&format!("cannot listen on {address}"), &error);
    let listener = tokio::net::TcpListener::bind(address).await.map_err(cannot_listen)?;
    let address = listener.local_addr().map_err(cannot_listen)?;
    tracing::info!(%address, "serving metrics and probes");
    let metrics = async |State(vitals): Probed| ([(CONTENT_TYPE, OPEN_METRICS)], vitals.metrics());
    let routes = Router::new()
        .route("/metrics", get(metrics))
        .route("/livez", get(async |State(vitals): Probed| verdict(vitals.is_alive())))
        .route("/readyz", get(async |State(vitals): Probed| verdict(vitals.is_ready())))
        .with_state(vitals);
    tokio::spawn(axum::serve(listener, routes).into_future());
    Ok(())
}

fn verdict(is_well: bool) -> (StatusCode, &'static str) {
    if is_well { (StatusCode::OK, "ok\n") } else { (StatusCode::SERVICE_UNAVAILABLE, "no\n") }
}
