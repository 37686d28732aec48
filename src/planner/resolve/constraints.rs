//! What a full flight must keep to: things to avoid, a time to land, and the semicircular rule.

use std::collections::BTreeSet;
use std::sync::Arc;

use jiff::Timestamp;

use super::points;
use super::routes::RouteKind;
use crate::airspace::{
    AirwaySegment, AvoidedArea, LevelRule, Region, Waypoint, WaypointSet, overlap,
};
use crate::earth::units::{FOOT_M, NAUTICAL_MILE_M};
use crate::planner::request::{
    Avoid, Faults, FullFlight, LevelRuleName, PlanRequest, Profile, Vertex,
};

/// An area's top below this is far more likely a flight level given by mistake.
const LOWEST_TOP_FT: f64 = 700.0;
/// The limit is on all of a request's polygons together.
const MAX_VERTICES: usize = 100_000;

#[derive(Default)]
pub struct Constraints {
    pub areas: Vec<AvoidedArea>,
    /// The names of the fixes and the airways to avoid are kept in capitals.
    fixes: BTreeSet<String>,
    airways: BTreeSet<String>,
    /// The earliest and the latest time to land.
    pub arrival_unix_s: [f64; 2],
    pub level_rule: LevelRule,
}

impl Constraints {
    pub(super) fn new(
        request: &PlanRequest,
        profile: &FullFlight,
        set: Option<&WaypointSet>,
        faults: &mut Faults,
    ) -> Self {
        let arrival = request.arrival.as_ref().map(|arrival| [arrival.earliest, arrival.latest]);
        let arrival_unix_s = period_unix_s(arrival.unwrap_or_default());
        if arrival_unix_s[1] - arrival_unix_s[0] < 10.0 {
            faults.add("/arrival/latest", "must be at least 10 s after earliest");
        }
        let level_rule = level_rule(profile, faults);
        let mut constraints = Self { arrival_unix_s, level_rule, ..Self::default() };
        for (index, avoid) in request.avoid.iter().flatten().enumerate() {
            constraints.add(avoid, &format!("/avoid/{index}"), set, faults);
        }
        constraints
    }

    fn add(
        &mut self,
        avoid: &Avoid,
        pointer: &str,
        set: Option<&WaypointSet>,
        faults: &mut Faults,
    ) {
        let (region, name, [floor_ft, top_ft], times) = match avoid {
            Avoid::Fix(fix) => return self.fixes.extend([fix.ident.trim().to_uppercase()]),
            Avoid::Airway(airway) => {
                return self.airways.extend([airway.name.trim().to_uppercase()]);
            }
            Avoid::Polygon(area) => (
                polygon(&area.vertices, pointer, faults),
                &area.name,
                [area.min_altitude_ft, area.max_altitude_ft],
                [area.start_time, area.end_time],
            ),
            Avoid::Circle(area) => (
                points::en_route(&area.center, &format!("{pointer}/center"), set, faults)
                    .only(faults)
                    .map(|centre| {
                        Region::circle(centre.position(), area.radius_nm * NAUTICAL_MILE_M)
                    }),
                &area.name,
                [area.min_altitude_ft, area.max_altitude_ft],
                [area.start_time, area.end_time],
            ),
        };
        // An airport may lie below sea level, and is still inside an area that begins at zero.
        let floor_ft = floor_ft.filter(|&floor_ft| floor_ft > 0.0).unwrap_or(f64::NEG_INFINITY);
        let (top_ft, period_unix_s) = (top_ft.unwrap_or(f64::INFINITY), period_unix_s(times));
        if top_ft < floor_ft {
            faults.add(&format!("{pointer}/max_altitude_ft"), "is below min_altitude_ft");
        } else if top_ft < LOWEST_TOP_FT {
            let detail = format!(
                "must be at least {LOWEST_TOP_FT} ft, not {top_ft}; if that is a flight level, give {}",
                100.0 * top_ft
            );
            faults.add(&format!("{pointer}/max_altitude_ft"), detail);
        }
        if period_unix_s[1] < period_unix_s[0] {
            faults.add(&format!("{pointer}/end_time"), "is before start_time");
        }
        let name = name.as_ref().map_or(format!("at {pointer}"), |name| format!("{name:?}"));
        let altitudes_m = [floor_ft, top_ft].map(|altitude_ft| altitude_ft * FOOT_M);
        if let Some(region) = region {
            self.areas.push(AvoidedArea { name, region, altitudes_m, period_unix_s });
        }
    }

    pub fn avoids_fix(&self, waypoint: &Waypoint) -> bool {
        !self.fixes.is_empty() && self.fixes.contains(&waypoint.ident.to_uppercase())
    }

    /// The indices of a set's avoided waypoints and of its avoided segments, in rising order.
    pub fn avoided_in(&self, set: &WaypointSet) -> [Vec<usize>; 2] {
        let waypoints = self.fixes.iter().flat_map(|ident| set.indices_of(ident));
        let segments = self.airways.iter().flat_map(|name| set.airway(name));
        [waypoints.copied().collect::<BTreeSet<_>>(), segments.copied().collect()]
            .map(Vec::from_iter)
    }

    fn avoids_segment(&self, segment: &AirwaySegment) -> bool {
        !self.airways.is_empty()
            && segment.airways.iter().any(|airway| self.airways.contains(&airway.to_uppercase()))
    }

    /// Refuses an airport that is inside an avoided area whenever the flight could be there.
    pub(super) fn check_ends(
        &self,
        ends: &[Waypoint; 2],
        elevations_m: [f64; 2],
        takeoff_unix_s: f64,
        faults: &mut Faults,
    ) {
        let latest_unix_s = [takeoff_unix_s, f64::INFINITY];
        for (end, pointer) in ["/origin", "/destination"].into_iter().enumerate() {
            let closes = |area: &&AvoidedArea| {
                area.region.contains(ends[end].position())
                    && overlap(area.altitudes_m, [elevations_m[end]; 2])
                    && area.period_unix_s[0] <= takeoff_unix_s
                    && latest_unix_s[end] <= area.period_unix_s[1]
            };
            if let Some(AvoidedArea { name, .. }) = self.areas.iter().find(closes) {
                let detail = format!(
                    "is inside the avoided area {name}; give the area a min_altitude_ft, or shrink it"
                );
                faults.add(pointer, detail);
            }
        }
    }

    /// Refuses a given route that has no way round an avoided fix or airway.
    pub(super) fn check_given_route(
        &self,
        routes: &RouteKind,
        set: &WaypointSet,
        faults: &mut Faults,
    ) {
        let RouteKind::Clusters(clusters, vias) = routes else { return };
        let mut refuse = |why| faults.add("/route", format!("{why}; change the route or `avoid`"));
        for cluster in clusters {
            if cluster.iter().all(|waypoint| self.avoids_fix(waypoint)) {
                refuse(format!("must pass {}, which is to be avoided", cluster[0].ident));
            }
        }
        for via in vias.iter().flatten() {
            if via.segments.iter().all(|&segment| self.avoids_segment(&set.segments()[segment])) {
                refuse(format!(
                    "follows {}, which is to be avoided or shares a segment with an airway that is",
                    via.airway
                ));
            }
        }
    }

    /// The avoided names that match nothing, since a misspelt one would otherwise go unnoticed.
    pub fn unknown_names(&self, routes: &RouteKind, set: &WaypointSet) -> Vec<String> {
        let is_fix = |name: &String| {
            let mut given = routes.given_clusters().iter().flatten();
            !set.indices_of(name).is_empty()
                || given.any(|own| own.ident.eq_ignore_ascii_case(name))
        };
        let fixes = self.fixes.iter().filter(|name| !is_fix(name));
        fixes
            .chain(self.airways.iter().filter(|name| set.airway(name).is_empty()))
            .cloned()
            .collect()
    }
}

pub fn check_vertex_count(request: &PlanRequest, faults: &mut Faults) {
    let in_area =
        |avoid: &Avoid| if let Avoid::Polygon(area) = avoid { area.vertices.len() } else { 0 };
    let in_areas: usize = request.avoid.iter().flatten().map(in_area).sum();
    let in_regions = match &request.profile {
        Some(Profile::FullFlight(FullFlight { level_rule_regions: Some(regions), .. })) => {
            regions.iter().map(|region| region.vertices.len()).sum()
        }
        _ => 0,
    };
    let count = in_areas + in_regions;
    if count > MAX_VERTICES {
        faults.add(
            if in_areas > in_regions { "/avoid" } else { "/profile/level_rule_regions" },
            format!(
                "the request's polygons have {count} vertices, and the limit is {MAX_VERTICES}; \
                 simplify them, or leave out those far from the flight"
            ),
        );
    }
}

/// The request's own regions come first. The national rules apply only if it names no `level_rule`.
fn level_rule(profile: &FullFlight, faults: &mut Faults) -> LevelRule {
    let odd_from_deg = |name| match name {
        LevelRuleName::EastOdd => Some(0.0),
        LevelRuleName::SouthOdd => Some(90.0),
        LevelRuleName::WestOdd => Some(180.0),
        LevelRuleName::NorthOdd => Some(270.0),
        LevelRuleName::None => None,
    };
    let given = profile.level_rule_regions.iter().flatten().enumerate();
    let regions = given.filter_map(|(index, region)| {
        let pointer = format!("/profile/level_rule_regions/{index}");
        let shape = polygon(&region.vertices, &pointer, faults)?;
        Some((Arc::new(shape), odd_from_deg(region.level_rule)))
    });
    let national = if profile.level_rule.is_none() { LevelRule::national_regions() } else { &[] };
    LevelRule {
        odd_from_deg: odd_from_deg(profile.level_rule.unwrap_or_default()),
        regions: regions.chain(national.iter().cloned()).collect(),
    }
}

/// A period is open at an end that is not given.
fn period_unix_s([start, end]: [Option<Timestamp>; 2]) -> [f64; 2] {
    let unix_s = |time: Timestamp| time.as_duration().as_secs_f64();
    [start.map_or(f64::NEG_INFINITY, unix_s), end.map_or(f64::INFINITY, unix_s)]
}

fn polygon(vertices: &[Vertex], pointer: &str, faults: &mut Faults) -> Option<Region> {
    let from_first = |vertex: &Vertex| {
        nalgebra::Vector2::new(vertex.lon - vertices[0].lon, vertex.lat - vertices[0].lat)
    };
    // Trying a few corners against all of the others keeps this linear in a large polygon.
    let has_area = vertices.iter().map(from_first).any(|a| {
        let others = vertices.iter().take(20).chain(vertices.last());
        others.map(from_first).any(|b| a.perp(&b).abs() > 1e-12)
    });
    // Corners along one parallel do enclose an area if they go round a pole.
    let may_circle_pole = vertices.iter().any(|vertex| from_first(vertex).x.abs() > 180.0);
    if !has_area && !may_circle_pole {
        let detail = "must be at least three corners that are not in one line";
        faults.add(&format!("{pointer}/vertices"), detail);
        return None;
    }
    Some(Region::polygon(vertices.iter().map(|vertex| [vertex.lon, vertex.lat]).collect()))
}
