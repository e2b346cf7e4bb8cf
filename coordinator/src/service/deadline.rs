//! A call's deadline. Left to itself, the transport ends a late call as CANCELLED.

use std::time::Duration;

use axum::{extract::Request, middleware::Next, response::Response};
use tokio::time::{Instant, timeout_at};
use tonic::Status;

#[derive(Clone, Copy)]
struct Deadline(Instant);

/// Runs just before the transport starts its own timer, which therefore comes second.
pub fn note(mut request: tonic::Request<()>) -> tonic::Result<tonic::Request<()>> {
    let stated =
        request.metadata().get("grpc-timeout").and_then(|value| parse(value.to_str().ok()?));
    if let Some(deadline) = stated.and_then(|timeout| Instant::now().checked_add(timeout)) {
        request.extensions_mut().insert(Deadline(deadline));
    }
    Ok(request)
}

pub async fn enforce(request: Request, next: Next) -> Response {
    let Some(&Deadline(deadline)) = request.extensions().get() else {
        return next.run(request).await;
    };
    let late = |_| Status::deadline_exceeded("the call's deadline has passed").into_http();
    timeout_at(deadline, next.run(request)).await.unwrap_or_else(late)
}

fn parse(text: &str) -> Option<Duration> {
    let (count, unit) = text.split_at_checked(text.len().checked_sub(1)?)?;
    let nanoseconds = match unit {
        "H" => 3_600_000_000_000,
        "M" => 60_000_000_000,
        "S" => 1_000_000_000,
        "m" => 1_000_000,
        "u" => 1000,
        "n" => 1,
        _ => return None,
    };
    Duration::from_nanos(nanoseconds).checked_mul(count.parse().ok()?)
}
