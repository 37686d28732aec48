//! What the API gives a map to draw.

use serde_json::{Value, json};

use crate::support::*;

#[test]
fn a_wind_field_is_the_fits_own_samples_within_the_box_and_the_fit() {
    let app = App::start();
    app.post("/v1/wind-fits?name=wind&bbox=-10,35,20,60", grib::westerly(30.0)).expect(201);
    let field =
        |query: &str| app.get(&format!("/v1/wind-fits/wind/field?altitude_ft=34000&{query}"));
    // The box goes across the antimeridian, and on into the west of the fit.
    let points = field("bbox=170,40,0,90&step_deg=5").expect(200)["points"].take();
    let mut latitudes = numbers(&points, "lat");
    latitudes.dedup();
    assert_eq!(latitudes, [40.0, 45.0, 50.0, 55.0, 60.0]);
    for point in points.as_array().unwrap() {
        assert!((-10.0..=0.0).contains(&number(&point["lon"])), "{point}");
        let at = format!("altitude_ft=34000&lat={}&lon={}", point["lat"], point["lon"]);
        let sample = app.get(&format!("/v1/wind-fits/wind/sample?{at}")).expect(200);
        assert_eq!(with(point.clone(), json!({"lat": null, "lon": null})), sample);
    }
    assert!(field("step_deg=0.5").problem(422, "invalid_request").contains("20000 points"));
}

#[test]
fn a_zone_sets_polygons_come_back_as_they_were_sent() {
    let app = App::start();
    let ring = json!([[170, 0], [190, 0], [180, 10], [170, 0]]);
    let feature = json!({"type": "Feature", "properties": {"zone": "NZ"}, "geometry": {"type": "Polygon", "coordinates": [ring]}});
    app.post(
        "/v1/zone-sets?name=z",
        json!({"type": "FeatureCollection", "features": [feature]}).to_string(),
    )
    .expect(201);
    let polygon = &app.get("/v1/zone-sets/z/polygons").expect(200)["polygons"][0];
    assert_eq!(polygon["zone"], "NZ");
    assert_eq!(numbers(&polygon["rings"][0], "lon"), [170.0, -170.0, 180.0, 170.0]);
    assert_eq!(numbers(&polygon["rings"][0], "lat"), [0.0, 0.0, 10.0, 0.0]);
}

#[test]
fn a_plan_shows_what_its_route_was_chosen_from_and_kept_out_of() {
    let app = App::start();
    let circle =
        json!({"kind": "circle", "name": "Storm", "center": {"ident": "LFLC"}, "radius_nm": 60});
    let job = app.run(&whole(
        "A320",
        ["MAD", "BER"],
        json!({"avoid": [circle], "flight": {"callsign": "OVF1"}}),
    ));
    let flight = with(job["flight"].clone(), json!({"departure_time": null}));
    assert_eq!(
        flight,
        json!({"callsign": "OVF1", "aircraft": "A320", "origin": "LEMD", "destination": "EDDB"})
    );

    let plan = app.get(&format!("{}/plan", job_path(&job))).expect(200);
    let Value::Object(surroundings) = &plan["surroundings"] else { panic!() };
    let centre = &app.get("/v1/airports?search=LFLC").expect(200)["items"][0];
    for vertex in surroundings["avoided_areas"][0]["vertices"].as_array().unwrap() {
        assert!((distance_nm(vertex, centre) - 60.0).abs() < 0.1, "{vertex}");
    }
    let (path, waypoints) =
        (surroundings["free_path"].as_array().unwrap(), plan["waypoints"].as_array().unwrap());
    assert!(path.len() > 2 && distance_nm(&path[0], &waypoints[0]) < 0.01);
    let candidates = each(&surroundings["candidates"], "ident");
    let navaids: Vec<_> = waypoints
        .iter()
        .filter(|point| point["kind"] != "airport" && point["kind"] != "point")
        .collect();
    assert!(
        !navaids.is_empty() && navaids.iter().all(|point| candidates.contains(&&point["ident"]))
    );

    let paper = app.plan(&madrid_berlin(json!({})));
    assert_eq!(numbers(&paper["surroundings"]["candidates"], "cluster").len(), 50);
}
