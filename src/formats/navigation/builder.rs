//! Gathers the points and airways of several files, and then joins the airways to the points.

use std::collections::HashMap;

use crate::airspace::{Kind, Segment, Waypoint, WaypointSet, coordinate_ident};
use crate::earth::Position;
use crate::formats::{FormatError, quoted};

const MAX_IDENT_CHARS: usize = 64;
/// Of points, and of segments: several times the world's. A short row takes some 400 bytes once read.
const MAX_COUNT: usize = 1_000_000;
/// The world's most reused ident names a few dozen points.
const MAX_REUSE: usize = 300;
/// How many pairs of namesakes may be measured in joining the airways: in all, and more for each segment.
const MAX_PAIRS: usize = 5_000_000;
const MAX_PAIRS_PER_SEGMENT: usize = 100;
/// Two files may give one point positions this far apart.
const SAME_POINT_M: f64 = 2000.0;

/// How an airway's file refers to a point: by any of these.
#[derive(Clone, Default)]
pub struct End {
    pub ident: Option<String>,
    pub place_deg: Option<(f64, f64)>,
    pub region: Option<String>,
    /// Empty for any.
    pub kinds: &'static [Kind],
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Both,
    Forward,
    Backward,
}

#[derive(Clone)]
pub struct Stretch {
    pub airways: Vec<String>,
    pub direction: Direction,
    /// The lowest and the highest.
    pub altitudes_ft: [Option<f64>; 2],
}

#[derive(Default)]
pub struct Builder {
    set: WaypointSet,
    stretches: Vec<([End; 2], Stretch)>,
    by_place: HashMap<[i64; 2], usize>,
    pub notes: Vec<String>,
}

impl Builder {
    pub fn add_point(&mut self, waypoint: Waypoint) -> Result<usize, String> {
        let Waypoint { ident, unit_rate, .. } = &waypoint;
        if ident.is_empty() || ident.chars().count() > MAX_IDENT_CHARS {
            return Err(format!(
                "the ident {} must have from 1 to {MAX_IDENT_CHARS} characters",
                quoted(ident)
            ));
        }
        unit_rate.map_or(Ok(()), crate::formats::unit_rates::check)?;
        let namesakes = self.set.indices_of(ident);
        match namesakes.iter().find(|&&index| self.set.waypoints()[index] == waypoint) {
            Some(&index) => Ok(index),
            None if namesakes.len() >= MAX_REUSE => Err(format!(
                "more than {MAX_REUSE} points are named {}; is that column the ident?",
                quoted(ident)
            )),
            None if self.set.waypoints().len() == MAX_COUNT => {
                Err(format!("a set may have at most {MAX_COUNT} points"))
            }
            None => Ok(self.set.push(waypoint)),
        }
    }

    pub fn add_segment(&mut self, ends: [End; 2], stretch: Stretch) -> Result<(), String> {
        if let [Some(lowest_ft), Some(highest_ft)] = stretch.altitudes_ft
            && lowest_ft > highest_ft
        {
            self.note(format!(
                "The levels of {} were swapped, its lowest being above its highest.",
                quoted(&stretch.airways.join("-"))
            ));
            return self.add_segment(
                ends,
                Stretch { altitudes_ft: [Some(highest_ft), Some(lowest_ft)], ..stretch },
            );
        }
        if stretch.airways.is_empty()
            || stretch
                .airways
                .iter()
                .any(|name| name.is_empty() || name.chars().count() > MAX_IDENT_CHARS)
        {
            return Err(format!(
                "an airway's name must have from 1 to {MAX_IDENT_CHARS} characters"
            ));
        }
        if self.stretches.len() == MAX_COUNT {
            return Err(format!("a set may have at most {MAX_COUNT} airway segments"));
        }
        self.stretches.push((ends, stretch));
        Ok(())
    }

    pub fn note(&mut self, note: String) {
        const MOST: usize = 20;
        if self.notes.len() < MOST && !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// The set, and notes on what was left out of it.
    pub fn finish(mut self) -> Result<(WaypointSet, Vec<String>), FormatError> {
        let mut unknown = Vec::new();
        let mut pairs_left = MAX_PAIRS + MAX_PAIRS_PER_SEGMENT * self.stretches.len();
        for (
            ends,
            Stretch { airways, direction, altitudes_ft: [min_altitude_ft, max_altitude_ft] },
        ) in std::mem::take(&mut self.stretches)
        {
            let [starts, finishes] = [self.meanings(&ends[0])?, self.meanings(&ends[1])?];
            pairs_left = pairs_left.checked_sub(starts.len() * finishes.len()).ok_or_else(|| {
                FormatError::invalid(format!(
                    "too many points share the idents that the airways join, as on {}; give from_lat, from_lon, to_lat and to_lon",
                    quoted(&airways.join("-"))
                ))
            })?;
            let length_m = |&(from, to): &(usize, usize)| {
                self.set.positions()[from].distance_m(self.set.positions()[to])
            };
            let pairs = starts.iter().flat_map(|&from| finishes.iter().map(move |&to| (from, to)));
            let Some((from, to)) = pairs.min_by(|a, b| length_m(a).total_cmp(&length_m(b))) else {
                let ident =
                    ends[usize::from(!starts.is_empty())].ident.as_deref().unwrap_or_default();
                unknown.push(format!("{} on {}", quoted(ident), quoted(&airways.join("-"))));
                continue;
            };
            let (from, to) = if direction == Direction::Backward { (to, from) } else { (from, to) };
            self.set.push_segment(Segment {
                airways,
                from,
                to,
                one_way: direction != Direction::Both,
                min_altitude_ft,
                max_altitude_ft,
            });
        }
        if let Some(first) = unknown.first() {
            let left_out = format!(
                "{} airway segments end at a point that is not in the upload, such as {first}",
                unknown.len()
            );
            if self.set.segments().is_empty() {
                return Err(FormatError::invalid(format!(
                    "{left_out}; send the fixes and navaids with them, in one zip or form"
                )));
            }
            self.notes.insert(0, format!("{left_out}, and were left out."));
        }
        if self.set.waypoints().is_empty() {
            return Err(FormatError::invalid("the upload holds no waypoints"));
        }
        Ok((self.set, self.notes))
    }

    /// The points that an end could be. One given by its position is added if it is new.
    fn meanings(&mut self, end: &End) -> Result<Vec<usize>, FormatError> {
        let named = end.ident.as_deref().map_or(&[][..], |ident| self.set.indices_of(ident));
        let Some((lat_deg, lon_deg)) = end.place_deg else {
            let fits = |waypoint: &Waypoint| {
                let is_kind = end.kinds.is_empty()
                    || waypoint.kind == Kind::Point
                    || end.kinds.contains(&waypoint.kind);
                is_kind
                    && end
                        .region
                        .as_ref()
                        .zip(waypoint.region.as_ref())
                        .is_none_or(|(wanted, region)| wanted == region)
            };
            return Ok(named
                .iter()
                .copied()
                .filter(|&index| fits(&self.set.waypoints()[index]))
                .collect());
        };
        let distance_m = |index: &usize| {
            self.set.positions()[*index].distance_m(Position::from_degrees(lat_deg, lon_deg))
        };
        let nearest = named
            .iter()
            .copied()
            .min_by(|a, b| distance_m(a).total_cmp(&distance_m(b)))
            .filter(|index| distance_m(index) <= SAME_POINT_M);
        let found = if end.ident.is_some() { nearest } else { self.point_at(lat_deg, lon_deg) };
        let ident = end.ident.clone().unwrap_or_else(|| coordinate_ident(lat_deg, lon_deg));
        let index = found.map_or_else(
            || self.add_point(Waypoint::new(&ident, Kind::Point, lat_deg, lon_deg)),
            Ok,
        );
        Ok(vec![index.map_err(FormatError::Invalid)?])
    }

    /// To about a metre.
    fn point_at(&mut self, lat_deg: f64, lon_deg: f64) -> Option<usize> {
        let key = |lat_deg: f64, lon_deg: f64| {
            [lat_deg, crate::earth::wrap_deg(lon_deg)].map(|degrees| (degrees * 1e5).round() as i64)
        };
        if self.by_place.is_empty() {
            let waypoints = self.set.waypoints().iter().enumerate().rev();
            self.by_place = waypoints
                .map(|(index, waypoint)| (key(waypoint.lat_deg, waypoint.lon_deg), index))
                .collect();
        }
        self.by_place.get(&key(lat_deg, lon_deg)).copied()
    }
}
