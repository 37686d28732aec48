//! What the aircraft plainly cannot do, found before any job is queued.

use crate::aircraft::Aircraft;
use crate::earth::atmosphere::Level;
use crate::earth::units::{FOOT_M, KNOT_M_S, NAUTICAL_MILE_M, POUND_KG};
use crate::planner::brief::Brief;
use crate::planner::request::{LevelCruise, PlanRequest, RouteChoice};
use crate::planner::{Faults, Refusal, wind_notes};
use crate::search::rough_least_fuel_kg;
use crate::trajectory::Cruise;

/// Anything lower is far more likely a flight level than a cruise.
const LOWEST_CRUISE_FT: f64 = 1000.0;

pub fn check_profile(
    request: &PlanRequest,
    aircraft: Option<&Aircraft>,
    profile: &LevelCruise,
    faults: &mut Faults,
) {
    let wants_others = request
        .solver
        .as_ref()
        .is_some_and(|solver| solver.other_routes.is_some_and(|count| count > 0));
    for (_, pointer) in [
        (request.alternates.as_ref().is_some_and(|all| !all.is_empty()), "/alternates"),
        (request.fuel_policy.is_some(), "/fuel_policy"),
        (request.avoid.as_ref().is_some_and(|all| !all.is_empty()), "/avoid"),
        (request.arrival.is_some(), "/arrival"),
        (
            wants_others && !matches!(request.route, Some(RouteChoice::Airways(_))),
            "/solver/other_routes",
        ),
    ]
    .into_iter()
    .filter(|(is_given, _)| *is_given)
    {
        faults.add(pointer, "is only for a full flight; remove it, or give a full_flight profile");
    }
    let Some(aircraft) = aircraft else { return };
    let (name, limits) = (&aircraft.name, &aircraft.limits);
    let (altitude_ft, ceiling_ft) = (profile.altitude_ft, (limits.ceiling_m / FOOT_M).round());
    let altitudes_ft = LOWEST_CRUISE_FT..=ceiling_ft;
    if !altitudes_ft.contains(&altitude_ft) {
        let hint = match altitudes_ft.contains(&(altitude_ft * 100.0)) {
            true => format!("; if that is a flight level, give {}", altitude_ft * 100.0),
            false => String::new(),
        };
        faults.add("/profile/altitude_ft", format!("must be from {LOWEST_CRUISE_FT} ft to the {name}'s ceiling of {ceiling_ft} ft, not {altitude_ft}{hint}"));
    }
    check_mass(aircraft, profile.initial_mass_kg, "/profile/initial_mass_kg", faults);
}

pub fn check_mass(aircraft: &Aircraft, mass_kg: f64, pointer: &str, faults: &mut Faults) {
    let (name, masses_kg) =
        (&aircraft.name, aircraft.limits.min_mass_kg..=aircraft.limits.max_mass_kg);
    if !masses_kg.contains(&mass_kg) {
        let mistaken = [("pounds", POUND_KG), ("tonnes", 1000.0)]
            .into_iter()
            .find(|(_, unit_kg)| masses_kg.contains(&(mass_kg * unit_kg)));
        let hint = mistaken.map_or(String::new(), |(unit, unit_kg)| {
            format!("; if that is in {unit}, give {:.0}", mass_kg * unit_kg)
        });
        let (min_kg, max_kg) = masses_kg.into_inner();
        let over = if mass_kg > max_kg {
            format!(", which is {:.0} kg over its maximum take-off mass", mass_kg - max_kg)
        } else {
            String::new()
        };
        faults.add(
            pointer,
            format!(
                "must be from {min_kg} to {max_kg} kg for the {name}, not {mass_kg}{over}{hint}"
            ),
        );
    }
}

pub fn check_flight(brief: &Brief, profile: &LevelCruise) -> Result<(), Refusal> {
    let (cruise, distance_m) = (brief.cruise(profile), brief.shortest_m());
    let mut faults = Faults::default();
    check_speeds(&cruise, &mut faults);
    if !faults.is_empty() {
        return Err(Refusal::Invalid(faults));
    }
    check_level(&cruise, &mut faults);
    let least_fuel_kg = rough_least_fuel_kg(&cruise, distance_m);
    if faults.is_empty() && least_fuel_kg > cruise.usable_fuel_kg() {
        let detail = format!(
            "the shortest route is {:.0} NM, and {}",
            distance_m / NAUTICAL_MILE_M,
            out_of_fuel(&cruise, least_fuel_kg)
        );
        faults.add("/profile/initial_mass_kg", detail);
    }
    let fastest_m_s = 1.1 * cruise.tas_range_m_s(cruise.level.isa_temperature_k).1
        + cruise.weather.max_wind_m_s();
    if distance_m / fastest_m_s > cruise.latest_s {
        faults.add("/departure_time", wind_notes::outlasted(brief, distance_m / fastest_m_s));
    }
    if faults.is_empty() { Ok(()) } else { Err(Refusal::Impossible(faults)) }
}

pub fn out_of_fuel(cruise: &Cruise, least_fuel_kg: f64) -> String {
    let (name, limits, usable_kg) =
        (&cruise.aircraft.name, &cruise.aircraft.limits, cruise.usable_fuel_kg());
    let limit = match limits.min_mass_kg + least_fuel_kg < limits.max_mass_kg {
        _ if cruise.least_mass_kg > limits.min_mass_kg => {
            format!("the {name}'s tanks hold {usable_kg:.0} kg; shorten the flight, or fly lighter")
        }
        can_carry => format!(
            "only {usable_kg:.0} kg can be burnt before the {name} is at its least mass of {} kg; {}shorten the flight",
            limits.min_mass_kg,
            if can_carry { "raise initial_mass_kg, or " } else { "that is beyond its range, so " }
        ),
    };
    format!("the flight needs at least {least_fuel_kg:.0} kg of fuel, but {limit}")
}

fn check_speeds(cruise: &Cruise, faults: &mut Faults) {
    let ends = [
        ("initial", cruise.initial_tas_m_s, cruise.origin, cruise.initial_mass_kg),
        ("final", cruise.final_tas_m_s, cruise.destination, cruise.least_mass_kg),
    ];
    for (end, tas_m_s, place, mass_kg) in ends {
        let (min_m_s, max_m_s) = cruise.flyable_tas_m_s(cruise.temperature_k(place, 0.0), mass_kg);
        if let Some(tas_m_s) = tas_m_s.filter(|tas_m_s| !(min_m_s..=max_m_s).contains(tas_m_s)) {
            let [min_kt, max_kt, tas_kt] =
                [min_m_s, max_m_s, tas_m_s].map(|speed_m_s| speed_m_s / KNOT_M_S);
            let hint =
                if (0.1..1.0).contains(&tas_kt) { "; give knots, not a Mach number" } else { "" };
            let detail = format!(
                "must be from {} to {} kt true at this altitude and mass, not {tas_kt:.2}{hint}",
                min_kt.ceil(),
                max_kt.floor()
            );
            faults.add(&format!("/profile/{end}_tas_kt"), detail);
        }
    }
}

/// Whether the level can be held at the start, when the aircraft is heaviest.
fn check_level(cruise: &Cruise, faults: &mut Faults) {
    let (name, mass_kg) = (&cruise.aircraft.name, cruise.initial_mass_kg);
    let holds = |altitude_ft: &f64| {
        let level = Level::at_altitude(altitude_ft * FOOT_M);
        let cruise =
            Cruise { level, mach_range: cruise.aircraft.limits.mach_range(level), ..*cruise };
        let temperature_k = cruise.temperature_k(cruise.origin, 0.0);
        level.altitude_m
            <= cruise.aircraft.limits.ceiling_at_m(mass_kg, temperature_k - level.isa_temperature_k)
                + 0.01
            && cruise.fastest_level_tas_m_s(temperature_k, mass_kg).is_some()
    };
    let altitude_ft = cruise.level.altitude_m / FOOT_M;
    if !holds(&altitude_ft) {
        let lower_ft = (0..(altitude_ft / 100.0).ceil() as u32)
            .rev()
            .map(|level| f64::from(level) * 100.0)
            .find(holds)
            .unwrap_or(0.0);
        let detail = format!(
            "at {mass_kg} kg the {name} lacks the thrust or lift to hold {altitude_ft:.0} ft; fly at {lower_ft} ft or below, or lighter"
        );
        faults.add("/profile/altitude_ft", detail);
    }
}
