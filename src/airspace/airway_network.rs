//! A waypoint set's airways as a directed graph. It depends on the set alone, so all jobs share it.

use std::sync::{Arc, Mutex, OnceLock, PoisonError};

use super::place_index::PlaceIndex;
use crate::earth::Position;
use crate::earth::units::NAUTICAL_MILE_M;

/// A long airway is marked by places at most this far apart.
pub const AIRWAY_PLACE_SPACING_M: f64 = 60.0 * NAUTICAL_MILE_M;
/// Directs are kept for this many different lengths, the latest that were asked for.
const DIRECT_LENGTHS_KEPT: usize = 2;

/// A waypoint that is on an airway.
#[derive(Clone, Copy, Debug)]
pub struct AirwayFix {
    pub position: Position,
    /// Its index in the waypoint set.
    pub waypoint: usize,
    /// The lowest altitude at which any of its airways is open.
    pub floor_m: f64,
    /// Whether a flight plan can name it.
    pub can_be_filed: bool,
}

/// One direction of an airway segment. Its ends are indices of fixes, or at first of waypoints.
#[derive(Clone, Copy, Debug)]
pub struct AirwayLink {
    pub ends: [u32; 2],
    pub segment: u32,
    pub length_m: f64,
    pub altitudes_m: [f64; 2],
}

/// For each fix, the fixes that it has a direct to. They are filled in when first needed.
pub type SharedDirects = Vec<OnceLock<Box<[u32]>>>;

#[derive(Debug)]
pub struct AirwayNetwork {
    pub fixes: Vec<AirwayFix>,
    pub links: Vec<AirwayLink>,
    pub fix_index: PlaceIndex,
    /// Places on the airways, each with the lowest altitude that is open there.
    pub places: Vec<(Position, f64)>,
    pub place_index: PlaceIndex,
    /// The links out of each fix and into it: where each fix's begin in a list, and that list.
    adjacent: [(Vec<u32>, Vec<u32>); 2],
    directs: Mutex<Vec<(f64, Arc<SharedDirects>)>>,
}

impl AirwayNetwork {
    /// The links' ends are indices of waypoints, which `fix_of` describes.
    pub fn new(mut links: Vec<AirwayLink>, fix_of: impl Fn(usize) -> AirwayFix) -> Self {
        let mut waypoints: Vec<u32> = links.iter().flat_map(|link| link.ends).collect();
        waypoints.sort_unstable();
        waypoints.dedup();
        let mut fixes: Vec<_> = waypoints.iter().map(|&index| fix_of(index as usize)).collect();
        let mut places = Vec::new();
        for link in &mut links {
            link.ends = link.ends.map(|end| waypoints.partition_point(|&own| own < end) as u32);
            let [from, to] = link.ends.map(|end| {
                let fix = &mut fixes[end as usize];
                fix.floor_m = fix.floor_m.min(link.altitudes_m[0]);
                fix.position.vector()
            });
            let parts = (link.length_m / AIRWAY_PLACE_SPACING_M).ceil();
            let between = |part: usize| Position::from_vector(from.lerp(&to, part as f64 / parts));
            places.extend((1..parts as usize).map(|part| (between(part), link.altitudes_m[0])));
        }
        places.extend(fixes.iter().map(|fix| (fix.position, fix.floor_m)));
        let adjacent = [0, 1].map(|side| {
            let mut list: Vec<u32> = (0..links.len() as u32).collect();
            list.sort_by_key(|&link| links[link as usize].ends[side]);
            let start =
                |fix| list.partition_point(|&link| links[link as usize].ends[side] < fix) as u32;
            ((0..=fixes.len() as u32).map(start).collect(), list)
        });
        Self {
            fix_index: PlaceIndex::new(fixes.iter().map(|fix| fix.position).enumerate()),
            place_index: PlaceIndex::new(places.iter().map(|place| place.0).enumerate()),
            fixes,
            links,
            places,
            adjacent,
            directs: Mutex::default(),
        }
    }

    /// The indices of the links out of a fix (`side` 0) or into it (`side` 1).
    pub fn links_at(&self, fix: usize, side: usize) -> &[u32] {
        let (starts, list) = &self.adjacent[side];
        &list[starts[fix] as usize..starts[fix + 1] as usize]
    }

    /// The index of a waypoint's fix, if it is on an airway.
    pub fn fix_of(&self, waypoint: usize) -> Option<usize> {
        self.fixes.binary_search_by_key(&waypoint, |fix| fix.waypoint).ok()
    }

    /// The store of directs that are up to this long.
    pub fn directs(&self, longest_m: f64) -> Arc<SharedDirects> {
        let mut kept = self.directs.lock().unwrap_or_else(PoisonError::into_inner);
        let directs = match kept.iter().position(|(own_m, _)| *own_m == longest_m) {
            Some(index) => kept.remove(index).1,
            None => Arc::new(vec![OnceLock::new(); self.fixes.len()]),
        };
        kept.insert(0, (longest_m, directs.clone()));
        kept.truncate(DIRECT_LENGTHS_KEPT);
        directs
    }
}
