//! Wind and temperature fields, twice differentiable wherever they are defined.

mod area;
mod axis;
mod domain;
mod grid;
mod lambert;
mod polynomial;
mod slab;
mod spline;

pub use area::Area;
pub use domain::Domain;
pub use grid::{Grid, Layer};
pub use lambert::Lambert;
pub use polynomial::{FitQuality, MAX_DEGREE, PolynomialFit, PolynomialWind};
pub use slab::Slab;
use spline::Site;
pub use spline::SplineWeather;

use crate::earth::Position;
use crate::earth::atmosphere::Level;
use crate::earth::scalar::Scalar;

pub enum Weather {
    /// Still air in the standard atmosphere.
    Calm,
    /// The paper's: one level at one time, in the standard atmosphere.
    Polynomial(PolynomialWind),
    Spline(Box<SplineWeather>),
}

#[derive(Clone, Copy, Debug)]
pub struct Conditions<S> {
    /// Tangent to the sphere, in Earth coordinates.
    pub wind_m_s: [S; 3],
    pub temperature_k: S,
}

/// A place and a time, at which many levels can be looked up for little more than one.
pub struct Column<'a> {
    weather: &'a Weather,
    pub position: Position,
    unix_time_s: f64,
    site: Option<Site>,
}

impl Column<'_> {
    pub fn at(&self, level: Level) -> Conditions<f64> {
        match (self.weather, &self.site) {
            (Weather::Spline(spline), Some(site)) => spline.at_site(site, level),
            _ => self.weather.at_position(self.position, level, self.unix_time_s),
        }
    }
}

impl Weather {
    pub fn column(&self, position: Position, unix_time_s: f64) -> Column<'_> {
        let site = match self {
            Self::Spline(spline) => spline.site(&position.vector().into(), unix_time_s),
            _ => None,
        };
        Column { weather: self, position, unix_time_s, site }
    }

    /// The conditions at a unit vector. Outside [`Self::domain`] and [`Self::period_unix_s`] they
    /// are smooth, and mean nothing.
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

    /// East wind, north wind and temperature. At a pole, east and north are those of the meridian given.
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
                spline.wind_as_given_m_s(position, level, unix_time_s)
            }
            _ => conditions.wind_m_s,
        });
        let (east, north) = position.east_north();
        [wind_m_s.dot(&east), wind_m_s.dot(&north), conditions.temperature_k]
    }

    pub fn is_calm(&self) -> bool {
        matches!(self, Self::Calm)
    }

    /// Whether every time has a forecast temperature, not the standard one.
    pub fn has_temperature(&self) -> bool {
        matches!(self, Self::Spline(spline) if spline.slabs().all(|slab| slab.has_temperature))
    }

    /// Where the field is known; `None` for everywhere.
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

    /// The first and the last valid time; `None` for a field that has no time.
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

    /// When the field is known; `None` for one that serves every time.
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

    /// A speed that the wind nowhere exceeds.
    pub fn max_wind_m_s(&self) -> f64 {
        match self {
            Self::Calm => 0.0,
            Self::Polynomial(wind) => wind.max_speed_m_s,
            Self::Spline(spline) => spline.max_speed_m_s,
        }
    }
}

/// The vector with these components to the east and north of a unit vector.
fn tangent<S: Scalar>(&[x, y, z]: &[S; 3], east: S, north: S) -> [S; 3] {
    let cos_lat = (x * x + y * y + 1e-30).sqrt();
    let (cos_lon, sin_lon, poleward) = (x / cos_lat, y / cos_lat, north * z);
    [-east * sin_lon - poleward * cos_lon, east * cos_lon - poleward * sin_lon, north * cos_lat]
}
