//! GPX 1.1: the waypoints as a route, and the trajectory as a track.

use jiff::SignedDuration;

use super::{steering_points, title, vertex, xml};
use crate::earth::wrap_deg;
use crate::planner::plan::{Plan, PlanWaypoint, TrajectoryPoint};

pub fn write(plan: &Plan) -> String {
    let start = plan.times.map_or(plan.inputs.departure_time, |times| times.takeoff);
    let element = |tag: &str, [lon, lat, altitude_m]: [f64; 3], time_s: f64, more: String| {
        let time = start
            .checked_add(SignedDuration::from_millis((1000.0 * time_s).round() as i64))
            .unwrap_or(start);
        // The schema's longitudes stop short of 180.
        format!(
            "<{tag} lat=\"{lat}\" lon=\"{}\"><ele>{altitude_m}</ele><time>{time}</time>{more}</{tag}>\n",
            wrap_deg(lon)
        )
    };
    let route_point = |point: &PlanWaypoint| {
        element(
            "rtept",
            vertex(point.lat, point.lon, point.altitude_ft),
            point.time_s,
            format!("<name>{}</name>", xml(&point.ident)),
        )
    };
    let track_point = |point: &TrajectoryPoint| {
        element(
            "trkpt",
            vertex(point.lat, point.lon, point.altitude_ft),
            point.time_s,
            String::new(),
        )
    };
    let (name, route) =
        (xml(&title(plan)), steering_points(plan).iter().map(route_point).collect::<String>());
    let track: String = plan.trajectory.iter().map(track_point).collect();
    format!(
        r#"<?xml version="1.0" encoding="UTF-8"?>
<gpx version="1.1" creator="Overfly" xmlns="http://www.topografix.com/GPX/1/1">
<metadata><name>{name}</name></metadata>
<rte><name>{name}</name>
{route}</rte>
<trk><name>{name}</name><trkseg>
{track}</trkseg></trk>
</gpx>
"#
    )
}
