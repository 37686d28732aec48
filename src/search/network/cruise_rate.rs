//! The speed and the fuel flow of a cruise, and what a distance takes at them.

use nalgebra::Vector3;

/// Fuel in kilograms (`x`), time in seconds (`y`) and ground distance in metres (`z`).
pub type FuelTimeDistance = Vector3<f64>;

#[derive(Clone, Copy, Debug, Default)]
pub struct CruiseRate {
    pub mach: f64,
    pub tas_m_s: f64,
    pub ground_m_s: f64,
    pub flow_kg_s: f64,
    /// The derivative of the fuel flow by the mass.
    pub flow_per_kg: f64,
    /// The greatest mass at which the level can be held; infinite if that is far above the mass.
    pub heaviest_kg: f64,
    /// The second derivative of a metre's cost by the Mach number; zero if a limit sets the speed.
    pub bend_kg_m: f64,
}

impl CruiseRate {
    /// What cruising a distance takes.
    pub fn over(&self, distance_m: f64) -> FuelTimeDistance {
        FuelTimeDistance::new(self.flow_kg_s, 1.0, self.ground_m_s) * (distance_m / self.ground_m_s)
    }
}
