//! Best-first branch and bound (the paper's section V), over the tree of either bound.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashMap};
use std::time::Instant;

use super::cluster_problem::*;
use super::control::{SearchObserver, SearchProgress, StopReason};
use crate::trajectory::{CheckedCruise, CruiseError, Gate, Optimiser, RelaxedCruise};

/// With this many routes failed and none solved, the fault is in the flight and not in the route.
const MAX_FAILURES_BEFORE_A_PLAN: usize = 12;
/// This many nodes, opened or waiting, take a few hundred megabytes.
const MAX_NODES: usize = 1_000_000;
/// A search may settle after solving this many routes, if no other promises to be better by the gap
/// and proving it would take more than `MAX_SOLVES_TO_PROVE` further solves.
const MIN_SOLVES_TO_SETTLE: usize = 4;
const MAX_SOLVES_TO_PROVE: usize = 40;

/// A tree whose nodes are sets of routes, each with a lower bound on their cost.
pub trait SearchTree {
    type Node;

    /// A good route to solve first.
    fn first_route(&self) -> CandidateIndices;

    /// The set of all routes. From here on, a bound need hold only for costs up to `budget_kg`.
    fn root(&mut self, budget_kg: f64) -> OpenNode<Self::Node>;

    /// Accounts for every route of the set, by solving it or by putting it in a smaller set.
    fn branch(
        &mut self,
        open: OpenNode<Self::Node>,
        search: &mut BranchAndBound,
    ) -> Result<Vec<OpenNode<Self::Node>>, Interrupted>;

    /// Whether more than `count` routes are known to have a bound below a cost.
    fn has_more_below(&mut self, _count: usize, _cost_kg: f64) -> bool {
        false
    }
}

pub struct OpenNode<Node> {
    pub bound_kg: f64,
    pub node: Node,
}

/// The observer or the clock stopped the search.
pub struct Interrupted;

pub struct BranchAndBound<'a> {
    problem: ClusterProblem<'a>,
    options: ClusterSearchOptions,
    optimiser: &'a mut Optimiser,
    stop: StopCheck<'a>,
    best: Option<IncumbentRoute>,
    /// The cost of each route tried: infinite if it is impossible, and `None` if the solver failed.
    tried: HashMap<CandidateIndices, Option<f64>>,
    /// The least bound of the routes on which the solver failed.
    unresolved_kg: f64,
    first_failure: Option<CruiseError>,
    /// The least and the most by which a route cost more than its bound.
    shortfalls_kg: [f64; 2],
}

struct StopCheck<'a> {
    observer: &'a mut dyn SearchObserver<IncumbentRoute>,
    deadline: Instant,
    by_observer: bool,
}

impl StopCheck<'_> {
    fn keep_going(&mut self) -> bool {
        self.by_observer |= !self.observer.keep_going();
        !self.by_observer && Instant::now() < self.deadline
    }
}

impl<'a> BranchAndBound<'a> {
    pub fn new(
        problem: ClusterProblem<'a>,
        options: ClusterSearchOptions,
        optimiser: &'a mut Optimiser,
        observer: &'a mut dyn SearchObserver<IncumbentRoute>,
    ) -> Self {
        Self {
            problem,
            options,
            optimiser,
            stop: StopCheck { observer, deadline: options.limits.give_up_at, by_observer: false },
            best: None,
            tried: HashMap::new(),
            unresolved_kg: f64::INFINITY,
            first_failure: None,
            shortfalls_kg: [f64::INFINITY, f64::NEG_INFINITY],
        }
    }

    pub fn run(mut self, mut tree: impl SearchTree) -> Result<ClusterSolution, SearchError> {
        self.solve(&tree.first_route()).map_err(|Interrupted| self.interruption())?;
        let root = tree.root(self.best_kg());
        let (root_bound_kg, mut nodes) = (root.bound_kg, 0);
        let mut open = BinaryHeap::from([root]);
        let (stop_reason, lower_bound_kg) = loop {
            let least_kg = open.peek().map_or(f64::INFINITY, |least| least.bound_kg);
            let open_kg = least_kg - self.bound_error_kg();
            let lower_bound_kg = open_kg.min(self.unresolved_kg).min(self.best_kg()).max(0.0);
            let best_kg = self.best.as_ref().map(|best| best.cost_kg);
            self.stop.observer.progress(SearchProgress { nodes, best_kg, lower_bound_kg });

            let hopeless = self.best.is_none() && self.tried.len() >= MAX_FAILURES_BEFORE_A_PLAN;
            // The root is always opened, so that the first route's cost is compared with its bound.
            let worth_opening = nodes == 0 || open_kg < self.cutoff_kg();
            let Some(least) = open.pop().filter(|_| worth_opening && !hopeless) else {
                if self.unresolved_kg < self.cutoff_kg() {
                    break (StopReason::Unresolved, lower_bound_kg);
                }
                break (StopReason::GapReached, lower_bound_kg);
            };
            if nodes + open.len() > MAX_NODES || self.should_settle(&mut tree, open_kg) {
                break (StopReason::TooMany, lower_bound_kg);
            }
            nodes += 1;
            let may_branch = nodes == 1 || self.keep_going();
            match if may_branch { tree.branch(least, &mut self) } else { Err(Interrupted) } {
                Ok(children) => {
                    open.extend(children.into_iter().filter(|own| own.bound_kg < self.best_kg()))
                }
                Err(Interrupted) if self.stop.by_observer => return Err(SearchError::Stopped),
                Err(Interrupted) => break (StopReason::TimeLimit, lower_bound_kg),
            }
        };
        let (bound_error_kg, failure) = (self.bound_error_kg(), self.failure());
        let best = self.best.ok_or(failure)?;
        Ok(ClusterSolution {
            best,
            stop_reason,
            lower_bound_kg,
            root_bound_kg,
            nodes,
            bound_error_kg,
        })
    }

    /// Counting the remaining routes takes time, so it is done only when the solves have doubled.
    fn should_settle(&self, tree: &mut impl SearchTree, open_kg: f64) -> bool {
        let (solves, [least_kg, most_kg]) = (self.tried.len(), self.shortfalls_kg);
        self.options.may_settle
            && least_kg <= most_kg
            && solves >= MIN_SOLVES_TO_SETTLE
            && solves.is_power_of_two()
            && open_kg + least_kg - (most_kg - least_kg) >= self.cutoff_kg()
            && tree.has_more_below(solves + MAX_SOLVES_TO_PROVE, self.cutoff_kg())
    }

    /// The most by which a route has cost less than its bound.
    fn bound_error_kg(&self) -> f64 {
        if self.shortfalls_kg[0] < 0.0 { -self.shortfalls_kg[0] } else { 0.0 }
    }

    pub fn keep_going(&mut self) -> bool {
        self.stop.keep_going()
    }

    pub fn interruption(&self) -> SearchError {
        if self.stop.by_observer { SearchError::Stopped } else { self.failure() }
    }

    fn failure(&self) -> SearchError {
        self.first_failure.clone().map_or(SearchError::TimeLimit, SearchError::NoRoute)
    }

    pub fn best_kg(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost_kg)
    }

    /// A set whose bound is at least this cannot hold a route that is better by the gap.
    pub fn cutoff_kg(&self) -> f64 {
        self.best_kg() * (1.0 - self.options.limits.relative_gap)
    }

    /// Solves a route, and records how its cost compares with its bound.
    pub fn try_route(&mut self, route: &[usize], bound_kg: f64) -> Result<(), Interrupted> {
        let [least_kg, most_kg] = self.shortfalls_kg;
        match self.solve(route)?.map(|cost_kg| cost_kg - bound_kg) {
            Some(own_kg) => self.shortfalls_kg = [least_kg.min(own_kg), most_kg.max(own_kg)],
            None => self.unresolved_kg = self.unresolved_kg.min(bound_kg),
        }
        Ok(())
    }

    /// Returns the cost of a route, which becomes the incumbent if it is the best so far.
    pub fn solve(&mut self, route: &[usize]) -> Result<Option<f64>, Interrupted> {
        if let Some(&cost_kg) = self.tried.get(route) {
            return Ok(cost_kg);
        }
        let (cruise, waypoints) = (self.problem.cruise, self.problem.waypoints(route));
        let flown = self.optimiser.fly(cruise, &waypoints, &mut || self.stop.keep_going());
        let cost_kg = match flown {
            Ok(flight) => Some(self.consider(route, flight)),
            Err(CruiseError::Stopped) => return Err(Interrupted),
            Err(failure) => {
                let is_impossible = !matches!(failure, CruiseError::NotFound(_));
                self.first_failure.get_or_insert(failure);
                is_impossible.then_some(f64::INFINITY)
            }
        };
        self.tried.insert(route.to_vec(), cost_kg);
        Ok(cost_kg)
    }

    fn consider(&mut self, route: &[usize], flight: CheckedCruise) -> f64 {
        let cost_kg = self.problem.cost_kg(route, &flight);
        if cost_kg < self.best_kg() {
            self.stop.deadline = self.options.limits.deadline;
            let best = self.best.insert(IncumbentRoute { route: route.to_vec(), flight, cost_kg });
            self.stop.observer.incumbent(best);
        }
        cost_kg
    }

    pub fn relax(&mut self, gates: &[Gate]) -> Result<Option<RelaxedCruise>, Interrupted> {
        match self.optimiser.relax(self.problem.cruise, gates, &mut || self.stop.keep_going()) {
            Err(CruiseError::Stopped) => Err(Interrupted),
            relaxed => Ok(relaxed.ok()),
        }
    }
}

/// The order is reversed, so that a `BinaryHeap` yields the least bound first.
impl<Node> Ord for OpenNode<Node> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound_kg.total_cmp(&self.bound_kg)
    }
}

impl<Node> PartialOrd for OpenNode<Node> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Node> PartialEq for OpenNode<Node> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<Node> Eq for OpenNode<Node> {}
