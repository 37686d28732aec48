//! Seeded flights between the world's airports, in a real forecast.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use serde_json::{Value, json};

use crate::airways::assert_reads_back;
use crate::support::*;

const FLIGHTS: u64 = 300;

/// Breguet's range with no payload and no reserve, at the best of the service's own steady flows.
fn ferry_range_nm(app: &App, name: &str) -> f64 {
    let aircraft = app.get(&format!("/v1/aircraft/{name}")).expect(200);
    let (empty_kg, most_kg) =
        (number(&aircraft["operating_empty_mass_kg"]), number(&aircraft["max_takeoff_mass_kg"]));
    let fuel_kg = aircraft["tank_capacity_kg"].as_f64().unwrap_or(f64::MAX).min(most_kg - empty_kg);
    let mass_kg = (empty_kg * (empty_kg + fuel_kg)).sqrt();
    let nm_per_kg = |(altitude_ft, mach): (u32, f64)| {
        let steady = app.get(&format!("/v1/aircraft/{name}/performance?altitude_ft={altitude_ft}&mach={mach}&mass_kg={mass_kg}")).json;
        (steady["drag_n"].as_f64()? < number(&steady["max_thrust_n"]))
            .then(|| 580.0 * mach / number(&steady["fuel_flow_kg_per_h"]))
    };
    let cruises = [31_000, 35_000, 39_000]
        .into_iter()
        .flat_map(|altitude_ft| [0.66, 0.72, 0.76, 0.8, 0.84].map(|mach| (altitude_ft, mach)));
    cruises.filter_map(nm_per_kg).fold(0.0, f64::max) * mass_kg * (1.0 + fuel_kg / empty_kg).ln()
}

#[test]
fn three_hundred_airport_pairs_give_a_sound_plan_or_a_true_reason() {
    let Some(app) = App::with_real_world() else { return };
    let place = |row: &csv::StringRecord| json!({"ident": &row[0], "lat": row[3].parse::<f64>().unwrap(), "lon": row[4].parse::<f64>().unwrap()});
    let airports: Vec<Value> = table("src/airspace/tables/airports.csv")
        .iter()
        .filter(|row| !row[1].is_empty())
        .map(place)
        .collect();
    let types = table("src/aircraft/tables/poll_schumann.csv");
    let messages = std::sync::Mutex::new(Vec::new());
    let violated = AtomicU64::new(0);
    // Whether it was planned or is beyond its range; or else its error.
    let outcomes = side_by_side(FLIGHTS, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let wanted_nm = 100.0 * 80f64.powf(random.f64());
        let is_apart = |[a, b]: &[&Value; 2]| {
            ((0.9 * wanted_nm).max(100.0)..(1.1 * wanted_nm).min(8000.0))
                .contains(&distance_nm(a, b))
        };
        let ends =
            std::iter::repeat_with(|| [(); 2].map(|()| &airports[random.usize(..airports.len())]))
                .find(is_apart)
                .unwrap();
        let (aircraft, kind) = (
            &types[seed as usize % types.len()][0],
            ["corridor", "airways", "free"][seed as usize % 3],
        );
        let mut request = whole(
            aircraft,
            ends.map(|end| end["ident"].as_str().unwrap()),
            json!({"wind_fit": "gfs", "route": {"kind": kind}}),
        );
        if kind == "airways" {
            request["waypoint_set"] = json!("world");
        }
        let job = app.run(&request);
        if job["status"] == "succeeded" {
            let plan = app.sound_plan_of(&job, &request);
            violated.fetch_add(u64::from(warns(&plan, "bound_violated")), Relaxed);
            let flown = points(&plan);
            for (point, airport) in [&flown[0], &flown[flown.len() - 1]].into_iter().zip(ends) {
                assert!(distance_nm(point, airport) < 0.1, "{request}: {point}");
            }
            messages.lock().unwrap().push(app.get(&format!("{}/plan/fpl", job_path(&job))).text);
            if kind != "free" {
                assert_reads_back(&app, &request, &plan);
            }
            Ok(true)
        } else if job["error"]["code"] == "mass_limit_exceeded" {
            // Reserves, the climb, a headwind and the airways' detours take up to a third of that range.
            let (length_nm, range_nm) =
                (distance_nm(ends[0], ends[1]), ferry_range_nm(&app, aircraft));
            assert!(
                length_nm > 0.67 * range_nm,
                "{request}: {length_nm} NM of {range_nm}: {}",
                job["error"]
            );
            Ok(false)
        } else {
            Err(format!("{request}: {}", job["error"]))
        }
    });
    crate::filing::assert_fileable(&app, &messages.into_inner().unwrap());
    let [planned, beyond_range] =
        [true, false].map(|kind| outcomes.iter().filter(|outcome| **outcome == Ok(kind)).count());
    let others: Vec<_> = outcomes.into_iter().filter_map(Result::err).collect();
    println!("{planned} planned, {beyond_range} beyond their range, {} failed", others.len());
    assert!(100 * others.len() as u64 <= FLIGHTS, "{others:#?}");
    let violated = violated.into_inner();
    assert!(
        50 * violated <= FLIGHTS,
        "{violated} searches solved a route that was below its bound"
    );
}
