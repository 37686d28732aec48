//! The shapes of the changes of altitude: the first climb, a step, and the final descent.

use super::cruise_rate::{CruiseRate, FuelTimeDistance};
use crate::earth::atmosphere::Level;

/// A climb from the runway to one level, or a descent from that level to the runway, as it is flown
/// along a reference route.
#[derive(Clone)]
pub struct VerticalProfile {
    pub whole: FuelTimeDistance,
    /// The cruise where the profile meets it, and the cost of a metre of that.
    pub cruise: CruiseRate,
    pub cruise_kg_m: f64,
    /// The cost of changing between the profile's speed and the cruise's, with the worth of the
    /// cruise's kinetic energy, which a climb gains and a descent uses up.
    pub speed_change_kg: f64,
    /// These lead away from the runway, and there may be none.
    pub segments: Vec<ProfileSegment>,
}

/// A few kilometres of a profile, on one leg of the reference route.
#[derive(Clone, Copy)]
pub struct ProfileSegment {
    /// The distance from the runway and the altitude, at the end nearer to the runway and the other.
    pub distances_m: [f64; 2],
    pub altitudes_m: [f64; 2],
    /// What the profile takes between the runway and the far end.
    pub spent: FuelTimeDistance,
    /// These four are at the segment's middle. The time is since take-off.
    pub level: Level,
    pub time_s: f64,
    pub tas_m_s: f64,
    pub ground_m_s: f64,
    /// For a segment of a given length, such as the approach, the cost of a second more on it. In
    /// any other, the wind changes the length and not the time.
    pub delay_kg_s: Option<f64>,
    /// The cost of a second's turning, divided by the square of the tangent of the bank angle.
    pub bank_kg_s: f64,
}

impl VerticalProfile {
    pub fn length_m(&self) -> f64 {
        self.whole.z
    }

    /// What the profile takes beyond cruising the same distance.
    pub fn extra(&self) -> FuelTimeDistance {
        self.whole - self.cruise.over(self.length_m())
    }

    /// The segments from the one that is at this distance from the runway.
    pub fn segments_from(&self, distance_m: f64) -> &[ProfileSegment] {
        &self.segments[self.segments.partition_point(|own| own.distances_m[1] <= distance_m)..]
    }

    /// The distance from the runway at which the profile passes an altitude.
    pub fn distance_to_m(&self, altitude_m: f64) -> f64 {
        self.interpolate(altitude_m, |own| [own.altitudes_m, own.distances_m])
    }

    pub fn altitude_at_m(&self, distance_m: f64) -> f64 {
        self.interpolate(distance_m, |own| [own.distances_m, own.altitudes_m])
    }

    /// Whether the profile climbs or descends at all.
    pub fn has_slope(&self) -> bool {
        self.segments.last().is_some_and(|top| top.altitudes_m[1] > self.segments[0].altitudes_m[0])
    }

    /// Looks up a value in the first of two columns, and returns the second. That is constant
    /// beyond the ends.
    fn interpolate(&self, value: f64, columns: impl Fn(&ProfileSegment) -> [[f64; 2]; 2]) -> f64 {
        let index = self.segments.partition_point(|own| columns(own)[0][1] < value);
        let Some(segment) = self.segments.get(index).or(self.segments.last()) else { return 0.0 };
        let [[near, far], [from, to]] = columns(segment);
        from + (to - from) * ((value - near) / (far - near).max(1e-6)).clamp(0.0, 1.0)
    }
}

/// A step climb or descent between two cruising levels.
#[derive(Clone, Copy)]
pub struct LevelChange {
    /// The altitude and the distance along the route, at its start and at its end.
    pub altitudes_m: [f64; 2],
    pub distances_m: [f64; 2],
    /// Whether it ends at its waypoint, instead of beginning there.
    pub is_early: bool,
}

impl LevelChange {
    /// A step may be this many times as long as its estimate.
    pub const LENGTH_MARGIN: f64 = 1.3;

    pub fn is_down(&self) -> bool {
        self.altitudes_m[1] < self.altitudes_m[0]
    }

    /// The altitude at a distance along the route, if the step is as slow as it may be.
    pub fn altitude_at_m(&self, distance_m: f64) -> f64 {
        let ([from_m, to_m], [start_m, end_m]) = (self.altitudes_m, self.distances_m);
        let longest_m = Self::LENGTH_MARGIN * (end_m - start_m);
        let share = if self.is_early { 1.0 } else { (distance_m - start_m) / longest_m };
        from_m + (to_m - from_m) * share.clamp(0.0, 1.0)
    }
}

/// How a cruising level is reached.
#[derive(Clone, Copy)]
pub enum LevelEntry<'a> {
    Climb(&'a VerticalProfile),
    Step(LevelChange),
}

impl LevelEntry<'_> {
    pub fn climb(&self) -> Option<&VerticalProfile> {
        if let Self::Climb(climb) = self { Some(climb) } else { None }
    }
}
