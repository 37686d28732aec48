//! The next-best routes.

use super::chooser::{FlownRoute, NetworkError, RouteChooser};
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};
use crate::search::network::candidates::{WantedRoutes, cheapest_routes};
use crate::search::network::estimator::Estimator;
use crate::search::network::labels::EstimatedRoute;

/// Two routes are distinct if one has a point this far from the other.
const DISTINCT_M: f64 = NAUTICAL_MILE_M;
/// No other route is sought that costs this share more than the best.
const MOST_EXCESS: f64 = 0.25;

/// Returns the best route, followed by up to `wanted` other routes in the order of their cost.
pub fn distinct_routes(
    chooser: &mut RouteChooser,
    estimator: &mut Estimator,
    wanted: usize,
) -> Result<Vec<FlownRoute>, NetworkError> {
    if wanted > 0 {
        let best_kg = chooser.best_with_penalty_kg();
        let costs_kg =
            [1.0, 1.0 + MOST_EXCESS].map(|share| share * best_kg - estimator.offset_kg());
        let is_wanted = &|kept: &[EstimatedRoute], own: &EstimatedRoute| {
            kept.iter().all(|kept| are_distinct(&kept.route.points, &own.route.points))
        };
        // One more is solved than was asked for, in case the solver fails on one.
        let counts = [wanted + 1, wanted + 2];
        let routes = WantedRoutes {
            counts,
            is_exact: false,
            heuristic_weight: None,
            by_route: true,
            is_wanted,
        };
        let searched = cheapest_routes(estimator, routes, costs_kg, &mut chooser.keep_going());
        for candidate in searched.unwrap_or_default() {
            if chooser.fly(&estimator.rules, &candidate, false).is_err() {
                break;
            }
        }
        if !chooser.observer.keep_going() {
            return Err(NetworkError::Stopped);
        }
    }
    let mut flown = std::mem::take(&mut chooser.flown);
    flown.sort_by(|a, b| chooser.with_penalty_kg(a).total_cmp(&chooser.with_penalty_kg(b)));
    // A route that is cheaper only by way of a penalised manoeuvre is outside the search's scope.
    let best_kg = flown[0].cost_kg;
    flown.retain(|own| own.cost_kg >= best_kg);
    flown.sort_by(|a, b| a.cost_kg.total_cmp(&b.cost_kg));
    let mut routes: Vec<FlownRoute> = Vec::new();
    for flown in flown {
        let is_new = |kept: &FlownRoute| are_distinct(&kept.route.points, &flown.route.points);
        if routes.len() <= wanted && routes.iter().all(is_new) {
            routes.push(flown);
        }
    }
    Ok(routes)
}

fn are_distinct(a: &[Position], b: &[Position]) -> bool {
    let leaves = |points: &[Position], other: &[Position]| {
        let legs: Vec<_> =
            other.array_windows().map(|&[a, b]| GreatCircle::between(a, b)).collect();
        let is_near = |point: Position, leg: &GreatCircle| {
            let (along_m, left_m) = leg.along_and_left_m(point);
            left_m.abs() < DISTINCT_M && (-DISTINCT_M..leg.length_m + DISTINCT_M).contains(&along_m)
        };
        points.iter().any(|&point| !legs.iter().any(|leg| is_near(point, leg)))
    };
    leaves(a, b) || leaves(b, a)
}
