//! The parts of a plan that are made in the same way however it was flown.

use super::brief::Brief;
use super::identity::identity;
use super::nav_log::{Mark, nav_log};
use super::plan::*;
use super::progress::relative_gap;
use super::request::{Charges, EngineName};
use super::run::Run;
use crate::airspace::{AvoidedArea, Waypoint};
use crate::earth::Position;
use crate::earth::units::NAUTICAL_MILE_M;
use crate::search::Ending;
use crate::trajectory::Report;

/// ICAO's factor for jet fuel.
const CO2_KG_PER_KG: f64 = 3.16;

/// A flight that has been chosen and checked.
pub struct Account<'a> {
    pub totals: Totals,
    pub waypoints: Vec<PlanWaypoint>,
    pub marks: Vec<Mark>,
    pub route_text: String,
    pub trajectory: Vec<TrajectoryPoint>,
    pub check: &'a Report,
    pub by_fallback: bool,
    /// Zone charges follow the great circles between these.
    pub charged_points: Vec<Position>,
    /// Those that there were to choose from.
    pub clusters: &'a [Vec<Waypoint>],
    pub free_path: Vec<Position>,
    pub areas: &'a [AvoidedArea],
}

/// How the search ended.
pub struct Verdict {
    pub ending: Ending,
    pub scope: String,
    pub bound_proven: bool,
    pub cost_kg: f64,
    pub lower_bound_kg: f64,
    pub nodes: usize,
}

impl Brief {
    pub(super) fn money(&self, cost_kg: f64) -> f64 {
        tidy(cost_kg * self.fuel_price_per_kg())
    }

    pub(super) fn currency(&self) -> &str {
        self.costs.currency.as_deref().unwrap_or("EUR")
    }

    /// `cost_kg` is with the charges, and `flying_kg` without.
    pub(super) fn totals(
        &self,
        fuel_kg: f64,
        time_s: f64,
        distance_m: f64,
        [flying_kg, cost_kg]: [f64; 2],
    ) -> Totals {
        Totals {
            fuel_kg: tidy(fuel_kg),
            time_s: tidy(time_s),
            distance_nm: tidy(distance_m / NAUTICAL_MILE_M),
            charges: self.money(cost_kg - flying_kg),
            cost: self.money(cost_kg),
            currency: self.currency().into(),
            co2_kg: tidy(fuel_kg * CO2_KG_PER_KG),
        }
    }

    /// With no free flight, and none of a full flight's own parts.
    pub(super) fn assemble(&self, account: Account, verdict: Verdict, run: &Run) -> Plan {
        let Account { totals, waypoints, marks, route_text, trajectory, check, .. } = account;
        let bill = self
            .zone_charges
            .as_ref()
            .map(|charges| charges.bill(&account.charged_points, self.currency()));
        let (charges, charge_warnings) = bill.unzip();
        let named =
            if let Some(Charges::Zones(named)) = &self.costs.charges { Some(named) } else { None };
        let highest_ft = trajectory.iter().map(|point| point.altitude_ft).fold(0.0, f64::max);
        let warnings = [
            self.warnings.clone(),
            charge_warnings.unwrap_or_default(),
            self.search_warnings(&verdict, &totals, account.clusters, run),
        ];
        Plan {
            nav_log: nav_log(
                &marks,
                &trajectory,
                totals.distance_nm,
                &self.weather,
                self.start_unix_s(),
            ),
            flight: identity(
                &self.request.flight.clone().unwrap_or_default(),
                &self.aircraft,
                highest_ft,
            ),
            search: SearchReport {
                status: match verdict.ending {
                    Ending::GapReached => SearchStatus::Optimal,
                    Ending::TimeLimit => SearchStatus::TimeLimit,
                    Ending::Unresolved | Ending::TooMany => SearchStatus::Incomplete,
                },
                scope: verdict.scope,
                bound_proven: verdict.bound_proven,
                lower_bound: self.money(verdict.lower_bound_kg),
                relative_gap: relative_gap(verdict.cost_kg, verdict.lower_bound_kg),
                nodes: verdict.nodes,
                nlp_solves: run.optimiser.solves,
                solve_time_s: run.started.elapsed().as_secs_f64(),
                engine: if account.by_fallback {
                    EngineName::Ipopt
                } else {
                    self.solver.engine.unwrap_or_default()
                },
                bound: self.solver.bound.unwrap_or_default(),
            },
            check: CheckReport {
                max_position_error_m: tidy(check.max_position_error_m),
                fuel_error_kg: tidy(check.fuel_error_kg),
                violations: check
                    .violations
                    .iter()
                    .map(|&limit| Notice::new("limit_exceeded", limit))
                    .collect(),
            },
            surroundings: Surroundings::new(account.clusters, account.free_path, account.areas),
            inputs: Inputs {
                version: env!("CARGO_PKG_VERSION").into(),
                aircraft: self.request.aircraft.clone(),
                departure_time: self.departure,
                waypoint_set: self.request.waypoint_set.clone(),
                wind_fit: self.request.wind_fit.clone(),
                zone_set: named.and_then(|named| named.zone_set.clone()),
                unit_rates: named.and_then(|named| named.unit_rates.clone()),
                request: self.request.clone(),
            },
            warnings: warnings.concat(),
            totals,
            waypoints,
            route_text,
            trajectory,
            charges,
            free_flight: None,
            fuel: None,
            masses: None,
            times: None,
            alternates: None,
            other_routes: None,
        }
    }

    fn search_warnings(
        &self,
        verdict: &Verdict,
        totals: &Totals,
        clusters: &[Vec<Waypoint>],
        run: &Run,
    ) -> Vec<Notice> {
        let doubt = format!(
            "Another route may be up to {:.3}% cheaper.",
            100.0 * relative_gap(verdict.cost_kg, verdict.lower_bound_kg)
        );
        let unrated =
            clusters.iter().flatten().filter(|waypoint| waypoint.unit_rate.is_none()).count();
        let (is_charged, fallback_solves) = (
            matches!(self.costs.charges, Some(Charges::PerWaypoint(_))),
            run.optimiser.fallback_solves,
        );
        Notice::those_that_apply([
            (verdict.ending == Ending::TimeLimit, "time_limit", format!("The search stopped at its time limit. {doubt}")),
            (verdict.ending == Ending::Unresolved, "route_unsolved", format!("A promising route could not be solved. {doubt}")),
            (verdict.ending == Ending::TooMany, "too_many_routes", format!("Too many routes cost nearly the same to go through. {doubt}")),
            (
                totals.time_s > self.weather_lasts_s() - 5.0,
                "hurried_by_forecast_end",
                "The flight was sped up to end within the wind fit's period; fit more forecast hours.".into(),
            ),
            (fallback_solves > 0, "engine_fallback", format!("The native engine failed, and Ipopt took over for {fallback_solves} solves.")),
            (is_charged && unrated > 0, "missing_unit_rate", format!("{unrated} candidates have no unit_rate, and were taken to be free of charge.")),
        ])
    }
}

impl PlanWaypoint {
    pub(super) fn at(mark: &Mark, altitude_ft: f64, mass_kg: f64, charge: Option<f64>) -> Self {
        Self {
            ident: mark.waypoint.ident.clone(),
            kind: mark.waypoint.kind,
            via: mark.via.clone(),
            lat: mark.waypoint.lat_deg,
            lon: mark.waypoint.lon_deg,
            time_s: tidy(mark.time_s),
            altitude_ft: tidy(altitude_ft),
            mass_kg: tidy(mass_kg),
            charge: charge.map(tidy),
        }
    }
}
