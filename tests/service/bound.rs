//! The lower bound of a whole flight, against the plans of requests that have fewer choices.

use serde_json::{Value, json};

use crate::support::*;

const FLIGHTS: u64 = 40;
/// This guards what the search reaches on so few flights. `benches/true_bound.py` asks for 99%.
const LEAST_OPTIMAL_PERCENT: u64 = 95;
/// A plan with one of these warnings has left the rules that the bound is for.
const OUT_OF_SCOPE: [&str; 3] = ["level_against_rule", "level_rule_relaxed", "level_held_briefly"];

fn on_airways(aircraft: &str, ends: [&str; 2], changes: Value) -> Value {
    let airways = json!({"route": {"kind": "airways"}, "waypoint_set": "world", "wind_fit": "gfs"});
    with(whole(aircraft, ends, airways), changes)
}

/// The plan of a request, unless it fails or gives up a rule.
fn plan_in_scope(app: &App, request: &Value) -> Option<Value> {
    let job = app.run(request);
    (job["status"] == "succeeded").then_some(())?;
    let plan = app.get(&format!("{}/plan", job_path(&job))).expect(200);
    (!OUT_OF_SCOPE.iter().any(|code| warns(&plan, code))).then_some(plan)
}

/// Plans a request under restrictions, and returns how many of those plans there were.
fn assert_bound_holds(app: &App, request: &Value, plan: &Value, seed: u64) -> usize {
    let mut random = fastrand::Rng::with_seed(seed);
    let top = levels(plan).iter().map(|level| level.0).fold(0.0, f64::max).round() as u32;
    let waypoints = plan["waypoints"].as_array().unwrap();
    let mut changes = vec![
        json!({"profile": {"max_flight_level": top - 10}}),
        json!({"profile": {"flight_level": top}}),
    ];
    if let Some(point) = random.choice(&waypoints[1..waypoints.len() - 1]) {
        changes.push(json!({"avoid": [{"kind": "fix", "ident": point["ident"]}]}));
        let airway = json!({"avoid": [{"kind": "airway", "name": point["via"]}]});
        changes.extend((point["via"] != "DCT").then_some(airway));
    }
    let mut plans: Vec<_> = changes
        .into_iter()
        .filter_map(|change| plan_in_scope(app, &with(request.clone(), change)))
        .collect();
    let text =
        plans.last().map(|other| json!({"route": {"kind": "fixed", "text": other["route_text"]}}));
    plans.extend(text.and_then(|text| plan_in_scope(app, &with(request.clone(), text))));
    let bound = number(&plan["search"]["lower_bound"]);
    for other in &plans {
        let cost = number(&other["totals"]["cost"]);
        assert!(
            cost >= bound,
            "{} costs {cost}, under the bound {bound} of {request}",
            other["inputs"]["request"]
        );
    }
    plans.len()
}

#[test]
fn no_restricted_request_costs_less_than_the_bound_of_the_free_one() {
    let Some(app) = App::with_real_world() else { return };
    let airports = "EGLL LFPG EDDF LEMD LIRF EHAM LOWW ESSA EPWA LGAV LPPT EIDW LSZH EKCH ENGM LHBP \
        LFMN LEBL EGPH EDDH LKPR LROP EFHK LMML";
    let airports: Vec<_> = airports.split_whitespace().collect();
    let outcomes = side_by_side(FLIGHTS, |seed| {
        let mut random = fastrand::Rng::with_seed(seed);
        let pair = random.choose_multiple(airports.iter().copied(), 2);
        let aircraft = random.choice(["A320", "B738", "E190", "A333", "B789", "CRJ9"]).unwrap();
        let mut changes = json!({
            "profile": {"kind": "full_flight", "payload_kg": random.u32(1000..8000)},
            "costs": {"cost_index_kg_per_min": random.choice([0, 20, 60])},
        });
        if seed % 3 == 0 {
            changes = with(
                changes,
                json!({"costs": {"fuel_price_per_kg": 0.8, "charges": {"kind": "zones"}}}),
            );
        }
        let request = on_airways(aircraft, [pair[0], pair[1]], changes);
        let plan = plan_in_scope(&app, &request)?;
        let is_optimal = plan["search"]["status"] == "optimal" && !warns(&plan, "bound_violated");
        Some((assert_bound_holds(&app, &request, &plan, seed), is_optimal))
    });
    let (restricted, optimal): (Vec<_>, Vec<_>) = outcomes.into_iter().flatten().unzip();
    let (restricted, optimal) =
        (restricted.iter().sum::<usize>(), optimal.iter().filter(|own| **own).count());
    println!("{optimal} of {FLIGHTS} optimal; {restricted} restricted plans");
    assert!(
        100 * optimal as u64 >= LEAST_OPTIMAL_PERCENT * FLIGHTS && restricted as u64 >= 3 * FLIGHTS
    );
}

#[test]
fn a_light_regional_jet_is_not_made_cheaper_by_avoiding_a_fix() {
    let Some(app) = App::with_real_world() else { return };
    let forecast = read(real_data("grib/gfs_2p5_2011100800_f072.grib2").unwrap());
    app.post("/v1/wind-fits?name=autumn", forecast).expect(201);
    for payload_kg in [1000, 3000, 5000] {
        let profile = json!({"kind": "full_flight", "payload_kg": payload_kg});
        let request =
            on_airways("E190", ["EFHK", "EKCH"], json!({"profile": profile, "wind_fit": "autumn"}));
        let search = app.sound_plan(&request)["search"].clone();
        let avoiding =
            app.sound_plan(&with(request, json!({"avoid": [{"kind": "fix", "ident": "RAMIM"}]})));
        assert_eq!(search["status"], "optimal");
        assert!(number(&avoiding["totals"]["cost"]) >= number(&search["lower_bound"]));
    }
}

#[test]
fn a_step_down_before_the_last_long_leg_is_found_under_any_cap() {
    let Some(app) = App::with_real_world() else { return };
    let forecast = read(real_data("grib/gfs_2p5_2011100800_f072.grib2").unwrap());
    app.post("/v1/wind-fits?name=autumn", forecast).expect(201);
    // The track turns east at CYS, and only a step from a low enough level leaves time to hold it.
    let [uncapped, capped] = [410, 390].map(|cap| {
        let profile = json!({"kind": "full_flight", "payload_kg": 17607, "max_flight_level": cap});
        let changes = json!({"profile": profile, "wind_fit": "autumn", "departure_time": "2026-01-15T08:00:00Z"});
        app.plan(&on_airways("A342", ["KDYS", "KRCA"], changes))
    });
    assert!(number(&capped["totals"]["cost"]) >= number(&uncapped["search"]["lower_bound"]));
}

#[test]
fn a_free_path_threads_a_thousand_small_areas_at_no_more_than_a_corridors_cost() {
    let (app, mut random) = (App::start(), fastrand::Rng::with_seed(1));
    let square = |_| {
        let (along, aside) = (0.1 + 0.8 * random.f64(), 6.0 * random.f64() - 3.0);
        let (lat, lon) = (40.5 + 11.9 * along + aside, -3.6 + 17.1 * along - aside);
        let corners = [[-1.0, -1.0], [-1.0, 1.0], [1.0, 1.0], [1.0, -1.0]];
        let vertices = corners
            .map(|[north, east]| json!({"lat": lat + 0.06 * north, "lon": lon + 0.09 * east}));
        json!({"kind": "polygon", "vertices": vertices})
    };
    let avoid: Vec<_> = (0..1000).map(square).collect();
    let [free, corridor] = ["free", "corridor"].map(|kind| {
        let request =
            whole("A320", ["LEMD", "EDDB"], json!({"route": {"kind": kind}, "avoid": avoid}));
        number(&app.sound_plan(&request)["totals"]["cost"])
    });
    assert!(free <= 1.001 * corridor, "{free} against {corridor}");
}
