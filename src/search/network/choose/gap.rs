//! Branch and bound: flies routes in the order of their lower bounds, until no other can beat the
//! best by more than the gap. `docs/method.md` gives the argument for those bounds.

use super::chooser::{NetworkError, RouteChooser};
use super::solution::highest_bound_kg;
use crate::search::control::{SearchProgress, StopReason};
use crate::search::network::estimator::Estimator;
use crate::search::network::great_circle::GreatCircleEstimate;
use crate::search::network::labels::{EstimatedRoute, LabelOptions, LabelSearch, NextRoute};
use crate::search::network::rules::LegRules;

/// The bound allows for the error of numerical integration: this mass, and this share of the cost.
const MARGIN_KG: f64 = 0.1;
const MARGIN: f64 = 2.5e-4;
/// Unless the request asks for a long proof, the routes that are solved to close the gap may last
/// this long in all, within these limits on their number. One that fails counts as several.
const MOST_SOLVED_S: f64 = 120_000.0;
const SOLVES: [f64; 2] = [12.0, 48.0];
const SOLVES_FOR_A_LONG_PROOF: usize = 400;
const SOLVES_PER_FAILURE: usize = 3;
/// Nor does such a search price more partial routes than this, which takes about a second.
const MOST_PRICED: usize = 250_000;
/// The bounds are worked out again for a new best route whose take-off mass differs by this share.
const SAME_MASS: f64 = 1e-3;
/// A route that was only estimated may cost this share more when it is solved.
const UNFLOWN_EXCESS: f64 = 0.002;

pub struct LowerBound {
    pub stop_reason: StopReason,
    pub cost_kg: f64,
    /// The most by which a route cost less than its own bound; zero if the bounds held.
    pub error_kg: f64,
}

struct NetworkBranchAndBound<'a, 'b> {
    chooser: &'b mut RouteChooser<'a>,
    /// The bound so far, with the penalties.
    least_kg: f64,
    /// The least bound of a route that the solver failed on for no known reason.
    unresolved_kg: f64,
    error_kg: f64,
    solves_left: usize,
}

/// Returns `None` if no route has been flown by the time that the search stops or one fails.
///
/// Until a route is flown, `unflown` stands in for the best. The first route that this search finds
/// is mostly the best there is, so that saves a solve.
pub fn close_gap(
    chooser: &mut RouteChooser,
    estimator: &mut Estimator,
    unflown: Option<&EstimatedRoute>,
) -> Result<Option<LowerBound>, NetworkError> {
    estimator.set_rules(estimator.rules.context.relaxation, 0);
    estimator.rules.context.is_for_bound = true;
    let solves_left = match chooser.options.may_settle {
        true => (MOST_SOLVED_S / estimator.reference().time_s).clamp(SOLVES[0], SOLVES[1]) as usize,
        false => SOLVES_FOR_A_LONG_PROOF,
    };
    let mut search = NetworkBranchAndBound {
        chooser,
        least_kg: 0.0,
        unresolved_kg: f64::INFINITY,
        error_kg: 0.0,
        solves_left,
    };
    let stop_reason = loop {
        match search.run(estimator, unflown) {
            Ok(Some(stop_reason)) => break stop_reason,
            Ok(None) => {}
            Err(NetworkError::TimeLimit) => break StopReason::TimeLimit,
            Err(error) => return Err(error),
        }
    };
    estimator.rules.context.is_for_bound = false;
    Ok(search.report().map(|cost_kg| LowerBound {
        stop_reason,
        cost_kg,
        error_kg: search.error_kg,
    }))
}

impl NetworkBranchAndBound<'_, '_> {
    /// Searches with the best flight as the reference. Returns `None` if that has changed too much.
    fn run(
        &mut self,
        estimator: &mut Estimator,
        unflown: Option<&EstimatedRoute>,
    ) -> Result<Option<StopReason>, NetworkError> {
        self.chooser.penalty_kg_m = estimator.prices().cruise_kg_m;
        let (reference, points, best_kg) = match (self.chooser.best(), unflown) {
            (Some(best), _) => (
                GreatCircleEstimate::of_flown(&best.trajectory),
                &best.route.points,
                self.chooser.with_penalty_kg(best),
            ),
            (None, Some(own)) => (
                own.rough,
                &own.route.points,
                (own.cost_kg + estimator.offset_kg()) * (1.0 + UNFLOWN_EXCESS),
            ),
            (None, None) => return Err(NetworkError::TimeLimit),
        };
        estimator.refer_to(reference, points);
        let offset_kg = estimator.offset_kg() - MARGIN_KG - MARGIN * best_kg;
        let limit_kg = best_kg - offset_kg;
        let extended = estimator.extend(limit_kg, &mut self.chooser.before_deadline());
        extended.map_err(|error| self.chooser.explain(error))?;
        let most_priced = if self.chooser.options.may_settle { MOST_PRICED } else { usize::MAX };
        let nodes_before = self.chooser.nodes;
        let options = LabelOptions {
            limit_kg,
            most_priced,
            is_exact: true,
            heuristic_weight: None,
            by_route: false,
        };
        let mut search = LabelSearch::new(estimator, options);
        loop {
            let next = search.next(
                self.cutoff_kg() + self.error_kg - offset_kg,
                &mut self.chooser.before_deadline(),
            );
            let in_hand_kg =
                if let NextRoute::Found(route) = &next { route.key_kg } else { limit_kg };
            self.least_kg = self.least_kg.max(search.least_key_kg().min(in_hand_kg) + offset_kg);
            self.chooser.nodes = nodes_before + search.priced;
            let candidate = match next {
                NextRoute::Found(candidate) => candidate,
                NextRoute::Stopped => return Err(self.chooser.interruption()),
                NextRoute::TooLarge => return Ok(Some(StopReason::TooMany)),
                // The limit came from a route that was only estimated, and was too low.
                NextRoute::NoneBelow
                    if !self.chooser.flown.is_empty() && best_kg < self.cutoff_kg() =>
                {
                    return Ok(None);
                }
                NextRoute::NoneBelow if self.unresolved_kg < self.cutoff_kg() => {
                    return Ok(Some(StopReason::Unresolved));
                }
                NextRoute::NoneBelow => return Ok(Some(StopReason::GapReached)),
            };
            self.report();
            let is_new = self.chooser.known_cost_kg(&candidate.route).is_none();
            if is_new {
                let Some(left) = self.solves_left.checked_sub(1) else {
                    return Ok(Some(StopReason::TooMany));
                };
                self.solves_left = left;
            }
            self.try_route(&search.estimator.rules, &candidate, candidate.key_kg + offset_kg)?;
            if is_new && self.chooser.known_cost_kg(&candidate.route) == Some(None) {
                self.solves_left = self.solves_left.saturating_sub(SOLVES_PER_FAILURE - 1);
            }
            let Some(best) = self.chooser.best() else { return Ok(Some(StopReason::Unresolved)) };
            if (best.trajectory.first().mass_kg / reference.takeoff_kg - 1.0).abs() > SAME_MASS {
                return Ok(None);
            }
        }
    }

    /// Solves a route, and records how its cost compares with its bound.
    fn try_route(
        &mut self,
        rules: &LegRules,
        candidate: &EstimatedRoute,
        bound_kg: f64,
    ) -> Result<(), NetworkError> {
        let flown_kg = self.chooser.fly(rules, candidate, false)?;
        let flown_kg =
            flown_kg.map(|cost_kg| cost_kg + candidate.penalty_m * self.chooser.penalty_kg_m);
        tracing::debug!(bound_kg, flown_kg, "compared a route with its bound");
        match flown_kg {
            Some(cost_kg) => self.error_kg = self.error_kg.max(bound_kg - cost_kg),
            None if candidate.is_marginal || self.chooser.breaks_a_rule(&candidate.route) => {}
            None => self.unresolved_kg = self.unresolved_kg.min(bound_kg),
        }
        Ok(())
    }

    /// A route whose bound is at least this cannot beat the best by the gap.
    fn cutoff_kg(&self) -> f64 {
        let cutoff_kg = |best| {
            self.chooser.with_penalty_kg(best)
                - self.chooser.options.limits.relative_gap * best.cost_kg
        };
        self.chooser.best().map_or(f64::INFINITY, cutoff_kg)
    }

    /// Tells the observer of the bound on routes with no more penalties than the best, and returns it.
    fn report(&mut self) -> Option<f64> {
        let best = self.chooser.best()?;
        let (best_kg, penalty_kg) =
            (best.cost_kg, self.chooser.with_penalty_kg(best) - best.cost_kg);
        let least_kg = self.least_kg.min(self.unresolved_kg) - self.error_kg - penalty_kg;
        let lower_bound_kg = least_kg.min(highest_bound_kg(best_kg, self.chooser.options)).max(0.0);
        let progress =
            SearchProgress { nodes: self.chooser.nodes, best_kg: Some(best_kg), lower_bound_kg };
        self.chooser.observer.progress(progress);
        Some(lower_bound_kg)
    }
}
