//! A job's life: queued, followed, cancelled, and carried through crashes and shutdowns.

use serde_json::json;

use crate::support::*;

#[test]
fn events_are_stored_in_order_and_resume() {
    let app = App::start();
    let job = app.queue(&madrid_berlin(json!({})));
    let live: Vec<_> = app.events(&job, &[]).collect();
    assert_eq!(app.statuses(&job), ["queued", "running", "succeeded"]);
    assert_eq!(app.events(&job, &[("last-event-id", "2")]).collect::<Vec<_>>(), live[2..]);
    app.send("GET", &format!("{job}/events"), &[("last-event-id", &live.len().to_string())], b"")
        .expect(204);

    let plan = app.get(&format!("{job}/plan")).expect(200);
    let last = |name: &str| &live.iter().rfind(|event| event.name == name).unwrap().data;
    assert_eq!(last("incumbent")["waypoints"], plan["waypoints"]);
    assert_eq!(last("progress")["lower_bound"], plan["search"]["lower_bound"]);
    assert_eq!(
        (last("succeeded"), &last("succeeded")["totals"]),
        (&app.get(&job).expect(200), &plan["totals"])
    );
    assert_eq!(
        app.plan(&app.get(&format!("{job}/request")).expect(200))["trajectory"],
        plan["trajectory"]
    );
}

#[test]
fn cancelling_frees_the_worker_and_only_an_ended_job_can_be_forgotten() {
    let app = App::with_settings(&[("workers", "1")]);
    let [running, waiting] = [(); 2].map(|()| app.queue(&endless(3000.0)));
    app.await_event(&running, "incumbent");
    app.delete(&running).problem(409, "job_not_ended");
    for job in [&waiting, &running, &running] {
        assert_eq!(app.post(&format!("{job}/cancel"), "").expect(200)["status"], "cancelled");
    }
    assert_eq!(app.statuses(&waiting), ["queued", "cancelled"]);
    assert_eq!(app.statuses(&running), ["queued", "running", "cancelled"]);
    app.get(&format!("{running}/plan")).problem(409, "no_plan");

    let next = app.run(&madrid_berlin(json!({})));
    app.post(&format!("/v1/jobs/{}/cancel", next["id"].as_str().unwrap()), "")
        .problem(409, "job_ended");
    app.delete(&running).expect(204);
    app.get(&running).problem(404, "not_found");
}

#[test]
fn at_its_time_limit_a_job_succeeds_with_its_best_plan_marked_so() {
    let plan = App::start().plan(&endless(0.2));
    assert_eq!(plan["search"]["status"], "time_limit");
    assert_eq!(each(&plan["warnings"], "code"), ["time_limit"]);
    assert!(number(&plan["search"]["relative_gap"]) > 0.0);
}

#[test]
fn a_wait_that_runs_out_answers_202_and_a_full_queue_429() {
    let app = App::with_settings(&[("workers", "0"), ("queue_capacity", "1")]);
    assert_eq!(
        app.submit(&endless(1.0), &[("prefer", "respond-async, wait=1")]).expect(202)["status"],
        "queued"
    );
    let refusal = app.submit(&endless(1.0), &[]);
    assert!(refusal.headers.contains_key("retry-after"));
    refusal.problem(429, "queue_full");
}

#[test]
fn jobs_are_listed_newest_first_by_status_and_in_pages() {
    let app = App::with_settings(&[("workers", "0")]);
    let ids = [(); 4].map(|()| app.submit(&endless(1.0), &[]).expect(202)["id"].clone());
    app.post(&format!("/v1/jobs/{}/cancel", ids[2].as_str().unwrap()), "").expect(200);
    let first = app.get("/v1/jobs?status=queued&limit=2").expect(200);
    let second = app
        .get(&format!(
            "/v1/jobs?status=queued&limit=2&cursor={}",
            first["next_cursor"].as_str().unwrap()
        ))
        .expect(200);
    assert_eq!(
        [each(&first["items"], "id"), each(&second["items"], "id")].concat(),
        [&ids[3], &ids[1], &ids[0]]
    );
    assert!(second.get("next_cursor").is_none());
}

#[test]
fn the_job_of_a_killed_server_is_run_again() {
    let settings = [("lease_s", "2")];
    let mut app = App::with_settings(&settings);
    let job = app.queue(&endless(5.0));
    app.await_event(&job, "incumbent");
    app.restart(&settings);
    // The second attempt outlasts its lease, which its heartbeat renews.
    assert_eq!(app.statuses(&job), ["queued", "running", "queued", "running", "succeeded"]);
}

#[test]
fn shutdown_finishes_short_jobs_hands_back_long_ones_and_closes_streams() {
    let mut app = App::with_settings(&[("shutdown_grace_s", "4")]);
    let [long, short] = [3000.0, 1.5].map(|time_limit_s| app.queue(&endless(time_limit_s)));
    app.await_event(&short, "running");
    let stream = app.events(&long, &[]);
    assert!(app.process.terminate().success());
    assert_eq!(names(stream).last().unwrap(), "queued");

    app.restart(&[("workers", "0")]);
    assert_eq!(
        [&long, &short].map(|job| app.get(job).expect(200)["status"].clone()),
        ["queued", "succeeded"]
    );
}

#[test]
fn a_higher_priority_passes_a_batch_and_equals_keep_their_order() {
    let mut app = App::with_settings(&[("workers", "0")]);
    let jobs = [json!(-5), json!(null), json!(0), json!(10)]
        .map(|priority| app.queue(&madrid_berlin(json!({"priority": priority}))));
    app.restart(&[("workers", "1")]);
    let mut order = [0, 1, 2, 3];
    order.sort_by_cached_key(|index| {
        let ended = app.events(&jobs[*index], &[]).last().unwrap().data;
        ended["started_at"].as_str().unwrap().parse::<jiff::Timestamp>().unwrap()
    });
    assert_eq!(order, [3, 1, 2, 0]);
    assert_eq!(app.get(&jobs[3]).expect(200)["priority"], 10);
}

#[test]
fn an_ended_job_expires_with_its_key_and_an_unfinished_one_never_does() {
    let app = App::with_settings(&[("workers", "0"), ("job_retention_s", "1")]);
    let submit = || app.submit(&endless(1.0), &[("idempotency-key", "k")]).expect(202);
    let (waiting, ended) = (app.queue(&endless(1.0)), job_path(&submit()));
    app.post(&format!("{ended}/cancel"), "").expect(200);
    eventually("expiry", || app.get(&ended).status == 404);
    app.get(&waiting).expect(200);
    assert_ne!(job_path(&submit()), ended);
}

#[test]
fn a_plan_holds_all_that_makes_it_again_once_its_job_is_gone_and_its_names_have_moved_on() {
    let app = App::start();
    let fit = |speed| app.post("/v1/wind-fits?name=wind", grib::westerly(speed)).expect(201);
    let wind = fit(30.0);
    let job = job_path(&app.run(&whole("A320", ["LEMD", "EDDB"], json!({"wind_fit": "wind"}))));
    let plan = app.get(&format!("{job}/plan")).expect(200);
    app.delete(&job).expect(204);
    fit(5.0);
    let inputs = &plan["inputs"];
    assert_eq!(inputs["version"], app.get("/healthz").expect(200)["version"]);
    assert_eq!([&inputs["wind_fit"], &inputs["request"]["wind_fit"]], [&wind["id"]; 2]);
    let timeless = |plan| with(plan, json!({"search": {"solve_time_s": null}}));
    assert_eq!(timeless(app.plan(&inputs["request"])), timeless(plan));
}
