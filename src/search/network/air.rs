//! The wind and the temperature along a stretch of track.

use crate::earth::atmosphere::Level;
use crate::earth::{GreatCircle, Position};
use crate::trajectory::LocalAir;
use crate::trajectory::filed::FlightConditions;

/// Stands for the true airspeed where only a rough time is needed.
pub const TYPICAL_TAS_M_S: f64 = 230.0;
/// The points of two-point Gauss quadrature, as shares of an interval.
pub const GAUSS_SHARES: [f64; 2] = [0.211_324_865_4, 0.788_675_134_6];
/// A leg is tested this often against the edge of the forecast.
const COVERAGE_SPACING_M: f64 = 100_000.0;

/// The air along a stretch of track, averaged.
#[derive(Clone, Copy, Debug, Default)]
pub struct MeanAir {
    pub temperature_k: f64,
    pub tailwind_m_s: f64,
    /// The mean of the crosswind's square.
    pub crosswind_m2_s2: f64,
}

impl MeanAir {
    pub fn of(air: LocalAir) -> Self {
        let LocalAir { temperature_k, tailwind_m_s, crosswind_m_s } = air;
        Self { temperature_k, tailwind_m_s, crosswind_m2_s2: crosswind_m_s.powi(2) }
    }

    pub fn standard(level: Level) -> Self {
        Self { temperature_k: level.isa_temperature_k, ..Self::default() }
    }

    /// The air that is a share of the way from this to another.
    pub fn towards(&self, other: &Self, share: f64) -> Self {
        let mix = |own: f64, other: f64| own + share * (other - own);
        Self {
            temperature_k: mix(self.temperature_k, other.temperature_k),
            tailwind_m_s: mix(self.tailwind_m_s, other.tailwind_m_s),
            crosswind_m2_s2: mix(self.crosswind_m2_s2, other.crosswind_m2_s2),
        }
    }

    /// The ground speed is at least 1 m/s, so that a track that cannot be held is merely very dear.
    pub fn ground_speed_m_s(&self, tas_m_s: f64) -> f64 {
        ((tas_m_s * tas_m_s - self.crosswind_m2_s2).max(0.0).sqrt() + self.tailwind_m_s).max(1.0)
    }
}

/// The air at a distance along an arc, a level, and a time since take-off.
pub fn local_air_on(
    flight: &FlightConditions,
    arc: &GreatCircle,
    along_m: f64,
    level: Level,
    time_s: f64,
) -> LocalAir {
    if flight.weather.is_calm() {
        return LocalAir::calm(level.isa_temperature_k);
    }
    let place = arc.point(along_m, 0.0);
    LocalAir::of(&flight.weather_at(place, level, time_s), place, arc.left.cross(&place.vector()))
}

pub fn air_on(
    flight: &FlightConditions,
    arc: &GreatCircle,
    along_m: f64,
    level: Level,
    time_s: f64,
) -> MeanAir {
    MeanAir::of(local_air_on(flight, arc, along_m, level, time_s))
}

/// The first place on a leg where the weather is not known.
pub fn outside_weather(flight: &FlightConditions, arc: &GreatCircle) -> Option<Position> {
    let domain = flight.weather.domain()?;
    let count = (arc.length_m / COVERAGE_SPACING_M) as usize + 1;
    let place = |index: usize| arc.point(arc.length_m * index as f64 / count as f64, 0.0);
    (0..=count).map(place).find(|&place| !domain.contains(place))
}
