//! A corridor's clusters, as waypoints.

use super::PlanError;
use super::brief::Brief;
use super::plan::Notice;
use super::request::RouteChoice;
use crate::airspace::{Kind, Waypoint, WaypointSet, filed_coordinate};
use crate::earth::Position;
use crate::earth::units::NAUTICAL_MILE_M;
use crate::search::Candidate;
use crate::search::corridor::{Corridor, Shape};

/// A set covers an airport that has one of its points this near.
const COVERED_WITHIN_M: f64 = 300.0 * NAUTICAL_MILE_M;

/// From those of the set's waypoints that `is_usable` takes, by index, and from whole degrees.
pub fn clusters(
    brief: &Brief,
    corridor: &Corridor,
    set: &WaypointSet,
    is_usable: impl Fn(usize) -> bool,
) -> Result<Vec<Vec<Waypoint>>, PlanError> {
    let en_route =
        || (0..set.waypoints().len()).filter(|&index| set.waypoints()[index].kind.is_en_route());
    let is_near = corridor.is_near();
    let usable = en_route().filter(|&index| is_near(set.positions()[index]) && is_usable(index));
    let mut waypoints: Vec<_> = usable.map(|index| set.waypoints()[index].clone()).collect();
    let fix_count = waypoints.len();
    let whole_degrees =
        corridor.whole_degrees().into_iter().map(|[lat, lon]| [f64::from(lat), f64::from(lon)]);
    waypoints.extend(
        whole_degrees
            .map(|[lat, lon]| Waypoint::new(&filed_coordinate(lat, lon), Kind::Point, lat, lon)),
    );
    let candidate = |waypoint: &Waypoint| Candidate {
        position: waypoint.position(),
        charge_kg: brief.charge_kg(waypoint, corridor.shape.cluster_count),
    };
    let clusters =
        corridor.clusters(&waypoints.iter().map(candidate).collect::<Vec<_>>(), fix_count);

    // A sea or a short hop needs no fix; a set for another region, or a width too small, is a mistake.
    let is_covered = |end: Position| {
        en_route().any(|index| set.positions()[index].distance_m(end) < COVERED_WITHIN_M)
    };
    let chose_width = matches!(&brief.request.route, Some(RouteChoice::Corridor(route)) if route.half_width_nm.is_some());
    let is_too_narrow = chose_width && clusters.is_empty() && !corridor.has_room_for_none();
    let has_fix = clusters.iter().flatten().any(|&index| index < fix_count);
    if is_too_narrow || !has_fix && !brief.ends.iter().any(|end| is_covered(end.position())) {
        let Shape { half_width_m, .. } = corridor.shape;
        let detail = format!(
            "The waypoint set has no point within {:.0} NM of the free-flight path, clear of its ends. Raise half_width_nm, or use a set that covers the flight.",
            half_width_m / NAUTICAL_MILE_M
        );
        return Err(PlanError::Failed(Notice::new("empty_corridor", detail)));
    }
    Ok(clusters
        .iter()
        .map(|cluster| cluster.iter().map(|&index| waypoints[index].clone()).collect())
        .collect())
}

pub fn scope(clusters: &[Vec<Waypoint>], shape: &Shape) -> String {
    let (count, candidates) = (clusters.len(), clusters.iter().map(Vec::len).sum::<usize>());
    match count {
        0 => "the direct route".into(),
        _ => format!(
            "one waypoint from each of {count} clusters, of {candidates} shortlisted within {:.0} NM of the free-flight path",
            shape.half_width_m / NAUTICAL_MILE_M
        ),
    }
}

pub fn gaps(clusters: &[Vec<Waypoint>], shape: &Shape) -> Option<Notice> {
    let is_coordinates = |cluster: &&Vec<Waypoint>| {
        cluster[0].ident == filed_coordinate(cluster[0].lat_deg, cluster[0].lon_deg)
    };
    let coordinates = clusters.iter().filter(is_coordinates).count();
    let (wanted, empty) = (shape.cluster_count, shape.cluster_count - clusters.len() + coordinates);
    let how = if coordinates > 0 { "by whole-degree points or direct" } else { "direct" };
    (empty > 0).then(|| Notice::new("corridor_gaps", format!("{empty} of the corridor's {wanted} stretches have no waypoint, and are flown {how}.")))
}
