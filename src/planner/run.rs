//! What every way of planning shares: the engines, the clock, and the news of progress.

use std::path::PathBuf;
use std::time::{Duration, Instant};

use super::brief::{Brief, Manner};
use super::plan::{Notice, Plan};
use super::progress::{Progress, Stage};
use super::request::EngineName;
use super::routes::Routes;
use super::{Observer, PlanError, cruise, filed};
use crate::nlp::Engine;
use crate::search;
use crate::trajectory::Optimiser;

/// How long past the time limit the first plan may take.
const FIRST_PLAN_GRACE: Duration = Duration::from_secs(10);
const PROGRESS_INTERVAL: Duration = Duration::from_millis(100);

#[derive(Clone, Debug)]
pub struct Engines {
    /// The executable to start as Ipopt's child process, in a build that has Ipopt.
    #[cfg_attr(not(feature = "ipopt"), allow(dead_code))]
    pub ipopt_program: PathBuf,
    pub native_max_iterations: usize,
}

impl Engines {
    fn optimiser(&self, name: EngineName) -> Optimiser {
        #[cfg(feature = "ipopt")]
        let ipopt = Some(Engine::Ipopt(crate::nlp::ipopt::Ipopt::new(self.ipopt_program.clone())));
        #[cfg(not(feature = "ipopt"))]
        let ipopt = None;
        match (name, ipopt) {
            (EngineName::Ipopt, Some(ipopt)) => {
                Optimiser::new(ipopt, None, self.native_max_iterations)
            }
            (_, fallback) => Optimiser::new(Engine::Native, fallback, self.native_max_iterations),
        }
    }
}

/// One run of the planner.
pub struct Run<'a> {
    pub optimiser: Optimiser,
    pub news: News<'a>,
    pub started: Instant,
    pub relative_gap: f64,
    /// When to settle for the best plan so far, and when to give up with none.
    pub deadline: Instant,
    pub last_chance: Instant,
}

/// Passes the search's progress on in the request's terms, and not too often.
pub struct News<'a> {
    pub observer: &'a mut dyn Observer,
    brief: &'a Brief,
    next_progress: Instant,
}

impl News<'_> {
    pub fn progress(&mut self, progress: search::Progress) {
        if Instant::now() >= self.next_progress {
            self.next_progress = Instant::now() + PROGRESS_INTERVAL;
            let money =
                |cost_kg: f64| Some(self.brief.money(cost_kg)).filter(|cost| cost.is_finite());
            self.observer.progress(Progress::new(
                Stage::Search,
                progress.nodes,
                progress.best_kg.and_then(money),
                money(progress.lower_bound_kg),
            ));
        }
    }
}

pub fn out_of_time() -> PlanError {
    PlanError::Failed(Notice::new(
        "time_limit",
        "No plan was found in the time. Raise solver.time_limit_s, or give fewer routes to choose from.",
    ))
}

pub fn plan(
    brief: &Brief,
    engines: &Engines,
    observer: &mut dyn Observer,
) -> Result<Plan, PlanError> {
    let started = Instant::now();
    let deadline = started + brief.request.time_limit();
    observer.progress(Progress::new(Stage::FreeFlight, 0, None, None));
    let mut run = Run {
        optimiser: engines.optimiser(brief.solver.engine.unwrap_or_default()),
        news: News { observer, brief, next_progress: started },
        started,
        relative_gap: brief.solver.relative_gap.unwrap_or(1e-3),
        deadline,
        last_chance: deadline + FIRST_PLAN_GRACE,
    };
    let plan = match (&brief.manner, &brief.routes) {
        (Manner::Cruise(profile), Routes::Airways(_)) => {
            filed::plan_cruise(brief, profile, &mut run)
        }
        (Manner::Cruise(profile), _) => cruise::plan(brief, profile, &mut run),
        (Manner::Full(full), _) => filed::plan(brief, full, &mut run),
    }?;
    run.news.observer.progress(Progress::new(
        Stage::Done,
        plan.search.nodes,
        Some(plan.totals.cost),
        Some(plan.search.lower_bound),
    ));
    Ok(plan)
}
