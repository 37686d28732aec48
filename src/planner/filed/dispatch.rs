//! A full flight with its reserves and alternates, for one payload or one take-off mass.

use super::brief::{Airfield, FullBrief, level_m};
use super::trip::{Audience, Trip};
use crate::airspace::{Kind, Parity, Waypoint, coordinate_ident};
use crate::earth::GreatCircle;
use crate::planner::PlanError;
use crate::planner::brief::Brief;
use crate::planner::plan::*;
use crate::planner::request::AlternateRole;
use crate::planner::run::Run;
use crate::planner::wind_notes::time;
use crate::search::network::Choice;
use crate::trajectory::filed::{Load, Phase, Sortie};

/// An en-route alternate that the route passes nearer to than this is flown to from further back.
const SHORTEST_DIVERSION_M: f64 = 75_000.0;

pub struct Dispatcher<'a> {
    pub brief: &'a Brief,
    pub full: &'a FullBrief,
    pub trip: Trip<'a>,
    /// To each destination alternate, with its index in the request.
    diversions: Vec<(usize, Trip<'a>)>,
}

/// Masses and fuel that add up, whether or not they keep the limits.
#[derive(Clone, Copy)]
pub struct Weighing {
    pub fuel: Fuel,
    pub masses: Masses,
}

pub struct Dispatch {
    pub weighing: Weighing,
    pub choice: Choice,
    alternates: Vec<(usize, AlternatePlan)>,
    pub is_told: bool,
}

impl Weighing {
    /// `fuel` has all but the trip's, the contingency and the sum.
    fn new(
        brief: &Brief,
        zero_fuel_kg: f64,
        fuel: Fuel,
        [takeoff_kg, landing_kg]: [f64; 2],
    ) -> Self {
        // The masses are settled to a few grams, which must not make a contingency of none negative.
        let contingency_kg =
            (landing_kg - zero_fuel_kg - fuel.alternate_kg - fuel.final_reserve_kg - fuel.extra_kg)
                .max(0.0);
        Self {
            fuel: Fuel {
                trip_kg: takeoff_kg - landing_kg,
                contingency_kg,
                block_kg: takeoff_kg - zero_fuel_kg + fuel.taxi_kg,
                ..fuel
            },
            masses: Masses {
                payload_kg: zero_fuel_kg - brief.aircraft.limits.min_mass_kg,
                zero_fuel_kg,
                takeoff_kg,
                landing_kg,
            },
        }
    }
}

fn end_masses_kg(sortie: &Sortie) -> [f64; 2] {
    [sortie.first().mass_kg, sortie.last().mass_kg]
}

impl<'a> Dispatcher<'a> {
    pub fn new(brief: &'a Brief, full: &'a FullBrief) -> Self {
        let mut dispatcher =
            Self { brief, full, trip: Trip::full(brief, full), diversions: Vec::new() };
        let limits = &brief.aircraft.limits;
        let usual = dispatcher.trip.rough(
            Load::Takeoff(limits.min_mass_kg.midpoint(limits.max_mass_kg)),
            brief.shortest_m(),
        );
        let [earliest_s, latest_s] = dispatcher.trip.mission.duration_s;
        dispatcher.divert_after(
            usual
                .map_or(brief.shortest_m() / 220.0, |rough| rough.time_s + 400.0)
                .min(latest_s)
                .max(earliest_s),
        );
        dispatcher
    }

    fn airfield(&self, end: usize) -> Airfield {
        Airfield {
            waypoint: self.brief.ends[end].clone(),
            elevation_m: self.full.elevations_m[end],
        }
    }

    /// Has the diversions begin this long after take-off.
    fn divert_after(&mut self, time_s: f64) {
        let alternates = self
            .full
            .alternates
            .iter()
            .enumerate()
            .filter(|(_, (_, role))| *role == AlternateRole::Destination);
        let diversion = |(index, (to, _)): (usize, &(Airfield, _))| {
            (index, Trip::diversion(self.brief, self.full, [&self.airfield(1), to], time_s))
        };
        self.diversions = alternates.map(diversion).collect();
    }

    /// All but the trip's fuel, the contingency and the alternate's.
    fn reserves(&self, zero_fuel_kg: f64) -> Fuel {
        let (aircraft, policy, elevations_m) =
            (&self.brief.aircraft, &self.full.policy, self.full.elevations_m);
        let extra_kg = policy.extra_kg.unwrap_or(0.0);
        let at_alternates =
            self.diversions.iter().map(|(index, _)| self.full.alternates[*index].0.elevation_m);
        let reserves_kg =
            at_alternates.chain(self.diversions.is_empty().then_some(elevations_m[1]));
        let final_reserve_kg = reserves_kg
            .map(|elevation_m| {
                policy.final_reserve_kg(aircraft, elevation_m, zero_fuel_kg + extra_kg)
            })
            .fold(0.0, f64::max);
        Fuel {
            taxi_kg: policy.taxi_kg(aircraft, elevations_m[0]),
            final_reserve_kg,
            extra_kg,
            ..Fuel::default()
        }
    }

    fn landing_load(&self, base_kg: f64) -> Load {
        let (share_of_trip, least_more_kg) =
            self.full.policy.contingency(&self.brief.aircraft, self.full.elevations_m[1], base_kg);
        Load::Landing { base_kg, share_of_trip, least_more_kg }
    }

    /// Within a few per cent of the trip fuel, from a flight at the greatest mass that can hold a level.
    pub fn weigh_roughly(&self, payload_kg: f64) -> Option<Weighing> {
        let limits = &self.brief.aircraft.limits;
        let ratio = |trip: &Trip, length_m: f64| {
            let rough = [1.0, 0.85].into_iter().find_map(|share| {
                trip.rough(Load::Takeoff(share * limits.max_mass_kg), length_m)
            })?;
            Some(rough.takeoff_kg / rough.landing_kg)
        };
        let (zero_fuel_kg, mut fuel) =
            (limits.min_mass_kg + payload_kg, self.reserves(limits.min_mass_kg + payload_kg));
        let end_kg = zero_fuel_kg + fuel.final_reserve_kg + fuel.extra_kg;
        let diversions = self.diversions.iter().filter_map(|(_, trip)| {
            ratio(trip, trip.mission.origin.distance_m(trip.mission.destination))
        });
        fuel.alternate_kg = self
            .full
            .policy
            .alternate_kg
            .unwrap_or(end_kg * (diversions.fold(1.0, f64::max) - 1.0));
        let load = self.landing_load(end_kg + fuel.alternate_kg);
        let rough = crate::search::network::Rough::of_ratio(
            load,
            ratio(&self.trip, self.brief.shortest_m())?,
            0.0,
        );
        Some(Weighing::new(self.brief, zero_fuel_kg, fuel, [rough.takeoff_kg, rough.landing_kg]))
    }

    /// The diversions at one load, and the alternate fuel.
    fn divert(
        &mut self,
        load: Load,
        run: &mut Run,
    ) -> Result<(Vec<(usize, AlternatePlan)>, f64), PlanError> {
        let plan = |(index, trip): &mut (usize, Trip)| {
            Ok((*index, alternate(trip, load, AlternateRole::Destination, run)?))
        };
        let alternates: Vec<_> =
            self.diversions.iter_mut().map(plan).collect::<Result<_, PlanError>>()?;
        let most_kg = alternates.iter().map(|(_, plan)| plan.fuel_kg).fold(0.0, f64::max);
        Ok((alternates, self.full.policy.alternate_kg.unwrap_or(most_kg)))
    }

    /// Works back from the last hold. The observer hears of the flights that `is_told_of` takes.
    pub fn with_payload(
        &mut self,
        payload_kg: f64,
        is_told_of: Option<&dyn Fn(&Weighing) -> bool>,
        run: &mut Run,
    ) -> Result<Dispatch, PlanError> {
        let (brief, zero_fuel_kg) =
            (self.brief, self.brief.aircraft.limits.min_mass_kg + payload_kg);
        let mut fuel = self.reserves(zero_fuel_kg);
        let end_kg = zero_fuel_kg + fuel.final_reserve_kg + fuel.extra_kg;
        let alternates;
        (alternates, fuel.alternate_kg) = self.divert(
            Load::Landing { base_kg: end_kg, share_of_trip: 0.0, least_more_kg: 0.0 },
            run,
        )?;
        let weigh =
            |sortie: &Sortie| Weighing::new(brief, zero_fuel_kg, fuel, end_masses_kg(sortie));
        let takes = |sortie: &Sortie| is_told_of.is_some_and(|takes| takes(&weigh(sortie)));
        let choice = self.trip.choose(
            self.landing_load(end_kg + fuel.alternate_kg),
            Audience::Told(&takes),
            run,
        )?;
        Ok(Dispatch {
            weighing: weigh(&choice.best.sortie),
            is_told: takes(&choice.best.sortie),
            choice,
            alternates,
        })
    }

    /// Works forward, to the payload that is left.
    pub fn with_takeoff_mass(
        &mut self,
        takeoff_kg: f64,
        run: &mut Run,
    ) -> Result<Dispatch, PlanError> {
        let choice = self.trip.choose(Load::Takeoff(takeoff_kg), Audience::Told(&|_| true), run)?;
        let (sortie, landing_kg) = (&choice.best.sortie, choice.best.sortie.last().mass_kg);
        let contingency_kg = (0..3).fold(0.0, |contingency_kg, _| {
            let base_kg = landing_kg - contingency_kg;
            self.landing_load(base_kg).takeoff_kg(sortie.trip_kg()) - sortie.trip_kg() - base_kg
        });
        self.divert_after(sortie.last().time_s);
        let lightest_kg = self.brief.aircraft.limits.min_mass_kg;
        let (alternates, alternate_kg) =
            self.divert(Load::Takeoff((landing_kg - contingency_kg).max(lightest_kg)), run)?;
        let end_kg = landing_kg - contingency_kg - alternate_kg;
        let left_kg = |fuel: &Fuel| end_kg - fuel.final_reserve_kg - fuel.extra_kg;
        let fuel = (0..4).fold(Fuel::default(), |fuel, _| Fuel {
            alternate_kg,
            ..self.reserves(left_kg(&fuel))
        });
        Ok(Dispatch {
            weighing: Weighing::new(self.brief, left_kg(&fuel), fuel, end_masses_kg(sortie)),
            choice,
            alternates,
            is_told: true,
        })
    }

    pub fn plan(&self, dispatch: Dispatch, run: &mut Run) -> Result<Plan, PlanError> {
        let Dispatch { weighing: Weighing { fuel, masses }, choice, mut alternates, is_told } =
            dispatch;
        let (brief, reporter, sortie) = (self.brief, self.trip.reporter(), &choice.best.sortie);
        if !is_told {
            run.news.observer.incumbent(reporter.incumbent(&choice.best));
        }
        for (index, (to, role)) in self
            .full
            .alternates
            .iter()
            .enumerate()
            .filter(|(_, (_, role))| *role != AlternateRole::Destination)
        {
            let (from, time_s, mass_kg) = self.diversion_start(sortie, to, *role);
            alternates.push((
                index,
                alternate(
                    &mut Trip::diversion(brief, self.full, [&from, to], time_s),
                    Load::Takeoff(mass_kg),
                    *role,
                    run,
                )?,
            ));
        }
        alternates.sort_by_key(|(index, _)| *index);

        let mut plan = reporter.plan(&choice, run);
        let [taxi_kg, trip_kg, contingency_kg, alternate_kg, final_reserve_kg, extra_kg, block_kg] =
            [
                fuel.taxi_kg,
                fuel.trip_kg,
                fuel.contingency_kg,
                fuel.alternate_kg,
                fuel.final_reserve_kg,
                fuel.extra_kg,
                fuel.block_kg,
            ]
            .map(tidy);
        plan.fuel = Some(Fuel {
            taxi_kg,
            trip_kg,
            contingency_kg,
            alternate_kg,
            final_reserve_kg,
            extra_kg,
            block_kg,
        });
        let [payload_kg, zero_fuel_kg, takeoff_kg, landing_kg] =
            [masses.payload_kg, masses.zero_fuel_kg, masses.takeoff_kg, masses.landing_kg]
                .map(tidy);
        plan.masses = Some(Masses { payload_kg, zero_fuel_kg, takeoff_kg, landing_kg });
        let (takeoff, landing) =
            (time(brief.start_unix_s()), time(brief.start_unix_s() + plan.totals.time_s));
        plan.times = Some(Times { off_block: brief.departure, takeoff, landing });
        plan.alternates = Some(alternates.into_iter().map(|(_, plan)| plan).collect());
        plan.warnings.extend(self.full.constraints.unknown_names(brief));
        plan.warnings.extend(self.level_against_rule(&choice));
        Ok(plan)
    }

    /// Where, when and at what mass. From the route it is flown as from the ground, which takes more.
    fn diversion_start(
        &self,
        sortie: &Sortie,
        to: &Airfield,
        role: AlternateRole,
    ) -> (Airfield, f64, f64) {
        let away = sortie.stretches.iter().map(|stretch| {
            (stretch.ends[0].position.distance_m(to.waypoint.position()), &stretch.ends[0])
        });
        let nearest = away
            .filter(|(away_m, _)| *away_m >= SHORTEST_DIVERSION_M)
            .min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((_, moment)) = nearest.filter(|_| role == AlternateRole::EnRoute) else {
            return (self.airfield(0), 0.0, sortie.first().mass_kg);
        };
        let (lat, lon) = (moment.position.lat_deg(), moment.position.lon_deg());
        let waypoint = Waypoint::new(&coordinate_ident(lat, lon), Kind::Point, lat, lon);
        (Airfield { waypoint, elevation_m: to.elevation_m }, moment.time_s, moment.mass_kg)
    }

    fn level_against_rule(&self, choice: &Choice) -> Option<Notice> {
        let (level, sortie) = (self.full.profile.flight_level?, &choice.best.sortie);
        let mut cruise_m = sortie
            .stretches
            .iter()
            .filter(|stretch| stretch.phase == Phase::Cruise)
            .map(|stretch| stretch.ends[0].distance_m);
        let cruise_m = [cruise_m.next()?, cruise_m.next_back()?];
        let legs = choice.best.outline.points.array_windows().zip(sortie.abeam_m.array_windows());
        let mut parities = legs
            .filter(|(_, along_m)| crate::airspace::overlap(**along_m, cruise_m))
            .filter_map(|(&[from, to], _)| {
                self.full
                    .constraints
                    .level_rule
                    .parity(&GreatCircle::between(from, to), self.brief.start_unix_s())
            });
        let detail = format!(
            "FL{level:03} does not suit the magnetic track of every leg under the semicircular rule."
        );
        parities
            .any(|parity| level % 10 != 0 || parity != Parity::of(level_m(level)))
            .then(|| Notice::new("level_against_rule", detail))
    }
}

fn alternate(
    trip: &mut Trip,
    load: Load,
    role: AlternateRole,
    run: &mut Run,
) -> Result<AlternatePlan, PlanError> {
    let best = trip.choose(load, Audience::Nobody, run)?.best;
    let (reporter, Waypoint { ident, kind, lat_deg, lon_deg, .. }) =
        (trip.reporter(), trip.ends[1].clone());
    let Totals { fuel_kg, time_s, distance_nm, .. } = reporter.totals(&best);
    Ok(AlternatePlan {
        ident,
        kind,
        lat: lat_deg,
        lon: lon_deg,
        role,
        fuel_kg,
        time_s,
        distance_nm,
        route_text: reporter.route_text(&best),
    })
}
