//! Writes a route as item 15 of the ICAO flight plan, so that it reads back as the same points.

use super::nav_log::Mark;
use super::plan::LogPointKind;
use crate::airspace::{
    Kind, Waypoint, WaypointSet, coordinate_ident, filed_coordinate, is_designator, route_text,
};
use crate::earth::units::NAUTICAL_MILE_M;

/// A point reads back as itself if it is found this near. Coordinates are filed to the minute.
const SAME_POINT_M: f64 = 100.0;
const SAME_COORDINATE_M: f64 = NAUTICAL_MILE_M;

/// A cruising speed and level, from one of the marks on.
pub struct Cruising {
    pub from_mark: usize,
    pub altitude_ft: f64,
    pub tas_kt: f64,
    /// Where it is fixed, and so filed in place of the true airspeed.
    pub mach: Option<f64>,
}

impl std::fmt::Display for Cruising {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self.mach {
            Some(mach) => write!(f, "M{:03.0}", 100.0 * mach),
            None => write!(f, "N{:04.0}", self.tas_kt),
        }?;
        write!(f, "F{:03.0}", self.altitude_ft / 100.0)
    }
}

/// `marks` has both ends. A point that `set` would not give back for its name is filed by its coordinates.
pub fn item15(marks: &[Mark], cruisings: &[Cruising], set: &WaypointSet, unix_s: f64) -> String {
    let (ends, inner) = (
        [marks[0].waypoint.clone(), marks[marks.len() - 1].waypoint.clone()],
        &marks[1..marks.len() - 1],
    );
    let is_in_set = |point: &Waypoint| {
        set.named(&point.ident)
            .any(|own| own.position().distance_m(point.position()) < SAME_POINT_M)
    };
    let can_name = |(index, mark): (usize, &Mark)| {
        let (point, is_on_airway) = (
            &mark.waypoint,
            mark.via != "DCT" || marks.get(index + 1).is_some_and(|next| next.via != "DCT"),
        );
        let is_word = point.ident.len() <= 7
            && !point.ident.is_empty()
            && point.ident.bytes().all(|byte| byte.is_ascii_alphanumeric());
        (is_designator(&point.ident) || is_on_airway && is_word)
            && (is_in_set(point) || point.kind == Kind::Airport)
    };
    let mut is_named: Vec<_> = marks.iter().enumerate().map(can_name).collect();
    let mut is_short = true;
    loop {
        let text = write(marks, cruisings, &is_named, is_short);
        let Ok(route) = route_text::read(&text, &ends, set, unix_s) else {
            if !is_named.contains(&true) {
                return text;
            }
            is_named.fill(false);
            continue;
        };
        let filed = (1..).zip(inner).filter(|(_, mark)| mark.kind != LogPointKind::LevelChange);
        let misread = filed.zip(&route.points).find(|&((index, mark), read)| {
            read.meanings[0].position().distance_m(mark.waypoint.position())
                > if is_named[index] { SAME_POINT_M } else { SAME_COORDINATE_M }
        });
        match misread.map(|((index, _), _)| index) {
            Some(index) if is_short && marks[index].via != "DCT" => is_short = false,
            Some(index) if is_named[index] => is_named[index] = false,
            _ => return text,
        }
    }
}

/// With `is_short`, a point where nothing changes is left out of its airway.
fn write(marks: &[Mark], cruisings: &[Cruising], is_named: &[bool], is_short: bool) -> String {
    let last = marks.len() - 1;
    let via = |index: usize| {
        let airway = &*marks[index].via;
        let is_word = airway.bytes().all(|byte| byte.is_ascii_alphanumeric());
        if is_word && index > 1 && index < last && is_named[index - 1] && is_named[index] {
            airway
        } else {
            "DCT"
        }
    };
    let mut words = vec![cruisings[0].to_string()];
    for (index, Mark { waypoint, kind, .. }) in marks.iter().enumerate().take(last).skip(1) {
        let change = cruisings[1..].iter().find(|cruising| cruising.from_mark == index);
        if is_short && change.is_none() && via(index) != "DCT" && via(index) == via(index + 1) {
            continue;
        }
        // Between two coordinates the form has no DCT.
        if index == 1 || is_named[index - 1] || is_named[index] {
            words.push(via(index).to_uppercase());
        }
        let name = match kind {
            _ if is_named[index] => waypoint.ident.to_uppercase(),
            LogPointKind::LevelChange => coordinate_ident(waypoint.lat_deg, waypoint.lon_deg),
            _ => filed_coordinate(waypoint.lat_deg, waypoint.lon_deg),
        };
        words.push(change.map_or(name.clone(), |change| format!("{name}/{change}")));
    }
    words.push("DCT".into());
    words.join(" ")
}
