//! Accepting connections.

use std::time::Duration;

use tokio::net::TcpListener;
use tonic::transport::server::TcpIncoming;

/// Frees the streams of peers that have vanished, and keeps those of the others open through proxies.
const TCP_KEEPALIVE: Duration = Duration::from_secs(30);

pub fn incoming(listener: TcpListener) -> TcpIncoming {
    TcpIncoming::from(listener).with_nodelay(Some(true)).with_keepalive(Some(TCP_KEEPALIVE))
}
