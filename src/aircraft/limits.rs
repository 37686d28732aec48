//! An aircraft's limits, and what an operator may change in them.

use serde::{Deserialize, Serialize};

use super::Aircraft;
use crate::earth::atmosphere::Level;
use crate::earth::units::FOOT_M;

/// That of BADA for civil aircraft.
pub const MAX_ACCELERATION_M_S2: f64 = 2.0 * FOOT_M;

/// The limits of the paper's equation (2), and the structural masses.
#[derive(Clone, Debug)]
pub struct Limits {
    /// Operating empty.
    pub min_mass_kg: f64,
    /// At take-off.
    pub max_mass_kg: f64,
    pub max_landing_kg: Option<f64>,
    pub max_zero_fuel_kg: Option<f64>,
    pub tank_capacity_kg: Option<f64>,
    pub ceiling_m: f64,
    pub loaded_ceiling: Option<LoadedCeiling>,
    /// Of the lightest aircraft; lift limits a heavier one first.
    pub min_cas_m_s: f64,
    pub max_cas_m_s: f64,
    pub max_mach: f64,
    pub max_bank_rad: f64,
    pub max_acceleration_m_s2: f64,
}

/// A ceiling that falls with mass, and with temperature above a threshold.
#[derive(Clone, Debug)]
pub struct LoadedCeiling {
    pub at_mass_kg: f64,
    pub altitude_m: f64,
    pub m_per_kg_less: f64,
    pub warm_above_isa_k: f64,
    pub m_per_k_warmer: f64,
}

impl Limits {
    pub fn mach_range(&self, level: Level) -> (f64, f64) {
        (level.mach_of_cas(self.min_cas_m_s), self.max_mach_at(level))
    }

    pub fn max_mach_at(&self, level: Level) -> f64 {
        level.mach_within_cas(self.max_mach, self.max_cas_m_s)
    }

    /// With all burnt that can be: down to the empty mass, and no more than the tanks hold.
    pub fn least_mass_kg(&self, initial_mass_kg: f64) -> f64 {
        self.min_mass_kg.max(initial_mass_kg - self.tank_capacity_kg.unwrap_or(f64::INFINITY))
    }

    pub fn ceiling_at_m(&self, mass_kg: f64, above_isa_k: f64) -> f64 {
        self.ceiling_m.min(self.loaded_ceiling_m(mass_kg, above_isa_k))
    }

    /// What mass and temperature alone allow; infinite where they set no ceiling.
    pub fn loaded_ceiling_m(&self, mass_kg: f64, above_isa_k: f64) -> f64 {
        self.loaded_ceiling.as_ref().map_or(f64::INFINITY, |loaded| {
            let warmth_m = loaded.m_per_k_warmer * (above_isa_k - loaded.warm_above_isa_k).max(0.0);
            loaded.altitude_m + loaded.m_per_kg_less * (loaded.at_mass_kg - mass_kg) + warmth_m
        })
    }
}

/// How one airframe differs from its type.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Overrides {
    pub fuel_factor: Option<f64>,
    pub empty_kg: Option<f64>,
    pub max_takeoff_kg: Option<f64>,
    pub max_landing_kg: Option<f64>,
    pub max_zero_fuel_kg: Option<f64>,
    pub tank_capacity_kg: Option<f64>,
}

impl Overrides {
    /// These where given, and `base`'s elsewhere.
    pub fn over(&self, base: &Self) -> Self {
        Self {
            fuel_factor: self.fuel_factor.or(base.fuel_factor),
            empty_kg: self.empty_kg.or(base.empty_kg),
            max_takeoff_kg: self.max_takeoff_kg.or(base.max_takeoff_kg),
            max_landing_kg: self.max_landing_kg.or(base.max_landing_kg),
            max_zero_fuel_kg: self.max_zero_fuel_kg.or(base.max_zero_fuel_kg),
            tank_capacity_kg: self.tank_capacity_kg.or(base.tank_capacity_kg),
        }
    }

    pub fn apply(&self, aircraft: &mut Aircraft) {
        let limits = &mut aircraft.limits;
        aircraft.fuel_factor = self.fuel_factor.unwrap_or(aircraft.fuel_factor);
        limits.min_mass_kg = self.empty_kg.unwrap_or(limits.min_mass_kg);
        limits.max_mass_kg = self.max_takeoff_kg.unwrap_or(limits.max_mass_kg);
        limits.max_landing_kg = self.max_landing_kg.or(limits.max_landing_kg);
        limits.max_zero_fuel_kg = self.max_zero_fuel_kg.or(limits.max_zero_fuel_kg);
        limits.tank_capacity_kg = self.tank_capacity_kg.or(limits.tank_capacity_kg);
    }
}
