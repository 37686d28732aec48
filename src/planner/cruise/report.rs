//! From the search's result to the plan of a level cruise.

use crate::aircraft::Airflow;
use crate::airspace::Waypoint;
use crate::earth::Position;
use crate::earth::units::{FOOT_M, KNOT_M_S};
use crate::planner::brief::Brief;
use crate::planner::item15::{Cruising, item15};
use crate::planner::nav_log::Mark;
use crate::planner::plan::*;
use crate::planner::progress::{Incumbent, relative_gap};
use crate::planner::report::{Account, Verdict};
use crate::planner::request::BoundName;
use crate::planner::routes::Routes;
use crate::planner::run::Run;
use crate::planner::{corridor, wind_notes};
use crate::search::{self, Outcome};
use crate::trajectory::{Cruise, Flight, Sample};

const LARGE_DETOUR: f64 = 0.03;

pub struct Reporter<'a> {
    pub brief: &'a Brief,
    pub cruise: &'a Cruise<'a>,
    pub clusters: &'a [Vec<Waypoint>],
}

impl Reporter<'_> {
    /// Whether there are zone charges that follow the flown path, and that the search did not count.
    pub fn charges_the_path(&self) -> bool {
        self.brief.zone_charges.is_some() && matches!(self.brief.routes, Routes::Free)
    }

    fn altitude_ft(&self) -> f64 {
        tidy(self.cruise.level.altitude_m / FOOT_M)
    }

    fn charged_points(&self, best: &search::Incumbent) -> Vec<Position> {
        match self.charges_the_path() {
            true => best.flight.samples.iter().map(|sample| sample.position).collect(),
            false => self.marks(best).iter().map(|mark| mark.waypoint.position()).collect(),
        }
    }

    fn cost_kg(&self, best: &search::Incumbent) -> f64 {
        let charges = self.brief.zone_charges.as_ref().filter(|_| self.charges_the_path());
        best.cost_kg
            + charges.map_or(0.0, |charges| {
                charges.tariff(self.brief.fuel_price_per_kg()).route_kg(&self.charged_points(best))
            })
    }

    fn overflights(flight: &Flight) -> impl Iterator<Item = &Sample> {
        [&0].into_iter().chain(&flight.overflights).map(|&index| &flight.samples[index])
    }

    /// Both ends included.
    fn marks(&self, best: &search::Incumbent) -> Vec<Mark> {
        let [origin, destination] = &self.brief.ends;
        let chosen =
            self.clusters.iter().zip(&best.route).enumerate().map(|(index, (cluster, &choice))| {
                (&cluster[choice], self.brief.routes.via(index))
            });
        let route = [(origin, "DCT")].into_iter().chain(chosen).chain([(destination, "DCT")]);
        let mark = |((waypoint, via), sample): ((&Waypoint, &str), &Sample)| Mark {
            waypoint: waypoint.clone(),
            kind: LogPointKind::Waypoint,
            via: via.into(),
            time_s: sample.time_s,
        };
        route.zip(Self::overflights(&best.flight)).map(mark).collect()
    }

    fn waypoints(&self, best: &search::Incumbent) -> Vec<PlanWaypoint> {
        let (marks, count) = (self.marks(best), self.clusters.len());
        let describe = |(index, (mark, sample)): (usize, (&Mark, &Sample))| {
            let charge =
                self.brief.charge(&mark.waypoint, count).filter(|_| (1..=count).contains(&index));
            PlanWaypoint::at(mark, self.altitude_ft(), sample.mass_kg, charge)
        };
        marks.iter().zip(Self::overflights(&best.flight)).enumerate().map(describe).collect()
    }

    pub fn incumbent(&self, best: &search::Incumbent) -> Incumbent {
        let Totals { cost, fuel_kg, time_s, .. } = self.totals(&best.flight, self.cost_kg(best));
        Incumbent { cost, fuel_kg, time_s, waypoints: self.waypoints(best) }
    }

    pub fn plan(&self, outcome: &Outcome, free_flight: Option<&Flight>, run: &Run) -> Plan {
        let (brief, best, flight) = (self.brief, &outcome.best, &outcome.best.flight);
        let (cost_kg, marks, last) = (self.cost_kg(best), self.marks(best), flight.last());
        let tas_kt = flight.samples
            [flight.samples.partition_point(|sample| sample.time_s < last.time_s / 2.0)]
        .tas_m_s
            / KNOT_M_S;
        let cruising =
            Cruising { from_mark: 0, altitude_ft: self.altitude_ft(), tas_kt, mach: None };
        let account = Account {
            totals: self.totals(flight, cost_kg),
            waypoints: self.waypoints(best),
            route_text: item15(&marks, &[cruising], &brief.set, self.cruise.start_unix_s),
            marks,
            trajectory: flight.samples.iter().map(|sample| self.trajectory_point(sample)).collect(),
            check: &flight.report,
            by_fallback: flight.by_fallback,
            charged_points: self.charged_points(best),
            clusters: self.clusters,
            free_path: free_flight
                .iter()
                .flat_map(|free| &free.samples)
                .map(|sample| sample.position)
                .collect(),
            areas: &[],
        };
        let mut plan =
            brief.assemble(account, self.verdict(outcome, cost_kg, run.relative_gap), run);
        plan.free_flight = free_flight.map(|free| {
            let Totals { fuel_kg, time_s, distance_nm, cost, .. } = self.totals(free, free.cost_kg);
            let (excess_fuel_kg, excess_time_s) =
                (tidy(plan.totals.fuel_kg - fuel_kg), tidy(plan.totals.time_s - time_s));
            FreeFlight { fuel_kg, time_s, distance_nm, cost, excess_fuel_kg, excess_time_s }
        });
        let altitudes_m = [self.cruise.level.altitude_m];
        plan.warnings.extend(wind_notes::warnings(
            brief,
            &altitudes_m,
            altitudes_m[0],
            last.time_s,
        ));
        plan.warnings.extend(self.warnings(outcome, &plan));
        plan
    }

    fn totals(&self, flight: &Flight, cost_kg: f64) -> Totals {
        let (first, last) = (flight.samples[0], flight.last());
        self.brief.totals(
            first.mass_kg - last.mass_kg,
            last.time_s,
            flight.report.distance_m,
            [flight.cost_kg, cost_kg],
        )
    }

    fn trajectory_point(&self, sample: &Sample) -> TrajectoryPoint {
        let air = Airflow::new(
            self.cruise.level,
            self.cruise.temperature_k(sample.position, sample.time_s),
            sample.tas_m_s,
        );
        TrajectoryPoint {
            time_s: tidy(sample.time_s),
            lat: tidy(sample.position.lat_deg()),
            lon: tidy(sample.position.lon_deg()),
            altitude_ft: self.altitude_ft(),
            tas_kt: tidy(sample.tas_m_s / KNOT_M_S),
            mach: tidy(air.mach),
            heading_deg: tidy(sample.position.bearing_deg(sample.heading)) % 360.0,
            mass_kg: tidy(sample.mass_kg),
            thrust_n: tidy(self.cruise.aircraft.thrust_n(&air, sample.throttle.clamp(0.0, 1.0))),
            bank_deg: tidy(-sample.tan_bank.atan().to_degrees()),
            phase: None,
        }
    }

    fn verdict(&self, outcome: &Outcome, cost_kg: f64, wanted_gap: f64) -> Verdict {
        let is_by_legs = self.brief.solver.bound.unwrap_or_default() == BoundName::Legs;
        let (mut lower_bound_kg, mut bound_proven) =
            (outcome.lower_bound_kg, is_by_legs && outcome.bound_error_kg == 0.0);
        // Free flight claims every path, which a local optimum does not prove; the root's bound may.
        if matches!(self.brief.routes, Routes::Free) {
            bound_proven &= relative_gap(cost_kg, outcome.root_bound_kg) <= wanted_gap
                && !self.charges_the_path();
            lower_bound_kg = if bound_proven { outcome.root_bound_kg } else { cost_kg };
        }
        let routes = match &self.brief.routes {
            Routes::Free => "every path".into(),
            Routes::Corridor(shape) => corridor::scope(self.clusters, shape),
            _ => Routes::given_scope(self.clusters),
        };
        let scope = format!("{routes}, at {} ft", self.altitude_ft());
        Verdict {
            ending: outcome.ending,
            scope,
            bound_proven,
            cost_kg,
            lower_bound_kg,
            nodes: outcome.nodes,
        }
    }

    fn warnings(&self, outcome: &Outcome, plan: &Plan) -> Vec<Notice> {
        let shape =
            if let Routes::Corridor(shape) = &self.brief.routes { Some(shape) } else { None };
        let detour = plan
            .free_flight
            .as_ref()
            .map_or(0.0, |free| plan.totals.distance_nm / free.distance_nm - 1.0);
        let mut warnings = Notice::those_that_apply([
            (
                self.charges_the_path(),
                "charges_not_optimised",
                "The path is that of least fuel and time; its zone charges were added afterwards."
                    .into(),
            ),
            (
                outcome.bound_error_kg > 0.0,
                "bound_violated",
                format!(
                    "A route cost {} less than its bound, so all bounds were lowered by that much.",
                    self.brief.money(outcome.bound_error_kg)
                ),
            ),
            (
                plan.free_flight.is_none(),
                "no_free_flight",
                "There is no free flight between these two points to compare with.".into(),
            ),
            (
                shape.is_some() && detour > LARGE_DETOUR,
                "large_detour",
                format!(
                    "The route is {:.0}% longer than free flight; unless it avoids charges, more waypoints would shorten it.",
                    100.0 * detour
                ),
            ),
        ]);
        warnings.extend(shape.and_then(|shape| corridor::gaps(self.clusters, shape)));
        warnings
    }
}
