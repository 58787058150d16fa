//! Compressing a scrape, since a site's uplink is the radio that it watches.

use std::io::{self, Write};

use axum::{
    body::Body,
    http::{HeaderMap, HeaderValue, header},
    response::Response,
};
use flate2::{Compression, write::GzEncoder};
use futures_util::stream;

/// A response of `pieces`, each made only when the client is ready for it, in gzip if it takes that.
pub fn response(
    request: &HeaderMap,
    pieces: impl Iterator<Item = io::Result<String>> + Send + 'static,
) -> Response {
    let mut response;
    if accepts_gzip(request) {
        response = Response::new(Body::from_stream(stream::iter(compress(pieces))));
        response.headers_mut().insert(header::CONTENT_ENCODING, HeaderValue::from_static("gzip"));
    } else {
        response = Response::new(Body::from_stream(stream::iter(pieces)));
    }
    response.headers_mut().insert(header::VARY, HeaderValue::from_static("accept-encoding"));
    response
}

/// In `Accept-Encoding`, a weight of 0 is a refusal (RFC 9110, 12.4.2).
fn accepts_gzip(request: &HeaderMap) -> bool {
    let lists = request.get_all(header::ACCEPT_ENCODING).iter().flat_map(HeaderValue::to_str);
    lists.flat_map(|list| list.split(',')).any(|entry| {
        let (coding, weight) = entry.split_once(';').unwrap_or((entry, "q=1"));
        let weight = weight.split_once('=').and_then(|(_, q)| q.trim().parse::<f32>().ok());
        coding.trim().eq_ignore_ascii_case("gzip") && weight.is_some_and(|weight| weight > 0.0)
    })
}

fn compress(
    mut pieces: impl Iterator<Item = io::Result<String>>,
) -> impl Iterator<Item = io::Result<Vec<u8>>> {
    let mut open = Some(GzEncoder::new(Vec::new(), Compression::fast()));
    std::iter::from_fn(move || {
        let encoder = open.as_mut()?;
        let Some(piece) = pieces.next() else { return open.take().map(GzEncoder::finish) };
        let written = piece.and_then(|piece| encoder.write_all(piece.as_bytes()));
        Some(written.map(|()| std::mem::take(encoder.get_mut())))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_client_that_asks_for_gzip_gets_it() {
        for (list, wanted) in [
            ("gzip", true),
            ("zstd, GZIP ; q=0.5, br", true),
            ("identity", false),
            ("gzip;q=0.000, identity", false),
            ("notgzip", false),
        ] {
            let request = [(header::ACCEPT_ENCODING, HeaderValue::from_static(list))];
            assert_eq!(accepts_gzip(&request.into_iter().collect()), wanted, "{list}");
        }
        assert!(!accepts_gzip(&HeaderMap::new()));
    }
}
