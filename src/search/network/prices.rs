//! What fuel, time and energy cost in the search.
//!
//! A kilogram of fuel that is burnt late has to be carried until then, and one that is burnt early
//! makes the rest of the flight lighter. So the price of fuel rises as the mass falls. It is the
//! costate of the mass, and makes the cost of a flight a sum over its legs.

use super::air::MeanAir;
use super::cruise_rate::{CruiseRate, FuelTimeDistance};
use super::cruise_table::CruiseTable;
use crate::trajectory::filed::KnownMass;

/// A second of flight always costs this share of its fuel, even where time is a gain, so that no
/// loop pays.
const LEAST_SHARE_OF_FLOW: f64 = 0.02;

#[derive(Clone, Copy, Debug)]
pub struct FuelTimePrices {
    /// The price of fuel is `scale_kg / (mass + shift_kg)`.
    scale_kg: f64,
    shift_kg: f64,
    lightest_kg: f64,
    pub time_kg_s: f64,
    /// The cost of gaining a joule of energy for each kilogram of the aircraft.
    pub energy_kg: f64,
    /// The cost of a metre and of a second at the best level in still air.
    pub cruise_kg_m: f64,
    pub cruise_kg_s: f64,
}

impl FuelTimePrices {
    /// The prices for a flight with about these masses at its two ends.
    pub fn new(table: &CruiseTable, [takeoff_kg, landing_kg]: [f64; 2], time_kg_s: f64) -> Self {
        let (flight, levels) = (table.problem.flight, table.problem.levels);
        let lightest_kg = flight.lightest_kg();
        let [takeoff_kg, landing_kg] = [takeoff_kg, landing_kg].map(|kg| kg.max(lightest_kg));
        let (mass_kg, still) =
            (takeoff_kg.midpoint(landing_kg), |level| MeanAir::standard(levels[level]));
        let (level, rate) = table
            .best_level(mass_kg, time_kg_s, still)
            .unwrap_or_else(|| (0, table.best(0, mass_kg, &still(0), time_kg_s)));
        // The price falls as the mass to the power of this elasticity of the fuel flow.
        let elasticity = (rate.flow_per_kg * mass_kg / rate.flow_kg_s).clamp(0.2, 1.1);
        let shift_kg = mass_kg * (1.0 / elasticity - 1.0);
        let scale_kg = match flight.known_mass {
            KnownMass::Takeoff(_) => landing_kg + shift_kg,
            KnownMass::Landing { share_of_trip, least_more_kg, .. } => {
                // More trip fuel means more contingency fuel, which has to be carried too.
                let is_by_share = share_of_trip * (takeoff_kg - landing_kg) > least_more_kg;
                let carrying = (takeoff_kg - landing_kg) / (landing_kg + shift_kg);
                let feedback = if is_by_share { share_of_trip * carrying } else { 0.0 };
                (takeoff_kg + shift_kg) / (1.0 - feedback).max(0.5)
            }
        };
        let [energy_kg, cruise_kg_m, cruise_kg_s] = [0.0; 3];
        let prices = Self {
            scale_kg,
            shift_kg,
            lightest_kg,
            time_kg_s,
            energy_kg,
            cruise_kg_m,
            cruise_kg_s,
        };
        Self {
            energy_kg: prices.fuel(mass_kg)
                * table.fuel_per_energy(level, mass_kg, &still(level), &rate),
            cruise_kg_m: prices.per_m(&rate, mass_kg),
            cruise_kg_s: prices.per_s(&rate, mass_kg),
            ..prices
        }
    }

    /// The price of a kilogram of fuel that is burnt at this mass.
    pub fn fuel(&self, mass_kg: f64) -> f64 {
        self.scale_kg / (mass_kg.max(self.lightest_kg) + self.shift_kg)
    }

    /// The price of a second, in kilograms of fuel burnt at this mass.
    pub fn time_at_kg_s(&self, mass_kg: f64) -> f64 {
        self.time_kg_s / self.fuel(mass_kg)
    }

    /// The cost of some fuel and time that are spent from this mass on.
    pub fn cost_kg(&self, mass_kg: f64, spent: &FuelTimeDistance) -> f64 {
        // This is the series of the price's integral, which is a logarithm.
        let share = spent.x / (mass_kg - spent.x / 2.0 + self.shift_kg).max(self.lightest_kg);
        let square = share * share;
        self.scale_kg * share * (1.0 + square * (1.0 / 12.0 + square / 80.0))
            + self.time_kg_s * spent.y
    }

    pub fn per_s(&self, rate: &CruiseRate, mass_kg: f64) -> f64 {
        (self.fuel(mass_kg) * rate.flow_kg_s + self.time_kg_s)
            .max(LEAST_SHARE_OF_FLOW * rate.flow_kg_s)
    }

    pub fn per_m(&self, rate: &CruiseRate, mass_kg: f64) -> f64 {
        self.per_s(rate, mass_kg) / rate.ground_m_s
    }

    /// What the kinetic energy of a true airspeed is worth.
    pub fn speed_kg(&self, tas_m_s: f64) -> f64 {
        self.energy_kg * tas_m_s * tas_m_s / 2.0
    }
}
