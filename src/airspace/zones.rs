//! Charging zones, and where a great circle passes through them.
//!
//! As in GeoJSON, a border is straight in longitude and latitude between its vertices. Each border
//! goes the short way round, so a zone may cross the antimeridian whether or not it is cut there.

use std::sync::OnceLock;

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};
use serde::{Deserialize, Serialize};

use super::zone_grid::ZoneGrid;
use crate::earth::{GreatCircle, Position, RADIUS_M, wrap_deg};

/// A leg is traced in steps of at most this length and longitude, so they shorten near the poles.
const STEP_M: f64 = 25_000.0;
const STEP_LON_DEG: f64 = 0.5;
/// Neighbouring zones are often drawn with a thin gap. Crossing one this narrow is not an exit.
const SLIVER_M: f64 = 1000.0;
/// A set with fewer edges than this is searched as quickly with no grid.
const LEAST_EDGES_FOR_GRID: usize = 24;

/// Longitude and latitude.
pub type LonLat = [f64; 2];

/// One polygon of a zone: its outline, then its holes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ZoneShape {
    pub zone: String,
    pub rings: Vec<Vec<LonLat>>,
    /// The location indicator of its flight information region, if the file gave one.
    #[serde(default, skip_serializing_if = "Option::is_none")]
    pub region: Option<String>,
}

/// A stretch of one leg within one zone.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    /// An index into [`ZoneSet::codes`], or `None` outside every zone.
    pub zone: Option<usize>,
    pub from: Position,
    pub to: Position,
}

pub struct ZoneSet {
    /// Where shapes overlap, the first one applies.
    pub shapes: Vec<ZoneShape>,
    pub codes: Vec<String>,
    zone_of_shape: Vec<usize>,
    shapes_round_north_pole: Vec<usize>,
    /// Every edge, split at the antimeridian, with the index of its shape.
    borders: RTree<GeomWithData<Line<LonLat>, usize>>,
    regions: OnceLock<Box<ZoneSet>>,
    grid: OnceLock<ZoneGrid>,
}

impl ZoneSet {
    pub fn new(shapes: Vec<ZoneShape>) -> Self {
        let mut codes: Vec<_> = shapes.iter().map(|shape| shape.zone.clone()).collect();
        codes.sort();
        codes.dedup();
        let (mut borders, mut shapes_round_north_pole) = (Vec::new(), Vec::new());
        for (index, shape) in shapes.iter().enumerate() {
            for ring in &shape.rings {
                let edges = edges(ring);
                let eastward_deg: f64 = edges.iter().map(|[from, to]| to[0] - from[0]).sum();
                let is_northern = ring.iter().map(|vertex| vertex[1]).sum::<f64>() > 0.0;
                if eastward_deg.abs() > 180.0 && is_northern {
                    shapes_round_north_pole.push(index);
                }
                let lines = edges.into_iter().map(|[from, to]| Line::new(from, to));
                borders.extend(lines.map(|line| GeomWithData::new(line, index)));
            }
        }
        let zone_of_shape =
            shapes.iter().map(|shape| codes.partition_point(|code| *code < shape.zone)).collect();
        let borders = RTree::bulk_load(borders);
        Self {
            shapes,
            codes,
            zone_of_shape,
            shapes_round_north_pole,
            borders,
            regions: OnceLock::new(),
            grid: OnceLock::new(),
        }
    }

    /// The same polygons, as flight information regions. One that is not of a region is left out.
    pub fn regions(&self) -> &Self {
        let as_region = |shape: &ZoneShape| {
            let zone = shape.region.clone().or_else(|| region_indicator(&shape.zone))?;
            Some(ZoneShape { zone, ..shape.clone() })
        };
        self.regions
            .get_or_init(|| Self::new(self.shapes.iter().filter_map(as_region).collect()).into())
    }

    pub fn zone_at(&self, position: Position) -> Option<usize> {
        let (place, edges) = (vertex(position), self.borders.size());
        if edges < LEAST_EDGES_FOR_GRID {
            return self.cast_ray(place);
        }
        let whole = self.borders.root().envelope();
        let grid = self.grid.get_or_init(|| ZoneGrid::new([whole.lower(), whole.upper()], edges));
        let survey = |[lower, upper]: [LonLat; 2]| {
            let corners = [lower, [lower[0], upper[1]], upper, [upper[0], lower[1]]];
            let parts_corners = |border: &GeomWithData<Line<LonLat>, usize>| {
                let Line { from, to } = *border.geom();
                let side = |at: &LonLat| {
                    (to[0] - from[0]) * (at[1] - from[1]) - (to[1] - from[1]) * (at[0] - from[0])
                };
                corners.iter().any(|at| side(at) >= 0.0) && corners.iter().any(|at| side(at) <= 0.0)
            };
            let mut near =
                self.borders.locate_in_envelope_intersecting(AABB::from_corners(lower, upper));
            (!near.any(parts_corners)).then(|| self.cast_ray(place))
        };
        grid.filling(place, survey).unwrap_or_else(|| self.cast_ray(place))
    }

    /// Finds the zone by ray casting: a point is in a shape if an odd number of the shape's edges
    /// lie between the point and the north pole.
    fn cast_ray(&self, [lon, lat]: LonLat) -> Option<usize> {
        let lat = lat.min(90.0 - 1e-9);
        let is_north = |border: &&GeomWithData<Line<LonLat>, usize>| {
            let Line { from, to } = *border.geom();
            (from[0] <= lon) != (to[0] <= lon)
                && from[1] + (to[1] - from[1]) * (lon - from[0]) / (to[0] - from[0]) > lat
        };
        let ray = AABB::from_corners([lon, lat], [lon, 90.0]);
        let northward = self.borders.locate_in_envelope_intersecting(ray).filter(is_north);
        let mut crossed: Vec<_> = northward.map(|border| border.data).collect();
        crossed.extend(&self.shapes_round_north_pole);
        crossed.sort_unstable();
        let odd = crossed.chunk_by(|a, b| a == b).find(|crossings| crossings.len() % 2 == 1)?;
        Some(self.zone_of_shape[odd[0]])
    }

    /// Splits a leg at the zone borders. The passages are in order, and cover the whole leg.
    pub fn passages(&self, from: Position, to: Position) -> Vec<Passage> {
        let arc = GreatCircle::between(from, to);
        let mut cuts_m = self.border_crossings_m(&arc);
        cuts_m.extend([0.0, arc.length_m]);
        cuts_m.sort_by(f64::total_cmp);
        let mut passages: Vec<Passage> = Vec::new();
        for &[start_m, end_m] in cuts_m.array_windows().filter(|[a, b]| b - a > 0.01) {
            let zone = self.zone_at(arc.point((start_m + end_m) / 2.0, 0.0));
            let to = arc.point(end_m, 0.0);
            match passages.last_mut() {
                Some(last) if last.zone == zone || zone.is_none() && end_m - start_m < SLIVER_M => {
                    last.to = to
                }
                last => {
                    let from = last.map_or(from, |last| last.to);
                    passages.push(Passage { zone, from, to });
                }
            }
        }
        passages
    }

    pub fn crosses_a_border(&self, from: Position, to: Position) -> bool {
        !self.border_crossings_m(&GreatCircle::between(from, to)).is_empty()
    }

    fn border_crossings_m(&self, arc: &GreatCircle) -> Vec<f64> {
        let (mut crossings_m, mut along_m, mut from) = (Vec::new(), 0.0, vertex(arc.start));
        while along_m < arc.length_m {
            let crowded_m = (STEP_LON_DEG * from[1].to_radians().cos()).to_radians() * RADIUS_M;
            let step_m = crowded_m.clamp(100.0, STEP_M).min(arc.length_m - along_m + 1e-6);
            let to = vertex(arc.point(along_m + step_m, 0.0));
            let pieces = short_way(from, to);
            // The antimeridian always counts as a crossing, since a zone may be cut there.
            let shares =
                pieces.iter().map(|[a, b]| (b[0] - a[0]).hypot(b[1] - a[1])).collect::<Vec<_>>();
            let (whole, mut before) = (shares.iter().sum::<f64>(), 0.0);
            for (&[start, end], share) in pieces.iter().zip(&shares) {
                let near =
                    self.borders.locate_in_envelope_intersecting(AABB::from_corners(start, end));
                let fractions = near
                    .filter_map(|border| intersection([start, end], border.geom()))
                    .chain((before > 0.0).then_some(0.0));
                let to_m = |fraction| along_m + step_m * (before + fraction * share) / whole;
                crossings_m.extend(fractions.map(to_m));
                before += share;
            }
            (along_m, from) = (along_m + step_m, to);
        }
        crossings_m
    }
}

/// The four letters of a flight information region, from a code such as `EDGG` or `EDUUUIR`.
pub fn region_indicator(code: &str) -> Option<String> {
    let (letters, rest) = code.split_at_checked(4)?;
    let rest = rest.trim_start_matches([' ', '_', '-']);
    let is_region =
        rest.is_empty() || ["FIR", "UIR", "OCA"].iter().any(|own| rest.starts_with(own));
    (is_region && letters.bytes().all(|byte| byte.is_ascii_uppercase())).then(|| letters.into())
}

pub fn position_of(&[lon, lat]: &LonLat) -> Position {
    Position::from_degrees(lat, lon)
}

fn vertex(position: Position) -> LonLat {
    [wrap_deg(position.lon_deg()), position.lat_deg()]
}

/// A ring's edges, within longitudes -180..180.
fn edges(ring: &[LonLat]) -> Vec<[LonLat; 2]> {
    let mut ring = ring.to_vec();
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    let at = |index: usize| ring[index % ring.len()];
    let edge = |index: usize| {
        let [before, from, to, after] = [0, 1, 2, 3].map(|step| at(index + step));
        // A step of 360° is the top or bottom of a band around the Earth, or else has no length.
        let is_band = (to[0] - from[0]).abs() == 360.0
            && from[1] == to[1]
            && before[0] == from[0]
            && after[0] == to[0];
        if is_band && (before[1] - from[1]) * (after[1] - to[1]) > 0.0 {
            let end_deg = 180f64.copysign(to[0] - from[0]);
            return vec![[[-end_deg, from[1]], [end_deg, to[1]]]];
        }
        short_way([wrap_deg(from[0]), from[1]], [wrap_deg(to[0]), to[1]])
    };
    (0..ring.len()).flat_map(edge).collect()
}

/// The shorter line between two vertices, split in two if it crosses the antimeridian.
fn short_way(from: LonLat, to: LonLat) -> Vec<[LonLat; 2]> {
    if (to[0] - from[0]).abs() <= 180.0 {
        return vec![[from, to]];
    }
    let edge_deg = 180f64.copysign(from[0]);
    let lat =
        from[1] + (to[1] - from[1]) * (edge_deg - from[0]) / (to[0] + 2.0 * edge_deg - from[0]);
    vec![[from, [edge_deg, lat]], [[-edge_deg, lat], to]]
}

/// The fraction of a line's length at which a border crosses it, if it does.
fn intersection([start, end]: [LonLat; 2], border: &Line<LonLat>) -> Option<f64> {
    let between = |a: LonLat, b: LonLat| nalgebra::Vector2::new(b[0] - a[0], b[1] - a[1]);
    let line = between(start, end);
    let edge = between(border.from, border.to);
    let offset = between(start, border.from);
    let along_line = offset.perp(&edge) / line.perp(&edge);
    let along_edge = offset.perp(&line) / line.perp(&edge);
    let within = |fraction: f64| (-1e-9..=1.0 + 1e-9).contains(&fraction);
    (within(along_line) && within(along_edge)).then(|| along_line.clamp(0.0, 1.0))
}

#[cfg(test)]
impl ZoneShape {
    pub fn rectangle(zone: &str, [west, south, east, north]: [f64; 4]) -> Self {
        let ring = vec![[west, south], [east, south], [east, north], [west, north], [west, south]];
        Self { zone: zone.into(), rings: vec![ring], region: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Each passage's zone, and its length in degrees.
    fn crossing(
        shapes: Vec<ZoneShape>,
        from: (f64, f64),
        to: (f64, f64),
    ) -> Vec<(Option<usize>, f64)> {
        let passages = ZoneSet::new(shapes)
            .passages(Position::from_degrees(from.0, from.1), Position::from_degrees(to.0, to.1));
        let degrees = |passage: &Passage| {
            let angle_deg = (passage.from.distance_m(passage.to) / RADIUS_M).to_degrees();
            (angle_deg * 1e4).round() / 1e4
        };
        passages.iter().map(|passage| (passage.zone, degrees(passage))).collect()
    }

    #[test]
    fn a_zone_across_the_antimeridian_is_the_same_however_it_is_drawn() {
        let zone = |west, east| ZoneShape::rectangle("A", [west, -5.0, east, 5.0]);
        for shapes in [
            vec![zone(175.0, -178.0)],
            vec![zone(175.0, 182.0)],
            vec![zone(175.0, 180.0), zone(-180.0, -178.0)],
        ] {
            let found = crossing(shapes.clone(), (0.0, 170.0), (0.0, -170.0));
            assert_eq!(found, [(None, 5.0), (Some(0), 7.0), (None, 8.0)]);
            assert_eq!(crossing(shapes, (0.0, -10.0), (0.0, 10.0)), [(None, 20.0)]);
        }
    }

    #[test]
    fn a_zone_round_a_pole_is_the_same_as_a_ring_or_as_a_band() {
        for sign in [1.0, -1.0] {
            let corners = [0.0, 120.0, -120.0].map(|lon| [lon, 85.0 * sign]);
            let ring = ZoneShape { zone: "A".into(), rings: vec![corners.into()], region: None };
            let band = ZoneShape::rectangle("A", [-180.0, 85.0 * sign, 180.0, 90.0 * sign]);
            for shape in [ring, band] {
                let found = crossing(vec![shape], (80.0 * sign, 30.0), (82.0 * sign, -150.0));
                assert_eq!(found, [(None, 5.0), (Some(0), 10.0), (None, 3.0)]);
            }
        }
    }

    #[test]
    fn a_hole_belongs_to_whatever_zone_fills_it() {
        let mut outer = ZoneShape::rectangle("A", [0.0, -5.0, 10.0, 5.0]);
        let inner = ZoneShape::rectangle("B", [4.0, -1.0, 6.0, 1.0]);
        outer.rings.push(inner.rings[0].clone());
        let found = crossing(vec![outer, inner], (0.0, 1.0), (0.0, 9.0));
        assert_eq!(found, [(Some(0), 3.0), (Some(1), 2.0), (Some(0), 3.0)]);
    }
}
