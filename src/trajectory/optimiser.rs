//! Solve, check, refine: the only way to a [`Flight`].

use std::panic::resume_unwind;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Instant;

use super::check::{Report, check};
use super::collocation::Collocation;
use super::dynamics::Node;
use super::guess::guesses;
use super::mesh::refined;
use super::path::Path;
use super::{Cruise, Gate, Sample};
use crate::earth::Position;
use crate::nlp::{Chain, Engine, Failure, Settings, Solution};

const MAX_REFINEMENTS: usize = 7;
/// With time weighing this many times the usual cost of a second, a flight is as quick as it can be.
const HASTE: f64 = 20.0;
const TOLERANCE: f64 = 1e-6;
const IPOPT_MAX_ITERATIONS: usize = 500;
/// The barrier parameter and the push from the bounds: for a refined mesh, for a guess, and for a
/// guess that failed, where a start deep inside the bounds is slower and surer.
pub(super) const WARM_START: (f64, f64) = (1e-6, 1e-4);
pub(super) const COLD_START: (f64, f64) = (1e-4, 1e-2);
pub(super) const CAUTIOUS_START: (f64, f64) = (1e-2, 5e-2);

/// A trajectory that has passed the check.
#[derive(Clone, Debug)]
pub struct Flight {
    pub samples: Vec<Sample>,
    /// The sample over each waypoint, the destination last.
    pub overflights: Vec<usize>,
    /// Fuel, and time at the cost index.
    pub cost_kg: f64,
    pub report: Report,
    pub by_fallback: bool,
}

impl Flight {
    pub fn last(&self) -> &Sample {
        &self.samples[self.samples.len() - 1]
    }
}

/// The optimum with some gates relaxed. It is not checked, and never served.
pub struct Relaxed {
    /// With the gates' charges.
    pub cost_kg: f64,
    /// For each gate: where it was passed, and the weight of each of its choices.
    pub passes: Vec<(Sample, Vec<f64>)>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum FlightError {
    Stopped,
    /// The flight takes at least this much fuel, which is more than there is.
    OutOfFuel {
        least_fuel_kg: f64,
    },
    /// The flight takes at least this long, which is past the end of the weather.
    OutOfWeather {
        least_time_s: f64,
    },
    /// With the reason. There may be a flight all the same.
    NotFound(String),
}

impl From<Failure> for FlightError {
    fn from(failure: Failure) -> Self {
        match failure {
            Failure::Stopped => Self::Stopped,
            Failure::NotConverged(reason) => {
                Self::NotFound(format!("the solver did not converge: {reason}"))
            }
        }
    }
}

pub struct Optimiser {
    engine: Engine,
    /// Takes over whatever `engine` fails on.
    fallback: Option<Engine>,
    native_max_iterations: usize,
    pub solves: usize,
    pub fallback_solves: usize,
}

/// The optimiser at work with one of its engines.
struct Attempt<'a> {
    optimiser: &'a mut Optimiser,
    by_fallback: bool,
    /// The destination last.
    gates: &'a [Gate],
    keep_going: &'a mut dyn FnMut() -> bool,
}

impl Optimiser {
    pub fn new(engine: Engine, fallback: Option<Engine>, native_max_iterations: usize) -> Self {
        Self { engine, fallback, native_max_iterations, solves: 0, fallback_solves: 0 }
    }

    /// The cheapest flight over `waypoints`, in order.
    pub fn fly(
        &mut self,
        cruise: &Cruise,
        waypoints: &[Position],
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Result<Flight, FlightError> {
        let gates: Vec<_> =
            waypoints.iter().chain([&cruise.destination]).copied().map(Gate::at).collect();
        let mut fly = |cruise: &Cruise| {
            self.best_of_guesses(
                cruise,
                &gates,
                keep_going,
                |attempt, guess| attempt.fly(guess),
                |flight| flight.cost_kg,
            )
        };
        // A solver that fails proves nothing, so the two limits that a flight may be unable to keep
        // are left out at first, and each is tried at its best before it is imposed.
        let flight = fly(&cruise.unlimited())?;
        let (is_dry, is_late) =
            (flight.last().mass_kg < cruise.least_mass_kg, flight.last().time_s > cruise.latest_s);
        if is_dry {
            let least_fuel_kg = cruise.initial_mass_kg
                - fly(&Cruise { cost_index_kg_s: 0.0, ..cruise.unlimited() })?.last().mass_kg;
            if least_fuel_kg > cruise.usable_fuel_kg() {
                return Err(FlightError::OutOfFuel { least_fuel_kg });
            }
        }
        if is_late {
            let cost_index_kg_s = HASTE * flight.cost_kg / flight.last().time_s;
            let least_time_s =
                fly(&Cruise { cost_index_kg_s, ..cruise.unlimited() })?.last().time_s;
            if least_time_s > cruise.latest_s {
                return Err(FlightError::OutOfWeather { least_time_s });
            }
        }
        if is_dry || is_late { fly(cruise) } else { Ok(flight) }
    }

    pub fn relax(
        &mut self,
        cruise: &Cruise,
        gates: &[Gate],
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Result<Relaxed, FlightError> {
        let gates = [gates, &[Gate::at(cruise.destination)]].concat();
        self.best_of_guesses(
            &cruise.unlimited(),
            &gates,
            keep_going,
            |attempt, guess| attempt.relax(guess),
            |relaxed| relaxed.cost_kg,
        )
    }

    /// Does `work`, while the native engine flies with no waypoints on another core. That flight is
    /// given up if the work fails.
    pub fn beside_free_flight<T, E>(
        &mut self,
        cruise: &Cruise,
        until: Instant,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> (Result<T, E>, Option<Flight>) {
        let (is_wanted, span) = (AtomicBool::new(true), tracing::Span::current());
        let mut keep_going = || is_wanted.load(Ordering::Relaxed) && Instant::now() < until;
        let mut other = Self::new(Engine::Native, None, self.native_max_iterations);
        let results = std::thread::scope(|scope| {
            let fly = || span.in_scope(|| other.fly(cruise, &[], &mut keep_going).ok());
            let flying = std::thread::Builder::new().spawn_scoped(scope, fly).ok();
            let done = work(self);
            is_wanted.store(done.is_ok(), Ordering::Relaxed);
            (
                done,
                flying
                    .and_then(|flying| flying.join().unwrap_or_else(|panic| resume_unwind(panic))),
            )
        });
        self.solves += other.solves;
        results
    }

    pub fn is_native(&self) -> bool {
        matches!(self.engine, Engine::Native)
    }

    pub fn has_fallback(&self) -> bool {
        self.fallback.is_some()
    }

    /// Tries the second start if the first fails.
    pub(super) fn solve<const N: usize, const X: usize, const U: usize, const R: usize>(
        &mut self,
        chain: &dyn Chain<N, X, U, R>,
        by_fallback: bool,
        starts: [(f64, f64); 2],
        keep_going: &mut dyn FnMut() -> bool,
    ) -> Result<Solution<N>, Failure> {
        let engine = self.fallback.as_mut().filter(|_| by_fallback).unwrap_or(&mut self.engine);
        let max_iterations = if matches!(engine, Engine::Native) {
            self.native_max_iterations
        } else {
            IPOPT_MAX_ITERATIONS
        };
        let mut solve = |(initial_barrier, bound_push)| {
            self.solves += 1;
            self.fallback_solves += usize::from(by_fallback);
            engine.solve(
                chain,
                Settings { tolerance: TOLERANCE, initial_barrier, bound_push, max_iterations },
                keep_going,
            )
        };
        let started = Instant::now();
        let solution = match solve(starts[0]) {
            Err(Failure::NotConverged(reason)) => {
                tracing::debug!(reason, "starting again");
                solve(starts[1])
            }
            first => first,
        }?;
        let elapsed_us = started.elapsed().as_micros() as u64;
        tracing::debug!(
            intervals = solution.nodes.len() - 1,
            solution.iterations,
            elapsed_us,
            "solved"
        );
        Ok(solution)
    }

    fn best_of_guesses<T>(
        &mut self,
        cruise: &Cruise,
        gates: &[Gate],
        keep_going: &mut dyn FnMut() -> bool,
        work: impl Fn(&mut Attempt, &Path) -> Result<T, FlightError>,
        cost_kg: impl Fn(&T) -> f64,
    ) -> Result<T, FlightError> {
        let guesses = guesses(cruise, gates);
        let mut best = Err(FlightError::NotFound("the route never leaves its origin".into()));
        for by_fallback in [false, true] {
            if best.is_ok() || by_fallback && !self.has_fallback() {
                break;
            }
            let mut attempt = Attempt { optimiser: self, by_fallback, gates, keep_going };
            for guess in &guesses {
                best = match (best, work(&mut attempt, guess)) {
                    (_, Err(FlightError::Stopped)) => return Err(FlightError::Stopped),
                    (Ok(kept), Ok(found)) if cost_kg(&kept) <= cost_kg(&found) => Ok(kept),
                    (Ok(kept), Err(_)) => Ok(kept),
                    (_, found) => found,
                };
            }
        }
        best
    }
}

impl Attempt<'_> {
    fn fly(&mut self, guess: &Path) -> Result<Flight, FlightError> {
        let (mut path, _) = self.solve(guess, [COLD_START, CAUTIOUS_START])?;
        for refinements in 0.. {
            let (samples, overflights) = path.samples();
            let claims: Vec<_> = overflights
                .iter()
                .zip(self.gates)
                .map(|(&sample, gate)| (sample, gate.position))
                .collect();
            let report = check(path.dynamics.cruise, &samples, &claims);
            if report.passed() {
                return Ok(Flight {
                    samples,
                    overflights,
                    cost_kg: path.cost_kg(),
                    report,
                    by_fallback: self.by_fallback,
                });
            }
            tracing::debug!(intervals = path.nodes.len() - 1, report.max_position_error_m, ?report.violations, "check failed");
            if refinements == MAX_REFINEMENTS {
                let broken = report.violations.join(" and ");
                return Err(FlightError::NotFound(format!(
                    "the trajectory failed its check on {broken}, however fine the mesh"
                )));
            }
            (path, _) = self.solve(&refined(&path, &report), [WARM_START, COLD_START])?;
        }
        unreachable!("the last refinement returns")
    }

    fn relax(&mut self, guess: &Path) -> Result<Relaxed, FlightError> {
        let (path, weights) = self.solve(guess, [COLD_START, CAUTIOUS_START])?;
        let (mut weights, mut relaxed) =
            (weights.into_iter(), Relaxed { cost_kg: path.cost_kg(), passes: Vec::new() });
        for (gate, &node) in self.gates.iter().zip(&path.gate_nodes) {
            let weights = if gate.choices.is_empty() {
                Vec::new()
            } else {
                weights.next().unwrap_or_default()
            };
            relaxed.cost_kg += gate
                .choices
                .iter()
                .zip(&weights)
                .map(|((_, charge_kg), weight)| charge_kg * weight)
                .sum::<f64>();
            relaxed.passes.push((path.sample(&path.nodes[node]), weights));
        }
        Ok(relaxed)
    }

    fn solve<'a>(
        &mut self,
        guess: &Path<'a>,
        starts: [(f64, f64); 2],
    ) -> Result<(Path<'a>, Vec<Vec<f64>>), Failure> {
        let chain = Collocation::new(guess, self.gates);
        let solution = self.optimiser.solve(&chain, self.by_fallback, starts, self.keep_going)?;
        Ok((
            Path { nodes: solution.nodes.into_iter().map(Node::from).collect(), ..guess.clone() },
            solution.weights,
        ))
    }
}
