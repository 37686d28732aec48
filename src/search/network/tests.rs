//! The search against every route and every choice of levels, on small seeded networks; and
//! examples of a new rule and a new cost term.

use super::rules::blocked::{LengthLimits, RuleViolation};
use super::rules::planned_leg::PlannedLeg;
use super::rules::rule::{FlownStep, RuleContext};
use super::*;
use crate::aircraft::Aircraft;
use crate::airspace::{LevelRule, Parity, ZoneSet, ZoneShape};
use crate::earth::atmosphere::Level;
use crate::earth::units::FOOT_M;
use crate::earth::{GreatCircle, Position};
use crate::search::tests::{NorthernSurcharge, Recorder, limits};
use crate::search::{CostTerms, StopReason, ZoneTariff};
use crate::trajectory::filed::*;
use crate::trajectory::testing::{jets, native};
use crate::weather::Weather;

const GAP: f64 = 1e-3;

fn solve(problem: NetworkProblem, graph: &Graph) -> Result<NetworkSolution, NetworkError> {
    let options = NetworkSearchOptions {
        limits: limits(GAP),
        other_routes: 0,
        may_settle: false,
        is_graph_sampled: false,
    };
    choose(problem, graph, options, &mut native(), &mut Recorder::default())
}

fn aircraft(name: &str) -> &'static Aircraft {
    crate::aircraft::built_in().iter().find(|aircraft| aircraft.name == name).unwrap()
}

fn calm_flight(graph: &Graph) -> FlightConditions<'static> {
    FlightConditions {
        aircraft: aircraft("A320"),
        weather: &Weather::Calm,
        start_unix_s: 0.0,
        origin: graph.position(ORIGIN),
        destination: graph.position(DESTINATION),
        ends: FlightEnds::Runways([0.0; 2]),
        departure: Departure::Takeoff,
        known_mass: KnownMass::Takeoff(62_000.0),
        cost_index_kg_s: 0.0,
        speeds: SpeedSchedule::default(),
        min_residual_climb_m_s: 1.524,
        duration_s: [0.0, f64::INFINITY],
        areas: &[],
        filed_levels: &[],
    }
}

/// Three rows of two fixes. Some segments are missing, and some have a floor or a top.
fn network(
    axis: &GreatCircle,
    levels: &[Level],
    between: &mut impl FnMut(f64, f64) -> f64,
) -> Graph {
    let mut graph = Graph::new(axis.start, axis.point(axis.length_m, 0.0));
    let mut before = vec![ORIGIN];
    for row in 1..=4 {
        let mut fix = |_| {
            let along_m = axis.length_m * (f64::from(row) + between(-0.2, 0.2)) / 4.0;
            let place = axis.point(along_m, axis.length_m * between(-0.04, 0.04));
            graph.add_node(GraphNode::new(place, NodeKind::Coordinate))
        };
        let own: Vec<_> = if row == 4 { vec![DESTINATION] } else { (0..2).map(&mut fix).collect() };
        let legs = before.iter().flat_map(|&from| own.iter().map(move |&to| (from, to)));
        for (index, (from, to)) in legs.enumerate() {
            let limit_m = levels[between(1.0, levels.len() as f64 - 1.0) as usize].altitude_m;
            let altitudes_m = match between(0.0, 1.0) {
                ..0.15 if index > 0 => continue,
                0.15..0.3 if row > 1 && row < 4 => [0.0, limit_m],
                0.3..0.4 => [limit_m, f64::INFINITY],
                _ => [0.0, f64::INFINITY],
            };
            let length_m = graph.distance_m(from, to);
            graph.add_edge(Edge { from, to, length_m, kind: EdgeKind::Airway(0), altitudes_m });
        }
        before = own;
    }
    graph
}

fn routes_from(graph: &Graph, node: usize) -> Vec<Vec<usize>> {
    let on = |edge: usize| {
        let rests = routes_from(graph, graph.edge(edge).to).into_iter();
        rests.map(move |rest| [vec![edge], rest].concat())
    };
    if node == DESTINATION { vec![vec![]] } else { graph.edges_from(node).flat_map(on).collect() }
}

/// The least cost of one route, over every choice of levels that the manual's rules allow.
fn least_cost_kg(problem: NetworkProblem, graph: &Graph, edges: &[usize], trip_kg: f64) -> f64 {
    let (flight, count) = (problem.flight, problem.levels.len());
    let is_open = |leg: usize, level: Level| {
        let [floor_m, top_m] = graph.edge(edges[leg]).altitudes_m;
        let parity = problem.level_rule.parity(&graph.arc(edges[leg]), flight.start_unix_s);
        (floor_m..=top_m).contains(&level.altitude_m)
            && parity.is_none_or(|parity| parity == Parity::of(level.altitude_m))
    };
    let points = graph.points(edges);
    let zones_kg = problem.costs.zone_charges.as_ref().map_or(0.0, |zones| zones.route_kg(&points));
    let cost_kg = |code: usize| {
        let (mut levels, mut levels_fall) = (Vec::<LevelSegment>::new(), false);
        for leg in 0..edges.len() {
            let level = problem.levels[code / count.pow(leg as u32) % count];
            is_open(leg, level).then_some(())?;
            let first = LevelSegment { from_point: 0, is_early: false, level, least_s: 300.0 };
            match levels.last_mut() {
                None => levels.push(first),
                Some(last) if last.level == level => {}
                Some(last) => {
                    let is_forced = !is_open(leg, last.level);
                    (is_forced || level.altitude_m > last.level.altitude_m).then_some(())?;
                    let least_s = if is_forced { 600.0 } else { 1200.0 };
                    let was_down = levels_fall;
                    levels_fall = level.altitude_m < last.level.altitude_m;
                    last.least_s = last.least_s.max(if was_down { 600.0 } else { least_s });
                    let is_early = !graph.edge(edges[leg]).is_open_at(last.level.altitude_m);
                    (!is_early || graph.edge(edges[leg - 1]).is_open_at(level.altitude_m))
                        .then_some(())?;
                    levels.push(LevelSegment { from_point: leg, is_early, level, least_s });
                }
            }
        }
        let route = RouteWithLevels { points: points.clone(), levels };
        let trajectory = native().fly_filed(flight, &route, trip_kg, false, &mut || true).ok()?;
        Some(trajectory.cost_kg + zones_kg)
    };
    (0..count.pow(edges.len() as u32)).filter_map(cost_kg).fold(f64::INFINITY, f64::min)
}

/// Returns the shares by which the search's cost and bound exceed the least, and whether it steps.
fn compare(seed: u64) -> Option<([f64; 2], bool)> {
    let mut random = fastrand::Rng::with_seed(seed);
    let name = random.choice(["A320", "B738", "E190", "A333", "B77W", "B789"]).unwrap();
    let aircraft = aircraft(name);
    let mut between = |low: f64, high: f64| low + (high - low) * random.f64();
    let origin = Position::from_degrees(between(-55.0, 55.0), between(-180.0, 180.0));
    let towards = Position::from_vector(origin.vector() + origin.direction(between(0.0, 360.0)));
    let axis =
        GreatCircle { length_m: between(1.2e6, 4e6), ..GreatCircle::between(origin, towards) };
    let weather = if seed.is_multiple_of(4) { Weather::Calm } else { jets(&mut between) };
    let has_rule = !seed.is_multiple_of(3);
    let level_rule = LevelRule { odd_from_deg: has_rule.then_some(0.0), regions: Vec::new() };
    let flight_levels = (330..=390).step_by(if has_rule { 10 } else { 20 }).map(f64::from);
    let levels: Vec<_> = flight_levels.map(|fl| Level::at_altitude(fl * 100.0 * FOOT_M)).collect();
    let graph = network(&axis, &levels, &mut between);
    let (limits, middle) = (&aircraft.limits, axis.point(axis.length_m / 2.0, 0.0));
    let base_kg = limits.min_mass_kg * between(1.1, 1.4);
    let flight = FlightConditions {
        aircraft,
        weather: &weather,
        ends: FlightEnds::Runways([between(0.0, 1500.0), between(0.0, 500.0)]),
        known_mass: if !seed.is_multiple_of(5) {
            KnownMass::Landing { base_kg, share_of_trip: 0.05, least_more_kg: 100.0 }
        } else {
            KnownMass::Takeoff(1.15 * base_kg)
        },
        cost_index_kg_s: between(-1.0, 1.0).max(0.0),
        ..calm_flight(&graph)
    };
    let (lon, lat) = (middle.lon_deg(), middle.lat_deg());
    let zones =
        ZoneSet::new(vec![ZoneShape::rectangle("A", [lon - 2.0, lat - 3.0, lon + 0.2, lat + 0.3])]);
    let tariff = ZoneTariff { zones: &zones, prices_kg_m: vec![between(0.0, 2e-3)] };
    let problem = NetworkProblem {
        flight: &flight,
        levels: &levels,
        level_rule: &level_rule,
        extra_rules: &[],
        costs: &CostTerms { zone_charges: (seed % 2 == 1).then_some(tariff), others: Vec::new() },
    };

    let choice = solve(problem, &graph).ok();
    let trip_kg = GreatCircleEstimate::of(problem, axis.length_m)?.trip_kg();
    let cost_kg = |edges: Vec<usize>| least_cost_kg(problem, &graph, &edges, trip_kg);
    let least_kg =
        routes_from(&graph, ORIGIN).into_iter().map(cost_kg).fold(f64::INFINITY, f64::min);
    let Some(choice) = choice.filter(|choice| {
        choice.relaxation == RuleRelaxation::None
            && !choice.best.holds_briefly()
            && choice.strayed_from.is_empty()
    }) else {
        assert!(least_kg.is_infinite(), "{seed}: gave up a rule or a flight that costs {least_kg}");
        return None;
    };
    assert_eq!(choice.stop_reason, StopReason::GapReached, "{seed}");
    let excesses = [choice.best.cost_kg, choice.lower_bound_kg].map(|kg| kg / least_kg - 1.0);
    Some((excesses, choice.best.route.levels.len() > 1))
}

#[test]
fn route_and_levels_agree_with_exhaustive_search_within_the_gap() {
    let (mut compared, mut stepped, mut worst) = (0, 0, [f64::MIN; 2]);
    for (excesses, steps) in crate::test_threads::side_by_side(30, compare).into_iter().flatten() {
        (compared, stepped) = (compared + 1, stepped + usize::from(steps));
        worst = [0, 1].map(|index| worst[index].max(excesses[index]));
    }
    println!(
        "{compared} networks, {stepped} with steps: cost and bound exceed the least by {worst:?}"
    );
    assert!(worst[0] <= GAP && worst[1] <= 0.0 && compared >= 25 && stepped >= 4);
}

/// Flies along the equator by one of two waypoints. The northern one is the shorter way.
fn north_or_south(
    rules: &[Box<dyn LegRule>],
    costs: &CostTerms,
) -> Result<FlownRoute, NetworkError> {
    let mut graph = Graph::new(Position::from_degrees(0.0, 0.0), Position::from_degrees(0.0, 12.0));
    for lat_deg in [0.3, -1.0] {
        graph.add_path(&[Position::from_degrees(lat_deg, 6.0)], NodeKind::Coordinate);
    }
    let (flight, level_rule) = (&calm_flight(&graph), &LevelRule::default());
    let levels = &[Level::at_altitude(33_000.0 * FOOT_M)];
    let problem = NetworkProblem { flight, levels, level_rule, extra_rules: rules, costs };
    solve(problem, &graph).map(|solution| solution.best)
}

fn goes_north(flown: &FlownRoute) -> bool {
    flown.route.points[1].lat_deg() > 0.0
}

/// A made-up rule: stay south of a latitude.
struct SouthOf(f64);

const TOO_FAR_NORTH: Blocked =
    Blocked::Rule(&RuleViolation { code: "no_route", reason: "would go too far north" });

impl LegRule for SouthOf {
    fn check_leg(
        &self,
        _: &RuleContext,
        leg: &PlannedLeg,
        _: &mut LengthLimits,
    ) -> Result<(), Blocked> {
        if leg.arc.start.lat_deg() < self.0 { Ok(()) } else { Err(TOO_FAR_NORTH) }
    }

    fn check_flown(&self, _: &RuleContext, steps: &[FlownStep]) -> Result<(), Blocked> {
        let is_south = |step: &FlownStep| step.time_step.ends[1].position.lat_deg() < self.0;
        if steps.iter().all(is_south) { Ok(()) } else { Err(TOO_FAR_NORTH) }
    }
}

#[test]
fn a_new_rule_changes_the_route_and_gives_its_own_reason_when_none_is_left() {
    let south_of = |lat_deg| north_or_south(&[Box::new(SouthOf(lat_deg))], &CostTerms::default());
    assert!(goes_north(&south_of(5.0).unwrap()));
    assert!(!goes_north(&south_of(0.1).unwrap()));
    assert_eq!(south_of(-5.0).unwrap_err(), NetworkError::Blocked(TOO_FAR_NORTH));
}

#[test]
fn a_new_cost_term_changes_the_route_and_is_in_its_cost() {
    for (surcharge_kg, is_north) in [(1.0, true), (500.0, false)] {
        let best = north_or_south(&[], &NorthernSurcharge(surcharge_kg).alone()).unwrap();
        assert_eq!(goes_north(&best), is_north);
        assert_eq!(best.cost_kg > best.trajectory.cost_kg + 0.9, is_north);
    }
}
