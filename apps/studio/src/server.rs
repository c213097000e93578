//! HTTP and WebSocket on loopback.

use std::net::{Ipv4Addr, TcpListener};
use std::sync::Arc;

use axum::Router;
use axum::body::Bytes;
use axum::extract::ws::{Message, WebSocket, WebSocketUpgrade};
use axum::extract::{DefaultBodyLimit, Request, State};
use axum::http::header::{self, CONTENT_TYPE};
use axum::http::{HeaderValue, StatusCode, Uri};
use axum::middleware::{self, Next};
use axum::response::{IntoResponse, Response};
use axum::routing::{get, post};
use axum::serve::ListenerExt;
use brainloom_engine::{Failure, Problem};
use serde_json::json;
use tokio::sync::broadcast::error::RecvError;
use tokio::task::spawn_blocking;

use crate::AppState;
use crate::guard::{Guard, query};
use crate::protocol::run::{Ask, FromScreen, ToScreen, ViewData};
use crate::protocol::{self, Call};

const PAGE: &str = include_str!("../web/src/index.html");
const ICON: &str = include_str!("../web/src/icon.svg");
const SCRIPT: &str = include_str!(concat!(env!("OUT_DIR"), "/app.js"));
const STYLE: &str = include_str!(concat!(env!("OUT_DIR"), "/app.css"));
/// A page can load nothing from elsewhere, run no script but ours, and be framed by no other.
const POLICY: &str = "default-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'";
/// A graph at its limit, twice, and escaped.
const MAX_CALL_BYTES: usize = 16 << 20;
const MAX_MESSAGE_BYTES: usize = 1 << 16;

type Shared = State<Arc<AppState>>;

/// Serves from a thread of its own, and gives the address.
pub fn start(app: Arc<AppState>) -> Result<String, Failure> {
    let port = app.settings.port;
    let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(|error| {
        Problem::new(format!("cannot listen on port {port}: {error}")).help("choose another, or leave out --port")
    })?;
    let failed = |error| Failure::Failed(Problem::new(format!("cannot start the studio: {error}")));
    let guard = Guard::new(listener.local_addr().map_err(failed)?.port())?;
    let address = format!("http://127.0.0.1:{}/?token={}", guard.port, guard.token);
    let runtime = tokio::runtime::Builder::new_current_thread()
        .enable_all()
        .thread_stack_size(8 << 20)
        .build()
        .map_err(failed)?;
    listener.set_nonblocking(true).map_err(failed)?;
    let listener = runtime.block_on(async { tokio::net::TcpListener::from_std(listener) }).map_err(failed)?;
    let (listener, routes) = (listener.tap_io(|stream| _ = stream.set_nodelay(true)), routes(app, guard));
    let serve = move || runtime.block_on(async { axum::serve(listener, routes).await });
    std::thread::Builder::new().name("studio".into()).spawn(serve).map_err(failed)?;
    Ok(address)
}

fn routes(app: Arc<AppState>, guard: Guard) -> Router {
    let file = |kind: &'static str, contents: Bytes| get(async move || ([(CONTENT_TYPE, kind)], contents));
    let socket = |upgrade: WebSocketUpgrade| upgrade.max_message_size(MAX_MESSAGE_BYTES);
    Router::new()
        .route("/", file("text/html; charset=utf-8", PAGE.replace("TOKEN", &guard.token).into()))
        .route("/app.js", file("text/javascript; charset=utf-8", SCRIPT.into()))
        .route("/app.css", file("text/css; charset=utf-8", STYLE.into()))
        .route("/icon.svg", file("image/svg+xml", ICON.into()))
        .route("/media", get(media))
        .route("/call", post(call))
        .route(
            "/view",
            get(async move |State(app): Shared, upgrade| socket(upgrade).on_upgrade(|socket| view(app, socket))),
        )
        .route(
            "/screen",
            get(async move |State(app): Shared, upgrade| socket(upgrade).on_upgrade(|socket| screen(app, socket))),
        )
        .layer(DefaultBodyLimit::max(MAX_CALL_BYTES))
        .layer(middleware::from_fn_with_state(Arc::new(guard), admit))
        .with_state(app)
}

async fn admit(State(guard): State<Arc<Guard>>, request: Request, next: Next) -> Response {
    let mut response = match guard.admit(request.uri(), request.headers()) {
        Ok(()) => next.run(request).await,
        Err(why) => (StatusCode::FORBIDDEN, why).into_response(),
    };
    for (name, value) in [
        (header::CONTENT_SECURITY_POLICY.as_str(), POLICY),
        (header::X_CONTENT_TYPE_OPTIONS.as_str(), "nosniff"),
        (header::REFERRER_POLICY.as_str(), "same-origin"),
        (header::CACHE_CONTROL.as_str(), "no-store"),
        // Browsers give an isolated page their finest clock.
        ("cross-origin-opener-policy", "same-origin"),
        ("cross-origin-embedder-policy", "require-corp"),
    ] {
        response.headers_mut().insert(name, HeaderValue::from_static(value));
    }
    response
}

async fn call(State(app): Shared, body: Bytes) -> Response {
    let answer = spawn_blocking(move || {
        let call: Call =
            serde_json::from_slice(&body).map_err(|error| Problem::new(format!("this is no call: {error}")))?;
        call.answer(&app)
    });
    let (status, said) = match answer.await.unwrap_or_else(|fault| Err(Failure::Failed(Problem::new(fault)))) {
        Ok(answer) => (StatusCode::OK, json!(answer)),
        Err(failure) => (StatusCode::UNPROCESSABLE_ENTITY, json!(protocol::Problem::all(&failure))),
    };
    (status, [(CONTENT_TYPE, "application/json")], said.to_string()).into_response()
}

/// A picture or a sound of the latest run, by its number.
async fn media(State(app): Shared, uri: Uri) -> Response {
    let read = spawn_blocking(move || {
        let (path, kind) = app.jobs.run()?.screen.media.get(query(&uri, "number")?.parse::<usize>().ok()?)?.clone();
        Some(([(CONTENT_TYPE, kind)], std::fs::read(app.folder.admit(&path).ok()?).ok()?))
    });
    read.await.ok().flatten().ok_or(StatusCode::NOT_FOUND).into_response()
}

/// Answers one view's asks, one at a time. An answer is the length of its JSON, that JSON, and 32-bit floats.
async fn view(app: Arc<AppState>, mut socket: WebSocket) {
    while let Some(Ok(message)) = socket.recv().await {
        let (Message::Text(text), run) = (message, app.jobs.run()) else { continue };
        let answer = spawn_blocking(move || {
            let ask: Ask = serde_json::from_str(&text).map_err(|error| error.to_string())?;
            ask.answer(&*run.filter(|run| run.description.number == ask.scope).ok_or("Waiting for the run")?)
        });
        let answer = answer.await.unwrap_or_else(|fault| Err(fault.to_string()));
        let (said, values) = answer.unwrap_or_else(|blank| (ViewData::Blank { blank }, Vec::new()));
        let mut said = json!(said).to_string().into_bytes();
        said.resize(said.len().next_multiple_of(4), b' ');
        let mut bytes = [&(said.len() as u32).to_le_bytes()[..], &said].concat();
        bytes.extend(values.iter().flat_map(|value| value.to_le_bytes()));
        if socket.send(Message::binary(bytes)).await.is_err() {
            return;
        }
    }
}

/// Sends a screen its cues, tells it the time, and hears its reports.
async fn screen(app: Arc<AppState>, mut socket: WebSocket) {
    let (jobs, mut cues, mut number) = (&app.jobs, app.jobs.cues.subscribe(), None);
    loop {
        let reply = tokio::select! {
            cue = cues.recv() => match cue {
                Ok(cue) => Some(cue),
                Err(RecvError::Lagged(count)) => Some(json!(ToScreen::Missed { missed: count }).to_string()),
                Err(RecvError::Closed) => break,
            },
            message = socket.recv() => match message {
                Some(Ok(Message::Text(text))) => serde_json::from_str(&text).ok().and_then(|said| hear(&app, said, &mut number)),
                Some(Ok(_)) => None,
                _ => break,
            },
        };
        if let Some(reply) = reply
            && socket.send(Message::text(reply)).await.is_err()
        {
            break;
        }
    }
    number.into_iter().for_each(|number| jobs.close_screen(number));
}

fn hear(AppState { jobs, .. }: &AppState, said: FromScreen, number: &mut Option<u64>) -> Option<String> {
    match said {
        FromScreen::Ping(theirs) => {
            return Some(json!(ToScreen::Pong { pong: [theirs, brainloom_network::now()] }).to_string());
        }
        FromScreen::Showing(showing) => {
            number.take().into_iter().for_each(|number| jobs.close_screen(number));
            *number = showing.then(|| jobs.open_screen());
        }
        FromScreen::Report(of, report) => {
            let counts = number.is_some() && *number == jobs.screen();
            let run = jobs.run().filter(|run| counts && run.description.number == of && run.is_running())?;
            run.screen.hear(report, &*jobs.control()?);
        }
    }
    None
}
