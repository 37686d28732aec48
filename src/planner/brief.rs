//! A request with its names looked up, its defaults filled in and its faults ruled out.

use std::sync::Arc;

use jiff::Timestamp;
use jiff::tz::Offset;

use super::filed::FullBrief;
use super::plan::{FlightSummary, Notice};
use super::points::{Role, meanings};
use super::request::*;
use super::routes::{RouteReader, Routes};
use super::zone_charges::ZoneCharges;
use super::{Faults, Refusal, cruise, identity, wind_notes};
use crate::aircraft::Aircraft;
use crate::airspace::charges::service_units_per_waypoint;
use crate::airspace::{UnitRates, Waypoint, WaypointSet, ZoneSet};
use crate::earth::units::{MINUTE_S, NAUTICAL_MILE_M};
use crate::search::{Candidate, shortest_m};
use crate::weather::Weather;

const SHORTEST_FLIGHT_M: f64 = NAUTICAL_MILE_M;
/// Of all polygons together.
const MAX_VERTICES: usize = 100_000;

/// The data that a request names. What could not be found is absent, and has a fault.
#[derive(Clone, Default)]
pub struct Data {
    pub aircraft: Option<Aircraft>,
    pub zones: Option<Arc<ZoneSet>>,
    pub unit_rates: Option<Arc<UnitRates>>,
    pub waypoints: Option<Arc<WaypointSet>>,
    pub weather: Option<Arc<Weather>>,
}

pub enum Manner {
    Cruise(LevelCruise),
    Full(Box<FullBrief>),
}

pub struct Brief {
    /// With its departure time filled in.
    pub request: PlanRequest,
    pub(super) aircraft: Aircraft,
    pub(super) weather: Arc<Weather>,
    /// Empty if the request needs none.
    pub(super) set: Arc<WaypointSet>,
    pub(super) departure: Timestamp,
    pub(super) ends: [Waypoint; 2],
    pub(super) manner: Manner,
    pub(super) routes: Routes,
    pub(super) costs: Costs,
    pub(super) zone_charges: Option<ZoneCharges>,
    pub(super) solver: SolverOptions,
    pub(super) warnings: Vec<Notice>,
}

impl Brief {
    /// `faults` are those already found in reading the request; the refusal lists them with the rest.
    pub fn new(
        mut request: PlanRequest,
        data: Data,
        now: Timestamp,
        mut faults: Faults,
    ) -> Result<Self, Refusal> {
        let weather = data.weather.unwrap_or_else(|| Arc::new(Weather::Calm));
        let departure = *request
            .departure_time
            .get_or_insert_with(|| wind_notes::default_departure(&weather, now));
        check_options(&request, &mut faults);
        let (set, mut warnings) =
            (data.waypoints.as_deref(), data.aircraft.iter().flat_map(aircraft_warnings).collect());
        let [origin, destination] =
            [(&request.origin, "/origin"), (&request.destination, "/destination")].map(
                |(point, pointer)| {
                    meanings(point, Role::End, pointer.into(), set, &mut faults).only(&mut faults)
                },
            );
        let ends = origin.zip(destination).map(<[Waypoint; 2]>::from);
        let departure_unix_s = departure.as_second() as f64;
        let routes = RouteReader {
            ends: ends.as_ref(),
            set,
            departure_unix_s,
            faults: &mut faults,
            warnings: &mut warnings,
        }
        .read(request.route.as_ref());
        let manner = match request.profile.clone().unwrap_or_default() {
            Profile::LevelCruise(profile) => {
                cruise::check_profile(&request, data.aircraft.as_ref(), &profile, &mut faults);
                Manner::Cruise(profile)
            }
            Profile::FullFlight(profile) => Manner::Full(Box::new(FullBrief::new(
                &request,
                profile,
                data.aircraft.as_ref(),
                ends.as_ref(),
                set,
                &mut faults,
            ))),
        };
        let (Some(aircraft), Some(ends), true) = (data.aircraft, ends, faults.is_empty()) else {
            return Err(Refusal::Invalid(faults));
        };

        let costs = request.costs.clone().unwrap_or_default();
        let by_zone = data
            .zones
            .zip(data.unit_rates)
            .filter(|_| matches!(costs.charges, Some(Charges::Zones(_))));
        let (date, max_takeoff_kg) =
            (Offset::UTC.to_datetime(departure).date(), aircraft.limits.max_mass_kg);
        let zone_charges =
            by_zone.map(|(zones, rates)| ZoneCharges { zones, rates, date, max_takeoff_kg });
        let (solver, set) =
            (request.solver.clone().unwrap_or_default(), data.waypoints.unwrap_or_default());
        let mut brief = Self {
            request,
            aircraft,
            weather,
            set,
            departure,
            ends,
            manner,
            routes,
            costs,
            zone_charges,
            solver,
            warnings,
        };
        wind_notes::keep_within_fit(&mut brief)?;
        if brief.shortest_m() < SHORTEST_FLIGHT_M {
            let detail =
                "is within 1 NM of the origin; move it, or give waypoints for a round trip";
            return Err(Refusal::Invalid(Faults::one("/destination", detail)));
        }
        match &brief.manner {
            Manner::Cruise(profile) => cruise::check_flight(&brief, profile),
            Manner::Full(full) => full.check_flight(&brief),
        }?;
        Ok(brief)
    }

    pub fn summary(&self) -> FlightSummary {
        let [origin, destination] = self.ends.each_ref().map(|end| end.ident.clone());
        FlightSummary {
            callsign: self.request.flight.as_ref().and_then(|details| details.callsign.clone()),
            aircraft: self.aircraft.name.clone(),
            origin,
            destination,
            departure_time: self.departure,
        }
    }

    /// Of the take-off, or of the first point of a level cruise.
    pub(super) fn start_unix_s(&self) -> f64 {
        let taxi_s =
            if let Manner::Full(full) = &self.manner { full.policy.taxi_out_s() } else { 0.0 };
        self.departure.as_second() as f64 + taxi_s
    }

    /// How long the flight may take before its weather runs out.
    pub(super) fn weather_lasts_s(&self) -> f64 {
        self.weather
            .period_unix_s()
            .map_or(f64::INFINITY, |[_, last]| last as f64 - self.start_unix_s())
    }

    /// Of the routes that the request spells out, or else of the great circle.
    pub(super) fn shortest_m(&self) -> f64 {
        let clusters = if let Routes::Clusters(clusters, _) = &self.routes {
            self.candidates(clusters)
        } else {
            Vec::new()
        };
        shortest_m(self.ends.each_ref().map(Waypoint::position), &clusters)
    }

    pub(super) fn cost_index_kg_s(&self) -> f64 {
        self.costs.cost_index_kg_per_min.unwrap_or(0.0) / MINUTE_S
    }

    pub(super) fn fuel_price_per_kg(&self) -> f64 {
        self.costs.fuel_price_per_kg.unwrap_or(1.0)
    }

    /// What is paid at a waypoint that is one of `cluster_count`; `None` without such charges.
    pub(super) fn charge(&self, waypoint: &Waypoint, cluster_count: usize) -> Option<f64> {
        matches!(self.costs.charges, Some(Charges::PerWaypoint(_))).then(|| {
            let direct_m = self.ends[0].position().distance_m(self.ends[1].position());
            waypoint.unit_rate.unwrap_or(0.0)
                * service_units_per_waypoint(
                    direct_m,
                    cluster_count,
                    self.aircraft.limits.max_mass_kg,
                )
        })
    }

    pub(super) fn charge_kg(&self, waypoint: &Waypoint, cluster_count: usize) -> f64 {
        self.charge(waypoint, cluster_count).unwrap_or(0.0) / self.fuel_price_per_kg()
    }

    pub(super) fn candidates(&self, clusters: &[Vec<Waypoint>]) -> Vec<Vec<Candidate>> {
        let candidate = |waypoint: &Waypoint| Candidate {
            position: waypoint.position(),
            charge_kg: self.charge_kg(waypoint, clusters.len()),
        };
        clusters.iter().map(|cluster| cluster.iter().map(candidate).collect()).collect()
    }
}

fn check_options(request: &PlanRequest, faults: &mut Faults) {
    if request.solver.as_ref().is_some_and(|solver| solver.engine == Some(EngineName::Ipopt))
        && !cfg!(feature = "ipopt")
    {
        faults.add(
            "/solver/engine",
            "this build has no Ipopt; use \"native\", or build with `--features ipopt`",
        );
    }
    let charges = request.costs.as_ref().and_then(|costs| costs.charges.as_ref());
    if matches!(
        (charges, &request.route),
        (Some(Charges::PerWaypoint(_)), Some(RouteChoice::Airways(_)))
    ) {
        faults.add("/costs/charges/kind", "\"per_waypoint\" shares a charge among clusters, which airways have none of; use \"zones\"");
    }
    request.flight.iter().for_each(|details| identity::check(details, faults));
    check_vertices(request, faults);
}

fn check_vertices(request: &PlanRequest, faults: &mut Faults) {
    let avoided = request.avoid.iter().flatten().map(|avoid| match avoid {
        Avoid::Polygon(polygon) => polygon.vertices.len(),
        _ => 0,
    });
    let regions = match &request.profile {
        Some(Profile::FullFlight(profile)) => profile.level_rule_regions.as_deref(),
        _ => None,
    };
    let in_areas: usize = avoided.sum();
    let in_regions: usize = regions.into_iter().flatten().map(|region| region.vertices.len()).sum();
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

fn aircraft_warnings(aircraft: &Aircraft) -> Vec<Notice> {
    let name = &aircraft.name;
    let stand_in = aircraft.flown_as.as_ref().map(|other| {
        Notice::new("aircraft_stand_in", format!("The {name} has no model of its own, and was flown as the {other}, with that type's masses and limits."))
    });
    let tanks = aircraft.limits.tank_capacity_kg.is_none().then(|| {
        Notice::new("tank_capacity_unknown", format!("The {name}'s tank capacity is not known, so the fuel was not checked against it; give it in a tail."))
    });
    stand_in.into_iter().chain(tanks).collect()
}
