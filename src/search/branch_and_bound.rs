//! Best-first branch and bound, over whichever tree a bound provides.

use std::cmp::Ordering;
use std::collections::{BinaryHeap, HashMap};
use std::time::Instant;

use super::{
    Ending, Incumbent, Observer, Outcome, Problem, Progress, Route, SearchError, Settings,
};
use crate::trajectory::{Flight, FlightError, Gate, Optimiser, Relaxed};

/// With this many routes failed and none flown, the fault is in the flight and not in the route.
const MAX_FAILURES_BEFORE_A_PLAN: usize = 12;
/// Of those opened and those waiting; a few hundred megabytes.
const MAX_NODES: usize = 1_000_000;

/// A search that may settle does so once this many routes are flown, if none left promises to be better
/// by the gap and more than the second number would have to be flown to prove it.
const HOPELESS: (usize, usize) = (4, 500);

/// Sets of routes, each with a cost that none of them beats.
pub trait Tree {
    type Node;

    /// A good route to fly first.
    fn first_route(&self) -> Route;

    /// The set of all routes. From here on a bound need only hold up to `budget_kg`.
    fn root(&mut self, budget_kg: f64) -> Open<Self::Node>;

    /// Accounts for every route of the set: by trying it, or by putting it in a smaller set.
    fn branch(
        &mut self,
        open: Open<Self::Node>,
        search: &mut Search,
    ) -> Result<Vec<Open<Self::Node>>, Interrupted>;

    /// Whether more than `count` routes are known to be bounded below a cost.
    fn has_more_below(&mut self, _count: usize, _cost_kg: f64) -> bool {
        false
    }
}

pub struct Open<Node> {
    pub bound_kg: f64,
    pub node: Node,
}

/// By the observer or by the clock.
pub struct Interrupted;

pub struct Search<'a> {
    problem: Problem<'a>,
    settings: Settings,
    optimiser: &'a mut Optimiser,
    watch: Watch<'a>,
    best: Option<Incumbent>,
    /// Each route tried, with its cost: infinite if it cannot be flown, and none if it could not be solved.
    tried: HashMap<Route, Option<f64>>,
    /// The least bound of the routes that could not be solved.
    unresolved_kg: f64,
    first_failure: Option<FlightError>,
    bound_error_kg: f64,
    /// The least and the most by which a route cost more than its bound.
    shortfalls_kg: [f64; 2],
    root_bound_kg: f64,
    nodes: usize,
}

struct Watch<'a> {
    observer: &'a mut dyn Observer,
    deadline: Instant,
    stopped: bool,
}

impl Watch<'_> {
    fn keep_going(&mut self) -> bool {
        self.stopped |= !self.observer.keep_going();
        !self.stopped && Instant::now() < self.deadline
    }
}

impl<'a> Search<'a> {
    pub fn new(
        problem: Problem<'a>,
        settings: Settings,
        optimiser: &'a mut Optimiser,
        observer: &'a mut dyn Observer,
    ) -> Self {
        Self {
            problem,
            settings,
            optimiser,
            watch: Watch { observer, deadline: settings.last_chance, stopped: false },
            best: None,
            tried: HashMap::new(),
            unresolved_kg: f64::INFINITY,
            first_failure: None,
            bound_error_kg: 0.0,
            shortfalls_kg: [f64::INFINITY, f64::NEG_INFINITY],
            root_bound_kg: 0.0,
            nodes: 0,
        }
    }

    pub fn run<T: Tree>(mut self, mut tree: T) -> Result<Outcome, SearchError> {
        self.fly(&tree.first_route()).map_err(|Interrupted| self.interruption())?;
        let root = tree.root(self.best_kg());
        self.root_bound_kg = root.bound_kg;
        let mut open = BinaryHeap::from([root]);
        loop {
            let open_kg =
                open.peek().map_or(f64::INFINITY, |least| least.bound_kg) - self.bound_error_kg;
            let lower_bound_kg = open_kg.min(self.unresolved_kg).min(self.best_kg()).max(0.0);
            let best_kg = self.best.as_ref().map(|best| best.cost_kg);
            self.watch.observer.progress(Progress { nodes: self.nodes, best_kg, lower_bound_kg });

            let hopeless = self.best.is_none() && self.tried.len() >= MAX_FAILURES_BEFORE_A_PLAN;
            // The root is always opened, so that its route is held against its bound.
            let worth_opening = self.nodes == 0 || open_kg < self.cutoff_kg();
            let Some(least) = open.pop().filter(|_| worth_opening && !hopeless) else {
                let ending = if self.unresolved_kg < self.cutoff_kg() {
                    Ending::Unresolved
                } else {
                    Ending::GapReached
                };
                return self.finish(ending, lower_bound_kg);
            };
            if self.nodes + open.len() > MAX_NODES || self.is_futile(&mut tree, open_kg) {
                return self.finish(Ending::TooMany, lower_bound_kg);
            }
            self.nodes += 1;
            match if self.nodes == 1 || self.keep_going() {
                tree.branch(least, &mut self)
            } else {
                Err(Interrupted)
            } {
                Ok(children) => open
                    .extend(children.into_iter().filter(|child| child.bound_kg < self.best_kg())),
                Err(Interrupted) if self.watch.stopped || self.best.is_none() => {
                    return Err(self.interruption());
                }
                Err(Interrupted) => return self.finish(Ending::TimeLimit, lower_bound_kg),
            }
        }
    }

    /// Asked at each doubling of the routes flown, since counting the rest takes time.
    fn is_futile(&self, tree: &mut impl Tree, open_kg: f64) -> bool {
        let (flown, cutoff_kg, [least_kg, most_kg]) =
            (self.tried.len(), self.cutoff_kg(), self.shortfalls_kg);
        self.settings.may_settle
            && least_kg <= most_kg
            && flown >= HOPELESS.0
            && flown.is_power_of_two()
            && open_kg + least_kg - (most_kg - least_kg) >= cutoff_kg
            && tree.has_more_below(flown + HOPELESS.1, cutoff_kg)
    }

    pub fn keep_going(&mut self) -> bool {
        self.watch.keep_going()
    }

    pub fn interruption(&self) -> SearchError {
        if self.watch.stopped {
            SearchError::Stopped
        } else {
            self.first_failure.clone().map_or(SearchError::TimeLimit, SearchError::NoRoute)
        }
    }

    /// A set bounded by this or more cannot hold a route that is better by the gap.
    pub fn cutoff_kg(&self) -> f64 {
        self.best_kg() * (1.0 - self.settings.relative_gap)
    }

    /// Flies a route that has been given this bound, and holds the one against the other.
    pub fn try_route(&mut self, route: &Route, bound_kg: f64) -> Result<(), Interrupted> {
        match self.fly(route)? {
            Some(cost_kg) => {
                self.bound_error_kg = self.bound_error_kg.max(bound_kg - cost_kg);
                let [least_kg, most_kg] = self.shortfalls_kg;
                self.shortfalls_kg =
                    [least_kg.min(cost_kg - bound_kg), most_kg.max(cost_kg - bound_kg)];
            }
            None => self.unresolved_kg = self.unresolved_kg.min(bound_kg),
        }
        Ok(())
    }

    /// The cost of a route, which becomes the incumbent if it is the best so far.
    pub fn fly(&mut self, route: &Route) -> Result<Option<f64>, Interrupted> {
        if let Some(&cost_kg) = self.tried.get(route) {
            return Ok(cost_kg);
        }
        let waypoints: Vec<_> =
            self.problem.chosen(route).map(|candidate| candidate.position).collect();
        let flown =
            self.optimiser.fly(self.problem.cruise, &waypoints, &mut || self.watch.keep_going());
        let cost_kg = match flown {
            Ok(flight) => Some(self.consider(route, flight)),
            Err(FlightError::Stopped) => return Err(Interrupted),
            Err(failure) => {
                let is_impossible = !matches!(failure, FlightError::NotFound(_));
                self.first_failure.get_or_insert(failure);
                is_impossible.then_some(f64::INFINITY)
            }
        };
        self.tried.insert(route.clone(), cost_kg);
        Ok(cost_kg)
    }

    fn consider(&mut self, route: &Route, flight: Flight) -> f64 {
        let cost_kg = flight.cost_kg + self.problem.charges_kg(route);
        if cost_kg < self.best_kg() {
            self.watch.deadline = self.settings.deadline;
            self.watch.observer.incumbent(self.best.insert(Incumbent {
                route: route.clone(),
                flight,
                cost_kg,
            }));
        }
        cost_kg
    }

    pub fn relax(&mut self, gates: &[Gate]) -> Result<Option<Relaxed>, Interrupted> {
        match self.optimiser.relax(self.problem.cruise, gates, &mut || self.watch.keep_going()) {
            Err(FlightError::Stopped) => Err(Interrupted),
            relaxed => Ok(relaxed.ok()),
        }
    }

    pub fn best_kg(&self) -> f64 {
        self.best.as_ref().map_or(f64::INFINITY, |best| best.cost_kg)
    }

    fn finish(self, ending: Ending, lower_bound_kg: f64) -> Result<Outcome, SearchError> {
        let best = self
            .best
            .ok_or(self.first_failure.map_or(SearchError::TimeLimit, SearchError::NoRoute))?;
        Ok(Outcome {
            best,
            ending,
            lower_bound_kg,
            root_bound_kg: self.root_bound_kg,
            nodes: self.nodes,
            bound_error_kg: self.bound_error_kg,
        })
    }
}

/// The least bound is the greatest, for the heap.
impl<Node> Ord for Open<Node> {
    fn cmp(&self, other: &Self) -> Ordering {
        other.bound_kg.total_cmp(&self.bound_kg)
    }
}

impl<Node> PartialOrd for Open<Node> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl<Node> PartialEq for Open<Node> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<Node> Eq for Open<Node> {}
