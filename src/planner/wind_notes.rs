//! How well a wind fit suits a flight.

use jiff::Timestamp;

use super::brief::Brief;
use super::plan::Notice;
use super::request::RouteChoice;
use super::routes::Routes;
use super::{Faults, Refusal};
use crate::airspace::Waypoint;
use crate::earth::atmosphere::Level;
use crate::earth::units::{FOOT_M, HECTOPASCAL_PA, HOUR_S, KNOT_M_S, MINUTE_S};

use crate::weather::{SplineWeather, Weather};

/// How far from a fit's one time and one level a flight may be without a warning.
const NEAR_TIME_S: f64 = 6.0 * HOUR_S;
const NEAR_LEVEL_M: f64 = 4000.0 * FOOT_M;
/// The same between levels: more than the standard ones leave, at most 4,300 ft.
const NEAR_INNER_LEVEL_M: f64 = 5000.0 * FOOT_M;
/// A forecast that comes down to 1000 hPa reaches the ground.
const NEAR_GROUND_M: f64 = 400.0 * FOOT_M;
const POOR_FIT_M_S: f64 = 20.0 * KNOT_M_S;

pub fn time(unix_s: f64) -> Timestamp {
    Timestamp::from_second(unix_s.round() as i64).unwrap_or_default()
}

pub fn default_departure(weather: &Weather, now: Timestamp) -> Timestamp {
    let (now_s, reach_s) =
        (now.as_second() as f64, if weather.period_unix_s().is_some() { 0.0 } else { NEAR_TIME_S });
    let valid_s = weather.valid_unix_s().map(|valid| valid.map(|unix_s| unix_s as f64));
    time(
        valid_s
            .filter(|[first_s, last_s]| !(first_s - reach_s..last_s + reach_s).contains(&now_s))
            .map_or(now_s, |[first_s, _]| first_s),
    )
}

/// Drops the candidates that the fit does not cover, and refuses a flight that needs one, or that
/// leaves outside the fit's period.
pub fn keep_within_fit(brief: &mut Brief) -> Result<(), Refusal> {
    if let Some(period) = brief
        .weather
        .period_unix_s()
        .filter(|[first, last]| !(*first..*last).contains(&(brief.start_unix_s() as i64)))
    {
        let [first, last] = period.map(|unix_s| time(unix_s as f64));
        let detail = format!(
            "is outside the wind fit's period, {first} to {last}; leave within it, or use another fit"
        );
        return Err(Refusal::Invalid(Faults::one("/departure_time", detail)));
    }
    let (weather, mut faults) = (&*brief.weather, Faults::default());
    for (end, pointer) in brief.ends.iter().zip(["/origin", "/destination"]) {
        outside_fit(weather, end)
            .into_iter()
            .for_each(|advice| faults.add(pointer, format!("is {advice}")));
    }
    if let Routes::Clusters(clusters, _) = &mut brief.routes
        && let Some(advice) =
            clusters.iter().flatten().find_map(|place| outside_fit(weather, place))
    {
        let mut dropped = Vec::new();
        for (index, cluster) in clusters.iter_mut().enumerate() {
            dropped.extend(
                cluster
                    .extract_if(.., |place| !weather.covers(place.position()))
                    .map(|place| place.ident),
            );
            match &brief.request.route {
                _ if !cluster.is_empty() => {}
                Some(RouteChoice::Fixed(route)) if route.text.is_some() => {
                    faults.add("/route/text", format!("has {}, which is {advice}", dropped[0]))
                }
                Some(RouteChoice::Fixed(_)) => {
                    faults.add(&format!("/route/waypoints/{index}"), format!("is {advice}"))
                }
                _ => faults.add(&format!("/route/clusters/{index}"), format!("is {advice}")),
            }
        }
        if !dropped.is_empty() {
            let detail =
                format!("These candidates were left out, being {advice}: {}.", dropped.join(", "));
            brief.warnings.push(Notice::new("candidates_outside_wind_fit", detail));
        }
    }
    if faults.is_empty() { Ok(()) } else { Err(Refusal::Invalid(faults)) }
}

/// What to say of a place that the fit does not cover.
pub fn outside_fit(weather: &Weather, place: &Waypoint) -> Option<String> {
    let domain = weather.domain().filter(|domain| !domain.contains(place.position()))?;
    Some(format!("outside the wind fit, which covers {domain}; use a fit of a larger area"))
}

pub fn outlasted(brief: &Brief, least_time_s: f64) -> String {
    let (minutes, end) =
        (least_time_s / MINUTE_S, time(brief.start_unix_s() + brief.weather_lasts_s()));
    format!(
        "the flight takes at least {minutes:.0} minutes, which is past the wind fit's last time, {end}; leave earlier, or fit more forecast hours"
    )
}

/// For a flight that cruises at these altitudes, and comes down to `lowest_m`.
pub fn warnings(brief: &Brief, cruising_m: &[f64], lowest_m: f64, duration_s: f64) -> Vec<Notice> {
    let (weather, mut warnings) = (&*brief.weather, Vec::new());
    let period_unix_s = [brief.start_unix_s(), brief.start_unix_s() + duration_s];
    let Some((highest_pa, lowest_pa)) = weather.pressure_range_pa() else { return warnings };
    let mut warn = |applies: bool, code: &str, detail: String| {
        warnings.extend(applies.then(|| Notice::new(code, detail)))
    };
    let [highest, lowest] = [highest_pa, lowest_pa].map(Level::at_pressure);
    let name = |level: Level| {
        format!("{} hPa ({:.0} ft)", level.pressure_pa / HECTOPASCAL_PA, level.altitude_m / FOOT_M)
    };
    let highest_m = cruising_m.iter().copied().fold(lowest_m, f64::max);
    let flight = |altitude_m: f64| format!("The flight, at {:.0} ft, is", altitude_m / FOOT_M);
    if highest_pa == lowest_pa {
        let farthest_m = if highest_m - highest.altitude_m > highest.altitude_m - lowest_m {
            highest_m
        } else {
            lowest_m
        };
        let detail =
            format!("{} far from the wind's one level, {}.", flight(farthest_m), name(highest));
        warn((highest.altitude_m - farthest_m).abs() > NEAR_LEVEL_M, "wind_level_far", detail);
    } else {
        let held = format!(
            "{} above the forecast's highest level, {}, whose weather was used.",
            flight(highest_m),
            name(highest)
        );
        warn(highest_m > highest.altitude_m + 1.0, "above_forecast_levels", held);
        let faded = format!(
            "{} below the forecast's lowest level, {}, whose weather was faded towards calm and ISA.",
            flight(lowest_m),
            name(lowest)
        );
        warn(lowest_m.max(NEAR_GROUND_M) < lowest.altitude_m - 1.0, "below_forecast_levels", faded);
    }
    if let (Some([valid_unix_s, _]), None) = (weather.valid_unix_s(), weather.period_unix_s()) {
        let (valid, apart_s) =
            (time(valid_unix_s as f64), (valid_unix_s as f64 - period_unix_s[0]).abs());
        warn(
            apart_s > NEAR_TIME_S,
            "wind_time_far",
            format!(
                "The wind is that of {valid}, {:.0} hours from the departure.",
                apart_s / HOUR_S
            ),
        );
    }
    if let Weather::Spline(spline) = weather {
        let between = cruising_m
            .iter()
            .filter(|altitude_m| (lowest.altitude_m..highest.altitude_m).contains(altitude_m));
        let apart = between.map(|&altitude_m| {
            (from_nearest_level_m(spline, altitude_m, period_unix_s), altitude_m)
        });
        let (apart_m, altitude_m) = apart.max_by(|a, b| a.0.total_cmp(&b.0)).unwrap_or_default();
        let detail = format!(
            "{} {:.0} ft from the nearest level that the forecast has for its time.",
            flight(altitude_m),
            apart_m / FOOT_M
        );
        warn(apart_m > NEAR_INNER_LEVEL_M, "wind_level_far", detail);
    }
    if let (Weather::Spline(spline), Some(_)) = (weather, weather.period_unix_s()) {
        let apart_s = from_nearest_time_s(spline, period_unix_s);
        let detail = format!(
            "Part of the flight is {:.0} hours from the nearest time that the forecast has.",
            apart_s / HOUR_S
        );
        warn(apart_s > NEAR_TIME_S, "wind_time_far", detail);
    }
    if let Weather::Polynomial(wind) = weather {
        let detail = format!(
            "The polynomial misses the forecast by {:.0} kt RMS; fit a spline, or a smaller bbox.",
            wind.rms_error_m_s / KNOT_M_S
        );
        warn(wind.rms_error_m_s > POOR_FIT_M_S, "wind_fit_poor", detail);
    } else {
        warn(
            !weather.has_temperature(),
            "no_forecast_temperature",
            "The forecast has no temperature, so the standard one was used.".into(),
        );
    }
    warnings
}

/// The valid times on either side of each stretch of the forecast that the flight is in.
fn stretches_unix_s(spline: &SplineWeather, [start_s, end_s]: [f64; 2]) -> Vec<[i64; 2]> {
    let times: Vec<_> = spline.valid_times_unix_s().collect();
    let is_flown = |&[from, to]: &[i64; 2]| from as f64 <= end_s && to as f64 > start_s;
    times.array_windows().copied().filter(is_flown).collect()
}

/// At the worst moment of the flight.
fn from_nearest_time_s(spline: &SplineWeather, [start_s, end_s]: [f64; 2]) -> f64 {
    let worst_s = |&[from, to]: &[i64; 2]| {
        let (from_s, to_s) = (from as f64, to as f64);
        let moment_s = from_s.midpoint(to_s).min(end_s).max(start_s);
        (moment_s - from_s).min(to_s - moment_s)
    };
    stretches_unix_s(spline, [start_s, end_s]).iter().map(worst_s).fold(0.0, f64::max)
}

/// At the worst of the times that the flight uses, which need not share their levels.
fn from_nearest_level_m(spline: &SplineWeather, altitude_m: f64, period_unix_s: [f64; 2]) -> f64 {
    let nearest_m = |valid_unix_s: Option<i64>| {
        spline
            .slabs()
            .filter(|slab| valid_unix_s.is_none() || slab.valid_unix_s == valid_unix_s)
            .map(|slab| (Level::at_pressure(slab.pressure_pa).altitude_m - altitude_m).abs())
            .fold(f64::MAX, f64::min)
    };
    let used = stretches_unix_s(spline, period_unix_s).into_iter().flatten();
    used.map(|time| nearest_m(Some(time))).fold(nearest_m(None), f64::max)
}
