//! Reads a route as item 15 of the ICAO flight plan gives it (Doc 4444, Appendix 2).

use std::collections::{HashMap, HashSet, VecDeque};

use super::{Kind, Waypoint, WaypointSet, airports};
use crate::earth::magnetic::variation_deg;
use crate::earth::units::NAUTICAL_MILE_M;
use crate::earth::{GreatCircle, Position};

/// Words that say nothing of the way over the ground.
const PASSED_OVER: [&str; 6] = ["IFR", "VFR", "GAT", "OAT", "SID", "STAR"];
/// A level may change at a coordinate on a leg longer than the first. Where that is as near to the leg
/// as the second, it is no point of the route.
pub const LONG_LEG_M: f64 = 600.0 * NAUTICAL_MILE_M;
const ON_LEG_M: f64 = NAUTICAL_MILE_M;
/// Far more than a plan may have. Two words can stand for every point of an airway.
const MAX_POINTS: usize = 1000;

/// The airway by which a point is reached.
#[derive(Clone, Debug)]
pub struct Via {
    pub airway: String,
    /// Those of its segments that join the two points; each may have its own levels.
    pub segments: Vec<usize>,
}

#[derive(Default)]
pub struct Route {
    /// Between the two ends.
    pub points: Vec<RoutePoint>,
    pub has_levels: bool,
    /// Departure and arrival procedures, which were left out.
    pub procedures: Vec<String>,
}

pub struct RoutePoint {
    /// Every place that its name could mean, that of the shortest route first.
    pub meanings: Vec<Waypoint>,
    pub via: Option<Via>,
    marks_level_change: bool,
}

/// Each airway's legs from each waypoint: the other end, the segment, and whether it is flown backwards.
type Airways = HashMap<String, HashMap<usize, Vec<(usize, usize, bool)>>>;

struct Reader<'a> {
    set: &'a WaypointSet,
    airways: Airways,
    ends: &'a [Waypoint; 2],
    unix_s: f64,
    route: Route,
}

/// The error says what to change.
pub fn read(
    text: &str,
    ends: &[Waypoint; 2],
    set: &WaypointSet,
    unix_s: f64,
) -> Result<Route, String> {
    let text = text.to_uppercase().replace("..", " DCT ").replace(['.', ',', '\u{feff}'], " ");

    let mut words: Vec<_> = text.trim_start().trim_start_matches('-').split_whitespace().collect();
    if words.is_empty() {
        return Err("is empty; for the direct route, write DCT".into());
    }
    let is_end = |word: &str, end: &Waypoint| {
        let name = word.split('/').next().unwrap_or(word);
        name.eq_ignore_ascii_case(&end.ident)
            && (end.kind != Kind::Airport || name.len() == 4 || set.indices_of(name).is_empty())
    };
    if words.len() > 1
        && is_end(words[words.len() - 1], &ends[1])
        && words.get(words.len() - 2).is_none_or(|word| set.airway(word).is_empty())
    {
        words.pop();
    }
    let skipped = words
        .iter()
        .take(2)
        .take_while(|word| {
            is_speed_and_level(word) || is_end(word, &ends[0]) && ends[0].kind == Kind::Airport
        })
        .count();
    let has_levels = words.iter().any(|word| word.split('/').any(is_speed_and_level));
    words.drain(..skipped);
    words.retain(|word| !PASSED_OVER.contains(word) && !is_speed_and_level(word));

    let airways = airways_named(set, &words);
    let mut reader =
        Reader { set, airways, ends, unix_s, route: Route { has_levels, ..Route::default() } };
    let (mut index, mut follows_point) = (0, false);
    while let Some(&word) = words.get(index) {
        let (name, is_last) = (point_name(word), index + 1 == words.len());
        let is_airway = reader.airways.contains_key(word);
        if is_airway && (follows_point && !is_last || set.indices_of(name).is_empty()) {
            let exit = words.get(index + 1).filter(|&&exit| {
                exit != "DCT"
                    && !(reader.airways.contains_key(exit) && set.indices_of(exit).is_empty())
            });
            let (true, Some(exit)) = (follows_point, exit) else {
                return Err(format!(
                    "the airway {word} must stand between the point where it is joined and the one where it is left"
                ));
            };
            reader.follow(word, point_name(exit))?;
            index += 1;
        } else if word != "DCT" {
            reader.add(word, index == 0 || is_last)?;
        }
        if reader.route.points.len() > MAX_POINTS {
            return Err(format!("has more than {MAX_POINTS} points; shorten it"));
        }
        (index, follows_point) = (index + 1, word != "DCT" && !reader.route.points.is_empty());
    }
    Ok(reader.finish())
}

fn airways_named(set: &WaypointSet, words: &[&str]) -> Airways {
    let mut airways = Airways::new();
    for word in words.iter().collect::<HashSet<_>>() {
        for &index in set.airway(word) {
            let (segment, legs) =
                (&set.segments()[index], airways.entry((*word).into()).or_default());
            legs.entry(segment.from).or_default().push((segment.to, index, false));
            legs.entry(segment.to).or_default().push((segment.from, index, segment.one_way));
        }
    }
    airways
}

/// Without its change of speed and level, or the `C/` of a cruise climb.
fn point_name(word: &str) -> &str {
    let word =
        if word.matches('/').count() > 1 { word.strip_prefix("C/").unwrap_or(word) } else { word };
    word.split('/').next().unwrap_or(word)
}

/// As `N0450F350` or `M082S1130`.
fn is_speed_and_level(word: &str) -> bool {
    let after = |word: &'_ str, letters: &str, digits: usize| {
        let (letter, number) = (word.get(..1)?, word.get(1..=digits)?);
        (letters.contains(letter) && number.bytes().all(|byte| byte.is_ascii_digit()))
            .then(|| word[1 + digits..].to_owned())
    };
    let level = after(word, "NK", 4).or_else(|| after(word, "M", 3));
    level.is_some_and(|level| {
        level == "VFR" || after(&level, "FA", 3).or_else(|| after(&level, "SM", 4)).is_some()
    })
}

/// As `PINAR3R` or `DEEZZ5`.
fn is_procedure(word: &str) -> bool {
    let (name, rest) =
        word.split_at(word.find(|c: char| !c.is_ascii_alphabetic()).unwrap_or(word.len()));
    (3..=6).contains(&name.len())
        && matches!(rest.as_bytes(), [b'1'..=b'9'] | [b'1'..=b'9', b'A'..=b'Z'])
}

/// As `46N078W`, `4620N07805W` or `462013N0780503W`.
fn coordinate(word: &str) -> Option<[f64; 2]> {
    let (lat, lon) = word.split_at(word.find(['N', 'S'])? + 1);
    let degrees = |text: &str, whole: usize, positive: char, negative: char, most: f64| {
        let (digits, sign) = text
            .strip_suffix(positive)
            .map(|digits| (digits, 1.0))
            .or(text.strip_suffix(negative).map(|digits| (digits, -1.0)))?;
        let more = digits.len().checked_sub(whole).filter(|more| {
            [0, 2, 4].contains(more) && digits.bytes().all(|byte| byte.is_ascii_digit())
        })?;
        let sixtieths = (0..more / 2).map(|part| {
            Some(
                digits[whole + 2 * part..][..2].parse::<f64>().ok().filter(|&n| n < 60.0)?
                    / 60f64.powi(part as i32 + 1),
            )
        });
        Some(digits[..whole].parse::<f64>().ok()? + sixtieths.sum::<Option<f64>>()?)
            .filter(|&degrees| degrees <= most)
            .map(|degrees| sign * degrees + 0.0)
    };
    Some([degrees(lat, 2, 'N', 'S', 90.0)?, degrees(lon, 3, 'E', 'W', 180.0)?])
}

impl Reader<'_> {
    fn add(&mut self, word: &str, is_at_an_end: bool) -> Result<(), String> {
        let name = point_name(word);
        let mut meanings = self.meanings(name);
        if meanings.is_empty() {
            meanings = self.by_bearing(name).unwrap_or_default();
        }
        if meanings.is_empty() && is_at_an_end && is_procedure(name) {
            self.route.procedures.push(name.into());
        } else if meanings.is_empty() && name.bytes().filter(u8::is_ascii_digit).count() >= 5 {
            return Err(format!(
                "{name:?} is no coordinate, as 4620N07805W, and no bearing and distance from a known point, as DUB180040; check its figures"
            ));
        } else if meanings.is_empty() {
            return Err(format!(
                "{name:?} is no point or airway of the waypoint set; check the spelling, name the set that has it, or give a coordinate as 4620N07805W"
            ));
        } else {
            let marks_level_change = word != name && name.len() == 11 && coordinate(name).is_some();
            self.route.points.push(RoutePoint { meanings, via: None, marks_level_change });
        }
        Ok(())
    }

    fn meanings(&self, name: &str) -> Vec<Waypoint> {
        let in_set = self
            .set
            .indices_of(name)
            .iter()
            .filter(|&&index| self.set.is_meant_by_its_ident(index));
        let in_set: Vec<_> = in_set.map(|&index| self.set.waypoints()[index].clone()).collect();
        match coordinate(name) {
            _ if !in_set.is_empty() => in_set,
            Some([lat, lon]) => vec![Waypoint::new(name, Kind::Point, lat, lon)],
            None => airports::find(name)
                .filter(|airport| airport.icao == name)
                .map(|airport| airport.waypoint())
                .into_iter()
                .collect(),
        }
    }

    /// As `DUB180040`: a magnetic bearing and a distance from a point.
    fn by_bearing(&self, word: &str) -> Option<Vec<Waypoint>> {
        let (name, numbers) = word.split_at_checked(word.len().checked_sub(6)?)?;
        let numbers = numbers.parse::<u32>().ok().filter(|numbers| numbers / 1000 <= 360)?;
        let from = |point: Waypoint| {
            let start = point.position();
            let direction =
                start.direction(f64::from(numbers / 1000) + variation_deg(start, self.unix_s));
            let arc =
                GreatCircle::between(start, Position::from_vector(start.vector() + direction));
            let place = arc.point(f64::from(numbers % 1000) * NAUTICAL_MILE_M, 0.0);
            Waypoint::new(word, Kind::Point, place.lat_deg(), place.lon_deg())
        };
        Some(self.meanings(name).into_iter().map(from).collect())
    }

    fn follow(&mut self, airway: &str, exit: &str) -> Result<(), String> {
        let (set, legs, count) = (self.set, &self.airways[airway], self.route.points.len());
        let (last, before) = (
            &self.route.points[count - 1],
            count.checked_sub(2).map(|index| &self.route.points[index].meanings[0]),
        );
        let (entry, near) = (
            last.meanings[0].ident.clone(),
            if last.via.is_some() { &last.meanings[0] } else { before.unwrap_or(&self.ends[0]) },
        );
        let on_airway = |name: &str| {
            let found: Vec<_> = set
                .indices_of(name)
                .iter()
                .copied()
                .filter(|index| legs.contains_key(index))
                .collect();
            if found.is_empty() {
                Err(format!("{name} is not on the airway {airway}"))
            } else {
                Ok(found)
            }
        };
        let (mut entries, exits) = (on_airway(&entry)?, on_airway(exit)?);
        entries.sort_by(|&a, &b| {
            near.position()
                .distance_m(set.positions()[a])
                .total_cmp(&near.position().distance_m(set.positions()[b]))
        });
        let way = |may_go_backwards: bool| {
            entries.iter().find_map(|&entry| fewest_legs(legs, entry, &exits, may_go_backwards))
        };
        let path = way(false).ok_or_else(|| match way(true) {
            Some(_) => format!(
                "the airway {airway} is one-way, and cannot be flown from {entry} to {exit}"
            ),
            None => format!("the airway {airway} has a gap between {entry} and {exit}"),
        })?;
        self.route.points[count - 1].meanings = vec![set.waypoints()[path[0]].clone()];
        for &[from, to] in path.array_windows() {
            let segments =
                legs[&from].iter().filter(|leg| leg.0 == to && !leg.2).map(|leg| leg.1).collect();
            let via = Some(Via { airway: airway.into(), segments });
            self.route.points.push(RoutePoint {
                meanings: vec![set.waypoints()[to].clone()],
                via,
                marks_level_change: false,
            });
        }
        Ok(())
    }

    fn finish(mut self) -> Route {
        let (points, ends) = (&mut self.route.points, self.ends.each_ref().map(Waypoint::position));
        // For each meaning of each point: the least distance on to the destination, and by which meaning.
        let mut onward: VecDeque<Vec<(Position, f64)>> = VecDeque::from([vec![(ends[1], 0.0)]]);
        let least = |place: Position, next: &[(Position, f64)]| {
            let ways =
                next.iter().map(|(next, to_go_m)| place.distance_m(*next) + to_go_m).enumerate();
            ways.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or((0, 0.0))
        };
        for point in points.iter().rev() {
            let own = point
                .meanings
                .iter()
                .map(|meaning| (meaning.position(), least(meaning.position(), &onward[0]).1));
            onward.push_front(own.collect());
        }
        let mut place = ends[0];
        for (point, meanings) in points.iter_mut().zip(&onward) {
            point.meanings.swap(0, least(place, meanings).0);
            place = point.meanings[0].position();
        }

        let places: Vec<_> = points
            .iter()
            .map(|point| (point.meanings[0].position(), point.marks_level_change))
            .collect();
        let (mut index, mut before) = (0, ends[0]);
        points.retain(|point| {
            index += 1;
            let after = places[index..]
                .iter()
                .find(|(_, marks)| !marks)
                .map_or(ends[1], |(place, _)| *place);
            let (leg, place) = (GreatCircle::between(before, after), places[index - 1].0);
            let (along_m, left_m) = leg.along_and_left_m(place);
            let is_on_leg = point.marks_level_change
                && leg.length_m > LONG_LEG_M
                && left_m.abs() < ON_LEG_M
                && (0.0..leg.length_m).contains(&along_m);
            before = if is_on_leg { before } else { place };
            !is_on_leg
        });
        self.route
    }
}

/// The waypoints from `entry` to one of `exits`.
fn fewest_legs(
    legs: &HashMap<usize, Vec<(usize, usize, bool)>>,
    entry: usize,
    exits: &[usize],
    may_go_backwards: bool,
) -> Option<Vec<usize>> {
    let (mut came_from, mut waiting) = (HashMap::from([(entry, entry)]), VecDeque::from([entry]));
    while let Some(point) = waiting.pop_front() {
        if exits.contains(&point) {
            let mut path: Vec<_> = std::iter::successors(Some(point), |&point| {
                (point != entry).then(|| came_from[&point])
            })
            .collect();
            path.reverse();
            return Some(path);
        }
        for &(next, ..) in legs[&point].iter().filter(|leg| may_go_backwards || !leg.2) {
            came_from.entry(next).or_insert_with(|| {
                waiting.push_back(next);
                point
            });
        }
    }
    None
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::airspace::Segment;

    #[test]
    fn a_short_text_cannot_stand_for_any_number_of_points() {
        let point = |index| Waypoint::new(&format!("P{index}"), Kind::Fix, 0.0, f64::from(index));
        let mut set: WaypointSet = (0..=100).map(point).collect();
        (0..100).for_each(|from| {
            set.push_segment(Segment {
                airways: vec!["X1".into()],
                from,
                to: from + 1,
                one_way: false,
                min_altitude_ft: None,
                max_altitude_ft: None,
            })
        });
        let text = format!("P0{}", " X1 P100 X1 P0".repeat(500));
        let error = read(&text, &[point(-1), point(101)], &set, 0.0).err().unwrap();
        assert!(error.starts_with("has more than 1000 points"), "{error}");
    }
}
