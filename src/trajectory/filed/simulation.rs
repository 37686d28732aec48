//! Flies a schedule along its ground track in short steps, sampling the weather at each.

use super::conditions::{Departure, FlightConditions};
use super::schedule::{Schedule, ScheduleInterval};
use super::stepping::{BRIEF_STEP_S, Evaluation, IntervalDynamics, LimitMargins};
use super::takeoff::takeoff_time_steps;
use super::time_step::{AircraftState, FlightMode, TimeStep, TripState};
use super::track::GroundTrack;

const LEVEL_STEP_S: f64 = 50.0;
const SLOPING_STEP_S: f64 = 20.0;
const TURNING_STEP_S: f64 = 12.0;
const TALLEST_STEP_M: f64 = 320.0;
/// A step that ends this near to a waypoint, or to an end of a turn, counts as ending there.
const EVENT_M: f64 = 0.5;
/// The glide path absorbs an error of this much in the position of the top of descent.
const GLIDE_SLACK_M: f64 = 30.0;
const SHORTEST_LEVEL_M: f64 = 300.0;

/// The weather and the smallest margins that the flight met in one interval.
#[derive(Clone, Copy, Debug, Default)]
pub struct IntervalRecord {
    /// The temperature at the start and at the end.
    pub temperatures_k: [f64; 2],
    /// These three are means over time. The last is the mean of the crosswind's square.
    pub temperature_k: f64,
    pub tailwind_m_s: f64,
    pub crosswind_m2_s2: f64,
    pub least: LimitMargins,
}

#[derive(Default)]
pub struct Simulation {
    /// The state at each station.
    pub states: Vec<TripState>,
    pub records: Vec<IntervalRecord>,
    pub time_steps: Vec<TimeStep>,
}

impl Simulation {
    pub fn last(&self) -> TripState {
        self.states[self.states.len() - 1]
    }

    pub fn trip_kg(&self) -> f64 {
        self.states[0].z - self.last().z
    }

    pub fn cost_kg(&self, flight: &FlightConditions) -> f64 {
        self.trip_kg() + flight.cost_index_kg_s * self.last().y
    }

    /// Flies the schedule up to `passes` times, adjusting its take-off mass and the ends of its
    /// levels, until the flight ends on the runway with its mass right to within `tolerance_kg`. If
    /// they never converge, the check fails.
    pub fn converged(
        flight: &FlightConditions,
        track: &GroundTrack,
        schedule: &mut Schedule,
        tolerance_kg: f64,
        passes: usize,
    ) -> Self {
        let mut flown = Self::run_once(flight, track, schedule);
        for _ in 1..passes {
            let short_kg = flight.known_mass.takeoff_kg(flown.trip_kg()) - schedule.takeoff_kg;
            let mut is_settled = short_kg.abs() <= tolerance_kg;
            let anchors = schedule.anchors.iter_mut();
            for anchor in anchors.filter(|anchor| anchor.station > anchor.last_station) {
                let end_m = match schedule.intervals[anchor.station - 1].mode {
                    FlightMode::Approach { length_m, .. } => {
                        flown.states[anchor.station - 1].x + length_m
                    }
                    _ => flown.states[anchor.station].x,
                };
                if (end_m - anchor.distance_m).abs() > GLIDE_SLACK_M {
                    anchor.lead_m = anchor.lead_m + end_m - anchor.distance_m;
                    is_settled = false;
                }
            }
            if is_settled {
                break;
            }
            // Part of any extra take-off mass is burnt to carry it, so add more than the shortfall.
            schedule.takeoff_kg +=
                short_kg * (schedule.takeoff_kg / flown.last().z).clamp(1.0, 3.0).powf(0.97);
            flown = Self::run_once(flight, track, schedule);
        }
        flown
    }

    fn run_once(flight: &FlightConditions, track: &GroundTrack, schedule: &Schedule) -> Self {
        let mut flown =
            Self { states: vec![TripState::new(0.0, 0.0, schedule.takeoff_kg)], ..Self::default() };
        // The take-off run counts as part of the first interval, so it reaches the solver through
        // that interval's correction.
        if flight.has_runways() && flight.departure == Departure::Takeoff {
            flown.time_steps =
                takeoff_time_steps(flight, track, &schedule.stations[0], schedule.takeoff_kg);
        }
        for (&stations, &interval) in schedule.stations.array_windows().zip(&schedule.intervals) {
            let rest_m = |until_m: f64| until_m - flown.last().x;
            let length_m = match interval.mode {
                FlightMode::TakeoffRun | FlightMode::Climb | FlightMode::Descent => None,
                FlightMode::Level { share, segment } => {
                    let anchor = schedule.anchors[segment];
                    Some((share * rest_m(anchor.distance_m - anchor.lead_m)).max(SHORTEST_LEVEL_M))
                }
                FlightMode::Approach { length_m, is_final: false } => Some(length_m),
                FlightMode::Approach { length_m, is_final: true } => Some(
                    rest_m(track.length_m)
                        .clamp(length_m - GLIDE_SLACK_M, length_m + GLIDE_SLACK_M),
                ),
            };
            flown.add(&IntervalDynamics { flight, stations, interval, length_m }, track);
        }
        flown
    }

    /// Flies the stations of one end of a flight from a given state, after any time steps that
    /// lead up to the first. `lengths_m` has the length of each interval whose length is given.
    pub fn of_end(
        flight: &FlightConditions,
        track: &GroundTrack,
        (schedule, lengths_m): (&Schedule, &[Option<f64>]),
        start: TripState,
        time_steps: Vec<TimeStep>,
    ) -> Self {
        let mut flown = Self { states: vec![start], time_steps, ..Self::default() };
        let intervals = schedule.intervals.iter().zip(lengths_m);
        for (&stations, (&interval, &length_m)) in schedule.stations.array_windows().zip(intervals)
        {
            flown.add(&IntervalDynamics { flight, stations, interval, length_m }, track);
        }
        flown
    }

    /// Integrates one interval. A step ends at each event: a waypoint, or either end of a turn.
    fn add(&mut self, dynamics: &IntervalDynamics, track: &GroundTrack) {
        let start =
            self.time_steps.last().map_or(self.last(), |TimeStep { ends: [_, end], .. }| {
                TripState::new(end.distance_m, end.time_s, end.mass_kg)
            });
        let mut progress = 0.0;
        let (mut state, arc) = (start, track.arc_at(start.x + EVENT_M));
        let mut conditions = dynamics.conditions(0.0, &state, arc);
        let mut ahead = dynamics.evaluate(0.0, &state, arc, &conditions, 0.0);
        let temperatures_k = [ahead.air.temperature_k; 2];
        let mut record =
            IntervalRecord { temperatures_k, least: LimitMargins::NONE, ..Default::default() };
        let height_m =
            (dynamics.stations[1].level.altitude_m - dynamics.stations[0].level.altitude_m).abs();
        while progress < 1.0 {
            let arc = track.arc_at(state.x + EVENT_M);
            let event_m = track.next_event_m(state.x + EVENT_M);
            let longest_s = match dynamics.interval.mode {
                _ if arc.curvature_per_m != 0.0 => TURNING_STEP_S,
                FlightMode::Level { .. } => LEVEL_STEP_S,
                _ => SLOPING_STEP_S,
            };
            let to_event = (event_m - state.x) / ahead.rates.x;
            let is_event_first = to_event < 1.0 - progress - EVENT_M / ahead.rates.x;
            let span = if is_event_first { to_event } else { 1.0 - progress };
            let steps = (span * (ahead.rates.y / longest_s).max(height_m / TALLEST_STEP_M))
                .ceil()
                .clamp(1.0, 1000.0);
            let try_step =
                |span| dynamics.step(progress, span, &state, arc, &conditions, &ahead.rates);
            let mut step = try_step(span / steps);
            let mut ends_at_event = is_event_first && steps == 1.0;
            while step.is_too_long() && step.state.y - state.y > BRIEF_STEP_S {
                (step, ends_at_event) = (try_step(step.span / 2.0), false);
            }
            for _ in 0..3 {
                let beyond_m = step.state.x - event_m;
                let is_short = ends_at_event && progress + step.span < 1.0;
                if beyond_m <= EVENT_M && (!is_short || beyond_m >= -EVENT_M) {
                    break;
                }
                let span = step.span * (event_m - state.x) / (step.state.x - state.x);
                step = try_step(span.min(1.0 - progress));
            }
            let [first, middle, last] = step.evaluations;
            record.add(&step.evaluations, step.state.y - state.y);
            let [distance_m, time_s, mass_kg] = step.state.into();
            let (position, _) = arc.at(distance_m);
            let end = AircraftState { distance_m, time_s, mass_kg, position, ..last.state };
            let ScheduleInterval { phase, mode } = dynamics.interval;
            self.time_steps.push(TimeStep { ends: [first.state, end], phase, mode });
            let is_last = step.span >= 1.0 - progress - 1e-12 || step.span.is_nan();
            progress = if is_last { 1.0 } else { progress + step.span };
            (state, conditions) = (step.state, step.conditions);
            ahead = if last.rates.y.is_finite() { last } else { middle };
        }
        let duration_s = state.y - start.y;
        record.temperature_k /= duration_s;
        record.tailwind_m_s /= duration_s;
        record.crosswind_m2_s2 /= duration_s;
        self.states.push(state);
        self.records.push(record);
    }
}

impl IntervalRecord {
    /// Adds a step, by Simpson's rule over its start, middle and end.
    fn add(&mut self, evaluations: &[Evaluation; 3], duration_s: f64) {
        for (Evaluation { air, margins, .. }, weight) in evaluations.iter().zip([1.0, 4.0, 1.0]) {
            let weight_s = weight * duration_s / 6.0;
            self.temperature_k += weight_s * air.temperature_k;
            self.tailwind_m_s += weight_s * air.tailwind_m_s;
            self.crosswind_m2_s2 += weight_s * air.crosswind_m_s.powi(2);
            self.temperatures_k[1] = air.temperature_k;
            let least = &mut self.least;
            least.residual_climb_m_s = least.residual_climb_m_s.min(margins.residual_climb_m_s);
            least.spare_thrust = least.spare_thrust.min(margins.spare_thrust);
            least.used_thrust = least.used_thrust.min(margins.used_thrust);
            least.spare_acceleration_m_s2 =
                least.spare_acceleration_m_s2.min(margins.spare_acceleration_m_s2);
        }
    }
}
