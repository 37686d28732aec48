//! Wind fits.

use axum::Json;
use axum::response::Response;
use utoipa_axum::routes;

use super::datasets::{self, Naming, stored_data};
use super::extract::{Id, Params, area};
use super::upload::{FileBytes, FileForm, Received};
use super::{Problem, Routes, Service};
use crate::formats::stored::Content;
use crate::formats::wind::{self, FitOptions, WindSummary};
use crate::store::DatasetKind;

pub fn routes() -> Routes {
    Routes::new()
        .routes(routes!(upload_wind_fit, list_wind_fits))
        .routes(routes!(get_wind_fit, delete_wind_fit))
}

stored_data! {
    /// A stored wind fit.
    WindFitInfo(WindSummary), WindFitPage: WindFit, "wind fits",
    "/v1/wind-fits" => list_wind_fits "List wind fits",
    "/v1/wind-fits/{id}" => get_wind_fit "Get a wind fit", delete_wind_fit "Delete a wind fit",
    |_| None
}

/// Fit the wind of a forecast
///
/// GRIB 1 or 2 with U, V and optionally temperature on pressure levels, or a CSV of the same.
/// The fit is stored, and the file is not.
#[utoipa::path(
    post, path = "/v1/wind-fits", tag = "wind fits", params(Naming, FitOptions),
    request_body(content((FileBytes = "application/octet-stream"), (FileForm = "multipart/form-data"))),
    responses((status = 201, description = "Stored.", body = WindFitInfo))
)]
async fn upload_wind_fit(
    queue: Service,
    Params(naming, options): Params<Naming, FitOptions>,
    received: Received,
) -> Result<Response, Problem> {
    area(options.bbox.as_deref())?;
    let name = naming.name(&received);
    let (weather, summary) = received.read(move |upload| wind::read(upload, &options)).await?;
    datasets::create::<WindFitInfo>(&queue, name, (Content::Weather(weather.into()), summary)).await
}
