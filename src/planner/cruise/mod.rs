//! The paper's level cruise over waypoints: free flight, the clusters, the search.

mod feasibility;
mod report;

use std::time::Instant;

pub use feasibility::{check_flight, check_mass, check_profile, out_of_fuel};
use report::Reporter;

use super::brief::Brief;
use super::plan::{Notice, Plan};
use super::request::{BoundName, LevelCruise};
use super::routes::Routes;
use super::run::{News, Run, out_of_time};
use super::{PlanError, corridor, wind_notes};
use crate::earth::GreatCircle;
use crate::earth::atmosphere::Level;
use crate::earth::units::{FOOT_M, KNOT_M_S};
use crate::search::corridor::Corridor;
use crate::search::{self, Bound, Problem, SearchError};
use crate::trajectory::{Cruise, FlightError, Optimiser};
use crate::weather::Weather;

impl Brief {
    pub(super) fn cruise(&self, profile: &LevelCruise) -> Cruise<'_> {
        let level = Level::at_altitude(profile.altitude_ft * FOOT_M);
        Cruise {
            aircraft: &self.aircraft,
            weather: &self.weather,
            level,
            mach_range: self.aircraft.limits.mach_range(level),
            start_unix_s: self.start_unix_s(),
            origin: self.ends[0].position(),
            destination: self.ends[1].position(),
            initial_mass_kg: profile.initial_mass_kg,
            initial_tas_m_s: profile.initial_tas_kt.map(|tas_kt| tas_kt * KNOT_M_S),
            initial_heading_deg: profile.initial_heading_deg,
            final_tas_m_s: profile.final_tas_kt.map(|tas_kt| tas_kt * KNOT_M_S),
            cost_index_kg_s: self.cost_index_kg_s(),
            least_mass_kg: self.aircraft.limits.least_mass_kg(profile.initial_mass_kg),
            latest_s: self.weather_lasts_s(),
        }
    }
}

pub fn plan(brief: &Brief, profile: &LevelCruise, run: &mut Run) -> Result<Plan, PlanError> {
    let cruise = brief.cruise(profile);
    let settings = search::Settings {
        bound: if brief.solver.bound == Some(BoundName::Relaxation) {
            Bound::Relaxation
        } else {
            Bound::Legs
        },
        relative_gap: run.relative_gap,
        may_settle: brief.solver.relative_gap.or(brief.solver.time_limit_s).is_none(),
        deadline: run.deadline,
        last_chance: run.last_chance,
    };
    let tariff =
        brief.zone_charges.as_ref().map(|charges| charges.tariff(brief.fuel_price_per_kg()));
    let fly_free = |run: &mut Run| {
        let keep_going =
            &mut || run.news.observer.keep_going() && Instant::now() < settings.last_chance;
        run.optimiser.fly(&cruise, &[], keep_going)
    };
    let is_native = run.optimiser.is_native();
    let (clusters, free_flight) = match &brief.routes {
        Routes::Clusters(clusters, _) if !clusters.is_empty() => {
            (clusters.clone(), (!is_native).then(|| fly_free(run).ok()).flatten())
        }
        Routes::Corridor(shape) => match fly_free(run) {
            Ok(free_flight) => {
                let path: Vec<_> = free_flight
                    .samples
                    .iter()
                    .map(|sample| (sample.position, sample.time_s))
                    .collect();
                let toll_kg =
                    |leg: &GreatCircle| tariff.as_ref().map_or(0.0, |tariff| tariff.leg_kg(leg));
                let corridor = Corridor {
                    cruise: &cruise,
                    path: &path,
                    shape: *shape,
                    extra_kg: tariff.is_some().then_some(&toll_kg),
                };
                (corridor::clusters(brief, &corridor, &brief.set, |_| true)?, Some(free_flight))
            }
            Err(FlightError::Stopped) if run.news.observer.keep_going() => {
                return Err(out_of_time());
            }
            Err(error) => return Err(failure(brief, &cruise, SearchError::NoRoute(error))),
        },
        _ => (Vec::new(), None),
    };

    let reporter = Reporter { brief, cruise: &cruise, clusters: &clusters };
    // Free flight has no route to choose by its charges; the report adds those of its path.
    let tariff = tariff.as_ref().filter(|_| !matches!(brief.routes, Routes::Free));
    let problem = Problem { cruise: &cruise, clusters: &brief.candidates(&clusters), tariff };
    let mut relay = Relay { reporter: &reporter, news: &mut run.news };
    let mut search =
        |optimiser: &mut Optimiser| search::search(problem, settings, optimiser, &mut relay);
    let is_beside = is_native && free_flight.is_none() && !clusters.is_empty();
    let (outcome, mut free_flight) = match is_beside {
        true => run.optimiser.beside_free_flight(&cruise, settings.last_chance, search),
        false => (search(&mut run.optimiser), free_flight),
    };
    let outcome = outcome.map_err(|error| failure(brief, &cruise, error))?;
    if is_beside && free_flight.is_none() && run.optimiser.has_fallback() {
        free_flight = fly_free(run).ok();
    }
    let free_flight = free_flight.as_ref().or(clusters.is_empty().then_some(&outcome.best.flight));
    Ok(reporter.plan(&outcome, free_flight, run))
}

fn failure(brief: &Brief, cruise: &Cruise, error: SearchError) -> PlanError {
    PlanError::Failed(match error {
        SearchError::Stopped | SearchError::NoRoute(FlightError::Stopped) => {
            return PlanError::Stopped;
        }
        SearchError::TimeLimit => return out_of_time(),
        SearchError::NoRoute(FlightError::OutOfFuel { least_fuel_kg }) => Notice::new(
            "impossible_flight",
            format!("On the most promising route {}.", out_of_fuel(cruise, least_fuel_kg)),
        ),
        SearchError::NoRoute(FlightError::OutOfWeather { least_time_s }) => Notice::new(
            "impossible_flight",
            format!("On the most promising route {}.", wind_notes::outlasted(brief, least_time_s)),
        ),
        SearchError::NoRoute(FlightError::NotFound(reason)) => {
            let suspects = [
                (cruise.final_tas_m_s.is_some(), "a final_tas_kt that the aircraft cannot reach"),
                (cruise.weather.domain().is_some(), "a turn that would leave the wind fit's area"),
                (
                    matches!(cruise.weather, Weather::Polynomial(wind) if wind.area.half_size_deg()[1] >= 180.0),
                    "a crossing of the meridian where a worldwide polynomial's two ends meet (a spline has no such seam)",
                ),
                (true, "waypoints too close together to turn between"),
            ];
            let suspects: Vec<_> = suspects
                .iter()
                .filter(|(applies, _)| *applies)
                .map(|(_, suspect)| *suspect)
                .collect();
            Notice::new(
                "no_trajectory",
                format!("No trajectory was found ({reason}). Look for {}.", suspects.join(", or ")),
            )
        }
    })
}

struct Relay<'a, 'b> {
    reporter: &'a Reporter<'a>,
    news: &'a mut News<'b>,
}

impl search::Observer for Relay<'_, '_> {
    fn keep_going(&mut self) -> bool {
        self.news.observer.keep_going()
    }

    fn progress(&mut self, progress: search::Progress) {
        if !self.reporter.charges_the_path() {
            self.news.progress(progress);
        }
    }

    fn incumbent(&mut self, incumbent: &search::Incumbent) {
        self.news.observer.incumbent(self.reporter.incumbent(incumbent));
    }
}
