//! Searches a trip's network at one mass, and widens the choice for as long as nothing can be
//! flown.

use super::context::{SearchRelay, SolveContext};
use super::diagnosis::explain;
use super::network::RouteNetwork;
use super::trip::Trip;
use super::trip_result::TripResult;
use crate::planner::error::PlanError;
use crate::planner::resolve::RouteKind;
use crate::search::network::{
    self, Blocked, FlownRoute, NetworkError, NetworkSearchOptions, NetworkSolution, RuleRelaxation,
};
use crate::trajectory::filed::{CheckedTrajectory, KnownMass};

pub struct TripSearch<'a> {
    pub trip: Trip<'a>,
    /// This is built when first needed, and kept between searches where it can be.
    network: Option<RouteNetwork>,
}

impl<'a> TripSearch<'a> {
    pub fn new(trip: Trip<'a>) -> Self {
        Self { trip, network: None }
    }

    /// The user is shown only those incumbents that `is_shown` accepts.
    pub fn run(
        &mut self,
        known_mass: KnownMass,
        is_shown: &dyn Fn(&CheckedTrajectory) -> bool,
        context: &mut SolveContext,
    ) -> Result<NetworkSolution, PlanError> {
        let trip = &mut self.trip;
        trip.flight.known_mass = known_mass;
        if trip.levels.is_empty() {
            return Err(explain(trip, None, NetworkError::Blocked(Blocked::TooHeavy)));
        }
        // A free path depends on the mass, and a plan must not depend on the masses tried before
        // it.
        let is_graph_sampled = matches!(trip.routes, RouteKind::Free | RouteKind::Corridor(_));
        let kept = self.network.take().filter(|_| !is_graph_sampled);
        let network =
            self.network.insert(kept.map_or_else(|| RouteNetwork::new(trip, context), Ok)?);
        let other_routes = trip.resolved.solver.other_routes.filter(|_| !trip.is_diversion);
        let options = NetworkSearchOptions {
            limits: context.limits,
            other_routes: other_routes.unwrap_or(0),
            may_settle: trip.resolved.solver.has_default_limits,
            is_graph_sampled,
        };
        loop {
            let result = TripResult { trip, network };
            let describe =
                &|best: &FlownRoute| is_shown(&best.trajectory).then(|| result.route(best));
            let relay =
                &mut SearchRelay { observer: context.observer, describe, shows_progress: false };
            let found = network::choose(
                trip.problem(),
                &network.graph,
                options,
                &mut context.optimiser,
                relay,
            );
            if !trip.low_levels.is_empty() && may_do_better_lower(trip, &found) {
                trip.levels.splice(..0, trip.low_levels.drain(..));
            } else if !(matches!(found, Err(NetworkError::Blocked(_))) && network.add_last_resort())
            {
                return found.map_err(|error| explain(trip, Some(&network.graph), error));
            }
        }
    }

    /// Describes what the latest search found. An earlier search may have had another network.
    pub fn result(&self) -> TripResult<'_> {
        let network = self.network.as_ref().expect("a trip has a result only once it is searched");
        TripResult { trip: &self.trip, network }
    }
}

fn may_do_better_lower(trip: &Trip, found: &Result<NetworkSolution, NetworkError>) -> bool {
    match found {
        Ok(NetworkSolution { best, relaxation, .. }) => {
            let is_lowest =
                trip.levels.iter().take(2).any(|&low| best.route.levels[0].level == low);
            best.holds_briefly() || is_lowest && *relaxation != RuleRelaxation::None
        }
        Err(NetworkError::Stopped | NetworkError::TimeLimit) => false,
        Err(NetworkError::Blocked(Blocked::OutsideWeather(_))) => false,
        Err(_) => true,
    }
}
