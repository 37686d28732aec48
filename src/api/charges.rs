//! Charging zones and unit rates.

use axum::Json;
use axum::response::{IntoResponse, Response};
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::datasets::{self, Naming, stored_data};
use super::extract::{Id, Params};
use super::upload::{FileBytes, FileForm, Received};
use super::{Problem, Routes, Service};
use crate::airspace::{UnitRate, ZoneShape};
use crate::earth::Position;
use crate::formats::stored::Content;
use crate::formats::{unit_rates, zones};
use crate::planner::request::Vertex;
use crate::store::DatasetKind;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(upload_zone_set, list_zone_sets))
        .routes(routes!(get_zone_set, delete_zone_set))
        .routes(routes!(get_zone_polygons))
        .routes(routes!(upload_unit_rates, list_unit_rates))
        .routes(routes!(get_unit_rates, delete_unit_rates))
}

/// What a zone set holds.
#[derive(Serialize, Deserialize, ToSchema)]
struct ZoneSummary {
    /// The codes that unit rates are matched by.
    zones: Vec<String>,
}

/// What a table of unit rates holds.
#[derive(Serialize, Deserialize, ToSchema)]
struct RateSummary {
    rates: Vec<UnitRate>,
}

stored_data! {
    /// A set of charging zones.
    ZoneSetInfo(ZoneSummary), ZoneSetPage: ZoneSet, "charges",
    "/v1/zone-sets" => list_zone_sets "List zone sets",
    "/v1/zone-sets/{id}" => get_zone_set "Get a zone set", delete_zone_set "Delete a zone set",
    |content| if let Content::Zones(set) = content { Some(ZoneSummary { zones: set.codes.clone() }) } else { None }
}

stored_data! {
    /// A table of unit rates.
    UnitRatesInfo(RateSummary), UnitRatesPage: UnitRates, "charges",
    "/v1/unit-rates" => list_unit_rates "List tables of unit rates",
    "/v1/unit-rates/{id}" => get_unit_rates "Get a table of unit rates", delete_unit_rates "Delete a table of unit rates",
    |content| if let Content::UnitRates(rates) = content { Some(RateSummary { rates: rates.0.clone() }) } else { None }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct ZoneNaming {
    /// The property that names each feature's zone; by default the first of `zone`, `icao`, `code`,
    /// `ident`, `designator`, `name` and `id`.
    zone_property: Option<String>,
}

/// Upload charging zones
///
/// GeoJSON polygons. Features with one code make one zone.
#[utoipa::path(
    post, path = "/v1/zone-sets", tag = "charges", params(Naming, ZoneNaming),
    request_body(content((FileBytes = "application/octet-stream"), (FileForm = "multipart/form-data"))),
    responses((status = 201, description = "Stored.", body = ZoneSetInfo))
)]
async fn upload_zone_set(
    queue: Service,
    Params(naming, options): Params<Naming, ZoneNaming>,
    received: Received,
) -> Result<Response, Problem> {
    let name = naming.name(&received);
    let set =
        received.read(move |upload| zones::read(upload, options.zone_property.as_deref())).await?;
    let summary = ZoneSummary { zones: set.codes.clone() };
    datasets::create::<ZoneSetInfo>(&queue, name, (Content::Zones(set.into()), summary)).await
}

/// A zone set's polygons. Where they overlap, the first counts.
#[derive(Serialize, ToSchema)]
struct ZonePolygons {
    polygons: Vec<ZonePolygon>,
}

/// One polygon of a zone.
#[derive(Serialize, ToSchema)]
struct ZonePolygon {
    zone: String,
    /// Its outline, then its holes.
    rings: Vec<Vec<Vertex>>,
}

/// Get a zone set's polygons
///
/// For drawing. A zone may have several.
#[utoipa::path(
    get, path = "/v1/zone-sets/{id}/polygons", tag = "charges", params(Id),
    responses((status = 200, description = "All of them.", body = ZonePolygons))
)]
async fn get_zone_polygons(queue: Service, Id { id }: Id) -> Result<Response, Problem> {
    let Some(Content::Zones(set)) = queue.library.content(DatasetKind::ZoneSet, &id).await? else {
        return Err(datasets::missing(DatasetKind::ZoneSet, &id));
    };
    let vertex = |&[lon, lat]: &[f64; 2]| Vertex::from(Position::from_degrees(lat, lon));
    let polygon = move |shape: &ZoneShape| ZonePolygon {
        zone: shape.zone.clone(),
        rings: shape.rings.iter().map(|ring| ring.iter().map(vertex).collect()).collect(),
    };
    let write = move || {
        Json(ZonePolygons { polygons: set.shapes.iter().map(polygon).collect() }).into_response()
    };
    Ok(queue.off_thread(write).await?)
}

/// Upload unit rates
///
/// EUROCONTROL's monthly table, which is in euro cents; or a CSV with `zone`, `unit_rate` and
/// optionally `currency`, `valid_from` and `valid_to`.
#[utoipa::path(
    post, path = "/v1/unit-rates", tag = "charges", params(Naming),
    request_body(content((FileBytes = "application/octet-stream"), (FileForm = "multipart/form-data"))),
    responses((status = 201, description = "Stored.", body = UnitRatesInfo))
)]
async fn upload_unit_rates(
    queue: Service,
    Params(naming, _): Params<Naming>,
    received: Received,
) -> Result<Response, Problem> {
    let (name, rates) = (naming.name(&received), received.read(unit_rates::read).await?);
    let summary = RateSummary { rates: rates.0.clone() };
    datasets::create::<UnitRatesInfo>(&queue, name, (Content::UnitRates(rates.into()), summary))
        .await
}
