//! Path and query extractors whose rejections are problem details too.

use axum::extract::rejection::PathRejection;
use axum::extract::{FromRequestParts, Path};
use axum::http::request::Parts;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Map, Value, json};
use utoipa::IntoParams;

use super::{Code, Problem};
use crate::formats::schema::{Schema, drop_nulls, validate};
use crate::weather::Area;

/// The `{id}` of a route.
#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Path)]
pub struct Id {
    /// The id; for stored data, a name will do, and means the newest upload of that name.
    pub id: String,
}

impl<S: Send + Sync> FromRequestParts<S> for Id {
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, state: &S) -> Result<Self, Problem> {
        Ok(Path::from_request_parts(parts, state).await?.0)
    }
}

impl From<PathRejection> for Problem {
    fn from(rejection: PathRejection) -> Self {
        Self::new(Code::MalformedRequest, rejection.body_text())
    }
}

/// A query string read as two groups of parameters, and held against what the spec says of them.
pub struct Params<A, B = NoParams>(pub A, pub B);

#[derive(Deserialize, IntoParams)]
pub struct NoParams {}

impl<S: Sync, A: IntoParams + DeserializeOwned, B: IntoParams + DeserializeOwned>
    FromRequestParts<S> for Params<A, B>
{
    type Rejection = Problem;

    async fn from_request_parts(parts: &mut Parts, _: &S) -> Result<Self, Problem> {
        let declared: Vec<_> = A::into_params(|| None)
            .iter()
            .chain(&B::into_params(|| None))
            .map(|parameter| json!(parameter))
            .collect();
        let name = |parameter: &Value| parameter["name"].as_str().unwrap_or_default().to_owned();
        let mut root = json!({
            "properties": declared.iter().map(|parameter| (name(parameter), parameter["schema"].clone())).collect::<Map<_, _>>(),
            "required": declared.iter().filter(|parameter| parameter["required"] == true).map(name).collect::<Vec<_>>(),
        });
        drop_nulls(&mut root);

        let pairs = form_urlencoded::parse(parts.uri.query().unwrap_or_default().as_bytes());
        let mut query: Value = pairs
            .map(|(name, text)| (name.to_string(), typed(&root["properties"][&*name], &text)))
            .collect();
        let faults = validate(&Schema { root, named: Map::new() }, &mut query);
        if !faults.is_empty() {
            return Err(Problem::of_fields(Code::InvalidRequest, faults));
        }
        let unreadable = |error: serde_json::Error| Problem::of_field("", error.to_string());
        Ok(Self(
            A::deserialize(&query).map_err(unreadable)?,
            B::deserialize(&query).map_err(unreadable)?,
        ))
    }
}

fn typed(schema: &Value, text: &str) -> Value {
    match schema["type"].as_str() {
        Some("number" | "integer") => text
            .trim()
            .parse()
            .ok()
            .and_then(serde_json::Number::from_f64)
            .map_or(text.into(), Value::Number),
        // An unescaped `+` before the offset arrives as a space.
        _ if schema["format"] == "date-time" && text.contains('T') => text.replace(' ', "+").into(),
        _ => text.into(),
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
pub struct Paging {
    /// How many items to answer at most; 100 by default.
    #[param(minimum = 1, maximum = 1000)]
    limit: Option<usize>,
    /// The `next_cursor` of the page before.
    cursor: Option<String>,
}

impl Paging {
    pub fn limit(&self) -> usize {
        self.limit.unwrap_or(100)
    }

    pub fn cursor(&self) -> Result<Option<i64>, Problem> {
        let parse = |text: &str| text.parse().ok();
        let unknown =
            || Problem::of_field("/cursor", "must be the next_cursor of an earlier answer");
        self.cursor.as_deref().map(|text| parse(text).ok_or_else(unknown)).transpose()
    }

    /// A page and the cursor of the next, from more than `limit` rows if there is one. Each row has
    /// its place in the list.
    pub fn page<T>(&self, mut rows: Vec<(i64, T)>) -> (Vec<T>, Option<String>) {
        let next_cursor = (rows.len() > self.limit()).then(|| rows[self.limit() - 1].0.to_string());
        rows.truncate(self.limit());
        (rows.into_iter().map(|(_, item)| item).collect(), next_cursor)
    }

    /// A page of a list that never changes, and the cursor of the next.
    pub fn slice<T>(
        &self,
        items: impl Iterator<Item = T>,
    ) -> Result<(Vec<T>, Option<String>), Problem> {
        let skipped = self.cursor()?.unwrap_or(0).max(0) as usize;
        let mut rest = items.skip(skipped);
        let page: Vec<_> = rest.by_ref().take(self.limit()).collect();
        let next_cursor = rest.next().map(|_| (skipped + page.len()).to_string());
        Ok((page, next_cursor))
    }
}

/// Declares the answer of a list route. Generated clients name generic types badly.
macro_rules! page_of {
    ($page:ident, $item:ident) => {
        /// One page of a list.
        #[derive(serde::Serialize, utoipa::ToSchema)]
        struct $page {
            items: Vec<$item>,
            /// Pass it as `cursor` for the next page. Absent on the last.
            #[serde(skip_serializing_if = "Option::is_none")]
            next_cursor: Option<String>,
        }
    };
}
pub(super) use page_of;

pub fn area(bbox: Option<&str>) -> Result<Option<Area>, Problem> {
    bbox.map(str::parse).transpose().map_err(|advice: String| Problem::of_field("/bbox", advice))
}
