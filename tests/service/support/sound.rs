//! What must be true of every whole flight, worked out from its JSON and the service's other answers.

use std::sync::LazyLock;

use serde_json::{Value, json};

use super::{App, each, number, numbers, point, project_file, with};

const RADIUS_NM: f64 = 6_371_008.8 / 1852.0;

/// A whole flight between two airports, with changes.
pub fn whole(aircraft: &str, [origin, destination]: [&str; 2], changes: Value) -> Value {
    with(
        json!({"aircraft": aircraft, "origin": {"ident": origin}, "destination": {"ident": destination}}),
        changes,
    )
}

/// The changes that give a full flight these members.
pub fn profile(members: Value) -> Value {
    json!({"profile": with(json!({"kind": "full_flight"}), members)})
}

pub fn distance_nm(a: &Value, b: &Value) -> f64 {
    let [lat_a, lat_b] = [a, b].map(|point| number(&point["lat"]).to_radians());
    let lon = (number(&a["lon"]) - number(&b["lon"])).to_radians();
    let haversine = ((lat_a - lat_b) / 2.0).sin().powi(2)
        + lat_a.cos() * lat_b.cos() * (lon / 2.0).sin().powi(2);
    2.0 * RADIUS_NM * haversine.sqrt().asin()
}

pub fn cas_kt(point: &Value) -> f64 {
    let pressure_ratio = (1.0 - 6.8756e-6 * number(&point["altitude_ft"])).powf(5.2559);
    let impact = pressure_ratio * ((1.0 + 0.2 * number(&point["mach"]).powi(2)).powf(3.5) - 1.0);
    661.479 * (5.0 * ((impact + 1.0).powf(1.0 / 3.5) - 1.0)).sqrt()
}

pub fn points(plan: &Value) -> &[Value] {
    plan["trajectory"].as_array().unwrap()
}

pub fn warns(plan: &Value, code: &str) -> bool {
    each(&plan["warnings"], "code").contains(&&json!(code))
}

/// Each cruising level, and the seconds that it is held for.
pub fn levels(plan: &Value) -> Vec<(f64, f64)> {
    let steps: Vec<_> = points(plan).array_windows::<2>().collect();
    let runs = steps
        .chunk_by(|a, b| a[0]["phase"] == b[0]["phase"])
        .filter(|run| run[0][0]["phase"] == "cruise");
    runs.map(|run| {
        (
            number(&run[0][0]["altitude_ft"]) / 100.0,
            number(&run[run.len() - 1][1]["time_s"]) - number(&run[0][0]["time_s"]),
        )
    })
    .collect()
}

impl App {
    /// The plan of a whole flight, once it is found sound.
    #[track_caller]
    pub fn sound_plan(&self, request: &Value) -> Value {
        let job = self.run(request);
        assert_eq!(job["status"], "succeeded", "{request}: {job}");
        self.sound_plan_of(&job, request)
    }

    pub fn sound_plan_of(&self, job: &Value, request: &Value) -> Value {
        let plan = self.get(&format!("/v1/jobs/{}/plan", job["id"].as_str().unwrap())).expect(200);
        let aircraft = self
            .get(&format!("/v1/aircraft/{}", plan["inputs"]["aircraft"].as_str().unwrap()))
            .expect(200);
        let require = |holds: bool, what: &str| {
            assert!(holds, "{what}: {request} gave {}", plan["route_text"])
        };
        require(plan["check"]["violations"] == json!([]), "the check");
        require(plan["search"]["bound_proven"] == false, "a bound that is called an estimate");
        require(
            number(&plan["search"]["lower_bound"]) <= number(&plan["totals"]["cost"]),
            "the bound",
        );
        sums(&plan, &aircraft, &require);
        vertical(&plan, &aircraft, &require);
        self.physics(&plan, request, &require);
        if request["profile"]["level_rule"].is_null()
            && request["profile"]["level_rule_regions"].is_null()
        {
            semicircular(&plan, &require);
        }
        plan
    }

    /// At three places in the cruise: the way made good, the fuel flow and the climb in hand.
    fn physics(&self, plan: &Value, request: &Value, require: &dyn Fn(bool, &str)) {
        let is_steady = |[a, b]: &&[Value; 2]| {
            let (time_s, faster_kt) = (
                number(&b["time_s"]) - number(&a["time_s"]),
                number(&b["tas_kt"]) - number(&a["tas_kt"]),
            );
            a["phase"] == "cruise"
                && a["bank_deg"] == 0.0
                && time_s > 20.0
                && faster_kt.abs() < 0.01 * time_s
        };
        let steady: Vec<_> = points(plan).array_windows().filter(is_steady).collect();
        let takeoff: jiff::Timestamp = plan["times"]["takeoff"].as_str().unwrap().parse().unwrap();
        for [a, b] in steady.iter().step_by(steady.len() / 3 + 1) {
            let [lat, lon, altitude_ft, mach, tas_kt, mass_kg, time_s] =
                ["lat", "lon", "altitude_ft", "mach", "tas_kt", "mass_kg", "time_s"]
                    .map(|name| number(&a[name]));
            let hours = (number(&b["time_s"]) - time_s) / 3600.0;
            let temperature_k = (tas_kt / mach / 38.967_854).powi(2);
            let wind = request["wind_fit"].as_str().map_or(json!({"east_kt": 0, "north_kt": 0}), |fit| {
                let time = takeoff + jiff::SignedDuration::from_secs(time_s as i64);
                self.get(&format!("/v1/wind-fits/{fit}/sample?lat={lat}&lon={lon}&altitude_ft={altitude_ft}&time={time}")).expect(200)
            });
            let (sin, cos) = number(&a["heading_deg"]).to_radians().sin_cos();
            let ground_kt = (tas_kt * sin + number(&wind["east_kt"]))
                .hypot(tas_kt * cos + number(&wind["north_kt"]));
            require((distance_nm(a, b) / hours - ground_kt).abs() < 3.0, "the ground speed");

            let query = format!(
                "altitude_ft={altitude_ft}&mach={mach}&mass_kg={mass_kg}&temperature_k={temperature_k}"
            );
            let steady = self
                .get(&format!(
                    "/v1/aircraft/{}/performance?{query}",
                    plan["inputs"]["aircraft"].as_str().unwrap()
                ))
                .expect(200);
            let flow_kg_per_h = (mass_kg - number(&b["mass_kg"])) / hours;
            require(
                (flow_kg_per_h / number(&steady["fuel_flow_kg_per_h"]) - 1.0).abs() < 0.015,
                "the fuel flow",
            );

            let spare_n = number(&steady["max_climb_thrust_n"]) - number(&steady["drag_n"]);
            require(spare_n / (9.80665 * mass_kg) * tas_kt * 101.27 > 298.0, "the climb in hand");
        }
    }
}

fn sums(plan: &Value, aircraft: &Value, require: &dyn Fn(bool, &str)) {
    let (fuel, mass) = (
        |name: &str| number(&plan["fuel"][format!("{name}_kg")]),
        |name: &str| number(&plan["masses"][format!("{name}_kg")]),
    );
    let legs = |name: &str| numbers(&plan["nav_log"], name).iter().sum::<f64>();
    let are_equal = |values: &[f64]| values.iter().all(|value| (value - values[0]).abs() < 0.01);
    let (masses_kg, total) =
        (numbers(&plan["trajectory"], "mass_kg"), |name: &str| number(&plan["totals"][name]));
    let burnt_kg = masses_kg[0] - masses_kg[masses_kg.len() - 1];
    require(
        are_equal(&[
            total("fuel_kg"),
            fuel("trip"),
            legs("fuel_kg"),
            mass("takeoff") - mass("landing"),
            burnt_kg,
        ]),
        "the trip fuel",
    );
    require(
        are_equal(&[total("time_s"), legs("time_s")])
            && are_equal(&[total("distance_nm"), legs("distance_nm")]),
        "the legs",
    );
    let parts_kg = ["taxi", "trip", "contingency", "alternate", "final_reserve", "extra"].map(fuel);
    require(
        are_equal(&[
            fuel("block"),
            parts_kg.iter().sum(),
            mass("takeoff") - mass("zero_fuel") + fuel("taxi"),
        ]),
        "the block fuel",
    );
    require(
        are_equal(&[
            mass("zero_fuel") - mass("payload"),
            number(&aircraft["operating_empty_mass_kg"]),
        ]),
        "the payload",
    );
    require(
        parts_kg.iter().all(|&part_kg| part_kg > -0.01) && masses_kg.is_sorted_by(|a, b| a > b),
        "the signs",
    );
    for (planned_kg, limit) in [
        (mass("takeoff"), "max_takeoff_mass_kg"),
        (mass("landing"), "max_landing_mass_kg"),
        (mass("zero_fuel"), "max_zero_fuel_mass_kg"),
        (fuel("block"), "tank_capacity_kg"),
    ] {
        require(
            aircraft[limit].as_f64().is_none_or(|limit_kg| planned_kg <= limit_kg + 0.01),
            limit,
        );
    }
    let flown_nm: f64 = points(plan).array_windows().map(|[a, b]| distance_nm(a, b)).sum();
    require((flown_nm / total("distance_nm") - 1.0).abs() < 1e-3, "the distance");
}

fn vertical(plan: &Value, aircraft: &Value, require: &dyn Fn(bool, &str)) {
    let (points, waypoints) = (points(plan), plan["waypoints"].as_array().unwrap());
    let misses_nm = [
        distance_nm(&points[0], &waypoints[0]),
        distance_nm(&points[points.len() - 1], &waypoints[waypoints.len() - 1]),
    ];
    require(misses_nm.iter().all(|&miss_nm| miss_nm < 0.01), "the two ends");
    let mut phases: Vec<_> = points.iter().map(|point| point["phase"].as_str().unwrap()).collect();
    phases.dedup();
    require(
        phases.join(" ").replace(" step cruise", "") == "climb cruise descent",
        "the order of the phases",
    );
    for [a, b] in points.array_windows() {
        let (time_s, rise_ft) = (
            number(&b["time_s"]) - number(&a["time_s"]),
            number(&b["altitude_ft"]) - number(&a["altitude_ft"]),
        );
        require(time_s > 0.0 && time_s <= 60.0, "the spacing");
        let keeps_its_phase = match a["phase"].as_str().unwrap() {
            "climb" => rise_ft > 0.0,
            "cruise" => rise_ft == 0.0 && number(&a["altitude_ft"]) % 1000.0 == 0.0,
            "descent" => rise_ft < 0.0,
            _ => rise_ft != 0.0,
        };
        require(keeps_its_phase, "the altitude");
        require(
            number(&a["altitude_ft"]) > 10_000.0
                || cas_kt(a) < 250.05
                || number(&a["mass_kg"]) > 300_000.0,
            "the speed limit",
        );
        require(
            number(&a["mach"]) <= number(&aircraft["max_mach"]) + 1e-6
                && number(&a["bank_deg"]).abs() <= 35.0,
            "the envelope",
        );
        require(number(&a["altitude_ft"]) <= number(&aircraft["ceiling_ft"]), "the ceiling");
    }
    let levels = levels(plan);
    let least_s = if levels.len() == 1 { 300.0 } else { 600.0 };
    require(
        warns(plan, "level_held_briefly") || levels.iter().all(|&(_, held_s)| held_s >= least_s),
        "the time at each level",
    );
}

/// The place at a share of the way along a great circle.
fn between(ends: [&Value; 2], share: f64) -> Value {
    let angle = (distance_nm(ends[0], ends[1]) / RADIUS_NM).max(1e-9);
    let [a, b] = ends.map(|end| {
        let [lat, lon] = ["lat", "lon"].map(|name| number(&end[name]).to_radians());
        [lat.cos() * lon.cos(), lat.cos() * lon.sin(), lat.sin()]
    });
    let [x, y, z] = [0, 1, 2]
        .map(|axis| a[axis] * ((1.0 - share) * angle).sin() + b[axis] * (share * angle).sin());
    point(z.atan2(x.hypot(y)).to_degrees(), y.atan2(x).to_degrees())
}

fn true_track_deg(from: &Value, to: &Value) -> f64 {
    let [lat_a, lat_b] = [from, to].map(|point| number(&point["lat"]).to_radians());
    let lon = (number(&to["lon"]) - number(&from["lon"])).to_radians();
    let north = lat_a.cos() * lat_b.sin() - lat_a.sin() * lat_b.cos() * lon.cos();
    (lon.sin() * lat_b.cos()).atan2(north).to_degrees()
}

/// The magnetic track at which the odd levels begin, in a country that has a rule of its own.
fn national_odd_from_deg(place: &Value) -> Option<f64> {
    /// Region, rule, latitude and longitude.
    static CORNERS: LazyLock<Vec<[f64; 4]>> = LazyLock::new(|| {
        let table = csv::Reader::from_path(project_file("src/airspace/tables/level_rules.csv"));
        table.unwrap().into_deserialize().map(Result::unwrap).collect()
    });
    let [lat, lon] = ["lat", "lon"].map(|name| number(&place[name]));
    let holds_place = |corners: &&[[f64; 4]]| {
        // Measured from one corner, so that the antimeridian is no edge.
        let east = |lon: f64| (lon - corners[0][3] + 180.0).rem_euclid(360.0);
        let borders = corners.iter().zip(corners.iter().cycle().skip(1));
        let to_the_east = borders.filter(|(from, to)| {
            let share = (lat - from[2]) / (to[2] - from[2]);
            (from[2] > lat) != (to[2] > lat)
                && east(from[3]) + share * (east(to[3]) - east(from[3])) > east(lon)
        });
        to_the_east.count() % 2 == 1
    };
    CORNERS.chunk_by(|a, b| a[0] == b[0]).find(holds_place).map(|corners| corners[0][1])
}

fn semicircular(plan: &Value, require: &dyn Fn(bool, &str)) {
    let legs = plan["nav_log"].as_array().unwrap();
    if warns(plan, "level_rule_relaxed") || warns(plan, "level_against_rule") {
        return;
    }
    let top_of_climb = legs.iter().position(|leg| leg["to_kind"] == "top_of_climb").unwrap();
    // The line after the top of climb does not begin where its leg's track was taken.
    let lines = legs.iter().enumerate().skip(top_of_climb + 2);
    for (index, leg) in lines.filter(|(_, leg)| number(&leg["distance_nm"]) < 600.0) {
        // A change of level or phase ends a line of the log, but not the leg.
        let ends_a_leg =
            |line: &&Value| line["to_kind"] == "waypoint" || line["to_kind"] == "path_point";
        let start = legs[..index].iter().rfind(ends_a_leg).unwrap_or(&plan["waypoints"][0]);
        let end = legs[index..].iter().find(ends_a_leg).unwrap();
        // A long leg is flown in equal parts, each under the rule at its own middle.
        let length_nm = distance_nm(start, end);
        let parts = if length_nm > 600.0 { (length_nm / 150.0).ceil() } else { 1.0 };
        let track_deg = number(&leg["magnetic_track_deg"]);
        let end_s = number(&leg["elapsed_s"]);
        let start_s = end_s - number(&leg["time_s"]);
        for [from, to] in points(plan).array_windows().filter(|[from, _]| from["phase"] == "cruise")
        {
            let on_leg_s = number(&to["time_s"]).min(end_s) - number(&from["time_s"]).max(start_s);
            let level = number(&from["altitude_ft"]) / 100.0;
            let is_odd = if level > 410.0 { level % 40.0 == 10.0 } else { level % 20.0 == 10.0 };
            let along_nm = (distance_nm(start, from) + distance_nm(start, to)) / 2.0;
            let part = (along_nm / length_nm * parts).floor().min(parts - 1.0);
            let [first, middle] = [0.0, 0.5].map(|at| between([start, end], (part + at) / parts));
            let suits = match national_odd_from_deg(&middle) {
                None => is_odd == (track_deg < 180.0),
                Some(odd_from_deg) => {
                    // The log has the variation only where the line begins, and it drifts from there.
                    let turned_deg = true_track_deg(&first, end) - number(&leg["true_track_deg"]);
                    let doubt_deg = distance_nm(&legs[index - 1], &first) / 100.0;
                    [-doubt_deg, doubt_deg].iter().any(|doubt_deg| {
                        let past_deg = track_deg + turned_deg + doubt_deg - odd_from_deg;
                        is_odd == (past_deg.rem_euclid(360.0) < 180.0)
                    })
                }
            };
            require(on_leg_s < 15.0 || suits, "the semicircular rule");
        }
    }
}
