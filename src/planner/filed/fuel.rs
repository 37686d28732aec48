//! The fuel policy's rules, after ICAO Annex 6, Part I, 4.3.6.

use crate::aircraft::{Aircraft, Airflow, Laws};
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::earth::units::FOOT_M;
use crate::planner::request::FuelPolicy;
use crate::trajectory::minimise_speed;

const HOLDING_HEIGHT_M: f64 = 1500.0 * FOOT_M;

impl FuelPolicy {
    pub(in crate::planner) fn taxi_out_s(&self) -> f64 {
        self.taxi_out_s.unwrap_or(600.0)
    }

    pub(super) fn taxi_kg(&self, aircraft: &Aircraft, elevation_m: f64) -> f64 {
        let level = Level::at_altitude(elevation_m);
        let idle_kg_s = Laws::<f64>::idle_flow_kg_s(
            &*aircraft.model,
            &Airflow::new(level, level.isa_temperature_k, 0.0),
        );
        self.taxi_kg.unwrap_or(idle_kg_s * aircraft.fuel_factor * self.taxi_out_s())
    }

    /// The contingency's share of the trip fuel, and its least amount above this airport and mass.
    pub(super) fn contingency(
        &self,
        aircraft: &Aircraft,
        elevation_m: f64,
        after_kg: f64,
    ) -> (f64, f64) {
        let by_rule = || {
            let least_kg = holding_kg(
                aircraft,
                elevation_m,
                self.contingency_holding_s.unwrap_or(300.0),
                after_kg,
            );
            (self.contingency_percent.unwrap_or(5.0) / 100.0, least_kg)
        };
        self.contingency_kg.map_or_else(by_rule, |contingency_kg| (0.0, contingency_kg))
    }

    pub(super) fn final_reserve_kg(
        &self,
        aircraft: &Aircraft,
        elevation_m: f64,
        after_kg: f64,
    ) -> f64 {
        self.final_reserve_kg.unwrap_or_else(|| {
            holding_kg(aircraft, elevation_m, self.final_reserve_s.unwrap_or(1800.0), after_kg)
        })
    }
}

/// At the speed of least flow, clean and in ISA, for a hold that ends at `after_kg`.
fn holding_kg(aircraft: &Aircraft, elevation_m: f64, time_s: f64, after_kg: f64) -> f64 {
    let level = Level::at_altitude(elevation_m + HOLDING_HEIGHT_M);
    let sound_m_s = speed_of_sound_m_s(level.isa_temperature_k);
    let least_flow_kg_s = |mass_kg: f64| {
        let flow_kg_s = |tas_m_s: f64| {
            aircraft
                .steady(&Airflow::new(level, level.isa_temperature_k, tas_m_s), mass_kg)
                .fuel_flow_kg_s
        };
        let (slowest_m_s, fastest_m_s) = (
            aircraft.clean_mach(level, mass_kg) * sound_m_s,
            aircraft.limits.mach_range(level).1 * sound_m_s,
        );
        flow_kg_s(minimise_speed(flow_kg_s, slowest_m_s, fastest_m_s, slowest_m_s))
    };
    let after_kg = after_kg.max(0.5 * aircraft.limits.min_mass_kg);
    (0..3).fold(0.0, |fuel_kg, _| time_s * least_flow_kg_s(after_kg + fuel_kg / 2.0))
}
