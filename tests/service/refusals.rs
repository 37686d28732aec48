//! Bad requests get an error that says what to change.

use serde_json::json;

use crate::support::*;

#[test]
fn each_fault_is_refused_at_its_field_with_advice() {
    let app = App::start();
    let far = json!({"destination": point(-33.9, 151.2), "route": {"kind": "free"}});
    for (changes, code, pointer, advice) in [
        (
            json!({"origin": {"lat": 95}}),
            "invalid_request",
            "/origin/lat",
            "from -90 to 90, not 95",
        ),
        (json!({"origin": {"lat": "40"}}), "invalid_request", "/origin/lat", "must be a number"),
        (json!({"origin": {"lon": null}}), "invalid_request", "/origin/lon", "needed with lat"),
        (json!({"origin": "LEMD"}), "invalid_request", "/origin", "must be an object"),
        (
            json!({"aircraft": "A320-ATM2001"}),
            "invalid_request",
            "/aircraft",
            "the nearest is \"A320-ATM2011\"",
        ),
        (json!({"aircraft": null}), "invalid_request", "/aircraft", "is required"),
        (
            json!({"route": {"clusters": [[point(45.0, 3.0)], []]}}),
            "invalid_request",
            "/route/clusters/1",
            "at least one point",
        ),
        (
            json!({"route": {"kind": "direct"}}),
            "invalid_request",
            "/route/kind",
            "\"free\" or \"fixed\"",
        ),
        (
            json!({"route": {"kind": "corridor", "cluster_count": -1}}),
            "invalid_request",
            "/route/cluster_count",
            "from 1 to 200",
        ),
        (
            json!({"solver": {"relativ_gap": 0.1}}),
            "invalid_request",
            "/solver/relativ_gap",
            "\"relative_gap\"",
        ),
        (
            json!({"solver": {"time_limit_s": 1e300}}),
            "invalid_request",
            "/solver/time_limit_s",
            "at most 3600",
        ),
        (
            json!({"departure_time": "2026-12-20 09:30"}),
            "invalid_request",
            "/departure_time",
            "RFC 3339",
        ),
        (json!({"wind_fit": "gfs'; --"}), "invalid_request", "/wind_fit", "there is no wind fit"),
        (
            json!({"profile": {"initial_mass_kg": 141000}}),
            "invalid_request",
            "/profile/initial_mass_kg",
            "in pounds, give 63957",
        ),
        (
            json!({"profile": {"altitude_ft": 350}}),
            "invalid_request",
            "/profile/altitude_ft",
            "a flight level, give 35000",
        ),
        (
            json!({"profile": {"initial_tas_kt": 0.78}}),
            "invalid_request",
            "/profile/initial_tas_kt",
            "not a Mach number",
        ),
        (
            json!({"destination": point(40.47, -3.56), "route": {"kind": "free"}}),
            "invalid_request",
            "/destination",
            "round trip",
        ),
        (
            json!({"profile": {"altitude_ft": 39000, "initial_mass_kg": 77000}}),
            "impossible_flight",
            "/profile/altitude_ft",
            "ft or below",
        ),
        (
            json!({"profile": {"initial_mass_kg": 41000}}),
            "impossible_flight",
            "/profile/initial_mass_kg",
            "raise initial_mass_kg",
        ),
        (far, "impossible_flight", "/profile/initial_mass_kg", "shorten the flight"),
    ] {
        let answer = app.submit(&madrid_berlin(changes.clone()), &[]);
        assert_eq!(each(&answer.json["errors"], "pointer"), [pointer], "{changes}");
        let detail = answer.problem(422, code);
        assert!(detail.contains(advice), "{detail}");
    }
    assert_eq!(app.get("/v1/jobs").expect(200), json!({"items": []}));
}

#[test]
fn every_faulty_field_is_listed_at_once() {
    let request = madrid_berlin(
        json!({"aircraft": "Concorde", "origin": {"lat": 95}, "route": {"clusters": [[]]}, "colour": "red"}),
    );
    let problem = App::start().submit(&request, &[]).expect(422);
    assert_eq!(
        each(&problem["errors"], "pointer"),
        ["/origin/lat", "/colour", "/aircraft", "/route/clusters/0"]
    );
}

#[test]
fn what_only_solving_can_show_fails_the_job_with_its_reason() {
    let request = madrid_berlin(
        json!({"profile": {"altitude_ft": 37000, "initial_mass_kg": 70000, "final_tas_kt": 470}, "route": {"kind": "free"}, "destination": point(41.0, -3.0)}),
    );
    let app = App::start();
    let job = app.run(&request);
    assert_eq!(
        (&job["status"], &job["error"]["code"]),
        (&json!("failed"), &json!("no_trajectory"))
    );
    let detail =
        app.get(&format!("/v1/jobs/{}/plan", job["id"].as_str().unwrap())).problem(409, "no_plan");
    assert!(detail.contains("final_tas_kt"), "{detail}");
}

#[test]
fn a_flight_just_short_of_fuel_fails_saying_how_much_it_needs() {
    let app = App::start();
    let with_tanks = |tank_capacity_kg: u32, cost_index: u32| {
        app.post(
            "/v1/aircraft?name=small",
            json!({"base": "A320-ATM2011", "tank_capacity_kg": tank_capacity_kg}).to_string(),
        )
        .expect(201);
        app.run(&madrid_berlin(
            json!({"aircraft": "small", "costs": {"cost_index_kg_per_min": cost_index}}),
        ))
    };
    let error = &with_tanks(5258, 0)["error"];
    assert!(
        error["code"] == "impossible_flight"
            && error["detail"].to_string().contains("at least 5262 kg"),
        "{error}"
    );
    // A cost index that would burn more slows down to what the tanks hold.
    assert_near(&with_tanks(5270, 50)["totals"]["fuel_kg"], 5270.0, 0.1);
}

#[test]
fn bodies_that_are_not_a_request_are_problems_too() {
    let app = App::with_settings(&[("max_request_mb", "1")]);
    assert!(
        app.post("/v1/jobs", "{\n\"aircraft\": ,}")
            .problem(400, "malformed_json")
            .contains("line 2 column 13")
    );
    assert!(app.post("/v1/jobs", "").problem(400, "malformed_json").contains("empty"));

    assert!(
        app.post("/v1/jobs", "[]").problem(422, "invalid_request").contains("must be an object")
    );
    assert!(
        app.post("/v1/jobs", " ".repeat((1 << 20) + 1)).problem(413, "too_large").contains("1 MB")
    );
}

#[test]
fn so_are_unknown_routes_methods_and_parameters() {
    let app = App::start();
    app.get("/v2/jobs").problem(404, "not_found");
    app.get("/v1/jobs/nothing/events").problem(404, "not_found");
    app.get("/v1/jobs/%00").problem(404, "not_found");
    app.get("/v1/wind-fits/a%00").problem(404, "not_found");
    app.get("/v1/jobs/%FF").problem(400, "malformed_request");
    app.delete("/v1/jobs").problem(405, "method_not_allowed");
    for (query, advice) in [
        ("stauts=queued", "\"status\""),
        ("status=done", "\"succeeded\""),
        ("limit=0", "from 1 to 1000"),
        ("limit=NaN", "an integer"),
        ("cursor=x", "next_cursor"),
    ] {
        let detail = app.get(&format!("/v1/jobs?{query}")).problem(422, "invalid_request");
        assert!(detail.contains(advice), "{detail}");
    }
}

#[test]
fn no_extreme_number_in_any_field_breaks_the_server() {
    let app = App::with_settings(&[("workers", "0")]);
    let base = madrid_berlin(json!({
        "route": {"kind": "fixed", "waypoints": [{"lat": 45, "lon": 3, "unit_rate": 60}]}, "profile": {"final_tas_kt": 400},
        "costs": {"fuel_price_per_kg": 1, "cost_index_kg_per_min": 1}, "solver": {"relative_gap": 0.1, "time_limit_s": 1},
    }));
    let groups = ["/origin", "/profile", "/route/waypoints/0", "/costs", "/solver"];
    for (group, name) in groups.iter().flat_map(|group| {
        base.pointer(group).unwrap().as_object().unwrap().keys().map(move |name| (group, name))
    }) {
        for extreme in [0.0, -1.0, 1e-300, 1e300, -1e300] {
            let mut request = base.clone();
            request.pointer_mut(group).unwrap()[name] = json!(extreme);
            assert!(
                [202, 422].contains(&app.submit(&request, &[]).status),
                "{group}/{name} = {extreme}"
            );
        }
    }
}
