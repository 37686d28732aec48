//! A lower bound on the cost of reaching a place from the origin, which tells the backward search
//! where to stop.

use super::grid::CostGrid;
use crate::earth::GreatCircle;

const RINGS: usize = 12;
/// Each ring is sampled at this many places to each side, which are this share of the flight apart.
const SIDES: i32 = 4;
const SIDE_SPACING: f64 = 0.05;
/// A route may find a better wind between the samples.
const SAFETY: f64 = 0.97;

/// The least cost of reaching each ring round the origin, if each is crossed at its cheapest place.
pub struct Rings {
    costs_kg: Vec<f64>,
    spacing_m: f64,
}

impl Rings {
    pub fn new(grid: &mut CostGrid) -> Self {
        let (flight, costs) = (grid.table.problem.flight, grid.table.problem.costs);
        let axis = GreatCircle::between(flight.origin, flight.destination);
        let (mut costs_kg, spacing_m) = (vec![0.0], axis.length_m.max(1.0) / RINGS as f64);
        for ring in 0..RINGS {
            let cost_kg_m = |side: i32| {
                let left_m = f64::from(side) * SIDE_SPACING * axis.length_m;
                let place = axis.point((ring as f64 + 0.5) * spacing_m, left_m);
                let outward = GreatCircle::between(axis.start, place).direction_at(place);
                grid.least_kg_m(place, outward) + costs.sum(|term| term.least_kg_m(place))
            };
            let least_kg_m = (-SIDES..=SIDES).map(cost_kg_m).fold(f64::INFINITY, f64::min);
            costs_kg.push(costs_kg[ring] + SAFETY * least_kg_m.min(1e3) * spacing_m);
        }
        Self { costs_kg, spacing_m }
    }

    pub fn least_kg(&self, from_origin_m: f64) -> f64 {
        let rings = from_origin_m / self.spacing_m;
        let ring = (rings as usize).min(RINGS - 1);
        let (inner_kg, outer_kg) = (self.costs_kg[ring], self.costs_kg[ring + 1]);
        inner_kg + (rings - ring as f64) * (outer_kg - inner_kg)
    }
}
