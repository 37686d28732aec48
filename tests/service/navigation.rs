//! Airports, navaids and airways: built in, and from real files.

use serde_json::json;

use crate::data::post_form;
use crate::support::*;

#[test]
fn a_first_request_needs_no_upload_and_takes_codes_in_any_case() {
    let app = App::start();
    let plan = app.plan(&cruise("a320", ["mad", "EDDB"], 35_000, 64_000, json!({})));
    let idents = each(&plan["waypoints"], "ident");
    assert_eq!((idents[0], idents.len(), idents[11]), (&json!("LEMD"), 12, &json!("EDDB")));
    assert!(
        number(&plan["free_flight"]["excess_fuel_kg"]) < 0.02 * number(&plan["totals"]["fuel_kg"])
    );
    assert_eq!(
        (&plan["inputs"]["waypoint_set"], &plan["search"]["status"]),
        (&json!("builtin-navaids"), &json!("optimal"))
    );

    assert_eq!(app.get("/v1/airports?search=ber&limit=1").expect(200)["items"][0]["icao"], "EDDB");
    let near_shemya =
        app.get("/v1/waypoint-sets/navaids/waypoints?lat=52&lon=180&radius_nm=250").expect(200);
    let lons = numbers(&near_shemya["items"], "lon");
    assert!(lons.iter().any(|&lon| lon > 0.0) && lons.iter().any(|&lon| lon < 0.0), "{lons:?}");
}

#[test]
fn a_code_is_the_airport_at_an_end_and_the_navaid_on_the_way() {
    let app = App::start();
    app.post(
        "/v1/waypoint-sets?name=own",
        "ident,type,lat,lon\nBCN,VOR-DME,41.0,1.0\nPMI,,39.0,2.0",
    )
    .expect(201);
    let route = json!({"kind": "fixed", "waypoints": [{"ident": "BCN"}, {"ident": "LEVC"}]});
    let plan = app.plan(&cruise(
        "A320",
        ["BCN", "PMI"],
        25_000,
        60_000,
        json!({"waypoint_set": "own", "route": route}),
    ));
    assert_eq!(json!(each(&plan["waypoints"], "ident")), json!(["LEBL", "BCN", "LEVC", "PMI"]));
}

#[test]
fn a_fix_spelt_like_an_airport_is_never_taken_for_it() {
    let app = App::start();
    let request = cruise(
        "A320",
        ["LEBL", "LECO"],
        25_000,
        60_000,
        json!({"waypoint_set": "own", "route": {"kind": "free"}}),
    );
    let fixes = "ident,kind,lat,lon\nTUBOS,fix,36,-4\n";
    let airways = "airway,from,to,from_lat,from_lon,to_lat,to_lon\nW52,LECO,TUBOS,35,-5,36,-4\n";
    let files = [("fixes", fixes.as_bytes()), ("airways", airways.as_bytes())];
    post_form(&app, "/v1/waypoint-sets?name=own", &files).expect(201);
    assert_near(&app.plan(&request)["waypoints"][1]["lat"], 43.302, 0.01);

    app.post("/v1/waypoint-sets?name=own", "ident,lat,lon\nLECO,35,-5\n").expect(201);
    let detail = app.submit(&request, &[]).problem(422, "invalid_request");
    assert!(detail.contains("lat 35 lon -5") && detail.contains("lat 43.3"), "{detail}");
}

#[test]
fn the_whole_x_plane_set_loads_as_one_network() {
    let Some(folder) = real_data("nav/xplane-2013.10") else { return };
    let mut app = App::start();
    let [airways, fixes, navaids] =
        ["awy", "fix", "nav"].map(|name| read(folder.join(format!("earth_{name}.dat"))));
    let set = post_form(
        &app,
        "/v1/waypoint-sets?name=world",
        &[("awy", &airways), ("fix", &fixes), ("nav", &navaids)],
    )
    .expect(201);
    println!("{set}");
    assert_eq!(
        (&set["fix_count"], &set["airway_segment_count"]),
        (&json!(119_719), &json!(70_291))
    );
    app.restart(&[]);

    let found = app.get("/v1/waypoint-sets/world/airways?airway=n895&ident=AAE").expect(200);
    let segment = found["items"]
        .as_array()
        .unwrap()
        .iter()
        .find(|segment| segment["to"]["ident"] == "BODAR")
        .unwrap();
    assert_eq!(
        (&segment["airways"], &segment["from"]["kind"], &segment["max_altitude_ft"]),
        (&json!(["G472", "N895", "W40"]), &json!("vor"), &json!(25_000.0))
    );
    let plan = app.plan(&cruise(
        "A320",
        ["PASY", "PADK"],
        31_000,
        60_000,
        json!({"waypoint_set": "world"}),
    ));
    assert!(number(&plan["totals"]["distance_nm"]) < 360.0);
}

#[test]
fn the_faas_arinc_424_gives_its_airports_and_fixes() {
    let Some(file) = real_data("nav/faa_cifp_excerpt.txt") else { return };
    let app = App::start();
    let set = app.post("/v1/waypoint-sets?name=faa", read(file)).expect(201);
    assert_eq!((&set["airport_count"], &set["fix_count"]), (&json!(2), &json!(44)));
    let found = &app.get("/v1/waypoint-sets/faa/waypoints?ident=BUDDE").expect(200)["items"][0];
    assert_near(&found["lat"], 34.0 + 11.0 / 60.0 + 58.18 / 3600.0, 1e-9);
    assert_near(&found["lon"], -(118.0 + 29.0 / 60.0 + 27.94 / 3600.0), 1e-9);
}
