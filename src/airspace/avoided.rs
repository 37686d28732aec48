//! Airspace that a flight must keep out of.

use nalgebra::Vector3;

use super::{ZoneSet, ZoneShape};
use crate::earth::{GreatCircle, Position, RADIUS_M};

/// A part of the Earth's surface.
pub struct Region {
    /// Of the circle itself, or of one round the polygon.
    centre: Position,
    radius_m: f64,
    polygon: Option<ZoneSet>,
}

pub struct AvoidedArea {
    pub name: String,
    pub region: Region,
    /// Both ranges include their ends.
    pub altitudes_m: [f64; 2],
    pub period_unix_s: [f64; 2],
}

impl AvoidedArea {
    /// At every altitude, too.
    pub fn is_always_closed(&self) -> bool {
        !self.is_timed() && self.altitudes_m.iter().all(|altitude_m| altitude_m.is_infinite())
    }

    pub fn is_timed(&self) -> bool {
        self.period_unix_s.iter().any(|unix_s| unix_s.is_finite())
    }
}

impl Region {
    pub fn circle(centre: Position, radius_m: f64) -> Self {
        Self { centre, radius_m, polygon: None }
    }

    /// Each vertex is a longitude and a latitude. Borders are straight in those, as a zone's are.
    pub fn polygon(vertices: Vec<[f64; 2]>) -> Self {
        let places: Vec<_> =
            vertices.iter().map(|&[lon, lat]| Position::from_degrees(lat, lon)).collect();
        let sum: Vector3<f64> = places.iter().map(|place| place.vector()).sum();
        let centre = sum.try_normalize(1e-6).map_or(places[0], Position::from_vector);
        let farthest_m = places.iter().map(|place| centre.distance_m(*place)).fold(0.0, f64::max);
        // Room for a border to bow outwards; beyond a certain size no circle is worth having.
        let radius_m = if farthest_m < 0.4 * RADIUS_M { 2.0 * farthest_m } else { f64::INFINITY };
        let shape = ZoneShape { zone: String::new(), rings: vec![vertices] };
        Self { centre, radius_m, polygon: Some(ZoneSet::new(vec![shape])) }
    }

    pub fn contains(&self, position: Position) -> bool {
        self.centre.distance_m(position) <= self.radius_m
            && self.polygon.as_ref().is_none_or(|polygon| polygon.zone_at(position).is_some())
    }

    /// A polygon's corners, or enough points of a circle to draw it by.
    pub fn outline(&self) -> Vec<Position> {
        let Some(polygon) = &self.polygon else { return self.skirt(0.0, 72) };
        polygon.shapes[0].rings[0]
            .iter()
            .map(|&[lon, lat]| Position::from_degrees(lat, lon))
            .collect()
    }

    /// Places about `margin_m` outside it, between which a path can go round: up to about `most` of them.
    pub fn skirt(&self, margin_m: f64, most: usize) -> Vec<Position> {
        let beyond = |from: Position, direction: Vector3<f64>, away_m: f64| {
            let (sin, cos) = (away_m / RADIUS_M).sin_cos();
            Position::from_vector(from.vector() * cos + direction * sin)
        };
        let Some(polygon) = &self.polygon else {
            let away_m = (self.radius_m + margin_m) / (std::f64::consts::PI / most as f64).cos();
            return (0..most)
                .map(|index| {
                    beyond(
                        self.centre,
                        self.centre.direction(360.0 * index as f64 / most as f64),
                        away_m,
                    )
                })
                .collect();
        };
        let mut corners: Vec<_> = polygon.shapes[0].rings[0]
            .iter()
            .map(|&[lon, lat]| Position::from_degrees(lat, lon))
            .collect();
        corners.dedup();
        let around = corners.iter().step_by(corners.len().div_ceil(2 * most)).flat_map(|&corner| {
            // Between the ways along its two borders, on whichever side is outside.
            let others = [
                corners.iter().cycle().skip_while(|&&other| other != corner).nth(1),
                corners.iter().rev().cycle().skip_while(|&&other| other != corner).nth(1),
            ];
            let [a, b] = others.map(|other| {
                GreatCircle::between(corner, *other.unwrap_or(&corner)).direction_at(corner)
            });
            let outward = (a + b).try_normalize(1e-3).unwrap_or(corner.vector().cross(&a));
            [-1.0, 1.0].map(|side| beyond(corner, outward * side, 1.5 * margin_m))
        });
        around.filter(|&place| !self.contains(place)).collect()
    }

    /// The stretches of an arc that are inside, or within about `margin_m` of it. They may overlap.
    pub fn crossings_m(&self, arc: &GreatCircle, margin_m: f64) -> Vec<[f64; 2]> {
        let in_circle = self.circle_crossings_m(arc, margin_m);
        let Some(polygon) = self.polygon.as_ref().filter(|_| !in_circle.is_empty()) else {
            return in_circle;
        };
        let along_m = |place: Position, near_m: f64| {
            let offset_rad = (arc.along_and_left_m(place).0 - near_m) / RADIUS_M;
            near_m + crate::earth::wrap_rad(offset_rad) * RADIUS_M
        };
        let sides: &[f64] = if margin_m > 0.0 { &[0.0, -1.0, 1.0] } else { &[0.0] };
        let lines = sides.iter().map(|side| {
            [-margin_m, arc.length_m + margin_m].map(|end_m| arc.point(end_m, side * margin_m))
        });
        let passages = lines.flat_map(|[from, to]| polygon.passages(from, to));
        passages
            .filter(|passage| passage.zone.is_some())
            .map(|passage| {
                [(passage.from, -margin_m), (passage.to, margin_m)].map(|(place, more_m)| {
                    (along_m(place, arc.length_m / 2.0) + more_m).clamp(0.0, arc.length_m)
                })
            })
            .collect()
    }

    fn circle_crossings_m(&self, arc: &GreatCircle, margin_m: f64) -> Vec<[f64; 2]> {
        let (along_m, left_m) = arc.along_and_left_m(self.centre);
        let reach_rad = ((self.radius_m + margin_m) / RADIUS_M).min(std::f64::consts::PI);
        let cosine = reach_rad.cos() / (left_m / RADIUS_M).cos();
        if cosine > 1.0 {
            return Vec::new();
        }
        let half_m = cosine.max(-1.0).acos() * RADIUS_M;
        [along_m, along_m + std::f64::consts::TAU * RADIUS_M]
            .map(|middle_m| [(middle_m - half_m).max(0.0), (middle_m + half_m).min(arc.length_m)])
            .into_iter()
            .filter(|[from_m, to_m]| from_m <= to_m)
            .collect()
    }
}

/// Whether two ranges share a value.
pub fn overlap([low, high]: [f64; 2], [other_low, other_high]: [f64; 2]) -> bool {
    low <= other_high && other_low <= high
}

#[cfg(test)]
mod tests {
    use super::*;

    const DEGREE_M: f64 = 111_195.08;

    fn crossings_deg(region: &Region, lat: f64, margin_m: f64) -> Vec<[f64; 2]> {
        let arc = GreatCircle::between(
            Position::from_degrees(lat, 175.0),
            Position::from_degrees(lat, -175.0),
        );
        let degrees = |along_m: f64| (along_m / DEGREE_M * 100.0).round() / 100.0;
        region.crossings_m(&arc, margin_m).into_iter().map(|ends| ends.map(degrees)).collect()
    }

    #[test]
    fn a_circle_and_a_polygon_across_the_antimeridian_are_crossed_where_geometry_says() {
        let circle = Region::circle(Position::from_degrees(0.6, 180.0), DEGREE_M);
        assert_eq!(crossings_deg(&circle, 0.0, 0.0), [[4.2, 5.8]]);
        let square =
            Region::polygon(vec![[179.0, -1.0], [-178.0, -1.0], [-178.0, 1.0], [179.0, 1.0]]);
        assert_eq!(crossings_deg(&square, 0.0, 0.0), [[4.0, 7.0]]);
        for region in [circle, square] {
            assert!(region.contains(Position::from_degrees(0.5, -179.9)));
            assert!(crossings_deg(&region, -1.05, 0.0).is_empty());
            assert!(!crossings_deg(&region, -1.05, 0.7 * DEGREE_M).is_empty());
        }
    }
}
