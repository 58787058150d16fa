//! Accepts connections on a thread of its own, and bounds what clients can hold.

use std::{collections::VecDeque, io, net::SocketAddr, sync::Arc, time::Duration};

use axum::{Extension, Router};
use hyper::server::conn::http1;
use hyper_util::{
    rt::{TokioIo, TokioTimer},
    service::TowerToHyperService,
};
use tokio::{
    io::{AsyncRead, AsyncWrite},
    net::{TcpListener, TcpStream},
    sync::watch,
    task::JoinHandle,
    time::timeout,
};

use super::{Daemon, Guard, routes};

/// One more closes the oldest, so that idle clients cannot keep Prometheus out.
const MAX_CONNECTIONS: usize = 64;
const MAX_HEAD_BYTES: usize = 32 * 1024;
/// For the TLS handshake, and again for the request.
const HEAD_TIME: Duration = Duration::from_secs(10);
/// For a whole exchange. A connection carries one.
const CONNECTION_TIME: Duration = Duration::from_secs(120);

pub struct Server {
    address: SocketAddr,
    guard: watch::Sender<Guard>,
}

impl Server {
    pub fn spawn(
        listener: std::net::TcpListener,
        guard: Guard,
        daemon: Arc<dyn Daemon>,
    ) -> io::Result<Self> {
        let address = listener.local_addr()?;
        listener.set_nonblocking(true)?;
        let runtime = tokio::runtime::Builder::new_current_thread()
            .enable_all()
            .max_blocking_threads(routes::WORKERS)
            .build()?;
        let listener = {
            let _context = runtime.enter();
            TcpListener::from_std(listener)?
        };
        let (guard, current) = watch::channel(guard);
        std::thread::Builder::new()
            .name("http".into())
            .spawn(move || runtime.block_on(accept(listener, current, daemon)))?;
        Ok(Self { address, guard })
    }

    pub fn address(&self) -> SocketAddr {
        self.address
    }

    /// For the connections that come from now on.
    pub fn set_guard(&self, guard: Guard) {
        self.guard.send_replace(guard);
    }
}

async fn accept(listener: TcpListener, guard: watch::Receiver<Guard>, daemon: Arc<dyn Daemon>) {
    let router = routes::router(daemon);
    let mut connections: VecDeque<JoinHandle<_>> = VecDeque::new();
    loop {
        let Ok((stream, _)) = listener.accept().await else {
            // Out of file descriptors, most likely.
            tokio::time::sleep(Duration::from_millis(100)).await;
            continue;
        };
        connections.retain(|connection| !connection.is_finished());
        if connections.len() >= MAX_CONNECTIONS {
            connections.pop_front().iter().for_each(JoinHandle::abort);
        }
        let connection = secure(stream, guard.borrow().clone(), router.clone());
        connections.push_back(tokio::spawn(timeout(CONNECTION_TIME, connection)));
    }
}

async fn secure(stream: TcpStream, guard: Guard, router: Router) {
    let _ = stream.set_nodelay(true);
    let (tls, router) = (guard.tls.clone(), router.layer(Extension(guard)));
    match tls {
        None => serve(stream, router).await,
        Some(tls) => match timeout(HEAD_TIME, tls.accept(stream)).await {
            Ok(Ok(stream)) => serve(stream, router).await,
            failure => tracing::debug!("no TLS handshake: {:?}", failure.map(Result::err)),
        },
    }
}

async fn serve(stream: impl AsyncRead + AsyncWrite + Unpin + Send + 'static, router: Router) {
    let mut http = http1::Builder::new();
    http.timer(TokioTimer::new())
        .header_read_timeout(HEAD_TIME)
        .max_header_size(MAX_HEAD_BYTES)
        .max_buf_size(MAX_HEAD_BYTES)
        .keep_alive(false)
        .half_close(true);
    if let Err(error) =
        http.serve_connection(TokioIo::new(stream), TowerToHyperService::new(router)).await
    {
        tracing::debug!("a connection ended early: {error}");
    }
}

#[cfg(test)]
mod tests {
    use tokio::{
        io::{AsyncReadExt, AsyncWriteExt, DuplexStream},
        time::{Instant, sleep},
    };

    use super::*;

    fn connect() -> DuplexStream {
        let (client, server) = tokio::io::duplex(1 << 20);
        tokio::spawn(serve(server, Router::new().fallback("a page")));
        client
    }

    /// All that the server says before it closes the connection.
    async fn last_words(mut client: DuplexStream) -> String {
        let mut reply = String::new();
        client.read_to_string(&mut reply).await.unwrap();
        reply
    }

    #[tokio::test(start_paused = true)]
    async fn a_head_may_have_32_kib_in_whatever_pieces_it_comes() {
        for (length, status) in [(32_768, "200"), (32_769, "431"), (40_000, "431")] {
            for piece in [1000, 8000, 40_000] {
                let head = format!("{:a<1$}\r\n\r\n", "GET / HTTP/1.1\r\nX-Large: ", length - 4);
                let mut client = connect();
                for piece in head.as_bytes().chunks(piece) {
                    // The server may have refused already.
                    let _ = client.write_all(piece).await;
                    sleep(Duration::from_millis(1)).await;
                }
                let reply = last_words(client).await;
                assert_eq!(reply.split(' ').nth(1), Some(status), "{length} in pieces of {piece}");
            }
        }
    }

    #[tokio::test(start_paused = true)]
    async fn an_idle_client_is_dropped_after_ten_seconds() {
        let began = Instant::now();
        assert_eq!(last_words(connect()).await, "");
        assert_eq!(began.elapsed().as_secs(), 10);
    }

    #[tokio::test(start_paused = true)]
    async fn so_is_one_that_never_ends_its_request() {
        let (mut slow, began) = (connect(), Instant::now());
        slow.write_all(b"GET /metrics HTTP/1.1\r\nX-Slow: ").await.unwrap();
        while slow.write_all(b"z").await.is_ok() && began.elapsed().as_secs() < 60 {
            sleep(Duration::from_millis(300)).await;
        }
        assert_eq!(began.elapsed().as_secs(), 10);
    }
}
