//! The take-off run, from brake release to the screen height, in still air on a level runway.

use super::conditions::{FlightConditions, SCREEN_HEIGHT_M};
use super::schedule::MachStation;
use super::time_step::{AircraftState, FlightMode, Phase, TimeStep, TripState};
use super::track::GroundTrack;
use crate::aircraft::{Aircraft, Airflow, FlowRegime};
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};

/// The rolling friction of tyres on dry concrete, as a fraction of the weight.
const ROLLING_FRICTION: f64 = 0.02;
/// The run is divided into equal gains of speed of at most this, each at a constant acceleration.
const SPEED_GAIN_M_S: f64 = 20.0;
/// A run that lacks the thrust is still simulated, at this acceleration, and then fails the check.
const STALLED_ACCELERATION_M_S2: f64 = 0.35;

struct TakeoffRun<'a> {
    aircraft: &'a Aircraft,
    /// The level of the screen height.
    level: Level,
    temperature_k: f64,
    final_mach: f64,
    flap_drag: f64,
}

struct TakeoffStep {
    speeds_m_s: [f64; 2],
    thrust_n: f64,
    /// The change in distance, time and mass.
    change: TripState,
}

/// The wheels' friction and the drag of a wing that does not yet lift.
pub fn resistance_n(aircraft: &Aircraft, air: &Airflow<f64>, mass_kg: f64, flap_drag: f64) -> f64 {
    aircraft.aerodynamics(air, 0.0, 0.0).drag_n
        + flap_drag * aircraft.force_n(air)
        + ROLLING_FRICTION * mass_kg * GRAVITY_M_S2
}

impl TakeoffRun<'_> {
    /// The screen height is gained in proportion to the square of the speed, as if the runway
    /// sloped up. That takes the same energy as the real rotation and climb, and needs no model of
    /// them.
    fn steps(&self, mut mass_kg: f64) -> impl Iterator<Item = TakeoffStep> {
        let final_m_s = self.final_mach * speed_of_sound_m_s(self.temperature_k);
        let count = (final_m_s / SPEED_GAIN_M_S).ceil().clamp(1.0, 20.0);
        let effective_mass = 1.0 + 2.0 * GRAVITY_M_S2 * SCREEN_HEIGHT_M / final_m_s.powi(2);
        (0..count as u8).map(move |step| {
            let [from_m_s, to_m_s] = [step, step + 1].map(|at| final_m_s * f64::from(at) / count);
            let air = Airflow::new(self.level, self.temperature_k, from_m_s.midpoint(to_m_s));
            let thrust_n = self.aircraft.takeoff_thrust_n(&air);
            let net_n = thrust_n - resistance_n(self.aircraft, &air, mass_kg, self.flap_drag);
            let time_s = (to_m_s - from_m_s)
                / (net_n / (effective_mass * mass_kg)).max(STALLED_ACCELERATION_M_S2);
            let fuel_kg = time_s * self.aircraft.flow_kg_s(&air, thrust_n, FlowRegime::Climb);
            mass_kg -= fuel_kg;
            let change = TripState::new(air.tas_m_s * time_s, time_s, -fuel_kg);
            TakeoffStep { speeds_m_s: [from_m_s, to_m_s], thrust_n, change }
        })
    }
}

/// The time steps of the run, along the start of the track and up to the schedule's first station.
pub fn takeoff_time_steps(
    flight: &FlightConditions,
    track: &GroundTrack,
    airborne: &MachStation,
    takeoff_kg: f64,
) -> Vec<TimeStep> {
    let MachStation { level, mach, flap_drag, .. } = *airborne;
    let temperature_k = flight.weather_at(flight.origin, level, 0.0).temperature_k;
    let run =
        TakeoffRun { aircraft: flight.aircraft, level, temperature_k, final_mach: mach, flap_drag };
    let sound_m_s = speed_of_sound_m_s(temperature_k);
    let aircraft_state = |state: TripState, tas_m_s: f64, thrust_n: f64| {
        let (position, direction) = track.arc_at(state.x).at(state.x);
        let height_share = (tas_m_s / (mach * sound_m_s)).powi(2);
        AircraftState {
            time_s: state.y,
            distance_m: state.x,
            position,
            track: direction,
            heading: direction,
            altitude_m: level.altitude_m - SCREEN_HEIGHT_M * (1.0 - height_share),
            tas_m_s,
            mach: tas_m_s / sound_m_s,
            mass_kg: state.z,
            thrust_n,
            tan_bank: 0.0,
            flap_drag,
        }
    };
    let mut state = TripState::new(0.0, 0.0, takeoff_kg);
    let to_time_step = |TakeoffStep { speeds_m_s, thrust_n, change }| {
        let from = aircraft_state(state, speeds_m_s[0], thrust_n);
        state += change;
        let ends = [from, aircraft_state(state, speeds_m_s[1], thrust_n)];
        TimeStep { ends, phase: Phase::Climb, mode: FlightMode::TakeoffRun }
    };
    run.steps(takeoff_kg.max(flight.lightest_kg())).map(to_time_step).collect()
}
