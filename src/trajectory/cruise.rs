//! The paper's problem, less its waypoints: a cruise at one level between two points.

use nalgebra::Vector3;

use crate::aircraft::{Aircraft, Airflow, SteadyFlight};
use crate::earth::Position;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::weather::{Conditions, Weather};

/// Consecutive points this close together are flown over at once.
pub const SAME_PLACE_M: f64 = 20.0;

#[derive(Clone, Copy)]
pub struct Cruise<'a> {
    pub aircraft: &'a Aircraft,
    pub weather: &'a Weather,
    pub level: Level,
    /// The speeds allowed at this level.
    pub mach_range: (f64, f64),
    pub start_unix_s: f64,
    pub origin: Position,
    pub destination: Position,
    pub initial_mass_kg: f64,
    /// These three are free when absent.
    pub initial_tas_m_s: Option<f64>,
    pub initial_heading_deg: Option<f64>,
    pub final_tas_m_s: Option<f64>,
    /// What a second is worth in fuel. Costs below the planner are all in kilograms of fuel.
    pub cost_index_kg_s: f64,
    /// The mass with all usable fuel burnt.
    pub least_mass_kg: f64,
    /// How long the flight may take before its weather runs out.
    pub latest_s: f64,
}

/// Somewhere that the flight must pass.
#[derive(Clone, Debug)]
pub struct Gate {
    pub position: Position,
    /// If not empty, anywhere between these will do, at a blend of their charges in kilograms, and
    /// `position` is only the first guess.
    pub choices: Vec<(Position, f64)>,
}

impl Gate {
    pub fn at(position: Position) -> Self {
        Self { position, choices: Vec::new() }
    }
}

/// The air at one place, as met on one track.
#[derive(Clone, Copy, Debug)]
pub struct LocalAir {
    pub temperature_k: f64,
    pub tailwind_m_s: f64,
    /// Blowing towards the left of the track.
    pub crosswind_m_s: f64,
}

impl LocalAir {
    pub fn of(conditions: &Conditions<f64>, position: Position, track: Vector3<f64>) -> Self {
        let wind = Vector3::from(conditions.wind_m_s);
        Self {
            temperature_k: conditions.temperature_k,
            tailwind_m_s: wind.dot(&track),
            crosswind_m_s: wind.dot(&position.vector().cross(&track)),
        }
    }

    /// Never below a walking pace, so that a track that cannot be held is merely very dear.
    pub fn ground_speed_m_s(&self, tas_m_s: f64) -> f64 {
        ((tas_m_s.powi(2) - self.crosswind_m_s.powi(2)).max(0.0).sqrt() + self.tailwind_m_s)
            .max(1.0)
    }

    /// How far to the left of the track the nose must point.
    pub fn crab_rad(&self, tas_m_s: f64) -> f64 {
        (-self.crosswind_m_s / tas_m_s).clamp(-1.0, 1.0).asin()
    }
}

/// What a kilogram and a second each cost.
#[derive(Clone, Copy, Debug)]
pub struct Weights {
    pub fuel: f64,
    pub time_kg_s: f64,
}

impl Cruise<'_> {
    pub fn weights(&self) -> Weights {
        Weights { fuel: 1.0, time_kg_s: self.cost_index_kg_s }
    }

    pub fn usable_fuel_kg(&self) -> f64 {
        self.initial_mass_kg - self.least_mass_kg
    }

    /// The same with fuel and weather that never run out.
    pub fn unlimited(&self) -> Self {
        Self {
            least_mass_kg: 0.3 * self.aircraft.limits.min_mass_kg,
            latest_s: f64::INFINITY,
            ..*self
        }
    }

    /// The cost of a metre in still air at the start, and the speed that gives it.
    pub fn still_air_economy(&self) -> (f64, f64) {
        let air = LocalAir {
            temperature_k: self.level.isa_temperature_k,
            tailwind_m_s: 0.0,
            crosswind_m_s: 0.0,
        };
        let max_m_s = self.tas_range_m_s(air.temperature_k).1;
        let tas_m_s =
            self.economy_tas_m_s(&air, self.initial_mass_kg, self.weights(), max_m_s, max_m_s);
        let flow_kg_s =
            self.steady(air.temperature_k, tas_m_s, self.initial_mass_kg).fuel_flow_kg_s;
        ((flow_kg_s + self.cost_index_kg_s) / tas_m_s, tas_m_s)
    }

    pub fn local_air(&self, position: Position, track: Vector3<f64>, time_s: f64) -> LocalAir {
        let conditions = self.weather.at_position(position, self.level, self.start_unix_s + time_s);
        LocalAir::of(&conditions, position, track)
    }

    pub fn temperature_k(&self, position: Position, time_s: f64) -> f64 {
        self.weather.at_position(position, self.level, self.start_unix_s + time_s).temperature_k
    }

    pub fn tas_range_m_s(&self, temperature_k: f64) -> (f64, f64) {
        let ((min_mach, max_mach), sound_m_s) =
            (self.mach_range, speed_of_sound_m_s(temperature_k));
        (min_mach * sound_m_s, max_mach * sound_m_s)
    }

    pub fn steady(&self, temperature_k: f64, tas_m_s: f64, mass_kg: f64) -> SteadyFlight {
        self.aircraft.steady(&Airflow::new(self.level, temperature_k, tas_m_s), mass_kg)
    }

    /// The speeds in the envelope at which the wing carries this mass.
    pub fn flyable_tas_m_s(&self, temperature_k: f64, mass_kg: f64) -> (f64, f64) {
        let (min_m_s, max_m_s) = self.tas_range_m_s(temperature_k);
        let lifts =
            |tas_m_s: f64| self.steady(temperature_k, tas_m_s, mass_kg).lift_fraction <= 1.0;
        (
            first_speed(min_m_s, max_m_s, lifts).unwrap_or(min_m_s),
            first_speed(max_m_s, min_m_s, lifts).unwrap_or(max_m_s),
        )
    }

    /// The greatest of them at which thrust matches drag; `None` if there is none.
    pub fn fastest_level_tas_m_s(&self, temperature_k: f64, mass_kg: f64) -> Option<f64> {
        let (min_m_s, max_m_s) = self.tas_range_m_s(temperature_k);
        first_speed(max_m_s, min_m_s, |tas_m_s| {
            self.steady(temperature_k, tas_m_s, mass_kg).can_be_held()
        })
    }

    /// The steady speed, up to `cap_m_s`, at which a metre of this track costs least.
    pub fn economy_tas_m_s(
        &self,
        air: &LocalAir,
        mass_kg: f64,
        weights: Weights,
        cap_m_s: f64,
        guess_m_s: f64,
    ) -> f64 {
        let cost_per_m = |tas_m_s: f64| {
            let flow_kg_s = self.steady(air.temperature_k, tas_m_s, mass_kg).fuel_flow_kg_s;
            (weights.fuel * flow_kg_s + weights.time_kg_s) / air.ground_speed_m_s(tas_m_s)
        };
        minimise_speed(cost_per_m, self.tas_range_m_s(air.temperature_k).0, cap_m_s, guess_m_s)
    }
}

/// The first speed, on the way from one to another, at which something holds.
fn first_speed(from_m_s: f64, to_m_s: f64, holds: impl Fn(f64) -> bool) -> Option<f64> {
    const STEPS: u32 = 32;
    let step_m_s = (to_m_s - from_m_s) / f64::from(STEPS);
    let steps = (0..=STEPS).find(|&steps| holds(from_m_s + f64::from(steps) * step_m_s))?;
    let halves = std::iter::successors(Some(step_m_s / 2.0), |step| Some(step / 2.0))
        .take(if steps == 0 { 0 } else { 14 });
    Some(halves.fold(from_m_s + f64::from(steps) * step_m_s, |tas, step| {
        if holds(tas - step) { tas - step } else { tas }
    }))
}

/// Newton's method on differences, for a cost with one minimum.
pub fn minimise_speed(
    cost: impl Fn(f64) -> f64,
    min_m_s: f64,
    max_m_s: f64,
    guess_m_s: f64,
) -> f64 {
    const PROBE_M_S: f64 = 0.1;
    const MAX_MOVE_M_S: f64 = 25.0;
    let within = |tas_m_s: f64| tas_m_s.min(max_m_s).max(min_m_s);
    let mut tas_m_s = within(guess_m_s);
    for _ in 0..30 {
        let [below, at, above] = [-PROBE_M_S, 0.0, PROBE_M_S].map(|offset| cost(tas_m_s + offset));
        let bend = (below - 2.0 * at + above).max(f64::MIN_POSITIVE);
        let step_m_s =
            (PROBE_M_S * (below - above) / (2.0 * bend)).clamp(-MAX_MOVE_M_S, MAX_MOVE_M_S);
        let before_m_s = tas_m_s;
        tas_m_s = within(tas_m_s + step_m_s);
        if (tas_m_s - before_m_s).abs() < 0.5 {
            break;
        }
    }
    tas_m_s
}
