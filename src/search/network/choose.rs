//! Flies the most promising candidates until no other is likely to be cheaper by the gap.
//!
//! What a flown candidate cost, less its estimate, is carried over to the others, with an allowance
//! for how far their estimates may be out. That makes the bound an estimate, and no proof.

use std::time::Instant;

use super::Problem;
use super::estimate::{Candidate, Estimator, NoCandidate};
use super::graph::Graph;
use super::labels::{Breadth, FORCED_CHANGE_S, Found, ONLY_LEVEL_S};
use super::rates::Rates;
use super::restrictions::{Blocked, Relaxation, Restrictions};
use super::to_go::Rough;
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};
use crate::search::{Ending, Progress};
use crate::trajectory::Optimiser;
use crate::trajectory::filed::{Ends, Outline, Sortie, SortieError, Stretch};

/// How far an estimate may be out: as a share of the cost, and where it begins or ends in a way
/// not yet flown, as a share of the mass as well.
const ROUTE_DOUBT: f64 = 4e-4;
const LEVEL_DOUBT: f64 = 2e-4;
/// By this share, the same route and levels may cost less when solved from another guess.
const MESH_DOUBT: f64 = 2e-4;
/// Of the mass: before the take-off mass is known, and after.
const MASS_MARGINS: [f64; 2] = [0.003, 0.0003];
const FAILURES_BEFORE_CAUTION: usize = 3;
const MAX_LABELS: usize = 64;
const LEVELS_LEFT_OUT: usize = 2;
const MAX_FLOWN: usize = 200;
const SAMPLES_PER_LEG: usize = 1000;
/// Two routes are distinct if one has a point this far from the other.
const DISTINCT_M: f64 = NAUTICAL_MILE_M;

#[derive(Clone, Copy)]
pub struct Wishes {
    pub relative_gap: f64,
    /// When to settle for the best so far, and when to give up with nothing.
    pub deadline: Instant,
    pub last_chance: Instant,
    /// Besides the best.
    pub other_routes: usize,
}

#[derive(Clone, Debug)]
pub struct Chosen {
    pub edges: Vec<usize>,
    pub outline: Outline,
    pub sortie: Sortie,
    /// With the charges.
    pub cost_kg: f64,
}

impl Chosen {
    /// Whether there was no room to hold some level for the usual time.
    pub fn holds_briefly(&self) -> bool {
        let usual_s = if self.outline.levels.len() == 1 { ONLY_LEVEL_S } else { FORCED_CHANGE_S };
        let is_brief =
            |run: &[Stretch]| run[run.len() - 1].ends[1].time_s - run[0].ends[0].time_s < usual_s;
        self.outline.levels[0].least_s > 0.0 && self.sortie.cruises().any(is_brief)
    }
}

pub struct Choice {
    pub best: Chosen,
    pub others: Vec<Chosen>,
    pub ending: Ending,
    pub lower_bound_kg: f64,
    /// Candidates estimated.
    pub nodes: usize,
    /// What the best gave up of the semicircular rule; `None` if it keeps it on every leg.
    pub relaxation: Relaxation,
    /// The edges on which the best has a step that is partly outside the levels.
    pub strayed_from: Vec<usize>,
    /// Of the levels, how many from the lowest up were searched.
    pub level_count: usize,
}

#[derive(Debug, PartialEq)]
pub enum ChoiceError {
    Stopped,
    TimeLimit,
    Blocked(Blocked),
    /// Why the most promising candidate could not be flown.
    NotFlown(SortieError),
}

pub trait Observer {
    /// Asked very often. Returning `false` stops the search.
    fn keep_going(&mut self) -> bool;
    fn progress(&mut self, progress: Progress);
    fn incumbent(&mut self, best: &Chosen);
}

struct Chooser<'a> {
    problem: Problem<'a>,
    graph: &'a Graph,
    wishes: Wishes,
    optimiser: &'a mut Optimiser,
    observer: &'a mut dyn Observer,
    flown: Vec<Chosen>,
    failed: Vec<(Outline, ChoiceError)>,
    /// Added to every allowance once a candidate has cost less than its bound.
    undercut_kg: f64,
    nodes: usize,
}

/// The slowest flight is a low one, which no price of time leads to. So if the arrival must be later than
/// the usual levels allow, the highest are left out until it can be met.
pub fn choose(
    problem: Problem,
    graph: &Graph,
    wishes: Wishes,
    optimiser: &mut Optimiser,
    observer: &mut dyn Observer,
) -> Result<Choice, ChoiceError> {
    let mut latest_s = None;
    for count in (1..=problem.levels.len()).rev().step_by(LEVELS_LEFT_OUT) {
        match (
            choose_among(
                Problem { levels: &problem.levels[..count], ..problem },
                graph,
                wishes,
                optimiser,
                observer,
            ),
            latest_s,
        ) {
            (Err(ChoiceError::NotFlown(SortieError::MissesWindow { duration_s })), _)
                if duration_s < problem.mission.duration_s[0] =>
            {
                latest_s = Some(duration_s.max(latest_s.unwrap_or(0.0)));
            }
            (Err(ChoiceError::Blocked(_) | ChoiceError::NotFlown(_)), Some(_)) => {}
            (chosen, _) => return chosen,
        }
    }
    Err(ChoiceError::NotFlown(SortieError::MissesWindow { duration_s: latest_s.unwrap_or(0.0) }))
}

fn choose_among(
    problem: Problem,
    graph: &Graph,
    wishes: Wishes,
    optimiser: &mut Optimiser,
    observer: &mut dyn Observer,
) -> Result<Choice, ChoiceError> {
    let (rates, shortest_m) = (Rates::new(problem), graph.shortest_m());
    if shortest_m.is_infinite() {
        return Err(ChoiceError::Blocked(Blocked::NoRoute));
    }
    let rough =
        Rough::new(problem, &rates, shortest_m).ok_or(ChoiceError::Blocked(Blocked::TooHeavy))?;
    let (flown, failed) = Default::default();
    let mut chooser = Chooser {
        problem,
        graph,
        wishes,
        optimiser,
        observer,
        flown,
        failed,
        undercut_kg: 0.0,
        nodes: 0,
    };
    let (mut estimator, found) = chooser.estimate(&rates, rough)?;
    chooser.fly_a_first(&mut estimator, found)?;
    let (ending, lower_bound_kg) = chooser.close_gap(&mut estimator)?;
    let mut routes = chooser.distinct_routes(&mut estimator)?;
    let best = routes.remove(0);
    let tolerated = std::mem::replace(&mut estimator.restrictions.relaxation, Relaxation::None);
    let is_strict = estimator.restrictions.audit(&best.edges, &best.outline, &best.sortie).is_ok();
    let strayed_from =
        estimator.restrictions.strayed_from(&best.edges, &best.outline, &best.sortie);
    let lower_bound_kg =
        lower_bound_kg.min(best.cost_kg * (1.0 - MESH_DOUBT.min(0.99 * wishes.relative_gap)));
    let relaxation = if is_strict { Relaxation::None } else { tolerated };
    Ok(Choice {
        best,
        others: routes,
        ending,
        lower_bound_kg,
        nodes: chooser.nodes,
        relaxation,
        strayed_from,
        level_count: problem.levels.len(),
    })
}

impl<'a> Chooser<'a> {
    fn best(&self) -> Option<&Chosen> {
        self.flown.iter().min_by(|a, b| a.cost_kg.total_cmp(&b.cost_kg))
    }

    fn keep_going(&mut self) -> impl FnMut() -> bool {
        let until =
            if self.flown.is_empty() { self.wishes.last_chance } else { self.wishes.deadline };
        let observer = &mut *self.observer;
        move || observer.keep_going() && Instant::now() < until
    }

    fn interruption(&mut self) -> ChoiceError {
        if self.observer.keep_going() { ChoiceError::TimeLimit } else { ChoiceError::Stopped }
    }

    fn explain(&mut self, error: NoCandidate) -> ChoiceError {
        match error {
            NoCandidate::Stopped => self.interruption(),
            NoCandidate::Blocked(why) => ChoiceError::Blocked(why),
        }
    }

    fn first_breadth(caution: usize) -> Breadth {
        let mass_margin = MASS_MARGINS[0] * (1 + caution * caution) as f64;
        Breadth {
            labels: 1,
            window_kg: 0.0,
            by_route: false,
            mass_margin,
            excess_kg: f64::INFINITY,
        }
    }

    /// At the cost index; or where that misses the arrival window, at the price of time that meets it.
    fn estimate<'b>(
        &mut self,
        rates: &'b Rates<'b>,
        rough: Rough,
    ) -> Result<(Estimator<'b>, Found), ChoiceError>
    where
        'a: 'b,
    {
        /// The solver makes up a miss of this share by speed alone.
        const NEAR: f64 = 0.002;
        let (problem, graph, mission) = (self.problem, self.graph, self.problem.mission);
        let mut at = |time_kg_s: f64| {
            let estimated = {
                let keep_going = &mut self.keep_going();
                Estimator::new(
                    problem,
                    graph,
                    rates,
                    (rough, time_kg_s),
                    SAMPLES_PER_LEG,
                    keep_going,
                )
                .and_then(|mut estimator| {
                    let found = estimator.candidates(Self::first_breadth(0), keep_going)?;
                    Ok((estimator, found))
                })
            };
            estimated.map_err(|error| self.explain(error))
        };
        let [earliest_s, latest_s] = mission.duration_s;
        let time_s = |(_, found): &(Estimator, Found)| found.candidates[0].rough.time_s;
        let usual = at(mission.cost_index_kg_s)?;
        let wanted_s = time_s(&usual).min(latest_s).max(earliest_s);
        let sign = (time_s(&usual) - wanted_s).signum();
        let miss = |estimated: &(Estimator, Found)| sign * (time_s(estimated) / wanted_s - 1.0);
        if miss(&usual) <= NEAR {
            return Ok(usual);
        }
        // Bisects the logarithm of what a second costs in all.
        let flow_kg_s = rough.trip_kg() / rough.time_s;
        let price = |log: f64| flow_kg_s * (log.exp() - 0.8);
        let mut logs =
            [(mission.cost_index_kg_s / flow_kg_s + 0.8).ln(), if sign > 0.0 { 4.0 } else { -2.0 }];
        let mut kept = at(price(logs[1]))?;
        for _ in 0..7 {
            if miss(&kept) > -NEAR {
                break;
            }
            let log = logs[0].midpoint(logs[1]);
            match at(price(log))? {
                estimated if miss(&estimated) > NEAR => logs[0] = log,
                estimated => (kept, logs[1]) = (estimated, log),
            }
        }
        // The route of least cost may get there on speed alone, and for less.
        let (mut estimator, found) = usual;
        self.fly(&mut estimator.restrictions, &found.candidates[0], false)?;
        self.failed.clear();
        Ok(kept)
    }

    /// Keeps further from every limit each time that the best few candidates fail.
    fn fly_a_first(
        &mut self,
        estimator: &mut Estimator,
        mut found: Found,
    ) -> Result<(), ChoiceError> {
        let first = found.candidates[0].clone();
        for caution in 1.. {
            self.nodes += found.candidates.len();
            for candidate in found.candidates.iter().take(FAILURES_BEFORE_CAUTION) {
                match self.fly(&mut estimator.restrictions, candidate, false) {
                    Ok(None) => {}
                    Err(ChoiceError::TimeLimit) if !self.flown.is_empty() => return Ok(()),
                    flown => return flown.map(|_| ()),
                }
            }
            let misses_window = matches!(
                self.failed.first(),
                Some((_, ChoiceError::NotFlown(SortieError::MissesWindow { .. })))
            );
            if caution > Restrictions::MAX_CAUTION || misses_window || !self.flown.is_empty() {
                break;
            }
            estimator.restrictions.caution = caution;
            let searched =
                estimator.candidates(Self::first_breadth(caution), &mut self.keep_going());
            match searched {
                Ok(next) => found = next,
                Err(NoCandidate::Stopped) => return Err(self.interruption()),
                Err(NoCandidate::Blocked(_)) => break,
            }
        }
        if self.flown.is_empty() {
            let (_, error) = self.failed.swap_remove(0);
            let may_yet = matches!(error, ChoiceError::NotFlown(SortieError::NotFound(_)))
                && self.optimiser.has_fallback();
            if !may_yet || self.fly(&mut estimator.restrictions, &first, true)?.is_none() {
                return Err(error);
            }
        }
        Ok(())
    }

    /// Its cost, or `None` if it cannot be flown. Each is flown only once.
    fn fly(
        &mut self,
        restrictions: &mut Restrictions,
        candidate: &Candidate,
        by_fallback: bool,
    ) -> Result<Option<f64>, ChoiceError> {
        let Candidate { edges, outline, rough, .. } = candidate;
        if let Some(known) = self.known(outline) {
            return Ok(known);
        }
        let until =
            if self.flown.is_empty() { self.wishes.last_chance } else { self.wishes.deadline };
        let keep_going = &mut || self.observer.keep_going() && Instant::now() < until;
        let sortie = match self.optimiser.fly_filed(
            self.problem.mission,
            outline,
            rough.trip_kg(),
            by_fallback,
            keep_going,
        ) {
            Err(SortieError::Stopped) => return Err(self.interruption()),
            Err(error) => Err(ChoiceError::NotFlown(error)),
            Ok(sortie) => restrictions
                .audit(edges, outline, &sortie)
                .map(|()| sortie)
                .map_err(ChoiceError::Blocked),
        };
        tracing::debug!(candidate.key_kg, trip_kg = rough.trip_kg(), rough.time_s, levels = ?outline.levels.iter().map(|held| (held.from_point, (held.level.altitude_m / 30.48).round())).collect::<Vec<_>>(), flown = ?sortie.as_ref().map(|sortie| (sortie.cost_kg, sortie.last().time_s)), "flown");
        match sortie {
            Ok(sortie) => {
                let at_points_kg: f64 = edges
                    .iter()
                    .map(|&edge| self.graph.nodes[self.graph.edges[edge].to].charge_kg)
                    .sum();
                let cost_kg = sortie.cost_kg
                    + at_points_kg
                    + self.problem.tariff.map_or(0.0, |tariff| tariff.route_kg(&outline.points));
                let chosen =
                    Chosen { edges: edges.clone(), outline: outline.clone(), sortie, cost_kg };
                if self.best().is_none_or(|best| cost_kg < best.cost_kg) {
                    self.observer.incumbent(&chosen);
                }
                self.flown.push(chosen);
                Ok(Some(cost_kg))
            }
            Err(error) => {
                self.failed.push((outline.clone(), error));
                Ok(None)
            }
        }
    }

    fn known(&self, outline: &Outline) -> Option<Option<f64>> {
        let flown = self
            .flown
            .iter()
            .find(|flown| flown.outline == *outline)
            .map(|flown| Some(flown.cost_kg));
        flown.or(self.failed.iter().any(|(failed, _)| failed == outline).then_some(None))
    }

    /// How it ended, and the bound.
    fn close_gap(&mut self, estimator: &mut Estimator) -> Result<(Ending, f64), ChoiceError> {
        let Some(best) = self.best() else { return Err(ChoiceError::TimeLimit) };
        let (first, last) = (best.sortie.first(), best.sortie.last());
        estimator.rough =
            Rough { takeoff_kg: first.mass_kg, landing_kg: last.mass_kg, time_s: last.time_s };
        let doubts_kg = [ROUTE_DOUBT * best.cost_kg, LEVEL_DOUBT * first.mass_kg];
        let mut bound_kg = best.cost_kg - doubts_kg[0] - doubts_kg[1];
        let mut breadth = Breadth {
            labels: 2,
            window_kg: doubts_kg[0] + doubts_kg[1],
            ..Self::first_breadth(estimator.restrictions.caution)
        };
        if estimator.restrictions.caution == 0 {
            breadth.mass_margin = MASS_MARGINS[1];
        }
        loop {
            let searched = estimator.search(breadth, &mut self.keep_going());
            let is_greedy = searched.as_ref().is_ok_and(|found| found.least_open_kg.is_finite());
            let closed = searched
                .map_err(|error| self.explain(error))
                .and_then(|found| self.fly_doubtful(estimator, &found, doubts_kg, &mut bound_kg));
            let best_kg = self.best().map_or(0.0, |best| best.cost_kg);
            bound_kg = bound_kg.min(best_kg);
            match closed {
                Err(ChoiceError::Stopped) => return Err(ChoiceError::Stopped),
                Err(ChoiceError::TimeLimit) => return Ok((Ending::TimeLimit, bound_kg)),
                _ if bound_kg >= best_kg * (1.0 - self.wishes.relative_gap) => {
                    return Ok((Ending::GapReached, bound_kg));
                }
                Err(_) => return Ok((Ending::Unresolved, bound_kg)),
                Ok(())
                    if is_greedy
                        || breadth.labels >= MAX_LABELS
                        || self.flown.len() + self.failed.len() >= MAX_FLOWN =>
                {
                    return Ok((Ending::TooMany, bound_kg));
                }
                Ok(()) => {
                    (breadth.labels, breadth.window_kg) =
                        (4 * breadth.labels, doubts_kg[0] + doubts_kg[1] + self.undercut_kg)
                }
            }
        }
    }

    /// Flies each candidate that might beat the best by the gap, and keeps the bound up to date.
    fn fly_doubtful(
        &mut self,
        estimator: &mut Estimator,
        found: &Found,
        doubts_kg: [f64; 2],
        bound_kg: &mut f64,
    ) -> Result<(), ChoiceError> {
        self.nodes += found.candidates.len();
        // The estimate is least sure of the climb and the descent, and in wind of the way that they point.
        let is_calm = self.problem.mission.weather.is_calm()
            && matches!(self.problem.mission.ends, Ends::Runways(_));
        let ends = |Candidate { outline, edges, .. }: &Candidate| {
            let legs = (!is_calm).then(|| [edges[0], edges[edges.len() - 1]]);
            (outline.levels[0].level, outline.level_before(usize::MAX), legs)
        };
        loop {
            let flown = found.candidates.iter().filter_map(|candidate| {
                Some((
                    ends(candidate),
                    self.known(&candidate.outline)?? - candidate.key_kg + candidate.penalty_kg,
                ))
            });
            let errors_kg: Vec<_> = flown.collect();
            let least_kg = |like: Option<&Candidate>| {
                let alike = errors_kg
                    .iter()
                    .filter(|(own, _)| like.is_none_or(|candidate| *own == ends(candidate)));
                alike.map(|(_, error_kg)| *error_kg).min_by(f64::total_cmp)
            };
            let own_bound_kg = |candidate: &Candidate| {
                let error_kg = least_kg(Some(candidate))
                    .or(least_kg(None).map(|error_kg| error_kg - doubts_kg[1]));
                candidate.key_kg + error_kg.unwrap_or(f64::NEG_INFINITY)
                    - doubts_kg[0]
                    - self.undercut_kg
            };
            let waiting = found
                .candidates
                .iter()
                .filter(|candidate| self.known(&candidate.outline).is_none());
            let next = waiting
                .map(|candidate| (own_bound_kg(candidate), candidate))
                .min_by(|a, b| a.0.total_cmp(&b.0));
            let best_kg = self.best().map_or(0.0, |best| best.cost_kg);
            if let Some(error_kg) = least_kg(None) {
                let dropped_kg = found.candidates[0].key_kg + found.least_dropped_kg + error_kg
                    - doubts_kg[0]
                    - self.undercut_kg;
                // What is dropped is like a candidate that was kept, and costs no less.
                let dropped_kg = dropped_kg.max(best_kg - doubts_kg[0] - self.undercut_kg);
                *bound_kg = next
                    .map_or(best_kg, |(own_kg, _)| own_kg)
                    .min(dropped_kg)
                    .min(found.least_open_kg + error_kg)
                    .min(best_kg);
                self.observer.progress(Progress {
                    nodes: self.nodes,
                    best_kg: Some(best_kg),
                    lower_bound_kg: *bound_kg,
                });
            }
            let has_room =
                self.flown.len() + self.failed.len() < MAX_FLOWN && self.failed.len() < 12;
            let Some((own_kg, candidate)) = next.filter(|(own_kg, _)| {
                has_room && *own_kg < best_kg * (1.0 - self.wishes.relative_gap)
            }) else {
                return if self.failed.len() < 12 && !errors_kg.is_empty() {
                    Ok(())
                } else {
                    Err(ChoiceError::Blocked(Blocked::NoRoute))
                };
            };
            let cost_kg = self.fly(&mut estimator.restrictions, candidate, false)?;
            self.undercut_kg += cost_kg.map_or(0.0, |cost_kg| (own_kg - cost_kg).max(0.0));
        }
    }

    /// The best, and after it as many other routes as were asked for and can be found, by cost.
    fn distinct_routes(&mut self, estimator: &mut Estimator) -> Result<Vec<Chosen>, ChoiceError> {
        let wanted = self.wishes.other_routes;
        if wanted > 0 {
            let window_kg = self.best().map_or(0.0, |best| 0.25 * best.cost_kg);
            let breadth = Breadth {
                labels: 2 * wanted + 2,
                window_kg,
                by_route: true,
                ..Self::first_breadth(estimator.restrictions.caution)
            };
            let searched = estimator.search(breadth, &mut self.keep_going());
            let mut routes: Vec<Vec<Position>> = Vec::new();
            for candidate in searched.map_or(Vec::new(), |found| found.candidates) {
                // One more than was asked for, since estimates may put two in the wrong order.
                if routes.len() > wanted + 1
                    || !routes.iter().all(|route| are_distinct(route, &candidate.outline.points))
                {
                    continue;
                }
                match self.fly(&mut estimator.restrictions, &candidate, false) {
                    Ok(cost_kg) => routes.extend(cost_kg.map(|_| candidate.outline.points)),
                    Err(_) => break,
                }
            }
            if !self.observer.keep_going() {
                return Err(ChoiceError::Stopped);
            }
        }
        self.flown.sort_by(|a, b| a.cost_kg.total_cmp(&b.cost_kg));
        let mut routes: Vec<Chosen> = Vec::new();
        for flown in self.flown.drain(..) {
            if routes.len() <= wanted
                && routes
                    .iter()
                    .all(|route| are_distinct(&route.outline.points, &flown.outline.points))
            {
                routes.push(flown);
            }
        }
        Ok(routes)
    }
}

fn are_distinct(a: &[Position], b: &[Position]) -> bool {
    let strays = |points: &[Position], from: &[Position]| {
        let legs: Vec<_> =
            from.array_windows().map(|&[start, end]| GreatCircle::between(start, end)).collect();
        let is_near = |point: Position, leg: &GreatCircle| {
            let (along_m, left_m) = leg.along_and_left_m(point);
            left_m.abs() < DISTINCT_M && (-DISTINCT_M..leg.length_m + DISTINCT_M).contains(&along_m)
        };
        points.iter().any(|&point| !legs.iter().any(|leg| is_near(point, leg)))
    };
    strays(a, b) || strays(b, a)
}
