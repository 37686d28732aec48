//! Routes on a network, and as ICAO text.

use serde_json::{Value, json};

use crate::support::*;

/// Along the equator, 12° from `WEST` to `EAST`: the straight `M1`, and `N1` and `S1` to either side.
/// `changes` are merged into the middle segment of `M1`.
fn upload_ladder(app: &App, changes: Value) {
    let fixes = [
        ("ALPHA", 0.0, 0.5),
        ("MIKE", 0.0, 4.0),
        ("MOON", 0.0, 8.0),
        ("NORTH", 0.5, 6.0),
        ("SOUTH", -1.0, 6.0),
        ("OMEGA", 0.0, 11.5),
    ];
    let segment = |(airway, from, to)| json!({"airway": airway, "from": from, "to": to});
    let mut airways = [
        ("M1", "MIKE", "MOON"),
        ("M1", "ALPHA", "MIKE"),
        ("M1", "MOON", "OMEGA"),
        ("N1", "ALPHA", "NORTH"),
        ("N1", "NORTH", "OMEGA"),
        ("S1", "ALPHA", "SOUTH"),
        ("S1", "SOUTH", "OMEGA"),
    ]
    .map(segment);
    airways[0] = with(airways[0].clone(), changes);
    let waypoints = fixes.map(
        |(ident, lat, lon)| json!({"ident": ident, "lat": lat, "lon": lon - 30.0, "kind": "fix"}),
    );
    app.post(
        "/v1/waypoint-sets?name=ladder",
        json!({"waypoints": waypoints, "airways": airways}).to_string(),
    )
    .expect(201);
}

fn on_ladder(changes: Value) -> Value {
    let ends =
        json!({"aircraft": "A320", "origin": point(0.0, -30.0), "destination": point(0.0, -18.0)});
    with(with(ends, json!({"waypoint_set": "ladder", "route": {"kind": "airways"}})), changes)
}

#[test]
fn a_cruise_that_starts_far_into_the_drag_rise_passes_its_check() {
    let app = App::start();
    upload_ladder(&app, json!({}));
    for (aircraft, mass_kg) in [("B732", 45_000), ("MD83", 60_000), ("B722", 70_000)] {
        let profile =
            json!({"kind": "level_cruise", "altitude_ft": 31_000, "initial_mass_kg": mass_kg});
        let plan = app.plan(&on_ladder(json!({"aircraft": aircraft, "profile": profile})));
        assert_eq!(plan["check"]["violations"], json!([]), "{aircraft}");
    }
}

fn text(text: &str) -> Value {
    json!({"route": {"kind": "fixed", "text": text}})
}

/// Without the speed and the level.
fn filed(plan: &Value) -> String {
    let words = plan["route_text"].as_str().unwrap().split(' ').skip(1);
    words.map(|word| word.split('/').next().unwrap()).collect::<Vec<_>>().join(" ")
}

/// The plan's own text, as a fixed route, gives its points and its airways.
#[track_caller]
pub fn assert_reads_back(app: &App, request: &Value, plan: &Value) {
    let as_text = with(
        with(request.clone(), json!({"avoid": null})),
        text(plan["route_text"].as_str().unwrap()),
    );
    // An empty aircraft is within every mass limit. But it descends more steeply, so a route that only
    // just passes under an airway's top may need the load that it was planned with.
    let empty = with(as_text.clone(), json!({"profile": {"kind": "full_flight", "payload_kg": 0}}));
    let mut jobs = [empty, as_text].into_iter().map(|again| app.run(&again));
    let job = jobs.find(|job| job["status"] == "succeeded");
    let job = job.unwrap_or_else(|| panic!("{request}: {} cannot be flown", plan["route_text"]));
    let again = app.get(&format!("{}/plan", job_path(&job))).expect(200);
    let [first, second] = [plan, &again].map(|plan| plan["waypoints"].as_array().unwrap());
    assert_eq!(first.len(), second.len(), "{request}: {} {}", plan["route_text"], route(&again));
    for (a, b) in first.iter().zip(second) {
        assert!(
            distance_nm(a, b) < if a["ident"] == b["ident"] { 0.06 } else { 0.71 },
            "{request}: {a} {b}"
        );
        assert!(
            a["via"] == b["via"]
                || a["via"].as_str().unwrap().contains(|c: char| !c.is_ascii_alphanumeric()),
            "{request}: {a} {b}"
        );
    }
}

#[test]
fn the_network_is_flown_within_its_directions_and_levels() {
    let app = App::start();
    let plan = |changes: Value, request: Value| {
        upload_ladder(&app, changes);
        let plan = app.sound_plan(&on_ladder(request.clone()));
        assert_reads_back(&app, &on_ladder(request), &plan);
        plan
    };
    let open = plan(json!({}), json!({}));
    assert_eq!(filed(&open), "DCT ALPHA M1 OMEGA DCT");
    assert_eq!(each(&open["waypoints"], "via"), ["DCT", "DCT", "M1", "M1", "M1", "DCT"]);
    assert_eq!(filed(&plan(json!({"one_way": true}), json!({}))), "DCT ALPHA M1 OMEGA DCT");
    for closed in [
        json!({"one_way": true, "from": "MOON", "to": "MIKE"}),
        json!({"max_fl": 245}),
        json!({"min_fl": 420}),
    ] {
        assert_eq!(filed(&plan(closed.clone(), json!({}))), "DCT ALPHA N1 OMEGA DCT", "{closed}");
    }
    let kept_to_it = plan(
        json!({"max_fl": 245}),
        json!({"avoid": [{"kind": "airway", "name": "n1"}, {"kind": "fix", "ident": "south"}]}),
    );
    let [mike, moon] = [2, 3].map(|index| &kept_to_it["waypoints"][index]);
    assert!(
        moon["ident"] == "MOON"
            && [mike, moon].iter().all(|point| point["altitude_ft"] == 23_000.0),
        "{mike} {moon}"
    );
    assert!(
        levels(&kept_to_it).iter().any(|held| held.0 > 300.0)
            && !warns(&kept_to_it, "step_outside_airway_levels")
    );
    let direct =
        plan(json!({"max_fl": 245}), json!({"route": {"kind": "airways", "max_direct_nm": 250}}));
    assert_near(&direct["totals"]["cost"], number(&open["totals"]["cost"]), 3.0);
}

#[test]
fn the_next_best_routes_are_those_that_pricing_each_as_text_gives() {
    let app = App::start();
    upload_ladder(&app, json!({}));
    app.post("/v1/wind-fits?name=shear", grib::wind([0.0, -20.0, 0.0], [0.0; 3], &json!({"Nj": 5, "latitudeOfFirstGridPointInDegrees": 4, "latitudeOfLastGridPointInDegrees": -4, "jDirectionIncrementInDegrees": 2}))).expect(201);
    let plan =
        app.sound_plan(&on_ladder(json!({"wind_fit": "shear", "solver": {"other_routes": 5}})));
    let found: Vec<_> =
        [&plan].into_iter().chain(plan["other_routes"].as_array().unwrap()).collect();
    assert_eq!(
        found.iter().map(|route| filed(route)).collect::<Vec<_>>(),
        ["S1", "M1", "N1"].map(|airway| format!("DCT ALPHA {airway} OMEGA DCT"))
    );
    for route in found {
        let priced =
            app.sound_plan(&on_ladder(with(text(&filed(route)), json!({"wind_fit": "shear"}))));
        assert_near(&route["totals"]["cost"], number(&priced["totals"]["cost"]), 4.0);
    }
}

#[test]
fn a_gap_is_bridged_and_reported_unless_directs_are_forbidden() {
    let app = App::start();
    let rows = "airway,from,to,from_lat,from_lon,to_lat,to_lon\nE1,AMSIK,IRISH,52.6,4,54,-10\nW1,NEWFY,MAINE,51,-56,44,-70\nW1,MAINE,TEXAS,44,-70,30.4,-95\n";
    app.post("/v1/waypoint-sets?name=coasts", rows).expect(201);
    let request = whole(
        "B789",
        ["EHAM", "KIAH"],
        json!({"waypoint_set": "coasts", "route": {"kind": "airways"}}),
    );
    let plan = app.sound_plan(&request);
    let bridge = plan["warnings"]
        .as_array()
        .unwrap()
        .iter()
        .find(|warning| warning["code"] == "gap_bridged")
        .unwrap();
    let over_the_ocean: Vec<_> = plan["waypoints"]
        .as_array()
        .unwrap()
        .iter()
        .filter(|point| (-55.0..-11.0).contains(&number(&point["lon"])))
        .collect();
    assert!(
        over_the_ocean.len() >= 3 && bridge["detail"].as_str().unwrap().contains("from "),
        "{bridge}"
    );
    for point in over_the_ocean {
        assert_eq!(
            point["ident"],
            format!("{:02}N{:03}W", number(&point["lat"]), -number(&point["lon"]))
        );
    }
    assert!(number(&plan["totals"]["distance_nm"]) < 1.04 * 4345.0);
    assert_reads_back(&app, &request, &plan);
    let error = &app.run(&with(request, json!({"route": {"kind": "airways", "max_direct_nm": 0}})))
        ["error"];
    assert!(
        error["code"] == "no_route" && error["detail"].as_str().unwrap().contains("max_direct_nm"),
        "{error}"
    );
}

#[test]
fn a_corridor_crosses_an_ocean_by_whole_degrees_and_any_text_written_reads_back() {
    let app = App::start();
    for changes in [
        json!({}),
        json!({"route": direct()}),
        json!({"route": {"kind": "fixed", "waypoints": [{"ident": "My place", "lat": 40.123, "lon": 179.99}]}}),
    ] {
        let request = whole("B77W", ["RJTT", "KLAX"], changes.clone());
        let plan = app.sound_plan(&request);
        assert!(levels(&plan).len() > 1);
        assert_reads_back(&app, &request, &plan);
        let is_whole = |point: &&Value| {
            number(&point["lat"]).fract() == 0.0 && number(&point["lon"]).fract() == 0.0
        };
        assert_eq!(
            plan["waypoints"].as_array().unwrap().iter().filter(is_whole).count() >= 6,
            changes == json!({})
        );
    }
}

#[test]
fn text_is_read_as_people_write_it_and_a_fault_in_it_is_named() {
    let app = App::start();
    upload_ladder(&app, json!({"one_way": true}));
    for written in [
        "ALPHA M1 OMEGA",
        "-N0450F350 DCT ALPHA M1 MIKE/M078F370 M1 OMEGA DCT",
        "\u{feff}  alpha  m1\r\n moon\tIFR dct omega ",
        "ALPHA1A ALPHA MIKE..MOON.M1.OMEGA OMEGA2",
        "ALPHA DCT 00N026W C/0000N02200W/M078F350F370 OMEGA",
    ] {
        assert_eq!(
            numbers(&app.plan(&on_ladder(text(written)))["waypoints"], "lon"),
            [-30.0, -29.5, -26.0, -22.0, -18.5, -18.0],
            "{written}"
        );
    }
    let by_bearing = app.plan(&on_ladder(text("MIKE090060")));
    let (mike, found) = (point(0.0, -26.0), &by_bearing["waypoints"][1]);
    // Magnetic north is some 12° west of true north there.
    assert!(
        (distance_nm(&mike, found) - 60.0).abs() < 1e-3
            && (0.1..0.3).contains(&number(&found["lat"])),
        "{found}"
    );
    for (written, cause) in [
        (" \n", "is empty"),
        ("ALPHA M1 OMEGB", "OMEGB is not on the airway M1"),
        ("ALPHA M9 OMEGA", "\"M9\" is no point or airway"),
        ("OMEGA M1 ALPHA", "one-way"),
        ("ALPHA M1 DCT OMEGA", "must stand between"),
        ("ALPHA M1 N1 OMEGA", "do not meet"),
        ("ALPHA 95N026W OMEGA", "is no coordinate"),
        ("ALPHA ÄÖÜ123456 OMEGA", "is no coordinate"),
    ] {
        let detail = app.submit(&on_ladder(text(written)), &[]).problem(422, "invalid_request");
        assert!(detail.starts_with("/route/text") && detail.contains(cause), "{detail}");
    }
    upload_ladder(&app, json!({"max_fl": 245}));
    let error = &app
        .run(&on_ladder(with(text("ALPHA M1 OMEGA"), profile(json!({"flight_level": 350})))))["error"];
    assert!(
        error["detail"]
            .as_str()
            .unwrap()
            .contains("M1 has between MIKE and MOON, which is open up to FL245"),
        "{error}"
    );
}

#[test]
fn a_reused_ident_in_text_is_the_one_that_fits_or_an_error_listing_them() {
    let app = App::start();
    app.post(
        "/v1/waypoint-sets?name=ladder",
        "ident,kind,lat,lon\nAB,ndb,3,-24\nAB,ndb,0.2,-24\nCD,vor,30,0\nCD,vor,40,0",
    )
    .expect(201);
    assert_eq!(app.plan(&on_ladder(text("AB")))["waypoints"][1]["lat"], 0.2);
    let detail = app.submit(&on_ladder(text("CD")), &[]).problem(422, "invalid_request");
    assert!(detail.contains("lat 30 lon 0") && detail.contains("lat 40 lon 0"), "{detail}");
    let far = app.plan(&on_ladder(
        json!({"route": {"kind": "fixed", "waypoints": [{"ident": "AB", "lat": 3, "lon": -24}]}}),
    ));
    assert_eq!(filed(&far), "DCT 03N024W DCT");
}

#[test]
fn a_level_cruise_on_a_straight_airway_costs_what_the_papers_method_gives() {
    let app = App::start();
    upload_ladder(&app, json!({}));
    let cruise = json!({"kind": "level_cruise", "altitude_ft": 34_000, "initial_mass_kg": 64_000, "initial_tas_kt": 420, "final_tas_kt": 440, "initial_heading_deg": 60});
    let request = on_ladder(json!({"aircraft": "A320-ATM2011", "profile": cruise}));
    let (on_airways, by_the_paper) =
        (app.plan(&request), app.plan(&with(request, text("ALPHA M1 OMEGA"))));
    assert_eq!(each(&on_airways["waypoints"], "via"), each(&by_the_paper["waypoints"], "via"));
    assert_near(&on_airways["totals"]["fuel_kg"], number(&by_the_paper["totals"]["fuel_kg"]), 2.0);
    let (first, last) = (&points(&on_airways)[0], points(&on_airways).last().unwrap());
    assert_eq!([&first["tas_kt"], &first["heading_deg"], &last["tas_kt"]], [420.0, 60.0, 440.0]);
}

#[test]
fn the_reference_route_is_found_on_the_real_network_and_the_atlantic_is_bridged() {
    let Some(app) = App::with_real_world() else { return };
    let airways = |route: Value| json!({"waypoint_set": "world", "route": with(json!({"kind": "airways"}), route)});
    let shortest = app.sound_plan(&whole(
        "A320",
        ["LEMD", "EDDB"],
        with(airways(json!({"max_direct_nm": 0})), profile(json!({"flight_level": 350}))),
    ));
    let legs_nm: f64 = shortest["waypoints"]
        .as_array()
        .unwrap()
        .array_windows()
        .map(|[a, b]| distance_nm(a, b))
        .sum();
    println!(
        "LEMD-EDDB on the airways at FL350: {legs_nm:.1} NM, flown {}",
        shortest["totals"]["distance_nm"]
    );
    assert_near(&json!(legs_nm), 1027.5, 0.005 * 1027.5);
    let request =
        whole("B789", ["EHAM", "KIAH"], with(airways(json!({})), json!({"wind_fit": "gfs"})));
    let plan = app.sound_plan(&request);
    assert!(warns(&plan, "gap_bridged"));
    assert_reads_back(&app, &request, &plan);
}
