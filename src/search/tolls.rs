//! Zone charges, and a bound on them that is a sum over legs.
//!
//! A crossing is charged by the straight distance from entry to exit, which is no such sum. But it is
//! never less than the progress made away from a fixed point, which is one. Each zone's point is put
//! far behind the way that a good route crosses it, so that the two agree for routes like that one.

use std::f64::consts::FRAC_PI_2;

use super::stages::ByLeg;
use super::{Candidate, Problem};
use crate::airspace::charges::{
    AERODROME_DEDUCTION_M, chargeable_m, crossings, crossings_of_route,
};
use crate::airspace::{Passage, ZoneSet};
use crate::earth::{GreatCircle, Position, RADIUS_M};

pub struct Tariff<'a> {
    pub zones: &'a ZoneSet,
    /// For each zone, in kilograms of fuel.
    pub prices_kg_m: Vec<f64>,
}

impl Tariff<'_> {
    pub fn route_kg(&self, points: &[Position]) -> f64 {
        self.crossings_kg(&crossings_of_route(self.zones, points))
    }

    /// Roughly what a leg adds to a route's charges.
    pub fn leg_kg(&self, leg: &GreatCircle) -> f64 {
        let charge_kg = |passage: &Passage| {
            Some(self.prices_kg_m[passage.zone?] * passage.from.distance_m(passage.to))
        };
        self.zones
            .passages(leg.start, leg.point(leg.length_m, 0.0))
            .iter()
            .filter_map(charge_kg)
            .sum()
    }

    fn crossings_kg(&self, crossings: &[Passage]) -> f64 {
        chargeable_m(crossings)
            .iter()
            .map(|&(zone, distance_m)| self.prices_kg_m[zone] * distance_m)
            .sum()
    }
}

/// How one zone's charge is bounded: by this price on each metre of progress away from `behind`.
#[derive(Clone, Copy)]
struct Gauge {
    behind: Position,
    price_kg_m: f64,
}

impl Gauge {
    fn along(from: Position, to: Position, price_kg_m: f64) -> Self {
        let arc = GreatCircle::between(from, to);
        Self { behind: arc.point(arc.length_m / 2.0 - FRAC_PI_2 * RADIUS_M, 0.0), price_kg_m }
    }

    fn progress_m(&self, passage: &Passage) -> f64 {
        self.behind.distance_m(passage.to) - self.behind.distance_m(passage.from)
    }
}

pub struct Tolls<'a> {
    tariff: &'a Tariff<'a>,
    ends: [Position; 2],
    passages: ByLeg<Vec<Passage>>,
    gauges: Vec<Gauge>,
}

impl<'a> Tolls<'a> {
    /// `None` if told to stop.
    pub fn new(
        problem: Problem,
        tariff: &'a Tariff<'a>,
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Option<Self> {
        let mut from = |start: &Candidate, ends: &[Candidate]| {
            keep_going().then(|| {
                ends.iter().map(|end| tariff.zones.passages(start.position, end.position)).collect()
            })
        };
        let stages = problem.stages();
        let passages = stages
            .array_windows()
            .map(|[starts, ends]| starts.iter().map(|start| from(start, ends)).collect());
        let ends = [problem.cruise.origin, problem.cruise.destination];
        let gauges = tariff
            .prices_kg_m
            .iter()
            .map(|&price_kg_m| Gauge::along(ends[0], ends[1], price_kg_m))
            .collect();
        Some(Self { tariff, ends, passages: passages.collect::<Option<_>>()?, gauges })
    }

    /// Makes the bound as tight as it can be for this route.
    pub fn fit(&mut self, route: &[usize]) {
        let mut crossings = self.crossings(route);
        let free: Vec<_> = chargeable_m(&crossings)
            .into_iter()
            .filter(|&(_, distance_m)| distance_m == 0.0)
            .map(|(zone, _)| zone)
            .collect();
        crossings.sort_by(|a, b| a.from.distance_m(a.to).total_cmp(&b.from.distance_m(b.to)));
        for Passage { zone, from, to } in crossings {
            // Where the deductions leave nothing to pay, nothing is the tighter bound.
            if let Some(zone) = zone {
                self.gauges[zone] = Gauge::along(
                    from,
                    to,
                    if free.contains(&zone) { 0.0 } else { self.tariff.prices_kg_m[zone] },
                );
            }
        }
    }

    /// A leg's part of the bound.
    pub fn leg_kg(&self, stage: usize, from: usize, to: usize) -> f64 {
        let passages = &self.passages[stage][from][to];
        let progress_kg = |passage: &Passage| {
            passage
                .zone
                .map(|zone| self.gauges[zone].price_kg_m * self.gauges[zone].progress_m(passage))
        };
        let ends = [
            (stage == 0, passages.first(), self.ends[0]),
            (stage + 1 == self.passages.len(), passages.last(), self.ends[1]),
        ];
        let aerodromes = ends.into_iter().filter(|(is_end, ..)| *is_end);
        let zones = aerodromes.filter_map(|(_, passage, place)| {
            passage.map_or_else(|| self.tariff.zones.zone_at(place), |passage| passage.zone)
        });
        passages.iter().filter_map(progress_kg).sum::<f64>()
            - zones.map(|zone| self.gauges[zone].price_kg_m * AERODROME_DEDUCTION_M).sum::<f64>()
    }

    /// Carries the crossing that is under way over a leg. Returns by how much those that end on the
    /// leg exceed their bound.
    pub fn advance(
        &self,
        crossing: &mut Option<Passage>,
        stage: usize,
        from: usize,
        to: usize,
    ) -> f64 {
        let mut surplus_kg = 0.0;
        for &passage in &self.passages[stage][from][to] {
            match crossing {
                Some(open) if open.zone == passage.zone => open.to = passage.to,
                _ => {
                    let ended = crossing
                        .replace(passage)
                        .and_then(|ended| Some((self.gauges[ended.zone?], ended)));
                    surplus_kg += ended.map_or(0.0, |(gauge, ended)| {
                        gauge.price_kg_m
                            * (ended.from.distance_m(ended.to) - gauge.progress_m(&ended))
                    });
                }
            }
        }
        surplus_kg
    }

    /// By how much a whole route's charges exceed the sum of its legs' parts.
    pub fn surplus_kg(&self, route: &[usize]) -> f64 {
        self.tariff.crossings_kg(&self.crossings(route))
            - legs_of(route).map(|[stage, from, to]| self.leg_kg(stage, from, to)).sum::<f64>()
    }

    fn crossings(&self, route: &[usize]) -> Vec<Passage> {
        crossings(
            legs_of(route)
                .flat_map(|[stage, from, to]| self.passages[stage][from][to].iter().copied()),
        )
    }
}

/// The stage and the two points of each leg.
fn legs_of(route: &[usize]) -> impl Iterator<Item = [usize; 3]> {
    let point = |stage: usize| {
        stage.checked_sub(1).and_then(|cluster| route.get(cluster)).copied().unwrap_or(0)
    };
    (0..=route.len()).map(move |stage| [stage, point(stage), point(stage + 1)])
}
