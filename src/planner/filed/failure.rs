//! Why a trip cannot be flown, in words that say what to change.

use super::network::Network;
use super::trip::Trip;
use crate::earth::units::{FOOT_M, MINUTE_S, NAUTICAL_MILE_M};
use crate::planner::PlanError;
use crate::planner::plan::Notice;
use crate::planner::routes::Routes;
use crate::planner::run::out_of_time;
use crate::planner::wind_notes::time;
use crate::search::network::{
    Blocked, ChoiceError, DESTINATION, Graph, ORIGIN, Problem, Rough, Way,
};
use crate::trajectory::filed::SortieError;

pub fn explain(trip: &Trip, network: Option<&Network>, error: ChoiceError) -> PlanError {
    let outside = |place: String| {
        let covers = trip
            .mission
            .weather
            .domain()
            .map_or(String::new(), |domain| format!(", which covers {domain}"));
        (
            "outside_wind_fit",
            format!("would leave the wind fit{place}{covers}. Use a fit of a larger area"),
        )
    };
    let through = |name: &str| {
        let is_timed = trip.mission.areas.iter().any(|area| area.name == name && area.is_timed());
        let more = if is_timed {
            ". To fly faster or slower so as to miss its times, give an `arrival`"
        } else {
            ""
        };
        let change = if matches!(trip.routes, Routes::Clusters(..)) {
            "the route or the area"
        } else {
            "the area"
        };
        (
            "no_route",
            format!("found no way to keep out of the avoided area {name}. Change {change}{more}"),
        )
    };
    let (code, reason) = match error {
        ChoiceError::Stopped | ChoiceError::NotFlown(SortieError::Stopped) => {
            return PlanError::Stopped;
        }
        ChoiceError::TimeLimit => return out_of_time(),
        ChoiceError::Blocked(Blocked::Area(index)) => through(&trip.mission.areas[index].name),
        ChoiceError::NotFlown(SortieError::Enters(name)) => through(&name),
        ChoiceError::Blocked(Blocked::OutsideWeather([lat, lon])) => {
            outside(format!(" at lat {lat:.1} lon {lon:.1}"))
        }
        ChoiceError::NotFlown(SortieError::LeavesWeather(place)) => {
            outside(format!(" at lat {:.1} lon {:.1}", place.lat_deg(), place.lon_deg()))
        }
        ChoiceError::Blocked(Blocked::AirwayLevels(edge)) => {
            ("no_route", closed_airway(trip, network, edge))
        }
        ChoiceError::Blocked(Blocked::LevelRule) => (
            "no_route",
            "has no level that suits the semicircular rule. Set profile.level_rule to \"none\""
                .into(),
        ),
        ChoiceError::Blocked(Blocked::NoRoute) => {
            ("no_route", apart(trip, network.map(|network| &network.graph)))
        }
        ChoiceError::Blocked(Blocked::TooHeavy) => ("impossible_flight", too_heavy(trip)),
        ChoiceError::Blocked(Blocked::TooShort) => ("impossible_flight", too_short(trip)),
        ChoiceError::NotFlown(SortieError::MissesWindow { duration_s }) => {
            ("impossible_flight", missed_window(trip, duration_s))
        }
        ChoiceError::NotFlown(SortieError::TurnsTooTight) => (
            "no_trajectory",
            "has waypoints too close together to turn between. Leave some out".into(),
        ),
        ChoiceError::NotFlown(SortieError::NotFound(reason)) => {
            ("no_trajectory", format!("has no trajectory that could be found ({reason})"))
        }
    };
    PlanError::Failed(Notice::new(code, format!("{} {reason}.", trip.subject)))
}

fn flight_level(altitude_m: f64) -> String {
    format!("FL{:03.0}", altitude_m / FOOT_M / 100.0)
}

fn closed_airway(trip: &Trip, network: Option<&Network>, edge: usize) -> String {
    let set = &trip.brief.set;
    let Some(Way::Airway(index)) = network.map(|network| network.graph.edges[edge].way) else {
        return apart(trip, None);
    };
    let segment = &set.segments()[index];
    let levels = match segment
        .altitudes_m()
        .map(|altitude_m| altitude_m.is_finite().then(|| flight_level(altitude_m)))
    {
        [Some(floor), Some(top)] => format!("from {floor} to {top}"),
        [floor, top] => floor.map_or(format!("up to {}", top.unwrap_or_default()), |floor| {
            format!("from {floor} up")
        }),
    };
    let [from, to] = [segment.from, segment.to].map(|end| &set.waypoints()[end].ident);
    format!(
        "cannot be at a level that {} has between {from} and {to}, which is open {levels}. Change the route or the levels",
        segment.airways.join("/")
    )
}

fn apart(trip: &Trip, graph: Option<&Graph>) -> String {
    let (Routes::Airways(route), Some(graph)) = (trip.routes, graph) else {
        return "has no route that keeps to its limits".into();
    };
    let is_alone =
        [graph.edges_from(ORIGIN).next().is_none(), graph.edges_to(DESTINATION).next().is_none()];
    match is_alone.iter().position(|&is_alone| is_alone) {
        Some(end) => format!(
            "has no airway within {} NM of {}. Raise route.terminal_radius_nm, or remove route.max_direct_nm",
            route.terminal_radius_nm.unwrap_or(60.0),
            trip.ends[end].ident
        ),
        None => "has no route: the airways that are open to it do not join the two ends. Remove or raise route.max_direct_nm".into(),
    }
}

fn too_heavy(trip: &Trip) -> String {
    let (mission, name) = (&trip.mission, &trip.mission.aircraft.name);
    let at_mach = mission.speeds.mach.map_or(String::new(), |mach| format!(" at Mach {mach}"));
    let in_hand = format!(
        "{at_mach} with {:.0} ft/min of climb in hand",
        mission.climb_in_hand_m_s / FOOT_M * MINUTE_S
    );
    let [only] = trip.levels[..] else {
        return format!(
            "cannot be flown: the {name} has no level that it can reach and hold{in_hand}. Lighten it, or free its speed and levels"
        );
    };
    let length_m = mission.origin.distance_m(mission.destination);
    let can_hold = |altitude_m: &f64| {
        let levels = [crate::earth::atmosphere::Level::at_altitude(*altitude_m)];
        Rough::of(Problem { levels: &levels, ..trip.problem() }, length_m).is_some()
    };
    let lower_m: Vec<_> =
        crate::airspace::LevelRule::levels_m([0.0, only.altitude_m - 1.0]).collect();
    let advice =
        lower_m.into_iter().rev().find(can_hold).map_or("Lighten it".into(), |altitude_m| {
            format!("Try {} or below, or lighten it", flight_level(altitude_m))
        });
    format!(
        "cannot be flown: the {name} is too heavy to reach and hold {}{in_hand}. {advice}",
        flight_level(only.altitude_m)
    )
}

fn too_short(trip: &Trip) -> String {
    let (length_nm, lowest) = (
        trip.mission.origin.distance_m(trip.mission.destination) / NAUTICAL_MILE_M,
        flight_level(trip.levels[0].altitude_m),
    );
    let advice = if trip.levels.len() == 1 {
        "Give a lower flight_level, or none"
    } else {
        "That is its lowest level; give waypoints that make it longer"
    };
    format!(
        "cannot be flown: {length_nm:.0} NM is too short to climb to {lowest} and descend again. {advice}"
    )
}

fn missed_window(trip: &Trip, duration_s: f64) -> String {
    let (mission, [earliest_s, latest_s]) = (&trip.mission, trip.mission.duration_s);
    let landing = time(mission.start_unix_s + duration_s);
    let last_unix_s =
        mission.weather.period_unix_s().map_or(f64::INFINITY, |[_, last]| last as f64);
    if duration_s < earliest_s.min(latest_s) {
        format!(
            "lands by {landing} however slowly it is flown, {:.1} minutes before arrival.earliest. Leave later",
            (earliest_s - duration_s) / MINUTE_S
        )
    } else if mission.start_unix_s + latest_s > last_unix_s - 1.0 {
        format!(
            "cannot land by the wind fit's last time, {}, but at {landing}. Leave earlier, or fit more forecast hours",
            time(last_unix_s)
        )
    } else {
        format!(
            "cannot land before {landing}, {:.1} minutes after arrival.latest. Leave earlier",
            (duration_s - latest_s) / MINUTE_S
        )
    }
}
