//! Airspace that a flight must keep out of.

use nalgebra::Vector3;
use rstar::primitives::{GeomWithData, Rectangle};
use rstar::{AABB, RTree};

use super::zones::{LonLat, Passage, ZoneSet, ZoneShape, position_of};
use crate::earth::{GreatCircle, Position, RADIUS_M, wrap_rad};

/// A circle or a polygon on the Earth's surface.
pub struct Region {
    /// The centre and radius are those of the circle, or of a bounding circle around the polygon.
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

/// Finds the areas that a leg may cross, among many.
pub struct AreaIndex<'a> {
    areas: &'a [AvoidedArea],
    /// The box round each area's circle, in Earth coordinates.
    boxes: RTree<GeomWithData<Rectangle<[f64; 3]>, usize>>,
}

impl<'a> AreaIndex<'a> {
    pub fn new(areas: &'a [AvoidedArea]) -> Self {
        let entry = |(index, AvoidedArea { region, .. }): (usize, &AvoidedArea)| {
            let reach = (region.radius_m / RADIUS_M).min(2.0);
            let [lower, upper] =
                [-reach, reach].map(|reach| region.centre.vector().add_scalar(reach).into());
            GeomWithData::new(Rectangle::from_corners(lower, upper), index)
        };
        Self { areas, boxes: RTree::bulk_load(areas.iter().enumerate().map(entry).collect()) }
    }

    /// Whether a place is within about `margin_m` of any area.
    pub fn is_near(&self, place: Position, margin_m: f64) -> bool {
        self.crossings_m(&GreatCircle::between(place, place), margin_m).next().is_some()
    }

    /// The index of each area that an arc crosses, with [`Region::crossings_m`], in no order.
    pub fn crossings_m(
        &self,
        arc: &GreatCircle,
        margin_m: f64,
    ) -> impl Iterator<Item = (usize, [f64; 2])> {
        let (start, end) = (arc.start.vector(), arc.point(arc.length_m, 0.0).vector());
        // An arc bulges beyond the box of its ends by no more than its sagitta.
        let reach = (arc.length_m / RADIUS_M).powi(2) / 8.0 + 2.0 * margin_m / RADIUS_M;
        let corners = [start.inf(&end).add_scalar(-reach), start.sup(&end).add_scalar(reach)];
        let near = self.boxes.locate_in_envelope_intersecting(AABB::from_corners(
            corners[0].into(),
            corners[1].into(),
        ));
        near.flat_map(move |found| {
            let crossings_m = self.areas[found.data].region.crossings_m(arc, margin_m);
            crossings_m.into_iter().map(|ends_m| (found.data, ends_m))
        })
    }
}

impl AvoidedArea {
    /// Whether the area is closed at all times and at all altitudes.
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

    /// Edges are straight lines in longitude and latitude, like a charging zone's borders.
    pub fn polygon(vertices: Vec<LonLat>) -> Self {
        let places: Vec<_> = vertices.iter().map(position_of).collect();
        let sum: Vector3<f64> = places.iter().map(|place| place.vector()).sum();
        let centre = sum.try_normalize(1e-6).map_or(places[0], Position::from_vector);
        let farthest_m = places.iter().map(|place| centre.distance_m(*place)).fold(0.0, f64::max);
        // The factor allows for edges that bow outwards, as they do the more the nearer they are to
        // a pole. No circle usefully bounds a huge polygon.
        let bow = 2.0 * farthest_m / (RADIUS_M * centre.vector().xy().norm());
        let radius_m = if farthest_m < 0.4 * RADIUS_M {
            (1.001 + bow).min(2.0) * farthest_m
        } else {
            f64::INFINITY
        };
        let shape = ZoneShape { zone: String::new(), rings: vec![vertices], region: None };
        Self { centre, radius_m, polygon: Some(ZoneSet::new(vec![shape])) }
    }

    pub fn contains(&self, position: Position) -> bool {
        // The chord is shorter than the distance, and far quicker to find.
        (self.centre.vector() - position.vector()).norm() * RADIUS_M <= self.radius_m
            && self.centre.distance_m(position) <= self.radius_m
            && self.polygon.as_ref().is_none_or(|polygon| polygon.zone_at(position).is_some())
    }

    /// A polygon's corners, or enough points of a circle to draw it by.
    pub fn outline(&self) -> Vec<Position> {
        let Some(polygon) = &self.polygon else { return self.detour_points(0.0, 72) };
        polygon.shapes[0].rings[0].iter().map(position_of).collect()
    }

    /// Up to about `most` turning points for a detour, about `margin_m` outside the region.
    pub fn detour_points(&self, margin_m: f64, most: usize) -> Vec<Position> {
        let beyond = |from: Position, direction: Vector3<f64>, away_m: f64| {
            let (sin, cos) = (away_m / RADIUS_M).sin_cos();
            Position::from_vector(from.vector() * cos + direction * sin)
        };
        if self.polygon.is_none() {
            let away_m = (self.radius_m + margin_m) / (std::f64::consts::PI / most as f64).cos();
            let direction = |index| self.centre.direction(360.0 * index as f64 / most as f64);
            return (0..most).map(|index| beyond(self.centre, direction(index), away_m)).collect();
        }
        let mut corners = self.outline();
        corners.dedup();
        let around = corners.iter().step_by(corners.len().div_ceil(2 * most)).flat_map(|&corner| {
            // Step both ways along the bisector. The point that falls inside is dropped below.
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

    /// The ranges of distance along an arc that are inside the region, or within about `margin_m`
    /// of it. They may overlap.
    pub fn crossings_m(&self, arc: &GreatCircle, margin_m: f64) -> Vec<[f64; 2]> {
        let in_circle = self.circle_crossings_m(arc, margin_m);
        let Some(polygon) = self.polygon.as_ref().filter(|_| !in_circle.is_empty()) else {
            return in_circle;
        };
        let middle_m = arc.length_m / 2.0;
        let end_m = |place: Position, shift_m: f64| {
            let offset_rad = (arc.along_and_left_m(place).0 - middle_m) / RADIUS_M;
            (middle_m + wrap_rad(offset_rad) * RADIUS_M + shift_m).clamp(0.0, arc.length_m)
        };
        let sides: &[f64] = if margin_m > 0.0 { &[0.0, -1.0, 1.0] } else { &[0.0] };
        let near_m = [in_circle[0][0] - margin_m, in_circle[in_circle.len() - 1][1] + margin_m];
        let lines = sides.iter().map(|side| near_m.map(|end_m| arc.point(end_m, side * margin_m)));
        let passages = lines.flat_map(|[from, to]| polygon.passages(from, to));
        let inside = passages.filter(|passage| passage.zone.is_some());
        let range_m =
            |passage: Passage| [end_m(passage.from, -margin_m), end_m(passage.to, margin_m)];
        inside.map(range_m).collect()
    }

    fn circle_crossings_m(&self, arc: &GreatCircle, margin_m: f64) -> Vec<[f64; 2]> {
        if self.centre.vector().dot(&arc.left).abs() * RADIUS_M > self.radius_m + margin_m {
            return Vec::new();
        }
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
        let [from, to] = [175.0, -175.0].map(|lon| Position::from_degrees(lat, lon));
        let arc = GreatCircle::between(from, to);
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
