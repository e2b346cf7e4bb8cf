//! The web page: its embedded files, and the JSON calls that it makes.

mod calls;
mod explanation;
mod history;
mod solutions;
mod upload;

use std::{net::IpAddr, sync::Arc};

use axum::{
    Router,
    extract::{Request, State},
    http::{HeaderValue, StatusCode, Uri, header},
    middleware::{self, Next},
    response::{IntoResponse, Response},
    routing::{get, post},
};
use tokio::net::TcpListener;
use tonic::{metadata::MetadataMap, service::Routes, transport};

use self::history::Histories;
use super::{access::Caller, hub::Hub, listener::incoming};

const FILES: [(&str, &str, &str); 5] = [
    ("/", "text/html; charset=utf-8", include_str!("page/index.html")),
    ("/style.css", "text/css; charset=utf-8", include_str!("page/style.css")),
    ("/app.js", "text/javascript; charset=utf-8", include_str!("page/app.js")),
    ("/api.js", "text/javascript; charset=utf-8", include_str!("page/api.js")),
    ("/plot.js", "text/javascript; charset=utf-8", include_str!("page/plot.js")),
];

/// Even if a name got into the page as markup, it could run nothing.
const HEADERS: [(header::HeaderName, &str); 3] = [
    (header::CONTENT_SECURITY_POLICY, "default-src 'self'; img-src data:; frame-ancestors 'none'"),
    (header::X_CONTENT_TYPE_OPTIONS, "nosniff"),
    (header::CACHE_CONTROL, "no-store"),
];

/// Another site's page cannot send a header of our own without leave, which it never gets.
const OWN_HEADER: &str = "x-coppice";

#[derive(Clone)]
struct Site {
    hub: Arc<Hub>,
    histories: Arc<Histories>,
    is_loopback: bool,
}

/// Who calls, and the JSON object that the call has in our own header.
#[derive(Clone)]
struct Visit {
    caller: Caller,
    details: serde_json::Value,
}

pub async fn serve(
    hub: &Arc<Hub>,
    mut server: transport::Server,
    listener: TcpListener,
) -> Result<(), transport::Error> {
    let is_loopback = listener.local_addr().is_ok_and(|address| address.ip().is_loopback());
    let site = Site { hub: Arc::clone(hub), histories: Arc::default(), is_loopback };
    let mut routes = Router::new()
        .route("/api/jobs", get(calls::list).post(upload::upload))
        .route("/api/jobs/{job}", get(calls::status))
        .route("/api/jobs/{job}/result", get(solutions::download))
        .route("/api/jobs/{job}/solution", get(solutions::search))
        .route("/api/jobs/{job}/explanation", post(explanation::explain))
        .route("/api/jobs/{job}/cancel", post(calls::cancel))
        .route_layer(middleware::from_fn_with_state(site.clone(), guard));
    for (path, kind, text) in FILES {
        routes = routes.route(path, get(([(header::CONTENT_TYPE, kind)], text)));
    }
    let routes = routes.layer(middleware::map_response(add_headers)).with_state(site.clone());
    let serving = server.add_routes(Routes::from(routes));
    tokio::select! {
        outcome = serving.serve_with_incoming_shutdown(incoming(listener), hub.closed()) => outcome,
        () = site.histories.record(hub) => Ok(()),
    }
}

async fn add_headers(mut response: Response) -> Response {
    response
        .headers_mut()
        .extend(HEADERS.map(|(name, value)| (name, HeaderValue::from_static(value))));
    response
}

async fn guard(State(site): State<Site>, mut request: Request, next: Next) -> Response {
    let (access, headers) =
        (&site.hub.access, MetadataMap::from_headers(request.headers().clone()));
    let refusal = match access.identify(&headers) {
        Err(_) => (StatusCode::UNAUTHORIZED, "the client token is missing or wrong"),
        Ok(_) if !access.is_guarded() && site.is_loopback && !names_this_machine(&request) => {
            (StatusCode::FORBIDDEN, "without tokens, open this page as localhost or by its address")
        }
        Ok(_) if !access.is_guarded() && !request.headers().contains_key(OWN_HEADER) => {
            (StatusCode::FORBIDDEN, "the header x-coppice is missing")
        }
        Ok(caller) => {
            let details = request.headers().get(OWN_HEADER);
            let details = details.and_then(|it| serde_json::from_slice(it.as_bytes()).ok());
            request.extensions_mut().insert(Visit { caller, details: details.unwrap_or_default() });
            return next.run(request).await;
        }
    };
    refusal.into_response()
}

/// A stranger's domain may be made to point at loopback, and its page would then pass for ours.
fn names_this_machine(request: &Request) -> bool {
    let stated =
        request.headers().get(header::HOST).and_then(|it| Uri::try_from(it.as_bytes()).ok());
    let host = stated.as_ref().unwrap_or(request.uri()).host().unwrap_or_default();
    host == "localhost" || host.trim_matches(['[', ']']).parse::<IpAddr>().is_ok()
}
