//! What a leg passes through: air and charging zones. Each is looked up once.

use std::cell::OnceCell;

use nalgebra::Vector3;
use rustc_hash::FxHashMap;

use super::by_level::ByLevel;
use super::graph::Graph;
use super::{Problem, Tariff};
use crate::airspace::Passage;
use crate::earth::atmosphere::Level;
use crate::earth::{GreatCircle, Position, RADIUS_M};
use crate::trajectory::LocalAir;
use crate::trajectory::filed::{Ends, Mission};
use crate::weather::{Column, Conditions};

const SAMPLE_SPACING_M: f64 = 100_000.0;
const SLOPE_SAMPLE_SPACING_M: f64 = 40_000.0;
/// Ground covered for each metre of a climb and of a descent, and how much longer a metre takes at
/// the runway than in the cruise.
const SLOPES: [f64; 2] = [16.0, 22.0];
const RUNWAY_SLOWNESS: f64 = 1.1;

/// The air along a stretch of track.
#[derive(Clone, Copy, Debug, Default)]
pub struct Air {
    pub temperature_k: f64,
    pub warmest_k: f64,
    pub tailwind_m_s: f64,
    /// The mean of its square.
    pub crosswind_m2_s2: f64,
}

impl Air {
    /// The weighted mean of samples.
    pub fn mean(samples: impl Iterator<Item = (LocalAir, f64)>) -> Self {
        samples.fold(Self::default(), |sum, (air, weight)| Self {
            temperature_k: sum.temperature_k + weight * air.temperature_k,
            warmest_k: sum.warmest_k.max(air.temperature_k),
            tailwind_m_s: sum.tailwind_m_s + weight * air.tailwind_m_s,
            crosswind_m2_s2: sum.crosswind_m2_s2 + weight * air.crosswind_m_s.powi(2),
        })
    }

    pub fn at(
        mission: &Mission,
        place: Position,
        track: Vector3<f64>,
        level: Level,
        time_s: f64,
    ) -> Self {
        Self::mean(
            [(LocalAir::of(&Probe::new(mission, place, time_s).felt(level), place, track), 1.0)]
                .into_iter(),
        )
    }

    /// Never below a walking pace, so that a track that cannot be held is merely very dear.
    pub fn ground_speed_m_s(&self, tas_m_s: f64) -> f64 {
        ((tas_m_s * tas_m_s - self.crosswind_m2_s2).max(0.0).sqrt() + self.tailwind_m_s).max(1.0)
    }
}

/// The altitude of a typical climb or descent at a place.
fn slope_altitude_m(mission: &Mission, place: Position) -> f64 {
    let Ends::Runways(elevations_m) = mission.ends else { return f64::INFINITY };
    let from_end = |end: Position, index: usize| {
        elevations_m[index] + (end.vector() - place.vector()).norm() * RADIUS_M / SLOPES[index]
    };
    from_end(mission.origin, 0).min(from_end(mission.destination, 1))
}

/// The weather at one place and time.
pub struct Probe<'a> {
    column: Column<'a>,
    slope_altitude_m: f64,
    slope_wind_m_s: OnceCell<[f64; 3]>,
}

impl<'a> Probe<'a> {
    pub fn new(mission: &Mission<'a>, place: Position, time_s: f64) -> Self {
        Self {
            column: mission.weather.column(place, mission.start_unix_s + time_s),
            slope_altitude_m: if mission.weather.is_calm() {
                f64::INFINITY
            } else {
                slope_altitude_m(mission, place)
            },
            slope_wind_m_s: OnceCell::new(),
        }
    }

    /// Where the flight is still climbing to a level, or already descending, the wind is that of the
    /// altitude it is at, for the longer time that it spends there.
    pub fn felt(&self, level: Level) -> Conditions<f64> {
        let (own, altitude_m) = (self.column.at(level), self.slope_altitude_m);
        if altitude_m >= level.altitude_m {
            return own;
        }
        let slowness =
            1.0 + RUNWAY_SLOWNESS * (1.0 - altitude_m.max(0.0) / level.altitude_m).powi(2);
        let below = || self.column.at(Level::at_altitude(altitude_m)).wind_m_s;
        Conditions {
            wind_m_s: self.slope_wind_m_s.get_or_init(below).map(|wind_m_s| wind_m_s * slowness),
            ..own
        }
    }
}

/// The weather at each node is taken at the time first asked for.
pub struct Winds<'a> {
    problem: Problem<'a>,
    graph: &'a Graph,
    most_intervals: usize,
    probes: FxHashMap<usize, Probe<'a>>,
    at_nodes: ByLevel<Conditions<f64>>,
    /// The last edge with its count of intervals, and the places between those: one edge's levels
    /// are asked for together.
    last: ((usize, usize), Vec<Probe<'a>>),
}

impl<'a> Winds<'a> {
    pub fn new(problem: Problem<'a>, graph: &'a Graph, most_intervals: usize) -> Self {
        let at_nodes = ByLevel::new(graph.nodes.len(), problem.levels.len());
        let (probes, last) = Default::default();
        Self { problem, graph, most_intervals, probes, at_nodes, last }
    }

    /// `arc` is the edge's own, and `times_s` are those at its two ends.
    pub fn along(
        &mut self,
        edge: usize,
        arc: &GreatCircle,
        level: usize,
        times_s: [f64; 2],
    ) -> Air {
        let (mission, height, ends) =
            (self.problem.mission, self.problem.levels[level], &self.graph.edges[edge]);
        if mission.weather.is_calm() {
            return Air {
                temperature_k: height.isa_temperature_k,
                warmest_k: height.isa_temperature_k,
                ..Air::default()
            };
        }
        let local = |conditions: &Conditions<f64>, place: Position| {
            LocalAir::of(conditions, place, arc.left.cross(&place.vector()))
        };
        let mut at_end = |node: usize, time_s: f64| {
            let place = self.graph.nodes[node].position;
            let look_up = || {
                self.probes
                    .entry(node)
                    .or_insert_with(|| Probe::new(mission, place, time_s))
                    .felt(height)
            };
            local(self.at_nodes.get_or_insert_with(node, level, look_up), place)
        };
        let (start, end) = (at_end(ends.from, times_s[0]), at_end(ends.to, times_s[1]));
        let is_sloping = |node: usize| {
            slope_altitude_m(mission, self.graph.nodes[node].position) < height.altitude_m
        };
        let spacing_m = match arc.length_m >= SLOPE_SAMPLE_SPACING_M
            && (is_sloping(ends.from) || is_sloping(ends.to))
        {
            true => SLOPE_SAMPLE_SPACING_M,
            false => SAMPLE_SPACING_M,
        };
        let count = ((arc.length_m / spacing_m) as usize + 1).min(self.most_intervals);
        let (sampled, probes) = &mut self.last;
        if std::mem::replace(sampled, (edge, count)) != (edge, count) {
            probes.clear();
            probes.extend((1..count).map(|index| {
                let share = index as f64 / count as f64;
                let time_s = times_s[0] + share * (times_s[1] - times_s[0]);
                Probe::new(mission, arc.point(share * arc.length_m, 0.0), time_s)
            }));
        }
        let weight = 1.0 / count as f64;
        let between =
            probes.iter().map(|probe| (local(&probe.felt(height), probe.column.position), weight));
        Air::mean([(start, weight / 2.0), (end, weight / 2.0)].into_iter().chain(between))
    }
}

/// The first place on a leg where the weather is not known.
pub fn uncovered(mission: &Mission, arc: &GreatCircle) -> Option<Position> {
    let (domain, count) =
        (mission.weather.domain()?, (arc.length_m / SAMPLE_SPACING_M) as usize + 1);
    (0..=count)
        .map(|index| arc.point(arc.length_m * index as f64 / count as f64, 0.0))
        .find(|&place| !domain.contains(place))
}

/// Where the zone that a route is in was entered: an edge, and one of its passages.
#[derive(Clone, Copy, PartialEq)]
pub struct Crossing(u32, u32);

impl Crossing {
    pub const NONE: Self = Self(u32::MAX, 0);
}

pub struct Zones<'a> {
    pub tariff: &'a Tariff<'a>,
    graph: &'a Graph,
    of_nodes: FxHashMap<usize, Option<usize>>,
    of_edges: FxHashMap<usize, Vec<Passage>>,
}

impl<'a> Zones<'a> {
    pub fn new(tariff: &'a Tariff<'a>, graph: &'a Graph) -> Self {
        Self { tariff, graph, of_nodes: FxHashMap::default(), of_edges: FxHashMap::default() }
    }

    pub fn passages(&mut self, edge: usize) -> &[Passage] {
        let (zones, ends) =
            (self.tariff.zones, [self.graph.edges[edge].from, self.graph.edges[edge].to]);
        self.of_edges.entry(edge).or_insert_with(|| {
            let [from, to] = ends.map(|node| self.graph.nodes[node].position);
            if zones.crosses_a_border(from, to) {
                return zones.passages(from, to);
            }
            // Finding a point's zone is slow, so it is handed on along legs that stay in one.
            let zone = ends
                .iter()
                .find_map(|node| self.of_nodes.get(node).copied())
                .unwrap_or_else(|| zones.zone_at(from));
            self.of_nodes.extend(ends.map(|node| (node, zone)));
            vec![Passage { zone, from, to }]
        })
    }

    /// What an edge adds to the charges, given the crossing that is under way, which it carries on.
    pub fn advance_kg(&mut self, crossing: &mut Crossing, edge: usize) -> f64 {
        let Crossing(entry_edge, index) = *crossing;
        let mut entry = (*crossing != Crossing::NONE)
            .then(|| self.passages(entry_edge as usize)[index as usize]);
        let (prices_kg_m, mut charge_kg) = (&self.tariff.prices_kg_m, 0.0);
        for (index, &passage) in self.passages(edge).iter().enumerate() {
            let from = match entry.filter(|entry| entry.zone == passage.zone) {
                Some(entry) => entry.from,
                None => {
                    (entry, *crossing) = (Some(passage), Crossing(edge as u32, index as u32));
                    passage.from
                }
            };
            let further_m = || from.distance_m(passage.to) - from.distance_m(passage.from);
            charge_kg += passage.zone.map_or(0.0, |zone| prices_kg_m[zone] * further_m());
        }
        charge_kg
    }
}
