//! One end of a flight on its own: the climb to a level, or the descent from one. For a flight that
//! begins and ends in the air, it is the change of speed there.
//!
//! The cruise is stood in for by a price on distance, since each metre that an end covers is one
//! less to cruise. So an end can be optimised before the route is known.

use super::conditions::{Departure, FlightConditions};
use super::end_speeds::EndStations;
use super::schedule::Schedule;
use super::simulation::Simulation;
use super::takeoff::takeoff_time_steps;
use super::time_step::{TimeStep, TripState};
use super::track::GroundTrack;
use crate::earth::atmosphere::Level;
use crate::trajectory::airspeed::LocalAir;

/// The steps between the speeds of each pass, as shares of the type's maximum Mach number.
const MACH_STEPS: [f64; 4] = [0.054, 0.018, 0.006, 0.002];
/// How many passes in all may be repeated because a speed moved as far as the pass allowed.
const MAX_REPEATS: usize = 6;

pub struct ClimbOrDescent<'a> {
    stations: EndStations<'a>,
    /// 0 for the start of the flight, and 1 for its end.
    end: usize,
    track: &'a GroundTrack,
    /// The distance, the time and the mass at the origin or at the destination.
    at_airport: TripState,
    takeoff_run: Vec<TimeStep>,
    /// The same at each station, by the trapezoidal rule.
    states: Vec<TripState>,
}

/// What an end is optimised for. All are in kilograms of fuel.
pub struct EndPrices<'a> {
    pub fuel_kg: f64,
    pub time_kg_s: f64,
    /// What a metre of the cruise costs.
    pub cruise_kg_m: f64,
    /// What it costs the cruise to begin, or to end, at a Mach number.
    pub top_kg: &'a dyn Fn(f64) -> f64,
}

impl<'a> ClimbOrDescent<'a> {
    /// The end lies along `track`, and has this mass and this time at its airport.
    pub fn new(
        flight: &FlightConditions<'a>,
        end: usize,
        level: Level,
        track: &'a GroundTrack,
        [mass_kg, time_s]: [f64; 2],
    ) -> Self {
        let (schedule, lengths_m) = Schedule::of_end(flight, end, level, mass_kg, track.length_m);
        let has_run = end == 0 && flight.has_runways() && flight.departure == Departure::Takeoff;
        let takeoff_run = match has_run {
            true => takeoff_time_steps(flight, track, &schedule.stations[0], mass_kg),
            false => Vec::new(),
        };
        let airs = schedule.stations.iter().map(|at| LocalAir::calm(at.level.isa_temperature_k));
        let (airs, masses_kg) = (airs.collect(), vec![mass_kg; schedule.stations.len()]);
        let top = (1 - end) * lengths_m.len();
        let stations = EndStations { flight: *flight, schedule, lengths_m, top, masses_kg, airs };
        let at_airport = TripState::new(end as f64 * track.length_m, time_s, mass_kg);
        let mut own = Self { stations, end, track, at_airport, takeoff_run, states: Vec::new() };
        // The first round finds the masses, and the second the places that follow from them.
        (0..2).for_each(|_| own.place_stations());
        own
    }

    /// The mass and the air where the end meets the cruise.
    pub fn top(&self) -> (f64, LocalAir) {
        (self.states[self.stations.top].z, self.stations.airs[self.stations.top])
    }

    /// The ground distance at the present speeds.
    pub fn length_m(&self) -> f64 {
        self.stations.changes().iter().map(|change| change.x).sum()
    }

    pub fn top_mach(&self) -> f64 {
        self.stations.schedule.stations[self.stations.top].mach
    }

    /// Whether the aircraft is far from having the thrust or the lift for these speeds.
    pub fn is_out_of_reach(&self) -> bool {
        self.stations.violation() > 0.5
    }

    /// Chooses the speeds of least cost, and returns that cost less the cost of cruising as far.
    /// The masses and the air stay as they are, so two such costs can be compared.
    pub fn optimise(&mut self, prices: &EndPrices) -> f64 {
        self.optimise_in_steps(prices, &MACH_STEPS)
    }

    /// Like [`Self::optimise`], for prices near to those that it was last given.
    pub fn optimise_again(&mut self, prices: &EndPrices) -> f64 {
        self.optimise_in_steps(prices, &MACH_STEPS[1..3])
    }

    fn optimise_in_steps(&mut self, prices: &EndPrices, steps: &[f64]) -> f64 {
        let price = TripState::new(-prices.cruise_kg_m, prices.time_kg_s, prices.fuel_kg);
        let mut repeats = 0..MAX_REPEATS;
        for share in steps {
            let step = share * self.stations.flight.aircraft.limits.max_mach;
            while self.stations.improve_speeds(step, price, prices.top_kg)
                && repeats.next().is_some()
            {}
        }
        let whole: TripState = self.stations.changes().iter().sum();
        prices.fuel_kg * whole.z + prices.time_kg_s * whole.y - prices.cruise_kg_m * whole.x
            + (prices.top_kg)(self.top_mach())
    }

    /// Flies the present speeds in short steps, as a whole flight is flown.
    pub fn simulate(&mut self) -> Vec<TimeStep> {
        self.place_stations();
        let EndStations { flight, schedule, lengths_m, .. } = &self.stations;
        let (start, run) = (self.states[0], self.takeoff_run.clone());
        Simulation::of_end(flight, self.track, (schedule, lengths_m), start, run).time_steps
    }

    /// Works out where, when and at what mass each station is passed, and samples its air there.
    fn place_stations(&mut self) {
        let after_run = self.takeoff_run.last().map(|TimeStep { ends: [_, end], .. }| {
            TripState::new(end.distance_m, end.time_s, end.mass_kg)
        });
        self.states = vec![TripState::zeros()];
        for change in self.stations.changes() {
            let last = self.states[self.states.len() - 1];
            self.states.push(last + TripState::new(change.x, change.y, -change.z));
        }
        let offset =
            after_run.unwrap_or(self.at_airport) - self.states[self.end * (self.states.len() - 1)];
        let EndStations { flight, schedule, masses_kg, airs, .. } = &mut self.stations;
        for (index, state) in self.states.iter_mut().enumerate() {
            *state += offset;
            let (place, track) = self.track.arc_at(state.x).at(state.x);
            let conditions = flight.weather_at(place, schedule.stations[index].level, state.y);
            (masses_kg[index], airs[index]) = (state.z, LocalAir::of(&conditions, place, track));
        }
    }
}
