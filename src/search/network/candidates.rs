//! Finds routes to fly, by searching more of the graph and with fewer rules until there are some.

use super::estimator::{Estimator, NoEstimate};
use super::labels::{EstimatedRoute, LabelOptions, LabelSearch, NextRoute};
use super::rules::rule::RuleRelaxation;

/// The limit on the cost begins this share above the least that is expected, and the share then grows.
const FIRST_EXCESS: f64 = 0.015;
/// In a large graph, no route is sought that costs this share more than the heuristic's least.
const MOST_EXCESS: f64 = 0.6;
/// The semicircular rule is kept leg by leg unless that costs more than this share.
const MAX_RULE_COST: f64 = 0.15;
/// A first route is sought again if its take-off mass is further than this share from the assumed.
const SAME_MASS: f64 = 0.015;
/// The extra weights on the heuristic that are tried in turn while the search grows too large. Before
/// the last of them, a search for a quick route is too large once it has priced this many moves.
const HEURISTIC_WEIGHTS: [f64; 3] = [0.05, 0.15, 0.5];
const QUICK_MOVES: usize = 10_000;

/// Which routes are wanted.
#[derive(Clone, Copy)]
pub struct WantedRoutes<'a> {
    /// The search goes on until it has the first number, and stops once it has the second.
    pub counts: [usize; 2],
    /// These three are those of [`LabelOptions`].
    pub is_exact: bool,
    pub heuristic_weight: Option<f64>,
    pub by_route: bool,
    /// Whether a route is of use, given those that were kept before it.
    pub is_wanted: &'a dyn Fn(&[EstimatedRoute], &EstimatedRoute) -> bool,
}

impl WantedRoutes<'_> {
    pub const QUICK: Self = Self {
        counts: [1; 2],
        is_exact: false,
        heuristic_weight: Some(FIRST_EXCESS),
        by_route: false,
        is_wanted: &|_, _| true,
    };
}

/// Like [`find_candidates`], but searches again until the assumed flight is like the best candidate.
pub fn converge_candidates(
    estimator: &mut Estimator,
    wanted: WantedRoutes,
    keep_going: &mut dyn FnMut() -> bool,
) -> Result<Vec<EstimatedRoute>, NoEstimate> {
    let mut found = find_candidates(estimator, wanted, keep_going)?;
    for _ in 0..3 {
        let (new, old) = (found[0].rough, estimator.reference());
        let heavier_share = new.takeoff_kg / old.takeoff_kg - 1.0;
        let time_moved =
            estimator.rules.depend_on_time() && (new.time_s / old.time_s - 1.0).abs() > 0.01;
        let holds_its_levels = found[0].ceiling_share * (1.0 + heavier_share) < 1.0;
        if heavier_share.abs() < SAME_MASS && holds_its_levels && !time_moved {
            break;
        }
        estimator.refer_to(new, &found[0].route.points);
        found = find_candidates(estimator, wanted, keep_going)?;
    }
    Ok(found)
}

/// Returns at least one candidate, relaxing the rules by as little as that takes.
pub fn find_candidates(
    estimator: &mut Estimator,
    wanted: WantedRoutes,
    keep_going: &mut dyn FnMut() -> bool,
) -> Result<Vec<EstimatedRoute>, NoEstimate> {
    let (strictest, retries) =
        (estimator.rules.context.relaxation, estimator.rules.context.retries);
    let expected_kg = estimator.expected_kg();
    let mut search = |estimator: &mut Estimator, relaxation, most_kg: f64| {
        estimator.set_rules(relaxation, retries);
        cheapest_routes(estimator, wanted, [expected_kg, most_kg], keep_going)
    };
    // A route that costs about what was expected cannot have paid too much for the rules.
    match search(
        estimator,
        strictest,
        expected_kg + 0.8 * MAX_RULE_COST * scale_kg(estimator).max(expected_kg),
    ) {
        Err(NoEstimate::Blocked(_)) => {}
        found => return found,
    }
    let loosest = search(estimator, RuleRelaxation::LevelRule, f64::INFINITY);
    let loosest = loosest.inspect_err(|_| estimator.set_rules(strictest, retries))?;
    let most_kg = loosest[0].cost_kg + MAX_RULE_COST * loosest[0].cost_kg.abs();
    let stricter = [RuleRelaxation::None, RuleRelaxation::LegDirections, RuleRelaxation::Holding];
    for relaxation in stricter.into_iter().filter(|relaxation| *relaxation >= strictest) {
        match search(estimator, relaxation, most_kg) {
            Err(NoEstimate::Blocked(_)) => {}
            found => return found,
        }
    }
    estimator.set_rules(RuleRelaxation::LevelRule, retries);
    Ok(loosest)
}

/// The size of a flight's cost, which is positive even where time is a gain.
fn scale_kg(estimator: &Estimator) -> f64 {
    estimator.reference_kg().max(estimator.reference().trip_kg())
}

/// The cheapest wanted routes under the present rules. They may cost up to `most_kg`.
pub fn cheapest_routes(
    estimator: &mut Estimator,
    wanted: WantedRoutes,
    [expected_kg, most_kg]: [f64; 2],
    keep_going: &mut dyn FnMut() -> bool,
) -> Result<Vec<EstimatedRoute>, NoEstimate> {
    let scale_kg = scale_kg(estimator);
    let mut limit_kg = (expected_kg + FIRST_EXCESS / 3.0 * scale_kg).min(most_kg);
    let least_kg = loop {
        estimator.extend(limit_kg, keep_going)?;
        let (least_kg, unsearched_kg) =
            (estimator.to_go.least_kg(&estimator.tables.grid), estimator.to_go.unsearched_kg());
        if least_kg.is_finite() {
            break least_kg;
        }
        if unsearched_kg.is_infinite() || limit_kg >= most_kg {
            return Err(NoEstimate::Blocked(estimator.why_no_route()));
        }
        let further_kg = (limit_kg - expected_kg).max(2.0 * FIRST_EXCESS * scale_kg);
        limit_kg = (limit_kg + further_kg).max(unsearched_kg).min(most_kg);
    };
    let mass_kg = estimator.reference().takeoff_kg;
    let most_excess_kg = if estimator.graph.is_large() {
        MOST_EXCESS * (scale_kg + 0.02 * mass_kg)
    } else {
        f64::INFINITY
    };
    let (most_kg, mut excess_kg) =
        (most_kg.min(least_kg + most_excess_kg), 2.0 * FIRST_EXCESS * scale_kg);
    let mut is_first = true;
    let (mut heuristic_weight, mut weights) =
        (wanted.heuristic_weight, HEURISTIC_WEIGHTS.into_iter());
    loop {
        let is_whole = estimator.to_go.unsearched_kg().is_infinite() && !estimator.graph.is_large();
        let limit_kg = if is_whole { most_kg } else { (least_kg + excess_kg).min(most_kg) };
        // A quick search first makes do with the part of the graph that is already searched.
        let is_partial = is_first && wanted.heuristic_weight.is_some() && !is_whole;
        let limit_kg = if is_partial { most_kg } else { limit_kg };
        if !is_partial {
            estimator.extend(limit_kg, keep_going)?;
        }
        let is_quick = heuristic_weight.is_some() && weights.len() > 0;
        let most_priced = if is_quick { QUICK_MOVES } else { usize::MAX };
        let has_all_nodes = estimator.to_go.unsearched_kg().is_infinite();
        let mut search = LabelSearch::new(
            estimator,
            LabelOptions {
                limit_kg,
                most_priced,
                is_exact: wanted.is_exact,
                heuristic_weight,
                by_route: wanted.by_route,
            },
        );
        let (mut found, mut tries) = (Vec::new(), 0..50 * wanted.counts[1]);
        let is_too_large = loop {
            match (found.len() < wanted.counts[1] && tries.next().is_some())
                .then(|| search.next(f64::INFINITY, keep_going))
            {
                Some(NextRoute::Found(route)) => {
                    found.extend((wanted.is_wanted)(&found, &route).then_some(*route))
                }
                Some(NextRoute::Stopped) => return Err(NoEstimate::Stopped),
                ending => break matches!(ending, Some(NextRoute::TooLarge)),
            }
        };
        tracing::debug!(
            moves = search.priced,
            routes = found.len(),
            limit_kg,
            least_kg,
            "searched"
        );
        let is_exhausted = limit_kg >= most_kg && !is_partial
            || tries.is_empty()
            || has_all_nodes && search.least_dropped_kg.is_infinite();
        let heavier = is_too_large.then(|| weights.next());
        if found.len() >= wanted.counts[0]
            || heavier == Some(None)
            || heavier.is_none() && is_exhausted
        {
            return if found.is_empty() {
                Err(NoEstimate::Blocked(search.blocked.0))
            } else {
                Ok(found)
            };
        }
        match heavier {
            Some(weight) => heuristic_weight = weight,
            None if is_partial => is_first = false,
            None => excess_kg *= 2.5,
        }
    }
}
