//! What a step climb or a step descent takes.

use super::air::{GAUSS_SHARES, MeanAir};
use super::cruise_table::{CruiseRate, CruiseTable, FuelTimeDistance};
use super::prices::FuelTimePrices;
use crate::aircraft::{Airflow, FlowRegime};
use crate::earth::GRAVITY_M_S2;
use crate::earth::atmosphere::Level;
use crate::trajectory::filed::SLOWEST_CLIMB_M_S;

/// A step is integrated in bands of at most this height.
const BAND_M: f64 = 1500.0;
/// A step is priced at the speeds of its two cruises. The solver may vary them, which saves no more
/// than this share of what the step's height is worth: in a descent, and in a climb.
const SAVING_BY_SPEED: [f64; 2] = [0.03, 0.035];

#[derive(Clone, Copy)]
pub struct StepCost {
    pub whole: FuelTimeDistance,
    /// The cruise at the level that is left, and at the new one.
    pub cruises: [CruiseRate; 2],
    /// What to add to the cost of the step's fuel and time. It takes out the change of speed, since
    /// the two ends of the flight pay for all changes of speed in the cruise.
    pub correction_kg: f64,
}

impl StepCost {
    /// The step between two levels, each with its air; `None` if it cannot be flown.
    pub fn new(
        table: &CruiseTable,
        prices: &FuelTimePrices,
        mass_kg: f64,
        ends: [(usize, MeanAir); 2],
    ) -> Option<Self> {
        let (flight, levels) = (table.problem.flight, table.problem.levels);
        let (aircraft, mass_kg) = (flight.aircraft, mass_kg.max(flight.lightest_kg()));
        let cruises @ [old, new] = ends
            .map(|(level, air)| table.exact(level, mass_kg, &air, prices.time_at_kg_s(mass_kg)));
        let [from_m, to_m] = ends.map(|(level, _)| levels[level].altitude_m);
        let (is_up, bands) = (to_m > from_m, ((to_m - from_m).abs() / BAND_M).ceil());
        let shares = (0..bands as usize)
            .flat_map(|band| GAUSS_SHARES.map(|own| (band as f64 + own) / bands));
        let mut whole = FuelTimeDistance::zeros();
        for share in shares {
            let level = Level::at_altitude(from_m + share * (to_m - from_m));
            let air = ends[0].1.towards(&ends[1].1, share);
            let tas_m_s = old.tas_m_s + share * (new.tas_m_s - old.tas_m_s);
            let (airflow, own_kg) =
                (Airflow::new(level, air.temperature_k, tas_m_s), mass_kg - whole.x);
            let (thrust_n, regime) = match is_up {
                true => (aircraft.climb_thrust_n(&airflow), FlowRegime::Climb),
                false => (aircraft.thrust_range_n(&airflow).0, FlowRegime::Descent),
            };
            let drag_n = aircraft.aerodynamics(&airflow, own_kg, 0.0).drag_n;
            let rate_m_s = (thrust_n - drag_n) * tas_m_s / (own_kg * GRAVITY_M_S2);
            let energy_m = (to_m - from_m) * air.temperature_k / level.isa_temperature_k
                + tas_m_s * (new.tas_m_s - old.tas_m_s) / GRAVITY_M_S2;
            (rate_m_s * (to_m - from_m).signum() >= SLOWEST_CLIMB_M_S).then_some(())?;
            let flow_kg_s = aircraft.flow_kg_s(&airflow, thrust_n, regime);
            whole += FuelTimeDistance::new(flow_kg_s, 1.0, air.ground_speed_m_s(tas_m_s))
                * (energy_m / rate_m_s / (2.0 * bands));
        }
        let height_kg = prices.energy_kg * GRAVITY_M_S2 * (to_m - from_m).abs();
        let correction_kg = prices.speed_kg(old.tas_m_s)
            - prices.speed_kg(new.tas_m_s)
            - SAVING_BY_SPEED[usize::from(is_up)] * height_kg;
        (whole.y > 0.0).then_some(Self { whole, cruises, correction_kg })
    }
}
