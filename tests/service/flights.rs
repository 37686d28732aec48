//! Flights whose answers follow from symmetry or from a closed form.

use serde_json::{Value, json};

use crate::support::*;

fn flight(origin: Value, destination: Value, waypoints: &[Value]) -> Value {
    let route = json!({"kind": "fixed", "waypoints": waypoints});
    madrid_berlin(
        json!({"origin": origin, "destination": destination, "route": route, "profile": {"initial_heading_deg": null}}),
    )
}

fn total(plan: &Value, name: &str) -> f64 {
    number(&plan["totals"][name])
}

#[test]
fn twenty_degrees_cost_the_same_in_any_direction_over_the_antimeridian_and_over_a_pole() {
    let app = App::start();
    let lines = [
        [(0.0, 0.0), (0.0, 10.0), (0.0, 20.0)],
        [(10.0, 7.0), (20.0, 7.0), (30.0, 7.0)],
        [(30.0, 7.0), (20.0, 7.0), (10.0, 7.0)],
        [(0.0, 190.0), (0.0, 180.0), (0.0, 170.0)],
        [(80.0, 30.0), (90.0, 0.0), (80.0, -150.0)],
        [(-90.0, 0.0), (-80.0, 45.0), (-70.0, 45.0)],
    ];
    let plans = lines
        .map(|line| line.map(|(lat, lon)| point(lat, lon)))
        .map(|[from, by, to]| app.plan(&flight(from, to, &[by])));
    for plan in &plans {
        assert_near(&plan["totals"]["fuel_kg"], total(&plans[0], "fuel_kg"), 0.01);
        assert_near(
            &plan["totals"]["distance_nm"],
            6_371_008.8 * 20f64.to_radians() / 1852.0,
            0.01,
        );
        assert!(
            numbers(&plan["trajectory"], "bank_deg").iter().all(|bank_deg| bank_deg.abs() < 0.01)
        );
    }
    assert_eq!(numbers(&plans[3]["waypoints"], "lon"), [-170.0, 180.0, 170.0]);
    assert_near(&plans[2]["trajectory"][5]["heading_deg"], 180.0, 1e-3);
}

#[test]
fn cruise_is_at_the_closed_form_speed_of_best_range() {
    // Drag over speed is least at a lift coefficient of √(C_D0 / 3K).
    let plan = App::start().plan(&flight(point(0.0, 0.0), point(0.0, 20.0), &[]));
    let middle = &plan["trajectory"][plan["trajectory"].as_array().unwrap().len() / 2];
    let pressure_pa = 101_325.0 * (1.0 - 0.0065 * 34_098.0 * 0.3048 / 288.15f64).powf(5.25588);
    let lift_coefficient = (0.024 / (3.0 * 0.0375f64)).sqrt();
    assert_near(
        &middle["mach"],
        (number(&middle["mass_kg"]) * 9.80665 / (0.7 * pressure_pa * 122.6 * lift_coefficient))
            .sqrt(),
        2e-3,
    );
}

#[test]
fn the_plan_adds_up_and_its_controls_are_smooth_and_within_limits() {
    let costs = json!({"currency": "USD", "fuel_price_per_kg": 0.8, "cost_index_kg_per_min": 5});
    let plan =
        App::start().plan(&with(reference_case('c')["request"].clone(), json!({"costs": costs})));
    let [fuel_kg, time_s, charges] =
        ["fuel_kg", "time_s", "charges"].map(|name| total(&plan, name));
    assert_near(&plan["totals"]["cost"], 0.8 * (fuel_kg + 5.0 * time_s / 60.0) + charges, 1e-3);
    assert_near(&plan["waypoints"][11]["mass_kg"], 64_000.0 - fuel_kg, 1e-3);
    assert_near(
        &json!(each(&plan["waypoints"], "charge")[1..11].iter().copied().map(number).sum::<f64>()),
        charges,
        1e-3,
    );

    let series = |name| numbers(&plan["trajectory"], name);
    assert!(series("time_s").array_windows().all(|[a, b]| b > a && b - a <= 60.0));
    assert!(
        series("bank_deg").iter().all(|bank| bank.abs() <= 35.0001)
            && series("mach").iter().all(|&mach| mach <= 0.8202)
    );
    // The first turn is from east to north-east, so to the left.
    assert_eq!((series("heading_deg")[0], series("bank_deg")[0] < -30.0), (90.0, true));
    // Ringing would add many swings to the one from full thrust to idle.
    let swing_n: f64 = series("thrust_n").array_windows().map(|[a, b]| (b - a).abs()).sum();
    assert!(swing_n < 2.0 * series("thrust_n")[0], "{swing_n}");
}

#[test]
fn a_higher_cost_index_arrives_sooner_on_more_fuel() {
    let app = App::start();
    let plans = [0, 10, 200]
        .map(|index| app.plan(&madrid_berlin(json!({"costs": {"cost_index_kg_per_min": index}}))));
    for [slow, fast] in plans.array_windows() {
        assert!(
            total(fast, "time_s") < total(slow, "time_s")
                && total(fast, "fuel_kg") > total(slow, "fuel_kg")
        );
    }
    assert_near(&plans[2]["trajectory"][60]["mach"], 0.82, 2e-4);
}

#[test]
fn a_proof_that_is_out_of_reach_is_sought_only_for_a_request_that_sets_a_limit() {
    // The fuel limits the speed, which the bound does not know.
    let changes =
        json!({"profile": {"initial_mass_kg": 43_600}, "costs": {"cost_index_kg_per_min": 200}});
    let (app, request) = (App::start(), madrid_berlin(changes));
    let settled = app.plan(&request);
    assert!(settled["search"]["status"] == "incomplete" && warns(&settled, "too_many_routes"));
    assert!(number(&settled["search"]["relative_gap"]) > 0.01);
    let sought = app.plan(&with(request, json!({"solver": {"time_limit_s": 2}})));
    assert_eq!(sought["search"]["status"], "time_limit");
    assert!(total(&settled, "cost") <= 1.001 * total(&sought, "cost"));
}

#[test]
fn a_final_speed_is_met() {
    let plan = App::start().plan(&madrid_berlin(json!({"profile": {"final_tas_kt": 440}})));
    assert_eq!(numbers(&plan["trajectory"], "tas_kt").last(), Some(&440.0));
}

#[test]
fn repeated_points_reversals_and_round_trips_can_be_flown() {
    let app = App::start();
    let (home, near, far) = (point(40.0, 0.0), point(40.02, 0.0), point(42.0, 0.0));
    let out_and_back =
        app.plan(&flight(home.clone(), home.clone(), &[home.clone(), far.clone(), far.clone()]));
    assert!((240.0..260.0).contains(&total(&out_and_back, "distance_nm")));
    assert_eq!(each(&out_and_back["warnings"], "code"), ["no_free_flight"]);

    // The waypoint is 2 km ahead of an aircraft that points away from it.
    let facing_away =
        with(flight(home, far, &[near]), json!({"profile": {"initial_heading_deg": 180}}));
    assert!((125.0..150.0).contains(&total(&app.plan(&facing_away), "distance_nm")));
}

#[test]
fn a_steady_wind_adds_to_the_ground_speed_so_eastbound_is_quicker() {
    let app = App::start();
    app.post("/v1/wind-fits?name=jet&model=polynomial&bbox=-10,-10,30,10", grib::westerly(40.0))
        .expect(201);
    let [east, west] = [(0.0, 20.0), (20.0, 0.0)].map(|(from, to)| {
        app.plan(&with(flight(point(0.0, from), point(0.0, to), &[]), json!({"wind_fit": "jet"})))
    });
    assert!(total(&east, "time_s") < total(&west, "time_s"));
    for (plan, tailwind_m_s) in [(east, 40.0), (west, -40.0)] {
        let (times_s, speeds_kt) =
            (numbers(&plan["trajectory"], "time_s"), numbers(&plan["trajectory"], "tas_kt"));
        let air_nm: f64 = times_s
            .array_windows()
            .zip(speeds_kt.array_windows())
            .map(|([t0, t1], [v0, v1])| (t1 - t0) * (v0 + v1) / 7200.0)
            .sum();
        assert_near(
            &plan["totals"]["distance_nm"],
            air_nm + tailwind_m_s * total(&plan, "time_s") / 1852.0,
            0.1,
        );
    }
}

#[test]
fn a_flight_keeps_within_its_wind_fit_and_is_warned_of_what_does_not_suit() {
    let app = App::start();
    app.post("/v1/wind-fits?name=box&model=polynomial&bbox=-5,30,45,50", grib::westerly(10.0))
        .expect(201);
    // The great circle would reach 51.7° north.
    let clusters = json!([[point(49.0, 2.0), {"ident": "NORTH", "lat": 50.5, "lon": 2}]]);
    let changes = json!({
        "wind_fit": "box", "departure_time": "2026-03-03T00:00:00Z", "profile": {"altitude_ft": 28000}, "route": {"kind": "clusters", "clusters": clusters},
    });
    let plan = app.plan(&with(flight(point(48.5, 0.0), point(49.9, 42.0), &[]), changes));
    assert_near(
        &json!(numbers(&plan["trajectory"], "lat").into_iter().fold(0.0, f64::max)),
        50.0,
        0.02,
    );
    assert_eq!(
        each(&plan["warnings"], "code"),
        ["candidates_outside_wind_fit", "wind_level_far", "wind_time_far"]
    );

    let beyond =
        app.submit(&madrid_berlin(json!({"wind_fit": "box"})), &[]).problem(422, "invalid_request");
    assert!(
        beyond.starts_with("/destination: is outside the wind fit, which covers latitude 30 to 50"),
        "{beyond}"
    );
}

#[test]
fn a_corridor_takes_the_points_that_line_up_and_says_where_it_has_none() {
    let app = App::start();
    // In each slice the decoy is nearer to the direct path, but on alternate sides of it.
    let rows = (1..=5).map(|i| {
        format!(
            "LINE{i},0.2,{0}\nDECOY{i},{1},{0}\nFAR{i},3,{0}\n",
            179 + i,
            if i % 2 == 0 { 0.15 } else { -0.15 }
        )
    });
    app.post(
        "/v1/waypoint-sets?name=pacific",
        format!("ident,lat,lon\n{}", rows.collect::<String>()),
    )
    .expect(201);
    let corridor = |route: Value| {
        with(
            flight(point(0.0, 179.0), point(0.0, -173.0), &[]),
            json!({"waypoint_set": "pacific", "route": route}),
        )
    };

    let plan = app.plan(&corridor(
        json!({"kind": "corridor", "cluster_count": 7, "waypoints_per_cluster": 1}),
    ));
    assert_eq!(route(&plan), json!(["LINE1", "LINE2", "LINE3", "LINE4", "LINE5"]));
    assert_eq!(each(&plan["warnings"], "code"), ["corridor_gaps"]);
    assert_eq!(
        app.run(&corridor(json!({"kind": "corridor", "half_width_nm": 1})))["error"]["code"],
        "empty_corridor"
    );
}

#[test]
fn a_default_corridor_crosses_a_sea_or_a_short_hop_with_no_fix_but_not_with_another_regions_set() {
    let app = App::start();
    for (ends, whole_degrees) in
        [(["LPPT", "GCLP"], 2), (["EKCH", "ESMS"], 0), (["LOWW", "LZIB"], 0)]
    {
        let plan = app.plan(&cruise("A320", ends, 25_000, 60_000, json!({})));
        assert_eq!(each(&plan["warnings"], "code"), ["corridor_gaps"], "{ends:?}");
        assert_eq!(
            numbers(&plan["waypoints"], "lat").iter().filter(|lat| lat.fract() == 0.0).count(),
            whole_degrees
        );
        assert_near(&plan["free_flight"]["excess_fuel_kg"], 0.0, 0.5 + 5.0 * whole_degrees as f64);
    }
    app.post("/v1/waypoint-sets?name=one", "ident,lat,lon\nASIDE,0.4,1").expect(201);
    let own_set = json!({"waypoint_set": "one", "route": {"kind": "corridor"}});
    let plan = app.plan(&with(flight(point(0.0, 0.0), point(0.0, 2.0), &[]), own_set.clone()));
    assert_eq!(each(&plan["warnings"], "code"), ["large_detour"]);
    assert_eq!(app.run(&madrid_berlin(own_set))["error"]["code"], "empty_corridor");
}

#[test]
fn a_reused_ident_is_the_one_that_fits_the_route_or_an_error_listing_them() {
    let app = App::start();
    app.post(
        "/v1/waypoint-sets?name=twins",
        "ident,lat,lon\nTWIN,-30,140\nTWIN,46,4\nLOST,-30,140\nLOST,10,-100\n",
    )
    .expect(201);
    let by = |ident: &str| {
        madrid_berlin(
            json!({"waypoint_set": "twins", "route": {"kind": "fixed", "waypoints": [{"ident": ident}]}}),
        )
    };
    assert_eq!(app.plan(&by("twin"))["waypoints"][1]["lat"], 46.0);
    let detail = app.submit(&by("LOST"), &[]).problem(422, "invalid_request");
    assert!(detail.contains("lat -30 lon 140; lat 10 lon -100"), "{detail}");
}
