//! A spatial index of numbered places.

use std::f64::consts::PI;

use rstar::RTree;
use rstar::primitives::GeomWithData;

use crate::earth::{Position, RADIUS_M};

#[derive(Debug)]
pub struct PlaceIndex(RTree<GeomWithData<[f64; 3], usize>>);

impl PlaceIndex {
    pub fn new(places: impl Iterator<Item = (usize, Position)>) -> Self {
        let entries = places.map(|(index, place)| GeomWithData::new(place.vector().into(), index));
        Self(RTree::bulk_load(entries.collect()))
    }

    pub fn nearest(&self, place: Position) -> Option<usize> {
        self.0.nearest_neighbor(place.vector().into()).map(|found| found.data)
    }

    pub fn within(&self, place: Position, radius_m: f64) -> impl Iterator<Item = usize> {
        let chord = 2.0 * (radius_m / RADIUS_M / 2.0).min(PI / 2.0).sin();
        self.0.locate_within_distance(place.vector().into(), chord * chord).map(|found| found.data)
    }
}
