//! A leg as the search expects to fly it.

use std::cell::Cell;

use nalgebra::Vector3;

use crate::earth::GreatCircle;
use crate::search::network::profile::{LevelEntry, VerticalProfile};

pub struct PlannedLeg<'a> {
    pub edge: usize,
    pub arc: &'a GreatCircle,
    pub turn: FlyByTurn,
    /// The cruising level, which a climb or a step may not have reached yet.
    pub altitude_m: f64,
    /// The distance along the route, and the time since take-off, at the leg's two ends.
    pub distances_m: [f64; 2],
    pub times_s: [f64; 2],
    /// How the aircraft reaches that level: by the first climb, or by a step from another level.
    pub entry: LevelEntry<'a>,
    /// The final descent from that level. Its distances are measured back from the runway.
    pub descent: &'a VerticalProfile,
    /// The length of the whole route, if it goes on by the best way.
    pub likely_length_m: f64,
    /// The least and the greatest length that it can have by any other way that is worth flying.
    pub route_lengths_m: [f64; 2],
    /// How much sooner the climb could end, before a rule that relies on it would be broken.
    pub climb_to_spare_m: Cell<f64>,
}

/// The turn on to a leg, which begins `lead_m` before the leg's start.
pub struct FlyByTurn {
    pub inbound_track: Vector3<f64>,
    pub radius_m: f64,
    pub lead_m: f64,
}

impl PlannedLeg<'_> {
    /// The longest route on which the whole leg is flown below `top_m`: in the descent, or with no
    /// limit if the climb is still below it. `margin` is the profiles' relative uncertainty.
    pub fn longest_route_below_m(&self, top_m: f64, margin: f64) -> f64 {
        let [start_m, end_m] = self.distances_m;
        let climb_m = self.entry.climb().map_or(0.0, |climb| climb.distance_to_m(top_m));
        if end_m <= (1.0 - margin) * climb_m {
            self.climb_to_spare_m.update(|spare_m| spare_m.min(climb_m - end_m));
            return f64::INFINITY;
        }
        start_m + (1.0 - margin) * self.descent.distance_to_m(top_m)
    }
}
