//! Waypoint sets.

use axum::Json;

use axum::response::Response;
use serde::{Deserialize, Serialize};
use utoipa::{IntoParams, ToSchema};
use utoipa_axum::routes;

use super::datasets::{self, Naming, stored_data};
use super::extract::{Id, Paging, Params, area, page_of};
use super::upload::{FileBytes, FileForm, Received};
use super::{Problem, Routes, Service};
use crate::airspace::{Kind, Segment, Waypoint, WaypointSet};
use crate::earth::Position;
use crate::earth::units::NAUTICAL_MILE_M;
use crate::formats::navigation::{self, WaypointSummary};
use crate::formats::stored::Content;
use crate::store::DatasetKind;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(upload_waypoint_set, list_waypoint_sets))
        .routes(routes!(get_waypoint_set, delete_waypoint_set))
        .routes(routes!(search_waypoints))
        .routes(routes!(search_airways))
}

stored_data! {
    /// A waypoint set: points, and any airways between them.
    WaypointSetInfo(WaypointSummary), WaypointSetPage: WaypointSet, "waypoint sets",
    "/v1/waypoint-sets" => list_waypoint_sets "List waypoint sets",
    "/v1/waypoint-sets/{id}" => get_waypoint_set "Get a waypoint set", delete_waypoint_set "Delete a waypoint set",
    |content| if let Content::Waypoints(set) = content { Some(WaypointSummary::of(&set, Vec::new())) } else { None }
}
page_of!(SegmentPage, AirwaySegment);
page_of!(WaypointPage, FoundWaypoint);

/// Upload a waypoint set
///
/// Fixes, navaids, airports and airways, from X-Plane, ARINC 424, CSV, JSON or GeoJSON files.
#[utoipa::path(
    post, path = "/v1/waypoint-sets", tag = "waypoint sets", params(Naming),
    request_body(content((FileBytes = "application/octet-stream"), (FileForm = "multipart/form-data"))),
    responses((status = 201, description = "Stored.", body = WaypointSetInfo))
)]
async fn upload_waypoint_set(
    queue: Service,
    Params(naming, _): Params<Naming>,
    received: Received,
) -> Result<Response, Problem> {
    let (name, (set, summary)) = (naming.name(&received), received.read(navigation::read).await?);
    datasets::create::<WaypointSetInfo>(&queue, name, (Content::Waypoints(set.into()), summary))
        .await
}

/// Runs a search of a set off the async threads.
async fn search<T: Send + 'static>(
    queue: Service,
    id: &str,
    run: impl FnOnce(&WaypointSet) -> Result<T, Problem> + Send + 'static,
) -> Result<Json<T>, Problem> {
    let Some(Content::Waypoints(set)) = queue.library.content(DatasetKind::WaypointSet, id).await?
    else {
        return Err(datasets::missing(DatasetKind::WaypointSet, id));
    };
    queue.off_thread(move || run(&set).map(Json)).await?
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct WaypointFilter {
    /// Only those with this ident, in any letter case.
    ident: Option<String>,
    /// Only those whose ident begins so, in any letter case.
    prefix: Option<String>,
    /// Only those within `west,south,east,north`, in degrees.
    #[param(example = "-10,35,20,57.5")]
    bbox: Option<String>,
    /// With `lon`, lists the nearest to this place first.
    #[param(minimum = -90, maximum = 90)]
    lat: Option<f64>,
    /// With `lat`.
    #[param(minimum = -180, maximum = 360)]
    lon: Option<f64>,
    /// Only those this near to `lat` and `lon`.
    #[param(minimum = 0)]
    radius_nm: Option<f64>,
}

/// A waypoint of a set.
#[derive(Serialize, ToSchema)]
#[schema(examples(json!({"ident": "W1D", "kind": "fix", "lat": 41.48, "lon": -2.37})))]
struct FoundWaypoint {
    ident: String,
    kind: Kind,
    /// ICAO's code for its region.
    #[serde(skip_serializing_if = "Option::is_none")]
    region: Option<String>,
    lat: f64,
    lon: f64,
    #[serde(skip_serializing_if = "Option::is_none")]
    unit_rate: Option<f64>,
    /// From the `lat` and `lon` asked for.
    #[serde(skip_serializing_if = "Option::is_none")]
    distance_nm: Option<f64>,
}

impl FoundWaypoint {
    fn new(point: &Waypoint, distance_nm: Option<f64>) -> Self {
        let Waypoint { ident, kind, lat_deg: lat, lon_deg: lon, region, unit_rate } = point.clone();
        Self { ident, kind, region, lat, lon, unit_rate, distance_nm }
    }
}

/// Search a waypoint set
///
/// The filters combine. Points come in the order uploaded, or by distance.
#[utoipa::path(
    get, path = "/v1/waypoint-sets/{id}/waypoints", tag = "waypoint sets", params(Id, WaypointFilter, Paging),
    responses((status = 200, description = "A page of waypoints.", body = WaypointPage))
)]
async fn search_waypoints(
    queue: Service,
    Id { id }: Id,
    Params(filter, paging): Params<WaypointFilter, Paging>,
) -> Result<Json<WaypointPage>, Problem> {
    let run = move |set: &WaypointSet| {
        let (found, next_cursor) = paging.slice(filter.apply(set)?.into_iter())?;
        Ok(WaypointPage {
            items: found
                .into_iter()
                .map(|(point, distance_nm)| FoundWaypoint::new(point, distance_nm))
                .collect(),
            next_cursor,
        })
    };
    search(queue, &id, run).await
}

impl WaypointFilter {
    fn apply<'a>(&self, set: &'a WaypointSet) -> Result<Vec<(&'a Waypoint, Option<f64>)>, Problem> {
        let area = area(self.bbox.as_deref())?;
        let centre = match (self.lat, self.lon, self.radius_nm) {
            (Some(lat), Some(lon), _) => Some(Position::from_degrees(lat, lon)),
            (None, None, None) => None,
            (lat, ..) => {
                return Err(Problem::of_field(
                    if lat.is_none() { "/lat" } else { "/lon" },
                    "is needed to search by distance",
                ));
            }
        };
        let prefix = self.prefix.as_deref().map(str::to_uppercase);
        let named: Vec<_> = self
            .ident
            .as_ref()
            .map_or_else(|| set.waypoints().iter().collect(), |ident| set.named(ident).collect());
        let mut found: Vec<_> = named
            .into_iter()
            .filter(|point| {
                area.is_none_or(|area| area.contains_degrees(point.lat_deg, point.lon_deg))
            })
            .filter(|point| {
                prefix.as_ref().is_none_or(|prefix| point.ident.to_uppercase().starts_with(prefix))
            })
            .map(|point| {
                (point, centre.map(|centre| centre.distance_m(point.position()) / NAUTICAL_MILE_M))
            })
            .filter(|(_, distance_nm)| self.radius_nm.is_none() || *distance_nm <= self.radius_nm)
            .collect();
        found.sort_by(|a, b| a.1.unwrap_or(0.0).total_cmp(&b.1.unwrap_or(0.0)));
        Ok(found)
    }
}

#[derive(Deserialize, IntoParams)]
#[into_params(parameter_in = Query)]
struct AirwayFilter {
    /// Only the segments of this airway, in any letter case.
    airway: Option<String>,
    /// Only those with an end that has this ident.
    ident: Option<String>,
    /// Only those with an end within `west,south,east,north`, in degrees.
    bbox: Option<String>,
}

/// A stretch of airway between two waypoints.
#[derive(Serialize, ToSchema)]
struct AirwaySegment {
    /// Several may share it.
    airways: Vec<String>,
    from: FoundWaypoint,
    to: FoundWaypoint,
    /// Whether it may be flown only from `from` to `to`.
    one_way: bool,
    #[serde(skip_serializing_if = "Option::is_none")]
    min_altitude_ft: Option<f64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    max_altitude_ft: Option<f64>,
}

/// Search a set's airways
///
/// The filters combine. Segments come in the order uploaded.
#[utoipa::path(
    get, path = "/v1/waypoint-sets/{id}/airways", tag = "waypoint sets", params(Id, AirwayFilter, Paging),
    responses((status = 200, description = "A page of segments.", body = SegmentPage))
)]
async fn search_airways(
    queue: Service,
    Id { id }: Id,
    Params(filter, paging): Params<AirwayFilter, Paging>,
) -> Result<Json<SegmentPage>, Problem> {
    let area = area(filter.bbox.as_deref())?;
    let run = move |set: &WaypointSet| {
        let ends =
            |segment: &Segment| [segment.from, segment.to].map(|index| &set.waypoints()[index]);
        let is = |wanted: &Option<String>, name: &str| {
            wanted.as_ref().is_none_or(|wanted| wanted.eq_ignore_ascii_case(name))
        };
        let is_wanted_end = |end: &Waypoint| {
            is(&filter.ident, &end.ident)
                && area.is_none_or(|area| area.contains_degrees(end.lat_deg, end.lon_deg))
        };
        let is_wanted = |segment: &&Segment| {
            segment.airways.iter().any(|name| is(&filter.airway, name))
                && ends(segment).into_iter().any(is_wanted_end)
        };
        let (found, next_cursor) = paging.slice(set.segments().iter().filter(is_wanted))?;
        let describe = |segment: &Segment| {
            let ([from, to], Segment { airways, one_way, min_altitude_ft, max_altitude_ft, .. }) =
                (ends(segment).map(|end| FoundWaypoint::new(end, None)), segment.clone());
            AirwaySegment { airways, from, to, one_way, min_altitude_ft, max_altitude_ft }
        };
        Ok(SegmentPage { items: found.into_iter().map(describe).collect(), next_cursor })
    };
    search(queue, &id, run).await
}
