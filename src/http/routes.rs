//! What each address gives.

use std::sync::Arc;

use axum::{
    Extension, Json, Router,
    extract::{Query, Request, State},
    http::{HeaderMap, HeaderValue, StatusCode, header},
    middleware::{self, Next},
    response::{Html, IntoResponse, Response},
    routing::get,
};
use tokio::sync::Semaphore;

use super::{
    Daemon, Guard, gzip, metrics,
    queries::{LinkQuery, ReportQuery, StatusQuery},
};
use crate::{
    config::{NotFound, Selection},
    render::{
        Format,
        pages::{self, Listing},
    },
    results::{
        Addresses, Cover, Overview, Report, keep_worst,
        stored::{Archive, JudgedBy},
    },
};

/// How many pages are made at once. Metrics and health never wait for them.
pub const WORKERS: usize = 2;
const POLICY: &str = "default-src 'none'; script-src 'self'; connect-src 'self'; style-src 'unsafe-inline'; img-src data:; form-action 'self'";

#[derive(Clone)]
struct Site {
    daemon: Arc<dyn Daemon>,
    workers: Arc<Semaphore>,
}

pub fn router(daemon: Arc<dyn Daemon>) -> Router {
    let script =
        ([(header::CONTENT_TYPE, "text/javascript")], include_str!("../../templates/refresh.js"));
    let guarded = Router::new()
        .route("/", get(overview))
        .route("/link", get(link))
        .route(
            "/report",
            get(async |site, chosen, query| months(site, chosen, query, Format::Html).await),
        )
        .route("/refresh.js", get(script))
        .route("/metrics", get(scrape))
        .route(
            "/api/v1/months",
            get(async |site, chosen, query| months(site, chosen, query, Format::Json).await),
        )
        .route("/api/v1/status", get(status))
        .fallback((StatusCode::NOT_FOUND, "There is no such page.\n"))
        .layer(middleware::from_fn(guard));
    // The daemon listens only once it has loaded its counts, so it is ready whenever it is healthy.
    let open = Router::new().route("/-/healthy", get(health)).route("/-/ready", get(health));
    open.merge(guarded).with_state(Site { daemon, workers: Arc::new(Semaphore::new(WORKERS)) })
}

async fn guard(Extension(guard): Extension<Guard>, request: Request, next: Next) -> Response {
    if !guard.admits(request.headers().get(header::AUTHORIZATION)) {
        let challenge = [(header::WWW_AUTHENTICATE, "Basic realm=\"g826d\", charset=\"UTF-8\"")];
        return (StatusCode::UNAUTHORIZED, challenge, "A user and a password are needed.\n")
            .into_response();
    }
    let mut response = next.run(request).await;
    response.headers_mut().extend([
        (header::CONTENT_SECURITY_POLICY, HeaderValue::from_static(POLICY)),
        (header::X_CONTENT_TYPE_OPTIONS, HeaderValue::from_static("nosniff")),
        (header::CACHE_CONTROL, HeaderValue::from_static("no-store")),
    ]);
    response
}

async fn health(State(site): State<Site>) -> (StatusCode, &'static str) {
    match site.daemon.health().polling {
        true => (StatusCode::OK, "OK\n"),
        false => (StatusCode::SERVICE_UNAVAILABLE, "Polling has stalled.\n"),
    }
}

async fn scrape(State(site): State<Site>, request: HeaderMap) -> Response {
    let text = metrics::encode(site.daemon.live(None));
    let response = gzip::response(&request, text.map(|piece| piece.map_err(std::io::Error::other)));
    ([(header::CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], response).into_response()
}

impl Site {
    /// Makes a page off the thread that serves, since it may wait for the disk.
    async fn make<R: IntoResponse>(
        self,
        page: impl FnOnce(&dyn Daemon) -> anyhow::Result<R> + Send + 'static,
    ) -> Response {
        let worker = self.workers.acquire_owned().await;
        let made = tokio::task::spawn_blocking(move || {
            let _worker = worker;
            match page(&*self.daemon) {
                Ok(page) => page.into_response(),
                Err(error) => match error.downcast::<NotFound>() {
                    Ok(not_found) => not_found.into_response(),
                    Err(error) => {
                        (StatusCode::INTERNAL_SERVER_ERROR, format!("{error:#}\n")).into_response()
                    }
                },
            }
        });
        made.await.unwrap_or_else(|_| StatusCode::INTERNAL_SERVER_ERROR.into_response())
    }
}

async fn overview(
    State(site): State<Site>,
    selection: Selection,
    Query(StatusQuery { month, search, page }): Query<StatusQuery>,
) -> Response {
    site.make(move |daemon| {
        let live = daemon.live(None);
        let month = month.map(|choice| live.month(Some(choice)).id);
        Ok(Html(pages::status(&live, &Listing { month, selection, search, page })?))
    })
    .await
}

async fn status(
    State(site): State<Site>,
    selection: Selection,
    Query(query): Query<StatusQuery>,
) -> Response {
    site.make(move |daemon| {
        let live = daemon.live(None);
        let mut overview = match live.month(query.month) {
            month if month == live.running_month() => Overview::new(&live),
            month => Overview::of_month(&live, &Archive::of_daemon(&live)?, month.id)?,
        };
        selection.narrow(&mut overview.links, |row| (&row.link, &row.tags))?;
        Ok(Json(overview))
    })
    .await
}

async fn link(State(site): State<Site>, Query(query): Query<LinkQuery>) -> Response {
    let view = match query.view() {
        Ok(view) => view,
        Err(fault) => return (StatusCode::BAD_REQUEST, fault).into_response(),
    };
    site.make(move |daemon| {
        let (name, live) = (&query.name, daemon.live(Some(&query.name)));
        let mut archive = Archive::of_daemon(&live)?;
        archive.narrow_to(&Selection { links: vec![name.clone()], ..Selection::default() })?;
        let recent = |direction: &str| daemon.recent(name, direction);
        Ok(Html(pages::link(&live, &archive, name, view, recent)?))
    })
    .await
}

async fn months(
    State(site): State<Site>,
    selection: Selection,
    Query(query): Query<ReportQuery>,
    default: Format,
) -> Response {
    site.make(move |daemon| {
        let (live, format) = (daemon.live(None), query.format.unwrap_or(default));
        let mut archive = Archive::of_daemon(&live)?;
        archive.narrow_to(&selection)?;
        let mut results = archive.results(live.month(query.month), JudgedBy::OwnObjectives)?;
        query.worst.into_iter().for_each(|count| keep_worst(&mut results, count));
        if format == Format::Html {
            archive.add_pictures(&mut results)?;
        }
        let addresses = if query.addresses { Addresses::Shown } else { Addresses::Hidden };
        let cover = Cover {
            addresses,
            ..Cover::of(results.iter().map(|result| &*result.tags), &live.reports)
        };
        let mut body = Vec::new();
        Report { cover, ..Report::new(results) }.write(format, &mut body)?;
        let content_type = match format {
            Format::Text => "text/plain; charset=utf-8",
            Format::Json => "application/json",
            Format::Csv => "text/csv; charset=utf-8",
            Format::Html => "text/html; charset=utf-8",
        };
        Ok(([(header::CONTENT_TYPE, content_type)], body))
    })
    .await
}
