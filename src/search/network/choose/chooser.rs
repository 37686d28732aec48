//! Solves and checks candidates, and remembers how each turned out.

use std::time::Instant;

use crate::earth::GreatCircle;
use crate::search::control::{SearchLimits, SearchObserver};
use crate::search::cost::TimedLeg;
use crate::search::network::estimator::NoEstimate;
use crate::search::network::graph::Graph;
use crate::search::network::labels::EstimatedRoute;
use crate::search::network::level_time::{FORCED_CHANGE_S, ONLY_LEVEL_S};
use crate::search::network::problem::NetworkProblem;
use crate::search::network::rules::LegRules;
use crate::search::network::rules::blocked::Blocked;
use crate::search::network::rules::rule::flown_steps;
use crate::trajectory::Optimiser;
use crate::trajectory::filed::{CheckedTrajectory, RouteWithLevels, TimeStep, TrajectoryError};

#[derive(Clone, Debug)]
pub struct FlownRoute {
    pub edges: Vec<usize>,
    pub route: RouteWithLevels,
    pub trajectory: CheckedTrajectory,
    /// The whole cost, with the charges and the other terms.
    pub cost_kg: f64,
    /// The search's penalties for hard turns and for steps outside an airway's levels, as a distance.
    pub penalty_m: f64,
}

impl FlownRoute {
    pub(super) fn priced(
        NetworkProblem { flight, costs, .. }: NetworkProblem,
        graph: &Graph,
        edges: Vec<usize>,
        route: RouteWithLevels,
        trajectory: CheckedTrajectory,
    ) -> Self {
        let path = trajectory.time_steps.iter().map(|TimeStep { ends: [from, to], .. }| TimedLeg {
            arc: GreatCircle::between(from.position, to.position),
            altitude_m: from.altitude_m.midpoint(to.altitude_m),
            unix_s: [from, to].map(|state| flight.start_unix_s + state.time_s),
        });
        let charge_kg = |&edge: &usize| graph.node(graph.edge(edge).to).charge_kg;
        let charges_kg: f64 = edges.iter().map(charge_kg).sum();
        let cost_kg = trajectory.cost_kg + charges_kg + costs.exact_kg(&route.points, path);
        Self { edges, route, trajectory, cost_kg, penalty_m: 0.0 }
    }

    /// Whether there was no room to hold some level for the usual time.
    pub fn holds_briefly(&self) -> bool {
        let usual_s = if self.route.levels.len() == 1 { ONLY_LEVEL_S } else { FORCED_CHANGE_S };
        let is_brief =
            |run: &[TimeStep]| run[run.len() - 1].ends[1].time_s - run[0].ends[0].time_s < usual_s;
        self.route.levels[0].least_s > 0.0 && self.trajectory.cruises().any(is_brief)
    }
}

#[derive(Debug, PartialEq)]
pub enum NetworkError {
    Stopped,
    TimeLimit,
    Blocked(Blocked),
    /// Why the most promising candidate could not be flown.
    NotFlown(TrajectoryError),
}

impl NetworkError {
    /// If the flight misses its arrival window, the duration that comes nearest to it.
    pub(super) fn missed_duration_s(&self) -> Option<f64> {
        let Self::NotFlown(TrajectoryError::MissesWindow { duration_s }) = self else {
            return None;
        };
        Some(*duration_s)
    }
}

#[derive(Clone, Copy)]
pub struct NetworkSearchOptions {
    pub limits: SearchLimits,
    /// How many routes to return besides the best.
    pub other_routes: usize,
    /// Whether to end short of the gap when many routes would have to be solved to close it.
    pub may_settle: bool,
    /// Whether the graph was drawn round a free path, and so stands for other routes near it too.
    pub is_graph_sampled: bool,
}

pub struct RouteChooser<'a> {
    pub problem: NetworkProblem<'a>,
    pub graph: &'a Graph,
    pub options: NetworkSearchOptions,
    pub optimiser: &'a mut Optimiser,
    pub observer: &'a mut dyn SearchObserver<FlownRoute>,
    pub flown: Vec<FlownRoute>,
    pub failed: Vec<(RouteWithLevels, NetworkError)>,
    /// The cost of each metre of a route's penalty.
    pub penalty_kg_m: f64,
    pub nodes: usize,
}

impl RouteChooser<'_> {
    pub fn best(&self) -> Option<&FlownRoute> {
        self.flown.iter().min_by(|a, b| self.with_penalty_kg(a).total_cmp(&self.with_penalty_kg(b)))
    }

    pub fn with_penalty_kg(&self, flown: &FlownRoute) -> f64 {
        flown.cost_kg + flown.penalty_m * self.penalty_kg_m
    }

    /// This is zero before any route is flown.
    pub fn best_with_penalty_kg(&self) -> f64 {
        self.best().map_or(0.0, |best| self.with_penalty_kg(best))
    }

    fn stop_at(&self) -> Instant {
        let limits = self.options.limits;
        if self.flown.is_empty() { limits.give_up_at } else { limits.deadline }
    }

    pub fn keep_going(&mut self) -> impl FnMut() -> bool {
        self.before(self.stop_at())
    }

    /// Like [`Self::keep_going`], for work that a first plan can do without.
    pub fn before_deadline(&mut self) -> impl FnMut() -> bool {
        self.before(self.options.limits.deadline)
    }

    fn before(&mut self, stop_at: Instant) -> impl FnMut() -> bool {
        let observer = &mut *self.observer;
        move || observer.keep_going() && Instant::now() < stop_at
    }

    pub fn interruption(&mut self) -> NetworkError {
        if self.observer.keep_going() { NetworkError::TimeLimit } else { NetworkError::Stopped }
    }

    pub fn explain(&mut self, error: NoEstimate) -> NetworkError {
        match error {
            NoEstimate::Stopped => self.interruption(),
            NoEstimate::Blocked(why) => NetworkError::Blocked(why),
        }
    }

    /// Returns a candidate's cost, or `None` if it cannot be flown. Each is solved only once.
    pub fn fly(
        &mut self,
        rules: &LegRules,
        candidate: &EstimatedRoute,
        by_fallback: bool,
    ) -> Result<Option<f64>, NetworkError> {
        let EstimatedRoute { edges, route, rough, .. } = candidate;
        if let Some(known) = self.known_cost_kg(route) {
            return Ok(known);
        }
        let (flight, stop_at) = (self.problem.flight, self.stop_at());
        let keep_going = &mut || self.observer.keep_going() && Instant::now() < stop_at;
        let solved =
            self.optimiser.fly_filed(flight, route, rough.trip_kg(), by_fallback, keep_going);
        let checked = match solved {
            Err(TrajectoryError::Stopped) => return Err(self.interruption()),
            Err(error) => Err(NetworkError::NotFlown(error)),
            Ok(trajectory) => {
                let kept = rules.check_flown(&flown_steps(edges, route, &trajectory));
                kept.map(|()| trajectory).map_err(NetworkError::Blocked)
            }
        };
        let cost_kg = checked.as_ref().map(|trajectory| trajectory.cost_kg);
        tracing::debug!(?cost_kg, "flew a candidate");
        let Ok(trajectory) = checked.map_err(|error| self.failed.push((route.clone(), error)))
        else {
            return Ok(None);
        };
        let flown =
            FlownRoute::priced(self.problem, self.graph, edges.clone(), route.clone(), trajectory);
        let (cost_kg, flown) =
            (flown.cost_kg, FlownRoute { penalty_m: candidate.penalty_m, ..flown });
        if self.flown.is_empty() || self.with_penalty_kg(&flown) < self.best_with_penalty_kg() {
            self.observer.incumbent(&flown);
        }
        self.flown.push(flown);
        Ok(Some(cost_kg))
    }

    /// Whether a route failed for a reason that rules it out, and not only for the solver's sake.
    pub fn breaks_a_rule(&self, route: &RouteWithLevels) -> bool {
        let is_unexplained = |error: &NetworkError| {
            matches!(error, NetworkError::NotFlown(TrajectoryError::NotFound(_)))
        };
        self.failed.iter().any(|(failed, error)| failed == route && !is_unexplained(error))
    }

    /// Returns `None` for a route that was not yet tried, and `Some(None)` for one that failed.
    pub fn known_cost_kg(&self, route: &RouteWithLevels) -> Option<Option<f64>> {
        match self.flown.iter().find(|flown| flown.route == *route) {
            Some(flown) => Some(Some(flown.cost_kg)),
            None => self.failed.iter().any(|(failed, _)| failed == route).then_some(None),
        }
    }
}
