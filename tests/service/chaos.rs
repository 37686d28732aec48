//! Every accepted job ends exactly once, however its servers and workers are killed.

use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use serde_json::{Value, json};

use crate::support::*;

const ROLES: [&str; 4] = ["serve", "serve", "worker", "worker"];
const SETTINGS: [(&str, &str); 2] = [("workers", "1"), ("lease_s", "2")];

/// The two servers' URLs change as they are started again.
struct Fleet {
    urls: Mutex<[String; 2]>,
    agent: ureq::Agent,
}

impl Fleet {
    /// Tries each server in turn, as a client would, until `call` works.
    fn persist<T>(&self, mut call: impl FnMut(&str) -> Option<T>) -> T {
        let (mut outcome, mut turn) = (None, fastrand::usize(..2));
        eventually("an answer", || {
            turn += 1;
            let url = self.urls.lock().unwrap()[turn % 2].clone();
            outcome = call(&url);
            outcome.is_some()
        });
        outcome.unwrap()
    }

    fn submit(&self, number: usize) -> String {
        let request =
            madrid_berlin(json!({"costs": {"cost_index_kg_per_min": number as f64 / 50.0}}));
        self.persist(|url| {
            let post = self.agent.post(format!("{url}/v1/jobs")).header("idempotency-key", number);
            let mut answer = post.send(request.to_string()).ok()?;
            assert!([202, 503].contains(&answer.status().as_u16()), "{answer:?}");
            let job: Value = answer.body_mut().read_to_string().ok()?.parse().ok()?;
            job.get("id").map(|_| job_path(&job))
        })
    }

    /// Every event, resuming from the last one seen.
    fn follow(&self, job: &str) -> Vec<Event> {
        let mut seen: Vec<Event> = Vec::new();
        self.persist(|url| {
            let get =
                self.agent.get(format!("{url}{job}/events")).header("last-event-id", seen.len());
            let answer = get.call().ok().filter(|answer| answer.status() == 200)?;
            seen.extend(read_events(answer.into_body()).map_while(Result::ok));
            seen.last()?.data.get("ended_at").map(drop)
        });
        seen
    }
}

/// `also` is called after each kill, with its number.
fn survive(database: Database, job_count: usize, kills: usize, also: impl Fn(usize)) {
    let start = |index: usize| Process::of(ROLES[index], &database.url, &SETTINGS);
    let mut processes = [0, 1, 2, 3].map(start);
    let urls = Mutex::new([0, 1].map(|index| processes[index].url.clone()));
    let (fleet, accepted) = (Fleet { urls, agent: client() }, Mutex::new(Vec::new()));
    let (is_over, mut random) = (AtomicBool::new(false), fastrand::Rng::with_seed(5));
    let newest = || accepted.lock().unwrap().last().cloned();

    let followed = std::thread::scope(|scope| {
        scope.spawn(|| {
            for number in 0..job_count {
                let job = fleet.submit(number);
                accepted.lock().unwrap().push(job);
                // About the workers' pace, so that the kills meet submissions as well as solves.
                std::thread::sleep(Duration::from_millis(10));
            }
            is_over.store(true, Ordering::Relaxed);
        });
        let follower = scope.spawn(|| {
            eventually("a job", || newest().is_some());
            let jobs = std::iter::from_fn(|| newest().filter(|_| !is_over.load(Ordering::Relaxed)));
            jobs.take(job_count).map(|job: String| (fleet.follow(&job), job)).collect::<Vec<_>>()
        });
        for kill in 1..=kills {
            eventually("more jobs", || {
                accepted.lock().unwrap().len() >= kill * job_count / (kills + 1)
            });
            let victim = random.usize(..ROLES.len());
            processes[victim].kill();
            processes[victim] = start(victim);
            if let Some(url) = fleet.urls.lock().unwrap().get_mut(victim) {
                url.clone_from(&processes[victim].url);
            }
            also(kill);
        }
        follower.join().unwrap()
    });

    let app = App::on(database, &[("workers", "0")]);
    let (mut accepted, mut retried) = (accepted.into_inner().unwrap(), 0);
    for job in &accepted {
        let (statuses, stored) = (app.statuses(job), app.get(job).expect(200));
        let attempts = stored["attempts"].as_u64().unwrap() as usize;
        assert_eq!(statuses, [["queued", "running"].repeat(attempts), vec!["succeeded"]].concat());
        assert_eq!(app.get(&format!("{job}/plan")).expect(200)["totals"], stored["totals"]);
        retried += usize::from(attempts > 1);
    }
    for (events, job) in &followed {
        assert_eq!(*events, app.events(job, &[]).collect::<Vec<_>>());
    }
    let listed = app.get("/v1/jobs?limit=1000").expect(200);
    accepted.reverse();
    assert!(listed["items"].as_array().unwrap().iter().map(job_path).eq(accepted));
    assert!(listed.get("next_cursor").is_none());
    println!(
        "{job_count} jobs, {kills} kills: {retried} run again, {} followed live",
        followed.len()
    );
    assert!(retried > 0, "no kill met a running job, so nothing was shown");
}

#[test]
fn jobs_outlive_killed_servers_and_workers() {
    survive(Database::new(), 120, 14, |_| {});
}

#[test]
fn jobs_outlive_a_crash_of_postgresql_as_well() {
    let server = Postgres::new();
    survive(server.database(), 120, 14, |kill| {
        if kill == 7 {
            server.crash();
            server.start();
        }
    });
}

#[test]
#[ignore = "the long run; see docs/figures.md"]
fn a_thousand_jobs_outlive_fifty_kills() {
    survive(Database::new(), 1000, 50, |_| {});
}
