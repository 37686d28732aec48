//! A whole route with its levels, as the label search has priced it.

use super::label::Label;
use super::legs::MASS_MARGIN;
use crate::search::network::estimator::Estimator;
use crate::search::network::great_circle::GreatCircleEstimate;
use crate::trajectory::filed::{LevelSegment, RouteWithLevels};

#[derive(Clone, Debug)]
pub struct EstimatedRoute {
    pub edges: Vec<usize>,
    pub route: RouteWithLevels,
    /// The cost at the search's prices, with the penalties.
    pub cost_kg: f64,
    /// The greatest key that any part of the route had in the queue, which is at least its cost.
    pub key_kg: f64,
    pub penalty_m: f64,
    /// Whether it is so near to a limit of the aircraft that the solver may be unable to fly it.
    pub is_marginal: bool,
    /// The greatest ratio of its mass to the most at which a level can be held.
    pub ceiling_share: f64,
    pub rough: GreatCircleEstimate,
}

impl EstimatedRoute {
    /// `path` has the route's labels, from the origin to the destination.
    pub(super) fn new(estimator: &Estimator, path: &[&Label], key_kg: f64) -> Self {
        let (problem, last) = (estimator.problem, path[path.len() - 1]);
        let mut levels: Vec<LevelSegment> = Vec::new();
        for (point, Label { level, held, .. }) in path.iter().enumerate() {
            let level = problem.levels[*level];
            match levels.last_mut() {
                Some(before) if before.level == level => continue,
                Some(before) => before.least_s = before.least_s.max(held.least_before_s),
                None => {}
            }
            let from_point = point.saturating_sub(1);
            let is_early = held.step.is_some_and(|step| step.is_early);
            levels.push(LevelSegment { from_point, is_early, level, least_s: held.least_s });
        }
        let edges: Vec<_> =
            path.iter().filter_map(|label| Some(label.parent?.1 as usize)).collect();
        let takeoff_kg = estimator.reference().takeoff_kg;
        let ratio = takeoff_kg / last.mass_kg.max(0.1 * takeoff_kg);
        Self {
            route: RouteWithLevels { points: estimator.graph.points(&edges), levels },
            edges,
            cost_kg: last.cost_kg,
            key_kg,
            penalty_m: last.penalty_m,
            is_marginal: last.is_stretched || last.ceiling_share > 1.0 - MASS_MARGIN,
            ceiling_share: last.ceiling_share,
            rough: GreatCircleEstimate::of_ratio(problem.flight.known_mass, ratio, last.time_s),
        }
    }
}
