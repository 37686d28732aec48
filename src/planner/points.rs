//! From the points of a request to places on the Earth.

use super::Faults;
use super::request::Point;
use crate::airspace::{Kind, Waypoint, WaypointSet, airports, coordinate_ident};
use crate::earth::Position;
use crate::earth::units::NAUTICAL_MILE_M;

/// A reused ident fits a route if going by it adds less than this, or than half the direct way.
const FITTING_DETOUR_M: f64 = 300.0 * NAUTICAL_MILE_M;

const SAME_AIRPORT_M: f64 = 10.0 * NAUTICAL_MILE_M;

/// Between two points as near as the first, the way is out and back, and may be as long as the second.
const ROUND_TRIP_M: (f64, f64) = (5.0 * NAUTICAL_MILE_M, 1000.0 * NAUTICAL_MILE_M);

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// The origin or the destination.
    End,
    EnRoute,
}

/// Every place that a point could mean, and where the request gives it.
pub struct Meanings {
    /// Of the ident.
    pointer: String,
    places: Vec<Waypoint>,
}

/// With a fault, there are no places.
pub fn meanings(
    point: &Point,
    role: Role,
    pointer: String,
    set: Option<&WaypointSet>,
    faults: &mut Faults,
) -> Meanings {
    let ident = point.ident.as_deref().map(str::trim).filter(|ident| !ident.is_empty());
    let mut fault = |field: &str, detail: String| {
        faults.add(&format!("{pointer}{field}"), detail);
        Vec::new()
    };
    let mut places = match (point.lat, point.lon, ident) {
        (Some(lat), Some(lon), _) => vec![Waypoint::new(
            &ident.map_or_else(|| coordinate_ident(lat, lon), String::from),
            Kind::Point,
            lat,
            lon,
        )],
        (Some(_), None, _) => fault("/lon", "is needed with lat".into()),
        (None, Some(_), _) => fault("/lat", "is needed with lon".into()),
        (None, None, None) => fault("", "give an ident, or lat and lon".into()),
        (None, None, Some(ident)) => match look_up(ident, role, set) {
            none if none.is_empty() => fault(
                "/ident",
                format!(
                    "no airport and no point of the waypoint set is named {ident:?}; check the spelling, or add lat and lon"
                ),
            ),
            found => found,
        },
    };
    places.iter_mut().for_each(|place| place.unit_rate = point.unit_rate.or(place.unit_rate));
    Meanings { pointer: format!("{pointer}/ident"), places }
}

/// Many a navaid shares its ident with an airport's IATA code. At an end of the flight the airport is
/// meant, and on the way the navaid; the user's own airports and plain points come before both.
fn look_up(ident: &str, role: Role, set: Option<&WaypointSet>) -> Vec<Waypoint> {
    let in_set: Vec<_> = set.into_iter().flat_map(|set| set.named(ident)).cloned().collect();
    let mut own = set.map_or(Vec::new(), |set| own_places(ident, set));
    let airport = airports::find(ident).map(|airport| airport.waypoint());
    match role {
        Role::End if !own.is_empty() => {
            // A plain point may be a fix that only happens to be spelt like an ICAO code.
            let is_another = |airport: &Waypoint| {
                let is_far = |place: &Waypoint| {
                    place.position().distance_m(airport.position()) > SAME_AIRPORT_M
                };
                airport.ident.eq_ignore_ascii_case(ident)
                    && own.iter().all(|place| place.kind == Kind::Point && is_far(place))
            };
            let another = airport.filter(is_another);
            own.extend(another);
            own
        }
        Role::End => airport.map_or(in_set, |airport| vec![airport]),
        Role::EnRoute if in_set.is_empty() => airport.into_iter().collect(),
        Role::EnRoute => in_set,
    }
}

/// Airports and plain points. In a set with fixes, a plain point on an airway is a fix that only the
/// airway's file knew of.
fn own_places(ident: &str, set: &WaypointSet) -> Vec<Waypoint> {
    let is_fix = |index: usize| {
        set.waypoints().iter().any(|waypoint| waypoint.kind == Kind::Fix)
            && set.segments().iter().any(|segment| segment.from == index || segment.to == index)
    };
    let own = set.indices_of(ident).iter().filter(|&&index| match set.waypoints()[index].kind {
        Kind::Point => !is_fix(index),
        kind => kind == Kind::Airport,
    });
    own.map(|&index| set.waypoints()[index].clone()).collect()
}

impl Meanings {
    pub fn in_text(pointer: &str, places: Vec<Waypoint>) -> Self {
        Self { pointer: pointer.into(), places }
    }

    /// For the origin and the destination, which have no route to fit yet.
    pub fn only(&self, faults: &mut Faults) -> Option<Waypoint> {
        if self.places.len() > 1 {
            self.refuse("", faults);
        }
        self.certain().cloned()
    }

    pub fn certain(&self) -> Option<&Waypoint> {
        self.places.first().filter(|_| self.places.len() == 1)
    }

    /// The place that takes the least detour between two others.
    pub fn fitting(
        &self,
        before: Position,
        after: Position,
        faults: &mut Faults,
    ) -> Option<Waypoint> {
        let direct_m = before.distance_m(after);
        let detour_m = |place: &Waypoint| {
            before.distance_m(place.position()) + place.position().distance_m(after) - direct_m
        };
        let best = self.places.iter().min_by(|a, b| detour_m(a).total_cmp(&detour_m(b)))?;
        let most_m = if direct_m < ROUND_TRIP_M.0 {
            ROUND_TRIP_M.1
        } else {
            FITTING_DETOUR_M.max(direct_m / 2.0)
        };
        if self.places.len() > 1 && detour_m(best) > most_m {
            self.refuse(", and none fits the route", faults);
            return None;
        }
        Some(best.clone())
    }

    fn refuse(&self, reason: &str, faults: &mut Faults) {
        let listed: Vec<_> = self
            .places
            .iter()
            .take(20)
            .map(|place| format!("lat {} lon {}", place.lat_deg, place.lon_deg))
            .collect();
        let (count, ident, listed) = (self.places.len(), &self.places[0].ident, listed.join("; "));
        faults.add(&self.pointer, format!("{count} points are named {ident}{reason}: {listed}. Give the lat and lon of the one you mean"));
    }
}

/// A reused ident is fitted between the cluster before it and the next point that is certain.
pub fn fit_clusters(
    listed: &[Vec<Meanings>],
    [origin, destination]: &[Waypoint; 2],
    faults: &mut Faults,
) -> Vec<Vec<Waypoint>> {
    let mut clusters: Vec<Vec<Waypoint>> = Vec::new();
    for (index, points) in listed.iter().enumerate() {
        let before =
            clusters.iter().rev().find_map(|cluster| cluster.first()).unwrap_or(origin).position();
        let after = listed[index + 1..]
            .iter()
            .flatten()
            .find_map(Meanings::certain)
            .unwrap_or(destination)
            .position();
        clusters
            .push(points.iter().filter_map(|point| point.fitting(before, after, faults)).collect());
    }
    clusters
}
