//! A box of latitude and longitude, which may cross the antimeridian.

use serde::{Deserialize, Serialize};

use crate::earth::scalar::Scalar;
use crate::earth::{Position, wrap_deg};

/// Rounding that still counts as on the edge: about a centimetre.
const EDGE_DEG: f64 = 1e-7;

/// `west_deg` is in -180..180 and `east_deg` is up to 360 more.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Area {
    pub west_deg: f64,
    pub south_deg: f64,
    pub east_deg: f64,
    pub north_deg: f64,
}

impl Area {
    /// The box that runs eastward from `west_deg` to `east_deg`, in either longitude convention.
    pub fn new(west_deg: f64, south_deg: f64, east_deg: f64, north_deg: f64) -> Self {
        let span_deg = east_deg - west_deg;
        let width_deg = if span_deg >= 360.0 { 360.0 } else { span_deg.rem_euclid(360.0) };
        let west_deg = wrap_deg(west_deg);
        Self { west_deg, south_deg, east_deg: west_deg + width_deg, north_deg }
    }

    /// The northern and eastern offsets from the middle to the edges.
    pub fn half_size_deg(&self) -> [f64; 2] {
        [(self.north_deg - self.south_deg) / 2.0, (self.east_deg - self.west_deg) / 2.0]
    }

    pub fn middle_deg(&self) -> [f64; 2] {
        [(self.north_deg + self.south_deg) / 2.0, (self.east_deg + self.west_deg) / 2.0]
    }

    /// How far north and east of the middle a unit vector is.
    pub fn offset_deg<S: Scalar>(&self, position: &[S; 3]) -> [S; 2] {
        let [x, y, z] = *position;
        let [lat_deg, lon_deg] = self.middle_deg();
        let (sin, cos) = lon_deg.to_radians().sin_cos();
        let per_radian = 1f64.to_degrees();
        [
            S::atan2(z, (x * x + y * y + 1e-30).sqrt()) * per_radian - lat_deg,
            S::atan2(y * cos - x * sin, x * cos + y * sin + 1e-30) * per_radian,
        ]
    }

    pub fn offset_of_degrees(&self, lat_deg: f64, lon_deg: f64) -> [f64; 2] {
        let middle = self.middle_deg();
        [lat_deg - middle[0], wrap_deg(lon_deg - middle[1])]
    }

    /// How far beyond an edge a point is; negative inside.
    fn excess_deg(&self, offset_deg: [f64; 2]) -> f64 {
        let half = self.half_size_deg();
        (offset_deg[0].abs() - half[0]).max(offset_deg[1].abs() - half[1])
    }

    pub fn contains(&self, position: Position) -> bool {
        self.excess_deg(self.offset_deg(&position.vector().into())) <= EDGE_DEG
    }

    pub fn contains_degrees(&self, lat_deg: f64, lon_deg: f64) -> bool {
        self.excess_deg(self.offset_of_degrees(lat_deg, lon_deg)) <= EDGE_DEG
    }

    pub fn encloses(&self, other: &Self) -> bool {
        let offset_deg = (other.west_deg - self.west_deg + EDGE_DEG).rem_euclid(360.0);
        let width_deg = |area: &Self| area.east_deg - area.west_deg;
        let in_longitude = width_deg(self) >= 360.0
            || offset_deg + width_deg(other) <= width_deg(self) + 2.0 * EDGE_DEG;
        in_longitude
            && other.south_deg >= self.south_deg - EDGE_DEG
            && other.north_deg <= self.north_deg + EDGE_DEG
    }

    /// The eastern edge in -180..180.
    pub fn wrapped_east_deg(&self) -> f64 {
        if self.east_deg > 180.0 { self.east_deg - 360.0 } else { self.east_deg }
    }
}

impl std::fmt::Display for Area {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        let Self { west_deg, south_deg, north_deg, .. } = self;
        write!(
            f,
            "latitude {south_deg} to {north_deg}, longitude {west_deg} east to {}",
            self.wrapped_east_deg()
        )
    }
}

impl std::str::FromStr for Area {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let numbers: Result<Vec<f64>, _> =
            text.split(',').map(|part| part.trim().parse()).collect();
        let Ok(&[west, south, east, north]) = numbers.as_deref() else {
            return Err("give four numbers in degrees: west,south,east,north".into());
        };
        if !(-90.0..=90.0).contains(&south) || !(south..=90.0).contains(&north) {
            return Err(
                "give west,south,east,north with latitudes from -90 to 90 and south below north"
                    .into(),
            );
        }
        if ![west, east].iter().all(|lon| (-180.0..=360.0).contains(lon)) {
            return Err("give longitudes from -180 to 360".into());
        }
        Ok(Self::new(west, south, east, north))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_box_across_the_antimeridian_is_the_same_in_both_conventions() {
        let area: Area = "170,40,-160,60".parse().unwrap();
        assert_eq!(area, "170,40,200,60".parse().unwrap());
        assert!(area.contains(Position::from_degrees(60.0, -160.0)));
        assert!(area.contains_degrees(50.0, 185.0));
        assert!(!area.contains(Position::from_degrees(50.0, 0.0)));
    }
}
