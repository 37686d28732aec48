//! The search and its bounds against exhaustive enumeration.

use std::time::Duration;

use super::legs::LegTree;
use super::*;
use crate::airspace::{ZoneSet, ZoneShape};
use crate::earth::GreatCircle;
use crate::trajectory::testing::{Scenario, fly, native};

#[derive(Default)]
struct Recorder {
    lower_bounds_kg: Vec<f64>,
    incumbents_kg: Vec<f64>,
    stop_at_first_incumbent: bool,
}

impl Observer for Recorder {
    fn keep_going(&mut self) -> bool {
        !self.stop_at_first_incumbent || self.incumbents_kg.is_empty()
    }

    fn progress(&mut self, progress: Progress) {
        self.lower_bounds_kg.push(progress.lower_bound_kg);
    }

    fn incumbent(&mut self, incumbent: &Incumbent) {
        self.incumbents_kg.push(incumbent.cost_kg);
    }
}

fn candidates(scenario: &Scenario) -> Vec<Vec<Candidate>> {
    let candidate = |&(position, charge_kg): &(Position, f64)| Candidate { position, charge_kg };
    scenario.clusters.iter().map(|cluster| cluster.iter().map(candidate).collect()).collect()
}

fn settings(bound: Bound, relative_gap: f64) -> Settings {
    let deadline = Instant::now() + Duration::from_secs(600);
    Settings { bound, relative_gap, may_settle: false, deadline, last_chance: deadline }
}

fn cost_kg(problem: Problem, route: &[usize]) -> f64 {
    let waypoints: Vec<_> = problem.chosen(route).map(|candidate| candidate.position).collect();
    fly(problem.cruise, &waypoints).unwrap().cost_kg + problem.charges_kg(route)
}

/// Returns the best route.
fn agrees_with_enumeration(scenario: &Scenario, tariff: Option<&Tariff>) -> Route {
    let (cruise, clusters, seed) = (scenario.cruise(), candidates(scenario), scenario.seed);
    let problem = Problem { cruise: &cruise, clusters: &clusters, tariff };
    let mut routes = vec![Route::new()];
    for cluster in &clusters {
        routes = routes
            .iter()
            .flat_map(|route| (0..cluster.len()).map(|choice| [&route[..], &[choice]].concat()))
            .collect();
    }
    let costs_kg: Vec<_> = routes.iter().map(|route| cost_kg(problem, route)).collect();
    let optimum_kg = costs_kg.iter().copied().fold(f64::INFINITY, f64::min);

    let mut tree = LegTree::new(problem, &mut || true).unwrap();
    for (route, &cost_kg) in routes.iter().zip(&costs_kg) {
        let (_, bound_kg) =
            tree.all_bounds(cost_kg).into_iter().find(|(bounded, _)| bounded == route).unwrap();
        assert!(
            bound_kg <= cost_kg,
            "seed {seed}: {route:?} costs {cost_kg} and is bounded by {bound_kg}"
        );
    }
    for (bound, gap) in [(Bound::Legs, 1e-3), (Bound::Legs, 1e-6), (Bound::Relaxation, 1e-4)] {
        let mut recorder = Recorder::default();
        let outcome = search(problem, settings(bound, gap), &mut native(), &mut recorder).unwrap();
        let context = format!(
            "seed {seed}, {bound:?} to {gap}: optimum {optimum_kg}, found {:?}",
            recorder.incumbents_kg
        );
        assert_eq!(
            (outcome.ending, outcome.bound_error_kg),
            (Ending::GapReached, 0.0),
            "{context}"
        );
        assert!(outcome.best.cost_kg * (1.0 - gap) <= optimum_kg, "{context}");
        assert!(outcome.best.cost_kg * (1.0 - gap) <= outcome.lower_bound_kg, "{context}");
        assert!(
            recorder.lower_bounds_kg.iter().all(|&bound_kg| bound_kg <= optimum_kg),
            "{context}"
        );
    }
    routes.swap_remove(stages::cheapest(costs_kg.into_iter()).0)
}

#[test]
fn in_still_air_the_search_agrees_with_enumeration_and_no_bound_exceeds_a_cost() {
    for seed in 0..100 {
        agrees_with_enumeration(&Scenario::random(seed, false), None);
    }
}

#[test]
fn in_a_polynomial_wind_too() {
    for seed in 100..200 {
        agrees_with_enumeration(&Scenario::random(seed, true), None);
    }
}

#[test]
fn for_any_type_in_a_changing_forecast_and_through_charging_zones_too() {
    for seed in 200..260 {
        let scenario = Scenario::realistic(seed);
        let zones = patchwork(scenario.ends[0]);
        let mut random = fastrand::Rng::with_seed(seed);
        let tariff = Tariff {
            zones: &zones,
            prices_kg_m: zones.codes.iter().map(|_| 2e-3 * random.f64()).collect(),
        };
        agrees_with_enumeration(&scenario, (seed % 3 > 0).then_some(&tariff));
    }
}

/// Squares of 3° around a place, in seven zones that each have many of them.
fn patchwork(middle: Position) -> ZoneSet {
    let squares = (-9..9).flat_map(|row| (-15..15).map(move |column| (row, column)));
    let shapes = squares.map(|(row, column): (i32, i32)| {
        let (west, south) = (
            middle.lon_deg() + 3.0 * f64::from(column) + 0.1,
            middle.lat_deg() + 3.0 * f64::from(row) + 0.7,
        );
        ZoneShape::rectangle(
            &(row * row + column).rem_euclid(7).to_string(),
            [west, south, west + 3.0, south + 3.0],
        )
    });
    ZoneSet::new(
        shapes.filter(|shape| shape.rings[0].iter().all(|vertex| vertex[1].abs() < 90.0)).collect(),
    )
}

#[test]
fn a_zone_is_flown_round_once_its_rate_makes_that_pay() {
    let cluster = |lon| [0.0, 0.6, 1.2].map(|lat| (Position::from_degrees(lat, lon), 0.0)).to_vec();
    let ends = [0.0, 12.0].map(|lon| Position::from_degrees(0.0, lon));
    let scenario =
        Scenario { ends, clusters: [3.0, 5.0, 7.0, 9.0].map(cluster).into(), ..Scenario::paper() };
    let zones = ZoneSet::new(vec![
        ZoneShape::rectangle("A", [4.5, -3.0, 7.5, 1.0]),
        ZoneShape::rectangle("B", [-5.0, -9.0, 20.0, 9.0]),
    ]);
    let best_at = |price_kg_m| {
        agrees_with_enumeration(
            &scenario,
            Some(&Tariff { zones: &zones, prices_kg_m: vec![price_kg_m, 1e-3] }),
        )
    };
    assert_eq!([best_at(1.1e-3), best_at(2e-3)], [[0, 0, 0, 0], [1, 2, 2, 1]]);
}

/// Clusters along the paper's flight, each scattered over 80 km by `width_m`.
fn scattered(cruise: &Cruise, count: usize, size: usize, width_m: f64) -> Vec<Vec<Candidate>> {
    let (axis, mut random) =
        (GreatCircle::between(cruise.origin, cruise.destination), fastrand::Rng::with_seed(3));
    let mut candidate = |cluster: usize| {
        let along_m =
            axis.length_m * cluster as f64 / (count + 1) as f64 + 80e3 * (random.f64() - 0.5);
        Candidate { position: axis.point(along_m, width_m * (random.f64() - 0.5)), charge_kg: 0.0 }
    };
    (1..=count).map(|cluster| (0..size).map(|_| candidate(cluster)).collect()).collect()
}

#[test]
fn twenty_clusters_of_twenty_reach_the_default_gap_in_a_few_solves() {
    let scenario = Scenario::paper();
    let cruise = scenario.cruise();
    // No width at all makes every route a tie.
    for width_m in [0.0, 50e3, 300e3] {
        let (clusters, mut optimiser) = (scattered(&cruise, 20, 20, width_m), native());
        let problem = Problem { cruise: &cruise, clusters: &clusters, tariff: None };
        let outcome =
            search(problem, settings(Bound::Legs, 1e-3), &mut optimiser, &mut Recorder::default())
                .unwrap();
        assert_eq!(outcome.ending, Ending::GapReached);
        assert!(optimiser.solves <= 5, "{} solves at a width of {width_m} m", optimiser.solves);
    }
}

#[test]
fn at_its_time_limit_the_search_gives_its_best_route_and_when_stopped_none() {
    let scenario = Scenario::paper();
    let cruise = scenario.cruise();
    let problem =
        Problem { cruise: &cruise, clusters: &scattered(&cruise, 8, 8, 20e3), tariff: None };
    for bound in [Bound::Legs, Bound::Relaxation] {
        let expired = Settings { deadline: Instant::now(), ..settings(bound, 0.0) };
        let outcome = search(problem, expired, &mut native(), &mut Recorder::default()).unwrap();
        assert_eq!(outcome.ending, Ending::TimeLimit);
        assert!(outcome.lower_bound_kg < outcome.best.cost_kg);

        let mut recorder = Recorder { stop_at_first_incumbent: true, ..Recorder::default() };
        assert_eq!(
            search(problem, settings(bound, 0.0), &mut native(), &mut recorder).unwrap_err(),
            SearchError::Stopped
        );
    }
}
