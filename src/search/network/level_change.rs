//! What a step climb or a step descent takes.

use super::air::{GAUSS_SHARES, MeanAir};
use super::cruise_rate::{CruiseRate, FuelTimeDistance};
use super::cruise_table::CruiseTable;
use super::prices::FuelTimePrices;
use crate::aircraft::{Airflow, FlowRegime};
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::trajectory::filed::{FlightConditions, SLOWEST_CLIMB_M_S};

/// A step is integrated in bands of at most this height.
const BAND_M: f64 = 1500.0;
/// The distance that a step typically covers for each metre of height, which places its weather.
const DISTANCE_PER_HEIGHT: f64 = 22.0;
/// A step is flown at the speeds of its two cruises. Further than this from both in height, it may
/// also be flown at any of these multiples of them.
const FREE_SPEED_BEYOND_M: f64 = 600.0;
const SPEED_FACTORS: [f64; 4] = [1.0, 1.07, 0.93, 0.85];
/// The solver also varies the speeds at the two ends. That saves no more than the first share of
/// what the height is worth, for the height near those ends. The rest of a long step is less sure of
/// its wind, by the second share in a climb and the third in a descent.
const SAVING_SHARES: [f64; 3] = [0.05, 0.015, 0.05];

#[derive(Clone, Copy)]
pub struct StepCost {
    pub whole: FuelTimeDistance,
    /// The cruise that the step takes the place of: at the old level if it is early, else at the new.
    pub replaced: CruiseRate,
    /// What to add to the cost of the step's fuel and time. It takes out the change of speed, since
    /// the two ends of the flight pay for all changes of speed in the cruise.
    pub correction_kg: f64,
}

impl StepCost {
    /// The step between two levels; `None` if it cannot be flown. `air` takes the distance from its
    /// waypoint, where an early step ends and any other begins.
    pub fn new(
        table: &CruiseTable,
        prices: &FuelTimePrices,
        mass_kg: f64,
        levels: [usize; 2],
        is_early: bool,
        air: impl Fn(f64, Level) -> MeanAir,
    ) -> Option<Self> {
        let (flight, heights) =
            (table.problem.flight, levels.map(|level| table.problem.levels[level]));
        let (mass_kg, rise_m) =
            (mass_kg.max(flight.lightest_kg()), heights[1].altitude_m - heights[0].altitude_m);
        let air = |share: f64, level| {
            air((share - f64::from(is_early)) * DISTANCE_PER_HEIGHT * rise_m.abs(), level)
        };
        let cruises @ [old, new] = [0, 1].map(|end| {
            table.exact(levels[end], mass_kg, &air(0.5, heights[end]), prices.time_at_kg_s(mass_kg))
        });
        let (replaced, bands) = (cruises[usize::from(!is_early)], (rise_m.abs() / BAND_M).ceil());
        let price = FuelTimeDistance::new(
            prices.fuel(mass_kg),
            prices.time_kg_s,
            -prices.per_m(&replaced, mass_kg),
        );
        let mut whole = FuelTimeDistance::zeros();
        for share in
            (0..bands as usize).flat_map(|band| GAUSS_SHARES.map(|own| (band as f64 + own) / bands))
        {
            let level = Level::at_altitude(heights[0].altitude_m + share * rise_m);
            let (air, own_kg) = (air(share, level), mass_kg - whole.x);
            let tas_m_s = old.tas_m_s + share * (new.tas_m_s - old.tas_m_s);
            let energy_m = rise_m * air.temperature_k / level.isa_temperature_k
                + tas_m_s * (new.tas_m_s - old.tas_m_s) / GRAVITY_M_S2;
            let is_free = share.min(1.0 - share) * rise_m.abs() > FREE_SPEED_BEYOND_M;
            let factors = SPEED_FACTORS.iter().take(if is_free { SPEED_FACTORS.len() } else { 1 });
            let rates = factors.filter_map(|factor| {
                per_energy_m(flight, rise_m > 0.0, level, &air, [own_kg, factor * tas_m_s])
            });
            whole += rates.min_by(|a, b| a.dot(&price).total_cmp(&b.dot(&price)))?
                * (energy_m * rise_m.signum() / (2.0 * bands));
        }
        let near_ends_m = rise_m.abs().min(2.0 * FREE_SPEED_BEYOND_M);
        let saved_m = SAVING_SHARES[0] * near_ends_m
            + SAVING_SHARES[if rise_m > 0.0 { 1 } else { 2 }] * (rise_m.abs() - near_ends_m);
        let correction_kg = prices.speed_kg(old.tas_m_s)
            - prices.speed_kg(new.tas_m_s)
            - prices.energy_kg * GRAVITY_M_S2 * saved_m;
        (whole.y > 0.0).then_some(Self { whole, replaced, correction_kg })
    }
}

/// What it takes to gain a metre of energy height at climb thrust, or to lose one at idle.
fn per_energy_m(
    flight: &FlightConditions,
    is_up: bool,
    level: Level,
    air: &MeanAir,
    [mass_kg, tas_m_s]: [f64; 2],
) -> Option<FuelTimeDistance> {
    let (aircraft, sound_m_s) = (flight.aircraft, speed_of_sound_m_s(air.temperature_k));
    let tas_m_s = tas_m_s.min(sound_m_s * aircraft.limits.max_mach_at(level));
    let airflow = Airflow::new(level, air.temperature_k, tas_m_s);
    let (thrust_n, regime, sign) = match is_up {
        true => (aircraft.climb_thrust_n(&airflow), FlowRegime::Climb, 1.0),
        false => (aircraft.thrust_range_n(&airflow).0, FlowRegime::Descent, -1.0),
    };
    let wing = aircraft.aerodynamics(&airflow, mass_kg, 0.0);
    let rate_m_s = sign * (thrust_n - wing.drag_n) * tas_m_s / (mass_kg * GRAVITY_M_S2);
    let per_s = FuelTimeDistance::new(
        aircraft.flow_kg_s(&airflow, thrust_n, regime),
        1.0,
        air.ground_speed_m_s(tas_m_s),
    );
    (rate_m_s >= SLOWEST_CLIMB_M_S && wing.lift_fraction < 1.05).then(|| per_s / rate_m_s)
}
