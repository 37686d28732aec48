//! Branch and bound: flies routes in the order of their lower bounds, until no other can beat the
//! best by more than the gap. `docs/method.md` gives the argument for those bounds.

use super::chooser::{FlownRoute, NetworkError, RouteChooser};
use super::solution::highest_bound_kg;
use crate::search::control::{SearchProgress, StopReason};
use crate::search::network::estimator::Estimator;
use crate::search::network::great_circle::GreatCircleEstimate;
use crate::search::network::labels::{LabelOptions, LabelSearch, NextRoute};

/// The bound allows for the error of numerical integration: this mass, and this share of the cost.
const MARGIN_KG: f64 = 0.1;
const MARGIN: f64 = 1e-4;
/// The most routes that are solved to close the gap, unless the request asks for a long proof.
const MAX_SOLVES: [usize; 2] = [24, 400];
/// The bounds are worked out again for a new best route whose take-off mass differs by this share.
const SAME_MASS: f64 = 5e-4;

pub struct LowerBound {
    pub stop_reason: StopReason,
    pub cost_kg: f64,
    /// The most by which a route cost less than its own bound; zero if the bounds held.
    pub error_kg: f64,
}

struct BranchAndBound<'a, 'b> {
    chooser: &'b mut RouteChooser<'a>,
    /// The bound so far, with the penalties.
    least_kg: f64,
    /// The least bound of a route that the solver failed on for no known reason.
    unresolved_kg: f64,
    error_kg: f64,
    solves_left: usize,
}

pub fn close_gap(
    chooser: &mut RouteChooser,
    estimator: &mut Estimator,
    may_settle: bool,
) -> Result<LowerBound, NetworkError> {
    estimator.set_rules(estimator.rules.context.relaxation, 0);
    estimator.rules.context.is_for_bound = true;
    let solves_left = MAX_SOLVES[usize::from(!may_settle)];
    let mut search = BranchAndBound {
        chooser,
        least_kg: 0.0,
        unresolved_kg: f64::INFINITY,
        error_kg: 0.0,
        solves_left,
    };
    let stop_reason = loop {
        match search.run(estimator) {
            Ok(Some(stop_reason)) => break stop_reason,
            Ok(None) => {}
            Err(NetworkError::TimeLimit) => break StopReason::TimeLimit,
            Err(error) => return Err(error),
        }
    };
    estimator.rules.context.is_for_bound = false;
    Ok(LowerBound { stop_reason, cost_kg: search.report(), error_kg: search.error_kg })
}

impl BranchAndBound<'_, '_> {
    /// Searches with the best flight as the reference. Returns `None` if that has changed too much.
    fn run(&mut self, estimator: &mut Estimator) -> Result<Option<StopReason>, NetworkError> {
        let best = self.chooser.best().ok_or(NetworkError::TimeLimit)?;
        let (takeoff_kg, last) = (best.trajectory.first().mass_kg, best.trajectory.last());
        estimator.refer_to(
            GreatCircleEstimate { takeoff_kg, landing_kg: last.mass_kg, time_s: last.time_s },
            &best.route.points,
        );
        let offset_kg = estimator.offset_kg() - MARGIN_KG - MARGIN * best.cost_kg;
        self.chooser.penalty_kg_m = estimator.prices().cruise_kg_m;
        let limit_kg = self.chooser.best_with_penalty_kg()
            * if std::env::var_os("PROBE").is_some() { 1.01 } else { 1.0 }
            - offset_kg;
        let extended = estimator.extend(limit_kg, &mut self.chooser.keep_going());
        extended.map_err(|error| self.chooser.explain(error))?;
        let mut search = LabelSearch::new(
            estimator,
            LabelOptions { limit_kg, heuristic_weight: None, by_route: false },
        );
        loop {
            let probe = if std::env::var_os("PROBE").is_some() && self.chooser.nodes == 0 {
                1e9
            } else {
                0.0
            };
            let next = search.next(
                probe + self.cutoff_kg() + self.error_kg - offset_kg,
                &mut self.chooser.keep_going(),
            );
            let in_hand_kg =
                if let NextRoute::Found(route) = &next { route.key_kg } else { limit_kg };
            self.least_kg = self.least_kg.max(search.least_key_kg().min(in_hand_kg) + offset_kg);
            self.chooser.nodes += std::mem::take(&mut search.priced);
            let candidate = match next {
                NextRoute::Found(candidate) => candidate,
                NextRoute::Stopped => return Err(self.chooser.interruption()),
                NextRoute::OutOfMemory => return Ok(Some(StopReason::TooMany)),
                NextRoute::NoneBelow if self.unresolved_kg < self.cutoff_kg() => {
                    return Ok(Some(StopReason::Unresolved));
                }
                NextRoute::NoneBelow => return Ok(Some(StopReason::GapReached)),
            };
            self.report();
            if self.chooser.known_cost_kg(&candidate.route).is_none() {
                let Some(left) = self.solves_left.checked_sub(1) else {
                    return Ok(Some(StopReason::TooMany));
                };
                self.solves_left = left;
            }
            let bound_kg = candidate.key_kg + offset_kg;
            let flown = self.chooser.fly(&search.estimator.rules, &candidate, false)?;
            let penalty_kg = candidate.penalty_m * self.chooser.penalty_kg_m;
            tracing::debug!(bound_kg, own_kg = candidate.cost_kg + offset_kg, flown_kg = flown.map(|kg| kg + penalty_kg), candidate.is_marginal, levels = ?candidate.route.levels.iter().map(|l| (l.from_point, (l.level.altitude_m / 30.48).round())).collect::<Vec<_>>(), "compared");
            match flown {
                Some(cost_kg) => self.error_kg = self.error_kg.max(bound_kg - cost_kg - penalty_kg),
                None if candidate.is_marginal || self.chooser.breaks_a_rule(&candidate.route) => {}
                None => self.unresolved_kg = self.unresolved_kg.min(bound_kg),
            }
            let moved = |best: &FlownRoute| {
                (best.trajectory.first().mass_kg / takeoff_kg - 1.0).abs() > SAME_MASS
            };
            if self.chooser.best().is_some_and(moved) {
                return Ok(None);
            }
        }
    }

    /// A route whose bound is at least this cannot beat the best by the gap.
    fn cutoff_kg(&self) -> f64 {
        let cost_kg = self.chooser.best().map_or(0.0, |best| best.cost_kg);
        self.chooser.best_with_penalty_kg() - self.chooser.limits.relative_gap * cost_kg
    }

    /// Tells the observer of the bound on routes with no more penalties than the best, and returns it.
    fn report(&mut self) -> f64 {
        let best_kg = self.chooser.best().map_or(0.0, |best| best.cost_kg);
        let penalty_kg = self.chooser.best_with_penalty_kg() - best_kg;
        let least_kg = self.least_kg.min(self.unresolved_kg) - self.error_kg - penalty_kg;
        let lower_bound_kg = least_kg.min(highest_bound_kg(best_kg, self.chooser.limits)).max(0.0);
        let progress =
            SearchProgress { nodes: self.chooser.nodes, best_kg: Some(best_kg), lower_bound_kg };
        self.chooser.observer.progress(progress);
        lower_bound_kg
    }
}
