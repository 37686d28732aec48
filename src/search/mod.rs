//! Which waypoints to fly over: bounds, and branch and bound.

mod branch_and_bound;
pub mod corridor;
mod legs;
pub mod network;
mod relaxation;
mod stages;
#[cfg(test)]
mod tests;
mod tolls;

use std::time::Instant;

use branch_and_bound::Search;
pub use legs::rough_least_fuel_kg;
pub use tolls::Tariff;
use tolls::Tolls;

use crate::earth::Position;
use crate::trajectory::{Cruise, Flight, FlightError, Optimiser};

#[derive(Clone, Copy, Debug)]
pub struct Candidate {
    pub position: Position,
    /// What passing it costs, in kilograms of fuel.
    pub charge_kg: f64,
}

/// Fly over one candidate of each cluster, in order. No cluster is empty.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub cruise: &'a Cruise<'a>,
    pub clusters: &'a [Vec<Candidate>],
    /// Zone charges, which follow the great circles between the route's points.
    pub tariff: Option<&'a Tariff<'a>>,
}

/// The index of the chosen candidate in each cluster.
pub type Route = Vec<usize>;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Bound {
    Legs,
    Relaxation,
}

#[derive(Clone, Copy)]
pub struct Settings {
    pub bound: Bound,
    pub relative_gap: f64,
    /// Whether it may end short of the gap, where only the proof is lacking and that is out of reach.
    pub may_settle: bool,
    /// When to settle for the best route so far.
    pub deadline: Instant,
    /// When to give up if there is still no route at all.
    pub last_chance: Instant,
}

#[derive(Clone, Debug)]
pub struct Incumbent {
    pub route: Route,
    pub flight: Flight,
    /// With the charges.
    pub cost_kg: f64,
}

#[derive(Clone, Copy, Debug)]
pub struct Progress {
    pub nodes: usize,
    pub best_kg: Option<f64>,
    pub lower_bound_kg: f64,
}

pub trait Observer {
    /// Asked very often. Returning `false` stops the search.
    fn keep_going(&mut self) -> bool;
    fn progress(&mut self, progress: Progress);
    fn incumbent(&mut self, incumbent: &Incumbent);
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Ending {
    GapReached,
    TimeLimit,
    /// A route that might be better could not be flown.
    Unresolved,
    /// There were too many routes that might be better to keep track of.
    TooMany,
}

#[derive(Debug)]
pub struct Outcome {
    pub best: Incumbent,
    pub ending: Ending,
    pub lower_bound_kg: f64,
    /// The bound before any route was flown.
    pub root_bound_kg: f64,
    pub nodes: usize,
    /// The most by which a route cost less than its own bound; zero if the bound held.
    pub bound_error_kg: f64,
}

#[derive(Debug, PartialEq)]
pub enum SearchError {
    Stopped,
    /// The time ran out before any route was flown.
    TimeLimit,
    /// Why the most promising route could not be flown.
    NoRoute(FlightError),
}

pub fn search(
    problem: Problem,
    settings: Settings,
    optimiser: &mut Optimiser,
    observer: &mut dyn Observer,
) -> Result<Outcome, SearchError> {
    let mut search = Search::new(problem, settings, optimiser, observer);
    match settings.bound {
        Bound::Legs => {
            let tree = legs::LegTree::new(problem, &mut || search.keep_going())
                .ok_or_else(|| search.interruption())?;
            match (tree.table.least_fuel_kg(), tree.table.least_time_s()) {
                (least_fuel_kg, _) if least_fuel_kg > problem.cruise.usable_fuel_kg() => {
                    Err(SearchError::NoRoute(FlightError::OutOfFuel { least_fuel_kg }))
                }
                (_, least_time_s) if least_time_s > problem.cruise.latest_s => {
                    Err(SearchError::NoRoute(FlightError::OutOfWeather { least_time_s }))
                }
                _ => search.run(tree),
            }
        }
        Bound::Relaxation => {
            let tolls =
                problem.tolls(&mut || search.keep_going()).ok_or_else(|| search.interruption())?;
            search.run(relaxation::RelaxationTree::new(problem, tolls))
        }
    }
}

/// The length of the shortest route through one candidate of each cluster.
pub fn shortest_m(ends: [Position; 2], clusters: &[Vec<Candidate>]) -> f64 {
    stages::StageCosts::new(&stages(ends, clusters), |from, to| {
        from.position.distance_m(to.position)
    })
    .least()
}

/// The origin, the clusters and the destination.
fn stages(ends: [Position; 2], clusters: &[Vec<Candidate>]) -> Vec<Vec<Candidate>> {
    let [origin, destination] = ends.map(|position| [vec![Candidate { position, charge_kg: 0.0 }]]);
    [&origin, clusters, &destination].concat()
}

impl<'a> Problem<'a> {
    /// `None` if told to stop; within that, `None` without zone charges.
    fn tolls(self, keep_going: &mut dyn FnMut() -> bool) -> Option<Option<Tolls<'a>>> {
        self.tariff.map_or(Some(None), |tariff| Tolls::new(self, tariff, keep_going).map(Some))
    }

    fn charges_kg(&self, route: &[usize]) -> f64 {
        let points: Vec<_> = [self.cruise.origin]
            .into_iter()
            .chain(self.chosen(route).map(|point| point.position))
            .chain([self.cruise.destination])
            .collect();
        self.chosen(route).map(|point| point.charge_kg).sum::<f64>()
            + self.tariff.map_or(0.0, |tariff| tariff.route_kg(&points))
    }

    fn chosen(&self, route: &[usize]) -> impl Iterator<Item = Candidate> {
        self.clusters.iter().zip(route).map(|(cluster, &choice)| cluster[choice])
    }

    fn stages(&self) -> Vec<Vec<Candidate>> {
        stages([self.cruise.origin, self.cruise.destination], self.clusters)
    }
}
