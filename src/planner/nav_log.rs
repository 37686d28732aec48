//! The navigation log, from a route and the trajectory that flies it.

use super::plan::{LogLeg, LogPointKind, TrajectoryPoint, tidy};
use crate::airspace::Waypoint;
use crate::earth::atmosphere::Level;
use crate::earth::magnetic::{magnetic_deg, variation_deg};
use crate::earth::units::{FOOT_M, HOUR_S, KNOT_M_S};
use crate::earth::{GreatCircle, Position};
use crate::trajectory::filed::Phase;
use crate::weather::Weather;

/// A point of the route or of its path, as it is passed.
#[derive(Clone)]
pub struct Mark {
    pub waypoint: Waypoint,
    pub kind: LogPointKind,
    /// The airway that leads to it, or `DCT`.
    pub via: String,
    pub time_s: f64,
}

/// What changes along the trajectory: distance, mass, altitude, Mach, TAS, two winds and temperature.
type Reading = nalgebra::SVector<f64, 8>;

/// `marks` has both ends, and `distance_nm` is that of the whole trajectory.
pub fn nav_log(
    marks: &[Mark],
    trajectory: &[TrajectoryPoint],
    distance_nm: f64,
    weather: &Weather,
    start_unix_s: f64,
) -> Vec<LogLeg> {
    let readings = readings(trajectory, distance_nm, weather, start_unix_s);
    let at = |time_s: f64| {
        let after = trajectory
            .partition_point(|point| point.time_s < time_s)
            .clamp(1, trajectory.len() - 1);
        let [from_s, to_s] = [after - 1, after].map(|index| trajectory[index].time_s);
        readings[after - 1]
            .lerp(&readings[after], ((time_s - from_s) / (to_s - from_s).max(1e-9)).clamp(0.0, 1.0))
    };
    let mean = |from_s: f64, to_s: f64| {
        let inner = trajectory.partition_point(|point| point.time_s <= from_s)
            ..trajectory.partition_point(|point| point.time_s < to_s);
        let times_s: Vec<_> = [from_s]
            .into_iter()
            .chain(inner.map(|index| trajectory[index].time_s))
            .chain([to_s])
            .collect();
        let sum: Reading =
            times_s.array_windows().map(|&[a, b]| (at(a) + at(b)) * ((b - a) / 2.0)).sum();
        if to_s > from_s { sum / (to_s - from_s) } else { at(to_s) }
    };

    let (mut log, mut tops) = (Vec::new(), tops(trajectory).peekable());
    for [start, end] in marks.array_windows() {
        let (arc, mut from) = (
            GreatCircle::between(start.waypoint.position(), end.waypoint.position()),
            start.clone(),
        );
        let within = std::iter::from_fn(|| tops.next_if(|top| top.time_s < end.time_s));
        for to in within.chain([end.clone()]) {
            let ([before, after], time_s) =
                ([from.time_s, to.time_s].map(at), to.time_s - from.time_s);
            let [_, _, _, mach, tas_kt, east_m_s, north_m_s, temperature_k] =
                mean(from.time_s, to.time_s).into();
            let (place, distance_nm) = (from.waypoint.position(), after[0] - before[0]);
            let true_track_deg = place.bearing_deg(arc.direction_at(place));
            let wind_speed_kt = tidy(east_m_s.hypot(north_m_s) / KNOT_M_S);
            log.push(LogLeg {
                from: from.waypoint.ident,
                to: to.waypoint.ident.clone(),
                to_kind: to.kind,
                lat: to.waypoint.lat_deg,
                lon: to.waypoint.lon_deg,
                via: end.via.clone(),
                true_track_deg: tidy(true_track_deg) % 360.0,
                magnetic_track_deg: tidy(magnetic_deg(
                    true_track_deg,
                    variation_deg(place, start_unix_s),
                )) % 360.0,
                distance_nm: tidy(distance_nm),
                altitude_ft: tidy(after[2]),
                mach: tidy(mach),
                tas_kt: tidy(tas_kt),
                wind_direction_deg: if wind_speed_kt > 0.0 {
                    tidy(east_m_s.atan2(north_m_s).to_degrees() + 180.0) % 360.0
                } else {
                    0.0
                },
                wind_speed_kt,
                temperature_k: tidy(temperature_k),
                ground_speed_kt: tidy(if time_s > 0.01 {
                    distance_nm / time_s * HOUR_S
                } else {
                    tas_kt
                }),
                time_s: tidy(time_s),
                fuel_kg: tidy(before[1] - after[1]),
                elapsed_s: tidy(to.time_s),
                mass_kg: tidy(after[1]),
            });
            from = to;
        }
    }
    log
}

fn readings(
    trajectory: &[TrajectoryPoint],
    distance_nm: f64,
    weather: &Weather,
    start_unix_s: f64,
) -> Vec<Reading> {
    let (mut along_m, mut before) = (0.0, None::<Position>);
    let read = |point: &TrajectoryPoint| {
        let place = Position::from_degrees(point.lat, point.lon);
        along_m += before.replace(place).map_or(0.0, |before| before.distance_m(place));
        let level = Level::at_altitude(point.altitude_ft * FOOT_M);
        let [east, north, temperature] =
            weather.components(point.lat, point.lon, level, start_unix_s + point.time_s);
        Reading::from([
            along_m,
            point.mass_kg,
            point.altitude_ft,
            point.mach,
            point.tas_kt,
            east,
            north,
            temperature,
        ])
    };
    let mut readings: Vec<_> = trajectory.iter().map(read).collect();
    readings.iter_mut().for_each(|reading| reading[0] *= distance_nm / along_m);
    readings
}

fn tops(trajectory: &[TrajectoryPoint]) -> impl Iterator<Item = Mark> {
    let tops = [
        (Phase::Cruise, "TOC", LogPointKind::TopOfClimb),
        (Phase::Descent, "TOD", LogPointKind::TopOfDescent),
    ];
    tops.into_iter().filter_map(|(phase, ident, kind)| {
        let point = trajectory.iter().find(|point| point.phase == Some(phase))?;
        let waypoint = Waypoint::new(ident, crate::airspace::Kind::Point, point.lat, point.lon);
        Some(Mark { waypoint, kind, via: String::new(), time_s: point.time_s })
    })
}
