//! Charging zones, and where a great circle passes through them.
//!
//! As in GeoJSON, a border is straight in longitude and latitude between its vertices. Each border
//! goes the short way round, so a zone may cross the antimeridian whether or not it is cut there.

use rstar::primitives::{GeomWithData, Line};
use rstar::{AABB, RTree};
use serde::{Deserialize, Serialize};

use crate::earth::{GreatCircle, Position, wrap_deg};

/// A leg is followed in steps this long, and shorter where the meridians crowd.
const STEP_M: f64 = 25_000.0;
const STEP_LON_DEG: f64 = 0.5;
/// Neighbouring zones are often drawn with a sliver between them; it is no way out of a zone.
const SLIVER_M: f64 = 1000.0;

/// Longitude and latitude.
type Vertex = [f64; 2];
type Ring = Vec<Vertex>;

/// One polygon of a zone: its outline, then its holes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ZoneShape {
    pub zone: String,
    pub rings: Vec<Ring>,
}

/// A stretch of one leg within one zone.
#[derive(Clone, Copy, Debug)]
pub struct Passage {
    /// An index of [`ZoneSet::codes`]; `None` outside every zone.
    pub zone: Option<usize>,
    pub from: Position,
    pub to: Position,
}

pub struct ZoneSet {
    /// Where shapes overlap, the first counts.
    pub shapes: Vec<ZoneShape>,
    pub codes: Vec<String>,
    zone_of_shape: Vec<usize>,
    shapes_round_north_pole: Vec<usize>,
    /// Each with its shape, and cut at the antimeridian.
    borders: RTree<GeomWithData<Line<Vertex>, usize>>,
}

impl ZoneSet {
    pub fn new(shapes: Vec<ZoneShape>) -> Self {
        let mut codes: Vec<_> = shapes.iter().map(|shape| shape.zone.clone()).collect();
        codes.sort();
        codes.dedup();
        let (mut borders, mut shapes_round_north_pole) = (Vec::new(), Vec::new());
        for (index, ring) in shapes
            .iter()
            .enumerate()
            .flat_map(|(index, shape)| shape.rings.iter().map(move |ring| (index, ring)))
        {
            let edges = edges(ring);
            let eastward_deg: f64 = edges.iter().map(|[from, to]| to[0] - from[0]).sum();
            if eastward_deg.abs() > 180.0 && ring.iter().map(|vertex| vertex[1]).sum::<f64>() > 0.0
            {
                shapes_round_north_pole.push(index);
            }
            borders.extend(
                edges.into_iter().map(|[from, to]| GeomWithData::new(Line::new(from, to), index)),
            );
        }
        let zone_of_shape =
            shapes.iter().map(|shape| codes.partition_point(|code| *code < shape.zone)).collect();
        Self {
            shapes,
            codes,
            zone_of_shape,
            shapes_round_north_pole,
            borders: RTree::bulk_load(borders),
        }
    }

    /// A point is in a shape if an odd number of its borders lie between the point and the north pole.
    pub fn zone_at(&self, position: Position) -> Option<usize> {
        let [lon, lat] = vertex(position);
        let lat = lat.min(90.0 - 1e-9);
        let is_north = |border: &&GeomWithData<Line<Vertex>, usize>| {
            let Line { from, to } = *border.geom();
            (from[0] <= lon) != (to[0] <= lon)
                && from[1] + (to[1] - from[1]) * (lon - from[0]) / (to[0] - from[0]) > lat
        };
        let northward = self
            .borders
            .locate_in_envelope_intersecting(AABB::from_corners([lon, lat], [lon, 90.0]));
        let mut crossed: Vec<_> = northward
            .filter(is_north)
            .map(|border| border.data)
            .chain(self.shapes_round_north_pole.iter().copied())
            .collect();
        crossed.sort_unstable();
        crossed
            .chunk_by(|a, b| a == b)
            .find(|crossings| crossings.len() % 2 == 1)
            .map(|crossings| self.zone_of_shape[crossings[0]])
    }

    /// The whole leg, in order.
    pub fn passages(&self, from: Position, to: Position) -> Vec<Passage> {
        let arc = GreatCircle::between(from, to);
        let mut cuts_m = self.border_crossings_m(&arc);
        cuts_m.extend([0.0, arc.length_m]);
        cuts_m.sort_by(f64::total_cmp);
        let mut passages: Vec<Passage> = Vec::new();
        for &[start_m, end_m] in
            cuts_m.array_windows().filter(|[start_m, end_m]| end_m - start_m > 0.01)
        {
            let (zone, to) =
                (self.zone_at(arc.point((start_m + end_m) / 2.0, 0.0)), arc.point(end_m, 0.0));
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
            let crowded_m =
                (STEP_LON_DEG * from[1].to_radians().cos()).to_radians() * crate::earth::RADIUS_M;
            let step_m = crowded_m.clamp(100.0, STEP_M).min(arc.length_m - along_m + 1e-6);
            let to = vertex(arc.point(along_m + step_m, 0.0));
            let pieces = short_way(from, to);
            // The antimeridian is a border of every zone that is cut there, and of none that is not.
            let shares =
                pieces.iter().map(|[a, b]| (b[0] - a[0]).hypot(b[1] - a[1])).collect::<Vec<_>>();
            let (whole, mut before) = (shares.iter().sum::<f64>(), 0.0);
            for (&[start, end], share) in pieces.iter().zip(&shares) {
                let near =
                    self.borders.locate_in_envelope_intersecting(AABB::from_corners(start, end));
                let fractions = near
                    .filter_map(|border| intersection([start, end], border.geom()))
                    .chain((before > 0.0).then_some(0.0));
                crossings_m.extend(
                    fractions
                        .map(|fraction| along_m + step_m * (before + fraction * share) / whole),
                );
                before += share;
            }
            (along_m, from) = (along_m + step_m, to);
        }
        crossings_m
    }
}

fn vertex(position: Position) -> Vertex {
    [wrap_deg(position.lon_deg()), position.lat_deg()]
}

/// A ring's edges, within longitudes -180..180.
fn edges(ring: &Ring) -> Vec<[Vertex; 2]> {
    let mut ring = ring.clone();
    ring.dedup();
    if ring.len() > 1 && ring.first() == ring.last() {
        ring.pop();
    }
    let at = |index: usize| ring[index % ring.len()];
    let edge = |index: usize| {
        let [before, from, to, after] = [0, 1, 2, 3].map(|step| at(index + step));
        // The top or bottom of a band round the Earth; any other step of 360° goes nowhere.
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

/// One line, or two that meet at the antimeridian.
fn short_way(from: Vertex, to: Vertex) -> Vec<[Vertex; 2]> {
    if (to[0] - from[0]).abs() <= 180.0 {
        return vec![[from, to]];
    }
    let edge_deg = 180f64.copysign(from[0]);
    let lat =
        from[1] + (to[1] - from[1]) * (edge_deg - from[0]) / (to[0] + 2.0 * edge_deg - from[0]);
    vec![[from, [edge_deg, lat]], [[-edge_deg, lat], to]]
}

/// How far along a line a border crosses it.
fn intersection([start, end]: [Vertex; 2], border: &Line<Vertex>) -> Option<f64> {
    let between = |a: Vertex, b: Vertex| nalgebra::Vector2::new(b[0] - a[0], b[1] - a[1]);
    let (line, edge, offset) =
        (between(start, end), between(border.from, border.to), between(start, border.from));
    let (along_line, along_edge) =
        (offset.perp(&edge) / line.perp(&edge), offset.perp(&line) / line.perp(&edge));
    let within = |fraction: f64| (-1e-9..=1.0 + 1e-9).contains(&fraction);
    (within(along_line) && within(along_edge)).then(|| along_line.clamp(0.0, 1.0))
}

#[cfg(test)]
impl ZoneShape {
    pub fn rectangle(zone: &str, [west, south, east, north]: [f64; 4]) -> Self {
        Self {
            zone: zone.into(),
            rings: vec![vec![
                [west, south],
                [east, south],
                [east, north],
                [west, north],
                [west, south],
            ]],
        }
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
            ((passage.from.distance_m(passage.to) / crate::earth::RADIUS_M).to_degrees() * 1e4)
                .round()
                / 1e4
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
            assert_eq!(
                crossing(shapes.clone(), (0.0, 170.0), (0.0, -170.0)),
                [(None, 5.0), (Some(0), 7.0), (None, 8.0)]
            );
            assert_eq!(crossing(shapes, (0.0, -10.0), (0.0, 10.0)), [(None, 20.0)]);
        }
    }

    #[test]
    fn a_zone_round_a_pole_is_the_same_as_a_ring_or_as_a_band() {
        for sign in [1.0, -1.0] {
            let ring = ZoneShape {
                zone: "A".into(),
                rings: vec![[0.0, 120.0, -120.0].map(|lon| [lon, 85.0 * sign]).into()],
            };
            for shape in
                [ring, ZoneShape::rectangle("A", [-180.0, 85.0 * sign, 180.0, 90.0 * sign])]
            {
                assert_eq!(
                    crossing(vec![shape], (80.0 * sign, 30.0), (82.0 * sign, -150.0)),
                    [(None, 5.0), (Some(0), 10.0), (None, 3.0)]
                );
            }
        }
    }

    #[test]
    fn a_hole_belongs_to_whatever_zone_fills_it() {
        let (mut outer, inner) = (
            ZoneShape::rectangle("A", [0.0, -5.0, 10.0, 5.0]),
            ZoneShape::rectangle("B", [4.0, -1.0, 6.0, 1.0]),
        );
        outer.rings.push(inner.rings[0].clone());
        assert_eq!(
            crossing(vec![outer, inner], (0.0, 1.0), (0.0, 9.0)),
            [(Some(0), 3.0), (Some(1), 2.0), (Some(0), 3.0)]
        );
    }
}
