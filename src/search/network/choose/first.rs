//! Finds a first candidate that can be flown.

use super::chooser::{NetworkError, RouteChooser};
use crate::search::network::candidates::{WantedRoutes, converge_candidates};
use crate::search::network::cruise_table::CruiseTable;
use crate::search::network::estimator::{Estimator, FlightTables, NoEstimate};
use crate::search::network::graph::Graph;
use crate::search::network::great_circle::GreatCircleEstimate;
use crate::search::network::labels::EstimatedRoute;
use crate::search::network::rules::blocked::Blocked;
use crate::search::network::rules::rule::RuleContext;
use crate::trajectory::filed::TrajectoryError;

const FAILURES_BEFORE_RETRY: usize = 3;
/// The solver makes up a miss of the arrival window by this share with speed alone.
const SMALL_MISS: f64 = 0.002;

/// Flies a first candidate, and returns the estimator that found it.
///
/// An estimate can be quicker than any flight at its levels. So a flight that lands too late is
/// aimed 1% earlier, and then as early as it can be, before it is called impossible.
pub fn fly_first_route<'a>(
    chooser: &mut RouteChooser,
    (mut estimator, mut found): (Estimator<'a, 'a>, Vec<EstimatedRoute>),
    rough: GreatCircleEstimate,
) -> Result<Estimator<'a, 'a>, NetworkError> {
    let (table, graph) = (estimator.tables.ends.table, estimator.graph);
    let latest_s = chooser.problem.flight.duration_s[1];
    let mut earlier_aims_s = [0.99 * latest_s, 0.0].into_iter();
    loop {
        let Err(error) = fly_any(chooser, &mut estimator, found) else { return Ok(estimator) };
        let is_late = error.missed_duration_s().is_some_and(|duration_s| duration_s > latest_s);
        let aim_s = earlier_aims_s.next().filter(|_| is_late).ok_or(error)?;
        chooser.failed.clear();
        (estimator, found) = estimate_in_window(chooser, table, graph, rough, aim_s)?;
    }
}

/// Whether a route meets the arrival window at the cost index, with time to spare.
pub fn is_well_in_window(estimator: &Estimator, route: &EstimatedRoute) -> bool {
    let (flight, time_s) = (estimator.problem.flight, route.rough.time_s);
    estimator.prices().time_kg_s == flight.cost_index_kg_s
        && flight.duration_s[0] < 0.99 * time_s
        && 1.01 * time_s < flight.duration_s[1]
}

/// Estimates candidates at the cost index or, if that misses the arrival window, at the price of
/// time that meets it.
pub fn estimate_in_window<'a>(
    chooser: &mut RouteChooser,
    table: &'a CruiseTable<'a>,
    graph: &'a Graph,
    rough: GreatCircleEstimate,
    latest_s: f64,
) -> Result<(Estimator<'a, 'a>, Vec<EstimatedRoute>), NetworkError> {
    let flight = chooser.problem.flight;
    let estimate = |time_kg_s: f64, go_on: &mut dyn FnMut() -> bool| {
        let mut estimator = Estimator::new(FlightTables::new(table, rough, time_kg_s)?, graph);
        let mut found = converge_candidates(&mut estimator, WantedRoutes::QUICK, go_on);
        // A route may fit under an airway's top by less than the safety margin. The bound's search
        // finds such routes, so they must also be found when one is given back as text.
        if matches!(found, Err(NoEstimate::Blocked(Blocked::AirwayLevels(_)))) {
            estimator.rules.context.is_for_bound = true;
            found = converge_candidates(&mut estimator, WantedRoutes::QUICK, go_on);
            estimator.rules.context.is_for_bound = false;
        }
        Ok((estimator, found?))
    };
    let mut at_price = |time_kg_s: f64| {
        let estimated = estimate(time_kg_s, &mut chooser.keep_going());
        estimated.map_err(|error| chooser.explain(error))
    };
    let earliest_s = flight.duration_s[0].min(latest_s);
    let time_s = |(_, found): &(Estimator, Vec<EstimatedRoute>)| found[0].rough.time_s;
    let usual = at_price(flight.cost_index_kg_s)?;
    let wanted_s = time_s(&usual).min(latest_s).max(earliest_s);
    let sign = (time_s(&usual) - wanted_s).signum();
    let miss =
        |estimated: &(Estimator, Vec<EstimatedRoute>)| sign * (time_s(estimated) / wanted_s - 1.0);
    if miss(&usual) <= SMALL_MISS {
        return Ok(usual);
    }
    // Bisect on the logarithm of the whole cost of a second, its fuel included.
    let flow_kg_s = rough.trip_kg() / rough.time_s;
    let price = |log: f64| flow_kg_s * (log.exp() - 0.8);
    let mut misses = (flight.cost_index_kg_s / flow_kg_s + 0.8).ln();
    let mut meets = if sign > 0.0 { 4.0 } else { -2.0 };
    let mut kept = at_price(price(meets))?;
    for _ in 0..7 {
        if miss(&kept) > -SMALL_MISS {
            break;
        }
        let middle = misses.midpoint(meets);
        match at_price(price(middle))? {
            estimated if miss(&estimated) > SMALL_MISS => misses = middle,
            estimated => (kept, meets) = (estimated, middle),
        }
    }
    // The route of least cost may meet the window by speed alone, and for less.
    chooser.fly(&usual.0.rules, &usual.1[0], false)?;
    chooser.failed.clear();
    Ok(kept)
}

/// Flies candidates until one succeeds. Each time that the best few fail, the search is retried
/// with wider margins from every limit.
fn fly_any(
    chooser: &mut RouteChooser,
    estimator: &mut Estimator,
    mut found: Vec<EstimatedRoute>,
) -> Result<(), NetworkError> {
    let first = found[0].clone();
    chooser.penalty_kg_m = estimator.prices().cruise_kg_m;
    for retries in 0.. {
        for candidate in &found {
            match chooser.fly(&estimator.rules, candidate, false) {
                Ok(None) => {}
                Err(NetworkError::TimeLimit) if !chooser.flown.is_empty() => return Ok(()),
                flown => return flown.map(|_| ()),
            }
        }
        let missed_s = chooser.failed.first().and_then(|(_, error)| error.missed_duration_s());
        if retries > RuleContext::MAX_RETRIES
            || retries > 0 && (missed_s.is_some() || !chooser.flown.is_empty())
        {
            break;
        }
        estimator.set_rules(estimator.rules.context.relaxation, retries);
        let wanted = WantedRoutes { counts: [1, FAILURES_BEFORE_RETRY], ..WantedRoutes::QUICK };
        let searched = converge_candidates(estimator, wanted, &mut chooser.keep_going());
        match searched {
            Ok(next) => found = next,
            Err(NoEstimate::Stopped) => return Err(chooser.interruption()),
            Err(NoEstimate::Blocked(_)) => break,
        }
    }
    if chooser.flown.is_empty() {
        let (_, error) = chooser.failed.swap_remove(0);
        let may_fall_back = matches!(error, NetworkError::NotFlown(TrajectoryError::NotFound(_)))
            && chooser.optimiser.has_fallback();
        if !may_fall_back || chooser.fly(&estimator.rules, &first, true)?.is_none() {
            return Err(error);
        }
    }
    Ok(())
}
