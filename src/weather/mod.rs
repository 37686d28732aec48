//! Wind and temperature fields, twice differentiable wherever they are defined.

mod area;
mod axis;
mod conditions;
mod domain;
mod grid;
mod lambert;
mod polynomial;
pub mod reduced;
mod slab;
mod spline;

pub use area::Area;
pub use conditions::Conditions;
pub use domain::Domain;
pub use grid::{Grid, GridLayer};
pub use lambert::Lambert;
pub use polynomial::{FitQuality, MAX_DEGREE, PolynomialFit, PolynomialWind};
pub use slab::PackedLayer;
use spline::LevelBlends;
pub use spline::SplineWeather;

use crate::earth::Position;
use crate::earth::atmosphere::Level;
use crate::earth::scalar::Scalar;

pub enum Weather {
    /// Still air in the standard atmosphere.
    Calm,
    /// The paper's wind model: one level at one time, in the standard atmosphere.
    Polynomial(PolynomialWind),
    /// A forecast that is interpolated in position, level and time.
    Spline(Box<SplineWeather>),
}

/// Looks up the weather at many levels together, for little more than the cost of one.
pub struct WeatherAtLevels<'a> {
    weather: &'a Weather,
    levels: &'a [Level],
    blends: LevelBlends,
}

impl WeatherAtLevels<'_> {
    pub fn at(&self, position: Position, unix_time_s: f64) -> Vec<Conditions<f64>> {
        if let Weather::Spline(spline) = self.weather
            && let Some(location) = spline.locate(&position.vector().into(), unix_time_s)
        {
            return spline.at_levels(&location, self.levels, &self.blends);
        }
        let at = |&level: &Level| self.weather.at_position(position, level, unix_time_s);
        self.levels.iter().map(at).collect()
    }
}

impl Weather {
    pub fn at_levels<'a>(&'a self, levels: &'a [Level]) -> WeatherAtLevels<'a> {
        let blends = match self {
            Self::Spline(spline) => spline.level_blends(levels),
            _ => LevelBlends::default(),
        };
        WeatherAtLevels { weather: self, levels, blends }
    }

    /// The conditions at a position, given as a unit vector. Outside [`Self::domain`] and
    /// [`Self::period_unix_s`] the values are still smooth, for the solver's sake, but meaningless.
    pub fn at<S: Scalar>(&self, position: &[S; 3], level: Level, unix_time_s: S) -> Conditions<S> {
        let wind_m_s = match self {
            Self::Calm => [S::from(0.0); 3],
            Self::Polynomial(wind) => wind.at(position),
            Self::Spline(spline) => return spline.at(position, level, unix_time_s),
        };
        Conditions { wind_m_s, temperature_k: S::from(level.isa_temperature_k) }
    }

    pub fn at_position(
        &self,
        position: Position,
        level: Level,
        unix_time_s: f64,
    ) -> Conditions<f64> {
        self.at(&position.vector().into(), level, unix_time_s)
    }

    /// The east wind, north wind and temperature. At a pole, the directions follow `lon_deg`.
    pub fn components(
        &self,
        lat_deg: f64,
        lon_deg: f64,
        level: Level,
        unix_time_s: f64,
    ) -> [f64; 3] {
        const ALMOST_A_POLE_DEG: f64 = 90.0 - 1e-7;
        let position =
            Position::from_degrees(lat_deg.clamp(-ALMOST_A_POLE_DEG, ALMOST_A_POLE_DEG), lon_deg);
        let conditions = self.at_position(position, level, unix_time_s);
        let wind_m_s = nalgebra::Vector3::from(match self {
            Self::Spline(spline) if lat_deg.abs() == 90.0 => {
                spline.grid_wind_m_s(position, level, unix_time_s)
            }
            _ => conditions.wind_m_s,
        });
        let (east, north) = position.east_north();
        [wind_m_s.dot(&east), wind_m_s.dot(&north), conditions.temperature_k]
    }

    pub fn is_calm(&self) -> bool {
        matches!(self, Self::Calm)
    }

    /// Whether the temperature comes from the forecast at every valid time, rather than from ISA.
    pub fn has_temperature(&self) -> bool {
        matches!(self, Self::Spline(spline) if spline.slabs().all(|slab| slab.has_temperature))
    }

    /// The area that the field covers, or `None` if it covers the whole Earth.
    pub fn domain(&self) -> Option<Domain> {
        match self {
            Self::Calm => None,
            Self::Polynomial(wind) => Some(Domain::Box(wind.area)),
            Self::Spline(spline) => Some(spline.domain).filter(|domain| !domain.is_everywhere()),
        }
    }

    pub fn covers(&self, position: Position) -> bool {
        self.domain().is_none_or(|domain| domain.contains(position))
    }

    /// The first and the last valid time, or `None` for a field that has no valid time.
    pub fn valid_unix_s(&self) -> Option<[i64; 2]> {
        match self {
            Self::Calm => None,
            Self::Polynomial(wind) => wind.valid_unix_s.map(|time| [time; 2]),
            Self::Spline(spline) => Some([
                spline.valid_times_unix_s().next()?,
                spline.valid_times_unix_s().next_back()?,
            ]),
        }
    }

    /// The period that the field covers, or `None` if it is the same at all times.
    pub fn period_unix_s(&self) -> Option<[i64; 2]> {
        self.valid_unix_s().filter(|[first, last]| first < last)
    }

    /// The pressures of the highest and the lowest level.
    pub fn pressure_range_pa(&self) -> Option<(f64, f64)> {
        match self {
            Self::Calm => None,
            Self::Polynomial(wind) => Some((wind.pressure_pa, wind.pressure_pa)),
            Self::Spline(spline) => Some(spline.pressure_range_pa()),
        }
    }

    /// A distance over which the field's gradient changes little.
    pub fn smooth_over_m(&self) -> f64 {
        match self {
            Self::Calm => 400_000.0,
            Self::Polynomial(wind) => wind.smooth_over_m().clamp(10_000.0, 150_000.0),
            Self::Spline(spline) => spline.smooth_over_m.clamp(10_000.0, 100_000.0),
        }
    }

    /// An upper bound on the wind speed anywhere in the field.
    pub fn max_wind_m_s(&self) -> f64 {
        match self {
            Self::Calm => 0.0,
            Self::Polynomial(wind) => wind.max_speed_m_s,
            Self::Spline(spline) => spline.max_speed_m_s,
        }
    }
}
