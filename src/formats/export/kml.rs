//! KML 2.2 (OGC 07-147r2): the trajectory, then a placemark for each waypoint.

use super::{Vertex, lines, title, vertex, xml};
use crate::planner::plan::{Plan, PlanWaypoint};

/// A viewer may show a description as HTML, so users' text goes only in names.
pub fn write(plan: &Plan) -> String {
    let coordinates = |vertices: &[Vertex]| {
        let tuples: Vec<_> = vertices
            .iter()
            .map(|[lon, lat, altitude_m]| format!("{lon},{lat},{altitude_m}"))
            .collect();
        format!(
            "<altitudeMode>absolute</altitudeMode><coordinates>{}</coordinates>",
            tuples.join(" ")
        )
    };
    let lines: Vec<_> = lines(plan)
        .iter()
        .map(|line| format!("<LineString>{}</LineString>", coordinates(line)))
        .collect();
    let path = if lines.len() == 1 {
        lines.concat()
    } else {
        format!("<MultiGeometry>{}</MultiGeometry>", lines.concat())
    };
    let placemark = |point: &PlanWaypoint| {
        let place = coordinates(&[vertex(point.lat, point.lon, point.altitude_ft)]);
        format!("<Placemark><name>{}</name><Point>{place}</Point></Placemark>\n", xml(&point.ident))
    };
    let (name, waypoints) =
        (xml(&title(plan)), plan.waypoints.iter().map(placemark).collect::<String>());
    format!(
        r##"<?xml version="1.0" encoding="UTF-8"?>
<kml xmlns="http://www.opengis.net/kml/2.2">
<Document>
<name>{name}</name>
<Style id="trajectory"><LineStyle><color>ffb000d0</color><width>3</width></LineStyle></Style>
<Placemark><name>{name}</name><styleUrl>#trajectory</styleUrl>{path}</Placemark>
{waypoints}</Document>
</kml>
"##
    )
}
