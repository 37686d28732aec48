//! The fuel policy, the alternates and the limits on mass.

use serde_json::{Value, json};

use crate::support::*;

fn madrid_berlin(members: Value, changes: Value) -> Value {
    whole("A320", ["LEMD", "EDDB"], with(profile(members), changes))
}

/// The least of the service's own steady flows, 1,500 ft above an airport.
fn holding_kg_per_h(app: &App, elevation_ft: f64, mass_kg: f64) -> f64 {
    let flow = |mach: u32| {
        let query =
            format!("altitude_ft={}&mach=0.{mach}&mass_kg={mass_kg}", elevation_ft + 1500.0);
        app.get(&format!("/v1/aircraft/A320/performance?{query}")).json["fuel_flow_kg_per_h"]
            .as_f64()
    };
    (260..360).step_by(2).filter_map(flow).reduce(f64::min).unwrap()
}

fn number_after(text: &str, before: &str) -> f64 {
    text.split(before)
        .nth(1)
        .unwrap_or_else(|| panic!("{text}"))
        .split(' ')
        .next()
        .unwrap()
        .parse()
        .unwrap()
}

#[test]
fn each_reserve_follows_its_rule() {
    let app = App::start();
    let long = app.sound_plan(&madrid_berlin(
        json!({"payload_kg": 15_000}),
        json!({"departure_time": "2026-03-01T10:00:00Z"}),
    ));
    let (fuel, zero_fuel_kg) = (&long["fuel"], number(&long["masses"]["zero_fuel_kg"]));
    assert_near(&fuel["contingency_kg"], 0.05 * number(&fuel["trip_kg"]), 0.01);
    let reserve_kg = number(&fuel["final_reserve_kg"]);
    assert_near(
        &fuel["final_reserve_kg"],
        holding_kg_per_h(&app, 156.0, zero_fuel_kg + reserve_kg / 2.0) / 2.0,
        0.01 * reserve_kg,
    );
    assert_eq!(
        [&fuel["alternate_kg"], &fuel["extra_kg"], &long["masses"]["payload_kg"]],
        [0.0, 0.0, 15_000.0]
    );
    assert_eq!(
        [&long["times"]["off_block"], &long["times"]["takeoff"]],
        ["2026-03-01T10:00:00Z", "2026-03-01T10:10:00Z"]
    );

    let short =
        app.sound_plan(&whole("A320", ["EDDH", "EDDB"], profile(json!({"payload_kg": 15_000}))));
    assert_near(&short["fuel"]["contingency_kg"], reserve_kg / 6.0, 3.0);

    let policy = json!({"taxi_out_s": 1200, "contingency_percent": 3, "final_reserve_s": 2700, "alternate_kg": 1000, "extra_kg": 500});
    let changed = app
        .sound_plan(&madrid_berlin(json!({"payload_kg": 15_000}), json!({"fuel_policy": policy})));
    let own = &changed["fuel"];
    assert_near(&own["taxi_kg"], 2.0 * number(&fuel["taxi_kg"]), 1e-3);
    assert_near(&own["contingency_kg"], 0.03 * number(&own["trip_kg"]), 0.01);
    assert_near(&own["final_reserve_kg"], 1.52 * reserve_kg, 0.02 * reserve_kg);
    assert!(
        own["alternate_kg"] == 1000.0
            && own["extra_kg"] == 500.0
            && number(&own["trip_kg"]) > number(&fuel["trip_kg"]) + 80.0
    );
}

#[test]
fn the_dearest_alternate_sets_the_fuel_and_costs_what_it_does_as_a_flight_of_its_own() {
    let app = App::start();
    let alternates = json!([
        {"airport": {"ident": "EDDP"}},
        {"airport": {"ident": "LEVC"}, "role": "takeoff"},
        {"airport": {"ident": "EDDH"}, "role": "destination"},
        {"airport": {"ident": "LFLL"}, "role": "en_route"},
    ]);
    let plan = app.sound_plan(&madrid_berlin(json!({}), json!({"alternates": alternates})));
    assert_eq!(each(&plan["alternates"], "ident"), ["EDDP", "LEVC", "EDDH", "LFLL"]);
    assert_eq!(plan["fuel"]["alternate_kg"], plan["alternates"][2]["fuel_kg"]);
    let takeoff_kg =
        number(&plan["masses"]["landing_kg"]) - number(&plan["fuel"]["contingency_kg"]);
    let alone = app.sound_plan(&whole(
        "A320",
        ["EDDB", "EDDH"],
        with(profile(json!({"takeoff_mass_kg": takeoff_kg})), json!({"route": direct()})),
    ));
    assert_near(&plan["fuel"]["alternate_kg"], number(&alone["totals"]["fuel_kg"]), 1.5);
}

#[test]
fn an_alternate_too_near_to_climb_and_descend_to_is_reached_by_a_circuit() {
    let plan = App::start().sound_plan(&whole(
        "A320",
        ["KORD", "KJFK"],
        json!({"alternates": [{"airport": {"ident": "KLGA"}}]}),
    ));
    assert!(
        (12.0..30.0).contains(&number(&plan["alternates"][0]["distance_nm"]))
            && number(&plan["fuel"]["alternate_kg"]) > 150.0
    );
}

#[test]
fn a_take_off_mass_gives_back_the_payload_that_it_followed_from() {
    let (app, alternates) =
        (App::start(), json!({"alternates": [{"airport": {"ident": "EDDH"}}], "route": direct()}));
    let forward = app.sound_plan(&madrid_berlin(json!({"payload_kg": 12_000}), alternates.clone()));
    let backward = app.sound_plan(&madrid_berlin(
        json!({"takeoff_mass_kg": forward["masses"]["takeoff_kg"]}),
        alternates,
    ));
    assert_near(&backward["masses"]["payload_kg"], 12_000.0, 6.0);
    let tankering = app.sound_plan(&madrid_berlin(json!({"takeoff_mass_kg": 70_000}), json!({})));
    assert!(
        warns(&tankering, "extra_fuel_added") && tankering["masses"]["zero_fuel_kg"] == 61_200.0
    );
}

#[test]
fn a_limit_that_is_exceeded_is_named_with_the_excess_and_a_payload_that_fits() {
    let app = App::start();
    let alternate = json!({"fuel_policy": {"extra_kg": 4000}});
    for (aircraft, ends, payload_kg, changes, limit) in [
        ("A388", ["NZAA", "OMDB"], 96_852.0, json!({}), "maximum take-off mass of 569000 kg"),
        ("A320", ["LEMD", "LEBL"], 19_900.0, alternate, "maximum landing mass of 64875 kg"),
        (
            "A320",
            ["LEMD", "LEBL"],
            21_000.0,
            json!({}),
            "maximum zero-fuel mass of 61200 kg is exceeded by 1095 kg",
        ),
        ("B738", ["KJFK", "EDDF"], 14_000.0, json!({}), "tank capacity"),
    ] {
        let request = |payload_kg: f64| {
            whole(aircraft, ends, with(profile(json!({"payload_kg": payload_kg})), changes.clone()))
        };
        let error = app.run(&request(payload_kg))["error"].clone();
        let detail = error["detail"].as_str().unwrap();
        assert!(
            error["code"] == "mass_limit_exceeded"
                && detail.contains(limit)
                && number_after(detail, "exceeded by ") > 0.0,
            "{error}"
        );
        let fitting_kg = number_after(detail, "A payload of ");
        let takeoff_kg = number(&app.sound_plan(&request(fitting_kg))["masses"]["takeoff_kg"]);
        assert_eq!(
            app.run(&request(fitting_kg + 0.001 * takeoff_kg))["error"]["code"],
            "mass_limit_exceeded",
            "{detail}"
        );
    }
}

#[test]
fn with_no_payload_given_as_much_is_carried_as_fits_and_beyond_the_range_nothing_does() {
    let app = App::start();
    let plan = app.sound_plan(&whole("A320", ["KJFK", "EDDF"], json!({})));
    assert!(
        plan["warnings"].to_string().contains("as much as the tank capacity allows"),
        "{}",
        plan["warnings"]
    );
    assert_near(
        &plan["fuel"]["block_kg"],
        number(&app.get("/v1/aircraft/A320").expect(200)["tank_capacity_kg"]) - 10.0,
        10.0,
    );
    for members in [json!({}), json!({"payload_kg": 5000}), json!({"takeoff_mass_kg": 73_500})] {
        let error = &app.run(&whole("A320", ["EGLL", "YPPH"], profile(members)))["error"];
        assert!(
            error["code"] == "mass_limit_exceeded"
                && error["detail"].as_str().unwrap().contains("no payload would fit"),
            "{error}"
        );
    }
}
