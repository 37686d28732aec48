//! Several servers and workers on one database, and their races.

use serde_json::json;

use crate::support::*;

const NO_WORKERS: [(&str, &str); 1] = [("workers", "0")];

fn two_servers() -> [App; 2] {
    let first = App::with_settings(&NO_WORKERS);
    let second = App::on(first.database.clone(), &NO_WORKERS);
    [first, second]
}

#[test]
fn any_server_streams_and_cancels_any_job_and_any_worker_finds_its_data() {
    let [first, second] = two_servers();
    let worker = first.worker(&[("workers", "1")]);
    let endless = first.queue(&endless(3000.0));
    second.await_event(&endless, "incumbent");
    second.post("/v1/wind-fits?name=wind", grib::westerly(30.0)).expect(201);
    let next = first.queue(&madrid_berlin(json!({"wind_fit": "wind"})));
    second.delete("/v1/wind-fits/wind").problem(409, "data_in_use");
    let stream = second.events(&next, &[]);
    second.post(&format!("{endless}/cancel"), "").expect(200);
    assert_eq!(names(stream).last().unwrap(), "succeeded");
    assert_eq!(first.statuses(&endless), ["queued", "running", "cancelled"]);
    second.delete("/v1/wind-fits/wind").expect(204);
    first.submit(&madrid_berlin(json!({"wind_fit": "wind"})), &[]).problem(422, "invalid_request");
    worker.get("/readyz").expect(200);
}

#[test]
fn racing_retries_with_one_key_make_one_job() {
    let (servers, request) = (two_servers(), madrid_berlin(json!({})));
    for flight in 0..10 {
        let (key, start) = (format!("flight-{flight}"), std::sync::Barrier::new(8));
        let retry = |server: &App| {
            start.wait();
            server.submit(&request, &[("idempotency-key", &key)]).expect(202)["id"].take()
        };
        let ids = std::thread::scope(|scope| {
            std::array::from_fn::<_, 8, _>(|index| &servers[index % 2])
                .map(|server| scope.spawn(|| retry(server)))
                .map(|retry| retry.join().unwrap())
        });
        assert!(ids.iter().all(|id| *id == ids[0]));
        let reordered = with(request.clone(), json!({"aircraft": "A320-ATM2011"}));
        let key = [("idempotency-key", key.as_str())];
        assert_eq!(servers[0].submit(&reordered, &key).expect(202)["id"], ids[0]);
        servers[1].submit(&endless(1.0), &key).problem(422, "idempotency_key_reused");
    }
    assert_eq!(each(&servers[0].get("/v1/jobs").expect(200)["items"], "id").len(), 10);
}

#[test]
fn a_cancel_that_races_the_finish_either_wins_or_is_told_that_it_lost() {
    let (app, request) = (App::start(), madrid_berlin(json!({})));
    let other = App::on(app.database.clone(), &NO_WORKERS);
    // The delay homes in on the moment of the finish, on a machine of any speed.
    let (mut delay, mut wins) = (std::time::Duration::from_millis(10), 0);
    for _ in 0..60 {
        let job = app.queue(&request);
        std::thread::sleep(delay);
        let answer = other.post(&format!("{job}/cancel"), "");
        let (ending, plan_status, factor) = match answer.status {
            200 => ("cancelled", 409, 1.2),
            _ => (
                answer
                    .problem(409, "job_ended")
                    .contains("succeeded")
                    .then_some("succeeded")
                    .unwrap(),
                200,
                0.85,
            ),
        };
        (delay, wins) = (delay.mul_f64(factor), wins + usize::from(ending == "cancelled"));
        eventually("an idle worker", || app.metric("overfly_busy_workers") == 0.0);
        let mut statuses = app.statuses(&job);
        statuses.retain(|status| status != "running");
        assert_eq!(statuses, ["queued", ending]);
        assert_eq!(app.get(&job).expect(200)["status"], ending);
        app.get(&format!("{job}/plan")).expect(plan_status);
    }
    assert!((1..60).contains(&wins), "{wins}");
}
