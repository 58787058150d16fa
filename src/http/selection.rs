//! `link=NAME` and `tag=KEY=VALUE` in a request, each as often as it is given.

use axum::{
    extract::{FromRequestParts, Query},
    http::{StatusCode, request::Parts},
    response::{IntoResponse, Response},
};

use crate::config::{NotFound, Selection};

impl<S: Sync> FromRequestParts<S> for Selection {
    type Rejection = (StatusCode, String);

    async fn from_request_parts(request: &mut Parts, _: &S) -> Result<Self, Self::Rejection> {
        let refusal = |cause: &str| (StatusCode::BAD_REQUEST, format!("{cause}\n"));
        let Query(pairs) = Query::<Vec<(String, String)>>::try_from_uri(&request.uri)
            .map_err(|rejection| refusal(&rejection.body_text()))?;
        let mut selection = Self::default();
        for (key, value) in pairs {
            match key.as_str() {
                "link" => selection.links.push(value),
                // The menu's "All tags".
                "tag" if value.is_empty() => {}
                "tag" => selection.tags.push(value.parse().map_err(refusal)?),
                _ => {}
            }
        }
        Ok(selection)
    }
}

impl IntoResponse for NotFound {
    fn into_response(self) -> Response {
        (StatusCode::NOT_FOUND, format!("{self}\n")).into_response()
    }
}
