//! What a fly-by turn costs: the drag of banking, less the corner that it cuts.

use nalgebra::Vector3;

use super::leg_costs::TurnConditions;
use crate::earth::atmosphere::{Level, speed_of_sound_m_s};
use crate::earth::{GRAVITY_M_S2, GreatCircle};
use crate::trajectory::filed::{
    FlightConditions, FlightEnds, corner_cut_m, spread_radius_m, turn_lead_m,
};

/// A turn is hard if it is sharper than `SHARPEST_TURN_DEG`, or if it is not slight and has less
/// than `LEAST_ROOM` of the length that it needs.
const SHARPEST_TURN_DEG: f64 = 120.0;
const SLIGHT_TURN_DEG: f64 = 20.0;
const LEAST_ROOM: f64 = 0.7;
/// The drag and the cut are known to within this share, since the speed changes through a turn. It
/// changes less away from the airports, where the cut is known better.
const TURN_UNCERTAINTY: f64 = 0.14;
const EN_ROUTE_CUT_UNCERTAINTY: f64 = 0.04;
const EN_ROUTE_BEYOND_M: f64 = 70_000.0;
/// The radius of a turn in a strong tailwind, for bounds that must hold for every turn.
pub const WIDE_RADIUS_M: f64 = 25_000.0;

/// The end of a leg, with what the next turn depends on.
#[derive(Clone, Copy, Default)]
pub struct Inbound {
    /// The normal to the leg, which is zero at the origin.
    pub left: Vector3<f64>,
    pub length_m: f64,
    /// The lead distance of the turn on to the leg, which is negative for a right turn.
    pub lead_m: f64,
    pub is_first: bool,
    pub conditions: TurnConditions,
}

#[derive(Clone, Copy, Default)]
pub struct Turn {
    pub inbound_track: Vector3<f64>,
    pub radius_m: f64,
    /// How far before its waypoint the turn begins if it has room, negative for a right turn, and
    /// the share of that for which it has room.
    pub lead_m: f64,
    pub room: f64,
    /// What the turn adds to the length of its two legs, which is mostly negative.
    pub length_m: f64,
    /// The cost of the bank, and of a metre of `length_m`.
    pub drag_kg: f64,
    pub length_kg_m: f64,
    pub is_hard: bool,
    /// Whether the turn has no room between it and an airport, so that its point is passed abeam.
    pub is_skipped: bool,
}

impl Turn {
    /// `from_runway_m` is the distance along the route to the nearer airport.
    pub fn new(
        flight: &FlightConditions,
        level: Level,
        inbound: &Inbound,
        (leg, is_last): (&GreatCircle, bool),
        from_runway_m: f64,
    ) -> Self {
        let (place, TurnConditions { winds_m_s, tas_m_s, flight_kg_s, bank_kg_s }) =
            (leg.start, inbound.conditions);
        let outbound = leg.left.cross(&place.vector());
        let straight = Self { inbound_track: outbound, room: 1.0, ..Self::default() };
        if inbound.left == Vector3::zeros() || leg.length_m < 1.0 {
            return straight;
        }
        let signed_rad = place.turn_rad(inbound.left, leg.left);
        let (turn_rad, inbound_track) = (signed_rad.abs(), inbound.left.cross(&place.vector()));
        if turn_rad < 1e-4 {
            return straight;
        }
        let [wind_m_s, level_wind_m_s] = winds_m_s.map(|[tail_m_s, cross_m_s]| {
            inbound_track * f64::from(tail_m_s) + inbound.left * f64::from(cross_m_s)
        });
        let middle = (inbound_track + outbound).try_normalize(1e-3).unwrap_or(outbound);
        let tailwind_m_s = [inbound_track, middle, outbound]
            .iter()
            .map(|track| level_wind_m_s.dot(track))
            .fold(0.0, f64::max);
        let radius_m = flight.turn_radius_m(level, from_runway_m, tailwind_m_s);
        let radius_m = spread_radius_m(turn_rad, radius_m, inbound.length_m.min(leg.length_m));
        let lead_m = turn_lead_m(turn_rad, radius_m);
        let room_behind = (inbound.length_m / (inbound.lead_m.abs() + lead_m)).min(1.0);
        let room = room_behind.min(leg.length_m / lead_m);
        let is_skipped =
            inbound.is_first && inbound.length_m < lead_m || is_last && leg.length_m < lead_m;
        let is_cramped =
            room < LEAST_ROOM && turn_rad > SLIGHT_TURN_DEG.to_radians() && !is_skipped;
        let turn = Self {
            inbound_track,
            radius_m,
            length_kg_m: f64::from(flight_kg_s / tas_m_s),
            is_hard: is_cramped || turn_rad > SHARPEST_TURN_DEG.to_radians(),
            is_skipped,
            ..straight
        };
        if is_skipped {
            let ahead_m = inbound.length_m + leg.length_m * turn_rad.cos();
            let direct_m = ahead_m.hypot(leg.length_m * turn_rad.sin());
            // The two legs were priced in winds that the direct way does not meet.
            return Self {
                length_m: (1.0 + TURN_UNCERTAINTY + 2.0 * wind_m_s.norm() / f64::from(tas_m_s))
                    * (direct_m - inbound.length_m - leg.length_m),
                ..turn
            };
        }
        // Two opposite turns with no room between them both turn by less than their corners.
        let is_opposite = inbound.lead_m * signed_rad < 0.0;
        let share_turned = if is_opposite { 2.0 * room_behind - 1.0 } else { 1.0 };
        let ground_m_s = f64::from(tas_m_s) + wind_m_s.dot(&middle);
        let drag_kg = f64::from(bank_kg_s) * ground_m_s.max(0.0).powi(3) * turn_rad
            / (GRAVITY_M_S2.powi(2) * radius_m);
        let cut_uncertainty = if from_runway_m > EN_ROUTE_BEYOND_M {
            EN_ROUTE_CUT_UNCERTAINTY
        } else {
            TURN_UNCERTAINTY
        };
        // A very sharp turn crosses its own legs, and an opposite turn next to it pushes it further in.
        let pushed_m = (radius_m.hypot(lead_m) * (turn_rad / 2.0).cos() - radius_m).min(0.0).abs();
        let cut_m = corner_cut_m(turn_rad, radius_m, lead_m)
            + if inbound.length_m.min(leg.length_m) < 2.2 * radius_m { pushed_m } else { 0.0 };
        Self {
            lead_m: lead_m.copysign(signed_rad),
            room,
            length_m: -cut_m - cut_uncertainty * cut_m.abs(),
            drag_kg: (share_turned - TURN_UNCERTAINTY) * drag_kg,
            ..turn
        }
    }

    pub fn cost_kg(&self) -> f64 {
        self.drag_kg + self.length_m * self.length_kg_m
    }
}

/// The most that the turns at the two ends of a leg can save beyond their drag, given how much of
/// the leg's length is progress towards the destination. A turn saves only if it is sharp, and then
/// one of its legs points well away.
pub fn most_corner_cut_m(length_m: f64, progress_m: f64) -> f64 {
    let wasted = (1.0 - progress_m / length_m.max(1.0)).clamp(0.0, 2.0);
    // These are the series of the cut and the drag of a turn by twice the leg's angle.
    let cut_m = WIDE_RADIUS_M * wasted.sqrt() * (2.4 * wasted - 0.07);
    cut_m.clamp(0.0, (0.7 * wasted * length_m).min(WIDE_RADIUS_M))
}

/// The least extra distance that a cruise flies to turn from its initial heading on to its first leg.
pub fn first_turn_m(flight: &FlightConditions, level: Level, leg: &GreatCircle) -> f64 {
    let FlightEnds::Airborne { heading_deg: Some(heading_deg), .. } = flight.ends else {
        return 0.0;
    };
    let wind_m_s = Vector3::from(flight.weather_at(leg.start, level, 0.0).wind_m_s);
    let tas_m_s = flight.aircraft.usual_mach * speed_of_sound_m_s(level.isa_temperature_k);
    let track = leg.start.direction(heading_deg) * tas_m_s + wind_m_s;
    let turn_rad = leg.start.turn_rad(track, leg.direction_at(leg.start)).abs();
    let radius_m = flight.turn_radius_m(level, 0.0, wind_m_s.norm());
    let aside_m = radius_m * (1.0 - turn_rad.cos());
    let onward_m = (leg.length_m - radius_m * turn_rad.sin()).hypot(aside_m);
    (1.0 - TURN_UNCERTAINTY) * (radius_m * turn_rad + onward_m - leg.length_m)
}
