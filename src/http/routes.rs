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
use serde::Deserialize;
use tokio::sync::Semaphore;

use super::{Daemon, Guard, gzip, metrics};
use crate::{
    config::{NotFound, Selection},
    render::{Format, pages},
    results::{
        Live, Overview, Report,
        stored::{Archive, JudgedBy},
    },
    timeline::MonthId,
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
    /// Makes a page off the thread that serves, since it may wait for the disk. `None` is no such link.
    async fn make<R: IntoResponse>(
        self,
        page: impl FnOnce(&dyn Daemon) -> anyhow::Result<Option<R>> + Send + 'static,
    ) -> Response {
        let worker = self.workers.acquire_owned().await;
        let made = tokio::task::spawn_blocking(move || {
            let _worker = worker;
            match page(&*self.daemon) {
                Ok(Some(page)) => page.into_response(),
                Ok(None) => {
                    (StatusCode::NOT_FOUND, "There is no link of that name.\n").into_response()
                }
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

#[derive(Deserialize)]
struct OverviewQuery {
    #[serde(default)]
    search: String,
    page: Option<usize>,
}

fn live(daemon: &dyn Daemon, selection: &Selection) -> Result<Live, NotFound> {
    let mut live = daemon.live(None);
    live.narrow_to(selection)?;
    Ok(live)
}

async fn overview(
    State(site): State<Site>,
    selection: Selection,
    Query(query): Query<OverviewQuery>,
) -> Response {
    site.make(move |daemon| {
        Ok(Some(Html(pages::overview(
            &live(daemon, &selection)?,
            &selection,
            &query.search,
            query.page.unwrap_or(1),
        )?)))
    })
    .await
}

async fn status(State(site): State<Site>, selection: Selection) -> Response {
    site.make(move |daemon| Ok(Some(Json(Overview::new(&live(daemon, &selection)?))))).await
}

#[derive(Deserialize)]
struct LinkQuery {
    name: String,
    month: Option<MonthId>,
}

async fn link(
    State(site): State<Site>,
    Query(LinkQuery { name, month }): Query<LinkQuery>,
) -> Response {
    site.make(move |daemon| {
        let recent = |direction: &str| daemon.recent(&name, direction);
        Ok(pages::link(&daemon.live(Some(&name)), &name, month, recent)?.map(Html))
    })
    .await
}

#[derive(Deserialize)]
struct MonthsQuery {
    month: Option<MonthId>,
    format: Option<Format>,
}

async fn months(
    State(site): State<Site>,
    selection: Selection,
    Query(query): Query<MonthsQuery>,
    default: Format,
) -> Response {
    site.make(move |daemon| {
        let (live, format) = (daemon.live(None), query.format.unwrap_or(default));
        let mut archive = Archive::of_daemon(&live)?;
        archive.narrow_to(&selection)?;
        let month = query.month.map_or(live.running_month(), |id| live.calendar.month(id));
        let mut body = Vec::new();
        Report::new(archive.results(month, JudgedBy::OwnObjectives)?).write(format, &mut body)?;
        let content_type = match format {
            Format::Text => "text/plain; charset=utf-8",
            Format::Json => "application/json",
            Format::Csv => "text/csv; charset=utf-8",
            Format::Html => "text/html; charset=utf-8",
        };
        Ok(Some(([(header::CONTENT_TYPE, content_type)], body)))
    })
    .await
}
