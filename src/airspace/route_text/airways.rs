//! Follows the airways of a route, from the point where they are joined to the one where they are
//! left.

use std::collections::{HashMap, VecDeque};

use super::coordinates;
use super::parsed::Via;
use crate::airspace::waypoints::{AirwaySegment, WaypointSet};
use crate::earth::Position;
use crate::earth::units::NAUTICAL_MILE_M;

/// A point of an airway that has no name to file is filed by its coordinates, to the minute.
const SAME_COORDINATE_M: f64 = 1.5 * NAUTICAL_MILE_M;

/// One way of leaving a waypoint along an airway.
struct AirwayExit {
    to: usize,
    segment: usize,
    /// Whether this is the forbidden direction of a one-way segment.
    is_wrong_way: bool,
}

pub struct Airway<'a> {
    pub name: String,
    set: &'a WaypointSet,
    /// The links, by the index of the waypoint that they leave.
    links: HashMap<usize, Vec<AirwayExit>>,
}

/// A waypoint's index, and which of the airways leads to it. No airway leads to the first.
type PathStep = (usize, Option<usize>);

/// The waypoint where the airways are joined, and each later one with its airway.
pub struct AirwayPath {
    pub entry: usize,
    pub legs: Vec<(usize, Via)>,
}

impl<'a> Airway<'a> {
    pub fn new(name: &str, set: &'a WaypointSet) -> Self {
        let mut links = HashMap::<_, Vec<_>>::new();
        for &segment in set.airway(name) {
            let AirwaySegment { from, to, one_way, .. } = set.segments()[segment];
            for (from, to, is_wrong_way) in [(from, to, false), (to, from, one_way)] {
                links.entry(from).or_default().push(AirwayExit { to, segment, is_wrong_way });
            }
        }
        Self { name: name.into(), set, links }
    }

    /// The airway's points that have this name, or that are at these coordinates.
    pub fn points_named(&self, name: &str) -> Result<Vec<usize>, String> {
        let mut found = self.set.indices_of(name).to_vec();
        found.retain(|index| self.links.contains_key(index));
        if let (true, Some([lat, lon])) = (found.is_empty(), coordinates::parse(name)) {
            let place = Position::from_degrees(lat, lon);
            let is_there =
                |&own: &usize| self.set.positions()[own].distance_m(place) < SAME_COORDINATE_M;
            found.extend(Some(self.nearest(place, None)).filter(is_there));
        }
        match found.is_empty() {
            true => Err(format!("{name} is not on the airway {}", self.name)),
            false => Ok(found),
        }
    }

    /// The point that is nearest to a place, of those whose name begins with `stem` if any does.
    pub fn nearest(&self, place: Position, stem: Option<&str>) -> usize {
        let rank = |&index: &usize| {
            let ident = self.set.waypoints()[index].ident.to_uppercase();
            let away_m = self.set.positions()[index].distance_m(place);
            (!stem.is_some_and(|stem| ident.starts_with(stem)), away_m as u64, index)
        };
        self.links.keys().copied().min_by_key(rank).unwrap_or_default()
    }
}

/// Follows each of the `airways` in turn, from the first of the `entries` that leads to one of the
/// `exits`. It changes airway wherever that gives the fewest legs.
pub fn follow(
    airways: &[&Airway],
    entries: &[usize],
    exits: &[usize],
) -> Result<AirwayPath, String> {
    let find_path = |allow_wrong_way: bool| {
        entries.iter().find_map(|&entry| fewest_legs(airways, entry, exits, allow_wrong_way))
    };
    let Some(path) = find_path(false) else {
        let names: Vec<_> = airways.iter().map(|airway| &*airway.name).collect();
        let [entry, exit] = [entries[0], exits[0]].map(|at| &airways[0].set.waypoints()[at].ident);
        let either = names.join(" or ");
        return Err(match (find_path(true), airways.len()) {
            (Some(_), _) => format!(
                "the airway {either} is one-way, and cannot be flown from {entry} to {exit}; is the route reversed?"
            ),
            (None, 1) => format!("the airway {either} has a gap between {entry} and {exit}"),
            (None, _) => format!(
                "the airways {} do not meet between {entry} and {exit}; name the point where each is left",
                names.join(" and ")
            ),
        });
    };
    let leg = |&[(from, _), (to, by)]: &[PathStep; 2]| {
        let airway = airways[by.unwrap_or(0)];
        let links = airway.links[&from].iter().filter(|link| link.to == to && !link.is_wrong_way);
        (
            to,
            Via { airway: airway.name.clone(), segments: links.map(|link| link.segment).collect() },
        )
    };
    Ok(AirwayPath { entry: path[0].0, legs: path.array_windows().map(leg).collect() })
}

/// A breadth-first search that takes at least one leg of each airway, and never turns straight back.
fn fewest_legs(
    airways: &[&Airway],
    entry: usize,
    exits: &[usize],
    allow_wrong_way: bool,
) -> Option<Vec<PathStep>> {
    let start = (entry, None);
    let (mut came_from, mut queue) =
        (HashMap::<PathStep, PathStep>::new(), VecDeque::from([start]));
    while let Some(step @ (point, by)) = queue.pop_front() {
        if exits.contains(&point) && by.unwrap_or(0) + 1 == airways.len() {
            let mut path: Vec<_> =
                std::iter::successors(Some(step), |step| came_from.get(step).copied()).collect();
            path.reverse();
            return Some(path);
        }
        let before = came_from.get(&step).map(|&(before, _)| before);
        for next in by.map_or(0..1, |by| by..airways.len().min(by + 2)) {
            let links = airways[next].links.get(&point).into_iter().flatten();
            for link in links.filter(|link| allow_wrong_way || !link.is_wrong_way) {
                if Some(link.to) != before {
                    came_from.entry((link.to, Some(next))).or_insert_with(|| {
                        queue.push_back((link.to, Some(next)));
                        step
                    });
                }
            }
        }
    }
    None
}
