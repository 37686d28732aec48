//! A plan, written for other programs and for people.

mod csv;
mod fms;
mod fpl;
mod geojson;
mod gpx;
mod kml;
mod ofp;

use serde::Deserialize;
use utoipa::ToSchema;

use crate::airspace::{Kind, Waypoint, airports};
use crate::earth::units::FOOT_M;
use crate::planner::plan::{LogPointKind, Plan, PlanWaypoint};

/// `ofp` is the printable operational flight plan, `fpl` the ICAO message, `fms` X-Plane's flight plan,
/// and `csv` the navigation log.
#[derive(Clone, Copy, Debug, PartialEq, Deserialize, ToSchema)]
#[serde(rename_all = "snake_case")]
#[schema(as = ExportFormat)]
pub enum Format {
    Geojson,
    Csv,
    Kml,
    Gpx,
    Fms,
    Fpl,
    Ofp,
}

impl Format {
    pub const NAMES: [&str; 7] = ["geojson", "csv", "kml", "gpx", "fms", "fpl", "ofp"];

    pub fn named(name: &str) -> Option<Self> {
        serde_json::from_value(name.into()).ok()
    }

    pub fn media_type(self) -> &'static str {
        match self {
            Self::Geojson => "application/geo+json",
            Self::Csv => "text/csv; charset=utf-8",
            Self::Kml => "application/vnd.google-earth.kml+xml",
            Self::Gpx => "application/gpx+xml",
            Self::Fms | Self::Fpl | Self::Ofp => "text/plain; charset=utf-8",
        }
    }

    /// Of letters, digits, hyphens and dots alone.
    pub fn file_name(self, plan: &Plan) -> String {
        let [origin, destination] =
            ends(plan).map(|end| end.ident.replace(|c: char| !c.is_ascii_alphanumeric(), ""));
        let suffix = if matches!(self, Self::Fpl | Self::Ofp) { ".txt" } else { "" };
        format!("{origin:.12}-{destination:.12}.{}{suffix}", Self::NAMES[self as usize])
    }

    /// Each ends with a line break.
    pub fn write(self, plan: &Plan) -> String {
        let write = match self {
            Self::Geojson => geojson::write,
            Self::Csv => csv::write,
            Self::Kml => kml::write,
            Self::Gpx => gpx::write,
            Self::Fms => fms::write,
            Self::Fpl => fpl::write,
            Self::Ofp => ofp::write,
        };
        write(plan)
    }
}

fn ends(plan: &Plan) -> [&PlanWaypoint; 2] {
    [&plan.waypoints[0], &plan.waypoints[plan.waypoints.len() - 1]]
}

fn title(plan: &Plan) -> String {
    let [origin, destination] = ends(plan);
    format!("{} to {}", origin.ident, destination.ident)
}

/// The code of the airport that a point is, if it is one.
fn airport_code(ident: &str, kind: Kind, lat: f64, lon: f64) -> Option<String> {
    let ident = ident.to_uppercase();
    let is_there = || {
        airports::at(&Waypoint::new(&ident, kind, lat, lon))
            .is_some_and(|airport| airport.icao == ident)
    };
    (kind == Kind::Airport || is_there()).then_some(ident)
}

/// The waypoints, and the bends of a free path: what another program needs to fly the same way.
fn steering_points(plan: &Plan) -> Vec<PlanWaypoint> {
    let bends =
        plan.nav_log.iter().filter(|leg| leg.to_kind == LogPointKind::PathPoint).map(|leg| {
            PlanWaypoint {
                ident: leg.to.clone(),
                kind: Kind::Point,
                via: leg.via.clone(),
                lat: leg.lat,
                lon: leg.lon,
                time_s: leg.elapsed_s,
                altitude_ft: leg.altitude_ft,
                mass_kg: leg.mass_kg,
                charge: None,
            }
        });
    let mut points = plan.waypoints.clone();
    points.splice(1..1, bends);
    points
}

/// Longitude, latitude and metres.
type Vertex = [f64; 3];

fn vertex(lat: f64, lon: f64, altitude_ft: f64) -> Vertex {
    [lon, lat, (altitude_ft * FOOT_M * 10.0).round() / 10.0]
}

/// The trajectory, cut where it crosses the antimeridian so that the parts meet there.
fn lines(plan: &Plan) -> Vec<Vec<Vertex>> {
    let mut lines: Vec<Vec<Vertex>> = vec![Vec::new()];
    for point in &plan.trajectory {
        let (next, index) = (vertex(point.lat, point.lon, point.altitude_ft), lines.len() - 1);
        if let Some(&last) = lines[index].last().filter(|last| (next[0] - last[0]).abs() > 180.0) {
            let edge = 180f64.copysign(last[0]);
            let share = if last[0] == edge {
                0.0
            } else {
                (edge - last[0]) / (next[0] + 2.0 * edge - last[0])
            };
            let [lat, altitude_m] = [1, 2]
                .map(|axis| ((last[axis] + share * (next[axis] - last[axis])) * 1e6).round() / 1e6);
            lines[index].push([edge, lat, altitude_m]);
            lines.push(vec![[-edge, lat, altitude_m]]);
        }
        lines.last_mut().into_iter().for_each(|line| line.push(next));
    }
    lines
}

/// A user's text, with nothing in it that XML would read as markup or refuse.
fn xml(text: &str) -> String {
    let escape = |c: char| match c {
        '&' => "&amp;".into(),
        '<' => "&lt;".into(),
        '>' => "&gt;".into(),
        '"' => "&quot;".into(),
        _ if c.is_control() || matches!(c, '\u{fffe}' | '\u{ffff}') => "\u{fffd}".into(),
        _ => c.to_string(),
    };
    text.chars().map(escape).collect()
}

/// Hours and minutes, as four digits.
fn hours_and_minutes(time_s: f64) -> String {
    let minutes = (time_s / 60.0).round() as u64;
    format!("{:02}{:02}", minutes / 60, minutes % 60)
}
